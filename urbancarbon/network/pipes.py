"""Pipes from the catalogue: the size for a load, the pressure and heat that they lose, and their masses."""

import functools
from typing import NamedTuple

import numpy as np

from urbancarbon.climate.weather import HOURS, Weather
from urbancarbon.library.heat_networks import catalogue
from urbancarbon.network.routes import Route

OUTER_MM, BORE_MM, _LOSS_W_MK = np.array(catalogue().pipes).T
# Valves, joints, ageing foam and bypasses add to what a straight new pipe loses. This factor is assumed, with
# Flensburg's measured losses in view.
IN_USE_FACTOR = 1.5
TRENCH_LOSS_W_MK = 2 * IN_USE_FACTOR * _LOSS_W_MK  # of both pipes, for each K of their mean over the ground
WATER_KG_M3, WATER_KJ_KG_K, VISCOSITY_PA_S = 985, 4.18, 5e-4  # at about 55 °C
STEEL_KG_M3 = 7850
# Assumed from here on.
ROUGHNESS_MM, FITTINGS_FACTOR = 0.05, 1.2  # the second is for bends and valves
STEEPEST_PA_M, GENTLEST_PA_M, SERVICE_PA_M, FASTEST_M_S = 150, 50, 300, 3
FRICTION_LIMIT_PA, SUBSTATION_PA, PUMP_EFFICIENCY = 1e6, 1e5, 0.7
GROUND_SWING_SHARE, GROUND_LAG_H = 0.65, 30 * 24  # beside the air's yearly wave, at the pipes' depth
FOAM_W_MK, FOAM_KG_M3, CASING_KG_M3 = 0.024, 60, 950
BESIDE_PIPES_M, ABOVE_PIPES_M, SAND_KG_M3, PAVED_SERVICE_SHARE = 0.5, 0.2, 1700, 0.5
ASPHALT_KG_M2, ROAD_BASE_KG_M2 = 155, 500  # of a local road, in the IMAGE model's stocks of materials


class SizedPipes(NamedTuple):
    """A route's pipes with their sizes."""

    peak_kw: np.ndarray
    sizes: np.ndarray  # positions in the catalogue
    is_kept: np.ndarray  # whether an existing pipe is large enough
    friction_pa: float  # to the worst-placed building and back, at the peak


def flow_m3_s(kw: np.ndarray | float, spread_k: float) -> np.ndarray:
    """Return the flow of water that carries a load, as it cools by `spread_k`."""
    return np.asarray(kw) / (WATER_KJ_KG_K * spread_k * WATER_KG_M3)


def gradient_pa_m(m3_s: np.ndarray, bore_mm: np.ndarray) -> np.ndarray:
    """Return the friction in a straight pipe, by Darcy and Weisbach, with Haaland's factor."""
    bore_m = bore_mm / 1000
    m_s = m3_s / (np.pi / 4 * bore_m**2)
    reynolds = np.maximum(WATER_KG_M3 * m_s * bore_m / VISCOSITY_PA_S, 2300)
    factor = (1.8 * np.log10((ROUGHNESS_MM / bore_mm / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
    return factor / bore_m * WATER_KG_M3 * m_s**2 / 2


def smallest_sizes(kw: np.ndarray, spread_k: float, limit_pa_m: np.ndarray | float) -> np.ndarray:
    """Return for each load the smallest pipe that keeps within a gradient, or else the largest."""
    m3_s = flow_m3_s(kw, spread_k)[:, None]
    is_too_small = gradient_pa_m(m3_s, BORE_MM) > np.reshape(limit_pa_m, (-1, 1))
    is_too_small |= m3_s / (np.pi / 4 * (BORE_MM / 1000) ** 2) > FASTEST_M_S
    return np.minimum(is_too_small.sum(axis=1), len(BORE_MM) - 1)


def size_pipes(route: Route, peak_kw: np.ndarray) -> SizedPipes:
    """Size each pipe for its peak. A long network gets wider mains, so that one set of pumps can serve it."""
    spread_k = route.action.flow_temperature_c - route.action.return_c
    run_m, existing_mm = 2 * FITTINGS_FACTOR * route.pipes["length_m"].to_numpy(), route.pipes["bore_mm"]
    main_pa_m = np.clip(
        FRICTION_LIMIT_PA / max(route.from_plant(run_m).max(), 1), GENTLEST_PA_M, STEEPEST_PA_M
    )
    limits_pa_m = np.full(len(peak_kw), main_pa_m)
    limits_pa_m[route.services] = SERVICE_PA_M
    sizes = smallest_sizes(peak_kw, spread_k, limits_pa_m)
    # An existing pipe may run harder than a new one would be designed to.
    existing = np.abs(np.log(existing_mm.to_numpy().clip(1, 1e4)[:, None] / BORE_MM)).argmin(axis=1)
    is_kept = (existing_mm > 0).to_numpy() & (existing >= smallest_sizes(peak_kw, spread_k, SERVICE_PA_M))
    sizes = np.where(is_kept & np.isfinite(existing_mm), existing, sizes)
    friction_pa = route.from_plant(run_m * gradient_pa_m(flow_m3_s(peak_kw, spread_k), BORE_MM[sizes]))
    return SizedPipes(peak_kw, sizes, is_kept, float(friction_pa.max()))


def pumping_kw(load_kw: np.ndarray, peak_kw: float, friction_pa: float, spread_k: float) -> np.ndarray:
    """Return the pumps' electricity. Friction follows the square of the flow."""
    pressure_pa = SUBSTATION_PA + friction_pa * (load_kw / peak_kw) ** 2
    return flow_m3_s(load_kw, spread_k) * pressure_pa / PUMP_EFFICIENCY / 1000


@functools.lru_cache(maxsize=64)
def ground_c(weather: Weather) -> np.ndarray:
    """Return the ground's temperature in each hour: the air's yearly wave, smaller and later."""
    air_c, turns = weather.hourly["dry_bulb_c"].to_numpy(), np.exp(2j * np.pi * np.arange(HOURS) / HOURS)
    wave_k = (2 * np.mean(air_c / turns) * turns).real
    return air_c.mean() + GROUND_SWING_SHARE * np.roll(wave_k, GROUND_LAG_H)


def lost_kw(loss_w_k: float, flow_c: float, return_c: float, around_c: np.ndarray) -> np.ndarray:
    """Return the heat that pipes lose in each hour. They are kept hot, whatever the load."""
    return loss_w_k * np.maximum((flow_c + return_c) / 2 - around_c, 0) / 1000


def masses_kg_m(is_service: bool) -> dict[str, np.ndarray]:
    """Return by material the mass in a metre of trench, with its two pipes, for each size."""
    outer_m, bore_m = OUTER_MM / 1000, BORE_MM / 1000
    casing_m = outer_m * np.exp(2 * np.pi * FOAM_W_MK / _LOSS_W_MK)  # the foam that gives its loss
    width_m, paved = 2 * casing_m + BESIDE_PIPES_M, PAVED_SERVICE_SHARE if is_service else 1
    bed_m2 = width_m * (casing_m + ABOVE_PIPES_M) - np.pi / 2 * casing_m**2
    return {
        "pipe steel": np.pi / 2 * (outer_m**2 - bore_m**2) * STEEL_KG_M3,
        "pipe foam": np.pi / 2 * (casing_m**2 - outer_m**2) * FOAM_KG_M3,
        "pipe casing": 2 * np.pi * casing_m * np.maximum(0.003, casing_m / 80) * CASING_KG_M3,
        "trench fill": bed_m2 * SAND_KG_M3 + paved * width_m * ROAD_BASE_KG_M2,
        "road asphalt": paved * width_m * ASPHALT_KG_M2,
    }
