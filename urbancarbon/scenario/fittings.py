"""The equipment that it takes to improve a parameter, so that no action saves energy by works for nothing."""

from collections.abc import Mapping
from typing import Any

from urbancarbon.building.design import Design, Fitting
from urbancarbon.scenario.context import ActionContext
from urbancarbon.study.parameters import HIGHER_IS_BETTER

# By parameter, the equipment that improves it. Insulation, windows and plant have works of their own.
EQUIPMENT = {
    "infiltration_ach": "air sealing",
    "thermal_bridge_w_m2k": "thermal breaks",
    "performance_gap": "inspected works",
    "shading": "blinds",
    "lighting_w_m2": "luminaires",
    "equipment_w_m2": "efficient appliances",
    "heat_recovery": "heat recovery",
    **dict.fromkeys(("auxiliary_w_m2", "fan_w_per_l_s", "distribution_kwh_kwh"), "efficient motors"),
    **dict.fromkeys(("economizer", "reheat_w_m2"), "dampers and controls"),
    **dict.fromkeys(("heating_loss_share", "cooling_loss_share", "hot_water_loss_w_m2"), "lagging"),
}
# A building has one fitting in each role, and parameters with the same equipment share a role.
_ROLES = {name: key for key, name in reversed(EQUIPMENT.items())}
EXTRACT_FAN_W_PER_L_S = 0.5  # assumed


def is_improved(key: str, old: Any, new: Any) -> bool:
    """Return whether a parameter's new value is one that takes equipment to reach."""
    if key not in EQUIPMENT:
        return False
    return new > old if key in (*HIGHER_IS_BETTER, "economizer") else new < old


def with_improvements(design: Design, values: Mapping[str, Any], context: ActionContext) -> Design:
    """Return the design with new values of parameters, and the equipment that the better ones take."""
    if values.get("ventilation_l_s_m2") and not design.parameters.ventilation_l_s_m2:
        design = _with_fans(design, context)
    for key, value in values.items():
        if is_improved(key, design.parameter(key), value):
            name = usual = EQUIPMENT[key]
            if context.year is None:  # its usual lamps and membranes are in its services and layers already
                in_new: Mapping[Any, str] = context.library.settings.retrofit.in_new_buildings
                name = in_new.get(key, usual)
            design = design.with_fitting(Fitting(_ROLES[usual], name, context.year))
    return design.with_parameters(**values)


def _with_fans(design: Design, context: ActionContext) -> Design:
    """Return a design that had no mechanical ventilation with the library's fans, if it names any."""
    if not (fans := context.library.settings.retrofit.ventilation):
        return design
    design = design.with_parameters(fan_w_per_l_s=design.parameters.fan_w_per_l_s or EXTRACT_FAN_W_PER_L_S)
    # In that role, a later heat recovery unit takes their place.
    return design.with_fitting(Fitting("heat_recovery", fans, context.year))
