"""Turn a library's constructions, windows and structures into the layers of a design."""

import functools
from collections import defaultdict
from dataclasses import replace

from urbancarbon.building.design import FILMS_M2K_W, Design, Layer, Part
from urbancarbon.library.load import Library
from urbancarbon.library.schema import (
    Archetype,
    FitOut,
    Glazing,
    LayerEntry,
    StructuralMember,
    Structure,
)
from urbancarbon.site.massing import Massing
from urbancarbon.study.parameters import Parameters
from urbancarbon.vocabulary import Element

LIVE_LOAD_KG_M2 = 300  # assumed: people, furniture and partitions
_ELEMENTS: dict[Part, Element] = {
    **{"basement_wall": "substructure", "basement_floor": "substructure", "parking": "structure"},
    **{"doors": "partitions", "coverings": "finishes", "paint": "finishes", "drainage": "roof"},
    "mullions": "windows",
}


def archetype_design(name: str, archetype: Archetype, massing: Massing, library: Library) -> Design:
    """The archetype's constructions as the library has them, before any U-value target."""
    glazing = library.glazings[archetype.glazing]
    fit_out = library.fit_outs[archetype.fit_out] if archetype.fit_out else None
    layers: dict[Part, tuple[Layer, ...]] = {
        "wall": construction_layers(archetype.wall, "facade", library),
        "party_wall": construction_layers(archetype.party_wall, "facade", library),
        "window": window_layers(glazing, library, None),
        "roof": mark_sloped_layers(construction_layers(archetype.roof, "roof", library), archetype),
        "floor": construction_layers(archetype.floor, "substructure", library),
        "partition": construction_layers(archetype.partition, "partitions", library),
        **structure_layers(library.structures[archetype.structure], archetype.span_m, massing, library),
        **(_fit_out_layers(fit_out, library) if fit_out else {}),
    }
    return Design(
        archetype=name,
        parameters=Parameters.model_construct(
            **{field: getattr(archetype, field) for field in Parameters.model_fields}
        ),
        schedules=library.schedules[archetype.schedules],
        layers=layers,
        solar_absorptance={
            part: library.constructions[getattr(archetype, part)].solar_absorptance for part in FILMS_M2K_W
        },
        window_u=glazing.window_u,
        shgc=glazing.shgc,
        structure=archetype.structure,
        fit_out=fit_out,
    )


def _fit_out_layers(fit_out: FitOut, library: Library) -> dict[Part, tuple[Layer, ...]]:
    named = {part: getattr(fit_out, "basement_floor" if part == "parking" else part) for part in _ELEMENTS}
    return {part: construction_layers(name, _ELEMENTS[part], library) for part, name in named.items() if name}


def structure_layers(
    system: Structure, span_m: float | None, massing: Massing, library: Library
) -> dict[Part, tuple[Layer, ...]]:
    """The layers of a structural system's slabs, roof deck, frame, foundations, stairs and balconies.

    Frame and foundations grow with the storeys. With the span, so do floors and frame by the system's
    exponents. Foundations follow the weight that they carry.
    """
    # Storeys above ground, weighted by floor area, so that a podium is not framed like its tower.
    storeys = (
        sum(prism.floor_area_m2 * prism.top_m / prism.storey_height_m for prism in massing.prisms)
        / massing.floor_area_m2
    )
    footprint_share = (massing.ground_area_m2 + massing.soffit_area_m2) / massing.floor_area_m2
    facade_share = massing.facade_area_m2 / massing.floor_area_m2

    def members(
        entries: tuple[StructuralMember, ...], element: Element, growth: float, carried_kg_m2: float = 0
    ) -> tuple[Layer, ...]:
        masses_kg_m2: dict[str, float] = defaultdict(float)
        for member in entries:
            if round(storeys, 6) >= member.from_storeys:
                by_shape = member.kg_m2_footprint * footprint_share + member.kg_m2_facade * facade_share
                by_floor = member.kg_m2_floor + member.kg_m2_floor_storey * storeys
                masses_kg_m2[member.material] += by_shape + by_floor * growth
                masses_kg_m2[member.material] += member.kg_kg_carried * carried_kg_m2
        return tuple(
            Layer.mass_only(library.materials[name], kg_m2, element, load_bearing=True)
            for name, kg_m2 in masses_kg_m2.items()
            if kg_m2
        )

    def above_ground(ratio: float) -> dict[Part, tuple[Layer, ...]]:
        def floor(name: str) -> tuple[Layer, ...]:
            layers = construction_layers(name, "structure", library)
            growth = ratio**system.floor_span_exponent
            if growth == 1:
                return layers
            return tuple(
                layer.scaled(growth) if layer.load_bearing and layer.material else layer for layer in layers
            )

        frame = members(system.frame, "structure", ratio**system.frame_span_exponent)
        return {"slab": floor(system.floor), "roof_deck": floor(system.roof_deck), "frame": frame}

    def weight_kg_m2(parts: dict[Part, tuple[Layer, ...]]) -> float:
        return LIVE_LOAD_KG_M2 + sum(layer.kg_m2 for layer in parts["slab"] + parts["frame"])

    parts = above_ground((span_m or system.span_m) / system.span_m)
    heavier = weight_kg_m2(parts) / weight_kg_m2(above_ground(1))
    # The lowest floor lies on the ground, and the roof deck takes its place.
    slab_kg_m2, deck_kg_m2 = (sum(layer.kg_m2 for layer in parts[part]) for part in ("slab", "roof_deck"))
    carried_kg_m2 = weight_kg_m2(parts) + footprint_share * (deck_kg_m2 - slab_kg_m2)
    parts["foundation"] = members(system.foundation, "substructure", heavier, carried_kg_m2)
    named: dict[Part, str | None] = {"stairs": system.stairs, "balcony": system.balcony}
    return parts | {
        part: construction_layers(name, "structure", library) for part, name in named.items() if name
    }


def mark_sloped_layers(layers: tuple[Layer, ...], parameters: Parameters) -> tuple[Layer, ...]:
    """Mark the layers of a roof that follow its pitch.

    Over a cold loft, only what lies outside the first air gap or insulation follows the slope.
    """
    inner = [index for index, layer in enumerate(layers) if layer.material is None or layer.insulates]
    count = inner[0] if inner and parameters.loft == "cold" else len(layers)
    if not parameters.roof_pitch_deg:
        return layers
    return tuple(replace(layer, sloped=index < count) for index, layer in enumerate(layers))


def window_layers(glazing: Glazing, library: Library, year: int | None) -> tuple[Layer, ...]:
    """The materials of a square metre of window, put in during `year`."""
    entries = [
        LayerEntry.model_construct(material=name, kg_m2=kg_m2) for name, kg_m2 in glazing.kg_m2.items()
    ]
    return tuple(replace(_layer(entry, "windows", library), installed_year=year) for entry in entries)


@functools.lru_cache(maxsize=512)
def construction_layers(name: str, element: Element, library: Library) -> tuple[Layer, ...]:
    """The layers of a library's construction. `element` is for those that name none."""
    return tuple(_layer(entry, element, library) for entry in library.constructions[name].layers)


def _layer(entry: LayerEntry, default_element: Element, library: Library) -> Layer:
    element = entry.element or default_element
    if entry.material is None:
        return Layer(
            material=None,
            kg_m2=0,
            thickness_m=0,
            resistance_m2k_w=entry.air_gap_m2k_w or 0,
            element=element,
            load_bearing=False,
            life_years=0,
        )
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
