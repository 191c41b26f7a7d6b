"""US buildings other than homes beside CBECS 2018, by use, with their fuels unknown."""

import math

import numpy as np
import pandas as pd

from benchmarks.meters.boxes import measured, run_boxes, weather

M2_PER_FT2 = 0.092903
# CBECS's main activities, and the library's uses.
USES = {
    "Office": "office",
    "Education": "school",
    "Lodging": "hotel",
    "Retail other than mall": "retail",
    "Nonrefrigerated warehouse": "warehouse",
    "Public assembly": "assembly",
    "Religious worship": "worship",
    "Inpatient health care": "hospital",
    "Outpatient health care": "clinic",
    "Nursing": "care_home",
    "Food service": "restaurant",
    "Food sales": "supermarket",
    "Laboratory": "laboratory",
}
TALL = ("office", "hotel", "hospital", "laboratory", "clinic", "care_home")
# Assumed: a state, a weather station and a climate zone that stand for each division.
DIVISIONS = {
    "new_england": ("MA", "boston", "5A"),
    "middle_atlantic": ("NY", "newark", "4A"),
    "pacific": ("CA", "fresno", "3B"),
    "west_south_central": ("TX", "orlando", "2A"),
}
# Assumed, as the table has no years. A box stands for each third of a use's floor, with one of these.
YEARS = (1965, 1992, 2010)


def box_of(use, area_m2, year):
    storeys = max(1, round((area_m2 / 500) ** (0.5 if use in TALL else 0.15)))
    storeys = 1 if use in ("warehouse", "supermarket") else storeys
    depth_m = math.sqrt(area_m2 / storeys / 1.5)
    size = {"front_m": 1.5 * depth_m, "depth_m": depth_m, "storeys": storeys}
    return {"use": use, "year_built": year, "neighbours": 0} | size


def cbecs(uses=USES, divisions=DIVISIONS, by=("use",), **keys):
    """Site energy for each m², weighted by floor area."""
    rows = measured("us-cbecs-2018/buildings.csv").assign(use=lambda rows: rows["pba_label"].map(uses))
    rows = rows.assign(m2=rows["sqft"] * M2_PER_FT2).dropna(subset="use").sort_values("m2")
    rows["floor_m2"], parts = rows["m2"] * rows["finalwt"], []
    for turn, (division, (state, station, zone)) in enumerate(divisions.items()):
        here = rows[rows["division"] == division]
        floor_m2 = here.groupby("use")["floor_m2"]
        thirds = ((floor_m2.cumsum() - here["floor_m2"] / 2) / floor_m2.transform("sum") * 3).astype(int)
        weighted = {"metered": here["eui_kwh_m2"], "log_m2": np.log(here["m2"]), "floor_m2": 1}
        groups = pd.DataFrame(weighted).mul(here["floor_m2"], axis=0).groupby([here["use"], thirds]).sum()
        boxes = [
            box_of(use, math.exp(row["log_m2"] / row["floor_m2"]), YEARS[(third + turn) % 3])
            for (use, third), row in groups.iterrows()
        ]
        climate = weather(station) if station == "boston" else station
        ours = run_boxes(boxes, "US", climate, 2018, place=f"US-{state}", climate_zone=zone, **keys)
        kwh_m2 = (ours["energy_kwh"] / ours["floor_area_m2"]).to_numpy()
        parts.append(groups.assign(modelled=kwh_m2 * groups["floor_m2"]))
    sums = pd.concat(parts, keys=divisions, names=["division", "use", "third"]).groupby(level=list(by)).sum()
    table = sums[["metered", "modelled"]].div(sums["floor_m2"], axis=0)
    return table.assign(ratio=table["modelled"] / table["metered"])
