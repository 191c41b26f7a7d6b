"""City Energy Analyst scenarios: zone.shp, with its surroundings and its tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.site.read.gdal import read_dbf, read_layer
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.free_text import as_text, parse_column, parse_count
from urbancarbon.tables.headers import fold_name

# Version 4 keeps in zone.shp what version 3 keeps in typology.dbf, and version 2 in age and occupancy.
_TABLES = ("typology.dbf", "architecture.dbf", "age.dbf", "occupancy.dbf")
_SURROUNDINGS = ("surroundings.shp", "district.shp")
_USES_AND_SHARES = (
    *((f"use_type{number}", f"use_type{number}r") for number in (1, 2, 3)),
    *((f"{rank}_USE", f"{rank}_USE_R") for rank in ("1ST", "2ND", "3RD")),
)
_MAIN_USE = "main_use"


def find_zone(path: Path) -> Path | None:
    """Find the zone.shp of a City Energy Analyst scenario at `path`. None if it is no such scenario."""
    places = ("zone.shp", "building-geometry/zone.shp", "inputs/building-geometry/zone.shp")
    for zone in [path / place for place in places] if path.is_dir() else [path]:
        table = zone.with_suffix(".dbf") if zone.name == "zone.shp" else None
        if table and zone.is_file() and table.is_file():
            with table.open("rb") as file:
                if b"floors_ag" in file.read(8192).lower():
                    return zone
    return None


def scenario_files(zone: Path) -> list[Path]:
    """Return the scenario's zone.shp, followed by those of its surroundings and tables that exist."""
    folders = (zone.parent, zone.absolute().parent.parent / "building-properties")
    tables = [folder / name for name in _TABLES for folder in folders]
    return [zone, *(path for path in [*map(zone.with_name, _SURROUNDINGS), *tables] if path.is_file())]


def read_cea(zone: Path, name: str) -> FootprintFile:
    """Read a scenario's buildings, joined to its tables and with its surroundings."""
    source = _read_shapes(zone, name)
    shares: list[tuple[np.ndarray, np.ndarray]] = []
    for path in scenario_files(zone)[1:]:
        if path.suffix == ".shp":
            source.surroundings = source.surroundings or _read_shapes(path, f"{name} ({path.name})")
            continue
        table = _matching_rows(source, path)
        if path.name == "occupancy.dbf":  # a column of shares for each use
            shares += [(np.full(len(source), use, dtype=object), _numbers(table[use])) for use in table]
        new = [column for column in table if not source.find(column)]
        source.cells = pd.concat([source.cells, table[new]], axis=1)
    for use, share in _USES_AND_SHARES:
        if (use_column := source.find(use)) and (share_column := source.find(share)):
            shares.append((as_text(source.cells[use_column]), _numbers(source.cells[share_column])))
    if shares:
        _choose_main_use(source, *map(np.array, zip(*shares, strict=True)))
    if column := source.find("void_deck"):
        source.format_columns["base_storeys"] = column
        raised = _numbers(source.cells[column]) > 0
        message = "Its lowest storeys are open (void_deck), and are not counted."
        source.note_rows(raised, "info", "void_deck", message)
    return source


def _read_shapes(path: Path, name: str) -> FootprintFile:
    source = read_layer(path, name, None)
    for key, title in (("id", "name"), ("height", "height_ag"), ("storeys", "floors_ag")):
        if column := source.find(title):
            source.format_columns[key] = column
    source.format_columns["height_unit"] = "m"
    is_buried = (source.words("floors_ag") == "0") & (source.words("height_ag") == "0")
    source.skip(is_buried, "underground", "it has no storey above ground")
    return source


def _matching_rows(source: FootprintFile, path: Path) -> pd.DataFrame:
    table = read_dbf(path)
    name_column = next((column for column in table if fold_name(column) == "name"), None)
    if name_column is None or "id" not in source.format_columns:
        raise InputError(f"{path} and zone.shp must both have the column 'Name'. Export the scenario again.")
    table = table.drop(columns=name_column).set_axis(as_text(table[name_column]))
    names = as_text(source.cells[source.format_columns["id"]])
    missing = ~pd.Index(names).isin(table.index)
    source.note_rows(missing, "info", "attributes_missing", f"{path.name} has no row for it.")
    return table[~table.index.duplicated()].reindex(names).reset_index(drop=True)


def _numbers(column: pd.Series) -> np.ndarray:
    return np.nan_to_num(parse_column(column, parse_count).values)


def _choose_main_use(source: FootprintFile, uses: np.ndarray, shares: np.ndarray) -> None:
    """Give each building the use with the largest share. Parking counts only where there is no other."""
    rank = np.where((uses == "PARKING") & (shares > 0), 1e-6, shares)
    best, rows = rank.argmax(axis=0), np.arange(len(source))
    use, share = uses[best, rows], shares[best, rows]
    source.cells[_MAIN_USE] = np.where(share > 0, use, "")
    source.format_columns["use"] = _MAIN_USE
    mixed = (share > 0) & (share < 0.99)
    messages = (
        f"All of it is modelled as its main use, {name}, which has {part:.0%} of the floor."
        for name, part in zip(use[mixed], share[mixed], strict=True)
    )
    source.note_rows(mixed, "warning", "use_mixed", messages)
