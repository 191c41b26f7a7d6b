"""The `code` action: limits on what is built, and on each part of a standing building at its renewal."""

import functools
import zlib
from collections.abc import Collection
from typing import Any, cast

from urbancarbon.building.building import Building
from urbancarbon.building.design import FUELLED, KEYS, Design, Layer, Part
from urbancarbon.building.envelope import nearest_glazing, with_glazing
from urbancarbon.building.mixes import backup_fuels, each_variant
from urbancarbon.building.plant import (
    EFFICIENCY_KEYS,
    has_itemised_services,
    plant_like,
    plant_of,
)
from urbancarbon.building.premises import HEAT_PUMP_EFFICIENCY
from urbancarbon.library.load import Library
from urbancarbon.scenario.actions import apply_action
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.fittings import with_improvements
from urbancarbon.scenario.presets import Preset, preset_named
from urbancarbon.scenario.systems import with_cooking_fuel
from urbancarbon.scenario.us_codes import LIMITED, code_limits
from urbancarbon.study.actions import AddPv, Operate, Restructure, Retrofit
from urbancarbon.study.plant import System
from urbancarbon.study.policies import Code
from urbancarbon.vocabulary import Aspect

Lives = list[tuple[int | None, int]]  # of each renewed piece of a part: the year it was put in, and its life

# The parameters that each renewal must meet. Those of no part hold for new buildings alone.
PARTS = {
    "wall": ("wall_u", "thermal_bridge_w_m2k"),
    "roof": ("roof_u",),
    "window": ("window_u", "shgc", "infiltration_ach", "shading"),
    "heating": ("heating_fuel", "heating_efficiency", "flow_temperature_c", "heating_loss_share"),
    "cooling": ("cooling_fuel", "cooling_cop", "cooling_loss_share"),
    "hot_water": ("hot_water_fuel", "hot_water_efficiency", "hot_water_loss_w_m2"),
    "cooking": ("cooking_fuel",),
    "services": ("heat_recovery", "fan_w_per_l_s", "distribution_kwh_kwh", *Operate.parameter_names()),
}


def renew_to_code(
    code: Code, eve: Design, design: Design, building: Building, part: str, context: ActionContext
) -> tuple[Design, bool]:
    """Bring a part up to a code if it falls due or is worked on this year; and say whether it falls due.

    `eve` is the design as it was a year before. Of a mix, only the variants that are renewed are changed.
    """
    library, year, aspect = context.library, context.year or 0, cast(Aspect, part)
    now = _service_lives(part, design, library)
    worked_on = [any(put_in == year for put_in, _ in lives) for lives in now]
    if design.converted_year == year and part not in design.layers:
        due = [False] * len(worked_on)  # the plant of the eve has gone with the old use
    else:
        due = [_is_due(lives, building, year) for lives in _service_lives(part, eve, library)]
    if not any(due) and not any(worked_on):
        return design, False
    changed = bring_up_to_code(code, design, context, part)
    if aspect in design.mixes and changed.mixes[aspect] != design.mixes[aspect]:
        variants = zip(changed.mixes[aspect], design.mixes[aspect], due, worked_on, strict=True)
        changed = changed.with_mix(aspect, [new if any(renewed) else old for new, old, *renewed in variants])
    return changed, any(due)


def is_chosen_by_an_action(design: Design, part: str, year: int) -> bool:
    """Whether a part that is new in a year is as an action asks, and not just what a conversion brings."""
    if design.converted_year != year or part in design.layers:
        return True
    return any((each.role, each.installed_year) == (part, year) for *_, each in design.all_fittings())


def energy_code_of(code: Code, place: str) -> Preset | None:
    """Return a code's preset, if that is one which changes buildings."""
    preset = preset_named(code.preset, "code", place) if code.preset else None
    return preset if preset and preset.changes_buildings else None


def _is_due(lives: Lives, building: Building, year: int) -> bool:
    """Say whether a part falls due. If its age is not known, the id picks one year of its band."""
    lot = zlib.crc32(building.id.encode())
    for installed, life in lives:
        band = building.years_installed(life)
        if (age := year - (installed or band[lot % len(band)])) > 0 and age % life == 0:
            return True
    return False


def _service_lives(part: str, design: Design, library: Library) -> list[Lives]:
    """Return the lives of the pieces of each variant of a part."""
    if part in design.layers:
        return [
            [(layer.installed_year, layer.life_years) for layer in layers if _is_renewed(layer)]
            for _, _, layers in design.layer_sets(cast(Part, part))
        ]
    if part not in EFFICIENCY_KEYS:
        variants = len(design.mixes.get(cast(Aspect, part), [0]))
        return [[(design.converted_year, design.parameters.services_life_years)]] * variants
    lives: list[Lives] = []
    for _, _, values, fitting, *_ in plant_of(design, part):
        name = (
            fitting.name if fitting else has_itemised_services(design) and plant_like(part, values, library)
        )
        life_years = library.equipment[name].life_years if name else design.parameters.services_life_years
        lives.append([(fitting.installed_year if fitting else design.converted_year, life_years)])
    return lives


def _is_renewed(layer: Layer) -> bool:
    is_apart = layer.load_bearing or layer.is_ancillary or layer.element == "finishes"
    return bool(layer.material) and not is_apart


def bring_up_to_code(code: Code, design: Design, context: ActionContext, part: str | None = None) -> Design:
    """Make a design meet a code: one `part` of a standing building, or with None, all of a new one."""
    design = design.with_each_section(functools.partial(_section_up_to_code, code, context, part))
    if code.pv_coverage and part in (None, "roof"):
        design = apply_action(AddPv(coverage=code.pv_coverage), design, context)
    return design


def _section_up_to_code(code: Code, context: ActionContext, part: str | None, design: Design) -> Design:
    limited = [*code.parameters, *(LIMITED if code.preset else ())]
    keys = {key for key in limited if part is None or key in PARTS[part]}
    plant = [aspect for aspect in FUELLED if part in (None, aspect)]
    if "infiltration_ach" in keys and (tightest := code.parameters["infiltration_ach"][1]) is not None:
        # As a whole, since the fans that a sealed home needs belong to no variant.
        design = apply_action(Retrofit(infiltration_ach=tightest), design, context)
    for aspect in design.mixes:
        its_keys, keys = keys & set(KEYS[aspect]), keys - set(KEYS[aspect])
        if its_keys or (code.ban and aspect in plant):
            its_plant = [aspect] if aspect in plant else []
            meet = functools.partial(_meet, code, its_keys, its_plant, context)
            design = each_variant(design, aspect, meet)
    return _meet(code, keys, [aspect for aspect in plant if aspect not in design.mixes], context, design)


def _limits(code: Code, keys: Collection[str], design: Design, context: ActionContext) -> dict[str, Any]:
    """Return the code's own limits on some parameters, and its preset's where it gives none."""
    preset, limits = energy_code_of(code, context.place), dict[str, Any]()
    if preset and keys:
        limits |= code_limits(preset, design, context)
    if design.parameters.heating_fuel in code.ban or "heating_fuel" in code.parameters:
        limits.pop("heating_efficiency", None)  # the preset's is for a boiler, which goes
    limits |= code.parameters
    if not design.parameters.cooled_share:
        limits.pop("cooling_cop", None)
    if not design.parameters.hot_water_l_m2_h:
        limits.pop("hot_water_efficiency", None)
    return {key: limit for key, limit in limits.items() if key in keys}


def _meet(
    code: Code, keys: Collection[str], plant: Collection[Aspect], context: ActionContext, design: Design
) -> Design:
    """Meet a code's limits on some `keys`, and its ban for some `plant`. None of those is a mix here."""
    limits = _limits(code, keys, design, context)
    if "cooking" in plant:
        design = with_cooking_fuel(design, "electricity", code.ban, context.library)
    changes = _needed_values(limits, design)
    for service, key in EFFICIENCY_KEYS.items():
        if service in plant:
            changes |= _other_plant(code, service, changes.get(key), changes, design)
    if "window_u" in changes and (
        "shgc" in limits or nearest_glazing(changes["window_u"], context.library).shgc > design.shgc
    ):
        changes.setdefault("shgc", design.shgc)  # the new glazing's own may be worse, or break the code
    if changes.get("shgc", 0) > design.shgc:
        window_u = changes.pop("window_u", design.window_u)
        glazing = nearest_glazing(window_u, context.library)
        design = with_glazing(design, glazing, window_u, changes.pop("shgc"), context.library, context.year)

    for action_type in (Retrofit, System, Restructure):
        if settings := {key: value for key, value in changes.items() if key in action_type.model_fields}:
            settings |= {"insulation": code.insulation, "frames": "new"} if action_type is Retrofit else {}
            design = apply_action(action_type.model_construct(**settings), design, context)
    # The limits that those actions have no key for, or that go the other way than their works do.
    rest = _needed_values({key: limits[key] for key in limits if hasattr(design.parameters, key)}, design)
    if not design.parameters.ventilation_l_s_m2:
        rest.pop("heat_recovery", None)  # there is no air to recover heat from
    design = with_improvements(design, rest, context)
    design.check_set_points(f"In {context.place}, building {context.building_id}")
    return design


def _needed_values(limits: dict[str, Any], design: Design) -> dict[str, Any]:
    """Return the nearest value that meets each limit, for those that the design breaks."""
    needed = {}
    for key, limit in limits.items():
        value = design.parameter(key)
        if not isinstance(limit, tuple):
            needed[key] = None if value == limit else limit
        elif value is not None and limit[0] is not None and value < limit[0]:
            needed[key] = limit[0]
        elif value is not None and limit[1] is not None and value > limit[1] + 1e-9:
            needed[key] = limit[1]
    return {key: value for key, value in needed.items() if value is not None}


def _other_plant(
    code: Code, service: str, efficiency: float | None, changes: dict[str, Any], design: Design
) -> dict[str, Any]:
    """Return the change of plant, if the fuel is banned or only a heat pump could meet the limit."""
    fuel = changes.get(f"{service}_fuel", design.parameter(f"{service}_fuel"))
    if service == "cooling":
        return {"cooling_fuel": "electricity"} if fuel in code.ban else {}
    is_known_heating = service == "heating" and "heating" not in design.mixes
    is_hybrid = is_known_heating and backup_fuels(design) & set(code.ban)
    if fuel in code.ban or is_hybrid or (fuel != "electricity" and (efficiency or 0) > HEAT_PUMP_EFFICIENCY):
        # The plant's own efficiency holds, unless the limit is higher still.
        return {service: code.instead, f"{service}_efficiency": None}
    return {}
