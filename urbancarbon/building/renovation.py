"""Move a surveyed design's shares by what is known of it: a year of renovation, or an energy label."""

import math
from collections.abc import Iterable
from dataclasses import replace

from urbancarbon.building.design import FILMS_M2K_W, KEYS, Design, Variant
from urbancarbon.building.envelope import insulate_to_u_value, insulation_material
from urbancarbon.building.habits import AIR_WH_M3K, SOIL_M2K_W
from urbancarbon.building.mixes import leakiness, normalised, variant_of
from urbancarbon.library.load import Library
from urbancarbon.vocabulary import Aspect

# Assumed: how often a recorded renovation brought each part to the standard of that year's new buildings.
RENOVATED_SHARES: dict[Aspect, float] = {"wall": 0.5, "roof": 0.8, "floor": 0.2, "window": 0.9, "air": 0.5}
# Gas for each m² by rating, as metered in Irish homes in 2021 (CSO, Household Gas Consumption by Building
# Energy Ratings). It gives A with B, and F with G. The certificates' own figures span about ten times.
METERED_KWH_M2 = {"A": 87, "B": 87, "C": 100, "D": 112, "E": 118, "F": 120, "G": 120}
USUAL_RATING, USUAL_YEAR = "D", 1960  # assumed: a home of that year, as it is today, has that rating
USE_BY_HEAT_LOSS = 0.85  # a home's fuel follows this power of its heat loss, in our own runs
# Assumed: each aspect's heat loss for each unit of its value and each m² of a typical home's floor.
_WEIGHTS: dict[Aspect, float] = {"wall": 0.85, "roof": 0.5, "floor": 0.5, "window": 0.18}
_WEIGHTS["air"] = 2.8 * AIR_WH_M3K
LEAST_SHARE = 0.01


def renovated(
    design: Design, new_then: Design, year: int, aspects: Iterable[Aspect], library: Library, place: str
) -> Design:
    """Give the design with shares of these aspects as good as in `new_then`, a new building of that year."""
    for aspect in aspects:
        variants, share, standard = [], RENOVATED_SHARES[aspect], new_then.parameter(KEYS[aspect][0])
        for variant in design.variants(aspect):
            variant = replace(variant, name=variant.name or "as built")
            if leakiness(design, aspect, variant) <= standard * 1.05:
                variants.append(variant)
                continue
            better = new_then
            for part in FILMS_M2K_W.keys() & {aspect}:
                alone, material = design.with_mix(part, [variant]), insulation_material(None, library, place)
                better = insulate_to_u_value(alone, part, standard, material, None, place)
            variants += [
                replace(variant, share=variant.share * (1 - share)),
                variant_of(better, aspect, f"{variant.name}, renovated in {year}", variant.share * share),
            ]
        design = design.with_mix(aspect, normalised(variants))
    return design


def rated(design: Design, usual: Design, rating: str) -> Design:
    """The design with its shares tilted, until its fuel stands to the `usual` home's as its rating's does.

    Only the surveyed kinds are used, so a rating moves a home no further than the best or the worst of them.
    """
    ratio = METERED_KWH_M2[rating] / METERED_KWH_M2[USUAL_RATING]
    wanted = _tilted_loss(_losses(usual), 0) * ratio ** (1 / USE_BY_HEAT_LOSS)
    losses, low, high = _losses(design), -6.0, 6.0
    for _ in range(20):
        tilt = (low + high) / 2
        low, high = (tilt, high) if _tilted_loss(losses, tilt) < wanted else (low, tilt)
    for aspect in design.mixes.keys() & losses.keys():
        shares = _tilted_shares(losses[aspect], tilt)
        variants = [
            replace(variant, share=round(share, 3))
            for variant, share in zip(design.mixes[aspect], shares, strict=True)
            if share >= LEAST_SHARE
        ]
        design = design.with_mix(aspect, normalised(variants))
    return design


def _losses(design: Design) -> dict[Aspect, list[tuple[float, float]]]:
    """Return the share and the heat loss of each variant, by aspect."""

    def loss(aspect: Aspect, variant: Variant) -> float:
        value = leakiness(design, aspect, variant)
        value *= 1 + design.parameters.performance_gap * (aspect in FILMS_M2K_W)
        return _WEIGHTS[aspect] * (1 / (1 / value + SOIL_M2K_W) if aspect == "floor" else value)

    return {
        aspect: [(variant.share, loss(aspect, variant)) for variant in design.variants(aspect)]
        for aspect in _WEIGHTS
    }


def _tilted_shares(variants: list[tuple[float, float]], tilt: float) -> list[float]:
    weights = [share * math.exp(tilt * loss) for share, loss in variants]
    return [weight / sum(weights) for weight in weights]


def _tilted_loss(losses: dict[Aspect, list[tuple[float, float]]], tilt: float) -> float:
    return sum(
        share * loss
        for variants in losses.values()
        for share, (_, loss) in zip(_tilted_shares(variants, tilt), variants, strict=True)
    )
