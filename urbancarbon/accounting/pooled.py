"""A whole scenario, condensed for the Monte Carlo draws.

Like entries of all buildings become one, so a draw costs the same for a street as for a city.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.lines import LineKind

Key = TypeVar("Key")


def add_into(sums: dict[Key, Any], more: Mapping[Key, Any]) -> None:
    """Add numbers or arrays to those of the same key. No array of `more` is changed, then or later."""
    for key, amount in more.items():
        sums[key] = sums[key] + amount if key in sums else amount


@dataclass
class PooledInventory:
    """The inventory of many buildings, and their ledger lines that belong to no inventory entry."""

    quantities: dict[InventoryEntry, float] = field(default_factory=dict)  # by unit entry
    # By year: energy, refrigerant leaks, site work and demolition.
    emitted_kgco2e: dict[LineKind, np.ndarray] = field(default_factory=dict)
    # The demolition of what stands at each horizon, which is only supposed.
    supposed_kgco2e: dict[LineKind, np.ndarray] = field(default_factory=dict)

    def add(self, other: "PooledInventory") -> None:
        """Pool more buildings with these."""
        add_into(self.quantities, other.quantities)
        add_into(self.emitted_kgco2e, other.emitted_kgco2e)
        add_into(self.supposed_kgco2e, other.supposed_kgco2e)
