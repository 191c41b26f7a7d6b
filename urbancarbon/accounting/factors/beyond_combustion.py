"""Operational carbon that a study may ask for: upstream emissions on its own factors, and water (B7)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.carbon.activities import HOME_L_DAY, OTHER_L_DAY, WATER_USE
from urbancarbon.accounting.factors.futures import upstream_item
from urbancarbon.accounting.factors.yearly import EmissionFactor, EmissionFactors
from urbancarbon.study.futures import Carbon
from urbancarbon.vocabulary import CARRIERS

UPSTREAM_SOURCE = "the UK government's well-to-tank factors (DESNZ 2025), by gross calorific value"
WATER_SOURCE = "ÖKOBAUDAT 2023-I for drinking water, 0.109; an assumed 0.2 for treating it after use"
WATER_KGCO2E_M3 = 0.309


class BeyondCombustion(NamedTuple):
    """The extras that a study has asked for. Each is counted as a carrier of its own."""

    upstream_of: tuple[str, ...]  # the carriers whose own factor gets upstream emissions in some future
    water_kgco2e_m3: float | None

    def completed(self, factors: EmissionFactors, years: range) -> EmissionFactors:
        """A future's factors with that of water, and with zero for an upstream item that it lacks."""
        flat = {upstream_item(carrier): 0.0 for carrier in self.upstream_of}
        flat |= {} if self.water_kgco2e_m3 is None else {WATER_USE.kind.item: self.water_kgco2e_m3}
        lacking = {item: np.full(len(years), factor) for item, factor in flat.items() if item not in factors}
        return {**factors, **{item: EmissionFactor(yearly) for item, yearly in lacking.items()}}


def beyond_combustion(carbon: Carbon, futures: Iterable[EmissionFactors]) -> BeyondCombustion:
    """The upstream items that some future's factors have, and `water` of a study's `[carbon]`."""
    items = {item for factors in futures for item in factors}
    return BeyondCombustion(tuple(each for each in CARRIERS if upstream_item(each) in items), _water(carbon))


def _water(carbon: Carbon) -> float | None:
    return (WATER_KGCO2E_M3 if carbon.water else None) if isinstance(carbon.water, bool) else carbon.water


def beyond_combustion_notes(carbon: Carbon) -> Iterator[str]:
    """A sentence on the basis of the emission factors, and one on water if it is counted."""
    whole = "Shipped emission factors are of the whole life cycle, with the losses in the lines."
    if carbon.upstream is None:
        yield f"{whole} Any that the study or its library gives is taken as it is."
    elif carbon.upstream is False:
        yield (
            "Extracting and transporting fuels is left out, as the study asks. Shipped factors that are "
            "published only for the whole life cycle, such as whole countries' grids, still hold it."
        )
    else:
        stated = carbon.upstream if isinstance(carbon.upstream, dict) else {}
        listed = ", ".join(f"{carrier.replace('_', ' ')} {factor:g}" for carrier, factor in stated.items())
        yield (
            f"{whole} The study's or its library's own factors for fuels and district heat get "
            f"{UPSTREAM_SOURCE}."
            + f" The study gives these upstream, in kgCO2e/kWh: {listed}."
            * bool(stated)
        )
    water = _water(carbon)
    if water is not None:
        yield (
            f"Water (B7) counts as operational carbon, at {water:g} kgCO2e/m³ "
            f"({WATER_SOURCE if carbon.water is True else 'as the study gives it'}). Assumed: {HOME_L_DAY} "
            f"litres a day for each resident, and {OTHER_L_DAY} for other occupants."
        )
