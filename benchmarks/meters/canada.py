"""Set single measures' savings in a prairie house beside Medicine Hat's bills, which were in no fit."""

import numpy as np
import pandas as pd

from benchmarks.meters.boxes import house, measured, run_boxes
from benchmarks.sites import data_folder

# Assumed, since the study gives no depths: each measure's parameter, before and after.
MEASURES = {
    "ceiling_insulation": ("roof_u", 0.35, 0.12),
    "walls_insulation": ("wall_u", 0.8, 0.3),
    "windowsand_doors": ("window_u", 2.8, 1.8),
    "air_sealing": ("infiltration_ach", 0.5, 0.42),
}


def savings():
    """The share of its gas that a bungalow of 1965 saves: ours, ours with no habits, metered, and audited."""
    grid = pd.read_csv(data_folder() / "weather/monthly-temperature/grid_1p5_degrees.csv")
    nearest = grid.loc[np.hypot(grid["lat"] - 50.04, grid["lon"] + 110.68).idxmin()]
    climate = {"from": "denver", "mean_c": nearest.filter(like="m").tolist()}
    box = house(130, storeys=1, year_built=1965, heating_fuel="gas")
    box |= {key: before for key, before, _ in MEASURES.values()}
    scenarios = [{"name": "before"}] + [
        {"name": name, "action": [{"do": "retrofit", key: after}]}
        for name, (key, _, after) in MEASURES.items()
    ]
    table = {}
    for name, habits in {"ours": True, "with no habits": False}.items():
        keys = {"scenario": scenarios, "habits": habits, "place": "US-MT", "climate_zone": "6B"}
        gas = run_boxes([box], "US", climate, 2012, **keys)["gas"].droplevel("building_id")
        table[name] = 1 - gas.drop("before") / gas["before"]
    theirs = 1 - np.exp(measured("retrofit-savings-abroad/medicine_hat_by_measure.csv", index_col=0))
    return pd.DataFrame(table).assign(metered=theirs["measured_log_gas"], audits=theirs["projected_log_gas"])
