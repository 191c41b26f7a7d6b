"""What Monte Carlo draws tell: confidence intervals, payback, and what their spread comes from."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

ENDS = (0.025, 0.975)
ROUNDING_SHARE = 1e-11  # of a total; sums of the same lines in another order differ by less


def interval_ends(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the central 95% along the last axis. As `np.quantile`, in a quarter of its time."""
    ordered = np.sort(draws, axis=-1)

    def quantile(share: float) -> np.ndarray:
        below, weight = divmod(share * (draws.shape[-1] - 1), 1)
        return ordered[..., int(below)] + weight * (ordered[..., int(below) + 1] - ordered[..., int(below)])

    return quantile(ENDS[0]), quantile(ENDS[1])


def change_from(baseline: np.ndarray, scenario: np.ndarray) -> np.ndarray:
    """A scenario less its baseline; exactly 0 where they differ only by rounding, which is no saving."""
    change = scenario - baseline
    change[np.abs(change) <= ROUNDING_SHARE * np.abs(baseline)] = 0
    return change


def payback_index(change_kgco2e: np.ndarray) -> np.ndarray:
    """The position from which a cumulative difference stays below zero; infinite if it does not end there."""
    count = change_kgco2e.shape[-1]
    first = ((change_kgco2e >= 0) * np.arange(1, count + 1, dtype=np.int16)).max(axis=-1)
    return np.where(first < count, first, np.inf)


def shares_by_module(by_module: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Hart's V: each module's central 95% as a share of the sum of them all."""
    low, high = interval_ends(np.array(list(by_module.values()))) if by_module else np.zeros((2, 0))
    total = (high - low).sum()
    return dict(zip(by_module, ((high - low) / total).tolist(), strict=True)) if total else {}


class InputEffect(NamedTuple):
    """What one uncertain input does to an outcome."""

    share: float  # of the variance that is explained
    kgco2e_per_multiple: float  # how far the outcome moves if the input doubles; NaN for an error
    sd: float  # of the input's multiplier


class InputRegression:
    """A linear fit of any outcome to the draws of the inputs, given by name."""

    def __init__(self, drawn: Mapping[str, np.ndarray]) -> None:
        self._names = sorted(name for name, draws in drawn.items() if np.ptp(draws))
        if self._names:
            inputs = np.array([drawn[name] for name in self._names])
            self._sds = inputs.std(axis=1)
            standard = (inputs - inputs.mean(axis=1, keepdims=True)) / self._sds[:, None]
            self._to_slopes = np.linalg.pinv(standard @ standard.T, rtol=1e-13, hermitian=True) @ standard

    def effects(self, outcome: np.ndarray, by_error: Mapping[str, np.ndarray]) -> dict[str, InputEffect]:
        """The effect of each input, and of each error whose own part of the outcome is known."""
        if not np.ptp(outcome):
            return {}
        found = {name: (float(part.var()), np.nan, np.nan) for name, part in by_error.items() if np.ptp(part)}
        if self._names:
            rest = outcome - sum(by_error.values())
            slopes = self._to_slopes @ (rest - rest.mean())
            columns = (slopes**2, slopes / self._sds, self._sds)
            found |= zip(self._names, zip(*(column.tolist() for column in columns), strict=True), strict=True)
        total = sum(variance for variance, *_ in found.values()) or 1
        return {name: InputEffect(variance / total, *rest) for name, (variance, *rest) in found.items()}
