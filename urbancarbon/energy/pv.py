"""Hourly output of PV panels, by pvlib's PVWatts chain."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.building.design import PvArray
from urbancarbon.climate.record import RADIATION
from urbancarbon.climate.weather import HOUR_STARTS, HOURS, Weather
from urbancarbon.energy.skyline import Skyline

POWER_COEFFICIENT_PER_K = -0.0037  # assumed, typical of crystalline silicon
CLOSE_TO_ROOF_DEG = 15  # assumed; steeper panels stand on open racks
GROUND_ALBEDO = 0.2  # as in the thermal model


class _Daylight(NamedTuple):
    """A weather's hours that have any light, with the sun's position and the air in each."""

    hours: np.ndarray
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    air_c: np.ndarray
    wind_m_s: np.ndarray


def facing_deg(array: PvArray, weather: Weather) -> float:
    """An array's azimuth: as given, or else the equator's, or that of the roof slope nearer to it."""
    equator = 180 if weather.latitude_deg >= 0 else 0
    if array.azimuth_deg is not None or array.ridge_deg is None:
        return equator if array.azimuth_deg is None else array.azimuth_deg
    slopes = ((array.ridge_deg + 90) % 360, (array.ridge_deg + 270) % 360)
    return min(slopes, key=lambda slope: abs((slope - equator + 180) % 360 - 180))


def lies_on_roof(array: PvArray, roof_pitch_deg: float) -> bool:
    """Whether an array is so close to its roof that little air passes behind it."""
    return abs(array.tilt_deg - roof_pitch_deg) <= CLOSE_TO_ROOF_DEG


def yield_kwh_per_kw(
    weather: Weather,
    tilt_deg: float,
    azimuth_deg: float,
    losses: float,
    skyline: Skyline | None = None,
    on_roof: bool = False,
) -> np.ndarray:
    """Return a new array's hourly AC output for each kW of rating, with an inverter of the same rating."""
    import pvlib  # slow to import, and most studies have no PV

    # An estimated weather has the light of the simulated one, in warmer air.
    incident_w_m2, absorbed_w_m2 = _light_w_m2(weather.simulated, tilt_deg, azimuth_deg, skyline)
    day = _daylight(weather)
    if on_roof:
        mounting = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["close_mount_glass_glass"]
        cell_c = pvlib.temperature.sapm_cell(incident_w_m2, day.air_c, day.wind_m_s, **mounting)
    else:
        cell_c = pvlib.temperature.faiman(incident_w_m2, day.air_c, day.wind_m_s)
    dc_kw = pvlib.pvsystem.pvwatts_dc(absorbed_w_m2, cell_c, 1 - losses, POWER_COEFFICIENT_PER_K)
    kwh = np.zeros(HOURS)
    kwh[day.hours] = pvlib.inverter.pvwatts(dc_kw, 1.0)
    return kwh


@functools.lru_cache(maxsize=16)
def sun_position(weather: Weather) -> pd.DataFrame:
    """The sun's position in the middle of each hour of the year, in pvlib's columns."""
    import pvlib

    mid_hours = (HOUR_STARTS + pd.Timedelta(hours=0.5 - weather.utc_offset_h)).tz_localize("UTC")
    return pvlib.solarposition.get_solarposition(
        mid_hours, weather.latitude_deg, weather.longitude_deg, weather.elevation_m
    )


@functools.lru_cache(maxsize=32)
def _daylight(weather: Weather) -> _Daylight:
    sun, hourly = sun_position(weather.simulated), weather.hourly
    hours = np.flatnonzero(hourly[list(RADIATION)].any(axis=1))
    columns = sun["azimuth"], sun["apparent_elevation"], hourly["dry_bulb_c"], hourly["wind_speed_m_s"]
    return _Daylight(hours, *(column.to_numpy()[hours] for column in columns))


@functools.lru_cache(maxsize=16)
def _light_w_m2(
    weather: Weather, tilt_deg: float, azimuth_deg: float, skyline: Skyline | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the light on a shaded plane in each daylight hour, and the part that passes its glass."""
    direct, sky, ground, not_reflected = _unshaded_plane(weather, tilt_deg, azimuth_deg)
    if skyline is not None:
        day = _daylight(weather)
        direct = direct * skyline.sunlit_share(day.azimuth_deg, day.elevation_deg)
        sky = sky * skyline.sky_share
    return direct + sky + ground, direct * not_reflected + sky + ground


@functools.lru_cache(maxsize=256)
def _unshaded_plane(weather: Weather, tilt_deg: float, azimuth_deg: float) -> np.ndarray:
    """Return the direct, sky and ground light in W/m², and the share of the direct that is not reflected."""
    import pvlib

    sun, hours = sun_position(weather), _daylight(weather).hours
    angles = (
        tilt_deg,
        azimuth_deg,
        *(sun[name].to_numpy()[hours] for name in ("apparent_zenith", "azimuth")),
    )
    plane = pvlib.irradiance.get_total_irradiance(
        *angles,
        **{name: weather.hourly[f"{name}_w_m2"].to_numpy()[hours] for name in ("dni", "ghi", "dhi")},
        dni_extra=pvlib.irradiance.get_extra_radiation(sun.index.dayofyear.to_numpy()[hours]),
        albedo=GROUND_ALBEDO,
        model="perez",
    )
    light = (plane[name] for name in ("poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"))
    return np.nan_to_num([*light, pvlib.iam.physical(pvlib.irradiance.aoi(*angles))])
