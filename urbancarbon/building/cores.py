"""The floor that lifts, stairs and shafts take in a tall block, beyond what they take in a low one."""

import math

from urbancarbon.site.massing import Massing

LEAST_NET_SHARE = 0.72  # of the gross floor: the mean of 135 supertall towers (Ilgin 2023)
# Assumed from here on. A library's `dwelling_area_m2` holds for a block of up to `LOW_STOREYS`.
LOW_STOREYS, LOW_NET_SHARE = 4, 0.87
LIFT_M2, FLOOR_M2_A_LIFT = 9, 3500  # a shaft and its part of the lobby, on each storey
SECOND_STAIR_FROM_STOREYS, STAIR_M2, PLATE_M2_A_STAIR = 7, 15, 600
SHAFTS_A_STOREY = 0.0015  # the share of each floor that risers and columns take for each further storey


def usable_share(massing: Massing) -> float:
    """Return the share of a block's floor that is left for homes, over that share in a low block."""
    lost_m2 = 0.0
    for prism in massing.prisms:
        storeys, plate_m2 = prism.top_m / prism.storey_height_m, prism.outline.area
        if (extra := storeys - LOW_STOREYS) > 0.5:
            core_m2 = LIFT_M2 * plate_m2 * extra / FLOOR_M2_A_LIFT + SHAFTS_A_STOREY * extra * plate_m2
            if storeys > SECOND_STAIR_FROM_STOREYS - 0.5:
                core_m2 += STAIR_M2 * math.sqrt(max(plate_m2 / PLATE_M2_A_STAIR, 1))
            lost_m2 += core_m2 * prism.storeys
    return max(LOW_NET_SHARE - lost_m2 / massing.floor_area_m2, LEAST_NET_SHARE) / LOW_NET_SHARE


def net_floor_area_m2(massing: Massing) -> float:
    """Return the floor of a block of flats that its cores, stairs and corridors leave."""
    return massing.floor_area_m2 * LOW_NET_SHARE * usable_share(massing)
