"""A UMI building template as an archetype and its schedules."""

import datetime
import re
from typing import Any

import numpy as np

from urbancarbon.library.occupants import OPEN_WINDOWS_ACH
from urbancarbon.library.umi.fabric import FabricImporter
from urbancarbon.library.umi.source import ImportNotes, UmiObject
from urbancarbon.tables.headers import has_word
from urbancarbon.vocabulary import CARRIERS

# Assumed, where UMI has nothing.
WINDOW_RATIO, USABLE_ROOF, STOREY_M, SETBACK_K = 0.2, 0.5, 3, 8
DWELLING_AREA_M2 = 90
_USES = {
    "office": r"off(ice)?s?",
    "retail": r"ret(ail)?|shops?|mall|store",
    "school": r"school|education",
    "hotel": r"hotel",
    "warehouse": r"warehouse|storage",
    "house": r"sfh|house|villa|detached|single family|terraced?",
    "apartments": r"mfh|ab|apartments?|flats?|tower|res(idential)?|multi ?family",
}
_FUELS = {name: name for name in CARRIERS}  # and UMI's own names:
_FUELS |= {"naturalgas": "gas", "districtheating": "district_heat", "fueloil1": "oil", "fueloil2": "oil"}


def convert_archetype(
    template: UmiObject, name: str, fabric: FabricImporter, notes: ImportNotes
) -> dict[str, Any]:
    """Convert a building template to an archetype's keys, adding its constructions to `fabric`."""
    zone, windows = template["Perimeter"], template["Windows"]
    built, use = zone["Constructions"], _use(template, name, notes)
    if template["Core"].get("$id") != zone.get("$id"):
        notes.add(name, "Its core zone is left out: the perimeter's settings hold for the whole building.")
    if not (window_ratio := template.get("DefaultWindowToWallRatio")):
        message = f"It has no window ratio, so {WINDOW_RATIO} is assumed. A column can give each building's."
        notes.add(name, message)
    if any(built.get(f"Is{part}Adiabatic") for part in ("Facade", "Ground", "Roof")):
        notes.add(name, "Adiabatic facades, roofs and ground floors pass heat here.")
    notes.add(
        name,
        f"Party walls are as its partitions; storeys of {STOREY_M} m size those; {USABLE_ROOF:.0%} of the "
        "roof takes PV.",
    )
    keys = {
        "use": use,
        "wall": fabric.construction(built["Facade"]),
        "roof": fabric.construction(built["Roof"]),
        "floor": fabric.construction(built["Ground"], is_floor=True),
        **dict.fromkeys(("partition", "party_wall"), fabric.construction(built["Partition"])),
        "glazing": fabric.glazing(windows["Construction"]),
        "structure": fabric.structure(template["Structure"], built["Slab"]),
        "schedules": name,
        "window_ratio": min(window_ratio or WINDOW_RATIO, 0.95),
        "partition_m2_m2": round(min(template["PartitionRatio"] * STOREY_M, 3), 3),
        "usable_roof": USABLE_ROOF,
    }
    if use == "apartments":
        keys["dwelling_area_m2"] = DWELLING_AREA_M2
        notes.add(name, f"A dwelling is assumed to take {DWELLING_AREA_M2} m².")
    if windows.get("IsShadingSystemOn"):
        keys["shading"] = min(1 - windows["ShadingSystemTransmittance"], 0.95)
        notes.add(name, "Its shades become outside blinds, which come down by our rule and not by its own.")
    return keys | _loads(zone, name, notes) | _conditioning(zone, name, notes)


def _use(template: UmiObject, name: str, notes: ImportNotes) -> str:
    for text in (name, str(template.get("Category"))):
        words = re.sub(r"[^a-z]+", " ", text.casefold())
        for use, pattern in _USES.items():
            if has_word(pattern, words):
                notes.add(name, f"UMI has no use; from the name it is taken as {use}.")
                return use
    notes.add(name, "Its name tells no use, so it is taken as apartments.")
    return "apartments"


def _loads(zone: UmiObject, name: str, notes: ImportNotes) -> dict[str, Any]:
    loads, water, air = zone["Loads"], zone["DomesticHotWater"], zone["Ventilation"]
    if loads.get("DimmingType") not in (1, "Off", None):
        notes.add(name, "Daylight dimming is left out, so lighting is higher than in UMI.")
    windows = {}
    if air.get("IsNatVentOn") or air.get("IsScheduledVentilationOn"):
        windows["open_windows_ach"] = OPEN_WINDOWS_ACH
        notes.add(
            name,
            f"Its natural or scheduled ventilation becomes {OPEN_WINDOWS_ACH} air changes an hour through "
            "open windows, whenever it is warm inside and cooler out.",
        )
    if not (loads["IsEquipmentOn"] and loads["IsLightingOn"] and water["IsOn"]):
        notes.add(
            name,
            "Lights, plug loads or hot water are off in it, and stay off: its energy is not a "
            "whole building's.",
        )
    return windows | {
        "occupants_m2": round(loads["PeopleDensity"] * loads["IsPeopleOn"], 5),
        "lighting_w_m2": loads["LightingPowerDensity"] * loads["IsLightingOn"],
        "equipment_w_m2": loads["EquipmentPowerDensity"] * loads["IsEquipmentOn"],
        "infiltration_ach": air["Infiltration"] * air["IsInfiltrationOn"],
        "hot_water_l_m2_h": round(1000 * water["FlowRatePerFloorArea"] * water["IsOn"], 5),
        "hot_water_c": water["WaterSupplyTemperature"],
    }


def _conditioning(zone: UmiObject, name: str, notes: ImportNotes) -> dict[str, Any]:
    plant, efficiency = zone["Conditioning"], zone["Conditioning"]["HeatingCoeffOfPerf"]
    fuel = _FUELS.get(str(plant.get("HeatingFuelType")).casefold())
    if fuel is None:
        fuel = "electricity" if efficiency > 1.2 else "gas"
        notes.add(name, f"It names no fuel, so heat and hot water are taken to come from {fuel}.")
    limits = (plant.get("HeatingLimitType"), plant.get("CoolingLimitType"))
    if any(limit not in (0, "NoLimit", None) for limit in limits):
        notes.add(name, "Limits on the plant's capacity are left out.")
    people_m2 = zone["Loads"]["PeopleDensity"]
    fresh_m3_s_m2 = plant["MinFreshAirPerArea"] + plant["MinFreshAirPerPerson"] * people_m2
    recovers = plant.get("HeatRecoveryType") not in (0, "None", None)
    return {
        "ventilation_l_s_m2": round(1000 * fresh_m3_s_m2 * plant["IsMechVentOn"], 4),
        "heat_recovery": plant["HeatRecoveryEfficiencySensible"] * recovers,
        "economizer": plant.get("EconomizerType") not in (0, "NoEconomizer", None),
        "heating_setpoint_c": plant["HeatingSetpoint"] * plant["IsHeatingOn"],
        "cooling_setpoint_c": plant["CoolingSetpoint"],
        **dict.fromkeys(("heating_setback_k", "cooling_setback_k"), SETBACK_K),
        "cooled_share": float(plant["IsCoolingOn"]),
        "cooling_cop": plant["CoolingCoeffOfPerf"],
        **dict.fromkeys(("heating_fuel", "hot_water_fuel"), fuel),
        **dict.fromkeys(("heating_efficiency", "hot_water_efficiency"), efficiency),
    }


def convert_schedules(template: UmiObject, name: str, notes: ImportNotes) -> dict[str, Any]:
    """Convert a building template's yearly schedules to one mean week each."""
    zone = template["Perimeter"]
    loads, plant = zone["Loads"], zone["Conditioning"]
    years = {
        "occupancy": loads["OccupancySchedule"],
        "lighting": loads["LightsAvailabilitySchedule"],
        "equipment": loads["EquipmentAvailabilitySchedule"],
        "hot_water": zone["DomesticHotWater"]["WaterSchedule"],
        "ventilation": plant["MechVentSchedule"],
    }
    weeks = {key: _mean_week(year, name, notes) for key, year in years.items()}
    running = [_mean_week(plant[key], name, notes) > 0 for key in ("HeatingSchedule", "CoolingSchedule")]
    weeks["comfort"] = np.logical_or(*running).astype(float)
    if not weeks["comfort"].all():
        notes.add(name, f"Where its plant is off, the set points move by {SETBACK_K} K instead.")
    # UMI's week starts on Monday.
    return {
        key: {
            "weekday": week[:5].mean(axis=0).round(4).tolist(),
            "saturday": week[5].round(4).tolist(),
            "sunday": week[6].round(4).tolist(),
        }
        for key, week in weeks.items()
    }


def _mean_week(year: UmiObject, name: str, notes: ImportNotes) -> np.ndarray:
    weeks, days = [], []
    for part in year["Parts"]:
        first = datetime.date(2020, int(part["FromMonth"]), int(part["FromDay"]))
        last = datetime.date(2020, int(part["ToMonth"]), int(part["ToDay"]))
        days.append((last - first).days % 366 + 1)
        weeks.append([day["Values"] for day in part["Schedule"]["Days"]])
    if any(week != weeks[0] for week in weeks):
        notes.add(name, "Seasons in schedules are averaged into one week; heating and cooling run all year.")
    return np.average(np.array(weeks, float).reshape(-1, 7, 24), axis=0, weights=days).clip(0, 1)


def with_year_bands(
    archetypes: dict[str, dict[str, Any]], templates: list[UmiObject], notes: ImportNotes
) -> dict[str, dict[str, Any]]:
    """Let each archetype serve its use from its year until the next one's, so that none needs naming."""
    first: dict[str, dict[int, str]] = {}
    for (name, keys), template in zip(archetypes.items(), templates, strict=True):
        written = re.search(r"\b(1[5-9]|20)\d\d\b", f"{template.get('YearFrom')} {name.replace('_', ' ')}")
        if first.setdefault(keys["use"], {}).setdefault(int(written[0]) if written else 0, name) != name:
            message = "Another template has its use and year, so only an `archetype` column chooses it."
            notes.add(name, message)
    for by_year in first.values():
        years = sorted(by_year)
        for index, year in enumerate(years):
            band = {"min": year} if index else {}
            band |= {"max": years[index + 1] - 1} if years[index + 1 :] else {}
            archetypes[by_year[year]]["year_built"] = band
    return archetypes
