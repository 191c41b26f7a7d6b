"""KML: each placemark's polygons or point, with its data."""

import html
import re
from pathlib import Path

import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read.geojson import records_to_cells
from urbancarbon.site.read.projection import WGS84
from urbancarbon.site.read.shapes import build_polygons
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.xml import Element, child_text, stream_elements

_HEIGHT_COLUMN = "extruded_height_m"
# ArcGIS writes a feature's data as a table in its description.
_TABLE_ROW = re.compile(r"(?i)<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>")


def read_kml(path: Path, name: str) -> FootprintFile:
    """Read the placemarks. Links to other files are never followed."""
    records, polygons, points = list[dict[str, str]](), [], {}
    for mark in stream_elements(path, name, ["Placemark"]):
        check_feature_count(name, len(records))
        try:
            faces = [list(map(_points, face.iter("{*}coordinates"))) for face in mark.iter("{*}Polygon")]
            if not faces and (point := mark.find(".//{*}Point/{*}coordinates")) is not None:
                points[len(records)] = shapely.Point(_points(point)[0][:2])
        except (ValueError, IndexError):
            raise InputError(
                f"{name}, line {mark.sourceline}: this placemark's coordinates can't be read. Write each "
                "point as longitude,latitude."
            ) from None
        described = _TABLE_ROW.findall(child_text(mark, "description"))
        record = {html.unescape(key): html.unescape(value) for key, value in described}
        record |= {data.get("name", ""): child_text(data, "value") for data in mark.iter("{*}Data")}
        record |= {data.get("name", ""): (data.text or "").strip() for data in mark.iter("{*}SimpleData")}
        altitudes = [point[2] for face in faces for ring in face for point in ring if len(point) > 2]
        is_raised = mark.findtext(".//{*}altitudeMode") == "relativeToGround"
        if altitudes and is_raised and mark.findtext(".//{*}extrude") in ("1", "true"):
            record[_HEIGHT_COLUMN] = str(np.mean(altitudes))
        records.append({"name": child_text(mark, "name")} | record)
        polygons.append(faces)
    if not records:
        raise InputError(
            f"{name} holds no placemarks. Save the buildings themselves, and not a link to them."
        )
    geometry = build_polygons(polygons)
    geometry[list(points)] = list(points.values())
    source = FootprintFile(name, records_to_cells(records), geometry, WGS84)
    source.untyped = list(source.cells.columns)
    if _HEIGHT_COLUMN in source.cells:
        source.format_columns["height"] = _HEIGHT_COLUMN
    return source


def _points(coordinates: Element) -> list[list[float]]:
    text = " ".join((coordinates.text or "").split()).replace(" ,", ",").replace(", ", ",")
    return [list(map(float, point.split(","))) for point in text.split()]
