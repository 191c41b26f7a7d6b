"""Cut each building's scene out of a layout."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from urbancarbon.energyplus.scene import Scene
from urbancarbon.site import planar
from urbancarbon.site.edges import PackedOutlines
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing, Point, Prism
from urbancarbon.site.volumes import volume_arrays

FURTHEST_M = 400
LOWEST_ELEVATION_DEG = 4  # a neighbour that stays below this, seen from the ground, is left out
INSET_M = 0.5


class Scenes:
    """Finds the neighbours of any building of one layout."""

    def __init__(self, layout: Layout) -> None:
        outlines, _, self._top_m = volume_arrays(layout.volumes)
        self._outlines, self._bounds = PackedOutlines.of(outlines), shapely.bounds(outlines)
        self._owners = np.array([volume.building_id for volume in layout.volumes], dtype=object)
        # Each obstacle is indexed by the box that its shade can reach.
        reach_m = np.minimum(self._top_m / math.tan(math.radians(LOWEST_ELEVATION_DEG)), FURTHEST_M)
        self._tree = shapely.STRtree(shapely.box(*(self._bounds + np.outer(reach_m, [-1, -1, 1, 1])).T))

    def of(self, building_id: str, massing: Massing) -> Scene:
        """Return the building with all that may shade it, in an order that does not depend on the file's."""
        bounds = shapely.total_bounds([prism.outline for prism in massing.prisms])
        origin = (bounds[:2] + bounds[2:]) / 2
        near = self._tree.query(shapely.box(*bounds))
        near = near[self._owners[near] != building_id]
        near = near[np.lexsort((self._top_m[near], *(self._bounds[near, :2] - origin).round(2).T))]
        centred = Massing(tuple(_moved(prism, origin) for prism in massing.prisms))
        return Scene(centred, self._outlines.take(near, origin), self._top_m[near])


def of_section(scene: Scene, sections: Sequence[Massing], number: int) -> Scene:
    """Give the scene of a building's section. Those above shade it, drawn in a little to clear its walls."""
    bases_m = [min(prism.base_m for prism in section.prisms) for section in sections]
    above = [
        (outline, prism.top_m)
        for section, base_m in zip(sections, bases_m, strict=True)
        if base_m > bases_m[number]
        for prism in section.prisms
        for outline in planar.polygons(planar.offset(prism.outline, -INSET_M))
    ]
    if not above:
        return replace(scene, massing=sections[number])
    outlines = planar.as_array([*scene.neighbours, *(outline for outline, _ in above)])
    tops_m = np.append(scene.neighbour_top_m, [top_m for _, top_m in above])
    return Scene(sections[number], PackedOutlines.of(outlines), tops_m)


def _moved(prism: Prism, origin: np.ndarray) -> Prism:
    east_m, north_m = origin.tolist()

    def point(xy: Point) -> Point:
        return float(xy[0] - east_m), float(xy[1] - north_m)

    plans = [prism.outline, prism.roof, prism.soffit]
    outline, roof, soffit = shapely.transform(plans, lambda xy: xy - origin)
    walls = tuple(wall._replace(start=point(wall.start), end=point(wall.end)) for wall in prism.walls)
    return replace(prism, outline=outline, roof=roof, soffit=soffit, walls=walls)
