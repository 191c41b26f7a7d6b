"""Cut a study's plots into batches, have their accounts kept here or by workers, and add those up."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from urbancarbon.accounting.accountant import Accountant, Batch, PlotCase, PlotJob
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.building.building import Building
from urbancarbon.climate.periods import Climate, weathers_in
from urbancarbon.energyplus.scene import Scene
from urbancarbon.execution.demands import Demands, DemandSource, states_and_weathers
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import Timelines, all_states, states_of
from urbancarbon.site.layout import Layout

# The same wherever they are accounted for, so that every sum is made in one order, to its last digit.
PLOTS_A_BATCH = 32
# Fewer accounts than this are kept sooner here than processes would start.
LEAST_ACCOUNTS_TO_SHARE = 1500


def failed_buildings(
    scenarios: Iterable[Timelines], climates: Collection[Climate], source: DemandSource, demands: Demands
) -> frozenset[str]:
    """The buildings on which the engine failed in any scenario or future."""
    simulated = (state for state in all_states(scenarios) if not source.is_emulated(state.building.id))
    return frozenset(
        state.building.id
        for state, weather in states_and_weathers(simulated, climates)
        if any(map(demands.has_failed, demands.jobs.keys(state, weather)))
    )


def account_for(
    cases: Mapping[Case, Timelines],
    candidates: Candidates,
    failed: frozenset[str],
    source: DemandSource,
    demands: Demands,
    accountant: Accountant,
) -> dict[Case, ScenarioAccount]:
    """The account of each case. Any long tables go to the accountant's `request`, in the buildings' order."""
    runner, request = demands.runner, accountant.request
    climates = {name: terms.conditions.climate for name, terms in accountant.futures.items()}
    storeys, accounts = (
        candidates.site.table["storeys"].to_dict(),
        {case: ScenarioAccount() for case in cases},
    )

    buildings = candidates.buildings if cases else []
    is_large = len(buildings) > PLOTS_A_BATCH and sum(map(len, cases.values())) >= LEAST_ACCOUNTS_TO_SHARE
    is_shared = runner.is_remote or (is_large and runner.cores > 1)

    def batch_of(buildings: Sequence[Building]) -> Batch:
        plots = [
            _plot_job(
                building.id, storeys[building.id], building.id not in failed, cases, climates, source, demands
            )
            for building in buildings
        ]
        if is_shared:
            return Batch(plots, demands.packed(_keys(plots)).__getitem__)
        return Batch(plots, lambda key: demands.packed([key])[key])

    batches = (
        batch_of(buildings[first : first + PLOTS_A_BATCH])
        for first in range(0, len(buildings), PLOTS_A_BATCH)
    )
    if is_shared and request:
        accountant = replace(accountant, request=request._replace(write=None))
    for answer in runner.map(accountant, batches) if is_shared and buildings else map(accountant, batches):
        for case, account in answer.by_case.items():
            accounts[case].add(account)
        for name, table in answer.tables():
            assert request and request.write
            request.write(name, table)
    return accounts


def _plot_job(
    building_id: str,
    storeys: float,
    is_counted: bool,
    cases: Mapping[Case, Timelines],
    climates: Mapping[str, Climate],
    source: DemandSource,
    demands: Demands,
) -> PlotJob:
    job, scenes = PlotJob(building_id, storeys, is_counted, [], {}, {}), dict[Layout, Scene]()
    for case, timelines in cases.items():
        if (timeline := timelines.get(building_id)) is None:
            continue
        origin = "emulated" if source.is_emulated(building_id) else "simulated"
        for state in states_of(timeline):
            for weather in weathers_in(climates[case.future], state.years):
                references = source.references(state, weather)
                if is_counted:
                    job.demand.setdefault(state, {})[weather.token] = references
                elif any(demands.has_failed(reference.key) for reference in references):
                    origin = "failed"
            if state.design.pv and is_counted:
                if state.layout not in scenes:
                    scenes[state.layout] = demands.jobs.scene(state)
                job.scenes[state] = scenes[state.layout]
        job.cases.append(PlotCase(case, timeline, origin))
    return job


def _keys(plots: Iterable[PlotJob]) -> Iterator[str]:
    for plot in plots:
        for by_weather in plot.demand.values():
            yield from (reference.key for references in by_weather.values() for reference in references)
