"""Efficiencies that look like slips of units."""

from collections.abc import Iterator

from urbancarbon.building.design import Design
from urbancarbon.building.mixes import plant_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS
from urbancarbon.vocabulary import BURNT_FUELS

MOST_HEATING_COP, MOST_COOLING_COP = 6.5, 9  # assumed: over a season


def doubtful_efficiencies(design: Design) -> Iterator[str]:
    """Yield a sentence, with the likely unit, on each doubtful efficiency that no calibration has fitted."""
    for service, key in EFFICIENCY_KEYS.items():
        if design.calibrated and key in design.calibrated.values:
            continue
        for _, values in plant_shares(design, service):
            value, fuel = values[key], values[f"{service}_fuel"]
            if fuel in BURNT_FUELS and value > 1.005:
                yield (
                    f"{key} = {value:.3g} is over 100% for {fuel}. Is it on the net calorific value? Fuels "
                    f"are counted gross, where that is about {value / 1.11:.2f}."
                )
            elif value > (MOST_COOLING_COP if service == "cooling" else MOST_HEATING_COP):
                yield (
                    f"{key} = {value:.3g} is beyond real plant. Is it an HSPF or SEER, in Btu/Wh? That is a "
                    f"COP of {value / 3.412:.2g}."
                )
