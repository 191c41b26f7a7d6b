"""From demand and schedules to the energy of each end use, at seasonal efficiencies.

A run asks for one building's hours. The emulator and a calibration ask for many buildings' months, as arrays
of NumPy or of JAX. So a parameter may be a number or an array, and only arithmetic is used.
"""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from urbancarbon.building.plant import EFFICIENCY_KEYS
from urbancarbon.climate.weather import HOURS, MONTH_OF_HOUR, Weather
from urbancarbon.energyplus import schedules
from urbancarbon.library.schema import Schedules, Service
from urbancarbon.vocabulary import EndUse

WATER_KWH_L_K = 4.186 / 3600
W_PER_KW = 1000
# The parameters that these formulas read.
PARAMETERS = (
    *("heating_efficiency", "cooling_cop", "hot_water_efficiency", "cooled_share", "hot_water_l_m2_h"),
    *("hot_water_c", "fan_w_per_l_s", "distribution_kwh_kwh", "auxiliary_w_m2"),
    *("lighting_w_m2", "equipment_w_m2", "ventilation_l_s_m2"),
    *("reheat_w_m2", "fan_heat_share", "heating_loss_share", "cooling_loss_share", "hot_water_loss_w_m2"),
    *("cooking_share", "cooking_efficiency"),
)
CHILLED_ABOVE_C = 13  # assumed: in colder hours, the air that is reheated was cooled for free


def plant_loads_kwh(
    parameters: Mapping[str, Any],
    hours: Mapping[str, Any],
    heating_kwh: Any,
    cooling_kwh: Any,
    area_m2: float = 1,
) -> dict[Service, Any]:
    """The heat that plant delivers or removes in each period. `hours` is as from `schedule_hours`."""
    water_kwh = (area_m2 * parameters["hot_water_l_m2_h"]) * (
        parameters["hot_water_c"] * hours["water"] - hours["mains"]
    )
    reheat_kw = area_m2 * parameters["reheat_w_m2"] / W_PER_KW
    standing_kw = (
        area_m2 * parameters["hot_water_loss_w_m2"] * (parameters["hot_water_l_m2_h"] > 0) / W_PER_KW
    )
    # The fans that move heat or cold give off heat, which helps the one and burdens the other.
    fan_heat = parameters["distribution_kwh_kwh"] * parameters["fan_heat_share"]
    return {
        "heating": (heating_kwh + reheat_kw * hours["ventilation"])
        * ((1 + parameters["heating_loss_share"]) / (1 + fan_heat)),
        "cooling": (cooling_kwh + reheat_kw * hours["chilled"])
        * (parameters["cooled_share"] * (1 + parameters["cooling_loss_share"]) / (1 - fan_heat)),
        "hot_water": water_kwh * (water_kwh > 0) + standing_kw * hours["all"],
    }


def delivered_kwh(
    parameters: Mapping[str, Any],
    hours: Mapping[str, Any],
    loads_kwh: Mapping[Service, Any],
    area_m2: float = 1,
) -> dict[EndUse, Any]:
    """The energy that is bought for each end use in each period, given the plant's loads."""
    fans_wh = area_m2 * parameters["ventilation_l_s_m2"] * parameters["fan_w_per_l_s"] * hours["ventilation"]
    others_kwh = (fans_wh + area_m2 * parameters["auxiliary_w_m2"] * hours["all"]) / W_PER_KW
    kwh: dict[EndUse, Any] = {
        **{service: loads_kwh[service] / parameters[name] for service, name in EFFICIENCY_KEYS.items()},
        "lighting": area_m2 * parameters["lighting_w_m2"] * hours["lighting"] / W_PER_KW,
        "equipment": area_m2
        * parameters["equipment_w_m2"]
        * cooking_factor(parameters)
        * hours["equipment"]
        / W_PER_KW,
    }
    # Last, because JAX rounds a gradient by the order of its terms, and a calibration's draws follow that.
    pumps_kwh = parameters["distribution_kwh_kwh"] * (loads_kwh["heating"] + loads_kwh["cooling"])
    return kwh | {"auxiliary": others_kwh + pumps_kwh}


def cooking_factor(parameters: Mapping[str, Any]) -> Any:
    """The equipment's energy over what it would be with electric cookers."""
    return 1 + parameters["cooking_share"] * (1 / parameters["cooking_efficiency"] - 1)


@functools.lru_cache(maxsize=64)
def schedule_hours(weeks: Schedules, weather: Weather) -> dict[str, np.ndarray]:
    """The schedules over a year, by the hour. Their sums over longer periods serve the same formulas.

    `water` is the heat for each litre an hour and each kelvin. `mains` is that times the mains' temperature.
    """
    water = schedules.over_the_year(schedules.staggered(weeks.hot_water), HOURS) * WATER_KWH_L_K
    ventilation = schedules.over_the_year(schedules.as_given(weeks.ventilation), HOURS)
    return {
        "lighting": schedules.over_the_year(schedules.staggered(weeks.lighting), HOURS),
        "equipment": schedules.over_the_year(schedules.staggered(weeks.equipment), HOURS),
        "ventilation": ventilation,
        "chilled": ventilation * (weather.hourly["dry_bulb_c"].to_numpy() > CHILLED_ABOVE_C),
        "all": np.ones(HOURS),
        "water": water,
        "mains": water * mains_water_c(weather),
    }


def mains_water_c(weather: Weather) -> np.ndarray:
    """Assumed: halfway between the year's mean air temperature and last month's, and never frozen."""
    last_month_c = np.roll(weather.monthly_dry_bulb_c, 1)
    return np.maximum((last_month_c + last_month_c.mean()) / 2, 1)[MONTH_OF_HOUR]
