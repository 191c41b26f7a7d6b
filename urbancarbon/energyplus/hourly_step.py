"""Take out of a model the storage of heat and moisture that a one-hour time step adds to it.

The engine solves a zone's surfaces against the air of the step before, and then the air against those
surfaces. So when the air warms, it gives up a step's worth of convection that the surfaces never receive,
and when it cools, it takes as much back. That acts as extra mass: it damps the daily swing, which lowers
small loads, and it must be charged at each recovery from setback, which raises the peak.

Likewise the cooling coil dries the air of the step before. After a humid night, it is charged again for
moisture that it has already removed.
"""

from dataclasses import replace

from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.physics import OpaqueConstruction, Physics, ThermalLayer
from urbancarbon.energyplus.zoning import Zoning

CONVECTION_W_M2K = 1.5  # natural convection indoors, at a difference of 1 to 2 K
LAG_S = 3000  # an hour, less the ten minutes that `detailed` lags too
LAG_J_M2K = CONVECTION_W_M2K * LAG_S
AIR_J_M3K = 1200
AIR_KEPT = 0.01  # the engine needs some
LEAST_PARTITIONS_KEPT = 0.5  # of their area, as they also pass radiant heat to the air
LEAST_LINING_KEPT = 0.5  # of its mass


def without_lag_mass(zoning: Zoning, physics: Physics) -> tuple[Zoning, Physics]:
    """Return a building that, with `add_light_air`, is lighter by the mass that the step adds.

    The added mass is in the air, so the real mass nearest to the air goes first: the air's own, then part of
    the partitions, and then part of the innermost layer of every construction.
    """
    zones = zoning.zones
    partition_m2 = sum(zone.multiplier * zone.partition_m2 for zone in zones)
    drawn_m2 = sum(zone.multiplier * surface.area_m2 for zone in zones for surface in zone.surfaces)
    air_m3 = sum(zone.multiplier * zone.floor_area_m2 * zone.height_m for zone in zones)
    surplus_j_k = max(LAG_J_M2K * (drawn_m2 + partition_m2) - AIR_J_M3K * air_m3, 0)

    face_j_m2k = sum(layer.capacity_j_m2k for layer in physics.partition.layers) / 2 + LAG_J_M2K
    removed_m2 = min(surplus_j_k / face_j_m2k, (1 - LEAST_PARTITIONS_KEPT) * partition_m2)
    kept = 1 - removed_m2 / (partition_m2 or 1)
    lining_j_m2k = (surplus_j_k - removed_m2 * face_j_m2k) / (drawn_m2 + kept * partition_m2)

    def lighter(construction: OpaqueConstruction, *, faces: int) -> OpaqueConstruction:
        layers = list(construction.layers)
        for face in (-1, 0)[:faces]:
            layers[face] = _lighter(layers[face], lining_j_m2k)
        return construction._replace(layers=tuple(layers))

    return (
        zoning._replace(zones=[replace(zone, partition_m2=kept * zone.partition_m2) for zone in zones]),
        replace(
            physics,
            wall=lighter(physics.wall, faces=1),
            roof=lighter(physics.roof, faces=1),
            floor=lighter(physics.floor, faces=1),
            party_wall=lighter(physics.party_wall, faces=2),
            slab=lighter(physics.slab, faces=2),
            partition=lighter(physics.partition, faces=2),
        ),
    )


def add_light_air(model: Model, zone: str) -> None:
    """Make one zone's air store next to no heat or moisture, as the step's lag stands for both."""
    model["ZoneCapacitanceMultiplier:ResearchSpecial"][f"{zone} light air"] = {
        "zone_or_zonelist_name": zone,
        "temperature_capacity_multiplier": AIR_KEPT,
        "humidity_capacity_multiplier": AIR_KEPT,
    }


def _lighter(layer: ThermalLayer, by_j_m2k: float) -> ThermalLayer:
    """Return a layer of the same resistance that stores less heat."""
    if not layer.capacity_j_m2k:
        return layer
    kept = max(1 - by_j_m2k / layer.capacity_j_m2k, LEAST_LINING_KEPT)
    return layer._replace(density_kg_m3=round(kept * layer.density_kg_m3, 3))
