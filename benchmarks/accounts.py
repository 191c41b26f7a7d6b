"""CPU time of the accounts with a warm cache: a town in four scenarios with money, and a plan for Back Bay.

    python -m benchmarks.accounts [--beside CHECKOUT] [--buildings 2000] [--part 1] [--scaling] [--keep DIR]

`--beside` names a checkout of another commit, which then does the same jobs with a cache of its own.
`--part` is the share of Back Bay's width and length that is planned. `--scaling` times a small town with ten
times the buildings, the scenarios and the years. Each job is a new process, after one that only simulates.
A plan has one worker, and the engine's time for its proof is left out.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import tomlkit

from benchmarks import optimiser
from benchmarks.warm_cache import FOUR_SCENARIOS, ROOT, write_study

JOB = """
import contextlib, json, os, sys
import urbancarbon
from urbancarbon.assessment.assessor import Assessor

command, study, sample, stage = sys.argv[1:]
seconds = {"accounting": 0}

def cpu_s():
    return sum(os.times()[: 4 if command == "run" else 2])

def timed(owner, name):
    def method(*arguments, real=getattr(owner, name), **named):
        started = cpu_s()
        answer = real(*arguments, **named)
        seconds["accounting"] += cpu_s() - started
        return answer
    setattr(owner, name, method)

if stage == "simulate":
    Assessor.simulate = lambda *arguments, real=Assessor.simulate: (real(*arguments), sys.exit())
timed(Assessor, "count")
with contextlib.suppress(ImportError):
    from urbancarbon.results.long_tables import LongTableFiles
    timed(LongTableFiles, "finish")
workers = 1 if (command, stage) == ("optimise", "all") else None
getattr(urbancarbon, command)(study, sample=int(sample), workers=workers, report=False, quiet=True)
print(json.dumps(seconds | {"whole": cpu_s()}))
"""


def cpu_seconds(checkout, folder, *job):
    """Do a job with a checkout's code. Return the seconds of its accounting, and of the whole."""
    folder.mkdir(exist_ok=True)
    environment = os.environ | {"PYTHONPATH": str(checkout), "URBANCARBON_CACHE": str(folder / "cache")}
    for stage in ("simulate", "all"):
        command = [sys.executable, "-c", JOB, *map(str, job), stage]
        printed = subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE)
    return json.loads(printed.stdout.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--buildings", type=int, default=2000, help="0 leaves the town out")
    parser.add_argument("--sample", type=int, default=400, help="engine runs for the town and the plan")
    parser.add_argument("--part", type=float, default=1, help="0 leaves Back Bay out")
    parser.add_argument("--scaling", action="store_true")
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    checkouts = {"here": ROOT} | ({"beside": arguments.beside.resolve()} if arguments.beside else {})
    with tempfile.TemporaryDirectory() as scratch:
        folder, jobs = (arguments.keep or Path(scratch)).resolve(), {}
        folder.mkdir(parents=True, exist_ok=True)
        if arguments.buildings:
            write_study(folder, "town", arguments.buildings, FOUR_SCENARIOS, money={})
            jobs["run", folder / "town.toml", arguments.sample] = ("accounting", "whole")
        if arguments.buildings and not arguments.beside:
            write_study(
                folder,
                "town without diversity",
                arguments.buildings,
                FOUR_SCENARIOS,
                money={},
                habits={"diversity": False},
            )
            jobs["run", folder / "town without diversity.toml", arguments.sample] = ("accounting",)
        if arguments.part:
            study = optimiser.back_bay(arguments.part)
            paths = {key: str(study[key]) for key in ("footprints", "weather")}
            (folder / "plan.toml").write_text(tomlkit.dumps(study | paths), encoding="utf-8")
            jobs["optimise", folder / "plan.toml", arguments.sample] = ("whole",)
        sizes = (300, 2, 10), (3000, 2, 10), (300, 20, 10), (300, 2, 100)
        for buildings, scenarios, years in sizes if arguments.scaling else ():
            pumps = (
                {"do": "system", "heating": "heat pump", "heating_efficiency": 2 + n / 10}
                for n in range(scenarios)
            )
            name = f"{buildings} buildings, {scenarios} scenarios, {years} years"
            listed = [{"name": str(n), "action": [pump]} for n, pump in enumerate(pumps)]
            write_study(folder, name, buildings, listed, money={}, horizons=[years])
            jobs["run", folder / f"{name}.toml", 30] = ("whole",)
        for job, parts in jobs.items():
            seconds = {
                name: cpu_seconds(checkout, folder / name, *job) for name, checkout in checkouts.items()
            }
            for part in parts:
                here, *beside = (each[part] for each in seconds.values())
                ratios = "".join(
                    f"; beside it {other:.1f} s, {other / here:.1f} times as long" for other in beside
                )
                print(f"{job[1].stem}, {part}: {here:.1f} s{ratios}", flush=True)


if __name__ == "__main__":
    main()
