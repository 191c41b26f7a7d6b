"""Outlines as plain arrays of numbers: to cast rays at their edges, and to hash or send many at once."""

from dataclasses import dataclass

import numpy as np
import shapely


def outline_edges(outlines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give every edge of some polygons, courtyards included: its start, its end, and its polygon's index."""
    rings, outline_of_ring = shapely.get_rings(outlines, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[:-1] == ring[1:]
    return corners[:-1][is_edge], corners[1:][is_edge], outline_of_ring[ring[:-1][is_edge]]


@dataclass(frozen=True, eq=False)
class PackedOutlines:
    """Polygons as three arrays, which are many times quicker to copy than Shapely's objects."""

    corners: np.ndarray  # of all rings, one after another
    ring_starts: np.ndarray  # indices into `corners`, with its length at the end
    outline_starts: np.ndarray  # the same into the rings

    @classmethod
    def of(cls, outlines: np.ndarray) -> "PackedOutlines":
        """Pack an array of polygons."""
        if not len(outlines):
            return cls(np.zeros((0, 2)), np.zeros(1, int), np.zeros(1, int))
        _, corners, (ring_starts, outline_starts) = shapely.to_ragged_array(outlines, include_z=False)
        return cls(corners, ring_starts.astype(int), outline_starts.astype(int))

    def take(self, indices: np.ndarray, origin: np.ndarray) -> "PackedOutlines":
        """Return some of the polygons, moved so that `origin` is at zero."""
        rings, outline_starts = _gather(self.outline_starts, indices)
        corners, ring_starts = _gather(self.ring_starts, rings)
        return PackedOutlines(self.corners.take(corners, axis=0) - origin, ring_starts, outline_starts)

    def unpack(self) -> np.ndarray:
        """Return the polygons as Shapely's objects."""
        if not len(self.corners):
            return np.empty(0, object)
        offsets = (self.ring_starts, self.outline_starts)
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, self.corners, offsets)


def _gather(starts: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the members of some groups, and where each group then starts."""
    sizes = starts[groups + 1] - starts[groups]
    new_starts = np.concatenate([[0], np.cumsum(sizes)])
    return np.arange(new_starts[-1]) + np.repeat(starts[groups] - new_starts[:-1], sizes), new_starts
