"""The `retrofit` action. What stays is not charged again."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from urbancarbon.building.constructions import construction_layers, mark_sloped_layers, window_layers
from urbancarbon.building.design import FILMS_M2K_W, SKIN_ELEMENTS, Design, Layer, Skin
from urbancarbon.building.envelope import (
    insulate_to_u_value,
    insulation_material,
    nearest_glazing,
    with_glazing,
    with_insulation,
)
from urbancarbon.building.mixes import each_variant
from urbancarbon.errors import InputError
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.fittings import is_improved, with_improvements
from urbancarbon.scenario.works import with_enough_air, with_insulation_works, with_window_works
from urbancarbon.study.actions import Retrofit

# All assumed, for whole windows. Low-emissivity double glass gives these in old frames, and in metal ones.
BEST_REGLAZED_U, BEST_REGLAZED_METAL_U, NEW_GLASS_SHGC = 1.4, 2.8, 0.5
DOUBLE_GLAZING_U = 1.7  # of the library's window whose glass is counted


def apply_retrofit(action: Retrofit, design: Design, context: ActionContext) -> Design:
    """Return the design with a retrofit's constructions, insulation, windows, sealing, lamps and blinds."""
    changed = context.once(_with_measures, action, design)
    if action.infiltration_ach is None:
        return changed
    return with_enough_air(design, changed, action.infiltration_ach, context)


def _with_measures(action: Retrofit, design: Design, context: ActionContext) -> Design:
    for part in FILMS_M2K_W:
        if getattr(action, part) or getattr(action, f"{part}_insulation_m") or getattr(action, f"{part}_u"):
            design = each_variant(design, part, functools.partial(_insulated, action, part, context))
    if action.glazing or action.window_u or action.shgc:
        design = each_variant(design, "window", functools.partial(_reglazed, action, context))
    if action.infiltration_ach is not None:
        sealed = functools.partial(_improved, action, "infiltration_ach", context)
        design = each_variant(design, "air", sealed)
    for key in ("lighting_w_m2", "thermal_bridge_w_m2k", "shading"):
        design = _improved(action, key, context, design)
    return design


def with_better_than_archetype(design: Design, given: Mapping[str, Any], context: ActionContext) -> Design:
    """A new building with the equipment and the fresh air that it takes to meet its action's parameters."""
    archetype = context.library.archetypes[design.archetype]
    usual = vars(archetype) | archetype.zones.get(context.climate_zone or "", {})
    usual |= archetype.forms.get(design.form, {}) if design.form else {}
    better = {key: value for key, value in given.items() if is_improved(key, usual.get(key), value)}
    if given.get("ventilation_l_s_m2") and not usual["ventilation_l_s_m2"]:
        better["ventilation_l_s_m2"] = given["ventilation_l_s_m2"]
    if not better:
        return design
    plain = design.with_parameters(**{key: usual[key] for key in better})
    design = with_improvements(plain, better, context)
    if "infiltration_ach" in better:
        design = with_enough_air(plain, design, better["infiltration_ach"], context)
    return design


def _insulated(action: Retrofit, part: Skin, context: ActionContext, design: Design) -> Design:
    library, place, year, u_before = context.library, context.place, context.year, design.u_value(part)
    before = design
    if name := getattr(action, part):
        design = _as_construction(design, part, name, context)
    if thickness_m := getattr(action, f"{part}_insulation_m"):
        material = insulation_material(action.insulation, library, place)
        design = with_insulation(design, part, thickness_m, material, year)
    if (u := getattr(action, f"{part}_u")) is not None:
        material = insulation_material(action.insulation, library, place)
        design = insulate_to_u_value(design, part, u, material, year, place)
    if year is None or design.u_value(part) >= u_before:
        return design
    if not name:  # a named construction lists all that it takes
        design = with_insulation_works(before, design, part, context)
    key = f"{part}_u_before_works"
    return design.with_parameters(**{key: design.parameter(key) or u_before})


def _reglazed(action: Retrofit, context: ActionContext, design: Design) -> Design:
    library = context.library
    named = library.glazings[action.glazing] if action.glazing else None
    window_u = action.window_u or (named.window_u if named else design.window_u)
    shgc = action.shgc or (named.shgc if named else design.shgc)
    if window_u >= design.window_u and shgc >= design.shgc:
        return design
    window_u = window_u if named else min(window_u, design.window_u)
    glazing = named or nearest_glazing(window_u, library)
    if context.year is None:
        return with_glazing(design, glazing, window_u, shgc, library, None)
    if _keeps_frames(action, window_u, design, context):
        return _with_new_glass(design, window_u, action.shgc, context)
    if not named:
        shgc = action.shgc or glazing.shgc
        name = next(name for name, kind in library.glazings.items() if kind is glazing)
        whose = "as given" if action.shgc else "its own"
        message = (
            f"In {context.place}, the new windows are the library's nearest, '{name}', of "
            f"{' and '.join(glazing.kg_m2)}. Their SHGC is {whose}. `glazing` and `shgc` choose otherwise."
        )
        context.findings.add("", "info", "glazing_chosen", message)
    return with_window_works(with_glazing(design, glazing, window_u, shgc, library, context.year), context)


def _keeps_frames(action: Retrofit, window_u: float, design: Design, context: ActionContext) -> bool:
    """Say whether new glass alone meets a target. A metal frame loses too much heat for that."""
    frames = {each.material.category for each in design.layers["window"] if each.material and _is_frame(each)}
    least_u = BEST_REGLAZED_METAL_U if "metal" in frames else BEST_REGLAZED_U
    if action.frames == "keep" and window_u < least_u:
        raise InputError(
            f"In {context.place}: new glass in the frames of building {context.building_id} gives a U-value "
            f"of {least_u:g} at best. Raise window_u, or leave `frames` out."
        )
    is_wanted = action.frames == "keep" or (action.frames is None and not action.glazing)
    return is_wanted and bool(frames) and window_u >= least_u


def _with_new_glass(design: Design, window_u: float, shgc: float | None, context: ActionContext) -> Design:
    """Return the design with the glass of the library's nearest double glazing, in its old frames."""
    library = context.library
    glazing = nearest_glazing(max(window_u, DOUBLE_GLAZING_U), library)
    new = (layer for layer in window_layers(glazing, library, context.year) if not _is_frame(layer))
    kept = (layer for layer in design.layers["window"] if _is_frame(layer) or layer.is_ancillary)
    message = (
        f"In {context.place}, timber and plastic frames stay and get new glass, where that meets window_u. "
        'For whole new windows, write frames = "new".'
    )
    context.findings.add("", "info", "frames_kept", message)
    design = design.with_layers({"window": (*kept, *(replace(layer, works="glass") for layer in new))})
    return design.with_parameters(window_u=window_u, shgc=shgc or min(design.shgc, NEW_GLASS_SHGC))


def _is_frame(layer: Layer) -> bool:
    return layer.material is not None and layer.material.category != "glass" and not layer.is_ancillary


def _improved(action: Retrofit, key: str, context: ActionContext, design: Design) -> Design:
    """Return the design with one of the action's targets met, unless it meets that already."""
    target = getattr(action, key)
    if target is None or not is_improved(key, design.parameter(key), target):
        return design
    return with_improvements(design, {key: target}, context)


def _as_construction(design: Design, part: Skin, name: str, context: ActionContext) -> Design:
    """Rebuild a part as a named construction. Shared layers stay, as does all that bears load."""
    wanted = construction_layers(name, SKIN_ELEMENTS[part], context.library)
    wanted = mark_sloped_layers(wanted, design.parameters) if part == "roof" else wanted
    absorptance = context.library.constructions[name].solar_absorptance
    design = design.with_parameters(**{f"{part}_absorptance": absorptance})
    if context.year is None:
        return design.with_layers({part: wanted})
    old, layers = list(design.layers[part]), list[Layer]()
    for layer in wanted:
        layers += _reusing(old, replace(layer, installed_year=context.year))
    if standing := [layer for layer in old if layer.load_bearing]:
        context.keep_structure(f"the load-bearing part of the {part}")
        spare = [
            index
            for index, layer in enumerate(layers)
            if layer.load_bearing and layer.installed_year == context.year and not layer.insulates
        ]
        position = spare[0] if spare else len(layers)
        after = (layers[index] for index in range(position, len(layers)) if index not in spare)
        layers = [*layers[:position], *standing, *after]
    return design.with_layers({part: tuple(layers)})


def _reusing(old: list[Layer], wanted: Layer) -> list[Layer]:
    """Take from `old` what is part of `wanted` already, and make up the rest."""
    kept, missing_kg_m2 = [], wanted.kg_m2
    for layer in list(old):
        alike = (layer.material, bool(layer.thickness_m)) == (wanted.material, bool(wanted.thickness_m))
        if alike and layer.material is None and layer.resistance_m2k_w == wanted.resistance_m2k_w:
            old.remove(layer)
            return [layer]
        if alike and 0 < layer.kg_m2 < missing_kg_m2 + 1e-6:
            old.remove(layer)
            kept.append(layer)
            missing_kg_m2 -= layer.kg_m2
    if not kept:
        return [wanted]
    return kept + [wanted.scaled(missing_kg_m2 / wanted.kg_m2)] * (missing_kg_m2 > 1e-6)
