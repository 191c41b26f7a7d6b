"""Give a building its own hours. Each month keeps the energy that the engine and the schedules gave it.

The engine's ideal plant meets any load at once, and all buildings of a kind keep one schedule. Here each
day's heat takes the shape that the place and the plant give it, each household departs from that in its own
way, and the plant's size limits each hour.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from urbancarbon.building.design import Design, once_per_specification
from urbancarbon.building.plant import plant_of
from urbancarbon.building.premises import PlantKind, Premises, plant_margin
from urbancarbon.climate.weather import DAYS, MONTH_HOURS
from urbancarbon.energy.households import Load, deviations, seed_of
from urbancarbon.place.tables import shipped_rows

# How far households differ, beside those with boilers. That of heat pumps is fitted to the coincidence of the
# Electrification of Heat trial, and the others are assumed.
SPREADS: dict[PlantKind, float] = {"boiler": 1, "heat pump": 0.8, "network": 0.5, "chiller": 0.5}
# Assumed from here on. Where no day was measured: the standard deviation by which an hour's load is spread.
RAMPS_H: dict[PlantKind, float] = {"boiler": 1, "heat pump": 2, "network": 2.5, "chiller": 1}
OTHERS_RAMP_SHARE = 0.6  # of that, outside homes, whose occupants all keep the same hours
DAYS_BEHIND = (0.6, 0.25, 0.15)  # the shares of a day's heat that homes take on it, and on the next two
SHIFTS_H = (-1, -0.5, 0, 0.5, 1)  # by which a building that is no home is early or late
_MONTH_DAYS = MONTH_HOURS // 24
_MONTH_STARTS = np.cumsum(_MONTH_DAYS) - _MONTH_DAYS
_LAGS = (np.arange(DAYS) - np.arange(len(DAYS_BEHIND))[:, None]) % DAYS
_ALL_HOURS, _TINY = np.ones(24), 1e-300


@dataclass(frozen=True, eq=False)
class Routine:
    """How one service's plant runs in all buildings of a kind."""

    day: np.ndarray  # 24 × 24: the share of each of the engine's hours that is delivered in each hour
    spread: float  # of households, as in `SPREADS`
    margin: float  # its limit over the design load


class OwnRoutine(NamedTuple):
    """All that decides the hours of one section of one building."""

    seed: int
    scatter: float  # 1 for one home, less for a block, and 0 for other uses
    heating: Routine
    cooling: Routine
    sizing_hours: int


OwnRoutines = tuple[OwnRoutine | None, ...]  # by section; None for one that keeps the engine's hours


def routines_of(building_id: str, designs: Sequence[Design], premises: Sequence[Premises]) -> OwnRoutines:
    """Return the routine of each section of a building."""
    sections = []
    for number, (design, occupied) in enumerate(zip(designs, premises, strict=True)):
        homes = max(occupied.homes, 1) if occupied.is_residential else math.inf
        is_measured = design.schedules.measured_days and occupied.is_residential
        routines = _routines(design, homes, design.country if is_measured else None)
        own = OwnRoutine(seed_of(building_id, number), homes**-0.5, *routines, design.parameters.sizing_hours)
        sections.append(own if design.parameters.diversity else None)
    return tuple(sections)


def own_heating_kwh(kwh: np.ndarray, design_load_kw: float, own: OwnRoutine) -> np.ndarray:
    """Return a section's own hours of heating, from the engine's."""
    routine = own.heating
    if own.scatter:
        days = _scattered(
            kwh.reshape(DAYS, 24) @ routine.day, "rooms", own.seed, own.scatter * routine.spread
        )
        own_kwh = days @ _ALL_HOURS
        days *= _stretches(kwh, own_kwh, DAYS_BEHIND @ own_kwh[_LAGS] * (own_kwh > 0))
    else:
        days = kwh.reshape(DAYS, 24) @ (routine.day @ _shift(own.seed))
    return _limited(days, routine.margin * design_load_kw)


def own_cooling_kwh(kwh: np.ndarray, design_load_kw: float, own: OwnRoutine) -> np.ndarray:
    """Return a section's own hours of cooling. Outside homes they follow the sun, and so stay."""
    if not own.scatter:
        return kwh
    routine = own.cooling
    days = _scattered(kwh.reshape(DAYS, 24) @ routine.day, "rooms", own.seed, own.scatter * routine.spread)
    own_kwh = days @ _ALL_HOURS
    days *= _stretches(kwh, own_kwh, own_kwh)
    return _limited(days, routine.margin * design_load_kw)


def own_schedule(hours: np.ndarray, load: Load, seed: int, scatter: float) -> np.ndarray:
    """Return a section's own year of a schedule, such as its lighting. See `OwnRoutine` for the rest."""
    if not scatter:
        return (hours.reshape(DAYS, 24) @ _shift(seed)).ravel()
    # A hundredth stays as scheduled, so that no month is left without an hour.
    days = _scattered(hours.reshape(DAYS, 24), load, seed, 0.99 * scatter)
    sums = days @ _ALL_HOURS
    days *= _stretches(hours, sums, sums)
    return days.ravel()


def _scattered(days: np.ndarray, load: Load, seed: int, scatter: float) -> np.ndarray:
    scattered = deviations(load, seed) * scatter
    scattered += 1
    scattered *= days
    return scattered


def _stretches(hours: np.ndarray, days: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return a column of factors that make `days` follow `wanted`, with the monthly sums of `hours`."""
    months = np.add.reduceat(hours, 24 * _MONTH_STARTS) / np.maximum(
        np.add.reduceat(wanted, _MONTH_STARTS), _TINY
    )
    return (months.repeat(_MONTH_DAYS) * wanted / np.maximum(days, _TINY))[:, None]


def _limited(days: np.ndarray, limit_kw: float) -> np.ndarray:
    """Cut each hour to a limit, and deliver what is cut in the same day's other hours, by their room."""
    over = np.unique(np.flatnonzero(days > limit_kw) // 24)
    if len(over):
        room_kw = limit_kw - days[over]
        free_kw = np.maximum(room_kw, 0)
        spare_kwh = (room_kw @ _ALL_HOURS)[:, None]
        # A day that needs more than its plant can give is flat, and above the limit.
        left = np.maximum(spare_kwh, 0) / np.maximum(free_kw @ _ALL_HOURS, _TINY)[:, None]
        days[over] = limit_kw - free_kw * left - np.minimum(spare_kwh, 0) / 24
    return days.ravel()


@once_per_specification
def _routines(design: Design, homes: float, country: str | None) -> tuple[Routine, Routine]:
    """Return how a design's heating and cooling run. `country` is None where no measured day applies."""
    country = country if design.parameters.heating_setback_k else None
    kinds = tuple((plant.kind, plant.share) for plant in plant_of(design, "heating"))
    return _routine(kinds, homes, country), _routine((("chiller", 1.0),), homes, None)


@functools.lru_cache(maxsize=4096)
def _routine(kinds: tuple[tuple[PlantKind, float], ...], homes: float, country: str | None) -> Routine:
    """Mix the routines of some kinds of plant by their shares."""
    ramp_share = OTHERS_RAMP_SHARE if homes == math.inf else 1
    days = [
        share * (_moved(0, RAMPS_H[kind] * ramp_share) if country is None else _measured(kind, country))
        for kind, share in kinds
    ]
    spread = sum(share * SPREADS[kind] for kind, share in kinds)
    return Routine(
        np.sum(days, axis=0), spread, sum(share * plant_margin(kind, homes) for kind, share in kinds)
    )


def _shift(seed: int) -> np.ndarray:
    """Return the 24 × 24 matrix that makes a building that is no home early or late."""
    return _moved(SHIFTS_H[seed % len(SHIFTS_H)], 0)


@functools.cache
def _moved(later_h: float, ramp_h: float) -> np.ndarray:
    """Return the 24 × 24 matrix that delays each hour, and spreads it as a bell. Midnight wraps round."""
    apart_h = (np.arange(24) - np.arange(24)[:, None] - later_h + 12) % 24 - 12
    weights = np.exp(-((apart_h / ramp_h) ** 2) / 2) if ramp_h else np.maximum(1 - np.abs(apart_h), 0)
    return weights / weights.sum(axis=1, keepdims=True)


@functools.cache
def _measured(kind: PlantKind, country: str) -> np.ndarray:
    """Return the 24 × 24 matrix that gives any day the measured shape of a country's plant."""
    rows = (row for row in shipped_rows("daily_shapes.csv") if row["plant"] == kind)
    row = next(row for row in rows if not row["places"] or country in row["places"].split())
    shape = np.array([row[str(hour)] for hour in range(24)], float)
    return np.tile(shape / shape.sum(), (24, 1))
