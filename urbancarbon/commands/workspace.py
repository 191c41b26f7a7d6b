"""Assess a study in memory, again and again as it changes."""

import functools
import os
import threading
from typing import Any

from urbancarbon.assessment.assessor import Assessor, CheckedStudy
from urbancarbon.commands.results import Results
from urbancarbon.emulator.sample_size import checked_size
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.runner import choose_runner
from urbancarbon.results.manifest import describe_assessment
from urbancarbon.study.load import OpenStudy, StudySource, open_study
from urbancarbon.study.schema import Study


class Workspace:
    """Holds what is slow to get for a study: its site, library, weather, demands and accounts.

    `study` and the options are as for `run`. A fault of the study raises `InputError`. Nothing is written but
    the cache of engine runs, nothing is printed, and no process outlives a call.
    """

    def __init__(
        self,
        study: StudySource,
        *,
        cache: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        sample: int | str | None = None,
        cluster: Any = None,
    ) -> None:
        self._set_up(open_study(study), cache, workers, sample, cluster)
        self._assessor.check(self._opened)

    def _set_up(
        self,
        opened: OpenStudy,
        cache: str | os.PathLike[str] | None,
        workers: int | None,
        sample: int | str | None,
        cluster: Any,
    ) -> None:
        self._opened, self._cache = opened, Cache(cache)
        self._file = self._opened.file and self._opened.file.resolve()
        self._new_runner = functools.partial(choose_runner, workers, cluster, JobProgress().say)
        self._new_runner()  # which checks its options
        self._assessor = Assessor(self._cache, None if sample is None else checked_size(sample))
        self._lock = threading.Lock()

    @property
    def study(self) -> Study:
        """Its own study, with absolute paths. `dict(workspace.study)` is a copy to change."""
        return self._own_study().study

    def assess(self, study: StudySource | None = None) -> Results:
        """Assess its own study, or a changed one: a path, a dict or a `Study`.

        Only what the change touches is done again, and the tables are those that a new workspace would give.
        Files are read again if they have been edited. After an `InputError` the workspace is as it was.
        """
        return self._assess(self._own_study() if study is None else open_study(study), JobProgress())[1]

    def _assess(self, opened: OpenStudy, progress: JobProgress) -> tuple[CheckedStudy, Results]:
        assessor = self._assessor
        with self._lock:
            assessor.memo.start()
            checked = assessor.check(opened)
            with self._new_runner() as runner:
                demands = assessor.demands(opened.study, runner, progress)
                checked = assessor.rank(checked, demands)
                assessed = assessor.count(checked, assessor.simulate(checked, demands), demands)
            assessor.memo.finish()
        if demands.engine_runs:
            self._cache.trim()
        manifest = describe_assessment(checked, assessed.sample) | {"engine_runs": demands.engine_runs}
        return checked, Results.in_memory(manifest, assessed.tables)

    def _own_study(self) -> OpenStudy:
        return open_study(self._file) if self._file else self._opened
