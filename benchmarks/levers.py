"""Boston's standard beside the buildings' own reports, and what a battery costs the accounts.

python -m benchmarks.levers [berdo] [battery]
"""

import sys
import time

import numpy as np
import pandas as pd

import urbancarbon
from benchmarks.meters.large_buildings import FUELS, back_bay, known_fuels
from benchmarks.sites import study_of
from urbancarbon.scenario.presets import limits_of_use, preset_named

YEARS = (2025, 2030, 2035, 2040)


def berdo(fuels_known=True, count=None):
    """By year: who fails by the model, and who by their report of 2022, both at the law's factors."""
    site, keys, metered = back_bay()
    site = site[site["building_id"].isin(metered.index)].head(count)
    if fuels_known:
        site = site.join(known_fuels(metered), "building_id")
        keys["columns"] = {name: name for name in ("heating_fuel", "cooling_fuel")}
    # Each of them reports, so the law covers it.
    standard = {"do": "standard", "preset": "BERDO", "min_floor_area_m2": 0}
    keys |= {"footprints": site, "library": "us", "horizons": [2044], "uncertainty": {"draws": 0}}
    assessment = urbancarbon.Workspace(
        keys | {"scenario": [{"name": "BERDO", "action": [standard]}]}
    ).assess()
    law, uses = preset_named("BERDO", "standard", ""), assessment.buildings.set_index("building_id")["use"]
    rows = {}
    for year in YEARS:
        ours = assessment.standards.query("first_year == @year").set_index("building_id")
        factors, reports = law.factors_in(range(year, year + 1)), metered.loc[ours.index]
        real = sum(reports[fuel] * factors[fuel][0] for fuel in FUELS) / reports["reported_m2"]
        limit = uses[ours.index].map(lambda use, year=year: limits_of_use(law.limit_kgco2e_m2, use)[year])
        fails, really = ours["fails_from"] == year, real > limit
        years = ours["last_year"] - year + 1
        real_fines = sum(
            np.maximum(
                sum(reports[fuel] * each[fuel][0] for fuel in FUELS) - limit * reports["reported_m2"], 0
            )
            * (ours["last_year"] >= later)
            for later in range(year, year + years.max())
            for each in [law.factors_in(range(later, later + 1))]
        ).sum() * (law.fine_usd_per_tco2e / 1000)
        scale = reports["reported_m2"] / ours["floor_area_m2"] / real_fines
        rows[year] = {
            **{"buildings": len(ours), "fail, modelled": fails.sum(), "fail, reported": really.sum()},
            **{"both": (fails & really).sum(), "agree": (fails == really).mean()},
            "fail, expected": ours["chance_of_failing"].sum(),
            "fines over reported": ours["fines"] @ scale,
        }
    return pd.DataFrame(rows).T


def battery():
    """The processor time of Oak View's accounts with PV, and with a battery too, with all runs cached."""
    seconds = {}
    for _ in range(7):
        for name, more in {"PV": [], "PV and battery": [{"do": "battery"}]}.items():
            scenario = {"name": name, "action": [{"do": "pv"}, *more]}
            workspace = urbancarbon.Workspace(
                study_of("Oak View", scenario=[scenario], uncertainty={"draws": 0})
            )
            start = time.process_time()
            count = len(workspace.assess().buildings)
            seconds[name] = min(time.process_time() - start, seconds.get(name, np.inf))
    table = pd.DataFrame({"ms a building": 1000 * pd.Series(seconds) / count})
    return table.assign(ratio=pd.Series(seconds) / seconds["PV"])


if __name__ == "__main__":
    parts = sys.argv[1:] or ["berdo", "battery"]
    for is_known in (True, False) if "berdo" in parts else ():
        print(
            f"Fuels {'known' if is_known else 'unknown'}\n{berdo(is_known).round(2).to_string()}", flush=True
        )
    if "battery" in parts:
        print(battery().round(2).to_string())
