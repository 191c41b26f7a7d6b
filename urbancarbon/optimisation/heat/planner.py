"""Choose each building's option at some prices of money, carbon and the grid's capacity."""

import time
from typing import NamedTuple

import numpy as np

from urbancarbon.network.pipes import BORE_MM, STEEPEST_PA_M, smallest_sizes
from urbancarbon.network.trees import Costs, Tree, spanning
from urbancarbon.optimisation.heat.bound import solve
from urbancarbon.optimisation.heat.burdens import GRID_KW, MEASURES, Burdens
from urbancarbon.optimisation.heat.reach import (
    OFF,
    Curve,
    Problem,
    Reach,
    best_of,
    bettered,
    node_sites,
    pruned,
)
from urbancarbon.optimisation.heat.town import Town

FEW_CUSTOMERS_KW = 6  # assumed: a main's peak passes its share of the town's by the root of this times that
_MOST_TREES, _GRID_STEPS = 3, 6


class Choice(NamedTuple):
    """An option for each building, and the networks that serve them."""

    weights: np.ndarray  # on each of the measures, at which it was chosen
    options: np.ndarray
    sites: np.ndarray  # by building; `OFF` for one on no network
    edge_kw: np.ndarray
    edge_sites: np.ndarray
    networks: np.ndarray  # the burden of all mains, plant and fuel


class Planner:
    """Plans a town, with burdens whose groups are summed. It keeps the trees of its thorough searches."""

    def __init__(self, town: Town, burdens: Burdens, deadline: float) -> None:
        self.town, self.burdens, self._deadline = town, burdens, deadline
        self.has_networks = bool(town.sites and town.is_allowed[:, town.is_network].any())
        self.shortfall = self.heat_cost = 0.0  # of the last thorough search: see `search`
        self._trees: list[Tree] = []
        if self.has_networks:
            tree = spanning(town.graph, town.lengths_m, np.zeros(len(town.lengths_m), bool))
            self._fit_pipes(tree.edge_kw(np.bincount(town.taps, town.kw[:, 1], town.graph.root + 1)))

    def totals(self, choice: Choice) -> np.ndarray:
        """Return a choice's burden, with the reinforcement that it needs."""
        totals = (
            self.burdens.options[np.arange(len(choice.options)), choice.options].sum(axis=0) + choice.networks
        )
        return totals + self.burdens.grid_kw * max(totals[GRID_KW] - self.town.room_kw, 0)

    def value(self, choice: Choice) -> float:
        """Return a choice's burden at its own weights."""
        return float(self.totals(choice)[:GRID_KW] @ choice.weights[:GRID_KW])

    def grid_shortfall(self, choice: Choice) -> float:
        """Return what a choice may lose if, at its price of a kW, the grid has room left or too little."""
        beyond_kw = self.totals(choice)[GRID_KW] - self.town.room_kw
        full = self.burdens.grid_kw[:GRID_KW] @ choice.weights[:GRID_KW]
        return float(full * max(beyond_kw, 0) - choice.weights[GRID_KW] * beyond_kw)

    def least(self, weights: np.ndarray, is_thorough: bool = False) -> Choice:
        """Return the choice of least burden at some weights on all the measures but the grid's.

        A kW costs nothing while the grid has room, and its full price beyond. So its price is searched for.
        """
        low, high = 0.0, float(self.burdens.grid_kw[:GRID_KW] @ weights)
        if is_thorough:
            self.search(np.append(weights, high))
        tried = [self.choose(np.append(weights, high))]
        for step in range(_GRID_STEPS if self.totals(tried[0])[GRID_KW] < self.town.room_kw else 0):
            price = (low + high) / 2 if step else 0.0
            tried.append(self.choose(np.append(weights, price)))
            low, high = (price, high) if self.totals(tried[-1])[GRID_KW] > self.town.room_kw else (low, price)
            if not high:
                break
        best = min(tried, key=lambda choice: (round(self.value(choice), 2), self.grid_shortfall(choice)))
        if is_thorough and best is not tried[0]:
            self.search(best.weights)
            best = min(best, self.choose(best.weights), key=self.value)
        return best

    def search(self, weights: np.ndarray) -> None:
        """Look for good trees at some weights, with pipes priced by a line that is then fitted to them.

        `shortfall` is then the most that better networks could save. `heat_cost` is what heat costs beyond
        a connection: the networks, and the heating of those who stay off them.
        """
        if not self.has_networks:
            return
        problem = self._problem(self.burdens, weights)
        lines = [curve.line for curve in problem.curves]
        if not self._trees and time.monotonic() < self._deadline:
            tree = spanning(
                problem.graph, problem.priced(lines).fixed, np.zeros(len(self.town.lengths_m), bool)
            )
            if (first := bettered(problem, tree, lines, self._deadline)).edge_kw.any():
                self._fit_pipes(first.edge_kw)
                problem = self._problem(self.burdens, weights)
        reach, bound, trees = solve(problem, self._deadline)
        self._trees, self._found = [*trees, *self._trees][:_MOST_TREES], (weights, reach)
        self.shortfall, self.heat_cost = (
            bound - reach.gain,
            problem.prizes.max(axis=1).clip(0).sum() - reach.gain,
        )

    def choose(self, weights: np.ndarray, burdens: Burdens | None = None) -> Choice:
        """Choose quickly, along the trees that are known. Other `burdens` may be those of a draw."""
        town, is_own = self.town, burdens is None
        burdens = burdens or self.burdens
        options, none = self.own_options(burdens, weights), np.zeros(len(town.lengths_m))
        choice = Choice(weights, options, np.full(len(options), OFF), none, none, np.zeros(len(MEASURES)))
        if not self._trees:
            return choice
        problem = self._problem(burdens, weights)
        reaches = [pruned(problem, tree) for tree in self._trees]
        if is_own and (weights == self._found[0]).all():
            reaches.append(self._found[1])
        return self._with_networks(choice, problem, best_of(reaches), burdens)

    def own_options(self, burdens: Burdens, weights: np.ndarray) -> np.ndarray:
        """Return each building's best option off any network."""
        is_allowed = self.town.is_allowed & ~self.town.is_network
        return np.where(is_allowed, (burdens.options @ weights).round(4), np.inf).argmin(axis=1)

    def network_burden(self, choice: Choice, site: int, burdens: Burdens, take_up: float = 1) -> np.ndarray:
        """Return the burden of one network's mains, plant and fuel, with its pipes from the catalogue."""
        is_laid = (choice.edge_sites == site) & (choice.edge_kw > 0)
        edge_kw = take_up * choice.edge_kw[is_laid]
        plant = [np.interp(edge_kw.max(), self.town.site_kw[site], each) for each in burdens.sites[site].T]
        return self.town.lengths_m[is_laid] @ burdens.metre[self._sizes(edge_kw)] + plant

    def _with_networks(self, own: Choice, problem: Problem, reach: Reach, burdens: Burdens) -> Choice:
        """Add to a choice those networks of a solution that still gain with pipes from the catalogue."""
        town, of_nodes = self.town, node_sites(problem, reach.tree)
        edge_sites = np.full(len(town.lengths_m), OFF)
        edge_sites[reach.tree.up] = of_nodes[:-1]
        choice = own._replace(edge_kw=reach.edge_kw, edge_sites=edge_sites)
        for site in np.flatnonzero(reach.edge_kw[-len(town.sites) :]).tolist():
            members = np.flatnonzero((of_nodes[town.taps] == site) & (reach.variants != OFF))
            burden = self.network_burden(choice, site, burdens)
            if problem.prizes[members, reach.variants[members]].sum() > burden @ own.weights:
                choice.options[members] = np.flatnonzero(town.is_network)[reach.variants[members]]
                choice.sites[members] = site
                choice.networks[:] += burden
        return choice

    def _problem(self, burdens: Burdens, weights: np.ndarray) -> Problem:
        town = self.town
        costs = np.where(town.is_allowed, burdens.options @ weights, np.inf)
        prizes = costs[:, ~town.is_network].min(axis=1, keepdims=True) - costs[:, town.is_network]
        fixed, per_kw = (self._pipes_line @ burdens.metre @ weights).clip(0)
        curves = [Curve(kw, each @ weights) for kw, each in zip(town.site_kw, burdens.sites, strict=True)]
        pipes = Costs(fixed * town.lengths_m, per_kw * town.lengths_m)
        return Problem(town.graph, pipes, curves, town.taps, prizes, town.kw[:, town.is_network].clip(1e-6))

    def _fit_pipes(self, edge_kw: np.ndarray) -> None:
        """Find the weights that turn any figure by size into the line by load that best fits some mains."""
        is_laid = (edge_kw > 0) & (self.town.lengths_m > 0)
        kw, roots = (
            np.append(edge_kw[is_laid], 0),
            np.sqrt(np.append(self.town.lengths_m[is_laid], 1))[:, None],
        )
        terms, sizes = np.column_stack([np.ones(len(kw)), kw]), np.eye(len(BORE_MM))[self._sizes(kw)]
        self._pipes_line = np.linalg.lstsq(roots * terms, roots * sizes)[0]

    def _sizes(self, kw: np.ndarray) -> np.ndarray:
        return smallest_sizes(kw + np.sqrt(FEW_CUSTOMERS_KW * kw), self.town.spread_k, STEEPEST_PA_M)
