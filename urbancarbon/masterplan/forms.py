"""The forms of housing: how each divides the land beside a street into lots. All sizes are assumed.

A strip is half a block. Its x runs along its street, from the kerb line of one cross street to that of the
next, and its y from the edge of its street to the back of the plots.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from urbancarbon.site.growth import STOREY_M

STREET_M = 12  # from plot to plot: the road, two footways and a verge
FACING_M = 21  # the least distance between the windows of homes that face each other
HOUSE_DEPTH_M, SLAB_DEPTH_M, WING_DEPTH_M = 9.5, 13, 12
TOWER_SIDE_M = 24
SHOPS, SCHOOL, PARKING, GREEN = "shops", "school", "parking", "green space"

Box = tuple[float, float, float, float]  # west, south, east and north


class Form(NamedTuple):
    """The usual use and sizes of a form of housing."""

    use: str
    storeys: int
    home_m2: float  # gross floor for each home
    parking: float  # surface spaces for each home


FORMS = {  # in the order in which they are placed, from the site's entrance outwards
    "towers": Form("apartments", 16, 90, 0.5),
    "perimeter blocks": Form("apartments", 5, 85, 0.5),
    "slabs": Form("apartments", 5, 85, 0.5),
    "terraces": Form("house", 2, 110, 1),
    "detached": Form("house", 2, 140, 2),
}
OTHER_BUILDINGS = {SHOPS: ("retail", 1), SCHOOL: ("school", 2)}  # each with its use and its storeys


class Part(NamedTuple):
    """One part of a scheme: homes of one form, shops, a school, or open land."""

    form: str
    storeys: int
    area_m2: float  # of floor; or of ground, for open land
    homes: int = 0

    @property
    def is_houses(self) -> bool:
        """Whether each of its buildings is one home."""
        return self.form in FORMS and FORMS[self.form].use == "house"


class Lot(NamedTuple):
    """A plot in a strip, with the footprint on it."""

    plot: Box
    footprint: Box
    side: int = 0  # 0 if it faces the strip's street; -1 or 1 for the cross street at its west or east


def strip_size_m(part: Part) -> tuple[float, float]:
    """Return the length and the depth of a strip that suits a form, with daylight between its buildings."""
    height_m = part.storeys * STOREY_M
    if part.form == "towers":
        side_m = TOWER_SIDE_M + max(FACING_M, height_m / 2)
        return 2 * side_m, side_m - STREET_M / 2
    if part.form == "perimeter blocks":
        return 84, WING_DEPTH_M + max(30, 1.5 * height_m) / 2
    if part.form == "slabs":
        return 120, SLAB_DEPTH_M + max(FACING_M, 1.5 * height_m) - STREET_M / 2
    return (132, 24) if part.form == "terraces" else (132, 30)


def lots_of(part: Part, length_m: float, depth_m: float) -> Iterator[Lot]:
    """Divide a strip into the lots of one part of a scheme."""
    if part.form == "perimeter blocks":
        yield from _half_block(length_m, depth_m)
    elif part.form == "terraces":
        yield from _terraces(part, length_m, depth_m)
    else:
        width_m, deep_m, gap_m, front_m = _standing_free(part, depth_m)
        width_m = min(width_m, length_m - gap_m)
        count = int(length_m / (width_m + gap_m) + 1e-9)
        each_m = length_m / count
        for number in range(count):
            west_m = (number + 0.5) * each_m - width_m / 2
            plot = number * each_m, 0, (number + 1) * each_m, depth_m
            yield Lot(plot, (west_m, front_m, west_m + width_m, front_m + deep_m))


def _standing_free(part: Part, depth_m: float) -> tuple[float, float, float, float]:
    """Return a building's width and depth, the gap to the next, and its distance from the street."""
    if part.form == "detached":
        plan_m2 = part.area_m2 / part.homes / part.storeys
        deep_m = min(math.sqrt(plan_m2), 14)
        return plan_m2 / deep_m, deep_m, 9, 5
    if part.form == "slabs":
        return 48, SLAB_DEPTH_M, 12, (depth_m - SLAB_DEPTH_M - STREET_M / 2) / 2
    if part.form == "towers":
        gap_m = strip_size_m(part)[0] / 2 - TOWER_SIDE_M
        return TOWER_SIDE_M, TOWER_SIDE_M, gap_m, (depth_m - TOWER_SIDE_M - STREET_M / 2) / 2
    return {SHOPS: (30, 18, 6, 3), SCHOOL: (48, 16, 30, 4)}.get(part.form, (6, depth_m, 0, 0))


def _terraces(part: Part, length_m: float, depth_m: float) -> Iterator[Lot]:
    """Yield two rows of houses, with a path between them."""
    plan_m2, path_m = part.area_m2 / part.homes / part.storeys, 3
    half_m = (length_m - path_m) / 2
    width_m = min(max(plan_m2 / HOUSE_DEPTH_M, 4.5), half_m)
    count = int(half_m / width_m)
    for start_m in (half_m - count * width_m, half_m + path_m):
        for number in range(count):
            west_m, east_m = start_m + number * width_m, start_m + (number + 1) * width_m
            yield Lot((west_m, 0, east_m, depth_m), (west_m, 4, east_m, 4 + plan_m2 / width_m))


def _half_block(length_m: float, depth_m: float) -> Iterator[Lot]:
    """Yield the buildings along the street, and the wings along both cross streets."""
    count, deep_m = round(length_m / 21), WING_DEPTH_M
    each_m = length_m / count
    for side, west_m in ((-1, 0), (0, 0), (1, length_m - deep_m)):
        if side:
            plot_m = 0 if side < 0 else length_m / 2
            yield Lot(
                (plot_m, deep_m, plot_m + length_m / 2, depth_m),
                (west_m, deep_m, west_m + deep_m, depth_m),
                side,
            )
            continue
        for number in range(count):
            outline = number * each_m, 0, (number + 1) * each_m, deep_m
            yield Lot(outline, outline)
