"""Decide which of several columns of one fuel are added up. None is, just because a word matched."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.columns import ReadingColumn
from urbancarbon.meters.headers import TARIFFS, is_secondary, parse_label, qualifier
from urbancarbon.tables.headers import has_word

AGREE_WITHIN = 0.01
_KINDS = r"steam|hot water|diesel|kerosene|pellets?|wood|anthracite|bituminous|coke|\d"  # of one fuel


def columns_to_add(
    readings: Mapping[ReadingColumn, pd.DataFrame], mapped: Collection[str], name: str, findings: Findings
) -> list[ReadingColumn]:
    """Choose the columns that are added up. The study has named those in `mapped`, which always count."""
    families = defaultdict[tuple, dict[str, list[ReadingColumn]]](dict)
    for column, table in readings.items():
        label = parse_label(column.header)
        key = (column.building_id, column.time_of_day, label.year, label.month, frozenset(table["fuel"]))
        families[key].setdefault(qualifier(column.header), []).append(column)
    chosen = set()
    for family in families.values():
        amounts = {words: _amounts([readings[column] for column in its]) for words, its in family.items()}
        headers = {words: its[0].name for words, its in family.items()}
        kept = _choose(amounts, headers, mapped, name, findings)
        chosen |= {column for words in kept for column in family[words]}
    return [column for column in readings if column in chosen]


def _amounts(tables: list[pd.DataFrame]) -> pd.Series:
    return min(tables, key=lambda table: table["is_per_m2"].any())["kwh"]


def _choose(
    amounts: dict[str, pd.Series],
    headers: dict[str, str],
    mapped: Collection[str],
    name: str,
    findings: Findings,
) -> list[str]:
    """Choose among the columns of one fuel and period, by their qualifiers. The plain one's is empty."""
    named = [words for words in amounts if headers[words] in mapped]
    rest = [words for words in amounts if words in named or not is_secondary(headers[words])] or list(amounts)
    if len(rest) > 2 or (len(rest) == 2 and not any(has_word(_KINDS, words) for words in rest)):
        table = pd.DataFrame({words: amounts[words] for words in rest}).fillna(0)
        for words in sorted(rest, key=len) if len(named) < len(rest) else ():
            may_be_sum = len(rest) > 2 or not words
            if may_be_sum and np.allclose(2 * table[words], table.sum(axis=1), AGREE_WITHIN):
                return [words]
    if "" in rest:
        return [words for words in rest if not words or words in named or _is_kind(words)]
    is_clear = all(words in named or has_word(f"{_KINDS}|{TARIFFS}", words) for words in rest)
    listed = " and ".join(f"'{headers[words]}'" for words in rest)
    if len(rest) > 1:
        message = (
            f"{name}: {listed} are added up, as parts of one fuel. If one holds another, leave it out under "
            f'[calibration.columns]: "{headers[rest[-1]]}" = "".'
        )
        findings.add("", "info" if is_clear else "warning", "meter_columns_added", message)
    elif is_secondary(headers[rest[0]]) and not named:
        message = f"{name}: {listed} is read as the building's whole use of that fuel, for want of another."
        findings.add("", "warning", "meter_secondary", message)
    return rest


def _is_kind(words: str) -> bool:
    return has_word(_KINDS, words) and not has_word(TARIFFS, words) and len(words.split()) <= 2


def _with_qualifiers(readings: pd.DataFrame) -> pd.DataFrame:
    """Return the readings with their columns' qualifiers as `words`, and intensities last."""
    words = readings["column"].map({column: qualifier(column) for column in readings["column"].unique()})
    return readings.assign(words=words).sort_values("is_per_m2", kind="stable")


def once_for_each_row(readings: pd.DataFrame) -> pd.DataFrame:
    """Count once what a row gives twice, as energy and as intensity or in two units. Add up its parts."""
    keys = ["row", "building_id", "fuel", "start", "stop"]
    ordered = _with_qualifiers(readings)
    ordered = ordered[ordered["is_per_m2"] == ordered.groupby(keys)["is_per_m2"].transform("first")]
    kept = ordered.drop_duplicates([*keys, "words"]).drop(columns="words")
    return kept.assign(kwh=kept.groupby(keys)["kwh"].transform("sum")).drop_duplicates(keys)


def in_the_best_unit(readings: pd.DataFrame) -> pd.DataFrame:
    """Where several rows give one meter and time, keep energy before a volume, and a volume before power."""
    rank = (~readings["is_energy"]).astype(int) + readings["is_power"]
    keys = [readings[key] for key in ("building_id", "meter_id", "fuel", "column", "when")]
    return readings[rank == rank.groupby(keys).transform("min")]


def add_parts(readings: pd.DataFrame) -> pd.DataFrame:
    """Add up the columns of one interval meter, such as its tariffs, each of which may rest for days."""
    meter = ["building_id", "meter_id", "fuel"]
    if readings.groupby(meter)["column"].nunique().max() < 2:
        return readings
    ordered = _with_qualifiers(readings)
    kept = ordered[ordered["column"] == ordered.groupby([*meter, "words"])["column"].transform("first")]
    kept = kept.assign(again=kept.groupby([*meter, "column", "instant", "zone"]).cumcount())
    keys = [*meter, "is_per_m2", "is_power", "instant", "zone", "again"]
    summed = kept.assign(kwh=kept.groupby(keys)["kwh"].transform("sum")).drop_duplicates(keys)
    return summed.assign(column=summed.groupby(meter)["column"].transform("first")).drop(
        columns=["words", "again"]
    )
