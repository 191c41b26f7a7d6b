"""Lines as straight segments, in an array of segments × two ends × two coordinates."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

_DECIMALS = 2  # ends that agree to the centimetre are one node


def segments_of(lines: shapely.Geometry | np.ndarray) -> np.ndarray:
    """Cut lines at each of their corners."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return tidied(np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]])


def tidied(segments: np.ndarray) -> np.ndarray:
    """Round the ends, and drop the segments that are repeats or have no length. The result is sorted."""
    nodes, ends = nodes_of(segments)
    ends = np.unique(np.sort(ends, axis=1), axis=0)
    return nodes[ends[ends[:, 0] != ends[:, 1]]]


def nodes_of(segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct ends, in order of their coordinates, and each segment's two numbers among them."""
    places, numbers = np.unique(_as_complex(segments).ravel(), return_inverse=True)
    return np.column_stack([places.real, places.imag]), numbers.reshape(-1, 2)


def node_numbers(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Find some points among the nodes that `nodes_of` gave."""
    return np.searchsorted(_as_complex(nodes), _as_complex(points))


def split(segments: np.ndarray, owners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Cut segments at some points. `owners` has the segment on which each lies."""
    every = np.arange(len(segments))
    owners, points = np.concatenate([every, every, owners]), np.vstack([*segments.swapaxes(0, 1), points])
    order = np.lexsort((np.hypot(*(points - segments[owners, 0]).T), owners))
    owners, points = owners[order], points[order]
    return tidied(np.stack([points[:-1], points[1:]], axis=1)[owners[:-1] == owners[1:]])


def chains(ends: np.ndarray, is_passed: np.ndarray) -> np.ndarray:
    """Number the runs of segments that meet in nodes for which `is_passed` is true."""
    segment, end = np.nonzero(is_passed[ends])
    meets = sparse.csr_array((np.ones(len(end)), (segment, ends[segment, end])), (len(ends), len(is_passed)))
    return csgraph.connected_components(meets @ meets.T, directed=False)[1]


def lengths_m(segments: np.ndarray) -> np.ndarray:
    """Return the length of each segment."""
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def links_to(shapes: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Return the shortest segment from each shape to the segment in the same position."""
    lines = shapely.shortest_line(shapes, shapely.linestrings(segments))
    return shapely.get_coordinates(lines).reshape(-1, 2, 2)


def _as_complex(points: np.ndarray) -> np.ndarray:
    return points[..., 0].round(_DECIMALS) + 1j * points[..., 1].round(_DECIMALS)
