"""The two aims of a heat plan: the least cost with carbon priced, and the cheapest way to a target."""

import bisect
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from urbancarbon.optimisation.heat.burdens import GRID_KW, KGCO2E, MONEY
from urbancarbon.optimisation.heat.planner import Choice, Planner
from urbancarbon.optimisation.heat.reach import OFF

USUAL_PRICE, PRICES = 0.2, (1e-6, 1e6)  # of a kg, in any currency: where the search starts, and its ends
_STEPS, _MOST_SWITCHES = 18, 30


class Planned(NamedTuple):
    """A choice, with its cost by the aim, and the most by which another could be cheaper."""

    choice: Choice
    cost: float
    shortfall: float


def least_cost(planner: Planner) -> Planned:
    """Make society's cost least, with the harm of carbon in it."""
    choice = planner.least(np.array([1.0, 1, 0]), is_thorough=True)
    return Planned(choice, planner.value(choice), planner.shortfall + planner.grid_shortfall(choice))


def cheapest_to(planner: Planner, target_kgco2e: float) -> Planned:
    """Save so much carbon for the least resources, by finding the price of carbon that just does so.

    If nothing reaches the target, the choice is the one that saves most.
    """

    is_enough = functools.partial(_is_enough, planner, target_kgco2e)

    def at(price: float, is_thorough: bool = False) -> Choice:
        return planner.least(np.array([1, 0, price]), is_thorough)

    at(USUAL_PRICE * float(np.clip(planner.burdens.grid_kw[MONEY] / 1000, 1, 1e4)), is_thorough=True)
    priced = at(_either_side(at, is_enough)[1].weights[KGCO2E], is_thorough=True)
    least = planner.value(priced) - planner.shortfall - planner.grid_shortfall(priced)
    tried = [_just_enough(planner, each, target_kgco2e) for each in _either_side(at, is_enough)]
    enough = [each for each in tried if is_enough(each)] or tried[1:]
    choice = min(enough, key=lambda each: planner.totals(each)[MONEY])._replace(weights=priced.weights)
    cost = float(planner.totals(choice)[MONEY])
    return Planned(choice, cost, max(cost - least - priced.weights[KGCO2E] * target_kgco2e, 0))


def _is_enough(planner: Planner, target_kgco2e: float, choice: Choice) -> bool:
    return bool(-planner.totals(choice)[KGCO2E] >= target_kgco2e)


def _either_side(at: Callable[[float], Choice], is_enough: Callable[[Choice], bool]) -> tuple[Choice, Choice]:
    """Return the choices just below and just above the price of carbon that is enough."""
    (low, high), below, above = PRICES, *map(at, PRICES)
    for _ in range(_STEPS if is_enough(above) and not is_enough(below) else 0):
        if is_enough(middle := at(price := (low * high) ** 0.5)):
            high, above = price, middle
        else:
            low, below = price, middle
    return below, below if is_enough(below) else above


def _just_enough(planner: Planner, choice: Choice, target_kgco2e: float) -> Choice:
    """Keep a choice's networks, and give the other buildings no more works than the target needs."""
    burdens, is_off = planner.burdens, choice.sites == OFF
    is_enough = functools.partial(_is_enough, planner, target_kgco2e)
    grid_share = choice.weights[GRID_KW] / (burdens.grid_kw[:GRID_KW] @ choice.weights[:GRID_KW] or 1)

    def at(price: float) -> Choice:
        weights = np.array([1, 0, price, grid_share * (burdens.grid_kw[:GRID_KW] @ [1, 0, price])])
        return choice._replace(
            options=np.where(is_off, planner.own_options(burdens, weights), choice.options)
        )

    below, above = _either_side(at, is_enough)
    changed = np.flatnonzero(below.options != above.options)

    def mixed(count: int) -> Choice:
        options = below.options.copy()
        options[changed[:count]] = above.options[changed[:count]]
        return above._replace(options=options)

    # Like buildings all change at one price, and the last of them may be far larger than is needed.
    count = bisect.bisect_left(range(len(changed)), True, key=lambda count: is_enough(mixed(count)))
    tried = [_switched(planner, mixed(each), target_kgco2e) for each in (count, max(count - 1, 0))]
    return min(filter(is_enough, tried), key=lambda each: planner.totals(each)[MONEY], default=above)


def _switched(planner: Planner, choice: Choice, target_kgco2e: float) -> Choice:
    """Make the cheapest change of one building that leaves the target met, for as long as one helps."""
    town, burdens, rows = planner.town, planner.burdens, np.arange(len(choice.options))
    is_allowed = town.is_allowed & ~town.is_network & (choice.sites == OFF)[:, None]
    choice = choice._replace(options=choice.options.copy())
    for _ in range(_MOST_SWITCHES):
        totals = planner.totals(choice)
        changes = burdens.options - burdens.options[rows, choice.options, None]
        beyond_kw = totals[GRID_KW] - town.room_kw
        changes += ((beyond_kw + changes[..., GRID_KW]).clip(0) - max(beyond_kw, 0))[
            ..., None
        ] * burdens.grid_kw
        is_met = is_allowed & (totals[KGCO2E] + changes[..., KGCO2E] <= -target_kgco2e)
        costs = np.where(is_met, changes[..., MONEY], np.inf)
        building, option = divmod(int(costs.argmin()), len(town.options))
        if not is_met.any() or option == choice.options[building] or abs(costs.min()) < 1e-6:
            break
        choice.options[building] = option
    return choice
