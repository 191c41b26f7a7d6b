"""CSV or xlsx tables with a column of outlines or lines in well-known text (WKT), or with points."""

import re
from pathlib import Path

import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count, check_unzipped_size
from urbancarbon.site.read.gdal import sidecars
from urbancarbon.site.read.points import COORDINATE_NAMES, points_from_table
from urbancarbon.site.read.projection import assume_degrees, crs_from_label
from urbancarbon.site.read.source import FootprintFile, OpenOptions, PendingFinding
from urbancarbon.tables.table import read_table
from urbancarbon.tables.text import MAX_NESTING, read_text

_WKT = re.compile(r"(?:SRID=(\d+);\s*)?((?:MULTI)?POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(", re.IGNORECASE)
_LINE = re.compile(r"(?:SRID=(\d+);\s*)?(?:MULTI)?LINESTRING\s*[ZM]*\s*\(", re.IGNORECASE)
_POINT = re.compile(r"(?:SRID=(\d+);\s*)?POINT\s*[ZM]*\s*\(", re.IGNORECASE)


def read_wkt_table(path: Path, name: str, request: OpenOptions) -> FootprintFile:
    """Read footprints from a table, taking its CRS from an SRID, a .prj file or the coordinates."""
    check_unzipped_size(name, path.stat().st_size)
    table = read_table(path, known=("WKT", "geometry", "geom", "the_geom", *COORDINATE_NAMES))
    cells = table.cells
    check_feature_count(name, len(cells))
    shape = _LINE if request.wants_lines else _WKT
    matches = {column: sum(bool(shape.match(text)) for text in cells[column].head(200)) for column in cells}
    if request.wants_lines and not any(matches.values()):
        raise InputError(f"{name} has no column of lines in WKT, such as LINESTRING (4.7 52.3, 4.8 52.3).")
    if not any(matches.values()):
        if points := points_from_table(table, request.coordinates):
            points.notes += [PendingFinding(None, "info", "reader_message", line) for line in table.notes]
            return points
        matches = {
            column: sum(bool(_POINT.match(text)) for text in cells[column].head(200)) for column in cells
        }
    if not any(matches.values()):
        raise InputError(
            f"{name} has no column of outlines in WKT, such as POLYGON ((...)), nor longitude and latitude. "
            "A table without them can be joined to footprints with [site] attributes."
        )
    column = max(matches, key=lambda column: matches[column])
    texts = cells[column].tolist()
    codes = {match[1] for text in texts if (match := shape.match(text) or _POINT.match(text)) and match[1]}
    if len(codes) > 1:
        raise InputError(f"{name} mixes the SRIDs {', '.join(sorted(codes))}. Export it in one CRS.")
    if any(text.upper().count("COLLECTION") > MAX_NESTING for text in texts):
        raise InputError(
            f"{name}: an outline has over {MAX_NESTING} collections in it. Save it as a MULTIPOLYGON."
        )
    plain = [" ".join(text.rpartition(";")[2].split()) or None for text in texts]
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkt(plain, on_invalid="fix")
    label = f"EPSG:{codes.pop()}" if codes else None
    for prj in sidecars(path, (".prj",)).values():
        label = label or read_text(prj)
    source = FootprintFile(name, cells.drop(columns=column), geometry, crs_from_label(label))
    source.untyped = list(source.cells.columns)
    source.notes += [PendingFinding(None, "info", "reader_message", line) for line in table.notes]
    broken = shapely.is_missing(geometry) & (cells[column] != "").to_numpy()
    source.skip(broken, "outline_unreadable", f"its '{column}' is not valid WKT, or is cut short", "error")
    if label is None and (shapely.get_dimensions(geometry) == 2).any():
        assume_degrees(source)
    return source
