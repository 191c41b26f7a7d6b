"""From a path to the reader of its format."""

import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read import cea
from urbancarbon.site.read.archives import unpack
from urbancarbon.site.read.cityjson import read_cityjson
from urbancarbon.site.read.gdal import choose_layer, is_misread, read_layer, sidecars
from urbancarbon.site.read.geojson import read_documents, read_geojson
from urbancarbon.site.read.gml import read_gml
from urbancarbon.site.read.kml import read_kml
from urbancarbon.site.read.osm import osm_features, read_osm
from urbancarbon.site.read.osm_xml import read_overpass
from urbancarbon.site.read.points import points_from_table
from urbancarbon.site.read.projection import crs_from_label
from urbancarbon.site.read.source import FootprintFile, OpenOptions
from urbancarbon.site.read.wkt import read_wkt_table
from urbancarbon.tables.table import read_table

_JSON = (".geojson", ".json", ".geojsonl", ".geojsons", ".geojsonseq", ".jsonl", ".ndjson", ".cityjson")
_GDAL = (".shp", ".gpkg", ".fgb", ".sqlite", ".spatialite", ".db")
_GML = (".gml", ".citygml", ".xml")
_OSM = (".osm", ".pbf")
_PARQUET = (".parquet", ".geoparquet")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_ARCHIVES = (".zip", ".kmz", ".gz", ".bz2")
SUFFIXES = (*_JSON, *_GDAL, *_GML, *_OSM, *_PARQUET, *_TABLES, *_ARCHIVES, ".kml")
_FORMATS = (
    "GeoJSON, GeoPackage, shapefile (also zipped), FlatGeobuf, GeoParquet, file geodatabase, "
    "OpenStreetMap .osm or .pbf, CityJSON, CityGML, GML, KML, SpatiaLite, or CSV with WKT or with points"
)
# A Path has lost the second slash of a URL, and may have been joined to the study's folder.
_REMOTE = re.compile(r"(?:^|/)(?:https?|ftp|s3|gs|az|abfss?|hdfs|zip\+\w+):/|^/vsi\w+[/?]", re.IGNORECASE)


def open_source(given: Path | gpd.GeoDataFrame, what: str, request: OpenOptions) -> FootprintFile:
    """Read a file, a folder or a GeoDataFrame of footprints. `what` names a GeoDataFrame in messages."""
    if isinstance(given, pd.DataFrame):
        return _from_frame(given, what, request)
    path = Path(given)
    try:
        _check_exists(path)
        source = _open(path, str(path), request, may_unpack=True)
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror or error}). Check the file.") from None
    source.folder = str(path).removesuffix(path.name)
    if source.surroundings is not None:
        source.surroundings.folder = source.folder
    return source


def input_files(path: Path) -> list[Path]:
    """Return every file that reading `path` depends on."""
    if zone := cea.find_zone(path):
        files = cea.scenario_files(zone)
        return sorted({file for main in files for file in [main, *sidecars(main).values()]})
    if path.is_dir():
        if _is_geodatabase(path):
            return sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
        return sorted({file for dataset in _datasets(path) for file in input_files(dataset)})
    if path.suffix.lower() == ".shp":
        return [path, *sidecars(path).values()]
    if path.suffix.lower() in _TABLES:
        return [path, *sidecars(path, (".prj",)).values()]
    log = path.with_name(f"{path.name}-wal")  # a GeoPackage's edits, while it is open in a GIS
    return [path, log] if log.is_file() else [path]


def _check_exists(path: Path) -> None:
    if _REMOTE.search(path.as_posix()):
        raise InputError(
            f"{path} is not a local file, and nothing is downloaded. Save it, and give its path."
        )
    if not (path.is_file() or path.is_dir()):
        names = [file.name for file in _datasets(path.parent, deep=False)] if path.parent.is_dir() else []
        hint = nearest_hint(path.name, names) if names else "Check the path."
        raise InputError(f"{path} does not exist. {hint}")


def _open(path: Path, name: str, request: OpenOptions, may_unpack: bool) -> FootprintFile:
    suffix = path.suffix.lower()
    if zone := cea.find_zone(path):
        return cea.read_cea(zone, name)
    if path.is_dir():
        return _open_folder(path, name, request)
    if path.stat().st_size == 0:
        raise InputError(f"{name} is empty. Export the footprints again.")
    if suffix in _ARCHIVES and may_unpack:
        with tempfile.TemporaryDirectory(prefix="urbancarbon-") as folder:
            return _open(unpack(path, Path(folder)), name, request, may_unpack=False)
    if suffix in (*_GDAL, ".pbf") and is_misread(path) and may_unpack:
        with tempfile.TemporaryDirectory(prefix="urbancarbon-") as folder:
            for file in input_files(path):
                shutil.copyfile(file, Path(folder) / f"copy{file.suffix}")
            return _open(Path(folder) / f"copy{path.suffix}", name, request, may_unpack=False)
    if suffix in _GDAL:
        return read_layer(path, name, request.layer, request.wants_lines)
    if suffix == ".kml":
        return read_kml(path, name)
    if suffix in _GML and not re.search(rb"<osm[\s>]", _head(path)):
        return read_gml([path], name)
    # Microsoft's footprints are lines of GeoJSON in a file called .csv.
    if suffix in _JSON or (suffix in (*_TABLES, "") and re.match(rb'\W*\{\s*"', _head(path))):
        documents = read_documents(path, name)
        if "elements" in documents[0]:
            if "error" in str(remark := documents[0].get("remark")):
                raise InputError(
                    f"{name}: Overpass did not finish ({str(remark)[:100]}). Ask for a smaller area."
                )
            return osm_features(*read_overpass(documents[0]["elements"], name, request), name, request)
        is_city = str(documents[0].get("type")).startswith("CityJSON")
        return read_cityjson(documents, name) if is_city else read_geojson(documents, name)
    if suffix in (*_OSM, ".xml"):
        return read_osm(path, name, request)
    if suffix in _PARQUET:
        return _read_parquet([path], name)
    if suffix in _TABLES:
        return read_wkt_table(path, name, request)
    if suffix in (".dbf", ".shx", ".prj"):
        raise InputError(f"{name} is one file of a shapefile. Give the path of {path.stem}.shp.")
    raise InputError(f"{name}: '{suffix}' files are not read. Save the footprints as {_FORMATS}.")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1000)


def _read_parquet(paths: list[Path], name: str) -> FootprintFile:
    from urbancarbon.site.read.parquet import read_parquet  # pyarrow's reader is slow to import

    return read_parquet(paths, name)


def _open_folder(folder: Path, name: str, request: OpenOptions) -> FootprintFile:
    if _is_geodatabase(folder):
        return read_layer(folder, name, request.layer, request.wants_lines)
    datasets = {path.relative_to(folder).as_posix(): path for path in _datasets(folder)}
    if not datasets:
        raise InputError(f"{name} holds no footprints. It should hold {_FORMATS}.")
    suffixes = {path.suffix.lower() for path in datasets.values()}
    if not request.layer and suffixes.issubset(_PARQUET):
        return _read_parquet(list(datasets.values()), name)
    if not request.layer and len(datasets) > 1 and suffixes.issubset(_GML):
        # PLATEAU keeps each theme in a folder of its own.
        tiles = [path for path in datasets.values() if path.parent.name == "bldg"] or list(datasets.values())
        return read_gml(tiles, name)
    if len(datasets) == 1:
        (chosen,) = datasets
    else:
        chosen = choose_layer(list(datasets), request.layer, name)
        request = request._replace(layer=None)
    source = _open(datasets[chosen], f"{name} ({chosen})", request, may_unpack=False)
    if len(datasets) > 1:
        source.note("info", "layer_chosen", f"read '{chosen}', of {', '.join(datasets)}.")
    return source


def _is_geodatabase(path: Path) -> bool:
    return path.suffix.lower() == ".gdb" and (path / "a00000001.gdbtable").is_file()


def _datasets(folder: Path, deep: bool = True) -> list[Path]:
    """Return the footprint files in a folder. Tables and plain JSON, often metadata, count only if alone."""
    paths = sorted(
        path
        for path in (folder.rglob("*") if deep else folder.iterdir())
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
    )
    files = [path for path in paths if path.is_file()]
    sure = {*_GDAL, *_OSM, *_PARQUET, *_JSON, *_GML, ".kml"} - {".json", ".xml", ".db"}
    found = [path for path in files if path.suffix.lower() in sure] + list(filter(_is_geodatabase, paths))
    often_copies = (*_GML, ".kml", ".sqlite")
    return (
        [path for path in found if path.suffix.lower() not in often_copies]
        or found
        or [path for path in files if path.suffix.lower() == ".json"]
        or [path for path in files if path.suffix.lower() in (".csv", ".tsv", ".xlsx")]
        or [path for path in files if path.suffix.lower() == ".xml"]
    )


def _from_frame(frame: pd.DataFrame, what: str, request: OpenOptions) -> FootprintFile:
    name = f"The table given as {what}"
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name not in frame.columns:
        if len(frame) and (
            points := points_from_table(replace(read_table(frame), name=name), request.coordinates)
        ):
            return points
        raise InputError(f"{name} has no geometry. Give a GeoDataFrame with a geometry column.")
    check_feature_count(name, len(frame))
    cells = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    for level, title in enumerate(frame.index.names):
        is_labelled = title is not None or pd.api.types.is_string_dtype(frame.index)
        if is_labelled and (title or "feature_id") not in cells:
            cells[title or "feature_id"] = frame.index.get_level_values(level)
    geometry = np.array(frame.geometry.to_numpy(), dtype=object)
    return FootprintFile(name, cells, geometry, crs_from_label(frame.crs))
