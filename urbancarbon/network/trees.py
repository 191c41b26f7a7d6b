"""Trees from a root to customers in a graph, where an edge has a fixed cost and one for each kW.

A `Tree` spans the whole graph. Only its edges that lead to a chosen customer are built.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

_TINY = 1e-9  # SciPy takes a weight of 0 for no edge


@dataclass(frozen=True, eq=False)
class Graph:
    """A connected graph in which no two edges have the same ends. Its last node is the root."""

    ends: np.ndarray  # edges × 2

    @cached_property
    def root(self) -> int:
        """The number of the root."""
        return int(self.ends.max())

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """The graph's lists of neighbours, by node, each with the edge that leads there."""
        lists: list[list[tuple[int, int]]] = [[] for _ in range(self.root + 1)]
        for edge, (one, other) in enumerate(self.ends.tolist()):
            lists[one].append((other, edge))
            lists[other].append((one, edge))
        return lists

    def matrix(self, weights: np.ndarray) -> sparse.csr_array:
        """Return the graph with a weight on each edge, as SciPy takes it."""
        return sparse.csr_array((weights + _TINY, self.ends.T), (self.root + 1, self.root + 1))

    def distances(self, weights: np.ndarray) -> np.ndarray:
        """Return the least weight of a path from the root to each node."""
        return csgraph.dijkstra(self.matrix(weights), directed=False, indices=self.root)


class Costs(NamedTuple):
    """The cost of each edge, if it is built."""

    fixed: np.ndarray
    per_kw: np.ndarray

    def of(self, edge_kw: np.ndarray) -> float:
        """Return the cost of the edges that carry some load."""
        return float(self.fixed @ (edge_kw > 0) + self.per_kw @ edge_kw)


class Tree:
    """A spanning tree: each node's parent, and the edge that leads `up` to it. `order` has parents first."""

    def __init__(self, graph: Graph, parents: np.ndarray) -> None:
        self.graph, self.parents = graph, parents
        children = np.arange(graph.root)
        links = sparse.csr_array((np.ones(graph.root), (parents[:-1], children)), (graph.root + 1,) * 2)
        self.order = csgraph.breadth_first_order(links, graph.root, return_predecessors=False)[1:]
        self.up = np.zeros(graph.root, int)
        for child, parent in (graph.ends.T, graph.ends.T[::-1]):
            is_link = parents[child] == parent
            self.up[child[is_link]] = np.flatnonzero(is_link)
        self._links = list(zip(self.order.tolist(), parents[self.order].tolist(), strict=True))

    def from_root(self, weights: np.ndarray) -> np.ndarray:
        """Sum the weights of the edges between the root and each node."""
        sums = [*weights[self.up].tolist(), 0]
        for node, parent in self._links:
            sums[node] += sums[parent]
        return np.array(sums)

    def edge_kw(self, node_kw: np.ndarray) -> np.ndarray:
        """Return the load that each edge of the graph carries, given that of each node."""
        sums, carried = node_kw.tolist(), np.zeros(len(self.graph.ends))
        for node, parent in reversed(self._links):
            sums[parent] += sums[node]
        carried[self.up] = sums[:-1]
        return carried

    def worth_reaching(self, prizes: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        """Say for each node whether the best part of this tree holds it. That is exact: branches are cut
        from the leaves inwards, wherever their prizes don't pay for their edges.
        """
        values = (prizes - np.append(fixed[self.up], 0)).tolist()
        for node, parent in reversed(self._links):
            if values[node] > 0:
                values[parent] += values[node]
        is_cut = np.zeros(len(fixed))
        is_cut[self.up] = np.array(values[:-1]) <= 0
        return self.from_root(is_cut) == 0


def spanning(graph: Graph, weights: np.ndarray, built: np.ndarray) -> Tree:
    """Return a tree that has the `built` edges, and reaches each other node by its shortest path to those."""
    matrix = graph.matrix(np.where(built, 0, weights + 1e-3))
    return Tree(graph, csgraph.dijkstra(matrix, False, graph.root, return_predecessors=True)[1])


def grown(graph: Graph, weights: np.ndarray, built: np.ndarray, is_wanted: np.ndarray) -> np.ndarray:
    """Add to the `built` edges a path to the nearest wanted node, again and again, until all are reached.

    This is the method of Takahashi and Matsuyama (1980).
    """
    is_built, lengths, wanted = built.tolist(), weights.tolist(), is_wanted.tolist()
    distances, ways = [np.inf] * len(wanted), dict[int, tuple[int, int]]()
    heap = [(0.0, node) for node in np.union1d(graph.ends[built], [graph.root]).tolist()]
    reached, left = {node for _, node in heap}, sum(wanted)
    for node in reached:
        distances[node], left = 0.0, left - wanted[node]
    while left:
        distance, node = heapq.heappop(heap)
        if distance > distances[node]:
            continue
        if wanted[node] and node not in reached:
            while node not in reached:
                reached.add(node)
                distances[node], left = 0.0, left - wanted[node]
                heapq.heappush(heap, (0.0, node))
                node, edge = ways[node]
                is_built[edge] = True
            continue
        for other, edge in graph.neighbours[node]:
            if (further := distance + lengths[edge]) < distances[other]:
                distances[other], ways[other] = further, (node, edge)
                heapq.heappush(heap, (further, other))
    return np.array(is_built)


def exchanged(tree: Tree, costs: Costs, node_kw: np.ndarray) -> Tree:
    """Try each edge outside a tree once, in place of the best one on the loop that it would close."""
    graph, watts = tree.graph, np.ceil(1000 * node_kw)  # whole numbers, so that a load can fall to exactly 0
    carried = tree.edge_kw(watts)
    flows, parents, up = [*carried[tree.up].tolist(), 0], tree.parents.tolist(), tree.up.tolist()
    fixed, per_watt = costs.fixed.tolist(), (costs.per_kw / 1000).tolist()
    # A loop carries no load if both its sides reach the built edges at one node.
    numbers = np.zeros(len(carried))
    numbers[tree.up] = np.where(carried[tree.up] > 0, np.arange(graph.root) - tree.parents[:-1], 0)
    is_tried = np.not_equal(*tree.from_root(numbers)[graph.ends].T)
    is_tried[tree.up] = False
    for edge in np.flatnonzero(is_tried).tolist():
        ends = graph.ends[edge].tolist()
        sides, best = _sides(parents, *ends), (-1e-6, 0, 0)
        for side in (0, 1):
            gaining = [(fixed[up[node]] * (not flows[node]), per_watt[up[node]]) for node in sides[1 - side]]
            opened, dearer = map(sum, zip((fixed[edge], per_watt[edge]), *gaining, strict=True))
            losing = [(flows[node], fixed[up[node]], per_watt[up[node]]) for node in sides[side]]
            best = min([best, *((change, side, at) for change, at in _changes(losing, opened, dearer))])
        if best[0] < -1e-6:
            _, side, at = best
            moved = flows[sides[side][at]]
            for node in sides[side][at + 1 :]:
                flows[node] -= moved
            for node in sides[1 - side]:
                flows[node] += moved
            parent, way, flow = ends[1 - side], edge, moved
            for node in sides[side][: at + 1]:  # these now hang the other way round
                following = node, up[node], moved - flows[node]
                parents[node], up[node], flows[node] = parent, way, flow
                parent, way, flow = following
    return Tree(graph, np.array(parents))


def _sides(parents: list[int], one: int, other: int) -> tuple[list[int], list[int]]:
    """Return the nodes from each of two up to the first that both paths have, without that one."""
    paths, seen = ([one], [other]), ({one: 0}, {other: 0})
    while True:
        for side in (0, 1):
            if (node := parents[paths[side][-1]]) < 0:
                continue
            if node in seen[1 - side]:
                del paths[1 - side][seen[1 - side][node] :]
                return paths
            seen[side][node] = len(paths[side])
            paths[side].append(node)


def _changes(
    path: list[tuple[float, float, float]], opened: float, dearer: float
) -> Iterator[tuple[float, int]]:
    """Yield the change of cost from cutting a path at each place where its load rises, with that position.

    `path` has each edge's load, fixed cost and cost for a unit of load, going up. All that lies below the cut
    is then fed from the other side of the loop, which costs `opened`, and `dearer` for each unit.
    """
    above, below, turned, start = sum(each[2] for each in path), 0.0, 0.0, 0
    while start < len(path):
        load, stop, freed, rate = path[start][0], start, 0.0, 0.0
        while stop < len(path) and path[stop][0] == load:
            freed, rate, stop = freed + path[stop][1], rate + path[stop][2], stop + 1
        if load:
            yield opened - freed + load * (dearer + below - above) - 2 * turned, start
        else:
            opened += freed
        above, below, turned, start = above - rate, below + rate, turned + rate * load, stop


def cheapest_tree(graph: Graph, costs: Costs, node_kw: np.ndarray, rounds: int = 8) -> Tree:
    """Return a cheap tree that reaches every node with a load."""
    built = grown(graph, costs.fixed, np.zeros(len(graph.ends), bool), node_kw > 0)
    return improved(spanning(graph, costs.fixed, built), costs, node_kw, rounds)


def improved(tree: Tree, costs: Costs, node_kw: np.ndarray, rounds: int) -> Tree:
    """Exchange edges until a round gains less than a ten-thousandth of the cost."""
    edge_kw = tree.edge_kw(node_kw)
    for _ in range(rounds):
        cost = costs.of(edge_kw)
        tree = exchanged(spanning(tree.graph, costs.fixed, edge_kw > 0), costs, node_kw)
        if costs.of(edge_kw := tree.edge_kw(node_kw)) > cost * (1 - 1e-4):
            break
    return tree
