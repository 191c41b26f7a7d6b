"""How a building in use differs from the one that is calculated. docs/stock.md gives the reasons.

All of it follows the fabric and the size of the homes, and never the plant or the prices. The functions that
take numbers take arrays too, for the emulator.
"""

import math
from typing import Any, NamedTuple

from urbancarbon.building.design import Design, Skin, once_per_specification
from urbancarbon.site.massing import Massing

THRIFT_FROM_YEAR = 2022  # of the study's start
GAP_FROM_YEAR = 1990  # of construction; older buildings have U-values that were found, and not designed
# Assumed, from here on.
BETWEEN_ROOMS_W_M2K = 3.0  # what heated rooms pass to the others, for each m² of the home's floor
HALF_LEAKY_W_M2K = 3.0  # the heat loss at which a home has half of `leaky_setback_k`
REFERENCE_HOME_M2, UNHEATED_SIZE_EXPONENT, MOST_UNHEATED = 120, 0.3, 0.9
HOME_SIZES_M2 = (35, 450)  # a home is taken to lie within these
SIZE_STEP = 1.05  # homes within this factor of each other are alike, and share a design
SOIL_M2K_W = 1.2  # under a ground floor, roughly
AIR_WH_M3K = 0.33
HOUSEHOLD_LOADS = (
    "occupants_m2",
    "lighting_w_m2",
    "equipment_w_m2",
    "hot_water_l_m2_h",
    "hot_water_loss_w_m2",
)


class HeatingHabit(NamedTuple):
    """How a building is heated."""

    setpoint_c: Any
    setback_k: Any
    # How far the mean of all rooms lies below the heated ones, as a share of the way to the outdoor air.
    drop_share: Any


def heating_habit(parameters: Any, unheated_share: Any, heat_loss_w_m2k: Any) -> HeatingHabit:
    """The heating of a building with this heat loss for each m² of floor. `parameters` gives them by name."""
    unheated_loss = unheated_share * heat_loss_w_m2k
    leaky = heat_loss_w_m2k / (heat_loss_w_m2k + HALF_LEAKY_W_M2K)
    return HeatingHabit(
        parameters["heating_setpoint_c"] - parameters["thrift_k"],
        parameters["heating_setback_k"] + parameters["leaky_setback_k"] * leaky,
        unheated_share * unheated_loss / (unheated_loss + BETWEEN_ROOMS_W_M2K),
    )


def unheated_share(design: Design) -> float:
    """Return the share of a home that has no heating of its own. A large home has more spare rooms."""
    size = (design.dwelling_m2 or REFERENCE_HOME_M2) / REFERENCE_HOME_M2
    return min(design.parameters.unheated_share * size**UNHEATED_SIZE_EXPONENT, MOST_UNHEATED)


@once_per_specification
def u_in_use(design: Design, part: Skin) -> float:
    """Return the U-value that a part really has.

    That is with its hidden resistance, a retrofit's shortfall, the performance gap and thermal bridges.
    """
    parameters, u = design.parameters, 0.0
    hidden_m2k_w = 0 if part == "floor" else parameters.hidden_resistance_m2k_w
    for each in design.variants(part):
        calculated = design.u_of_layers(part, each.layers), each.values[f"{part}_u_before_works"]
        now, before = (value / (1 + value * hidden_m2k_w) for value in calculated)
        u += each.share * (now + parameters.in_use_factor * max(before - now, 0))
    return u * (1 + parameters.performance_gap) + parameters.thermal_bridge_w_m2k


def heat_loss_w_m2k(design: Design, massing: Massing) -> float:
    """Return a building's heat loss through its envelope and air, for each kelvin and each m² of floor."""
    parameters, floor_u = design.parameters, u_in_use(design, "floor")
    window_m2 = massing.facade_area_m2 * parameters.window_ratio
    volume_m3 = sum(prism.floor_area_m2 * prism.storey_height_m for prism in massing.prisms)
    fresh_m3_h = 3.6 * parameters.ventilation_l_s_m2 * (1 - parameters.heat_recovery) * massing.floor_area_m2
    roof_m2_m2 = design.slope_m2_m2 if parameters.loft == "warm" else 1
    loss_w_k = (
        (massing.facade_area_m2 - window_m2) * u_in_use(design, "wall")
        + window_m2 * (design.window_u + parameters.thermal_bridge_w_m2k)
        + massing.roof_area_m2 * u_in_use(design, "roof") * roof_m2_m2
        + massing.soffit_area_m2 * floor_u
        + massing.ground_area_m2 / (1 / floor_u + SOIL_M2K_W)
        + AIR_WH_M3K * (parameters.infiltration_ach * volume_m3 + fresh_m3_h)
    )
    return loss_w_k / massing.floor_area_m2


def home_size_m2(floor_area_m2: float, dwellings: float) -> float:
    """Return the floor area of each home, in steps."""
    size_m2 = min(max(floor_area_m2 / dwellings, HOME_SIZES_M2[0]), HOME_SIZES_M2[1])
    return round(REFERENCE_HOME_M2 * SIZE_STEP ** round(math.log(size_m2 / REFERENCE_HOME_M2, SIZE_STEP)), 1)


def household_factor(typical_m2: float, dwelling_m2: float) -> float:
    """The factor on the loads of each m². A household's people and appliances follow the root of its area."""
    return math.sqrt(typical_m2 / dwelling_m2)
