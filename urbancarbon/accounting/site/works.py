"""The ledger lines and the costs of site works, land and trees."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.carbon.materials import installation, renewal, supposed_end_of_life
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.lines import LineKind, YearlyLine
from urbancarbon.accounting.money.kinds import BUILDING_LIFE_YEARS, CostKind
from urbancarbon.accounting.timing import renewal_shares
from urbancarbon.building.quantities import item_of
from urbancarbon.library.site_works import site_catalogue
from urbancarbon.study.new_buildings import SiteItem

ELEMENT, LAND_STAGE, TREES = "site", "land", "trees"
CO2_PER_C = 44 / 12
RENEWED_PRICE_SHARE = 0.25  # assumed: of a paved surface's price, for laying its top anew
COVERS = ("forest", "grassland", "cropland", "brownfield")

# What is added in each year: units of the catalogue's works, m² of a cover, trees, or units of a user's item.
Additions = Mapping[str | SiteItem, np.ndarray]


class SiteLines(NamedTuple):
    """The carbon and the costs of some additions."""

    carbon: list[YearlyLine]
    costs: list[YearlyLine]


def site_lines(additions: Additions, settings: AccountingSettings) -> SiteLines:
    """Work out the lines of what a site adds in each year. They are linear in the additions."""
    lines = SiteLines([], [])
    for name, added in additions.items():
        if not added.any():
            continue
        if isinstance(name, SiteItem):
            lines.carbon.extend(_own_item(name, added, settings.rules))
        elif name in COVERS:
            lines.carbon.extend(_land(name, added))
        else:
            lines.carbon.extend(_trees(added) if name == TREES else _layers(name, added, settings))
        if settings.prices and name not in COVERS:
            lines.costs.extend(_costs(name, added, settings))
    return SiteLines(*([line for line in each if line.amounts.any()] for each in lines))


def _renewed(added: np.ndarray, life_years: int | None, rules: Rules) -> np.ndarray:
    """Return how much of some yearly additions falls due in each year."""
    years, due = rules.years, np.zeros(len(added))
    for year, count in zip(years, added, strict=True):
        if count and life_years:
            laid = range(year, year + 1)
            due += count * renewal_shares(life_years, laid, range(year, years.stop), years, rules.period_end)
    return due


def _layers(name: str, added: np.ndarray, settings: AccountingSettings) -> Iterator[YearlyLine]:
    """Yield the lines of one kind of works, by the rules that hold for a building's materials."""
    rules, catalogue = settings.rules, site_catalogue()
    standing = added.cumsum() * np.isin(rules.years, settings.last_years)
    counts: dict[tuple[LineKind, float | tuple[float, ...]], np.ndarray] = defaultdict(lambda: 0 * added)
    for material, kg, life_years in catalogue.works[name].layers:
        kind = catalogue.materials[material]
        item = item_of(
            name.replace("_", " "), ELEMENT, material, "kg", 1, kind.kgco2e, life_years, kind.source, None
        )
        for units, rates in (
            (added, installation(item, rules, "A1-A3")),
            (_renewed(added, life_years, rules), renewal(item, rules)),
            (standing, supposed_end_of_life(item, rules)),
        ):
            for rate in rates:
                counts[rate.kind, rate.factor] += units * kg * rate.quantity
    for (line_kind, factor), its_counts in counts.items():
        yield YearlyLine(line_kind, its_counts, np.full(len(added), factor))


def _own_item(item: SiteItem, added: np.ndarray, rules: Rules) -> Iterator[YearlyLine]:
    for module, counts in (("A1-A3", added), ("B4", _renewed(added, item.life_years, rules))):
        kind = LineKind(module, "production", "own items", ELEMENT, item.name, item.unit)
        yield YearlyLine(kind, counts, item.kgco2e_per_unit * rules.production_share)


def _land(cover: str, cleared_m2: np.ndarray) -> Iterator[YearlyLine]:
    """Yield the carbon that vegetation loses at once, and that soil loses over the following years."""
    losses, count = site_catalogue().land, len(cleared_m2)
    losing_m2 = np.convolve(cleared_m2, np.ones(losses.soil_years))[:count]
    pools = ("A5", "vegetation", "m2", cleared_m2), ("B1", "soil", "m2-year", losing_m2)
    for (module, pool, unit, m2), tonnes_ha in zip(pools, getattr(losses, cover), strict=True):
        kind = LineKind(module, LAND_STAGE, pool, ELEMENT, cover, unit)
        yield YearlyLine(kind, m2, np.full(count, tonnes_ha / 10 * CO2_PER_C))


def _trees(planted: np.ndarray) -> Iterator[YearlyLine]:
    """Yield what growing crowns take up, and what they give back as a fixed share dies each year."""
    trees, count = site_catalogue().trees, len(planted)
    grown = np.minimum(np.arange(1, count + 1) / trees.growing_years, 1)
    crown_m2, dying = (
        np.convolve(planted, trees.crown_m2 * grown)[:count],
        trees.uptake_kg_m2 / trees.stock_kg_m2,
    )
    held_kg = np.convolve(crown_m2 * trees.uptake_kg_m2, (1 - dying) ** np.arange(count))[:count]
    for part, unit, counts, factor in (
        ("growth", "m2-year", crown_m2, -trees.uptake_kg_m2 * CO2_PER_C),
        ("decay", "kg C", dying * np.append(0, held_kg[:-1]), CO2_PER_C),
    ):
        yield YearlyLine(
            LineKind("B1", LAND_STAGE, part, ELEMENT, TREES, unit), counts, np.full(count, factor)
        )


def _costs(name: str | SiteItem, added: np.ndarray, settings: AccountingSettings) -> Iterator[YearlyLine]:
    """Yield the purchase and the renewals. A paved surface's top and its base are written off apart."""
    assert settings.prices
    shares: list[tuple[float, int | None]] = [(1, None)]
    if isinstance(name, SiteItem):
        label, price, shares = (name.name, name.unit, ""), name.price_per_unit, [(1, name.life_years)]
    elif name == TREES:
        price, example, *_ = settings.prices.quote("works", "others", "tree")
        label = TREES, "tree", example
    else:
        works, (price, example, *_) = (
            site_catalogue().works[name],
            settings.prices.quote("works", "others", name),
        )
        label, lives = (
            (name.replace("_", " "), works.unit, example),
            sorted({layer[2] for layer in works.layers}),
        )
        is_layered = works.unit == "m2" or name == "street_lamp"
        shares = (
            [(RENEWED_PRICE_SHARE, lives[0]), (1 - RENEWED_PRICE_SHARE, lives[1])]
            if is_layered
            else [(1, works.layers[0][2])]
        )
    for share, life_years in shares:
        kind = CostKind(
            "capital", *label, ELEMENT, False, life_years or BUILDING_LIFE_YEARS, settings.rules.years.stop
        )
        prices = np.full(len(added), price * share)
        yield YearlyLine(kind._replace(invested=True), added, prices)
        yield YearlyLine(kind, _renewed(added, life_years, settings.rules), prices)


def sources() -> dict[str, str]:
    """Say, by the item of a ledger line, where the figures of site works, land and trees come from."""
    land = "Medians of European countries' inventories of land that became settlement, by way of ESPON's GGIA"
    trees = "Nowak et al. (2013). Assumed: the crown, and its growth"
    materials = {name: material.source for name, material in site_catalogue().materials.items()}
    return materials | dict.fromkeys(COVERS, land) | {TREES: trees}
