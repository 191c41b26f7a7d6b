"""Find the building that each part belongs to."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.heights import rough_height_m
from urbancarbon.site.rows import PARTS, STANDING, centroids_m, outlines_of, skip

INSIDE_SHARE = 0.5
DESCRIBING_SHARE = 0.5


def assign_parts(rows: pd.DataFrame, keepers: dict[str, str], findings: Findings) -> None:
    """Mark each part as `merged` into its building, or let it stand by itself, or skip it."""
    parts, standing = rows[rows["status"].isin(PARTS)], rows[rows["status"].isin(STANDING)]
    named = parts["parent_id"].map(lambda parent_id: keepers.get(parent_id, parent_id)).astype(object)
    named = named[named.isin(standing.index)]
    parents = {**_parents_by_geometry(parts.drop(named.index), standing), **named.to_dict()}
    modelled = set(standing.index[standing["status"] == "modelled"])
    repeated: dict[Hashable, str] = {
        part_id: f"context that repeats a part of {parents[part_id]}"
        for part_id in parts.index[parts["status"] == "context_part"]
        if parents.get(part_id) in modelled
    }
    skip(rows, repeated, "duplicate", findings)
    rows["parent_id"] = pd.Series(parents, dtype=object).reindex(rows.index, fill_value="")
    merged = rows["status"].isin(PARTS) & (rows["parent_id"] != "")
    rows.loc[merged, "status"] = "merged"
    rows.loc[merged, "reason"] = "a part of " + rows.loc[merged, "parent_id"]

    orphans = rows["status"].isin(PARTS)
    counted = (rows["status"] == "part") & rows["heated"]
    for part_id in rows.index[counted]:
        findings.add(part_id, "warning", "part_alone", "A part of no building: it is modelled by itself.")
    rows.loc[orphans, "status"] = "context"
    rows.loc[counted, ["status", "reason"]] = ["modelled", ""]
    rows.loc[orphans & ~counted & (rows["reason"] == ""), "reason"] = "not heated"


def _parents_by_geometry(parts: pd.DataFrame, standing: pd.DataFrame) -> dict[str, str]:
    """Return the smallest outline that holds most of the part, from the same file if there is one."""
    inner, outer = outlines_of(parts), outlines_of(standing)
    part, parent = shapely.STRtree(outer).query(inner, predicate="intersects")
    share = planar.common_areas_m2(inner[part], outer[parent]) / shapely.area(inner[part])
    is_own_part, is_own = parts["status"] == "part", standing["status"] == "modelled"
    same_file = is_own_part.to_numpy()[part] == is_own.to_numpy()[parent]
    x_m, y_m = centroids_m(outer[parent]).round(1).T
    worst_first = np.lexsort((y_m, x_m, -shapely.area(outer[parent]).round(1), share.round(1), same_file))
    inside = [pair for pair in worst_first if share[pair] >= INSIDE_SHARE]
    return {parts.index[part[pair]]: standing.index[parent[pair]] for pair in inside}


def inherit_from_parts(rows: pd.DataFrame, findings: Findings) -> None:
    """Fill a building's missing use, year, height and storeys from those of its parts."""
    parts = rows[(rows["status"] == "merged") & rows["heated"]]
    if parts.empty:
        return
    parts = parts.assign(top_m=rough_height_m(parts), rounded_m2=parts["area_m2"].round(1))
    for name, known in (("use", parts["use"] != ""), ("year_built", parts["year_built"].notna())):
        largest = parts[known].sort_values(["rounded_m2", name]).drop_duplicates("parent_id", keep="last")
        for parent_id, value in zip(largest["parent_id"], largest[name], strict=True):
            if pd.isna(current := rows.at[parent_id, name]) or current == "":
                rows.at[parent_id, name] = value
                shown = value if isinstance(value, str) else f"{value:g}"
                message = f"{name} = {shown} is taken from its largest part."
                findings.add(parent_id, "info", "filled_from_parts", message)

    sizeless = rows.index[rough_height_m(rows).isna()]
    sized = parts[parts["top_m"].notna() & parts["parent_id"].isin(sizeless)]
    for parent_id, its_parts in sized.sort_values(["top_m", "storeys"]).groupby("parent_id"):
        if planar.union(its_parts["outline"]).area >= DESCRIBING_SHARE * rows.at[parent_id, "area_m2"]:
            covered_m2 = its_parts["rounded_m2"].cumsum()
            typical = its_parts[covered_m2 >= covered_m2.iloc[-1] / 2].iloc[0]
            rows.at[parent_id, "height_m"] = typical["height_m"]
            rows.at[parent_id, "storeys"] = typical["storeys"]
            message = f"No height or storeys: its parts give them, typically {typical['top_m']:g} m."
            findings.add(str(parent_id), "info", "filled_from_parts", message)
