"""Choose and lock the folder that a command writes, and refuse one whose contents must stay."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from urbancarbon.errors import InputError
from urbancarbon.results.folder import (
    MANIFEST,
    NOUNS,
    Say,
    is_as_written,
    locked,
    read_manifest,
    refuse_input,
    result_files,
)
from urbancarbon.results.sources import Sources, follow_route

_DESKTOP_FILES = {".DS_Store", "Thumbs.db", "desktop.ini"}
_DECIDE_A_FIT = ("study", "inputs", "versions", "anonymous")


@dataclass(frozen=True)
class Destination:
    """The folder that a command is asked to write, with what decides whether it may."""

    folder: Path
    is_given: bool  # by the user, and not derived from the study's name
    manifest: dict[str, Any]  # of the results to come
    sources: Sources
    cache: Path | None = None

    @contextlib.contextmanager
    def claim(self, say: Say) -> Iterator[Path]:
        """Lock and return the folder to write, before any work is done.

        A calibration is never replaced by a different one, nor one study's results by another's. The new
        results then go to a numbered folder beside them, or are refused if the user named the folder.
        """
        kind, out = self.manifest["kind"], self.folder
        if Path.cwd().resolve().is_relative_to(out) or os.path.ismount(out):
            raise InputError(
                f"{out} can't be replaced by the results, as it is in use. Give --out a folder inside it, "
                f"such as {out / 'results'}."
            )
        if kind == "calibrate" or not self.is_given:
            out = self._own_folder()
        with locked(out):
            self._check(out)
            if out != self.folder and kind == "calibrate":
                say(
                    f"{self.folder} holds another calibration, which stays, since studies may use it. The "
                    f"new one goes to {out}: name that as a study's library to take it."
                )
            elif out != self.folder:
                say(f"{self.folder} is for another study of the same name, so these results go to {out}.")
            self.manifest["study_file"] = self.sources.route_from(out)
            yield out

    def _own_folder(self) -> Path:
        """Find the numbered folder that has this study's results; or else the first that it may take."""
        numbered = (self.folder.with_name(f"{self.folder.name}-{number}") for number in itertools.count(2))
        for folder in numbered:
            if not os.path.lexists(folder):
                break
            if self._has_same_kind(folder) and not folder.is_symlink() and self._is_surely_ours(folder):
                return folder
        return folder if self._must_stay(self.folder) else self.folder

    def _has_same_kind(self, folder: Path) -> bool:
        return (read_manifest(folder) or {}).get("kind") == self.manifest["kind"]

    def _is_surely_ours(self, folder: Path) -> bool:
        stored = read_manifest(folder) or {}
        if self.manifest["kind"] == "calibrate":
            if any(stored.get(key) != self.sources.portable(self.manifest[key]) for key in _DECIDE_A_FIT):
                return False
            hashes, names = stored.get("sha256", {}), result_files(folder) - {MANIFEST}
            return all(is_as_written(folder / name, hashes.get(name)) for name in names)
        if file := self._study_file(folder, stored):
            # Footprints that were run bare may since have been given a study.
            return any(file.samefile(source) for source in self.sources.inputs)
        name = stored.get("study", {}).get("name")
        return not stored.get("study_file") and not self.sources.file and name == self._name

    def _must_stay(self, folder: Path) -> bool:
        """Say whether a folder holds a different calibration, or the results of another study."""
        if not self._has_same_kind(folder) or self._is_surely_ours(folder):
            return False
        stored, kind = read_manifest(folder) or {}, self.manifest["kind"]
        if self.is_given and kind in ("check", "takeoff"):  # a revised model reuses its folder's mapping
            return False
        if kind == "calibrate" or self._study_file(folder, stored):
            return True
        # Its study was moved or came from Python, so it is known by its name or its own files.
        shares_files = _own_hashes(stored) & _own_hashes(self.manifest)
        return stored.get("study", {}).get("name") != self._name and not shares_files

    @property
    def _name(self) -> str:
        return self.manifest["study"]["name"]

    def _study_file(self, folder: Path, stored: dict[str, Any]) -> Path | None:
        """Find the file from which a folder's results were made: where it was, or else beside this study."""
        if (route := stored.get("study_file")) and (file := follow_route(folder, route)):
            return file
        roles = [role for role in stored.get("inputs", ()) if role.startswith("study: ")]
        files = (self.sources.base / role.removeprefix("study: ") for role in roles)
        return next((file for file in files if file.is_file()), None)

    def _check(self, out: Path) -> None:
        if not out.exists():
            return
        if not out.is_dir():
            raise InputError(f"{out} is a file. Give --out the name of a folder.")
        stored, kind = read_manifest(out), self.manifest["kind"]
        if stored is None:
            cache = self.cache and self.cache.resolve()
            names = {path.name for path in out.iterdir() if not (cache and cache.is_relative_to(path))}
            if foreign := sorted(names - _DESKTOP_FILES):
                raise InputError(
                    f"{out} holds files that are not urbancarbon's results, such as {foreign[0]}. "
                    "Give --out a new or empty folder."
                )
            return
        if stored.get("kind") not in (kind, "check"):
            raise InputError(
                f"{out} holds the results of a {NOUNS.get(stored.get('kind', ''), 'run')}, which a "
                f"{NOUNS[kind]} would replace. Give another --out."
            )
        refuse_input(out, [source for source in self.sources.inputs if source.resolve() == out])
        for name in result_files(out):
            refuse_input(out / name, self.sources.inputs)
        if self._must_stay(out):
            whose = self._study_file(out, stored) or f"'{stored.get('study', {}).get('name')}'"
            raise InputError(
                f"{out} holds the results of another study, {whose}. Give another --out, or remove it."
            )


def _own_hashes(manifest: dict[str, Any]) -> set[str]:
    inputs = manifest.get("inputs", {})
    return {sha256 for role, sha256 in inputs.items() if role.startswith(("study", "footprints"))}
