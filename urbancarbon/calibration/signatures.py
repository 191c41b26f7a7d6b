"""The signatures of daily and hourly meters: base load, hours of use, and response to weather."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.climate.weather import HOUR_STARTS, Weather
from urbancarbon.findings import Findings

# The times whose mean power, over that of all, is fitted. The last two are a quarter of the days each.
SLICES = ("all", "night", "weekend", "cold", "warm")
LEAST_DAYS = 270
NIGHT_ENDS_H = 5
BASE_QUANTILE = 0.05
BALANCE_POINTS_C = np.arange(8, 22.1, 0.5)
STEADY_ABOVE = 0.8  # a mean week whose least hour is this share of its most never closes
HOURS_DIFFER_FROM = 40  # a week


class Slices(NamedTuple):
    """The mean power in each of `SLICES`, as a multiple of a mean over all times."""

    metered: np.ndarray  # series × slices, of that of all its days; NaN where the meter can't tell
    modelled: np.ndarray  # feeds × slices, of the year's


class Signatures(NamedTuple):
    """The interval meters' slices, which are fitted, and their table for the user."""

    slices: Slices
    table: pd.DataFrame


def compare_signatures(
    metered_kw: Mapping[int, pd.Series],
    feeds_kw: Mapping[int, np.ndarray],
    series: pd.DataFrame,
    feeds: pd.DataFrame,
    weather: Weather,
) -> Signatures:
    """Set each interval meter beside its model. `metered_kw` is by series, and `feeds_kw` by feed."""
    slices = Slices(np.full((len(series), len(SLICES)), np.nan), np.ones((len(feeds), len(SLICES))))
    daily_c, rows = weather.hourly["dry_bulb_c"].to_numpy().reshape(-1, 24).mean(axis=1), []
    for number, kw in metered_kw.items():
        if (times := pd.DatetimeIndex(kw.index)).tz:
            times = times.tz_localize(None) + pd.Timedelta(hours=weather.utc_offset_h * _is_hourly(times))
        its_feeds = feeds.index[feeds["series"] == number]
        days = np.unique(_day_of_year(times))
        if len(days) < LEAST_DAYS or not kw.any() or not len(its_feeds):
            continue
        is_seen = np.isin(HOUR_STARTS.day_of_year - 1, days)
        hours, masks = HOUR_STARTS[is_seen], _masks(times, daily_c)
        model_masks = _masks(hours, daily_c)
        for feed in its_feeds:
            mean_kw = model_masks @ feeds_kw[feed][is_seen] / np.maximum(model_masks.sum(axis=1), 1)
            slices.modelled[feed] = mean_kw / (feeds_kw[feed].mean() or 1)
        slices.metered[number] = [kw[mask].mean() / kw.mean() for mask in masks]
        model_kw = pd.Series(sum(feeds_kw[feed] for feed in its_feeds)[is_seen], hours)  # type: ignore[index]
        if not _is_hourly(times):
            slices.metered[number, SLICES.index("night")] = np.nan
            model_kw = model_kw.groupby(hours.normalize()).mean()
        for source, its_kw in (("metered", kw.set_axis(times)), ("uncalibrated", model_kw)):
            rows.append({"series": number, "source": source} | _signature(its_kw, daily_c))
    return Signatures(slices, pd.DataFrame(rows))


def _is_hourly(times: pd.DatetimeIndex) -> bool:
    return bool(times.hour.any())


def _day_of_year(times: pd.DatetimeIndex) -> np.ndarray:
    """Return the day of the year from 0, in the weather's calendar, where 29 February is as the 28th."""
    return np.asarray(times.day_of_year - 1 - (times.is_leap_year & (times.day_of_year >= 60)))


def _masks(times: pd.DatetimeIndex, daily_c: np.ndarray) -> np.ndarray:
    outside_c, (cold_c, warm_c) = daily_c[_day_of_year(times)], np.quantile(daily_c, [0.25, 0.75])
    is_night, is_weekend = times.hour < NIGHT_ENDS_H, times.day_of_week >= 5
    is_cold, is_warm = outside_c <= cold_c, outside_c >= warm_c
    return np.array([np.ones(len(times), bool), is_night, is_weekend, is_cold, is_warm])


def _signature(kw: pd.Series, daily_c: np.ndarray) -> dict[str, Any]:
    times = pd.DatetimeIndex(kw.index)
    week, by_day = kw.groupby([times.day_of_week, times.hour]).mean(), kw.groupby(times.normalize()).mean()
    is_open = (week > (week.min() + week.max()) / 2) | (week.min() > STEADY_ABOVE * week.max())
    outside_c, fits = daily_c[_day_of_year(pd.DatetimeIndex(by_day.index))], []
    # A change-point model: a constant, and a slope below the balance point.
    for balance_c in BALANCE_POINTS_C:
        terms = np.column_stack([np.ones(len(by_day)), np.maximum(balance_c - outside_c, 0)])
        weights = np.linalg.lstsq(terms, by_day.to_numpy(), rcond=None)[0]
        fits.append((np.square(terms @ weights - by_day).sum(), weights[1], balance_c))
    missed, slope_kw_k, balance_c = min(fits)
    explained = 1 - missed / (np.square(by_day - by_day.mean()).sum() or missed or 1)
    heats = slope_kw_k > 0 and explained > 0.25
    return {
        "mean_kw": kw.mean(),
        "base_kw": kw.quantile(BASE_QUANTILE),
        "hours_a_week": is_open.sum() if _is_hourly(times) else np.nan,
        "heating_slope_kw_k": slope_kw_k if heats else 0.0,
        "balance_point_c": balance_c if heats else np.nan,
    }


def warn_of_other_hours(table: pd.DataFrame, findings: Findings) -> None:
    """Warn where electricity is used for many more or fewer hours than the archetype's schedules say."""
    electricity = table[table["fuel"] == "electricity"]
    hours = electricity.pivot(index="building_id", columns="source", values="hours_a_week")
    for building_id, row in hours.iterrows():
        if abs(row["metered"] - row["uncalibrated"]) > HOURS_DIFFER_FROM:
            message = (
                f"Its electricity is high for {row['metered']:.0f} hours a week, and its model's for "
                f"{row['uncalibrated']:.0f}. The fit makes up for that by other inputs. Check its use."
            )
            findings.add(str(building_id), "warning", "meter_hours_differ", message)
