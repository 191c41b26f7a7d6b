"""Find libraries' folders, and the order in which they are searched."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library import schema
from urbancarbon.shipped import shipped_folder
from urbancarbon.tables.toml import Model, check_format, read_toml, validate

# Stored files may have this before a shipped library's name, and these keys in a library.toml.
FIRST_EDITION_PREFIX = "edition-1/"
RETIRED_KEYS = (("edition",), ("local_prices",), ("pv", "warmer_on_roof"), ("retrofit", "windows_bring_shgc"))


def shipped_libraries() -> dict[str, Path]:
    """Return the folder of each library that comes with the package, by name."""
    root = shipped_folder("archetypes")
    folders = sorted(file.parent for file in root.rglob("library.toml"))
    return {folder.relative_to(root).as_posix(): folder for folder in folders}


def without_edition(name: str | Path) -> str | Path:
    """Return a library's name without the edition that a stored file may have put before it."""
    is_prefixed = isinstance(name, str) and name.casefold().startswith(FIRST_EDITION_PREFIX)
    return str(name)[len(FIRST_EDITION_PREFIX) :] if is_prefixed else name


def find_library(name: str | Path, base: Path) -> Path:
    """Return the folder of a library, given by shipped name or by path relative to `base`."""
    shipped = {its_name.casefold(): folder for its_name, folder in shipped_libraries().items()}
    if isinstance(plain := without_edition(name), str) and plain.casefold() in shipped:
        return shipped[plain.casefold()]
    folder = base / name
    if not folder.is_dir():
        hint = nearest_hint(str(name), shipped_libraries())
        raise InputError(f"Library '{name}' is neither a folder nor a shipped library. {hint}")
    if not (folder / "library.toml").is_file():
        raise InputError(
            f"{folder}: not a library, as it has no library.toml. Add one with the line: format = 1"
        )
    return folder.resolve()


def parents_of(folder: Path) -> list[Path]:
    """Return the libraries that one extends."""
    return [find_library(name, folder) for name in read_header(folder).extends]


def without_calibrations(names: Sequence[str | Path]) -> tuple[str | Path, ...]:
    """Return the listed libraries, with each calibration replaced by the libraries that it was made from."""
    plain: list[str | Path] = []
    for name in names:
        folder = name if isinstance(name, Path) and (name / "library.toml").is_file() else None
        if folder and read_header(folder).calibrated:
            plain += parents_of(folder.resolve())
        else:
            plain.append(name)
    return tuple(plain)


def lineage(folder: Path, for_archetypes: bool = False, children: tuple[Path, ...] = ()) -> list[Path]:
    """Return the folder, and then all that it extends; or only those whose archetypes it offers too."""
    if folder in children:
        raise InputError(f"{folder / 'library.toml'}: extends: the library extends itself. Break the circle.")
    parents = parents_of(folder) if read_header(folder).inherit_archetypes or not for_archetypes else []
    ancestors = (path for parent in parents for path in lineage(parent, for_archetypes, (*children, folder)))
    return [folder, *ancestors]


def read_header(folder: Path) -> schema.LibraryFile:
    """Return a folder's `library.toml`."""
    path = folder / "library.toml"
    data = read_toml(path) if path.exists() else {}
    check_format(data, schema.FORMAT, path)
    _pop_retired_keys(data)
    return validate(schema.LibraryFile, data, path)


def retired_keys(folder: Path) -> list[str]:
    """Return the keys of a folder's `library.toml` that have no effect."""
    return _pop_retired_keys(read_toml(folder / "library.toml"))


def read_file(path: Path, model: type[Model]) -> Model:
    """Return a TOML file of a library. One that is missing is as one that is empty."""
    data = read_toml(path) if path.exists() else {}
    check_format(data, schema.FORMAT, path)
    return validate(model, data, path)


def _pop_retired_keys(header: dict[str, Any]) -> list[str]:
    found = []
    for *tables, key in RETIRED_KEYS:
        table = header.get(tables[0]) if tables else header
        if isinstance(table, dict) and table.pop(key, None) is not None:
            found.append(key)
    return found
