"""Trace one building's carbon to its quantities and factors."""

import itertools
from typing import NamedTuple

import pandas as pd

from urbancarbon.accounting.factors.beyond_combustion import UPSTREAM_SOURCE, WATER_SOURCE
from urbancarbon.commands.paths import PathLike
from urbancarbon.commands.results import Results
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library.load import look_up
from urbancarbon.reporting import data
from urbancarbon.reporting.tables.explanation import explanation
from urbancarbon.vocabulary import CARRIERS


def explain(
    folder: PathLike,
    building: str,
    *,
    scenario: str | None = None,
    horizon: int | None = None,
    future: str | None = None,
) -> pd.DataFrame:
    """Break a building's total down by material or fuel and by stage, each with its working and source.

    By default in the baseline, the longest horizon and the first future; `attrs` says which.
    """
    (results := Results(folder)).require_whole()
    case = building_case(results, str(building), scenario, horizon, future)
    ledger, inventory = case.rows(results, "ledger"), case.rows(results, "inventory")
    stop_year = results.annual["year"].min() + case.horizon
    table = explanation(ledger, inventory, stop_year, _energy_sources(results, case.source, case.future))
    table.attrs = {name: getattr(case, name) for name in ("building", "scenario", "horizon", "future")}
    return table


class BuildingCase(NamedTuple):
    """One building of a result, in one scenario and future, up to one horizon."""

    building: str
    scenario: str
    future: str
    horizon: int
    source: str  # simulated or emulated

    def rows(self, results: Results, table: str) -> pd.DataFrame:
        """Read the building's rows of a long table."""
        return results.rows(table, building_id=self.building, scenario=self.scenario, future=self.future)


def building_case(
    results: Results, building: str, scenario: str | None, horizon: int | None, future: str | None
) -> BuildingCase:
    """Check what a user has chosen, and fill in the defaults."""
    folder = results.folder
    horizon = data.chosen_horizon(results, horizon, data.horizons(results)[-1])
    futures = dict.fromkeys(results.summary["future"])
    look_up(futures, future := future or next(iter(futures)), "future", str(folder))
    rows = results.buildings
    rows = rows[(rows["building_id"] == building) & (rows["future"] == future)]
    if rows.empty:
        site = results.site.set_index("building_id")
        if building in site.index:
            hint = f"It is {site.at[building, 'status']}."
        else:
            hint = nearest_hint(building, results.buildings["building_id"].unique()[:20_000])
        raise InputError(f"{folder}: no counted building has the id '{building}'. {hint}")
    scenario = data.chosen_scenario(results, scenario or rows["scenario"].iloc[0])
    rows = rows[(rows["scenario"] == scenario) & rows["counted"]]
    if rows.empty:
        raise InputError(
            f"{folder}: building '{building}' is in no total of '{scenario}': it failed, or is not built "
            "there. See findings.csv."
        )
    return BuildingCase(building, scenario, future, horizon, rows["source"].iloc[0])


def _energy_sources(results: Results, how: str, future: str) -> dict[str, str]:
    study, findings = results.manifest["study"], results.findings
    of_future = [entry["carbon"] for entry in study.get("future", ()) if entry["name"] == future]
    given, sources = {*study["carbon"], *itertools.chain(*of_future)}, {}
    for carrier in CARRIERS:
        code = "country_factor" if carrier in given else "library_default"
        origins = findings.loc[(findings["code"] == code) & (findings["subject"] == carrier), "source"]
        factor = " ".join(["The study's." * (carrier in given), *origins[:1]]).strip()
        sources[str(carrier)] = f"Energy: {how}. Factor: {factor}"
        sources[f"{carrier} upstream"] = f"Factor: the study's, or else {UPSTREAM_SOURCE}"
    return sources | {"water": f"Use: assumed. Factor: the study's, or else {WATER_SOURCE}"}
