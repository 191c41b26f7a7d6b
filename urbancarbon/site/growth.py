"""Plain blocks that stand for growth. They lie far apart, and far from the site, so that none is shaded."""

import math
from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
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
    east_m = SPACING_M * math.ceil(site.table.total_bounds[2] / SPACING_M + 1)
    across = math.ceil(math.sqrt(len(years)))
    shapes = {}
    for number, year in enumerate(years):
        x_m = east_m + number % across * (SPACING_M + math.ceil(plan_m2 / depth_m))
        y_m = number // across * SPACING_M
        outline = shapely.box(x_m, y_m, x_m + plan_m2 / depth_m, y_m + depth_m)
        block = Volume("", outline, 0.0, storeys * STOREY_M, storeys)
        shapes[f"{label}-{year}-{number + 1}"] = detached_massing([block])
    ids = pd.Index(list(shapes), dtype=site.table.index.dtype, name=site.table.index.name)
    first = next(iter(shapes.values()))
    areas = ("floor_area_m2", "facade_area_m2", "party_wall_area_m2", "roof_area_m2")
    cells = {
        **{"status": "proposed", "reason": GROWTH, "parent_id": "", "archetype": "", "use": use},
        **{"year_built": years, "storeys": storeys, "height_m": storeys * STOREY_M, "dwellings": dwellings},
        "footprint_area_m2": plan_m2,
        **{name: getattr(first, name) for name in areas},
        **{f"{name}_guessed": False for name in ("height", "use", "year", "shape")},
    }
    outlines = [shape.prisms[0].outline for shape in shapes.values()]
    rows = gpd.GeoDataFrame(cells, ids, geometry=outlines, crs=site.table.crs)
    attributes = site.attributes.reindex(site.attributes.index.append(ids))
    return replace(site, table=pd.concat([site.table, rows]), attributes=attributes), shapes


def as_mapped(table: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a site's table without the outlines of these blocks, which are nowhere."""
    return table.set_geometry(table.geometry.where(table["reason"] != GROWTH))
