"""How much warmer each month becomes along a pathway: the local pattern, times the world's warming."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.climate.weather import Weather
from urbancarbon.findings import Findings
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.futures import Morph

# Kelvins above 1850-1900: CMIP6's multi-model means of each decade, from Hauser's cmip_temperatures.
_DECADES = [2015, 2025, 2035, 2045, 2055, 2065, 2075, 2085, 2095]
GLOBAL_K = {
    "SSP1-1.9": [1.13, 1.43, 1.63, 1.69, 1.66, 1.64, 1.60, 1.57, 1.50],
    "SSP1-2.6": [1.18, 1.50, 1.72, 1.90, 1.99, 2.05, 2.08, 2.07, 2.04],
    "SSP2-4.5": [1.19, 1.50, 1.78, 2.05, 2.34, 2.54, 2.76, 2.94, 3.08],
    "SSP3-7.0": [1.15, 1.44, 1.77, 2.11, 2.51, 2.92, 3.35, 3.82, 4.27],
    "SSP5-8.5": [1.19, 1.54, 1.92, 2.38, 2.88, 3.43, 4.02, 4.67, 5.31],
}
_PAST_K = {1965: 0.2, 1985: 0.5, 2000: 0.8}  # assumed, from the observed record
USUAL_YEAR = 2000  # of a file that does not tell its own
YEARS_APART = 25  # from the first year, so that a year's weather does not depend on the horizon


class MeteredYear(NamedTuple):
    """The year of a calibration's meters, and the weather file of that period if the fit had one."""

    year: int
    weather_sha256: str | None

    def holds_for(self, weather: Weather) -> bool:
        """Return whether the fit took this weather, or a typical one, to be that of the meters' year."""
        return self.weather_sha256 in (None, weather.source_sha256)


def warmed_periods(
    weather: Weather, pathway: str, years: range, metered: MeteredYear | None, *, findings: Findings
) -> dict[int, Morph]:
    """Return the morphs of a study's first year, and of every 25th year from it until the study has ended."""
    is_known = True
    if metered and metered.holds_for(weather):
        from_year, origin = metered.year, f"stands for the year of the calibration's meters, {metered.year}"
    elif weather.recorded_year:
        from_year, origin = weather.recorded_year, f"is of about {weather.recorded_year}"
    else:
        from_year, origin = USUAL_YEAR, f"names no years, and is taken to be of about {USUAL_YEAR}"
        is_known = False
    known = [*_PAST_K, *_DECADES], [*_PAST_K.values(), *GLOBAL_K[pathway]]
    pattern = local_pattern(weather.longitude_deg, weather.latitude_deg)
    shifts_k = {
        year: pattern * (np.interp(year, *known) - np.interp(from_year, *known))
        for year in range(years.start, years[-1] + YEARS_APART, YEARS_APART)
    }
    message = (
        f"The weather of {weather.name} {origin}. Along {pathway} it is "
        + ", ".join(f"{shift.mean():+.1f} K in {year}" for year, shift in shifts_k.items())
        + ". Source: CMIP6's global means, and the local pattern of twelve CMIP5 models (Lynch et al. 2017). "
        "With warming = false, the file is used as it is."
    )
    findings.add("", "info" if is_known else "warning", "warming", message)
    return {
        year: Morph.model_validate({"warmer_k": shift.round(2).clip(-15, 15).tolist()})
        for year, shift in shifts_k.items()
    }


def local_pattern(longitude_deg: float, latitude_deg: float) -> np.ndarray:
    """Return each month's local warming for each kelvin of the world's."""
    cells = _cells()
    east = np.abs((cells["lon"] - longitude_deg + 180) % 360 - 180)
    north = np.abs(cells["lat"] - np.clip(latitude_deg, cells["lat"].min(), cells["lat"].max()))
    weights = (1 - east / 5).clip(lower=0) * (1 - north / 5).clip(lower=0)
    return np.average(cells.filter(regex=r"m\d"), axis=0, weights=weights) / 100


@functools.cache
def _cells() -> pd.DataFrame:
    return pd.read_csv(shipped_folder("weather") / "warming.csv")
