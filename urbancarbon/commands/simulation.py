"""Progress messages of the commands that run the engine."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from rich.console import Console

from urbancarbon.execution.demands import JobProgress
from urbancarbon.reporting import terminal

LONG_JOB_S = 1200
SAMPLE_ADVICE = "--sample auto would emulate most buildings, and say how far off that is."


class TerminalProgress(JobProgress):
    """Prints how a job goes. `advice` is given if the job looks long."""

    def __init__(self, log: Console, advice: str = "") -> None:
        self._log, self._advice = log, advice

    def say(self, message: str) -> None:
        """Print a line."""
        self._log.print(message)

    @contextlib.contextmanager
    def simulating(
        self, purpose: str, distinct: int, missing_s: Sequence[float], cores: int
    ) -> Iterator[Callable[[float], None]]:
        """Say how many runs are needed, and show a bar while they go."""
        self.say(
            f"Building states{purpose and ', ' + purpose}: {distinct:,}, of which {len(missing_s):,} "
            "are not in the cache"
        )
        if self._advice and (wait_s := sum(missing_s) / cores) > LONG_JOB_S:
            wait = f"{wait_s / 3600:.1f} hours" if wait_s > 5400 else f"{wait_s / 60:.0f} minutes"
            self.say(f"This may take about {wait}. {self._advice}")
        with terminal.progress(self._log, len(missing_s), sum(missing_s)) as advance:
            yield advance


def sayer(quiet: bool) -> Callable[[str], None]:
    """Make a function that prints a line beside a command's output, unless it is to be quiet."""
    return terminal.console(stderr=True, quiet=quiet).print
