"""Files with several rows for one meter and time: import and export, or a row for each tariff."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters import headers
from urbancarbon.meters.columns import ReadingColumn
from urbancarbon.meters.contents import Content
from urbancarbon.meters.roles import MOST_LABELS, row_keys, rows_repeat
from urbancarbon.tables.headers import has_word
from urbancarbon.tables.table import Table


def find_registers(table: Table, holds: Mapping[str, Content], roles: Mapping[str, str]) -> list[str]:
    """Return the columns of few labels that tell apart the rows of one meter and time."""
    cells, keys, found = table.cells, row_keys(roles), list[str]()
    labels = [
        name
        for name, content in holds.items()
        if (content == "words" or (content == "numbers" and headers.names_register(name)))
        and name not in roles.values()
        and 1 < cells[name].nunique() <= MOST_LABELS
    ]
    if not keys or not labels or not rows_repeat(cells, roles):
        return [name for name in labels if headers.names_direction(name)]
    repeats = cells.duplicated(keys).sum()
    for name in sorted(labels, key=lambda name: cells.duplicated([*keys, name]).sum()):
        if (left := cells.duplicated([*keys, *found, name]).sum()) < 0.8 * repeats:
            found, repeats = [*found, name], left
    return found


def registers_as_columns(
    table: Table,
    registers: list[str],
    columns: list[ReadingColumn],
    roles: Mapping[str, str],
    findings: Findings,
) -> tuple[Table, list[ReadingColumn]]:
    """Give each register its own columns of readings, and leave out those that are no use of energy.

    Returns the table, with one row for each meter and time, and its new columns of readings.
    """
    cells, values = table.cells, {column.name: table.numbers(column.name) for column in columns}
    label = cells[registers[0]]
    for name in registers[1:]:
        label = label + " " + cells[name]
    for text in filter(headers.is_other_register, label.unique()):
        message = f"{table.name}: the rows of '{text}' are no use of energy, and are not read."
        findings.add("", "info", "meter_not_energy", message)
        cells, label = cells[label != text], label[label != text]
    keys, labels = [cells[name] for name in row_keys(roles)], sorted(label.unique())
    again = cells.groupby([*keys, label]).cumcount()  # so that a repeated row stays one
    first_row = cells.index.to_series().groupby([*keys, again]).transform("first")
    wide, stored, found = cells.loc[first_row.unique()].drop(columns=list(values)), dict(table.stored), []
    for column in columns:
        for text, rows in values[column.name][cells.index].dropna().groupby(label):
            name, numbers = f"{column.name}: {text}", rows.set_axis(first_row[rows.index])
            found.append(column._replace(name=name, header=f"{column.header} {_as_words(str(text), labels)}"))
            stored[name] = numbers.to_dict()
            wide[name] = pd.Series("stored", numbers.index, str).reindex(wide.index, fill_value="")
    return replace(table, cells=wide, stored=stored), found


def _as_words(text: str, labels: list[str]) -> str:
    """Return a register's label as words of a header, so that no part of a use passes for the whole."""
    if len(labels) == 1 or headers.parse_label(text).fuel or headers.is_secondary(text):
        return text
    return f"part{labels.index(text)}" + " tariff" * has_word(headers.TARIFFS, headers.label_words(text))
