"""From a scene to thermal zones and shading surfaces. Floor, facade and roof areas are conserved."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from urbancarbon.energyplus.facades import merge_walls
from urbancarbon.energyplus.floor_plans import PERIMETER_DEPTH_M, ZonePlan, convex_pieces, core_and_perimeter
from urbancarbon.energyplus.physics import Physics
from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.scene import Scene
from urbancarbon.energyplus.shading import ShadingContext
from urbancarbon.energyplus.storeys import Storey, representative_storeys
from urbancarbon.site.massing import Prism, Wall

Vertices = list[tuple[float, float, float]]  # anticlockwise, seen from outside
SurfaceKind = Literal["wall", "party_wall", "partition", "roof", "ceiling", "ground", "soffit", "floor"]

SMALLEST_SURFACE_M2 = 0.25
DEEP_CORE_SHARE = 0.4
SMALLEST_DIVIDED_M2 = 50  # a smaller storey is hardly more than one room


class Surface(NamedTuple):
    """One flat face of a thermal zone."""

    kind: SurfaceKind
    vertices: Vertices
    area_m2: float
    window_ratio: float = 0
    beyond: int | None = None  # the zone on a partition's other side


@dataclass
class Zone:
    """A thermal zone, which stands for `multiplier` like ones."""

    floor_area_m2: float
    height_m: float
    multiplier: int
    surfaces: list[Surface] = field(default_factory=list)
    partition_m2: float = 0  # both faces of the internal walls that are not drawn


class Zoning(NamedTuple):
    """A building as the engine sees it: its thermal zones, and the walls that shade them."""

    zones: list[Zone]
    shades: list[Vertices]
    ground_perimeter_m: float  # exposed


def zone_building(scene: Scene, physics: Physics, resolution: Resolution) -> Zoning:
    """Divide a building into thermal zones, and choose the walls around it that cast its shade."""
    shading = ShadingContext(scene, resolution)
    zones: list[Zone] = []
    views, complete = [], []
    for index, prism in enumerate(scene.massing.prisms):
        storeys = representative_storeys(index, prism, shading, physics, resolution)
        if all(storey.multiplier == 1 for storey in storeys):
            complete.append(index)
        plans: dict[tuple[object, ...], list[ZonePlan]] = {}
        for storey in storeys:
            for level in range(storey.stacked):
                middle_m = storey.bottom_m + (level + 0.5) * prism.storey_height_m
                views.append((index, middle_m, storey.multiplier * prism.storey_height_m))
            zones += _storey_zones(storey, _plans(storey, resolution, plans), len(zones), physics, resolution)
    walls = [wall for prism in scene.massing.prisms for wall in prism.walls]
    perimeter_m = sum(wall.length_m for wall in walls if wall.kind == "exposed" and wall.bottom_m == 0)
    return Zoning(zones, [_upright(wall) for wall in shading.shades(views, complete)], perimeter_m)


def _plans(
    storey: Storey, resolution: Resolution, known: dict[tuple[object, ...], list[ZonePlan]]
) -> list[ZonePlan]:
    """Give the storey's zones in plan. `known` keeps them for the next storey with the same exposed walls."""
    walls, outline = storey.walls("exposed"), storey.prism.outline
    sides = _sides(storey.prism, resolution)
    if not sides:
        return [ZonePlan(outline, walls)]
    identity = (sides, *((wall.start, wall.end) for wall in walls))
    if identity not in known:
        is_auto = resolution.zoning == "auto"
        has_core = not is_auto or _is_deep_and_tall(storey.prism)
        known[identity] = core_and_perimeter(outline, walls, sides, has_core=has_core)
        if is_auto and has_core and len(known[identity]) == 1:
            known[identity] = core_and_perimeter(outline, walls, 1)  # where the sides can't be parted
    plans = []
    for plan in known[identity]:
        wall_ends = {(wall.start, wall.end) for wall in plan.walls}
        plans.append(ZonePlan(plan.shape, [wall for wall in walls if (wall.start, wall.end) in wall_ends]))
    return plans


def _sides(prism: Prism, resolution: Resolution) -> int:
    """Return how many perimeter zones a storey may have; 0 makes it one zone.

    The sunny side may need cooling while the shaded side needs heat, and one zone would let the two cancel.
    That counts most in a tall building, where little of the load comes through the roof and the ground.
    """
    if resolution.zoning == "auto" and _is_tall(prism) and prism.outline.area > SMALLEST_DIVIDED_M2:
        return 4 if _is_deep_and_tall(prism) else 2
    return 4 if resolution.zoning == "perimeter" else 0


def _is_tall(prism: Prism) -> bool:
    return prism.top_m > 3.5 * prism.storey_height_m


def _is_deep_and_tall(prism: Prism) -> bool:
    """Say whether a core may need cooling while the edge needs heat. In a low one, the roof reaches both."""
    core = prism.outline.buffer(-PERIMETER_DEPTH_M, join_style="mitre")
    return _is_tall(prism) and bool(core.area > DEEP_CORE_SHARE * prism.outline.area)


def _storey_zones(
    storey: Storey, plans: list[ZonePlan], first_index: int, physics: Physics, resolution: Resolution
) -> list[Zone]:
    height_m = storey.prism.storey_height_m
    exposed_m2 = sum(wall.area_m2 for plan in plans for wall in plan.walls)
    party_walls = storey.walls("party")
    middles_m = np.array([np.add(wall.start, wall.end) / 2 for wall in party_walls])
    middles = shapely.points(middles_m.reshape(-1, 2))
    plan_of_party_wall = shapely.distance(middles[:, None], [plan.shape for plan in plans]).argmin(axis=1)
    zones = []
    for index, plan in enumerate(plans):
        floor_m2 = plan.shape.area * storey.stacked
        zone = Zone(floor_m2, height_m, storey.multiplier, _horizontal(storey, plan.shape, resolution))
        zone.partition_m2 = 2 * physics.partition_m2_m2 * zone.floor_area_m2
        facade_m2 = sum(wall.area_m2 for wall in plan.walls) * storey.facade_m2 / (exposed_m2 or 1)
        facade = merge_walls(
            plan.walls, facade_m2, resolution.outline_tolerance_m, resolution.smallest_wall_share
        )
        zone.surfaces += [
            Surface("wall", _upright(wall), wall.area_m2, physics.window_ratio) for wall in facade
        ]
        # No heat crosses a party wall, so only its mass matters, and its shape may be rough.
        shared = [party_walls[number] for number in np.flatnonzero(plan_of_party_wall == index)]
        shared = merge_walls(shared, sum(wall.area_m2 for wall in shared), 5, 1 if len(plans) == 1 else 0.2)
        zone.surfaces += [Surface("party_wall", _upright(wall), wall.area_m2) for wall in shared]
        zones.append(zone)
    for one, other in itertools.combinations(range(len(plans)), 2):
        if wall_between := _between(plans[one].shape, plans[other].shape, storey):
            vertices, area_m2 = _upright(wall_between), wall_between.area_m2
            for near, far, corners in ((one, other, vertices), (other, one, vertices[::-1])):
                zones[near].surfaces.append(Surface("partition", corners, area_m2, beyond=first_index + far))
                zones[near].partition_m2 = max(zones[near].partition_m2 - area_m2, 0)
    return zones


def _horizontal(storey: Storey, shape: BaseGeometry, resolution: Resolution) -> list[Surface]:
    """Return a zone's floor and ceiling, each split into what faces outside and what faces another storey."""
    prism = storey.prism
    lowest, highest = storey.level == 0, storey.level + storey.stacked == prism.storeys
    nothing = shapely.Polygon()
    below: tuple[SurfaceKind, BaseGeometry] = ("soffit", prism.soffit if lowest else nothing)
    if lowest and prism.base_m == 0:
        below = ("ground", prism.outline)
    faces: list[tuple[tuple[SurfaceKind, BaseGeometry], SurfaceKind, float, int]] = [
        (below, "floor", storey.bottom_m, -1),
        (("roof", prism.roof if highest else nothing), "ceiling", storey.top_m, 1),
    ]
    surfaces = []
    for (outer_kind, region), inner_kind, z_m, turn in faces:
        if region.area > (1 - 1e-9) * prism.outline.area:
            outer = shape
        else:
            outer = nothing if region.is_empty else shapely.intersection(shape, region, grid_size=1e-6)
        outer_m2 = outer.area if outer.area > min(SMALLEST_SURFACE_M2, shape.area / 2) else 0
        inner_m2 = storey.stacked * shape.area - outer_m2
        for kind, where, area_m2 in ((outer_kind, outer, outer_m2), (inner_kind, shape, inner_m2)):
            if area_m2 <= min(SMALLEST_SURFACE_M2, shape.area / 2):
                continue
            for ring in convex_pieces(where, area_m2, resolution.roof_pieces if kind == "roof" else 1):
                vertices = [(x, y, z_m) for x, y in ring.tolist()][::turn]
                surfaces.append(Surface(kind, vertices, shapely.Polygon(ring).area))
    return surfaces


def _between(first: BaseGeometry, second: BaseGeometry, storey: Storey) -> Wall | None:
    """Give one straight wall as long as the border between two zones, facing from the first to the second."""
    border = first.boundary.intersection(second.buffer(0.001, join_style="mitre"))
    if border.length < 0.5:
        return None
    start, end = (shapely.get_coordinates(shape.point_on_surface())[0] for shape in (first, second))
    bearing = math.atan2(end[1] - start[1], end[0] - start[0])
    x, y = border.centroid.coords[0]
    dx, dy = -math.sin(bearing) * border.length / 2, math.cos(bearing) * border.length / 2
    return Wall((x - dx, y - dy), (x + dx, y + dy), storey.bottom_m, storey.top_m, "internal")


def _upright(wall: Wall) -> Vertices:
    """Return a wall's corners, from the upper left one as seen from outside."""
    (x0, y0), (x1, y1), bottom_m, top_m, _ = wall
    return [(x0, y0, top_m), (x0, y0, bottom_m), (x1, y1, bottom_m), (x1, y1, top_m)]
