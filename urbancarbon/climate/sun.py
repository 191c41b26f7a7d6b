"""Check that a file's radiation keeps step with the sun of the place and time zone that it states."""

import math

import numpy as np

from urbancarbon.climate.record import RADIATION, RawWeather, WeatherLocation
from urbancarbon.climate.weather import HOURS, MONTH_OF_HOUR
from urbancarbon.errors import InputError

# Afternoon cloud alone moves the middle of the day's radiation by up to 0.2 h in the shipped files.
WARN_LAG_H = 0.35
# Half an hour is the difference between readings on the hour and means over it, and is left alone.
CORRECT_LAG_H = 0.6
_CLOCK_LAG_H = 0.85  # from here on the whole file's clock is wrong, not only the radiation's
_WIDEST_ZONE_H = 3.5  # western China's clocks are about 3 h ahead of its sun
_ABOVE_ATMOSPHERE_W_M2 = 1410  # at its highest, in January
_DARKEST_YEAR_W_M2 = 30  # about half of the mean in the high Arctic
_MOST_BELOW_HORIZON = 0.04  # hours of sunrise and sunset account for a little
_RAD_PER_H = math.pi / 12


def align_with_sun(record: RawWeather) -> None:
    """Check a file's radiation against the sun's position, and shift its hours if they are out of step."""
    place, values = record.place, record.values
    _check_amounts(record)
    lag_h = radiation_lag_h(place, *(values[name] for name in RADIATION))
    zone = f"time zone UTC{place.utc_offset_h:+g} at longitude {place.longitude_deg:g}"
    out_of_step = f"radiation runs {abs(lag_h):.1f} h {'behind' if lag_h > 0 else 'ahead of'} the sun"
    if abs((place.utc_offset_h - place.longitude_deg / 15 + 12) % 24 - 12) > _WIDEST_ZONE_H:
        if abs(lag_h) >= CORRECT_LAG_H:
            raise InputError(
                f"{record.path}, line 1: {zone} cannot be right, and {out_of_step}. "
                "Correct them in LOCATION: both are negative west of Greenwich."
            )
        message = f"{zone} is not local time, so occupants' hours are out of step with the day."
        record.report("warning", "weather_time_zone", f"{message} Use a file in local standard time.")
    if abs(lag_h) >= CORRECT_LAG_H:
        whole_h = round(lag_h) if abs(lag_h) >= _CLOCK_LAG_H else 0
        for name in values:
            values[name] = _shift_earlier(values[name], lag_h if name in RADIATION else whole_h)
        others = f", and the other fields by {abs(whole_h)} h" if whole_h else ""
        message = f"{out_of_step} for {zone}, as in files kept in UTC. It was moved into step{others}."
        record.report("warning", "weather_time_shifted", message)
    elif abs(lag_h) >= WARN_LAG_H:
        message = f"{out_of_step} for {zone}. It is used as it is; sun on east and west walls is less sure."
        record.report("warning", "weather_time_offset", message)
    _check_horizon(record)


def radiation_lag_h(
    place: WeatherLocation, ghi_w_m2: np.ndarray, dni_w_m2: np.ndarray, dhi_w_m2: np.ndarray
) -> float:
    """Return how much later the radiation comes than the sun at mid-hour.

    The middle of the day's radiation gives it roughly. The lag at which global = diffuse + direct ×
    cos(zenith) is sharper, where the file's three components fit any one lag well.
    """
    hour_angle, steady, swing = _sun_position(place)
    rough_h = float(np.angle(np.sum(ghi_w_m2 * np.exp(1j * hour_angle)))) / _RAD_PER_H
    cosine, sine = swing * np.cos(hour_angle), swing * np.sin(hour_angle)

    def misfit(lag_h: float) -> float:
        """Return the mean error of global = diffuse + direct × cos(zenith) at this lag, in W/m²."""
        height = steady + cosine * math.cos(lag_h * _RAD_PER_H) + sine * math.sin(lag_h * _RAD_PER_H)
        return float(np.abs(ghi_w_m2 - dhi_w_m2 - dni_w_m2 * np.maximum(height, 0)).mean())

    sharp_h = min((round(rough_h * 20 + step) / 20 for step in range(-10, 11)), key=misfit)
    return sharp_h if misfit(sharp_h) < misfit(0) / 3 else rough_h


def _check_horizon(record: RawWeather) -> None:
    hour_angle, steady, swing = _sun_position(record.place)
    dni_w_m2 = record.values["dni_w_m2"]
    lost_w_m2 = dni_w_m2[steady + swing * np.cos(hour_angle) <= 0].sum()
    if lost_w_m2 > _MOST_BELOW_HORIZON * dni_w_m2.sum():
        share = f"{lost_w_m2 / dni_w_m2.sum():.0%} of the direct normal radiation"
        message = f"{share} comes while the sun is below the horizon, and the engine leaves it out."
        record.report("warning", "weather_sun_down", message)


def _check_amounts(record: RawWeather) -> None:
    ghi_w_m2, dni_w_m2, dhi_w_m2 = (record.values[name] for name in RADIATION)
    # The engine reads direct and diffuse; PV reads global too.
    parts_w_m2 = dni_w_m2.mean() + dhi_w_m2.mean()
    if ghi_w_m2.mean() < _DARKEST_YEAR_W_M2 or parts_w_m2 < 0.8 * ghi_w_m2.mean():
        raise InputError(
            f"{record.path}: the radiation cannot be right: the year's means are {ghi_w_m2.mean():.0f} "
            f"(global), {dni_w_m2.mean():.0f} (direct) and {dhi_w_m2.mean():.0f} (diffuse) W/m². "
            "Fields 14 to 16 must all be given, in Wh/m². Correct them, or use another EPW file."
        )
    hour_angle, steady, swing = _sun_position(record.place)
    most_w_m2 = _ABOVE_ATMOSPHERE_W_M2 * np.maximum(steady + swing * np.cos(hour_angle), 0)
    excess_w_m2 = np.bincount(MONTH_OF_HOUR, ghi_w_m2 - most_w_m2) / np.bincount(MONTH_OF_HOUR)
    if excess_w_m2.max() > 10:  # twilight gives a little with the sun below the horizon
        raise InputError(
            f"{record.path}, line 1: month {excess_w_m2.argmax() + 1} has more sun than reaches the top of "
            f"the atmosphere at latitude {record.place.latitude_deg:g}. Correct the latitude in LOCATION "
            "(south is negative), or the radiation's unit (Wh/m²)."
        )


def _sun_position(place: WeatherLocation) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The hour angle at mid-hour, and a and b of cos(zenith) = a + b cos(hour angle), after Spencer (1971).

    pvlib has the same series, but takes longer to import than a file takes to read.
    """
    hours = np.arange(HOURS) + 0.5
    year = 2 * math.pi * hours / HOURS
    cos1, sin1, cos2, sin2 = np.cos(year), np.sin(year), np.cos(2 * year), np.sin(2 * year)
    declination = 0.006918 - 0.399912 * cos1 + 0.070257 * sin1 - 0.006758 * cos2 + 0.000907 * sin2
    equation_of_time = 0.001868 * cos1 - 0.032077 * sin1 - 0.014615 * cos2 - 0.040849 * sin2
    hour_angle = (hours - 12 + place.longitude_deg / 15 - place.utc_offset_h) * _RAD_PER_H + equation_of_time
    latitude = math.radians(place.latitude_deg)
    return hour_angle, math.sin(latitude) * np.sin(declination), math.cos(latitude) * np.cos(declination)


def _shift_earlier(values: np.ndarray, by_h: float) -> np.ndarray:
    """Move hourly values earlier, by a fraction of an hour too, keeping the year's sum."""
    whole, share = math.floor(by_h), by_h % 1
    return (1 - share) * np.roll(values, -whole) + share * np.roll(values, -whole - 1)
