"""A building's demand in a warmer year, estimated from the days of the year that was simulated.

Each day's heating, and each day's cooling, is regressed on that day's weather. The regression is then given
the warmer days. Its form and its numbers were chosen against the engine; docs/validation.md has its error.
"""

import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from scipy.optimize import least_squares
from scipy.special import expit

from urbancarbon.climate.weather import DAYS, MONTH_OF_HOUR, Weather
from urbancarbon.emulator.bins import COIL_KG_KG, moisture_kg_kg
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.cache import Cache

DAYTIME = slice(9, 18)
HEATING, COOLING = -1, 1  # the way in which each follows the temperature
ROOMS_K_PER_K = 0.6  # how far rooms with no cooling follow warmer air, as people open windows
_HIGHEST_DAY = 12  # the highest day's load is scaled to this, so that a kelvin moves a scaled load by about 1
_PRIOR_WEIGHT = 0.5  # holds a coefficient near its start where few days have a load
_TEMPERATURES = 4  # the first columns of `DailyWeather.columns`
_MEAN_OF_DAYS, _SUM_OF_HOURS = np.full((1, DAYS), 1 / DAYS), np.ones(24)  # products are quicker than sums


@dataclass(frozen=True, eq=False)
class DailyWeather:
    """The weather that a day's load follows, for each day of a year."""

    columns: np.ndarray  # four temperatures, three of sun, the moisture, and three kinds of day
    month_c: np.ndarray  # the mean temperature of each day's month

    @functools.cached_property
    def digest(self) -> bytes:
        """A hash of all its numbers."""
        return hashlib.sha256(self.columns.tobytes() + self.month_c.tobytes()).digest()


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


class Corrections(NamedTuple):
    """The simulated change of a site's heating and of its cooling, each over the estimated change."""

    heating: float = 1
    cooling: float = 1


class WarmerYear(NamedTuple):
    """The step from a simulated year of weather to a warmer one with the same days."""

    simulated: DailyWeather
    warmer: DailyWeather
    corrections: Corrections = Corrections()

    @property
    def shift_k(self) -> np.ndarray:
        """The rise in the mean temperature of each day's month."""
        return self.warmer.month_c - self.simulated.month_c


class SimulatedRun:
    """An engine run, and how its days respond to the weather. Its regressions are kept in `cache`."""

    def __init__(self, demand: Demand, cache: Cache) -> None:
        self.demand, self._cache = demand, cache
        self._coefficients: dict[float, np.ndarray] = {}
        self._changes: dict[tuple[WarmerYear, float], list[np.ndarray]] = {}

    def daily_changes(self, step: WarmerYear, drop_share: float) -> list[np.ndarray]:
        """Return each day's change of heating, and of cooling, as a share of the simulated year's load.

        `drop_share` is that of the building's `Physics`: its unheated rooms warm with the month.
        """
        if drop_share not in self._coefficients:
            self._coefficients[drop_share] = self._regress(step.simulated, drop_share)
        if (step, drop_share) not in self._changes:
            heating, cooling = self._coefficients[drop_share]
            self._changes[step, drop_share] = [
                _daily_change(heating, step, HEATING, drop_share) * step.corrections.heating,
                _daily_change(cooling, step, COOLING, 0) * step.corrections.cooling,
            ]
        return self._changes[step, drop_share]

    def _regress(self, weather: DailyWeather, drop_share: float) -> np.ndarray:
        heating, cooling = (_by_day(kwh).sum(axis=1, dtype=float) for kwh in self.demand[:2])
        fits = [(drop_share, heating, HEATING), (0, cooling, COOLING)]
        stored = self._cache.remember(
            _code() + weather.digest + np.hstack([drop_share, heating, cooling]).tobytes(),
            lambda: b"".join(_fit(weather, *fit).tobytes() for fit in fits),
        )
        return np.frombuffer(stored).reshape(2, -1)


class MovableDemand:
    """A section's demand in the simulated weather, which warms as its own or a borrowed `run` does."""

    def __init__(self, demand: Demand, run: SimulatedRun) -> None:
        self.demand, self._run = demand, run
        self._loads = _HourlyLoad(demand.heating_kwh), _HourlyLoad(demand.cooling_kwh)

    def moved(self, step: WarmerYear, drop_share: float) -> Demand:
        """Return the demand in the warmer year."""
        changes = self._run.daily_changes(step, drop_share)
        heating_kwh, cooling_kwh = map(_HourlyLoad.changed, self._loads, changes)
        if (warmest_c := self.demand.warmest_c) is not None:
            warmest_c = warmest_c + (ROOMS_K_PER_K * step.shift_k).repeat(24)
        return self.demand._replace(heating_kwh=heating_kwh, cooling_kwh=cooling_kwh, warmest_c=warmest_c)


class _HourlyLoad:
    """A year of heating or of cooling, with the work that its changes in several weathers share."""

    def __init__(self, hours_kwh: np.ndarray) -> None:
        self._given_kwh, self._kwh = hours_kwh, hours_kwh.astype(float)
        self._year_kwh = self._kwh.sum()
        self._spreads: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    def changed(self, daily_change: np.ndarray) -> np.ndarray:
        """Spread each day's change over its hours. None is negative, and the year's change is kept."""
        if not (self._year_kwh and daily_change.any()):
            return self._given_kwh
        spread, day_sums = self._spread(daily_change > 0)
        kwh = (self._year_kwh * daily_change / day_sums).repeat(24)
        kwh *= spread
        kwh += self._kwh
        np.maximum(kwh, 0, out=kwh)
        kwh *= self._year_kwh * max(1 + daily_change.sum(), 0) / max(kwh.sum(), 1e-12)
        return kwh.astype(np.float32)

    def _spread(self, is_gaining: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each hour's weight in its day's change, the fourth root of its load, and each day's sum."""
        if (key := is_gaining.tobytes()) not in self._spreads:
            kwh = _by_day(self._kwh)
            if is_gaining.any():  # a day with no load takes a gain in the hours that have one on other days
                kwh = kwh + np.dot(0.05 * is_gaining[:, None], _MEAN_OF_DAYS @ kwh)
            spread = np.sqrt(np.sqrt(kwh))
            self._spreads[key] = spread.ravel(), np.maximum(spread @ _SUM_OF_HOURS, 1e-12)
        return self._spreads[key]


def _daily_change(coefficients: np.ndarray, step: WarmerYear, sign: int, drop_share: float) -> np.ndarray:
    if not coefficients.any():
        return np.zeros(DAYS)
    before, after = (_load(coefficients, _days(each, step.simulated, drop_share)) for each in step[:2])
    # With few days to learn from, a regression could have heating rise with the temperature.
    way = sign * np.sign(step.shift_k)
    return way * np.maximum(way * (after - before), 0) / before.sum()


@functools.lru_cache(maxsize=256)
def _days(weather: DailyWeather, simulated: DailyWeather, drop_share: float) -> np.ndarray:
    """Return a weather's columns, less their means in the simulated year.

    Temperatures are measured from a set point that follows the month by `drop_share`.
    """
    is_temperature = np.arange(weather.columns.shape[1]) < _TEMPERATURES
    felt = [
        each.columns - drop_share * np.outer(each.month_c, is_temperature) for each in (weather, simulated)
    ]
    return felt[0] - felt[1].mean(axis=0)


@functools.cache
def _code() -> bytes:
    """Return a hash of the code that fits, so that no change to it is served stale coefficients."""
    return hashlib.sha256(Path(__file__).read_bytes() + scipy.__version__.encode()).digest()


def _load(coefficients: np.ndarray, days: np.ndarray) -> np.ndarray:
    """A linear function of the weather that bends smoothly to zero. The last coefficient is log(bend)."""
    bend = np.exp(coefficients[-1])
    return bend * np.logaddexp(0, (days @ coefficients[:-2] + coefficients[-2]) / bend)


def _fit(weather: DailyWeather, drop_share: float, days_kwh: np.ndarray, sign: int) -> np.ndarray:
    """Return the coefficients of `_load` that fit the days' loads; all 0 for a year with no load."""
    days = _days(weather, weather, drop_share)
    start = np.zeros(days.shape[1] + 2)
    if not days_kwh.any():
        return start
    loads = days_kwh * (_HIGHEST_DAY / days_kwh.max())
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
