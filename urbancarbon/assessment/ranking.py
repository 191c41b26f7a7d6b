"""Find which buildings are the worst, for the programmes that take those first."""

from collections.abc import Iterable

from urbancarbon.building.building import Building
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.sample_size import SampleSize
from urbancarbon.execution.demands import Demands, DemandSource, states_and_weathers
from urbancarbon.execution.jobs import Jobs
from urbancarbon.findings import Findings
from urbancarbon.scenario.steps import Candidates, actions_by_scenario
from urbancarbon.scenario.timeline import Timelines, all_states, unchanged_timeline
from urbancarbon.site.layout import Layout
from urbancarbon.study.calibration import Sampling
from urbancarbon.study.schema import Study


def needs_ranking(study: Study) -> bool:
    """Whether some programme takes the worst buildings first."""
    return any(action.order == "worst" for scenario in study.scenario for action in scenario.action)


def waiting_for_failures(study: Study) -> list[str]:
    """The scenarios in which a programme is dated by when buildings would fail a standard."""
    return [
        name
        for name, actions in actions_by_scenario(study.scenario).items()
        if any(action.years_before_failing is not None for _, action in actions)
    ]


def _as_it_stands(standing: Iterable[Building], eve: Layout, year: int) -> Timelines:
    """The buildings that stand in the study's first year, in that year alone and before any action."""
    return {
        building.id: unchanged_timeline(building, range(year, year + 1), eve)
        for building in standing
        if building.first_year == year
    }


def _demand_kwh_m2(
    timelines: Timelines, weather: Weather, source: DemandSource, demands: Demands
) -> dict[str, float]:
    """Each building's heating plus cooling for each m² of floor. No fuel or efficiency moves it."""
    ranks = {}
    for state in all_states([timelines]):
        sections = zip(demands.read(source.references(state, weather)) or (), state.sections, strict=False)
        kwh = sum(
            demand.heating_kwh.sum() + demand.cooling_kwh.sum() * section.design.parameters.cooled_share
            for demand, section in sections
        )
        ranks[state.building.id] = float(kwh) / state.massing.floor_area_m2
    return ranks


def rank_stock(
    candidates: Candidates,
    eve: Layout,
    today: Weather | None,
    year: int,
    jobs: Jobs,
    sampling: tuple[SampleSize, Sampling] | None,
    *,
    demands: Demands,
    findings: Findings,
) -> dict[str, float]:
    """Each standing building's demand in today's weather: by the engine or, with `sampling`, the emulator."""
    assert today is not None
    # No order of the footprints' rows may decide which buildings are sampled.
    standing = sorted(candidates.standing.values(), key=lambda building: candidates.lot_names[building.id])
    timelines, climate = _as_it_stands(standing, eve, year), {year: {today: 1.0}}
    if sampling is None:
        demands.simulate(states_and_weathers(all_states([timelines]), [climate]), findings)
        return _demand_kwh_m2(timelines, today, demands, demands)
    from urbancarbon.emulator.sampling import SampledDemand  # slow to import

    sampled = SampledDemand({"": timelines}, {"": climate}, jobs)
    sampled.draw(*sampling, demands, findings)
    return _demand_kwh_m2(timelines, today, sampled, demands)
