"""The time, the memory and the gap of a heat plan for a generated town, beside its sampled engine runs."""

import resource
import tempfile
import time
from pathlib import Path

import pandas as pd

import urbancarbon
from benchmarks.sites import data_folder
from benchmarks.towns import street_town


def scale(count):
    """`engine` is the sampled runs with their emulator, from an empty cache."""
    footprints, streets = street_town(count)
    study = {"footprints": footprints, "streets": streets, "weather": data_folder() / "weather/amsterdam.epw"}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        plan = urbancarbon.heat_plan(
            study, sample="auto", out=Path(folder, "out"), cache=Path(folder, "cache")
        )
        record, seconds = plan.manifest["plan"], time.perf_counter() - start
        return pd.Series(
            {
                "buildings": record["buildings"],
                "on a network": (plan.plan["network"] != "").sum(),
                "networks": plan.networks["network"].nunique(),
                "engine runs": plan.engine_runs,
                **{f"{name}, s": each for name, each in record["seconds"].items()},
                "all, s": seconds,
                "memory, GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
                "gap, %": 100 * record["gap"],
                "gap over the saving, %": 100 * record["gap_cost"] / -record["estimated_cost"],
                "estimated over assessed": record["estimated_cost"]
                / plan.summary["change_social_net_present_cost"].iloc[-1],
            }
        )
