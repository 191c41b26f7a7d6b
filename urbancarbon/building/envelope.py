"""Meet a U-value with real layers and real windows, so that the carbon follows the heat."""

from dataclasses import replace

from urbancarbon.building.constructions import window_layers
from urbancarbon.building.design import SKIN_ELEMENTS, Design, Layer, Skin
from urbancarbon.errors import InputError
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import Glazing, Material

THINNEST_M = 0.001  # a target missed by less than this much insulation counts as met
THICKEST_M = 1.5


def insulation_material(name: str | None, library: Library, place: str) -> Material:
    """Return the named material, or else the library's default insulation. `place` starts any error."""
    name = name or library.settings.insulation
    if name is None:
        raise InputError(f'{place}: no insulation is named. Add insulation = "..." here or to library.toml.')
    return look_up(library.materials, name, "material", place)


def insulate_to_u_value(
    design: Design, part: Skin, u: float, material: Material, year: int | None, place: str
) -> Design:
    """Add the one layer that brings `part` down to `u`, or nothing where it is there already."""
    thickness_m = (1 / u - 1 / design.u_value(part)) * material.conductivity_w_mk
    if thickness_m < THINNEST_M:
        return design
    if thickness_m > THICKEST_M:
        raise InputError(
            f"{place}: {part}_u = {u:g} would take {thickness_m:.1f} m of {material.name}. "
            "Raise the target, or name a better insulation."
        )
    return with_insulation(design, part, thickness_m, material, year)


def with_insulation(
    design: Design, part: Skin, thickness_m: float, material: Material, year: int | None
) -> Design:
    """Return the design with a layer of insulation added to a wall, a roof or a floor."""
    added = Layer.solid(material, thickness_m, SKIN_ELEMENTS[part], year)
    # Insulation in a ground floor is buried, and lasts as long as the floor does.
    added = replace(added, load_bearing=part == "floor")
    layers = design.layers[part]
    conducting = [index for index, layer in enumerate(layers) if layer.thickness_m]
    beside = [index for index in conducting if layers[index].insulates]
    # Beside the insulation that is there; else behind the cladding; else on the outside.
    position = beside[-1] + 1 if beside else conducting[0] + 1 if len(conducting) > 1 else 0
    if part == "roof" and design.parameters.roof_pitch_deg:
        added = replace(added, sloped=design.parameters.loft == "warm")
        position = position if beside else len(layers)  # under the covering and the loft
    return design.with_layers({part: (*layers[:position], added, *layers[position:])})


def with_u_value(design: Design, part: Skin, u: float, library: Library, place: str) -> Design:
    """Resize the insulation to give `u`. A bare construction that is better than `u` stays bare."""
    layers = design.layers[part]
    present_m2k_w = sum(layer.resistance_m2k_w for layer in layers if layer.insulates)
    missing_m2k_w = 1 / u - 1 / design.u_value(part)
    if not present_m2k_w:
        if missing_m2k_w <= 0:
            return design
        return insulate_to_u_value(design, part, u, insulation_material(None, library, place), None, place)
    factor = max(0, 1 + missing_m2k_w / present_m2k_w)
    resized = [layer.scaled(factor) if layer.insulates else layer for layer in layers]
    pairs = zip(resized, layers, strict=True)
    kept = tuple(new for new, old in pairs if new is old or new.thickness_m >= THINNEST_M)
    return design.with_layers({part: kept})


def nearest_glazing(window_u: float, library: Library) -> Glazing:
    """Return the library's window that is nearest in thermal resistance, whose materials are counted."""
    return min(library.glazings.values(), key=lambda glazing: abs(1 / glazing.window_u - 1 / window_u))


def with_glazing(
    design: Design, glazing: Glazing, window_u: float, shgc: float, library: Library, year: int | None
) -> Design:
    """Return the design with new windows: the materials of `glazing`, at the given U-value and SHGC."""
    changed = design.with_layers({"window": window_layers(glazing, library, year)})
    return changed.with_parameters(window_u=window_u, shgc=shgc)
