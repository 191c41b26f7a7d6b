"""The optimiser on Back Bay, with six options in five years, sampled; and its solver on ten times as much.

python -m benchmarks.optimiser [FOLDER]
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import urbancarbon
from benchmarks.meters.boxes import weather
from benchmarks.sites import study_of
from urbancarbon.optimisation.candidates import Choices
from urbancarbon.optimisation.planner import Limits, Planner

YEARS, BUDGET, GAP, SAMPLE = range(2027, 2032), 200e6, 0.01, 300
FABRIC = {"do": "retrofit", "wall_u": 0.3, "roof_u": 0.18}
HEAT_PUMP = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}
PV = {"do": "pv"}
OPTIONS = {
    **{"Fabric": [FABRIC], "Heat pump": [HEAT_PUMP], "PV": [PV], "Fabric + heat pump": [FABRIC, HEAT_PUMP]},
    **{"Heat pump + PV": [HEAT_PUMP, PV], "All three": [FABRIC, HEAT_PUMP, PV]},
}


def solve_copies(candidates, copies):
    """Seconds and the gap for copies of the site, with each building's costs and savings moved by a tenth."""
    random, tables = np.random.default_rng(1), []
    buildings, ids = pd.factorize(candidates["building_id"])
    for copy in range(copies):
        moved = {
            name: candidates[name] * random.uniform(0.9, 1.1, len(ids))[buildings]
            for name in ("investment", "saving_kgco2e")
        }
        tables.append(candidates.assign(building_id=candidates["building_id"] + f" {copy}", **moved))
    table = pd.concat(tables, ignore_index=True)
    flags = pd.DataFrame({"left_alone": False, "fails_standard": False}, table["building_id"].unique())
    limits = Limits(budget=copies * BUDGET, yearly_budget=dict.fromkeys(YEARS, copies * BUDGET / len(YEARS)))
    start = time.perf_counter()
    choice = Planner(Choices(table, flags, 1), (), GAP, 1800).best(limits)
    return time.perf_counter() - start, choice.gap


def back_bay(part=1):
    """The study. With a `part` below 1, it has that share of the site's width and length."""
    middle, half = np.array([-71.0805, 42.3505]), np.array([0.0115, 0.0095]) * part
    return study_of(
        "Back Bay",
        weather=weather("boston"),
        start_year=YEARS[0],
        carbon={"electricity": "projected"},
        money={},
        option=[{"name": name, "years": list(YEARS), "action": actions} for name, actions in OPTIONS.items()],
        optimise={"budget": BUDGET * part**2, "yearly_budget": BUDGET * part**2 / len(YEARS), "gap": GAP},
    ) | ({"site": {"clip": [*(middle - half).tolist(), *(middle + half).tolist()]}} if part < 1 else {})


def main(folder):
    start = time.perf_counter()
    plan = urbancarbon.optimise(back_bay(), sample=SAMPLE, out=folder / "plan", cache=folder / "cache")
    record = plan.manifest["plan"]
    print(
        f"{record['buildings']:,} buildings, {len(plan.candidates):,} candidates, "
        f"{plan.manifest['engine_runs']} runs"
    )
    print(f"Seconds: {record['seconds']}, {time.perf_counter() - start:.0f} in all. Gap: {record['gap']:.3%}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")
    print(f"As a whole: {record['investment']:,.0f} for {record['saving_kgco2e']:,.0f} kg")
    print(plan.rules.assign(lead=plan.rules["saving_kgco2e"][0] / plan.rules["saving_kgco2e"]).to_string())
    print("Ten times the buildings: {:.1f} s, gap {:.3%}".format(*solve_copies(plan.candidates, 10)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
