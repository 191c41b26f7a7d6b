"""Tables derived from a run's results, which the page and the terminal share."""

from typing import NamedTuple

import pandas as pd

from urbancarbon.reporting.data import PARTS, horizons, shown_rows
from urbancarbon.results.tables import ResultTables

SEVERITIES = ("error", "warning", "info")


class TextTable(NamedTuple):
    """A table whose cells are formatted already, with its title and a note to go below it."""

    title: str
    rows: pd.DataFrame  # all but its first column are aligned right
    note: str = ""


def scenario_labels(rows: pd.DataFrame) -> pd.Series:
    """Name the scenario of each row of a summary, and mark those that are shown apart."""
    is_ranked = rows.get("like_for_like", rows["scenario"].notna())
    return rows["scenario"].where(is_ranked, rows["scenario"] + " (not ranked)")


def comparison(summary: pd.DataFrame) -> pd.DataFrame:
    """Compare each scenario with the baseline, sorted by future, horizon and the study's order of scenarios.

    To `summary` it adds `<part>_tco2e` and `<part>_kgco2e_m2` for embodied, operational and total, and the
    total's `change_tco2e` and `change_percent`. A saving is negative, even from a baseline below zero. The
    baseline's change is NaN, and so is any ratio to zero. `label` marks the scenarios that are not ranked.
    """
    table = summary.reset_index(drop=True)
    table["label"] = scenario_labels(table)
    area_m2 = table["floor_area_m2"].where(table["floor_area_m2"] > 0)
    for part in PARTS:
        table[f"{part}_tco2e"] = table[f"{part}_kgco2e"] / 1000
        off_site = table.get("elsewhere_kgco2e" if part == "total" else f"elsewhere_{part}_kgco2e", 0)
        table[f"{part}_kgco2e_m2"] = (table[f"{part}_kgco2e"] - off_site) / area_m2
    futures, scenarios = (pd.factorize(table[name])[0] for name in ("future", "scenario"))
    order = pd.DataFrame({"future": futures, "horizon": table["horizon_years"], "scenario": scenarios})
    is_baseline = order["scenario"] == 0
    baseline = table["total_tco2e"].where(is_baseline)
    baseline = baseline.groupby([order["future"], order["horizon"]]).transform("first")
    table["change_tco2e"] = (table["total_tco2e"] - baseline).mask(is_baseline)
    table["change_percent"] = 100 * table["change_tco2e"] / baseline.abs().where(baseline != 0)
    return table.loc[order.sort_values(list(order)).index].reset_index(drop=True)


def grouped_findings(findings: pd.DataFrame) -> pd.DataFrame:
    """Count findings by severity and code, the worst first and then the commonest.

    The columns are `severity`, `code`, `buildings` (0 where it concerns the whole study), `findings`, and the
    first `message` with its `building_id`.
    """
    ids = findings["building_id"].fillna("")
    groups = findings.assign(building_id=ids, named=ids.where(ids != "")).groupby(["severity", "code"])
    table = groups.agg(
        buildings=("named", "nunique"),
        findings=("message", "size"),
        building_id=("building_id", "first"),
        message=("message", "first"),
    ).reset_index()
    rank = table["severity"].map({severity: rank for rank, severity in enumerate(SEVERITIES)})
    table = table.assign(rank=rank).sort_values(["rank", "buildings", "code"], ascending=[True, False, True])
    return table.drop(columns="rank").reset_index(drop=True)


def largest_spread(results: ResultTables) -> dict[str, dict[str, list[tuple[str, float]]]]:
    """List what makes the baseline's total, and each other scenario's change, uncertain in the end.

    By scenario and then by "module" or "input", the four largest names with their shares of the variance.
    """
    spread = shown_rows(results, results.spread)
    is_baseline = spread["scenario"] == results.summary["scenario"].iloc[0]
    is_longest = spread["horizon_years"] == horizons(results)[-1]
    spread = spread[is_longest & (is_baseline == (spread["of"] == "total"))]
    largest: dict[str, dict[str, list[tuple[str, float]]]] = {}
    for (scenario, by), rows in spread[spread["share"] >= 0.02].groupby(["scenario", "by"], sort=False):
        largest.setdefault(scenario, {})[by] = list(zip(rows["name"], rows["share"], strict=True))[:4]
    return largest
