"""From a study's inputs to its buildings, and to what each scenario makes of them."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd

from urbancarbon.assessment.inputs.proposals import Proposals, read_proposals
from urbancarbon.assessment.inputs.upfront import upfront_estimate
from urbancarbon.assessment.memo import Memo
from urbancarbon.building.archetypes import Archetypes, choose_climate_zone
from urbancarbon.building.design import Design
from urbancarbon.building.designer import Designer
from urbancarbon.building.factory import BuildingFactory
from urbancarbon.building.guesses import report_guesses
from urbancarbon.building.habits import THRIFT_FROM_YEAR
from urbancarbon.building.takeoffs import read_takeoffs
from urbancarbon.climate.weather import Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.scenario.scenarios import (
    PlannedScenario,
    layout_at_the_start,
    plan_scenario,
    report_idle_actions,
)
from urbancarbon.scenario.steps import (
    Candidates,
    Foresight,
    PlacedAction,
    actions_by_scenario,
    numbered_actions,
)
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing, Site
from urbancarbon.study.embodied import TakeoffOptions
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.new_buildings import Build
from urbancarbon.study.parameters import Habits
from urbancarbon.study.policies import Code
from urbancarbon.study.site_options import Columns
from urbancarbon.vocabulary import Condition


class Stock(NamedTuple):
    """A study's buildings before any action."""

    candidates: Candidates
    factory: BuildingFactory  # makes those that actions put up
    eve: Layout  # the site on the eve of the study


class Known(NamedTuple):
    """What first assessments have shown, for the programmes that need it."""

    demand_kwh_m2: Mapping[str, float] = MappingProxyType({})  # by building
    failing_years: Mapping[str, Mapping[str, int]] = MappingProxyType({})  # by scenario and building


NOTHING_KNOWN = Known()
Packages = Mapping[str, Sequence[PlacedAction]]  # by the name that messages give each
NO_PACKAGES: Packages = MappingProxyType({})


def make_stock(
    opened: OpenStudy, library: Library, today: Weather | None, site: Site, memo: Memo, findings: Findings
) -> Stock:
    """Give each surveyed and each proposed building its archetype and its design."""
    study, source = opened.study, opened.source
    # New buildings get their ids in this order, and ids draw lots.
    builds = {
        place: action
        for scenario in sorted(study.scenario, key=lambda scenario: scenario.name)
        for place, action in numbered_actions(scenario)
        if isinstance(action, Build)
    }
    chains = [
        [place for place, _ in own if place in builds] for own in actions_by_scenario(study.scenario).values()
    ]
    earlier = {place: chain[:number] for chain in chains for number, place in enumerate(chain)}
    proposals = memo.call(
        read_proposals,
        site,
        builds,
        earlier,
        library,
        study.uses,
        opened.years,
        source=source,
        findings=findings,
    )
    zone = memo.call(
        choose_climate_zone, library, study.climate_zone, today, source=source, findings=findings
    )
    factory = memo.call(
        _make_factory,
        library,
        zone,
        proposals,
        study.uses,
        study.takeoff,
        _habits(study.habits, opened.start_year),
        source=source,
        findings=findings,
    )
    return memo.call(
        _make_stock,
        factory,
        builds,
        proposals,
        opened.years,
        study.stock == "new",
        study.columns,
        study.condition,
        source=source,
        findings=findings,
    )


def plan_scenarios(
    opened: OpenStudy,
    stock: Stock,
    today: Weather | None,
    known: Known,
    memo: Memo,
    findings: Findings,
    packages: Packages = NO_PACKAGES,
    on_streets: Mapping[str, pd.Index] = MappingProxyType({}),
) -> list[PlannedScenario]:
    """Plan each scenario, the baseline first; and then the baseline with each of any `packages` of works.

    `on_streets` is as in `Foresight`.
    """
    study, library = opened.study, stock.factory.library
    by_name = actions_by_scenario(study.scenario)
    by_name |= {name: [*by_name[study.scenario[0].name], *works] for name, works in packages.items()}
    has_caps = any(
        isinstance(action, Code) and action.meet_cap
        for scenario in study.scenario
        for action in scenario.action
    )
    options = (study.embodied, opened.years, library) if has_caps else ()
    upfront = memo.call(upfront_estimate, *options, source=opened.source) if options else _no_estimate
    scenarios = [
        memo.call(
            plan_scenario,
            name,
            actions,
            stock.candidates,
            stock.factory,
            stock.eve,
            opened.years,
            today,
            Foresight(
                known.demand_kwh_m2 if any(action.order == "worst" for _, action in actions) else {},
                known.failing_years.get(name),
                {place: on_streets[place] for place, _ in actions if place in on_streets},
            ),
            upfront,
            source=opened.source,
            findings=findings,
        )
        for name, actions in by_name.items()
    ]
    report_idle_actions(scenarios, findings)
    return scenarios


def _no_estimate(massing: Massing, design: Design) -> float:
    return 0


def require_stock(stock: Stock, source: str) -> None:
    """Refuse a study in which no building ever stands."""
    if not stock.candidates.buildings:
        raise InputError(f"{source}: every building goes up after the study ends. Check start_year.")


def _habits(habits: Habits, start_year: int) -> dict[str, float]:
    """Return a study's habits. The library's thrift is that of the years since Europe's price crisis."""
    thrift = {} if start_year >= THRIFT_FROM_YEAR else {"thrift_k": 0.0}
    return thrift | habits.model_dump(exclude_none=True)


def _make_factory(
    library: Library,
    zone: str | None,
    proposals: Proposals,
    uses: Mapping[str, str],
    takeoffs: Sequence[TakeoffOptions],
    habits: Mapping[str, float],
    *,
    source: str,
    findings: Findings,
) -> BuildingFactory:
    site, shapes = proposals.site, proposals.shapes
    return BuildingFactory(
        Designer(Archetypes(library, zone, habits), site, uses),
        shapes,
        read_takeoffs(takeoffs, library, {**site.buildings, **shapes}, source, findings),
        list(proposals.ids.values()),
    )


def _make_stock(
    factory: BuildingFactory,
    builds: Mapping[str, Build],
    proposals: Proposals,
    years: range,
    all_new: bool,
    columns: Columns,
    condition: Condition,
    *,
    source: str,
    findings: Findings,
) -> Stock:
    standing = factory.make_surveyed(years, all_new, columns, condition, source=source, findings=findings)
    report_guesses(standing.values(), factory.library, findings)
    proposed = {}
    for place, action in builds.items():
        years_built = factory.site.table.loc[proposals.ids[place], "year_built"].clip(lower=years.start)
        proposed[place] = {
            building_id: factory.make_proposed(building_id, action, int(year), f"{source}: {place}", findings)
            for building_id, year in years_built.items()
        }
    candidates = Candidates(factory.site, standing, proposed, proposals.developments)
    return Stock(candidates, factory, layout_at_the_start(candidates, years.start))
