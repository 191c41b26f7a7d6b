"""An energy carrier's emission factor in each year of a study."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

# For the carriers whose factor changes by the hour: by year, each hour's factor over the year's mean.
HourlyShapes = Mapping[str, Mapping[int, np.ndarray]]


@dataclass(frozen=True, eq=False)
class EmissionFactor:
    """One carrier's factor over a study's years."""

    kgco2e_kwh: np.ndarray  # by year, the mean over its hours
    shape: Mapping[int, np.ndarray] | None = None  # by year, each hour's factor over that mean
    upstream_kgco2e_kwh: np.ndarray | float = 0  # the part of the mean that is known to be upstream

    @property
    def direct_kgco2e_kwh(self) -> np.ndarray:
        """The yearly factor less its upstream part. Ember's grids and a user's factors are not split."""
        return self.kgco2e_kwh - self.upstream_kgco2e_kwh


EmissionFactors = Mapping[str, EmissionFactor]  # by carrier


def hourly_shapes(factors: EmissionFactors) -> HourlyShapes:
    """The shapes of the factors that change by the hour."""
    return {carrier: factor.shape for carrier, factor in factors.items() if factor.shape}
