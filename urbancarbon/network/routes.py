"""The route of a network: a tree of mains from its plant along the streets, and a pipe to each building."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from urbancarbon.network.trees import Costs, Graph, cheapest_tree
from urbancarbon.site.streets.graph import Streets
from urbancarbon.study.networks import Network

# Assumed, to weigh a short route against a direct one before any load is known.
LOAD_KW_M2 = 0.04
TRENCH_AS_BORE_MM = 63  # the price of a metre of trench, as that of so much bore
SMALLEST_BORE_MM, BORE_MM_AT_1_KW, BORE_EXPONENT = 22, 7.2, 0.38
KEPT_PIPE_SHARE = 0.05  # of a new pipe's cost


@dataclass(frozen=True, eq=False)
class Route:
    """A network's pipes, each after the one that feeds it. The first leaves the plant, and the last lead
    to the buildings, in their order.
    """

    action: Network
    place: str  # where the study says it
    building_ids: pd.Index  # of all that may connect
    # `feeder` (its position, or -1), `length_m`, `street`, `geometry`, and an existing pipe's `bore_mm` or 0.
    pipes: gpd.GeoDataFrame

    @property
    def services(self) -> slice:
        """The positions of the pipes that lead to buildings."""
        return slice(len(self.pipes) - len(self.building_ids), len(self.pipes))

    def downstream(self, of_buildings: np.ndarray) -> np.ndarray:
        """Sum for each pipe some amounts of the buildings that it feeds. Those have a row each."""
        own = np.zeros((len(self.pipes), *of_buildings.shape[1:]))
        own[self.services] = of_buildings
        return self._sums.solve(own)

    def from_plant(self, of_pipes: np.ndarray) -> np.ndarray:
        """Sum an amount of the pipes along the way from the plant to the end of each."""
        return self._sums.solve(np.asarray(of_pipes, float), "T")

    @cached_property
    def _sums(self) -> SuperLU:
        count, feeders = len(self.pipes), self.pipes["feeder"].to_numpy()[1:]
        feeds = sparse.csc_array((np.ones(count - 1), (feeders, np.arange(1, count))), (count, count))
        return splu(sparse.eye_array(count, format="csc") - feeds, permc_spec="NATURAL")


def lay_route(
    action: Network, place: str, streets: Streets, areas_m2: pd.Series, plant_row: int | None
) -> Route:
    """Route a network to the buildings of these floor areas. Its plant is a row of `streets.plants`."""
    services, kw = streets.services.loc[areas_m2.index], LOAD_KW_M2 * areas_m2.to_numpy()
    plant = None if plant_row is None else streets.plants.iloc[plant_row]
    taps, root = services["node"].to_numpy(), len(streets.nodes)
    start = middle_node(streets, taps, kw) if plant is None else plant["node"]
    graph = Graph(np.vstack([streets.ends, [start, root]]))
    node_kw = np.bincount(taps, kw, root + 1)
    tree = cheapest_tree(graph, rough_costs(streets, kw.sum(), 1), node_kw)
    nodes = tree.order[tree.edge_kw(node_kw)[tree.up[tree.order]] > 0]
    position = np.full(root + 1, -1)
    position[nodes] = np.arange(len(nodes))
    first = {"feeder": -1, "length_m": 0.0, "street": "", "bore_mm": 0.0}
    first["geometry"] = shapely.LineString([streets.nodes[start]] * 2)
    first |= {} if plant is None else {"length_m": plant["length_m"], "geometry": plant["geometry"]}
    mains = streets.edges.iloc[tree.up[nodes[1:]]].assign(feeder=position[tree.parents[nodes[1:]]])
    ways = services.drop(columns="node").assign(feeder=position[taps], bore_mm=0.0)
    pipes = pd.concat([gpd.GeoDataFrame([first], crs=services.crs), mains, ways], ignore_index=True)
    return Route(action, place, areas_m2.index, pipes)


def middle_node(streets: Streets, taps: np.ndarray, loads: np.ndarray) -> int:
    """Return the one of some nodes that is nearest to the middle of their loads."""
    middle = np.average(streets.nodes[taps], axis=0, weights=loads)
    return int(taps[np.lexsort((taps, np.hypot(*(streets.nodes[taps] - middle).T).round(3)))[0]])


def rough_costs(streets: Streets, total_kw: float, free_edges: int) -> Costs:
    """Price the streets' edges by a line through the smallest pipe and one for a third of the load.

    `free_edges` more, which cost nothing, come after them.
    """
    third_kw, lengths_m = max(total_kw / 3, 1), streets.edges["length_m"].to_numpy()
    rise_mm = max(BORE_MM_AT_1_KW * third_kw**BORE_EXPONENT - SMALLEST_BORE_MM, 0)
    new_m = np.where(streets.edges["bore_mm"] > 0, KEPT_PIPE_SHARE, 1) * lengths_m
    new_m = np.append(new_m, np.zeros(free_edges))
    return Costs((TRENCH_AS_BORE_MM + SMALLEST_BORE_MM) * new_m, rise_mm / third_kw * new_m)
