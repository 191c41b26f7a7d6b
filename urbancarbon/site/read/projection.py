"""From any CRS to one local projection in metres, whose y axis points to true north."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyproj.network
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from urbancarbon.errors import InputError
from urbancarbon.site.read.shapes import centres
from urbancarbon.site.read.source import FootprintFile

WGS84 = CRS.from_epsg(4326)
M_PER_DEGREE = 111_320
_CRS_FIX = 'Name the right one in a study, such as [site] crs = "EPSG:25832", or export the file with it.'
# No set of buildings has a median extent outside this range; a wrong unit puts it far outside.
_TYPICAL_EXTENT_M = (0.3, 3_000)


@contextmanager
def offline() -> Iterator[None]:
    """Keep PROJ from fetching datum grids, whatever the environment says."""
    was_enabled = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(was_enabled)


def crs_from_label(label: object) -> CRS | None:
    """Return the CRS that a code, a URL or WKT names, or None unless it places coordinates on the Earth.

    A URL is only searched for an EPSG code, and never opened.
    """
    if isinstance(label, str):
        code_or_url = r"^(?:https?://\S*/|urn:\S*:)?epsg[/:]+(?:[\d.]+[/:])?(\d+)\b[/\w]*$"
        if match := re.search(code_or_url, label, re.I):
            label = f"EPSG:{match[1]}"
        elif label.upper().endswith("CRS84"):
            return WGS84
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # the old "+init=" spelling
            crs = CRS.from_user_input(label)
    except ProjError:
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def looks_like_degrees(geometry: np.ndarray) -> bool:
    """Return whether outlines, read as longitude and latitude, are in range and of the size of buildings."""
    bounds = _bounds(geometry)
    in_range = len(bounds) > 0 and _in_degree_range(bounds).mean() > 0.5
    return bool(in_range and _median_extent(bounds) * M_PER_DEGREE < _TYPICAL_EXTENT_M[1])


def transform(geometry: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Reproject geometries. One with a coordinate that has no place in the target CRS becomes None."""
    transformer = Transformer.from_crs(source.to_2d(), target, always_xy=True)
    points, owner = shapely.get_coordinates(geometry, return_index=True)
    moved = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    lost = np.unique(owner[~np.isfinite(moved).all(axis=1)])
    result = geometry.copy()
    result[lost] = None
    return shapely.set_coordinates(result, moved[~np.isin(owner, lost)])


def swapped(geometry: np.ndarray) -> np.ndarray:
    """Return the geometry with its first two coordinates changed round."""
    return shapely.transform(geometry, lambda points: points[:, [1, 0, 2][: points.shape[1]]], include_z=None)


def to_degrees(source: FootprintFile) -> np.ndarray:
    """Return the geometry in longitude and latitude, once the coordinates are seen to fit their CRS."""
    crs = source.crs
    if crs is None:
        raise InputError(
            f"{source.name} has no coordinate reference system (CRS) that can be read; "
            f"a shapefile keeps it in its .prj file. {_CRS_FIX}"
        )
    bounds = _bounds(source.geometry)
    sample = f"({bounds[0, 0]:.8g}, {bounds[0, 1]:.8g})"
    if crs.is_geographic and _in_degree_range(bounds).mean() <= 0.5:
        if _in_degree_range(bounds[:, ::-1]).all() and looks_like_degrees(swapped(source.geometry)):
            raise InputError(
                f"{source.name}: {sample} has latitude first. Swap the axes, with [site] swap_axes = true."
            )
        raise InputError(
            f"{source.name}: its CRS is in degrees ({crs.name}), but coordinates such as {sample} "
            f"are projected ones. {_CRS_FIX}"
        )
    try:
        degrees = transform(source.geometry, crs, WGS84)
    except ProjError:
        degrees = np.full(len(source), None)
    placed = _bounds(degrees)
    if len(placed) <= len(bounds) / 2:
        raise InputError(f"{source.name}: coordinates such as {sample} don't fit {crs.name}. {_CRS_FIX}")
    extent_m = _median_extent(placed) * M_PER_DEGREE
    if not _TYPICAL_EXTENT_M[0] < extent_m < _TYPICAL_EXTENT_M[1]:
        raise InputError(
            f"{source.name}: in its CRS ({crs.name}) a typical footprint is {extent_m:.3g} m across, "
            f"so the CRS is wrong, or these are not buildings. {_CRS_FIX}"
        )
    _check_area_of_use(source, crs, degrees)
    return degrees


def site_centre(degrees: np.ndarray) -> tuple[float, float]:
    """Return the median longitude and latitude of features, which neither row order nor a stray one moves."""
    points = centres(degrees)
    points = points[np.isfinite(points).all(axis=1)]
    # The lower median is a real feature's, which also holds across the 180th meridian.
    longitude, latitude = np.quantile(points, 0.5, axis=0, method="lower")
    return round(float((longitude + 180) % 360 - 180), 5), round(float(latitude), 5)


def local_crs(longitude_deg: float, latitude_deg: float) -> CRS:
    """Return a transverse Mercator projection in metres, centred on the given point."""
    return CRS.from_proj4(f"+proj=tmerc +lon_0={longitude_deg} +lat_0={latitude_deg} +datum=WGS84 +units=m")


def _check_area_of_use(source: FootprintFile, crs: CRS, degrees: np.ndarray) -> None:
    area = crs.area_of_use
    if area is None or area.west > area.east:
        return
    longitude, latitude = site_centre(degrees)
    if not (area.west - 6 < longitude < area.east + 6 and area.south - 6 < latitude < area.north + 6):
        message = (
            f"the site comes out at latitude {latitude:.3f}, longitude {longitude:.3f}, outside the area "
            f"that {crs.name} is made for. If that is the wrong place, set [site] crs."
        )
        source.note("warning", "crs_out_of_area", message)


def _bounds(geometry: np.ndarray) -> np.ndarray:
    """Give the bounding boxes of the polygons only: points and lines say nothing of the size of buildings."""
    bounds = shapely.bounds(geometry[shapely.get_dimensions(geometry) == 2])
    return bounds[np.isfinite(bounds).all(axis=1)]


def _in_degree_range(bounds: np.ndarray) -> np.ndarray:
    return (np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1)


def _median_extent(bounds: np.ndarray) -> float:
    return float(np.median((bounds[:, 2:] - bounds[:, :2]).max(axis=1)))


def assume_degrees(source: FootprintFile) -> None:
    """Take coordinates for longitude and latitude if they look so, for formats that can't name a CRS."""
    if looks_like_degrees(source.geometry):
        source.crs = WGS84
        message = "it names no CRS, and its coordinates look like longitude and latitude."
        source.note("info", "crs_assumed", message)
