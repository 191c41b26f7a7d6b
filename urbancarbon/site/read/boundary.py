"""Read the boundary of a site that is to be laid out."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError
from urbancarbon.site import limits
from urbancarbon.site.massing import Site
from urbancarbon.site.read.clip import read_boundary
from urbancarbon.site.read.files import open_source
from urbancarbon.site.read.projection import WGS84, offline, transform
from urbancarbon.site.read.source import FootprintFile, OpenOptions


def boundary_in_degrees(given: Any, place: str) -> shapely.Geometry:
    """Read the polygons of a file, a list of corners or a box, as one shape in longitude and latitude."""
    with offline():
        if isinstance(given, Path | pd.DataFrame):
            _require_whole(open_source(given, place, OpenOptions()))
        shape = read_boundary(given, WGS84, place)
    polygons = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]
    if not (np.abs(shapely.bounds(shape)) <= [180, 90, 180, 90]).all():
        raise InputError(
            f"{place}: its coordinates are no longitudes and latitudes, and it names no projection that fits "
            "them. Export it with its coordinate reference system (CRS), and with longitude first."
        )
    if not polygons:
        raise InputError(f"{place} has no area. Draw it as a polygon.")
    return shapely.multipolygons(polygons)


def _require_whole(source: FootprintFile) -> None:
    for row in np.flatnonzero(~np.isfinite(shapely.bounds(source.geometry)).all(axis=1))[:1]:
        raise InputError(
            f"{source.name}, feature {row + 1}: it has no outline that can be read. Mend or delete it."
        )


def boundary_on_site(given: Any, site: Site, place: str) -> shapely.Geometry:
    """Read a boundary in the site's own metres."""
    with offline():
        [shape] = transform(np.array([boundary_in_degrees(given, place)]), WGS84, site.table.crs)
    if not np.abs(shapely.bounds(shape)).max() < limits.MAX_SITE_RADIUS_M:
        raise InputError(
            f"{place} reaches more than {limits.MAX_SITE_RADIUS_M / 1000:g} km from the middle of the study, "
            "which has one climate. Check its CRS, or make a study for each place."
        )
    return shapely.set_precision(shapely.simplify(shape, 0.01), 0.001)
