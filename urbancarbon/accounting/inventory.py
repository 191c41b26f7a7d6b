"""What is installed in a building, how much of it, and from when to when."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

from urbancarbon.building.building import sections_of
from urbancarbon.building.design import Design, Fitting, Part
from urbancarbon.building.mixes import load_factor
from urbancarbon.building.plant import EFFICIENCY_KEYS, all_equipment
from urbancarbon.building.quantities import Item, PlantSizes, design_items, layer_item
from urbancarbon.energy.operation import Operation
from urbancarbon.library.load import Library
from urbancarbon.scenario.timeline import BuildingLifespan, State
from urbancarbon.site.layout import split_at
from urbancarbon.site.massing import Massing

LEAST_BARED_M2 = 1


class InventoryEntry(NamedTuple):
    """An item of the inventory, with the years in which it comes and goes."""

    item: Item
    years: range  # those of the study in which it is in place
    installed: range  # one year, or the band over which a guessed one is spread
    module: str | None  # where its first installation is booked; None if that is past
    leaves_as: str = "B5"  # where its removal is booked: B5, B4, or C when the building is demolished
    renewed_until: int | None = None  # from this year on, its next renewal is its replacement under a code


def build_inventory(
    lifespan: BuildingLifespan, library: Library, operations: Mapping[State, Operation]
) -> list[InventoryEntry]:
    """Each item of a building once, with the years of all the consecutive states that hold it.

    What is torn out on the study's first day has no years. Plant is sized from the states' `operations`.
    """
    building, before = lifespan.building, lifespan.before
    periods = [(state.built_massing, state.design, state.years) for state in lifespan.states]
    if before:
        periods.insert(0, (before.massing, before.design, range(building.first_year, building.first_year)))
    sizes_kw = _plant_sizes_kw((operations[state] for state in lifespan.states), library)
    bared_m2 = _bared_m2(lifespan)
    spans: dict[tuple[Item, int], range] = {}
    built_over = _share_built_over(lifespan)
    for massing, design, years in periods:
        if built_over:
            items = list(
                _items_around_an_extension(building.massing, massing, design, built_over, library, sizes_kw)
            )
        else:
            items = list(design_items(massing, design, library, sizes_kw))
        items += _new_facades(design, bared_m2, years)
        for item, count in Counter(item for item in items if item.quantity > 1e-9).items():
            for twin in range(count):  # such as the plaster on both faces of a wall
                spans[item, twin] = range(spans.get((item, twin), years).start, years.stop)
    return [_entry(item, years, lifespan) for item, years in _merged(spans)]


def _share_built_over(lifespan: BuildingLifespan) -> float:
    """The share of the first roof that added storeys come to stand on."""
    if not (added := lifespan.last.design.added):
        return 0
    plan_m2 = sum(prism.outline.area for prism in split_at(lifespan.last.massing, added.base_m)[1].prisms)
    return min(round(plan_m2 / lifespan.building.massing.roof_area_m2, 6), 1)


def _items_around_an_extension(
    first: Massing,
    massing: Massing,
    design: Design,
    built_over: float,
    library: Library,
    sizes_kw: PlantSizes,
) -> Iterator[Item]:
    """The old building's items keep their `first` shape, so that all stay but the roof that is built over."""
    old = replace(design, added=None)
    for item in design_items(first, old, library, sizes_kw):
        if item.part not in ("roof", "drainage"):
            yield item
            continue
        for share in [1 - built_over] if design.added else [1 - built_over, built_over]:
            yield item._replace(
                area_m2=item.area_m2 * share, quantity=item.quantity * share, share=item.share * share
            )
    if added := design.added:
        number = len(sections_of(first, old))
        its_sizes_kw = {(0, *plant): kw for (section, *plant), kw in sizes_kw.items() if section == number}
        for item in design_items(
            split_at(massing, added.base_m)[1], added.design, library, cast(PlantSizes, its_sizes_kw)
        ):
            yield item if item.installed_year else item._replace(installed_year=added.year, works="extension")


def _merged(spans: Mapping[tuple[Item, int], range]) -> Iterator[tuple[Item, range]]:
    """Add up what the variants of a mix have in common, such as their plaster or their new heat pump."""
    sums: dict[tuple[Item, int, range], list[float]] = {}
    for (item, twin), years in spans.items():
        # Works on the fabric are priced by the area of each variant.
        if not item.variant or (item.installed_year and item.unit == "kg"):
            yield item, years
            continue
        like = item._replace(area_m2=0, quantity=0, variant="", share=0)
        amounts = sums.setdefault((like, twin, years), [0, 0, 0])
        amounts[0] += item.area_m2
        amounts[1] += item.quantity
        amounts[2] += item.share
    for (like, _, years), (area_m2, quantity, share) in sums.items():
        yield like._replace(area_m2=area_m2, quantity=quantity, share=share), years


def _entry(item: Item, years: range, lifespan: BuildingLifespan) -> InventoryEntry:
    if (year := item.installed_year) is None:
        building = lifespan.building
        installed = building.years_built if item.load_bearing else building.years_installed(item.life_years)
        entry = InventoryEntry(item, years, installed, "A1-A3" if building.is_new else None)
    else:
        module = "B4" if (item.part, year) in lifespan.renewed_to_code else "B5"
        entry = InventoryEntry(item, years, range(year, year + 1), module if year in years else None)
    if years.stop == lifespan.demolished:
        return entry._replace(leaves_as="C")
    if code_year := lifespan.renewed_to_code.get((item.part, years.stop)):
        return entry._replace(leaves_as="B4", renewed_until=code_year)
    return entry


def _plant_sizes_kw(operations: Iterable[Operation], library: Library) -> PlantSizes:
    """The peak of the first state that has each piece. Plant that never runs in the study has no size."""
    sizes_kw: dict[tuple[int, str, Fitting], float] = {}
    for operation in operations:
        for number, section in enumerate(operation.state.sections):
            design = section.design
            for variant, _, fitting in all_equipment(design, library):
                for service in EFFICIENCY_KEYS.keys() & {fitting.role}:
                    size_kw = operation.peak_kw(number, service, fitting.backup) * load_factor(
                        design, service, variant
                    )
                    sizes_kw.setdefault((number, variant, fitting), size_kw)
    return sizes_kw


def _bared_m2(lifespan: BuildingLifespan) -> dict[int, float]:
    """By year, the party wall that a neighbour's going lays bare for the first time."""
    bared_m2, faced_m2 = {}, 0.0
    for state in lifespan.states:
        exposed_m2 = state.massing.facade_area_m2 - state.built_massing.facade_area_m2
        if exposed_m2 - faced_m2 > LEAST_BARED_M2:
            bared_m2[state.years.start], faced_m2 = exposed_m2 - faced_m2, exposed_m2
    return bared_m2


def _new_facades(design: Design, bared_m2: dict[int, float], years: range) -> Iterator[Item]:
    """A bared wall is simulated as the building's facade, so it gets all of that but what bears load."""
    ratio = design.parameters.window_ratio
    shares: dict[Part, float] = {"wall": 1 - ratio, "window": ratio}
    for year, area_m2 in bared_m2.items():
        for part, share in shares.items() if year < years.stop else ():
            for variant, its_share, layers in design.layer_sets(part):
                for layer in layers:
                    if layer.material and not (layer.load_bearing or layer.by_floor_area):
                        item = layer_item(part, layer, area_m2 * share * its_share, variant, its_share)
                        yield item._replace(installed_year=max(year, layer.installed_year or year))
