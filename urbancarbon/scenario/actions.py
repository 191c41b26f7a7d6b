"""What each action does to a design."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from urbancarbon.building.building import BuildingVersion
from urbancarbon.building.constructions import deck_layers, skeleton_layers
from urbancarbon.building.design import FILMS_M2K_W, Battery, Design, Layer, Layers, Part, PvArray
from urbancarbon.building.envelope import insulation_material
from urbancarbon.building.plant import EFFICIENCY_KEYS, look_up_plant, pv_system
from urbancarbon.building.u_values import shifted_layer
from urbancarbon.errors import InputError
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import Material
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.fittings import with_improvements
from urbancarbon.scenario.presets import preset_named
from urbancarbon.scenario.retrofit import apply_retrofit
from urbancarbon.scenario.systems import apply_system
from urbancarbon.site.massing import Massing
from urbancarbon.study.actions import (
    Action,
    AddBattery,
    AddPv,
    DesignAction,
    Operate,
    Restructure,
    Retrofit,
    Substitute,
)
from urbancarbon.study.networks import Network
from urbancarbon.study.plant import System
from urbancarbon.study.policies import ANY_USE, Code, Standard

_STRUCTURAL_PARTS: tuple[Part, ...] = (
    *("slab", "roof_deck", "frame", "foundation", "basement_wall", "basement_floor"),
    *("parking", "stairs", "balcony"),
)
_MINERAL = ("concrete", "precast", "masonry", "mortar", "fill")
_ROTS = ("timber", "bio insulation")


def check_names(action: Action, library: Library, place: str) -> None:
    """Refuse a name that the library lacks, even where the action matches no building."""
    given = action.given
    tables: dict[str, tuple[str, Mapping[str, object]]] = {
        **dict.fromkeys(FILMS_M2K_W, ("construction", library.constructions)),
        **dict.fromkeys(("system", "structure"), ("structure", library.structures)),
        **dict.fromkeys(("insulation", "old", "new"), ("material", library.materials)),
        "glazing": ("glazing", library.glazings),
        "schedules": ("schedules", library.schedules),
        "archetype": ("archetype", library.archetypes),
        "use": ("use", dict.fromkeys(library.uses)),
    }
    for key in given.keys() & tables.keys():
        what, known = tables[key]
        for name in given[key] if key == "old" else [given[key]]:
            look_up(known, name, what, place)
    if any(f"{part}_{how}" in given for part in FILMS_M2K_W for how in ("u", "insulation_m")):
        insulation_material(given.get("insulation"), library, place)
    for service in EFFICIENCY_KEYS:
        if service in given:
            look_up_plant(given[service], service, library, place)
    if isinstance(action, AddPv) or given.get("pv_coverage"):
        pv_system(library, place)
    if isinstance(action, Network):
        look_up_plant("district heat", "heating", library, place)
    if isinstance(action, Code):
        if look_up_plant(action.instead, "heating", library, place)[1].fuel in action.ban:
            raise InputError(f"{place}: `instead` names plant that runs on a banned fuel. Name another.")
        for name in action.structures or ():
            look_up(library.structures, name, "structure", place)
        for name in itertools.chain(*(action.substitutes or {}).items()):
            look_up(library.materials, name, "material", place)
    if isinstance(action, Standard):
        for use in action.limit_kgco2e_m2 or action.limit_kwh_m2 or ():
            look_up(dict.fromkeys([*library.uses, "residential", ANY_USE]), use, "use", place)
    if isinstance(action, Code | Standard) and action.preset:
        preset_named(action.preset, action.do, place)


def apply_action(action: DesignAction, design: Design, context: ActionContext) -> Design:
    """Return the design after one action, on its ground floor and any added storeys too."""
    if isinstance(action, AddPv):
        return _add_pv(action, design, context)
    return design.with_each_section(lambda section: _apply_to_section(action, section, context))


def _apply_to_section(
    action: Retrofit | System | Operate | Substitute | Restructure, design: Design, context: ActionContext
) -> Design:
    match action:
        case Retrofit():
            return apply_retrofit(action, design, context)
        case System():
            return context.once(apply_system, action, design)
        case Operate():
            return _operate(action, design, context)
        case Substitute():
            return _substitute(action, design, context)
        case Restructure():
            return _restructure(action, design, context)


def with_battery(action: AddBattery, version: BuildingVersion, context: ActionContext) -> Design:
    """Return the design with a battery of the action's size, in place of any smaller one."""
    design = version.design
    pv_kw = sum(design.panel_area_m2(array, version.massing) * array.efficiency for array in design.pv)
    if action.kwh_per_dwelling:
        capacity_kwh = action.capacity_kwh or action.kwh_per_dwelling * version.dwellings
    else:
        capacity_kwh = action.capacity_kwh or (action.kwh_per_kw_pv or 1) * pv_kw
    if not pv_kw:
        message = "it has no PV by then, so a battery has nothing to store. Put a `pv` action first."
        context.warn("battery_idle", message)
    if capacity_kwh <= (design.battery.capacity_kwh if design.battery else 0):
        return design
    battery = Battery(capacity_kwh, capacity_kwh / action.hours, action.round_trip_efficiency, context.year)
    return replace(design, battery=battery)


def _operate(action: Operate, design: Design, context: ActionContext) -> Design:
    if action.schedules:
        design = replace(design, schedules=context.library.schedules[action.schedules])
    design = context.once(_with_settings, action, design)
    design.check_set_points(f"In {context.place}, building {context.building_id}")
    return design


def _with_settings(action: Operate, design: Design, context: ActionContext) -> Design:
    return with_improvements(design, action.parameters, context)


def _substitute(action: Substitute, design: Design, context: ActionContext) -> Design:
    new = context.library.materials[action.new]

    def swapped(layer: Layer) -> Layer:
        old = layer.material
        if old is None or old.name not in action.old or action.element not in (None, layer.element):
            return layer
        if layer.load_bearing and context.year is not None:
            context.keep_structure(f"the load-bearing or buried {old.name}")
            return layer
        if new.category in _ROTS and old.category not in _ROTS and layer.element == "substructure":
            if action.element is None:
                message = f"what lies in the ground stays {old.name}, as {new.name} would rot."
                context.warn("kept_in_ground", message)
                return layer
            context.warn("rots_in_ground", f"{new.name} is put in the ground, where it would rot.")
        elif layer.load_bearing and not old.insulates and _bears_as(old) != _bears_as(new):
            message = (
                f"{new.name} takes the volume of the load-bearing {old.name}, and all else stays, such as "
                "any rebar. That is no structural design: a `structure` action compares systems."
            )
            context.warn("not_designed", message)
        if old == new and action.thickness_m in (None, layer.thickness_m):
            return layer
        changed = _in_material(shifted_layer(layer, None), old, new, action.thickness_m)
        return replace(changed, installed_year=context.year)

    return design.with_each_part(lambda _, layers: tuple(map(swapped, layers)))


def _bears_as(material: Material) -> str:
    return "mineral" if material.category in _MINERAL else material.category


def _in_material(layer: Layer, old: Material, new: Material, thickness_m: float | None) -> Layer:
    """Insulation keeps its resistance, and anything else its volume, unless a thickness is given."""
    same_volume = replace(
        layer,
        material=new,
        kg_m2=layer.kg_m2 * new.density_kg_m3 / old.density_kg_m3,
        resistance_m2k_w=layer.resistance_m2k_w * old.conductivity_w_mk / new.conductivity_w_mk,
        life_years=new.life_years,
    )
    if thickness_m and layer.thickness_m:
        return same_volume.scaled(thickness_m / layer.thickness_m)
    if old.insulates and new.insulates:
        return same_volume.scaled(new.conductivity_w_mk / old.conductivity_w_mk)
    return same_volume


def _restructure(action: Restructure, design: Design, context: ActionContext) -> Design:
    if context.year is not None:
        context.keep_structure("the structure")
        return design
    if action.system or action.span_m:
        name, span_m = action.system or design.structure, action.span_m or design.parameters.span_m
        skeleton = skeleton_layers(name, span_m, context.massing, context.library)
        design = design.with_layers(deck_layers(name, span_m, context.library)).with_parameters(span_m=span_m)
        design = replace(design, structure=name, skeleton=skeleton)

    def scaled(part: Part, layers: Layers) -> Layers:
        if part not in _STRUCTURAL_PARTS:
            return layers
        return tuple(layer.scaled(action.factor) if layer.load_bearing else layer for layer in layers)

    return design.with_each_part(scaled)


def _add_pv(action: AddPv, design: Design, context: ActionContext) -> Design:
    """`coverage` is the total to reach, so a second action adds only the rest."""
    system = pv_system(context.library)
    wanted = system.coverage if action.coverage is None else action.coverage
    added = wanted - sum(array.coverage for array in design.pv)
    if added < 1e-9:
        return design
    pitch_deg = design.parameters.roof_pitch_deg
    tilt_deg = (pitch_deg or system.tilt_deg) if action.tilt_deg is None else action.tilt_deg
    ridge_deg = _ridge_deg(context.massing) if pitch_deg else None
    efficiency = action.efficiency or system.efficiency
    array = PvArray(added, efficiency, tilt_deg, action.azimuth_deg, context.year, ridge_deg)
    return replace(design, pv=(*design.pv, array))


def _ridge_deg(massing: Massing) -> float:
    """Return the ridge's bearing, to 5°. Assumed: away from a party wall, or else along the building."""
    prism = max(massing.prisms, key=lambda prism: prism.roof.area)
    if shared := [wall for wall in prism.walls if wall.kind == "party"]:
        wall = max(shared, key=lambda wall: wall.area_m2)
        east, north = wall.end[1] - wall.start[1], wall.start[0] - wall.end[0]
    else:
        corners = shapely.get_coordinates(shapely.oriented_envelope(prism.outline))
        sides = np.diff(corners[:3], axis=0).tolist()
        east, north = max(sides, key=lambda side: (round(math.hypot(*side), 2), abs(side[0])))
    return 5 * round(math.degrees(math.atan2(east, north)) / 5) % 180
