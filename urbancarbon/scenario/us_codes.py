"""The limits that an edition of ASHRAE 90.1 or the IECC sets for one building, in its climate zone."""

import functools
from collections.abc import Mapping

from urbancarbon.building.design import Design
from urbancarbon.climate.zones import climate_zone, nearest_zone
from urbancarbon.library.load import Library
from urbancarbon.place.tables import shipped_rows
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.presets import Preset
from urbancarbon.vocabulary import FURTHER_USES, RESIDENTIAL_USES

Limit = tuple[float | None, float | None]  # the least and the greatest value allowed
_Row = Mapping[str, str]

LIMITED = ("wall_u", "roof_u", "window_u", "shgc", "lighting_w_m2", "heating_efficiency", "cooling_cop")
LOW_RISE_STOREYS = 3  # flats up to this height are under the residential code, as houses are
MASS_WALL_KG_M2 = 170  # of one layer: about the heat capacity from which the codes call a wall a mass wall
_BOILERS = {"gas": "gas", "propane": "gas", "oil": "oil"}  # by fuel, whose limit holds


def code_limits(preset: Preset, design: Design, context: ActionContext) -> dict[str, Limit]:
    """A US code's limits by parameter. Those of walls and plant are for the kind that this design has."""
    use = context.library.archetypes[design.archetype].use
    if _is_low_rise_home(use, context):
        return _envelope_limits(preset.homes_as, "low-rise", design, context) if preset.homes_as else {}
    category = "residential" if use in (*RESIDENTIAL_USES, "hotel", "care_home") else "nonresidential"
    return _envelope_limits(preset.name, category, design, context) | _service_limits(preset, use, design)


def report_homes(preset: Preset, design: Design, context: ActionContext) -> None:
    """Warn where a house or a low block of flats does not get a table of the code that is named."""
    use = context.library.archetypes[design.archetype].use
    if preset.homes_as != preset.name and _is_low_rise_home(use, context):
        outcome = f"it gets those of {preset.homes_as}" if preset.homes_as else "it is left as it is"
        context.warn(
            "outside_preset",
            f"the preset {preset.name} has no limits for houses, or flats of up to {LOW_RISE_STOREYS} "
            f'storeys, so {outcome}. Add the code that holds for them, such as preset = "IECC 2021".',
        )


def _is_low_rise_home(use: str, context: ActionContext) -> bool:
    return use == "house" or (use == "apartments" and context.massing.storeys <= LOW_RISE_STOREYS)


def _envelope_limits(code: str, category: str, design: Design, context: ActionContext) -> dict[str, Limit]:
    by_zone = _envelopes()[code, category]
    zone = nearest_zone(context.climate_zone or "", by_zone)
    if zone is None and context.weather:
        zone = nearest_zone(climate_zone(context.weather), by_zone)
    if zone is None:
        return {}  # a check without weather
    window = "fixed" if category == "nonresidential" else "operable"
    columns = {
        "wall_u": f"{_kind_of_wall(design, context.library)}_wall_u",
        "roof_u": "attic_roof_u" if design.parameters.roof_pitch_deg else "deck_roof_u",
        "window_u": f"{window}_window_u",
        "shgc": f"{window}_shgc",
    }
    return {key: (None, float(cell)) for key, column in columns.items() if (cell := by_zone[zone][column])}


def _kind_of_wall(design: Design, library: Library) -> str:
    """Mass, wood or steel. Brick that only clads a framed wall does not make it a mass wall."""
    outer, *inner = design.layers["wall"]
    is_cladding = not outer.load_bearing and any(layer.material is None for layer in inner[:1])
    if any(
        layer.material
        and layer.material.category in ("concrete", "precast", "masonry")
        and layer.kg_m2 >= MASS_WALL_KG_M2
        for layer in (inner if is_cladding else design.layers["wall"])
    ):
        return "mass"
    return "wood" if library.structures[design.structure].material == "timber" else "steel"


def _service_limits(preset: Preset, use: str, design: Design) -> dict[str, Limit]:
    """Lighting as its controls leave it in use, boilers by their fuel, and electric cooling."""
    by_use, parameters = _services()[preset.name], design.parameters
    row = by_use.get(use) or by_use.get(FURTHER_USES.get(use, use)) or by_use["office"]
    lighting_w_m2 = round(float(row["lighting_w_m2"]) * (1 - preset.lighting_controls_saving), 2)
    limits: dict[str, Limit] = {"lighting_w_m2": (None, lighting_w_m2)}
    if boiler := _BOILERS.get(parameters.heating_fuel):
        limits["heating_efficiency"] = (float(row[f"{boiler}_boiler_efficiency"]), None)
    if parameters.cooling_fuel == "electricity":
        limits["cooling_cop"] = (float(row["cooling_cop"]), None)
    return limits


@functools.cache
def _envelopes() -> dict[tuple[str, str], dict[str, _Row]]:
    """Return the envelopes' limits by edition and category of building, and then by climate zone."""
    tables: dict[tuple[str, str], dict[str, _Row]] = {}
    for row in shipped_rows("us_codes.csv"):
        tables.setdefault((row["code"], row["use"]), {}).update(dict.fromkeys(row["zones"].split(), row))
    return tables


@functools.cache
def _services() -> dict[str, dict[str, _Row]]:
    """Return the services' limits by edition, and then by use."""
    tables: dict[str, dict[str, _Row]] = {}
    for row in shipped_rows("us_code_services.csv"):
        tables.setdefault(row["code"], {})[row["use"]] = row
    return tables
