"""Keep a study file's comments through an edit, and keep a table that is switched off as a comment."""

import contextlib
import re
import tomllib
from collections.abc import Callable
from typing import NamedTuple

_TAG = " #\ue000"  # with a number, it follows each heading during an edit
_TAGGED = re.compile(rf"{_TAG}(\d+)")
_SWITCHED_OFF = re.compile(r"^# \((\w+) is off\) ?(.*\n?)", re.MULTILINE)


class _Section(NamedTuple):
    """A heading with its keys, and the comments that follow its last key."""

    keys: str
    below: str  # up to the first blank line: these are about this table
    above_next: str  # the rest, which is about what follows


def keeping_comments(text: str, edit: Callable[[str], str]) -> str:
    """Edit TOML text so that a removed table takes along only the comments among its keys.

    tomlkit counts all comments up to the next heading as part of a table. So those are lifted out for the
    edit, and put back above the next heading that is left.
    """
    top, *sections = _sections(text)
    tagged = [
        re.sub("$", f"{_TAG}{number}", section.keys, count=1, flags=re.MULTILINE) + section.below
        for number, section in enumerate(sections)
    ]
    lines = _lines(edit(top.keys + top.below + "".join(tagged)))
    left = {
        int(tag[1]): position
        for position, line in enumerate(lines)
        if line.lstrip().startswith("[") and (tag := _TAGGED.search(line))
    }
    waiting = top.above_next
    for number, section in enumerate(sections):
        if number in left:
            lines[left[number]], waiting = waiting + lines[left[number]], ""
        elif section.below.strip():
            waiting += section.below
        waiting += section.above_next
    edited = _TAGGED.sub("", "".join(lines))
    return (_with_line_end(edited) if waiting else edited) + waiting


def _lines(text: str) -> list[str]:
    return re.findall(r".*\n|.+", text)


def _sections(text: str) -> list[_Section]:
    """Return the keys above the first heading, and then each table."""
    groups: list[list[str]] = [[]]
    for line in _lines(text):
        # A bracket at the start of a line is no heading inside a list or a text of several lines.
        if line.lstrip().startswith("[") and _is_toml("".join(groups[-1])):
            groups.append([])
        groups[-1].append(line)
    return [_section(lines) for lines in groups]


def _section(lines: list[str]) -> _Section:
    end = len(lines)
    while end and lines[end - 1].strip()[:1] in ("", "#") and _is_toml("".join(lines[: end - 1])):
        end -= 1
    gap = next((position for position in range(end, len(lines)) if not lines[position].strip()), end)
    if not "".join(lines[gap:]).strip():
        gap = len(lines)
    return _Section("".join(lines[:end]), "".join(lines[end:gap]), "".join(lines[gap:]))


def _is_toml(text: str) -> bool:
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text) is not None
    return False


def _with_line_end(text: str) -> str:
    return text if text.endswith("\n") or not text else f"{text}\n"


def with_switched_off(text: str, key: str, table: str) -> str:
    """Add the TOML text of the table `key` to the end of a study, as comments."""
    lines = "".join(section.keys for section in _sections(_TAGGED.sub("", table))).strip().split("\n")
    comments = "".join(f"# ({key} is off) {line}".rstrip() + "\n" for line in lines)
    return f"{without_switched_off(text, key).rstrip()}\n\n{comments}"


def without_switched_off(text: str, key: str) -> str:
    """Remove the comments that keep the table `key`."""
    return re.sub(rf"(^\n)?(^# \({key} is off\).*\n?)+", "", text, flags=re.MULTILINE)


def switched_off(text: str) -> dict[str, str]:
    """Return the TOML text of each table that a study keeps as comments, by its key."""
    tables: dict[str, str] = {}
    for key, line in _SWITCHED_OFF.findall(text):
        tables[key] = tables.get(key, "") + line
    return {
        key: table
        for key, table in tables.items()
        if _is_toml(table) and isinstance(tomllib.loads(table).get(key), dict)
    }
