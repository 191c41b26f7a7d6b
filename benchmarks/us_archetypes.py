"""Site energy of each `us` archetype in three climates, beside DOE's results.

Run `python -m benchmarks.us_archetypes`. It prints the table in docs/validation.md.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import pandas as pd
from shapely import box

import urbancarbon

VINTAGES = ("pre-1980", "1980-2004", "post-2004")
STATIONS = ("phoenix", "san-francisco", "chicago")
COLUMNS = ["total", "heating", "cooling", "hot_water"]

# Length, width and height in m, and storeys: about the floor area, wall area and volume of DOE's building.
BOXES = {
    "house": (10, 10, 5.6, 2),
    "apartments": (46.3, 16.9, 12.2, 4),
    "office": (49.9, 33.3, 11.9, 3),
    "hotel": (86.6, 21.8, 18.6, 6),
    "retail": (54.3, 42.3, 6.1, 1),
    "school": (290.3, 23.7, 4, 1),
    "warehouse": (103.1, 46.9, 8.1, 1),
}

# kWh/m², from the US Department of Energy's results as gathered in NREL's OpenStudio-Prototype-Buildings:
# the pre-1980 and 1980-2004 reference buildings, and the ASHRAE 90.1-2007 prototypes. Each has `COLUMNS` for
# each of `STATIONS`, which are DOE's own cities for zones 2B, 3C and 5A.
DOE_KWH_M2 = {
    "apartments pre-1980": ((169, 21, 52, 16), (154, 55, 3, 25), (272, 158, 10, 28)),
    "apartments 1980-2004": ((165, 21, 50, 16), (146, 48, 2, 25), (251, 138, 9, 28)),
    "apartments post-2004": ((150, 1, 31, 28), (121, 4, 3, 35), (181, 50, 11, 37)),
    "office pre-1980": ((245, 1, 66, 1), (165, 3, 4, 2), (228, 47, 15, 2)),
    "office 1980-2004": ((207, 10, 61, 1), (159, 15, 10, 2), (211, 58, 18, 2)),
    "office post-2004": ((151, 5, 45, 4), (116, 5, 14, 4), (153, 36, 18, 5)),
    "hotel pre-1980": ((412, 2, 93, 104), (394, 6, 29, 157), (440, 26, 37, 176)),
    "hotel 1980-2004": ((429, 18, 100, 107), (424, 35, 29, 161), (556, 130, 44, 181)),
    "hotel post-2004": ((373, 32, 104, 48), (303, 50, 22, 53), (440, 159, 43, 55)),
    "retail pre-1980": ((311, 25, 71, 0), (260, 59, 3, 0), (437, 199, 18, 0)),
    "retail 1980-2004": ((285, 20, 60, 0), (254, 58, 2, 0), (412, 188, 15, 0)),
    "retail post-2004": ((207, 4, 54, 11), (159, 10, 8, 12), (235, 63, 22, 12)),
    "school pre-1980": ((242, 15, 66, 5), (200, 33, 10, 7), (278, 105, 15, 7)),
    "school 1980-2004": ((218, 11, 49, 5), (193, 29, 8, 7), (256, 86, 13, 8)),
    "school post-2004": ((222, 16, 56, 5), (192, 35, 15, 6), (242, 67, 25, 6)),
    "warehouse pre-1980": ((74, 18, 12, 0), (75, 34, 0, 0), (204, 152, 1, 0)),
    "warehouse 1980-2004": ((70, 18, 10, 0), (72, 33, 0, 0), (189, 138, 1, 0)),
    "warehouse post-2004": ((70, 2, 11, 1), (60, 15, 0, 2), (94, 46, 0, 2)),
}


def footprints() -> gpd.GeoDataFrame:
    """One box for each archetype, too far apart to shade one another."""
    rows = [
        {
            "id": f"{use} {vintage}",
            "use": use,
            "archetype": f"{use} {vintage}",
            "height_m": height,
            "storeys": storeys,
            "heating_fuel": "gas",
            "geometry": box(1000 * column, 1000 * row, 1000 * column + length, 1000 * row + width),
        }
        for row, (use, (length, width, height, storeys)) in enumerate(BOXES.items())
        for column, vintage in enumerate(VINTAGES)
    ]
    return gpd.GeoDataFrame(rows, crs="+proj=tmerc +lat_0=41.9 +lon_0=-87.9 +ellps=WGS84")


def simulate(folder: Path, weather: str = "chicago") -> pd.DataFrame:
    """Site energy by end use, its total and the heating demand, in kWh/m², by archetype."""
    study = {"name": "US", "footprints": footprints(), "weather": weather, "library": "us", "horizons": [1]}
    # DOE's buildings are calculated as designed, and burn gas.
    study |= {"warming": False}  # DOE ran in the stations' own years
    study |= {"condition": "as built", "habits": False, "columns": {"heating_fuel": "heating_fuel"}}
    results = urbancarbon.run(
        study | {"uncertainty": {"draws": 0}}, out=folder / "out", quiet=True, report=False
    )
    buildings = results.buildings.set_index("building_id")
    kwh = results.energy.groupby(["building_id", "end_use"], observed=True)["kwh"].sum().unstack()
    kwh = kwh.assign(total=kwh.sum(axis=1), heating_demand=buildings["heating_demand_kwh"])
    return kwh.div(buildings["floor_area_m2"], axis=0).loc[study["footprints"]["id"]]


def doe(weather: str = "chicago") -> pd.DataFrame:
    rows = {name: climates[STATIONS.index(weather)] for name, climates in DOE_KWH_M2.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS)


def main() -> None:
    cells, within = {}, 0
    for weather in STATIONS:
        with TemporaryDirectory() as folder:
            ours, theirs = simulate(Path(folder), weather), doe(weather)
        print(
            f"\n{weather}, ours and "
            f"DOE's:\n{ours[COLUMNS].round().join(theirs.add_suffix('_doe')).to_string()}"
        )
        differences = ours["total"] / theirs["total"] - 1
        within += (differences.abs() <= 0.15).sum()
        cells[weather] = {
            name: f"{total:.0f}"
            + (f" ({theirs.at[name, 'total']}) {differences[name]:+.0%}" if name in theirs.index else "")
            for name, total in ours["total"].items()
        }
    print(f"\n| Archetype | {' | '.join(STATIONS)} |\n|---|--:|--:|--:|")
    for name, row in pd.DataFrame(cells).iterrows():
        print(f"| {name} | {' | '.join(row)} |")
    print(f"Within 15%: {within} of {len(STATIONS) * len(DOE_KWH_M2)}")


if __name__ == "__main__":
    main()
