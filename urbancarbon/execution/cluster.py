"""Send packs of engine jobs to Dask's workers, which need share no disk."""

import contextlib
import functools
import logging
import os
import pickle
import time
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator
from types import TracebackType
from typing import Any

from urbancarbon.energyplus.engine import engine_version
from urbancarbon.errors import InputError
from urbancarbon.execution.code_versions import builder_version
from urbancarbon.execution.pool import Outcome, Pool, Task

try:
    import distributed
except ImportError:
    raise InputError(
        'A cluster needs Dask. In urbancarbon\'s folder, run: pip install ".[cluster]"'
    ) from None

CONNECT_S = 5
LOOK_EVERY_S = 5  # for workers that have come or gone
AHEAD = 2  # packs for each of the cluster's cores
_KEPT = "Finished runs are kept: the same command goes on from here."


def versions() -> tuple[str, str]:
    """Return the versions of the engine and of its builder, which a worker must share with its client."""
    return engine_version(), builder_version()


class _Engines(distributed.WorkerPlugin):
    """The engine runs in processes beside the worker's, so that a crash or a hang costs no result."""

    def __init__(self, name: str) -> None:
        self.name = name

    def setup(self, worker: Any) -> None:
        self.pool = Pool(worker.state.nthreads)

    def teardown(self, worker: Any) -> None:
        self.pool.__exit__(None, None, None)


def _run_on_worker(
    engines: str, expected: tuple[str, str], pickled_pack: bytes, zipped_epw: bytes
) -> list[Outcome]:
    worker: Any = distributed.get_worker()
    _check_worker(worker.address, versions(), expected)
    epw = zlib.decompress(zipped_epw)
    pack = [task._replace(epw=epw) for task in pickle.loads(pickled_pack)]
    return list(worker.plugins[engines].pool.run([pack]))


def _check_worker(address: str, found: Any, expected: tuple[str, str]) -> None:
    if isinstance(found, BaseException):
        raise InputError(f"The worker {address} can't run urbancarbon ({found}). Install this release there.")
    if tuple(found) != expected:
        raise InputError(
            f"The worker {address} is refused: it has EnergyPlus {found[0]} and urbancarbon's code "
            f"{found[1]}, and this machine {expected[0]} and {expected[1]}. Install this release of "
            "urbancarbon there, or stop that worker."
        )


class Cluster:
    """A Dask cluster's workers. `cluster` is a scheduler's address, or a `Client`, which is left open."""

    def __init__(self, cluster: Any, say: Callable[[str], None]) -> None:
        if not isinstance(cluster, str | distributed.Client):
            raise InputError(
                "cluster takes a scheduler's address, such as tcp://host:8786, or a Dask Client."
            )
        self._given: Any = cluster
        self._say, self._name = say, f"urbancarbon-{uuid.uuid4().hex}"
        self._running: dict[Any, list[str]] = {}  # the keys of each future's pack
        self._stack = contextlib.ExitStack()
        self._zipped = functools.lru_cache(maxsize=64)(zlib.compress)

    def __enter__(self) -> "Cluster":
        with contextlib.ExitStack() as stack:
            self._client = self._connected(stack) if isinstance(self._given, str) else self._given
            with self._reachable():
                for address, found in self._client.run(versions, on_error="return").items():
                    _check_worker(address, found, versions())
                self._client.register_plugin(_Engines(self._name), name=self._name)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        with self._stack, contextlib.suppress(Exception):  # the scheduler may be gone
            if self._client.status == "running":
                self._client.cancel(list(self._running))
                self._client.unregister_worker_plugin(self._name)

    @property
    def cores(self) -> int:
        """How many threads its workers have now; at least 1."""
        with self._reachable():
            return max(1, sum(self._client.nthreads().values()))

    def run(self, packs: Iterable[list[Task]]) -> Iterator[Outcome]:
        """Outcomes as their packs finish. Only a few packs for each core are drawn ahead."""
        finished, waiting = distributed.as_completed(loop=self._client.loop), iter(packs)
        cores, looked_s, staffed_s = self.cores, time.monotonic(), time.monotonic()
        while True:
            while len(self._running) < AHEAD * max(cores, 1) and (pack := next(waiting, None)):
                finished.add(self._submit(pack))
            if not self._running:
                return
            with finished.thread_condition:
                if not finished.has_ready():
                    finished.thread_condition.wait(1)
            # Those that succeeded come first, so that another's fault loses none of them.
            for future in sorted(finished.next_batch(block=False), key=lambda one: one.status != "finished"):
                yield from self._outcomes(future)
            if time.monotonic() > looked_s + LOOK_EVERY_S:
                with self._reachable():
                    cores, looked_s = sum(self._client.nthreads().values()), time.monotonic()
                staffed_s = looked_s if cores else self._waiting(staffed_s, looked_s)

    def _connected(self, stack: contextlib.ExitStack) -> Any:
        # Dask logs with tracebacks what is said here in a sentence.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        try:
            if not self._given.strip():
                raise ValueError("the address is empty")
            client = distributed.Client(self._given, timeout=CONNECT_S, set_as_default=False)
            return stack.enter_context(client)
        except Exception as error:  # Dask raises many kinds for a wrong address, port or certificate
            raise InputError(
                f"No Dask scheduler answers at '{self._given}' ({error or type(error).__name__}). "
                "Start one with `dask scheduler`, and give the address that it prints, such as tcp://host:8786."
            ) from None

    @contextlib.contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            yield
        except InputError:
            raise
        except Exception as error:
            reason = str(error)[:200] or type(error).__name__
            raise InputError(f"The cluster was lost ({reason}). {_KEPT}") from None

    def _submit(self, pack: list[Task]) -> Any:
        # As bytes, or Dask would look through the pack for its own kinds of task.
        pickled = pickle.dumps([task._replace(epw=b"") for task in pack])
        arguments = self._name, versions(), pickled, self._zipped(pack[0].epw)
        with self._reachable():
            future = self._client.submit(_run_on_worker, *arguments, pure=False, retries=1)
        self._running[future] = [task.key for task in pack]
        return future

    def _outcomes(self, future: Any) -> list[Outcome]:
        keys = self._running.pop(future)
        with self._reachable():
            try:
                return future.result()
            except distributed.KilledWorker:
                return [Outcome(key, None, "Each worker that took this building died.") for key in keys]

    def _waiting(self, since_s: float, now_s: float) -> float:
        patience_s = float(os.environ.get("URBANCARBON_CLUSTER_WAIT_S") or 120)
        if now_s - since_s > patience_s:
            raise InputError(
                f"The cluster has had no worker for {patience_s:.0f} s. Start some with `dask worker "
                f"ADDRESS`. {_KEPT}"
            )
        if now_s - since_s < 2 * LOOK_EVERY_S:
            self._say(f"The cluster has no worker; waiting up to {patience_s:.0f} s for one")
        return since_s
