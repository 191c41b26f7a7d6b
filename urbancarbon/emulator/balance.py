"""A heat balance over the bins of a year: the part of the emulator that knows physics.

Its coefficients start from rough physical values, and are then fitted to the engine's runs.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from urbancarbon.building.habits import heating_habit
from urbancarbon.emulator.bins import HourBins
from urbancarbon.emulator.features import BuildingFeatures
from urbancarbon.energy import end_uses
from urbancarbon.energyplus.ideal_loads import (
    AIRING_BELOW_C,
    AIRING_ENDS_K,
    OPEN_ABOVE_C,
    OPEN_BELOW_COOLING_K,
    PERSON_W,
)
from urbancarbon.vocabulary import EndUse

AIR_J_LK = 1.2
LATENT_J_L = 3000  # for each kg/kg of moisture
OPENED_SHARE = 0.5  # of the hours in which windows could cool
# The coefficients before any fit. Those with no unit are factors on a term of the balance.
START = {
    "wall": 0.9,
    "window": 0.9,
    "roof": 0.9,
    "ground": 1.0,
    "ground_swing": 0.4,
    "air": 1.0,
    "gains": 0.95,
    "people": 0.65,
    "window_sun": 0.7,
    "blinds": 0.6,
    "outside_film_m2k_w": 0.05,
    "roof_film_m2k_w": 0.05,
    "sky_k": 2.0,
    "time_constant_h": 12.0,
    "setback": 0.8,
    "spread_k": 1.0,
    "spread_of_gains": 0.15,
    "spread_of_core": 0.1,
    "economizer": 0.9,
    "latent": 0.7,
}


def demand_kwh_m2(features: BuildingFeatures, coefficients: Mapping[str, float]) -> np.ndarray:
    """Return the heat balance's demand, as runs × heating and cooling × months."""
    kwh_m2 = np.zeros((len(features), 2, 12))
    for rows, bins in features.by_bins():
        batch = features.take(rows).columns
        columns = {name: column.reshape(len(rows), -1, 1, 1) for name, column in batch.items()}
        for service, load_w_m2 in enumerate(_loads_w_m2(columns, bins, coefficients)):
            kwh_m2[rows, service] = np.einsum("rmdh,mdh->rm", load_w_m2, bins.hours) / 1000
    return kwh_m2


def fabric_w_m2k(features: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the conductance of walls, of windows and of the roof, for each m² of floor."""
    window, bridge = features["facade"] * features["window_ratio"], features["thermal_bridge_w_m2k"]
    return (
        (features["facade"] - window) * (features["wall_u"] + bridge)
        + features["soffit"] * (features["floor_u"] + bridge),
        window * (features["window_u"] + bridge),
        features["roof"] * features["roof_slope"] * (features["roof_u"] + bridge),
    )


def _loads_w_m2(
    features: dict[str, np.ndarray], bins: HourBins, fitted: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean heating load and the mean cooling load in each bin, for each m² of floor."""
    facade, window_ratio, facade_sun = features["facade"], features["window_ratio"], features["facade_sun"]

    # Losses, for each kelvin.
    wall, window, roof = fabric_w_m2k(features)
    wall, window, roof = fitted["wall"] * wall, fitted["window"] * window, fitted["roof"] * roof
    ground_m2k_w = features["soil_m2k_w"] + 1 / (features["floor_u"] + features["thermal_bridge_w_m2k"])
    ground = fitted["ground"] * features["ground"] / ground_m2k_w
    colder_k = np.maximum(features["heating_setpoint_c"] - bins.air_c, 0)
    airing = np.maximum(1 - colder_k / AIRING_ENDS_K, 0) * (bins.air_c < AIRING_BELOW_C)
    leak_l_s = (features["infiltration_ach"] + features["airing_ach"] * airing) * features["storey_m"] / 3.6
    fresh_l_s = features["ventilation_l_s_m2"] * bins.ventilation
    air = fitted["air"] * AIR_J_LK * (leak_l_s + fresh_l_s * (1 - features["heat_recovery"]))
    to_air = wall + window + roof + air
    loss_w_k = to_air + ground

    # Gains, from the sun and from inside.
    glass = fitted["window_sun"] * facade * window_ratio * features["shgc"] * facade_sun
    opaque = fitted["outside_film_m2k_w"] * wall * features["wall_absorptance"] * facade_sun
    opaque = opaque + fitted["roof_film_m2k_w"] * roof * features["roof_absorptance"] * features["roof_sun"]
    inside = features["lighting_w_m2"] * bins.lighting + features["fan_heat_w_m2"] * bins.ventilation
    inside = inside + features["equipment_w_m2"] * (1 - features["equipment_lost_share"]) * bins.equipment
    people = fitted["people"] * PERSON_W * features["occupants_m2"] * bins.occupancy
    inside = fitted["gains"] * inside + people
    gains = inside + (glass * (1 - fitted["blinds"] * features["shading"] * bins.warm) + opaque) * bins.sun
    ground_c = bins.mean("air_c") + fitted["ground_swing"] * bins.ground_swing_k
    # What would heat the room if it were at 0 °C.
    free_w = gains + to_air * bins.air_c + ground * ground_c - fitted["sky_k"] * (roof + (wall + window) / 3)

    shares = bins.hours / bins.hours.sum(axis=-1, keepdims=True)

    def daily_mean(values: np.ndarray) -> np.ndarray:
        return np.einsum("rmdh,mdh->rmd", values, shares)[..., None]

    # Mass moves each hour's need towards the day's mean.
    wall_wh_k = 0.5 * features["wall_wh_m2k"] * (facade + features["party_wall"])
    capacity_wh_k = features["inner_wh_m2k"] + wall_wh_k
    stored = capacity_wh_k / (capacity_wh_k + fitted["time_constant_h"] * daily_mean(loss_w_k) + 1e-9)
    spread_of_gains = fitted["spread_of_gains"] + fitted["spread_of_core"] * features["with_core"]
    spread = fitted["spread_k"] * loss_w_k + spread_of_gains * gains + 0.01

    def smoothed_load(need_w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a bin's mean load and the share of its hours that have one, since its hours differ."""
        need_w = need_w + stored * (daily_mean(need_w) - need_w)
        root = np.sqrt(need_w * need_w + spread * spread)
        running = 0.5 + 0.5 * need_w / root
        return running * running * root, running

    away = fitted["setback"] * (1 - bins.comfort)
    habit = heating_habit(features, features["unheated_share"], daily_mean(loss_w_k))
    heating_c = habit.setpoint_c - habit.setback_k * away
    month_hours = bins.hours.sum(axis=(1, 2), keepdims=True)
    month_c = (bins.air_c * bins.hours).sum(axis=(1, 2), keepdims=True) / month_hours
    heating_c = heating_c - habit.drop_share * np.maximum(heating_c - month_c, 0)
    cooling_c = features["cooling_setpoint_c"] + features["cooling_setback_k"] * away
    heating_w, _ = smoothed_load(loss_w_k * heating_c - free_w)
    opened_w_k = OPENED_SHARE * AIR_J_LK * features["open_windows_ach"] * features["storey_m"] / 3.6
    cooler_outside_k = np.maximum(cooling_c - OPEN_BELOW_COOLING_K - bins.air_c, 0)
    aired_w = opened_w_k * cooler_outside_k * (bins.air_c > OPEN_ABOVE_C)
    cooling_w, running = smoothed_load(free_w - loss_w_k * cooling_c - aired_w)
    is_ventilated = features["ventilation_l_s_m2"] > 0
    free_cooling = min(fitted["economizer"], 1) * features["economizer"] * is_ventilated * bins.free
    latent_w = fitted["latent"] * LATENT_J_L * (leak_l_s + fresh_l_s) * bins.moisture_kg_kg * running
    return heating_w, (cooling_w + latent_w) * (1 - free_cooling) * (1 - features["floats"])


def monthly_hours(features: BuildingFeatures) -> dict[str, np.ndarray]:
    """Return the monthly sums of each run's schedules, as runs × months, by the names of `schedule_hours`."""
    sums = [bins.monthly_hours for bins in features.all_bins]
    return {name: np.array([months[name] for months in sums])[features["bins"]] for name in sums[0]}


def yearly_hours(features: BuildingFeatures) -> dict[str, np.ndarray]:
    """Sum `monthly_hours` into one period, as runs × 1."""
    return {name: months.sum(axis=1, keepdims=True) for name, months in monthly_hours(features).items()}


def delivered_kwh_m2(
    features: Any, hours: Mapping[str, Any], heating: Any, cooling: Any
) -> dict[EndUse, Any]:
    """Return each end use's delivered energy, as runs × periods. `features` gives columns by name."""
    parameters = {name: features[name][..., None] for name in end_uses.PARAMETERS}
    loads = end_uses.plant_loads_kwh(parameters, hours, heating, cooling)
    return end_uses.delivered_kwh(parameters, hours, loads)
