"""A year of one weather and one set of schedules, as 144 kinds of hour."""

import functools
from typing import NamedTuple

import numpy as np

from urbancarbon.climate.epw import read_epw_fields
from urbancarbon.climate.gaps import log_saturation_pressure
from urbancarbon.climate.weather import HOURS, MONTH_OF_HOUR, Weather, sum_by_month
from urbancarbon.energy.end_uses import schedule_hours
from urbancarbon.energyplus import schedules
from urbancarbon.energyplus.fabric import BLINDS_ABOVE_C
from urbancarbon.library.schema import Schedules

SHAPE = (12, 3, 4)  # months; their cold, middling and warm days; those days' hours by use and by sun
COIL_KG_KG = 0.0085  # the moisture left in air that has passed a cooling coil
FREE_COOLING_BELOW_C = 19


class HourBins(NamedTuple):
    """A year's hours sorted into bins of the shape `SHAPE`, with each bin's mean weather and schedules."""

    hours: np.ndarray
    air_c: np.ndarray
    ground_swing_k: np.ndarray  # last month's air, less the year's
    moisture_kg_kg: np.ndarray  # above the coil's
    sun: np.ndarray  # as a multiple of the month's mean
    warm: np.ndarray  # the share of hours in which blinds may come down
    free: np.ndarray  # the share in which an economizer may work
    occupancy: np.ndarray
    lighting: np.ndarray
    equipment: np.ndarray
    ventilation: np.ndarray
    comfort: np.ndarray
    monthly_hours: dict[str, np.ndarray]  # not by bin: each month's sums of `schedule_hours`

    def mean(self, name: str) -> float:
        """Return the annual mean of one field."""
        return float((getattr(self, name) * self.hours).sum() / HOURS)


@functools.lru_cache(maxsize=512)
def bin_hours(weather: Weather, weeks: Schedules) -> HourBins:
    """Sort a year's hours into bins by month, temperature, use and sun, and average each bin."""
    air_c, sun_w_m2 = (weather.hourly[name].to_numpy() for name in ("dry_bulb_c", "ghi_w_m2"))
    staggered = ("occupancy", "lighting", "equipment")
    profiles = {name: schedules.staggered(getattr(weeks, name)) for name in staggered}
    profiles["ventilation"] = schedules.as_given(weeks.ventilation)
    profiles["comfort"] = schedules.set_points_c(weeks.comfort, 1, -1)
    hourly = {name: schedules.over_the_year(profile, HOURS) for name, profile in profiles.items()}
    use = hourly["lighting"] + hourly["equipment"] + 2 * (hourly["ventilation"] + hourly["comfort"])
    days_c, month_of_day = air_c.reshape(-1, 24).mean(axis=1), MONTH_OF_HOUR[::24]
    ranks = np.concatenate([days_c[month_of_day == month].argsort().argsort() for month in range(12)])
    third = np.repeat(3 * ranks // np.bincount(month_of_day)[month_of_day], 24)
    use_and_sun = 2 * (use > use.mean()) + (sun_w_m2 > 50)
    bin_of_hour = np.ravel_multi_index((MONTH_OF_HOUR, third, use_and_sun), SHAPE)
    monthly_sun_w_m2 = np.bincount(MONTH_OF_HOUR, sun_w_m2) / np.bincount(MONTH_OF_HOUR)
    last_month_c = np.roll(weather.monthly_dry_bulb_c, 1)
    hourly |= {
        "air_c": air_c,
        "ground_swing_k": (last_month_c - last_month_c.mean())[MONTH_OF_HOUR],
        "moisture_kg_kg": np.maximum(moisture_kg_kg(weather) - COIL_KG_KG, 0),
        "sun": (sun_w_m2 + 0.01) / (monthly_sun_w_m2[MONTH_OF_HOUR] + 0.01),
        "warm": air_c > BLINDS_ABOVE_C,
        "free": (air_c < FREE_COOLING_BELOW_C) * (hourly["ventilation"] > 0),
    }
    hours = np.bincount(bin_of_hour, minlength=np.prod(SHAPE))
    means = {
        name: np.bincount(bin_of_hour, values, len(hours)) / np.maximum(hours, 1)
        for name, values in hourly.items()
    }
    binned = {name: values.reshape(SHAPE) for name, values in (means | {"hours": hours}).items()}
    monthly_hours = {name: sum_by_month(values) for name, values in schedule_hours(weeks, weather).items()}
    return HourBins(**binned, monthly_hours=monthly_hours)


@functools.lru_cache(maxsize=16)
def moisture_kg_kg(weather: Weather) -> np.ndarray:
    """Return the water in each kg of dry outdoor air, in each hour."""
    fields = read_epw_fields(weather)
    vapour_pa = 611 * np.exp(log_saturation_pressure(fields["dew_point_c"]))
    return 0.622 * vapour_pa / (fields["pressure_pa"] - vapour_pa)
