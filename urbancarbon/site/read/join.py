"""Joining the user's attribute table to the footprints, by id."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.site.read.columns import ID_NAMES
from urbancarbon.site.read.source import FootprintFile, PendingFinding
from urbancarbon.tables.free_text import as_text
from urbancarbon.tables.headers import fold_name
from urbancarbon.tables.table import Table, read_table


def join_attributes(
    source: FootprintFile,
    ids: np.ndarray,
    id_column: str | None,
    given: Path | pd.DataFrame,
    named_key: str | None,
) -> None:
    """Join a user's table to the footprints by id. Its cells replace theirs, except where blank."""
    table = read_table(given, known=[name for name in (named_key, id_column) if name])
    source.notes += [PendingFinding(None, "info", "reader_message", line) for line in table.notes]
    if not id_column:
        raise InputError(f"{source.name} has no id column to join {table.name} by. Name one: [columns] id.")
    join_column = _key_column(table, ids, id_column, named_key)
    cells = table.cells[table.cells[join_column] != ""].drop_duplicates()
    for name in cells[join_column][cells[join_column].duplicated()]:
        rows = " and ".join(map(str, cells.index[cells[join_column] == name][:2]))
        raise InputError(
            f"{table.name}, rows {rows}: the id '{name}' comes twice. Keep one row for each building."
        )
    table_ids = as_text(cells[join_column])
    position = _positions(source, ids, table_ids)
    matched = position >= 0
    if not matched.any():
        raise InputError(
            f"{table.name}: no value of '{join_column}' (such as '{next(iter(table_ids), '')}') "
            f"is an id of {source.name} (such as '{ids[0]}'). "
            "Name the two columns with [site] attributes_id and [columns] id."
        )
    for column in cells.columns.drop(join_column):
        values = np.where(matched, as_text(cells[column])[position], "")
        existing = source.find(column)
        if existing == id_column:
            continue
        if existing is not None:
            before = as_text(source.cells[existing])
            if changed := int(((values != "") & (before != "") & (values != before)).sum()):
                message = f"{table.name} replaces {changed:,} values of '{existing}'."
                source.note("info", "attributes_replaced", message)
            values = np.where(values == "", before, values)
        source.cells[existing or column] = values
        source.joined.append(existing or column)
        source.untyped.append(existing or column)

    message = f"{table.name} is joined by '{join_column}', to {matched.sum():,} features."
    source.note("info", "column_chosen", message)
    is_missing = ~matched & (source.role == "building")
    source.note_rows(is_missing, "info", "attributes_missing", f"{table.name} has no row for it.")
    spare = np.delete(table_ids, position[matched]).tolist()
    if count := len(spare) + int((table.cells[join_column] == "").sum()):
        examples = f", such as {', '.join(map(repr, spare[:5]))}" if spare else ""
        message = f"{count:,} rows of {table.name} match no id{examples}."
        source.note("warning", "attributes_unmatched", message)


def _key_column(table: Table, ids: np.ndarray, id_column: str, named: str | None) -> str:
    by_folded = {fold_name(column): column for column in table.cells.columns}
    if named:
        if fold_name(named) not in by_folded:
            hint = nearest_hint(named, table.cells.columns)
            raise InputError(f"{table.name} has no column '{named}' ([site] attributes_id). {hint}")
        return by_folded[fold_name(named)]
    usual = map(fold_name, [id_column, *ID_NAMES, "name"])
    candidates = [by_folded[name] for name in usual if name in by_folded]
    if not candidates:
        raise InputError(
            f"{table.name} has no column '{id_column}' to join by. Name one with [site] attributes_id. "
            f"It has: {', '.join(table.cells.columns[:40])}."
        )
    known = set(map(_loose_id, ids))
    matching = (name for name in candidates if known & set(map(_loose_id, table.cells[name])))
    return next(matching, candidates[0])


def _loose_id(name: str) -> str:
    """Return an id as it is left by a spreadsheet that took it for a number."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return number[1] if number else unicodedata.normalize("NFC", name).casefold()


def _positions(source: FootprintFile, ids: np.ndarray, table_ids: np.ndarray) -> np.ndarray:
    """Give each feature's row of the table, or -1. A loose match counts only where it can mean one thing."""
    position = pd.Index(table_ids, dtype=object).get_indexer(pd.Index(ids, dtype=object))
    if (position >= 0).all():
        return position
    loose_keys = pd.Series(list(map(_loose_id, table_ids)), dtype=object).drop_duplicates(keep=False)
    loose_ids = pd.Series({name: _loose_id(name) for name in ids}, dtype=object).drop_duplicates(keep=False)
    row_of = dict(zip(loose_keys, loose_keys.index, strict=True))
    row_of_id = {name: row_of.get(loose, -1) for name, loose in loose_ids.items()}
    second = np.array([row_of_id.get(name, -1) for name in ids])
    rescued = (position < 0) & (second >= 0)
    messages = (
        f"Joined to the row '{table_id}', which differs in zeros, case or encoding."
        for table_id in table_ids[second[rescued]]
    )
    source.note_rows(rescued, "info", "id_matched_loosely", messages)
    return np.where(rescued, second, position)
