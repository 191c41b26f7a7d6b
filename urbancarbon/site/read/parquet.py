"""GeoParquet, and plain Parquet with a column of outlines."""

import json
from contextlib import ExitStack
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyproj import CRS

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count, check_unzipped_size
from urbancarbon.site.read.projection import WGS84, assume_degrees, crs_from_label
from urbancarbon.site.read.shapes import from_wkb
from urbancarbon.site.read.source import FootprintFile


def read_parquet(paths: list[Path], name: str) -> FootprintFile:
    """Read one or more files as one table, as Overture's buildings and building parts are."""
    try:
        with ExitStack() as stack:
            # Given a path, pyarrow might take it for a URL.
            files = [pq.ParquetFile(stack.enter_context(path.open("rb"))) for path in paths]
            check_feature_count(name, sum(file.metadata.num_rows for file in files))
            groups = [file.metadata.row_group(i) for file in files for i in range(file.num_row_groups)]
            check_unzipped_size(name, sum(group.total_byte_size for group in groups))
            pieces = [_from_arrow(file.read(), name) for file in files]
            described = all(b"geo" in (file.schema_arrow.metadata or {}) for file in files)
    except InputError:
        raise
    except (pa.ArrowException, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as GeoParquet ({error}). Export it again.") from None
    frames, shapes, systems = zip(*pieces, strict=True)
    if any(crs != systems[0] for crs in systems):
        raise InputError(f"{name} holds files in different CRSs. Give the path of one file.")
    source = FootprintFile(name, pd.concat(frames), np.concatenate(shapes), systems[0])
    if not described and source.crs is None:
        assume_degrees(source)
    return source


def _from_arrow(table: pa.Table, name: str) -> tuple[pd.DataFrame, np.ndarray, CRS | None]:
    geo = json.loads((table.schema.metadata or {}).get(b"geo", "{}"))
    usual = (column for column in ("geometry", "geom") if column in table.column_names)
    column = geo.get("primary_column") or next(usual, None)
    if column is None:
        raise InputError(f"{name} has no geometry column. Export it as GeoParquet.")
    about = geo["columns"][column] if geo else {"crs": None}
    encoding = str(about.get("encoding", "WKB"))
    if encoding.upper() == "WKB":
        geometry = from_wkb(np.array(table[column].to_pylist(), dtype=object))
    else:
        field = table.schema.field(column).with_metadata({"ARROW:extension:name": f"geoarrow.{encoding}"})
        alone = pa.table([table[column]], schema=pa.schema([field]))
        geometry = gpd.GeoDataFrame.from_arrow(alone).geometry.to_numpy()
    table = table.drop_columns(list(geo.get("columns", [column])))
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    plain = [
        f.name for f in table.schema if not pa.types.is_nested(f.type) and not f.name.startswith("bbox.")
    ]
    cells = table.select(plain).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return cells, geometry, crs_from_label(about.get("crs", WGS84))
