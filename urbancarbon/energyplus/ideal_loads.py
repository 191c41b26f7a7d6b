"""The model's schedules, internal gains and ideal heating and cooling."""

from collections.abc import Sequence
from typing import Any

from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.physics import Physics
from urbancarbon.energyplus.zoning import Zone

# Assumed, the same for every use.
PERSON_W = 120
PEOPLE_RADIANT = 0.3
LIGHTING_RADIANT = 0.7
LIGHTING_VISIBLE = 0.2
EQUIPMENT_RADIANT = 0.5
OPEN_BELOW_COOLING_K = 2  # windows open this far below the cooling set point,
OPEN_ABOVE_C = 12  # unless it is colder than this outside
AIRING_ENDS_K = 20  # airing falls in a line to nothing, when it is this much colder outside than in,
AIRING_BELOW_C = 18  # and gives way to `open_windows_ach` in warmer hours
NO_COOLING_C = 100  # a set point that is never reached

_DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_SPECIAL_DAYS = ("holiday", "summerdesignday", "winterdesignday", "customday1", "customday2")
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_DUAL_SET_POINT = 4


def add_schedules(model: Model, physics: Physics, monthly_air_c: Sequence[float]) -> None:
    """Add the weekly schedules, the set points and the outdoor air that all zones share."""
    model["ScheduleTypeLimits"]["Any"] = {}
    for name, value in (("Always", 1), ("Activity", PERSON_W), ("Control", _DUAL_SET_POINT)):
        model["Schedule:Constant"][name] = {"schedule_type_limits_name": "Any", "hourly_value": value}
    for name in ("occupancy", "lighting", "equipment", "ventilation"):
        _add_year(model, name, [getattr(physics, name)])
    _add_year(model, "heating_c", _heating_weeks(physics, monthly_air_c))
    cooling_c = [NO_COOLING_C] * len(physics.cooling_c) if physics.floats else physics.cooling_c
    _add_year(model, "cooling_c", [cooling_c])
    model["ThermostatSetpoint:DualSetpoint"]["Set points"] = {
        "heating_setpoint_temperature_schedule_name": "heating_c",
        "cooling_setpoint_temperature_schedule_name": "cooling_c",
    }
    if physics.ventilation_l_s_m2:
        model["DesignSpecification:OutdoorAir"]["Outdoor air"] = {
            "outdoor_air_method": "Flow/Area",
            "outdoor_air_flow_per_zone_floor_area": physics.ventilation_l_s_m2 / 1000,
            "outdoor_air_schedule_name": "ventilation",
        }


def _heating_weeks(physics: Physics, monthly_air_c: Sequence[float]) -> list[Sequence[float]]:
    """A week of set points for each month, as the mean over heated and unheated rooms; or one for all."""
    if not physics.drop_share:
        return [physics.heating_c]
    # The drop is rounded, and not the set point, which could then pass an equal one for cooling.
    return [
        [set_c - round(physics.drop_share * max(set_c - air_c, 0), 2) for set_c in physics.heating_c]
        for air_c in monthly_air_c
    ]


def _add_year(model: Model, name: str, weeks: Sequence[Sequence[float]]) -> None:
    """Add a schedule from one week, or from one for each month."""
    spans = []
    for month, hours in enumerate(weeks, 1):
        label, last = (name, 12) if len(weeks) == 1 else (f"{name} {month}", month)
        _add_week(model, label, hours)
        days = {"start_month": month, "start_day": 1, "end_month": last, "end_day": MONTH_DAYS[last - 1]}
        spans.append({"schedule_week_name": f"{label} week"} | days)
    model["Schedule:Year"][name] = {"schedule_type_limits_name": "Any", "schedule_weeks": spans}


def _add_week(model: Model, name: str, hours: Sequence[float]) -> None:
    names: dict[tuple[float, ...], str] = {}
    week = {}
    for index, day in enumerate(_DAYS):
        week[day] = names.setdefault(tuple(hours[24 * index : 24 * index + 24]), f"{name} {day}")
    for values, day_name in names.items():
        by_hour = {f"hour_{hour}": value for hour, value in enumerate(values, 1)}
        model["Schedule:Day:Hourly"][day_name] = {"schedule_type_limits_name": "Any"} | by_hour
    week |= dict.fromkeys(_SPECIAL_DAYS, week["sunday"])
    model["Schedule:Week:Daily"][f"{name} week"] = {f"{day}_schedule_day_name": week[day] for day in week}


def add_gains(model: Model, zone: str, physics: Physics) -> None:
    """Add one zone's people, lights, equipment and infiltration to the model."""
    gains: dict[str, dict[str, Any]] = {
        "People": {
            "number_of_people_schedule_name": "occupancy",
            "number_of_people_calculation_method": "People/Area",
            "people_per_floor_area": physics.occupants_m2,
            "fraction_radiant": PEOPLE_RADIANT,
            "activity_level_schedule_name": "Activity",
        },
        "Lights": {
            "schedule_name": "lighting",
            "design_level_calculation_method": "Watts/Area",
            "watts_per_floor_area": physics.lighting_w_m2,
            "fraction_radiant": LIGHTING_RADIANT,
            "fraction_visible": LIGHTING_VISIBLE,
        },
        "ElectricEquipment": {
            "schedule_name": "equipment",
            "design_level_calculation_method": "Watts/Area",
            "watts_per_floor_area": physics.equipment_w_m2,
            "fraction_radiant": EQUIPMENT_RADIANT * (1 - physics.equipment_lost_share),
            "fraction_lost": physics.equipment_lost_share,
        },
        "ZoneInfiltration:DesignFlowRate": {
            "schedule_name": "Always",
            "design_flow_rate_calculation_method": "AirChanges/Hour",
            "air_changes_per_hour": physics.infiltration_ach,
        },
    }
    if physics.fan_heat_w_m2:
        gains["OtherEquipment"] = {
            "schedule_name": "ventilation",
            "design_level_calculation_method": "Watts/Area",
            "power_per_floor_area": round(physics.fan_heat_w_m2, 5),
        }
    if physics.open_windows_ach:
        halfway_c = (max(physics.heating_c) + min(physics.cooling_c)) / 2
        opening_c = min(physics.cooling_c) - OPEN_BELOW_COOLING_K
        gains["ZoneVentilation:DesignFlowRate"] = {
            "schedule_name": "Always",
            "design_flow_rate_calculation_method": "AirChanges/Hour",
            "air_changes_per_hour": physics.open_windows_ach,
            "minimum_indoor_temperature": round(max(halfway_c, opening_c), 2),
            "delta_temperature": 1,
            "minimum_outdoor_temperature": OPEN_ABOVE_C,
            "maximum_outdoor_temperature": 100 if physics.floats else opening_c,
        }
    in_zone = {"zone_or_zonelist_or_space_or_spacelist_name": zone}
    if physics.airing_ach:
        model["ZoneVentilation:DesignFlowRate"][f"{zone} airing"] = in_zone | {
            "schedule_name": "Always",
            "design_flow_rate_calculation_method": "AirChanges/Hour",
            "air_changes_per_hour": physics.airing_ach,
            "temperature_term_coefficient": -1 / AIRING_ENDS_K,  # the engine keeps the flow at 0 or above
            "maximum_outdoor_temperature": AIRING_BELOW_C,
        }
    for kind, fields in gains.items():
        model[kind][f"{zone} {kind.split(':')[0]}"] = in_zone | fields


def add_ideal_loads(model: Model, name: str, zone: Zone, physics: Physics) -> None:
    """Add one zone's thermostat and its ideal heating, cooling and ventilation to the model."""
    system: dict[str, Any] = {
        "zone_supply_air_node_name": f"{name} supply",
        # Moisture condenses on a coil at the supply temperature, and is not otherwise controlled.
        "dehumidification_control_type": "None",
    }
    if physics.ventilation_l_s_m2:
        system["design_specification_outdoor_air_object_name"] = "Outdoor air"
        system["outdoor_air_inlet_node_name"] = f"{name} outdoor air"
        model["OutdoorAir:Node"][f"{name} outdoor air"] = {}
        if physics.heat_recovery:
            system["heat_recovery_type"] = "Sensible"
            system["sensible_heat_recovery_effectiveness"] = physics.heat_recovery
        if physics.economizer:
            system["outdoor_air_economizer_type"] = "DifferentialEnthalpy"
            system["cooling_limit"] = "LimitFlowRate"
            flow_m3_s = _largest_flow_m3_s(zone, physics) * zone.multiplier
            system["maximum_cooling_air_flow_rate"] = round(flow_m3_s, 4)
    model["ZoneHVAC:IdealLoadsAirSystem"][f"{name} system"] = system
    equipment = {
        "zone_equipment_object_type": "ZoneHVAC:IdealLoadsAirSystem",
        "zone_equipment_name": f"{name} system",
        "zone_equipment_cooling_sequence": 1,
        "zone_equipment_heating_or_no_load_sequence": 1,
    }
    model["ZoneHVAC:EquipmentList"][f"{name} equipment"] = {"equipment": [equipment]}
    model["ZoneHVAC:EquipmentConnections"][f"{name} connections"] = {
        "zone_name": name,
        "zone_conditioning_equipment_list_name": f"{name} equipment",
        "zone_air_inlet_node_or_nodelist_name": f"{name} supply",
        "zone_air_node_name": f"{name} air",
        "zone_return_air_node_or_nodelist_name": f"{name} return",
    }
    model["ZoneControl:Thermostat"][f"{name} thermostat"] = {
        "zone_or_zonelist_name": name,
        "control_type_schedule_name": "Control",
        "control_1_object_type": "ThermostatSetpoint:DualSetpoint",
        "control_1_name": "Set points",
    }
    if physics.operative:
        model["ZoneControl:Thermostat:OperativeTemperature"][f"{name} operative"] = {
            "thermostat_name": f"{name} thermostat",
            "radiative_fraction_input_mode": "Constant",
            "fixed_radiative_fraction": 0.5,
        }


def _largest_flow_m3_s(zone: Zone, physics: Physics) -> float:
    """Return an economizer's limit: it meets a generous peak load with air 10 K below the room."""
    inside_w_m2 = physics.lighting_w_m2 + physics.equipment_w_m2 + PERSON_W * physics.occupants_m2 + 20
    load_w = zone.floor_area_m2 * (inside_w_m2 + 8 * physics.infiltration_ach * zone.height_m)
    for surface in zone.surfaces:
        if opaque := {"wall": physics.wall, "roof": physics.roof}.get(surface.kind):
            window_w_m2 = 700 * physics.shgc + 20 * physics.window_u
            opaque_w_m2 = 35 / (opaque.resistance_m2k_w + 0.17)
            load_w += surface.area_m2 * (surface.window_ratio * window_w_m2 + opaque_w_m2)
    return max(load_w / (1200 * 10), 1.1 * zone.floor_area_m2 * physics.ventilation_l_s_m2 / 1000)
