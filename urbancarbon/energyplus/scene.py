"""One building and the neighbours that may shade it, about an origin of its own."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from urbancarbon.site.edges import PackedOutlines
from urbancarbon.site.massing import Massing


@dataclass(frozen=True, eq=False)
class Scene:
    """A building's shape, and the outlines and heights of its neighbours."""

    massing: Massing
    neighbour_outlines: PackedOutlines
    neighbour_top_m: np.ndarray

    @cached_property
    def neighbours(self) -> np.ndarray:
        """The neighbours' outlines as polygons."""
        return self.neighbour_outlines.unpack()

    def digest(self) -> str:
        """Return a hash that is equal for scenes that agree to a millimetre, wherever they stand."""
        outlines = self.neighbour_outlines
        arrays = [outlines.corners, outlines.ring_starts, outlines.outline_starts, self.neighbour_top_m]
        for prism in self.massing.prisms:
            arrays.append(np.array([prism.base_m, prism.top_m, prism.storeys]))
            arrays += [shapely.get_coordinates(shape) for shape in (prism.outline, prism.roof, prism.soffit)]
            walls = [
                (*start, *end, bottom_m, top_m, len(kind))
                for start, end, bottom_m, top_m, kind in prism.walls
            ]
            arrays.append(np.array(walls))
        millimetres = [np.rint(array * 1000).astype("<i8").tobytes() for array in arrays]
        return hashlib.sha256(b"|".join(millimetres)).hexdigest()
