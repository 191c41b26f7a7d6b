"""The posterior of a calibration, by NumPyro's No-U-Turn sampler, and the values that it reports."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer import NUTS
from scipy.optimize import minimize

from urbancarbon.calibration.by_fuel import sums_to_meet
from urbancarbon.calibration.likelihood import (
    LEAST_ERROR,
    SCALES,
    TYPICAL_YEAR_ERROR,
    Evidence,
    evidence_of,
    make_potential,
    scales_in,
    slopes_in,
    unknown_count,
)
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate
from urbancarbon.calibration.training import SurrogateErrors
from urbancarbon.execution.pool import available_cores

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

    The most probable inputs fit the middle building, but a district's total counts, in which heavy users
    weigh more. So each posterior is moved to the most probable inputs that also meet each fuel's sum.

    Monthly meters are more exact than the surrogate, so the first is sampled with the surrogate's error at
    its mode taken off. `shortfall_at` measures that, given the steps. The folds never see it.
    """
    shape = surrogate.priors.metered_count, len(surrogate.priors.inputs)
    count, periods = int(np.prod(shape)), surrogate.periods
    weather_error = 0 if has_period_weather else TYPICAL_YEAR_ERROR / (2 if periods == 1 else 1)
    error = np.sqrt(np.square(errors.spread) + LEAST_ERROR**2 + weather_error**2)
    potential, size = make_potential(stock, surrogate, error), unknown_count(stock, surrogate)
    gradient = jax.jit(jax.value_and_grad(potential, has_aux=True))
    evidence = evidence_of(stock, periods, np.ones(len(stock.groups), bool))
    examples = jax.random.PRNGKey(0), evidence, np.zeros(size, "f"), np.eye(size, dtype="f"), np.int32(1)
    chain = jax.jit(_chain(potential)).lower(*examples).compile()

    def run_chain(
        evidence: Evidence, centre: np.ndarray, root: np.ndarray, seed: int, thinning: int
    ) -> tuple[np.ndarray, np.ndarray]:
        key = jax.random.PRNGKey(seed)
        draws, divergent = chain(key, evidence, centre.astype("f"), root.astype("f"), np.int32(thinning))
        return np.array(draws, float), np.array(divergent)

    def objective(evidence: Evidence, x: np.ndarray) -> tuple[float, np.ndarray]:
        (value, _), slope = gradient(x.astype("f"), evidence)
        return float(value), np.array(slope, float)

    def laplace(evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
        return _laplace(partial(objective, evidence), size)

    def as_posterior(
        evidence: Evidence, draws: np.ndarray, mode: np.ndarray, *diagnostics: float
    ) -> Posterior:
        over_metered = np.array(gradient(mode.astype("f"), evidence)[0][1], float)
        weights, precisions = (
            each.astype("f") for each in sums_to_meet(stock, over_metered, evidence.seen > 0)
        )
        best = _least(
            partial(objective, evidence._replace(sum_weights=weights, sum_precisions=precisions)), mode
        )
        moved = draws + best - mode
        drawn = moved[:, :count].reshape(-1, *shape), scales_in(draws, np), slopes_in(moved, stock)
        return Posterior(*drawn, best[:count].reshape(shape), slopes_in(best, stock), *diagnostics)

    if periods > 1:
        first_steps = surrogate.priors.steps(laplace(evidence)[0][:count].reshape(shape))
        evidence = evidence._replace(shortfall_kwh_m2=shortfall_at(first_steps.round(3)).astype("f"))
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
            posteriors = [as_posterior(evidence, flat, mode, *diagnostics)]
            if posteriors[0].has_converged:
                break
            # Once more, with longer chains, and steps that suit the shape that was found.
            centre, root = flat.mean(axis=0), np.linalg.cholesky(0.7 * np.cov(flat.T) + 0.3 * root @ root.T)
    finally:
        threads.shutdown(cancel_futures=True)
    whitened = np.linalg.solve(root_at_mode, (flat - mode).T)
    for number, seen in enumerate(folds, 1):
        say(f"Fitting without fold {number} of {len(folds)}")
        its_evidence = evidence_of(stock, periods, seen)
        its_mode, its_root = laplace(its_evidence)
        posteriors.append(
            as_posterior(its_evidence, its_mode + (its_root @ whitened).T, its_mode, *diagnostics)
        )
    return posteriors


def _least(objective: Callable[[np.ndarray], tuple[float, np.ndarray]], start: np.ndarray) -> np.ndarray:
    """Find where a function, which also gives its gradient, is least."""
    bounds = [(-6, 6)] * len(start)
    return minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": 600}).x


def _laplace(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]], size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Find the mode, and the symmetric root of the covariance there, which rounds the posterior off."""
    mode = _least(objective, np.zeros(size))
    differences = [objective(mode + step)[1] - objective(mode - step)[1] for step in 0.01 * np.eye(size)]
    hessian = np.array(differences) / 0.02
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    return mode, directions / np.sqrt(np.maximum(curvatures, 1)) @ directions.T


def _chain(potential: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Make one chain of NUTS, as a function that JAX can compile. It gives the draws, and which diverged."""

    def chain(random_key: Any, evidence: Any, centre: Any, root: Any, thinning: Any) -> tuple[Any, Any]:
        kernel = NUTS(
            potential_fn=lambda whitened: potential(centre + root @ whitened, evidence)[0],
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
