"""Extruded outlines, before overlaps are taken out and walls are found."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from shapely import Polygon

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.heights import GENERIC_STOREY_M, LOWEST_STOREY_M
from urbancarbon.site.rows import severity_for

HALF_STOREY_M = 1.5  # levels that are closer than this are one level


class Volume(NamedTuple):
    """One outline of a building, extruded from `base_m` to `top_m` above the ground."""

    building_id: str
    outline: Polygon
    base_m: float
    top_m: float
    storeys: int  # between base and top
    storeys_below: int = 0

    @property
    def storey_height_m(self) -> float:
        """The height of each of its storeys."""
        return (self.top_m - self.base_m) / self.storeys


def volume_arrays(volumes: list[Volume]) -> tuple[planar.Plans, NDArray[np.float64], NDArray[np.float64]]:
    """Return the outlines, base heights and top heights of some volumes, as three arrays."""
    return (
        planar.as_array(volume.outline for volume in volumes),
        np.array([volume.base_m for volume in volumes], dtype=float),
        np.array([volume.top_m for volume in volumes], dtype=float),
    )


def underside(row: Any, height_m: float, storeys: int) -> tuple[float, int]:
    """Return how far a feature is raised, in metres and in storeys. Less than half a storey is a plinth."""
    storey_m = height_m / storeys
    base_m = row.base_m if row.base_m > 0 else row.base_storeys * storey_m
    if not base_m >= HALF_STOREY_M:
        return 0.0, 0
    below = round(row.base_storeys if row.base_storeys > 0 else base_m / storey_m)
    return base_m, below


def extrude(row: Any, findings: Findings) -> list[Volume]:
    """Extrude a feature that has no parts into one volume for each polygon of its outline."""
    storeys = int(row.storeys)
    base_m, below = underside(row, row.height_m, storeys)
    top_m = row.height_m
    if base_m:
        room_m = top_m - base_m
        if room_m <= 0 or (room_m < LOWEST_STOREY_M and row.status == "modelled"):
            top_m = base_m + GENERIC_STOREY_M
            message = (
                f"Its underside at {base_m:g} m leaves no storey below its top at {row.height_m:g} m: "
                f"taken as one storey, up to {top_m:g} m."
            )
            findings.add(row.Index, severity_for(row.status), "base_conflict", message)
        storeys = below + max(1, min(storeys - below, int((top_m - base_m) / LOWEST_STOREY_M)))
    elif row.base_m > 0:
        message = f"Its underside at {row.base_m:g} m is taken as a plinth: it stands on the ground."
        findings.add(row.Index, "info", "base_moved", message)
    outlines = planar.polygons(row.outline)
    return [Volume(row.Index, outline, base_m, top_m, storeys - below, below) for outline in outlines]
