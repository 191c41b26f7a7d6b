"""Draw prisms in parallel projection, deciding pixel by pixel what is in front.

Sorting whole faces, as mplot3d does, goes wrong on courtyards and on towers beside long blocks.
Seen from above, the highest point along a line of sight is the nearest, so height serves as depth.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

ELEVATION_DEG = 40
_TILT, _RISE = math.sin(math.radians(ELEVATION_DEG)), math.cos(math.radians(ELEVATION_DEG))
_BATCH_PIXELS = 1_000_000
_FACE_BITS = 32


class Picture(NamedTuple):
    """Which face of which prism each pixel shows. Row 0 is at the bottom."""

    face: np.ndarray  # for each pixel; 0 is the ground
    prism: np.ndarray  # for each face; -1 for the ground
    light: np.ndarray  # for each face: 1 on roofs, less on walls
    extent_m: tuple[float, float, float, float]  # left, right, bottom, top
    pixel_m: float


def on_screen_m(north_m: np.ndarray, height_m: np.ndarray) -> np.ndarray:
    """Return how far up the picture a point is. The viewer looks along y, so x stays as it is."""
    return north_m * _TILT + height_m * _RISE


def draw_prisms(
    outlines: np.ndarray, base_m: np.ndarray, top_m: np.ndarray, framed: np.ndarray, pixels: int
) -> Picture:
    """Draw outlines, in metres, as prisms. The picture holds the `framed` ones whole, and may cut others."""
    prism, start, end = _edges(outlines)
    shown = framed[prism]
    ups_m = [on_screen_m(start[shown, 1], height_m[prism[shown]]) for height_m in (base_m, top_m)]
    low, high = (
        np.array([start[shown, 0].min(), ups_m[0].min()]),
        np.array([start[shown, 0].max(), ups_m[1].max()]),
    )
    margin_m = 0.04 * (high - low).max()
    low, high = low - margin_m, high + margin_m
    pixel_m = float((high - low).max() / pixels)
    columns, rows = np.ceil((high - low) / pixel_m).astype(int)

    # Where each edge crosses the middle of each column of pixels.
    x0, x1 = (start[:, 0] - low[0]) / pixel_m, (end[:, 0] - low[0]) / pixel_m
    edge, column = _expand_ranges(
        _first_pixel(np.minimum(x0, x1), columns), _first_pixel(np.maximum(x0, x1), columns)
    )
    y_m = start[edge, 1] + (column + 0.5 - x0[edge]) / (x1 - x0)[edge] * (end - start)[edge, 1]
    # A column enters a prism at a wall that faces the viewer, and leaves it at the next crossing.
    order = np.lexsort((y_m, column, prism[edge]))
    enters, leaves = order[::2], order[1::2]
    edge, column, owner = edge[enters], column[enters], prism[edge[enters]]
    foot, eaves, back = (
        _first_pixel((on_screen_m(y_m[crossing], height_m[owner]) - low[1]) / pixel_m, rows)
        for crossing, height_m in ((enters, base_m), (enters, top_m), (leaves, top_m))
    )

    # Height in mm and face share one integer, so that the greatest height carries its face along.
    nearest = np.zeros(rows * columns, dtype=np.int64)
    lowest_m = base_m.min() - 1

    def paint(span: np.ndarray, row: np.ndarray, height_m: np.ndarray, face: np.ndarray) -> None:
        packed = ((height_m - lowest_m) * 1000).astype(np.int64) << _FACE_BITS | face
        np.maximum.at(nearest, row * columns + column[span], packed)

    for span, row in _batches(eaves, back):
        paint(span, row, top_m[owner[span]], 1 + owner[span])
    for span, row in _batches(foot, eaves):
        height_m = (low[1] + (row + 0.5) * pixel_m - y_m[enters[span]] * _TILT) / _RISE
        paint(span, row, height_m, 1 + len(outlines) + edge[span])

    along = end - start
    turn = np.arctan2(along[:, 1] * np.sign(along[:, 0]), np.abs(along[:, 0]))
    return Picture(
        face=(nearest & (2**_FACE_BITS - 1)).astype(np.int32).reshape(rows, columns),
        prism=np.concatenate([[-1], np.arange(len(outlines)), prism]),
        light=np.concatenate([np.ones(1 + len(outlines)), 0.76 - 0.14 * np.sin(turn)]),
        extent_m=(low[0], low[0] + columns * pixel_m, low[1], low[1] + rows * pixel_m),
        pixel_m=pixel_m,
    )


def _edges(outlines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's prism, start and end, those of courtyards included."""
    polygons, prism = shapely.get_parts(outlines, return_index=True)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return prism[polygon[ring[:-1][joined]]], points[:-1][joined], points[1:][joined]


def _first_pixel(position: np.ndarray, count: int) -> np.ndarray:
    """The first pixel whose middle is at or after `position`."""
    return np.clip(np.ceil(position - 0.5), 0, count).astype(np.int64)


def _expand_ranges(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every integer of every range, beside the number of its range."""
    lengths = np.maximum(stop - first, 0)
    which = np.repeat(np.arange(len(first)), lengths)
    return which, np.arange(len(which)) + (first - np.cumsum(lengths) + lengths)[which]


def _batches(first: np.ndarray, stop: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """`_expand_ranges`, about a million integers at a time."""
    batch = np.cumsum(np.maximum(stop - first, 0)) // _BATCH_PIXELS
    for spans in np.split(np.arange(len(first)), np.flatnonzero(np.diff(batch)) + 1):
        which, row = _expand_ranges(first[spans], stop[spans])
        yield spans[which], row
