"""Lead the accountant through a study's plots, with each state's demand from the engine or an emulator."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from urbancarbon.accounting.accountant import Accountant, Listener
from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.building.building import Building
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.hours import Hours, LaterYears
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.execution.demands import Demands, DemandSource, states_and_weathers
from urbancarbon.network.routes import Route
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import State, Timelines, all_states, states_of


def failed_runs(
    scenarios: Iterable[Timelines], climates: Collection[Climate], source: DemandSource, demands: Demands
) -> set[tuple[State, Weather]]:
    """Find the states on which the engine failed, each with the weather."""
    simulated = (state for state in all_states(scenarios) if not source.is_emulated(state.building.id))
    return {
        run
        for run in states_and_weathers(simulated, climates)
        if any(map(demands.has_failed, demands.jobs.keys(*run)))
    }


def keep_accounts(
    cases: Mapping[Case, tuple[Timelines, OperatingConditions, Sequence[Route]]],
    sharing: Mapping[Case, Sequence[Case]],
    candidates: Candidates,
    failed: Collection[tuple[State, Weather]],
    source: LaterYears,
    demands: Demands,
    settings: AccountingSettings,
    listener: Listener,
) -> dict[Case, ScenarioAccount]:
    """Return the account of each case. A building that failed anywhere is described, and in no total."""
    hours, left_out = Hours(source, demands), {state.building.id for state, _ in failed}
    operations = Operations(hours, settings.library.settings.pv, settings.uncredited)
    accountant = Accountant(settings, operations, {case: pair[1] for case, pair in cases.items()}, listener)
    listener.open(accountant.books, sharing)
    storeys = candidates.site.table["storeys"].to_dict()
    for case, (timelines, _, routes) in cases.items():
        for route in routes:
            accountant.lay(case, route, (timelines[id] for id in route.building_ids if id not in left_out))
    for building_id in _like_together(candidates.buildings):
        for case, (timelines, conditions, _) in cases.items():
            if timeline := timelines.get(building_id):
                origin = "emulated" if hours.is_emulated(building_id) else "simulated"
                runs = (
                    states_and_weathers(states_of(timeline), [conditions.climate])
                    if building_id in left_out
                    else ()
                )
                origin = "failed" if any(run in failed for run in runs) else origin
                accountant.enter(case, timeline, origin, storeys[building_id], building_id not in left_out)
    return accountant.close([building.id for building in candidates.buildings])


def _like_together(buildings: Iterable[Building]) -> Iterator[str]:
    """Yield the ids with those of one design and size together, so that they can share their hours."""
    alike = defaultdict(list)
    for building in buildings:
        sizes = building.massing.floor_area_m2, building.massing.facade_area_m2
        alike[id(building.design.specification), *map(round, sizes)].append(building.id)
    return itertools.chain(*alike.values())
