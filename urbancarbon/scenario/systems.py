"""The `system` action: new plant, and heat recovery."""

import functools
from collections.abc import Collection
from dataclasses import replace
from typing import Any, cast

from urbancarbon.building.design import Backup, Design, Fitting, HeatingWater
from urbancarbon.building.efficiency_curves import (
    Running,
    air_c_at,
    load_share_at,
    seasonal_relative_efficiency,
)
from urbancarbon.building.mixes import each_variant, fuel_shares, heat_fuels
from urbancarbon.building.plant import (
    EFFICIENCY_KEYS,
    has_itemised_services,
    look_up_plant,
    plant_like,
    plant_of,
    usual_efficiency,
)
from urbancarbon.building.premises import HEAT_PUMP_EFFICIENCY, ONE_HOME_MARGINS, OWN_FUELS
from urbancarbon.errors import InputError
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Equipment, Service
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.fittings import with_improvements
from urbancarbon.study.plant import System
from urbancarbon.vocabulary import BURNT_FUELS, Carrier

# A hybrid's heat pump is 40% of the size of one that heats alone (PBL's Vesta MAIS and Hestia).
HYBRID_LOAD_SHARE = 0.4 * ONE_HOME_MARGINS["heat pump"]
LEAST_HYBRID_SHARE = 0.2  # assumed: of the design load; none is sold smaller
SHARED_PIPES_EFFICIENCY = 0.9  # assumed: of the pipes from a block's new plant to its flats


def apply_system(action: System, design: Design, context: ActionContext) -> Design:
    """Return the design with a `system` action's plant, ventilation and heat recovery."""
    before = design
    for service, efficiency_key in EFFICIENCY_KEYS.items():
        keys = (service, f"{service}_fuel", efficiency_key, *["flow_temperature_c"] * (service == "heating"))
        if any(getattr(action, key) for key in keys):
            change = functools.partial(_with_plant, action, service, service in design.mixes, context)
            design = each_variant(design, service, change)
    design = _with_cookers(action, before, design, context)
    if action.ventilation_l_s_m2 is not None:
        design = with_improvements(design, {"ventilation_l_s_m2": action.ventilation_l_s_m2}, context)
    if (action.heat_recovery or 0) > design.parameters.heat_recovery:
        if not design.parameters.ventilation_l_s_m2:
            message = "it has no mechanical ventilation to recover heat from. Give ventilation_l_s_m2 too."
            context.warn("no_ventilation", message)
            return design
        design = with_improvements(design, {"heat_recovery": action.heat_recovery}, context)
    return design


def with_cooking_fuel(
    design: Design,
    fuel: Carrier,
    old_fuels: Collection[str] | None,
    library: Library,
    year: int | None = None,
) -> Design:
    """Return the design with its cookers on a fuel: all of them, or those that are on one of `old_fuels`.

    With a `year`, new cookers are counted then. Without, they are those that would be bought anyway.
    """

    def switched(alone: Design) -> Design:
        old = alone.parameters.cooking_fuel
        if old == fuel or (old_fuels is not None and old not in old_fuels):
            return alone
        alone = alone.with_fitting(Fitting("cooking", "cookers", year)) if year else alone
        efficiency = usual_efficiency("cooking", fuel, library)
        return alone.with_parameters(cooking_fuel=fuel, cooking_efficiency=efficiency)

    return each_variant(design, "cooking", switched) if design.parameters.cooking_share else design


def _with_cookers(action: System, before: Design, design: Design, context: ActionContext) -> Design:
    """Where the action names no fuel for them, guessed cookers leave a fuel once all the other plant has."""
    if action.cooking_fuel:
        return with_cooking_fuel(design, action.cooking_fuel, action.replaces, context.library, context.year)
    if design is before or "cooking" not in design.mixes:
        return design
    old, new = (heat_fuels(each) for each in (before, design))
    if not (given_up := (old - new - {"electricity"}) & fuel_shares(design, "cooking").keys()):
        return design
    message = (
        f"In {context.place}, cooking turns electric where nothing else needs its fuel. "
        "To keep it, give `cooking_fuel`."
    )
    context.findings.add("", "info", "cooking_follows", message)
    return with_cooking_fuel(design, "electricity", given_up, context.library, context.year)


def _with_plant(
    action: System, service: Service, is_share: bool, context: ActionContext, design: Design
) -> Design:
    """Replace the plant of one service. Plant that is as efficient already, on the same fuel, stays.

    `is_share` says that this plant is only a survey's share of the building's.
    """
    fuel_key, efficiency_key = f"{service}_fuel", EFFICIENCY_KEYS[service]
    name, fuel, efficiency = (getattr(action, key) for key in (service, fuel_key, efficiency_key))
    old_fuel, old_efficiency = (design.parameter(key) for key in (fuel_key, efficiency_key))
    fitted = design.variants(service)[0].fitting
    old_backup = fitted.backup if fitted else None
    if action.replaces is not None and not {old_fuel, old_backup and old_backup.fuel} & set(action.replaces):
        return design
    if is_share and service != "cooling" and not (name or fuel) and (efficiency or 0) > HEAT_PUMP_EFFICIENCY:
        name = "heat pump"  # whichever fuel was guessed
    flow_c = action.flow_temperature_c if service == "heating" else None
    if name is None and flow_c and design.parameter("heating_curve") != "constant":
        name = fitted.name if fitted else None
    if name is None and efficiency is None and fuel in (None, old_fuel):
        return design
    if service == "hot_water" and not design.parameter("hot_water_l_m2_h"):
        return design
    # Only naming the plant brings cooling to a building that has none.
    cooled_share = 1.0 if action.cooling else design.parameter("cooled_share")
    if service == "cooling" and not cooled_share:
        return design
    name = name or _usual_plant(service, fuel or old_fuel, efficiency, context)
    name, plant = look_up_plant(name, service, context.library, context.place)
    are_both_burnt = {fuel, plant.fuel} <= set(BURNT_FUELS)
    if fuel and name not in context.library.plant_on(service, fuel) and not are_both_burnt:
        raise InputError(
            f"In {context.place}: '{name}' runs on {plant.fuel}, not on {fuel}. Leave out one of the two."
        )
    backup = _backup(action, plant, fitted, design, context) if service == "heating" else None
    if plant.is_hybrid and not backup:
        name, plant = look_up_plant("heat pump", service, context.library, context.place)
    fuel = fuel or plant.fuel
    fitting = _fitting(action, service, name, fuel, design, context)
    if service == "heating" and plant.curve != "constant":
        had = fitted.water if fitted and old_fuel != "district_heat" else None
        usual_c = had.flow_c if had else design.parameter("flow_temperature_c")
        water = HeatingWater(flow_c or usual_c, bool(flow_c), efficiency is None, has_emitters(design))
        fitting, flow_c = replace(fitting, backup=backup, water=water), water.flow_c
    elif backup:
        fitting = replace(fitting, backup=backup)
    flow_c = flow_c or design.parameter("flow_temperature_c")
    if efficiency is None:
        is_alike = fuel == old_fuel and plant.curve == design.parameter(f"{service}_curve") != "constant"
        is_alike = is_alike and backup == old_backup and service != "cooling"
        if is_share and is_alike and not action.flow_temperature_c:
            return design  # that share has such a heat pump already
        efficiency = seasonal_efficiency(fitting, flow_c, design, context)
    elif service != "cooling" and (plant.efficiency or 1) <= HEAT_PUMP_EFFICIENCY < efficiency:
        raise InputError(
            f"In {context.place}: building {context.building_id} would use {fuel} at an efficiency of "
            f'{efficiency:g}, which only a heat pump has. Add {service} = "heat pump", or lower it.'
        )
    is_whole = service != "cooling" or design.parameter("cooled_share") == cooled_share
    if fuel == old_fuel and efficiency <= old_efficiency and is_whole and backup == old_backup:
        return design
    changed: dict[str, Any] = {fuel_key: fuel, efficiency_key: efficiency, f"{service}_curve": plant.curve}
    changed |= {"cooled_share": cooled_share} if service == "cooling" else {"flow_temperature_c": flow_c}
    return design.with_parameters(**changed).with_fitting(fitting)


def seasonal_efficiency(fitting: Fitting, flow_c: float, design: Design, context: ActionContext) -> float:
    """Return the efficiency that the library's plant has over a year of today's weather."""
    plant = context.library.equipment[fitting.name]
    running = Running(cast(Service, fitting.role), plant.curve, flow_c, design.parameters.heat_pump_capacity)
    seasonal = seasonal_relative_efficiency(running, context.weather) if context.weather else 1
    # District heat is metered at each flat, so the block's pipes are part of the network.
    has_new_pipes = fitting.joins_flats and plant.fuel != "district_heat"
    return round((plant.efficiency or 1) * seasonal * (SHARED_PIPES_EFFICIENCY if has_new_pipes else 1), 3)


def _fitting(
    action: System, service: Service, name: str, fuel: str | None, design: Design, context: ActionContext
) -> Fitting:
    """Return new plant as each home's own or as shared. The emitters that were bought for the old stay."""
    [old] = plant_of(design, service)
    is_shared = old.is_shared if action.shared_plant is None else action.shared_plant
    is_shared = is_shared or fuel not in OWN_FUELS
    was_own = not old.is_shared or bool(old.fitting and old.fitting.joins_flats)
    joins = is_shared and was_own and design.use == "apartments" and service != "cooling"
    return Fitting(
        service,
        name,
        context.year,
        action.refrigerant,
        is_shared=is_shared,
        joins_flats=joins and context.year is not None,
        emitters=old.fitting.emitters if old.fitting else (),
    )


def has_emitters(design: Design) -> bool:
    """Say whether a design's heating has radiators or ducts, as all have but electric heaters."""
    [old] = plant_of(design, "heating")
    if old.fitting and old.fitting.water:
        return old.fitting.water.has_emitters
    return old.kind != "boiler" or old.values["heating_fuel"] != "electricity"


def _backup(
    action: System, plant: Equipment, fitted: Fitting | None, design: Design, context: ActionContext
) -> Backup | None:
    """Give the boiler that stays beside a hybrid heat pump. A building that has none gets the pump alone."""
    if action.hybrid_below_c is None and not plant.is_hybrid:
        return None
    if (plant.efficiency or 1) <= HEAT_PUMP_EFFICIENCY:
        raise InputError(
            f"In {context.place}: hybrid_below_c needs a heat pump, and '{action.heating}' is none."
        )
    below_c, share = action.hybrid_below_c or 0, HYBRID_LOAD_SHARE
    if context.weather and action.hybrid_below_c is None:
        below_c = round(air_c_at(share, context.weather), 1)
    elif context.weather:
        share = min(max(load_share_at(below_c, context.weather), LEAST_HYBRID_SHARE), 1)
    if fitted and fitted.backup:
        return replace(fitted.backup, below_c=below_c, load_share=share)
    old = design.parameters
    if old.heating_fuel not in BURNT_FUELS:
        message = f"In {context.place}, heating that burns no fuel gets a plain heat pump, and no hybrid."
        context.findings.add("", "info", "hybrid_plain", message)
        return None
    name = has_itemised_services(design) and plant_like("heating", vars(old), context.library)
    if name and not fitted:
        fitted = Fitting(
            "heating", name, design.converted_year, is_shared=plant_of(design, "heating")[0].is_shared
        )
    return Backup(old.heating_fuel, old.heating_efficiency, below_c, fitted, share)


def _usual_plant(service: Service, fuel: str, efficiency: float | None, context: ActionContext) -> str:
    if fuel == "electricity" and service != "cooling":
        if efficiency is None:
            context.warn("plant_assumed", f'electric heaters are assumed. Or write {service} = "heat pump".')
        return "heat pump" if (efficiency or 1) > HEAT_PUMP_EFFICIENCY else "electric heater"
    for name in context.library.plant_on(service, fuel):
        return name
    raise InputError(f"In {context.place}: no plant makes {service} from {fuel}. Choose another fuel.")
