"""Infer a building's plant where its meters show other fuels than its archetype has."""

from collections.abc import Mapping
from typing import Any

from urbancarbon.building.design import Design
from urbancarbon.building.mixes import fuel_shares, plant_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS, usual_efficiency
from urbancarbon.building.premises import HEAT_PUMP_EFFICIENCY
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Service
from urbancarbon.meters.cleaning import HEAT_FUELS

# Assumed: a fuel serves a need if it is metered at this share of what the archetype would buy for it.
SERVES_FROM = 0.25
NEXT_TO_NONE = 0.05
MOSTLY = 0.75
HEAT_PUMP_IN_USE = 2.5  # assumed: the seasonal performance of one that stands already


def infer_plant(
    design: Design,
    modelled_kwh: Mapping[str, float],
    metered_kwh: Mapping[str, float],
    all_fuels_metered: bool,
    library: Library,
) -> dict[str, Any]:
    """Return the fuels, efficiencies and curves to change in a design so that it burns what is metered.

    `modelled_kwh` is a year by end use, and `metered_kwh` a year by fuel.
    """
    parameters, fuels = design.parameters, dict[Service, str]()
    heating_kwh, water_kwh = (
        modelled_kwh[service] * max(design.parameter(EFFICIENCY_KEYS[service]), 1)  # as a boiler would buy it
        for service in ("heating", "hot_water")
    )
    main_fuel = max(HEAT_FUELS, key=lambda fuel: metered_kwh.get(fuel, 0))
    fuel_kwh = metered_kwh.get(main_fuel, 0)
    electric_kwh = sum(modelled_kwh.values()) - modelled_kwh["heating"] - modelled_kwh["hot_water"]
    # Little fuel may also mean a well insulated building; then its electricity is not high.
    is_electric = fuel_kwh < NEXT_TO_NONE * heating_kwh or metered_kwh.get("electricity", 0) > electric_kwh
    if fuel_kwh > SERVES_FROM * (heating_kwh + 2 * water_kwh) or (fuel_kwh and not is_electric):
        fuels["heating"] = main_fuel
        if fuel_shares(design, "hot_water").get("electricity", 0) < MOSTLY:
            fuels["hot_water"] = main_fuel
        elif "hot_water" in design.mixes:
            fuels["hot_water"] = "electricity"
    elif all_fuels_metered:
        water_fuel = main_fuel if fuel_kwh > SERVES_FROM * water_kwh else "electricity"
        fuels = {"heating": "electricity", "hot_water": water_fuel}
    district_kwh = metered_kwh.get("district_cooling", 0)
    if district_kwh > SERVES_FROM * modelled_kwh["cooling"] * parameters.cooling_cop:
        fuels["cooling"] = "district_cooling"
    plant: dict[str, Any] = {}
    for service, fuel in fuels.items():
        shares = fuel_shares(design, service)
        if fuel in shares and len(shares) > 1:
            plant[f"{service}_fuel"] = fuel
        elif fuel not in shares and modelled_kwh[service]:
            plant |= {
                f"{service}_fuel": fuel,
                EFFICIENCY_KEYS[service]: usual_efficiency(service, fuel, library),
                f"{service}_curve": "constant",
            }
    if fuels.get("heating") == "electricity" and modelled_kwh["heating"] and "electricity" in metered_kwh:
        water = modelled_kwh["hot_water"] * (fuels.get("hot_water") == "electricity")
        heat_kwh = modelled_kwh["heating"] * parameters.heating_efficiency
        plant |= _electric_heating(design, heat_kwh, metered_kwh["electricity"] - electric_kwh - water)
    return plant


def _electric_heating(design: Design, heat_kwh: float, spare_kwh: float) -> dict[str, Any]:
    """Return a heat pump or resistance: whichever is nearer, as a ratio, to the electricity left for heat."""
    is_pump = spare_kwh < heat_kwh / HEAT_PUMP_IN_USE**0.5
    usual = [
        values
        for _, values in plant_shares(design, "heating")
        if values["heating_fuel"] == "electricity"
        and (values["heating_efficiency"] > HEAT_PUMP_EFFICIENCY) == is_pump
    ]
    if usual and "heating" not in design.mixes:
        return {}
    efficiency = usual[0]["heating_efficiency"] if usual else HEAT_PUMP_IN_USE if is_pump else 1.0
    curve = "air" if is_pump else "constant"
    return {"heating_fuel": "electricity", "heating_efficiency": efficiency, "heating_curve": curve}
