"""Footprints from above, each in a colour."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from urbancarbon.reporting.figures import style
from urbancarbon.reporting.projection import outlines_m


def draw_footprints(axes: Axes, massing: gpd.GeoDataFrame, colours: Mapping[str, Any]) -> None:
    """North up, and framed on the site's own buildings. Those with no colour are grey."""
    massing = massing.sort_values("top_m")
    is_subject = (massing["status"] != "context").to_numpy() | massing["building_id"].isin(colours).to_numpy()
    outlines = shapely.orient_polygons(outlines_m(massing, is_subject))
    paths = [
        Path.make_compound_path(
            *(Path(shapely.get_coordinates(ring), closed=True) for ring in shapely.get_rings(outline))
        )
        for outline in outlines
    ]
    faces = [colours.get(building_id, style.GREY) for building_id in massing["building_id"]]
    width_pt = 0.3 if len(paths) < 150 else 0
    axes.add_collection(PathCollection(paths, facecolors=faces, edgecolors="#888888", linewidths=width_pt))
    west, south, east, north = shapely.total_bounds(outlines[is_subject])
    margin = 0.03 * np.hypot(east - west, north - south)
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin), aspect="equal")
    axes.set_axis_off()
