"""Geometry from coordinate lists and well-known binary, however broken."""

import struct
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import shapely

_POLYGON, _TRIANGLE = 3, 17
_COLLECTIONS = (6, 7, 15, 16)  # multipolygon, collection, polyhedral surface, TIN


def build_polygons(features: Sequence[Sequence[Any]]) -> np.ndarray:
    """Return one geometry for each list of polygons, each a list of rings. None where no ring can be used."""
    try:
        return _build(features)
    except (TypeError, ValueError, KeyError, OverflowError):
        if len(features) == 1:
            return np.array([None])
    # Halving finds the malformed features and keeps the rest in bulk.
    middle = len(features) // 2
    return np.concatenate([build_polygons(features[:middle]), build_polygons(features[middle:])])


def _build(features: Sequence[Sequence[Any]]) -> np.ndarray:
    rings, polygon_of_ring = [], []
    feature_of_polygon: list[int] = []
    for feature, polygons in enumerate(features):
        for polygon in polygons:
            if len(polygon) and len(polygon[0]) >= 3:
                for ring in polygon:
                    if len(ring) >= 3:
                        rings.append(ring)
                        polygon_of_ring.append(len(feature_of_polygon))
                feature_of_polygon.append(feature)
    result = np.full(len(features), None, dtype=object)
    if not rings:
        return result
    points = list(chain.from_iterable(rings))
    sizes = set(map(len, points))
    if min(sizes) < 2:
        raise ValueError("a point needs two coordinates")
    if sizes not in ({2}, {3}):
        points = [(*point[:3], 0)[:3] for point in points]
    coordinates = np.array(points, dtype=float)
    if not np.isfinite(coordinates[:, :2]).all():
        raise ValueError("a coordinate is no number")
    ring_of_point = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    closed = shapely.linearrings(np.nan_to_num(coordinates), indices=ring_of_point)
    faces = shapely.polygons(closed, indices=polygon_of_ring)
    owner = np.array(feature_of_polygon)
    alone = np.bincount(owner)[owner] == 1
    result[owner[alone]] = faces[alone]
    if not alone.all():
        shapely.multipolygons(faces[~alone], indices=owner[~alone], out=result)
    return result


def from_wkb(blobs: np.ndarray) -> np.ndarray:
    """Parse well-known binary. What GEOS refuses, such as open rings, is read polygon by polygon."""
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkb(blobs, on_invalid="ignore")
    refused = [row for row in np.flatnonzero(shapely.is_missing(geometry)) if blobs[row]]
    salvaged: list[list[Any]] = [[] for _ in refused]
    for row, polygons in zip(refused, salvaged, strict=True):
        try:
            _walk(blobs[row], 0, polygons)
        except (struct.error, ValueError, IndexError, RecursionError):
            polygons.clear()
    if refused:
        geometry[refused] = build_polygons(salvaged)
    return geometry


def _walk(blob: bytes, offset: int, polygons: list[Any]) -> int:
    order = "<" if blob[offset] else ">"
    code, count = struct.unpack_from(f"{order}II", blob, offset + 1)
    offset += 9
    # Z and M are flagged by the top bits in the old dialect, and by thousands in ISO's.
    thousands, kind = divmod(code & 0xFFFF, 1000)
    has_z = bool(code & 0x80000000) or thousands in (1, 3)
    width = 2 + has_z + (bool(code & 0x40000000) or thousands in (2, 3))
    if kind in _COLLECTIONS:
        for _ in range(count):
            offset = _walk(blob, offset, polygons)
        return offset
    if kind not in (_POLYGON, _TRIANGLE):
        raise ValueError("not a surface")
    rings = []
    for _ in range(count):
        (points,) = struct.unpack_from(f"{order}I", blob, offset)
        numbers = np.frombuffer(blob, f"{order}f8", points * width, offset + 4)
        rings.append(numbers.reshape(-1, width)[:, : 2 + has_z].tolist())
        offset += 4 + numbers.nbytes
    polygons.append(rings)
    return offset


def centres(geometry: np.ndarray) -> np.ndarray:
    """The middle of each bounding box, which even an invalid outline has. NaN where there is no geometry."""
    bounds = shapely.bounds(geometry)
    return bounds[:, :2] / 2 + bounds[:, 2:] / 2
