"""A grid of possible streets over a site, and the lots that they reach. Its x axis runs along the streets."""

import math
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from urbancarbon.masterplan.forms import STREET_M, Part, lots_of

PIECE_M = 12  # about; a street may end after any piece
ENTRANCE_M = PIECE_M + STREET_M  # a street that comes so near the boundary joins the town's streets
PLOT, FOOTPRINT = ([f"{name}_{edge}" for edge in "wsen"] for name in ("plot", "footprint"))
NODES = ["first_node", "node", "last_node"]  # at the ends of a lot's frontage, and at its door


class Grid:
    """Blocks of two strips each, with the pieces of street that fit on the `free` land.

    `shift` moves the grid by shares of a block. A scheme grows from the point of `boundary` nearest `anchor`.
    """

    def __init__(
        self,
        free: shapely.Geometry,
        boundary: shapely.Geometry,
        strip_m: tuple[float, float],
        shift: tuple[float, float],
        anchor: np.ndarray,
    ) -> None:
        self._free, self._strip_m, self._lots = free, strip_m, dict[tuple, pd.DataFrame]()
        self._pitch_m = np.array([strip_m[0] + STREET_M, 2 * strip_m[1] + STREET_M])
        low, high = shapely.bounds(free).reshape(2, 2)
        self._origin = low + STREET_M / 2 + 0.01 + (np.array(shift) - 1) * self._pitch_m
        self._blocks = np.ceil((high - self._origin) / self._pitch_m).astype(int)
        self._pieces = np.ceil(self._pitch_m / PIECE_M).astype(int)  # along each side of a block
        self._shape = tuple(self._blocks * self._pieces + 1)
        self._ends = self._fitting_pieces()
        self._before, self._far_m, entrances = self._routes(boundary, anchor)
        self._start = self._points(entrances[0]) if len(entrances) else anchor

    def lots(self, part: Part) -> pd.DataFrame:
        """Return the lots of a part that lie on free land and on a street, those to take first on top."""
        shapes = tuple(lots_of(part, *self._strip_m))
        if (key := (part.form, shapes)) not in self._lots:
            self._lots[key] = self._placed(shapes, part.form == "perimeter blocks")
        return self._lots[key]

    def streets(self, nodes: np.ndarray) -> np.ndarray:
        """Return the centre lines of the streets that lead to some nodes, with the links between them."""
        is_used = np.zeros(len(self._before), bool)
        for node in np.unique(nodes).tolist():
            while node >= 0 and not is_used[node]:
                is_used[node], node = True, self._before[node]
        # A cross street is built wherever it fits between two streets that are.
        is_crossing = is_used.reshape(self._shape)[:: self._pieces[0], :: self._pieces[1]]
        column, row = np.nonzero(is_crossing[:, :-1] & is_crossing[:, 1:])
        firsts = np.ravel_multi_index((column * self._pieces[0], row * self._pieces[1]), self._shape)
        links = firsts[:, None] + np.arange(self._pieces[1] + 1)
        is_used[links[self._goes_north[links[:, :-1]].all(axis=1)]] = True
        alone = np.setdiff1d(np.flatnonzero(is_used), self._ends[is_used[self._ends].all(axis=1)])
        for node in alone:  # a lot at an entrance gets one piece
            is_used[self._ends[(self._ends == node).any(axis=1)][0]] = True
        pieces = shapely.linestrings(self._points(self._ends[is_used[self._ends].all(axis=1)]))
        return shapely.simplify(
            shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces))), 0.001
        )

    @cached_property
    def _goes_north(self) -> np.ndarray:
        """A mask of the nodes from which a piece of street fits to the next node to the north."""
        starts = self._ends[self._ends[:, 1] == self._ends[:, 0] + 1, 0]
        return np.bincount(starts, minlength=len(self._before)) > 0

    def _points(self, nodes: np.ndarray) -> np.ndarray:
        steps = np.stack(np.unravel_index(nodes, self._shape), axis=-1)
        return self._origin + steps * self._pitch_m / self._pieces

    def _nearest_node(self, points: np.ndarray) -> np.ndarray:
        steps = np.rint((points - self._origin) / self._pitch_m * self._pieces).astype(int)
        return np.asarray(np.ravel_multi_index(tuple(steps.T), self._shape, "clip"))

    def _fitting_pieces(self) -> np.ndarray:
        """Return the two nodes of each piece of street that lies wholly on free land."""
        nodes = np.arange(math.prod(self._shape)).reshape(self._shape)
        along, across = nodes[:-1, :: self._pieces[1]].ravel(), nodes[:: self._pieces[0], :-1].ravel()
        ends = np.vstack([along[:, None] + [0, self._shape[1]], across[:, None] + [0, 1]])
        points = self._points(ends)
        areas = shapely.box(*(points[:, 0] - STREET_M / 2).T, *(points[:, 1] + STREET_M / 2).T)
        return ends[shapely.covers(self._free, areas)]

    def _routes(self, boundary: shapely.Geometry, anchor: np.ndarray) -> tuple[np.ndarray, ...]:
        """Find each node's way out: the node before it, and its distance. Also return the entrances."""
        count, points = math.prod(self._shape), self._points(self._ends)
        # Dearer cross streets make a scheme share them.
        lengths_m = np.abs(points[:, 1] - points[:, 0]) @ [1, 1.001]
        lengths_m *= 1 + 1e-4 * np.abs(points[:, 0, 0] - anchor[0]) / self._pitch_m[0]
        graph = sparse.csr_array((lengths_m, tuple(self._ends.T)), (count, count))
        nodes = np.unique(self._ends)
        near = nodes[shapely.dwithin(boundary, shapely.points(self._points(nodes)), ENTRANCE_M)]
        near = near[np.argsort(np.hypot(*(self._points(near) - anchor).T), kind="stable")]
        groups = csgraph.connected_components(graph, directed=False)[1]
        entrances = near[np.sort(np.unique(groups[near], return_index=True)[1])]
        if not len(entrances):
            return np.full(count, -1), np.full(count, np.inf), entrances
        far_m, before, _ = csgraph.dijkstra(graph, False, entrances, True, min_only=True)
        return before, far_m, entrances

    def _placed(self, shapes: tuple, by_block: bool) -> pd.DataFrame:
        """Repeat a strip's lots on both sides of each street. Keep those that can be built."""
        own = np.array([(*lot.plot, *lot.footprint, lot.side) for lot in shapes])
        column, row, north, number = np.indices((self._blocks[0], self._blocks[1] + 1, 2, len(own))).reshape(
            4, -1
        )
        corner, sign = self._origin + np.column_stack([column, row]) * self._pitch_m, 2 * north[:, None] - 1
        boxes: np.ndarray = np.empty((len(number), 4, 2))
        boxes[..., 0] = corner[:, :1] + STREET_M / 2 + own[number, 0:8:2]
        boxes[..., 1] = corner[:, 1:] + sign * (STREET_M / 2 + own[number, 1:8:2])
        boxes = np.sort(boxes.reshape(-1, 2, 2, 2), axis=2).reshape(-1, 8)
        side, door = own[number, 8], (boxes[:, 4:6] + boxes[:, 6:]) / 2
        door[:, 0] = np.where(side, corner[:, 0] + (side > 0) * self._pitch_m[0], door[:, 0])
        door[:, 1] = np.where(side, door[:, 1], corner[:, 1])
        node = self._nearest_node(door)
        # Its street runs along the whole of its plot, as far as it can.
        reach = np.where(side[:, None], [0, 1], [1, 0])
        ends = [self._nearest_node(np.where(reach, boxes[:, at : at + 2], door)) for at in (0, 2)]
        most_m = self._far_m[node] + boxes[:, 2] - boxes[:, 0] + PIECE_M
        first, last = (np.where(self._far_m[end] <= most_m, end, node) for end in ends)
        # The lots of one stretch of street, or of one block, are taken together.
        centre = corner + self._pitch_m / 2 * np.column_stack([np.ones(len(sign)), sign[:, 0] * by_block])
        lots = pd.DataFrame(boxes, columns=[*PLOT, *FOOTPRINT]).assign(
            **dict(zip(NODES, (first, node, last), strict=True)),
            side=side,
            ring=np.abs(centre - self._start).max(axis=1).round(3),
            distance_m=np.hypot(*(centre - self._start).T).round(3),
            x=centre[:, 0].round(3),
            y=centre[:, 1].round(3),
            far_m=self._far_m[node],
        )
        lots = lots[np.isfinite(lots["far_m"])]
        lots = lots[shapely.covers(self._free, shapely.box(*lots[PLOT].to_numpy().T))]
        is_cut = lots.groupby(["x", "y"])["node"].transform("size") < 2 * len(own)
        order = ["is_cut"] * by_block + ["ring", "distance_m", "x", "y", *([] if by_block else ["far_m"])]
        return lots.assign(is_cut=is_cut).sort_values(order, kind="stable")
