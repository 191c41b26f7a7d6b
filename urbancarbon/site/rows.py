"""The working table that the stages of `build_site` pass along.

It has the columns of `Features.table`, with `outline` for the geometry, and a `status`. Until parts find
their parents, theirs is `part` or `context_part`.
"""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from urbancarbon.findings import Findings, Severity
from urbancarbon.site.features import Features
from urbancarbon.site.planar import Plans

STANDING = ("modelled", "context")
PARTS = ("part", "context_part")
_TEXTS = ("reason", "parent_id", "use", "archetype")
_SIZES = ("height_m", "base_m", "storeys", "base_storeys")
_NUMBERS = (*_SIZES, "year_built", "reported_floor_area_m2", "dwellings")


def working_table(features: Features) -> pd.DataFrame:
    """Copy the features into a table sorted by id, and give each its first status."""
    source = features.table.sort_index()
    rows = pd.DataFrame(source).reindex(columns=list(_NUMBERS)).astype(float)
    has_no_homes = rows["dwellings"] == 0
    rows = rows.where(np.isfinite(rows) & (rows > 0))
    rows.loc[has_no_homes, "dwellings"] = 0
    for name in _TEXTS:
        rows[name] = source[name].fillna("").astype(object)
    rows["heated"] = source["heated"].astype(bool)
    rows["status"] = source["role"].astype(object).where(source["role"] != "building", "modelled")
    rows["outline"] = pd.Series(source.geometry.to_numpy(), index=rows.index, dtype=object)
    rows.loc[(rows["status"] == "modelled") & ~rows["heated"], "status"] = "context"
    unexplained = rows["reason"] == ""
    rows.loc[unexplained & rows["status"].isin(["context", "context_part"]), "reason"] = "given as context"
    rows.loc[unexplained & (rows["status"] == "context") & ~rows["heated"], "reason"] = "not heated"
    rows.loc[unexplained & (rows["status"] == "skipped"), "reason"] = "not a building"
    rows[["height_guessed", "use_guessed", "year_guessed"]] = False
    rows["shape_guessed"] = source.get("shape_guessed", False)
    rows["size_estimated"] = source.get("size_estimated", False)
    return rows


def outlines_of(rows: pd.DataFrame) -> Plans:
    """Return a copy of the table's outlines, as an array."""
    return rows["outline"].to_numpy(dtype=object, copy=True)


def centroids_m(plans: Plans) -> NDArray[np.float64]:
    """Return the x and y of each plan's centroid, one row a plan."""
    return shapely.get_coordinates(shapely.centroid(plans))


def severity_for(status: str) -> Severity:
    """The severity of a guessed shape: a warning for a building that is counted, and info for context."""
    return "warning" if status in ("modelled", "part") else "info"


def skip(
    rows: pd.DataFrame, reasons: dict[Hashable, str], code: str, findings: Findings, *, lost: bool = False
) -> None:
    """Mark features as skipped, with a finding each. `lost` means that no other feature replaces them."""
    ids = list(reasons)
    for (building_id, reason), status in zip(reasons.items(), rows.loc[ids, "status"], strict=True):
        severity = severity_for(status) if lost else "info"
        severity = "error" if lost and status == "modelled" else severity
        findings.add(str(building_id), severity, code, f"Skipped: {reason}.")
    if ids:
        rows.loc[ids, "status"] = "skipped"
        rows.loc[ids, "reason"] = list(reasons.values())
