"""The engine job of each building state, and the key under which its result is cached."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from urbancarbon.building.building import sections_of
from urbancarbon.climate.weather import Weather
from urbancarbon.energyplus.engine import Model, engine_version
from urbancarbon.energyplus.job import Job, expected_s
from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.scene import Scene
from urbancarbon.energyplus.scenes import Scenes, of_section
from urbancarbon.energyplus.translate import physics_of
from urbancarbon.execution.code_versions import builder_version
from urbancarbon.execution.pool import Task
from urbancarbon.scenario.timeline import State
from urbancarbon.site.layout import Layout

LONGEST_SHARED_S = 0.6  # as `expected_s` guesses: about four storeys on a simple plan
Rewrite = Callable[[Model, str], str]  # from a building's model and its id to the IDF text that is run


class EngineRun(NamedTuple):
    """One section of a state, in one weather."""

    state: State
    section: int
    weather: Weather


class Jobs:
    """Makes jobs and keys at one resolution. It keeps a key for as long as its state exists."""

    def __init__(self, resolution: Resolution, rewrite: Rewrite | None = None) -> None:
        self.resolution, self._rewrite = resolution, rewrite
        self._settings = repr((builder_version(), engine_version(), resolution))
        self._scenes: WeakKeyDictionary[Layout, Scenes] = WeakKeyDictionary()
        self._scene_digests: WeakKeyDictionary[Layout, dict[str, str]] = WeakKeyDictionary()
        self._keys: WeakKeyDictionary[State, dict[str, list[str]]] = WeakKeyDictionary()
        self._rewritten_keys: dict[tuple[str, str], str] = {}  # so that a measure is called once a state
        self._rewritten: dict[str, bytes] = {}  # compressed

    def scene(self, state: State) -> Scene:
        """The whole building among its neighbours."""
        if state.layout not in self._scenes:
            self._scenes[state.layout] = Scenes(state.layout)
        return self._scenes[state.layout].of(state.building.id, state.massing)

    def scene_digest(self, state: State) -> str:
        """Return a hash of a building's shape and its neighbours', about a local origin."""
        digests = self._scene_digests.setdefault(state.layout, {})
        if state.building.id not in digests:
            digests[state.building.id] = self.scene(state).digest()
        return digests[state.building.id]

    def job(self, run: EngineRun) -> Job:
        """Return all that a worker needs to build a run's model."""
        state, scene = run.state, self.scene(run.state)
        if len(state.sections) > 1:
            scene = of_section(
                scene, [section.massing for section in sections_of(scene.massing, state.design)], run.section
            )
        monthly_air_c = tuple(run.weather.monthly_dry_bulb_c.round(4).tolist())
        resolution = replace(self.resolution, is_large=self.is_large(run))
        return Job(scene, physics_of(*state.sections[run.section]), resolution, monthly_air_c)

    def is_large(self, run: EngineRun) -> bool:
        """Say whether a run is too long to gain by sharing. A pack's fixed iterations add about a fifth."""
        return self.expected_s(run) > LONGEST_SHARED_S

    def keys(self, state: State, weather: Weather) -> list[str]:
        """The cache's key for each section of a state. It holds only what the engine sees, and no id."""
        by_weather = self._keys.setdefault(state, {})
        if weather.digest not in by_weather:
            by_weather[weather.digest] = [
                self._key(EngineRun(state, number, weather)) for number in range(len(state.sections))
            ]
        return by_weather[weather.digest]

    def task(self, key: str, run: EngineRun) -> Task:
        """The run with this key, ready to be sent."""
        job = zlib.decompress(self._rewritten[key]).decode() if self._rewrite else self.job(run)
        return Task(key, job, run.weather.epw, self.expected_s(run))

    def expected_s(self, run: EngineRun) -> float:
        """A rough guess of how long a run takes."""
        return expected_s(run.state.sections[run.section].massing, self.resolution)

    def _key(self, run: EngineRun) -> str:
        state, building_id = run.state, run.state.building.id
        physics = physics_of(*state.sections[run.section]).digest()
        section = f"{run.section} of {len(state.sections)}" + ", extended" * bool(state.design.added)
        section += ", large" * self.is_large(run)
        key = self._hash(run.weather.digest, self.scene_digest(state), section, physics)
        if self._rewrite is None:
            return key
        if (building_id, key) not in self._rewritten_keys:
            text = self._rewrite(self.job(run).model(), building_id)
            rewritten_key = self._rewritten_keys[building_id, key] = self._hash(run.weather.digest, text)
            self._rewritten[rewritten_key] = zlib.compress(text.encode())
        return self._rewritten_keys[building_id, key]

    def _hash(self, *thermal_inputs: str) -> str:
        return hashlib.sha256("\0".join((self._settings, *thermal_inputs)).encode()).hexdigest()
