"""CPU time with a warm cache: a run with and without its report, a changed grid factor, and a long sweep.

    python -m benchmarks.warm_cache [--keep FOLDER] [--passes 3]

It needs Linux. Each command runs in a new process, and the least time of the passes counts.
Filling the cache takes some five minutes; `--keep` keeps it.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomlkit

import urbancarbon
from benchmarks.sampling import RETROFIT
from benchmarks.towns import town

ROOT = Path(__file__).resolve().parents[1]
OLD = {"year_built": {"max": 1949}}
COMMON = {"weather": "chicago", "library": "us", "start_year": 2027, "carbon": {"electricity": 0.4}}
FOUR_SCENARIOS = [
    {"name": "As it is"},
    {"name": "Retrofit", "action": [RETROFIT | {"years": {"from": 2027, "to": 2036}}]},
    {"name": "Heat pumps and PV", "action": [{"do": "system", "heating": "heat pump"}, {"do": "pv"}]},
    {"name": "Rebuild the oldest", "action": [{"do": "rebuild", "where": OLD, "year": 2032}]},
]
SWEEP = [
    {"name": "As it is"},
    {
        "name": "Insulate",
        "sweep": {"wall_insulation_m": {"from": 0.002, "to": 0.4, "step": 0.002}},
        "action": [{"do": "retrofit"}],
    },
]


def write_study(folder, name, buildings, scenarios, **keys):
    town(buildings, most_storeys=3).to_crs(4326).to_file(folder / f"{name}.geojson")
    study = COMMON | keys | {"footprints": f"{name}.geojson", "scenario": scenarios}
    (folder / f"{name}.toml").write_text(tomlkit.dumps(study), encoding="utf-8")


def timed(folder, *arguments):
    """The CPU seconds and peak megabytes of one command."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "URBANCARBON_CACHE": str(folder / "cache")}
    process = subprocess.Popen(
        [sys.executable, "-m", "urbancarbon", *arguments],
        cwd=folder,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`urbancarbon {' '.join(arguments)}` failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def new_grid_s(workspace, kgco2e_kwh):
    started_s = time.process_time()
    assessment = workspace.assess(dict(workspace.study) | {"carbon": {"electricity": kgco2e_kwh}})
    assert all(len(getattr(assessment, name)) for name in ("summary", "annual", "buildings", "states"))
    return time.process_time() - started_s


def show(folder, passes, *arguments):
    """Print a command's least time, and return it. A first pass fills the cache."""
    seconds, megabytes = min([timed(folder, *arguments) for _ in range(1 + passes)][1:])
    print(f"| `{' '.join(arguments)}` | {seconds:.1f} | {megabytes:,.0f} |", flush=True)
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--passes", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        write_study(folder, "town", 60, FOUR_SCENARIOS)
        write_study(folder, "sweep", 5, SWEEP)
        print("| Job | CPU seconds | MB |\n|---|--:|--:|")
        run_s = show(folder, arguments.passes, "run", "town.toml")
        show(folder, arguments.passes, "run", "town.toml", "--no-report")
        workspace = urbancarbon.Workspace(folder / "town.toml", cache=folder / "cache")
        workspace.assess()
        assess_s = min(new_grid_s(workspace, 0.1 + number / 100) for number in range(arguments.passes))
        print(f"| `assess`, a new grid: {run_s / assess_s:.0f} times as fast as `run` | {assess_s:.2f} | |")
        show(folder, arguments.passes, "check", "town.toml", "--out", "check")
        show(folder, arguments.passes, "run", "sweep.toml")


if __name__ == "__main__":
    main()
