"""What a sampled run says of its own error."""

from collections.abc import Sequence
from typing import Any

from urbancarbon.accounting.draws.multipliers import EnergyUncertainty
from urbancarbon.emulator.sample_error import SampleError
from urbancarbon.findings import Findings
from urbancarbon.study.calibration import Sampling

FEW_KEPT_APART = 20


def sample_uncertainty(cases: Sequence[tuple[str, str]], error: SampleError) -> EnergyUncertainty:
    """The error of each case's total energy, as factors for the draws."""
    factors = {case: resamples[:, None] for case, resamples in zip(cases, error.factors.T, strict=True)}
    return EnergyUncertainty("sampling", lambda scenario, future, end_use, carrier: factors[scenario, future])


def sample_record(
    error: SampleError, emulated: int, buildings: int, apart: int, wanted: Sampling, findings: Findings
) -> dict[str, Any]:
    """The manifest's `sample`, from the numbers of buildings. Too small a sample is also a finding."""
    summary = (
        f"{emulated:,} of {buildings:,} buildings are emulated. On {apart:,} random ones kept apart, "
        f"the error of a building's energy is {error.median:.2%} at the median, and within "
        f"{error.of_95_percent:.2%} for 95% of them. So the total is within {error.total:.2%}"
        + ("" if error.saving is None else f", and a saving within {error.saving:.2%} of itself")
        + " (95% sure). Embodied carbon is exact, apart from the size of new plant."
    )
    if not error.meets(wanted) or apart < FEW_KEPT_APART:
        fault = (
            f"rests on only {apart} buildings"
            if apart < FEW_KEPT_APART
            else "is above what [sampling] allows"
        )
        findings.add(
            "",
            "warning",
            "sample_too_small",
            f"The emulator's error {fault}. Give a larger --sample, or auto.",
        )
    return {
        **{"summary": summary, "emulated_buildings": emulated, "buildings_kept_apart": apart},
        **{"median_error": error.median, "error_of_95_percent": error.of_95_percent},
        **{"total_error": error.total, "saving_error": error.saving},
    }
