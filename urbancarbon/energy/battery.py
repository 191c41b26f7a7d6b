"""A battery that takes the PV's surplus, and gives it back as soon as the building needs it."""

from typing import NamedTuple

import numpy as np

from urbancarbon.building.design import Battery


class Dispatch(NamedTuple):
    """The energy into and out of a battery in each hour. All the loss is taken on the way in."""

    charge_kwh: np.ndarray
    discharge_kwh: np.ndarray


def dispatch(battery: Battery, surplus_kwh: np.ndarray) -> Dispatch:
    """A year of hours, which begins with the charge that it ends with. The surplus is PV less the load."""
    efficiency, capacity_kwh = battery.round_trip_efficiency, battery.capacity_kwh
    offered_kwh = np.clip(surplus_kwh, -battery.power_kw, battery.power_kw)
    is_charging = offered_kwh > 0
    sums_kwh = np.append(0, np.where(is_charging, offered_kwh * efficiency, offered_kwh).cumsum())
    # Within a spell of charging or of discharging the charge only moves one way, so each is one step.
    edges = np.concatenate([[0], np.flatnonzero(np.diff(is_charging)) + 1, [len(surplus_kwh)]])
    steps_kwh = np.diff(sums_kwh[edges]).tolist()
    # A year takes any charge to that plus the steps' sum, held between what it makes of empty and of full.
    start_kwh = _levels_kwh(capacity_kwh * (sums_kwh[-1] > 0), steps_kwh, capacity_kwh)[-1]
    before_kwh = np.array(_levels_kwh(start_kwh, steps_kwh, capacity_kwh)[:-1]) - sums_kwh[edges[:-1]]
    level_kwh = np.clip(np.repeat(before_kwh, np.diff(edges)) + sums_kwh[1:], 0, capacity_kwh)
    change_kwh = np.diff(level_kwh, prepend=start_kwh)
    return Dispatch(np.maximum(change_kwh, 0) / efficiency, np.maximum(-change_kwh, 0))


def _levels_kwh(level_kwh: float, steps_kwh: list[float], capacity_kwh: float) -> list[float]:
    levels_kwh = [level_kwh]
    for step_kwh in steps_kwh:
        level_kwh += step_kwh
        level_kwh = 0.0 if level_kwh < 0 else capacity_kwh if level_kwh > capacity_kwh else level_kwh
        levels_kwh.append(level_kwh)
    return levels_kwh
