"""The hierarchical model of a stock's meters.

A meter departs from the model at three levels, each with Student's t and a scale that is learned: its
building's whole energy (the offset), the share of each fuel in that, and the share of each bill in that. An
interval meter also shows its use at night, at weekends and on cold and warm days, which errs as fuels do. The
offsets are thus integrated out, and only the archetypes' steps, the emulator's error, the offsets' trend and
the three scales are sampled.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.distributions import StudentT

from urbancarbon.calibration.seasons import SharedSeasons, shared_seasons, split_misfit
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate
from urbancarbon.vocabulary import END_USES

# All assumed. Each scale is lognormal about its value here, within a factor of three.
SCALES = {"building": 0.25, "fuel": 0.25, "bill": 0.1}
SCALE_SPREAD = 0.7
SLOPE_SPREAD = 0.4  # of the offsets' trend with each of the stock's `trend_terms`
DEGREES_OF_FREEDOM = 5
LEAST_ERROR = 0.01
TYPICAL_YEAR_ERROR = 0.06  # on a month's heating or cooling, where the weather is not the period's own
# Added to both sides of a ratio, so that a summer's gas or a minor fuel does not rule the fit.
FUEL_FLOOR, BILL_FLOOR = 0.05, 0.15


class Evidence(NamedTuple):
    """The data that differ between the fits that share one compiled model."""

    seen: np.ndarray  # by group: 1 where its meters are seen
    seasons: SharedSeasons  # of those meters' bills
    shortfall_kwh_m2: np.ndarray  # rows × end uses × periods: the engine's energy less the surrogate's
    # Fuels × series: what a series' modelled over metered energy adds to that of its fuel's sum.
    sum_weights: np.ndarray
    sum_precisions: np.ndarray  # by fuel: one over the error that its sum may have; 0 leaves it free


def evidence_of(stock: MeteredStock, periods: int, is_seen: np.ndarray) -> Evidence:
    """Return the evidence of some groups' meters, with no error of the surrogate and no sum to meet."""
    seen_bills = is_seen[stock.series["group"].to_numpy()[stock.bills["series"]]]
    return Evidence(
        seen=is_seen.astype("f"),
        seasons=shared_seasons(stock, bill_weights(stock) * seen_bills),
        shortfall_kwh_m2=np.zeros((len(stock.rows), len(END_USES), periods), "f"),
        sum_weights=np.zeros((stock.series["fuel"].nunique(), len(stock.series)), "f"),
        sum_precisions=np.zeros(stock.series["fuel"].nunique(), "f"),
    )


def bill_weights(stock: MeteredStock) -> np.ndarray:
    """Return the weight of each bill's share of its series. Of n shares, only n - 1 are free."""
    series, modelled_kwh = stock.bills["series"].to_numpy(), stock.bill_kwh(stock.as_metered.delivered_kwh_m2)
    is_compared = (stock.sum_by_series(modelled_kwh) > 0) & (stock.sum_by_series(stock.bills["kwh"]) > 0)
    return ((1 - 1 / np.bincount(series)) * is_compared)[series]


def unknown_count(stock: MeteredStock, surrogate: Surrogate) -> int:
    """Return the length of the vector of unknowns that the potential takes."""
    steps = surrogate.priors.metered_count * len(surrogate.priors.inputs)
    return steps + 2 * surrogate.periods + stock.trend_terms.shape[1] + len(SCALES)


def scales_in(x: Any, xp: Any) -> Any:
    """Return the residuals' `SCALES` that a vector of unknowns holds. `xp` is NumPy, or JAX's NumPy."""
    return np.array(list(SCALES.values())) * xp.exp(SCALE_SPREAD * x[..., -len(SCALES) :])


def slopes_in(x: Any, stock: MeteredStock) -> Any:
    """Return the slopes of the offsets' trend that a vector of unknowns holds."""
    return SLOPE_SPREAD * x[..., -len(SCALES) - stock.trend_terms.shape[1] : -len(SCALES)]


def make_potential(
    stock: MeteredStock, surrogate: Surrogate, error: np.ndarray
) -> Callable[[Any, Evidence], Any]:
    """Make a function of `x` and the evidence: minus the log posterior, and each series' model over meter.

    `x` is standard normal in the prior. It holds the steps, the emulator's error, the slopes and the scales.
    """
    priors, end_uses = surrogate.priors, surrogate.as_metered
    count, periods = priors.metered_count * len(priors.inputs), surrogate.periods
    series, group = stock.bills["series"].to_numpy(), stock.series["group"].to_numpy()
    row, end_use, fed = stock.feeds[["row", "end_use", "series"]].to_numpy().T
    # Everything is a share of its group's metered energy, which keeps the numbers near 1.
    group_kwh = stock.sum_by_group(stock.sum_by_series(stock.bills["kwh"]))
    area = stock.rows["area_m2"].to_numpy()[row] * stock.feeds["share"].to_numpy() / group_kwh[group[fed]]
    bills = stock.bills["kwh"].to_numpy() / group_kwh[group[series]]
    fuels, days = stock.sum_by_series(bills), (stock.bills["stop"] - stock.bills["start"]).to_numpy()
    bill_floor = (BILL_FLOOR * fuels[series] + 0.01) * days / stock.sum_by_series(days)[series]
    # A building without a meter keeps its archetype's plant, so other plant is part of an offset.
    archetype_kwh, as_metered_kwh = (
        stock.sum_by_group(stock.sum_by_series(stock.bill_kwh(model.delivered_kwh_m2)))
        for model in (stock.as_archetype, stock.as_metered)
    )
    unmetered = stock.area_shares @ stock.unmetered_share
    # Of n shares, only n - 1 are free.
    fuel_weight = 1 - 1 / np.bincount(group)[group]
    slices = stock.signatures.slices
    is_sliced = np.isfinite(slices.metered) & (np.arange(slices.metered.shape[1]) > 0)
    noise = float(error.mean()) / 2  # heating and cooling are about half of a bill
    root = np.linalg.cholesky(np.diag(np.repeat(error, periods) ** 2) + surrogate.shape_covariance)

    def log_t(residuals: Any, scale: Any) -> Any:
        errors = StudentT(DEGREES_OF_FREEDOM, 0, jnp.sqrt(scale**2 + noise**2), validate_args=False)
        return errors.log_prob(residuals)

    def potential(x: Any, evidence: Evidence) -> tuple[Any, Any]:
        seen, seasons, shortfall_kwh_m2, sum_weights, sum_precisions = evidence
        steps = priors.steps(x[:count].reshape(priors.metered_count, -1))
        shared_error = jnp.exp((root @ x[count : count + 2 * periods]).reshape(2, periods))
        kwh_m2 = surrogate.delivered_kwh_m2(steps, end_uses, jnp, shared_error)
        kwh_m2 = jnp.maximum(kwh_m2 + shortfall_kwh_m2, 0).reshape(-1, periods)
        by_feed = kwh_m2[row * len(END_USES) + end_use] * area[:, None]
        by_series = jax.ops.segment_sum(by_feed, fed, len(group))
        model_bills = (by_series[series] * stock.period_shares(periods)).sum(axis=1)
        model_fuels = jax.ops.segment_sum(model_bills, series, len(group)) + 1e-9
        model_groups = jax.ops.segment_sum(model_fuels, group, len(group_kwh))
        building_scale, fuel_scale, bill_scale = scales_in(x, jnp)
        trend = slopes_in(x, stock) @ (stock.area_shares @ stock.trend_terms).T
        offsets = -jnp.log(model_groups * (archetype_kwh + 1) / (as_metered_kwh + 1)) - trend
        offset_scale = jnp.sqrt(building_scale**2 + np.maximum(unmetered, 0) * fuel_scale**2)
        log_likelihood = seen @ log_t(offsets, offset_scale)
        if fuel_weight.any():
            ratios = (fuels + FUEL_FLOOR) / (model_fuels / model_groups[group] + FUEL_FLOOR)
            log_likelihood += (seen[group] * fuel_weight) @ log_t(jnp.log(ratios), fuel_scale)
        if bill_weights(stock).any():
            ratios = (bills + bill_floor) / (model_bills * (fuels / model_fuels)[series] + bill_floor)
            own, log_shared = split_misfit(seasons, jnp.log(ratios), bill_scale)
            log_likelihood += seasons.free_share @ log_t(own, bill_scale) + log_shared
        if is_sliced.any():
            fed_kwh = kwh_m2[row * len(END_USES) + end_use].sum(axis=1) * area
            means = jax.ops.segment_sum(fed_kwh[:, None] * slices.modelled, fed, len(group)) + 1e-9
            ratios = (np.nan_to_num(slices.metered) + BILL_FLOOR) / (means / means[:, :1] + BILL_FLOOR)
            log_likelihood += (seen[group, None] * is_sliced * log_t(jnp.log(ratios), fuel_scale)).sum()
        over_metered = model_fuels * jnp.exp(trend)[group] / np.maximum(fuels, 1e-6)
        missed = jnp.log(sum_weights @ over_metered + 1e-6) * sum_precisions
        return (x @ x + missed @ missed) / 2 - log_likelihood, over_metered

    return potential
