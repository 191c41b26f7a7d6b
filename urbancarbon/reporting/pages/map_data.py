"""Data for the page's interactive map: buildings, or squares where a city would make the page too large."""

import importlib.util
import itertools
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps

from urbancarbon.reporting import data
from urbancarbon.reporting.pages.map_years import map_years, series_by_case
from urbancarbon.reporting.projection import outlines_m, ring_dm
from urbancarbon.reporting.screen import exposure_of, unscreened
from urbancarbon.reporting.tables.ledger_sums import ELEMENTS, carbon_by_element
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import END_USES

MOST_BYTES = 12_000_000  # with the years between, deck.gl and the figures, the page then stays under 25 MB
_BYTES_A_NUMBER, _BYTES_OF_ATTRIBUTES = 6, 150
_GUESSES = ("height", "use", "year", "shape", "fuel")
_ATTRIBUTES = ("use", "archetype", "year_built", "storeys", "height_m")


class MapUnits(NamedTuple):
    """The things that can be clicked on the map, numbered from 0: buildings, or squares of a grid."""

    of_building: pd.Series  # the unit's number, by building id
    prisms: pd.DataFrame  # unit (-1 for context), base_m, top_m, outline (in metres)
    cell_m: int  # the side of a square; 0 if the units are buildings


def map_units(results: ResultTables) -> MapUnits:
    """Choose the map's units: each building with its context if the page has room, and otherwise squares."""
    massing, buildings = results.massing, data.in_shown_scenarios(results, results.buildings)
    is_studied = massing["building_id"].isin(buildings["building_id"]).to_numpy()
    kept = is_studied | (massing["status"] != "proposed").to_numpy()
    massing, is_studied = massing[kept], is_studied[kept]
    outlines = shapely.simplify(outlines_m(massing, is_studied), 0.15)
    prisms = pd.DataFrame(massing[["building_id", "base_m", "top_m"]]).assign(outline=outlines)
    horizons, futures = len(data.horizons(results)), results.summary["future"].nunique()
    per_scenario = len(END_USES) + horizons * len(ELEMENTS) + futures * (2 * horizons + 6)
    numbers = len(data.scenarios(results)) * per_scenario
    most_units = MOST_BYTES / (numbers * _BYTES_A_NUMBER + _BYTES_OF_ATTRIBUTES + 100)
    shape_bytes = (2 * shapely.get_num_coordinates(outlines) + 4) * _BYTES_A_NUMBER
    ids = pd.Index(prisms.loc[is_studied, "building_id"].unique())
    spare_bytes = MOST_BYTES * (1 - len(ids) / most_units) + 100 * len(ids) - shape_bytes[is_studied].sum()
    if spare_bytes > 0:
        # Context is drawn as far as there is room, the nearest first.
        extent = shapely.box(*shapely.total_bounds(outlines[is_studied]))
        away_m = np.where(is_studied, -1, shapely.distance(outlines, extent))
        order = np.argsort(away_m, kind="stable")
        order = order[(np.cumsum((shape_bytes * ~is_studied)[order]) < spare_bytes) & (away_m[order] < 500)]
        prisms = prisms.assign(unit=ids.get_indexer(prisms["building_id"]))
        return MapUnits(pd.Series(range(len(ids)), ids), prisms.iloc[order], 0)
    return _grid_squares(prisms[is_studied], max(most_units / 2, 1))


def _grid_squares(prisms: pd.DataFrame, most_squares: float) -> MapUnits:
    """Group buildings into the smallest squares that are few enough, each as high as their mean."""
    outlines = prisms["outline"].to_numpy()
    prisms = prisms.assign(area_m2=shapely.area(outlines))
    prisms[["x", "y"]] = shapely.get_coordinates(shapely.centroid(outlines))
    places, cell_m = prisms.groupby("building_id")[["x", "y"]].first(), 50
    places -= (corner_m := places.min())
    while len(cells := (places // cell_m).drop_duplicates()) > most_squares:
        cell_m *= 2
    numbers = pd.MultiIndex.from_frame(cells).get_indexer(pd.MultiIndex.from_frame(places // cell_m))
    of_building = pd.Series(numbers, places.index)
    sizes = prisms[["area_m2"]].assign(volume_m3=prisms["area_m2"] * prisms["top_m"])
    sums = sizes.groupby(prisms["building_id"].map(of_building)).sum()
    west, south = (cells * cell_m + corner_m).to_numpy().T
    squares = shapely.box(west, south, west + 0.94 * cell_m, south + 0.94 * cell_m)
    top_m = sums["volume_m3"] / sums["area_m2"]
    table = pd.DataFrame({"unit": sums.index, "base_m": 0.0, "top_m": top_m, "outline": squares})
    return MapUnits(of_building, table, cell_m)


def map_json(results: ResultTables, units: MapUnits) -> str:
    """Write the data that map.js reads, as JSON that is safe in a script element, with lengths in dm."""
    private, names = _private_units(results, units), data.scenarios(results)
    by_unit = _without(private, _unit_rows(results, units))
    years = map_years(results, units.of_building.max() + 1)
    cases = series_by_case(unscreened(results), units.of_building, years)
    content = {
        "horizons": data.horizon_years(results),
        "years": years,
        "cases": [_without(private, rows) for rows in cases],
        "private": sorted(private),
        "shapes": _changed_shapes(results, units),
        "elements": ELEMENTS,
        "endUses": END_USES,
        "cell": units.cell_m,
        "rival": names.index(data.lowest_rival(results)),
        "scenarios": [{"name": name, "rows": rows} for name, rows in zip(names, by_unit, strict=True)],
        "units": _describe_units(results, units),
        "prisms": _prisms_dm(units.prisms),
        "ramps": {
            name: (255 * colormaps[name](np.linspace(0, 1, 33))[:, :3]).round().astype(int).tolist()
            for name in ("viridis", "BrBG")
        },
    }
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _private_units(results: ResultTables, units: MapUnits) -> set[int]:
    """Find the buildings, or the squares, whose figures would give a household's meter away."""
    found, numbers = exposure_of(results), units.of_building
    if units.cell_m:
        return set(map(int, found.groups_to_hide(numbers.index.to_series(), numbers)))
    return set(numbers[numbers.index.isin(found.hidden)].tolist())


def _without(private: set[int], by_scenario: list[list[Any]]) -> list[list[Any]]:
    return [[None if unit in private else row for unit, row in enumerate(rows)] for rows in by_scenario]


def deck_gl() -> str:
    """Read deck.gl (MIT licence) from pydeck's wheel, made safe in a script element."""
    spec = importlib.util.find_spec("pydeck")
    assert spec and spec.origin
    script = (Path(spec.origin).parent / "nbextension" / "static" / "index.js").read_text(encoding="utf-8")
    script = script.replace("//# sourceMappingURL=", "// ")
    return script.replace("</script", "<\\/script").replace("<!--", "<\\!--")


def _unit_rows(results: ResultTables, units: MapUnits) -> list[list[Any]]:
    """List by scenario and unit the first year's end uses, then the elements at each horizon; or None."""
    counted = data.counted_buildings(results)[["scenario", "building_id"]]
    first_states = counted.merge(data.states_with_end_uses(results).query("state == 0"), "left")
    by_element, by_scenario = carbon_by_element(results, units.of_building), []
    for name, kgco2e in zip(data.scenarios(results), by_element, strict=True):
        states = first_states[first_states["scenario"] == name]
        kwh = states[list(END_USES)].groupby(states["building_id"].map(units.of_building)).sum()
        amounts = np.hstack([kwh.reindex(range(len(kgco2e)), fill_value=0), kgco2e.reshape(len(kgco2e), -1)])
        rows = enumerate(amounts.round().astype(int).tolist())
        by_scenario.append([row if unit in kwh.index else None for unit, row in rows])
    return by_scenario


def _changed_shapes(results: ResultTables, units: MapUnits) -> list[list[list[Any]]]:
    """List by scenario each prism of a rebuilt or extended building, after its first and last year."""
    names = data.scenarios(results)
    if units.cell_m or not results.has("shapes"):
        return [[] for _ in names]
    shapes, massing = results.shapes, results.massing
    shapes = shapes[shapes["scenario"].isin(names) & shapes["building_id"].isin(units.of_building.index)]
    # The first of the site's own fixes the origin, as for the other prisms.
    origin = massing[massing["building_id"].isin(units.of_building.index)][:1]
    both = pd.concat([origin[["geometry"]], shapes[["geometry"]]])
    shapes = pd.DataFrame(shapes).assign(
        outline=shapely.simplify(outlines_m(both, np.arange(len(both)) == 0)[1:], 0.15),
        unit=shapes["building_id"].map(units.of_building),
    )
    return [
        list(map(list, zip(rows["first_year"], rows["last_year"], _prisms_dm(rows), strict=True)))
        for rows in (shapes[shapes["scenario"] == name] for name in names)
    ]


def _prisms_dm(prisms: pd.DataFrame) -> list[list[Any]]:
    rows = prisms[["unit", "base_m", "top_m", "outline"]].itertuples(index=False)
    return [
        [unit, round(10 * base_m), round(10 * top_m), *map(ring_dm, shapely.get_rings(outline))]
        for unit, base_m, top_m, outline in rows
    ]


def _describe_units(results: ResultTables, units: MapUnits) -> list[list[Any]]:
    """List each unit's name, and then the attributes that `describe` in map.js shows."""
    if units.cell_m:
        counts = units.of_building.value_counts().sort_index()
        return [[f"Square {number + 1}", int(count)] for number, count in counts.items()]
    columns = [*_ATTRIBUTES, "status", *(f"{name}_guessed" for name in _GUESSES)]
    site = results.site.set_index("building_id").reindex(index=units.of_building.index, columns=columns)
    buildings = results.buildings.drop_duplicates("building_id").set_index("building_id")
    sources = buildings.reindex(index=site.index, columns=["source"])["source"]
    guessed = site.filter(like="_guessed").eq(True).to_numpy()
    words = [", ".join(itertools.compress(_GUESSES, row)) for row in guessed]
    is_proposed = (site["status"] == "proposed").astype(int)
    table = site[list(_ATTRIBUTES)].round(1).assign(source=sources, guessed=words, proposed=is_proposed)
    return table.astype(object).where(table.notna(), None).reset_index().to_numpy().tolist()
