"""Site machines, after Zhou (2017), section 3.3."""

from typing import Any, NamedTuple

import numpy as np

from urbancarbon.quantity_takeoff.settings import Crane, Machine, TakeoffSettings


class MachineRate(NamedTuple):
    """The energy that a machine uses and the carbon that it emits in an hour of work."""

    mj_h: float
    kgco2e_h: float


def hourly_rate(machine: Machine, settings: TakeoffSettings) -> MachineRate:
    """Compute a machine's hourly energy and carbon, from its power and fuel (Zhou, equations 8 to 11)."""
    fuel = settings.fuels[machine.fuel]
    litres_h = fuel.kg_hp_h * machine.power_hp * machine.load_factor / fuel.kg_l
    return MachineRate(litres_h * fuel.mj_l, litres_h * fuel.kgco2e_l)


def lift_h(crane: Crane, height_m: Any) -> Any:
    """Time one lift in hours: up, round, back and down (Zhou, equations 12 to 15, with 14's sign mended)."""
    slowest, fastest = crane.speed_shares
    share = fastest - (fastest - slowest) * crane.safety_factor
    slew_min = crane.slew_deg / (360 * crane.slew_rev_min * share)
    hoist_min = np.abs(height_m) / (crane.hoist_m_min * share)
    return (2 * slew_min + 2 * hoist_min + crane.handling_min) / 60
