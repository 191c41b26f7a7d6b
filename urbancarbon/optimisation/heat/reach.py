"""Networks' reach: a prize-collecting tree from some sites, each with its own cost of heat.

A customer's prize is what it saves by connecting, if heat and mains were free.
"""

import heapq
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from urbancarbon.network.trees import Costs, Graph, Tree, grown, improved, spanning

OFF = -1  # in place of a variant, for a customer that is not connected
Line = tuple[float, float]  # a site's cost, as a fixed one and one for each kW


class Curve(NamedTuple):
    """A site's cost by its load. It starts from nothing, and the last load is the most that it can serve."""

    kw: np.ndarray
    cost: np.ndarray

    def at(self, kw: float) -> float:
        """Return the cost of serving a load."""
        return float(np.interp(kw * (1 - 1e-9), self.kw, self.cost, right=np.inf))

    @property
    def line(self) -> Line:
        """The straight stretch that leads to the load with the cheapest kW."""
        best = len(self.kw) - 1 - int(np.argmin((self.cost[1:] / self.kw[1:])[::-1]))
        slope = max((self.cost[best] - self.cost[best - 1]) / (self.kw[best] - self.kw[best - 1]), 0)
        return max(self.cost[best] - slope * self.kw[best], 0), slope


@dataclass(frozen=True, eq=False)
class Problem:
    """The last edges of the graph lead from its root to the sites. Their costs are the `curves`."""

    graph: Graph
    costs: Costs
    curves: Sequence[Curve]
    taps: np.ndarray  # the node of each customer
    # Customers × the variants in which each may connect, such as with insulation or without.
    prizes: np.ndarray
    kw: np.ndarray

    def priced(self, lines: Sequence[Line]) -> Costs:
        """Return the costs with a line in place of each site's curve."""
        pipes = (each[: -len(lines)] for each in self.costs)
        return Costs(*map(np.append, pipes, np.transpose(lines)))

    def net_prizes(self, node_per_kw: np.ndarray) -> np.ndarray:
        """Return the prizes, less a price for each kW that is brought to each node."""
        return self.prizes - self.kw * node_per_kw[self.taps, None]

    def by_node(self, of_customers: np.ndarray) -> np.ndarray:
        """Sum an amount of the customers at each node."""
        return np.bincount(self.taps, of_customers, self.graph.root + 1)


def picked(by_variant: np.ndarray, variants: np.ndarray) -> np.ndarray:
    """Return each customer's amount in its variant, or 0 if it is `OFF`."""
    return np.where(variants == OFF, 0, by_variant[np.arange(len(variants)), variants])


class Reach(NamedTuple):
    """A solution: who connects, by which edges, and what that gains."""

    tree: Tree
    variants: np.ndarray
    edge_kw: np.ndarray
    gain: float

    @classmethod
    def of(cls, problem: Problem, tree: Tree, variants: np.ndarray) -> "Reach":
        """Work out the loads and the gain of connecting some customers along a tree."""
        edge_kw = tree.edge_kw(problem.by_node(picked(problem.kw, variants)))
        heat = sum(map(Curve.at, problem.curves, edge_kw[-len(problem.curves) :]))
        return cls(
            tree, variants, edge_kw, picked(problem.prizes, variants).sum() - problem.costs.of(edge_kw) - heat
        )


def best_of(reaches: Iterable[Reach]) -> Reach:
    """Return the first solution that gains most."""
    return max(reaches, key=lambda reach: reach.gain)


def node_sites(problem: Problem, tree: Tree) -> np.ndarray:
    """Return the number of the site from which a tree feeds each node."""
    numbers = np.zeros(len(problem.graph.ends), int)
    numbers[-len(problem.curves) :] = range(len(problem.curves))
    return tree.from_root(numbers)


def pruned(problem: Problem, tree: Tree, lines: Sequence[Line] | None = None) -> Reach:
    """Return the best part of a tree. That is exact while each site's cost keeps to its line."""
    lines = lines or [curve.line for curve in problem.curves]
    costs = problem.priced(lines)
    net = problem.net_prizes(tree.from_root(costs.per_kw))
    best = net.max(axis=1).clip(0)
    is_reached = tree.worth_reaching(problem.by_node(best), costs.fixed)[problem.taps]
    reach = Reach.of(problem, tree, np.where(is_reached & (best > 0), net.argmax(axis=1), OFF))
    loads = zip(problem.curves, lines, reach.edge_kw[-len(lines) :], strict=True)
    dearer = [
        site
        for site, (curve, line, kw) in enumerate(loads)
        if curve.at(kw) > 1.001 * (line[0] + line[1] * kw)
    ]
    return _peeled(problem, reach, dearer) if dearer else reach


def _peeled(problem: Problem, reach: Reach, sites: Sequence[int]) -> Reach:
    """Take customers off some sites, those that gain least for each kW first, and stop where that is best."""
    tree, variants, taps = reach.tree, reach.variants.copy(), problem.taps.tolist()
    nets = picked(problem.net_prizes(tree.from_root(problem.costs.per_kw)), variants).tolist()
    kw, parents = picked(problem.kw, variants).tolist(), tree.parents.tolist()
    fixed, of_customers = problem.costs.fixed[tree.up].tolist(), node_sites(problem, tree)[problem.taps]
    branches = np.bincount(tree.parents[:-1], reach.edge_kw[tree.up] > 0, len(parents))
    holds = (problem.by_node(variants != OFF) + branches).tolist()  # customers and branches, by node

    def worth(customer: int) -> float:
        """Return its net prize, less the mains that serve it alone."""
        node, value = taps[customer], nets[customer]
        while node < len(fixed) and holds[node] == 1:
            node, value = parents[node], value - fixed[node]
        return value

    for site in sites:
        members = np.flatnonzero((variants != OFF) & (of_customers == site)).tolist()
        waiting: dict[int, set[int]] = {}
        for customer in members:
            waiting.setdefault(taps[customer], set()).add(customer)
        heap = sorted((worth(customer) / kw[customer], customer) for customer in members)
        taken, lost, left_kw = list[int](), [0.0], [sum(kw[customer] for customer in members)]
        while heap:
            if (customer := heapq.heappop(heap)[1]) not in waiting[node := taps[customer]]:
                continue
            taken.append(customer)
            lost.append(lost[-1] + worth(customer))
            left_kw.append(left_kw[-1] - kw[customer])
            waiting[node].remove(customer)
            holds[node] -= 1
            while node < len(fixed) and not holds[node]:
                holds[node := parents[node]] -= 1
            for other in waiting.get(node, ()):
                heapq.heappush(heap, (worth(other) / kw[other], other))
        heat = np.interp(np.array(left_kw) * (1 - 1e-9), *problem.curves[site], right=np.inf)
        variants[taken[: np.argmin(heat + lost)]] = OFF
    return Reach.of(problem, tree, variants)


def first_trees(problem: Problem, lines: Sequence[Line]) -> list[Tree]:
    """Grow two trees to all who might gain: one from every site at once, and one that pays for its sites."""
    graph, costs = problem.graph, problem.priced(lines)
    net = problem.net_prizes(graph.distances(costs.per_kw))
    node_kw = problem.by_node(picked(problem.kw, np.where(net.max(axis=1) > 0, net.argmax(axis=1), OFF)))
    every_site = np.arange(len(graph.ends)) >= len(graph.ends) - len(lines)
    trees = [spanning(graph, costs.fixed, grown(graph, costs.fixed, every_site, node_kw > 0))]
    return [*trees, improved(trees[0], costs, node_kw, 4)]


def bettered(problem: Problem, tree: Tree, lines: Sequence[Line], deadline: float) -> Reach:
    """Prune a tree; then reroute what is left, grow it again and prune, for as long as that gains."""
    graph, costs, reach = problem.graph, problem.priced(lines), pruned(problem, tree, lines)
    is_wanted = problem.by_node(problem.net_prizes(graph.distances(costs.per_kw)).max(axis=1) > 0) > 0
    while time.monotonic() < deadline:
        node_kw, before = problem.by_node(picked(problem.kw, reach.variants)), reach.gain
        tree = improved(reach.tree, costs, node_kw, 2)
        reach = best_of([reach, pruned(problem, tree, lines)])
        tree = spanning(graph, costs.fixed, grown(graph, costs.fixed, reach.edge_kw > 0, is_wanted))
        reach = best_of([reach, pruned(problem, tree, lines)])
        if reach.gain - before <= 1e-3 * problem.costs.of(reach.edge_kw):
            break
    return reach


def scarcity_lines(problem: Problem, reach: Reach) -> list[Line]:
    """Price each site that turns customers away at what its last ones gain, so that others get those."""
    lines, sites = [curve.line for curve in problem.curves], node_sites(problem, reach.tree)[problem.taps]
    nets = problem.net_prizes(reach.tree.from_root(problem.costs.per_kw)) / problem.kw
    for site, (curve, kw) in enumerate(zip(problem.curves, reach.edge_kw[-len(lines) :], strict=True)):
        if kw and curve.at(1.2 * kw) > 1.001 * (lines[site][0] + lines[site][1] * 1.2 * kw):
            is_member = (sites == site) & (reach.variants != OFF)
            turned_away = (sites == site) & ~is_member & (nets.max(axis=1) > lines[site][1])
            if turned_away.any():
                worth = picked(nets, reach.variants)[is_member].min()
                mains = problem.costs.fixed @ (reach.edge_kw > 0) / reach.edge_kw[-len(lines) :].sum()
                lines[site] = 0, max(worth - mains, lines[site][1])
    return lines
