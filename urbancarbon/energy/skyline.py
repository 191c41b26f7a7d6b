"""How high the buildings round a roof stand, as seen from points spread evenly over it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from urbancarbon.energyplus.scene import Scene
from urbancarbon.energyplus.sky import hidden_from_roof
from urbancarbon.site.edges import outline_edges

POINTS = 24
BEARINGS = 72
_ANGLES = np.arange(BEARINGS) * 2 * math.pi / BEARINGS
_DIRECTIONS = np.column_stack([np.sin(_ANGLES), np.cos(_ANGLES)])  # east and north
_OTHER_SIDES = (np.arange(BEARINGS) + BEARINGS // 4 * np.c_[1:4]) % BEARINGS  # 90°, 180° and 270° on


@dataclass(frozen=True, eq=False)
class Skyline:
    """The elevation of the horizon all round each of some points on a roof."""

    elevations_deg: np.ndarray  # points × bearings, clockwise from north
    weights: np.ndarray  # each point's share of the roof

    @cached_property
    def sky_share(self) -> float:
        """The share of an evenly bright sky's light that reaches the roof, taken as level."""
        return float(
            self.weights @ (1 - hidden_from_roof(np.tan(np.radians(self.elevations_deg)))).mean(axis=1)
        )

    def sunlit_share(self, azimuth_deg: np.ndarray, elevation_deg: np.ndarray) -> np.ndarray:
        """Return the share of the roof that is in the sun, for each position of the sun."""
        bearing, sun_deg = np.rint(azimuth_deg * BEARINGS / 360).astype(int) % BEARINGS, elevation_deg.clip(0)
        share, low = np.ones(len(bearing)), np.flatnonzero(sun_deg < self.elevations_deg.max(axis=0)[bearing])
        share[low] = self.weights @ (self.elevations_deg.take(bearing[low], axis=1) <= sun_deg[low])
        return share


def roof_skyline(scene: Scene) -> Skyline | None:
    """Return the skyline that neighbours and its own taller parts give a roof; None if nothing is taller."""
    roofs = [(prism, area_m2) for prism in scene.massing.prisms if (area_m2 := prism.roof.area) > 0]
    starts, ends, top_m = _edges(scene)
    if not any(top_m.max(initial=0) > prism.top_m for prism, _ in roofs):
        return None
    elevations, weights, roof_m2 = [], [], sum(area_m2 for _, area_m2 in roofs)
    for prism, area_m2 in roofs:
        share, taller = area_m2 / roof_m2, np.flatnonzero(top_m > prism.top_m)
        points = _spread_over(prism.roof, max(1, round(POINTS * share)))
        elevations.append(
            _elevations_deg(
                points, starts.take(taller, axis=1), ends.take(taller, axis=1), top_m[taller] - prism.top_m
            )
        )
        weights += [share / len(points)] * len(points)
    return Skyline(np.concatenate(elevations), np.array(weights))


def _edges(scene: Scene) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the start and the end of each edge of all outlines, as x and y × edges, and its height."""
    packed, prisms = scene.neighbour_outlines, scene.massing.prisms
    first = np.delete(np.arange(len(packed.corners)), packed.ring_starts[1:] - 1)
    starts, ends = packed.corners.take(first, axis=0), packed.corners.take(first + 1, axis=0)
    top_m = scene.neighbour_top_m.repeat(np.diff(packed.ring_starts[packed.outline_starts]))[first]
    if len(prisms) > 1:
        own_starts, own_ends, prism = outline_edges(np.array([prism.outline for prism in prisms]))
        starts, ends = np.concatenate([starts, own_starts]), np.concatenate([ends, own_ends])
        top_m = np.append(top_m, np.array([prism.top_m for prism in prisms])[prism])
    return starts.T, ends.T, top_m


def _spread_over(roof: shapely.Geometry, count: int) -> np.ndarray:
    west, south, east, north = roof.bounds
    step_m = max(math.sqrt(roof.area / count), max(east - west, north - south) / 200)

    def middles(low: float, high: float) -> np.ndarray:
        cells = max(1, round((high - low) / step_m))
        return low + (np.arange(cells) + 0.5) * (high - low) / cells

    x, y = (axis.ravel() for axis in np.meshgrid(middles(west, east), middles(south, north)))
    points = np.column_stack([x, y])[shapely.contains_xy(roof, x, y)]
    return points if len(points) else shapely.get_coordinates(shapely.point_on_surface(roof))


def _elevations_deg(
    points: np.ndarray, starts: np.ndarray, ends: np.ndarray, rise_m: np.ndarray
) -> np.ndarray:
    """Return points × bearings: the elevation of the highest edge that a ray meets."""
    # At each bearing, most edges lie to the right of all the points, behind them, or to their left.
    reach_m = (_DIRECTIONS @ points.T).max(axis=1, keepdims=True) + 0.001
    is_beyond = (_DIRECTIONS @ starts > reach_m) & (_DIRECTIONS @ ends > reach_m)
    is_missed = is_beyond[_OTHER_SIDES].any(axis=0)
    bearing, edge = np.divmod(np.flatnonzero(~is_missed), len(rise_m))
    east, north = _DIRECTIONS.T.take(bearing, axis=1)
    x, y = start = starts.take(edge, axis=1)[:, None] - points.T[..., None]
    along_x, along_y = ends.take(edge, axis=1)[:, None] - points.T[..., None] - start
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = east * along_y - north * along_x
        distance_m, on_edge = (x * along_y - y * along_x) / crossing, (x * north - y * east) / crossing
        slopes = np.where((distance_m > 0) & (on_edge >= 0) & (on_edge <= 1), rise_m[edge] / distance_m, 0)
    steepest, firsts = np.zeros((len(points), BEARINGS)), np.flatnonzero(np.diff(bearing, prepend=-1))
    steepest[:, bearing[firsts]] = np.maximum.reduceat(slopes, firsts, axis=1)
    return np.degrees(np.arctan(steepest))
