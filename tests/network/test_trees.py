"""Trees to customers, and how far they should reach, beside trying every one."""

import itertools
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon.network.trees import Costs, Graph, Tree, cheapest_tree, exchanged, spanning
from urbancarbon.optimisation.heat import bound
from urbancarbon.optimisation.heat.reach import OFF, Curve, Problem, pruned

SEEDS = st.integers(0, 10**6)


def grid(width, height):
    numbers = np.arange(width * height).reshape(width, height)
    return np.vstack(
        [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (numbers, numbers.T)]
    )


def problem_of(seed, width=3, height=2, customers=4, dearer=1):
    """A grid of streets with two sites: one cheap and limited, and one that is dear for small loads."""
    random, nodes = np.random.default_rng(seed), width * height
    links = [[random.integers(nodes), nodes], [random.integers(nodes), nodes + 1]]
    ends = np.vstack([grid(width, height), links, [[nodes, nodes + 2], [nodes + 1, nodes + 2]]])
    lengths_m = np.append(random.uniform(10, 60, len(ends) - 2), [0, 0])
    kw = random.uniform(5, 40, (customers, 1)) * [1, 0.7]
    prizes = kw[:, :1] * random.uniform(2, 9, (customers, 1)) - [0, random.uniform(0, 40)]
    limit_kw, total_kw = random.uniform(0.2, 0.9) * kw[:, 0].sum(), kw[:, 0].sum()
    curves = [
        Curve(np.array([0, 1, limit_kw]), np.array([0, 10, 10 + limit_kw])),
        Curve(np.array([0, 5, total_kw]), np.array([0, 60, 50 + 2 * total_kw])),
    ]
    costs = Costs(dearer * lengths_m, dearer * 0.01 * lengths_m)
    return Problem(Graph(ends), costs, curves, random.integers(nodes, size=customers), prizes, kw)


def best_of_all(problem):
    """Try every choice of a parent for each node, with every choice of variants."""
    graph, customers = problem.graph, range(len(problem.taps))
    variants = np.array(list(itertools.product((OFF, 0, 1), repeat=len(customers))))
    prizes, kw = (
        np.where(variants == OFF, 0, each[customers, variants]) for each in (problem.prizes, problem.kw)
    )
    best = 0
    for links in itertools.product(*graph.neighbours[:-1]):
        uses = np.zeros((len(customers), len(graph.ends)))
        for customer, node in enumerate(problem.taps):
            for _ in range(graph.root):
                if node != graph.root:
                    node, edge = links[node]
                    uses[customer, edge] = 1
            if node != graph.root:
                break
        else:
            edge_kw = kw @ uses
            heat = sum(
                np.interp(edge_kw[:, site - 2], *problem.curves[site], right=np.inf) for site in (0, 1)
            )
            pipes = (edge_kw > 0) @ problem.costs.fixed + edge_kw @ problem.costs.per_kw
            best = max(best, (prizes.sum(axis=1) - pipes - heat).max())
    return best


def solved(problem, seconds=60):
    return bound.solve(problem, time.monotonic() + seconds)


@given(SEEDS)
def test_a_small_plan_is_within_a_hundredth_of_trying_every_plan(seed):
    problem = problem_of(seed)
    best, (reach, most, _) = best_of_all(problem), solved(problem)
    assert 0.99 * best - 1e-6 <= reach.gain <= best + 1e-6
    assert most >= best - 1e-6


@given(SEEDS)
def test_the_bound_of_large_plans_holds_on_small_ones(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bound, "EXACT_EDGES", 0)
        reach, most, _ = solved(problem := problem_of(seed))
    assert 0 <= reach.gain <= (best := best_of_all(problem)) + 1e-6
    assert most >= best - 1e-6


@settings(max_examples=10)
@given(SEEDS, st.floats(1.01, 3))
def test_dearer_pipes_never_lower_the_least_cost(seed, dearer):
    gains = [solved(problem_of(seed, 3, 3, 8, each)).reach.gain for each in (1, dearer)]
    assert gains[1] <= gains[0] * 1.0002 + 1e-6


@given(SEEDS)
def test_there_is_a_plan_within_every_limit_when_no_time_is_left(seed):
    problem = problem_of(seed, 8, 8, 90)
    reach, most, _ = solved(problem, seconds=0)
    assert 0 < reach.gain <= most < math.inf
    assert reach.edge_kw[-2] <= problem.curves[0].kw[-1] + 1e-6


@given(SEEDS)
def test_exchanging_edges_never_costs_more_and_still_feeds_everyone(seed):
    problem = problem_of(seed, 7, 6, 15)
    costs, node_kw = problem.priced([(30, 1), (50, 0.5)]), problem.by_node(problem.kw[:, 0])
    tree = spanning(
        problem.graph, np.random.default_rng(seed).random(len(costs.fixed)), np.zeros(len(costs.fixed), bool)
    )
    after = exchanged(tree, costs, node_kw)
    assert len(after.order) == problem.graph.root
    assert after.edge_kw(node_kw)[-2:].sum() == pytest.approx(node_kw.sum())
    assert costs.of(after.edge_kw(node_kw)) < costs.of(tree.edge_kw(node_kw))


def test_a_heavy_load_gets_a_direct_main_and_a_light_one_shares_a_trench():
    """The plant is at 0. Node 2 is 100 m from it, or 30 m beyond node 1, which is 90 m away."""
    graph, lengths_m = Graph(np.array([[0, 1], [1, 2], [0, 2], [0, 3]])), np.array([90.0, 30, 100, 0])
    for kw, expected in ((300, [700, 300, 0, 700]), (400, [400, 0, 400, 800])):  # 70 m = 0.01 × 20 m × 350 kW
        node_kw = np.array([0, 400, kw, 0.0])
        assert (
            cheapest_tree(graph, Costs(lengths_m, lengths_m / 100), node_kw).edge_kw(node_kw).tolist()
            == expected
        )


def test_a_poor_stretch_is_kept_for_the_sake_of_a_rich_one_beyond_it():
    graph = Graph(np.array([[0, 1], [1, 2], [2, 3], [0, 4]]))
    costs, free = Costs(np.array([10.0, 10, 10, 0]), np.zeros(4)), Curve(np.array([0, 9.0]), np.zeros(2))
    problem = Problem(
        graph, costs, [free], np.array([1, 2, 3]), np.array([[1.0], [25], [9]]), np.ones((3, 1))
    )
    reach = pruned(problem, Tree(graph, np.array([4, 0, 1, 2, -1])))
    assert (reach.variants.tolist(), reach.gain) == ([0, 0, OFF], 6)
