"""Where the engine runs: in local processes, or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, Protocol

from urbancarbon.errors import InputError
from urbancarbon.execution.pool import Outcome, Pool, Task, available_cores


class Runner(AbstractContextManager["Runner"], Protocol):
    """Local workers, or a cluster's. They serve within a `with` block."""

    @property
    def cores(self) -> int:
        """How many engine runs it can do at once."""

    def run(self, packs: Iterable[list[Task]]) -> Iterator[Outcome]:
        """Run the engine on each pack of tasks, which share a weather, and give outcomes as they finish."""


def choose_runner(workers: int | None, cluster: Any, say: Callable[[str], None]) -> Runner:
    """Return a cluster if one is given, and else that many local workers: by default, one for each core."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more, or leave it out to use every core.")
    if cluster is None:
        return Pool(workers or available_cores())
    if workers is not None:
        raise InputError("A cluster has its own workers. Leave out --workers, or --cluster.")
    from urbancarbon.execution.cluster import Cluster

    return Cluster(cluster, say)
