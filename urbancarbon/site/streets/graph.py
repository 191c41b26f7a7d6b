"""The streets as a graph, with a node wherever a building or a plant would be connected."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from urbancarbon.site.streets.segments import chains, lengths_m, links_to, node_numbers, nodes_of, split

_ON_A_LINE_M = 0.05


@dataclass(frozen=True, eq=False)
class Streets:
    """A connected graph. Each edge is a stretch of one street between two nodes, and no two share both."""

    nodes: np.ndarray  # their coordinates
    ends: np.ndarray  # edges × 2
    # By edge: `length_m`, `street`, `geometry`, and the `bore_mm` of a pipe that lies in it, or else 0.
    edges: gpd.GeoDataFrame
    # By building id: its `node`, its `street`, and the `length_m` and `geometry` of the way to it.
    services: gpd.GeoDataFrame
    plants: gpd.GeoDataFrame  # the same, in the order in which they were given
    whole: gpd.GeoSeries  # by the name of each street, its line from one junction to the next
    is_guessed: bool


def street_graph(
    segments: np.ndarray,
    named: gpd.GeoDataFrame,
    pipes: gpd.GeoDataFrame | None,
    outlines: gpd.GeoSeries,
    plants: Sequence[shapely.Point],
) -> Streets:
    """Connect buildings and plants to their nearest `segments`. `named` is empty for guessed streets."""
    shapes = np.append(outlines.to_numpy(), np.array(plants, object))
    nearest = shapely.STRtree(shapely.linestrings(segments)).query_nearest(shapes, all_matches=False)[1]
    links = links_to(shapes, segments[nearest])
    segments = split(segments, nearest, links[:, 1])
    nodes, ends = nodes_of(segments)
    taps, is_passed = node_numbers(nodes, links[:, 1]), np.bincount(ends.ravel()) == 2
    middles = shapely.points(segments.mean(axis=1))
    bores_mm = _lying_on(middles, pipes, "bore_mm", 0.0)
    names, whole = _named_stretches(segments, chains(ends, is_passed), _lying_on(middles, named, "name", ""))
    of_nodes = pd.DataFrame({"bore_mm": bores_mm.repeat(2), "street": names.repeat(2)}).groupby(ends.ravel())
    is_passed &= of_nodes["bore_mm"].nunique().to_numpy() == 1
    is_passed[taps] = False
    chain = chains(ends, is_passed)
    first = np.unique(chain, return_index=True)[1]
    edges = gpd.GeoDataFrame(
        {
            "length_m": np.bincount(chain, lengths_m(segments)),
            "street": names[first],
            "bore_mm": bores_mm[first],
        },
        geometry=_merged(segments, chain),
        crs=outlines.crs,
    )
    segment, end = np.nonzero(~is_passed[ends])
    order = np.argsort(chain[segment], kind="stable")
    kept = (np.cumsum(~is_passed) - 1)[ends[segment, end][order]].reshape(-1, 2)
    edges = edges.iloc[chain[segment][order][::2]].assign(low=kept.min(axis=1), high=kept.max(axis=1))
    edges = edges.query("low != high").sort_values(["low", "high", "length_m"])
    edges = edges.drop_duplicates(["low", "high"], ignore_index=True)
    ways = gpd.GeoDataFrame(
        {
            "node": (np.cumsum(~is_passed) - 1)[taps],
            "street": of_nodes["street"].first().to_numpy()[taps],
            "length_m": lengths_m(links),
        },
        geometry=shapely.linestrings(links),
        crs=outlines.crs,
    )
    services, of_plants = ways[: len(outlines)].set_axis(outlines.index), ways[len(outlines) :]
    ends = edges[["low", "high"]].to_numpy()
    edges, whole = edges.drop(columns=["low", "high"]), whole.set_crs(outlines.crs)
    return Streets(nodes[~is_passed], ends, edges, services, of_plants, whole, named.empty)


def _lying_on(points: np.ndarray, lines: gpd.GeoDataFrame | None, column: str, blank: object) -> np.ndarray:
    """Return a column's value for the line on which each point lies."""
    values = np.full(len(points), blank, object if isinstance(blank, str) else float)
    if lines is not None and len(lines):
        tree = shapely.STRtree(lines.geometry.to_numpy())
        point, line = tree.query_nearest(points, max_distance=_ON_A_LINE_M, all_matches=False)
        values[point] = lines[column].to_numpy()[line]
    return values


def _named_stretches(
    segments: np.ndarray, chain: np.ndarray, names: np.ndarray
) -> tuple[np.ndarray, gpd.GeoSeries]:
    """Name the stretches between junctions, with a number where several share a name.

    Return each segment's name, and each stretch's line.
    """
    plain = pd.Series(names).replace("", None).groupby(chain).first().fillna("Street")
    numbers = (plain.groupby(plain).cumcount() + 1).astype(str)
    labels = (plain + " (" + numbers + ")").where(plain.duplicated(keep=False), plain)
    return labels.to_numpy()[chain], gpd.GeoSeries(_merged(segments, chain), labels.to_numpy())


def _merged(segments: np.ndarray, chain: np.ndarray) -> np.ndarray:
    order = np.argsort(chain, kind="stable")
    lines = shapely.multilinestrings(shapely.linestrings(segments[order]), indices=chain[order])
    return shapely.line_merge(lines)
