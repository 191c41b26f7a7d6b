"""The carbon in timber, after Hart, D'Amico and Pomponi (2021)."""

from urbancarbon.tables.units import CO2_PER_CARBON

CARBON_SHARE = 0.44  # of timber's mass
KEPT_IN_LANDFILL = 0.915  # of that carbon


def timber_kgco2(mass_kg: float) -> float:
    """The CO2 that a mass of timber took up as it grew."""
    return mass_kg * CARBON_SHARE * CO2_PER_CARBON


def kept_in_landfill_kgco2(landfilled_kgco2: float) -> float:
    """How much of the CO2 in landfilled timber stays there."""
    return landfilled_kgco2 * KEPT_IN_LANDFILL


def displacement_factor(saving_kgco2e: float, timber_kg: float) -> float:
    """Tonnes of carbon not emitted, for each tonne of carbon in the timber that is used instead."""
    return saving_kgco2e / timber_kgco2(timber_kg)
