"""Fill a weather file's gaps here, and say so: the engine would fill them in silence."""

import numpy as np

from urbancarbon.climate.record import FIELDS, RADIATION, RawWeather
from urbancarbon.climate.weather import HOURS
from urbancarbon.errors import InputError
from urbancarbon.tables.units import ZERO_CELSIUS_K

LONGEST_GAP_H = 168
MOST_MISSING_H = 438  # 5% of the year
_STRAIGHT_GAP_H = 3  # a longer straight line would cut off the day's peak
_SENSOR_OFFSET_W_M2 = 50  # radiometers read a little below zero at night
_ASSUMED_COVER_TENTHS = 5
_WINDIEST_YEAR_M_S = 8  # the windiest shipped station has 5.3
_STEFAN_BOLTZMANN_W_M2_K4 = 5.6697e-8
# The Magnus formula for vapour pressure over water (Alduchov and Eskridge 1996).
_MAGNUS_SLOPE, _MAGNUS_OFFSET_C = 17.625, 243.04


def fill_gaps(record: RawWeather) -> None:
    """Replace each missing or impossible value in place, by interpolation or from the other fields."""
    values = record.values
    for name in RADIATION:
        negative = (values[name] < 0) & (values[name] >= -_SENSOR_OFFSET_W_M2)
        if negative.any():
            values[name][negative] = 0
            message = f"{FIELDS[name].label} is just below zero in {_hours(negative)}; set to zero."
            record.report("info", "weather_negative_radiation", message)
    for name, field in FIELDS.items():
        values[name][~((values[name] >= field.lowest) & (values[name] <= field.highest))] = np.nan
    for name in ("dry_bulb_c", "wind_speed_m_s", *RADIATION):
        _interpolate(record, name)
    if (mean_m_s := values["wind_speed_m_s"].mean()) > _WINDIEST_YEAR_M_S:
        message = f"the mean wind speed is {mean_m_s:.1f} m/s, which few towns have. It is used as it is."
        record.report("warning", "weather_wind_high", f"{message} Check it against another file.")
    _fill_humidity(record)
    _fill_infrared(record)
    # The standard atmosphere (ASHRAE Handbook of Fundamentals, chapter 1).
    standard_pa = 101_325 * (1 - 2.25577e-5 * record.place.elevation_m) ** 5.2559
    how = f"set to {standard_pa:,.0f} Pa, from the elevation"
    _fill_from_estimate(record, "pressure_pa", standard_pa, how)
    # Turning through the compass, so that no side of a building is always to windward.
    turning_deg = np.arange(HOURS) * 7.0 % 360
    _fill_from_estimate(record, "wind_direction_deg", turning_deg, "taken from all sides in turn")
    # Most files record no rain or snow, and the format's own default is none.
    unrecorded = {"rain_mm": 0, "snow_depth_cm": 0, "weather_observed": 9, "weather_codes": 999_999_999}
    for name, default in unrecorded.items():
        values[name] = np.nan_to_num(values[name], nan=default)


def _interpolate(record: RawWeather, name: str) -> None:
    values, label = record.values[name], FIELDS[name].label
    missing = np.isnan(values)
    if not missing.any():
        return
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    by_day, missing_by_day = values.reshape(-1, 24), missing.reshape(-1, 24)
    if lengths.max() > LONGEST_GAP_H or missing.sum() > MOST_MISSING_H or missing_by_day.all(axis=0).any():
        raise InputError(
            f"{record.path}, line {record.lines[starts[lengths.argmax()]]}: {label} "
            f"(field {FIELDS[name].column + 1}) is missing or impossible for {lengths.max():,} h from here, "
            f"and in {_hours(missing)} in all. At most {LONGEST_GAP_H} h on end and {MOST_MISSING_H} h "
            "in all can be filled. Complete the data, or use another EPW file."
        )
    if name not in RADIATION:
        brief = np.flatnonzero(missing)[np.repeat(lengths <= _STRAIGHT_GAP_H, lengths)]
        values[brief] = np.interp(brief, np.flatnonzero(~missing), values[~missing])
    for same_hour in by_day.T:
        gap = np.isnan(same_hour)
        same_hour[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), same_hour[~gap])
    message = (
        f"{label} is missing or impossible in {_hours(missing)}, first at line {record.lines[starts[0]]}; "
        "filled from the hours or days on either side."
    )
    record.report("warning" if missing.sum() > 24 else "info", "weather_gap_filled", message)


def _fill_humidity(record: RawWeather) -> None:
    values = record.values
    saturated = log_saturation_pressure(values["dry_bulb_c"])
    from_dew_point = np.minimum(100, 100 * np.exp(log_saturation_pressure(values["dew_point_c"]) - saturated))
    _fill_from_estimate(record, "humidity_percent", from_dew_point, "worked out from the dew point")
    _interpolate(record, "humidity_percent")
    actual = saturated + np.log(np.clip(values["humidity_percent"], 1, 100) / 100)
    _fill_from_estimate(record, "dew_point_c", dew_point_c(actual), "worked out from the relative humidity")


def dew_point_c(vapour: np.ndarray) -> np.ndarray:
    """Return the dew point at a vapour pressure, which is given as `log_saturation_pressure` returns it."""
    return _MAGNUS_OFFSET_C * vapour / (_MAGNUS_SLOPE - vapour)


def log_saturation_pressure(temperature_c: np.ndarray) -> np.ndarray:
    """Return the logarithm of water's saturation pressure at this temperature over that at 0 °C."""
    return _MAGNUS_SLOPE * temperature_c / (_MAGNUS_OFFSET_C + temperature_c)


def _fill_infrared(record: RawWeather) -> None:
    """Clark and Allen's sky emissivity with Walton's cloud factor, as in EnergyPlus itself."""
    values = record.values
    opaque, total = values["opaque_cover_tenths"], values["total_cover_tenths"]
    cover = np.where(np.isnan(opaque), total, opaque)
    # Sky cover serves only to estimate infrared, so it is missed only where that is missing too.
    assumed = np.isnan(cover) & np.isnan(values["infrared_w_m2"])
    if assumed.any():
        message = f"sky infrared and sky cover are both missing in {_hours(assumed)}; half cover is assumed."
        record.report("warning" if assumed.sum() > 24 else "info", "weather_sky_assumed", message)
    cover = values["opaque_cover_tenths"] = np.nan_to_num(cover, nan=_ASSUMED_COVER_TENTHS)
    values["total_cover_tenths"] = np.where(np.isnan(total), cover, total)
    dew_point_k = np.minimum(values["dew_point_c"], values["dry_bulb_c"]) + ZERO_CELSIUS_K
    clear = 0.787 + 0.764 * np.log(dew_point_k / 273)
    emissivity = clear * (1 + 0.0224 * cover - 0.0035 * cover**2 + 0.00028 * cover**3)
    infrared_w_m2 = emissivity * _STEFAN_BOLTZMANN_W_M2_K4 * (values["dry_bulb_c"] + ZERO_CELSIUS_K) ** 4
    how = "worked out from temperature, dew point and sky cover"
    _fill_from_estimate(record, "infrared_w_m2", infrared_w_m2, how)


def _fill_from_estimate(record: RawWeather, name: str, estimate: np.ndarray | float, how: str) -> None:
    filled = np.isnan(record.values[name]) & ~np.isnan(estimate)
    if filled.any():
        record.values[name] = np.where(filled, estimate, record.values[name])
        message = f"{FIELDS[name].label} is missing or impossible in {_hours(filled)}; {how}."
        record.report("info", "weather_field_derived", message)


def _hours(which: np.ndarray) -> str:
    return "1 hour" if which.sum() == 1 else f"{which.sum():,} hours"
