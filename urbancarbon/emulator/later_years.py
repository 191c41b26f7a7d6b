"""Demand in the later years of a warming climate, with the engine run in the first year's weather.

`warmer_days` estimates each building's. A few buildings are simulated in the last weather too, and what the
estimate misses of their change corrects it for all.
"""

from typing import NamedTuple

import numpy as np

from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.hours import Hours, LaterYears
from urbancarbon.emulator.warmer_days import Corrections
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.demands import Demands, DemandSource
from urbancarbon.execution.jobs import EngineRun, Jobs
from urbancarbon.findings import Findings
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.timeline import State, all_states

CHECKED_SHARE = 0.25  # of the engine's expected time on the baseline, at most
MOST_CHECKED = 24  # building states
CORRECTION_RANGE = (0.7, 1.4)  # beyond it, the checked buildings have too little of that load to tell


class _Group(NamedTuple):
    """The states that share their engine runs."""

    state: State  # one of them
    years: int  # that all of them last
    demand_kwh: np.ndarray  # of heating and of cooling, in a simulated year
    expected_s: float


def correct_later_years(
    baseline: PlannedScenario,
    weather: Weather,
    sampled: DemandSource | None,
    jobs: Jobs,
    *,
    demands: Demands,
    findings: Findings,
) -> Corrections:
    """Simulate a few of the baseline's buildings in an estimated `weather`, and measure the estimate's error.

    They are drawn in proportion to their demand. No other scenario bears on the result, nor does any order.
    """
    groups = _groups(baseline, weather, sampled or demands, jobs, demands)
    chosen, distinct = _choose(groups), demands.distinct
    if chosen:
        # A building that fails here still has its own run, and stays in the totals.
        runs = ((group.state, weather) for group, _ in chosen)
        demands.simulate(runs, Findings(), "to check the later years")
        demands.distinct += distinct
    estimate, kwh = Hours(LaterYears(demands, {weather: Corrections()}), demands), np.zeros((3, 2))
    for group, weight in chosen:
        if simulated := demands.of(group.state, weather):
            estimated = estimate.demands(group.state, weather)
            kwh += weight * np.array([group.demand_kwh, _year_kwh(estimated), _year_kwh(simulated)])
    first_kwh, estimated_kwh, simulated_kwh = kwh
    changes = zip(simulated_kwh - first_kwh, estimated_kwh - first_kwh, strict=True)
    ratios = (float(np.clip(true / guess, *CORRECTION_RANGE)) if guess else 1.0 for true, guess in changes)
    both = zip(("heating", "cooling"), estimated_kwh, simulated_kwh, strict=True)
    errors = [f"{guess / true - 1:+.1%} in {name}" for name, guess, true in both if true]
    message = (
        f"EnergyPlus ran in the weather of {weather.simulated.name}. Later years are estimated from its days."
    )
    if errors:
        message += (
            f" {len(chosen)} of the baseline's {len(groups)} distinct buildings also ran in the last "
            f"weather, where the estimate was off by {' and '.join(errors)}. It is corrected for that."
        )
    findings.add("", "info", "later_years_estimated", message)
    return Corrections(*ratios)


def _groups(
    baseline: PlannedScenario, weather: Weather, source: DemandSource, jobs: Jobs, demands: Demands
) -> list[_Group]:
    """Return the baseline's simulated states, like ones together, by archetype and then by size of demand."""
    alike: dict[tuple[str, ...], list[State]] = {}
    for state in all_states([baseline.timelines]):
        if not source.is_emulated(state.building.id):
            alike.setdefault(tuple(jobs.keys(state, weather.simulated)), []).append(state)
    groups = []
    for states in alike.values():
        state = min(states, key=lambda each: each.building.id)
        if sections := demands.of(state, weather.simulated):
            seconds = sum(jobs.expected_s(EngineRun(state, n, weather)) for n in range(len(sections)))
            years = sum(len(each.years) for each in states)
            groups.append(_Group(state, years, _year_kwh(sections), seconds))
    return sorted(groups, key=lambda group: (group.state.design.archetype, *group.demand_kwh))


def _choose(groups: list[_Group]) -> list[tuple[_Group, float]]:
    """Take the largest systematic sample that the time allows, each group with the years it stands for."""
    kwh = np.array([group.years * group.demand_kwh for group in groups]).reshape(-1, 2)
    if not kwh.any():
        return []
    sizes = (kwh / np.maximum(kwh.sum(axis=0), 1e-9)).sum(axis=1)
    sizes /= sizes.sum()
    allowed_s = CHECKED_SHARE * sum(group.expected_s for group in groups)
    for count in range(MOST_CHECKED, 0, -1):
        drawn = np.searchsorted(sizes.cumsum(), (np.arange(count) + 0.5) / count)
        numbers, times = np.unique(drawn, return_counts=True)
        if sum(groups[number].expected_s for number in numbers) <= allowed_s:
            return [
                (groups[number], groups[number].years * often / sizes[number])
                for number, often in zip(numbers, times, strict=True)
            ]
    return []


def _year_kwh(sections: list[Demand]) -> np.ndarray:
    return np.array([(each.heating_kwh, each.cooling_kwh) for each in sections]).sum(axis=(0, 2), dtype=float)
