"""The hours of one particular building, where a `Supply` has those that like buildings share."""

import functools

import numpy as np

from urbancarbon.climate.weather import HOURS, Weather
from urbancarbon.energy.diversity import (
    OwnRoutine,
    OwnRoutines,
    own_cooling_kwh,
    own_heating_kwh,
    own_schedule,
)
from urbancarbon.energy.end_uses import WATER_KWH_L_K, mains_water_c
from urbancarbon.energy.supply import SERIES, Alike, Series, Supply, highest_mean, hourly_factors
from urbancarbon.energyplus import schedules
from urbancarbon.library.schema import Schedules


class OwnHours(Series):
    """A supply's series as one building times them. Each flow keeps its yearly energy.

    `totals_kw` has the hours of each of `PEAKS`, before any PV. An hour's kWh is also its mean kW.
    """

    def __init__(self, supply: Supply, routines: OwnRoutines) -> None:
        super().__init__(supply.plant, supply.weather, supply.today)
        self.supply, self.series, self.scales = supply, list(supply.series), supply.scales
        for number, own in enumerate(routines):
            if own:
                self._time_section(number, own)
        first = len(self.series) - len(self.plant.curves)
        for position, (purchase, weights, number) in enumerate(self.plant.curves, first):
            if routines[number] and supply.sums[position]:
                kwh = self.hours(weights)
                kwh *= hourly_factors(purchase, self.weather)
                if total_kwh := kwh.sum():
                    kwh *= supply.sums[position] / total_kwh
                    self.series[position] = kwh
        cooling, electricity, heat = map(self.hours, self.plant.totals)
        self.totals_kw = cooling, electricity, electricity, heat

    def _time_section(self, number: int, own: OwnRoutine) -> None:
        section, series, sums = self.plant.sections[number], self.series, self.supply.sums
        heating, cooling, lighting, equipment, *_, water = range(
            number * len(SERIES), (number + 1) * len(SERIES)
        )
        if sums[heating]:
            load_kw = highest_mean(series[heating], own.sizing_hours)
            series[heating] = own_heating_kwh(series[heating], load_kw, own)
        if sums[cooling]:
            series[cooling] = own_cooling_kwh(series[cooling], series[cooling].max(), own)
        *appliances, litres = _own_schedules(section.schedules, own.seed, own.scatter)
        if self.supply.demands[number].lighting_kwh is None:  # or a measure has set their hours
            series[lighting], series[equipment] = appliances
        series[water] = litres * _heat_kwh_l(self.weather, section.services.parameters["hot_water_c"])


@functools.lru_cache(maxsize=8)
def _own_schedules(weeks: Alike[Schedules], seed: int, scatter: float) -> list[np.ndarray]:
    """Return a section's own year of lighting, of equipment and of hot water."""
    lighting, equipment, water = (
        schedules.over_the_year(schedules.staggered(week), HOURS)
        for week in (weeks.one.lighting, weeks.one.equipment, weeks.one.hot_water)
    )
    return [
        *(own_schedule(hours, "appliances", seed, scatter) for hours in (lighting, equipment)),
        own_schedule(water, "water", seed, scatter),
    ]


@functools.lru_cache(maxsize=64)
def _heat_kwh_l(weather: Weather, hot_water_c: float) -> np.ndarray:
    """Return the heat for a litre of hot water in each hour."""
    return WATER_KWH_L_K * np.maximum(hot_water_c - mains_water_c(weather), 0)
