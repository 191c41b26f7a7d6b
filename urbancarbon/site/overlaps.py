"""Make each volume count once: where two overlap, the one with lower priority is cut back."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
import pandas as pd
import shapely

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.heights import LOWEST_STOREY_M
from urbancarbon.site.outlines import clean_outline
from urbancarbon.site.rows import centroids_m, severity_for, skip
from urbancarbon.site.volumes import HALF_STOREY_M, Volume, volume_arrays

NEGLIGIBLE_M2 = 0.01
NEGLIGIBLE_M = 0.001
SCRAP_WIDTH_M = 1.2
SCRAP_AREA_M2 = 4.0
SCRAP_SHARE = 0.5  # only what is left of less than this share of an outline can be a scrap
CONTEXT_TOWER_RISE_M = 6.0
CONTEXT_TOWER_SHARE = 0.7


def resolve_overlaps(volumes: list[Volume], rows: pd.DataFrame, findings: Findings) -> list[Volume]:
    """Cut the volumes so that none overlap, and skip buildings that lie wholly inside others."""
    volumes = _strongest_first(_seat_on_roofs(volumes, findings), rows)
    status, guessed = rows["status"].to_dict(), rows["height_guessed"].to_dict()
    kept = [[volume] for volume in volumes]
    lost_m3: dict[str, float] = defaultdict(float)
    winners: dict[str, set[str]] = defaultdict(set)
    for weak, stronger in _find_clashes(volumes).items():
        volume = volumes[weak]
        owner = volume.building_id
        for winner in (piece for strong in stronger for piece in kept[strong]):
            may_rise = not guessed[owner] and (
                status[owner] == status[winner.building_id] or _is_tower_on(volume, winner)
            )
            left = [rest for piece in kept[weak] for rest in _subtract(piece, winner, may_rise)]
            if left != kept[weak] and winner.building_id != owner:
                winners[owner].add(winner.building_id)
            kept[weak] = left
        if kept[weak] != [volume]:
            kept[weak] = _drop_scraps(kept[weak], volume)
            lost_m3[owner] += _cubic_m3(volume) - sum(map(_cubic_m3, kept[weak]))
    result = [piece for pieces in kept for piece in pieces]
    _report(rows, result, lost_m3, winners, findings)
    return result


def _cubic_m3(volume: Volume) -> float:
    return volume.outline.area * (volume.top_m - volume.base_m)


def _seat_on_roofs(volumes: list[Volume], findings: Findings) -> list[Volume]:
    """Set a raised building on the roof that it all but meets."""
    plans, base_m, top_m = volume_arrays(volumes)
    raised = np.flatnonzero(base_m > 0)
    upper, lower = shapely.STRtree(plans).query(plans[raised], predicate="intersects")
    upper = raised[upper]
    gap_m = np.abs(base_m[upper] - top_m[lower])
    near = (gap_m < HALF_STOREY_M) & (top_m[upper] - top_m[lower] >= LOWEST_STOREY_M)
    upper, lower, gap_m = upper[near], lower[near], gap_m[near]
    common_m2 = planar.common_areas_m2(plans[upper], plans[lower]).round(1)
    # The last entry for each stays: a roof that it already meets, or else the one under most of it.
    order = np.lexsort((top_m[lower], common_m2, gap_m == 0))
    seats = {upper[pair]: lower[pair] for pair in order if common_m2[pair] >= SCRAP_AREA_M2}
    volumes = list(volumes)
    for index, seat in seats.items():
        volume, below = volumes[index], volumes[seat]
        fits = (volume.top_m - below.top_m) / volume.storeys >= LOWEST_STOREY_M
        if volume.base_m != below.top_m and fits:
            volumes[index] = volume._replace(base_m=below.top_m)
            message = (
                f"Its underside is moved from {volume.base_m:g} m to {below.top_m:g} m, "
                f"onto the roof of {below.building_id}."
            )
            findings.add(volume.building_id, "info", "base_moved", message)
    return volumes


def _strongest_first(volumes: list[Volume], rows: pd.DataFrame) -> list[Volume]:
    """Sort by priority: modelled, heated, measured, taller and larger volumes come first."""
    plans, base_m, top_m = volume_arrays(volumes)
    owners = rows.loc[[volume.building_id for volume in volumes]]
    x_m, y_m = centroids_m(plans).round(1).T
    keys = [
        (owners["status"] != "modelled").to_numpy(),
        ~owners["heated"].to_numpy(),
        owners["height_guessed"].to_numpy(),
        -top_m.round(2),
        -shapely.area(plans).round(1),
        base_m,
        np.array([-volume.storeys for volume in volumes]),
        x_m,
        y_m,
    ]
    return [volumes[index] for index in np.lexsort(keys[::-1])]


def _find_clashes(volumes: list[Volume]) -> dict[int, list[int]]:
    """Return, for each volume, in order, the stronger ones that share space with it."""
    plans, base_m, top_m = volume_arrays(volumes)
    weak, strong = shapely.STRtree(plans).query(plans, predicate="intersects")
    shared_m = np.minimum(top_m[weak], top_m[strong]) - np.maximum(base_m[weak], base_m[strong])
    possible = (strong < weak) & (shared_m > NEGLIGIBLE_M)
    weak, strong = weak[possible], strong[possible]
    real = planar.common_areas_m2(plans[weak], plans[strong]) > NEGLIGIBLE_M2
    clashes = defaultdict(list)
    for loser, winner in sorted(zip(weak[real].tolist(), strong[real].tolist(), strict=True)):
        clashes[loser].append(winner)
    return clashes


def _is_tower_on(context: Volume, building: Volume) -> bool:
    """Return whether context above a building is a real tower on it, and not that building drawn again."""
    if context.base_m > 0:
        return True
    common_m2 = planar.intersection(context.outline, building.outline).area
    return (
        context.top_m - building.top_m >= CONTEXT_TOWER_RISE_M
        and CONTEXT_TOWER_SHARE * context.outline.area <= common_m2
        and common_m2 <= CONTEXT_TOWER_SHARE * building.outline.area
    )


def _subtract(volume: Volume, winner: Volume, may_rise: bool) -> list[Volume]:
    """Return what is left of a volume beside, below and above the winner."""
    if min(volume.top_m, winner.top_m) - max(volume.base_m, winner.base_m) <= NEGLIGIBLE_M:
        return [volume]
    common = planar.intersection(volume.outline, winner.outline)
    if common.area <= NEGLIGIBLE_M2:
        return [volume]
    beside = planar.polygons(planar.difference(volume.outline, winner.outline))
    left = [volume._replace(outline=outline) for outline in beside]
    spans = [(volume.base_m, winner.base_m)] + ([(winner.top_m, volume.top_m)] if may_rise else [])
    for base_m, top_m in spans:
        if top_m - base_m >= LOWEST_STOREY_M:
            first, last = (round((z_m - volume.base_m) / volume.storey_height_m) for z_m in (base_m, top_m))
            storeys = max(1, min(last - first, int((top_m - base_m) / LOWEST_STOREY_M)))
            left += [
                Volume(volume.building_id, outline, base_m, top_m, storeys, volume.storeys_below + first)
                for outline in planar.polygons(common)
            ]
    return left


def _drop_scraps(pieces: list[Volume], whole: Volume) -> list[Volume]:
    """Clean the pieces of a cut volume, and drop those too small or narrow for a room."""
    return [
        piece._replace(outline=outline)
        for piece in pieces
        for outline in clean_outline(piece.outline)
        if outline.area >= SCRAP_SHARE * whole.outline.area
        or (outline.area >= SCRAP_AREA_M2 and not planar.offset(outline, -SCRAP_WIDTH_M / 2).is_empty)
    ]


def _report(
    rows: pd.DataFrame,
    volumes: list[Volume],
    lost_m3: dict[str, float],
    winners: dict[str, set[str]],
    findings: Findings,
) -> None:
    left_m3: dict[str, float] = defaultdict(float)
    for volume in volumes:
        if volume.building_id in winners:
            left_m3[volume.building_id] += _cubic_m3(volume)
    covered: dict[Hashable, str] = {}
    for owner in sorted(winners):
        names = sorted(winners[owner])
        others = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
        if owner not in left_m3:
            covered[owner] = f"a duplicate of space that is already counted in {others}"
            continue
        lost = max(lost_m3[owner], 0.0)
        share = lost / (lost + left_m3[owner])
        severity = severity_for(rows.at[owner, "status"]) if share > 0.02 else "info"
        message = f"It overlaps {others}, and gives up {lost:,.1f} m³ ({share:.1%} of its volume)."
        findings.add(owner, severity, "overlap_removed", message)
    skip(rows, covered, "covered", findings)
