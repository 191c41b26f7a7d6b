"""Tables of the calibrated inputs: how far the meters narrow each, and how much each moves the energy."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from urbancarbon.building.design import FILMS_OF
from urbancarbon.building.u_values import shifted_u
from urbancarbon.calibration.priors import Z_90, Priors
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate
from urbancarbon.library.calibrated import apply_step

IDENTIFIED_BELOW = 0.5  # the posterior's width, over the prior's
UNINFORMED_ABOVE = 0.8
MOVED_FROM = 0.25  # of the prior's standard deviation
CONFUSED_BELOW = 0.75  # its width if the others were known, over its width as it is
SOBOL_SAMPLES = 256  # a power of 2; an index is then typically within 0.005, and at worst 0.025


def input_values(priors: Priors, steps: np.ndarray) -> np.ndarray:
    """Turn steps, ... × archetypes × inputs, into the inputs' values, each in its unit."""
    values = np.zeros(steps.shape)
    for index, name in enumerate(priors.inputs):
        nominal, step = priors.nominal[: steps.shape[-2], index], steps[..., index]
        move = shifted_u if name in FILMS_OF else apply_step
        values[..., index] = move(name, nominal, step)
    return values


def inputs_table(stock: MeteredStock, priors: Priors, steps: np.ndarray, best: np.ndarray) -> pd.DataFrame:
    """Compare prior and posterior for each metered archetype and each input. Intervals hold 90%."""
    count, ends = priors.metered_count, np.quantile(steps, [0.05, 0.95], axis=0)
    before = [priors.mean[:count] + side * Z_90 * priors.spread[:count] for side in (-1, 1)]
    names = ("prior_low", "prior_high", "calibrated", "low", "high")
    values = input_values(priors, np.array([*before, best, *ends]))
    buildings, rows = stock.rows["archetype"].value_counts(), []
    for row, archetype in enumerate(priors.archetypes[:count]):
        covariance = np.atleast_2d(np.cov(steps[:, row].T))
        variance = np.diag(covariance)
        conditional_width = 1 / np.sqrt(np.diag(np.linalg.inv(covariance)) * variance)
        correlation = np.abs(covariance / np.sqrt(np.outer(variance, variance)) - np.eye(len(variance)))
        for column, name in enumerate(priors.inputs):
            width = (ends[1, row, column] - ends[0, row, column]) / (2 * Z_90 * priors.spread[row, column])
            closest = np.argsort(-correlation[column])[:3]
            partners = [priors.inputs[other] for other in closest if correlation[column, other] > 0.25]
            if width < IDENTIFIED_BELOW:
                verdict = "identified"
            elif conditional_width[column] < CONFUSED_BELOW and partners:
                verdict = "confused"
            elif width < UNINFORMED_ABOVE:
                verdict = "narrowed"
            else:
                moved = abs(best[row, column] - priors.mean[row, column]) / priors.spread[row, column]
                verdict = "moved" if moved > MOVED_FROM else "not informed"
            cells = {"archetype": archetype, "buildings": buildings[archetype], "input": name}
            cells["nominal"] = priors.nominal[row, column]
            cells |= dict(zip(names, values[:, row, column], strict=True))
            confused_with = ", ".join(partners) if verdict == "confused" else ""
            rows.append(cells | {"width_ratio": width, "verdict": verdict, "confused_with": confused_with})
    return pd.DataFrame(rows).query("nominal != 0").sort_values("buildings", ascending=False, kind="stable")


def sensitivity(stock: MeteredStock, surrogate: Surrogate, steps: np.ndarray) -> pd.DataFrame:
    """Compute Sobol's indices of the metered buildings' energy, moving an input in all archetypes alike."""
    priors, area_m2 = surrogate.priors, stock.rows["area_m2"].to_numpy()
    ranges = {
        "prior": (priors.mean[: priors.metered_count], priors.spread[: priors.metered_count]),
        "posterior": (steps.mean(axis=0), steps.std(axis=0)),
    }

    def total_kwh(point: np.ndarray) -> list[float]:
        return [
            surrogate.delivered_kwh_m2(mean + spread * point, surrogate.as_metered).sum(axis=(1, 2)) @ area_m2
            for mean, spread in ranges.values()
        ]

    first_order, total = sobol_indices(total_kwh, len(priors.inputs), -Z_90, Z_90)
    table = pd.DataFrame({"input": priors.inputs})
    for index, name in enumerate(ranges):
        table[f"{name}_first_order"], table[f"{name}_total"] = first_order[index], total[index]
    return table.sort_values("posterior_total", ascending=False)


def sobol_indices(
    model: Callable[[np.ndarray], list[float]],
    input_count: int,
    low: float,
    high: float,
    samples: int = SOBOL_SAMPLES,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the first-order and the total Sobol' indices of a model, each as outputs × inputs.

    Every input is uniform from `low` to `high`. The design is that of Saltelli et al. (2010). With one input,
    SciPy needs two or more outputs.
    """

    def outputs(points: np.ndarray) -> np.ndarray:
        return np.array([model(point) for point in points]).T

    # Drawn here, so that the points don't depend on how a version of SciPy seeds its own.
    points = low + (high - low) * stats.qmc.Sobol(2 * input_count, seed=0).random(samples)
    base, other = np.hsplit(points, 2)
    crossed = [np.where(is_swapped, other, base) for is_swapped in np.eye(input_count, dtype=bool)]
    evaluated = {"f_A": outputs(base), "f_B": outputs(other), "f_AB": np.array(list(map(outputs, crossed)))}
    indices = stats.sobol_indices(func=evaluated, n=samples)
    return indices.first_order.reshape(-1, input_count), indices.total_order.reshape(-1, input_count)
