"""The costs of a plot: a price on each piece of work and each kWh that its account has."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import Installed, InventoryEntry
from urbancarbon.accounting.money.prices import Prices, Quote
from urbancarbon.accounting.product import Book, Rate
from urbancarbon.accounting.timing import once, renewals, throughout, year_by_year
from urbancarbon.building.plant import has_itemised_services
from urbancarbon.building.quantities import SERVICES, Item, services_lump
from urbancarbon.energy.connection import PV_EXPORTED, PV_USED
from urbancarbon.energy.operation import Operation
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Material
from urbancarbon.scenario.timeline import BuildingLifespan

COSTS = ("capital_cost", "energy_cost", "present_value", "investment")
PAID = ("capital", "energy")  # the kinds that are lines of the table of costs
WORKS_LIFE_YEARS, BUILDING_LIFE_YEARS = 40, 60  # assumed: over which labour is written off
_WORKED_ON = ("wall", "roof", "floor", "window")
_AREA, _QUANTITY, _SHARE = 1, 2, 3  # the positions of these in an `Installed`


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


class Outlay(NamedTuple):
    """A cost that falls in one year."""

    kind: CostKind
    year: int
    cost: float


class _Charge(NamedTuple):
    """One way in which an item is priced: `units` for each of its area, its quantity or its share."""

    basis: int
    units: float
    unit: str
    quote: Quote


class Costs:
    """Enters plots in a book of costs."""

    def __init__(self, book: Book, prices: Prices, library: Library, rules: Rules) -> None:
        self._book, self._prices, self._library, self._rules = book, prices, library, rules
        self._outlays: dict[
            int, Outlay
        ] = {}  # for one unit of each column that is an investment, or spares one
        self._quote, self._charges = functools.cache(prices.quote), functools.cache(self._find_charges)
        self._columns = functools.cache(self._find_columns)
        self._bought = functools.cache(self._find_purchase)
        self._tariff, self._lump = functools.cache(self._find_tariff), functools.cache(replace)

    def enter_building(self, lifespan: BuildingLifespan, installed: Sequence[Installed]) -> Iterator[Outlay]:
        """Add a building's materials and works to the open account. Return its investments, for any grant."""
        if self._prices.is_given("equipment", SERVICES) and has_itemised_services(lifespan.first.design):
            installed = self._with_services_as_a_lump(installed, lifespan)
        rows = [
            (column, amounts[basis] * units)  # type: ignore[operator]
            for amounts in installed
            for column, basis, units in self._columns(amounts[0])
        ]
        rows += self._works_on_the_fabric(installed, lifespan.demolished or self._rules.years.stop)
        shares = self._beyond_like_for_like(rows, lifespan) if lifespan.renewed_to_code else [1.0] * len(rows)
        rows += self._works_on_the_site(lifespan)
        shares += [1.0] * (len(rows) - len(shares))
        self._book.add_rows([column for column, _ in rows], [quantity for _, quantity in rows], shares)
        paid = ((column, quantity * share) for (column, quantity), share in zip(rows, shares, strict=True))
        return (outlay for outlay in self._outlays_of(paid) if outlay.kind.invested)

    def enter_energy(self, operation: Operation, bought_kwh: Iterable[tuple[str, Sequence[float]]]) -> None:
        """Add a state's bills: for each carrier's kWh in each of its weathers, less what its PV makes."""
        state = operation.state
        for carrier, kwh in bought_kwh:
            if any(kwh):
                self._book.add(self._tariff(carrier, state.use), operation.timings, kwh)
        for name, flow in (("electricity", PV_USED), ("export", PV_EXPORTED)) if operation.pv_kwh else ():
            if operation.pv_kwh[flow].any():
                timings = year_by_year(state.years, self._rules.years)
                self._book.add(self._tariff(name, state.use), timings, (-operation.pv_kwh[flow]).tolist())

    def _find_tariff(self, name: str, use: str) -> Rate:
        kind = CostKind("energy", name, "kWh", "" if self._prices.is_given("energy", name) else name)
        return Rate(kind, tuple(self._prices.of_energy(use)[name].tolist()))

    def _find_columns(self, entry: InventoryEntry) -> list[tuple[int, int, float]]:
        """List the columns of an entry's costs, each with its charge's basis and units."""
        item, rules, book, columns = entry.item, self._rules, self._book, []
        life_years = BUILDING_LIFE_YEARS if item.load_bearing else item.life_years

        def kind_of(name: str, charge: _Charge, invested: bool = False) -> CostKind:
            terms = (life_years, entry.years.stop) if name == "capital" else ()
            return CostKind(name, item.item, charge.unit, charge.quote.example, item.part, invested, *terms)

        if entry.module is not None:
            for charge in self._charges(item, _is_works(entry)):
                kind, year = kind_of("capital", charge, True), entry.installed.start
                columns.append((self._bought(kind, charge.quote.per_unit, year), charge))
        upkept = self._prices.maintenance_share * (item.element in ("services", "pv"))
        recurring = {
            "capital": renewals(entry, rules),
            "maintenance": throughout(entry.years, rules.years).shares[0] * upkept,
        }
        for charge in self._charges(item, False):
            for name, shares in recurring.items():
                if np.count_nonzero(shares):
                    part = (
                        book.activity([Rate(kind_of(name, charge), charge.quote.per_unit)]),
                        book.timing(shares),
                    )
                    columns.append((book.column([part]), charge))
            if entry.leaves_as == "B4":
                spared = self._bought(kind_of("spared", charge), charge.quote.per_unit, entry.years.stop)
                columns.append((spared, charge))
        return [(column, charge.basis, charge.units) for column, charge in columns]

    def _find_purchase(self, kind: CostKind, price: float, year: int) -> int:
        """Return the column of buying something in one year."""
        book = self._book
        part = book.activity([Rate(kind, price)]), book.timing(once(year, self._rules.years).shares[0])
        self._outlays[column := book.column([part])] = Outlay(kind, year, price)
        return column

    def _find_charges(self, item: Item, in_works: bool) -> list[_Charge]:
        """List how an item is priced. `in_works`, the price of the works may hold it or name its price."""
        material = self._library.materials.get(item.item) if item.unit == "kg" else None
        if in_works and item.is_ancillary:
            return []
        if material is None:
            quote = self._quote("equipment", item.item)
            has_job = quote.fixed and item.part != "hot_water"  # which shares its plant with the heating
            job = [_Charge(_SHARE, 1, "job", quote._replace(per_unit=quote.fixed))] if has_job else []
            return [_Charge(_QUANTITY, 1, item.unit, quote), *job]
        bases = {"kg": (_QUANTITY, 1), "m2": (_AREA, 1), "m3": (_QUANTITY, 1 / material.density_kg_m3)}
        quotes = self._prices.of_material(*_price_names(material))
        if (
            in_works
            and material.insulates
            and not self._prices.is_given("materials", *_price_names(material))
        ):
            works = self._quote("works", item.works or item.part, item.part)
            quotes = (
                quotes if works.insulation_m3 is None else {"m3": Quote(works.insulation_m3, works.example)}
            )
        return [_Charge(*bases[unit], unit, quote) for unit, quote in quotes.items()]

    def _works_on_the_fabric(self, installed: Iterable[Installed], until: int) -> Iterator[tuple[int, float]]:
        worked: dict[tuple[int, str, str, str], set[tuple[float, float]]] = defaultdict(set)
        for entry, area_m2, _, share in installed:
            if entry.module == "B5" and _is_works(entry):
                item = entry.item
                worked[entry.installed.start, item.part, item.works or item.part, item.variant].add(
                    (round(area_m2, 6), share)
                )
        for (year, part, name, _), sizes in worked.items():
            # A pitched roof has layers of two areas; other parts have one for each section.
            area_m2, jobs = max(sizes) if part == "roof" else map(sum, zip(*sizes, strict=True))
            kind = CostKind("capital", f"{name} works", "m2", "", part, True, WORKS_LIFE_YEARS, until)
            yield from self._works(kind, self._quote("works", name, part), year, area_m2, jobs)

    def _works_on_the_site(self, lifespan: BuildingLifespan) -> Iterator[tuple[int, float]]:
        building, added = lifespan.building, lifespan.last.design.added
        works = [
            ("conversion", "conversion", year, building.massing.floor_area_m2, WORKS_LIFE_YEARS)
            for year in dict.fromkeys(state.design.converted_year for state in lifespan.states)
            if year
        ]
        if building.is_new:
            area_m2 = lifespan.first.massing.floor_area_m2
            works.append(("new building", "new_building", building.first_year, area_m2, BUILDING_LIFE_YEARS))
        if added:
            works.append(
                ("extension", "new_building", added.year, lifespan.added_floor_area_m2, BUILDING_LIFE_YEARS)
            )
        if lifespan.demolished:
            works.append(
                ("demolition", "demolition", lifespan.demolished, lifespan.last.massing.floor_area_m2, 0)
            )
        for name, priced_as, year, area_m2, life_years in works:
            until = lifespan.demolished or self._rules.years.stop
            kind = CostKind("capital", name, "m2", "", "building", True, life_years, until)
            yield from self._works(kind, self._quote("works", priced_as), year, area_m2, 1)

    def _works(
        self, kind: CostKind, quote: Quote, year: int, area_m2: float, jobs: float
    ) -> Iterator[tuple[int, float]]:
        yield self._bought(kind._replace(example=quote.example), quote.per_unit, year), area_m2
        if quote.fixed:
            yield self._bought(kind._replace(example=quote.example, unit="job"), quote.fixed, year), jobs

    def _outlays_of(self, rows: Iterable[tuple[int, float]]) -> Iterator[Outlay]:
        for column, quantity in rows:
            if unit := self._outlays.get(column):
                yield unit._replace(cost=unit.cost * quantity)

    def _beyond_like_for_like(
        self, rows: Sequence[tuple[int, float]], lifespan: BuildingLifespan
    ) -> list[float]:
        """Return each row's share that is investment. Of a renewal to a code, it is what that costs more."""
        old, new = defaultdict[tuple[str, int], float](float), defaultdict[tuple[str, int], float](float)
        for kind, year, cost in self._outlays_of(rows):
            if (kind.part, year) in lifespan.renewed_to_code:
                (new if kind.invested else old)[kind.part, year] += cost
        extra = {key: max(1 - old[key] / cost, 0.0) for key, cost in new.items() if cost}
        units = (self._outlays.get(column) for column, _ in rows)
        return [extra.get((unit.kind.part, unit.year), 1.0) if unit else 1.0 for unit in units]

    def _with_services_as_a_lump(
        self, installed: Sequence[Installed], lifespan: BuildingLifespan
    ) -> list[Installed]:
        """Put one entry in place of all the services that the building was built with."""
        built_with = [
            entry
            for entry, *_ in installed
            if entry.item.element == "services" and not entry.item.installed_year
        ]
        item, area_m2, *_ = services_lump(lifespan.first.design, lifespan.first.massing.floor_area_m2)
        longest = sorted(built_with, key=lambda entry: len(entry.years))[-1:]
        others = [each for each in installed if each[0] not in built_with]
        return others + [
            (self._lump(entry, item=item, renewed_until=None), area_m2, area_m2, 1) for entry in longest
        ]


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
        left = 1 - np.arange(1, life_years + 1) / life_years
        values[: until - years.start] += np.convolve(amounts, left)[: min(until - years.start, len(years))]
    return values


def _is_works(entry: InventoryEntry) -> bool:
    """Say whether works on the fabric of a standing building put an entry in."""
    return entry.module == "B5" and entry.item.part in _WORKED_ON and entry.item.works != "extension"


def _price_names(material: Material) -> tuple[str, ...]:
    return material.name, material.category, "other"
