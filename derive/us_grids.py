"""Write eGRID's subregions: their outlines, the states that they serve, their factors and their paths.

python -m derive.us_grids
"""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks.sites import data_folder
from derive.place_tables import table
from urbancarbon.place.locate import place_name
from urbancarbon.place.paths import CLEANEST, PATH_YEARS
from urbancarbon.shipped import shipped_folder

GRID_YEAR = 2023
TOLERANCE_DEG = 0.002  # about 200 m
FEWEST_ZIP_CODES = 10  # assumed: a subregion with fewer in a state is a slip, or too small for the map
CAMBIUM = {"stated policies": "MidCase", "ambitious": "Decarb95by2050"}
PARTS = {"combustion": "c", "upstream": "p"}


def zip_codes() -> pd.DataFrame:
    """Each ZIP code of the states, with its subregion and its region in Cambium."""
    codes = table("grids/egrid/zip_to_subregion.csv").query("state != 'PR'")
    regions = table("grids/us/cambium_zip_to_region.csv").drop_duplicates("zip_code").set_index("zip_code")
    codes = codes.join(regions["cambium_gea"], on="zip")
    return codes.assign(cambium_gea=codes["cambium_gea"].mask(codes["state"].isin(["AK", "HI"]), "US"))


def states(codes: pd.DataFrame) -> pd.DataFrame:
    """Each state's subregions, in the order of how many ZIP codes they serve."""
    rows = []
    for state, counts in codes.groupby("state")["subregion"]:
        served = counts.value_counts().loc[lambda count: count >= FEWEST_ZIP_CODES]
        name = place_name(f"US-{state}").partition(" (")[0]
        rows.append({"code": f"US-{state}", "state": name, "subregions": " ".join(served.index)})
    return pd.DataFrame(rows)


def as_steps(outline: shapely.Geometry) -> list[list[list[int]]]:
    """Encode each ring of an outline as steps from one corner to the next, in thousandths of a degree."""

    def steps(ring: shapely.Geometry) -> list[int]:
        corners = np.rint(shapely.get_coordinates(ring) * 1000).astype(int)
        return np.diff(corners, axis=0, prepend=0).ravel().tolist()

    return [[steps(ring) for ring in shapely.get_rings(polygon)] for polygon in shapely.get_parts(outline)]


def outlines(subregions: pd.Index) -> dict[str, list[list[list[int]]]]:
    """Each subregion's simplified outline."""
    shapes = gpd.read_file(data_folder() / "grids/egrid/subregions.geojson").set_index("subregion").geometry
    return {code: as_steps(shapes[code].simplify(TOLERANCE_DEG)) for code in subregions}


def paths(code: str, bought_kgco2e_kwh: float, regions: pd.Series) -> list[dict[str, object]]:
    """A subregion's paths for each kWh bought. Cambium's regions count by their share of its ZIP codes."""
    cambium = table("grids/us/cambium_annual.csv").set_index(["gea", "scenario", "t"]).sort_index() / 1000
    shares = regions.value_counts(normalize=True)
    mean = sum(cambium.loc[region] * share for region, share in shares.items())
    names = ", ".join(shares.index[shares >= 0.1])

    def parts(scenario: str, rate: str, scale: float) -> pd.DataFrame:
        found = pd.DataFrame({part: mean.loc[scenario][f"{rate}_co2e_{end}"] for part, end in PARTS.items()})
        found = (found * scale).clip(lower=0)
        # Cambium's upstream is that of fuels alone, and a grid without them still has plant to build.
        return found.assign(upstream=found["upstream"].clip(lower=CLEANEST - found["combustion"]))

    scale = bought_kgco2e_kwh / mean.at[("MidCase", 2025), "aer_load_co2e_c"]
    found = {name: parts(scenario, "aer_load", scale) for name, scenario in CAMBIUM.items()}
    stated, ambitious = found.values()
    is_higher = (ambitious.sum(axis=1) > stated.sum(axis=1)) | (ambitious.index == 2025)
    found["ambitious"] = ambitious.mask(is_higher, stated, axis=0)
    found["marginal"] = parts("MidCase", "lrmer", 1)
    scenarios = CAMBIUM | {"marginal": "MidCase, long-run marginal"}
    return [
        {
            **{"subregion": code, "path": name, "part": part, "today": path.at[2025, part]},
            **path[part].reindex(PATH_YEARS).ffill(),
            "source": f"NREL's Cambium, {scenarios[name]}, for {names}",
        }
        for name, path in found.items()
        for part in PARTS
    ]


def main() -> None:
    folder, codes = shipped_folder("archetypes"), zip_codes()
    rates = table("grids/egrid/rates.csv").query("year == @GRID_YEAR").set_index("subregion")
    rates = rates.loc[sorted(set(codes["subregion"]))]
    rates = rates.assign(kgco2e_kwh=rates["co2e_kg_per_mwh"] / 1000, losses=rates["grid_loss"])
    rates[["name", "year", "kgco2e_kwh", "losses"]].round(4).to_csv(folder / "us_subregions.csv")
    states(codes).to_csv(folder / "us_grids.csv", index=False)
    rows = [
        row
        for code, regions in codes.groupby("subregion")["cambium_gea"]
        for row in paths(code, rates.at[code, "kgco2e_kwh"] / (1 - rates.at[code, "losses"]), regions)
    ]
    pd.DataFrame(rows).round(4).to_csv(folder / "us_grid_paths.csv", index=False)
    source = "Simplified from the US EPA's Power Profiler: the subregions of eGRID"
    text = json.dumps({"source": source, "subregions": outlines(rates.index)}, separators=(",", ":"))
    (folder / "us_subregions.json").write_text(text.replace(']]],"', ']]],\n"') + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
