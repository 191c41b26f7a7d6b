"""OpenStreetMap .osm and .pbf: closed ways and multipolygons that are buildings or parts, or streets."""

import json
import re
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read.gdal import check_signature, gdal_errors, gdal_path
from urbancarbon.site.read.osm_xml import read_osm_xml
from urbancarbon.site.read.projection import WGS84
from urbancarbon.site.read.shapes import from_wkb
from urbancarbon.site.read.source import FootprintFile, OpenOptions

# GDAL's own settings would take a way with only `building:part` for a line.
_SETTINGS = """closed_ways_are_polygons=building,building:part
[lines]
osm_id=yes
attributes=building,building:part,highway
all_tags=yes
[multipolygons]
osm_id=yes
attributes=building,building:part
all_tags=yes
"""
_IS_BUILDING = "building IS NOT NULL OR building_part IS NOT NULL"
_TAGS_READ = re.compile(
    r"(building|roof)(:(part|use|flats|levels|levels:underground|min_level|height|shape))?|(min_)?height"
    r"|start_date|construction_date|year_built|amenity|tourism|shop|office|layer|location|parking|wall|name|addr:country"
)
# A city has thousands of distinct tags; a column for each would not fit in memory.
_OTHER_TAGS_KEPT = 30


def read_osm(path: Path, name: str, request: OpenOptions) -> FootprintFile:
    """Read buildings and their parts, or streets, from OpenStreetMap. Named tags are kept, however rare."""
    ids, tags, geometry = (_read_pbf if path.suffix.lower() == ".pbf" else read_osm_xml)(path, name, request)
    return osm_features(ids, tags, geometry, name, request)


def osm_features(
    ids: list[str], tags: list[dict[str, str]], geometry: np.ndarray, name: str, request: OpenOptions
) -> FootprintFile:
    """Tabulate OpenStreetMap's buildings and parts, or its streets."""
    if request.wants_lines:
        return FootprintFile(name, pd.DataFrame(tags, columns=["highway", "name", "tunnel"]), geometry, WGS84)
    check_feature_count(name, len(ids))
    is_open = shapely.is_missing(geometry)
    if is_open.all():
        raise InputError(
            f"{name} holds no building outlines. Export an area with buildings, and their nodes."
        )
    counts = Counter(key for feature in tags for key in feature)
    ranked = sorted(counts, key=lambda key: (-counts[key], key))
    keys = [key for key in ranked if _TAGS_READ.fullmatch(key) or key in request.columns]
    keys += [key for key in ranked if key not in keys and key != "type"][:_OTHER_TAGS_KEPT]
    cells = pd.DataFrame(tags, columns=keys, dtype=object).assign(osm_id=ids)
    source = FootprintFile(name, cells, geometry, WGS84, {"id": "osm_id"})
    source.skip(is_open, "outline_open", "its outline is not closed, as at the edge of an extract", "warning")
    return source


def _read_pbf(
    path: Path, name: str, request: OpenOptions
) -> tuple[list[str], list[dict[str, str]], np.ndarray]:
    check_signature(path, name)
    with tempfile.TemporaryDirectory(prefix="urbancarbon-") as folder, gdal_errors(path, name):
        settings = Path(folder) / "osmconf.ini"
        settings.write_text(_SETTINGS, encoding="ascii")
        if request.wants_lines:
            ways, blobs = _read_layer(path, "lines", settings, "highway IS NOT NULL")
            tags = [json.loads(text, strict=False) for text in ways["all_tags"]]
            return list(ways["osm_id"]), tags, from_wkb(blobs)
        areas, blobs = _read_layer(path, "multipolygons", settings)
        check_feature_count(name, len(areas))
        lines, _ = _read_layer(path, "lines", settings)
        tags = [json.loads(text, strict=False) for text in [*areas["all_tags"], *lines["all_tags"]]]
    ids = [
        f"way/{way}" if isinstance(way, str) else f"relation/{relation}"
        for relation, way in zip(areas["osm_id"], areas["osm_way_id"], strict=True)
    ] + [f"way/{way}" for way in lines["osm_id"]]
    return ids, tags, np.concatenate([from_wkb(blobs), np.full(len(lines), None)])


def _read_layer(
    path: Path, layer: str, settings: Path, where: str = _IS_BUILDING
) -> tuple[pd.DataFrame, np.ndarray]:
    import pyogrio  # slow to import, and only PBF needs it

    meta, _, blobs, fields = pyogrio.raw.read(
        gdal_path(path),
        layer=layer,
        where=where,
        CONFIG_FILE=str(settings),
        TAGS_FORMAT="JSON",
        USE_CUSTOM_INDEXING="NO",  # which needs rising ids, and files from an editor have negative ones
    )
    return pd.DataFrame(dict(zip(meta["fields"], fields, strict=True))), blobs
