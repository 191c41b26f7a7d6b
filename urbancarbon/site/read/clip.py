"""Cutting the study area out of a larger file."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from urbancarbon.errors import InputError
from urbancarbon.site.read.files import open_source
from urbancarbon.site.read.projection import WGS84, site_centre, transform
from urbancarbon.site.read.source import FootprintFile, OpenOptions

_FORMS = "Give [west, south, east, north], a list of [longitude, latitude], or a file of polygons."


def clip_to_boundary(source: FootprintFile, clip: Any) -> None:
    """Turn buildings whose centroid lies outside `clip` into context. The geometry must be in degrees."""
    assert source.crs is not None
    boundary = read_boundary(clip, source.crs, "[site] clip")
    shapely.prepare(boundary)
    inside = shapely.intersects(boundary, shapely.centroid(source.geometry))
    # A part goes with its building, on whichever side it lies itself.
    buildings = np.flatnonzero(source.role == "building")
    loose = np.flatnonzero((source.role == "part") & (source.parent < 0))
    points = shapely.point_on_surface(shapely.make_valid(source.geometry[loose]))
    part, holder = shapely.STRtree(points).query(source.geometry[buildings], predicate="intersects")[::-1]
    inside[loose[part]] = False
    inside[loose[part[inside[buildings[holder]]]]] = True
    inside = np.where(source.parent >= 0, inside[source.parent], inside)
    if not (inside & source.counted).any():
        longitude, latitude = site_centre(source.geometry)
        raise InputError(
            f"[site] clip holds none of the buildings of {source.name}, which lie around longitude "
            f"{longitude:.4f}, latitude {latitude:.4f}. {_FORMS}"
        )
    outside = ~inside & ~shapely.is_missing(source.geometry)
    message = (
        f"{outside[buildings].sum():,} of {len(buildings):,} buildings are outside the clip, so context."
    )
    source.note("info", "clipped", message)
    source.make_context(outside, "outside the clip boundary")


def read_boundary(clip: Any, footprints_crs: CRS, place: str) -> BaseGeometry:
    """Read a boundary in longitude and latitude from a box, a list of corners, a geometry or a file."""
    crs = None
    if isinstance(clip, gpd.GeoSeries):
        clip = gpd.GeoDataFrame(geometry=clip)
    if isinstance(clip, str | Path | gpd.GeoDataFrame):
        opened = open_source(clip, place, OpenOptions())
        shapes, crs = opened.geometry, opened.crs
    else:
        shapes = np.array([clip if isinstance(clip, BaseGeometry) else _polygon_from_numbers(clip, place)])
    shapes = shapely.force_2d(shapes[shapely.get_dimensions(shapes) == 2])
    shapes = shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)]
    if not len(shapes):
        raise InputError(f"{place} holds no polygon. {_FORMS}")
    if crs is None or crs.is_geographic:
        in_degrees = (np.abs(shapely.total_bounds(shapes)) <= [180, 90, 180, 90]).all()
        crs = (crs or WGS84) if in_degrees else footprints_crs
    # Long straight edges bend in another CRS.
    shapes = shapely.make_valid(shapes)
    shapes = shapely.segmentize(shapes, np.maximum(shapely.length(shapes) / 200, 1e-9))
    return shapely.union_all(shapely.make_valid(transform(shapes, crs, WGS84)))


def _polygon_from_numbers(clip: Any, place: str) -> BaseGeometry:
    try:
        if np.ndim(clip) == 2:
            return shapely.Polygon(np.array(clip, float))
        west, south, east, north = (float(number) for number in clip)
    except (TypeError, ValueError):
        raise InputError(f"{place} is neither four numbers nor a boundary. {_FORMS}") from None
    if not (west < east and south < north):
        raise InputError(f"{place}: west must be less than east, and south less than north. {_FORMS}")
    return shapely.box(west, south, east, north)
