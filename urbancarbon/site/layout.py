"""The site at some time, after buildings have come and gone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Polygon

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.massing import Massing, Prism, Site
from urbancarbon.site.volumes import Volume, volume_arrays
from urbancarbon.site.walls import PARTY_GAP_M, to_prisms

# A change that stays lower than this, seen from a building's foot, is not worth another engine run.
NOTICED_ABOVE_DEG = 10
NOTICED_WITHIN_M = 400
TALLEST_NEW_STOREY_M, NARROWEST_ROOM_M = 3.5, 2  # assumed, for added storeys


class Layout:
    """The site with some buildings changed. `changes` has their shapes; None for one that is gone."""

    def __init__(self, site: Site, changes: Mapping[str, Massing | None] | None = None) -> None:
        self.site, self.changes = site, dict(changes or {})
        self._differences: dict[Layout, tuple[list[Volume], shapely.STRtree]] = {}
        self._massings: dict[str, Massing] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        # A state is sent to a cluster's workers without the whole site that it points to.
        return object, ()

    def shape(self, building_id: str) -> Massing | None:
        """A building's shape as it was given, with its walls not yet updated; None if it is not there."""
        return self.changes.get(building_id, self.site.buildings.get(building_id))

    @cached_property
    def volumes(self) -> list[Volume]:
        """All that casts shade. The storeys of a volume that is as the site has it are not known here."""
        kept = [volume for volume in self._as_surveyed() if volume.building_id not in self.changes]
        changed = (volumes_of(changed_id, massing) for changed_id, massing in self.changes.items() if massing)
        return kept + [volume for volumes in changed for volume in volumes]

    def massing(self, building_id: str) -> Massing:
        """Return a building's shape with its walls as they are now: exposed, or shared with a neighbour."""
        shape = self.shape(building_id)
        assert shape is not None
        if self.changes and building_id not in self._massings:
            is_changed = building_id in self.changes
            is_touched = is_changed or self._near_a_change(self._surveyed, building_id, shape, touching=True)
            self._massings[building_id] = self._among_neighbours(building_id, shape) if is_touched else shape
        return self._massings.get(building_id, shape)

    def _among_neighbours(self, building_id: str, shape: Massing) -> Massing:
        volumes = volumes_of(building_id, shape)
        near = self._within(volumes, PARTY_GAP_M)
        beside = [v for v in near if v.building_id != building_id and v.building_id not in self._unheated]
        return Massing(tuple(to_prisms(volumes + beside, {building_id}, Findings())[building_id]))

    def differs_for(self, building_id: str, earlier: "Layout") -> bool:
        """Whether the changes since `earlier` are near and tall enough to shade a building differently."""
        shape = self.shape(building_id)
        return shape is not None and self._near_a_change(earlier, building_id, shape, touching=False)

    def overlapping_buildings(self, building_id: str, shape: Massing) -> list[str]:
        """Return the ids of the other buildings that would share some real part of a shape's volume."""
        ids = set()
        for volume in volumes_of(building_id, shape):
            for other in self._within([volume], 0):
                common_m = min(volume.top_m, other.top_m) - max(volume.base_m, other.base_m)
                common = planar.wider_than(planar.intersection(volume.outline, other.outline), PARTY_GAP_M)
                if other.building_id != building_id and common_m > 0.5 and common.area > 0:
                    ids.add(other.building_id)
        return sorted(ids)

    def _as_surveyed(self) -> Iterator[Volume]:
        table = self.site.obstacles
        for building_id, outline, base_m, top_m in zip(
            table["building_id"], table.geometry, table["base_m"], table["top_m"], strict=True
        ):
            yield Volume(building_id, outline, base_m, top_m, storeys=1)

    @cached_property
    def _surveyed(self) -> "Layout":
        return Layout(self.site) if self.changes else self

    @cached_property
    def _unheated(self) -> set[str]:
        return set(self.site.obstacles.loc[~self.site.obstacles["heated"], "building_id"])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(volume_arrays(self.volumes)[0])

    def _within(self, volumes: list[Volume], distance_m: float) -> list[Volume]:
        near = self._tree.query(volume_arrays(volumes)[0], "dwithin", distance_m)[1]
        return [self.volumes[index] for index in np.unique(near)]

    def _near_a_change(self, other: "Layout", building_id: str, shape: Massing, touching: bool) -> bool:
        if other is self:
            return False
        if other not in self._differences:
            mine, theirs = self.changes, other.changes
            ids = {name for name in (*mine, *theirs) if mine.get(name, 0) is not theirs.get(name, 0)}
            changed = [volume for volume in (*self.volumes, *other.volumes) if volume.building_id in ids]
            self._differences[other] = changed, shapely.STRtree(volume_arrays(changed)[0])
        changed, tree = self._differences[other]
        for prism in shape.prisms:
            for index in tree.query(prism.outline, "dwithin", PARTY_GAP_M if touching else NOTICED_WITHIN_M):
                volume = changed[index]
                reach_m = volume.top_m / math.tan(math.radians(NOTICED_ABOVE_DEG))
                if volume.building_id != building_id and volume.outline.distance(prism.outline) <= reach_m:
                    return True
        return False


def volumes_of(building_id: str, massing: Massing) -> list[Volume]:
    """Return a building's prisms as plain volumes, without their walls."""
    return [
        Volume(building_id, prism.outline, prism.base_m, prism.top_m, prism.storeys)
        for prism in massing.prisms
    ]


def detached_massing(volumes: list[Volume]) -> Massing:
    """Return the massing of one building's volumes, with no neighbour against its walls."""
    [building_id] = {volume.building_id for volume in volumes}
    oriented = [volume._replace(outline=shapely.orient_polygons(volume.outline)) for volume in volumes]
    return Massing(tuple(to_prisms(oriented, {building_id}, Findings())[building_id]))


def extrude_plan(massing: Massing, storeys: int, height_m: float, taken: Sequence[Polygon]) -> Massing | None:
    """Return one block on the building's plan, less what other buildings have `taken` above or below it."""
    plan = planar.union(prism.outline for prism in massing.prisms).simplify(0.01)
    if shared := [footprint for footprint in taken if planar.intersection(plan, footprint).area > 0.1]:
        plan = planar.wider_than(planar.difference(plan, planar.union(shared)), 1)
    volumes = [Volume("", outline, 0.0, height_m, storeys) for outline in planar.polygons(plan)]
    return detached_massing(volumes) if volumes else None


def with_storeys_on_top(massing: Massing, storeys: int) -> Massing | None:
    """Return the shape with more storeys on its highest roofs; None if those are covered, or too narrow."""
    top_m = max(prism.top_m for prism in massing.prisms)
    added = [
        Volume(
            "", outline, top_m, top_m + storeys * min(prism.storey_height_m, TALLEST_NEW_STOREY_M), storeys
        )
        for prism in massing.prisms
        if prism.top_m == top_m
        for outline in planar.polygons(prism.roof)
        if planar.wider_than(outline, NARROWEST_ROOM_M).area
    ]
    return detached_massing([*volumes_of("", massing), *added]) if added else None


def split_at(massing: Massing, level_m: float) -> tuple[Massing, Massing]:
    """Return the prisms that begin below a level, and the others."""
    lower = tuple(prism for prism in massing.prisms if prism.base_m < level_m)
    return Massing(lower), Massing(tuple(prism for prism in massing.prisms if prism.base_m >= level_m))


def split_ground_floor(massing: Massing) -> tuple[Massing, Massing]:
    """Split a building into its ground floor and the rest. No heat crosses between them."""
    lower, upper = [], []
    for prism in massing.prisms:
        if prism.base_m > 0:
            upper.append(prism)
        elif prism.storeys == 1:
            lower.append(prism)
        else:
            level_m = prism.storey_height_m
            lower.append(replace(_between(prism, 0, level_m, 1), roof=planar.EMPTY))
            upper.append(_between(prism, level_m, prism.top_m, prism.storeys - 1))
    return Massing(tuple(lower)), Massing(tuple(upper))


def _between(prism: Prism, base_m: float, top_m: float, storeys: int) -> Prism:
    cut = [
        wall._replace(bottom_m=max(wall.bottom_m, base_m), top_m=min(wall.top_m, top_m))
        for wall in prism.walls
    ]
    walls = tuple(wall for wall in cut if wall.top_m - wall.bottom_m > 1e-6)
    return replace(prism, base_m=base_m, top_m=top_m, storeys=storeys, walls=walls)
