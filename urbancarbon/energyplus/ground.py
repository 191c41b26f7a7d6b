"""A floor on the ground as a one-dimensional construction, by the method of ISO 13370.

The equations were checked against the SlabOnGround model of KU Leuven's IDEAS library.
"""

import math
from collections.abc import Sequence

from urbancarbon.energyplus.physics import OpaqueConstruction, ThermalLayer

# Sand or gravel, assumed for every site.
SOIL_W_MK = 2.0
PENETRATION_DEPTH_M = 3.2  # of the annual wave
SOIL = ThermalLayer(0.5 / SOIL_W_MK, 0.5, 2000, 1000)  # the part that stores heat from day to day
WALL_THICKNESS_M = 0.3  # assumed
INSIDE_FILM_M2K_W = 0.17
OUTSIDE_FILM_M2K_W = 0.04


def slab_u(floor: OpaqueConstruction, area_m2: float, exposed_perimeter_m: float) -> float:
    """Steady heat flow from the room to the outdoor air through the soil, in W/(m² K)."""
    width_m = area_m2 / (0.5 * exposed_perimeter_m)
    thickness_m = _equivalent_thickness_m(floor)
    if thickness_m >= width_m:
        return SOIL_W_MK / (0.457 * width_m + thickness_m)
    return 2 * SOIL_W_MK / (math.pi * width_m + thickness_m) * math.log(math.pi * width_m / thickness_m + 1)


def ground_coupled_floor(
    floor: OpaqueConstruction, area_m2: float, exposed_perimeter_m: float, monthly_air_c: Sequence[float]
) -> tuple[OpaqueConstruction, list[float]]:
    """Return the floor with soil and a resistance under it, and the monthly temperature under those.

    That temperature is the air's, damped by the periodic coefficient and a month late.
    """
    perimeter_m = max(exposed_perimeter_m, 1.0)  # a building may be enclosed by its neighbours
    u = slab_u(floor, area_m2, perimeter_m)
    rest_m2k_w = 1 / u - INSIDE_FILM_M2K_W - floor.resistance_m2k_w - SOIL.resistance_m2k_w
    layers = (ThermalLayer(max(rest_m2k_w, 0.01)), SOIL, *floor.layers)

    depth_ratio = PENETRATION_DEPTH_M / _equivalent_thickness_m(floor)
    periodic_w_k = 0.37 * perimeter_m * SOIL_W_MK * math.log(depth_ratio + 1)
    damping = min(periodic_w_k / (u * area_m2), 1)
    mean_c = sum(monthly_air_c) / 12
    monthly_c = [mean_c + damping * (monthly_air_c[month - 1] - mean_c) for month in range(12)]
    return floor._replace(layers=layers), monthly_c


def _equivalent_thickness_m(floor: OpaqueConstruction) -> float:
    return WALL_THICKNESS_M + SOIL_W_MK * (INSIDE_FILM_M2K_W + floor.resistance_m2k_w + OUTSIDE_FILM_M2K_W)
