"""Turn a scenario's dated actions into timelines, and say which actions do nothing or undo others."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from urbancarbon.building.factory import BuildingFactory
from urbancarbon.building.plant import EFFICIENCY_KEYS
from urbancarbon.climate.weather import Weather
from urbancarbon.findings import Findings
from urbancarbon.scenario.caps import UpfrontEstimate
from urbancarbon.scenario.plot import Plots
from urbancarbon.scenario.presets import preset_named
from urbancarbon.scenario.steps import Candidates, Foresight, PlacedAction, Step, schedule_actions
from urbancarbon.scenario.surroundings import Surroundings
from urbancarbon.scenario.timeline import Timelines
from urbancarbon.site.layout import Layout
from urbancarbon.study.actions import Action, Operate, Rebuild, Retrofit
from urbancarbon.study.networks import Network
from urbancarbon.study.new_buildings import Build
from urbancarbon.study.plant import System
from urbancarbon.study.policies import Code, Standard
from urbancarbon.vocabulary import RESIDENTIAL_USES

# Uses that some planners count under a broader one, and others don't.
_DOUBTFUL_USES = {
    **{"restaurant": "retail", "care_home": "apartments", "college": "school"},
    **{"clinic": "office", "laboratory": "office"},
}


@dataclass(frozen=True, eq=False)
class PlannedScenario:
    """A scenario with the timeline that it gives each plot."""

    name: str
    timelines: Timelines
    effective: frozenset[str]  # the places of the actions that change something
    idle: Mapping[str, str]  # those of the others, each with the reason
    networks: Sequence[Step] = ()
    builds: Sequence[Step] = ()


def layout_at_the_start(candidates: Candidates, start_year: int) -> Layout:
    """Return the site on the eve of the study, without the surveyed buildings that go up later."""
    later = [building.id for building in candidates.standing.values() if building.first_year > start_year]
    return Layout(candidates.site, dict.fromkeys(later))


def plan_scenario(
    name: str,
    actions: Sequence[PlacedAction],
    candidates: Candidates,
    factory: BuildingFactory,
    eve: Layout,
    years: range,
    weather: Weather | None,
    foresight: Foresight,
    upfront: UpfrontEstimate,
    *,
    source: str,
    findings: Findings,
) -> PlannedScenario:
    """Carry out a scenario's actions on every plot. `eve` is the site before them, and `weather` today's."""
    steps = schedule_actions(actions, candidates, factory.library, years.start, foresight, source)
    _report_clashes(steps, findings)
    _report_plain_archetypes(steps, findings)
    _report_further_uses(steps, candidates, findings)
    _report_presets(steps, findings)
    plots = Plots(candidates, factory, years, weather, upfront, source, findings)
    if foresight.failing_years is None:
        plots.effective |= {step.place for step in steps if step.action.years_before_failing is not None}
    ids = dict.fromkeys(itertools.chain(candidates.standing, *(step.years for step in steps)))
    drafts = {building_id: plots.follow(building_id, steps) for building_id in ids}
    timelines = Surroundings(drafts, eve, years).timelines(name, source, findings)
    left_alone = candidates.left_alone.setdefault((eve, years), {})
    for building_id, timeline in timelines.items():
        draft = drafts[building_id][0]
        is_standing = draft.building is candidates.standing.get(building_id)
        if is_standing and draft.is_untouched and all(state.layout is eve for state in timeline[0].states):
            timelines[building_id] = left_alone.setdefault(building_id, timeline)
    idle = {step.place: _why_idle(step, years) for step in steps if step.place not in plots.effective}
    networks = [step for step in steps if isinstance(step.action, Network)]
    builds = [step for step in steps if isinstance(step.action, Build)]
    return PlannedScenario(name, timelines, frozenset(plots.effective), idle, networks, builds)


def report_idle_actions(scenarios: Sequence[PlannedScenario], findings: Findings) -> None:
    """Warn of each action that changes nothing, neither in its scenario nor in one that extends it."""
    reasons = {place: reason for scenario in reversed(scenarios) for place, reason in scenario.idle.items()}
    effective = {place for scenario in scenarios for place in scenario.effective}
    for place in sorted(reasons.keys() - effective):
        message = f"In {place}, nothing changes: {reasons[place]}."
        findings.add("", "warning", "action_without_effect", message)


def _why_idle(step: Step, years: range) -> str:
    if not step.matched:
        return "its `where` matches no building" + " on a street" * isinstance(step.action, Network)
    if not step.years and step.action.years_before_failing is not None:
        return "none of its buildings fails a standard"
    if not step.years:
        return f"its rate or share comes to less than one of its {len(step.matched):,} buildings"
    if step.action.after:
        return "none of its buildings is rebuilt, or the new ones meet it already"
    if (first := min(step.years.values())) >= years.stop:
        return f"{first} is after the study's last year, {years[-1]}"
    return "every building that it matches meets it already, or has nothing that it could change"


def _report_presets(steps: list[Step], findings: Findings) -> None:
    for step in steps:
        if isinstance(step.action, Code | Standard) and step.action.preset:
            preset = preset_named(step.action.preset, step.action.do, step.place)
            message = (
                f"{preset.name} is taken as in {preset.edition}. Left out: "
                f"{preset.leaves_out}. Source: {preset.source}."
            )
            findings.add("", "warning", "preset", message, subject=preset.name, source=preset.source)


def _report_plain_archetypes(steps: list[Step], findings: Findings) -> None:
    """Warn of new buildings with no standard given: only the user knows which code holds for them."""
    standards = [step for step in steps if isinstance(step.action, Code | Retrofit | System | Network)]
    for step in steps:
        if (
            isinstance(step.action, Rebuild | Build)
            and not (step.action.archetype or step.action.parameters or step.action.heating)
            and not any(_may_reach_new_buildings(other, step) for other in standards)
        ):
            message = (
                f"In {step.place}, new buildings have the library's usual fabric and plant. "
                "If a stricter code holds there, add it, or give parameters such as wall_u."
            )
            findings.add("", "warning", "new_as_archetype", message)


def _may_reach_new_buildings(works: Step, building: Step) -> bool:
    if isinstance(works.action, Code) or works.action.after or isinstance(building.action, Build):
        return True
    return any(works.years.get(id, 0) >= year for id, year in building.years.items())


def _report_further_uses(steps: list[Step], candidates: Candidates, findings: Findings) -> None:
    """Warn where a broad use, such as retail, leaves out buildings that may have been meant."""
    for step in steps:
        wanted = step.action.where.get("use", ())
        uses = {str(use).casefold() for use in (wanted if isinstance(wanted, list | tuple) else [wanted])}
        uses |= set(RESIDENTIAL_USES) if "residential" in uses else set()
        narrower = {use for use, broad in _DOUBTFUL_USES.items() if broad in uses} - uses
        if narrower and (left_out := sorted(narrower & set(candidates.attributes["use"]))):
            message = f"In {step.place}, `use` leaves out {', '.join(left_out)}. List that too, if meant."
            findings.add("", "warning", "use_narrower", message)


def _report_clashes(steps: list[Step], findings: Findings) -> None:
    """Two actions that set one thing in two ways, on one building in one year."""
    for one, other in itertools.combinations(steps, 2):
        first, second = _settings(one.action), _settings(other.action)
        clashing = [key for key in first if key in second and first[key] != second[key]]
        if clashing and (count := len(one.years.items() & other.years.items())):
            message = (
                f"In {one.place} and {other.place}, {count:,} buildings get two kinds of "
                f"{clashing[0]} in one year. The two are applied in the order of the file, and only the "
                "outcome is counted."
            )
            findings.add("", "warning", "actions_contradict", message)


def _settings(action: Action) -> dict[str, object]:
    if isinstance(action, System):
        plant = {key: (getattr(action, key), getattr(action, f"{key}_fuel")) for key in EFFICIENCY_KEYS}
        return {key: kind for key, kind in plant.items() if any(kind)}
    if isinstance(action, Network):
        return {"heating": action.name}
    if isinstance(action, Operate):
        return action.given
    named = ("wall", "roof", "floor", "glazing", "system")
    return {key: value for key, value in action.given.items() if key in named}
