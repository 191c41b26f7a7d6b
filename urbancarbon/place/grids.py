"""The electricity grid that serves a site: its country's, its province's, or its eGRID subregion."""

import functools
import json
from typing import NamedTuple

import shapely

from urbancarbon.place.locate import country_of
from urbancarbon.place.tables import shipped_rows, stored_polygon
from urbancarbon.shipped import shipped_folder

WORLD = "World"
# The maps are coarse at coasts and borders, so a site may lie this far outside its own grid.
NEAR_DEG = 0.5
# Assumed: the share of what a country generates that its lines lose.
LOW_LOSSES, OTHER_LOSSES = 0.06, 0.12
_LOW_LOSSES_IN = (
    "AE AT AU BE BH CA CH CN CY CZ DE DK EE FI FR GB IE IL IS IT JP KR LU MY NL NO NZ PL QA SE SG SI SK TW US"
)


class Grid(NamedTuple):
    """A grid's mean factor in one year: of the whole life cycle for a country, and else of combustion."""

    code: str
    name: str
    year: int
    kgco2e_kwh: float
    losses: float  # the share of what is generated
    source: str


@functools.cache
def grids() -> dict[str, Grid]:
    """Return each grid by its codes and its name. A US state stands for the subregion that serves most of it.

    A country keeps a name that a state shares.
    """
    found: dict[str, Grid] = {}
    for row in shipped_rows("grids.csv"):
        name, year = row["country"], int(row["year"])
        losses = LOW_LOSSES if row["code"] in _LOW_LOSSES_IN.split() else OTHER_LOSSES
        source = (
            f"Our World in Data, from Ember (CC BY 4.0): {name}, {year}, over the whole life cycle, "
            f"with an assumed {losses:.0%} lost in the lines"
        )
        grid = Grid(row["code"] or name, name, year, float(row["kgco2e_kwh"]), losses, source)
        found |= dict.fromkeys(filter(None, (grid.code, row["code3"], name)), grid)
    for row in shipped_rows("us_subregions.csv"):
        code, name, year, losses = row["subregion"], row["name"], int(row["year"]), float(row["losses"])
        source = f"US EPA, eGRID: {name} ({code}), {year}, with {losses:.1%} lost in the lines"
        found[code] = Grid(code, name, year, float(row["kgco2e_kwh"]), losses, source)
    for row in shipped_rows("province_grids.csv"):
        code, name, year = row["code"], row["name"], int(row["year"])
        source = f"{row['source']}: {name}, {year}"
        grid = Grid(code, name, year, float(row["kgco2e_kwh"]), float(row["losses"]), source)
        found = {code: grid, name: grid} | found
    for row in shipped_rows("us_grids.csv"):
        found = dict.fromkeys((row["code"], row["state"]), found[row["subregions"].split()[0]]) | found
    return found | {"UK": found["GB"]}


def grid_at(place: str | None, longitude_deg: float, latitude_deg: float) -> Grid | None:
    """Return the grid of a site in a place. Of several grids that serve the place, it is the nearest."""
    if len(codes := _grids_within(place)) > 1:
        point = shapely.Point(longitude_deg, latitude_deg)
        distances_deg = shapely.distance([_outline(code) for code in codes], point)
        if distances_deg.min() <= NEAR_DEG:
            return grids()[codes[distances_deg.argmin()]]
    return grids().get(place or "")


def grid_named(name: str, site_place: str | None, site_grid: Grid | None) -> Grid | None:
    """The grid that a user names, in any case of letters. The site's own state stands for the site's grid."""
    wanted = name.strip().casefold()
    grid = {label.casefold(): grid for label, grid in grids().items()}.get(wanted)
    own_state = next((row for row in shipped_rows("us_grids.csv") if row["code"] == site_place), None)
    if own_state and wanted in (own_state["code"].casefold(), own_state["state"].casefold()):
        return site_grid if grid is grids()[own_state["code"]] else grid
    return grid


def _grids_within(place: str | None) -> list[str]:
    """The codes of the subregions that serve the US or one of its states, or of a country's provinces."""
    if place == "US":
        return [row["subregion"] for row in shipped_rows("us_subregions.csv")]
    states = {row["code"]: row["subregions"].split() for row in shipped_rows("us_grids.csv")}
    provinces = [row["code"] for row in shipped_rows("province_grids.csv")]
    return states.get(place or "") or [code for code in provinces if country_of(code) == place]


@functools.cache
def _stored_outlines() -> dict[str, list[list[list[int]]]]:
    folder = shipped_folder("archetypes")
    return {
        code: polygons
        for file, key in (("us_subregions.json", "subregions"), ("provinces.json", "provinces"))
        for code, polygons in json.loads((folder / file).read_text(encoding="utf-8"))[key].items()
    }


@functools.cache
def _outline(code: str) -> shapely.MultiPolygon:
    return shapely.MultiPolygon([stored_polygon(rings) for rings in _stored_outlines()[code]])
