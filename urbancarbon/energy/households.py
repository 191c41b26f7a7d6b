"""A seeded stock of households' years: how each one's hours differ from the mean of many.

A building takes one household's year by its id, starting on any day. A block of n homes takes the same
differences divided by √n, which is how the sum of n independent homes scatters.
"""

import functools
import zlib
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d

from urbancarbon.climate.weather import DAYS

Load = Literal["rooms", "appliances", "water"]
HOUSEHOLDS = 32  # each from any of 365 days, so 11,680 different years
# Assumed: the shares of the variance that come from a household's usual hours, from its set point and
# presence on each day, and from the hour itself.
VARIANCE_SHARES = (0.3, 0.08, 0.62)
USUAL_HOURS_WIDTH_H, HOUR_WIDTH_H = 1.5, 0.6
FURTHEST_DEVIATIONS = 2.5
# The standard deviation of the logarithm. That of rooms is a boiler's, fitted to IDEAL's coincidence.
SPREADS: dict[Load, float] = {"rooms": 0.75, "appliances": 0.65}
# The share of the hours in which a home draws its hot water or reheats its cylinder. It is fitted with them.
DRAWING_SHARE = 0.07


def seed_of(building_id: str, section: int) -> int:
    """Return the number that picks a section's timing. It is the same in every scenario and on every run."""
    return zlib.crc32(f"{section} {building_id}".encode())


def deviations(load: Load, seed: int) -> np.ndarray:
    """Return days × hours: one household's load over the mean of many, less 1. The array is shared."""
    years = _stock(load)
    day, household = divmod(zlib.crc32(load.encode(), seed), HOUSEHOLDS)
    return years[household, day % DAYS : day % DAYS + DAYS]


@functools.cache
def _stock(load: Load) -> np.ndarray:
    """Return households × two years of days × hours. In each hour of the day, their mean is exactly 0."""
    random = np.random.default_rng(zlib.crc32(load.encode()))
    usual = gaussian_filter1d(random.normal(size=(HOUSEHOLDS, 1, 24)), USUAL_HOURS_WIDTH_H, mode="wrap")
    daily = random.normal(size=(HOUSEHOLDS, DAYS, 1))
    hourly = gaussian_filter1d(random.normal(size=(HOUSEHOLDS, DAYS, 24)), HOUR_WIDTH_H, mode="wrap")
    parts = zip((usual, daily, hourly), VARIANCE_SHARES, strict=True)
    normal = np.sum(np.broadcast_arrays(*(part * np.sqrt(share) / part.std() for part, share in parts)), 0)
    if load == "water":
        factors = (normal > np.quantile(normal, 1 - DRAWING_SHARE, axis=(1, 2), keepdims=True)).astype(float)
    else:
        factors = np.exp(SPREADS[load] * normal.clip(-FURTHEST_DEVIATIONS, FURTHEST_DEVIATIONS))
    years = np.tile(factors / factors.mean(axis=(0, 1)) - 1, (1, 2, 1))
    years.flags.writeable = False
    return years
