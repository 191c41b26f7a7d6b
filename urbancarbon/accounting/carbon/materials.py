"""The ledger's rules for what is installed: the lines of putting an item in, renewing it and removing it."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from urbancarbon.accounting.carbon.biogenic import kept_in_landfill_kgco2
from urbancarbon.accounting.carbon.in_use import carbonation_rates, carbonation_shares
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import Installed, InventoryEntry
from urbancarbon.accounting.lines import UPFRONT, LineKind
from urbancarbon.accounting.product import Book, Rate
from urbancarbon.accounting.timing import once, renewals, throughout
from urbancarbon.building.quantities import Item


class Materials:
    """Enters inventories in a book of carbon. Like entries of all buildings share a column.

    `horizons` has the years at whose end all that stands is supposed to be taken down.
    """

    def __init__(self, book: Book, rules: Rules, horizons: Sequence[int]) -> None:
        self._book, self._rules, self._is_horizon = book, rules, np.isin(rules.years, horizons)
        self.columns: dict[InventoryEntry, int] = {}
        self._activity = functools.cache(lambda rule, item, *more: book.activity(rule(item, rules, *more)))

    def enter(self, installed: Sequence[Installed]) -> None:
        """Add a building's inventory to the open account."""
        for entry, _, _, _ in installed:
            if entry not in self.columns:
                self.columns[entry] = self._column(entry)
        columns = [self.columns[each[0]] for each in installed]
        self._book.add_rows(columns, [each[2] for each in installed], (), [each[1] for each in installed])

    def _column(self, entry: InventoryEntry) -> int:
        parts = [
            (self._activity(rule, entry.item, *more), self._book.timing(shares))
            for shares, rule, *more in self._events(entry)
            if np.count_nonzero(shares)
        ]
        return self._book.column(parts, entry)

    def _events(self, entry: InventoryEntry) -> Iterator[tuple]:
        """Yield the shares by year of all that befalls an entry, each with its rule and options."""
        rules, years = self._rules, self._rules.years
        if entry.module is not None:
            yield once(entry.installed.start, years).shares[0], installation, entry.module
        yield renewals(entry, rules), renewal
        departure = (end_of_life,) if entry.leaves_as == "C" else (_removal, entry.leaves_as)
        yield once(entry.years.stop, years).shares[0], *departure
        if rules.life_cycles[entry.item.item].cement_share:
            yield carbonation_shares(entry, rules), carbonation_rates
        yield throughout(entry.years, years).shares[0] * self._is_horizon, supposed_end_of_life


def installation(item: Item, rules: Rules, module: str) -> Iterator[Rate]:
    """Yield the lines of putting one unit in: A1 to A5 in a new building, and otherwise all in `module`."""
    life_cycle, mass_kg = rules.life_cycles[item.item], item.kg_per_unit
    factor = item.kgco2e_per_unit * rules.production_share
    energy_mj = None if life_cycle.energy_mj_kg is None else mass_kg * life_cycle.energy_mj_kg
    yield Rate(_kind(item, module, "production", item.unit), tuple(factor.tolist()), 1, energy_mj)
    if life_cycle.biogenic_kgco2_kg:
        yield Rate(_kind(item, "biogenic", "uptake", "kg CO2"), -1, mass_kg * life_cycle.biogenic_kgco2_kg)
    if (handling := life_cycle.handling) is None:
        return
    to_site, on_site = ("A4", "A5") if module == "A1-A3" else (module, module)
    kgco2e_tkm, km = handling.transport_kgco2e_tkm * rules.transport_share, handling.distance_km
    yield Rate(_kind(item, to_site, "transport", "tkm"), tuple(kgco2e_tkm.tolist()), mass_kg / 1000 * km)
    if handling.waste_share:
        # What is wasted is made, brought and disposed of too.
        wasted = factor / mass_kg + kgco2e_tkm * km / 1000 + handling.disposal_kgco2e_kg
        kind = _kind(item, on_site, "waste", "kg wasted")
        yield Rate(kind, tuple(wasted.tolist()), mass_kg * handling.waste_share)
    if handling.formwork_kgco2e_kg:
        yield Rate(_kind(item, on_site, "formwork", "kg cast"), handling.formwork_kgco2e_kg, mass_kg)


def end_of_life(item: Item, rules: Rules) -> Iterator[Rate]:
    """Yield C2 to C4 of one unit when its building is taken down, with D and the biogenic release."""
    if handling := rules.life_cycles[item.item].handling:
        haul_tkm = item.kg_per_unit / 1000 * handling.haul_km
        yield Rate(_kind(item, "C2", "transport", "tkm"), handling.haul_kgco2e_tkm, haul_tkm)
        for module, factor in (("C3", handling.processing_kgco2e_kg), ("C4", handling.landfill_kgco2e_kg)):
            yield Rate(_kind(item, module, "disposal", "kg removed"), factor, item.kg_per_unit)
    yield from _beside_the_totals(item, rules)


def upfront_counter(rules: Rules) -> Callable[[Iterable[tuple[Item, float]], int], float]:
    """Make a function that gives A1 to A5 of some items with their quantities, if they go up in a year."""

    @functools.cache
    def of_one_unit(item: Item) -> list[float]:
        rates = [rate for rate in installation(item, rules, "A1-A3") if rate.kind.module in UPFRONT]
        return np.sum([np.full(len(rules.years), rate.factor) * rate.quantity for rate in rates], 0).tolist()

    return lambda items, year: sum(
        count * of_one_unit(item)[year - rules.years.start] for item, count in items
    )


def supposed_end_of_life(item: Item, rules: Rules) -> Iterator[Rate]:
    """Yield the lines of `end_of_life`, as what would be emitted at a horizon."""
    return (rate._replace(kind=rate.kind._replace(supposed=True)) for rate in end_of_life(item, rules))


def renewal(item: Item, rules: Rules) -> Iterator[Rate]:
    """Yield the lines of replacing one unit with a new one."""
    yield from installation(item, rules, "B4")
    yield from _removal(item, rules, "B4")


def _removal(item: Item, rules: Rules, module: str) -> Iterator[Rate]:
    if handling := rules.life_cycles[item.item].handling:
        yield Rate(
            _kind(item, module, "disposal", "kg removed"), handling.disposal_kgco2e_kg, item.kg_per_unit
        )
    yield from _beside_the_totals(item, rules)


def _beside_the_totals(item: Item, rules: Rules) -> Iterator[Rate]:
    """Yield D and the biogenic carbon, all of which leaves. `stage` tells what a landfill keeps."""
    life_cycle = rules.life_cycles[item.item]
    handling, stored_kgco2 = life_cycle.handling, item.kg_per_unit * life_cycle.biogenic_kgco2_kg
    kept_kgco2 = kept_in_landfill_kgco2(stored_kgco2 * handling.end_of_life.landfill) if handling else 0
    for stage, kgco2 in (("release", stored_kgco2 - kept_kgco2), ("kept in landfill", kept_kgco2)):
        if kgco2:
            yield Rate(_kind(item, "biogenic", stage, "kg CO2"), 1, kgco2)
    if handling and handling.recovery_kgco2e_kg:
        yield Rate(_kind(item, "D", "recovery", "kg removed"), handling.recovery_kgco2e_kg, item.kg_per_unit)
    if handling and (reused := handling.end_of_life.reused):
        yield Rate(_kind(item, "D", "reuse", item.unit), -item.kgco2e_per_unit, reused)


def _kind(item: Item, module: str, stage: str, unit: str) -> LineKind:
    return LineKind(module, stage, item.part, item.element, item.item, unit)
