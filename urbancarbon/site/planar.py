"""Operations on plans that always give polygons, and survive near-coincident edges."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

Plans = NDArray[np.object_]
EMPTY = Polygon()
_FALLBACK_GRID_M = 0.001


def as_array(plans: Iterable[BaseGeometry | None]) -> Plans:
    """Collect geometries into an array that shapely's vectorised functions take."""
    return np.fromiter(plans, dtype=object)


def polygons(geometry: BaseGeometry) -> list[Polygon]:
    """Return the polygons in any geometry, without its lines and points."""
    if isinstance(geometry, Polygon):
        return [] if geometry.is_empty else [geometry]
    return [polygon for member in getattr(geometry, "geoms", ()) for polygon in polygons(member)]


def as_one_geometry(pieces: list[Polygon]) -> BaseGeometry:
    """Combine polygons that do not overlap into one Polygon or MultiPolygon."""
    if not pieces:
        return EMPTY
    return pieces[0] if len(pieces) == 1 else MultiPolygon(pieces)


def valid(plan: BaseGeometry) -> BaseGeometry:
    """Repair a plan to the area that its rings enclose, counting once what they enclose twice."""
    if plan.is_valid:
        return plan
    try:
        repaired = shapely.make_valid(plan, method="structure", keep_collapsed=False)
    except GEOSException:
        repaired = plan.buffer(0)
    return as_one_geometry(polygons(repaired))


def union(plans: Iterable[BaseGeometry]) -> BaseGeometry:
    """Return the area that any of the plans covers."""
    members = as_array(plans)
    try:
        return as_one_geometry(polygons(shapely.union_all(members)))
    except GEOSException:
        members = as_array(map(valid, members))
        return as_one_geometry(polygons(shapely.union_all(members, grid_size=_FALLBACK_GRID_M)))


def difference(plan: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    """Return the area of `plan` that lies outside `other`."""
    return _overlay(shapely.difference, plan, other)


def intersection(plan: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    """Return the area that two plans share."""
    return _overlay(shapely.intersection, plan, other)


def _overlay(operation: Callable[..., Any], plan: BaseGeometry, other: BaseGeometry) -> BaseGeometry:
    try:
        result = operation(plan, other)
    except GEOSException:
        result = operation(valid(plan), valid(other), grid_size=_FALLBACK_GRID_M)
    return as_one_geometry(polygons(result))


def common_areas_m2(plans: Plans, others: Plans) -> NDArray[np.float64]:
    """Return the area that each plan shares with the one at the same place in `others`."""
    try:
        return shapely.area(shapely.intersection(plans, others))
    except GEOSException:
        return np.array([intersection(*pair).area for pair in zip(plans, others, strict=True)])


def offset(plans: Any, distance_m: float) -> Any:
    """Return one plan or an array of them, grown or shrunk with sharp corners."""
    # GEOS divides by zero, harmlessly, where two edges are parallel.
    with np.errstate(divide="ignore", invalid="ignore"):
        return shapely.buffer(plans, distance_m, join_style="mitre")


def wider_than(plan: BaseGeometry, width_m: float) -> BaseGeometry:
    """Return the plan without its narrow strips."""
    return intersection(plan, offset(offset(plan, -width_m / 2), width_m / 2))
