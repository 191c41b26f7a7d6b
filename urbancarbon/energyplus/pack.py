"""Run several buildings' models as one, since a third of a small model's time is the same for any run.

A building's loads must not depend on the others in its pack, so each thing that holds for a whole run is
fixed, or given to each building apart:

- The weather and the terrain are the same for the whole pack.
- Each ground floor has its own temperature, and each building its own meters.
- The buildings stand in a row from south to north, out of reach of one another's shadows.
- The warm-up has a fixed length. The engine would end it when the last zone has settled.
- Each hour has a fixed number of iterations. The engine ends them when the last surface has settled, so a
  pacemaker is always the last.

What remains is rounding, of about 1e-7 of an hour's load. A building alone is run as a pack of one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from urbancarbon.energyplus import engine
from urbancarbon.energyplus.engine import Demand, EngineError, Model
from urbancarbon.energyplus.ideal_loads import MONTH_DAYS
from urbancarbon.energyplus.model import WARM_UP_DAYS

SHADOW_REACH = 100  # times a building's height: that of a sun half a degree above the horizon
CONTACT_W_M2K = 1000  # between a ground floor and the air that stands for its soil: the engine's limit
# The pacemaker settles in nine iterations. A building takes about five; with fewer, its cooling is too low.
PACE_W_M2K = 5

_REFERENCE = re.compile(
    r"(?!.*variable).*_name|key_value|outside_layer|layer_\d+|outside_boundary_condition_object"
)
_GROUND = "Site:GroundTemperature:BuildingSurface"
_LOADS = {
    engine.HEATING_METER: "Zone Ideal Loads Supply Air Total Heating Energy",
    engine.COOLING_METER: "Zone Ideal Loads Supply Air Total Cooling Energy",
}


def simulate_pack(models: Sequence[Model], epw: Path, folder: Path) -> list[Demand]:
    """Run the models as one, and return each one's demand.

    A severe error does not always name its building, so it fails any pack of more than one.
    """
    series, errors = engine.run_engine(packed(models), epw, folder)
    # A zone that still drifts when the warm-up ends is no fault of its model.
    errors = [error for error in errors if not error.startswith("CheckWarmupConvergence")]
    if errors and len(models) > 1:
        raise EngineError(errors[0])
    own_errors = engine.summary(errors).replace("B0 ", "")
    demands = (engine.demand_of(series, f"B{number} ") for number in range(len(models)))
    return [demand._replace(severe_errors=own_errors) for demand in demands]


def packed(models: Sequence[Model]) -> Model:
    """Join models into one. The names of each begin with B and its number."""
    settings = _settings(models[0])
    if any(_settings(model) != settings for model in models):
        raise ValueError("The models of a pack must have the same settings.")
    pack: Model = defaultdict(dict, settings | _pacemaker())
    gap_m, edge_m = SHADOW_REACH * max(max(_coordinates(model, "z")) for model in models), 0.0
    for number, model in enumerate(models):
        own = {kind: objects for kind, objects in model.items() if kind not in settings}
        own = _with_own_outputs(_with_own_ground(own))
        northings_m = list(_coordinates(own, "y"))
        shift_m = edge_m - min(northings_m)
        edge_m = max(northings_m) + shift_m + gap_m
        for kind, objects in own.items():
            pack[kind] |= {
                f"B{number} {name}": _moved("", fields, f"B{number} ", shift_m)
                for name, fields in objects.items()
            }
    return pack


def _settings(model: Model) -> Model:
    """Return the objects that hold for a whole run. Each has the name of its type."""
    settings = {kind: objects for kind, objects in model.items() if kind in objects}
    building = model["Building"]["Building"] | {"maximum_number_of_warmup_days": WARM_UP_DAYS}
    # Mode08 lets a surface settle within 0.1 K, which leaves the number of iterations to the pacemaker.
    return settings | {
        "Building": {"Building": building},
        "PerformancePrecisionTradeoffs": {"Shortcuts": {"override_mode": "Mode08"}},
    }


def _pacemaker() -> Model:
    """A zone of one surface, whose far side swings by 40 K each hour, so that it is the last to settle."""
    corners = [
        {"vertex_x_coordinate": x, "vertex_y_coordinate": y, "vertex_z_coordinate": 0}
        for x, y in ((0, 0), (0, 1), (1, 0))
    ]
    objects: dict[str, dict[str, Any]] = {
        "Zone": {"volume": 1, "ceiling_height": 1},
        "Material:NoMass": {"roughness": "Smooth", "thermal_resistance": 1 / PACE_W_M2K},
        "Construction": {"outside_layer": "Pace"},
        "BuildingSurface:Detailed": {
            "surface_type": "Floor",
            "construction_name": "Pace",
            "zone_name": "Pace",
            "outside_boundary_condition": "OtherSideCoefficients",
            "outside_boundary_condition_object": "Pace",
            "sun_exposure": "NoSun",
            "wind_exposure": "NoWind",
            "vertices": corners,
        },
        "SurfaceProperty:OtherSideCoefficients": {
            "combined_convective_radiative_film_coefficient": 0,
            "constant_temperature": 40,
            "sinusoidal_variation_of_constant_temperature_coefficient": "Yes",
            "period_of_sinusoidal_variation": 4,
        },
        "SurfaceProperty:ConvectionCoefficients": _film("Pace", "Inside", 0.1),
    }
    return {kind: {"Pace": fields} for kind, fields in objects.items()}


def _with_own_ground(model: Model) -> Model:
    """Return the model with its ground floors against air of their own, at the ground's monthly temperature.

    The engine's "other side coefficients" would be plainer, but they start the year with soil at 23 °C.
    """
    own: Model = defaultdict(dict, {kind: dict(objects) for kind, objects in model.items()})
    months = enumerate(zip(MONTH_DAYS, own.pop(_GROUND)["Ground"].values(), strict=True), 1)
    spans = [
        (f"Through: {month}/{days}", "For: AllDays", "Until: 24:00", ground_c)
        for month, (days, ground_c) in months
    ]
    own["Schedule:Compact"]["Soil"] = {"data": [{"field": field} for span in spans for field in span]}
    bulbs = ("drybulb_temperature_schedule_name", "wetbulb_temperature_schedule_name")
    own["OutdoorAir:Node"]["Soil"] = dict.fromkeys(bulbs, "Soil")
    for name, surface in model["BuildingSurface:Detailed"].items():
        if surface["outside_boundary_condition"] == "Ground":
            own["BuildingSurface:Detailed"][name] = surface | {"outside_boundary_condition": "Outdoors"}
            own["SurfaceProperty:ConvectionCoefficients"][name] = _film(name, "Outside", CONTACT_W_M2K)
            own["SurfaceProperty:LocalEnvironment"][name] = {
                "exterior_surface_name": name,
                "outdoor_air_node_name": "Soil",
            }
            lowest = model["Construction"][surface["construction_name"]]["outside_layer"]
            layer = model["Material:NoMass"][lowest]
            own["Material:NoMass"][lowest] = layer | {
                "thermal_resistance": layer["thermal_resistance"] - 1 / CONTACT_W_M2K,
                "thermal_absorptance": 1e-6,
            }
    return own


def _with_own_outputs(model: Model) -> Model:
    """Give the model with meters of its own systems in place of the site's, and only its own temperatures."""
    meters = {
        meter: {
            "resource_type": "Generic",
            "variable_details": [
                {"key_name": system, "output_variable_or_meter_name": variable}
                for system in model["ZoneHVAC:IdealLoadsAirSystem"]
            ],
        }
        for meter, variable in _LOADS.items()
    }
    temperatures = {
        zone: request | {"key_value": zone}
        for request in model.get("Output:Variable", {}).values()
        for zone in model["Zone"]
    }
    return model | {"Meter:Custom": meters, "Output:Variable": temperatures}


def _film(surface: str, side: str, w_m2k: float) -> dict[str, Any]:
    key = "convection_coefficient_1"
    return {"surface_name": surface, f"{key}_location": side, f"{key}_type": "Value", key: w_m2k}


def _moved(key: str, value: Any, prefix: str, north_m: float) -> Any:
    """Return a field's value, with `prefix` before each name of an object and each corner further north."""
    if isinstance(value, dict):
        return {inner: _moved(inner, item, prefix, north_m) for inner, item in value.items()}
    if isinstance(value, list):
        return [_moved(key, item, prefix, north_m) for item in value]
    if key.endswith("y_coordinate"):
        return value + north_m
    return prefix + value if _REFERENCE.fullmatch(key) else value


def _coordinates(model: Model, axis: str) -> Iterator[float]:
    for kind in ("BuildingSurface:Detailed", "Shading:Building:Detailed"):
        for surface in model.get(kind, {}).values():
            yield from (corner[f"vertex_{axis}_coordinate"] for corner in surface["vertices"])
