"""The study file, which stays the truth: edits keep its comments and order, and are saved atomically."""

import datetime
import difflib
import hashlib
import os
import shutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable

from urbancarbon.app.comments import keeping_comments, switched_off, with_switched_off, without_switched_off
from urbancarbon.app.typed import with_typed_read
from urbancarbon.errors import InputError, disk_error
from urbancarbon.tables.text import read_text
from urbancarbon.tables.toml import read_toml

# The tables that a tick switches on and off, and whether each is on in a study that leaves it out.
SWITCHES = {"money": False, "elsewhere": True, "habits": True}
_UNDOS_KEPT = 200
_LISTS_OF_TABLES = ("scenario", "future", "target", "option", "takeoff", "action")


class Conflict(InputError):
    """The file is no longer the one that an edit began from."""


class StudyFile:
    """A study file, with the saves that can be taken back."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._undos: list[tuple[bytes, str]] = []  # the bytes before each save, and the hash after it

    @property
    def version(self) -> str:
        """A text that changes with any edit, from here or from outside, and that no other study has."""
        return f"{self.sha256} {self.path.name}"

    @property
    def sha256(self) -> str:
        """The hash of the file's bytes."""
        try:
            return hashlib.sha256(self.path.read_bytes()).hexdigest()
        except OSError as error:
            raise InputError(f"{self.path} can't be read: {error.strerror}. Put it back.") from None

    @property
    def can_undo(self) -> bool:
        """Whether the last edit was made here."""
        return bool(self._undos) and self._undos[-1][1] == self.sha256

    def keys(self) -> dict[str, Any]:
        """Return the file's contents, as JSON can hold them."""
        return _as_json(read_toml(self.path))

    def switched_off(self) -> dict[str, Any]:
        """Return the contents of the tables that are switched off, and kept in the file as comments."""
        tables = switched_off(self._text())
        return {key: _as_json(tomllib.loads(table)[key]) for key, table in tables.items()}

    def edited(self, keys: Mapping[str, Any]) -> str:
        """Return the file's text with these contents, changed no more than that takes."""
        edited, wanted = self._text(), with_typed_read(keys)
        for key in SWITCHES:
            edited = _switched(edited, key, is_on=isinstance(wanted.get(key), dict))
        edited = _with_keys(edited, wanted)
        try:
            is_faithful = _as_json(tomllib.loads(edited)) == _as_json(wanted)
        except tomllib.TOMLDecodeError:
            is_faithful = False
        if not is_faithful:
            raise InputError(
                f"{self.path.name}: this can't be saved in its layout. Make it in a text editor."
            )
        return edited.replace("\n", "\r\n") if b"\r\n" in self.path.read_bytes() else edited

    def save(self, text: str, version: str) -> None:
        """Replace the file, if it is still that version."""
        before = self.path.read_bytes()
        if (content := text.encode()) != before:
            self._replace(content, version)
            self._undos = [*self._undos[-_UNDOS_KEPT:], (before, hashlib.sha256(content).hexdigest())]

    def undo(self, version: str) -> None:
        """Take the last save back."""
        if not self.can_undo:
            raise Conflict("There is nothing to undo: the last edit was not made here.")
        self._replace(self._undos[-1][0], version)
        self._undos.pop()

    def require(self, version: str) -> None:
        """Refuse to go on from a version that is no longer the file's."""
        if version != self.version:
            raise Conflict(
                f"{self.path.name} was changed in another tab or program, and is now shown as it is there. "
                "Make your last change again."
            )

    def _text(self) -> str:
        return read_text(self.path).replace("\r\n", "\n")

    def _replace(self, content: bytes, version: str) -> None:
        partial = self.path.with_name(f".{self.path.name}.saving")
        try:
            partial.unlink(missing_ok=True)  # a killed server's
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(self.path, partial)
            self.require(version)
            partial.replace(self.path)
        except OSError as error:
            raise disk_error(f"the study {self.path}", error, "It is as it was.") from None
        finally:
            partial.unlink(missing_ok=True)


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_json(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_as_json(entry) for entry in value]
    # JavaScript would round a long id, and JSON has neither dates nor infinity.
    if isinstance(value, int | float):
        return value if abs(value) < 2**53 else str(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def _with_keys(text: str, wanted: Mapping[str, Any]) -> str:
    def edit(tagged: str) -> str:
        _update_table(document := tomlkit.parse(tagged), _as_json(tomllib.loads(text)), wanted)
        return tomlkit.dumps(document)

    return keeping_comments(text, edit)


def _switched(text: str, key: str, is_on: bool) -> str:
    """Turn a table that is switched off into comments, or one that is switched on back into a table."""
    table = tomllib.loads(text).get(key)
    kept = switched_off(text).get(key) if is_on and not isinstance(table, dict) else None
    taken = tomlkit.document()

    def edit(tagged: str) -> str:
        document = tomlkit.parse(tagged)
        if key in document:
            taken[key] = document.pop(key)
        if kept:
            document[key] = tomlkit.parse(kept)[key]
        return tomlkit.dumps(document)

    if kept:
        return keeping_comments(without_switched_off(text, key), edit)
    if table and isinstance(table, dict) and not is_on:
        return with_switched_off(keeping_comments(text, edit), key, tomlkit.dumps(taken))
    return text


def _is_same(old: Any, new: Any) -> bool:
    return old == _as_json(new) and isinstance(old, bool) == isinstance(new, bool)


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _update_table(table: Any, old: Mapping[str, Any], new: Mapping[str, Any], depth: int = 0) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and _is_same(old[key], value):
            continue
        if isinstance(value, dict) and isinstance(old.get(key), dict) and (value or not depth):
            _update_table(table[key], old[key], value, depth + 1)
        elif _is_tables(value) and key in old and isinstance(table[key], AoT):
            _update_tables(table[key], old[key], value, depth + 1)
        else:
            is_inline = isinstance(table, InlineTable) or isinstance(table.get(key), Array)
            table[key] = _inline(value) if is_inline else _item(key, value, depth)


def _update_tables(tables: AoT, old: list[Any], new: list[Any], depth: int) -> None:
    """Update a list of tables. Those that stay are matched first, so that each keeps its own comments."""
    known = [*old, *_as_json(new)]
    before, after = ([known.index(each) for each in side] for side in (old, _as_json(new)))
    matcher = difflib.SequenceMatcher(None, before, after, autojunk=False)
    for _, first, stop, start, end in reversed(matcher.get_opcodes()):
        paired = min(stop - first, end - start)
        for position in reversed(range(first + paired, stop)):
            del tables[position]
        for offset, entry in enumerate(new[start:end]):
            if offset < paired:
                _update_table(tables[first + offset], old[first + offset], entry, depth)
            else:
                tables.insert(first + offset, _table(entry, depth))


def _item(key: str, value: Any, depth: int) -> Any:
    """Lay a value out as a person would: with a heading for the study's own tables, and inline within."""
    if key in _LISTS_OF_TABLES and _is_tables(value):
        tables = tomlkit.aot()
        for entry in value:
            tables.append(_table(entry, depth + 1))
        return tables
    has_heading = isinstance(value, dict) and (key == "corrections" or (not depth and key != "weather"))
    return _table(value, depth + 1) if has_heading else _inline(value)


def _table(keys: Mapping[str, Any], depth: int) -> Any:
    table = tomlkit.table(is_super_table=False)
    for key in sorted(keys, key=lambda key: key in (*_LISTS_OF_TABLES, "corrections")):
        table[key] = _item(key, keys[key], depth)
    return table


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(entry) for key, entry in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value
