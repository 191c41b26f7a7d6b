"""Fill in the archetypes that extend others."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library.schema import Archetype
from urbancarbon.tables.toml import validate

Keys = dict[str, Any]
_Written = tuple[Path, str, Keys]


class Resolved(NamedTuple):
    """An archetype, and the keys that each folder wrote of it: its own first, then its parent's."""

    archetype: Archetype
    keys: list[tuple[Path, frozenset[str]]]
    keys_with_cases: list[tuple[Path, frozenset[str]]]  # with those that it wrote for a zone or a form
    root: str  # the name of its last ancestor, or its own


def resolve_archetypes(written: Mapping[Path, Mapping[str, Keys]], defaults: Keys) -> dict[str, Resolved]:
    """Validate each archetype with the keys that it inherits, and return them by name.

    `written` has each file's archetypes, in the order of search. One may extend its namesake in a later file.
    `defaults` replace the schema's own.
    """
    entries = [(path, name) for path, in_file in written.items() for name in in_file]

    def ancestry(entry: tuple[Path, str], children: tuple[tuple[Path, str], ...]) -> list[_Written]:
        """Return the file, the name and the keys of an archetype, and then of each one that it extends."""
        path, name = entry
        keys = dict(written[path][name])
        if (parent := keys.pop("extends", None)) is None:
            return [(path, name, keys)]
        # Only its own file and later ones are searched, so that an override changes no other archetype.
        later = entries[[file for file, _ in entries].index(path) :]
        parents = [other for other in later if other[1] == parent and other not in (entry, *children)]
        if not parents:
            hint = nearest_hint(str(parent), {other for _, other in later} - {name, parent})
            raise InputError(f"{path}: {name}: it extends '{parent}', which is no other archetype. {hint}")
        return [(path, name, keys), *ancestry(parents[0], (entry, *children))]

    archetypes: dict[str, Resolved] = {}
    for path, name in entries:
        if name not in archetypes:
            line = ancestry((path, name), ())
            merged = functools.reduce(_laid_over, (keys for _, _, keys in reversed(line)))
            archetypes[name] = Resolved(
                validate(Archetype, defaults | merged, f"{path}: archetypes > {name}"),
                [(file.parent, frozenset(keys)) for file, _, keys in line],
                [(file.parent, _keys_with_cases(keys)) for file, _, keys in line],
                root=line[-1][1],
            )
    return archetypes


def _keys_with_cases(keys: Keys) -> frozenset[str]:
    tables = [table for name in ("zones", "forms") if isinstance(table := keys.get(name), dict)]
    cases = [case for table in tables for case in table.values() if isinstance(case, dict)]
    return frozenset(keys).union(*cases)


def _laid_over(inherited: Keys, given: Keys) -> Keys:
    """Lay an archetype's own keys over its parent's. They then hold in every zone and form."""
    merged = dict(inherited)
    for table in ("zones", "forms"):
        cases = inherited.get(table)
        if isinstance(cases, dict) and all(isinstance(keys, dict) for keys in cases.values()):
            merged[table] = {
                case: {key: value for key, value in keys.items() if key not in given}
                for case, keys in cases.items()
            }
    return merged | given
