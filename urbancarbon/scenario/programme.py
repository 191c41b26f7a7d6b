"""In which year an action reaches each of its buildings."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from urbancarbon.building.building import Building
from urbancarbon.study.action_base import BaseAction
from urbancarbon.study.networks import Network
from urbancarbon.study.policies import Policy


def action_years(
    action: BaseAction,
    buildings: Sequence[Building],
    start_year: int,
    demand_kwh_m2: Mapping[str, float],
    lot_names: Mapping[str, str] = MappingProxyType({}),
) -> dict[str, int]:
    """Return the year in which an action reaches each building, by id.

    The buildings queue in the action's order, and each is taken in the year that reaches its middle.
    Equals go by lot, which each draws under its id, or under its name in `lot_names`.
    """
    if isinstance(action, Policy) and action.order == "random":  # as many of the new comply as of the old
        old, new = ([each for each in buildings if each.is_new == is_new] for is_new in (False, True))
        if old and new:
            years = action_years(action, old, start_year, {}, lot_names)
            return years | action_years(action, new, start_year, {}, lot_names)
    first, take_up = action.first_year(start_year), action.take_up if isinstance(action, Network) else None
    last = action.years.last if action.years and not isinstance(action, Policy) else None
    if not action.rate and not last and action.share == 1 and take_up is None:
        return {building.id: first for building in buildings}

    def queue_position(building: Building) -> tuple[float, bytes]:
        lot = hashlib.sha256(f"{action.seed} {lot_names.get(building.id, building.id)}".encode()).digest()
        ranks = {"oldest": building.year_built, "worst": -demand_kwh_m2.get(building.id, 0), "random": 0}
        return ranks[action.order], lot

    queue = sorted(buildings, key=queue_position)
    sizes = [building.massing.floor_area_m2 if action.by == "floor_area" else 1 for building in queue]
    rate = action.rate or action.share / max((last or first) - first + 1, 1)
    if take_up is not None:
        joining = _joining_years(take_up, first, (np.cumsum(sizes) - np.divide(sizes, 2)) / sum(sizes))
        return {building.id: year for building, year in zip(queue, joining, strict=True) if year}
    years, reached, total = {}, 0.0, sum(sizes)
    for building, size in zip(queue, sizes, strict=True):
        middle = (reached + size / 2) / total - 1e-12
        year = first + math.floor(middle / rate)
        if middle < action.share and (last is None or year <= last):
            years[building.id] = year
        reached += size
    return years


def _joining_years(take_up: float | Mapping[int, float], first: int, places: np.ndarray) -> list[int]:
    """Return the year in which a network's take-up reaches each place in the queue, or 0 if it never does.

    A network that opens before the first year of its table starts from nothing.
    """
    table = dict(take_up) if isinstance(take_up, Mapping) else {first: take_up}
    table = dict(sorted(({first - 1: 0.0} | table if min(table) > first else table).items()))
    shares = np.interp(range(first, max(*table, first) + 1), list(table), list(table.values()))
    waits = np.searchsorted(shares, places - 1e-12)
    return np.where(waits < len(shares), first + waits, 0).tolist()
