"""The Workspace as the app uses it: checks, and assessments that don't wait for the engine."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.commands.results import Results
from urbancarbon.commands.workspace import Workspace
from urbancarbon.execution.demands import JobProgress
from urbancarbon.study.load import OpenStudy


class NeedsEngine(Exception):
    """The cache lacks so many runs."""


class _NoWaiting(JobProgress):
    def __init__(self, most_runs: int) -> None:
        self._most_runs = most_runs

    @contextlib.contextmanager
    def simulating(
        self, purpose: str, distinct: int, missing_s: Sequence[float], cores: int
    ) -> Iterator[Callable[[float], None]]:
        if len(missing_s) > self._most_runs:
            raise NeedsEngine(len(missing_s))
        yield lambda seconds: None


class LiveWorkspace(Workspace):
    """A workspace that also gives what a check of a study finds."""

    def __init__(
        self, opened: OpenStudy, cache: Path | None, workers: int | None, sample: str | None
    ) -> None:
        self._set_up(opened, cache, workers, sample, None)

    def check(self, opened: OpenStudy) -> CheckedStudy:
        """Read a study and plan its scenarios, with no engine run."""
        with self._lock:
            self._assessor.memo.start()
            return self._assessor.check(opened)

    def results(self, opened: OpenStudy, most_runs: int) -> Results:
        """Assess a study, or raise `NeedsEngine` if that takes more than so many engine runs."""
        return self._assess(opened, _NoWaiting(most_runs))[1]
