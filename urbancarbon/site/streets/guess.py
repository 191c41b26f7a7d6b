"""Guess where streets run: midway between blocks of buildings, and around the edge of the built land."""

import numpy as np
import shapely
from scipy.spatial import Voronoi

# Assumed: a narrower gap is no street, and a street passes a building no further off than this.
NARROWEST_M, FURTHEST_M = 4, 15
_SMOOTHED_M = 1.5


def guess_streets(outlines: np.ndarray) -> np.ndarray:
    """Return the lines that are equally far from two blocks, or from a block and the open land."""
    grown = shapely.union_all(shapely.buffer(outlines, NARROWEST_M / 2, join_style="mitre", mitre_limit=1.5))
    blocks = shapely.simplify(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(grown))), 0.5)
    inside = shapely.STRtree(blocks).query(blocks, predicate="contains_properly")[1]
    blocks = np.delete(blocks, inside)  # such as a shed in a closed courtyard
    built = shapely.union_all(shapely.buffer(blocks, 2 * FURTHEST_M - NARROWEST_M, quad_segs=3))
    rings = np.append(shapely.get_exterior_ring(blocks), shapely.get_rings(shapely.get_parts(built)))
    points, ring = shapely.get_coordinates(shapely.segmentize(rings, NARROWEST_M), return_index=True)
    points, first = np.unique(points.round(2), axis=0, return_index=True)
    owners = np.minimum(ring[first], len(blocks))  # all the open land is one
    diagram = Voronoi(points)
    ridges = np.array(diagram.ridge_vertices)
    is_between = np.not_equal(*owners[diagram.ridge_points].T) & (ridges >= 0).all(axis=1)
    pieces = shapely.linestrings(diagram.vertices[ridges[is_between]].round(2))
    lines = shapely.line_merge(shapely.multilinestrings(pieces[shapely.length(pieces) > 0]))
    return shapely.simplify(shapely.get_parts(lines), _SMOOTHED_M)
