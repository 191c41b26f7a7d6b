"""What a plot costs: a price on each line of work and energy that the ledger has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.ledger import installations
from urbancarbon.accounting.prices import Prices
from urbancarbon.accounting.rules import Rules
from urbancarbon.building.plant import has_itemised_services
from urbancarbon.building.quantities import SERVICES, Item, services_lump
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Material
from urbancarbon.scenario.timeline import BuildingLifespan, Timeline
from urbancarbon.vocabulary import CARRIERS

COSTS = ("capital_cost", "energy_cost", "present_value", "investment")
WORKS_LIFE_YEARS, BUILDING_LIFE_YEARS = 40, 60  # assumed: over which labour is written off
_WORKED_ON = ("wall", "roof", "floor", "window")
_Amount = tuple[float, str, float]  # a quantity, its unit, and the price of one


class Cost(NamedTuple):
    """One priced line."""

    year: int
    kind: str  # capital or energy
    item: str
    quantity: float
    unit: str
    price: float
    part: str = ""
    invested: float = 0  # the share of it that is no renewal which was due anyway
    life_years: int = 0  # over which it is written off
    until: int = 0  # the year in which what it paid for is taken out

    @property
    def cost(self) -> float:
        """What it comes to, undiscounted."""
        return self.quantity * self.price


def plot_costs(account: PlotAccount, prices: Prices, library: Library, examples_used: set[str]) -> list[Cost]:
    """The costs of a plot's materials, works and energy. `examples_used` gathers the example prices taken."""
    costs: list[Cost] = []
    for lifespan, entries in account.inventories.items():
        if prices.is_given("equipment", SERVICES) and has_itemised_services(lifespan.first.design):
            entries = _with_services_as_a_lump(entries, lifespan)
        its_costs = list(_material_costs(entries, lifespan, account.rules, library, prices, examples_used))
        if lifespan.renewed_to_code:
            its_costs = _less_like_for_like(its_costs, entries, lifespan, library, prices, examples_used)
        costs += its_costs
    costs += _site_costs(account.timeline, account.rules.years, prices, examples_used)
    return [*costs, *_energy_costs(account, prices, examples_used)]


def yearly_costs(costs: Iterable[Cost], prices: Prices, years: range) -> dict[str, np.ndarray]:
    """`COSTS`, by year."""
    sums = {kind: [0.0] * len(years) for kind in ("capital", "energy", "investment")}
    for cost in costs:
        sums[cost.kind][cost.year - years.start] += cost.cost
        if cost.invested:
            sums["investment"][cost.year - years.start] += cost.cost * cost.invested
    capital, energy = np.array(sums["capital"]), np.array(sums["energy"])
    return {
        "capital_cost": capital,
        "energy_cost": energy,
        "present_value": (capital + energy) * prices.discounts,
        "investment": np.array(sums["investment"]),
    }


def energy_costs(costs: Iterable[Cost], years: range) -> dict[str, np.ndarray]:
    """By carrier and year."""
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(years))
    for cost in costs:
        if cost.kind == "energy":
            sums[cost.item][cost.year - years.start] += cost.cost
    return {carrier: np.array(amounts) for carrier, amounts in sums.items()}


def maintenance_costs(
    account: PlotAccount, prices: Prices, library: Library, examples_used: set[str]
) -> np.ndarray:
    """By year, a share of the price of all the plant and PV that is in place."""
    value = np.zeros(len(account.rules.years))
    for lifespan, entries in account.inventories.items() if prices.maintenance_share else ():
        if prices.is_given("equipment", SERVICES) and has_itemised_services(lifespan.first.design):
            entries = _with_services_as_a_lump(entries, lifespan)
        for entry in entries:
            if entry.item.element in ("services", "pv") and entry.years:
                value[account.rules.span(entry.years)] += _price_of(
                    entry.item, library, prices, examples_used
                )
    return prices.maintenance_share * value


def _price_of(item: Item, library: Library, prices: Prices, examples_used: set[str]) -> float:
    return sum(
        quantity * price for quantity, _, price in _priced_amounts(item, library, prices, examples_used)
    )


def _less_like_for_like(
    costs: list[Cost],
    entries: list[InventoryEntry],
    lifespan: BuildingLifespan,
    library: Library,
    prices: Prices,
    examples_used: set[str],
) -> list[Cost]:
    """Where a code changes a renewal, only what that costs more is investment."""
    old, new = defaultdict[tuple[str, int], float](float), defaultdict[tuple[str, int], float](float)
    for entry in entries:
        if entry.leaves_as == "B4":
            old[entry.item.part, entry.years.stop] += _price_of(entry.item, library, prices, examples_used)
    for cost in costs:
        if (cost.part, cost.year) in lifespan.renewed_to_code:
            new[cost.part, cost.year] += cost.cost * cost.invested
    extra = {key: max(1 - old[key] / amount, 0) for key, amount in new.items() if amount}
    return [cost._replace(invested=cost.invested * extra.get((cost.part, cost.year), 1)) for cost in costs]


def _with_services_as_a_lump(
    entries: list[InventoryEntry], lifespan: BuildingLifespan
) -> list[InventoryEntry]:
    """One entry in place of all the services that the building was built with."""
    built_with = [
        entry for entry in entries if entry.item.element == "services" and not entry.item.installed_year
    ]
    lump = services_lump(lifespan.first.design, lifespan.first.massing.floor_area_m2)
    longest = sorted(built_with, key=lambda entry: len(entry.years))[-1:]
    others = [entry for entry in entries if entry.item.element != "services" or entry.item.installed_year]
    return others + [entry._replace(item=lump, renewed_until=None) for entry in longest]


def _material_costs(
    entries: Iterable[InventoryEntry],
    lifespan: BuildingLifespan,
    rules: Rules,
    library: Library,
    prices: Prices,
    examples_used: set[str],
) -> Iterator[Cost]:
    worked: dict[tuple[int, str, str, str], set[tuple[float, float]]] = defaultdict(set)
    for entry in entries:
        item, amounts = entry.item, None
        life_years = BUILDING_LIFE_YEARS if item.load_bearing else item.life_years
        for number, (year, share, module) in enumerate(installations(entry, rules)):
            in_works, is_first = None, number == 0 and entry.module is not None
            if module == "B5" and item.part in _WORKED_ON and item.works != "extension":
                kind = item.works or item.part
                worked[year, item.part, kind, item.variant].add((round(item.area_m2, 6), item.share))
                in_works = _amounts_in_works(item, kind, library, prices, examples_used)
            if in_works is None:
                amounts = amounts or list(_priced_amounts(item, library, prices, examples_used))
            for quantity, unit, price in (amounts or ()) if in_works is None else in_works:
                yield Cost(
                    year,
                    "capital",
                    item.item,
                    quantity * share,
                    unit,
                    price,
                    item.part,
                    is_first,
                    life_years,
                    entry.years.stop,
                )
    for (year, part, kind, _), sizes in worked.items():
        # A pitched roof has layers of two areas; other parts have one for each section.
        area_m2, jobs = max(sizes) if part == "roof" else map(sum, zip(*sizes, strict=True))
        rate = prices.rate("works", (kind, part), examples_used)
        terms = part, 1, WORKS_LIFE_YEARS, lifespan.demolished or rules.years.stop
        yield Cost(year, "capital", f"{kind} works", area_m2, "m2", rate.per_unit, *terms)
        if rate.fixed:
            yield Cost(year, "capital", f"{kind} works", jobs, "job", rate.fixed, *terms)


def _amounts_in_works(
    item: Item, kind: str, library: Library, prices: Prices, examples_used: set[str]
) -> list[_Amount] | None:
    """What a layer costs, where the price of its works says so."""
    if item.is_ancillary:
        return []
    material = library.materials.get(item.item)
    if not (material and material.insulates) or prices.is_given("materials", *_price_names(material)):
        return None
    price_m3 = prices.rate("works", (kind, item.part), examples_used).insulation_m3
    return None if price_m3 is None else [(item.mass_kg / material.density_kg_m3, "m3", price_m3)]


def _priced_amounts(
    item: Item, library: Library, prices: Prices, examples_used: set[str]
) -> Iterator[_Amount]:
    material = library.materials.get(item.item) if item.unit == "kg" else None
    if material is None:
        rate = prices.rate("equipment", [item.item], examples_used)
        yield item.quantity, item.unit, rate.per_unit
        if rate.fixed and item.part != "hot_water":  # which shares its plant with the heating
            yield item.share, "job", rate.fixed
        return
    amounts = {"kg": item.mass_kg, "m2": item.area_m2, "m3": item.mass_kg / material.density_kg_m3}
    for unit, unit_price in prices.of_material(_price_names(material), examples_used).items():
        yield amounts[unit], unit, unit_price


def _price_names(material: Material) -> tuple[str, ...]:
    return material.name, material.category, "other"


def _site_costs(timeline: Timeline, years: range, prices: Prices, examples_used: set[str]) -> Iterator[Cost]:
    for lifespan in timeline:
        building, last = lifespan.building, lifespan.last
        added, last_m2 = last.design.added, last.massing.floor_area_m2
        conversions = dict.fromkeys(state.design.converted_year for state in lifespan.states)
        for name, work, year, area_m2, life_years in (
            (
                "new building",
                "new_building",
                building.is_new and building.first_year,
                lifespan.first.massing.floor_area_m2,
                BUILDING_LIFE_YEARS,
            ),
            (
                "extension",
                "new_building",
                added and added.year,
                lifespan.added_floor_area_m2,
                BUILDING_LIFE_YEARS,
            ),
            *(
                ("conversion", "conversion", year, building.massing.floor_area_m2, WORKS_LIFE_YEARS)
                for year in conversions
            ),
            ("demolition", "demolition", lifespan.demolished, last_m2, 0),
        ):
            if year:
                rate = prices.rate("works", [work], examples_used)
                terms = "building", 1, life_years, lifespan.demolished or years.stop
                yield Cost(year, "capital", name, area_m2, "m2", rate.per_unit, *terms)
                if rate.fixed:
                    yield Cost(year, "capital", name, 1, "job", rate.fixed, *terms)


def _energy_costs(account: PlotAccount, prices: Prices, examples_used: set[str]) -> Iterator[Cost]:
    yearly = account.yearly
    bought_kwh: dict[str, np.ndarray] = {carrier: yearly[f"{carrier}_kwh"] for carrier in CARRIERS}
    bought_kwh["electricity"] = (
        bought_kwh["electricity"] - yearly["pv_kwh"] + yearly["pv_exported_kwh"] + yearly["battery_loss_kwh"]
    )
    rules = account.rules
    tariffs = [(rules.span(state.years), prices.of_energy(state.use)) for state in account.operations]
    for name, amounts in (bought_kwh | {"export": -yearly["pv_exported_kwh"]}).items():
        if amounts.any():
            if not prices.is_given("energy", name):
                examples_used.add(name)
            paid = np.zeros(len(rules.years))
            for span, tariff in tariffs:
                paid[span] = tariff[name][span]
            for year, kwh, price in zip(rules.years, amounts.tolist(), paid.tolist(), strict=True):
                if kwh:
                    yield Cost(year, "energy", name, kwh, "kWh", price)
