"""The town as a heat plan sees it: its buildings' options, its streets and its sites, with their burdens."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.inputs.networks import NetworkStreets, site_place
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.network.operation import SoldHours
from urbancarbon.network.pipes import SERVICE_PA_M, smallest_sizes
from urbancarbon.network.routes import middle_node
from urbancarbon.network.sources import size_sources
from urbancarbon.network.trees import Graph
from urbancarbon.optimisation.heat.burdens import GRID_KW, HARM, KGCO2E, MONEY, WORKS, Burdens, Pricer
from urbancarbon.optimisation.heat.options import NETWORK, TRIAL_PLACE, HeatOption, network_at
from urbancarbon.optimisation.heat.trials import Trials
from urbancarbon.optimisation.reinforcement import one_more_kw
from urbancarbon.site.read.projection import WGS84, offline, transform
from urbancarbon.study.heat_plan import HeatPlan, PlantSite
from urbancarbon.study.networks import Network

# All assumed.
SITES_APART_M = 800  # where a study names no sites, each square of this size is given one
SMALLEST_SITE_SHARE = 0.1  # of the load of the fullest square
LEAST_KW = 25  # the smallest load at which a site is priced
ROOM_FOR_LOSSES = 0.85  # the share of a limited site's heat that customers may count on


@dataclass(frozen=True, eq=False)
class Town:
    """The facts that are the same in every future and draw. Arrays by building are in the order of `ids`."""

    ids: pd.Index
    options: Sequence[HeatOption]
    is_allowed: np.ndarray  # buildings × options
    kw: np.ndarray  # buildings × options: what it would add to a network's peak
    taps: np.ndarray
    graph: Graph  # the streets, an edge from each site to its street, and one from the root to each site
    lengths_m: np.ndarray
    sites: Sequence[PlantSite]
    site_kw: Sequence[np.ndarray]  # the loads at which each site is priced, from 0 to the most it can serve
    spread_k: float
    room_kw: float  # what the grid can take before it is reinforced

    @property
    def is_network(self) -> np.ndarray:
        """Whether each option is on a network."""
        return np.array([option.heating == NETWORK for option in self.options])

    def with_only(self, kinds: Sequence[str]) -> "Town":
        """Return the town with some kinds of heating. A building that may have none stays as it is."""
        is_allowed = self.is_allowed & [option.heating in kinds for option in self.options]
        is_allowed[:, 0] |= ~is_allowed[:, ~self.is_network].any(axis=1)
        return replace(self, is_allowed=is_allowed)


def survey(
    checked: CheckedStudy,
    plan: HeatPlan,
    year: int,
    names: Mapping[HeatOption, str],
    accounts: Mapping[Case, ScenarioAccount],
    trials: Trials,
    is_free: pd.Series,
) -> tuple[Town, dict[str, tuple[Burdens, Pricer]]]:
    """Return the town, and its burdens in each future that has weight.

    `names` has the scenario of each option. `is_free` says by id whether the plan may change a building.
    """
    options, ids, on_streets = list(names), is_free.index, checked.streets[TRIAL_PLACE]
    futures = [name for name, weight in future_weights(checked.opened.study).items() if weight]
    figures = [trials.figures(Case(name, futures[0])) for name in names.values()]
    bought_kwh = np.transpose([each["bought_kwh"] for each in figures])
    peak_kw = max((kw.max() for each in trials.sold(futures[0]).values() for kw in each.values()), default=0)
    kw = bought_kwh * peak_kw / (bought_kwh[:, 1].sum() or 1)
    is_allowed = np.array([(each.heating != NETWORK) | (kw[:, at] > 0) for at, each in enumerate(options)]).T
    services = on_streets.streets.services.reindex(ids).fillna({"node": 0, "length_m": 0})
    taps = services["node"].to_numpy(int)
    sites, nodes, links_m = _sites(plan, on_streets, taps, kw[:, 1] * is_free.to_numpy())
    actions = [network_at(site, plan, year) for site in sites]
    site_kw = [_priced_loads_kw(action, peak_kw) for action in actions]
    own = len(on_streets.streets.nodes) + np.arange(len(sites))
    ends = [
        on_streets.streets.ends,
        np.column_stack([nodes, own]),
        np.column_stack([own, 0 * own + own.max(initial=0) + 1]),
    ]
    lengths_m = np.concatenate([on_streets.streets.edges["length_m"], links_m, np.zeros(len(sites))])
    usual = Network.model_construct(flow_temperature_c=plan.flow_temperature_c)
    spread_k = plan.flow_temperature_c - usual.return_c
    room_kw = checked.opened.study.grid.headroom_kw + trials.room_kw(Case(names[options[0]], futures[0]))
    is_allowed &= is_free.to_numpy()[:, None]
    town = Town(
        ids,
        options,
        is_allowed,
        kw,
        taps,
        Graph(np.vstack(ends)),
        lengths_m,
        sites,
        site_kw,
        spread_k,
        room_kw,
    )
    by_future = {}
    for future in futures:
        pricer = Pricer(checked.terms, future, trials.conditions(future), year)
        curves, (main, service) = _site_burdens(pricer, actions, site_kw, trials.sold(future), peak_kw)
        burdens, baseline = pricer.zeros(len(ids), len(options)), Case(names[options[0]], future)
        before = pricer.of_plots(accounts[baseline], ids)
        for at, (option, name) in list(enumerate(names.items()))[1:]:
            burdens[:, at] = pricer.of_plots(accounts[Case(name, future)], ids) - before
            burdens[:, at, GRID_KW, WORKS] = trials.grid_kw(Case(name, future), baseline)
            if option.heating == NETWORK and sites:
                sizes = smallest_sizes(figures[at]["peak_heat_kw"].to_numpy(), spread_k, SERVICE_PA_M)
                burdens[:, at] += service[sizes] * services["length_m"].to_numpy()[:, None, None]
                burdens[:, at] += pricer.of_customers(figures[at]["customers"].to_numpy())
        grid_kw = pricer.zeros()
        grid_kw[[MONEY, HARM, KGCO2E], WORKS] = one_more_kw(checked, year)
        by_future[future] = Burdens(burdens, main, curves, grid_kw), pricer
    return town.with_only(plan.heating), by_future


def _sites(
    plan: HeatPlan, on_streets: NetworkStreets, taps: np.ndarray, kw: np.ndarray
) -> tuple[list[PlantSite], np.ndarray, np.ndarray]:
    """Return the study's sites, or else one in the middle of each part of the load; each with the node of
    its street, and the length of the way there. There are none if no building may connect.
    """
    streets = on_streets.streets
    if not (kw.any() and NETWORK in plan.heating):
        return [], np.zeros(0, int), np.zeros(0)
    if plan.site:
        rows = streets.plants.iloc[[on_streets.plants[site_place(site.name)] for site in plan.site]]
        return list(plan.site), rows["node"].to_numpy(), rows["length_m"].to_numpy()
    taps, kw = taps[kw > 0], kw[kw > 0]
    offsets_m = streets.nodes[taps] - streets.nodes[taps].min(axis=0)
    extent_m = offsets_m.max(axis=0) + 1
    # One limited source is not there once in each square.
    is_limited = any(source.capacity_kw for source in plan.sources)
    counts = np.ones(2) if is_limited else np.maximum(np.round(extent_m / SITES_APART_M), 1)
    squares = np.unique(offsets_m * counts // extent_m, axis=0, return_inverse=True)[1].ravel()
    loads_kw = np.bincount(squares, kw)
    fullest = [
        each
        for each in np.argsort(-loads_kw, kind="stable")
        if loads_kw[each] >= SMALLEST_SITE_SHARE * loads_kw.max()
    ]
    nodes = np.array([middle_node(streets, taps[squares == each], kw[squares == each]) for each in fullest])
    with offline():
        points = transform(shapely.points(streets.nodes[nodes]), streets.edges.crs, WGS84)
    places = shapely.get_coordinates(points).round(8).tolist()
    sites = [PlantSite(name=f"Network {number}", plant=place) for number, place in enumerate(places, 1)]
    return sites, nodes, np.zeros(len(nodes))


def _priced_loads_kw(action: Network, town_kw: float) -> np.ndarray:
    """Return loads from 0 to the most that a site can serve, each about 1.5 times the one before."""
    low, high = 0.0, 1.001 * town_kw / ROOM_FOR_LOSSES
    for _ in range(30):
        middle = (low + high) / 2
        is_met = len(size_sources(action.sources, middle)) == len(action.sources)
        low, high = (middle, high) if is_met else (low, middle)
    most_kw = ROOM_FOR_LOSSES * low
    steps = int(np.log(max(most_kw / LEAST_KW, 1)) / np.log(1.5))
    return np.append(0, most_kw / 1.5 ** np.arange(steps, -1, -1))


def _site_burdens(
    pricer: Pricer, actions: Sequence[Network], site_kw: Sequence[np.ndarray], sold: SoldHours, town_kw: float
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return each site's burden at each of its loads; and a metre's, with its losses made up by the first."""
    if not actions:
        return [], [pricer.zeros(0)] * 2
    alike = {action.sources: (action, kw) for action, kw in zip(actions, site_kw, strict=True)}

    @functools.cache
    def curve(sources: tuple) -> np.ndarray:
        action, loads_kw = alike[sources]
        return np.array(
            [pricer.zeros(), *(pricer.of_site(action, sold, kw / town_kw) for kw in loads_kw[1:])]
        )

    kw = site_kw[0][-1] / 2
    return [curve(action.sources) for action in actions], pricer.of_metres(actions[0], sold, kw / town_kw, kw)
