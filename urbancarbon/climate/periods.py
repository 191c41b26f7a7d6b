"""The weather of each year of a study, in each future."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from urbancarbon.climate.morph import morph_weather
from urbancarbon.climate.stations import load_weather
from urbancarbon.climate.warming import MeteredYear, warmed_periods
from urbancarbon.climate.weather import Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.study.futures import DEFAULT_FUTURE, DEFAULT_PATHWAY, Future, Morph
from urbancarbon.study.schema import Study

# By year, the weathers that stand for it and their shares. Results are interpolated, not the hours.
Climate = dict[int, dict[Weather, float]]
# Takes what `read_weather` takes, apart from the findings.
WeatherReader = Callable[[Any, Weather | None, Weather | None], Weather]


class Climates(NamedTuple):
    """A study's weather. Both fields are empty where it names none."""

    today: Weather | None  # the study's own in its first year, before any `warming`
    by_future: dict[str, Climate]

    @property
    def first_year(self) -> Weather | None:
        """The weather of the first year where all futures share it, and otherwise the study's own."""
        firsts = {main_weather(next(iter(climate.values()))) for climate in self.by_future.values()}
        return firsts.pop() if len(firsts) == 1 else self.today

    @property
    def weathers(self) -> list[Weather]:
        """The distinct weathers of all years of all futures."""
        years = (shares for climate in self.by_future.values() for shares in climate.values())
        return list(dict.fromkeys(weather for shares in years for weather in shares))


def weathers_in(climate: Climate, years: range) -> list[Weather]:
    """Return the weathers that have a share of any of these years."""
    return list(dict.fromkeys(weather for year in years for weather in climate[year]))


def main_weather(shares: dict[Weather, float]) -> Weather:
    """Return the weather with the largest share of a year."""
    return max(shares, key=shares.__getitem__)


def futures_of(study: Study) -> tuple[Future, ...]:
    """Return a study's futures; one that changes nothing, if it names none."""
    return study.future or (Future(name=DEFAULT_FUTURE),)


def as_simulated(climate: Climate) -> Climate:
    """A climate with each estimated weather's share given to the weather in which the engine runs for it."""
    simulated: Climate = {year: {} for year in climate}
    for year, shares in climate.items():
        for weather, share in shares.items():
            simulated[year][weather.simulated] = simulated[year].get(weather.simulated, 0) + share
    return simulated


def read_weather(
    choice: Any, base: Weather | None, estimated_from: Weather | None, *, findings: Findings
) -> Weather:
    """Return a station or an EPW file; or else `base`, morphed as `choice` says."""
    if base is None:
        return load_weather(choice, Path(), findings)
    return replace(morph_weather(base, choice), estimated_from=estimated_from)


def read_climates(
    study: Study,
    years: range,
    metered: MeteredYear | None,
    read: WeatherReader,
    source: str,
    findings: Findings,
) -> Climates:
    """Return the climate of each future of a study. `metered` is of the calibration that its library has."""
    choice, futures = study.weather, futures_of(study)
    if choice is None:
        if any(future.weather for future in futures):
            raise InputError(f"{source}: a future names weather, and the study none. Add today's.")
        return Climates(None, {})
    first = next(iter(choice.values())) if isinstance(choice, dict) else choice
    if isinstance(first, Morph) and first.base is None:
        raise InputError(f'{source}: weather: say what is morphed, as in from = "chicago".')
    read = functools.cache(read)

    def weather_of(named: Any) -> Weather:
        return read(named, weather_of(named.base or first) if isinstance(named, Morph) else None, None)

    def periods_of(named: Any) -> dict[int, Weather]:
        by_year = named if isinstance(named, dict) else {years.start: named}
        return {year: weather_of(one) for year, one in by_year.items()}

    def warmed(base: Weather, pathway: str) -> dict[int, Weather]:
        start, *later = (morphs := warmed_periods(base, pathway, years, metered, findings=findings)).values()
        simulated = read(start, base, None) if any(start.warmer_k or ()) else base
        return dict(zip(morphs, (simulated, *(read(morph, base, simulated) for morph in later)), strict=True))

    today, by_future = main_weather(_interpolate(periods_of(choice), years)[years.start]), {}
    for future in futures:
        periods = periods_of(future.weather or choice)
        base = next(iter(periods.values()))
        if pathway := _pathway(study, future, base, source, findings):
            periods = warmed(base, pathway)
        elif future.weather and min(periods) > years.start:
            periods = {years.start: today} | periods  # a future sets out from the present
        by_future[future.name] = _interpolate(periods, years)
    return Climates(today, by_future)


def _pathway(study: Study, future: Future, weather: Weather, source: str, findings: Findings) -> str | None:
    """The pathway that warms a future's weather. Weather that is warm already, or by period, has none."""
    asked = study.warming if future.warming is None else future.warming
    choice = future.weather or study.weather
    if asked is False:
        return None
    if isinstance(choice, dict | Morph):
        if future.warming or (asked and not future.weather):
            raise InputError(
                f"{source}: future '{future.name}' has both `warming` and weather that is morphed or by "
                "year. Keep one, or give it warming = false."
            )
        return None
    if weather.is_projected and not asked:
        message = (
            f"The weather file of {weather.name} is morphed or of the future, so it is not warmed, and holds "
            "in every year. To begin in today's weather, give weather by period."
        )
        findings.add("", "info", "weather_projected", message)
        return None
    return asked or DEFAULT_PATHWAY


def _interpolate(periods: dict[int, Weather], years: range) -> Climate:
    shares = {
        weather: np.interp(years, list(periods), [float(other is weather) for other in periods.values()])
        for weather in periods.values()
    }
    return {
        year: {weather: float(by_year[index]) for weather, by_year in shares.items() if by_year[index] > 0}
        for index, year in enumerate(years)
    }
