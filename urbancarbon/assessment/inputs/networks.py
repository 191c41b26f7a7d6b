"""Lay the routes of a study's heat networks, and name what is wrong with them before any engine run."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.assessment.inputs.planning import NO_PACKAGES, Known, Packages, Stock, plan_scenarios
from urbancarbon.assessment.memo import Memo
from urbancarbon.building.efficiency_curves import BALANCE_C, air_c_at
from urbancarbon.building.habits import heat_loss_w_m2k
from urbancarbon.climate.weather import Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.network.routes import Route, lay_route
from urbancarbon.network.sources import WASTE_HEAT_C, heat_share_of_fuel, size_sources
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.steps import Candidates, PlacedAction, actions_by_scenario, numbered_actions
from urbancarbon.scenario.timeline import all_states
from urbancarbon.scenario.where import select_buildings
from urbancarbon.site.streets.build import build_streets
from urbancarbon.site.streets.graph import Streets
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.networks import Network, TrialNetwork

LONGEST_SERVICE_M = 200  # assumed: a building further from any street is not reached
# Assumed: sources that meet less than this share of the estimated peak can't meet the real one.
HOPELESS_SHARE = 0.4


class NetworkStreets(NamedTuple):
    """The streets that one network may use."""

    streets: Streets
    reached: pd.Index  # the buildings that they reach
    plants: Mapping[str, int]  # by the place of each plant, its row in `streets.plants`


def plan_with_networks(
    opened: OpenStudy,
    stock: Stock,
    today: Weather | None,
    known: Known,
    memo: Memo,
    findings: Findings,
    packages: Packages = NO_PACKAGES,
) -> tuple[list[PlannedScenario], dict[str, NetworkStreets], dict[str, list[Route]]]:
    """Plan the scenarios. Return them with each network's streets, and with each one's routes."""
    actions = itertools.chain(*map(numbered_actions, opened.study.scenario), *packages.values())
    streets = _read_streets(opened, actions, stock.candidates, stock.factory.library, memo, findings)
    reached = {place: each.reached for place, each in streets.items()}
    scenarios = plan_scenarios(opened, stock, today, known, memo, findings, packages, reached)
    routes = {
        each.name: _lay_routes(each, streets, today, memo, opened.source, findings) for each in scenarios
    }
    return scenarios, streets, routes


def _read_streets(
    opened: OpenStudy,
    actions: Iterable[PlacedAction],
    candidates: Candidates,
    library: Library,
    memo: Memo,
    findings: Findings,
) -> dict[str, NetworkStreets]:
    """Return the streets of each network, by its place. Those with the same existing pipes share theirs."""
    study, found = opened.study, {}
    networks = {place: action for place, action in actions if isinstance(action, Network)}
    plants = {place: action.plant for place, action in networks.items() if action.plant}
    if any(isinstance(action, TrialNetwork) for action in networks.values()) and study.heat_plan:
        plants |= {site_place(site.name): site.plant for site in study.heat_plan.site}
    chains = [dict(own) for own in actions_by_scenario(study.scenario).values()]
    for place, action in networks.items():
        # A network of a package goes with the baseline.
        own = [chain for chain in chains if place in chain] or chains[:1]
        others = frozenset(candidates.proposed.keys() - set().union(*own))
        inputs = candidates, others, study.streets, study.footprints, action.existing_pipes, plants
        found[place] = memo.call(_streets, *inputs, source=opened.source, findings=findings)
        where = f"{opened.source}: {place}"
        wanted = select_buildings(action.where, candidates.attributes, candidates.site, library, where)
        wanted = wanted.intersection(_ids_without(candidates, others))
        _report_unreached(wanted.difference(found[place].reached), found[place].streets, findings)
        _report_allocations(action, place, findings)
    return found


def site_place(name: str) -> str:
    """Say where a study has a heat plan's site of that name."""
    return f"[heat_plan] site '{name}'"


def _ids_without(candidates: Candidates, others: Collection[str]) -> list[str]:
    """List the buildings that stand or may be built, without those of the actions at some places."""
    return [
        *candidates.standing,
        *(id for place, own in candidates.proposed.items() if place not in others for id in own),
    ]


def _streets(
    candidates: Candidates,
    others: Collection[str],
    given: Any,
    footprints: Any,
    pipes: Any,
    plants: Mapping[str, Sequence[float]],
    *,
    source: str,
    findings: Findings,
) -> NetworkStreets:
    drawn = {building.id for building in candidates.buildings if building.is_drawn}
    new = [
        line
        for place, each in candidates.developments.items()
        if place not in others
        for line in each.streets["geometry"]
    ]
    if not (ids := sorted(drawn.intersection(_ids_without(candidates, others)))):
        raise InputError(f"{source}: a network needs buildings on the map, and the study has none.")
    streets = build_streets(candidates.site, ids, given, footprints, pipes, plants, source, findings, new)
    reached = streets.services.index[streets.services["length_m"] <= LONGEST_SERVICE_M]
    return NetworkStreets(streets, reached, {place: row for row, place in enumerate(plants)})


def _report_unreached(ids: Iterable[str], streets: Streets, findings: Findings) -> None:
    for building_id in ids:
        length_m = streets.services["length_m"].get(building_id)
        why = "It is on no map" if length_m is None else f"The nearest street is {length_m:,.0f} m away"
        message = f"{why}, so no network reaches it. It keeps its own heating."
        findings.add(
            building_id,
            "warning",
            "building_unreached",
            message + " Add its street to `streets`." * bool(length_m),
        )


def _report_allocations(action: Network, place: str, findings: Findings) -> None:
    """State the choices by which a source's carbon is counted, since each can reverse a ranking."""
    for source in action.sources:
        if source.kind == "chp":
            share = heat_share_of_fuel(source, action)
            how = f"{share:.0%} of the CHP's fuel, by {source.allocation}"
            if source.allocation == "credit":
                how = "all the CHP's fuel, less the grid's carbon for the electricity that it makes"
            message = (
                f"In {place}, the heat is charged with {how}. Another `allocation` may change the order."
            )
            findings.add(
                "",
                "warning" if "allocation" not in source.model_fields_set else "info",
                "chp_allocated",
                message,
            )
        elif source.kind == "waste heat":
            message = (
                f'In {place}, waste heat has no carbon of its own. For heat that has, write "bought heat".'
            )
            findings.add("", "info", "waste_heat_free", message)
            if source.source_c is None and source.efficiency is None:
                message = f"In {place}, a heat pump lifts waste heat from {WASTE_HEAT_C} °C. Give `source_c`."
                findings.add("", "warning", "waste_heat_assumed", message)


def _lay_routes(
    scenario: PlannedScenario,
    streets: Mapping[str, NetworkStreets],
    today: Weather | None,
    memo: Memo,
    source: str,
    findings: Findings,
) -> list[Route]:
    """Route each of a scenario's networks past all the buildings that may connect to it."""
    routes, names = [], set[str]()
    for step in scenario.networks:
        action, place = step.action, step.place
        assert isinstance(action, Network)
        if action.name in names:
            raise InputError(
                f"{source}: {place}: scenario '{scenario.name}' has a network named '{action.name}' already. "
                "Give each a `name`. To compare two, put each in a scenario that does not extend the other."
            )
        names.add(action.name)
        plots = (id for id in sorted(step.matched) if id in scenario.timelines)
        areas_m2 = pd.Series({id: scenario.timelines[id][-1].last.massing.floor_area_m2 for id in plots})
        if place in scenario.effective and not isinstance(action, TrialNetwork):
            graph, _, plants = streets[place]
            routes.append(memo.call(lay_route, action, place, graph, areas_m2, plants.get(place)))
            if today and any(each.capacity_kw for each in action.sources):
                _check_sources(
                    action, place, _estimated_peak_kw(scenario, action.name, today), source, findings
                )
    return routes


def _estimated_peak_kw(scenario: PlannedScenario, name: str, weather: Weather) -> float:
    """Estimate a network's highest load from its buildings' heat losses, on the design day."""
    steps_kw = np.zeros(3000)  # by calendar year
    for state in all_states([scenario.timelines]):
        if state.design.network == name:
            kw_k = heat_loss_w_m2k(state.design, state.massing) * state.massing.floor_area_m2 / 1000
            steps_kw[[state.years.start, state.years.stop]] += kw_k, -kw_k
    return float(steps_kw.cumsum().max() * (BALANCE_C - air_c_at(1, weather)))


def _check_sources(action: Network, place: str, peak_kw: float, source: str, findings: Findings) -> None:
    if len(plants := size_sources(action.sources, peak_kw)) == len(action.sources):
        return
    given_kw = peak_kw - plants[-1].capacity_kw
    fault = f"the sources can give {given_kw:,.0f} kW, and the peak will be about {peak_kw:,.0f} kW"
    fix = 'Raise a capacity_kw, connect fewer buildings, or add a last source such as { kind = "boiler" }.'
    if given_kw < HOPELESS_SHARE * peak_kw:
        raise InputError(f"{source}: {place}: {fault}. {fix}")
    findings.add(
        "", "warning", "sources_small", f"In {place}, {fault}. An electric boiler would meet the rest. {fix}"
    )
