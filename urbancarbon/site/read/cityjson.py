"""CityJSON and CityJSONSeq: each building and building part, at one level of detail."""

from typing import Any

import numpy as np

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read.geojson import records_to_cells
from urbancarbon.site.read.projection import crs_from_label
from urbancarbon.site.read.shapes import build_polygons
from urbancarbon.site.read.source import FootprintFile

# How many lists lie around a surface.
_NESTING = {"MultiSurface": 0, "CompositeSurface": 0, "Solid": 1, "MultiSolid": 2, "CompositeSolid": 2}
_ID_COLUMN = "city_object_id"


def read_cityjson(documents: list[dict[str, Any]], name: str) -> FootprintFile:
    """Read the buildings and building parts of parsed CityJSON or CityJSONSeq."""
    if documents[0].get("type") != "CityJSON":
        raise InputError(
            f"{name} lacks the first line of a CityJSONSeq, with its scale and CRS. Export it again."
        )
    try:
        return _read(documents, name)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{name} is not valid CityJSON ({error!r}). Validate it, or export it again."
        ) from None


def _read(documents: list[dict[str, Any]], name: str) -> FootprintFile:
    records: list[dict[str, Any]] = []
    geometry, parents, is_part = [], [], []
    header, others = documents[0], 0
    for document in documents:
        header = document if document.get("type") == "CityJSON" else header
        transform = header.get("transform") or {"scale": 1, "translate": 0}
        vertices = np.array(document.get("vertices", []), dtype=float).reshape(-1, 3)
        points = (vertices * transform["scale"] + transform["translate"]).tolist()
        objects = document["CityObjects"]
        kept = [key for key, item in objects.items() if item["type"] in ("Building", "BuildingPart")]
        others += len(objects) - len(kept)
        row_of = {object_id: len(records) + row for row, object_id in enumerate(kept)}
        check_feature_count(name, len(records) + len(kept))
        for object_id in kept:
            root = _root(object_id, objects)
            records.append({_ID_COLUMN: object_id, **(objects[object_id].get("attributes") or {})})
            parents.append(row_of.get(root, -1) if root != object_id else -1)
            is_part.append(objects[object_id]["type"] == "BuildingPart")
        geometry += build_polygons([_faces(objects[object_id], points) for object_id in kept]).tolist()
    if not records:
        raise InputError(f"{name} holds no Building objects. Export it again with the buildings.")
    crs = crs_from_label((documents[0].get("metadata") or {}).get("referenceSystem"))
    cells = records_to_cells(records)
    source = FootprintFile(name, cells, np.array(geometry, dtype=object), crs, {"id": _ID_COLUMN})
    source.parent = np.array(parents)
    source.role[is_part] = "part"
    if others:
        message = f"{others:,} objects are not buildings or parts, and are not read."
        source.note("info", "objects_ignored", message)
    return source


def _root(object_id: str, objects: dict[str, Any]) -> str:
    """Return the building that a part belongs to, through any parts between them."""
    seen = set()
    while objects[object_id]["type"] == "BuildingPart" and object_id not in seen:
        seen.add(object_id)
        parents = objects[object_id].get("parents") or []
        object_id = next((parent for parent in parents if parent in objects), object_id)
    return object_id


def _faces(item: dict[str, Any], points: list[list[float]]) -> list[Any]:
    shapes = [shape for shape in item.get("geometry") or [] if shape["type"] in _NESTING]
    if not shapes:
        return []
    # From level 3 on, eaves and balconies would widen the plan.
    best = max((float(shape.get("lod", 0)) for shape in shapes), key=lambda lod: lod if lod < 3 else 0.9)
    shapes = [shape for shape in shapes if float(shape.get("lod", 0)) == best]
    faces = []
    # Surfaces beside a solid only repeat it.
    for shape in [shape for shape in shapes if _NESTING[shape["type"]]] or shapes:
        surfaces = shape["boundaries"]
        for _ in range(_NESTING[shape["type"]]):
            surfaces = [inner for outer in surfaces for inner in outer]
        faces += [[[points[index] for index in ring] for ring in surface] for surface in surfaces]
    return faces
