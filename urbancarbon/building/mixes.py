"""Designs whose wall, roof, windows, leaks or plant are shares of several kinds.

The engine runs their mean. Works act on each variant alone, and so reach only the share that they concern.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from urbancarbon.building.design import (
    FILMS_M2K_W,
    FUELLED,
    KEYS,
    Design,
    Skin,
    Variant,
    once_per_specification,
)
from urbancarbon.vocabulary import Aspect, Carrier, EndUse


def variant_of(design: Design, aspect: Aspect, name: str, share: float) -> Variant:
    """Return an aspect that is no mix in this design, as a variant for the mix of another."""
    return replace(design.variants(aspect)[0], name=name, share=share)


def each_variant(design: Design, aspect: Aspect, change: Callable[[Design], Design]) -> Design:
    """Change one aspect, variant by variant. `change` is given a design in which it is no mix."""
    if len(mix := design.variants(aspect)) == 1:
        return change(design)
    changed = [
        variant_of(change(design.with_mix(aspect, [each])), aspect, each.name, each.share) for each in mix
    ]
    return design.with_mix(aspect, changed)


def normalised(variants: Sequence[Variant]) -> list[Variant]:
    """Return the variants that have a share, the largest first, with shares that add up to 1."""
    total = sum(variant.share for variant in variants)
    kept = [replace(variant, share=variant.share / total) for variant in variants if variant.share > 0]
    return sorted(kept, key=lambda variant: -variant.share)


def _narrowed(design: Design, aspect: Aspect, fuels: Collection[str | None]) -> Design:
    """Return the design with only the variants of some plant that run on these fuels, if it has any such."""
    kept = [variant for variant in design.variants(aspect) if variant.values[f"{aspect}_fuel"] in fuels]
    return design.with_mix(aspect, normalised(kept)) if kept else design


def with_known_plant(design: Design, plant: Mapping[str, Any]) -> Design:
    """Return the design with the plant that its meters show. A fuel alone keeps the mix's plant for it."""
    for aspect in FUELLED:
        design = _narrowed(design, aspect, [plant.get(f"{aspect}_fuel")])
    design = design.with_parameters(**plant)
    if "heating_fuel" not in plant:
        return design
    return _narrowed(design, "cooking", {"electricity", *heat_fuels(design)})


@once_per_specification
def plant_shares(design: Design, aspect: Aspect) -> Sequence[tuple[float, Mapping[str, Any]]]:
    """Return each variant of some plant as its share of the load, and its parameters."""
    mix = design.variants(aspect)
    return [(share, variant.values) for share, variant in zip(mix.load_shares, mix, strict=True)]


@once_per_specification
def load_factor(design: Design, aspect: Aspect, name: str) -> float:
    """Return a variant's share of the load over its share of the building: 1 but for partial cooling."""
    mix = design.mixes.get(aspect)
    loads = zip(mix.load_shares, mix, strict=True) if mix else ()
    return next((load / variant.share for load, variant in loads if variant.name == name), 1.0)


@once_per_specification
def fuel_shares(design: Design, aspect: Aspect) -> Mapping[Carrier, float]:
    """Return the share of some plant's load that each fuel meets."""
    shares: dict[Carrier, float] = defaultdict(float)
    for share, values in plant_shares(design, aspect):
        shares[values[f"{aspect}_fuel"]] += share
    return dict(shares)


def heat_fuels(design: Design) -> set[Carrier]:
    """Return the fuels of a design's heating, and of its hot water if it uses any."""
    water = fuel_shares(design, "hot_water") if design.parameters.hot_water_l_m2_h else {}
    return {*fuel_shares(design, "heating"), *water, *backup_fuels(design)}


def backup_fuels(design: Design) -> set[Carrier]:
    """Return the fuels of the boilers beside a design's hybrid heat pumps."""
    return {fitting.backup.fuel for _, _, fitting in design.all_fittings() if fitting.backup}


@once_per_specification
def carrier_shares(design: Design, end_use: EndUse) -> Mapping[Carrier, float]:
    """Return each carrier's share of the energy bought for an end use. Cooking is part of the equipment."""
    cooking = design.parameters.cooking_share
    if end_use in ("lighting", "auxiliary") or (end_use == "equipment" and not cooking):
        return {"electricity": 1.0}
    aspect = cast(Aspect, "cooking" if end_use == "equipment" else end_use)
    bought: dict[Carrier, float] = defaultdict(float)
    if end_use == "equipment":
        bought["electricity"] = (1 - cooking) / cooking
    for share, values in plant_shares(design, aspect):
        bought[values[f"{aspect}_fuel"]] += share / values[KEYS[aspect][1]]
    total = sum(bought.values())
    return {carrier: kwh / total for carrier, kwh in bought.items()}


def main_carrier(design: Design, end_use: EndUse) -> Carrier:
    """Return the carrier of which an end use buys most."""
    shares = carrier_shares(design, end_use)
    return max(shares, key=shares.__getitem__)


def has_guessed_fuel(design: Design) -> bool:
    """Return whether a design's heating is shared among fuels, because none is known."""
    return len(fuel_shares(design, "heating")) > 1


@once_per_specification
def describe(design: Design, aspect: Aspect) -> str | None:
    """Return a mix in words: plant by its fuels, and fabric by the survey's kinds with their values."""
    if aspect not in design.mixes:
        return None
    if aspect in FUELLED:
        shares = sorted(fuel_shares(design, aspect).items(), key=lambda pair: -pair[1])
        return "; ".join(f"{fuel} {share:.0%}" for fuel, share in shares)
    mix = design.mixes[aspect]
    return "; ".join(f"{each.name} {each.share:.0%} at {leakiness(design, aspect, each):.2f}" for each in mix)


def leakiness(design: Design, aspect: Aspect, variant: Variant) -> float:
    """Return the U-value of a variant of a design's fabric, or the air changes of a variant of its leaks."""
    if aspect in FILMS_M2K_W:
        return design.u_of_layers(cast(Skin, aspect), variant.layers)
    return variant.values[KEYS[aspect][0]]
