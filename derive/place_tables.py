"""Write the paths of the countries' grids, the hours of the US grids, and the pattern of warming.

python -m derive.place_tables
"""

import pandas as pd

from benchmarks.sites import data_folder
from urbancarbon.place.grids import WORLD, grids
from urbancarbon.place.paths import CLEANEST, PATH_YEARS
from urbancarbon.shipped import shipped_folder

# Assumed, in kgCO2e/kWh over the life cycle. With them, Ember's mixes give its own factors: see `main`.
TECHNOLOGIES = {
    **{"Coal": 0.9, "Gas": 0.5, "Gas CCGT": 0.5, "Oil": 0.68, "Biomass": 0.21, "Geothermal": 0.04},
    **{"Hydro": 0.024, "Hydro, reservoir": 0.024, "Nuclear": 0.008, "Wind": 0.012, "Wind, offshore": 0.012},
    **{"Solar": 0.046, "Solar, thermal": 0.03, "Coal CCS": 0.22, "Gas CCS": 0.17, "Biomass CCS": 0},
}
HYDROGEN = {"electrolysis": 0.06, "reforming": 0.55, "reforming CCS": 0.2}
LIKE_NEIGHBOUR = {"BM": "BS", "GI": "MA", "SH": "NA", "TL": "PG"}  # assumed: GECO has no region for these
GECO = {"stated policies": "geco-2025-reference", "ambitious": "geco-2025-1.5c"}


def table(name: str, **options: object) -> pd.DataFrame:
    """A table of the reference data. Namibia's code is no blank."""
    return pd.read_csv(data_folder() / name, keep_default_na=False, na_values=[""], **options)


def intensity(name: str, keys: list[str]) -> pd.Series:
    """The kgCO2e/kWh of each mix in a file of shares."""
    mixes = table(f"grids/projections/{name}").set_index(keys)
    factors = {column: TECHNOLOGIES.get(column, HYDROGEN.get(column.rpartition(", ")[2])) for column in mixes}
    return mixes @ pd.Series(factors)


def scaled(today: float, start: float, path: pd.Series, floor: float) -> pd.Series:
    """A place's factor, if its fossil part falls as that of a wider region does."""
    floor = min(today, floor)
    if start <= 2 * floor:
        return (today + path - start).clip(lower=floor)
    fossil = ((path - floor) / (start - floor)).clip(0, 1.5)
    return (floor + (today - floor) * fossil).clip(upper=max(today, TECHNOLOGIES["Coal"]))


def country_paths() -> list[dict[str, object]]:
    geco = intensity("geco_2025_mix.csv", ["scenario", "region", "year"]).sort_index()
    tyndp, rows = intensity("tyndp_2026_mix.csv", ["country", "year"]).sort_index(), []
    regions = table("grids/projections/country_to_geco_region.csv").set_index("country")
    for code, neighbour in LIKE_NEIGHBOUR.items():
        regions.loc[code] = regions.loc[neighbour]
    regions.loc[WORLD, "projection_region"] = "World"
    regions = regions[regions.index.isin(list(grids()))].assign(
        today=lambda rows: [grids()[code].kgco2e_kwh for code in rows.index]
    )
    # GECO begins in 2030, and a region of several countries has no measured factor to set out from.
    # Assumed: until 2030 its factor falls as that of the median single country.
    by_region = regions.groupby("projection_region")["today"]
    starts, in_2030 = (
        by_region.first()[by_region.size() == 1],
        geco[GECO["stated policies"]].xs(2030, level=1),
    )
    starts = starts.combine_first(in_2030 * (starts / in_2030).median())
    owid = table("lca/owid_carbon-intensity-electricity.csv")
    starts["European Union"] = (
        owid[owid.iloc[:, 0] == "European Union (27)"].query("Year == 2024").iloc[0, -1] / 1000
    )
    starts["World"] = grids()[WORLD].kgco2e_kwh
    for code, row in regions.iterrows():
        region, paths = row["projection_region"], {}
        for name, scenario in GECO.items():
            source = f"JRC's GECO 2025, {scenario.rpartition('2025-')[2]}, for {region}"
            paths[name] = scaled(row["today"], starts[region], geco[scenario, region], CLEANEST), source
        if code in tyndp.index and region == "European Union":
            paths["stated policies"] = tyndp[code], "ENTSO-E's draft TYNDP 2026, National Trends"
        paths = {
            name: (path.reindex(PATH_YEARS).interpolate("index"), source)
            for name, (path, source) in paths.items()
        }
        (stated, its_source), (ambitious, source) = paths["stated policies"], paths["ambitious"]
        if (ambitious > stated).any():
            paths["ambitious"] = (
                ambitious.clip(upper=stated),
                f"{source}; or, where it is lower, {its_source}",
            )
        rows += [
            {"place": code, "path": name, **path, "source": source} for name, (path, source) in paths.items()
        ]
    return rows


def hourly_shapes() -> pd.DataFrame:
    """For each region and month, each hour's factor as a percentage of the year's mean."""
    hours, times = table("grids/us/hourly_AER_MidCase_1.csv"), pd.date_range("2017", periods=8760, freq="h")
    shapes = (100 * hours / hours.mean()).groupby([times.month, times.hour]).mean().round().astype(int)
    return (
        shapes.rename_axis(index=["month", "hour"], columns="region")
        .stack()
        .unstack("hour")
        .swaplevel()
        .sort_index()
    )


def warming() -> pd.DataFrame:
    """Kelvins for each kelvin of global warming, in hundredths, for cells of 5°."""
    cells = table("weather/warming/monthly_k_per_k.csv").drop(columns="annual_model_sd")
    coarse = (
        cells.groupby([cells[name] // 5 * 5 + 2.5 for name in ("lat", "lon")])
        .mean()
        .drop(columns=["lat", "lon"])
    )
    return (100 * coarse).round().astype(int)


def main() -> None:
    folder, ember = shipped_folder("archetypes"), intensity("ember_mix_2015_on.csv", ["country", "year"])
    ratios = pd.Series(
        {
            code: ours / grids()[code].kgco2e_kwh
            for (code, year), ours in ember.items()
            if code in grids() and grids()[code].year == year and grids()[code].kgco2e_kwh
        }
    )
    print("Our factors on Ember's mixes, over Ember's:", ratios.quantile([0.1, 0.5, 0.9]).round(2).tolist())
    paths = pd.DataFrame(country_paths())
    paths[["place", "path", *PATH_YEARS, "source"]].round(3).to_csv(folder / "grid_paths.csv", index=False)
    hourly_shapes().to_csv(folder / "grid_hours.csv")
    warming().to_csv(shipped_folder("weather") / "warming.csv")


if __name__ == "__main__":
    main()
