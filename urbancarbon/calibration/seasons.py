"""The misfit of the seasons that all buildings' bills share, which counts as evidence only once.

The model's schedules and weather are not the buildings' own, so every house's bills may be too high in the
same months. Counted anew in each bill, that misfit would outweigh the year's totals, and push an input the
wrong way. So it is split off, for electricity and for the other fuels, as waves of the year.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from urbancarbon.calibration.stock import MeteredStock

# Assumed. The shared misfit of the first wave is about this share, and that of the kth is a kth of it. It
# follows Student's t with few degrees of freedom, so a far larger one costs little.
USUAL_MISFIT, DEGREES_OF_FREEDOM = 0.02, 2
LARGEST_LOG_RATIO = 1  # of a bill, where the shared misfit is measured
_ORDERS = np.array([1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6])
_PHASES = np.arange(11) % 2 * np.pi / 2
_WAVES = np.cos(np.outer(np.arange(12) * np.pi / 6, _ORDERS) - _PHASES)  # months × waves


class SharedSeasons(NamedTuple):
    """The linear maps between the bills' misfits and the waves that they share."""

    to_waves: np.ndarray  # 2 × waves × bills
    to_bills: np.ndarray  # 2 × waves × bills
    noise: np.ndarray  # 2 × waves: the variance that a wave gets from bills with independent errors of 1
    is_shown: np.ndarray  # 2 × waves: 1 where the bills can tell it
    free_share: np.ndarray  # by bill: of its freedom, the share that the waves leave


def shared_seasons(stock: MeteredStock, weights: np.ndarray) -> SharedSeasons:
    """Prepare the least squares fit of the waves to the bills, each of which has one of `weights`."""
    series = stock.bills["series"].to_numpy()
    design = stock.month_shares @ _WAVES / stock.month_shares.sum(axis=1, keepdims=True)
    means = np.column_stack([stock.sum_by_series(wave) for wave in design.T]) / np.bincount(series)[:, None]
    design, is_electric = design - means[series], (stock.series["fuel"] == "electricity").to_numpy()[series]
    parts = []
    for is_ours in (is_electric, ~is_electric):
        ours = design.T * is_ours
        # In units of each wave's usual size, turned so that the waves' errors are independent.
        scaled = ours * (USUAL_MISFIT / _ORDERS)[:, None]
        information, turn = np.linalg.eigh((scaled * (weights > 0)) @ scaled.T)
        is_shown = information > 1e-3 * (USUAL_MISFIT / _ORDERS.max()) ** 2
        noise, to_bills = is_shown / np.where(is_shown, information, 1), turn.T @ scaled
        parts.append((noise[:, None] * to_bills * (weights > 0), to_bills, noise, is_shown))
    to_waves, to_bills, noise, is_shown = (np.array(each, "f") for each in zip(*parts, strict=True))
    leverage = (to_waves * to_bills).sum(axis=(0, 1))
    return SharedSeasons(to_waves, to_bills, noise, is_shown, np.maximum(weights - leverage, 0).astype("f"))


def split_misfit(seasons: SharedSeasons, log_ratios: Any, bill_scale: Any) -> tuple[Any, Any]:
    """Return what is each bill's own of its misfit, and the log likelihood of the part that they share."""
    waves = seasons.to_waves @ log_ratios.clip(-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO)
    variance = 1 + seasons.noise * bill_scale**2
    count, squares = seasons.is_shown.sum(axis=1), (waves**2 / variance).sum(axis=1)
    log_likelihood = (
        -(DEGREES_OF_FREEDOM + count) @ jnp.log1p(squares / DEGREES_OF_FREEDOM) - jnp.log(variance).sum()
    )
    return log_ratios - jnp.einsum("cw,cwb->b", waves, seasons.to_bills), log_likelihood / 2
