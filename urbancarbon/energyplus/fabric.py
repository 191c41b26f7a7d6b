"""The model's surfaces, windows and constructions."""

import itertools
import math
from typing import Any

from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.physics import OpaqueConstruction, Physics, ThermalLayer
from urbancarbon.energyplus.zoning import SurfaceKind, Vertices, Zone

MOST_LAYERS = 10  # the engine's limit
WINDOW_WIDTH_SHARE = 0.98  # a ribbon along the wall, clear of its ends
SMALLEST_WINDOW_SIDE_M = 0.02
INSIDE_SOLAR_ABSORPTANCE = 0.6  # assumed
# Assumed too: when blinds come down, and how much of the light that they stop is reflected.
BLINDS_ABOVE_C, BLINDS_ABOVE_W_M2, BLIND_REFLECTED = 18, 150, 0.6

# The engine's surface type, and what lies beyond. Storeys and neighbours are taken to be equally warm.
_BOUNDARIES: dict[SurfaceKind, tuple[str, str]] = {
    "wall": ("Wall", "Outdoors"),
    "party_wall": ("Wall", "Adiabatic"),
    "partition": ("Wall", "Surface"),
    "roof": ("Roof", "Outdoors"),
    "ceiling": ("Ceiling", "Adiabatic"),
    "ground": ("Floor", "Ground"),
    "soffit": ("Floor", "Outdoors"),
    "floor": ("Floor", "Adiabatic"),
}


def add_surfaces(model: Model, index: int, zone: Zone) -> None:
    """Add the surfaces, windows and internal mass of the zone numbered `index` to the model."""
    for number, surface in enumerate(zone.surfaces):
        surface_type, boundary = _BOUNDARIES[surface.kind]
        in_the_open = surface.kind in ("wall", "roof")
        name = f"Zone {index} {surface.kind} {number}"
        fields: dict[str, Any] = {
            "surface_type": surface_type,
            "construction_name": surface.kind,
            "zone_name": f"Zone {index}",
            "outside_boundary_condition": boundary,
            "sun_exposure": "SunExposed" if in_the_open else "NoSun",
            "wind_exposure": "WindExposed" if in_the_open else "NoWind",
            "vertices": _vertices(surface.vertices),
        }
        if surface.beyond is not None:
            name = f"Zone {index} to {surface.beyond}"
            fields["outside_boundary_condition_object"] = f"Zone {surface.beyond} to {index}"
            fields["construction_name"] = "partition" if index < surface.beyond else "partition reversed"
        model["BuildingSurface:Detailed"][name] = fields
        if corners := _window(surface.vertices, surface.window_ratio):
            model["FenestrationSurface:Detailed"][f"{name} window"] = {
                "surface_type": "Window",
                "construction_name": "window",
                "building_surface_name": name,
            } | {
                f"vertex_{corner}_{axis}_coordinate": round(value, 5)
                for corner, xyz in enumerate(corners, 1)
                for axis, value in zip("xyz", xyz, strict=True)
            }
    if zone.partition_m2 > 0.1:
        model["InternalMass"][f"Zone {index} partitions"] = {
            "construction_name": "partition",
            "zone_or_zonelist_name": f"Zone {index}",
            "surface_area": round(zone.partition_m2, 4),
        }


def add_blinds(model: Model, shading: float) -> None:
    """Add outside blinds to every window. They come down when the sun is on it and the air is warm."""
    by_zone: dict[str, list[str]] = {}
    for name, window in model.get("FenestrationSurface:Detailed", {}).items() if shading else ():
        zone = model["BuildingSurface:Detailed"][window["building_surface_name"]]["zone_name"]
        by_zone.setdefault(zone, []).append(name)
    transmittance, reflectance = round(min(1 - shading, 0.98), 4), round(shading * BLIND_REFLECTED, 4)
    for zone, windows in by_zone.items():
        model["WindowMaterial:Shade"]["blind"] = {
            "solar_transmittance": transmittance,
            "visible_transmittance": transmittance,
            "solar_reflectance": reflectance,
            "visible_reflectance": reflectance,
            "infrared_hemispherical_emissivity": 0.8,
            "infrared_transmittance": 0.1,
            "thickness": 0.002,
            "conductivity": 1,
            "shade_to_glass_distance": 0.1,
            "airflow_permeability": 0.5,
        }
        model["WindowShadingControl"][f"{zone} blinds"] = {
            "zone_name": zone,
            "shading_type": "ExteriorShade",
            "shading_device_material_name": "blind",
            "shading_control_type": "OnIfHighOutdoorAirTempAndHighSolarOnWindow",
            "setpoint": BLINDS_ABOVE_C,
            "setpoint_2": BLINDS_ABOVE_W_M2,
            "fenestration_surfaces": [{"fenestration_surface_name": name} for name in windows],
        }


def add_shades(model: Model, shades: list[Vertices]) -> None:
    """Add the walls that only cast shade to the model."""
    for number, vertices in enumerate(shades):
        model["Shading:Building:Detailed"][f"Shade {number}"] = {"vertices": _vertices(vertices)}


def add_constructions(model: Model, physics: Physics, ground_floor: OpaqueConstruction) -> None:
    """Add the constructions that the model's surfaces use, and their materials."""
    opaque = {
        "wall": physics.wall,
        "party_wall": physics.party_wall,
        "partition": physics.partition,
        "partition reversed": physics.partition,
        "roof": physics.roof,
        "ceiling": physics.slab,
        "floor": physics.slab._replace(layers=physics.slab.layers[::-1]),
        "ground": ground_floor,
        "soffit": physics.floor,
    }
    kinds = ("BuildingSurface:Detailed", "InternalMass", "FenestrationSurface:Detailed")
    used = {fields["construction_name"] for kind in kinds for fields in model.get(kind, {}).values()}
    for name in (name for name in opaque if name in used):
        layers = _at_most(MOST_LAYERS, opaque[name].layers)
        names = [f"{name.removesuffix(' reversed')} layer {number}" for number in range(1, len(layers) + 1)]
        for number, (layer_name, layer) in enumerate(zip(names, layers, strict=True)):
            absorptance = INSIDE_SOLAR_ABSORPTANCE if number else opaque[name].solar_absorptance
            _add_material(model, layer_name, layer, absorptance)
        first, *rest = names[::-1] if name.endswith("reversed") else names
        inner = {f"layer_{position}": layer for position, layer in enumerate(rest, 2)}
        model["Construction"][name] = {"outside_layer": first} | inner
    if "window" in used:
        glazing = {"u_factor": physics.window_u, "solar_heat_gain_coefficient": physics.shgc}
        model["WindowMaterial:SimpleGlazingSystem"]["glazing"] = glazing
        model["Construction"]["window"] = {"outside_layer": "glazing"}


def _add_material(model: Model, name: str, layer: ThermalLayer, solar_absorptance: float) -> None:
    surface = {"roughness": "MediumRough", "solar_absorptance": solar_absorptance}
    if not layer.thickness_m:
        model["Material:NoMass"][name] = surface | {"thermal_resistance": round(layer.resistance_m2k_w, 5)}
        return
    model["Material"][name] = surface | {
        "thickness": layer.thickness_m,
        "conductivity": round(layer.thickness_m / layer.resistance_m2k_w, 6),
        "density": layer.density_kg_m3,
        "specific_heat": layer.specific_heat_j_kgk,
    }


def _at_most(count: int, layers: tuple[ThermalLayer, ...]) -> list[ThermalLayer]:
    """Merge the adjacent layers that hold least heat, keeping their resistance and capacity."""
    kept = list(layers)
    while len(kept) > count:
        heat = [outer.capacity_j_m2k + inner.capacity_j_m2k for outer, inner in itertools.pairwise(kept)]
        first = heat.index(min(heat))
        outer, inner = kept[first : first + 2]
        thickness_m = outer.thickness_m + inner.thickness_m
        density = heat[first] / (1000 * thickness_m) if thickness_m else 0
        merged = ThermalLayer(outer.resistance_m2k_w + inner.resistance_m2k_w, thickness_m, density, 1000)
        kept[first : first + 2] = [merged]
    return kept


def _window(wall: Vertices, ratio: float) -> Vertices:
    """Give the corners of a window that is centred on the wall and has `ratio` of its area; none if tiny."""
    if not ratio:
        return []
    (x0, y0, top_m), (_, _, bottom_m), (x1, y1, _), _ = wall
    # A very low ribbon would be thinner than the engine can draw, so it becomes a small pane.
    across = WINDOW_WIDTH_SHARE if ratio * (top_m - bottom_m) > 0.1 else math.sqrt(ratio)
    width_m, height_m = across * math.hypot(x1 - x0, y1 - y0), ratio / across * (top_m - bottom_m)
    if min(width_m, height_m) < SMALLEST_WINDOW_SIDE_M:
        return []
    middle_m = (top_m + bottom_m) / 2
    return [
        (
            (x0 + x1 + side * across * (x1 - x0)) / 2,
            (y0 + y1 + side * across * (y1 - y0)) / 2,
            middle_m + up * height_m / 2,
        )
        for side, up in ((-1, 1), (-1, -1), (1, -1), (1, 1))
    ]


def _vertices(vertices: Vertices) -> list[dict[str, float]]:
    return [
        {f"vertex_{axis}_coordinate": round(value, 5) for axis, value in zip("xyz", xyz, strict=True)}
        for xyz in vertices
    ]
