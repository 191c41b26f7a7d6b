"""The heating and cooling demand of building states: from the cache, or else from the engine."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from urbancarbon.climate.periods import Climate, weathers_in
from urbancarbon.climate.weather import Weather
from urbancarbon.energyplus.engine import Demand
from urbancarbon.errors import InputError
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.jobs import EngineRun, Jobs
from urbancarbon.execution.pool import Outcome
from urbancarbon.execution.runner import Runner
from urbancarbon.execution.stored_demand import RunNotes, notes_of, unpack_demand
from urbancarbon.findings import Findings
from urbancarbon.scenario.timeline import State

# About ten houses. A larger pack is no quicker, as the engine tries each wall's shadow on all the others.
LONGEST_PACK_S = 4


class JobProgress:
    """Is told how a job goes. This one says nothing."""

    def say(self, message: str) -> None:
        """Tell the user something."""

    @contextlib.contextmanager
    def simulating(
        self, purpose: str, distinct: int, missing_s: Sequence[float], cores: int
    ) -> Iterator[Callable[[float], None]]:
        """Lasts while the engine runs. It gives a function to call with each run's share of `missing_s`."""
        yield lambda expected_s: None


class DemandReference(NamedTuple):
    """The source of a section's hours: an engine run, rescaled for an emulated building or a later year."""

    key: str
    rescale: Callable[[Demand], Demand] | None = None


class DemandSource(Protocol):
    """The engine alone, or the engine with an emulator."""

    def references(self, state: State, weather: Weather) -> list[DemandReference]:
        """Return one reference for each section of the state."""

    def is_emulated(self, building_id: str) -> bool:
        """Return whether a building's demand is the emulator's."""


def states_and_weathers(
    states: Iterable[State], climates: Collection[Climate]
) -> Iterator[tuple[State, Weather]]:
    """Yield each state with each weather in which the engine runs for its years, in any of the climates."""

    @functools.cache
    def weathers(years: range) -> list[Weather]:
        of_years = (weather for climate in climates for weather in weathers_in(climate, years))
        return list(dict.fromkeys(weather.simulated for weather in of_years))

    return ((state, weather) for state in states for weather in weathers(state.years))


class Demands:
    """Sees that runs are in the cache, and hands them out. The hours stay on disk until they are asked for.

    `notes` has the runs that are known to be done, or to fail. A caller may keep it from one job to the next.
    """

    def __init__(
        self,
        jobs: Jobs,
        cache: Cache,
        runner: Runner,
        progress: JobProgress,
        notes: dict[str, RunNotes] | None = None,
    ) -> None:
        self.jobs, self.runner, self.progress, self.cache = jobs, runner, progress, cache
        self.engine_runs = 0
        self.distinct = 0  # how many runs the last call of `simulate` needed
        self._notes = {} if notes is None else notes
        self._runs: dict[str, EngineRun] = {}  # one for each key

    def simulate(
        self, wanted: Iterable[tuple[State, Weather]], findings: Findings, purpose: str = ""
    ) -> None:
        """Run what the cache lacks for these states. What went wrong becomes a finding."""
        users = self.expect(wanted)
        keys = dict.fromkeys(key for key, _ in users)
        self.distinct = len(keys)
        missing_s = {key: self.jobs.expected_s(self._runs[key]) for key in keys if not self._is_known(key)}
        durations_s = list(missing_s.values())
        with self.progress.simulating(purpose, len(keys), durations_s, self.runner.cores) as advance:
            for outcome in self._run(missing_s):
                advance(missing_s[outcome.key])
        for key, building_id in users:
            _report(self._notes[key], building_id, findings)

    def expect(self, wanted: Iterable[tuple[State, Weather]]) -> list[tuple[str, str]]:
        """Learn how to make these states' runs. Returns each key with each building that needs it."""
        users: dict[tuple[str, str], None] = {}
        for state, weather in wanted:
            for section, key in enumerate(self.jobs.keys(state, weather)):
                self._runs.setdefault(key, EngineRun(state, section, weather))
                users[key, state.building.id] = None
        return list(users)

    def references(self, state: State, weather: Weather) -> list[DemandReference]:
        """Return the engine's run for each section of a state."""
        return [DemandReference(key) for key in self.jobs.keys(state, weather)]

    def is_emulated(self, building_id: str) -> bool:
        """Return False: the engine alone emulates no building."""
        return False

    def has_failed(self, key: str) -> bool:
        """Return whether the engine gave no result for a run that `simulate` was asked for."""
        return bool(self._notes[key].failure)

    def packed(self, keys: Iterable[str]) -> dict[str, bytes]:
        """Return the results of runs that did not fail, by key. One that has left the cache is run again."""
        cached = {key: self.cache.get(key) for key in dict.fromkeys(keys)}
        results = {key: packed for key, packed in cached.items() if packed}
        for outcome in self._run([key for key in cached if key not in results]):
            if outcome.packed_demand is None:
                raise InputError(
                    f"The run of building {self._runs[outcome.key].state.building.id} left the cache, "
                    f"and then failed: {outcome.trouble} Run the study again."
                )
            results[outcome.key] = outcome.packed_demand
        return results

    def read(self, references: Sequence[DemandReference]) -> list[Demand] | None:
        """Return the demand of each reference; None if the engine failed on any."""
        if any(self.has_failed(reference.key) for reference in references):
            return None
        packed = self.packed(reference.key for reference in references)
        demands = [(unpack_demand(packed[key]), rescale) for key, rescale in references]
        return [rescale(demand) if rescale else demand for demand, rescale in demands]

    def of(self, state: State, weather: Weather) -> list[Demand] | None:
        """Return the engine's demand for each section of a state; None if it failed on any."""
        return self.read(self.references(state, weather))

    def _is_known(self, key: str) -> bool:
        if key not in self._notes and (packed := self.cache.get(key)):
            self._notes[key] = notes_of(packed)
        return key in self._notes

    def _run(self, keys: Iterable[str]) -> Iterator[Outcome]:
        if not (runs := {key: self._runs[key] for key in keys}):
            return
        expected_s = {key: self.jobs.expected_s(run) for key, run in runs.items()}
        sites = {key: f"{_weather_and_terrain(run)} {self.jobs.is_large(run)}" for key, run in runs.items()}
        packs = make_packs(expected_s, sites, self.runner.cores)
        for outcome in self.runner.run([self.jobs.task(key, runs[key]) for key in pack] for pack in packs):
            self.engine_runs += 1
            if outcome.packed_demand is None:
                self._notes[outcome.key] = RunNotes(failure=outcome.trouble)
            else:
                # Another job may have stored it with other last digits, which must not change under it.
                if self.cache.get(outcome.key) is None:
                    self.cache.put(outcome.key, outcome.packed_demand)
                notes = notes_of(outcome.packed_demand)
                self._notes[outcome.key] = notes._replace(retried_after=outcome.trouble)
            yield outcome


def make_packs(expected_s: Mapping[str, float], sites: Mapping[str, str], cores: int) -> list[list[str]]:
    """Divide jobs' keys into packs of one site and of about equal duration, as many for each core.

    The longest come first, so that no core idles at the end while another runs a tower.
    """
    total_s = math.fsum(expected_s.values())
    pack_s = total_s / (cores * math.ceil(total_s / (cores * LONGEST_PACK_S)))
    keys = sorted(expected_s, key=lambda key: (sites[key], -expected_s[key], key))
    packs: dict[tuple[str, float], list[str]] = {}
    for key, end_s in zip(keys, itertools.accumulate(map(expected_s.__getitem__, keys)), strict=True):
        packs.setdefault((sites[key], (end_s - expected_s[key] / 2) // pack_s), []).append(key)
    return sorted(packs.values(), key=lambda pack: -sum(expected_s[key] for key in pack))


def _weather_and_terrain(run: EngineRun) -> str:
    return f"{run.weather.digest} {run.state.sections[run.section].design.parameters.terrain}"


def _report(notes: RunNotes, building_id: str, findings: Findings) -> None:
    if notes.failure:
        message = f"{notes.failure} It is left out of the totals of every scenario."
        findings.add(building_id, "error", "engine_failed", message)
    elif notes.simplified_after:
        message = f"Simulated on a simpler zoning, after the first try failed. {notes.simplified_after}"
        findings.add(building_id, "warning", "engine_simplified", message)
    elif notes.retried_after:
        message = f"Simulated at the second try, unchanged. {notes.retried_after}"
        findings.add(building_id, "info", "engine_retried", message)
    if notes.severe_errors:
        message = f"EnergyPlus finished, but reported: {notes.severe_errors}"
        findings.add(building_id, "warning", "engine_severe", message)
