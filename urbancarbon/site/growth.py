"""Add plain blocks to a site. Those that stand for growth lie far apart, so that none is shaded."""

import math
from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from urbancarbon.site.layout import detached_massing
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.volumes import Volume

GROWTH = "growth, which is on no map"  # the reason of their rows
SPACING_M = 1000  # beyond the reach of any shade
STOREY_M, DEEPEST_M = 3, 14  # assumed


def with_blocks(
    site: Site,
    label: str,
    years: Sequence[int],
    use: str,
    floor_area_m2: float,
    storeys: int,
    dwellings: float,
) -> tuple[Site, dict[str, Massing]]:
    """Return the site with a proposed block for each of `years`, and their shapes."""
    plan_m2 = floor_area_m2 / storeys
    depth_m = min(DEEPEST_M, math.sqrt(plan_m2))
    east_m = SPACING_M * math.ceil(np.nan_to_num(site.table.total_bounds[2]) / SPACING_M + 1)
    across = math.ceil(math.sqrt(len(years)))
    outlines = {}
    for number, year in enumerate(years):
        x_m = east_m + number % across * (SPACING_M + math.ceil(plan_m2 / depth_m))
        y_m = number // across * SPACING_M
        outlines[f"{label}-{year}-{number + 1}"] = shapely.box(
            x_m, y_m, x_m + plan_m2 / depth_m, y_m + depth_m
        )
    cells = {"use": use, "year_built": years, "storeys": storeys, "dwellings": dwellings}
    return with_outlines(site, pd.DataFrame(cells | {"geometry": [*outlines.values()]}, [*outlines]), GROWTH)


def with_outlines(site: Site, rows: pd.DataFrame, reason: str) -> tuple[Site, dict[str, Massing]]:
    """Return the site with a proposed building for each of some rows, and their shapes.

    The rows have a `geometry`, a `use`, a `year_built`, `storeys` and `dwellings`. `where` can test a `form`.
    """
    shapes = {
        str(id): detached_massing([Volume("", outline, 0.0, storeys * STOREY_M, storeys)])
        for id, outline, storeys in rows[["geometry", "storeys"]].itertuples()
    }
    rows = rows.set_axis(pd.Index(rows.index, dtype=site.table.index.dtype, name=site.table.index.name))
    areas = ("floor_area_m2", "facade_area_m2", "party_wall_area_m2", "roof_area_m2")
    cells = {
        **{"status": "proposed", "reason": reason, "parent_id": "", "archetype": ""},
        **{
            "height_m": rows["storeys"] * STOREY_M,
            "footprint_area_m2": shapely.area(rows["geometry"].to_numpy()),
        },
        **{name: [getattr(shape, name) for shape in shapes.values()] for name in areas},
        **{f"{name}_guessed": False for name in ("height", "use", "year", "shape")},
    }
    own = rows.filter(["form"])
    table = gpd.GeoDataFrame(rows.drop(columns=own.columns).assign(**cells), crs=site.table.crs)
    attributes = pd.concat([site.attributes, own])
    return replace(site, table=pd.concat([site.table, table]), attributes=attributes), shapes


def as_mapped(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a site's table without the outlines of these blocks, which are nowhere."""
    return table.set_geometry(table.geometry.where(table["reason"] != GROWTH))
