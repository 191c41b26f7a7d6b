"""A building's inventory: each installed item, its quantity, and the years in which it is in place."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import cast

from urbancarbon.building.building import BuildingVersion, sections_of
from urbancarbon.building.design import Design, Fitting, Part
from urbancarbon.building.mixes import load_factor
from urbancarbon.building.plant import EFFICIENCY_KEYS, all_equipment
from urbancarbon.building.premises import plant_kind
from urbancarbon.building.quantities import Amount, Item, PlantSizes, Quantities, layer_item
from urbancarbon.energy.operation import Operation
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Service
from urbancarbon.scenario.timeline import BuildingLifespan, State
from urbancarbon.site.layout import split_at
from urbancarbon.site.massing import Massing

LEAST_BARED_M2 = 1


@dataclass(frozen=True, eq=False)
class InventoryEntry:
    """An item with the years in which it comes and goes. Buildings with like entries share the object."""

    item: Item
    years: range  # those of the study in which it is in place
    installed: range  # one year, or the band over which a guessed one is spread
    module: str | None  # where its first installation is booked; None if that is past
    leaves_as: str = "B5"  # where its removal is booked: B5, B4, or C when the building is demolished
    renewed_until: int | None = None  # from this year on, its next renewal is its replacement under a code


Installed = tuple[InventoryEntry, float, float, float]  # as an `Amount`, with the entry for the item


class Inventories:
    """Makes the inventories of buildings."""

    def __init__(self, library: Library) -> None:
        self.quantities, self.entry = Quantities(library), functools.cache(InventoryEntry)
        # By all that a building's entries take from it; then by the item, and its first and stop years.
        self._entries: dict[Hashable, dict[tuple[Item, int, int], InventoryEntry]] = {}

    def of(self, lifespan: BuildingLifespan, operations: Mapping[State, Operation]) -> list[Installed]:
        """List each item of a building once, with the years of all the consecutive states that hold it.

        What is torn out on the study's first day has no years. Plant is sized from the states' `operations`.
        """
        building = lifespan.building
        age = building.first_year, building.year_built, building.years_built, building.spreads_renewals
        fate = building.is_new, lifespan.demolished, *lifespan.renewed_to_code.items()
        entries, installed = self._entries.setdefault((age, fate), {}), []
        for key, area_m2, quantity, share in _merged(self._spans(lifespan, operations)):
            entry = entries.get(key) or entries.setdefault(key, self._new_entry(*key, lifespan))
            installed.append((entry, area_m2, quantity, share))
        return installed

    def _spans(
        self, lifespan: BuildingLifespan, operations: Mapping[State, Operation]
    ) -> dict[tuple[Amount, int], tuple[int, int]]:
        """Find the first and the stop year of each amount. Twins, such as two coats, are numbered."""
        building, before, quantities = lifespan.building, lifespan.before, self.quantities
        periods = [(each.built_massing, each.design, each.dwellings, each.years) for each in lifespan.states]
        if before and periods and periods[0][0] is before.massing and periods[0][1] is before.design:
            periods[0] = *periods[0][:3], range(building.first_year, periods[0][3].stop)
        elif before:
            eve = range(building.first_year, building.first_year)
            periods.insert(0, (before.massing, before.design, before.dwellings, eve))
        sizes_kw = _plant_sizes_kw((operations[state] for state in lifespan.states), quantities.library)
        bared_m2, built_over = _bared_m2(lifespan), _share_built_over(lifespan)
        spans: dict[tuple[Amount, int], tuple[int, int]] = {}
        for massing, design, dwellings, years in periods:
            if built_over:
                version = BuildingVersion(design, massing, "", dwellings)
                amounts = list(
                    _around_an_extension(building.massing, version, built_over, quantities, sizes_kw)
                )
            else:
                amounts = quantities.of(massing, design, sizes_kw, dwellings)
            span = years.start, years.stop
            for amount, count in Counter([*amounts, *_new_facades(design, bared_m2, years)]).items():
                for twin in range(count) if amount[2] > 1e-9 else ():
                    if (earlier := spans.setdefault((amount, twin), span)) is not span:
                        spans[amount, twin] = earlier[0], years.stop
        return spans

    def _new_entry(self, item: Item, first: int, stop: int, lifespan: BuildingLifespan) -> InventoryEntry:
        building, by_code, years = lifespan.building, lifespan.renewed_to_code, range(first, stop)
        if (year := item.installed_year) is None:
            installed = (
                building.years_built if item.load_bearing else building.years_installed(item.life_years)
            )
            module = "A1-A3" if building.is_new else None
        else:
            installed, module = range(year, year + 1), "B4" if (item.part, year) in by_code else "B5"
            module = module if year in years else None
        if years.stop == lifespan.demolished:
            return self.entry(item, years, installed, module, "C", None)
        code_year = by_code.get((item.part, years.stop))
        return self.entry(item, years, installed, module, "B4" if code_year else "B5", code_year)


def _share_built_over(lifespan: BuildingLifespan) -> float:
    """Return the share of the first roof that added storeys come to stand on."""
    if not (added := lifespan.last.design.added):
        return 0
    plan_m2 = sum(prism.outline.area for prism in split_at(lifespan.last.massing, added.base_m)[1].prisms)
    return min(round(plan_m2 / lifespan.building.massing.roof_area_m2, 6), 1)


def _around_an_extension(
    first: Massing,
    version: BuildingVersion,
    built_over: float,
    quantities: Quantities,
    sizes_kw: PlantSizes,
) -> Iterator[Amount]:
    """Keep the old items in their `first` shape, so that all stay but the roof that is built over."""
    design, massing, _, dwellings = version
    old, dwellings = replace(design, added=None), dwellings - (design.added.dwellings if design.added else 0)
    roof_shares = [1 - built_over] if design.added else [1 - built_over, built_over]
    for item, area_m2, quantity, share in quantities.of(first, old, sizes_kw, dwellings):
        for kept in roof_shares if item.part in ("roof", "drainage") else [1]:
            yield item, area_m2 * kept, quantity * kept, share * kept
    if added := design.added:
        number, storeys = len(sections_of(first, old)), split_at(massing, added.base_m)[1]
        its_sizes_kw = {(0, *plant): kw for (section, *plant), kw in sizes_kw.items() if section == number}
        for item, area_m2, quantity, share in quantities.of(
            storeys, added.design, cast(PlantSizes, its_sizes_kw), added.dwellings
        ):
            dated = item if item.installed_year else item.but(installed_year=added.year, works="extension")
            yield dated, area_m2, quantity, share


def _merged(
    spans: Mapping[tuple[Amount, int], tuple[int, int]],
) -> Iterator[tuple[tuple[Item, int, int], float, float, float]]:
    """Add up what the variants of a mix have in common, such as their plaster or their new heat pump."""
    sums: dict[tuple[tuple[Item, int, int], int], tuple[float, float, float]] = {}
    for ((item, area_m2, quantity, share), twin), (first, stop) in spans.items():
        # Works on the fabric are priced by the area of each variant.
        if not item.variant or (item.installed_year and item.unit == "kg"):
            yield (item, first, stop), area_m2, quantity, share
            continue
        so_far = sums.get(key := ((_of_any_variant(item), first, stop), twin), (0, 0, 0))
        sums[key] = so_far[0] + area_m2, so_far[1] + quantity, so_far[2] + share
    yield from ((key, *amounts) for (key, _), amounts in sums.items())


@functools.cache
def _of_any_variant(item: Item) -> Item:
    return item.but(variant="")


def _plant_sizes_kw(operations: Iterable[Operation], library: Library) -> PlantSizes:
    """Size each piece for the peak of the first state that has it. Plant that never runs has no size."""
    sizes_kw: dict[tuple[int, str, Fitting], float] = {}
    for operation in operations:
        for number, section in enumerate(operation.state.sections):
            design = section.design
            for variant, _, fitting in all_equipment(design, library):
                if fitting.role in EFFICIENCY_KEYS and (key := (number, variant, fitting)) not in sizes_kw:
                    service, plant = cast(Service, fitting.role), library.equipment[fitting.name]
                    kind = plant_kind(service, plant.fuel, plant.efficiency)
                    size_kw = operation.size_kw(number, service, kind, fitting.is_shared, fitting.backup)
                    sizes_kw[key] = size_kw * load_factor(design, service, variant)
    return sizes_kw


def _bared_m2(lifespan: BuildingLifespan) -> dict[int, float]:
    """Find by year the party wall that a neighbour's going lays bare for the first time."""
    bared_m2, faced_m2 = {}, 0.0
    for state in lifespan.states:
        exposed_m2 = state.massing.facade_area_m2 - state.built_massing.facade_area_m2
        if exposed_m2 - faced_m2 > LEAST_BARED_M2:
            bared_m2[state.years.start], faced_m2 = exposed_m2 - faced_m2, exposed_m2
    return bared_m2


def _new_facades(design: Design, bared_m2: dict[int, float], years: range) -> Iterator[Amount]:
    """Give a bared wall all of the facade but what bears load, since it is simulated as facade."""
    ratio = design.parameters.window_ratio
    shares: dict[Part, float] = {"wall": 1 - ratio, "window": ratio}
    for year, area_m2 in bared_m2.items():
        for part, share in shares.items() if year < years.stop else ():
            for variant, its_share, layers in design.layer_sets(part):
                for layer in layers:
                    if layer.material and not (layer.load_bearing or layer.by_floor_area):
                        first, its_m2 = max(year, layer.installed_year or year), area_m2 * share * its_share
                        item = layer_item(part, layer, variant).but(installed_year=first)
                        yield item, its_m2, its_m2 * layer.kg_m2, its_share
