"""The emulator: the heat balance, and a Gaussian process for what that misses."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

from urbancarbon.climate.weather import sum_by_month
from urbancarbon.emulator import balance
from urbancarbon.emulator.features import BuildingFeatures
from urbancarbon.energyplus.engine import Demand

LOG_OFFSET_SHARE = 0.25  # of a run's mean month; it keeps the months with next to no load from ruling the fit
MOST_TO_TUNE_ON = 240
MOST_TO_LEARN_FROM = 2500
FEWEST_FOR_SEPARATE_SCALES = 40
_ROWS_AT_ONCE = 1000


def monthly_kwh_m2(demand: Demand, floor_area_m2: float) -> np.ndarray:
    """Sum the engine's hourly demand into heating and cooling × months, for each m² of floor."""
    return sum_by_month(np.array([demand.heating_kwh, demand.cooling_kwh])) / floor_area_m2


def log_offset_kwh_m2(kwh_m2: np.ndarray) -> np.ndarray:
    """Return the amount added to each run's demand before a logarithm is taken, since a month's may be 0."""
    return LOG_OFFSET_SHARE * kwh_m2.sum(axis=-2, keepdims=True).mean(axis=-1, keepdims=True) + 0.01


def scaled_features(features: BuildingFeatures) -> np.ndarray:
    """Return runs × features on fixed scales, so that a distance of 1 is a clearly different building."""
    wall, window, roof = balance.fabric_w_m2k(features)
    winter = np.array([bins.air_c.mean(axis=(1, 2)).argmin() for bins in features.all_bins])[features["bins"]]
    sun_w_m2, rows = features["facade_sun"] + 1, np.arange(len(features))
    gains_w_m2 = sum(
        features[f"{use}_w_m2"] * features.mean_of_bins(use) for use in ("lighting", "equipment")
    )
    mean_sun_w_m2, facade, party_wall = sun_w_m2.mean(axis=1), features["facade"], features["party_wall"]

    def named(*names: str) -> list[np.ndarray]:
        return [features[name] for name in names]

    # By weight: the features that count by their logarithm, and those that count as they are.
    logarithms = {
        0.7: [facade + 0.1, wall + window + roof + 0.3, mean_sun_w_m2 + 10, gains_w_m2 + 2],
        0.5: [features["shgc"], sun_w_m2[rows, winter] / mean_sun_w_m2, features["infiltration_ach"] + 0.2],
        0.3: [
            features["height_m"],
            features["depth_m"] + 1,
            *named("wall_u", "window_u", "roof_u"),
            features["inner_wh_m2k"] + 10,
        ],
        0.2: [
            features["floor_u"],
            features["wall_wh_m2k"] + 10,
            features["occupants_m2"] + 0.02,
            features["roof_sun"].mean(axis=1) + 10,
        ],
        1.0: [features["storey_m"], features["ventilation_l_s_m2"] + 1],
    }
    schedules = map(features.mean_of_bins, ("occupancy", "ventilation", "comfort"))
    plain = {
        1.0: [*named("roof", "ground"), party_wall / (party_wall + facade + 0.01), features["shading"]],
        0.5: named("with_core", "economizer", "roof_absorptance", "wall_absorptance")
        + named("floats", "operative", "unheated_share", "airing_ach", "equipment_lost_share"),
        1.5: [*named("window_ratio", "heat_recovery"), *schedules],
        0.15: [*named("heating_setpoint_c", "cooling_setpoint_c"), features.mean_of_bins("air_c")],
        0.1: named("heating_setback_k", "cooling_setback_k", "terrain", "open_windows_ach"),
    }
    columns = [weight * np.log(column) for weight, group in logarithms.items() for column in group]
    columns += [weight * column for weight, group in plain.items() for column in group]
    return np.array(columns, np.float32).T


@dataclass(frozen=True)
class Emulator:
    """A fitted heat balance, corrected by a Gaussian process."""

    coefficients: dict[str, float]  # of the heat balance
    process: Any  # scikit-learn's Gaussian process
    varying: np.ndarray  # the features that differ among the runs that it learned from

    def demand_kwh_m2(self, features: BuildingFeatures) -> np.ndarray:
        """Predict the demand, as runs × heating and cooling × months."""
        kwh_m2 = balance.demand_kwh_m2(features, self.coefficients)
        for first in range(0, len(features), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            rough, offset = kwh_m2[rows], log_offset_kwh_m2(kwh_m2[rows])
            inputs = _regression_inputs(features.take(rows), rough)[:, self.varying]
            log_residuals = self.process.predict(inputs).reshape(rough.shape)
            kwh_m2[rows] = np.maximum((rough + offset) * np.exp(log_residuals) - offset, 0)
        kwh_m2[features["floats"] > 0, 1] = 0
        return kwh_m2


def train_emulator(features: BuildingFeatures, kwh_m2: np.ndarray) -> Emulator:
    """Fit an emulator to the engine's demand for some runs, given as runs × heating and cooling × months."""
    from sklearn.exceptions import ConvergenceWarning  # slow to import
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    order = np.random.default_rng(0).permutation(len(features))[:MOST_TO_LEARN_FROM]
    features, kwh_m2, tuning = features.take(order), kwh_m2[order], slice(MOST_TO_TUNE_ON)
    coefficients = _fit_coefficients(features.take(tuning), kwh_m2[tuning])
    rough = balance.demand_kwh_m2(features, coefficients)
    offset = log_offset_kwh_m2(rough)
    log_residuals = np.log((kwh_m2 + offset) / (rough + offset)).reshape(len(rough), -1)
    inputs = _regression_inputs(features, rough)
    varying = np.append(np.ptp(inputs[:, :-1], axis=0) > 1e-4, True)
    inputs = inputs[:, varying]
    scales = np.full(inputs.shape[1], 3.0) if len(inputs) >= FEWEST_FOR_SEPARATE_SCALES else 3.0
    kernel = kernels.ConstantKernel(1, (0.01, 300)) * kernels.Matern(scales, (0.7, 100), nu=1.5)
    process = GaussianProcessRegressor(
        kernel + kernels.WhiteKernel(0.03, (1e-3, 1)), optimizer=_optimise_briefly, normalize_y=True
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a feature that tells nothing ends at its bound
        # Tuned on the year's two totals, since those are what must be right.
        years = np.log((kwh_m2 + offset).sum(axis=2) / (rough + offset).sum(axis=2))
        tuned = process.fit(inputs[tuning], years[tuning]).kernel_
    process = GaussianProcessRegressor(tuned, optimizer=None, normalize_y=True).fit(inputs, log_residuals)
    return Emulator(coefficients, process, varying)


def _optimise_briefly(objective: Any, start: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, float]:
    """Tune the kernel for a few steps. More would cost seconds, and fit the noise."""
    best = minimize(objective, start, method="L-BFGS-B", jac=True, bounds=bounds, options={"maxfun": 25})
    return best.x, best.fun


def _regression_inputs(features: BuildingFeatures, rough_kwh_m2: np.ndarray) -> np.ndarray:
    heating, cooling = rough_kwh_m2.sum(axis=2).T + 0.1
    size, heating_share = 0.5 * np.log(heating + cooling), 2 * heating / (heating + cooling)
    return np.column_stack([scaled_features(features), size, heating_share])


def _fit_coefficients(features: BuildingFeatures, kwh_m2: np.ndarray) -> dict[str, float]:
    """Fit the heat balance's coefficients by least squares on the logarithm of the demand."""
    offset, start = log_offset_kwh_m2(kwh_m2), np.array(list(balance.START.values()))

    def coefficients(steps: np.ndarray) -> dict[str, float]:
        return dict(zip(balance.START, (start * np.exp(steps)).tolist(), strict=True))

    def misfit(steps: np.ndarray) -> np.ndarray:
        ratios = (balance.demand_kwh_m2(features, coefficients(steps)) + offset) / (kwh_m2 + offset)
        # The second part holds a coefficient near its start where the runs say little of it.
        return np.append(np.log(ratios).ravel(), 0.3 * steps)

    return coefficients(least_squares(misfit, np.zeros(len(start)), ftol=3e-3, max_nfev=12).x)
