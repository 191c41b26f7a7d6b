"""How far the emulator is off, from random buildings that were simulated and held out of its training."""

from dataclasses import dataclass

import numpy as np

from urbancarbon.study.calibration import Sampling

RESAMPLES = 1000
LEAST_SAVING_SHARE = 0.02  # of the total; the error of a smaller saving is measured against this


@dataclass(frozen=True)
class SampleError:
    """The emulator's relative errors in delivered energy. The bounds of totals and savings hold 95%."""

    median: float
    of_95_percent: float
    total: float  # the worst scenario's
    saving: float | None
    factors: np.ndarray  # resamples × cases: what the true total may be, over the one that is reported

    def meets(self, wanted: Sampling) -> bool:
        """Say whether every error is within the limit that the study's `[sampling]` sets."""
        return (
            self.median <= wanted.median_error
            and self.of_95_percent <= wanted.error_of_95_percent
            and self.total <= wanted.total_error
            and (self.saving or 0) <= wanted.saving_error
        )


def bootstrap_error(
    run_errors: np.ndarray,
    missed_kwh: np.ndarray,
    held_out_kwh: np.ndarray,
    emulated_kwh: np.ndarray,
    total_kwh: np.ndarray,
    baseline: np.ndarray,
) -> SampleError:
    """Estimate the errors of totals and savings by resampling the held-out buildings.

    A case is a scenario in a future, and `baseline` gives the position of each case's baseline.
    `missed_kwh` (simulated less emulated) and `held_out_kwh` (emulated) are cases × held-out buildings.
    `emulated_kwh` is each case's energy in its emulated buildings, and `total_kwh` in all.
    """
    count = missed_kwh.shape[1]
    picks = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    # One scale for all cases, so that a building which no action changes adds nothing to a saving's error.
    scale = emulated_kwh.sum() / np.maximum(picks @ held_out_kwh.sum(axis=0), 1e-9)
    errors_kwh, total_kwh = picks @ missed_kwh.T * scale[:, None], np.maximum(total_kwh, 1e-9)
    saved_kwh = np.maximum(np.abs(total_kwh - total_kwh[baseline]), LEAST_SAVING_SHARE * total_kwh[baseline])

    def bound(shares: np.ndarray) -> float:
        return float(np.quantile(np.abs(shares), 0.95, axis=0).max())

    has_savings = len(set(baseline)) < len(baseline)
    return SampleError(
        median=float(np.median(np.abs(run_errors))),
        of_95_percent=bound(run_errors),
        total=bound(errors_kwh / total_kwh),
        saving=bound((errors_kwh - errors_kwh[:, baseline]) / saved_kwh) if has_savings else None,
        factors=1 + errors_kwh / total_kwh,
    )
