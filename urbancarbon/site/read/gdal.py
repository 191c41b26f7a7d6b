"""Binary GIS formats, through GDAL.

GDAL picks its driver by content, and some drivers fetch URLs. So it only sees files whose first bytes
are those of a format that is known to stay on the disk.

pyogrio is imported where it is used, since loading GDAL is slow and GeoJSON does not need it.
"""

import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read.projection import crs_from_label
from urbancarbon.site.read.shapes import from_wkb
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.headers import fold_name

_SIGNATURES = {
    ".shp": ("shapefile", b"\x00\x00\x27\x0a"),
    ".gpkg": ("GeoPackage", b"SQLite format 3\x00"),
    **dict.fromkeys((".sqlite", ".spatialite", ".db"), ("SpatiaLite file", b"SQLite format 3\x00")),
    ".fgb": ("FlatGeobuf file", b"fgb\x03fgb"),
    ".pbf": ("OpenStreetMap PBF file", b"\x00\x00\x00"),
}
# SpatiaLite's own indexes are virtual tables too.
_REACHES_OUT = (
    r"virtual(?:ogr|shape|text|dbf|xl|geojson|postgres|xpath)|ogr_datasource_load_layers|blobfromfile|xb_load"
)
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_BUILDING_WORDS = ("building", "footprint", "bldg", "gebaeude", "gebäude", "batiment", "pand", "edifici")
_STREET_WORDS = ("street", "road", "highway", "edges", "strasse", "straat", "wegen", "voie")


def sidecars(path: Path, suffixes: tuple[str, ...] = _SIDECARS) -> dict[str, Path]:
    """Return the files that accompany `path` under the same stem, by suffix."""
    spelt = ((suffix, path.with_suffix(case)) for suffix in suffixes for case in (suffix.upper(), suffix))
    return {suffix: file for suffix, file in spelt if file.is_file()}


def check_signature(path: Path, name: str) -> None:
    """Refuse a file whose first bytes are not those of the format that its suffix names."""
    kind, signature = _SIGNATURES[path.suffix.lower()]
    with path.open("rb") as file:
        head = file.read(1024)
    # Drivers look for their markers in the text before the first zero byte.
    if not head.startswith(signature) or b"<" in head.partition(b"\x00")[0]:
        raise InputError(f"{name} is not a {kind}, whatever its name says. Export the footprints again.")


@contextmanager
def gdal_errors(path: Path, name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn GDAL's errors into an `InputError`, and collect its warnings."""
    from pyogrio.errors import DataLayerError, DataSourceError

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except (DataSourceError, DataLayerError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            cause = str(error).replace(str(path), path.name).split(";")[0].rstrip(". ")
            raise InputError(
                f"{name} cannot be read ({cause}). It may be damaged; export it again."
            ) from None


def is_misread(path: Path) -> bool:
    """Whether the path has "!" or ";", which pyogrio reads as parts of a URL and so opens another file."""
    return any(sign in str(path.absolute()) for sign in "!;")


def gdal_path(path: Path) -> str:
    """Return the absolute path to give pyogrio, or an error if it would misread it."""
    if is_misread(path):
        raise InputError(f"{path}: this format cannot be read from a path with '!' or ';' in it. Rename it.")
    return str(path.absolute())


def _check_shapefile(path: Path, name: str) -> None:
    """Refuse a shapefile that lacks a file or is cut short, which GDAL would read without a word."""
    parts = sidecars(path)
    for needed in (".shx", ".dbf"):
        if needed not in parts:
            raise InputError(
                f"{name}: {path.stem}{needed} is missing. A shapefile is several files; copy them all."
            )
    with path.open("rb") as shapes, parts[".dbf"].open("rb") as table:
        shape_bytes = 2 * int.from_bytes(shapes.read(28)[24:], "big")
        rows, header_bytes, row_bytes = struct.unpack("<4xIHH", table.read(12).ljust(12, b"\xff"))
    for file, size_bytes in ((path, shape_bytes), (parts[".dbf"], header_bytes + rows * row_bytes)):
        if file.stat().st_size < size_bytes:
            raise InputError(f"{name}: {file.name} is cut short. Copy or export it again.")


def read_layer(path: Path, name: str, layer: str | None, wants_lines: bool = False) -> FootprintFile:
    """Read the layer of buildings, or of lines, from a shapefile, GeoPackage, FlatGeobuf or geodatabase."""
    import pyogrio

    suffix = path.suffix.lower()
    if path.is_file():
        check_signature(path, name)
    if suffix in (".gpkg", ".sqlite", ".spatialite", ".db"):
        _check_database(path, name)
    if suffix == ".shp":
        _check_shapefile(path, name)
    with gdal_errors(path, name) as caught:
        layers = {str(title): str(kind) for title, kind in pyogrio.list_layers(gdal_path(path)) if kind}
        surfaces = [title for title, kind in layers.items() if "Point" not in kind and "Line" not in kind]
        layer = _layer_of_lines(layers, name) if wants_lines else layer
        chosen = choose_layer(list(layers) if layer else surfaces or list(layers), layer, name)
        info = pyogrio.read_info(gdal_path(path), layer=chosen)
        check_feature_count(name, info["features"])
        meta, fids, blobs, fields = _read(path, layer=chosen, return_fids=True)
    cells = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=range(len(blobs)))
    if chosen == "pand" and "lod12_2d" in layers and "identificatie" in cells:
        cells = _with_3d_bag_roofs(cells, path, name)
    if info["fid_column"] and info["fid_column"] not in cells:
        cells[info["fid_column"]] = fids
    source = FootprintFile(name, cells, from_wkb(blobs), crs_from_label(meta["crs"]))
    if len(layers) > 1:
        source.note("info", "layer_chosen", f"read the layer '{chosen}', of {', '.join(layers)}.")
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning):
        source.note("info", "reader_message", message.replace(str(path), path.name))
    return source


def _layer_of_lines(kinds: dict[str, str], name: str) -> str | None:
    """Name the only layer that could hold the streets, or one with no lines if there is none."""
    lines = [title for title, kind in kinds.items() if "Point" not in kind and "Polygon" not in kind]
    likely = [title for title in lines if any(word in fold_name(title) for word in _STREET_WORDS)]
    if len(lines) > 1 and len(likely) != 1:
        raise InputError(f"{name} has several layers of lines: {', '.join(lines[:40])}. Export one alone.")
    return next(iter(likely or lines or kinds), None)


def _with_3d_bag_roofs(cells: pd.DataFrame, path: Path, name: str) -> pd.DataFrame:
    """3DBAG keeps the roofs' elevations in another layer than the ground's."""
    with gdal_errors(path, name):
        meta, _, blobs, fields = _read(path, layer="lod12_2d")
    roofs = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)))
    roofs["area"] = shapely.area(from_wkb(blobs))
    if not {"identificatie", "b3_h_70p"} <= set(roofs):
        return cells
    roofs = roofs.assign(volume=roofs["b3_h_70p"] * roofs["area"]).dropna(subset="volume")
    sums = roofs.groupby("identificatie")[["volume", "area"]].sum()
    return cells.assign(b3_h_70p=cells["identificatie"].map(sums["volume"] / sums["area"]))


def read_dbf(path: Path) -> pd.DataFrame:
    """Read a dBase table that has no geometry."""
    with path.open("rb") as file:
        head = file.read(32)
    if len(head) < 32 or head[0] & 7 not in (3, 4, 5) or b"\x00" not in head[:16]:
        raise InputError(f"{path} is not a dBase table, whatever its name says. Export it again.")
    with gdal_errors(path, str(path)):
        meta, _, _, fields = _read(path, read_geometry=False)
    return pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)))


def _read(path: Path, **options: Any) -> Any:
    import pyogrio

    if path.suffix.lower() in (".shp", ".dbf") and ".cpg" not in sidecars(path):
        with suppress(UnicodeDecodeError):  # text in another encoding is hardly ever valid UTF-8
            return pyogrio.raw.read(gdal_path(path), datetime_as_string=True, encoding="UTF-8", **options)
    try:
        return pyogrio.raw.read(gdal_path(path), datetime_as_string=True, **options)
    except UnicodeDecodeError:  # a shapefile that claims UTF-8 and is not
        return pyogrio.raw.read(gdal_path(path), datetime_as_string=True, encoding="ISO-8859-1", **options)


def choose_layer(layers: list[str], wanted: str | None, name: str) -> str:
    """Return the layer that the user named, or else the only one that could hold the buildings."""
    if wanted:
        for layer in sorted(layers, key=lambda layer: layer != wanted):
            if wanted.casefold() in (layer.casefold(), Path(layer).stem.casefold()):
                return layer
        raise InputError(f"{name} has no layer '{wanted}' ([site] layer). {nearest_hint(wanted, layers)}")
    if not layers:
        raise InputError(f"{name} holds no layer of footprints. Export them as polygons.")
    exact = [layer for layer in layers if fold_name(Path(layer).stem).removesuffix("s") in _BUILDING_WORDS]
    likely = [each for each in layers if any(word in fold_name(Path(each).name) for word in _BUILDING_WORDS)]
    for candidates in (layers, exact, likely):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{name} has several layers that could be the buildings: {', '.join(layers[:40])}. "
        f'Name one in a study: [site] layer = "{(likely or layers)[0]}".'
    )


def _check_database(path: Path, name: str) -> None:
    """Refuse a database that is damaged, or has a virtual table that points at another file or a URL."""
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").is_file() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True)) as database:
            if path.suffix.lower() == ".gpkg":
                database.execute("SELECT count(*) FROM gpkg_contents")
            statements = [str(sql).casefold() for (sql,) in database.execute("SELECT sql FROM sqlite_master")]
    except sqlite3.Error as error:
        kind, _ = _SIGNATURES[path.suffix.lower()]
        raise InputError(f"{name} is not a whole {kind} ({error}). Export it again.") from None
    if any(re.search(_REACHES_OUT, sql) for sql in statements):
        raise InputError(f"{name} refers to data outside itself, which is never opened. Export a plain copy.")
