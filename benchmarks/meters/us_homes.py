"""US homes beside RECS 2015, by type and age, with their fuels unknown."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from benchmarks.meters.boxes import block, house, measured, run_boxes, weather
from urbancarbon.climate.stations import load_weather
from urbancarbon.climate.weather import MONTH_OF_HOUR
from urbancarbon.findings import Findings

BASE_C, FEWEST_HOMES = 18.3, 30
# A state and a weather station for each division and climate zone that has 130 homes or more.
CELLS = {
    ("East North Central", "5A"): ("IL", "chicago"),
    ("East South Central", "3A"): ("AL", "oklahoma-city"),
    ("East South Central", "4A"): ("TN", "washington"),
    ("New England", "5A"): ("MA", "chicago"),
    ("Pacific", "3B-4B"): ("CA", "fresno"),
    ("Pacific", "3C"): ("CA", "san-francisco"),
    ("Pacific", "4C"): ("WA", "seattle"),
    ("South Atlantic", "1A-2A"): ("FL", "tampa"),
    ("South Atlantic", "3A"): ("GA", "oklahoma-city"),
    ("South Atlantic", "4A"): ("VA", "washington"),
    ("West North Central", "4A"): ("MO", "washington"),
    ("West North Central", "6A-6B"): ("MN", "chicago"),
    ("West South Central", "1A-2A"): ("TX", "orlando"),
    ("West South Central", "3A"): ("TX", "oklahoma-city"),
}
# Smaller ones, which no value was fitted to.
LEFT_OUT = {
    ("East North Central", "4A"): ("IN", "washington"),
    ("East North Central", "6A-6B"): ("WI", "chicago"),
    ("East South Central", "1A-2A"): ("AL", "orlando"),
    ("New England", "6A-6B"): ("ME", "chicago"),
    ("Pacific", "5B-5C"): ("OR", "denver"),
    ("West North Central", "5A"): ("IA", "chicago"),
}
AGES = {
    "Before 1950": "before 1960",
    "1950-1959": "before 1960",
    "2000-2009": "from 2000",
    "2010-2015": "from 2000",
}
FUELS = ["gas", "oil", "propane"]
COMMON_SHARE = 0.12  # assumed: stairs and halls, on top of the flats' own area


def box_of(kind, built, area_m2):
    year = {"year_built": 1930 if built.startswith("Before") else int(built[:4]) + 4}
    if kind.startswith("Single"):
        return house(
            area_m2, kind.endswith("attached"), 2 if area_m2 > 180 or kind.endswith("attached") else 1, **year
        )
    return (
        block(area_m2, 4, 2, **year) if "2-4" in kind else block(area_m2 * (1 + COMMON_SHARE), 18, 3, **year)
    )


def weather_of_2015(station, homes):
    """The station's year, with its mean and its seasons moved until it has the homes' degree-days."""
    source = weather("seattle") if station == "seattle" else station
    year = load_weather(source, Path(), Findings())
    swing_k = year.monthly_dry_bulb_c - year.monthly_dry_bulb_c.mean()
    wanted = np.average(homes[["hdd18", "cdd18"]], axis=0, weights=homes["weight"])

    def misses(move):
        hours_c = year.hourly["dry_bulb_c"].to_numpy() + (move[0] + move[1] * swing_k)[MONTH_OF_HOUR]
        above_k = hours_c.reshape(-1, 24).mean(axis=1) - BASE_C
        return [np.maximum(-above_k, 0).sum(), np.maximum(above_k, 0).sum()] - wanted

    warmer_k, stretch = least_squares(misses, [0, 0], bounds=([-10, -0.6], [10, 1])).x
    return {"from": source, "warmer_k": (warmer_k + stretch * swing_k).round(1).tolist()}


def recs(cells=CELLS, fewest=FEWEST_HOMES, by=("type", "built"), **keys):
    """Modelled over metered, without wood, for each group of homes. Boxes have the heated area."""
    homes = measured("us-recs-2015/homes.csv").query("type != 'Mobile home'")
    homes["area_m2"] = homes["heated_m2"].where(homes["heated_m2"] > 0, homes["area_m2"])
    homes["fuels_kwh"] = homes[[f"{fuel}_kwh" for fuel in FUELS]].sum(axis=1)
    amounts, parts = ["area_m2", "electricity_kwh", "fuels_kwh"], []
    for (division, zone), (state, station) in cells.items():
        here = homes[(homes["division"] == division) & (homes["iecc_zone"] == zone)]
        groups = here[amounts].mul(here["weight"], axis=0).assign(weight=here["weight"], homes=1)
        groups = groups.groupby([here["type"], here["built"]]).sum()
        boxes = [box_of(*name, round(row["area_m2"] / row["weight"])) for name, row in groups.iterrows()]
        climate = weather_of_2015(station, here)
        ours = run_boxes(
            boxes, "US", climate, 2015, place=f"US-{state}", climate_zone=zone[:2].replace("1A", "2A"), **keys
        )
        ours = ours.set_axis(groups.index)
        scale = groups["weight"] / ours["dwellings"]
        parts.append(
            groups.assign(electricity=ours["electricity"] * scale, fuels=ours[FUELS].sum(axis=1) * scale)
        )
    sums = pd.concat(parts, keys=[" ".join(cell) for cell in cells], names=["region"]).reset_index()
    sums = sums.assign(age=sums["built"].map(AGES)).groupby(list(by)).sum(numeric_only=True)
    table = pd.DataFrame(
        {f"{name}_ratio": sums[name] / sums[f"{name}_kwh"] for name in ("electricity", "fuels")}
    )
    table["ratio"] = (sums["electricity"] + sums["fuels"]) / (sums["electricity_kwh"] + sums["fuels_kwh"])
    return table.assign(homes=sums["homes"]).query("homes >= @fewest")
