"""A building's demand in a warmer year, estimated from the days of the year that was simulated.

Each day's heating, and each day's cooling, is regressed on that day's weather. The regression is then given
the warmer days. Its form and its numbers were chosen against the engine; docs/validation.md has its error.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from urbancarbon.climate.weather import MONTH_OF_HOUR, Weather
from urbancarbon.emulator.bins import COIL_KG_KG, moisture_kg_kg
from urbancarbon.energyplus.engine import Demand

DAYS = 365
DAYTIME = slice(9, 18)
HEATING, COOLING = -1, 1  # the way in which each follows the temperature
ROOMS_K_PER_K = 0.6  # how far rooms with no cooling follow warmer air, as people open windows
_HIGHEST_DAY = 12  # the highest day's load is scaled to this, so that a kelvin moves a scaled load by about 1
_PRIOR_WEIGHT = 0.5  # holds a coefficient near its start where few days have a load
_TEMPERATURES = 4  # the first columns of `DailyWeather.columns`
_EVENNESS = 0.25  # a day's change falls on its hours as this power of their loads


@dataclass(frozen=True, eq=False)
class DailyWeather:
    """The weather that a day's load follows, for each day of a year."""

    columns: np.ndarray  # four temperatures, three of sun, the moisture, and three kinds of day
    month_c: np.ndarray  # the mean temperature of each day's month

    def felt(self, drop_share: float) -> np.ndarray:
        """The columns, with temperatures measured from a set point that follows the month by `drop_share`."""
        is_temperature = np.arange(self.columns.shape[1]) < _TEMPERATURES
        return self.columns - drop_share * np.outer(self.month_c, is_temperature)


@functools.lru_cache(maxsize=32)
def daily_weather(weather: Weather) -> DailyWeather:
    """Sum a weather's hours into the days that the regression takes."""
    air_c, global_sun, direct_sun = (
        weather.hourly[name].to_numpy() / scale
        for name, scale in (("dry_bulb_c", 1), ("ghi_w_m2", 100), ("dni_w_m2", 100))
    )
    moisture_g_kg = 1000 * np.maximum(moisture_kg_kg(weather) - COIL_KG_KG, 0)
    weekday = np.arange(DAYS) % 7  # from Sunday
    columns = [
        *map(_daily_mean, (air_c, _running_mean(air_c, hours=12), _running_mean(air_c, hours=60))),
        _by_day(air_c)[:, DAYTIME].mean(axis=1),
        *map(_daily_mean, (global_sun, _running_mean(global_sun, hours=24), direct_sun, moisture_g_kg)),
        *(weekday == day for day in (0, 1, 6)),
    ]
    return DailyWeather(np.column_stack(columns), weather.monthly_dry_bulb_c[MONTH_OF_HOUR[::24]])


class WarmerYear(NamedTuple):
    """The step from a simulated year of weather to a warmer one with the same days."""

    simulated: DailyWeather
    warmer: DailyWeather
    heating_correction: float = 1  # a factor on the estimated change
    cooling_correction: float = 1

    def demand(self, demand: Demand, drop_share: float, simulated: Demand | None = None) -> Demand:
        """Move a demand to the warmer year. An emulated one follows the `simulated` run that it borrows.

        `drop_share` is that of the building's `Physics`: its unheated rooms warm with the month.
        """
        simulated = demand if simulated is None else simulated
        heating = self._daily_change(simulated.heating_kwh, HEATING, drop_share) * self.heating_correction
        cooling = self._daily_change(simulated.cooling_kwh, COOLING, 0) * self.cooling_correction
        warmest_c = demand.warmest_c
        if warmest_c is not None:
            warmest_c = warmest_c + ROOMS_K_PER_K * np.repeat(self._shift_k, 24)
        return demand._replace(
            heating_kwh=_changed(demand.heating_kwh, heating),
            cooling_kwh=_changed(demand.cooling_kwh, cooling),
            warmest_c=warmest_c,
        )

    @property
    def _shift_k(self) -> np.ndarray:
        return self.warmer.month_c - self.simulated.month_c

    def _daily_change(self, hours_kwh: np.ndarray, sign: int, drop_share: float) -> np.ndarray:
        """Each day's change of load, as a share of the simulated year's load."""
        if not hours_kwh.any():
            return np.zeros(DAYS)
        days_kwh = _by_day(hours_kwh).sum(axis=1, dtype=float)
        coefficients = _fit(self.simulated, days_kwh.tobytes(), sign, drop_share)
        simulated, warmer = self.simulated.felt(drop_share), self.warmer.felt(drop_share)
        before, after = (_load(coefficients, days - simulated.mean(axis=0)) for days in (simulated, warmer))
        # With few days to learn from, a regression could have heating rise with the temperature.
        way = sign * np.sign(self._shift_k)
        return way * np.maximum(way * (after - before), 0) / before.sum()


def _changed(hours_kwh: np.ndarray, daily_change: np.ndarray) -> np.ndarray:
    """Hours with each day's change spread over them. None is negative, and the year's change is kept."""
    if not (hours_kwh.any() and daily_change.any()):
        return hours_kwh
    hours, year_kwh = _by_day(hours_kwh).astype(float), float(hours_kwh.sum(dtype=float))
    # A day with no load takes a gain in the hours that have one on other days.
    spread = (hours + 0.05 * hours.mean(axis=0) * (daily_change > 0)[:, None]) ** _EVENNESS
    for_each_kwh = year_kwh * daily_change / np.maximum(spread.sum(axis=1), 1e-12)
    changed = np.maximum(hours + spread * for_each_kwh[:, None], 0)
    scale = year_kwh * max(1 + daily_change.sum(), 0) / max(changed.sum(), 1e-12)
    return (changed * scale).ravel().astype(np.float32)


def _load(coefficients: np.ndarray, days: np.ndarray) -> np.ndarray:
    """A linear function of the weather that bends smoothly to zero. The last coefficient is log(bend)."""
    bend = np.exp(coefficients[-1])
    return bend * np.logaddexp(0, (days @ coefficients[:-2] + coefficients[-2]) / bend)


@functools.lru_cache(maxsize=4096)
def _fit(weather: DailyWeather, days_kwh: bytes, sign: int, drop_share: float) -> np.ndarray:
    """The coefficients of `_load`. The loads come as bytes, so that scenarios and periods share a fit."""
    days, loads = weather.felt(drop_share), np.frombuffer(days_kwh)
    days, loads = days - days.mean(axis=0), loads * (_HIGHEST_DAY / loads.max())
    start = np.zeros(days.shape[1] + 2)
    start[:2] = sign / 2
    start[-2] = (loads - days @ start[:-2])[loads >= np.median(loads[loads > 0])].mean()
    weights = np.full(len(start), _PRIOR_WEIGHT)
    weights[-2] = 0

    def misfit(coefficients: np.ndarray) -> np.ndarray:
        return np.append(_load(coefficients, days) - loads, weights * (coefficients - start))

    def slopes(coefficients: np.ndarray) -> np.ndarray:
        linear = days @ coefficients[:-2] + coefficients[-2]
        running = expit(linear / np.exp(coefficients[-1]))
        of_bend = _load(coefficients, days) - running * linear
        return np.vstack([np.column_stack([days * running[:, None], running, of_bend]), np.diag(weights)])

    with np.errstate(all="ignore"):  # a trial step may overflow, and is then rejected
        return least_squares(misfit, start, slopes, method="lm", ftol=1e-8).x


def _by_day(hours: np.ndarray) -> np.ndarray:
    return hours.reshape(DAYS, 24)


def _daily_mean(hours: np.ndarray) -> np.ndarray:
    return _by_day(hours).mean(axis=1)


def _running_mean(values: np.ndarray, hours: float) -> np.ndarray:
    """A mean of the past that fades with this time constant. The year's end comes before its start."""
    fading = np.exp(-np.arange(len(values)) / hours)
    return np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(fading / fading.sum()), len(values))
