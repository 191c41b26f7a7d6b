"""The quantities of a design: its layers on their areas, its services, its plant and its PV."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, cast

from urbancarbon.building.building import sections_of
from urbancarbon.building.design import Design, Fitting, Layer, Part
from urbancarbon.building.plant import (
    BATTERY,
    EFFICIENCY_KEYS,
    all_equipment,
    has_itemised_services,
    pv_system,
)
from urbancarbon.building.premises import Premises, premises_of
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Service
from urbancarbon.site.massing import Massing
from urbancarbon.vocabulary import WorksKind

STANDARD_IRRADIANCE_KW_M2 = 1.0  # at which a panel's efficiency is rated
SERVICES_KGCO2E_KG = 3.0  # assumed; it gives their mass, for transport and disposal
PANEL, INVERTER, SERVICES = ("pv panel", "pv inverter", "building services")


def equipment_names(library: Library) -> list[str]:
    """List the names of all that is counted by the unit, and not as a material."""
    return [PANEL, INVERTER, SERVICES, *library.equipment]


def constructed_area_m2(massing: Massing, design: Design) -> float:
    """Return the gross floor area with the basements and the parking decks, where those are counted."""
    areas_m2 = part_areas_m2(massing, design)
    return massing.floor_area_m2 + areas_m2.get("basement_floor", 0) + areas_m2.get("parking", 0)


def part_areas_m2(massing: Massing, design: Design) -> dict[Part, float]:
    """Return the area over which each part's layers lie."""
    window_m2 = massing.facade_area_m2 * design.parameters.window_ratio
    lowest_floor_m2 = massing.ground_area_m2 + massing.soffit_area_m2
    areas_m2: dict[Part, float] = {
        "wall": massing.facade_area_m2 - window_m2,
        "window": window_m2,
        "party_wall": massing.party_wall_area_m2 / 2,  # the neighbour counts the other half
        "roof": massing.roof_area_m2,
        "roof_deck": massing.roof_area_m2,
        "floor": lowest_floor_m2,
        "slab": massing.floor_area_m2 - lowest_floor_m2,
        "partition": massing.floor_area_m2 * design.parameters.partition_m2_m2,
        "frame": massing.floor_area_m2,
        "foundation": massing.floor_area_m2,
    }
    if (fit_out := design.fit_out) is None:
        return areas_m2
    floor_m2, basements = massing.floor_area_m2, design.parameters.basements or 0
    fitted_m2: dict[Part, float] = {
        "basement_wall": massing.ground_perimeter_m * basements * fit_out.basement_height_m,
        "basement_floor": massing.ground_area_m2 * basements,
        "parking": floor_m2 * design.parameters.parking_m2_m2,
        "stairs": (areas_m2["slab"] + massing.ground_area_m2 * basements) * fit_out.stair_m2_m2,
        "balcony": areas_m2["slab"] * fit_out.balcony_m2_m2,
        "doors": floor_m2 * fit_out.door_m2_m2,
        "coverings": floor_m2,
        "paint": floor_m2 + areas_m2["wall"] + massing.party_wall_area_m2 + 2 * areas_m2["partition"],
        "drainage": massing.roof_area_m2,
        "mullions": window_m2,
    }
    return areas_m2 | {part: area_m2 for part, area_m2 in fitted_m2.items() if part in design.layers}


@dataclass(frozen=True, eq=False)
class Item:
    """A kind of layer or equipment in one part of a building. `item_of` gives equal items one object."""

    part: str
    element: str
    item: str  # the name of its material or equipment
    unit: str
    kg_per_unit: float
    kgco2e_per_unit: float
    life_years: int
    source: str
    installed_year: int | None  # None for what the building was built with
    variant: str = ""  # of a mix, whose share of the part this is
    thickness_m: float = 0.0
    load_bearing: bool = False
    works: WorksKind | None = None  # these two as for a `Layer`
    is_ancillary: bool = False
    sold_as: Literal["", "shared", "hybrid"] = ""  # plant that is not one home's, and heats alone

    def but(self, **changes: Any) -> "Item":
        """Return the item with some fields changed."""
        return _interned(*(vars(self) | changes).values())


_interned = functools.cache(Item)
# An item with its area in m², its quantity, and its count. A layer's count is its share of the building, and
# that of equipment is the number of homes or plant rooms that get some.
Amount = tuple[Item, float, float, float]
# By the section's number, the variant and the plant: its kW if all the building had it.
PlantSizes = Mapping[tuple[int, str, Fitting], float]


@functools.cache
def item_of(*fields: Any) -> Item:
    """Return the one item that has these fields."""
    return Item(*fields).but()


def layer_item(part: Part, layer: Layer, variant: str) -> Item:
    """Return the item for a layer of material, which is counted in kg."""
    material = layer.material
    assert material is not None
    product = material.name, "kg", 1.0, material.a1a3_kgco2e_kg, layer.life_years, material.source
    use = (
        layer.installed_year,
        variant,
        layer.thickness_m,
        layer.load_bearing,
        layer.works,
        layer.is_ancillary,
    )
    return item_of(part, layer.element, *product, *use)


def services_lump(design: Design, area_m2: float) -> Amount:
    """Return all of a building's services as one item."""
    kgco2e_m2, life_years = design.parameters.services_kgco2e_m2 or 0, design.parameters.services_life_years
    product = SERVICES, "m2", kgco2e_m2 / SERVICES_KGCO2E_KG, kgco2e_m2, life_years
    source = f"The archetype '{design.archetype}'"
    return item_of("services", "services", *product, source, design.converted_year), area_m2, area_m2, 1


class Quantities:
    """Lists what buildings are made of. It remembers the items of each set of layers, which many share."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._assemblies: dict[tuple[int, Part, str], tuple[Any, list[tuple[Item, float, bool, bool]]]] = {}
        self._equipment_item = functools.cache(functools.partial(_equipment_item, library))

    def of(
        self, massing: Massing, design: Design, sizes_kw: PlantSizes, dwellings: float = 0
    ) -> list[Amount]:
        """List the layers, services, plant and PV of a building of this shape and design."""
        amounts, sections = list[Amount](), sections_of(massing, design)
        premises = premises_of(sections, dwellings, design.added)
        for number, (its_massing, its_design) in enumerate(sections):
            areas_m2, floor_m2 = part_areas_m2(its_massing, its_design), its_massing.floor_area_m2
            of_whole, slope = floor_m2 / massing.floor_area_m2, its_design.slope_m2_m2
            for part, part_m2 in areas_m2.items():
                for variant, share, layers in its_design.layer_sets(part):
                    for item, kg_m2, by_floor_area, is_sloped in self._assembly(part, variant, layers):
                        area_m2 = (
                            share * (floor_m2 if by_floor_area else part_m2) * (slope if is_sloped else 1)
                        )
                        amounts.append((item, area_m2, area_m2 * kg_m2, share * of_whole))
            amounts += self._services(its_design, floor_m2, massing)
            for variant, share, fitting in all_equipment(its_design, self.library):
                size_kw = sizes_kw.get((number, variant, fitting), 0)
                sizes = _sizes_by_unit(its_massing, areas_m2, size_kw)
                count = _count(fitting, variant, its_design, premises[number])
                for item, quantity in self._with_fitting(fitting, variant, sizes, premises[number]):
                    amounts.append(_of_equipment(item, quantity * share, count * share))
        amounts += self._pv(massing, design, premises[0].whole_units)
        if battery := design.battery:
            item = self._equipment_item(BATTERY, BATTERY, battery.installed_year, "")
            amounts.append(_of_equipment(item, battery.capacity_kwh))
        return amounts

    def _assembly(
        self, part: Part, variant: str, layers: tuple[Layer, ...]
    ) -> list[tuple[Item, float, bool, bool]]:
        if (key := (id(layers), part, variant)) not in self._assemblies:
            items = [
                (layer_item(part, layer, variant), layer.kg_m2, layer.by_floor_area, layer.sloped)
                for layer in layers
                if layer.counted and layer.material is not None
            ]
            self._assemblies[key] = layers, items  # the layers are kept, so that no others take their id
        return self._assemblies[key][1]

    def _services(self, design: Design, area_m2: float, whole: Massing) -> Iterator[Amount]:
        if design.parameters.services_kgco2e_m2:
            yield services_lump(design, area_m2)
        if design.fit_out is None or not has_itemised_services(design):
            return
        fit_out, amounts = design.fit_out, dict(design.fit_out.services)
        if fit_out.lift and whole.storeys >= fit_out.lift_from_storeys:
            amounts[fit_out.lift] = 1 / min(fit_out.floor_m2_lift, whole.floor_area_m2)
        renewed = {fitting.name for fitting in design.fittings}  # such as the luminaires, by a retrofit
        for name, amount in amounts.items():
            if name not in renewed:
                item = self._equipment_item(name, "services", design.converted_year, "")
                yield _of_equipment(item, amount * area_m2)

    def _with_fitting(
        self, fitting: Fitting, variant: str, sizes: Mapping[str, float], premises: Premises
    ) -> Iterator[tuple[Item, float]]:
        """Yield the item and the quantity of a fitting, and of all that an old building needs with it."""
        works, year, floor_m2 = self.library.settings.retrofit, fitting.installed_year, sizes["m2 floor"]
        is_plant = fitting.role in EFFICIENCY_KEYS
        part, sold_as = fitting.role if is_plant else "fittings", ""
        if is_plant and not (premises.homes and (premises.use == "house" or not fitting.is_shared)):
            sold_as = "shared"
        elif fitting.backup:
            sold_as = "hybrid"
        quantity = sizes.get(self.library.equipment[fitting.name].unit, sizes["kW"])
        yield self._equipment_item(fitting.name, part, year, variant, sold_as), quantity
        if not quantity:
            return
        fixed = works.with_plant.get(fitting.name, {}).get(cast(Service, fitting.role), {}) if year else {}
        for name, amount in fixed.items():
            yield self._equipment_item(name, part, year, variant), amount * floor_m2
        for bought_in, share in fitting.emitters:
            for name, amount in works.emitters.items():
                beyond_fixed = max(amount * share - fixed.get(name, 0), 0)
                yield self._equipment_item(name, part, bought_in, variant), beyond_fixed * floor_m2
        if fitting.joins_flats and fitting.role == "heating" and works.for_each_flat:
            yield self._equipment_item(works.for_each_flat, part, year, variant), premises.homes

    def _pv(self, massing: Massing, design: Design, count: float) -> Iterator[Amount]:
        for array in design.pv:
            pv, area_m2 = pv_system(self.library), design.panel_area_m2(array, massing)
            rated_kw = area_m2 * array.efficiency * STANDARD_IRRADIANCE_KW_M2
            for quantity, *product in (
                (area_m2, PANEL, "m2", pv.panel_kg_m2, pv.panel_kgco2e_m2, pv.panel_life_years),
                (rated_kw, INVERTER, "kW", pv.inverter_kg_kw, pv.inverter_kgco2e_kw, pv.inverter_life_years),
            ):
                yield item_of("pv", "pv", *product, pv.source, array.installed_year), area_m2, quantity, count


def _sizes_by_unit(massing: Massing, parts_m2: Mapping[Part, float], size_kw: float) -> dict[str, float]:
    return {
        "m2 floor": massing.floor_area_m2,
        "m2 window": parts_m2["window"],
        "m2 envelope": massing.facade_area_m2 + massing.roof_area_m2,
        "kW": size_kw,
    }


def _count(fitting: Fitting, variant: str, design: Design, premises: Premises) -> float:
    """Count the homes or plant rooms that get a fitting. Where cooling is partial, only some do."""
    count = premises.units(fitting.is_shared)
    if fitting.role != "cooling":
        return count
    return (
        count
        * next(each for each in design.variants("cooling") if each.name == variant).values["cooled_share"]
    )


def _equipment_item(
    library: Library, name: str, part: str, year: int | None, variant: str, sold_as: str = ""
) -> Item:
    kind = library.equipment[name]
    product = name, kind.unit.split()[0], kind.kg, kind.kgco2e, kind.life_years, kind.source
    return item_of(part, kind.element, *product, year, variant).but(sold_as=sold_as)


def _of_equipment(item: Item, quantity: float, count: float = 1) -> Amount:
    return item, quantity if item.unit == "m2" else 0, quantity, count
