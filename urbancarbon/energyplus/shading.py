"""What a building's facades and roofs can see, by rays cast in plan.

The engine computes the shade itself. The rays only decide which storeys are alike, and which of the
thousands of walls around are worth giving to it.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.scene import Scene
from urbancarbon.energyplus.sky import GOLDEN_SHARE, hidden_from_roof, hidden_from_wall
from urbancarbon.site.edges import outline_edges
from urbancarbon.site.massing import Prism, Wall

NEIGHBOUR = -1
ROOF_WEIGHT = 0.2  # a roof has no windows, so its shade matters less than a facade's
SHORTEST_SCREEN_M = 0.05
_RAYS_AT_ONCE = 256


@dataclass(frozen=True)
class Rays:
    """Rays from one prism, and how near each finds each of the screens that form its skyline."""

    weight: np.ndarray  # metres of facade or m² of roof that each ray stands for
    bottom_m: np.ndarray  # the heights between which its wall is exposed
    top_m: np.ndarray
    screens: np.ndarray  # indices
    nearness: np.ndarray  # rays × screens, in 1/m; 0 for a miss


class ShadingContext:
    """The walls that may shade a building, and what its facades see of them."""

    def __init__(self, scene: Scene, resolution: Resolution) -> None:
        self._prisms = scene.massing.prisms
        self._resolution = resolution
        self._ends, self._bottom_m, self._top_m, self._owner = _screens(scene, resolution)
        self._facades = [self._facade_rays(prism) for prism in self._prisms]

    def sky_share(self, prism: int, height_m: float) -> float:
        """Return the share of the sky in front of a prism's facades that is open at this height."""
        weight, blocked = self._facade_view(prism, height_m)
        return 1 - float(weight @ blocked.max(axis=1, initial=0) / weight.sum()) if weight.any() else 1.0

    def shades(self, storeys: Sequence[tuple[int, float, float]], complete: Collection[int]) -> list[Wall]:
        """Return the fewest walls that cast all but `shade_missed` of the shade on the modelled storeys.

        `storeys` holds each one's prism, middle height and the height of building that it stands for.
        The prisms in `complete` have all their storeys in the model, so their own walls cast their shade.
        """
        views = []
        for prism, middle_m, span_m in storeys:
            weight, blocked = self._facade_view(prism, middle_m)
            views.append((weight * span_m, self._facades[prism].screens, blocked))
        views += [self._roof_view(prism) for prism in self._prisms if prism.roof.area > 1]
        screens = np.unique(np.concatenate([seen for _, seen, _ in views]))
        weight = np.concatenate([weights for weights, _, _ in views]).astype(np.float32)
        blocked = np.zeros((len(weight), len(screens)), np.float32)
        row = 0
        for _, seen, part in views:
            blocked[row : row + len(part), np.searchsorted(screens, seen)] = part
            row += len(part)
        is_modelled = np.isin(self._owner[screens], list(complete))
        allowed = self._resolution.shade_missed * float(weight @ (1 - blocked.max(axis=1, initial=0)))
        chosen = screens[_cover(blocked, weight, blocked[:, is_modelled].max(axis=1, initial=0), allowed)]
        return [
            Wall((x0, y0), (x1, y1), float(self._bottom_m[index]), float(self._top_m[index]), "exposed")
            for index, (x0, y0, x1, y1) in zip(chosen, self._ends[chosen].tolist(), strict=True)
        ]

    def _facade_view(self, prism: int, height_m: float) -> tuple[np.ndarray, np.ndarray]:
        rays = self._facades[prism]
        weight = rays.weight * ((rays.bottom_m <= height_m) & (height_m < rays.top_m))
        return weight, hidden_from_wall(self._slope(rays, height_m))

    def _roof_view(self, prism: Prism) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count = self._resolution.sight_rays
        west, south, east, north = prism.roof.bounds
        grid = (np.mgrid[0:3, 0:3].reshape(2, -1).T + 0.5) / 3 * (east - west, north - south) + (west, south)
        points = grid[shapely.contains_xy(prism.roof, *grid.T)]
        if not len(points):
            points = shapely.get_coordinates(prism.roof.point_on_surface())
        angles = (_fans(len(points), count) * 2 * np.pi).ravel()
        weight = np.full(len(angles), ROOF_WEIGHT * prism.roof.area / len(angles))
        screens, nearness = self._cast(np.repeat(points, count, axis=0), angles, prism.top_m)
        slope = self._slope(Rays(weight, weight, weight, screens, nearness), prism.top_m)
        return weight, screens, hidden_from_roof(slope)

    def _slope(self, rays: Rays, height_m: float) -> np.ndarray:
        return rays.nearness * np.maximum(self._top_m[rays.screens] - height_m, 0).astype(np.float32)

    def _facade_rays(self, prism: Prism) -> Rays:
        count, points = self._resolution.sight_rays, self._resolution.sight_points
        exposed = [
            (*wall.start, *wall.end, wall.bottom_m, wall.top_m)
            for wall in prism.walls
            if wall.kind == "exposed"
        ]
        if not exposed:
            return Rays(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, int), np.zeros((0, 0), np.float32))
        walls = np.array(sorted(exposed, key=lambda wall: [round(value, 2) for value in wall]))
        along = walls[:, 2:4] - walls[:, :2]
        length_m = np.hypot(*along.T)
        reached_m = np.cumsum(length_m)
        position_m = (np.arange(points) + 0.5) / points * reached_m[-1]
        point_wall = np.searchsorted(reached_m, position_m)
        direction = along[point_wall] / length_m[point_wall, None]
        outward = direction[:, ::-1] * (1, -1)
        before_end_m = (reached_m[point_wall] - position_m)[:, None]
        origins = walls[point_wall, 2:4] - direction * before_end_m + 0.02 * outward
        # Spaced evenly in the sine, so that each ray stands for an equal share of the facade's view.
        angles = np.arctan2(outward[:, 1], outward[:, 0])[:, None] + np.arcsin(2 * _fans(points, count) - 1)
        screens, nearness = self._cast(np.repeat(origins, count, axis=0), angles.ravel(), prism.base_m)
        weight = np.full(points * count, reached_m[-1] / (points * count))
        bottom_m, top_m = np.repeat(walls[point_wall, 4], count), np.repeat(walls[point_wall, 5], count)
        return Rays(weight, bottom_m, top_m, screens, nearness)

    def _cast(self, origins: np.ndarray, angles: np.ndarray, above_m: float) -> tuple[np.ndarray, np.ndarray]:
        """The screens that some ray meets face on with nothing as tall before them, and their nearness."""
        tall = np.flatnonzero(self._top_m > above_m)
        tall = tall[np.argsort(-self._top_m[tall], kind="stable")]
        x0, y0, x1, y1 = self._ends[tall].astype(np.float32).T
        rows, columns, values = [], [], []
        for first in range(0, len(angles), _RAYS_AT_ONCE):
            batch = slice(first, first + _RAYS_AT_ONCE)
            x, y = origins[batch].astype(np.float32).T[:, :, None]
            cos = np.cos(angles[batch]).astype(np.float32)[:, None]
            sin = np.sin(angles[batch]).astype(np.float32)[:, None]
            offset = cos * y - sin * x
            # A wall that faces the ray starts on the ray's left and ends on its right.
            ray, screen = np.nonzero((cos * y0 - sin * x0 >= offset) & (cos * y1 - sin * x1 < offset))
            dx, dy = (x1 - x0)[screen], (y1 - y0)[screen]
            across = np.minimum(cos[ray, 0] * dy - sin[ray, 0] * dx, -1e-9)
            distance_m = ((x0[screen] - x[ray, 0]) * dy - (y0[screen] - y[ray, 0]) * dx) / across
            nearness = np.where(distance_m > 0, 1 / np.maximum(distance_m, 0.01), 0)
            # Hits come tallest first, so one counts if it is nearer than all before it on its ray.
            ranked = ray * 1000.0 + nearness
            counts = (nearness > 0) & (ranked >= np.maximum.accumulate(ranked))
            rows.append(ray[counts] + first)
            columns.append(tall[screen[counts]])
            values.append(nearness[counts])
        screens, column = np.unique(np.concatenate(columns), return_inverse=True)
        matrix = np.zeros((len(angles), len(screens)), np.float32)
        matrix[np.concatenate(rows), column] = np.concatenate(values)
        return screens, matrix


def _fans(points: int, rays: int) -> np.ndarray:
    """Return, for each point, `rays` numbers spread evenly over 0 to 1."""
    return (np.arange(rays) + (0.5 + np.arange(points)[:, None] * GOLDEN_SHARE) % 1) / rays


def _screens(scene: Scene, resolution: Resolution) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return every wall that could cast shade: its ends, bottom, top, and its prism or `NEIGHBOUR`.

    Neighbours are drawn down to the ground, since a raised one mostly stands on another.
    """
    prisms = scene.massing.prisms
    outlines = np.concatenate([[prism.outline for prism in prisms], scene.neighbours])
    if resolution.context_tolerance:
        hull = shapely.convex_hull(shapely.geometrycollections(outlines[: len(prisms)]))
        tolerance_m = shapely.distance(hull, outlines) * resolution.context_tolerance
        outlines = shapely.simplify(outlines, np.maximum(tolerance_m, resolution.outline_tolerance_m / 2))
    starts, ends, outline = outline_edges(shapely.orient_polygons(outlines))
    is_long = np.hypot(*(ends - starts).T) > SHORTEST_SCREEN_M
    outline = outline[is_long]
    bottom_m = np.concatenate([[prism.base_m for prism in prisms], np.zeros(len(scene.neighbours))])
    top_m = np.concatenate([[prism.top_m for prism in prisms], scene.neighbour_top_m])
    owner = np.where(outline < len(prisms), outline, NEIGHBOUR)
    return np.hstack([starts, ends])[is_long], bottom_m[outline], top_m[outline], owner


def _cover(blocked: np.ndarray, weight: np.ndarray, covered: np.ndarray, allowed: float) -> list[int]:
    """Greedily take the columns that add most shade, until no more than `allowed` is missing."""
    ray, screen = np.nonzero(blocked)
    share = blocked[ray, screen]
    full = blocked.max(axis=1, initial=0)
    chosen: list[int] = []
    while float(weight @ (full - covered)) > max(allowed, 1e-6):
        gain = np.bincount(screen, weight[ray] * np.maximum(share - covered[ray], 0))
        chosen.append(int(gain.argmax()))
        covered = np.maximum(covered, blocked[:, chosen[-1]])
    return sorted(chosen)
