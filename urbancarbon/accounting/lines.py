"""A line of the ledger: quantity × factor, in a year and a module. Every total is a sum of lines."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

OPERATIONAL = "B6"
WATER = "B7"
ALL_OPERATIONAL = (OPERATIONAL, WATER)
UPFRONT = ("A1-A3", "A4", "A5")
END_OF_LIFE = ("C1", "C2", "C3", "C4")
IN_USE = ("B1", "B2", "B3", "B4", "B5")
EMBODIED = (*UPFRONT, *IN_USE, *END_OF_LIFE)
BESIDE_THE_TOTALS = ("D", "biogenic")
MODULES = (*UPFRONT, *IN_USE, *ALL_OPERATIONAL, *END_OF_LIFE, *BESIDE_THE_TOTALS)
DEMOLITIONS = "C1-C4"  # in the draws: those that a scenario carries out, which are in its total


class LineKind(NamedTuple):
    """What a ledger line counts: its life-cycle module, and the item, part and element that it is for."""

    module: str
    stage: str  # the step within the module: production, transport, waste, disposal...
    part: str  # for energy, the end use
    element: str
    item: str  # for energy, the carrier
    unit: str


class Line(NamedTuple):
    """One line of the ledger."""

    kind: LineKind
    year: int
    quantity: float
    kgco2e_per_unit: float
    energy_mj: float | None = None  # embodied, on lines of production

    @property
    def kgco2e(self) -> float:
        """The line's emissions: its quantity times its factor."""
        return self.quantity * self.kgco2e_per_unit


class YearlyLines(NamedTuple):
    """A line of one kind in each of some years."""

    kind: LineKind
    years: range
    quantities: np.ndarray | float
    kgco2e_per_unit: np.ndarray | float


def yearly_kgco2e_by_kind(lines: Iterable[Line], years: range) -> dict[LineKind, np.ndarray]:
    """The emissions of a few lines, summed for each kind and each of a study's years."""
    sums: dict[LineKind, np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
    for line in lines:
        sums[line.kind][line.year - years.start] += line.kgco2e
    return dict(sums)
