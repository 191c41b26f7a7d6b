"""The folder that the app works in, and the only other files that it may read."""

import contextlib
import filecmp
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from urbancarbon.commands.init import init
from urbancarbon.errors import InputError, disk_error
from urbancarbon.library.load import look_up
from urbancarbon.shipped import shipped_folder
from urbancarbon.site.read.cea import find_zone
from urbancarbon.site.read.files import SUFFIXES
from urbancarbon.study.load import OpenStudy, open_study, shipped_examples
from urbancarbon.study.schema import Study
from urbancarbon.study.write import paths_in
from urbancarbon.tables.toml import read_toml

MOST_UPLOAD_MB = 500
UPLOADS = (*SUFFIXES, ".dbf", ".shx", ".prj", ".cpg", ".epw")
_NAME = re.compile(r'[^.\s\\/:*?"<>|\x00-\x1f][^\\/:*?"<>|\x00-\x1f]{0,150}')


class Folder:
    """Its studies may name files elsewhere, but only those that they named when the app started."""

    def __init__(self, path: Path, study: Path | None) -> None:
        self.path, self._named = path.resolve(), set[Path]()
        for file in [study] if study else [self.path / name for name in self.studies()]:
            with contextlib.suppress(InputError):
                self._named |= set(resolved_paths(open_study(file).study))

    def files(self, suffixes: tuple[str, ...] = UPLOADS) -> list[str]:
        """List the names of the folder's files of some kinds."""
        return sorted(
            path.name
            for path in self.path.iterdir()
            if path.suffix.lower() in suffixes
            and _NAME.fullmatch(path.name)
            and self.holds(path)
            and path.is_file()
        )

    def studies(self) -> list[str]:
        """List the names of the folder's TOML files that are studies."""
        found = []
        for name in self.files((".toml",)):
            with contextlib.suppress(InputError):
                found += [name] * ("footprints" in read_toml(self.path / name))
        return found

    def holds(self, path: Path) -> bool:
        """Say whether a path leads into the folder, once links are followed."""
        return path.resolve().is_relative_to(self.path)

    def file(self, name: str, suffixes: tuple[str, ...] = UPLOADS) -> Path:
        """Find one of the folder's files by its name."""
        paths = {each: self.path / each for each in self.files(suffixes)}
        return look_up(paths, name, "file", str(self.path))

    def confine(self, opened: OpenStudy) -> None:
        """Refuse a study that names a file which the app may not read."""
        shipped = [shipped_folder(name).resolve() for name in ("archetypes", "gis_inputs", "weather")]
        for path in set(resolved_paths(opened.study)) - self._named:
            if not any(path.is_relative_to(folder) for folder in (self.path, *shipped)):
                raise InputError(
                    f"{path} lies outside the study's folder, and the app reads nothing there that the "
                    f"study did not name when it started. Drop the file onto the app, or copy it into that "
                    f"folder."
                )

    def receive(self, name: str, content: IO[bytes]) -> str:
        """Keep an upload, and return its name. No file is overwritten."""
        if not _NAME.fullmatch(name) or Path(name).suffix.lower() not in UPLOADS:
            raise InputError(
                f"'{name[:80]}' is not taken. Give footprints, an EPW file or a table, under a plain name. "
                "Put a study file into the folder yourself."
            )
        path, partial = self.path / name, self.path / f".{os.urandom(8).hex()}.uploading"
        try:
            with partial.open("xb") as file:
                shutil.copyfileobj(content, file)
            if not os.path.lexists(path):
                partial.rename(path)
            elif not (self.holds(path) and path.is_file() and filecmp.cmp(path, partial, shallow=False)):
                raise InputError(
                    f"The folder has another file called '{name}'. Rename yours, and drop it again."
                )
        except OSError as error:
            raise disk_error(str(path), error, "Free some space.") from None
        finally:
            partial.unlink(missing_ok=True)
        return name

    def sort_dropped(self, names: Sequence[str]) -> dict[str, list[str]]:
        """Return the dropped files that could be the footprints, and those that could be the weather.

        The buildings of a City Energy Analyst scenario are its zone.shp, which brings the other files along.
        """
        paths = [self.file(name) for name in dict.fromkeys(names)]
        footprints = [path for path in paths if path.suffix.lower() in SUFFIXES]
        return {
            "footprints": [path.name for path in list(filter(find_zone, footprints)) or footprints],
            "weather": [path.name for path in paths if path.suffix.lower() == ".epw"],
        }

    def copy_example(self, name: str) -> Path:
        """Write a new study from a shipped one, with its footprints beside it."""
        source = look_up(shipped_examples(), name, "example", "The app")

        def copied(match: re.Match[str]) -> str:
            with (shipped_folder("gis_inputs") / match[1]).open("rb") as file:
                return f'"{self.receive(match[1], file)}"'

        text = re.sub(r'"\.\./gis_inputs/([^"]+)"', copied, source.read_text(encoding="utf-8"))
        (path := self._free(name)).write_text(text, encoding="utf-8")
        return path

    def start_from(self, footprints: Path, weather: Path | None) -> Path:
        """Write a new study, as `init` does."""
        path = self._free(footprints.name.split(".")[0])
        try:
            return init(footprints, weather=weather, out=path, quiet=True)
        except InputError as error:
            advice = "Drop an EPW file on the app's first screen, with the footprints"
            raise InputError(str(error).replace("Give an EPW file with --weather", advice)) from None

    def _free(self, stem: str) -> Path:
        paths = (self.path / f"{stem}{f'-{number}' * (number > 1)}.toml" for number in range(1, 10_000))
        return next(path for path in paths if not os.path.lexists(path))


def resolved_paths(study: Study) -> Iterator[Path]:
    """Find the files and folders that a study names, with links followed."""
    for path in paths_in(study):
        try:
            yield path.resolve()
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{str(path)[:200]!r} is no path of a file. Mend it.") from None
