"""The costs of a plot: a price on each piece of work that its account has."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import Installed, InventoryEntry
from urbancarbon.accounting.money.kinds import BUILDING_LIFE_YEARS, WORKS_LIFE_YEARS, CostKind, Outlay
from urbancarbon.accounting.money.prices import Prices, Quote
from urbancarbon.accounting.product import Book, Rate
from urbancarbon.accounting.timing import once, renewals, throughout
from urbancarbon.building.building import Building, BuildingVersion, Section, sections_of
from urbancarbon.building.plant import has_itemised_services
from urbancarbon.building.premises import Premises, premises_of
from urbancarbon.building.quantities import SERVICES, Item, services_lump
from urbancarbon.building.supplies import connection_works
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Material
from urbancarbon.place.local import Customer
from urbancarbon.scenario.timeline import BuildingLifespan, State
from urbancarbon.vocabulary import RESIDENTIAL_USES

HEAT_PUMP, HYBRID = "heat pump", "hybrid heat pump"
_WORKED_ON = ("wall", "roof", "floor", "window")
_AREA, _QUANTITY, _COUNT = 1, 2, 3  # the positions of these in an `Installed`


class _Charge(NamedTuple):
    """One way in which an item is priced: `units` for each of its area, its quantity or its count."""

    basis: int
    units: float
    unit: str
    quote: Quote


class Costs:
    """Enters plots in a book of costs."""

    def __init__(self, book: Book, prices: Prices, library: Library, rules: Rules) -> None:
        self._book, self._prices, self._library, self._rules = book, prices, library, rules
        # For one unit of each column that is an investment, or spares one.
        self._outlays: dict[int, Outlay] = {}
        self._quote, self._charges = functools.cache(prices.quote), functools.cache(self._find_charges)
        self._columns = functools.cache(self._find_columns)
        self._bought = functools.cache(self._find_purchase)
        self._lump = functools.cache(replace)

    def enter_building(
        self, lifespan: BuildingLifespan, installed: Sequence[Installed], replaced: BuildingLifespan | None
    ) -> Iterator[Outlay]:
        """Add a building's materials and works to the open account. Return its investments, for any grant.

        `replaced` stood on its plot before, and leaves it its connections.
        """
        customer = customer_of(lifespan.last.use)
        if self._prices.is_given("equipment", SERVICES) and has_itemised_services(lifespan.first.design):
            installed = self._with_services_as_a_lump(installed, lifespan)
        rows = [
            (column, amounts[basis] * units)  # type: ignore[operator]
            for amounts in installed
            for column, basis, units in self._columns(amounts[0], customer)
        ]
        rows += self._works_on_the_fabric(installed, lifespan, customer)
        rows += self._works_on_connections(lifespan, replaced, customer)
        shares = self._beyond_like_for_like(rows, lifespan) if lifespan.renewed_to_code else [1.0] * len(rows)
        rows += self._works_on_the_site(lifespan, customer)
        shares += [1.0] * (len(rows) - len(shares))
        self._book.add_rows([column for column, _ in rows], [quantity for _, quantity in rows], shares)
        paid = ((column, quantity * share) for (column, quantity), share in zip(rows, shares, strict=True))
        return (outlay for outlay in self._outlays_of(paid) if outlay.kind.invested)

    def _find_columns(self, entry: InventoryEntry, customer: Customer) -> list[tuple[int, int, float]]:
        """List the columns of an entry's costs, each with its charge's basis and units."""
        item, rules, book, columns = entry.item, self._rules, self._book, []
        life_years = BUILDING_LIFE_YEARS if item.load_bearing else item.life_years

        def kind_of(name: str, charge: _Charge, invested: bool = False) -> CostKind:
            terms = (life_years, entry.years.stop) if name == "capital" else (0, 0)
            labels = name, item.item, charge.unit, charge.quote.example, item.part, invested
            return CostKind(*labels, *terms, self._prices.vat_share(customer))

        if entry.module is not None:
            for charge in self._charges(item, _is_works(entry), customer):
                kind, year = kind_of("capital", charge, True), entry.installed.start
                columns.append((self._bought(kind, charge.quote.per_unit, year), charge))
        upkept = self._prices.maintenance_share * (item.element in ("services", "pv"))
        recurring = {
            "capital": renewals(entry, rules),
            "maintenance": throughout(entry.years, rules.years).shares[0] * upkept,
        }
        for charge in self._charges(item, False, customer):
            for name, shares in recurring.items():
                if np.count_nonzero(shares):
                    activity = book.activity([Rate(kind_of(name, charge), charge.quote.per_unit)])
                    columns.append((book.column([(activity, book.timing(shares))]), charge))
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

    def _find_charges(self, item: Item, in_works: bool, customer: Customer) -> list[_Charge]:
        """List how an item is priced. `in_works`, the price of the works may hold it or name its price."""
        material = self._library.materials.get(item.item) if item.unit == "kg" else None
        if in_works and item.is_ancillary:
            return []
        if material is None:
            return self._equipment_charges(item, customer)
        bases = {"kg": (_QUANTITY, 1), "m2": (_AREA, 1), "m3": (_QUANTITY, 1 / material.density_kg_m3)}
        quotes = self._prices.of_material(customer, *_price_names(material))
        works = self._quote("works", customer, item.works or item.part, item.part) if in_works else None
        if works and works.has_materials:
            return []
        is_given = self._prices.is_given("materials", *_price_names(material))
        if works and works.insulation_m3 is not None and material.insulates and not is_given:
            quotes = {"m3": Quote(works.insulation_m3, works.example)}
        return [_Charge(*bases[unit], unit, quote) for unit, quote in quotes.items()]

    def _equipment_charges(self, item: Item, customer: Customer) -> list[_Charge]:
        names = [item.item]
        if item.item == HYBRID or (item.item == HEAT_PUMP and item.sold_as == "hybrid"):
            names = [HYBRID, HEAT_PUMP]
        quote = self._quote("equipment", customer, *names)
        if item.sold_as == "shared" and quote.shared_per_unit is not None:
            quote = quote._replace(per_unit=quote.shared_per_unit)
        charges = [_Charge(_QUANTITY, 1, item.unit, quote)]
        if quote.fixed and item.part != "hot_water":  # which shares its plant with the heating
            charges.append(_Charge(_COUNT, 1, "job", quote._replace(per_unit=quote.fixed)))
        return [charge for charge in charges if charge.quote.per_unit] or charges[:1]

    def _works_on_the_fabric(
        self, installed: Iterable[Installed], lifespan: BuildingLifespan, customer: Customer
    ) -> Iterator[tuple[int, float]]:
        worked: dict[tuple[int, str, str, str], set[tuple[float, float]]] = defaultdict(set)
        for entry, area_m2, _, share in installed:
            if entry.module == "B5" and _is_works(entry):
                item = entry.item
                key = entry.installed.start, item.part, item.works or item.part, item.variant
                worked[key].add((round(area_m2, 6), share))
        until = lifespan.demolished or self._rules.years.stop
        for (year, part, name, _), sizes in worked.items():
            # A pitched roof has layers of two areas; other parts have one for each section.
            area_m2, share = max(sizes) if part == "roof" else map(sum, zip(*sizes, strict=True))
            kind = CostKind("capital", f"{name} works", "m2", "", part, True, WORKS_LIFE_YEARS, until)
            quote, jobs = self._quote("works", customer, name, part), share * _jobs(lifespan)
            yield from self._works(kind, quote, customer, year, area_m2, jobs)

    def _works_on_connections(
        self, lifespan: BuildingLifespan, replaced: BuildingLifespan | None, customer: Customer
    ) -> Iterator[tuple[int, float]]:
        old: State | Building | BuildingVersion | None = replaced.last if replaced else lifespan.before
        until = lifespan.demolished or self._rules.years.stop
        for state in lifespan.states:
            if not (old and old.design is state.design):
                for name, count, are_flats in connection_works(_occupied(old), _occupied(state)):
                    quote, label = self._quote("works", customer, name), name.replace("_", " ")
                    life_years = WORKS_LIFE_YEARS * (name != "disconnection")
                    kind = CostKind("capital", label, "connection", "", "heating", True, life_years, until)
                    price = (quote.per_unit + quote.fixed) * (quote.flat_share if are_flats else 1)
                    quote = Quote(price, quote.example)
                    yield from self._works(kind, quote, customer, state.years.start, count, 0)
            old = state

    def _works_on_the_site(
        self, lifespan: BuildingLifespan, customer: Customer
    ) -> Iterator[tuple[int, float]]:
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
            quote = self._quote("works", customer, priced_as)
            yield from self._works(kind, quote, customer, year, area_m2, _jobs(lifespan))

    def _works(
        self, kind: CostKind, quote: Quote, customer: Customer, year: int, units: float, jobs: float
    ) -> Iterator[tuple[int, float]]:
        kind = kind._replace(example=quote.example, tax_share=self._prices.vat_share(customer))
        yield self._bought(kind, quote.per_unit, year), units
        if quote.fixed:
            yield self._bought(kind._replace(unit="job"), quote.fixed, year), jobs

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


def customer_of(use: str) -> Customer:
    """Return the kind of customer that a building of some use is."""
    return "homes" if use in RESIDENTIAL_USES else "others"


def _jobs(lifespan: BuildingLifespan) -> float:
    """Count the times that works on a whole building pay their fixed part."""
    building = lifespan.building
    return Premises(building.design.use, building.massing.floor_area_m2, building.dwellings).whole_units


def _occupied(building: State | Building | BuildingVersion | None) -> list[tuple[Section, Premises]]:
    if building is None:
        return []
    sections = sections_of(building.massing, building.design)
    return list(zip(sections, premises_of(sections, building.dwellings, building.design.added), strict=True))


def _is_works(entry: InventoryEntry) -> bool:
    """Say whether works on the fabric of a standing building put an entry in."""
    return entry.module == "B5" and entry.item.part in _WORKED_ON and entry.item.works != "extension"


def _price_names(material: Material) -> tuple[str, ...]:
    return material.name, material.category, "other"
