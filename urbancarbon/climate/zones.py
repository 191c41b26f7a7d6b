"""A weather's climate zone, after ASHRAE Standard 169-2006."""

from collections.abc import Iterable

import numpy as np

from urbancarbon.climate.epw import read_epw_fields
from urbancarbon.climate.stations import stations
from urbancarbon.climate.weather import MORPHED, Weather

# The standard tells dry from moist by rainfall, which most EPW files lack. This mean humidity stands in:
# it parts the shipped stations as the standard does.
DRY_BELOW_HUMIDITY_PERCENT = 60
_SAME_PLACE_DEG = 0.05


def climate_zone(weather: Weather) -> str:
    """Return a weather's climate zone, such as 5A: a shipped station's listed one, or else from its hours."""
    for station in stations() if MORPHED not in weather.name else ():
        offsets = (station.latitude_deg - weather.latitude_deg, station.longitude_deg - weather.longitude_deg)
        if max(map(abs, offsets)) < _SAME_PLACE_DEG:
            return station.climate_zone
    return zone_from_hours(weather)


def zone_from_hours(weather: Weather) -> str:
    """Classify a weather by its degree-days, its mean humidity and its monthly temperatures."""
    daily_c = weather.hourly["dry_bulb_c"].to_numpy().reshape(-1, 24).mean(axis=1)
    heating_kd, cooling_kd = np.maximum(18 - daily_c, 0).sum(), np.maximum(daily_c - 10, 0).sum()
    if cooling_kd > 2500:
        number = 1 if cooling_kd > 5000 else 2 if cooling_kd > 3500 else 3
    else:
        number = 3 + int(np.searchsorted([2000, 3000, 4000, 5000, 7000], heating_kd))
    humidity, months_c = read_epw_fields(weather)["humidity_percent"].mean(), weather.monthly_dry_bulb_c
    if humidity < DRY_BELOW_HUMIDITY_PERCENT and number < 7:
        return f"{number}B"
    is_marine = months_c.min() > -3 and months_c.max() < 22 and (months_c > 10).sum() >= 4
    return f"{number}{'C' if is_marine and number in (3, 4, 5) else 'A'}"


def nearest_zone(zone: str, known: Iterable[str]) -> str | None:
    """Return the `known` zone that is nearest in warmth to a zone. None if the names are not ASHRAE's."""
    names = sorted(known)
    if zone in names:
        return zone
    alike = [name for name in names if name[:1].isdigit() and zone[:1].isdigit()]
    return min(alike, key=lambda name: (abs(int(name[0]) - int(zone[0])), name[1:] != zone[1:]), default=None)
