"""A worker process: it takes pickled lists of jobs on standard input, and answers on standard output."""

import os
import pickle
import queue
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

from urbancarbon.energyplus.engine import Demand, EngineError, Model, simulate
from urbancarbon.energyplus.job import Job
from urbancarbon.energyplus.pack import simulate_pack

WEATHER_FILE = "weather.epw"
LONGEST_IDLE_S = 10  # after which a worker ends, to give its memory back
_UNUSED_FILES = ("mtr", "eio", "tabular", "audit", "bnd", "mtd", "shd", "end", "rdd", "mdd", "perflog")
_FILES: Model = {
    "OutputControl:Files": {"OutputControl:Files": {f"output_{name}": "No" for name in _UNUSED_FILES}}
}


def is_packed(job: Job | str) -> bool:
    """Say whether a job may share an engine run. A measure's IDF text may hold anything, so it runs alone."""
    return isinstance(job, Job) and job.resolution.is_packed


def run_jobs(jobs: list[Job | str], folder: Path) -> list[Demand] | str:
    """Return the demand of each job, or the reason why there is none."""
    try:
        models: list[Any] = [job if isinstance(job, str) else job.model() | _FILES for job in jobs]
        if all(map(is_packed, jobs)):
            return simulate_pack(models, folder / WEATHER_FILE, folder)
        return [simulate(model, folder / WEATHER_FILE, folder) for model in models]
    except EngineError as error:
        return f"EnergyPlus failed: {error}"
    except Exception as error:  # one building's fault must not end the others
        return f"The model could not be built or run: {type(error).__name__}: {error}"


def main() -> None:
    """Answer the jobs that come on standard input, until it closes."""
    folder = Path(sys.argv[1])
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the engine prints must not get into the answers
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def leave() -> None:
        os.chdir(folder.parent)
        for _ in range(5):  # the engine may be making files meanwhile
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def listen() -> None:
        # The pipe closes however the parent ends, so a killed job leaves no worker behind.
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            leave()

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(run_jobs(jobs.get(timeout=LONGEST_IDLE_S), folder), answers)
            answers.flush()
    finally:
        leave()


if __name__ == "__main__":
    main()
