"""Replace a result folder whole or not at all, and lose nothing that the user has added or changed.

A command locks its folder, writes into a staging folder beside it, and then swaps the two by renaming. The
manifest has each file's hash, which tells the next command whether the user has changed that file.
"""

import contextlib
import filecmp
import itertools
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import filelock

from urbancarbon.assessment.memo import file_sha256
from urbancarbon.errors import InputError, disk_error

MANIFEST = "manifest.json"
PROGRAM = "urbancarbon"
EARLIER = "earlier"  # the folder for replaced files that have no hash, and so may hold edits
Kind = Literal["run", "check", "calibrate", "takeoff", "optimise", "heat-plan"]
NOUNS = {
    "run": "run",
    "check": "check",
    "calibrate": "calibration",
    "takeoff": "take-off",
    "optimise": "plan",
    "heat-plan": "heat plan",
}
Say = Callable[[str], None]


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Read a folder's manifest. Return None where the folder is not a result of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return None
    return manifest if isinstance(manifest, dict) and manifest.get("program") == PROGRAM else None


def count_lines(path: Path) -> int:
    """Count a text file's whole lines, by which the manifest notices a table that is cut short."""
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))


def result_files(folder: Path) -> set[str]:
    """List the files inside a folder that its manifest says a command wrote."""
    names = (read_manifest(folder) or {}).get("files") or ()
    return {name for name in names if not {"..", "/"} & set(PurePosixPath(name).parts)}


def is_as_written(path: Path, sha256: str | None) -> bool:
    """Say whether a file still has the hash that its manifest recorded."""
    return path.is_file() and not path.is_symlink() and file_sha256(path) == sha256


@contextlib.contextmanager
def locked(out: Path) -> Iterator[None]:
    """Keep other commands out of a result folder, and clear up after one that was killed in it."""
    lock = filelock.FileLock(out.with_name(f".{out.name}.urbancarbon-lock"), timeout=0)
    with contextlib.ExitStack() as stack:
        with _disk_errors(out):
            out.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(lock)
            except filelock.Timeout:
                raise InputError(
                    f"Another command is writing to {out}. Wait until it has ended, or give another --out."
                ) from None
            stack.callback(_remove_lock, lock.lock_file)
            _clear(out)
        yield


@contextlib.contextmanager
def replacing(out: Path, inputs: Collection[Path], say: Say) -> Iterator[Path]:
    """Give an empty folder to fill, which becomes the locked folder `out` if the block ends well.

    Files that the user added stay, and `say` tells where those that were changed are kept.
    """
    new = _staging(out) / "new"
    with _disk_errors(out):
        try:
            new.mkdir(parents=True)
            yield new
            kept = _files_to_keep(out, new, result_files(out))
            if any(name.startswith(EARLIER) for name in kept.values()):
                kept[MANIFEST] = f"{_earlier_folder(out, new)}/{MANIFEST}"  # so that they still open
            for name in kept:
                refuse_input(out / name, inputs)
            _seal(new, kept)
            if out.exists():
                out.rename(new.with_name("old"))
            new.rename(out)
        finally:
            _clear(out)
    _tell(kept, out, say)


@contextlib.contextmanager
def adding_to(out: Path, outdated: Collection[str], say: Say) -> Iterator[Path]:
    """Give an empty folder whose files then join the locked folder `out`, in place of those `outdated`."""
    new = _staging(out) / "new"
    with _disk_errors(out):
        try:
            new.mkdir(parents=True)
            yield new
            kept = _files_to_keep(out, new, outdated)
            _seal(new, kept)
            _rename_all(out, kept)
            for name in outdated:
                if _in_the_way(out, name) == name:
                    (out / name).unlink()
            for name in sorted(files_in(new), key=MANIFEST.__eq__):  # the manifest last
                (out / name).parent.mkdir(exist_ok=True)
                shutil.move(new / name, out / name)
        finally:
            _clear(out)
    _tell(kept, out, say)


def refuse_input(path: Path, inputs: Collection[Path]) -> None:
    """Raise an error if a path that a command would replace is among its inputs, or leads to one."""
    for source in inputs:
        if source.is_relative_to(path) or (source.exists() and path.exists() and source.samefile(path)):
            raise InputError(
                f"{source} is an input of this command, and its results would replace it. Give another --out."
            )


def _staging(out: Path) -> Path:
    return out.with_name(f".{out.name}.urbancarbon-partial")


def _remove_lock(path: str) -> None:
    with contextlib.suppress(OSError):  # Windows removes it on release
        Path(path).unlink()


@contextlib.contextmanager
def _disk_errors(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "Free some space, close its files or give another --out. Nothing is lost."
        raise disk_error(f"the results to {out}", error, fix) from None


def files_in(folder: Path) -> set[str]:
    """List every file under a folder, by the relative names that a manifest uses."""
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _seal(new: Path, kept: Mapping[str, str]) -> None:
    """Add to the manifest in `new` the hashes of the files beside it, and where the user's files went."""
    manifest = read_manifest(new)
    assert manifest is not None
    written = files_in(new) - {MANIFEST}
    hashes = manifest.get("sha256", {}) | {name: file_sha256(new / name) for name in written}
    manifest["sha256"] = {name: hashes[name] for name in manifest["files"] if name in hashes}
    manifest["kept"] = dict(kept)
    (new / MANIFEST).write_text(json.dumps(manifest, indent=2), encoding="utf-8")


def _files_to_keep(out: Path, new: Path, outdated: Collection[str]) -> dict[str, str]:
    """Give a free name to whatever the user has changed, or has put where a file of `new` must go."""
    ours, hashes = result_files(out), (read_manifest(out) or {}).get("sha256", {})
    written, kept = files_in(new), {}
    for name in sorted((written | set(outdated)) - {MANIFEST}):
        entry = _in_the_way(out, name)
        if entry is None or (entry != name and name not in written):
            continue
        path = out / entry
        if entry in ours and path.is_file() and not path.is_symlink():
            if entry not in hashes:
                kept[entry] = f"{_earlier_folder(out, new)}/{entry}"
                continue
            is_written_again = entry in written and filecmp.cmp(path, new / entry, shallow=False)
            if is_written_again or is_as_written(path, hashes[entry]):
                continue
        place = PurePosixPath(entry)
        kept[entry] = _free_name(place.with_stem(f"{place.stem}-yours"), out, new)
    return kept


def _in_the_way(folder: Path, name: str) -> str | None:
    """Find what lies at `name`, or the link or file that stands in place of a folder above it."""
    for place in (*PurePosixPath(name).parents[-2::-1], PurePosixPath(name)):
        path = folder / place
        if path.is_symlink() or (path.exists() and (str(place) == name or not path.is_dir())):
            return str(place)
    return None


def _earlier_folder(out: Path, new: Path) -> str:
    return _free_name(PurePosixPath(EARLIER), out, new)


def _free_name(place: PurePosixPath, *folders: Path) -> str:
    numbered = (place.with_stem(f"{place.stem}-{number}") for number in itertools.count(2))
    names = itertools.chain([place], numbered)
    return str(next(name for name in names if not any(os.path.lexists(each / name) for each in folders)))


def _rename_all(folder: Path, kept: Mapping[str, str]) -> None:
    for name, kept_as in kept.items():
        if os.path.lexists(folder / name):
            (folder / kept_as).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).rename(folder / kept_as)


def _clear(out: Path) -> None:
    """Undo or finish a swap, wherever it stopped, and remove the staging folder."""
    old = _staging(out) / "old"
    if old.exists() and not out.exists():
        old.rename(out)
    elif old.exists():
        ours = {old / name for name in (MANIFEST, *result_files(old))}
        _rename_all(old, (read_manifest(out) or {}).get("kept", {}))
        _move_others(old, out, ours)
    shutil.rmtree(_staging(out), ignore_errors=True)


def _move_others(source: Path, target: Path, ours: set[Path]) -> None:
    for path in sorted(set(source.iterdir()) - ours):
        is_shared = any(path in file.parents for file in ours) or (target / path.name).is_dir()
        if is_shared and path.is_dir() and not path.is_symlink():
            _move_others(path, target / path.name, ours)
        else:
            target.mkdir(parents=True, exist_ok=True)
            path.rename(target / _free_name(PurePosixPath(path.name), target))


def _tell(kept: Mapping[str, str], out: Path, say: Say) -> None:
    earlier = {name: place.split("/")[0] for name, place in kept.items() if place.startswith(EARLIER)}
    for name in sorted(kept.keys() - earlier.keys()):
        say(f"Your {name} is kept as {out / kept[name]}.")
    for folder in set(earlier.values()):
        say(
            f"The files that were replaced are kept in {out / folder}, since their release did not record "
            "whether you changed them. If you did not, you can remove that folder."
        )
