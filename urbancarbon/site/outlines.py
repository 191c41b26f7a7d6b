"""Clean outlines: valid rings with no needles, slivers or needless vertices."""

import heapq
import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from urbancarbon.site import planar
from urbancarbon.site.planar import Plans

SHORTEST_EDGE_M = 0.05  # the engine merges vertices that are closer than 1 cm
COLLINEAR_M = 0.01
NEEDLE_WIDTH_M = 0.25
NEEDLE_LENGTH_M = 0.25
SLIVER_WIDTH_M = 0.55
SLIVER_AREA_M2 = 0.9


def clean_outlines(plans: Plans) -> list[list[Polygon]]:
    """Split each valid plan into clean polygons, with shells anticlockwise and courtyards clockwise."""
    pieces, owners = _explode(plans)
    pieces, sources = _explode(_without_needles(pieces))
    owners = owners[sources]
    for index in _find_untidy(pieces):
        pieces[index] = _without_needless_vertices(pieces[index])
    pieces, sources = _explode(pieces)
    owners = owners[sources]
    roomy = shapely.area(pieces) >= SLIVER_AREA_M2
    # Twice the area over the perimeter never overstates the width, so few need the slower test.
    doubtful = roomy & (2 * shapely.area(pieces) < 2 * SLIVER_WIDTH_M * shapely.length(pieces))
    roomy[doubtful] = ~shapely.is_empty(planar.offset(pieces[doubtful], -SLIVER_WIDTH_M / 2))
    result: list[list[Polygon]] = [[] for _ in plans]
    for owner, piece in zip(owners[roomy], shapely.orient_polygons(pieces[roomy]), strict=True):
        result[owner].append(piece)
    return result


def clean_outline(plan: BaseGeometry) -> list[Polygon]:
    """Split one valid plan into clean polygons. A sliver gives none."""
    return [] if plan.area < SLIVER_AREA_M2 else clean_outlines(planar.as_array([plan]))[0]


def _explode(plans: Plans) -> tuple[Plans, NDArray[np.intp]]:
    pieces, owners = shapely.get_parts(plans, return_index=True)
    real = shapely.area(pieces) > 0
    return pieces[real], owners[real]


def _without_needles(pieces: Plans) -> Plans:
    """Fill cracks, then cut spikes. An outline that has neither keeps its exact coordinates."""
    pieces = pieces.copy()
    for reach_m in (NEEDLE_WIDTH_M / 2, -NEEDLE_WIDTH_M / 2):
        smooth = planar.offset(planar.offset(pieces, reach_m), -reach_m)
        shortened_m = shapely.length(pieces) - shapely.length(smooth)
        changed_m2 = np.abs(shapely.area(pieces) - shapely.area(smooth))
        # A needle has length but hardly any area; any other change is an artefact of the offset.
        needled = (shortened_m > 2 * NEEDLE_LENGTH_M) & (changed_m2 < NEEDLE_WIDTH_M * shortened_m)
        for index in np.flatnonzero(needled):
            pair = (pieces[index], planar.valid(smooth[index]))
            pieces[index] = planar.union(pair) if reach_m > 0 else planar.intersection(*pair)
    return pieces


def _find_untidy(pieces: Plans) -> NDArray[np.intp]:
    """Return which polygons have a short edge, a collinear vertex or a pinhole."""
    rings, owners = shapely.get_rings(pieces, return_index=True)
    if not len(rings):
        return owners
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    within = ring_of[:-1] == ring_of[1:]
    ahead, ring_of = np.diff(points, axis=0)[within], ring_of[:-1][within]
    behind = np.roll(ahead, 1, axis=0)
    firsts = np.flatnonzero(np.diff(ring_of, prepend=-1))
    behind[firsts] = ahead[np.append(firsts[1:], len(ahead)) - 1]
    cross = np.abs(behind[:, 0] * ahead[:, 1] - behind[:, 1] * ahead[:, 0])
    needless = (np.hypot(*ahead.T) < SHORTEST_EDGE_M) | (cross <= COLLINEAR_M * np.hypot(*(ahead + behind).T))
    pinhole = shapely.area(shapely.polygons(rings)) < SLIVER_AREA_M2
    return np.union1d(owners[ring_of[needless]], owners[pinhole])


def _without_needless_vertices(polygon: Polygon, attempts: int = 4) -> BaseGeometry:
    shell = _thin_ring(polygon.exterior)
    if not shell:
        return planar.EMPTY
    courts = [_thin_ring(ring) for ring in polygon.interiors if Polygon(ring).area >= SLIVER_AREA_M2]
    thinned = Polygon(shell, [court for court in courts if court])
    if thinned.is_valid:
        return thinned
    # A moved edge has crossed another. Cutting back from the crossing leaves room to try again.
    parted = planar.polygons(planar.valid(planar.offset(planar.valid(thinned), -COLLINEAR_M)))
    if attempts:
        parted = [p for q in parted for p in planar.polygons(_without_needless_vertices(q, attempts - 1))]
    return planar.valid(planar.as_one_geometry(parted))


def _thin_ring(ring: BaseGeometry) -> list[tuple[float, float]]:
    """Drop the least needed vertex first, so that where the ring starts does not matter."""
    points = [(x, y) for x, y in shapely.get_coordinates(ring)[:-1].tolist()]
    count = len(points)
    before = {index: (index - 1) % count for index in range(count)}
    after = {index: (index + 1) % count for index in range(count)}

    def cost(index: int) -> tuple[float, float, float] | None:
        """Return twice the area that goes with a needless vertex, then its place to break a tie."""
        first, point, last = points[before[index]], points[index], points[after[index]]
        (x0, y0), (x, y), (x1, y1) = first, point, last
        cross = abs((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0))
        short = min(math.dist(first, point), math.dist(point, last)) < SHORTEST_EDGE_M
        return (round(cross, 7), *point) if short or cross <= COLLINEAR_M * math.dist(first, last) else None

    queue = [(price, index) for index in range(count) if (price := cost(index))]
    heapq.heapify(queue)
    while queue and len(after) >= 3:
        price, index = heapq.heappop(queue)
        if index not in after or cost(index) != price:
            continue
        first, last = before.pop(index), after.pop(index)
        after[first], before[last] = last, first
        for neighbour in (first, last):
            if new_price := cost(neighbour):
                heapq.heappush(queue, (new_price, neighbour))
    return [points[index] for index in after] if len(after) >= 3 else []
