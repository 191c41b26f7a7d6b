"""MOBASY's blocks of flats, each with its own areas and U-values, beside their meters."""

import math
from pathlib import Path

import pandas as pd

from benchmarks.meters.boxes import measured, run_boxes, weather
from urbancarbon.climate.stations import load_weather
from urbancarbon.climate.warming import warmed_periods
from urbancarbon.findings import Findings
from urbancarbon.study.futures import DEFAULT_PATHWAY

STOREY_M = 2.85  # assumed
YEAR = 2017  # four readings in five are of 2016 or 2017


def box_of(row):
    """A box with the block's ground floor, storeys and facade, and the heat loss of each of its parts."""

    def area_m2(*parts):
        return sum(row[f"A_Model1_{part}"] for part in parts)

    def loss_w_k(*parts):
        return sum(row[f"A_Model1_{part}"] * row[f"U_Model1_{part}"] for part in parts)

    floors, roofs, windows = ("Floor_01", "Floor_02"), ("Roof_01", "Roof_02"), ("Window_01", "Door_01")
    ground_m2, facade_m2, storeys = area_m2(*floors), area_m2("Wall_01", *windows), int(row["n_Storey"])
    neighbours = {"N1": 1, "N2": 2}.get(row["Code_AttachedNeighbours"], 0)
    perimeter_m, ends = facade_m2 / (storeys * STOREY_M), 2 - neighbours
    # 2 × front + ends × depth is the open perimeter, as nearly as a rectangle allows.
    front_m = (perimeter_m + math.sqrt(max(perimeter_m**2 - 8 * ends * ground_m2, 0))) / 4
    front_m = max(front_m, math.sqrt(ends * ground_m2 / 2))
    return {
        **{"use": "apartments", "front_m": front_m, "depth_m": ground_m2 / front_m, "neighbours": neighbours},
        **{"storeys": storeys, "height_m": storeys * STOREY_M, "dwellings": row["n_Dwelling"]},
        "year_built": row["Year_Building"] if row["Year_Building"] > 0 else 1965,
        "wall_u": row["U_Model1_Wall_01"],
        "roof_u": max(loss_w_k(*roofs) / ground_m2, 0.05),
        "floor_u": loss_w_k(*floors) / ground_m2,
        "window_u": loss_w_k(*windows) / area_m2(*windows),
        "window_ratio": area_m2(*windows) / facade_m2,
        "thermal_bridge_w_m2k": row["delta_U_Model1_ThermalBridging"],
        "loft": "cold",
        "heating_fuel": {"Oil": "oil", "DH_NoCHP": "district_heat"}.get(row["Code_Model1_SysH_EC_1"], "gas"),
    }


def cooled(path, cooler_k):
    """A weather file as a study of the meters' year warms it, less `cooler_k`."""
    base, years = load_weather(path, Path(), Findings()), range(YEAR, YEAR + 1)
    morph = warmed_periods(base, DEFAULT_PATHWAY, years, None, findings=Findings())[YEAR]
    return {"from": path, "warmer_k": [month_k - cooler_k for month_k in morph.warmer_k]}


def mobasy(count=None, cooler_k=0, **keys):
    """Modelled over metered for each block: the median of its readings, which are of fuel or of heat."""
    readings = measured("de-mobasy/metered.csv").query("metered_kwh_m2 > 0")
    blocks = measured("de-mobasy/buildings.csv").set_index("ID_Dataset").loc[readings["ID_Dataset"].unique()]
    blocks = blocks[blocks["A_Model1_Floor_01"] + blocks["A_Model1_Floor_02"] > 0]
    blocks = blocks.sample(count, random_state=1) if count else blocks
    # The file is of a city's heat island, with a mean of 12.4 °C.
    climate = cooled(weather("mannheim"), cooler_k) if cooler_k else weather("mannheim")
    ours = run_boxes([box_of(row) for _, row in blocks.iterrows()], "DE", climate, YEAR, **keys)
    rows = readings.join(ours.drop(columns="use").set_axis(blocks.index), "ID_Dataset", "inner").join(
        blocks["A_Model1_C_Ref"], "ID_Dataset"
    )
    kwh = {
        service: rows[service] * rows[f"{service}_efficiency"].where(rows["domain"].str.endswith("H"), 1)
        for service in ("heating", "hot_water")
    }
    rows["ratio"] = (
        (kwh["heating"] + kwh["hot_water"] * (rows["use"] == "H+W"))
        / rows["A_Model1_C_Ref"]
        / rows["metered_kwh_m2"]
    )
    table = rows.groupby("ID_Dataset")[["ratio", "heat_loss_w_m2k"]].median()
    return table.assign(third=pd.qcut(table["heat_loss_w_m2k"], 3, labels=["tight", "middling", "leaky"]))
