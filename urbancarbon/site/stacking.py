"""Turn a building and its parts into a few prisms that stand on one another."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from shapely.geometry.base import BaseGeometry

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.heights import (
    GENERIC_STOREY_M,
    LOWEST_STOREY_M,
    TALLEST_HALL_M,
    TALLEST_STOREY_M,
    USUAL_STOREY_M,
    round_storeys,
)
from urbancarbon.site.outlines import clean_outline
from urbancarbon.site.rows import severity_for
from urbancarbon.site.volumes import HALF_STOREY_M, Volume, extrude, underside

ORNAMENT_AREA_M2 = 18.0
ORNAMENT_SHARE = 0.1
TURRET_AREA_M2 = 80.0
TURRET_SHARE = 0.04
ORNAMENT_WIDTH_M = 1.9
MISFIT_WIDTH_M = 0.7
SAME_PLAN_M = 0.05
ARCADE_M = 8.0
FULLY_DRAWN_SHARE = 0.9
HIGH_RISE_STOREYS = 12
PODIUM_STOREYS = 4
OWN_STOREYS_RATIO = 1.7
MOST_LEVELS = 6
NEGLIGIBLE_STEP_SHARE = 0.01


class _Block(NamedTuple):
    """A part, with its storeys counted from the ground."""

    plan: BaseGeometry
    base_m: float
    top_m: float
    below: int
    storeys: int
    counted: bool = False  # whether the data gave the storeys


def stack(parent: Any, parts: list[Any], findings: Findings) -> tuple[list[Volume], bool]:
    """Build a building's volumes from its parts, and say whether much of it has a guessed height."""
    storey_m = _storey_m(parent, parts)
    blocks, unsized = [], []
    for part in parts:
        if block := _block_from_part(part, parent, storey_m, findings):
            blocks.append(block)
            if not (part.height_m > 0 or part.storeys > 0):
                unsized.append(block.plan)
    if not blocks:
        return extrude(parent, findings), parent.height_guessed
    blocks.sort(key=lambda block: (block.top_m, block.base_m, block.storeys, round(block.plan.area, 1)))
    uncovered = planar.difference(parent.outline, planar.union(block.plan for block in blocks))
    rest = planar.wider_than(uncovered, MISFIT_WIDTH_M)
    misfit = planar.difference(uncovered, rest)
    filling, assumed = _fill_undrawn(parent, blocks, rest, storey_m, findings)
    blocks += filling

    # A hall beside offices has other floors than they have, so the two cannot share slabs.
    halls = [b for b in blocks if b.counted and b.top_m / b.storeys > OWN_STOREYS_RATIO * storey_m]
    storeyed = [block for block in blocks if not any(block is hall for hall in halls)]
    volumes = _slice_into_volumes(parent, storeyed, misfit, storey_m, findings)
    volumes += _slice_into_volumes(parent, halls, misfit, storey_m, findings)
    if not volumes:
        message = "Its parts enclose no room, so its own outline is extruded."
        findings.add(parent.Index, severity_for(parent.status), "parts_ignored", message)
        return extrude(parent, findings), parent.height_guessed
    message = f"Its parts ({len(parts)}) are modelled as stacked prisms ({len(volumes)})."
    findings.add(parent.Index, "info", "parts_merged", message)
    unknown_m2 = planar.union([rest, *unsized]).area if parent.height_guessed or assumed else 0.0
    return volumes, unknown_m2 > (1 - FULLY_DRAWN_SHARE) * parent.outline.area


def _storey_m(parent: Any, parts: list[Any]) -> float:
    """Return the height of a storey in the part that has most floor, or else in the parent."""
    measured = [
        (round(part.area_m2 * part.storeys), part.height_m / part.storeys)
        for part in parts
        if part.heated and LOWEST_STOREY_M <= part.height_m / part.storeys <= TALLEST_STOREY_M
    ]
    if measured:
        return max(measured)[1]
    parent_storey_m = parent.height_m / parent.storeys
    return parent_storey_m if parent_storey_m >= LOWEST_STOREY_M else GENERIC_STOREY_M


def _block_from_part(part: Any, parent: Any, storey_m: float, findings: Findings) -> _Block | None:
    def note(code: str, message: str) -> None:
        """Add a finding about this part."""
        findings.add(part.Index, "info", code, message)

    if parent.heated and not part.heated:
        note("part_ignored", f"This part of {parent.Index} is not heated, and does not shape it.")
        return None
    counted = part.storeys > 0
    if part.height_m > 0:
        top_m = part.height_m
        tallest_m = TALLEST_HALL_M / part.storeys if part.storeys <= 3 else 0.0
        plausible = LOWEST_STOREY_M <= top_m / part.storeys <= max(TALLEST_STOREY_M, tallest_m)
        storeys = int(part.storeys) if plausible else round_storeys(top_m / storey_m)
        if counted and storeys != part.storeys:
            message = f"storeys = {part.storeys:g} does not fit a height of {top_m:g} m: taken as {storeys}."
            note("storey_height_conflict", message)
        counted = plausible
    elif counted:
        top_m, storeys = part.storeys * storey_m, int(part.storeys)
    else:
        top_m, storeys = parent.height_m, int(parent.storeys)
        note("height_from_parent", f"No height or storeys: taken as {top_m:g} m, like {parent.Index}.")
    base_m, below = underside(part, top_m, storeys)
    if top_m - base_m < HALF_STOREY_M:
        note("part_ignored", f"This part of {parent.Index} is too low to hold a storey.")
        return None
    return _Block(part.outline, base_m, top_m, min(below, storeys - 1), storeys, counted)


def _fill_undrawn(
    parent: Any, blocks: list[_Block], rest: BaseGeometry, storey_m: float, findings: Findings
) -> tuple[list[_Block], bool]:
    """Return what the parts leave undrawn beside and beneath them, and whether its height is a guess."""
    top_m, storeys = parent.height_m, int(parent.storeys)
    base_m, below = underside(parent, top_m, storeys)
    parent_block = _Block(rest, base_m, top_m, below, storeys, not parent.height_guessed)
    filling, assumed = [], False
    outline_m2 = parent.outline.area
    if not rest.is_empty:
        side, source = parent_block, "the building's own height"
        lower = [b for b in blocks if b.base_m < base_m + HALF_STOREY_M and b.top_m < top_m - HALF_STOREY_M]
        reaching_m2 = sum(block.plan.area for block in blocks if block.top_m > top_m - HALF_STOREY_M)
        large = rest.area > (1 - FULLY_DRAWN_SHARE) * outline_m2
        # By convention an outline carries the height of its tallest part, which says little of the rest.
        tower = parent_block.storeys > HIGH_RISE_STOREYS and reaching_m2 >= ORNAMENT_SHARE * outline_m2
        if tower and lower:
            side = max(lower, key=lambda block: round(block.plan.area, 1))._replace(plan=rest)
            source, assumed = "the height of its largest lower part", True
        elif tower and not base_m and large:
            side = _Block(rest, 0.0, PODIUM_STOREYS * storey_m, 0, PODIUM_STOREYS)
            source, assumed = "the default for a podium", True
        filling.append(side)
        message = f"Its parts leave {rest.area:,.0f} m² uncovered: built to {side.top_m:g} m, {source}."
        severity = severity_for(parent.status) if large else "info"
        findings.add(parent.Index, severity, "parts_incomplete", message)

    return filling + _fill_voids(parent, parent_block, blocks + filling, findings), assumed


def _fill_voids(parent: Any, parent_block: _Block, blocks: list[_Block], findings: Findings) -> list[_Block]:
    """Fill the voids under raised parts, except for overhangs, passages and bridges."""
    grounded = planar.union(b.plan for b in blocks if b.base_m < parent_block.base_m + HALF_STOREY_M)
    outline_m2 = parent.outline.area
    overhangs = planar.difference(parent.outline, grounded).area < outline_m2 / 2
    fully_drawn = parent_block.plan.area <= (1 - FULLY_DRAWN_SHARE) * outline_m2
    filling = []
    for block in blocks:
        if block.base_m < parent_block.base_m + HALF_STOREY_M:
            continue
        lower = [other for other in blocks if other.base_m < block.base_m]
        reaching = [other for other in lower if other.top_m > block.base_m - HALF_STOREY_M]
        within = planar.intersection(block.plan, parent.outline)
        void = planar.difference(within, planar.union(other.plan for other in reaching))
        held = [other for other in reaching if other.plan.dwithin(block.plan, MISFIT_WIDTH_M)]
        on_roof = block.base_m > parent_block.top_m - HALF_STOREY_M
        bridge = any(other.top_m > block.base_m + HALF_STOREY_M for other in held)
        meant = bridge if on_roof else bool(held) and overhangs and (fully_drawn or block.base_m <= ARCADE_M)
        if planar.wider_than(void, MISFIT_WIDTH_M).is_empty:
            continue
        if meant and on_roof:
            filling.append(parent_block._replace(plan=void))
        elif not meant:
            storeys = max(block.below, 1)
            filling.append(_Block(within, parent_block.base_m, block.base_m, parent_block.below, storeys))
            message = (
                f"Nothing is drawn under a part that begins at {block.base_m:g} m: it is built up to it."
            )
            findings.add(parent.Index, severity_for(parent.status), "parts_incomplete", message)
    return filling


def _levels_m(blocks: list[_Block]) -> dict[float, float]:
    """Give where each base and top goes, to leave few levels. The step that moves least volume goes first."""
    heights_m = sorted({0.0, *(z_m for block in blocks for z_m in (block.base_m, block.top_m))})
    plans = [planar.union(b.plan for b in blocks if b.base_m <= z_m < b.top_m) for z_m in heights_m]
    slices = zip(plans, pairwise(heights_m), strict=False)
    total_m3 = sum(plan.area * (high - low) for plan, (low, high) in slices)
    # A level weighs as much as the roof and soffit at it. The ground never moves.
    weights_m2 = {0.0: math.inf}
    for z_m, (lower, upper) in zip(heights_m[1:], pairwise(plans), strict=True):
        weights_m2[z_m] = round(lower.area + upper.area - 2 * planar.intersection(lower, upper).area, 1)

    def step(pair_m: tuple[float, float]) -> tuple[bool, float, tuple[float, float]]:
        """Rank two adjacent levels for merging: those too close for a storey first, then by volume."""
        rise_m = pair_m[1] - pair_m[0]
        return rise_m >= LOWEST_STOREY_M, rise_m * min(weights_m2[z_m] for z_m in pair_m), pair_m

    moves_m = {z_m: z_m for z_m in heights_m}
    while len(weights_m2) > 2:
        roomy, moved_m3, (low_m, high_m) = min(map(step, pairwise(sorted(weights_m2))))
        if roomy and moved_m3 > NEGLIGIBLE_STEP_SHARE * total_m3 and len(weights_m2) <= MOST_LEVELS + 1:
            break
        low_m2, high_m2 = weights_m2.pop(low_m), weights_m2.pop(high_m)
        merged_m = low_m if low_m2 >= high_m2 else high_m
        if roomy and low_m > 0 and min(low_m2, high_m2) > ORNAMENT_AREA_M2:
            merged_m = round((low_m * low_m2 + high_m * high_m2) / (low_m2 + high_m2), 3)  # keeps the volume
        weights_m2[merged_m] = low_m2 + high_m2
        moves_m = {z_m: merged_m if to_m in (low_m, high_m) else to_m for z_m, to_m in moves_m.items()}
    return moves_m


def _slice_into_volumes(
    parent: Any, blocks: list[_Block], misfit: BaseGeometry, storey_m: float, findings: Findings
) -> list[Volume]:
    """Slice the blocks at each level. A piece that the next slice repeats is one taller prism."""
    if not blocks:
        return []
    moves_m = _levels_m(blocks)
    levels_m = sorted(set(moves_m.values()))
    # A low wing is raised to the first level rather than flattened into the ground.
    spans = [(moves_m[block.base_m], max(moves_m[block.top_m], levels_m[1])) for block in blocks]
    moved_m = max(abs(top_m - block.top_m) for block, (_, top_m) in zip(blocks, spans, strict=True))
    if moved_m > 0.01:
        message = f"The tops of minor parts are moved by up to {moved_m:.1f} m, to share levels with others."
        findings.add(parent.Index, "info", "parts_levelled", message)
    smallest_m2 = min(ORNAMENT_AREA_M2, ORNAMENT_SHARE * parent.outline.area)
    turret_m2 = max(smallest_m2, min(TURRET_AREA_M2, TURRET_SHARE * parent.outline.area))
    volumes: list[Volume] = []
    ornament_m2, below = 0.0, 0
    for base_m, top_m in pairwise(levels_m):
        present = [b for b, (low_m, high_m) in zip(blocks, spans, strict=True) if low_m <= base_m < high_m]
        storeys = _storeys_between(base_m, top_m, below, blocks, present, storey_m)
        plan = planar.union(block.plan for block in present)
        if not misfit.is_empty:
            plan = planar.union([plan, planar.intersection(misfit, planar.offset(plan, MISFIT_WIDTH_M))])
        # Parts that were drawn to meet seldom do so exactly.
        closed = planar.valid(planar.offset(planar.offset(plan, SAME_PLAN_M), -SAME_PLAN_M))
        joined = planar.union([plan, closed])
        plan = joined if len(planar.polygons(joined)) < len(planar.polygons(plan)) else plan
        for outline in clean_outline(plan):
            small = outline.area < (turret_m2 if base_m else smallest_m2)
            if small or planar.offset(outline, -ORNAMENT_WIDTH_M / 2).is_empty:
                ornament_m2 = max(ornament_m2, outline.area)
            elif top_m - base_m >= (LOWEST_STOREY_M if parent.status == "modelled" else 0):
                _add_or_extend(volumes, Volume(parent.Index, outline, base_m, top_m, storeys, below))
        below += storeys
    if ornament_m2:
        message = f"Spires, columns and other small parts, of up to {ornament_m2:.0f} m², are left out."
        findings.add(parent.Index, "info", "ornament_ignored", message)
    return volumes


def _storeys_between(
    base_m: float, top_m: float, below: int, blocks: list[_Block], present: list[_Block], storey_m: float
) -> int:
    """Give the storeys in a slice: as a part ending at its top says, or as the largest part has room for."""
    room_m = top_m - base_m
    ending = [block for block in blocks if block.counted and abs(block.top_m - top_m) < HALF_STOREY_M]
    claims = [(round(block.plan.area, 1), block.storeys) for block in ending]
    claims = claims or [(round(b.plan.area, 1), b.below) for b in blocks if b.base_m == top_m and b.below]
    claims = claims or [(round(b.plan.area, 1), round(b.storeys * top_m / b.top_m)) for b in present]
    storeys = max(claims)[1] - below if claims else round_storeys(room_m / storey_m)
    if storeys < 1 or room_m / storeys < (LOWEST_STOREY_M if ending else USUAL_STOREY_M[0]):
        return max(1, min(round_storeys(room_m / storey_m), int(room_m / LOWEST_STOREY_M)))
    return storeys


def _add_or_extend(volumes: list[Volume], new: Volume) -> None:
    for index, old in enumerate(volumes):
        if old.top_m == new.base_m and old.outline.hausdorff_distance(new.outline) < SAME_PLAN_M:
            volumes[index] = old._replace(top_m=new.top_m, storeys=old.storeys + new.storeys)
            return
    volumes.append(new)
