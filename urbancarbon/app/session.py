"""What the app does for its page. Each method takes and gives what JSON can hold."""

import contextlib
import sys
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any

from urbancarbon.app import views
from urbancarbon.app.folder import MOST_UPLOAD_MB, Folder, resolved_paths
from urbancarbon.app.jobs import Job
from urbancarbon.app.live import LiveWorkspace, NeedsEngine
from urbancarbon.app.outputs import SUFFIXES, input_hashes, modification_stamp, outputs_view, result_folder
from urbancarbon.app.study_file import StudyFile
from urbancarbon.app.typed import read_as_thousands, with_typed_read
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.climate.stations import stations
from urbancarbon.emulator.sample_size import checked_size
from urbancarbon.errors import InputError
from urbancarbon.library.folders import shipped_libraries
from urbancarbon.library.load import look_up
from urbancarbon.results.folder import read_manifest
from urbancarbon.scenario.presets import presets
from urbancarbon.scenario.where import select_buildings
from urbancarbon.study.action_base import SPATIAL_KEYS
from urbancarbon.study.embodied import FACTOR_SETS
from urbancarbon.study.futures import PATHWAYS
from urbancarbon.study.load import OpenStudy, open_keys, shipped_examples
from urbancarbon.tables.toml import read_toml


class Session:
    """One folder, the study that is open in it, and the job that runs. All tabs share it."""

    def __init__(self, folder: Folder, study: Path | None, cache: Path | None, workers: int | None) -> None:
        self.folder, self._cache, self._workers = folder, cache and cache.resolve(), workers
        self._file = StudyFile(study) if study else None
        self._workspace: LiveWorkspace | None = None
        self._job: Job | None = None
        self._sample: str | None = None
        self._saving, self._reading = RLock(), RLock()
        self._site: tuple[object, int] = (None, 0)  # the last that was checked, and a count of the changes
        self._inputs: list[Path] = []  # those of the study as it was last read
        self._hashes: dict[str, dict[str, str]] = {}  # of the inputs, under their stamp at that time

    @property
    def file(self) -> StudyFile:
        """The study that is open."""
        if self._file is None:
            raise InputError("No study is open. Choose one first.")
        return self._file

    def start(self) -> dict[str, Any]:
        """List the examples and the studies that a user can start from."""
        examples = {name: read_toml(path) for name, path in shipped_examples().items()}
        return {
            "folder": str(self.folder.path),
            "examples": {name: [keys["name"], keys["description"]] for name, keys in examples.items()},
            "studies": self.folder.studies(),
            "most_upload_mb": MOST_UPLOAD_MB,
        }

    def dropped(self, names: list[str]) -> dict[str, list[str]]:
        """Return the dropped files that could be a new study's footprints or weather."""
        return self.folder.sort_dropped(names)

    def open(
        self, study: str = "", example: str = "", footprints: str = "", weather: str = ""
    ) -> dict[str, Any]:
        """Open a study of the folder, or a new one from an example or from the folder's files."""
        with self._saving:
            self._require_idle("A job is running. Cancel it, or wait for it, before you open another study.")
            if footprints:
                epw = self.folder.file(weather) if weather else None
                path = self.folder.start_from(self.folder.file(footprints), epw)
            else:
                path = self.folder.copy_example(example) if example else self.folder.file(study, (".toml",))
            self._file, self._workspace, self._job, self._sample = StudyFile(path), None, None, None
            self._inputs, self._hashes = [], {}
        return self.status()

    def status(self) -> dict[str, Any]:
        """Return what a page asks for every second: the study's version, the job, and the downloads."""
        if self._file is None:
            return {"file": None}
        version, stamp = self._file.version, modification_stamp(self._inputs)
        sha256, hashes = self._file.sha256, self._hashes.get(stamp)
        return {
            "file": self._file.path.name,
            "version": version,
            "inputs": stamp,
            "can_undo": self._file.can_undo,
            "job": self._job and self._job.status(),
            "sample": self._sample,
            "most_upload_mb": MOST_UPLOAD_MB,
            "outputs": {
                command: outputs_view(self._out(command), command, sha256, hashes) for command in SUFFIXES
            },
        }

    def study(self) -> dict[str, Any]:
        """Return the study's keys, with what a check of it finds."""
        with self._saving:
            found: dict[str, Any] = {"version": self.file.version}
            try:
                found |= {"keys": self.file.keys(), "switched_off": self.file.switched_off()}
                checked = self._check_with_inputs()
            except InputError as error:
                self._hashes = {}
                found |= {"error": str(error), "suggestions": self._suggestions(), "findings": []}
                return self.status() | found
            return (self.status() | found) | {
                "findings": views.findings_view(checked.findings.table()),
                "suggestions": self._suggestions() | views.suggestions(checked),
                "site": self._site[1],
                "plan_scenario": self._adopted_plan(found["keys"]),
            }

    def save(self, keys: Mapping[str, Any], version: str) -> dict[str, Any]:
        """Save new keys, unless they are at fault. A study that is at fault may be mended in steps."""
        with self._saving:
            self.file.require(version)
            for question, other_keys in read_as_thousands(keys, self.file.keys()):
                if self._would_take(other_keys):
                    raise InputError(question)
            self._require_no_new_fault(text := self.file.edited(keys))
            self.file.save(text, version)
            return self.study()

    def undo(self, version: str) -> dict[str, Any]:
        """Take the last save back."""
        with self._saving:
            self.file.undo(version)
            return self.study()

    def site(self) -> dict[str, Any]:
        """Return the site's outlines and facts, for the map."""
        return views.site_view(self._check(self._opened()).stock.candidates.site)

    def select(self, where: Mapping[str, Any]) -> dict[str, Any]:
        """Return the buildings that a filter matches."""
        trial = {"name": "The filter", "action": [{"do": "demolish", "where": with_typed_read(where)}]}
        [action] = self._confined(read_toml(self.file.path) | {"scenario": [trial]}).study.scenario[0].action
        stock = self._check(self._opened()).stock
        table, site = stock.candidates.attributes, stock.candidates.site
        return {"ids": list(select_buildings(action.where, table, site, stock.factory.library, "The filter"))}

    def results(self, intervals: bool = False) -> dict[str, Any]:
        """Return the numbers of `run`, if they need no engine run; at first without the slower intervals."""
        version, opened = self.file.version, self._opened()
        has_draws = opened.study.uncertainty.draws > 0
        if not intervals:
            certain = opened.study.uncertainty.model_copy(update={"draws": 0})
            opened = replace(opened, study=opened.study.model_copy(update={"uncertainty": certain}))
        # What the cache lacks after a run is what failed in it, which is tried once more here.
        ran = self.status()["outputs"]["run"]
        has_run = bool(ran and ran["is_current"] and self._job and self._job.status()["state"] == "done")
        try:
            live = self._ready(opened).results(opened, sys.maxsize if has_run else 0)
        except NeedsEngine as needs:
            return {"version": version, "engine_runs_needed": needs.args[0]}
        follow = has_draws and not intervals
        return views.results_view(live) | {"version": version, "intervals_follow": follow}

    def begin(self, command: str, sample: str | None = None) -> dict[str, Any]:
        """Start `run`, `calibrate` or `optimise` on the study as it is saved."""
        with self._saving:
            look_up(SUFFIXES, command, "job", "The app")
            self._require_idle("A job is running. Cancel it, or wait for it.")
            self._opened()
            if command != "calibrate" and (sample := sample or None) != self._sample:
                self._sample, self._workspace = sample and str(checked_size(sample)), None
            here = self.folder.path
            out = result_folder(self.folder, self.file.path, command, for_new_job=True).relative_to(here)
            options: dict[str, object] = {"out": out, "cache": self._cache, "workers": self._workers}
            options |= {} if command == "calibrate" else {"sample": self._sample}
            flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
            self._job = Job(command, [f"./{self.file.path.relative_to(here)}", *flags], here)
        return self.status()

    def cancel(self) -> dict[str, Any]:
        """Stop the job, if one runs."""
        if self._job and self._job.is_running:
            self._job.cancel()
        return self.status()

    def outcome(self, command: str) -> dict[str, Any]:
        """Return the answer of the last calibration or plan, and the folder by which a study names it."""
        look_up(dict.fromkeys(("calibrate", "optimise")), command, "job", "The app")
        folder = self._out(command)
        return views.outcome_view(folder) | {"folder": folder.relative_to(self.folder.path).as_posix()}

    def adopt_plan(self, version: str) -> dict[str, Any]:
        """Add the last plan to the study's scenarios, unless it is among them."""
        with self._saving:
            keys, plan = self.file.keys(), self._plan()
            if self._adopted_plan(keys):
                return self.study()
            scenarios = keys.get("scenario") or [{"name": plan["extends"]}]
            taken = [each.get("name") for each in scenarios]
            names = (f"{plan['name']}{f' {number}' * (number > 1)}" for number in range(1, len(taken) + 2))
            plan["name"] = next(name for name in names if name not in taken)
            return self.save(keys | {"scenario": [*scenarios, plan]}, version)

    def _plan(self) -> dict[str, Any]:
        """Return the last plan as a scenario of this study."""
        *_, plan = StudyFile(self.output("optimise", "plan.toml")).keys()["scenario"]
        # Each action lists its buildings, and a boundary's path would not hold from here.
        for action in plan.get("action", ()):
            if (where := action.get("where", {})).keys() != {"building_id"}:
                action["where"] = {"building_id": self.select(self._from_plan(where))["ids"]}
        return plan

    def _adopted_plan(self, keys: Mapping[str, Any]) -> str | None:
        """Return the name of the scenario that does just what the last plan does, if there is one."""
        with contextlib.suppress(InputError):
            plan = self._plan()
            for scenario in keys.get("scenario", ()):
                if all(scenario.get(key) == plan.get(key) for key in ("extends", "action")):
                    return scenario["name"]
        return None

    def _from_plan(self, where: Mapping[str, Any]) -> dict[str, Any]:
        paths = {key: path for key, path in where.items() if key in SPATIAL_KEYS and isinstance(path, str)}
        return {**where, **{key: str(self._out("optimise") / path) for key, path in paths.items()}}

    def output(self, command: str, name: str) -> Path:
        """Return a file that a job wrote."""
        if command in SUFFIXES:
            folder = self._out(command)
            if name in (read_manifest(folder) or {}).get("files", ()) and self.folder.holds(folder / name):
                return folder / name
        raise InputError("There is no such result. Run the study first.")

    def _require_idle(self, refusal: str) -> None:
        if self._job and self._job.is_running:
            raise InputError(refusal)

    def _out(self, command: str) -> Path:
        return result_folder(self.folder, self.file.path, command)

    def _opened(self, text: str | None = None) -> OpenStudy:
        return self._confined(read_toml(self.file.path) if text is None else tomllib.loads(text))

    def _confined(self, keys: Mapping[str, Any]) -> OpenStudy:
        path = self.file.path
        self.folder.confine(opened := open_keys({"name": path.stem, **keys}, path.name, path.parent))
        return opened

    def _ready(self, opened: OpenStudy) -> LiveWorkspace:
        with self._reading:
            if self._workspace is None:
                self._workspace = LiveWorkspace(opened, self._cache, self._workers, self._sample)
            return self._workspace

    def _check(self, opened: OpenStudy) -> CheckedStudy:
        checked = self._ready(opened).check(opened)
        if (site := checked.stock.candidates.site) is not self._site[0]:
            self._site = site, self._site[1] + 1
        return checked

    def _check_with_inputs(self) -> CheckedStudy:
        """Check the saved study, and note its inputs, so that a later edit of one of them is seen."""
        opened = self._opened()
        self._inputs = list(resolved_paths(opened.study))
        checked = self._check(opened)
        self._inputs += checked.stock.factory.library.folders
        self._hashes = {modification_stamp(self._inputs): input_hashes(checked)}
        return checked

    def _require_no_new_fault(self, text: str) -> None:
        opened = self._opened(text)
        try:
            self._check(opened)
        except InputError:
            if self._is_sound():
                raise

    def _would_take(self, keys: Mapping[str, Any]) -> bool:
        with contextlib.suppress(InputError):
            self._require_no_new_fault(self.file.edited(keys))
            return True
        return False

    def _is_sound(self) -> bool:
        with contextlib.suppress(InputError):
            return bool(self._check(self._opened()))
        return False

    def _suggestions(self) -> dict[str, list[str]]:
        return {
            "file": self.folder.files(),
            "weather": [*self.folder.files((".epw",)), *(station.name for station in stations())],
            "library": list(shipped_libraries()),
            "pathway": [*PATHWAYS, "false"],
            "switch": ["true", "false"],
            "factors": list(FACTOR_SETS),
            "grid": ["projected"],
            **{
                kind: [name for name, preset in presets().items() if preset.do == kind]
                for kind in ("code", "standard")
            },
        }
