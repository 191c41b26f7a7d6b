"""Features that are drawn twice."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.heights import rough_base_m, rough_height_m
from urbancarbon.site.rows import STANDING, centroids_m, outlines_of, skip
from urbancarbon.site.volumes import HALF_STOREY_M

# Shared area over joint area.
SAME_OUTLINE = 0.98
SIMILAR_OUTLINE = 0.92
REPEATED_AS_CONTEXT = 0.7
SIMILAR_HEIGHT_RATIO = 1.5


def skip_duplicates(rows: pd.DataFrame, findings: Findings) -> dict[str, str]:
    """Keep the best described of each set of duplicates, and return the kept id for each skipped one."""
    standing = _best_first(rows[rows["status"].isin(STANDING)])
    # A cadastre may repeat an outline for each of a thousand flats, which are too many to compare in pairs.
    shape = [shapely.to_wkb(outlines_of(standing)), rough_base_m(standing)]
    first = standing.index.to_series().groupby(shape, sort=False).transform("first")
    exact = first[first != first.index].to_dict()
    distinct = standing.drop(list(exact))
    ids = distinct.index.to_numpy()
    keepers: dict[str, str] = {}
    for better, worse in _near_duplicate_pairs(distinct):
        if ids[better] not in keepers and ids[worse] not in keepers:
            keepers[ids[worse]] = ids[better]
    keepers = {copy: keepers.get(original, original) for copy, original in exact.items()} | keepers
    if keepers:
        _fill_from_duplicates(rows, keepers, findings)
    reasons: dict[Hashable, str] = {copy: f"a duplicate of {keeper}" for copy, keeper in keepers.items()}
    skip(rows, reasons, "duplicate", findings)
    return keepers


def _best_first(rows: pd.DataFrame) -> pd.DataFrame:
    plans = outlines_of(rows)
    x_m, y_m = centroids_m(plans).round(1).T
    keys = pd.DataFrame(
        {
            "context": rows["status"] != "modelled",
            "no_height": rows["height_m"].isna(),
            "no_storeys": rows["storeys"].isna(),
            "height": -rough_height_m(rows),
            "storeys": -rows["storeys"],
            "no_use": rows["use"] == "",
            "year": -rows["year_built"],
            "area": -shapely.area(plans).round(1),
            "use": rows["use"],
            "archetype": rows["archetype"],
            "x": x_m,
            "y": y_m,
        }
    )
    return rows.loc[keys.sort_values(list(keys.columns), kind="stable").index]


def _near_duplicate_pairs(rows: pd.DataFrame) -> list[tuple[int, int]]:
    """Return sorted pairs of positions with much the same plan, unless one stands above the other."""
    plans = outlines_of(rows)
    area_m2 = shapely.area(plans)
    first, second = shapely.STRtree(plans).query(plans)
    alike = np.minimum(area_m2[first], area_m2[second]) / np.maximum(area_m2[first], area_m2[second])
    bounds = shapely.bounds(plans)
    low = np.maximum(bounds[first, :2], bounds[second, :2])
    boxed_m2 = (np.minimum(bounds[first, 2:], bounds[second, 2:]) - low).prod(axis=1)
    near = (first < second) & (np.minimum(alike, boxed_m2 / area_m2[first]) >= REPEATED_AS_CONTEXT)
    first, second = first[near], second[near]
    common_m2 = planar.common_areas_m2(plans[first], plans[second])
    match = common_m2 / (area_m2[first] + area_m2[second] - common_m2)

    base_m, top_m = rough_base_m(rows).to_numpy(), rough_height_m(rows).to_numpy()
    level = np.abs(base_m[first] - base_m[second]) < HALF_STOREY_M
    stepped = np.abs(np.log(top_m[first] / top_m[second])) > np.log(SIMILAR_HEIGHT_RATIO)
    context = (rows["status"] == "context").to_numpy()
    needed = np.where(stepped, SAME_OUTLINE, SIMILAR_OUTLINE)
    twin = level & (match >= np.where(context[first] != context[second], REPEATED_AS_CONTEXT, needed))
    return sorted(zip(first[twin].tolist(), second[twin].tolist(), strict=True))


def _fill_from_duplicates(rows: pd.DataFrame, keepers: dict[str, str], findings: Findings) -> None:
    """Fill a kept feature's blanks from its skipped copies, which is better than a guess."""
    copies = rows.loc[list(keepers)].assign(keeper=list(keepers.values()))
    copies = copies[copies["heated"]]
    sizeless = rows["height_m"].isna() & rows["storeys"].isna()
    for name in ("height_m", "storeys", "use", "year_built", "dwellings", "archetype"):
        missing = rows[name].isna() | (rows[name] == "")
        known = copies[~missing.loc[copies.index].to_numpy()]
        lacking = sizeless if name in ("height_m", "storeys") else missing
        lenders = known[lacking.loc[known["keeper"]].to_numpy()].drop_duplicates("keeper")
        for copy, keeper, value in zip(lenders.index, lenders["keeper"], lenders[name], strict=True):
            rows.at[keeper, name] = value
            shown = value if isinstance(value, str) else f"{value:g}"
            message = f"{name} = {shown} is taken from its duplicate {copy}."
            findings.add(keeper, "info", "filled_from_duplicate", message)
