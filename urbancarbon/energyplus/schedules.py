"""Weekly profiles as the simulation uses them: staggered, and with a gentle recovery from setback."""

import functools

import numpy as np

from urbancarbon.library.schema import Week

RECOVERY_HOURS = 3  # assumed: plant starts this long before the hours of comfort

Profile = tuple[float, ...]  # 168 hours from Sunday midnight, the day on which the calendar starts


def _hours(week: Week) -> np.ndarray:
    saturday = week.saturday or week.weekday
    return np.array([*(week.sunday or saturday), *week.weekday * 5, *saturday])


@functools.cache
def as_given(week: Week) -> Profile:
    """Return a week's schedule as 168 hourly values, unchanged."""
    return tuple(_hours(week).tolist())


@functools.cache
def staggered(week: Week) -> Profile:
    """Return a week's schedule with a quarter of the occupants an hour early and a quarter late (assumed).

    The week's sum is unchanged. Without this every building of a type would peak in the same hour.
    """
    hours = _hours(week)
    return tuple(((np.roll(hours, -1) + 2 * hours + np.roll(hours, 1)) / 4).round(6).tolist())


@functools.lru_cache(maxsize=4096)
def set_points_c(comfort: Week, set_point_c: float, offset_k: float) -> Profile:
    """Return a week of set points, moved by `offset_k` outside the hours of comfort, with a ramp back.

    Ideal loads would meet a step in one hour, at any power; a ramp spreads it as real plant does.
    """
    hours = _hours(comfort)
    ramps = [np.roll(hours, -ahead) * (1 - ahead / RECOVERY_HOURS) for ahead in range(RECOVERY_HOURS)]
    return tuple((set_point_c + offset_k * (1 - np.max(ramps, axis=0))).round(4).tolist())


@functools.lru_cache(maxsize=256)
def over_the_year(profile: Profile, hours: int) -> np.ndarray:
    """Repeat a weekly profile for `hours` hours. All callers share the array, so it is read-only."""
    year = np.resize(np.array(profile), hours)
    year.flags.writeable = False
    return year
