"""Write a building's EnergyPlus model, as epJSON. Every name in it is generated."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from urbancarbon.energyplus import engine
from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.fabric import add_blinds, add_constructions, add_shades, add_surfaces
from urbancarbon.energyplus.ground import ground_coupled_floor
from urbancarbon.energyplus.hourly_step import add_light_air, without_lag_mass
from urbancarbon.energyplus.ideal_loads import add_gains, add_ideal_loads, add_schedules
from urbancarbon.energyplus.physics import TERRAINS, Physics
from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.zoning import Zoning

CALENDAR_YEAR = 2017  # that of the weather files
WARM_UP_DAYS = 7  # what the engine's own test usually gives; a day is worth about 0.07 kWh/m² of heating
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)


def build_model(
    zoning: Zoning, physics: Physics, monthly_air_c: Sequence[float], resolution: Resolution
) -> Model:
    """Write the EnergyPlus model of a zoned building. `monthly_air_c` sets the ground's temperature."""
    is_hourly = resolution.steps_per_hour == 1
    if is_hourly:
        zoning, physics = without_lag_mass(zoning, physics)
    model: Model = defaultdict(dict, _settings(resolution, TERRAINS[physics.terrain]))
    surfaces = (surface for zone in zoning.zones for surface in zone.surfaces)
    ground_m2 = max(sum(surface.area_m2 for surface in surfaces if surface.kind == "ground"), 1)
    perimeter_m = zoning.ground_perimeter_m
    ground_floor, ground_c = ground_coupled_floor(physics.floor, ground_m2, perimeter_m, monthly_air_c)
    model["Site:GroundTemperature:BuildingSurface"]["Ground"] = {
        f"{month}_ground_temperature": round(temperature_c, 2)
        for month, temperature_c in zip(_MONTHS, ground_c, strict=True)
    }
    add_schedules(model, physics, monthly_air_c)
    for index, zone in enumerate(zoning.zones):
        name = f"Zone {index}"
        model["Zone"][name] = {
            "multiplier": zone.multiplier,
            "ceiling_height": round(zone.height_m, 4),
            "floor_area": round(zone.floor_area_m2, 4),
            "volume": round(zone.floor_area_m2 * zone.height_m, 4),
        }
        add_surfaces(model, index, zone)
        add_gains(model, name, physics)
        add_ideal_loads(model, name, zone, physics)
        if is_hourly:
            add_light_air(model, name)
    add_constructions(model, physics, ground_floor)
    add_blinds(model, physics.shading)
    add_shades(model, zoning.shades)
    if physics.floats:
        model["Output:Variable"]["Temperatures"] = {
            "key_value": "*",
            "variable_name": engine.TEMPERATURE,
            "reporting_frequency": "Hourly",
        }
    return dict(model)


def _settings(resolution: Resolution, terrain: str) -> Model:
    single: dict[str, dict[str, Any]] = {
        "Version": {"version_identifier": ".".join(engine.engine_version().split(".")[:2])},
        "SimulationControl": {"run_simulation_for_sizing_periods": "No"},
        "Building": {
            "terrain": terrain.capitalize(),
            "solar_distribution": "FullExteriorWithReflections" if resolution.reflections else "FullExterior",
            "maximum_number_of_warmup_days": 60,
        },
        "Timestep": {"number_of_timesteps_per_hour": resolution.steps_per_hour},
        # Ideal loads need no step shorter than the zone's.
        "ConvergenceLimits": {"minimum_system_timestep": 0},
        "GlobalGeometryRules": {
            "starting_vertex_position": "UpperLeftCorner",
            "vertex_entry_direction": "Counterclockwise",
            "coordinate_system": "World",
        },
        "RunPeriod": {
            "begin_month": 1,
            "begin_day_of_month": 1,
            "begin_year": CALENDAR_YEAR,
            "end_month": 12,
            "end_day_of_month": 31,
            "end_year": CALENDAR_YEAR,
            "use_weather_file_holidays_and_special_days": "No",
            "use_weather_file_daylight_saving_period": "No",
        },
        # Shades are neighbours' walls, and face outwards; a mirror image would only double the work.
        "Output:Diagnostics": {"diagnostics": [{"key": "DoNotMirrorDetachedShading"}]},
    }
    if resolution.shortcuts:
        # One step an hour, Euler's method for the zone air, and saturation temperatures from a table.
        single["PerformancePrecisionTradeoffs"] = {"override_mode": "Mode06"}
    if resolution.is_packed:
        # The warm-up of a pack, so that an exported model gives the study's loads.
        single["Building"] |= {
            "minimum_number_of_warmup_days": WARM_UP_DAYS,
            "loads_convergence_tolerance_value": 0.5,
            "temperature_convergence_tolerance_value": 0.5,
        }
    meters = {
        name: {"key_name": meter, "reporting_frequency": "Hourly"}
        for name, meter in (("Heating", engine.HEATING_METER), ("Cooling", engine.COOLING_METER))
    }
    return {kind: {kind: fields} for kind, fields in single.items()} | {"Output:Meter": meters}
