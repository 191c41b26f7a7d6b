"""Run the engine across the priors, train the emulator on those runs, and fit the surrogate to it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from urbancarbon.building.calibrated import with_steps
from urbancarbon.calibration.priors import Priors
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate, polynomial_terms, sum_into_periods
from urbancarbon.emulator import balance
from urbancarbon.emulator.features import PLANT, BuildingFeatures
from urbancarbon.emulator.model import Emulator, log_offset_kwh_m2, monthly_kwh_m2, train_emulator
from urbancarbon.emulator.variation import apply_steps
from urbancarbon.errors import InputError
from urbancarbon.scenario.timeline import State

MOST_RUNS_A_BUILDING = 10
WANTED_RUNS = 200
HELD_OUT_SHARE = 0.25
REACH = 2.5  # the training runs span this many of the prior's standard deviations, each way


class SurrogateErrors(NamedTuple):
    """The surrogate's relative errors on the engine runs that were held out of its training."""

    runs: int
    trained_on: int
    median: float  # of a year's heating plus cooling
    of_95_percent: float
    spread: tuple[float, ...]  # root mean square, for heating and for cooling, in one period


def state_with_steps(state: State, steps: list[dict[str, float]]) -> State:
    """Return the state with its inputs moved. `steps` has the steps of each of its sections."""
    ground = state.design.ground and with_steps(state.design.ground, steps[1])
    return replace(state, design=replace(with_steps(state.design, steps[0]), ground=ground))


def train_surrogate(
    stock: MeteredStock, priors: Priors, engine: PeriodSimulator, source: str
) -> tuple[Surrogate, Emulator, SurrogateErrors]:
    """Train the emulator on the metered buildings, reduce it to a surrogate, and measure its error."""
    archetype = np.array([priors.archetypes.index(name) for name in stock.rows["archetype"]])
    thermal = np.array([index for index, name in enumerate(priors.inputs) if name not in PLANT], int)
    is_free = np.column_stack([stock.as_archetype.is_free[name] for name in priors.inputs])
    rows, steps, kwh_m2 = _simulate_across_priors(stock, priors, archetype, thermal, is_free, engine, source)

    def features(rows: np.ndarray, steps: np.ndarray) -> BuildingFeatures:
        by_input = {priors.inputs[index]: steps[:, index] * is_free[rows, index] for index in thermal}
        return apply_steps(stock.as_archetype.features.take(rows), by_input)

    held_out = np.random.default_rng(0).permutation(len(rows)) < HELD_OUT_SHARE * len(rows)
    all_rows, no_steps = np.arange(len(archetype)), np.zeros(is_free.shape)
    emulator = train_emulator(
        features(np.append(all_rows, rows[~held_out]), np.vstack([no_steps, steps[~held_out]])),
        np.concatenate([stock.demand_kwh_m2, kwh_m2[~held_out]]),
    )
    periods = 1 if stock.is_annual else 12
    nominal = sum_into_periods(stock.demand_kwh_m2, periods)
    offset = log_offset_kwh_m2(nominal)

    def log_demand(steps: np.ndarray) -> np.ndarray:
        return np.log(sum_into_periods(emulator.demand_kwh_m2(features(all_rows, steps)), periods) + offset)

    # Each row is pinned to its own run.
    pinned = np.log(nominal + offset) - log_demand(no_steps)
    points = _sobol_points(priors, thermal, 12 + 2 * len(thermal) ** 2) * (0.8 if periods == 1 else 1.1)
    drawn = (priors.mean[archetype] + priors.spread[archetype] * point for point in points)
    outputs = np.array([log_demand(each) + pinned for each in drawn])
    inverse = np.linalg.pinv(polynomial_terms(points[:, thermal], periods, np))
    weights = np.einsum("tp,pro->rto", inverse, outputs.reshape(*outputs.shape[:2], -1))
    monthly_hours = balance.monthly_hours(stock.as_archetype.features)
    hours = {name: sum_into_periods(months, periods) for name, months in monthly_hours.items()}
    surrogate = Surrogate(stock, priors, thermal, archetype, weights, offset, hours)

    tested = rows[held_out]
    emulated = replace(
        surrogate, archetype=archetype[tested], weights=weights[tested], log_offset_kwh_m2=offset[tested]
    ).demand_kwh_m2(steps[held_out])
    simulated = sum_into_periods(kwh_m2[held_out], periods)
    if periods > 1:
        errors = np.log((emulated + offset[tested]) / (simulated + offset[tested])).reshape(len(tested), -1)
        surrogate = replace(surrogate, shape_covariance=errors.T @ errors / len(errors))
    return surrogate, emulator, _measure_errors(emulated, simulated, len(all_rows) + int((~held_out).sum()))


def _simulate_across_priors(
    stock: MeteredStock,
    priors: Priors,
    archetype: np.ndarray,
    thermal: np.ndarray,
    is_free: np.ndarray,
    engine: PeriodSimulator,
    source: str,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each training run's row, steps and monthly demand. The seeds are fixed, so runs are cached."""
    count, rows_of = len(stock.states), stock.rows.groupby("building").indices
    # One run is the archetype as it is, one confirms the fit, and one refines it for monthly bills.
    others = 2 if stock.is_annual else 3
    runs_each = [
        min(math.ceil(WANTED_RUNS / count), MOST_RUNS_A_BUILDING // len(rows_of[building]) - others)
        for building in range(count)
    ]
    chosen = np.random.default_rng(0).permutation(np.repeat(np.arange(count), runs_each))[: 2 * WANTED_RUNS]
    planned = []
    for building, point in zip(chosen, _sobol_points(priors, thermal, len(chosen)), strict=True):
        rows = rows_of[building]
        steps = (priors.mean[archetype[rows]] + priors.spread[archetype[rows]] * point).round(3)
        by_section = [
            {priors.inputs[index]: row_steps[index] for index in thermal if is_free[row, index]}
            for row, row_steps in zip(rows, steps, strict=True)
        ]
        planned.append((state_with_steps(stock.states[building], by_section), rows, steps))
    demand_of = engine.simulate([state for state, _, _ in planned], "to train the emulator")
    succeeded = []
    for state, rows, steps in planned:
        demands = demand_of(state) or ()
        for row, row_steps, section, demand in zip(rows, steps, state.sections, demands, strict=False):
            succeeded.append((row, row_steps, monthly_kwh_m2(demand, section.massing.floor_area_m2)))
    if len(succeeded) < 2:
        raise InputError(
            f"{source}: the engine fails across the priors. Narrow them under [calibration.priors]."
        )
    all_rows, all_steps, kwh_m2 = map(np.array, zip(*succeeded, strict=True))
    return all_rows, all_steps, kwh_m2


def _sobol_points(priors: Priors, thermal: np.ndarray, count: int) -> np.ndarray:
    """Return points × inputs that fill the space of the thermal inputs evenly, in standard deviations."""
    points = np.zeros((count, len(priors.inputs)))
    if len(thermal):
        shares = qmc.Sobol(len(thermal), seed=0).random_base2(math.ceil(math.log2(count)))[:count]
        points[:, thermal] = REACH * (2 * shares - 1)
    return points


def _measure_errors(emulated: np.ndarray, simulated: np.ndarray, trained_on: int) -> SurrogateErrors:
    yearly = np.abs((emulated.sum(axis=(1, 2)) + 0.01) / (simulated.sum(axis=(1, 2)) + 0.01) - 1)
    scale = simulated.sum(axis=(1, 2), keepdims=True) + 0.01
    error_squares, demand_squares = (
        ((kwh_m2 / scale) ** 2).sum(axis=(0, 2)) for kwh_m2 in (emulated - simulated, simulated)
    )
    spread = np.minimum(np.sqrt(error_squares / (demand_squares + 1e-9)), 0.5)
    return SurrogateErrors(
        runs=len(yearly),
        trained_on=trained_on,
        median=float(np.median(yearly)),
        of_95_percent=float(np.quantile(yearly, 0.95)),
        spread=tuple(spread.tolist()),
    )
