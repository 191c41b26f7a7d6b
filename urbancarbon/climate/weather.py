"""A year of weather, in the one calendar that the whole package uses."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

DAYS, HOURS = 365, 8760
MORPHED = ", morphed by "  # in the name of a weather that is
CALENDAR_YEAR = 2017  # no leap day, and it starts on a Sunday
# Hour i runs from i to i + 1, in local standard time.
HOUR_STARTS = pd.date_range(f"{CALENDAR_YEAR}-01-01", periods=HOURS, freq="h")
MONTH_OF_HOUR = np.asarray(HOUR_STARTS.month) - 1
MONTH_HOURS = np.bincount(MONTH_OF_HOUR)
_MONTH_STARTS = np.cumsum(MONTH_HOURS) - MONTH_HOURS


def sum_by_month(hours: np.ndarray) -> np.ndarray:
    """Sum the 8,760 hours on the last axis into 12 months."""
    return np.add.reduceat(hours, _MONTH_STARTS, axis=-1, dtype=float)


@dataclass(frozen=True, eq=False)
class Weather:
    """A checked year of hourly weather at one place."""

    name: str
    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float
    elevation_m: float
    # 8760 rows without gaps: dry_bulb_c, wind_speed_m_s, ghi_w_m2, dni_w_m2, dhi_w_m2
    hourly: pd.DataFrame
    epw: bytes  # the same year as a clean EPW file, which is what the engine reads
    source_sha256: str  # of the file as the user gave it
    recorded_year: int | None = None  # the mean of its rows' years, if they are plausible
    is_projected: bool = False  # whether its file says that it is of the future, or was morphed
    # The weather from whose engine runs its demand is estimated. With None, the engine runs in this one.
    estimated_from: "Weather | None" = None

    @property
    def simulated(self) -> "Weather":
        """The weather in which the engine runs for this one."""
        return self.estimated_from or self

    @cached_property
    def digest(self) -> str:
        """A hash of what the engine reads."""
        return hashlib.sha256(self.epw).hexdigest()

    @cached_property
    def monthly_dry_bulb_c(self) -> np.ndarray:
        """The mean air temperature of each month."""
        return np.bincount(MONTH_OF_HOUR, self.hourly["dry_bulb_c"]) / np.bincount(MONTH_OF_HOUR)
