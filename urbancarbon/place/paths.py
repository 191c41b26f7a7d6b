"""The shipped emission factors by year: of each grid, each country's district heat, and the fuels."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.fuels import FUELS
from urbancarbon.place.grids import Grid, grids
from urbancarbon.place.locate import country_of
from urbancarbon.place.tables import shipped_rows

PATH_YEARS = [2030, 2035, 2040, 2045, 2050, 2060, 2070]
# By the name that a study gives, the row of the table.
PATHS = {
    **dict.fromkeys(("projected", "stated policies", "projected hourly", "today"), "stated policies"),
    **{"ambitious": "ambitious", "marginal": "marginal"},
}
TODAY = 2027  # assumed: a grid's last measured factor stands up to this year, from which its path sets out
CLEANEST = 0.025  # assumed: the kgCO2e/kWh of a grid with no fossil fuel, for building its plant
UPSTREAM_SHARE = 1 / 6  # assumed, as for gas: what upstream emissions add to a province's combustion
_ITS_PATH = ". Its path: "


class ShippedFactor(NamedTuple):
    """A carrier's emissions for each kWh bought, over its whole life cycle and with losses."""

    kgco2e_kwh: dict[int, float]  # by year
    upstream_kgco2e_kwh: dict[int, float] | None  # the part of it; None where the source doesn't split it
    source: str
    hours: np.ndarray | None = None  # each hour's factor over the year's mean

    def in_year(self, year: int) -> "ShippedFactor":
        """Return the factor of one year, held in every year."""

        def held(path: dict[int, float]) -> dict[int, float]:
            return {year: float(np.interp(year, list(path), list(path.values())))}

        upstream = held(self.upstream_kgco2e_kwh) if self.upstream_kgco2e_kwh else None
        return self._replace(kgco2e_kwh=held(self.kgco2e_kwh), upstream_kgco2e_kwh=upstream)


def path_named(text: str) -> str | None:
    """Return the key of `PATHS` that a text spells, if any."""
    name = " ".join(text.casefold().replace("-", " ").replace("_", " ").split())
    return name if name in PATHS else None


def grid_path(grid: Grid, name: str) -> ShippedFactor | None:
    """Return one of `PATHS` for a grid, or None where none is shipped."""
    row = PATHS[name]
    path = _subregion_path(grid, row) or _province_path(grid, row) or _country_path(grid, row)
    if path is None:
        return None
    if name == "today":
        return path.in_year(TODAY)._replace(source=path.source.partition(_ITS_PATH)[0])
    if name != "projected hourly":
        return path
    region = "NYSTc" if grid.code.startswith("NY") else f"{grid.code}c"
    days = [list(row.values())[2:] for row in shipped_rows("grid_hours.csv") if row["region"] == region]
    if not days:
        return None
    times = pd.date_range("2017", periods=8760, freq="h")
    hours = np.array(days, float)[times.month - 1, times.hour]
    source = f"{path.source}. Its hours: Cambium's mean day of each month in {region}"
    return path._replace(source=source, hours=hours / hours.mean())


def district_heat(place: str | None) -> ShippedFactor | None:
    """Return a country's mean district heat, along its published path if it has one."""
    rows = [row for row in shipped_rows("district_heat.csv") if row["place"] == country_of(place or "")]
    if not rows:
        return None
    # A row's upstream is added to its factor. Where that is blank, the factor holds it already.
    by_year = {int(row["year"] or TODAY): row for row in rows}
    upstream = {year: float(row["upstream_kgco2e_kwh"] or 0) for year, row in by_year.items()}
    whole = {year: float(row["kgco2e_kwh"]) + upstream[year] for year, row in by_year.items()}
    return ShippedFactor(whole, upstream if rows[0]["upstream_kgco2e_kwh"] else None, rows[0]["source"])


def fuel(carrier: str) -> ShippedFactor:
    """Give a carrier's factor in `fuels.toml`, which is the same everywhere. It must not follow the grid."""
    row = FUELS[carrier]
    assert row.kgco2e_kwh is not None and row.upstream_kgco2e_kwh is not None
    whole = row.kgco2e_kwh + row.upstream_kgco2e_kwh
    return ShippedFactor({TODAY: whole}, {TODAY: row.upstream_kgco2e_kwh}, row.source)


def _later_years(row: dict[str, str]) -> dict[int, float]:
    return {year: float(row[str(year)]) for year in PATH_YEARS}


def _country_path(grid: Grid, path: str) -> ShippedFactor | None:
    for row in shipped_rows("grid_paths.csv"):
        if (row["place"], row["path"]) == (grid.code, path):
            generated = {TODAY: grid.kgco2e_kwh} | _later_years(row)
            bought = {year: factor / (1 - grid.losses) for year, factor in generated.items()}
            return ShippedFactor(bought, None, grid.source + _ITS_PATH + row["source"])
    return None


def _province_path(grid: Grid, path: str) -> ShippedFactor | None:
    """Return a province's factor, whose part above `CLEANEST` falls in step with its country's."""
    row = next((row for row in shipped_rows("province_grids.csv") if row["code"] == grid.code), None)
    if row is None or (country := _country_path(grids()[country_of(grid.code)], path)) is None:
        return None
    burnt, published = grid.kgco2e_kwh / (1 - grid.losses), row["upstream_kgco2e_kwh"]
    today = max(burnt + (float(published) if published else burnt * UPSTREAM_SHARE), CLEANEST)
    fossil = {year: max(factor - CLEANEST, 0) for year, factor in country.kgco2e_kwh.items()}
    left = {year: factor / fossil[TODAY] for year, factor in fossil.items()}
    whole = {year: CLEANEST + (today - CLEANEST) * share for year, share in left.items()}
    upstream = {year: max(whole[year] - burnt * share, 0) for year, share in left.items()}
    assumed = ". Assumed: upstream emissions add a sixth" * (not published)
    its_path = f"{_ITS_PATH}in step with {country.source.partition(_ITS_PATH)[2]}"
    return ShippedFactor(whole, upstream, grid.source + assumed + its_path)


def _subregion_path(grid: Grid, path: str) -> ShippedFactor | None:
    rows = {
        row["part"]: row
        for row in shipped_rows("us_grid_paths.csv")
        if (row["subregion"], row["path"]) == (grid.code, path)
    }
    if not rows:
        return None
    burnt = {TODAY: float(rows["combustion"]["today"])} | _later_years(rows["combustion"])
    upstream = {TODAY: float(rows["upstream"]["today"])} | _later_years(rows["upstream"])
    source = rows["combustion"]["source"]
    if path != "marginal":
        source = f"{grid.source}. Upstream: NREL's Cambium{_ITS_PATH}{source}"
    return ShippedFactor({year: burnt[year] + upstream[year] for year in burnt}, upstream, source)
