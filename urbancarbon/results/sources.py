"""The files that a command reads, and how results name them without showing the user's folders."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.library.load import Library
from urbancarbon.study.load import OpenStudy, shipped_examples
from urbancarbon.study.write import paths_in


@dataclass(frozen=True)
class Sources:
    """A command's inputs, as absolute paths."""

    file: Path | None  # what the command was given: a study, footprints or a model; None from Python
    base: Path  # the folder from which stored paths start
    inputs: tuple[Path, ...] = ()

    def including(self, values: Iterable[Any]) -> "Sources":
        """Return these sources with each of `values` that names an existing file or folder."""
        return replace(self, inputs=(*self.inputs, *filter(None, map(_existing_path, values))))

    def name_of(self, path: Path) -> str:
        """Return a path from the study; or its last part alone, where it would show the user's name."""
        if path.is_relative_to(self.base):
            return path.relative_to(self.base).as_posix()
        shared = next((folder for folder in self.base.parents if path.is_relative_to(folder)), None)
        if shared is None or not shared.name or Path.home().name in str(path.relative_to(shared).parent):
            return path.name
        return Path(os.path.relpath(path, self.base)).as_posix()

    def as_argument(self, value: Any) -> Any:
        """Return a command's argument as it would be typed in the study's folder."""
        path = _existing_path(value)
        return self.name_of(path) if path in self.inputs else value

    def portable(self, value: Any) -> Any:
        """Make the paths relative in a text, or in the texts of a table, a list or a mapping."""
        if isinstance(value, str):
            return self._full_paths.sub(lambda match: self._short_paths[match[0]], value)
        if isinstance(value, pd.DataFrame):
            texts = {name: value[name].dropna().unique() for name in ("message", "source") if name in value}
            short = {name: {text: self.portable(text) for text in texts[name]} for name in texts}
            return value.assign(**{name: value[name].map(short[name]) for name in texts})
        if isinstance(value, Mapping):
            return {self.portable(key): self.portable(entry) for key, entry in value.items()}
        return [self.portable(entry) for entry in value] if isinstance(value, list | tuple) else value

    @cached_property
    def _short_paths(self) -> dict[str, str]:
        short = {f"{Path.home()}{os.sep}": "~/"}
        for path in self.inputs:
            name = self.name_of(path)
            short[str(path)] = name
            if name.endswith(path.name):  # for the files that go with it
                short[f"{path.parent}{os.sep}"] = name.removesuffix(path.name)
        short[f"{self.base}{os.sep}"] = ""
        return {full: name for full, name in short.items() if Path(full).name}

    @cached_property
    def _full_paths(self) -> re.Pattern[str]:
        texts = sorted(self._short_paths, key=len, reverse=True)
        whole = [re.escape(text) + r"(?![\w-])" * (not text.endswith(os.sep)) for text in texts]
        return re.compile(rf"(?<![\w./\\~-])(?:{'|'.join(whole) or '(?!)'})")

    def route_from(self, folder: Path) -> dict[str, Any] | None:
        """Record the way from a result folder to `file`, by hashes: a folder may bear the user's name."""
        if self.file is None:
            return None
        above = [folder, *folder.parents]
        up = next((steps for steps, each in enumerate(above) if self.file.is_relative_to(each)), None)
        down = () if up is None else self.file.parent.relative_to(above[up]).parts
        return {"name": self.file.name, "up": up or 0, "down": [_hashed(name) for name in down]}


def study_sources(opened: OpenStudy, library: Library | None) -> Sources:
    """List a study's file, all that it names, and the libraries that it builds on."""
    given = _existing_path(opened.source)
    file = given and given.resolve()
    is_users = opened.file is not None and file is not None and file not in shipped_examples().values()
    named = [given, file, *paths_in(opened.study), *(library.folders if library else ())]
    return Sources(file, file.parent if file and is_users else Path.cwd()).including(named)


def follow_route(folder: Path, route: Mapping[str, Any]) -> Path | None:
    """Find the file at the end of a route that `Sources.route_from` recorded, if it is still there."""
    try:
        place = (folder, *folder.parents)[route["up"]]
        for step in route["down"]:
            place = next(path for path in place.iterdir() if _hashed(path.name) == step)
    except (IndexError, StopIteration, OSError):
        return None
    return _existing_path(place / route["name"])


def _hashed(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:8]


def _existing_path(value: Any) -> Path | None:
    if not isinstance(value, str | os.PathLike):
        return None
    path = Path(os.path.normpath(Path.cwd() / Path(value).expanduser()))
    return path if path.exists() else None
