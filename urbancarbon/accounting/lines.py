"""The labels of the ledger's lines. A line is quantity × factor, in a year and a module."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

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

Key = TypeVar("Key")


class Term(NamedTuple):
    """The lines that share a module and their Monte Carlo draws. C1 to C4 are only supposed."""

    module: str
    stage: str
    end_use: str  # empty for all but energy
    item: str


class LineKind(NamedTuple):
    """The labels of a line: its life-cycle module, and the item, part and element that it is for."""

    module: str
    stage: str  # the step within the module: production, transport, waste, disposal...
    part: str  # for energy, the end use
    element: str
    item: str  # for energy, the carrier
    unit: str
    supposed: bool = False  # it would be emitted if what stands at a horizon were taken down

    @property
    def term(self) -> Term:
        """The term of the draws that such lines belong to."""
        module = DEMOLITIONS if self.module in END_OF_LIFE and not self.supposed else self.module
        return Term(module, self.stage, self.part if self.stage == "energy" else "", self.item)


class YearlyLine(NamedTuple):
    """A line of the ledger or of the costs in each year that has a count."""

    kind: Any  # a `LineKind` or a `CostKind`
    counts: np.ndarray
    factors: np.ndarray

    @property
    def amounts(self) -> np.ndarray:
        """The carbon or the cost of each year."""
        return self.counts * self.factors


def add_into(sums: dict[Key, Any], more: Mapping[Key, Any]) -> None:
    """Add numbers or arrays to those of the same key. No array of `more` is changed, then or later."""
    for key, amount in more.items():
        sums[key] = sums[key] + amount if key in sums else amount
