"""The hierarchical model, and its posterior by NumPyro's No-U-Turn sampler.

A meter departs from the model at three levels, each with Student's t and a scale that is learned: its
building's whole energy (the offset), the share of each fuel in that, and the share of each bill in that. An
interval meter also shows its use at night, at weekends and on cold and warm days, which errs as fuels do. The
offsets are thus integrated out, and only the archetypes' steps, the emulator's error, the offsets' trend and
the three scales are sampled.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.distributions import StudentT
from numpyro.infer import NUTS
from scipy.optimize import minimize

from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate
from urbancarbon.calibration.training import SurrogateErrors
from urbancarbon.execution.pool import available_cores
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

CHAINS = 4
WARM_UP, DRAWS = 150, 300  # for each chain
THINNING = (1, 4)  # the steps for each draw: at first, and if that does not converge
MOST_R_HAT, LEAST_EFFECTIVE_DRAWS, MOST_DIVERGENT = 1.05, 100, 0.02


class Posterior(NamedTuple):
    """The sampler's draws, the posterior's mode, and the diagnostics of convergence."""

    standard: np.ndarray  # draws × metered archetypes × inputs, as `Priors.steps` takes them
    scales: np.ndarray  # draws × `SCALES`
    slopes: np.ndarray  # draws × the stock's `trend_terms`
    # The mode, since the mean would lie off the curved ridges along which inputs trade against each other.
    mode_standard: np.ndarray
    mode_slopes: np.ndarray
    r_hat: float  # the worst
    effective_draws: float  # the fewest
    divergent_share: float

    def scale(self, level: str) -> np.ndarray:
        """Return the draws of the residuals' scale at one level: "building", "fuel" or "bill"."""
        return self.scales[:, list(SCALES).index(level)]

    @property
    def has_converged(self) -> bool:
        """Whether R-hat, the effective draws and the divergences are all within their limits."""
        enough = self.effective_draws >= LEAST_EFFECTIVE_DRAWS
        return bool(self.r_hat <= MOST_R_HAT and enough and self.divergent_share <= MOST_DIVERGENT)


class _Evidence(NamedTuple):
    """The data that differ between the fits that share one compiled sampler."""

    seen: np.ndarray  # by group: 1 where its meters are seen
    shortfall_kwh_m2: np.ndarray  # rows × end uses × periods: the engine's energy less the surrogate's


def sample_posteriors(
    stock: MeteredStock,
    surrogate: Surrogate,
    errors: SurrogateErrors,
    has_period_weather: bool,
    folds: Sequence[np.ndarray],
    shortfall_at: Callable[[np.ndarray], np.ndarray],
    say: Callable[[str], None],
) -> list[Posterior]:
    """Find the posterior with all meters, then one for each of `folds`: a mask of the groups that it sees.

    Only the first is sampled. A fold finds its own mode, which alone makes its predictions. For its
    intervals, it moves and stretches the first's draws to that mode and the curvature there.

    Monthly meters are more exact than the surrogate, so the first is sampled with the surrogate's error at
    its mode taken off. `shortfall_at` measures that, given the steps. The folds never see it.
    """
    shape = surrogate.priors.metered_count, len(surrogate.priors.inputs)
    count, periods = int(np.prod(shape)), surrogate.periods
    weather_error = 0 if has_period_weather else TYPICAL_YEAR_ERROR / (2 if periods == 1 else 1)
    error = np.sqrt(np.square(errors.spread) + LEAST_ERROR**2 + weather_error**2)
    potential = _potential(stock, surrogate, error)
    size = count + 2 * periods + stock.trend_terms.shape[1] + len(SCALES)
    gradient = jax.jit(jax.value_and_grad(potential))
    everyone = np.ones(len(stock.groups), "f")
    no_shortfall = np.zeros((len(stock.rows), len(END_USES), periods), "f")
    evidence = _Evidence(everyone, no_shortfall)
    examples = jax.random.PRNGKey(0), evidence, np.zeros(size, "f"), np.eye(size, dtype="f"), np.int32(1)
    chain = jax.jit(_chain(potential)).lower(*examples).compile()

    def run_chain(
        evidence: _Evidence, centre: np.ndarray, root: np.ndarray, seed: int, thinning: int
    ) -> tuple[np.ndarray, np.ndarray]:
        key = jax.random.PRNGKey(seed)
        draws, divergent = chain(key, evidence, centre.astype("f"), root.astype("f"), np.int32(thinning))
        return np.array(draws, float), np.array(divergent)

    def as_posterior(draws: np.ndarray, mode: np.ndarray, *diagnostics: float) -> Posterior:
        drawn = draws[:, :count].reshape(-1, *shape), _scales(draws, np), _slopes(draws, stock)
        return Posterior(*drawn, mode[:count].reshape(shape), _slopes(mode, stock), *diagnostics)

    def laplace(evidence: _Evidence) -> tuple[np.ndarray, np.ndarray]:
        return _laplace(lambda x: gradient(x.astype("f"), evidence), size)

    if periods > 1:
        first_steps = surrogate.priors.steps(laplace(evidence)[0][:count].reshape(shape))
        evidence = _Evidence(everyone, shortfall_at(first_steps.round(3)).astype("f"))
    centre, root = mode, root_at_mode = laplace(evidence)
    threads = ThreadPoolExecutor(available_cores())
    try:
        for attempt, thinning in enumerate(THINNING, 1):
            jobs = [
                threads.submit(run_chain, evidence, centre, root, 10 * attempt + number, thinning)
                for number in range(CHAINS)
            ]
            for number, _ in enumerate(as_completed(jobs), 1):
                say(f"Sampling the posterior{' again' * (attempt - 1)}: chain {number} of {len(jobs)}")
            draws, divergent = map(np.array, zip(*(job.result() for job in jobs), strict=True))
            flat = draws.reshape(-1, size)
            r_hat, effective_draws = split_gelman_rubin(draws).max(), effective_sample_size(draws).min()
            diagnostics = float(r_hat), float(effective_draws), float(divergent.mean())
            posteriors = [as_posterior(flat, mode, *diagnostics)]
            if posteriors[0].has_converged:
                break
            # Once more, with longer chains, and steps that suit the shape that was found.
            centre, root = flat.mean(axis=0), np.linalg.cholesky(0.7 * np.cov(flat.T) + 0.3 * root @ root.T)
    finally:
        threads.shutdown(cancel_futures=True)
    whitened = np.linalg.solve(root_at_mode, (flat - mode).T)
    for number, seen in enumerate(folds, 1):
        say(f"Fitting without fold {number} of {len(folds)}")
        its_mode, its_root = laplace(_Evidence(seen.astype("f"), no_shortfall))
        posteriors.append(as_posterior(its_mode + (its_root @ whitened).T, its_mode, *diagnostics))
    return posteriors


def _scales(x: Any, xp: Any) -> Any:
    return np.array(list(SCALES.values())) * xp.exp(SCALE_SPREAD * x[..., -len(SCALES) :])


def _slopes(x: Any, stock: MeteredStock) -> Any:
    return SLOPE_SPREAD * x[..., -len(SCALES) - stock.trend_terms.shape[1] : -len(SCALES)]


def _potential(stock: MeteredStock, surrogate: Surrogate, error: np.ndarray) -> Callable[[Any, Any], Any]:
    """Make minus the log posterior, as a function of `x` and of the evidence.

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
    is_modelled = stock.sum_by_series(stock.bill_kwh(stock.as_metered.delivered_kwh_m2)) > 0
    bill_weight = (1 - 1 / np.bincount(series)[series]) * is_modelled[series] * (fuels > 0)[series]
    slices = stock.signatures.slices
    is_sliced = np.isfinite(slices.metered) & (np.arange(slices.metered.shape[1]) > 0)
    noise = float(error.mean()) / 2  # heating and cooling are about half of a bill
    root = np.linalg.cholesky(np.diag(np.repeat(error, periods) ** 2) + surrogate.shape_covariance)

    def log_t(residuals: Any, scale: Any) -> Any:
        errors = StudentT(DEGREES_OF_FREEDOM, 0, jnp.sqrt(scale**2 + noise**2), validate_args=False)
        return errors.log_prob(residuals)

    def potential(x: Any, evidence: Any) -> Any:
        seen, shortfall_kwh_m2 = evidence
        steps = priors.steps(x[:count].reshape(priors.metered_count, -1))
        shared_error = jnp.exp((root @ x[count : count + 2 * periods]).reshape(2, periods))
        kwh_m2 = surrogate.delivered_kwh_m2(steps, end_uses, jnp, shared_error)
        kwh_m2 = jnp.maximum(kwh_m2 + shortfall_kwh_m2, 0).reshape(-1, periods)
        by_feed = kwh_m2[row * len(END_USES) + end_use] * area[:, None]
        by_series = jax.ops.segment_sum(by_feed, fed, len(group))
        model_bills = (by_series[series] * stock.period_shares(periods)).sum(axis=1)
        model_fuels = jax.ops.segment_sum(model_bills, series, len(group)) + 1e-9
        model_groups = jax.ops.segment_sum(model_fuels, group, len(group_kwh))
        building_scale, fuel_scale, bill_scale = _scales(x, jnp)
        trend = _slopes(x, stock) @ (stock.area_shares @ stock.trend_terms).T
        offsets = -jnp.log(model_groups * (archetype_kwh + 1) / (as_metered_kwh + 1)) - trend
        offset_scale = jnp.sqrt(building_scale**2 + np.maximum(unmetered, 0) * fuel_scale**2)
        log_likelihood = seen @ log_t(offsets, offset_scale)
        if fuel_weight.any():
            ratios = (fuels + FUEL_FLOOR) / (model_fuels / model_groups[group] + FUEL_FLOOR)
            log_likelihood += (seen[group] * fuel_weight) @ log_t(jnp.log(ratios), fuel_scale)
        if bill_weight.any():
            ratios = (bills + bill_floor) / (model_bills * (fuels / model_fuels)[series] + bill_floor)
            log_likelihood += (seen[group[series]] * bill_weight) @ log_t(jnp.log(ratios), bill_scale)
        if is_sliced.any():
            fed_kwh = kwh_m2[row * len(END_USES) + end_use].sum(axis=1) * area
            means = jax.ops.segment_sum(fed_kwh[:, None] * slices.modelled, fed, len(group)) + 1e-9
            ratios = (np.nan_to_num(slices.metered) + BILL_FLOOR) / (means / means[:, :1] + BILL_FLOOR)
            log_likelihood += (seen[group, None] * is_sliced * log_t(jnp.log(ratios), fuel_scale)).sum()
        return x @ x / 2 - log_likelihood

    return potential


def _laplace(gradient: Callable[[np.ndarray], Any], size: int) -> tuple[np.ndarray, np.ndarray]:
    """Find the mode, and the symmetric root of the covariance there, which rounds the posterior off."""

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = gradient(x)
        return float(value), np.array(slope, float)

    start, bounds = np.zeros(size), [(-6, 6)] * size
    mode = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 600}).x
    differences = [objective(mode + step)[1] - objective(mode - step)[1] for step in 0.01 * np.eye(size)]
    hessian = np.array(differences) / 0.02
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    return mode, directions / np.sqrt(np.maximum(curvatures, 1)) @ directions.T


def _chain(potential: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Make one chain of NUTS, as a function that JAX can compile. It gives the draws, and which diverged."""

    def chain(random_key: Any, evidence: Any, centre: Any, root: Any, thinning: Any) -> tuple[Any, Any]:
        kernel = NUTS(
            potential_fn=lambda whitened: potential(centre + root @ whitened, evidence),
            step_size=0.2,
            adapt_mass_matrix=False,
            target_accept_prob=0.85,
            max_tree_depth=8,
        )
        first, rest = jax.random.split(random_key)
        state = kernel.init(rest, WARM_UP, 0.5 * jax.random.normal(first, centre.shape), (), {})

        def step(state: Any, _: None) -> tuple[Any, Any]:
            state = jax.lax.fori_loop(0, thinning, lambda _, last: kernel.sample(last, (), {}), state)
            return state, (state.z, state.diverging)

        draws, divergent = jax.lax.scan(step, state, length=WARM_UP + DRAWS)[1]
        return centre + draws[WARM_UP:] @ root.T, divergent[WARM_UP:]

    return chain
