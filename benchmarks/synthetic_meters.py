"""Can the calibration find inputs that are known? Monthly meters are made by the engine, from seeded truths.

    python -m benchmarks.synthetic_meters [--truths 40] [--all] [--yearly]

The five inputs are those that monthly gas and electricity can tell apart. `--all` draws and fits the usual
13. `--yearly` sums each meter's bills.
"""

import argparse
import tempfile
from pathlib import Path
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import box

import urbancarbon
from urbancarbon.library.load import load_library
from urbancarbon.study.calibration import USUAL_INPUTS

IDENTIFIABLE = ("equipment_w_m2", "hot_water_l_m2_h", "heating_setpoint_c", "infiltration_ach", "cooling_cop")
LIBRARY, ARCHETYPE = Path(__file__).with_name("plain_house"), "plain house"
BUILDING_NOISE, BILL_NOISE = 0.05, 0.03


def houses(count=12):
    """Detached, of one or two storeys and many sizes."""
    sizes = np.random.default_rng(0).uniform(7, 16, (count, 2)).round(1)
    rows = [
        {
            "id": f"h{n}",
            "storeys": 1 + n % 2,
            "use": "house",
            "year_built": 1990,
            "geometry": box(30 * n, 0, 30 * n + x, y),
        }
        for n, (x, y) in enumerate(sizes)
    ]
    return gpd.GeoDataFrame(rows, crs="+proj=tmerc +lat_0=41.9 +lon_0=-87.8 +ellps=WGS84")


def study(footprints, **keys):
    """The meters and the fit have the same weather: the file as it is."""
    usual = {"weather": "chicago", "warming": False, "library": LIBRARY, "start_year": 2027}
    return {"footprints": footprints} | usual | keys


def truth(seed, inputs):
    """Drawn from the shipped priors. The houses have no mechanical ventilation to draw."""
    library, random, found = load_library([LIBRARY]), np.random.default_rng(seed), {}
    for name in inputs:
        prior, value = library.settings.priors[name], getattr(library.archetypes[ARCHETYPE], name)
        low, high = prior.plus or np.log(prior.times)
        step = random.normal((low + high) / 2, (high - low) / 3.29)
        found[name] = value + step if prior.plus else value * np.exp(step)
    if "cooling_setpoint_c" in found:
        found["heating_setpoint_c"] = min(found["heating_setpoint_c"], found["cooling_setpoint_c"])
    if "heating_efficiency" in found:
        found["heating_efficiency"] = min(found["heating_efficiency"], 0.98)
    return {name: round(value, 4) for name, value in found.items() if value}


def meters(values, seed, out):
    """The truth goes in through columns, which is another way than the calibration's own."""
    given = study(
        houses().assign(**values),
        columns={name: name for name in values},
        horizons=[1],
        uncertainty={"draws": 0},
    )
    bills = (
        urbancarbon.run(given, out=out, report=False, quiet=True)
        .energy.groupby(["building_id", "carrier", "month"], as_index=False)["kwh"]
        .sum()
    )
    random = np.random.default_rng([seed, 1])
    offsets = random.normal(0, BUILDING_NOISE, len(houses()))[pd.factorize(bills["building_id"])[0]]
    return bills.assign(
        year=2025, kwh=bills["kwh"] * np.exp(offsets + random.normal(0, BILL_NOISE, len(bills)))
    )


def recovered(results, values):
    table = results.inputs.set_index("input").loc[list(values)].assign(truth=values)
    return table.assign(covered=table["truth"].between(table["low"], table["high"]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--truths", type=int, default=40)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--yearly", action="store_true")
    arguments = parser.parse_args()
    inputs, found = USUAL_INPUTS if arguments.all else IDENTIFIABLE, []
    # The figures would take longer than all else.
    with (
        tempfile.TemporaryDirectory() as folder,
        patch("urbancarbon.reporting.pages.simple.draw_figures", return_value={}),
    ):
        for seed in range(arguments.truths):
            values, options = truth(seed, inputs), {"parameters": inputs, "weather": "chicago", "folds": 2}
            bills = meters(values, seed, f"{folder}/truth")
            if arguments.yearly:
                bills = bills.groupby(["building_id", "carrier", "year"], as_index=False)["kwh"].sum()
            results = urbancarbon.calibrate(
                study(houses(), calibration=options), bills, out=f"{folder}/fit", quiet=True
            )
            found.append(recovered(results, values))
            error, converged = (
                results.manifest["calibration"]["emulator"]["median"],
                results.diagnostics["converged"].all(),
            )
            print(
                f"Truth {seed}: {found[-1]['covered'].sum()} of {len(values)} covered; emulator {error:.1%}; "
                f"converged: {converged}; missed: {', '.join(found[-1].query('not covered').index)}",
                flush=True,
            )
    table = pd.concat(found)
    print("| Input | Covered | Width over the prior's, mean | The widest |\n|---|--:|--:|--:|")
    for name, rows in [
        *table.groupby("input"),
        ("all", table),
        ("said to be identified", table.query("verdict == 'identified'")),
    ]:
        print(
            f"| {name} | {rows['covered'].sum()} of {len(rows)} | {rows['width_ratio'].mean():.2f} | "
            f"{rows['width_ratio'].max():.2f} |"
        )


if __name__ == "__main__":
    main()
