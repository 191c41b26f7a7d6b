"""The Workspace as the app uses it: checks, and assessments that don't wait for the engine."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.notes.origins import origins
from urbancarbon.assessment.workspace import Workspace
from urbancarbon.execution.demands import JobProgress
from urbancarbon.results.manifest import plain
from urbancarbon.results.run_folder import describe_terms
from urbancarbon.results.survey import guessed_floor_area_share
from urbancarbon.study.load import OpenStudy
from urbancarbon.tables.spreadsheet import as_read_back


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


class LiveResults:
    """An assessment with what the report's words and tables need of a result folder."""

    def __init__(self, checked: CheckedStudy, tables: dict[str, pd.DataFrame]) -> None:
        self.checked, self._tables, self.name = checked, tables, checked.opened.study.name

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise AttributeError(name)
        setattr(
            self, name, table := self._tables[name] if name == "draws" else as_read_back(self._tables[name])
        )
        return table

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """The parts of a manifest that the words rest on."""
        return describe_terms(self.checked.terms) | {
            "study": plain(self.checked.opened.study),
            "files": [f"{name}.csv" for name in self._tables],
            "guessed_floor_area_share": guessed_floor_area_share(self.checked.stock.candidates.site),
        }

    def _read(self, name: str, filters: Sequence[tuple[str, str, Any]] = (), **options: Any) -> pd.DataFrame:
        table = self._tables[Path(name).stem]
        for column, test, wanted in filters:
            table = table[table[column].isin(wanted if test == "in" else [wanted])]
        return table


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

    def results(self, opened: OpenStudy, most_runs: int) -> LiveResults:
        """Assess a study, or raise `NeedsEngine` if that takes more than so many engine runs."""
        checked, assessed, _ = self._assess(opened, _NoWaiting(most_runs))
        results = LiveResults(checked, assessed.tables)
        study, library, today = opened.study, checked.stock.factory.library, checked.climates.today
        assert today is not None
        rows = origins(study, library, today, checked.stock.candidates.site, opened.start_year)
        results.manifest["origins"] = [row._asdict() for row in rows]
        if assessed.sample:
            results.manifest["sample"] = assessed.sample
        return results
