"""All that the engine needs to know of a building apart from its shape: no ids, no carbon, no fuels."""

import hashlib
import itertools
import struct
from dataclasses import dataclass
from typing import Any, NamedTuple

TERRAINS = ("city", "suburbs", "country")


class ThermalLayer(NamedTuple):
    """A layer as the engine conducts heat through it. With no thickness it is a pure resistance."""

    resistance_m2k_w: float
    thickness_m: float = 0
    density_kg_m3: float = 0
    specific_heat_j_kgk: float = 0

    @property
    def capacity_j_m2k(self) -> float:
        """The heat that a square metre of it stores for each kelvin."""
        return self.thickness_m * self.density_kg_m3 * self.specific_heat_j_kgk


class OpaqueConstruction(NamedTuple):
    """The layers of a wall, a roof or a floor, and how much sun its outer face absorbs."""

    layers: tuple[ThermalLayer, ...]  # outside to inside
    solar_absorptance: float = 0.6

    @property
    def resistance_m2k_w(self) -> float:
        """The thermal resistance of its layers, without surface films."""
        return sum(layer.resistance_m2k_w for layer in self.layers)


@dataclass(frozen=True)
class Physics:
    """A building's constructions, gains and schedules. Each profile is 168 hours from Sunday midnight."""

    wall: OpaqueConstruction
    party_wall: OpaqueConstruction
    roof: OpaqueConstruction
    floor: OpaqueConstruction
    slab: OpaqueConstruction  # top to bottom
    partition: OpaqueConstruction
    window_u: float
    shgc: float
    window_ratio: float
    partition_m2_m2: float
    infiltration_ach: float
    ventilation_l_s_m2: float
    heat_recovery: float
    economizer: bool
    occupants_m2: float
    lighting_w_m2: float
    equipment_w_m2: float
    occupancy: tuple[float, ...]
    lighting: tuple[float, ...]
    equipment: tuple[float, ...]
    ventilation: tuple[float, ...]
    heating_c: tuple[float, ...]
    cooling_c: tuple[float, ...]
    shading: float = 0
    floats: bool = False  # with no cooling at all
    operative: bool = False  # whether the thermostat holds the operative temperature, and not the air's
    terrain: int = 0  # in `TERRAINS`
    open_windows_ach: float = 0
    airing_ach: float = 0
    equipment_lost_share: float = 0
    fan_heat_w_m2: float = 0  # while the ventilation runs
    # The heating set points lie this share of the way down to the month's mean outdoor temperature.
    drop_share: float = 0

    def digest(self) -> str:
        """Return a hash that is equal for equal numbers, whether they were given as 0 or as 0.0."""
        return hashlib.sha256(b"".join(map(_packed, vars(self).values()))).hexdigest()


def _packed(value: Any) -> bytes:
    if isinstance(value, OpaqueConstruction):
        value = (value.solar_absorptance, *itertools.chain(*value.layers))
    numbers = value if isinstance(value, tuple) else (value,)
    return struct.pack(f"<i{len(numbers)}d", len(numbers), *numbers)
