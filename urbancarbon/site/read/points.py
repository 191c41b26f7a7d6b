"""Buildings that are given as points. Each becomes a box with its floor area and storeys."""

import itertools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings, Severity
from urbancarbon.site.heights import (
    DEFAULT_STOREYS,
    GENERIC_STOREY_M,
    OTHER_DEFAULT_STOREYS,
    STOREY_M,
    round_storeys,
)
from urbancarbon.site.read.projection import M_PER_DEGREE, WGS84, transform
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.headers import fold_name
from urbancarbon.tables.table import Table

_NAMES = {
    "longitude": "longitude longitude_deg lon lng long x x_coordinate easting",
    "latitude": "latitude latitude_deg lat y y_coordinate northing",
}
COORDINATE_NAMES = tuple(name for names in _NAMES.values() for name in names.split())
STAND_IN_M = 10  # the side of the square that stands for a point until its size has been read
LENGTH_OVER_WIDTH = 2  # assumed
GAP_M = 3  # between boxes, so that none shares a wall by chance
SMALLEST_FOOTPRINT_M2 = 20
CELL_M = 100

Bounds = tuple[float, float, float, float]


def points_from_table(table: Table, named: Mapping[str, str]) -> FootprintFile | None:
    """Return the rows of a table as points, if it has two columns of coordinates."""
    headers, columns = {fold_name(column): column for column in table.cells}, []
    for key, names in _NAMES.items():
        if named.get(key) and fold_name(named[key]) not in headers:
            hint = nearest_hint(named[key], table.cells.columns)
            raise InputError(f"{table.name} has no column '{named[key]}' ([columns] {key}). {hint}")
        wanted = map(fold_name, [named[key]] if named.get(key) else names.split())
        columns += [headers[name] for name in wanted if name in headers][:1]
    if len(columns) < 2:
        return None
    x, y = (table.numbers(column).to_numpy() for column in columns)
    is_placed = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
    points = _only(is_placed, shapely.points(np.nan_to_num(x), np.nan_to_num(y)))
    source = FootprintFile(table.name, table.cells, points, None)
    source.read |= set(columns)
    source.untyped = list(source.cells.columns)
    source.skip(~is_placed, "point_missing", f"it has no '{columns[0]}' or '{columns[1]}'", "error")
    return source


def stand_in_for_points(source: FootprintFile) -> None:
    """In a file that has only points, put a small square in degrees at each."""
    is_point = (shapely.get_dimensions(source.geometry) == 0) & ~shapely.is_empty(source.geometry)
    if not is_point.any() or (shapely.get_dimensions(source.geometry) == 2).any():
        return
    fix = 'Name it in a study, such as [site] crs = "EPSG:25832", or give longitude and latitude.'
    if source.crs is None and np.median(np.abs(shapely.get_coordinates(source.geometry))) <= 180:
        source.crs = WGS84
    if source.crs is None:
        raise InputError(f"{source.name}: the coordinate reference system of its points is not known. {fix}")
    centres = transform(shapely.centroid(_only(is_point, source.geometry)), source.crs, WGS84)
    x, y = shapely.get_x(centres), shapely.get_y(centres)
    is_placed = (np.abs(x) <= 360) & (np.abs(y) < 89)
    if is_placed.sum() <= is_point.sum() / 2:
        raise InputError(
            f"{source.name}: its points are no places in {source.crs.name}. If the two axes are swapped, "
            "set [site] swap_axes = true."
        )
    north_deg = STAND_IN_M / 2 / M_PER_DEGREE
    east_deg = north_deg / np.cos(np.radians(np.where(is_placed, y, 0)))
    squares = shapely.box(x - east_deg, y - north_deg, x + east_deg, y + north_deg)
    source.geometry, source.crs, source.from_points = _only(is_placed, squares), WGS84, True


def _only(kept: np.ndarray, geometry: np.ndarray) -> np.ndarray:
    return np.where(kept, geometry, np.array(None))


def with_boxes(table: pd.DataFrame, name: str, findings: Findings) -> pd.DataFrame:
    """Return the features with a box in place of each stand-in. Boxes that would overlap are moved apart."""
    table = table.assign(shape_guessed=True)
    standing = (table["role"] != "skipped") & table["geometry"].notna()
    has_area = table["reported_floor_area_m2"] > 0
    if not (standing & has_area).any():
        raise InputError(
            f"{name} holds no polygons, and its points have no floor area to make boxes of. Give outlines, "
            "or name that column as [columns] floor_area."
        )
    for building_id, role in table.loc[standing & ~has_area, "role"].items():
        message = "Left out: it is a point with no floor area, so nothing tells its size."
        findings.add(building_id, "error" if role == "building" else "info", "point_without_area", message)
    table.loc[standing & ~has_area, ["role", "reason"]] = "skipped", "a point with no floor area"
    rows = table[standing & has_area]
    storeys = pd.Series({row.Index: _storeys(row, findings) for row in rows.itertuples()}, dtype=float)
    footprints_m2, taken, boxes = rows["reported_floor_area_m2"] / storeys, _Ground(), {}
    for building_id in footprints_m2.sort_index().sort_values(ascending=False, kind="stable").index:
        width_m = math.sqrt(footprints_m2[building_id] / LENGTH_OVER_WIDTH)
        # Half run east to west, so that the guess favours no direction.
        sides_m = (width_m * LENGTH_OVER_WIDTH, width_m)[:: 1 - 2 * (zlib.crc32(building_id.encode()) % 2)]
        bounds, moved_m = taken.place(rows.at[building_id, "geometry"].centroid.coords[0], *sides_m)
        boxes[building_id] = shapely.box(*bounds)
        if moved_m:
            message = f"Its box is moved by {moved_m:.0f} m, to stand clear of a larger one."
            findings.add(building_id, "info", "box_moved", message)
    table.loc[rows.index, "storeys"] = storeys
    table["geometry"] = [boxes.get(key, stand_in) for key, stand_in in table["geometry"].items()]
    message = (
        f"{name} has points, not outlines. Each of {len(rows):,} becomes a detached box of its floor area "
        "and storeys, twice as long as wide. Shapes, shade and shared walls are guesses."
    )
    findings.add("", "warning", "shape_guessed", message)
    return table


def _storeys(row: Any, findings: Findings) -> int:
    most = max(1, int(row.reported_floor_area_m2 / SMALLEST_FOOTPRINT_M2))
    if 0 < row.storeys <= most:
        return round_storeys(row.storeys)
    if row.height_m > 0 and not row.storeys > 0:
        storeys = round_storeys(row.height_m / STOREY_M.get(row.use, GENERIC_STOREY_M))
        why = "from its height"
    else:
        storeys, why = DEFAULT_STOREYS.get(row.use, OTHER_DEFAULT_STOREYS), "the default for its use"
    fault = f"{row.storeys:g} storeys leave it no footprint" if row.storeys > 0 else "No storeys"
    severity: Severity = "warning" if row.role == "building" else "info"
    findings.add(row.Index, severity, "box_storeys", f"{fault}: taken as {min(storeys, most)}, {why}.")
    return min(storeys, most)


class _Ground:
    """The boxes that have been placed, by the cells of a grid that they touch."""

    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], list[Bounds]] = defaultdict(list)

    def place(self, centre: tuple[float, ...], east_m: float, north_m: float) -> tuple[Bounds, float]:
        """Put a box on the nearest free ground. Returns its bounds, and how far it lies from `centre`."""
        step_m = max(min(east_m, north_m) / 3, GAP_M)
        for ring in itertools.count():
            for angle in np.linspace(0, 2 * math.pi, max(1, 6 * ring), endpoint=False).tolist():
                x = centre[0] + ring * step_m * math.cos(angle)
                y = centre[1] + ring * step_m * math.sin(angle)
                bounds = (x - east_m / 2, y - north_m / 2, x + east_m / 2, y + north_m / 2)
                if self._is_free(bounds):
                    for cell in _cells(bounds):
                        self._cells[cell].append(bounds)
                    return bounds, ring * step_m
        raise AssertionError("the rings never end")

    def _is_free(self, bounds: Bounds) -> bool:
        west, south, east, north = bounds
        return not any(
            west < other[2] + GAP_M
            and other[0] < east + GAP_M
            and south < other[3] + GAP_M
            and other[1] < north + GAP_M
            for cell in _cells(bounds)
            for other in self._cells.get(cell, ())
        )


def _cells(bounds: Bounds) -> Iterator[tuple[int, int]]:
    west, south = (math.floor((edge - GAP_M) / CELL_M) for edge in bounds[:2])
    east, north = (math.floor((edge + GAP_M) / CELL_M) for edge in bounds[2:])
    return itertools.product(range(west, east + 1), range(south, north + 1))
