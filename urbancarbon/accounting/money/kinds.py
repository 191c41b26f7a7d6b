"""The labels of a cost, and the sums that are made of many."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.money.prices import Prices

COSTS = ("capital_cost", "energy_cost", "present_value", "investment")
PAID = ("capital", "energy", "grid")  # the kinds that are lines of the table of costs
NETWORK = "heat network"  # the `part` of the costs that its operator pays
# By year: those costs of each kind, and what the operator gets for heat and has left at the end.
OF_NETWORKS = tuple(
    f"network_{name}"
    for name in ("capital_cost", "maintenance_cost", "energy_cost", "revenue", "residual_value")
)
WORKS_LIFE_YEARS, BUILDING_LIFE_YEARS = 40, 60  # assumed: over which labour is written off


class CostKind(NamedTuple):
    """The labels of a priced line."""

    # One of `PAID`; or "maintenance"; or "spared", for a like-for-like renewal that a code replaces.
    kind: str
    item: str
    unit: str
    example: str  # as a `Quote` has it
    part: str = ""
    invested: bool = False  # it is no renewal that was due anyway
    life_years: int = 0  # over which it is written off
    until: int = 0  # the year in which what it paid for is taken out
    tax_share: float = 0  # of its cost, which goes to the state


class Outlay(NamedTuple):
    """A cost that falls in one year."""

    kind: CostKind
    year: int
    cost: float


def cost_columns(
    capital: np.ndarray, energy: np.ndarray, investment: np.ndarray, prices: Prices
) -> dict[str, np.ndarray]:
    """Return `COSTS` by year."""
    return dict(zip(COSTS, (capital, energy, (capital + energy) * prices.discounts, investment), strict=True))


def residual_values(costs: Iterable[tuple[CostKind, np.ndarray]], years: range) -> np.ndarray:
    """Return what is left at the end of each year of some yearly purchases, written off evenly."""
    bought: dict[tuple[int, int], np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
    for kind, amounts in costs:
        if kind.life_years:
            bought[kind.life_years, kind.until] += amounts
    values = np.zeros(len(years))
    for (life_years, until), amounts in bought.items():
        left = share_left(np.arange(life_years), life_years)
        values[: until - years.start] += np.convolve(amounts, left)[: min(until - years.start, len(years))]
    return values


def share_left(age_years: np.ndarray, life_years: int | np.ndarray) -> np.ndarray:
    """Return the share of its price that a purchase is worth at the end of a year, so long after its own."""
    return np.maximum(1 - (age_years + 1) / life_years, 0)
