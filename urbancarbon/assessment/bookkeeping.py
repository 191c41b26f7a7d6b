"""Lead the accountant through a study's plots, with each state's demand from the engine or an emulator."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from urbancarbon.accounting.accountant import Accountant, Listener
from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.hours import Hours
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.execution.demands import Demands, DemandSource, states_and_weathers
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
    cases: Mapping[Case, tuple[Timelines, OperatingConditions]],
    sharing: Mapping[Case, Sequence[Case]],
    candidates: Candidates,
    failed: Collection[tuple[State, Weather]],
    source: DemandSource,
    demands: Demands,
    settings: AccountingSettings,
    listener: Listener,
) -> dict[Case, ScenarioAccount]:
    """Return the account of each case. A building that failed anywhere is described, and in no total."""
    operations = Operations(
        Hours(source, demands), demands.jobs.scene, settings.library.settings.pv, settings.uncredited
    )
    accountant = Accountant(settings, operations, {case: pair[1] for case, pair in cases.items()}, listener)
    listener.open(accountant.books, sharing)
    storeys, left_out = candidates.site.table["storeys"].to_dict(), {state.building.id for state, _ in failed}
    for building_id in (building.id for building in candidates.buildings):
        is_counted = building_id not in left_out
        for case, (timelines, conditions) in cases.items():
            if timeline := timelines.get(building_id):
                origin = "emulated" if source.is_emulated(building_id) else "simulated"
                if not is_counted and any(
                    run in failed for run in states_and_weathers(states_of(timeline), [conditions.climate])
                ):
                    origin = "failed"
                accountant.enter(case, timeline, origin, storeys[building_id], is_counted)
    return accountant.close()
