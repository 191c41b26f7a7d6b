"""Trace one building's carbon to its quantities and factors."""

import itertools
from typing import NamedTuple

import pandas as pd

from urbancarbon.accounting.factors.beyond_combustion import UPSTREAM_SOURCE, WATER_SOURCE
from urbancarbon.accounting.site.travel import BUILDING_ID as TRAVEL
from urbancarbon.accounting.site.works import sources as site_sources
from urbancarbon.commands.paths import PathLike
from urbancarbon.commands.results import Results
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library.load import look_up
from urbancarbon.reporting import data
from urbancarbon.reporting.tables.explanation import explanation, travel_explanation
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
    "(site)" in place of an id gives the streets, land and trees, and "(travel)" the residents' travel.
    """
    (results := Results(folder)).require_whole()
    if building == TRAVEL:
        return _explain_travel(results, scenario, horizon, future)
    case = building_case(results, str(building), scenario, horizon, future)
    ledger, inventory = case.rows(results, "ledger"), case.rows(results, "inventory")
    stop_year = results.annual["year"].min() + case.horizon
    table = explanation(
        ledger, inventory, stop_year, site_sources() | _energy_sources(results, case.source, case.future)
    )
    table.attrs = {name: getattr(case, name) for name in ("building", "scenario", "horizon", "future")}
    return table


def _explain_travel(
    results: Results, scenario: str | None, horizon: int | None, future: str | None
) -> pd.DataFrame:
    horizon, future = _horizon_and_future(results, horizon, future)
    scenario = data.chosen_scenario(results, scenario or results.summary["scenario"].iloc[0])
    table = travel_explanation(
        results.rows("travel", scenario=scenario, future=future), results.annual["year"].min() + horizon
    )
    table.attrs = {"building": TRAVEL, "scenario": scenario, "horizon": horizon, "future": future}
    return table


def _horizon_and_future(results: Results, horizon: int | None, future: str | None) -> tuple[int, str]:
    futures = dict.fromkeys(results.summary["future"])
    look_up(futures, future := future or next(iter(futures)), "future", str(results.folder))
    return data.chosen_horizon(results, horizon, data.horizons(results)[-1]), future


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
    folder, (horizon, future) = results.folder, _horizon_and_future(results, horizon, future)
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
