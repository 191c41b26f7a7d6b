"""Bring the tables of older result folders up to date as they are read. The files stay as they are."""

import re
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from urbancarbon.assessment.tables.like_for_like import like_for_like_column
from urbancarbon.columns import hour_starts
from urbancarbon.vocabulary import RESIDENTIAL_USES

_FULL_PATH = re.compile(r"(?:[A-Za-z]:)?[/\\].+")
_LARGEST_FOUR_HOMES_M2 = 1500  # assumed, and generous


def migrate(name: str, table: pd.DataFrame, results: Any) -> pd.DataFrame:
    """Add the columns that a table was stored without. `results` gives the folder's other tables."""
    if name == "findings" and "subject" not in table:
        return _with_subjects(table)
    if name == "summary" and results.kind == "run" and "like_for_like" not in table:
        if not results.has("states"):
            return table.assign(like_for_like=True)
        start_year = int(results.annual["year"].min())
        return table.assign(like_for_like=like_for_like_column(table, results.states, start_year))
    if name == "states" and "use" not in table:
        uses = results.buildings.drop_duplicates("building_id").set_index("building_id")["use"]
        return table.assign(use=table["building_id"].map(uses))
    if name == "robustness" and "weight" not in table:  # such a plan was made for its first future
        return table.assign(
            weight=(table["future"] == table["future"].iloc[0]).astype(float),
            regret_kgco2e=table["best_saving_kgco2e"] - table["saving_kgco2e"],
        )
    if name in ("hourly", "hourly_district") and "time" not in table:
        keys, dated = ["scenario", "future", "building_id", "state"], table
        if "first_year" not in table:
            dated = table[keys].merge(results.states[[*keys, "first_year"]], "left")
        table.insert(list(table).index("hour") + 1, "time", hour_starts(dated["first_year"], table["hour"]))
    return table


def _with_subjects(findings: pd.DataFrame) -> pd.DataFrame:
    """Add `subject` and `source` to findings that have them only in words."""
    code, message = findings["code"], findings["message"].astype(str)
    carrier = message.str.extract(r"no factor for (\w+);", expand=False).where(code == "library_default")
    subject = carrier.mask(code == "country_factor", "electricity").fillna("").astype(str)
    source = message.str.extract(r"(?s)Source: (.*)", expand=False).where(subject != "")
    return findings.assign(subject=subject, source=source.fillna("").astype(str))


def homes_that_may_be_metered(table: pd.DataFrame) -> list[str]:
    """List what may be small metered homes, for a calibrated folder that did not record them."""
    may_be = pd.Series(True, table.index)
    if "dwellings" in table:
        homes = table["dwellings"]
        may_be = homes.between(0, 4.5, "neither") | (table["use"].eq("house") & homes.eq(0))
    elif "use" in table:
        is_small = table["floor_area_m2"] < _LARGEST_FOUR_HOMES_M2
        may_be = table["use"].isin(RESIDENTIAL_USES) & (is_small | table["use"].eq("house"))
    if "source" in table:
        may_be &= table["source"] != "elsewhere"
    return sorted(set(table.loc[may_be, "building_id"]))


def without_full_paths(
    manifest: dict[str, Any], findings: pd.DataFrame
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Cut the absolute paths that a manifest holds down to their last parts, there and in the findings."""
    words = re.findall(r'"([^"]+)"|(\S+)', manifest.get("command", ""))
    texts = [*_texts(manifest["study"]), *(quoted or bare for quoted, bare in words)]
    paths = [text for text in texts if _FULL_PATH.fullmatch(text)]
    folders = {path.removesuffix(PureWindowsPath(path).name) for path in paths}
    starts = [re.escape(folder) for folder in sorted(folders, key=len, reverse=True) if len(folder) > 1]
    if not starts:
        return manifest, findings
    pattern = re.compile(rf"(?<![\w./\\-])(?:{'|'.join(starts)})")

    def cut(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: cut(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return [cut(entry) for entry in value]
        return pattern.sub("", value) if isinstance(value, str) else value

    return cut(manifest), findings.assign(**{name: findings[name].map(cut) for name in ("message", "source")})


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        entries = value.values() if isinstance(value, dict) else value
        return [text for entry in entries for text in _texts(entry)]
    return [value] if isinstance(value, str) else []
