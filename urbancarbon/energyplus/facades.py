"""Merge a zone's walls into fewer, with the same area."""

import itertools
import math
from collections.abc import Sequence

import shapely

from urbancarbon.site.massing import Wall

SMALLEST_SIDE_M = 0.1  # the engine merges vertices a centimetre apart, and a window must fit inside


def merge_walls(
    walls: Sequence[Wall], area_m2: float, tolerance_m: float, smallest_share: float
) -> list[Wall]:
    """Straighten runs of walls and drop the least; the rest grow in height until they have `area_m2`."""
    if area_m2 < 0.05 or not walls:
        return []
    straight = _straightened(walls, tolerance_m) if tolerance_m else list(walls)
    kept = [wall for wall in straight if min(wall.length_m, wall.top_m - wall.bottom_m) >= SMALLEST_SIDE_M]
    # Least first, and never more than a few shares in all, so that a round tower keeps every direction.
    dropped_m2 = 0.0
    for wall in sorted(kept, key=lambda wall: round(wall.area_m2, 3))[:-1]:
        dropped_m2 += wall.area_m2
        if wall.area_m2 >= smallest_share * area_m2 or dropped_m2 > 3 * smallest_share * area_m2:
            break
        kept.remove(wall)
    if not kept:
        return [_square(max(walls, key=lambda wall: wall.area_m2), area_m2)]
    growth = area_m2 / sum(wall.area_m2 for wall in kept)
    grown = []
    for wall in kept:
        height_m = (wall.top_m - wall.bottom_m) * growth
        bottom_m = max((wall.bottom_m + wall.top_m - height_m) / 2, 0)
        grown.append(wall._replace(bottom_m=bottom_m, top_m=bottom_m + height_m))
    return grown


def _square(wall: Wall, area_m2: float) -> Wall:
    side_m = math.sqrt(area_m2)
    (x0, y0), (x1, y1) = wall.start, wall.end
    end = (x0 + (x1 - x0) * side_m / wall.length_m, y0 + (y1 - y0) * side_m / wall.length_m)
    return wall._replace(end=end, top_m=wall.bottom_m + side_m)


def _straightened(walls: Sequence[Wall], tolerance_m: float) -> list[Wall]:
    runs: dict[tuple[float, float], list[Wall]] = {}
    for wall in walls:
        runs.setdefault((round(wall.bottom_m, 3), round(wall.top_m, 3)), []).append(wall)
    straight = []
    for run in runs.values():
        ends = [[(round(x, 4), round(y, 4)) for x, y in (wall.start, wall.end)] for wall in run]
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ends), directed=True)):
            points = list(line.coords)
            if line.is_closed:
                # Start at a real corner, whichever vertex the file began with.
                centre = line.centroid.coords[0]
                reach = [(round(math.dist(point, centre), 2), point) for point in points[:-1]]
                first = reach.index(max(reach))
                points = points[first:-1] + points[: first + 1]
            # A small building is simplified less, or it would lose whole sides.
            points = list(shapely.LineString(points).simplify(min(tolerance_m, line.length / 30)).coords)
            straight += [run[0]._replace(start=start, end=end) for start, end in itertools.pairwise(points)]
    return straight
