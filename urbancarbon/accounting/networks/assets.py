"""The materials and the costs of a network's pipes and plant, with their renewals and upkeep."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from urbancarbon.accounting.carbon.materials import upfront_counter
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.money.kinds import NETWORK, CostKind, residual_values
from urbancarbon.accounting.money.prices import Prices, Quote
from urbancarbon.accounting.product import Rate
from urbancarbon.accounting.timing import once, renewals, throughout
from urbancarbon.building.quantities import item_of
from urbancarbon.energy.operation import Timings
from urbancarbon.library.heat_networks import catalogue
from urbancarbon.network.operation import Operator
from urbancarbon.network.pipes import BORE_MM, masses_kg_m
from urbancarbon.network.sources import equipment_of
from urbancarbon.study.money import Loan

# Assumed. The first is near the Danish Energy Agency's €1.5 for each MWh, at 1.5 MWh for each metre.
PIPES_UPKEEP_SHARE = 0.004  # of their price, a year
WHOLE_PLANT_KW = 400  # smaller plant pays that share of its price's fixed part


class Works:
    """Some of a network's assets, as quantities of the books' entries and rates."""

    def __init__(self, year_count: int) -> None:
        self.materials: dict[InventoryEntry, float] = defaultdict(float)
        self.costs: dict[tuple[Rate, Timings], float] = defaultdict(float)
        # By year: their annuity with their upkeep, and their upfront carbon spread over their lives.
        self.spread = np.zeros((2, year_count))

    def add(self, other: "Works", times: float = 1) -> "Works":
        """Add a multiple of other works to these, and return these."""
        for entry, quantity in other.materials.items():
            self.materials[entry] += times * quantity
        for key, quantity in other.costs.items():
            self.costs[key] += times * quantity
        self.spread += times * other.spread
        return self

    def present_cost(self, prices: Prices, years: range) -> float:
        """Return their discounted cost, less what is left of their value at the end."""
        costs = [
            (rate.kind, count * timings.shares[0] * rate.factor)
            for (rate, timings), count in self.costs.items()
        ]
        paid = sum(amounts @ prices.discounts for _, amounts in costs)
        return float(paid - residual_values(costs, years)[-1] * prices.discounts[-1])


class Assets:
    """Makes the `Works` of pipes and plant. What `is_standing` was bought before, and is only renewed."""

    def __init__(self, rules: Rules, prices: Prices | None) -> None:
        self.rules, self.prices, self._upfront = rules, prices, upfront_counter(rules)
        self.metre, self._entry = functools.cache(self._metre), functools.cache(self._find_entry)
        self._renewed = functools.cache(lambda entry: Timings(renewals(entry, rules)[None]))

    def sum_of(self, parts: Iterable[tuple[Works, float]]) -> Works:
        """Add up some works, each times a number."""
        total = Works(len(self.rules.years))
        for works, times in parts:
            total.add(works, times)
        return total

    def plant(self, operator: Operator, years: range) -> Works:
        """Return a network's sources, its energy centre and its store."""
        flow_c, peak_kw = operator.action.flow_temperature_c, operator.peak_kw
        is_standing = any(each.source.is_standing for each in operator.plants)
        pieces = [
            *((equipment_of(source, flow_c), kw, source.is_standing) for source, _, kw in operator.plants),
            ("energy centre", peak_kw, is_standing),
            ("heat store", operator.store_kwh, False),
        ]
        works = Works(len(self.rules.years))
        for name, size, stands in (piece for piece in pieces if piece[1]):
            entry = self._entry(name, "energy centre", years, stands)
            self._add_material(works, entry, size)
            if self.prices:
                quote, upkeep = self.prices.quote("equipment", "others", name), self.prices.maintenance_share
                self._add_cost(works, entry, (name, entry.item.unit), quote, size, upkeep)
                fixed = quote._replace(per_unit=quote.fixed)
                self._add_cost(works, entry, (name, "job"), fixed, min(size / WHOLE_PLANT_KW, 1), upkeep)
        return works

    def _metre(self, size: int, is_service: bool, years: range, is_standing: bool) -> Works:
        """Return a metre of trench with its two pipes. `size` is a position in the catalogue."""
        works, part = Works(len(self.rules.years)), "service pipes" if is_service else "mains"
        for name, kg_m in masses_kg_m(is_service).items():
            self._add_material(works, self._entry(name, part, years, is_standing), kg_m[size])
        entry = self._entry("pipe steel", part, years, is_standing)
        for name, unit, quote, count in self._pipe_prices(size, is_service):
            self._add_cost(works, entry, (name.replace("_", " "), unit), quote, count, PIPES_UPKEEP_SHARE)
        return works

    def _pipe_prices(self, size: int, is_service: bool) -> Iterator[tuple[str, str, Quote, float]]:
        priced = {
            "service_trench" if is_service else "trench": ("m", 1),
            "heat_pipe": ("m × mm", BORE_MM[size]),
        }
        for name, (unit, count) in priced.items():
            if self.prices:
                quote = self.prices.quote("works", "others", name)
                yield name, unit, quote._replace(per_unit=quote.per_unit + quote.fixed), count

    def _find_entry(self, name: str, part: str, years: range, is_standing: bool) -> InventoryEntry:
        kind = (catalogue().materials | catalogue().plant)[name]
        unit = kind.unit if name in catalogue().plant else "kg"
        item = item_of(part, "network", name, unit, kind.kg, kind.kgco2e, kind.life_years, kind.source, None)
        if is_standing:  # of any age, so that its renewals are spread evenly
            start = self.rules.years.start
            return InventoryEntry(item, years, range(start - kind.life_years, start), None)
        return InventoryEntry(item, years, years[:1], "A1-A3")

    def _add_material(self, works: Works, entry: InventoryEntry, quantity: float) -> None:
        works.materials[entry] += quantity
        kgco2e = self._upfront([(entry.item, quantity)], entry.years.start)
        works.spread[1, self.rules.span(entry.years)] += kgco2e / entry.item.life_years

    def _add_cost(
        self,
        works: Works,
        entry: InventoryEntry,
        label: tuple[str, str],
        quote: Quote,
        count: float,
        upkeep: float,
    ) -> None:
        """Add the purchase, the renewals and the upkeep of something that comes and goes with an entry."""
        assert self.prices
        if not (price := quote.per_unit):
            return
        years, study, life_years = entry.years, self.rules.years, entry.item.life_years
        renewal = CostKind("capital", *label, quote.example, NETWORK, False, life_years, years.stop)
        if entry.module:
            works.costs[Rate(renewal._replace(invested=True), price), once(years.start, study)] += count
        works.costs[Rate(renewal, price), self._renewed(entry)] += count
        kept = CostKind("maintenance", *label, quote.example, NETWORK)
        works.costs[Rate(kept, price * upkeep), throughout(years, study)] += count
        annuity = Loan(years=life_years, rate=self.prices.discount_rate * bool(entry.module)).yearly_share
        works.spread[0, self.rules.span(years)] += price * count * (annuity + upkeep)
