"""Read streets, or pipes that lie in them, as lines in the site's own metres."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.site.read.files import open_source
from urbancarbon.site.read.projection import WGS84, offline, transform
from urbancarbon.site.read.source import FootprintFile, OpenOptions
from urbancarbon.tables.free_text import as_text

# OpenStreetMap's kinds of way in which no main is laid.
_NO_STREETS = (
    *("motorway", "motorway_link", "footway", "path", "cycleway", "bridleway", "steps", "track", "corridor"),
    *("elevator", "platform", "proposed", "construction", "raceway", "bus_stop", "via_ferrata"),
)
_NAMES = ("name", "street", "street_name", "stname", "fullname", "straatnaam", "stt_naam", "strasse", "nom")
_BORES_MM, _WIDTHS_M = (10, 1500), (1, 100)


def read_streets(
    given: Any, crs: CRS, area: shapely.Geometry, is_footprints: bool, findings: Findings
) -> gpd.GeoDataFrame:
    """Return the streets that reach into `area`, with their `name`.

    A file that `is_footprints` gives only its OpenStreetMap highways, and may have none.
    """
    source = _open(given, "streets")
    kinds = source.words("highway", "fclass")
    is_other = np.isin(kinds, _NO_STREETS) | (source.words("tunnel") == "yes")
    is_kept = ~is_other & (shapely.get_dimensions(source.geometry) == 1)
    if is_footprints and not (is_kept := is_kept & (kinds != "")).any():
        return gpd.GeoDataFrame({"name": []}, geometry=[], crs=crs)
    if is_other.any():
        message = f"{is_other.sum():,} paths, motorways and tunnels are not taken as streets for pipes."
        findings.add("", "info", "streets_left_out", f"{_short(source)}: {message}")
    column = source.find(*_NAMES)
    names = as_text(source.cells[column]) if column else ""
    return _lines(source, ~is_other, crs, None if is_footprints else area, findings, name=names).clip(area)


def read_pipes(given: Any, crs: CRS, area: shapely.Geometry, findings: Findings) -> gpd.GeoDataFrame:
    """Return the trenches of existing pipes, with their `bore_mm`. That is infinite where it is not known."""
    source = _open(given, "existing_pipes")
    column = source.find("diameter_mm", "dn")
    texts = pd.Series(as_text(source.cells[column]) if column else "", source.cells.index, str)
    bores_mm = pd.to_numeric(texts.str.casefold().str.removeprefix("dn").str.strip(), errors="coerce")
    for row in np.flatnonzero((texts != "") & ~bores_mm.between(*_BORES_MM))[:1]:
        raise InputError(
            f"{source.name}, feature {row + 1}: {column} is '{texts[row]}'. Give a pipe's bore in mm, such "
            "as 80, or leave it blank."
        )
    return _lines(source, np.ones(len(source), bool), crs, area, findings, bore_mm=bores_mm.fillna(np.inf))


def read_new_streets(
    given: Any, crs: CRS, area: shapely.Geometry, usual_width_m: float, findings: Findings
) -> pd.DataFrame:
    """Return the streets that a scheme builds, with their `width_m` from plot to plot."""
    source = _open(given, "streets")
    column = source.find("width_m", "width")
    texts = pd.Series(as_text(source.cells[column]) if column else "", source.cells.index, str)
    widths_m = pd.to_numeric(texts.str.removesuffix("m").str.strip().str.replace(",", "."), errors="coerce")
    for row in np.flatnonzero((texts != "") & ~widths_m.between(*_WIDTHS_M))[:1]:
        raise InputError(
            f"{source.name}, feature {row + 1}: {column} is '{texts[row]}'. Give a street's width in metres, "
            "such as 12, or leave it blank."
        )
    if count := widths_m.isna().sum():
        message = (
            f"{count:,} streets have no `width_m`, and are taken to be {usual_width_m} m from plot to plot."
        )
        findings.add("", "info", "street_width_assumed", f"{_short(source)}: {message}")
    lines = _lines(
        source, np.ones(len(source), bool), crs, area, findings, width_m=widths_m.fillna(usual_width_m)
    )
    return pd.DataFrame(lines.explode())


def _open(given: Any, key: str) -> FootprintFile:
    if not isinstance(given, Path | pd.DataFrame):
        raise InputError(f"`{key}` takes the path of one file of lines, in quotes.")
    return open_source(given, key, OpenOptions(wants_lines=True))


def _short(source: FootprintFile) -> str:
    return source.name.removeprefix(source.folder)


def _lines(
    source: FootprintFile,
    is_wanted: np.ndarray,
    crs: CRS,
    area: shapely.Geometry | None,
    findings: Findings,
    **columns: Any,
) -> gpd.GeoDataFrame:
    """Return the wanted features that are lines. With an `area`, some must reach into it."""
    is_line = (shapely.get_dimensions(source.geometry) == 1) & (shapely.length(source.geometry) > 0)
    if not (is_line & is_wanted).any():
        raise InputError(f"{source.name} holds no lines. Export the streets' centre lines.")
    if (others := np.flatnonzero(~is_line & is_wanted & (shapely.get_dimensions(source.geometry) != 1))).size:
        message = f"{len(others):,} features are no lines, and are left out; the first is {others[0] + 1}."
        findings.add("", "info", "streets_left_out", f"{_short(source)}: {message}")
    shapes = shapely.force_2d(np.where(is_line & is_wanted, source.geometry, np.array(None)))
    in_degrees = (np.abs(shapely.total_bounds(shapes)) <= [180, 90, 180, 90]).all()
    if not in_degrees and (source.crs is None or source.crs.is_geographic):
        raise InputError(
            f"{source.name}: its coordinates are no degrees, and it names no projection that fits them. "
            "Export it with its coordinate reference system (CRS)."
        )
    with offline():
        lines = gpd.GeoDataFrame(
            pd.DataFrame(columns, source.cells.index),
            geometry=transform(shapes, source.crs or WGS84, crs),
            crs=crs,
        )
    if area is not None and not lines.intersects(area).any():
        raise InputError(
            f"{source.name}: none of its lines comes near the buildings. Check that it is of the same "
            "place, with the right CRS, and with longitude before latitude."
        )
    return lines.dropna(subset="geometry")
