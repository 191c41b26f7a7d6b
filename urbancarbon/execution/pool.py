"""Run jobs in worker processes, so that a crash or a hang costs no result.

Workers are plain subprocesses and not `multiprocessing`'s, which would import the user's script again.
"""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

from urbancarbon.energyplus.engine import Demand
from urbancarbon.energyplus.job import Job
from urbancarbon.energyplus.resolution import SIMPLEST
from urbancarbon.errors import InputError, disk_error
from urbancarbon.execution.stored_demand import pack_demand
from urbancarbon.execution.worker import LONGEST_IDLE_S, WEATHER_FILE, is_packed

JOBS_PER_WORKER = 300  # the engine leaks a little memory with each
SHORTEST_TIMEOUT_S = 120
TIMEOUT_FACTOR = 40  # times a job's expected duration
LEAST_FREE_BYTES = 20_000_000
WORKER_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Each run fills some 140 MB of tables. These make glibc keep that memory, not fetch it anew every time.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": "1000000000",
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",  # and fetch it in large pages
}


class Task(NamedTuple):
    """One building's job, with its weather and the key of its result."""

    key: str
    job: Job | str  # or the text of an IDF
    epw: bytes
    expected_s: float


class Outcome(NamedTuple):
    """How a task ended."""

    key: str
    packed_demand: bytes | None
    trouble: str = ""  # why it failed or, beside a demand, why the first try did


def available_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """One engine process, with a temporary folder of its own."""

    def __init__(self) -> None:
        self._jobs_done, self._used_s = 0, time.monotonic()
        self.folder = Path(tempfile.mkdtemp(prefix="urbancarbon-"))
        paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "urbancarbon.execution.worker", self.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=self.folder,
                env=os.environ | WORKER_SETTINGS | {"PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
        except BaseException:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise

    def run(self, jobs: list[Job | str], timeout_s: float) -> list[Demand] | str:
        """Return each job's demand in the weather of the worker's folder, or the reason why there is none."""
        assert self.process.stdin and self.process.stdout
        timer = threading.Timer(timeout_s, self.process.kill)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(jobs, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.process.kill()
            status = self.process.wait()
            timer.join(0.1)
            if not timer.is_alive():
                return f"EnergyPlus did not finish within {timeout_s:.0f} s."
            return f"The engine's process died with status {status}."
        finally:
            timer.cancel()
            self._jobs_done, self._used_s = self._jobs_done + len(jobs), time.monotonic()

    @property
    def alive(self) -> bool:
        """Whether its process still runs."""
        return self.process.poll() is None

    @property
    def is_spent(self) -> bool:
        """Whether it has ended, may soon end for lack of work, or has leaked enough."""
        is_idle = time.monotonic() > self._used_s + LONGEST_IDLE_S / 2
        return not self.alive or is_idle or self._jobs_done >= JOBS_PER_WORKER

    def stop(self) -> None:
        """End its process, and remove its folder."""
        self.process.kill()
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class Pool:
    """Local engine workers. They start when they are first needed, and all end with the `with` block."""

    def __init__(self, size: int) -> None:
        self.cores = size
        self._threads = ThreadPoolExecutor(size)
        self._workers: dict[int, Worker] = {}  # by the thread that waits on each
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            self._workers.popitem()[1].stop()

    def run(self, packs: Iterable[list[Task]]) -> Iterator[Outcome]:
        """Outcomes as they finish. Only a few packs are drawn ahead, so they need not all fit in memory."""
        running: set[Future[list[Outcome]]] = set()
        for pack in packs:
            running.add(self._threads.submit(self._together_or_singly, pack))
            while len(running) >= 2 * self.cores:
                yield from _finished(running)
        while running:
            yield from _finished(running)

    def _together_or_singly(self, pack: list[Task]) -> list[Outcome]:
        if len(pack) > 1 and is_packed(pack[0].job) and isinstance(demands := self._once(*pack), list):
            return [_success(task, demand) for task, demand in zip(pack, demands, strict=True)]
        return [self._attempts(task) for task in pack]

    def _attempts(self, task: Task) -> Outcome:
        if isinstance(first := self._once(task), list):
            return _success(task, first[0])
        # A process may be killed or hang for reasons that have nothing to do with its building.
        if not self._workers[threading.get_ident()].alive and isinstance(again := self._once(task), list):
            return _success(task, again[0], first)
        if isinstance(task.job, Job):
            simpler = self._once(task._replace(job=replace(task.job, resolution=SIMPLEST)))
            if isinstance(simpler, list):
                return _success(task, simpler[0]._replace(simplified_after=first), first)
        return Outcome(task.key, None, first)

    def _once(self, *tasks: Task) -> list[Demand] | str:
        usual_s = max(SHORTEST_TIMEOUT_S, TIMEOUT_FACTOR * sum(task.expected_s for task in tasks))
        timeout_s = float(os.environ.get("URBANCARBON_TIMEOUT_S") or usual_s)
        fix = "Free some space there, and run again: finished runs are kept."
        try:
            worker = self._worker()
            (worker.folder / WEATHER_FILE).write_bytes(tasks[0].epw)
        except OSError as error:
            raise disk_error("to the temporary folder", error, fix) from None
        answer = worker.run([task.job for task in tasks], timeout_s)
        # On a full disk every building would fail in turn, through no fault of its own.
        if isinstance(answer, str) and shutil.disk_usage(worker.folder.parent).free < LEAST_FREE_BYTES:
            raise InputError(f"The disk of the temporary folder {worker.folder.parent} is full. {fix}")
        return answer

    def _worker(self) -> Worker:
        with self._lock:
            if self._closed:
                raise RuntimeError("The pool is closed.")
            worker = self._workers.get(threading.get_ident())
            if worker is None or worker.is_spent:
                if worker is not None:
                    worker.stop()
                worker = self._workers[threading.get_ident()] = Worker()
            return worker


def _success(task: Task, demand: Demand, trouble: str = "") -> Outcome:
    return Outcome(task.key, pack_demand(task.key, demand), trouble)


def _finished(running: set[Future[list[Outcome]]]) -> Iterator[Outcome]:
    # With a timeout, so that Ctrl-C gets through on Windows too.
    done, _ = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
    running -= done
    for future in done:
        yield from future.result()
