"""Lay out a scheme: try a few grids of streets on the site, fill each with lots, and keep the leanest."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely import affinity

from urbancarbon.masterplan.forms import FORMS, GREEN, PARKING, STREET_M, Part, strip_size_m
from urbancarbon.masterplan.grid import FOOTPRINT, NODES, PLOT, Grid

CLEARANCE_M = 4  # assumed: kept free around a building that stands
SHALLOWEST = 0.8  # assumed: the share of its usual depth to which a building may be cut, to fit its homes
_SHIFTS = tuple(itertools.product((0, 0.5), (0, 0.25, 0.5, 0.75)))


class Scheme(NamedTuple):
    """A layout, in the site's own metres."""

    lots: pd.DataFrame  # in the order of building: form, storeys, dwellings, plot and footprint
    streets: np.ndarray  # centre lines

    @property
    def buildings(self) -> pd.DataFrame:
        """The lots that have a building."""
        return self.lots[self.lots["storeys"] > 0]


class Plotter:
    """Lays out schemes inside one boundary, around what stands. The `seed` picks the corner to start from."""

    def __init__(self, boundary: shapely.Geometry, standing: np.ndarray, seed: int) -> None:
        free = boundary.difference(
            shapely.union_all(shapely.buffer(standing, CLEARANCE_M, join_style="mitre"))
        )
        outer = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(boundary)))
        corners = shapely.get_coordinates(shapely.oriented_envelope(boundary))[:4]
        first = np.lexsort(corners.round().T)[0]  # the same, wherever the outline begins
        anchor = shapely.Point(corners[(first + seed) % 4])
        angle_deg = math.degrees(math.atan2(*(corners[1] - corners[0])[::-1])) % 90
        self._views = {
            turn_deg: [affinity.rotate(shape, -turn_deg, (0, 0)) for shape in (free, outer, anchor)]
            for turn_deg in (() if free.is_empty else (angle_deg, angle_deg - 90))
        }
        shapely.prepare([shape for view in self._views.values() for shape in view])
        self._grids: dict[tuple[float, float], list[tuple[float, Grid]]] = {}

    def fits(self, parts: Sequence[Part]) -> bool:
        """Say whether the site has room for these parts."""
        return any(self._trials(parts))

    def lay_out(self, parts: Sequence[Part]) -> Scheme | None:
        """Return the layout with the fewest broken blocks, and then the least street. None may fit."""
        trials = []
        for turn_deg, grid, taken in self._trials(parts):
            served = pd.concat(lots for part, lots in taken.items() if part.form != GREEN)
            streets = grid.streets(served[NODES].to_numpy())
            broken = sum(
                lots["is_cut"].sum() for part, lots in taken.items() if part.form == "perimeter blocks"
            )
            trials.append(((broken, round(shapely.length(streets).sum())), turn_deg, taken, streets))
        if not trials:
            return None
        _, turn_deg, taken, streets = min(trials, key=lambda trial: trial[0])
        cos, sin = math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))

        def turned(shapes: np.ndarray) -> np.ndarray:
            return shapely.transform(shapes, lambda points: points @ [[cos, sin], [-sin, cos]])

        lots = pd.concat(itertools.starmap(_built, taken.items()), ignore_index=True)
        shapes = {
            name: turned(shapely.box(*lots[edges].to_numpy().T))
            for name, edges in (("plot", PLOT), ("footprint", FOOTPRINT))
        }
        return Scheme(lots[["form", "storeys", "dwellings"]].assign(**shapes), turned(streets))

    def _trials(self, parts: Sequence[Part]) -> Iterator[tuple[float, Grid, dict[Part, pd.DataFrame]]]:
        """Yield each grid that has room, with its angle and the lots that each part takes."""
        length_m, depth_m = np.max([strip_size_m(part) for part in parts if part.form in FORMS], axis=0)
        if (size := (float(length_m), float(depth_m))) not in self._grids:
            self._grids[size] = [
                (turn_deg, Grid(free, outer, size, shift, shapely.get_coordinates(anchor)[0]))
                for turn_deg, (free, outer, anchor) in self._views.items()
                for shift in _SHIFTS
            ]
        for turn_deg, grid in self._grids[size]:
            if taken := _fill(grid, parts):
                yield turn_deg, grid, taken


def street_areas(lines: np.ndarray, widths_m: np.ndarray | float = STREET_M) -> np.ndarray:
    """Return the land that each of some streets takes."""
    return shapely.buffer(lines, widths_m / 2, cap_style="square", join_style="mitre")


def _fill(grid: Grid, parts: Sequence[Part]) -> dict[Part, pd.DataFrame] | None:
    """Give each part in turn the first lots that are left, and no more than it needs."""
    taken, used = {}, np.array([], object)
    for part in parts:
        lots = grid.lots(part)
        inner = shapely.box(*(lots[PLOT].to_numpy() + np.repeat([0.01, -0.01], 2)).T)
        is_left = np.ones(len(lots), bool)
        is_left[shapely.STRtree(inner).query(used)[1]] = False
        areas_m2 = _areas_m2(lots[is_left]) * max(part.storeys, 1)
        count = int(np.searchsorted(areas_m2.cumsum(), part.area_m2 * (1 - 1e-9))) + 1
        if count > len(areas_m2):
            return None
        taken[part], used = lots[is_left][:count], np.append(used, inner[is_left][:count])
    return taken


def _areas_m2(lots: pd.DataFrame) -> np.ndarray:
    west, south, east, north = lots[FOOTPRINT].to_numpy().T
    return (east - west) * (north - south)


def _built(part: Part, lots: pd.DataFrame) -> pd.DataFrame:
    """Give a part's lots their storeys and their homes, with no more floor than it asks for."""
    lots, plans_m2 = lots.assign(form=part.form, storeys=part.storeys, dwellings=1), _areas_m2(lots)
    if part.is_houses or part.form in (PARKING, GREEN):
        return lots.assign(dwellings=int(part.is_houses))
    storeys = np.full(len(lots), part.storeys)
    while part.area_m2 < min(SHALLOWEST * plans_m2 @ storeys, plans_m2 @ storeys - plans_m2[-1]):
        storeys[-1] -= 1
    share = part.area_m2 / (plans_m2 @ storeys)
    thinner = max(share, min(SHALLOWEST, math.sqrt(share)))
    lots[FOOTPRINT] = _thinned(lots, thinner, share / thinner)
    floors_m2 = _areas_m2(lots) * storeys
    homes = np.diff(np.rint(floors_m2.cumsum() / floors_m2.sum() * part.homes), prepend=0).astype(int)
    return lots.assign(storeys=storeys, dwellings=homes)[(homes > 0) | (not part.homes)]


def _thinned(lots: pd.DataFrame, depth_share: float, length_share: float) -> np.ndarray:
    """Return smaller footprints. Those of a perimeter block still touch each other."""
    (low, high), is_wing = lots[FOOTPRINT].to_numpy().reshape(-1, 2, 2).transpose(1, 0, 2), lots["side"] != 0
    if (
        lots["form"].iloc[0] == "perimeter blocks"
    ):  # each moves back from its street, which keeps the block closed
        fixed = np.column_stack([lots["side"] < 0, lots["y"] > lots["plot_s"]]).astype(float)
    else:
        fixed = np.full(low.shape, 0.5)
    shares = np.where(is_wing.to_numpy()[:, None], [depth_share, length_share], [length_share, depth_share])
    cut = (high - low) * (1 - shares)
    return np.hstack([low + cut * fixed, high - cut * (1 - fixed)])
