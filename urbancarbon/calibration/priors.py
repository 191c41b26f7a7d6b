"""The prior: a normal step for each archetype and input, alike among related archetypes.

A step moves an input from its nominal value. It is the logarithm of a factor, or kelvins for a set point.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.design import FILMS_OF, Design
from urbancarbon.building.u_values import step_between
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.study.calibration import SET_POINTS, CalibrationOptions, Prior

Z_90 = 1.6449  # the standard deviations that hold 90%
# Assumed: how alike two archetypes' steps are.
WITHIN_A_USE, BETWEEN_USES = 0.6, 0.2
TAIL = 2  # standard deviations


@dataclass(frozen=True)
class Priors:
    """The prior distribution of the steps of all archetypes and inputs."""

    inputs: tuple[str, ...]
    archetypes: list[str]  # the metered ones first
    metered_count: int
    nominal: np.ndarray  # archetypes × inputs; NaN for an archetype that the site lacks
    mean: np.ndarray
    spread: np.ndarray  # the standard deviation
    cholesky: np.ndarray  # the factor of the archetypes' correlation matrix

    def steps(self, standard: np.ndarray) -> np.ndarray:
        """Turn independent standard normals, ... × archetypes × inputs, into correlated steps."""
        count = standard.shape[-2]
        return self.mean[:count] + self.spread[:count] * (self.cholesky[:count, :count] @ standard)

    def warn_of_tails(self, steps: np.ndarray, findings: Findings) -> None:
        """Warn of steps far out in their prior, where the emulator errs more than measured."""
        is_far = (np.abs(steps - self.mean) > TAIL * self.spread)[: self.metered_count]
        for name, far in zip(self.inputs, is_far.T, strict=True):
            if far.any():
                message = (
                    f"The meters put {name} far out in its prior, for "
                    f"{', '.join(self.archetypes[row] for row in np.flatnonzero(far))}. The intervals may "
                    "then be too narrow. If the value is credible, move the prior under [calibration.priors]."
                )
                findings.add("", "warning", "far_from_prior", message)


def build_priors(
    all_archetypes: Archetypes,
    stock: Iterable[Design],
    metered: list[str],
    options: CalibrationOptions,
    source: str,
) -> Priors:
    """Build the priors from the study's or the library's ranges. `metered` names archetypes with meters."""
    library, inputs = all_archetypes.library, options.inputs
    archetypes = list(dict.fromkeys([*metered, *library.archetypes]))
    designs = defaultdict(list)
    for part in (part for design in stock for part in (design, design.ground) if part):
        designs[part.archetype].append(part)
    rows = [[_nominal(all_archetypes, each, designs[each], name) for name in inputs] for each in archetypes]
    nominal = np.array(rows)
    mean, spread = np.zeros((2, *nominal.shape))
    for column, name in enumerate(inputs):
        prior = options.priors.get(name) or library.settings.priors[name]
        low, high = _step_range(name, prior, nominal[:, column], source)
        mean[:, column], spread[:, column] = (low + high) / 2, (high - low) / (2 * Z_90)
    uses = np.array([library.archetypes[name].use for name in archetypes])
    correlation = np.where(uses[:, None] == uses, WITHIN_A_USE, BETWEEN_USES)
    np.fill_diagonal(correlation, 1)
    return Priors(
        inputs=inputs,
        archetypes=archetypes,
        metered_count=len(set(metered)),
        nominal=nominal,
        mean=mean,
        spread=spread,
        cholesky=np.linalg.cholesky(correlation),
    )


def _nominal(archetypes: Archetypes, archetype: str, designs: list[Design], name: str) -> float:
    if designs and designs[-1].form:  # their forms, sizes and surveys have moved them from the archetype
        return float(np.median([design.parameter(name) for design in designs]))
    value = getattr(archetypes.named(archetype, ""), name)
    return value if value is not None else designs[-1].parameter(name) if designs else np.nan


def _step_range(name: str, prior: Prior, nominal: np.ndarray, source: str) -> np.ndarray:
    """Return the low and the high end of an input's 90% range, as steps: 2 × archetypes."""
    if prior.between is None:
        return np.outer(prior.plus or np.log(prior.times or ()), np.ones(len(nominal)))
    ends = np.array(prior.between)[:, None]
    if name in SET_POINTS:
        return ends - nominal
    films = FILMS_OF.get(name, 0)
    if ends.max() * films >= 1:
        raise InputError(
            f"{source}: [calibration.priors] {name}: no construction is above {1 / films:.1f}. Lower it."
        )
    # Where an archetype has none of it, a factor changes nothing, and any will do.
    nominal = np.where(nominal > 0, nominal, np.sqrt(ends.prod()))
    return step_between(name, nominal, ends) if name in FILMS_OF else np.log(ends / nominal)
