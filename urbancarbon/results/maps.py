"""The results that have a shape, in longitude and latitude."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd

from urbancarbon.columns import TABLES
from urbancarbon.results.table_files import MOST_CSV_ROWS, write_layer
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.timeline import states_of
from urbancarbon.site.growth import GROWTH
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.read.projection import WGS84, offline


def write_buildings_map(buildings: pd.DataFrame, shapes: gpd.GeoDataFrame, path: Path) -> None:
    """Write the table of buildings as a GeoPackage. `shapes` is indexed by building id.

    A city's layer has only the keys, the floor area, the energy and the totals at the longest horizon.
    """
    totals = list(buildings.filter(like="total_kgco2e_"))
    if len(buildings) > MOST_CSV_ROWS and totals:
        last = totals[-1].rpartition("_")[2]
        kept = rf"scenario|future|building_id|floor_area_m2|energy_kwh|(total_kgco2e|kgco2e_per_m2)_{last}"
        buildings = buildings.filter(regex=f"^({kept})$")
    ids = buildings["building_id"]
    outlines = _in_degrees(shapes.loc[shapes.index.isin(ids), ["geometry"]]).geometry
    layer = gpd.GeoDataFrame(buildings, geometry=outlines.reindex(ids).to_numpy(), crs=WGS84)
    write_layer(layer, path, "MultiPolygon", "buildings")


def write_site_map(table: gpd.GeoDataFrame, path: Path) -> None:
    """Write the site's table as a GeoPackage, with the outlines that are polygons."""
    flat = table.geometry.geom_type.isin(["Polygon", "MultiPolygon"])
    write_layer(_in_degrees(table.set_geometry(table.geometry.where(flat))), path, "MultiPolygon", "site")


def write_massing(site: Site, proposals: Mapping[str, Massing], path: Path) -> None:
    """Write every prism, surveyed or proposed, as GeoParquet."""
    prisms = site.obstacles.drop(columns="heated")
    proposals = {key: massing for key, massing in proposals.items() if site.table.at[key, "reason"] != GROWTH}
    if proposals:
        rows = [
            {"building_id": key, "base_m": prism.base_m, "top_m": prism.top_m, "geometry": prism.outline}
            for key, massing in proposals.items()
            for prism in massing.prisms
        ]
        prisms = pd.concat([prisms, gpd.GeoDataFrame(rows, crs=prisms.crs)], ignore_index=True)
    status = site.table.loc[prisms["building_id"], "status"].to_numpy()
    _in_degrees(prisms.assign(status=status)).to_parquet(path)


def _in_degrees(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    with offline():
        return layer.to_crs(WGS84)


def write_changed_shapes(scenarios: Sequence[PlannedScenario], site: Site, path: Path) -> None:
    """Write the prisms of the states whose shape is not their plot's first, if there are any."""
    rows = [
        (scenario.name, key, state.years[0], state.years[-1], prism.base_m, prism.top_m, prism.outline)
        for scenario in scenarios
        for key, timeline in scenario.timelines.items()
        for state in states_of(timeline)
        if state.design.added or (state.building.is_new and state.building.is_drawn)
        if key not in site.buildings or _sizes(state.massing) != _sizes(site.buildings[key])
        for prism in state.massing.prisms
    ]
    if rows:
        columns = list(TABLES["run"]["shapes"].columns)
        _in_degrees(gpd.GeoDataFrame(rows, columns=columns, crs=site.table.crs)).to_parquet(path)


def _sizes(massing: Massing) -> list[tuple[float, float]]:
    return [(prism.top_m, prism.outline.area) for prism in massing.prisms]
