"""From 3D surfaces to an outline and a height."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from urbancarbon.site.read.source import FootprintFile

HEIGHT_COLUMN = "height_3d"
BASE_COLUMN = "base_3d"
_MIN_HEIGHT = 1.0
_SLIVER = 1e-4  # of the feature's largest face in plan


class LevelledSolid(NamedTuple):
    """A 3D shape reduced to a plan and a flat top, in the file's units."""

    plan: shapely.Geometry
    ground: float
    height: float  # of the prism with the same plan and volume
    relief: float  # the standard deviation of the roof's height


def flatten(source: FootprintFile) -> None:
    """Replace solids by their plans, and note their heights as a column. Other geometry just loses its Z."""
    with np.errstate(invalid="ignore"):
        has_z = shapely.has_z(source.geometry)
        solids = source.solids | measure_solids(np.where(has_z, source.geometry, shapely.Polygon()))
        source.geometry = shapely.force_2d(source.geometry)
    if not solids:
        if has_z.any() and "height" not in source.format_columns:
            message = "its outlines have Z values but no walls, so Z gives no heights."
            source.note("info", "z_ignored", message)
        return
    heights, bases, relief = np.full((3, len(source)), np.nan)
    parts_of: dict[int, list[int]] = {}
    for row, solid in solids.items():
        source.geometry[row], heights[row], relief[row] = solid.plan, solid.height, solid.relief
        if source.parent[row] >= 0:
            parts_of.setdefault(source.parent[row], []).append(row)
    for parent, rows in parts_of.items():
        family = [solids[row] for row in [*rows, parent] if row in solids]
        for row in rows:
            bases[row] = _base(solids[row], family)
        heights[rows] += bases[rows]
        if parent not in solids:
            # The parts are the building: an outline of another level of detail would leave slivers.
            source.geometry[parent] = shapely.union_all(source.geometry[rows])
            heights[parent] = heights[rows].max()
    source.cells[HEIGHT_COLUMN] = heights.round(3)
    source.format_columns |= {"height": HEIGHT_COLUMN} | _vertical_unit(source.crs)
    if (bases > 0).any():
        source.cells[BASE_COLUMN] = bases.round(3)
        source.format_columns["base"] = BASE_COLUMN
    message = "Its roofs are at very different heights. It is modelled at their mean, which keeps its volume."
    source.note_rows(relief > np.fmax(heights / 4, 3), "info", "roof_levelled", message)


def _base(part: LevelledSolid, family: list[LevelledSolid]) -> float:
    """Give how far a part is raised on another. A higher ground level with nothing below is only a slope."""
    below = [
        other.ground
        for other in family
        if other.ground < part.ground - _MIN_HEIGHT
        and other.plan.intersection(part.plan).area > part.plan.area / 4
    ]
    return part.ground - min(below, default=part.ground)


def _vertical_unit(crs: CRS | None) -> dict[str, str]:
    """Return the unit of heights: that of the CRS's vertical axis, or else that of its plan."""
    if crs is None:
        return {}
    return {"height_unit": "ft" if "foot" in crs.axis_info[-1].unit_name.casefold() else "m"}


def measure_solids(geometry: np.ndarray) -> dict[int, LevelledSolid]:
    """Measure the plan and height of each geometry that is 3D: whose faces include walls or overlap."""
    faces, owner = shapely.get_parts(geometry, return_index=True)
    faces, inner = shapely.get_parts(faces, return_index=True)  # a collection may hold multipolygons
    owner = owner[inner]
    keep = (shapely.get_type_id(faces) == 3) & ~shapely.is_empty(faces)
    keep &= np.bincount(owner[keep], minlength=len(geometry))[owner] > 1
    faces, owner = faces[keep], owner[keep]
    if not len(faces):
        return {}
    area, moment, low, high = _integrate(faces)
    solids = {}
    rows, starts = np.unique(owner, return_index=True)
    for row, start, end in zip(rows.tolist(), starts, [*starts[1:], len(owner)], strict=True):
        own = slice(start, end)
        if solid := _level_solid(faces[own], area[own], moment[own], low[own], high[own]):
            solids[row] = solid
    return solids


def _integrate(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each face's signed area in plan, the integral of Z over that, and its lowest and highest Z."""
    rings, face_of_ring = shapely.get_rings(faces, return_index=True)
    points, ring = shapely.get_coordinates(rings, include_z=True, return_index=True)
    first = points[np.searchsorted(ring, ring)]
    # A fan of triangles from each ring's first point. The step from one ring to the next has no area.
    a, b = (points - first)[:-1], (points - first)[1:]
    triangle = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    ring_area = np.bincount(ring[:-1], triangle, len(rings))
    ring_moment = np.bincount(ring[:-1], triangle * (first[:-1, 2] + (a[:, 2] + b[:, 2]) / 3), len(rings))
    shell = np.searchsorted(face_of_ring, face_of_ring)
    sign = np.where(shell == np.arange(len(rings)), 1, -np.sign(ring_area * ring_area[shell]))
    starts = np.searchsorted(face_of_ring[ring], np.arange(len(faces)))
    return (
        np.bincount(face_of_ring, ring_area * sign),
        np.bincount(face_of_ring, ring_moment * sign),
        np.minimum.reduceat(points[:, 2], starts),
        np.maximum.reduceat(points[:, 2], starts),
    )


def _level_solid(
    faces: np.ndarray, area: np.ndarray, moment: np.ndarray, low: np.ndarray, high: np.ndarray
) -> LevelledSolid | None:
    ground, size = float(low.min()), np.abs(area)
    if not (high.max() - ground >= _MIN_HEIGHT and 0 < size.max() < np.inf):
        return None
    flat = size > size.max() * _SLIVER
    plan = shapely.union_all(_plans(faces[flat]))
    has_walls = (~flat & (high - low >= _MIN_HEIGHT)).any()
    if plan.is_empty or not (has_walls or size.sum() > 1.5 * plan.area):
        return None
    level, weight = moment[flat] / area[flat] - ground, size[flat]
    roof = level >= _MIN_HEIGHT
    if not roof.any():  # walls on a floor, with no lid
        return LevelledSolid(plan, ground, float(high.max() - ground), 0.0)
    mean, relief = _mean_and_spread(level[roof], weight[roof])
    if 0 < weight[~roof].sum() < 0.98 * plan.area:  # on a slope, or with overhangs
        plan, mean, relief = _between_floors_and_roofs(faces[flat]) or (plan, mean, relief)
    # The divergence theorem holds for stacked and overhanging volumes, but needs a closed, oriented shell.
    enclosed = abs(float((area[flat] * level).sum())) / plan.area
    is_closed = abs(area.sum()) < 0.01 * size.sum() and mean / 2 < enclosed <= level.max() * 1.001
    return LevelledSolid(plan, ground, enclosed if is_closed else mean, relief)


def _between_floors_and_roofs(faces: np.ndarray) -> tuple[shapely.Geometry, float, float] | None:
    """Return the plan with both floor and roof, and the mean and spread of the height between them."""
    plans = _plans(faces)
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.boundary(plans))]))
    middles = shapely.get_coordinates(shapely.centroid(cells))
    low, high = np.full(len(cells), np.inf), np.full(len(cells), -np.inf)
    face_of, cell_of = shapely.STRtree(shapely.point_on_surface(cells)).query(plans, "contains")
    for face in np.unique(face_of):
        points, covered = shapely.get_coordinates(faces[face], include_z=True), cell_of[face_of == face]
        offsets = points - points.mean(axis=0)
        slope = np.linalg.lstsq(offsets[:, :2], offsets[:, 2], rcond=None)[0]
        level = points[:, 2].mean() + (middles[covered] - points[:, :2].mean(axis=0)) @ slope
        low[covered], high[covered] = np.minimum(low[covered], level), np.maximum(high[covered], level)
    is_room, areas = high - low >= _MIN_HEIGHT / 10, shapely.area(cells)
    if areas[is_room].sum() <= areas[np.isfinite(low)].sum() / 2:  # most of its floor is missing
        return None
    return shapely.union_all(cells[is_room]), *_mean_and_spread((high - low)[is_room], areas[is_room])


def _plans(faces: np.ndarray) -> np.ndarray:
    return shapely.make_valid(shapely.force_2d(faces), method="structure", keep_collapsed=False)


def _mean_and_spread(heights: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    mean = float(np.average(heights, weights=weights))
    return mean, float(np.sqrt(np.average((heights - mean) ** 2, weights=weights)))
