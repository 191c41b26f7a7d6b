"""The hourly demand of any state in any weather, and a key that tells which states have the same hours."""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from urbancarbon.building.building import Section
from urbancarbon.building.habits import heat_loss_w_m2k, heating_habit, unheated_share
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.warmer_days import (
    Corrections,
    MovableDemand,
    SimulatedRun,
    WarmerYear,
    daily_weather,
)
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.demands import DemandReference, Demands, DemandSource
from urbancarbon.execution.stored_demand import unpack_demand
from urbancarbon.scenario.timeline import State

DONORS_KEPT = 1500  # the runs whose hours emulated buildings borrow; each takes about 100 kB
SECTIONS_KEPT = 32  # those last asked for, which the next weather or scenario of a plot may need
STATES_KEPT = 256  # more than a plot has in all its scenarios


@dataclass(frozen=True)
class LaterYears:
    """The source of demand in the simulated weathers, and the corrections of the estimated ones."""

    source: DemandSource
    corrections: Mapping[Weather, Corrections]

    def corrections_in(self, climate: Climate) -> list[Corrections]:
        """Return the corrections of the estimated weathers in a climate's last year."""
        return [self.corrections[weather] for weather in climate[max(climate)] if weather.estimated_from]


class Hours:
    """Hands out the hours of states whose runs `demands` has made, and on which the engine did not fail."""

    def __init__(self, later_years: LaterYears, demands: Demands) -> None:
        # No cached function refers to `self`, so that their memory is freed as soon as it is.
        def read(key: str) -> SimulatedRun:
            return SimulatedRun(unpack_demand(demands.packed([key])[key]), demands.cache)

        @functools.lru_cache(SECTIONS_KEPT)
        def load(reference: DemandReference) -> MovableDemand:
            key, rescale = reference
            run = read_donor(key) if rescale else read(key)
            return MovableDemand(rescale(run.demand) if rescale else run.demand, run)

        @functools.lru_cache(SECTIONS_KEPT)
        def hours(reference: DemandReference, drop_share: float, weather: Weather) -> Demand:
            if weather.estimated_from is None:
                return load(reference).demand
            days = daily_weather(weather.simulated), daily_weather(weather)
            return load(reference).moved(WarmerYear(*days, later_years.corrections[weather]), drop_share)

        @functools.lru_cache(STATES_KEPT)
        def sections(state: State, simulated: Weather) -> tuple[tuple[DemandReference, float], ...]:
            references = later_years.source.references(state, simulated)
            return tuple(zip(references, map(_drop_share, state.sections), strict=True))

        self._jobs, self.scene, self.is_emulated = (
            demands.jobs,
            demands.jobs.scene,
            later_years.source.is_emulated,
        )
        read_donor, self._hours, self._sections = functools.lru_cache(DONORS_KEPT)(read), hours, sections

    def key(self, state: State, weather: Weather) -> Hashable:
        """Return a value that is equal for states with the same runs, rescaled and warmed in the same way."""
        sections = self._sections(state, weather.simulated)
        return (sections, weather) if weather.estimated_from else tuple(run for run, _ in sections)

    def scene_key(self, state: State) -> Hashable:
        """Return a value that is equal for states with the same scene, wherever that is cheap to tell."""
        building_id = state.building.id
        return (
            (state.layout, building_id) if self.is_emulated(building_id) else self._jobs.scene_digest(state)
        )

    def demands(self, state: State, weather: Weather) -> list[Demand]:
        """Return the hours of each section of a state. The arrays are shared, and must not be changed."""
        return [self._hours(*section, weather) for section in self._sections(state, weather.simulated)]


def _drop_share(section: Section) -> float:
    """Return a section's `drop_share`, rounded so that buildings which borrow one run mostly share a fit."""
    massing, design = section
    if not (unheated := unheated_share(design)):
        return 0
    habit = heating_habit(vars(design.parameters), unheated, heat_loss_w_m2k(design, massing))
    return round(20 * habit.drop_share) / 20
