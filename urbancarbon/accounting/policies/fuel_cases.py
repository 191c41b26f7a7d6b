"""The energy that a building would buy with each kind of heating that it may have.

A building whose fuel is not known runs as a mix. A threshold, such as a fine or a higher bill, must be judged
for each kind of heating alone. Weighted by their shares, the cases add up to the mix.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.lines import add_into
from urbancarbon.accounting.money.energy_costs import homes_share_of_pv
from urbancarbon.accounting.money.tariffs import EXPORT
from urbancarbon.building.design import Design, once_per_specification
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.building.plant import PlantShare, plant_of
from urbancarbon.energy.connection import PV_EXPORTED, PV_USED
from urbancarbon.energy.operation import Operation

KwhByUse = Mapping[tuple[str, str], np.ndarray]  # by end use and carrier, in each of a state's years
_OF_PV = ((PV_EXPORTED, EXPORT), (PV_USED, "electricity"))


class FuelCases(NamedTuple):
    """The kinds of heating that a building may have."""

    variants: list[str]
    shares: list[float]  # the odds of each
    kwh: dict[str, np.ndarray]  # by carrier, cases × years: what it buys with each


def metered_kwh(operation: Operation) -> KwhByUse:
    """Return what meters would show: every end use, less the PV used on site, and the exports apart."""
    of_pv = _OF_PV if operation.pv_kwh else ()
    return {**operation.yearly_kwh, **{flow: -operation.pv_kwh[flow[0]] for flow in of_pv}}


def homes_metered_kwh(operation: Operation) -> KwhByUse:
    """Return the part of `metered_kwh` that is the homes' own, without any shop's or office's."""
    shares, share = operation.timings.shares[:, operation.span], homes_share_of_pv(operation)
    kwh: dict[tuple[str, str], np.ndarray] = dict(
        zip(operation.flows, operation.homes_kwh @ shares, strict=True)
    )
    return kwh | {flow: -share * operation.pv_kwh[flow[0]] for flow in (_OF_PV if operation.pv_kwh else ())}


@once_per_specification
def connection_odds(design: Design, carrier: str, connected: float) -> np.ndarray:
    """Return for each kind of heating the odds that a home takes a carrier. `connected` is their mean."""
    kinds = plant_of(design, "heating")
    heats = np.array([carrier in _heating_weights(kind) for kind in kinds], float)
    heated = float(heats @ [kind.share for kind in kinds])
    if connected <= heated or heated > 1 - 1e-9:  # as where flats share one supply
        return heats * connected / (heated or 1)
    return heats + (1 - heats) * (connected - heated) / (1 - heated)


def fuel_cases(design: Design, kwh: KwhByUse) -> FuelCases:
    """Make a case of each kind of heating. Hot water has the same fuel as far as the shares allow."""
    kinds, bought = plant_of(design, "heating"), dict[str, np.ndarray]()
    for (use, carrier), amounts in kwh.items():
        add_into(bought, {carrier: amounts * _multiples(design, use, carrier)})
    return FuelCases([kind.variant for kind in kinds], [kind.share for kind in kinds], bought)


@once_per_specification
def _multiples(design: Design, use: str, carrier: str) -> np.ndarray:
    """Return a column with each case's energy in one flow, as a multiple of the mix's."""
    kinds = plant_of(design, "heating")
    fuel = carrier.removesuffix(" upstream")  # which only those who burn it cause
    weights = _water_odds(design, kinds) if use == "hot_water" else map(_heating_weights, kinds)
    own = np.array([[weight.get(fuel, 0) * (use in ("heating", "hot_water"))] for weight in weights], float)
    mean = [kind.share for kind in kinds] @ own
    return own / mean if mean else np.ones_like(own)


def _heating_weights(kind: PlantShare) -> dict[str, float]:
    weights = {kind.values["heating_fuel"]: 1 / kind.values["heating_efficiency"]}
    if backup := kind.fitting and kind.fitting.backup:
        # The split only matters beside other plant on the same fuel, so half and half will do.
        return {fuel: weight / 2 for fuel, weight in (weights | {backup.fuel: 1 / backup.efficiency}).items()}
    return weights


def _water_odds(design: Design, kinds: Sequence[PlantShare]) -> list[dict[str, float]]:
    """Return for each kind of heating the odds of each fuel for hot water."""
    heating, water = fuel_shares(design, "heating"), fuel_shares(design, "hot_water")
    left = {fuel: max(share - heating.get(fuel, 0), 0) for fuel, share in water.items()}
    odds = []
    for fuel in (kind.values["heating_fuel"] for kind in kinds):
        same = min(water.get(fuel, 0) / heating[fuel], 1)
        others = {other: (1 - same) * share / (sum(left.values()) or 1) for other, share in left.items()}
        odds.append({**others, fuel: others.get(fuel, 0) + same})
    return odds
