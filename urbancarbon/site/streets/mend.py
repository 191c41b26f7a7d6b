"""Make one connected web of some lines: node their crossings, snap loose ends, and join what is cut off."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from urbancarbon.site.streets.segments import (
    chains,
    lengths_m,
    links_to,
    nodes_of,
    segments_of,
    split,
    tidied,
)

SNAP_M = 5  # assumed: a line that ends this near another was meant to meet it
_GRID_M, _LONGEST_SEGMENT_M = 0.01, 25


class Mended(NamedTuple):
    """Connected segments, and those of them that were added."""

    segments: np.ndarray
    snaps: np.ndarray
    joins: np.ndarray


def mend(lines: np.ndarray, snap_m: float = SNAP_M) -> Mended:
    """Connect some lines. All that cross are taken to meet."""
    noded = shapely.union_all(lines, grid_size=_GRID_M)
    segments, snaps = _snapped(segments_of(shapely.segmentize(noded, _LONGEST_SEGMENT_M)), snap_m)
    joins = _joins(segments)
    return Mended(tidied(np.vstack([segments, joins])), snaps, joins)


def _snapped(segments: np.ndarray, snap_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Link each loose end to the nearest other line. Return all the segments, and the links."""
    nodes, ends = nodes_of(segments)
    degrees = np.bincount(ends.ravel())
    chain = chains(ends, degrees == 2)
    own, end = np.nonzero(degrees[ends] == 1)
    points = shapely.points(nodes[ends[own, end]])
    loose, near = shapely.STRtree(shapely.linestrings(segments)).query(points, "dwithin", snap_m)
    links = links_to(points[loose], segments[near])
    # A short stub is near the junction at which it starts.
    own_m = np.bincount(chain, lengths_m(segments))[chain[own[loose]]]
    is_gap = (chain[own[loose]] != chain[near]) & (lengths_m(links) < own_m / 2)
    order = np.flatnonzero(is_gap)[np.argsort(lengths_m(links[is_gap]), kind="stable")]
    nearest = order[np.unique(loose[order], return_index=True)[1]]
    cut = split(segments, near[nearest], links[nearest, 1])
    return tidied(np.vstack([cut, links[nearest]])), tidied(links[nearest])


def _joins(segments: np.ndarray) -> np.ndarray:
    """Return the shortest straight links that leave no piece cut off."""
    nodes, ends = nodes_of(segments)
    shape = len(nodes), len(nodes)
    count, piece = csgraph.connected_components(sparse.csr_array((np.ones(len(ends)), ends.T), shape))
    if count == 1:
        return segments[:0]
    triangles = Delaunay(nodes, qhull_options="QJ").simplices  # which takes points in a row too
    pairs = np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])
    pairs = pairs[np.not_equal(*piece[pairs].T)]
    pairs = pairs[np.argsort(lengths_m(nodes[pairs]), kind="stable")]
    between, shortest = np.unique(np.sort(piece[pairs], axis=1), axis=0, return_index=True)
    # A spanning tree depends only on the order of its weights, so a link's rank serves, and names it.
    tree = csgraph.minimum_spanning_tree(sparse.csr_array((shortest + 1.0, between.T), (count, count)))
    return nodes[pairs[np.sort(tree.data).astype(int) - 1]]
