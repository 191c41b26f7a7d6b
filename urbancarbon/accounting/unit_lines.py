"""Apply the ledger's rules once to each kind of inventory entry.

An entry's lines are in proportion to its quantity. So they are worked out for one unit, and scaled for each
building that has such an entry.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from urbancarbon.accounting import ledger
from urbancarbon.accounting.in_use import carbonation_lines
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.ledger_arrays import LedgerArray, LedgerIndex
from urbancarbon.accounting.lines import Line, LineKind
from urbancarbon.accounting.metrics import EntryTerms, entry_terms
from urbancarbon.accounting.renewals import renewals
from urbancarbon.accounting.rules import Rules
from urbancarbon.building.quantities import Item

MOST_KEPT = 50_000


class UnitLines:
    """Ledger lines for one unit of an inventory entry, to be scaled by each building's quantity."""

    def __init__(self, unit: InventoryEntry, rules: Rules, index: LedgerIndex) -> None:
        self._unit, self._rules, self._index = unit, rules, index

    @cached_property
    def lines(self) -> LedgerArray:
        """All of them: its arrival, renewals, departure and carbonation."""
        return self._with(
            ledger.renewal_lines(self._unit.item, renewals(self._unit, self._rules), self._rules)
        )

    @cached_property
    def fixed(self) -> LedgerArray:
        """Its lines without the renewals."""
        return self._with(())

    def _with(self, renewed: Iterable[Line]) -> LedgerArray:
        unit, rules, index = self._unit, self._rules, self._index
        lines = index.pack(
            [*ledger.arrival_lines(unit, rules), *renewed, *ledger.departure_lines(unit, rules)]
        )
        uptake = carbonation_lines(unit, rules)
        return index.join([lines, index.pack_yearly([uptake])]) if uptake else lines

    @cached_property
    def end_of_life(self) -> LedgerArray:
        """Those that it would add if its building were taken down. They are still to be dated."""
        item = self._unit.item
        return self._index.pack(ledger.end_of_life_lines(item, 0, self._rules.life_cycles[item.item]))

    @cached_property
    def terms(self) -> EntryTerms:
        """Its terms of Resch's metrics."""
        return entry_terms(self._unit, self._rules)


class UnitLedger:
    """Gives the lines for one unit of any entry under one study's rules, and keeps them."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.index = rules, LedgerIndex(rules.years)
        self._lines: dict[InventoryEntry, UnitLines] = {}
        self._renewals: dict[Item, dict[LineKind, np.ndarray]] = {}

    def unit_entry(self, entry: InventoryEntry) -> InventoryEntry:
        """One unit of an entry, without all that its lines do not depend on. Like entries give equal ones."""
        item = entry.item
        unit_item = Item(
            part=item.part,
            element=item.element,
            item=item.item,
            area_m2=0,
            # Only carbonation depends on a layer's thickness.
            thickness_m=item.thickness_m if self.rules.life_cycles[item.item].cement_share else 0,
            quantity=1.0,
            unit=item.unit,
            kg_per_unit=item.kg_per_unit,
            kgco2e_per_unit=item.kgco2e_per_unit,
            life_years=item.life_years,
            load_bearing=item.load_bearing,
            installed_year=None,
            source="",
        )
        return InventoryEntry(
            item=unit_item,
            years=entry.years,
            installed=entry.installed,
            module=entry.module,
            leaves_as=entry.leaves_as,
            renewed_until=entry.renewed_until,
        )

    def lines(self, unit: InventoryEntry) -> UnitLines:
        """The ledger lines of an entry of one unit, as `unit_entry` makes them."""
        if (lines := self._lines.get(unit)) is None:
            if len(self._lines) >= MOST_KEPT:
                self._lines.clear()
            lines = self._lines[unit] = UnitLines(unit, self.rules, self.index)
        return lines

    def renewal_kgco2e(self, unit_item: Item) -> dict[LineKind, np.ndarray]:
        """What renewing one unit of an item would emit in each year of the study, by kind of line."""
        if unit_item not in self._renewals:
            lines = ledger.renewal_lines(unit_item, dict.fromkeys(self.rules.years, 1), self.rules)
            self._renewals[unit_item] = self.index.pack(lines).yearly_kgco2e_by_kind()
        return self._renewals[unit_item]
