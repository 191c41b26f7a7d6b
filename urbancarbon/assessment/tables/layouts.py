"""The tables of what the scenarios lay out: each development's sizes, and its buildings, streets and land."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from urbancarbon.accounting.rows import Row
from urbancarbon.assessment.inputs.grounds import Built, Grounds
from urbancarbon.columns import TABLES
from urbancarbon.site.read.projection import WGS84, offline
from urbancarbon.travel.distances import average_resident


def layout_tables(grounds: Grounds, crs: Any) -> dict[str, pd.DataFrame]:
    """Make `developments`, and the layers of layout.gpkg. There are none if nothing is laid out."""
    built = [(scenario, each) for scenario, own in grounds.built.items() for each in own]
    if not built:
        return {}
    tables = {
        "developments": pd.DataFrame({"scenario": name, **_sizes(each, grounds)} for name, each in built)
    }
    for table, rows_of in {
        "layout_buildings": _buildings,
        "layout_streets": _streets,
        "layout_land": _land,
    }.items():
        rows = [{"scenario": name, **row} for name, each in built for row in rows_of(each)]
        frame = pd.DataFrame(rows, columns=list(TABLES["run"][table].columns))
        with offline():
            tables[table] = gpd.GeoDataFrame(frame, geometry="geometry", crs=crs).to_crs(WGS84)
    return tables


def _sizes(built: Built, grounds: Grounds) -> Row:
    assert grounds.travel
    development, share, action = built.development, built.shares.sum(), built.development.action
    floor_m2, land_m2 = (
        sum(state.massing.floor_area_m2 for state in built.states),
        development.land_m2 * share,
    )
    usual_km = average_resident(grounds.place, grounds.travel).km[0]
    return {
        "development": built.place,
        "dwellings": built.homes,
        "floor_area_m2": floor_m2,
        "land_m2": land_m2,
        **{"homes_per_ha": built.homes_per_ha, "plot_ratio": floor_m2 / land_m2},
        "street_m": development.street_m * share,
        **{"cover": action.land or "grassland", "setting": built.setting or ""},
        "car_km": usual_km * built.car_factor if action.car_km is None else action.car_km,
    }


def _buildings(built: Built) -> Iterator[Row]:
    for state in built.states:
        massing = state.massing
        yield {
            **{"building_id": state.building.id, "use": state.use, "first_year": state.years.start},
            "storeys": massing.storeys,
            "dwellings": state.dwellings,
            "floor_area_m2": massing.floor_area_m2,
            "geometry": shapely.union_all([prism.outline for prism in massing.prisms]),
        }


def _streets(built: Built) -> Iterator[Row]:
    for width_m, line in built.development.streets[["width_m", "geometry"]].itertuples(index=False):
        yield {"length_m": line.length, "width_m": width_m, "geometry": line}


def _land(built: Built) -> Iterator[Row]:
    land, boundary = built.development.land, built.development.boundary
    left = {"left as it is": boundary.difference(shapely.union_all(list(land.values())))} if boundary else {}
    for kind, shape in (land | left).items():
        if polygons := [part for part in shapely.get_parts(shape) if part.area > 0.01]:
            yield {"kind": kind, "land_m2": shape.area, "geometry": shapely.multipolygons(polygons)}
