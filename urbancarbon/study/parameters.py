"""Archetype parameters, declared once for libraries, columns and actions."""

import functools
import os
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from urbancarbon.vocabulary import Carrier


class StrictModel(BaseModel):
    """A table of a TOML file: unknown keys and numbers that aren't finite are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)


def _path_or_frame(value: Any) -> Any:
    if value is not None and not isinstance(value, str | os.PathLike | pd.DataFrame):
        raise ValueError("this takes the path of one file, in quotes.")
    return value


File = Annotated[Any, AfterValidator(_path_or_frame)]  # or, from Python, a DataFrame
OpaqueU = Annotated[float, Field(ge=0.05, le=7)]
WindowU = Annotated[float, Field(ge=0.4, le=7)]
Shgc = Annotated[float, Field(ge=0.05, le=0.9)]
WindowRatio = Annotated[float, Field(ge=0, le=0.95)]
AirChanges = Annotated[float, Field(ge=0, le=10)]
PowerDensity = Annotated[float, Field(ge=0, le=2000)]
Temperature = Annotated[float, Field(ge=0, le=50)]
Efficiency = Annotated[float, Field(ge=0.2, le=12)]
Span = Annotated[float, Field(ge=2, le=30)]
Share = Annotated[float, Field(ge=0, le=1)]
PartShare = Annotated[float, Field(ge=0, le=0.9)]
Kelvins = Annotated[float, Field(ge=0, le=10)]
Shading = Annotated[float, Field(ge=0, le=0.95)]
ThermalBridge = Annotated[float, Field(ge=0, le=0.5)]
FlowTemperature = Annotated[float, Field(ge=25, le=80)]
Curve = Literal["constant", "air", "ground"]  # what an efficiency follows


class Envelope(StrictModel):
    """Parameters that are met by changing layers or windows. U is in W/(m² K), surface films included."""

    wall_u: OpaqueU | None = None
    roof_u: OpaqueU | None = None
    floor_u: OpaqueU | None = None  # the ground floor's layers alone, without the soil
    window_u: WindowU | None = None
    shgc: Shgc | None = None


class Parameters(StrictModel):
    """Parameters that are plain numbers. Every m² is gross floor area."""

    window_ratio: WindowRatio = Field(description="Windows' share of the exposed facade")
    shading: Shading = Field(0, description="Share of the sun that outside blinds stop, on warm, sunny hours")
    thermal_bridge_w_m2k: ThermalBridge = Field(0, description="Added to the U of all the envelope")
    roof_pitch_deg: float = Field(0, ge=0, le=70, description="It sets the covering's area and the PV's tilt")
    loft: Literal["cold", "warm"] = Field("cold", description="Insulated at the ceiling, or along the slope")
    ground_floor: str | None = Field(None, description="The use or archetype of the ground floor, if another")
    infiltration_ach: AirChanges = Field(description="Air changes an hour, constant, at natural pressure")
    ventilation_l_s_m2: float = Field(0, ge=0, le=20, description="Outdoor air that the system supplies")
    heat_recovery: Share = Field(0, description="Sensible effectiveness on that air")
    economizer: bool = Field(False, description="Whether cool outdoor air is used before the chiller")
    occupants_m2: float = Field(ge=0, le=2, description="People at the schedule's value 1")
    lighting_w_m2: PowerDensity = Field(description="Lighting at the schedule's value 1")
    equipment_w_m2: PowerDensity = Field(description="Plug loads at the schedule's value 1")
    hot_water_l_m2_h: float = Field(ge=0, le=50, description="Hot water at the schedule's value 1")
    hot_water_c: float = Field(55, ge=30, le=90, description="Its temperature")
    heating_setpoint_c: Temperature = Field(description="In the hours of comfort")
    cooling_setpoint_c: Temperature = Field(description="In the hours of comfort")
    heating_setback_k: float = Field(0, ge=0, le=20, description="How far it falls outside those hours")
    cooling_setback_k: float = Field(0, ge=0, le=20, description="How far it rises outside those hours")
    heating_fuel: Carrier = Field(description="Carrier for space heating")
    heating_efficiency: Efficiency = Field(description="Heat delivered for each kWh bought, over a season")
    heating_curve: Curve = Field("constant", description="What its efficiency follows, hour by hour")
    flow_temperature_c: FlowTemperature = Field(55, description="Of a heat pump's water on the coldest days")
    emitters_flow_c: FlowTemperature | None = Field(
        None, description="The flow that its emitters need on the coldest days, before any works"
    )
    shared_plant: bool = Field(False, description="Whether its flats share their plant, or have their own")
    cooled_share: Share = Field(1, description="Share of the need for cooling that plant meets")
    cooling_curve: Literal["constant", "air"] = Field("constant", description="As for heating")
    cooling_fuel: Literal["electricity", "district_cooling"] = Field("electricity", description="Carrier")
    cooling_cop: Efficiency = Field(description="Heat removed for each kWh bought, over a season")
    hot_water_fuel: Carrier = Field(description="Carrier for hot water")
    hot_water_efficiency: Efficiency = Field(description="Heat delivered for each kWh bought")
    hot_water_curve: Curve = Field("constant", description="As for heating")
    fan_w_per_l_s: float = Field(0, ge=0, le=10, description="Fan power for the ventilation air")
    distribution_kwh_kwh: Share = Field(0, description="Fans and pumps for each kWh of heating or cooling")
    auxiliary_w_m2: PowerDensity = Field(0, description="Lifts and outdoor lighting, as a yearly mean")
    partition_m2_m2: float = Field(ge=0, le=3, description="Internal walls, one face, for each m² of floor")
    usable_roof: Share = Field(description="Share of the roof on which PV could stand")
    dwelling_area_m2: float | None = Field(None, gt=5, description="Floor area a dwelling, where unknown")
    span_m: Span | None = Field(None, description="Between the structure's supports; its own by default")
    basements: float | None = Field(None, ge=0, le=15, description="Storeys below ground; not heated")
    parking_m2_m2: float = Field(
        0, ge=0, le=5, description="Parking decks above ground, for each m² of floor"
    )
    site_work_kgco2e_m2: float | None = Field(None, ge=0, le=1000, description="Machines and energy on site")
    demolition_kgco2e_m2: float | None = Field(None, ge=0, le=1000, description="Taking the building down")
    services_kgco2e_m2: float | None = Field(None, ge=0, le=2000, description="Its services as one lump")
    services_life_years: int = Field(25, ge=1, le=1000, description="Years between their renewals")

    thermostat: Literal["air", "operative"] = Field("operative", description="The temperature that is held")
    terrain: Literal["city", "suburbs", "country"] = Field(
        "suburbs", description="It sets the wind at the walls"
    )
    open_windows_ach: AirChanges = Field(0, description="Air let in when it is warm inside and cooler out")
    curtains_share: PartShare = Field(
        0, description="Of the sun on windows: what curtains, eaves and trees stop"
    )
    floats: bool = Field(True, description="Whether rooms warm up freely where `cooled_share` is 0")
    equipment_lost_share: Share = Field(
        0, description="Of the equipment's heat: to hoods, drains, condensers"
    )
    fan_heat_share: PartShare = Field(0.8, description="Of the fans' and pumps' power: what warms the rooms")
    reheat_w_m2: PowerDensity = Field(0, description="Heat given to air that was cooled, while the fans run")
    heating_loss_share: Share = Field(0, description="Lost from ducts and pipes, on top of the demand")
    cooling_loss_share: Share = Field(0, description="As for heating")
    hot_water_loss_w_m2: PowerDensity = Field(0, description="Lost from tanks and pipes, all year")
    heat_pump_capacity: float | None = Field(
        1.2, gt=0, le=3, description="Share of the design load that it meets; a heater gives the rest"
    )
    sizing_hours: int = Field(
        12, ge=1, le=168, description="Heaters are sized to the highest mean over these"
    )
    cooking_share: Share = Field(0, description="Of `equipment_w_m2`, as an electric cooker would use it")
    cooking_fuel: Carrier = Field("electricity", description="Carrier for cooking")
    cooking_efficiency: Efficiency = Field(1, description="Beside that of an electric cooker")
    typical_dwelling_m2: float | None = Field(
        None, gt=5, description="The size of home that the loads are for; other sizes are scaled"
    )

    unheated_share: PartShare = Field(0, description="Of a home of 120 m², heated only by its other rooms")
    leaky_setback_k: Kelvins = Field(0, description="What a very leaky home adds to `heating_setback_k`")
    thrift_k: Kelvins = Field(0, description="Off the heating set point, in a study that starts from 2022 on")
    airing_ach: AirChanges = Field(0, description="Let in by doors and windows; less as it gets colder")
    hidden_resistance_m2k_w: Share = Field(0, description="What real walls and roofs have beyond the tables")
    in_use_factor: Share = Field(0.35, description="Share of a retrofit's fall in U that does not come true")
    performance_gap: Share = Field(0.35, description="Share added to opaque U-values, from 1990 on")
    diversity: bool = Field(True, description="Whether it keeps its own hours, with plant sized for those")


class Habits(StrictModel):
    """`[habits]`: how real buildings differ from calculated ones. What is left out is the library's."""

    unheated_share: PartShare | None = None
    leaky_setback_k: Kelvins | None = None
    thrift_k: Kelvins | None = None
    airing_ach: AirChanges | None = None
    hidden_resistance_m2k_w: Share | None = None
    in_use_factor: Share | None = None
    performance_gap: Share | None = None
    diversity: bool | None = None


HABIT_NAMES = tuple(Habits.model_fields)
# The other habits hold for every use.
HABITS_AT_HOME = ("unheated_share", "leaky_setback_k", "thrift_k", "airing_ach")
ENVELOPE_NAMES = tuple(Envelope.model_fields)
PARAMETER_NAMES = ENVELOPE_NAMES + tuple(Parameters.model_fields)
LOWER_IS_BETTER = (
    *ENVELOPE_NAMES,
    *("window_ratio", "thermal_bridge_w_m2k", "infiltration_ach", "lighting_w_m2", "equipment_w_m2"),
    *("auxiliary_w_m2", "fan_w_per_l_s", "distribution_kwh_kwh", "flow_temperature_c", "heating_setpoint_c"),
    *("reheat_w_m2", "heating_loss_share", "cooling_loss_share", "hot_water_loss_w_m2", "performance_gap"),
)
HIGHER_IS_BETTER = (
    *("heating_efficiency", "cooling_cop", "hot_water_efficiency", "heat_recovery", "shading"),
    "cooling_setpoint_c",
)


@functools.cache
def _adapter(name: str) -> TypeAdapter[Any]:
    field = (Envelope.model_fields | Parameters.model_fields)[name]
    return TypeAdapter(field.rebuild_annotation(), config=ConfigDict(allow_inf_nan=False))


def checked_parameter(name: str, value: Any) -> Any:
    """Validate and convert one archetype parameter's value. A bad one raises a `ValueError`."""
    try:
        return _adapter(name).validate_python(value)
    except ValidationError as error:
        raise ValueError(f"{name}: {value!r} is not allowed: {error.errors()[0]['msg'].lower()}.") from None
