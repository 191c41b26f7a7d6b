"""A network for all of three real sites, beside Persson and Werner's equations and Flensburg."""

import tempfile

import geopandas as gpd
import numpy as np
import pandas as pd

import urbancarbon
from benchmarks.sites import FOOTPRINTS, data_folder
from urbancarbon.library.load import load_library

HOT = {"flow_temperature_c": 95, "return_temperature_c": 55}  # assumed: Flensburg's


def voorburg():
    site = gpd.read_file(data_folder() / "measured/nl-voorburg/BU19160901.geojson")
    gross_m2 = (site["home_m2"].fillna(0) + site["other_m2"].fillna(0)) / 0.85
    return site.assign(storeys=(gross_m2 / site.to_crs(28992).area).round().clip(1, 25))


def towns():
    """Trench is of the mains alone, as in their equations. Prices are in their sources' euros."""
    sites = {
        "Helsinki": (data_folder() / FOOTPRINTS["Helsinki"], "oslo"),
        "Back Bay": (data_folder() / FOOTPRINTS["Back Bay"], "boston"),
        "Voorburg": (voorburg(), "amsterdam"),
    }
    return pd.DataFrame({name: _town(*site) for name, site in sites.items()})


def _town(footprints, weather):
    scenarios = [
        {"name": name, "action": [{"do": "network", **keys}]} for name, keys in (("70", {}), ("95", HOT))
    ]
    study = {
        "footprints": footprints,
        "weather": data_folder() / f"weather/{weather}.epw",
        "scenario": scenarios,
    }
    study |= {"horizons": [1], "warming": False, "uncertainty": {"draws": 0}}
    with tempfile.TemporaryDirectory() as folder:
        results = urbancarbon.run(study, sample=60, out=f"{folder}/out", quiet=True, report=False)
        networks, pipes = results.networks.set_index("scenario"), results.pipes.query("scenario == '70'")
        buildings = gpd.read_file(results.folder / "buildings.gpkg").query("scenario == '70'")
    centres = buildings.to_crs(buildings.estimate_utm_crs()).centroid
    plot_ratios = buildings.groupby([centres.x // 100, centres.y // 100])["floor_area_m2"].sum() / 1e4
    their_m = (1e4 / np.minimum(137.5 * plot_ratios + 5, 60)).sum()
    mains, (usual, hot) = pipes.query("kind != 'service'"), networks.itertuples()
    our_m, prices = mains["length_m"].sum(), load_library(["us"]).works_prices
    bore_mm = np.average(mains["diameter_mm"], weights=mains["length_m"])
    their_bore_m = 0.0486 * np.log(usual.heat_sold_kwh * 0.0036 / their_m) + 0.0007
    ours, theirs = (
        prices["trench"].per_unit + prices["heat_pipe"].per_unit * bore_mm,
        212 + 4464 * their_bore_m,
    )
    return {
        **{"buildings": usual.buildings_connected, "mains, km": our_m / 1000, "theirs, km": their_m / 1000},
        **{
            "services, km": (usual.trench_m - our_m) / 1000,
            "bore, mm": bore_mm,
            "theirs, mm": 1000 * their_bore_m,
        },
        **{
            "price a metre": ours,
            "theirs a metre": theirs,
            "cost over theirs": ours * our_m / (theirs * their_m),
        },
        "MWh a metre, with services": usual.heat_sold_kwh / 1000 / usual.trench_m,
        "lost at 70 °C": usual.heat_lost_kwh / usual.heat_made_kwh,
        "lost at 95 °C": hot.heat_lost_kwh / hot.heat_made_kwh,
    }
