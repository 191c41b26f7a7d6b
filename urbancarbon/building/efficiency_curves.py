"""How the efficiency of heat pumps and chillers follows the weather.

Heat pumps follow Ruhnau, Hirth and Praktiknjo (2019), Scientific Data 6, 189: a parabola in the lift from
source to water. Chillers are assumed to keep a constant share of Carnot's efficiency.
"""

import functools
from typing import NamedTuple

import numpy as np

from urbancarbon.climate.weather import HOURS, Weather
from urbancarbon.library.schema import Service

_PARABOLAS = {"air": (0.0005, -0.09, 6.08), "ground": (0.0012, -0.21, 10.29)}
_RATED_LIFT_K = {"air": 35 - 7, "ground": 35 - 0}
HOT_WATER_C = 50  # theirs, as is the least lift
LEAST_LIFT_K = 15
# Assumed from here on.
LARGEST_FITTED_LIFT_K = 60  # beyond it the parabolas level off, so the COP falls as 1 / lift
BRINE_BELOW_GROUND_K = 5
ROOM_C, DESIGN_OUTDOOR_C = 20, -15
CHILLED_C, APPROACH_K, RATED_OUTDOOR_C, LEAST_CHILLER_LIFT_K = 7, 10, 35, 20
BALANCE_C = 15  # below it a building needs heat, and above it cooling
DESIGN_QUANTILE = 0.004  # of the year's hours are colder than the design temperature
WARMEST_DESIGN_C = 0
RADIATOR_EXPONENT = 1.3  # their output follows this power of their excess temperature
CAPACITY_PER_K = 0.025  # what an air heat pump's output gains for each kelvin outdoors
CUT_OUT_C = -20  # below it, its compressor stops
RATED_COP = 3.4  # what the backup heater is set against


class Running(NamedTuple):
    """The settings that decide how some plant's efficiency follows the weather."""

    service: Service
    curve: str
    flow_temperature_c: float
    capacity: float | None = None  # a heat pump's, as a share of the design load; None for no limit


@functools.lru_cache(maxsize=256)
def relative_efficiency(running: Running, weather: Weather) -> np.ndarray:
    """Return each hour's efficiency, with any backup heater, as a multiple of that at the rating point."""
    air_c, (service, curve, flow_temperature_c, capacity) = weather.hourly["dry_bulb_c"].to_numpy(), running
    if curve == "constant":
        return np.ones(HOURS)
    if service == "cooling":
        lift_k = np.maximum(air_c - CHILLED_C + APPROACH_K, LEAST_CHILLER_LIFT_K)
        return (RATED_OUTDOOR_C - CHILLED_C + APPROACH_K) / lift_k
    # Plant that is sized for its site has radiators that are too.
    load = (ROOM_C - air_c) / (ROOM_C - (DESIGN_OUTDOOR_C if capacity is None else _design_c(air_c)))
    load = load if capacity is None else np.clip(load, 0, 1) ** (1 / RADIATOR_EXPONENT)
    sink_c = (
        ROOM_C + (flow_temperature_c - ROOM_C) * load if service == "heating" else np.full(HOURS, HOT_WATER_C)
    )
    source_c = air_c if curve == "air" else air_c.mean() - BRINE_BELOW_GROUND_K
    lift_k = np.maximum(sink_c - source_c, LEAST_LIFT_K)
    fitted_k = np.minimum(lift_k, LARGEST_FITTED_LIFT_K)
    cop = np.polyval(_PARABOLAS[curve], fitted_k) * fitted_k / lift_k
    relative = cop / np.polyval(_PARABOLAS[curve], _RATED_LIFT_K[curve])
    if capacity is None or service != "heating":
        return relative
    pumped = _pumped_share(air_c, capacity, curve == "air")
    return 1 / (pumped / relative + (1 - pumped) * RATED_COP)


def _design_c(air_c: np.ndarray) -> float:
    return min(float(np.quantile(air_c, DESIGN_QUANTILE)), WARMEST_DESIGN_C)


def load_share_at(air_c: float, weather: Weather) -> float:
    """Return the heating load at an outdoor temperature, as a share of the design load."""
    return (BALANCE_C - air_c) / (BALANCE_C - _design_c(weather.hourly["dry_bulb_c"].to_numpy()))


def air_c_at(load_share: float, weather: Weather) -> float:
    """Return the outdoor temperature at which the heating load is a share of the design load."""
    return BALANCE_C - load_share / load_share_at(BALANCE_C - 1, weather)


def _pumped_share(air_c: np.ndarray, capacity: float, from_air: bool) -> np.ndarray:
    """Return the share of each hour's heat that the compressor gives, with a load that follows the cold."""
    design_c = _design_c(air_c)
    load = np.maximum(BALANCE_C - air_c, 1e-6) / (BALANCE_C - design_c)
    in_air = capacity * (1 + CAPACITY_PER_K * (air_c - design_c)) * (air_c >= CUT_OUT_C)
    return np.clip((in_air if from_air else capacity) / load, 0, 1)


@functools.lru_cache(maxsize=256)
def seasonal_relative_efficiency(running: Running, weather: Weather) -> float:
    """Return the seasonal efficiency as a multiple of the rated one, with loads that follow degree-hours."""
    above_k = weather.hourly["dry_bulb_c"].to_numpy() - BALANCE_C
    by_service = {"heating": -above_k, "cooling": above_k, "hot_water": np.ones(HOURS)}
    loads = np.maximum(by_service[running.service], 1e-6)
    return float(loads.sum() / (loads / relative_efficiency(running, weather)).sum())
