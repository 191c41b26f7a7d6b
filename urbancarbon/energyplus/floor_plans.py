"""Divide a storey's plan into thermal zones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from urbancarbon.site.massing import Wall

PERIMETER_DEPTH_M = 4.5
SMALLEST_ZONE_M2 = 6
SMALLEST_SIDE_SHARE = 0.04  # of the facade; a side with less joins the one nearest in direction
_SAMPLE_SPACING_M = 1.5
JITTER_M = 0.001  # breaks the symmetry of a rectangle, on which the division may fail


class ZonePlan(NamedTuple):
    """The floor of one thermal zone, and its exposed walls."""

    shape: BaseGeometry
    walls: list[Wall]  # its exposed ones


def core_and_perimeter(
    outline: shapely.Polygon, walls: Sequence[Wall], sides: int, *, has_core: bool = True
) -> list[ZonePlan]:
    """Return a zone for the floor behind each side's exposed walls, and a core for what is deeper.

    Floor belongs to the nearest exposed wall, which works for any outline. The plans add up to the outline;
    where the division fails, or would leave slivers, the storey is one zone. Without `has_core`, the sides
    share the whole floor.
    """
    whole = [ZonePlan(outline, list(walls))]
    if not walls or outline.area < 4 * SMALLEST_ZONE_M2:
        return whole
    try:
        lines = shapely.line_merge(shapely.multilinestrings([(wall.start, wall.end) for wall in walls]))
        reach = shapely.buffer(
            lines, PERIMETER_DEPTH_M, cap_style="square", join_style="mitre", mitre_limit=2
        )
        core = _solid(outline.difference(reach))
        band = _solid(outline.difference(core)) if has_core and core.area >= SMALLEST_ZONE_M2 else outline
        plans = _by_side(band, walls, sides)
    except shapely.errors.GEOSException:
        return whole
    if band is not outline:
        plans.append(ZonePlan(core, []))
    conserved = math.isclose(sum(plan.shape.area for plan in plans), outline.area, rel_tol=1e-6)
    return plans if conserved else whole


def _by_side(band: BaseGeometry, walls: Sequence[Wall], sides: int) -> list[ZonePlan]:
    bearing = np.array([math.atan2(y1 - y0, x1 - x0) for (x0, y0), (x1, y1), *_ in walls])
    area_m2 = np.array([wall.area_m2 for wall in walls])
    # The building's own axes, so that a turned rectangle still has one wall to a side.
    axis = np.angle(np.sum(area_m2 * np.exp(4j * bearing))) / 4
    lengthwise = np.sum(area_m2 * np.exp(2j * bearing)) / area_m2.sum()
    if sides == 2 and abs(lengthwise) > 0.5:  # a front and a back, as in a terrace
        axis = np.angle(lengthwise) / 2
    directions = [axis + 1e-4 + 2 * np.pi * side / sides for side in range(sides)]
    while len(directions) > 1:
        side_of_wall = np.cos(bearing[:, None] - directions).argmax(axis=1)
        shares = np.bincount(side_of_wall, area_m2, len(directions)) / area_m2.sum()
        if shares.min() < SMALLEST_SIDE_SHARE:
            del directions[shares.argmin()]
            continue
        shapes = _nearest_floor(band, walls, side_of_wall, len(directions))
        if min(shape.area for shape in shapes) < SMALLEST_ZONE_M2 / 2:
            del directions[int(np.argmin([shape.area for shape in shapes]))]
            continue
        return [
            ZonePlan(shape, [walls[index] for index in np.flatnonzero(side_of_wall == side).tolist()])
            for side, shape in enumerate(shapes)
        ]
    return [ZonePlan(band, list(walls))]


def _nearest_floor(
    band: BaseGeometry, walls: Sequence[Wall], side_of_wall: np.ndarray, sides: int
) -> list[BaseGeometry]:
    """Voronoi cells of points along the walls, joined by side. Points near the ends give mitred corners."""
    side_at: dict[tuple[float, float], int] = {}
    for wall, side in zip(walls, side_of_wall, strict=True):
        inset = min(0.2 / wall.length_m, 0.25)
        for share in np.linspace(inset, 1 - inset, 2 + int(wall.length_m / _SAMPLE_SPACING_M)):
            x, y = (start + share * (end - start) for start, end in zip(wall.start, wall.end, strict=True))
            side_at[round(x, 3), round(y, 3)] = side
    points = np.array(list(side_at))
    points += np.random.default_rng(0).uniform(-JITTER_M, JITTER_M, points.shape)
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=band, ordered=True)
    cells, side_of_cell = shapely.make_valid(shapely.get_parts(cells)), np.array(list(side_at.values()))
    floors = (shapely.union_all(cells[side_of_cell == side]) for side in range(sides))
    return [_solid(floor.intersection(band)) for floor in floors]


def _solid(shape: BaseGeometry) -> BaseGeometry:
    """Return the polygons of a shape, without the stray lines and points that an overlay leaves."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.multipolygons(parts[shapely.area(parts) > 0])


def convex_pieces(shape: BaseGeometry, area_m2: float, most: int) -> list[np.ndarray]:
    """Return at most `most` convex polygons that lie on `shape` and have `area_m2` in all, anticlockwise.

    The engine shades only convex surfaces correctly. Floors and roofs cast no shade in it, so the largest
    pieces may be enlarged to stand for the rest.
    """
    pieces = sorted(_convex_parts(shape), key=lambda piece: (-round(piece.area, 2), piece.bounds))[:most]
    pieces = [piece for piece in pieces if piece.area > max(0.05 * pieces[0].area, 0.05 * piece.length)]
    if not pieces:
        pieces = [shape.point_on_surface().buffer(1, cap_style="square")]
    scale = math.sqrt(area_m2 / sum(piece.area for piece in pieces))
    rings = []
    for piece in pieces:
        centre = shapely.get_coordinates(piece.centroid)
        rings.append(centre + scale * (shapely.get_coordinates(shapely.orient_polygons(piece))[:-1] - centre))
    return rings


def _convex_parts(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Triangles, joined for as long as they stay nearly convex."""
    parts = []
    for polygon in shapely.get_parts(_solid(shape.simplify(0.25))):
        if polygon.convex_hull.area <= 1.1 * polygon.area:
            parts.append(polygon)
            continue
        try:
            left = list(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
        except shapely.errors.GEOSException:
            continue
        left.sort(key=lambda triangle: triangle.area)
        while left and len(parts) < 24:
            piece = left.pop()
            covered_m2 = piece.area
            for _ in range(3):
                for other in [left[index] for index in np.flatnonzero(shapely.intersects(piece, left))]:
                    joined = shapely.geometrycollections([piece, other]).convex_hull
                    if joined.area <= 1.05 * (covered_m2 + other.area):
                        piece, covered_m2 = joined, covered_m2 + other.area
                        left = [triangle for triangle in left if triangle is not other]
            parts.append(piece)
    hulls = [_without_short_edges(part.convex_hull.simplify(0.1)) for part in parts]
    return [hull for hull in hulls if hull.area > 0]


def _without_short_edges(hull: shapely.Polygon) -> BaseGeometry:
    xy = shapely.get_coordinates(hull)
    return shapely.multipoints(xy[:-1][np.hypot(*np.diff(xy, axis=0).T) > 0.2]).convex_hull
