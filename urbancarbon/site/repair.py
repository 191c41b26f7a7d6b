"""Give each feature a clean outline, or a reason why it has none."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.outlines import NEEDLE_LENGTH_M, clean_outline, clean_outlines
from urbancarbon.site.rows import PARTS, STANDING, outlines_of, skip

FARTHEST_M = 2e7  # half way round the Earth; a failed projection gives more


def repair_outlines(rows: pd.DataFrame, findings: Findings) -> None:
    """Make every outline valid and clean, and skip the features that have no usable one."""
    ids, statuses = rows.index.to_numpy(), rows["status"].to_numpy(copy=True)
    given = outlines_of(rows)
    points, owners = shapely.get_coordinates(given, return_index=True)
    given[np.unique(owners[~(np.abs(points) < FARTHEST_M).all(axis=1)])] = None

    plans = given.copy()
    polygonal = np.isin(shapely.get_type_id(given), [3, 6])
    for index in np.flatnonzero(~(polygonal & shapely.is_valid(given))):
        pieces = [] if given[index] is None else planar.polygons(given[index])
        plans[index] = planar.union(map(planar.valid, pieces))
        if pieces and statuses[index] != "skipped" and not plans[index].is_empty:
            fault = shapely.is_valid_reason(given[index]).split("[")[0].lower()
            fault = fault if polygonal[index] else "a collection of shapes"
            message = f"The outline was not a valid polygon ({fault}); repaired, it has "
            message += f"{plans[index].area:,.1f} m²."
            findings.add(ids[index], "info", "outline_repaired", message)
    _outline_from_parts(rows, plans, findings)

    clean = planar.as_array(map(planar.as_one_geometry, clean_outlines(plans)))
    for index in np.flatnonzero(~shapely.is_valid(clean)):
        clean[index] = _rejoin_pieces(clean[index])
    # A sliver keeps its plan, so that it can be found on the map.
    shown = np.where(shapely.is_empty(clean), plans, clean)
    rows["outline"] = pd.Series(shown, index=rows.index, dtype=object)

    active = statuses != "skipped"
    unusable: dict[Hashable, str] = {}
    slivers: dict[Hashable, str] = {}
    for index in np.flatnonzero(active & shapely.is_empty(clean)):
        if plans[index].is_empty:
            unusable[ids[index]] = _why_no_area(given[index])
        else:
            slivers[ids[index]] = f"a sliver of {plans[index].area:.2f} m², too small or narrow for a room"
    skip(rows, unusable, "no_outline", findings, lost=True)
    skip(rows, slivers, "sliver", findings)
    kept = active & ~shapely.is_empty(clean)
    _report_cleaning(rows[kept], plans[kept], findings)


def _rejoin_pieces(plan: BaseGeometry) -> BaseGeometry:
    """Merge pieces that have come to overlap through being cleaned one by one."""
    for _ in range(3):
        plan = planar.as_one_geometry(clean_outline(planar.union(planar.polygons(plan))))
        if plan.is_valid:
            return plan
    return shapely.orient_polygons(planar.valid(plan))


def _why_no_area(geometry: BaseGeometry | None) -> str:
    if geometry is None or geometry.is_empty:
        return "it has no usable geometry"
    if planar.polygons(geometry):
        return "its outline encloses no area"
    return f"it is a {geometry.geom_type}, not a polygon"


def _outline_from_parts(rows: pd.DataFrame, plans: planar.Plans, findings: Findings) -> None:
    """Give a building with no outline that of its parts, since some formats draw only those."""
    bare = rows.index[shapely.is_empty(plans) & rows["status"].isin(STANDING)]
    parts = rows[rows["status"].isin(PARTS) & rows["parent_id"].isin(bare)]
    for parent_id, its_parts in parts.groupby("parent_id"):
        plans[rows.index.get_loc(parent_id)] = planar.union(plans[rows.index.get_indexer(its_parts.index)])
        findings.add(str(parent_id), "info", "outline_from_parts", "It has no outline; its parts give one.")


def _report_cleaning(rows: pd.DataFrame, before: planar.Plans, findings: Findings) -> None:
    after = outlines_of(rows)
    shortened_m = shapely.length(before) - shapely.length(after)
    dropped = shapely.get_num_coordinates(before) - shapely.get_num_coordinates(after)
    pieces = shapely.get_num_geometries(after)
    for index in np.flatnonzero((shortened_m > 2 * NEEDLE_LENGTH_M) | (dropped > 0) | (pieces > 1)):
        building_id = rows.index[index]
        was_m2, is_m2 = before[index].area, after[index].area
        areas = f"{was_m2:,.1f} m² became {is_m2:,.1f} m²"
        if shortened_m[index] > 2 * NEEDLE_LENGTH_M:
            message = f"Spikes, cracks or slivers with {shortened_m[index]:.1f} m of edge removed: {areas}."
            findings.add(building_id, "info", "spikes_removed", message)
        elif dropped[index] > 0:
            message = f"Repeated or collinear vertices removed ({dropped[index]}): {areas}."
            findings.add(building_id, "info", "vertices_removed", message)
        if pieces[index] > 1:
            message = f"The outline has {pieces[index]} separate pieces, which stay one building."
            findings.add(building_id, "info", "multipart", message)
