"""Say how much of a stock carries a survey's shares in place of facts."""

from collections import defaultdict
from collections.abc import Collection

from urbancarbon.building.building import Building
from urbancarbon.building.design import FUELLED, Design
from urbancarbon.building.mixes import fuel_shares, has_guessed_fuel
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library


def report_new_plant(design: Design, library: Library, findings: Findings) -> None:
    """One finding for each mix of heating that new buildings are given, where nothing names theirs."""
    survey = library.surveys.get(design.archetype)
    if survey and survey.overridden.isdisjoint({"heating_fuel", "heating_efficiency"}):
        shares = sorted(fuel_shares(design, "heating").items(), key=lambda pair: -pair[1])
        mix = ", ".join(f"{fuel.replace('_', ' ')} {share:.0%}" for fuel, share in shares)
        message = (
            f"New buildings of '{design.archetype}' whose heating is not named have that of their place's "
            f'new ones: {mix}. An action can name it, as in heating = "heat pump".'
        )
        findings.add("", "info", "new_plant_guessed", message)


def report_guesses(buildings: Collection[Building], library: Library, findings: Findings) -> None:
    """One finding for the fuels that are guessed, and one for the fabric."""
    heated_m2: dict[str, float] = defaultdict(float)
    guessed = [building for building in buildings if has_guessed_fuel(building.design)]
    for building in guessed:
        for fuel, share in fuel_shares(building.design, "heating").items():
            heated_m2[fuel] += share * building.massing.floor_area_m2
    if guessed:
        total_m2 = sum(heated_m2.values())
        mix = ", ".join(
            f"{fuel.replace('_', ' ')} {area_m2 / total_m2:.0%}"
            for fuel, area_m2 in sorted(heated_m2.items(), key=lambda pair: -pair[1])
            if area_m2 >= total_m2 / 200
        )
        message = (
            f"The heating fuel is not known for {len(guessed):,} of {len(buildings):,} buildings. As a "
            f"guess, each has the mix of its place, use and age: in all, {mix}. [columns] heating_fuel can "
            "give it."
        )
        findings.add("", "warning", "fuel_guessed", message)
    if count := sum(bool(building.design.mixes.keys() - set(FUELLED)) for building in buildings):
        message = (
            f"{count:,} of {len(buildings):,} buildings have the shares of walls, roofs and windows that "
            f"the survey of library '{library.name}' finds today for their type and age: see states.csv."
        )
        findings.add("", "info", "condition_guessed", message)
