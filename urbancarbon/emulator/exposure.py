"""The sun that reaches each building's facades and roof, for a whole city at once.

The neighbours are painted into a map of heights, a tile at a time, and rays step across it.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageDraw

from urbancarbon.climate.weather import MONTH_OF_HOUR, Weather
from urbancarbon.energy.pv import GROUND_ALBEDO, sun_position
from urbancarbon.energyplus.sky import GOLDEN_SHARE, hidden_from_roof, hidden_from_wall
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing
from urbancarbon.site.volumes import volume_arrays

FACADE_POINTS = 24
TILE_M = 600  # a cell of the map is 1 m
CLEAR_OF_WALL_M = 1.2  # so that a ray does not start in its own building's cells
_STEPS_M = np.cumsum(np.maximum(1, 0.62 * 1.22 ** np.arange(22))).astype(np.float32)
_BEARINGS = np.arange(16) * np.pi / 8  # clockwise from north
_SKYLINES = np.radians(np.arange(0, 91, 5))
_BUILDINGS_AT_ONCE = 15_000
_DIRECTIONS = len(_BEARINGS) * len(_SKYLINES)


class _Points(NamedTuple):
    """Sample points on buildings, each with its building's position and its weight at each bearing."""

    owner: np.ndarray
    xyz_m: np.ndarray
    weights: np.ndarray  # points × bearings; 0 behind a wall


def sunlight_w_m2(layout: Layout, massings: Sequence[Massing], weathers: Sequence[Weather]) -> np.ndarray:
    """Return the mean irradiance on buildings, as weathers × facade and roof × buildings × months."""
    outlines, _, top_m = volume_arrays(layout.volumes)
    tree = shapely.STRtree(outlines)
    irradiance_w_m2 = np.zeros((len(weathers), 2, len(massings), 12), np.float32)
    # From west to east, so that the buildings of a batch lie in few tiles.
    order = np.argsort([massing.prisms[0].walls[0].start[0] for massing in massings], kind="stable")
    for first in range(0, len(order), _BUILDINGS_AT_ONCE):
        batch = order[first : first + _BUILDINGS_AT_ONCE]
        view_shares = _view_shares(tree, top_m, [massings[index] for index in batch])
        for in_weather, weather in zip(irradiance_w_m2, weathers, strict=True):
            in_weather[:, batch] = view_shares @ np.array(_irradiance_tables(weather))
    return irradiance_w_m2


def _view_shares(tree: shapely.STRtree, top_m: np.ndarray, massings: Sequence[Massing]) -> np.ndarray:
    """Return facade and roof × buildings × directions: the share that sees each skyline at each bearing."""
    outlines, reach_m = tree.geometries, float(_STEPS_M[-1]) + 2
    both = (_facade_points(massings), _roof_points(massings))
    tiles = [np.floor(points.xyz_m[:, :2] / TILE_M) @ [1, 1j] for points in both]
    seen = np.zeros((2, len(massings), _DIRECTIONS), np.float32)
    for tile in np.unique(np.concatenate(tiles)):
        corner_m, size = np.array([tile.real, tile.imag]) * TILE_M - reach_m, int(TILE_M + 2 * reach_m) + 1
        near = tree.query(shapely.box(*corner_m, *(corner_m + size)))
        heights_m = _paint_heights(outlines[near], top_m[near], corner_m, size)
        for points, point_tiles, shares in zip(both, tiles, seen, strict=True):
            inside = np.flatnonzero(point_tiles == tile)
            point, bearing = np.nonzero(points.weights[inside])
            point = inside[point]
            skyline = _skylines(heights_m, points.xyz_m[point] - [*corner_m, 0], _BEARINGS[bearing])
            direction = bearing * len(_SKYLINES) + skyline
            np.add.at(shares, (points.owner[point], direction), points.weights[point, bearing])
    return seen


def _facade_points(massings: Sequence[Massing]) -> _Points:
    """Spread points evenly over each building's exposed walls."""
    rows = (
        (index, *wall.start, *wall.end, wall.bottom_m, wall.top_m)
        for index, massing in enumerate(massings)
        for prism in massing.prisms
        for wall in prism.walls
        if wall.kind == "exposed" and wall.start != wall.end
    )
    walls: np.ndarray = np.fromiter(rows, np.dtype((float, 7)))
    building, start, end = walls[:, 0].astype(int), walls[:, 1:3], walls[:, 3:5]
    bottom_m, top_m = walls[:, 5:].T
    along = end - start
    length_m, height_m = np.hypot(*along.T), top_m - bottom_m
    area_m2 = length_m * height_m
    facade_m2 = np.bincount(building, area_m2, len(massings))
    owner = np.repeat(np.flatnonzero(facade_m2), FACADE_POINTS)
    number = np.arange(len(owner)) % FACADE_POINTS
    position_m2 = np.cumsum(facade_m2)[owner] - facade_m2[owner] * (number + 0.5) / FACADE_POINTS
    point_wall = np.searchsorted(np.cumsum(area_m2), position_m2)
    outward = along[point_wall, ::-1] * (1, -1) / length_m[point_wall, None]
    back = (np.cumsum(area_m2)[point_wall] - position_m2) / area_m2[point_wall]
    xy_m = end[point_wall] - along[point_wall] * back[:, None] + CLEAR_OF_WALL_M * outward
    z_m = bottom_m[point_wall] + height_m[point_wall] * ((0.5 + number * GOLDEN_SHARE) % 1)
    facing = outward.astype(np.float32) @ np.array([np.sin(_BEARINGS), np.cos(_BEARINGS)], np.float32)
    return _Points(owner, np.column_stack([xy_m, z_m]), np.where(facing > 0.01, facing / FACADE_POINTS, 0))


def _roof_points(massings: Sequence[Massing]) -> _Points:
    """Return one point on each prism's roof, weighted by its area."""
    prisms = [(index, prism) for index, massing in enumerate(massings) for prism in massing.prisms]
    roofs = np.array([prism.roof for _, prism in prisms], dtype=object)
    kept = np.flatnonzero(shapely.area(roofs) > 0)
    owner, area_m2 = np.array([prisms[position][0] for position in kept], int), shapely.area(roofs[kept])
    xy_m = shapely.get_coordinates(shapely.point_on_surface(roofs[kept]))
    share = area_m2 / np.bincount(owner, area_m2)[owner]
    xyz_m = np.column_stack([xy_m, [prisms[position][1].top_m for position in kept]])
    return _Points(owner, xyz_m, np.outer(share, np.ones(len(_BEARINGS))))


def _paint_heights(outlines: np.ndarray, top_m: np.ndarray, corner_m: np.ndarray, size: int) -> np.ndarray:
    """Paint outlines into a map of heights, the tallest last. A courtyard is painted as ground."""
    image, order = Image.new("F", (size, size)), np.argsort(top_m, kind="stable")
    rings, outline = shapely.get_rings(outlines[order], return_index=True)
    corners = (shapely.get_coordinates(rings) - corner_m).ravel().tolist()
    stops = 2 * np.cumsum(shapely.get_num_coordinates(rings))
    fills_m = np.where(np.diff(outline, prepend=-1), top_m[order][outline], 0)
    pen, start = ImageDraw.Draw(image), 0
    for stop, fill_m in zip(stops.tolist(), fills_m.tolist(), strict=True):
        pen.polygon(corners[start:stop], fill=fill_m)
        start = stop
    return np.asarray(image)


def _skylines(heights_m: np.ndarray, xyz_m: np.ndarray, bearings: np.ndarray) -> np.ndarray:
    """Return the position in `_SKYLINES` of each ray's horizon."""
    x_m, y_m, z_m = np.ascontiguousarray(xyz_m.T, np.float32)
    east, north = np.sin(bearings).astype(np.float32), np.cos(bearings).astype(np.float32)
    slope = np.zeros(len(bearings), np.float32)
    for step_m in _STEPS_M:
        row, column = (y_m + step_m * north).astype(np.int32), (x_m + step_m * east).astype(np.int32)
        cells = row * len(heights_m) + column
        np.maximum(slope, (heights_m.take(cells) - z_m) / (step_m + CLEAR_OF_WALL_M / 2), out=slope)
    return np.rint(np.arctan(slope) / _SKYLINES[1]).astype(int)


@functools.lru_cache(maxsize=16)
def _irradiance_tables(weather: Weather) -> tuple[np.ndarray, np.ndarray]:
    """Return directions × months: the light over each skyline, on a wall that faces it and on a roof."""
    sun, hours = sun_position(weather), np.bincount(MONTH_OF_HOUR)
    elevation = np.radians(sun["apparent_elevation"].to_numpy())
    bearing = np.rint(np.radians(sun["azimuth"].to_numpy()) / _BEARINGS[1]).astype(int) % len(_BEARINGS)
    direct, diffuse, total = (weather.hourly[f"{name}_w_m2"].to_numpy() for name in ("dni", "dhi", "ghi"))
    sky, ground = (np.bincount(MONTH_OF_HOUR, w_m2) / hours for w_m2 in (diffuse, total * GROUND_ALBEDO))
    upright, level = np.zeros((2, len(_BEARINGS), len(_SKYLINES), 12))
    for index, skyline in enumerate(_SKYLINES):
        beam = direct * (elevation > skyline) / hours[MONTH_OF_HOUR]
        np.add.at(upright[:, index], (bearing, MONTH_OF_HOUR), beam * np.cos(elevation))
        np.add.at(level[:, index], (bearing, MONTH_OF_HOUR), beam * np.sin(elevation))
        open_share = 1 - hidden_from_wall(np.tan(skyline))
        upright[:, index] += (sky * open_share + ground) / 2 * np.pi / len(_BEARINGS)
        level[:, index] += sky * (1 - hidden_from_roof(np.tan(skyline))) / len(_BEARINGS)
    return upright.reshape(-1, 12).astype(np.float32), level.reshape(-1, 12).astype(np.float32)
