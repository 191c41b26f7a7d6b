"""A city from file to report with `--sample auto`: Karama, tiled and perturbed so that no building repeats.

    python -m benchmarks.city [--sizes 10000 100000] [--beside CHECKOUT] [--keep FOLDER]

Each size runs the command in a fresh process, with an empty cache. Memory is that of all its processes
together. `--beside` names a checkout of another commit, which then runs the first size too.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil
import shapely
import tomlkit

import urbancarbon
from benchmarks.sampling import errors, retrofit_study, simulated_kwh
from benchmarks.sites import FOOTPRINTS, check_study, data_folder
from benchmarks.warm_cache import ROOT
from urbancarbon.findings import Findings
from urbancarbon.site.read import read_features
from urbancarbon.study.site_options import Columns, SiteOptions
from urbancarbon.vocabulary import USES

STREET_M = 50
PROBES = 100  # buildings that are then simulated, for the engine's rate and the true error


def write_city(count, path):
    """Each tile is stretched and turned, which keeps its party walls.

    Each building gets its own height and year.
    """
    table = read_features(
        data_folder() / FOOTPRINTS["Karama"], None, Columns(), SiteOptions(), {}, USES, Findings()
    ).table
    site = table.loc[table["role"] == "building", ["height_m", "storeys", "use", "geometry"]]
    west, south, east, north = site.total_bounds
    copies, chance = math.ceil(count / len(site)), np.random.default_rng(1)
    across, step_m, tiles = (
        math.ceil(math.sqrt(copies)),
        1.1 * math.hypot(east - west, north - south) + STREET_M,
        [],
    )
    for copy in range(copies):
        turn = chance.uniform(0, 2 * math.pi)
        matrix = np.diag(chance.uniform(0.9, 1.1, 2)) @ [
            [math.cos(turn), math.sin(turn)],
            [-math.sin(turn), math.cos(turn)],
        ]
        shift_m = step_m * (np.array(divmod(copy, across)) - across / 2)
        moved = shapely.transform(
            site.geometry.to_numpy(),
            lambda xy, m=matrix, s=shift_m: (xy - [(west + east) / 2, (south + north) / 2]) @ m + s,
        )
        tiles.append(site.set_geometry(list(moved), crs=site.crs))
    city = gpd.GeoDataFrame(pd.concat(tiles, ignore_index=True).head(count)).to_crs(4326)
    city["height_m"] *= chance.uniform(0.9, 1.1, count)
    city.assign(
        building_id=[f"b{n}" for n in range(count)], year_built=chance.integers(1960, 2020, count)
    ).to_file(path)


def timed(folder, checkout, name):
    """Seconds, and the peak megabytes of the command with its workers. `name` is its result folder's."""
    options = ["--sample", "auto", "--out", name, "--cache", f"{name}-cache"]
    command = [sys.executable, "-m", "urbancarbon", "run", "city.toml", *options]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    started, peak_mb = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak_mb = max(
                peak_mb, sum(member.memory_info().rss for member in (process, *process.children(True))) / 1e6
            )
        except psutil.Error:
            continue
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"The run ended with {process.returncode}.")
    return time.perf_counter() - started, peak_mb


def probed(folder, results):
    """Simulate some emulated buildings: the seconds for each state, and their errors."""
    checked = check_study(folder / "city.toml")
    emulated = sorted(set(results.buildings.query("source == 'emulated'")["building_id"]))
    ids = random.Random(1).sample(emulated, PROBES + 2)
    simulated_kwh(checked, ids[PROBES:])  # so that what is done once is not in the rate
    started = time.perf_counter()
    simulated_kwh(checked, ids[PROBES:])
    once_s, started = time.perf_counter() - started, time.perf_counter()
    true_kwh = simulated_kwh(checked, ids[:PROBES])
    return (time.perf_counter() - started - once_s) / true_kwh.size, errors(results, true_kwh)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["URBANCARBON_CACHE"] = f"{scratch}/probes"
        for count in arguments.sizes:
            folder = (arguments.keep or Path(scratch)).resolve() / str(count)
            folder.mkdir(parents=True)
            write_city(count, folder / "city.gpkg")
            study = retrofit_study("Karama", name=f"A city of {count:,}", footprints="city.gpkg")
            (folder / "city.toml").write_text(
                tomlkit.dumps(study | {"weather": str(study["weather"])}), encoding="utf-8"
            )
            seconds, peak_mb = timed(folder, ROOT, "out")
            disk_mb = sum(path.stat().st_size for path in (folder / "out").rglob("*")) / 1e6
            results = urbancarbon.load(folder / "out")
            manifest, page_mb = results.manifest, (folder / "out" / "report.html").stat().st_size / 1e6
            print(
                f"{count:,}: {seconds:,.0f} s, {peak_mb:,.0f} MB, {manifest['engine_runs']:,} runs, a page "
                f"of {page_mb:.1f} MB, {disk_mb:,.0f} MB of disk"
            )
            print(manifest["sample"]["summary"], flush=True)
            if arguments.beside and count == arguments.sizes[0]:
                other_s, other_mb = timed(folder, arguments.beside.resolve(), "beside")
                print(
                    f"Beside it: {other_s:,.0f} s, {other_s / seconds:.1f} times as long; {other_mb:,.0f} MB",
                    flush=True,
                )
        each_s, true = probed(folder, results)
        all_s = each_s * manifest["building_states"]
        print(
            f"Simulating all, at {each_s:.3f} s a state: {all_s / 3600:.1f} h, or {all_s / seconds:.0f} "
            "times as long"
        )
        print(
            "On {} other buildings: total {:.2f}%, saving {:.2f}%, median {:.2f}%, 95% within {:.2f}%".format(
                PROBES, *true
            )
        )


if __name__ == "__main__":
    main()
