"""Find what each side, top and base of a prism faces."""

import math
from collections import defaultdict
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.edges import outline_edges
from urbancarbon.site.massing import Point, Prism, Wall
from urbancarbon.site.volumes import Volume, volume_arrays

PARTY_GAP_M = 0.35
PARTY_ANGLE_DEG = 20.0
SMALLEST_PIECE_M = 0.18
DRAWN_APART_M = 0.03  # less than this is the rounding of coordinates
RESTING_M = 0.01
LEDGE_M = 0.08
_EDGES_PER_QUERY = 10_000  # bounds the memory that pairs take

Kind = Literal["exposed", "party", "internal"]


class _Cover(NamedTuple):
    """The rectangle of an edge's wall that another prism stands against."""

    from_m: float
    to_m: float
    bottom_m: float
    top_m: float
    kind: Kind


class _Edges(NamedTuple):
    start: NDArray[np.float64]
    end: NDArray[np.float64]
    volume: NDArray[np.intp]


def to_prisms(volumes: list[Volume], modelled: set[str], findings: Findings) -> dict[str, list[Prism]]:
    """Give the modelled volumes their walls, roofs and soffits. `volumes` includes heated context too."""
    counted = np.array([volume.building_id in modelled for volume in volumes], dtype=bool)
    edges = _Edges(*outline_edges(volume_arrays(volumes)[0]))
    covers = _find_covers(volumes, edges, counted, findings)
    walls: dict[int, list[Wall]] = defaultdict(list)
    previous: Point = (math.nan, math.nan)
    for edge in np.flatnonzero(counted[edges.volume]).tolist():
        index = int(edges.volume[edge])
        start: Point = tuple(edges.start[edge].tolist())
        end: Point = tuple(edges.end[edge].tolist())
        # Sharing a corner between its two walls saves memory in a city.
        start = previous if start == previous else start
        walls[index] += _split_wall(start, end, volumes[index], covers.pop(edge, []))
        previous = end
    above, below = _find_stacked(volumes)
    prisms = defaultdict(list)
    for index, sides in walls.items():
        volume = volumes[index]
        roof = _open_part(volume.outline, above.get(index, []))
        soffit = _open_part(volume.outline, below.get(index, [])) if volume.base_m > 0 else planar.EMPTY
        prisms[volume.building_id].append(
            Prism(volume.outline, volume.base_m, volume.top_m, volume.storeys, tuple(sides), roof, soffit)
        )
    return prisms


def _facing_stretches(edges: _Edges, edge: NDArray, other: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return the stretch of each `edge` that `other` faces closely, and their mean distance along it."""
    along = edges.end[edge] - edges.start[edge]
    length_m = np.hypot(*along.T)
    along /= length_m[:, None]
    outward = np.column_stack([along[:, 1], -along[:, 0]])
    # A facing edge runs the other way, so its end comes first.
    near, far = edges.end[other] - edges.start[edge], edges.start[other] - edges.start[edge]
    near_m, far_m = (near * along).sum(axis=1), (far * along).sum(axis=1)
    opposed = far_m - near_m >= math.cos(math.radians(PARTY_ANGLE_DEG)) * np.hypot(*(far - near).T)
    gap_m = (near * outward).sum(axis=1)
    slope = ((far * outward).sum(axis=1) - gap_m) / np.where(opposed, far_m - near_m, 1.0)
    slope[np.abs(slope) < 1e-12] = 1e-12
    limits_m = near_m + (np.array([[-SMALLEST_PIECE_M], [PARTY_GAP_M]]) - gap_m) / slope
    from_m = np.maximum(np.maximum(near_m, 0), limits_m.min(axis=0))
    to_m = np.minimum(np.minimum(far_m, length_m), limits_m.max(axis=0))
    return from_m, np.where(opposed, to_m, from_m), gap_m + slope * ((from_m + to_m) / 2 - near_m)


def _find_covers(
    volumes: list[Volume], edges: _Edges, counted: NDArray, findings: Findings
) -> dict[int, list[_Cover]]:
    covers: dict[int, list[_Cover]] = defaultdict(list)
    _, base_m, top_m = volume_arrays(volumes)
    low, high = np.minimum(edges.start, edges.end), np.maximum(edges.start, edges.end)
    tree = shapely.STRtree(shapely.linestrings(np.stack([edges.start, edges.end], axis=1)))
    wanted = np.flatnonzero(counted[edges.volume])
    bridged: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for first in range(0, len(wanted), _EDGES_PER_QUERY):
        batch = wanted[first : first + _EDGES_PER_QUERY]
        nearby, other = tree.query(shapely.box(*(low[batch] - PARTY_GAP_M).T, *(high[batch] + PARTY_GAP_M).T))
        nearby = batch[nearby]
        own, theirs = edges.volume[nearby], edges.volume[other]
        shared_m = np.minimum(top_m[own], top_m[theirs]) - np.maximum(base_m[own], base_m[theirs])
        beside = (own != theirs) & (shared_m > RESTING_M)
        nearby, other = nearby[beside], other[beside]
        from_m, to_m, gap_m = _facing_stretches(edges, nearby, other)
        real = to_m - from_m > RESTING_M
        stretches = (values[real].tolist() for values in (nearby, other, from_m, to_m, gap_m))
        for edge, facing, start_m, end_m, apart_m in zip(*stretches, strict=True):
            owner, neighbour = volumes[edges.volume[edge]].building_id, volumes[edges.volume[facing]]
            kind: Kind = "internal" if neighbour.building_id == owner else "party"
            covers[edge].append(_Cover(start_m, end_m, neighbour.base_m, neighbour.top_m, kind))
            if apart_m > DRAWN_APART_M and end_m - start_m > SMALLEST_PIECE_M:
                bridged[owner].append((end_m - start_m, apart_m))
    for owner, gaps in sorted(bridged.items()):
        message = (
            f"{sum(length_m for length_m, _ in gaps):.1f} m of wall drawn up to "
            f"{max(apart_m for _, apart_m in gaps):.2f} m from another is taken as shared."
        )
        findings.add(owner, "info", "gap_closed", message)
    return covers


def _breaks(low_m: float, high_m: float, cuts_m: list[float]) -> list[float]:
    """Both ends and the cuts between. Cuts that lie close become one at their middle, to leave no sliver."""
    clusters: list[list[float]] = []
    for cut_m in sorted(cuts_m):
        if low_m + SMALLEST_PIECE_M <= cut_m <= high_m - SMALLEST_PIECE_M:
            if clusters and cut_m - clusters[-1][-1] < SMALLEST_PIECE_M:
                clusters[-1].append(cut_m)
            else:
                clusters.append([cut_m])
    return [low_m, *((cluster[0] + cluster[-1]) / 2 for cluster in clusters), high_m]


def _split_wall(start: Point, end: Point, volume: Volume, covers: list[_Cover]) -> list[Wall]:
    """Return one edge's side, cut by length and then by height."""
    if not covers:
        return [Wall(start, end, volume.base_m, volume.top_m, "exposed")]
    length_m = math.dist(start, end)
    stops_m = _breaks(0.0, length_m, [cut_m for cover in covers for cut_m in (cover.from_m, cover.to_m)])
    heights_m = [z_m for cover in covers for z_m in (cover.bottom_m, cover.top_m)]
    levels_m = _breaks(volume.base_m, volume.top_m, heights_m)
    runs: list[tuple[float, float, tuple[float, float, Kind]]] = []
    open_runs: dict[tuple[float, float, Kind], int] = {}
    for from_m, to_m in pairwise(stops_m):
        for band in _bands(from_m, to_m, levels_m, covers):
            if band in open_runs and runs[open_runs[band]][1] == from_m:
                runs[open_runs[band]] = (runs[open_runs[band]][0], to_m, band)
            else:
                open_runs[band] = len(runs)
                runs.append((from_m, to_m, band))
    points = {0.0: start, length_m: end}
    for stop_m in stops_m[1:-1]:
        share = stop_m / length_m
        points[stop_m] = (start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1]))
    return [Wall(points[from_m], points[to_m], *band) for from_m, to_m, band in runs]


def _bands(
    from_m: float, to_m: float, levels_m: list[float], covers: list[_Cover]
) -> list[tuple[float, float, Kind]]:
    """Return a strip of wall from bottom to top. Each cell is what most of its length faces."""

    def kind_of(cell: tuple[float, float]) -> Kind:
        """Return whether most of the strip between two heights is exposed, a party wall or internal."""
        middle_m = sum(cell) / 2
        faced_m = {"party": 0.0, "internal": 0.0}
        for cover in covers:
            if cover.bottom_m <= middle_m < cover.top_m:
                faced_m[cover.kind] += max(0.0, min(to_m, cover.to_m) - max(from_m, cover.from_m))
        if 2 * sum(faced_m.values()) < to_m - from_m:
            return "exposed"
        return "party" if faced_m["party"] > faced_m["internal"] else "internal"

    bands = []
    for kind, group in groupby(pairwise(levels_m), key=kind_of):
        cells = list(group)
        bands.append((cells[0][0], cells[-1][1], kind))
    return bands


def _find_stacked(
    volumes: list[Volume],
) -> tuple[dict[int, list[BaseGeometry]], dict[int, list[BaseGeometry]]]:
    """Return the outlines that stand on each volume, and those that each stands on."""
    plans, base_m, top_m = volume_arrays(volumes)
    raised = np.flatnonzero(base_m > 0)
    upper, lower = shapely.STRtree(plans).query(plans[raised], predicate="intersects")
    upper = raised[upper]
    resting = np.abs(base_m[upper] - top_m[lower]) <= RESTING_M
    above, below = defaultdict(list), defaultdict(list)
    for top, bottom in zip(upper[resting].tolist(), lower[resting].tolist(), strict=True):
        above[bottom].append(plans[top])
        below[top].append(plans[bottom])
    return above, below


def _open_part(outline: BaseGeometry, others: list[BaseGeometry]) -> BaseGeometry:
    if not others:
        return outline
    # Edges that should coincide differ by up to the cleaning's tolerance, which is no ledge.
    return planar.wider_than(planar.difference(outline, planar.union(others)), LEDGE_M)
