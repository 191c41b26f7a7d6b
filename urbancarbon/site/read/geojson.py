"""GeoJSON and its sequences. Read without GDAL, which retypes values and follows links to a CRS."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from pyproj import CRS

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count, check_unzipped_size
from urbancarbon.site.read.projection import WGS84, crs_from_label
from urbancarbon.site.read.shapes import build_polygons
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.text import read_text

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")


def read_documents(path: Path, name: str) -> list[dict[str, Any]]:
    """Parse the one JSON object of a file, or each object of a JSON sequence."""
    check_unzipped_size(name, path.stat().st_size)
    text = read_text(path)
    decoder = json.JSONDecoder(strict=False)
    documents: list[Any] = []
    position = 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
                "The file may be cut short, or be of another format; export it again."
            ) from None
        except (RecursionError, ValueError):
            raise InputError(f"{name} is not JSON that can be read. Export it again.") from None
        documents += document if isinstance(document, list) else [document]
    if not documents or not all(isinstance(document, dict) for document in documents):
        raise InputError(f"{name} holds no GeoJSON or CityJSON objects. Export the footprints again.")
    return documents


def read_geojson(documents: list[dict[str, Any]], name: str) -> FootprintFile:
    """Read the features of parsed GeoJSON."""
    features = [feature for document in documents for feature in _features(document, name)]
    check_feature_count(name, len(features))
    shapes = [feature.get("geometry") for feature in features]
    geometry = build_polygons([_polygons(shape) for shape in shapes])
    for row in shapely.is_missing(geometry).nonzero()[0]:
        if shapes[row]:
            geometry[row] = shapely.from_geojson(json.dumps(shapes[row]), on_invalid="ignore")
    cells = records_to_cells([_properties(feature) for feature in features])
    return FootprintFile(name, cells, geometry, _crs(documents[0].get("crs")))


def records_to_cells(records: list[dict[str, Any]]) -> pd.DataFrame:
    """Tabulate properties in their original types, so that a long id is never rounded to a float."""
    cells = pd.DataFrame(records, dtype=object)
    for column in cells.columns:
        if {dict, list} & set(map(type, cells[column].to_numpy())):
            cells[column] = cells[column].map(_flat).astype(object)
    return cells


def _flat(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def _features(document: dict[str, Any], name: str) -> list[dict[str, Any]]:
    kind = str(document.get("type")).casefold()
    if kind == "featurecollection" and isinstance(document.get("features"), list):
        return [feature if isinstance(feature, dict) else {} for feature in document["features"]]
    if kind == "feature":
        return [document]
    if kind in ("polygon", "multipolygon", "geometrycollection", "linestring", "multilinestring"):
        return [{"geometry": document}]
    raise InputError(
        f"{name} is JSON, but neither GeoJSON nor CityJSON: it has no FeatureCollection. "
        "Export the footprints as GeoJSON or GeoPackage."
    )


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        properties = {}
    if isinstance(properties.get("tags"), dict):  # as some OpenStreetMap exports nest them
        properties = {**properties.pop("tags"), **properties}
    if feature.get("id") is not None:
        properties.setdefault("feature_id", feature["id"])
    return properties


def _polygons(shape: Any) -> Any:
    if not isinstance(shape, dict):
        return []
    kind = shape.get("type")
    if kind == "Polygon":
        return [shape.get("coordinates")]
    return shape.get("coordinates") if kind == "MultiPolygon" else []


def _crs(member: Any) -> CRS | None:
    """Return the CRS that GeoJSON names. A link to one is never followed, so it counts as none."""
    if member is None:
        return WGS84
    properties = member.get("properties") if isinstance(member, dict) else {"name": member}
    if not isinstance(properties, dict):
        return None
    if "code" in properties:
        return crs_from_label(f"EPSG:{properties['code']}")
    return crs_from_label(properties.get("name") or properties.get("href"))
