"""Gather a study's inputs under the names that they take in a zip file, so that they run from there."""

import itertools
import json
import os
import posixpath
from collections.abc import Callable, Collection
from pathlib import Path

import tomlkit

from urbancarbon.building import takeoffs
from urbancarbon.errors import InputError
from urbancarbon.library import calibrated, fitted_base
from urbancarbon.library.folders import lineage, parents_of, read_header
from urbancarbon.library.load import FILES
from urbancarbon.results.folder import MANIFEST, read_manifest
from urbancarbon.results.private import FEWEST_IN_A_SUM
from urbancarbon.results.tables import ResultTables
from urbancarbon.shipped import shipped_folder
from urbancarbon.site.read import input_files
from urbancarbon.tables.text import read_text

_OUTSIDE = "outside"  # the folder for inputs that lie outside the study's


class Bundle:
    """The files of a packed study. Files in its folder `base` keep their places."""

    def __init__(self, base: Path, show_meters: bool) -> None:
        self.contents: dict[str, Path | str] = {}  # by name: a file to copy, or a text
        self.names: dict[Path, str] = {}  # of each file or folder that is named in the study or a library
        self.has_left_out_offsets = False
        self.meter_hashes: set[str] = set()  # of the meter files of its calibrations
        self._base, self._show_meters = base, show_meters

    def add_file(self, path: Path, files_of: Callable[[Path], list[Path]] = input_files) -> None:
        """Add a file with those that go with it, or those that are read from a folder."""
        if not path.exists():
            raise InputError(f"{path} does not exist, so it can't be packed. Mend its path in the study.")
        self._add(path, files_of(path))

    def add_takeoff(self, folder: Path) -> None:
        """Add the one table of a take-off that a study reads."""
        if not (folder / takeoffs.FILE).is_file():
            raise InputError(
                f"{folder} has no {takeoffs.FILE}. Give the folder that `urbancarbon takeoff` wrote."
            )
        self._add(folder, [folder / takeoffs.FILE])

    def add_library(self, folder: Path) -> None:
        """Add a library with those of the user's that it extends. Only the files that a study reads go in."""
        own = [path for path in lineage(folder) if not path.is_relative_to(shipped_folder("archetypes"))]
        for path in own or [folder]:
            files = [path / name for name in FILES]
            if read_header(path).calibrated:
                files += self._calibration_files(path)
            self._add(path, [file for file in files if file.is_file()])
            if read_header(path).calibrated:
                self._add_weather_of_fit(path)
        for path in own:
            self._point_to_parents(path)

    def _add_weather_of_fit(self, folder: Path) -> None:
        """Add the part of a manifest that names the weather of a calibration of format 1."""
        fit = calibrated.read_calibration(folder)
        if fit.is_of_earlier_release and fit.own_weather_sha256:
            record = {
                "study": {"calibration": {"weather": "that of the meters' period"}},
                "inputs": {"weather: of the meters' period": fit.own_weather_sha256},
            }
            self.contents[posixpath.normpath(f"{self.names[folder]}/{MANIFEST}")] = json.dumps(record)

    def _calibration_files(self, folder: Path) -> list[Path]:
        files = [folder / calibrated.FILE, folder / calibrated.DRAWS_FILE]
        files += (folder / fitted_base.FOLDER).rglob("*")
        if self._show_meters:
            return [*files, folder / calibrated.BUILDINGS_FILE]
        if read_manifest(folder):
            fit = ResultTables(folder)
            inputs = fit.manifest["inputs"]
            self.meter_hashes |= {inputs[role] for role in inputs if role.startswith("metered")}
            if fit.manifest["calibration"]["buildings"] < FEWEST_IN_A_SUM and fit.private_buildings:
                raise InputError(
                    f"{folder} is fitted to so few homes that its values give their meters away. With the "
                    "households' consent, pack it with --show-meters; or else name an uncalibrated --library."
                )
        self.has_left_out_offsets |= (folder / calibrated.BUILDINGS_FILE).exists()
        return files

    def _point_to_parents(self, folder: Path) -> None:
        """Rewrite a library's `extends` where the libraries that it names have other places here."""
        given, here = list(read_header(folder).extends), self.names[folder]
        moved = [
            as_named(posixpath.relpath(self.names[parent], here)) if parent in self.names else name
            for name, parent in zip(given, parents_of(folder), strict=True)
        ]
        if list(map(posixpath.normpath, moved)) != list(map(posixpath.normpath, given)):
            header = tomlkit.parse(read_text(folder / "library.toml"))
            header["extends"] = moved
            self.contents[posixpath.normpath(f"{here}/library.toml")] = tomlkit.dumps(header)

    def _add(self, path: Path, files: Collection[Path]) -> None:
        if path in self.names:
            root = path if path.is_dir() else path.parent
            prefix = self.names[path] if path.is_dir() else posixpath.dirname(self.names[path])
        elif all(each.is_relative_to(self._base) for each in (path, *files)):
            root, prefix = self._base, ""
        else:
            root = Path(os.path.commonpath([each.parent for each in (path, *files)]))
            prefix = self._free_folder()

        def name(each: Path) -> str:
            return posixpath.normpath(posixpath.join(prefix, Path(os.path.relpath(each, root)).as_posix()))

        self.names[path] = name(path)
        for file in files:
            self.contents.setdefault(name(file), file)

    def _free_folder(self) -> str:
        names = (f"{_OUTSIDE}/{number}" for number in itertools.count(1))
        unused = (name for name in names if not any(each.startswith(f"{name}/") for each in self.contents))
        return next(name for name in unused if not (self._base / name).exists())


def as_named(name: str) -> str:
    """Return a relative path as a study must give it: a bare word might name something shipped."""
    return name if "." in name else f"./{name}"
