"""What works on a standing building take besides the measure itself: strip-out, fixings, finishes and air."""

from dataclasses import replace
from typing import cast

from urbancarbon.building.constructions import construction_layers
from urbancarbon.building.design import SKIN_ELEMENTS, Design, Layer, Part, Skin
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.fittings import EXTRACT_FAN_W_PER_L_S, with_improvements
from urbancarbon.site.massing import Massing
from urbancarbon.vocabulary import RESIDENTIAL_USES, WorksKind

# All assumed.
WIDEST_CAVITY_M = 0.1  # the most insulation that can be blown into an empty wall
THICKEST_CLADDING_M = 0.03  # boards and render come off; brick stays
STALE_ACH = 0.15


def with_insulation_works(before: Design, design: Design, part: Skin, context: ActionContext) -> Design:
    """A newly insulated part, with what had to be stripped put back new, and the library's ancillaries."""
    if not context.library.settings.retrofit.ancillaries:
        return design
    layers, year = design.layers[part], context.year
    kind = _kind_of_works(before, design, part)
    if kind not in ("cavity", "loft"):
        layers = tuple(layer for layer in layers if not layer.is_ancillary)  # an earlier retrofit's
    stripped = _stripped(layers, kind)
    renewed = (
        replace(layer, installed_year=year, works=kind)
        if index in stripped or layer.installed_year == year
        else layer
        for index, layer in enumerate(layers)
    )
    return design.with_layers({part: (*renewed, *_ancillaries(kind, part, context))})


def with_window_works(design: Design, context: ActionContext) -> Design:
    """New windows, with their sills and reveals."""
    return design.with_layers({"window": design.layers["window"] + _ancillaries("window", "window", context)})


def with_enough_air(before: Design, design: Design, sealed_to_ach: float, context: ActionContext) -> Design:
    """Return a building that has been sealed, with fans that make up its fresh air to the library's least."""
    library, parameters = context.library, design.parameters
    works = library.settings.retrofit
    is_home = library.archetypes[design.archetype].use in RESIDENTIAL_USES
    lives_on_leaks = parameters.occupants_m2 and not parameters.ventilation_l_s_m2
    if not (works.ventilation and (is_home or lives_on_leaks)):
        return design
    lacking_ach = min(works.least_air_ach, before.parameters.infiltration_ach) - sealed_to_ach
    needed_l_s_m2 = round(lacking_ach * _l_s_m2_per_ach(context.massing), 2)
    if needed_l_s_m2 <= parameters.ventilation_l_s_m2:
        return design
    return context.once(_with_ventilation, needed_l_s_m2, design)


def _with_ventilation(needed_l_s_m2: float, design: Design, context: ActionContext) -> Design:
    least_ach = context.library.settings.retrofit.least_air_ach
    message = (
        f"In {context.place}, a building that is sealed below {least_ach:g} air changes an hour "
        "gets fans to make up its fresh air. A `system` action with heat_recovery keeps the heat of that air."
    )
    context.findings.add("", "info", "ventilation_added", message)
    fan_w_per_l_s = design.parameters.fan_w_per_l_s or EXTRACT_FAN_W_PER_L_S
    design = with_improvements(design, {"ventilation_l_s_m2": needed_l_s_m2}, context)
    return design.with_parameters(fan_w_per_l_s=fan_w_per_l_s)


def warn_of_too_little_air(before: Design, design: Design, context: ActionContext) -> None:
    """Where an action leaves the occupants with less fresh air than anyone would live with."""
    old_ach, new_ach = (
        each.infiltration_ach + each.ventilation_l_s_m2 / _l_s_m2_per_ach(context.massing)
        for each in (before.parameters, design.parameters)
    )
    if new_ach < min(old_ach, STALE_ACH) and design.parameters.occupants_m2:
        message = (
            f"it is left with under {STALE_ACH:g} air changes an hour, which is too little for its "
            "occupants, so its saving is too large. Give ventilation_l_s_m2 too."
        )
        context.warn("too_little_air", message)


def _l_s_m2_per_ach(massing: Massing) -> float:
    volume_m3 = sum(prism.floor_area_m2 * prism.storey_height_m for prism in massing.prisms)
    return volume_m3 / massing.floor_area_m2 / 3.6


def _kind_of_works(before: Design, design: Design, part: Skin) -> WorksKind:
    if part == "roof":
        return "loft" if design.parameters.roof_pitch_deg and design.parameters.loft == "cold" else "roof"
    if part == "floor":
        return "floor"
    old = before.layers["wall"]
    added_m = sum(new.thickness_m for new in design.layers["wall"]) - sum(each.thickness_m for each in old)
    is_empty = any(layer.material is None for layer in old) and not any(layer.insulates for layer in old)
    if is_empty and added_m <= WIDEST_CAVITY_M + 1e-9:
        return "cavity"
    has_cladding = not (old[0].load_bearing or old[0].insulates) and old[0].thickness_m <= THICKEST_CLADDING_M
    return "recladding" if has_cladding else "wall"


def _stripped(layers: tuple[Layer, ...], kind: WorksKind) -> list[int]:
    """The positions of the layers that are in the way: a cladding, a roof's covering, a floor's finishes."""
    if kind == "floor":
        return [index for index, layer in enumerate(layers) if layer.element == "finishes"]
    outer = layers[0]
    return [0] if kind in ("recladding", "roof") and not (outer.load_bearing or outer.insulates) else []


def _ancillaries(kind: WorksKind, part: Part, context: ActionContext) -> tuple[Layer, ...]:
    works = context.library.settings.retrofit
    if kind not in works.ancillaries:
        return ()
    element = "windows" if part == "window" else SKIN_ELEMENTS[cast(Skin, part)]
    return tuple(
        replace(layer, installed_year=context.year, works=kind, is_ancillary=True)
        for layer in construction_layers(works.ancillaries[kind], element, context.library)
    )
