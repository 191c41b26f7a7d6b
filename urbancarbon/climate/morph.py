"""Move a year of weather month by month, by the shift and stretch of Belcher, Hacker and Powell (2005)."""

from dataclasses import replace

import numpy as np

from urbancarbon.climate.epw import build_weather, read_epw_fields
from urbancarbon.climate.gaps import dew_point_c, log_saturation_pressure
from urbancarbon.climate.record import FIELDS, RADIATION, WeatherLocation
from urbancarbon.climate.weather import MONTH_OF_HOUR, MORPHED, Weather
from urbancarbon.study.futures import Morph
from urbancarbon.tables.units import ZERO_CELSIUS_K


def morph_weather(weather: Weather, morph: Morph) -> Weather:
    """Shift a weather's temperatures and scale its sunlight, keeping relative humidity and emissivity."""
    values = read_epw_fields(weather)
    shifts_k = np.array(morph.warmer_k or [0.0] * 12)
    if morph.mean_c:
        shifts_k = np.array(morph.mean_c) - weather.monthly_dry_bulb_c
    air_c = values["dry_bulb_c"]
    moved_c = air_c + shifts_k[MONTH_OF_HOUR]
    log_humidity = log_saturation_pressure(values["dew_point_c"]) - log_saturation_pressure(air_c)
    values["dew_point_c"] = dew_point_c(log_humidity + log_saturation_pressure(moved_c))
    kelvin_ratio = (moved_c + ZERO_CELSIUS_K) / (air_c + ZERO_CELSIUS_K)
    values["infrared_w_m2"] = values["infrared_w_m2"] * kelvin_ratio**4
    values["dry_bulb_c"] = moved_c
    for name in RADIATION:
        values[name] = values[name] * np.array(morph.sun_factor or [1.0] * 12)[MONTH_OF_HOUR]
    values = {name: values[name].clip(field.lowest, field.highest) for name, field in FIELDS.items()}
    place = WeatherLocation(*(getattr(weather, field) for field in WeatherLocation._fields))
    sun = f" and sun × {np.mean(morph.sun_factor):.2f}" if morph.sun_factor else ""
    name = f"{weather.name}{MORPHED}{shifts_k.mean():+.1f} K{sun}"
    return replace(build_weather(place, values, weather.source_sha256), name=name, is_projected=True)
