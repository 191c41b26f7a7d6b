"""The emulator reduced to what a sampler can call a million times.

For each section of a metered building, the logarithm of its heating and cooling is a polynomial in the
thermal inputs. `xp` is the array library: NumPy or JAX's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from urbancarbon.calibration.priors import Priors
from urbancarbon.calibration.stock import MeteredStock, UncalibratedModel
from urbancarbon.emulator import balance
from urbancarbon.energy import end_uses
from urbancarbon.library.calibrated import apply_step
from urbancarbon.vocabulary import END_USES


class EndUseModel(NamedTuple):
    """The parameters that turn each row's heating and cooling demand into delivered energy."""

    parameters: dict[str, np.ndarray]  # by name, each row's value before calibration
    is_free: dict[str, np.ndarray]  # by input: whether a row's value is calibrated
    # Rows × end uses × periods: efficiencies that follow the weather move energy between the months.
    correction: np.ndarray


@dataclass(frozen=True)
class Surrogate:
    """A fast model of the metered buildings' energy as a function of the archetypes' steps."""

    stock: MeteredStock
    priors: Priors
    thermal: np.ndarray  # the positions of the inputs that the engine sees
    archetype: np.ndarray  # each row's position in the priors
    weights: np.ndarray  # rows × terms × (heating and cooling × periods)
    log_offset_kwh_m2: np.ndarray  # added to each row's demand before its logarithm is taken
    hours: dict[str, np.ndarray]  # the schedules' sums, rows × periods
    # The covariance of the logarithms of its errors in the months of heating and cooling, which err together.
    shape_covariance: np.ndarray | float = 0

    @property
    def periods(self) -> int:
        """How many periods a year has: 12, or 1 where all bills are annual."""
        return self.hours["all"].shape[1]

    def demand_kwh_m2(self, steps: Any, xp: Any = np) -> Any:
        """Return the demand, rows × heating and cooling × periods, given steps as rows × inputs."""
        standard = (steps - self.priors.mean[self.archetype]) / self.priors.spread[self.archetype]
        terms = polynomial_terms(standard[:, self.thermal], self.periods, xp)
        logarithm = (terms[:, :, None] * self.weights).sum(axis=1)
        return xp.maximum(xp.exp(logarithm.reshape(len(self.weights), 2, -1)) - self.log_offset_kwh_m2, 0)

    def delivered_kwh_m2(self, steps: Any, model: EndUseModel, xp: Any = np, demand_factor: Any = 1) -> Any:
        """Return the delivered energy, rows × end uses × periods, given steps as archetypes × inputs."""
        steps, parameters = steps[self.archetype], dict(model.parameters)
        for position, name in enumerate(self.priors.inputs):
            if name in parameters:
                step = steps[:, position] * model.is_free[name]
                parameters[name] = apply_step(name, parameters[name], step, xp)
        demand = self.demand_kwh_m2(steps, xp) * demand_factor
        return self._by_end_use(parameters, demand, xp) * model.correction

    @cached_property
    def as_archetype(self) -> EndUseModel:
        """The model of the end uses with the archetypes' plant."""
        return self._end_use_model(self.stock.as_archetype)

    @cached_property
    def as_metered(self) -> EndUseModel:
        """The model of the end uses with the plant that the meters show."""
        return self._end_use_model(self.stock.as_metered)

    def _end_use_model(self, uncalibrated: UncalibratedModel) -> EndUseModel:
        """Build the model that gives the simulated energy from the simulated demand."""
        parameters = {name: uncalibrated.features[name] for name in end_uses.PARAMETERS}
        demand_kwh_m2 = sum_into_periods(self.stock.demand_kwh_m2, self.periods)
        seasonal_kwh_m2 = self._by_end_use(parameters, demand_kwh_m2, np)
        simulated_kwh_m2 = sum_into_periods(uncalibrated.delivered_kwh_m2, self.periods)
        correction = (simulated_kwh_m2 + 1e-3) / (seasonal_kwh_m2 + 1e-3)
        return EndUseModel(parameters, uncalibrated.is_free, correction)

    def _by_end_use(self, parameters: dict[str, Any], demand_kwh_m2: Any, xp: Any) -> Any:
        kwh_m2 = balance.delivered_kwh_m2(parameters, self.hours, demand_kwh_m2[:, 0], demand_kwh_m2[:, 1])
        return xp.stack([kwh_m2[name] for name in END_USES], axis=1)


def polynomial_terms(standard: Any, periods: int, xp: Any) -> Any:
    """Return the terms of a quadratic in each row of `standard`, and for a monthly model the cubes too."""
    padded = xp.concatenate([xp.ones((len(standard), 1)), standard], axis=1)
    first, second = np.triu_indices(padded.shape[1])
    quadratic = padded[:, first] * padded[:, second]
    # Monthly meters can place an input far out in its prior, where a quadratic errs by more than they do.
    return quadratic if periods == 1 else xp.concatenate([quadratic, standard**3], axis=1)


def sum_into_periods(by_month: np.ndarray, periods: int) -> np.ndarray:
    """Keep the twelve months on the last axis, or for one period sum them into a year."""
    return by_month if periods == 12 else by_month.sum(axis=-1, keepdims=True)
