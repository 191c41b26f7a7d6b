"""What a building would buy with each kind of heating that it may have.

A building whose fuel is not known runs as a mix. A threshold, such as a fine or a higher bill, must be judged
for each kind of heating alone. Weighted by their shares, the cases add up to the mix.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.building.design import Design
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.building.plant import PlantShare, plant_of
from urbancarbon.energy.operation import PV_EXPORTED, PV_USED, Operation
from urbancarbon.vocabulary import END_USES

KwhByUse = Mapping[tuple[str, str], np.ndarray]  # by end use and carrier, in each of a state's years
EXPORT = "export"


class FuelCase(NamedTuple):
    """One kind of heating, its odds, and the kWh that the building buys with it, by carrier and year."""

    variant: str
    share: float
    kwh: dict[str, np.ndarray]


def metered_kwh(operation: Operation) -> KwhByUse:
    """What meters would show: every end use, less the PV that is used on site, and the exports apart."""
    kwh: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(operation.state.years)))
    for flow, shares in operation.flows:
        if flow.use in END_USES:
            kwh[flow.use, flow.carrier] += flow.annual_kwh * shares
        elif flow.use in (PV_USED, PV_EXPORTED):
            kwh[flow.use, EXPORT if flow.use == PV_EXPORTED else flow.carrier] -= flow.annual_kwh * shares
    return kwh


def fuel_cases(design: Design, kwh: KwhByUse) -> list[FuelCase]:
    """A case for each kind of heating. Hot water goes with the heating's fuel as far as the shares allow."""
    kinds = plant_of(design, "heating")
    weights = {"heating": [_heating_weights(kind) for kind in kinds], "hot_water": _water_odds(design, kinds)}
    cases = [FuelCase(kind.variant, kind.share, {}) for kind in kinds]
    for (use, carrier), amounts in kwh.items():
        fuel = carrier.removesuffix(" upstream")  # which only those who burn it cause
        own = [weight.get(fuel, 0) for weight in weights.get(use, ())]
        mean = sum(case.share * weight for case, weight in zip(cases, own, strict=False))
        for index, case in enumerate(cases):
            case.kwh[carrier] = case.kwh.get(carrier, 0) + amounts * (own[index] / mean if mean else 1)
    return cases


def _heating_weights(kind: PlantShare) -> dict[str, float]:
    weights = {kind.values["heating_fuel"]: 1 / kind.values["heating_efficiency"]}
    if backup := kind.fitting and kind.fitting.backup:
        # The split only matters beside other plant on the same fuel, so half and half will do.
        return {fuel: weight / 2 for fuel, weight in (weights | {backup.fuel: 1 / backup.efficiency}).items()}
    return weights


def _water_odds(design: Design, kinds: list[PlantShare]) -> list[dict[str, float]]:
    """For each kind of heating, the odds of each fuel for hot water."""
    heating, water = fuel_shares(design, "heating"), fuel_shares(design, "hot_water")
    left = {fuel: max(share - heating.get(fuel, 0), 0) for fuel, share in water.items()}
    odds = []
    for fuel in (kind.values["heating_fuel"] for kind in kinds):
        same = min(water.get(fuel, 0) / heating[fuel], 1)
        others = {other: (1 - same) * share / (sum(left.values()) or 1) for other, share in left.items()}
        odds.append({**others, fuel: others.get(fuel, 0) + same})
    return odds
