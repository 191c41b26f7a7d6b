"""What each engine run costs a cluster's client, from reading the footprints to writing the tables.

    python -m benchmarks.cluster [--buildings 1000] [--keep CACHE]

A part of Karama is run with a baseline and a retrofit, on two workers on loopback, and no report. The cache
is empty, so the client sends, stores and accounts for every run. The CPU time that it spends on
a study of two buildings is taken off, and so is its idle rate: both are the same on any number of cores.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import distributed
import pandas as pd
import psutil

import urbancarbon
from benchmarks.city import write_city
from benchmarks.sampling import retrofit_study

WORKERS, IDLE_S = 2, 30
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def local_cluster(folder):
    """A client, and the scheduler's process."""
    file = ["--scheduler-file", f"{folder}/scheduler.json"]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * WORKERS]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *LOOPBACK, *file], stderr=subprocess.DEVNULL
        )
        for command in commands
    ]
    try:
        with distributed.Client(scheduler_file=file[1]) as client:
            client.wait_for_workers(WORKERS)
            yield client, psutil.Process(processes[0].pid)
    finally:
        for process in processes:
            process.kill()


def timed(job, scheduler):
    """The job's result, its wall seconds, and the CPU seconds of this process and of the scheduler."""

    def clocks_s():
        return pd.Series(
            {
                "wall": time.perf_counter(),
                "client": time.process_time(),
                "scheduler": sum(scheduler.cpu_times()[:2]),
            }
        )

    before_s, result = clocks_s(), job()
    return result, clocks_s() - before_s


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--buildings", type=int, default=1000)
    parser.add_argument("--keep", type=Path, help="a cache to use again, which measures warm runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, local_cluster(name) as (client, scheduler):
        folder = Path(name)

        def run(count, out, cluster=client):
            study = retrofit_study("Karama", footprints=folder / f"{count}.gpkg")
            cache = arguments.keep or folder / "cache"
            return urbancarbon.run(
                study, out=folder / out, cache=cache, cluster=cluster, report=False, quiet=True
            )

        for count in (1, 2, arguments.buildings):
            write_city(count, folder / f"{count}.gpkg")
        run(1, "first")  # starts the engines, and imports what is needed
        _, idle_s = timed(lambda: time.sleep(IDLE_S), scheduler)
        small, small_s = timed(lambda: run(2, "small"), scheduler)
        large, large_s = timed(lambda: run(arguments.buildings, "large"), scheduler)
        runs, used_s = (
            large.manifest["building_states"] - small.manifest["building_states"],
            large_s - small_s,
        )
        each_ms = 1000 * (used_s - idle_s * used_s["wall"] / idle_s["wall"]) / runs
        print(
            f"{large.manifest['engine_runs']:,} engine runs, of {WORKERS * used_s['wall'] / runs:.2f} s each"
        )
        print(f"CPU ms for each: client {each_ms['client']:.2f}, scheduler {each_ms['scheduler']:.2f}")
        print(f"The client's with nothing taken off: {1000 * large_s['client'] / runs:.2f}")
        local = run(arguments.buildings, "local", cluster=None)
        for file in local.manifest["files"]:
            if file.endswith((".csv", ".parquet")):
                pd.testing.assert_frame_equal(
                    *(getattr(results, Path(file).stem) for results in (local, large)), rtol=1e-6
                )
        print("Every table equals the local one, to rounding.")


if __name__ == "__main__":
    main()
