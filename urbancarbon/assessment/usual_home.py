"""Choose the home that stands for those elsewhere: the study's own new ones, or the place's usual one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.elsewhere import ITEM, NewHome
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.site.works import SiteLines, site_lines
from urbancarbon.assessment.inputs.planning import NOTHING_KNOWN, Stock, make_stock, plan_scenarios
from urbancarbon.assessment.inputs.proposals import USUAL_BLOCKS
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.memo import Memo
from urbancarbon.climate.weather import Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.timeline import all_states
from urbancarbon.site.massing import Site
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.new_buildings import Grow
from urbancarbon.study.schema import Elsewhere, Scenario
from urbancarbon.vocabulary import RESIDENTIAL_USES

_FIX = "Give upfront_kgco2e and yearly_kgco2e under [elsewhere], or write elsewhere = false."


class UsualHome(NamedTuple):
    """One house or block of flats as `grow` would put it up, on a site of its own."""

    stock: Stock
    scenario: PlannedScenario


def plan_usual_home(
    opened: OpenStudy,
    stock: Stock,
    scenarios: Sequence[PlannedScenario],
    today: Weather | None,
    memo: Memo,
    findings: Findings,
) -> UsualHome | None:
    """Plan the place's usual new home, if some scenario lacks homes and none builds one.

    It is a house or flats, whichever the scenarios differ in most, and goes up when they first differ.
    """
    study, options = opened.study, opened.study.elsewhere
    if not options or _is_all_given(options, study.money is not None):
        return None
    homes = [memo.call(_count_homes, scenario, opened.years) for scenario in scenarios]
    dwellings = np.array([each.dwellings for each in homes])
    differs = np.ptp(dwellings.sum(axis=1), axis=0).round(6) > 0
    if any(each.builds for each in homes) or not differs.any():
        return None
    year = opened.years[int(differs.argmax())]
    differences = dict(zip(RESIDENTIAL_USES, np.ptp(dwellings, axis=0).sum(axis=1), strict=True))
    use = max(RESIDENTIAL_USES, key=lambda use: (stock.factory.archetypes.has_use(use), differences[use]))
    home_m2, _, block_m2 = USUAL_BLOCKS[use]
    grow = Grow.model_validate(
        {"use": use, "homes_a_year": max(1, block_m2 // home_m2), "years": {"from": year, "to": year}}
        # A library without age bands has only the archetypes that the buildings name.
        | ({} if stock.factory.archetypes.has_use(use) else {"archetype": _usual_archetype(scenarios)})
    )
    takeoffs = tuple(takeoff for takeoff in study.takeoff if takeoff.archetype)
    alone = replace(
        opened,
        study=study.model_copy(
            update={"scenario": (Scenario(name=ITEM, action=(grow,)),), "takeoff": takeoffs}
        ),
    )
    site = memo.call(_without_buildings, stock.candidates.site)
    try:
        its_stock = make_stock(alone, stock.factory.library, today, site, memo, Findings())
        [scenario] = plan_scenarios(alone, its_stock, today, NOTHING_KNOWN, memo, Findings())
    except InputError as error:
        raise InputError(f"{error} This is the usual new home, for the homes elsewhere. {_FIX}") from None
    [building] = its_stock.candidates.buildings
    message = (
        f"The scenarios house different numbers, and none builds a home. One elsewhere is taken to be "
        f"{'a house' if use == 'house' else 'a flat'} of {home_m2} m², built in {year} to the archetype "
        f"'{building.design.archetype}'."
    )
    findings.add("", "info", "usual_home", message)
    return UsualHome(its_stock, scenario)


def homes_elsewhere(
    opened: OpenStudy,
    terms: Terms,
    accounts: Mapping[Case, ScenarioAccount],
    usual: Mapping[Case, ScenarioAccount],
) -> dict[str, NewHome]:
    """Return each future's home elsewhere. `usual` has the accounts of any `UsualHome`."""
    if not (options := opened.study.elsewhere):
        return {}
    if not all(account.new_homes for account in usual.values()):
        raise InputError(f"{opened.source}: the engine failed on the usual new home. {_FIX}")
    by_future = defaultdict(list)
    for case, account in sorted((usual or accounts).items(), key=lambda pair: pair[0]):
        by_future[case.future].append(account.new_homes)

    def site_of(built: np.ndarray) -> SiteLines:
        return site_lines(
            {name: each * built for name, each in terms.grounds.elsewhere.works.items()}, terms.settings
        )

    return {future: NewHome(sums, opened.years, options, site_of) for future, sums in by_future.items()}


class _Homes(NamedTuple):
    dwellings: np.ndarray  # `RESIDENTIAL_USES` × years; those in any other building are flats
    builds: bool


def _count_homes(scenario: PlannedScenario, years: range) -> _Homes:
    dwellings, builds = np.zeros((len(RESIDENTIAL_USES), len(years))), False
    for state in all_states([scenario.timelines]):
        row = RESIDENTIAL_USES.index("house" if state.use == "house" else "apartments")
        dwellings[row, state.years.start - years.start : state.years.stop - years.start] += state.dwellings
        is_first = state.years.start == state.building.first_year
        builds |= bool(state.building.is_new and is_first and state.dwellings)
    return _Homes(dwellings, builds)


def _is_all_given(options: Elsewhere, has_prices: bool) -> bool:
    figures = [options.upfront_kgco2e, options.yearly_kgco2e]
    return None not in figures + [options.price, options.yearly_cost] * has_prices


def _usual_archetype(scenarios: Sequence[PlannedScenario]) -> str:
    """The archetype that houses most people in any one building."""
    states = all_states(scenario.timelines for scenario in scenarios)
    return max((state.dwellings, state.design.archetype) for state in states)[1]


def _without_buildings(site: Site) -> Site:
    return replace(site, buildings={})
