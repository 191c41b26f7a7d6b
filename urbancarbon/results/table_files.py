"""Write result tables to their files, and read those that are CSV."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyogrio
from pyarrow import csv

from urbancarbon.columns import TEXT_COLUMNS
from urbancarbon.errors import InputError
from urbancarbon.tables.spreadsheet import change_texts, unguarded, write_csv

MOST_CSV_ROWS = 100_000  # a longer table would be hundreds of megabytes as text
# The tables that are written as GeoPackages, each with its file, its layer and its kind of geometry.
LAYERS = {
    "pipes": ("pipes.gpkg", "pipes", "MultiLineString"),
    "streets": ("streets.gpkg", "streets", "MultiLineString"),
    "layout_buildings": ("layout.gpkg", "buildings", "MultiPolygon"),
    "layout_streets": ("layout.gpkg", "streets", "MultiLineString"),
    "layout_land": ("layout.gpkg", "land", "MultiPolygon"),
}
_PARQUET_AT_ANY_SIZE = ("draws", "ledger")
_PARQUET_WHEN_LONG = ("states", "benchmarks", "bills", "standards")


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table to a file of its name. A city's go to Parquet, or to CSV with 10 digits."""
    for name, table in tables.items():
        is_long = len(table) > MOST_CSV_ROWS
        if name in LAYERS:
            file, layer, kind = LAYERS[name]
            write_layer(gpd.GeoDataFrame(table, geometry="geometry", crs=4326), folder / file, kind, layer)
        elif name in _PARQUET_AT_ANY_SIZE or (is_long and name in _PARQUET_WHEN_LONG):
            # Drawn numbers never repeat, and looking for repeats takes longer than all else.
            repeating = [column for column in table if name != "draws" or table[column].dtype.kind != "f"]
            (as_read_back(table) if name in _PARQUET_WHEN_LONG else table).to_parquet(
                folder / f"{name}.parquet",
                index=False,
                compression="zstd",
                use_dictionary=repeating,
                row_group_size=120_000,
            )
        else:
            write_csv(table, folder / f"{name}.csv", float_format(table))


def write_layer(layer: gpd.GeoDataFrame, path: Path, kind: str, name: str | None = None) -> None:
    """Write a GeoPackage's layer, of this kind of geometry. By default it has the file's name."""
    try:
        pyogrio.write_dataframe(
            layer, path, layer=name or path.stem, geometry_type=kind, promote_to_multi=True
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error  # GDAL's way of saying that the disk is full


def read_layer(path: Path, name: str) -> gpd.GeoDataFrame:
    """Read a table that `write_layer` wrote."""
    try:
        return pyogrio.read_dataframe(path, layer=name)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(str(error)) from error


def float_format(table: pd.DataFrame) -> str | None:
    """Return the format of a table's numbers in CSV: every digit, or ten for a city."""
    return "%.10g" if len(table) >= MOST_CSV_ROWS else None


def read_csv(path: Path) -> pd.DataFrame:
    """Read a table that `write_csv` wrote. A blank is "" in the declared text columns, and NaN in others."""
    types = dict.fromkeys(TEXT_COLUMNS, pa.string())
    try:
        # Arrow reads numbers exactly, which pandas does not in every version.
        table = csv.read_csv(
            path,
            parse_options=csv.ParseOptions(newlines_in_values=True),
            convert_options=csv.ConvertOptions(column_types=types, null_values=[""]),
        ).to_pandas()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this result table is missing or damaged. Run the study again.") from error
    return as_read_back(change_texts(table, unguarded))


def as_read_back(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table the types and the blanks that it would have after `write_csv` and `read_csv`."""

    def read_back(name: object, column: pd.Series) -> pd.Series:
        if name in TEXT_COLUMNS:
            return column.astype(str).where(column.notna(), "")
        if column.dtype.kind != "O":
            return column
        column = column.mask(column.isna() | (column == ""))
        return column.astype(float) if column.isna().all() else column.infer_objects()

    return pd.DataFrame({name: read_back(name, column) for name, column in table.items()})
