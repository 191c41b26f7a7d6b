"""Find the buildings that a gap may be filled from."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from urbancarbon.site.rows import centroids_m, outlines_of
from urbancarbon.vocabulary import FURTHER_USES

RADIUS_M = 300.0
AREA_RATIO = 2.5
NEIGHBOURS = 5
_SEARCHED = 16
_METRES_PER_LOG_AREA = 100.0  # twice the footprint counts as about 70 m further away
_TIE_M = 0.01


def neighbour_values(
    targets: pd.DataFrame, donors: pd.Series, rows: pd.DataFrame, *, any_size: bool = False
) -> NDArray:
    """Return, for each of `targets`, a row of the values that its nearest `donors` of similar size have.

    `donors` holds the known values, indexed as `rows` is. Short rows are padded with NaN.
    """
    if targets.empty or donors.empty:
        return np.full((len(targets), 1), np.nan)
    from scipy.spatial import KDTree  # slow to import, and footprints without gaps don't need it

    scale_m = 0.0 if any_size else _METRES_PER_LOG_AREA
    here, there = _positions(targets, scale_m), _positions(rows.loc[donors.index], scale_m)
    reach_m = float(np.hypot(RADIUS_M, scale_m * np.log(AREA_RATIO)))
    distance_m, nearest = KDTree(there).query(here, k=_SEARCHED, distance_upper_bound=reach_m)
    nearest = np.minimum(nearest, len(there) - 1)
    apart = there[nearest] - here[:, None]
    similar = np.isfinite(distance_m) & (np.hypot(apart[..., 0], apart[..., 1]) <= RADIUS_M)
    similar &= np.abs(apart[..., 2]) <= scale_m * np.log(AREA_RATIO)
    distance_m = np.where(similar, distance_m, np.inf)
    # All that tie with the last are taken, so that no order decides among them.
    similar &= distance_m <= np.sort(distance_m, axis=1)[:, [NEIGHBOURS - 1]] + _TIE_M
    return np.where(similar, donors.to_numpy(dtype=float)[nearest], np.nan)


def low_median(values: NDArray) -> NDArray:
    """Give the lower median of each row, which is a value that the row really holds. NaN for an empty row."""
    middle = np.maximum(np.isfinite(values).sum(axis=1) - 1, 0) // 2
    return np.sort(values, axis=1)[np.arange(len(values)), middle]


def typical_nearby(targets: pd.DataFrame, donors: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """Give, for each of `targets`, the median among similar neighbours of its use, or else of unknown use."""
    kinds = use_kinds(rows["use"].where(~rows["use_guessed"], ""))
    donor_kinds = kinds.loc[donors.index]
    result = pd.Series(np.nan, index=targets.index)
    for kind, group in targets.groupby(kinds.loc[targets.index]):
        for pool in [donors[donor_kinds == kind], donors[donor_kinds == ""]] if kind else [donors]:
            medians = low_median(neighbour_values(group, pool, rows))
            result.loc[group.index] = medians
            group = group[np.isnan(medians)]
    return result


def use_kinds(uses: pd.Series) -> pd.Series:
    """The uses, with houses and apartments together as `residential`, and further uses as the broad ones."""
    uses = uses.where(~uses.isin(FURTHER_USES), uses.map(FURTHER_USES))
    return uses.where(~uses.isin(["house", "apartments"]), "residential")


def _positions(rows: pd.DataFrame, scale_m: float) -> NDArray:
    plans = outlines_of(rows)
    return np.column_stack([centroids_m(plans), scale_m * np.log(shapely.area(plans))])
