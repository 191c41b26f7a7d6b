"""Solve a problem of reach as well as its size allows, and prove how far from the best that is."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from urbancarbon.network.trees import Tree, grown, spanning
from urbancarbon.optimisation.heat.reach import (
    OFF,
    Line,
    Problem,
    Reach,
    best_of,
    bettered,
    first_trees,
    scarcity_lines,
)

EXACT_EDGES, EXACT_NODES = 80, 2000  # up to this size, the integer problem gets this much branching


class Solved(NamedTuple):
    """The best solution that was found, the most that any could gain, and trees that are worth pruning."""

    reach: Reach
    bound: float
    trees: list[Tree]


def solve(problem: Problem, deadline: float) -> Solved:
    """Find a good reach. There is always one, whenever the `deadline` of `time.monotonic` falls."""
    lines = [curve.line for curve in problem.curves]
    trees = first_trees(problem, lines)
    reach = best_of(bettered(problem, tree, lines, deadline) for tree in trees)
    priced = [lines]
    if (scarce := scarcity_lines(problem, reach)) != lines:
        priced += [scarce, [(0, (one[1] + other[1]) / 2) for one, other in zip(lines, scarce, strict=True)]]
        priced[2] = [line if line == dear else mean for line, dear, mean in zip(*priced, strict=True)]
    bound = np.inf
    for each in priced:
        its_bound, favoured = _relaxed(problem, each, deadline)
        starts = favoured + (
            first_trees(problem, each) if each is not lines and time.monotonic() < deadline else []
        )
        reach = best_of([reach, *(bettered(problem, tree, each, deadline) for tree in starts)])
        bound = min(bound, its_bound)
    if len(problem.graph.ends) <= EXACT_EDGES and bound > reach.gain and time.monotonic() < deadline:
        its_bound, found = _exact(problem, deadline)
        reach, bound = best_of([reach, *found]), min(bound, its_bound)
    return Solved(reach, max(bound, reach.gain), [reach.tree, *trees])


class _Arcs(NamedTuple):
    """Each edge in both directions, as matrices of nodes × arcs, without the root's row."""

    entering: sparse.csr_array
    leaving: sparse.csr_array
    pairs: (
        sparse.csr_array
    )  # 2 × edges, by each end that is not the root: both its arcs, less those that enter
    upper: np.ndarray  # 0 for an arc into the root, and otherwise 1

    @classmethod
    def of(cls, problem: Problem) -> "_Arcs":
        ends, root = problem.graph.ends, problem.graph.root
        tails, heads, count = ends.T.ravel(), ends.T[::-1].ravel(), 2 * len(ends)
        entering, leaving = (
            sparse.csr_array((np.ones(count), (nodes, np.arange(count))), (root + 1, count))
            for nodes in (heads, tails)
        )
        both = sparse.block_array([[sparse.eye_array(len(ends))] * 2] * 2, format="csr")
        pairs = (both - entering[tails])[tails != root]
        return cls(entering[:root], leaving[:root], pairs, (heads != root).astype(float))


def _relaxed(problem: Problem, lines: Sequence[Line], deadline: float) -> tuple[float, list[Tree]]:
    """Return a bound on the gain, and a tree along the arcs that it favours.

    Each kW is charged for its shortest way, and pipes may be built in part. A node has one arc into it, and
    an edge is built no more than each of its ends is reached.
    """
    graph, arcs, slopes = problem.graph, _Arcs.of(problem), [slope for _, slope in lines]
    # Each line is lowered until it lies under its curve.
    lowest = [
        float((curve.cost - slope * curve.kw).min())
        for curve, slope in zip(problem.curves, slopes, strict=True)
    ]
    costs = problem.priced([(0, slope) for slope in slopes])
    prizes = problem.by_node(problem.net_prizes(graph.distances(costs.per_kw)).max(axis=1).clip(0))
    values = prizes[:-1] @ arcs.entering - np.tile(costs.fixed, 2)
    bound, scale = (arcs.entering * values).max(axis=1).toarray().clip(0).sum(), np.abs(values).mean() or 1
    if not bound or (left_s := deadline - time.monotonic()) <= 0:
        return bound - sum(lowest), []
    limits = np.append(np.ones(graph.root), np.zeros(arcs.pairs.shape[0]))
    result = linprog(
        -values / scale,
        sparse.vstack([arcs.entering, arcs.pairs]),
        limits,
        bounds=np.column_stack([0 * arcs.upper, arcs.upper]),
        options={"time_limit": left_s},
    )
    if not result.success:
        return bound - sum(lowest), []
    fixed, shares = problem.priced(lines).fixed, result.x.reshape(2, -1).sum(axis=0).clip(0, 1)
    is_wanted = (np.append(arcs.entering @ result.x, 0) > 0.3) & (prizes > 0)
    built = grown(graph, fixed * (1.05 - shares), np.zeros(len(fixed), bool), is_wanted)
    return -result.fun * scale - sum(lowest), [spanning(graph, fixed, built)]


def _exact(problem: Problem, deadline: float) -> tuple[float, list[Reach]]:
    """Solve the integer problem. Return its bound, and its solution if it has one.

    The variables are each arc's use and its load; each customer's variant; and for each stretch of each
    site's curve, its use and its load.
    """
    graph, arcs, (customers, variants) = problem.graph, _Arcs.of(problem), problem.kw.shape
    stretches = [
        (site, low, high, cost - (dearer - cost) / (high - low) * low, (dearer - cost) / (high - low))
        for site, (kw, costs) in enumerate(problem.curves)
        for low, high, cost, dearer in zip(kw, kw[1:], costs, costs[1:], strict=False)
    ]
    sites, lows, highs, intercepts, slopes = np.transpose(stretches)
    edges, diagonal = len(graph.ends), sparse.diags_array
    of_site = sparse.csr_array(np.equal.outer(np.arange(len(problem.curves)), sites).astype(float))
    from_root = sparse.hstack([sparse.eye_array(edges, format="csr")[-len(problem.curves) :]] * 2)
    of_customer = sparse.kron(sparse.eye_array(customers), np.ones((1, variants)), "csr")
    at_node = sparse.eye_array(graph.root, format="csr")[problem.taps].T @ of_customer
    every_arc, every_stretch = sparse.eye_array(2 * edges), sparse.eye_array(len(sites))
    rows = [  # each with its lower and its upper limit
        ([arcs.entering, None, None, None, None], 0, 1),
        ([arcs.pairs, None, None, None, None], -np.inf, 0),
        ([-problem.kw.max(axis=1).sum() * every_arc, every_arc, None, None, None], -np.inf, 0),
        ([None, arcs.entering - arcs.leaving, -at_node * problem.kw.ravel(), None, None], 0, 0),
        ([-arcs.entering[problem.taps], None, of_customer, None, None], -np.inf, 0),
        ([from_root, None, None, -of_site, None], 0, 0),
        ([None, from_root, None, None, -of_site], 0, 0),
        ([None, None, None, -diagonal(highs), every_stretch], -np.inf, 0),
        ([None, None, None, diagonal(lows), -every_stretch], -np.inf, 0),
    ]
    heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
    limits = np.repeat([row[1:] for row in rows], heights, axis=0).T
    is_offered = np.isfinite(prizes := problem.prizes.ravel())
    costs = [
        *(np.tile(each, 2) for each in problem.costs),
        -np.where(is_offered, prizes, 0),
        intercepts,
        slopes,
    ]
    upper = [arcs.upper, np.full(2 * edges, np.inf), is_offered, np.ones(len(sites)), highs]
    scale = np.abs(costs[2]).mean() or 1
    result = milp(
        np.concatenate(costs) / scale,
        constraints=LinearConstraint(
            sparse.block_array([blocks for blocks, _, _ in rows], format="csr"), *limits
        ),
        integrality=np.repeat([1, 0, 1, 1, 0], [len(each) for each in costs]),
        bounds=Bounds(0, np.concatenate(upper)),
        options={"node_limit": EXACT_NODES, "time_limit": max(deadline - time.monotonic(), 0.01)},
    )
    if result.x is None:
        return np.inf, []
    is_loaded = result.x[2 * edges : 4 * edges].reshape(2, -1).sum(axis=0) > 1e-5
    chosen = result.x[4 * edges : 4 * edges + len(prizes)].reshape(customers, variants)
    tree = spanning(graph, problem.priced([curve.line for curve in problem.curves]).fixed, is_loaded)
    reach = Reach.of(problem, tree, np.where(chosen.max(axis=1) > 0.5, chosen.argmax(axis=1), OFF))
    return -result.mip_dual_bound * scale, [reach]
