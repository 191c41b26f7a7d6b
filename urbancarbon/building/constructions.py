"""Turn a library's constructions, windows and structures into the layers of a design."""

import functools
from collections import defaultdict
from dataclasses import replace

from urbancarbon.building.design import FILMS_M2K_W, Design, Layer, Layers, Part, Specification, shared
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Archetype, Glazing, LayerEntry, StructuralMember
from urbancarbon.place.locate import country_of
from urbancarbon.site.massing import Massing
from urbancarbon.study.parameters import Parameters
from urbancarbon.vocabulary import Element

LIVE_LOAD_KG_M2 = 300  # assumed: people, furniture and partitions
_ELEMENTS: dict[Part, Element] = {
    **{"basement_wall": "substructure", "basement_floor": "substructure", "parking": "structure"},
    **{"doors": "partitions", "coverings": "finishes", "paint": "finishes", "drainage": "roof"},
    "mullions": "windows",
}


def archetype_design(name: str, archetype: Archetype, library: Library) -> Design:
    """Return an archetype as the library has it: before any U-value target, and with no skeleton yet."""
    glazing, fit_out = library.glazings[archetype.glazing], library.fit_outs.get(archetype.fit_out or "")
    layers: dict[Part, Layers] = {
        "wall": construction_layers(archetype.wall, "facade", library),
        "party_wall": construction_layers(archetype.party_wall, "facade", library),
        "window": window_layers(glazing, library, None),
        "roof": mark_sloped_layers(construction_layers(archetype.roof, "roof", library), archetype),
        "floor": construction_layers(archetype.floor, "substructure", library),
        "partition": construction_layers(archetype.partition, "partitions", library),
        **deck_layers(archetype.structure, archetype.span_m, library),
    }
    for part, element in _ELEMENTS.items():
        if construction := fit_out and getattr(fit_out, "basement_floor" if part == "parking" else part):
            layers[part] = construction_layers(construction, element, library)
    values = {key: getattr(archetype, key) for key in Parameters.model_fields}
    values |= {"window_u": glazing.window_u, "shgc": archetype.shgc or glazing.shgc}
    for part in FILMS_M2K_W:
        absorptance = library.constructions[getattr(archetype, part)].solar_absorptance
        values |= {f"{part}_absorptance": absorptance, f"{part}_u_before_works": 0}
    schedules = library.schedules[archetype.schedules]
    design = Design(name, Specification.of(values, layers), {}, schedules, archetype.structure, fit_out)
    country = country_of(library.site_place or library.settings.place or "")
    return replace(design, use=archetype.use, country=country)


@functools.lru_cache(maxsize=512)
def deck_layers(structure: str, span_m: float | None, library: Library) -> dict[Part, Layers]:
    """Return the layers of a structure's slabs and roof deck, which grow with the span, and its stairs."""
    system = library.structures[structure]
    growth = ((span_m or system.span_m) / system.span_m) ** system.floor_span_exponent
    named: dict[Part, str | None] = {"slab": system.floor, "roof_deck": system.roof_deck}
    named |= {"stairs": system.stairs, "balcony": system.balcony}
    parts = {part: construction_layers(name, "structure", library) for part, name in named.items() if name}
    for part in ("slab", "roof_deck"):
        parts[part] = tuple(
            layer.scaled(growth) if layer.load_bearing and layer.material else layer for layer in parts[part]
        )
    return parts


def skeleton_layers(
    structure: str, span_m: float | None, massing: Massing, library: Library
) -> dict[Part, Layers]:
    """Return the layers of a structure's frame and foundation, for each m² of floor.

    Both grow with the storeys, the frame with the span too, and the foundation with its load.
    """
    system, floor_m2 = library.structures[structure], massing.floor_area_m2
    # Storeys above ground, weighted by floor area, so that a podium is not framed like its tower.
    storeys = (
        sum(each.floor_area_m2 * each.top_m / each.storey_height_m for each in massing.prisms) / floor_m2
    )
    footprint_share = (massing.ground_area_m2 + massing.soffit_area_m2) / floor_m2
    facade_share = massing.facade_area_m2 / floor_m2

    def masses_kg_m2(
        members: tuple[StructuralMember, ...], growth: float, carried_kg_m2: float = 0
    ) -> dict[str, float]:
        masses: dict[str, float] = defaultdict(float)
        for member in members:
            if round(storeys, 6) >= member.from_storeys:
                by_shape = member.kg_m2_footprint * footprint_share + member.kg_m2_facade * facade_share
                by_floor = member.kg_m2_floor + member.kg_m2_floor_storey * storeys
                masses[member.material] += by_shape + by_floor * growth + member.kg_kg_carried * carried_kg_m2
        return masses

    def layers(masses: dict[str, float], element: Element) -> Layers:
        present = ((library.materials[name], kg_m2) for name, kg_m2 in masses.items() if kg_m2)
        return shared(tuple(Layer.mass_only(material, kg_m2, element, True) for material, kg_m2 in present))

    def deck_kg_m2(part: Part, span_m: float | None) -> float:
        return sum(layer.kg_m2 for layer in deck_layers(structure, span_m, library)[part])

    span_ratio = (span_m or system.span_m) / system.span_m
    frame = masses_kg_m2(system.frame, span_ratio**system.frame_span_exponent)
    slab_kg_m2 = deck_kg_m2("slab", span_m)
    weight_kg_m2 = LIVE_LOAD_KG_M2 + slab_kg_m2 + sum(frame.values())
    usual_kg_m2 = LIVE_LOAD_KG_M2 + deck_kg_m2("slab", None) + sum(masses_kg_m2(system.frame, 1).values())
    # The lowest floor lies on the ground, and the roof deck takes its place.
    carried_kg_m2 = weight_kg_m2 + footprint_share * (deck_kg_m2("roof_deck", span_m) - slab_kg_m2)
    foundation = masses_kg_m2(system.foundation, weight_kg_m2 / usual_kg_m2, carried_kg_m2)
    return {"frame": layers(frame, "structure"), "foundation": layers(foundation, "substructure")}


def mark_sloped_layers(layers: Layers, parameters: Parameters) -> Layers:
    """Mark the layers of a roof that follow its pitch.

    Over a cold loft, only what lies outside the first air gap or insulation follows the slope.
    """
    inner = [index for index, layer in enumerate(layers) if layer.material is None or layer.insulates]
    count = inner[0] if inner and parameters.loft == "cold" else len(layers)
    if not parameters.roof_pitch_deg:
        return layers
    return tuple(replace(layer, sloped=index < count) for index, layer in enumerate(layers))


def window_layers(glazing: Glazing, library: Library, year: int | None) -> Layers:
    """Return the materials of a square metre of window, put in during `year`."""
    masses = ((library.materials[name], kg_m2) for name, kg_m2 in glazing.kg_m2.items())
    return tuple(replace(Layer.mass_only(*mass, "windows", False), installed_year=year) for mass in masses)


@functools.lru_cache(maxsize=512)
def construction_layers(name: str, element: Element, library: Library) -> Layers:
    """Return the layers of a library's construction. `element` is for those that name none."""
    return tuple(_layer(entry, element, library) for entry in library.constructions[name].layers)


def _layer(entry: LayerEntry, default_element: Element, library: Library) -> Layer:
    element = entry.element or default_element
    if entry.material is None:
        return Layer(None, 0, 0, entry.air_gap_m2k_w or 0, element, load_bearing=False, life_years=0)
    material = library.materials[entry.material]
    thickness_m = entry.thickness_m or 0
    return Layer(
        material,
        kg_m2=entry.kg_m2 or thickness_m * material.density_kg_m3,
        thickness_m=thickness_m,
        resistance_m2k_w=thickness_m / (entry.conductivity_w_mk or material.conductivity_w_mk),
        element=element,
        load_bearing=entry.load_bearing or element in ("structure", "substructure"),
        life_years=entry.life_years or material.life_years,
    )
