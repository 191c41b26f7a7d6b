"""The two aims of a heat plan: the least cost with carbon priced, and the cheapest way to a target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from urbancarbon.optimisation.heat.burdens import GRID_KW, KGCO2E, MONEY
from urbancarbon.optimisation.heat.planner import Choice, Planner
from urbancarbon.optimisation.heat.reach import OFF

USUAL_PRICE, PRICES = 0.2, (1e-6, 1e6)  # of a kg, in any currency: where the search starts, and its ends
_STEPS = 18


class Planned(NamedTuple):
    """A choice, with its cost by the aim, and the most by which another could be cheaper."""

    choice: Choice
    cost: float
    shortfall: float


def least_cost(planner: Planner) -> Planned:
    """Make society's cost least, with the harm of carbon in it."""
    choice = planner.least(np.array([1.0, 1, 0]), is_thorough=True)
    return Planned(choice, planner.value(choice), planner.shortfall + _grid_shortfall(planner, choice))


def cheapest_to(planner: Planner, target_kgco2e: float) -> Planned:
    """Save so much carbon for the least resources, by finding the price of carbon that just does so.

    If nothing reaches the target, the choice is the one that saves most.
    """

    def is_enough(choice: Choice) -> bool:
        return -planner.totals(choice)[KGCO2E] >= target_kgco2e

    def at(price: float, is_thorough: bool = False) -> Choice:
        return planner.least(np.array([1, 0, price]), is_thorough)

    at(USUAL_PRICE * float(np.clip(planner.burdens.grid_kw[MONEY] / 1000, 1, 1e4)), is_thorough=True)
    priced = at(_either_side(at, is_enough)[1].weights[KGCO2E], is_thorough=True)
    least = planner.value(priced) - planner.shortfall - _grid_shortfall(planner, priced)
    tried = [_just_enough(planner, each, is_enough) for each in _either_side(at, is_enough)]
    enough = [each for each in tried if is_enough(each)] or tried[1:]
    choice = min(enough, key=lambda each: planner.totals(each)[MONEY])._replace(weights=priced.weights)
    cost = float(planner.totals(choice)[MONEY])
    return Planned(choice, cost, max(cost - least - priced.weights[KGCO2E] * target_kgco2e, 0))


def _either_side(at: Callable[[float], Choice], is_enough: Callable[[Choice], bool]) -> tuple[Choice, Choice]:
    """Return the choices just below and just above the price of carbon that is enough."""
    (low, high), below, above = PRICES, *map(at, PRICES)
    for _ in range(_STEPS if is_enough(above) and not is_enough(below) else 0):
        if is_enough(middle := at(price := (low * high) ** 0.5)):
            high, above = price, middle
        else:
            low, below = price, middle
    return below, below if is_enough(below) else above


def _just_enough(planner: Planner, choice: Choice, is_enough: Callable[[Choice], bool]) -> Choice:
    """Keep a choice's networks, and give the other buildings no more works than the target needs."""
    burdens, is_off = planner.burdens, choice.sites == OFF
    grid_share = choice.weights[GRID_KW] / (burdens.grid_kw[:GRID_KW] @ choice.weights[:GRID_KW] or 1)

    def at(price: float) -> Choice:
        weights = np.array([1, 0, price, grid_share * (burdens.grid_kw[:GRID_KW] @ [1, 0, price])])
        return choice._replace(
            options=np.where(is_off, planner.own_options(burdens, weights), choice.options)
        )

    below, above = _either_side(at, is_enough)
    changed = np.flatnonzero(below.options != above.options)
    low, high, best = 0, len(changed), above
    while is_enough(above) and high - low > 1:  # like buildings all change at one price
        options, middle = below.options.copy(), (low + high) // 2
        options[changed[:middle]] = above.options[changed[:middle]]
        if is_enough(mixed := above._replace(options=options)):
            high, best = middle, mixed
        else:
            low = middle
    return best


def _grid_shortfall(planner: Planner, choice: Choice) -> float:
    """Return what a choice may lose because the grid has room left at its price, or too little."""
    beyond_kw = planner.totals(choice)[GRID_KW] - planner.town.room_kw
    full = planner.burdens.grid_kw[:GRID_KW] @ choice.weights[:GRID_KW]
    return float(full * max(beyond_kw, 0) - choice.weights[GRID_KW] * beyond_kw)
