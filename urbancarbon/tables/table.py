"""The one reader of users' tables."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.grids import SAMPLE_ROWS, Grid, StoredNumber, file_grids, frame_grid
from urbancarbon.tables.headers import fold_spacing
from urbancarbon.tables.numbers import decimal_marks, values_by_mark
from urbancarbon.tables.spreadsheet import unguarded


@dataclass(frozen=True)
class Table:
    """A user's table, with each cell as stripped text, "" where blank, indexed by its row in the file."""

    name: str
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()  # what was passed over, as sentences for the caller's findings
    comma_separated: bool = True
    # By column and row, the cells that a workbook or a DataFrame held as fractions, not as text.
    stored: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    repeated: frozenset[str] = frozenset()  # headers of several columns that differ; the first is in `cells`

    def require_distinct(self, columns: Collection[str | None]) -> None:
        """Refuse the table if any of the columns that are read shares its header with another."""
        for name in sorted(self.repeated.intersection(columns)):
            raise InputError(f"{self.name}: two columns are called '{name}'. Rename or remove one.")

    def numbers(self, column: str) -> pd.Series:
        """Give a column as floats, NaN where blank. Text that is no number is an error that names its row."""
        written = self._written(column)
        marks = decimal_marks(written)
        values = {text: self._number(text, row, column, marks) for text, row in written.items()}
        stored = self.stored.get(column, {})
        floats = [stored[row] if row in stored else values[text] for row, text in self._rows(column)]
        return pd.Series(floats, index=self.cells.index, name=column, dtype=float)

    def _rows(self, column: str) -> Iterator[tuple[int, str]]:
        """Yield each row's number and text. Lists are several times faster to walk than a Series."""
        return zip(self.cells.index.tolist(), self.cells[column].tolist(), strict=True)

    def _written(self, column: str) -> dict[str, int]:
        """Return the first row of each distinct text in a column, apart from the cells stored as numbers."""
        stored, first_rows = self.stored.get(column, {}), dict[str, int]()
        for row, text in self._rows(column):
            if row not in stored:
                first_rows.setdefault(text, row)
        return first_rows

    @cached_property
    def _file_marks(self) -> set[str]:
        return {mark for column in self.cells for mark in decimal_marks(self._written(column))}

    def _number(self, text: str, row: int, column: str, column_marks: set[str]) -> float:
        if not text:
            return math.nan
        values = values_by_mark(text)
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        place = f"{self.name}, row {row}, column '{column}'"
        if not values:
            raise InputError(
                f"{place}: {text[:60]!r} is not a number. Write a plain number without a unit, "
                "or leave the cell empty if it is unknown."
            )
        marks = column_marks or self._file_marks
        if self.comma_separated and "." in text:
            marks = marks | {"."}
        if len(marks) == 1:
            return values[next(iter(marks))]
        fraction, thousands = sorted(values.values(), key=abs)
        raise InputError(
            f"{place}: '{text}' is ambiguous: it may be {thousands:.0f} or about {fraction:.1f}, and the "
            f"other numbers do not settle which mark is the decimal one. Write {thousands:.0f} or {text}0."
        )


def read_table(
    source: Path | pd.DataFrame,
    required: Sequence[str] = (),
    known: Sequence[str] = (),
    *,
    headers_may_repeat: bool = False,
) -> Table:
    """Read CSV, xlsx or a DataFrame, finding the sheet and the header row.

    Headers that match `required` or `known`, apart from case and spacing, take that spelling.
    With `headers_may_repeat`, the caller checks the columns that it reads, by `Table.require_distinct`.
    """
    spellings = {fold_spacing(name): name for name in (*known, *required)}
    notes = []
    if isinstance(source, pd.DataFrame):
        grid, top = frame_grid(source), 0
    else:
        grids = [grid for grid in file_grids(Path(source)) if grid.rows]
        if not grids:
            raise InputError(f"{source}: the file is empty. It needs a header row, and the data below it.")
        # A sheet with one column is more likely a cover note than the table.
        grid = max(
            grids,
            key=lambda grid: (
                max(_count_wanted_names(grid, spellings)),
                sum(map(bool, grid.rows[-1][1])) > 1,
            ),
        )
        top = _header_position(grid, spellings)
        if len(grids) > 1:
            notes.append(f"{grid.name} was read, and the other sheets were not.")
        if top:
            notes.append(
                f"{grid.name}: the header is row {grid.rows[top][0]}; what is above it was not read."
            )
    header_row, header = grid.rows[top]
    numbers, rows = [number for number, _ in grid.rows[top + 1 :]], [row for _, row in grid.rows[top + 1 :]]
    _check_required(grid.name, header_row, header, required)
    width = len(header) if grid.delimiter else max(len(row) for row in (header, *rows))
    for number, row in zip(numbers, rows, strict=True):
        if any(row[width:]):
            raise InputError(
                f"{grid.name}, row {number}: {len(row)} cells, but the header has {width}. "
                f"Put quotes round any cell that holds {grid.delimiter!r}, or give each column a name."
            )
    columns, repeated = dict[str, list[str]](), set[str]()
    for i, label in enumerate(header + [""] * (width - len(header))):
        cells = [row[i] if i < len(row) else "" for row in rows]
        name = spellings.get(fold_spacing(label), unguarded(str(label))) or f"column {i + 1}"
        if name in columns and headers_may_repeat:
            repeated |= {name} if any(cells) and cells != columns[name] else set()
            continue
        if name in columns:
            raise InputError(
                f"{grid.name}, row {header_row}: two columns are called '{name}'. Rename or remove one."
            )
        if label or any(cells):
            columns[name] = cells
    return replace(_build_table(grid, numbers, columns, notes), repeated=frozenset(repeated))


def _build_table(grid: Grid, numbers: list[int], columns: dict[str, list[str]], notes: list[str]) -> Table:
    stored = {
        name: {
            number: float(cell)
            for number, cell in zip(numbers, cells, strict=True)
            if isinstance(cell, StoredNumber) and math.isfinite(float(cell))
        }
        for name, cells in columns.items()
    }
    texts = {name: [unguarded(str(cell)) for cell in cells] for name, cells in columns.items()}
    frame = pd.DataFrame(texts, index=pd.Index(numbers, dtype=int), dtype=str)
    return Table(grid.name, frame, tuple(notes), grid.delimiter == ",", stored)


def _count_wanted_names(grid: Grid, spellings: Mapping[str, str]) -> list[int]:
    """Count the wanted names in each of the first rows."""
    return [len(spellings.keys() & set(map(fold_spacing, row))) for _, row in grid.rows[:SAMPLE_ROWS]]


def _header_position(grid: Grid, spellings: Mapping[str, str]) -> int:
    """The row with most of the wanted names; failing that, the first that is about as wide as the table."""
    matches = _count_wanted_names(grid, spellings)
    sample = [[cell for cell in row if cell] for _, row in grid.rows[:SAMPLE_ROWS]]
    widest = max(map(len, sample))
    wide = [len(cells) == widest or len(cells) > max(2, widest / 2) for cells in sample]
    if max(matches):
        return max(range(len(sample)), key=lambda i: (matches[i], wide[i]))
    first = wide.index(True)
    counts = [sum(bool(values_by_mark(cell)) for cell in cells) for cells in sample[: first + 1]]
    # A row of data can be wider than a header that leaves some columns without a name.
    if first and counts[first] and not counts[first - 1]:
        above = len(sample[first - 1])
        if above > 1 or counts[first] == len(sample[first]):
            return first - 1
    return first


def _check_required(name: str, row: int, header: list[str], required: Sequence[str]) -> None:
    present = set(map(fold_spacing, header))
    missing = ", ".join(f"'{column}'" for column in required if fold_spacing(column) not in present)
    if missing:
        labels = ", ".join(f"'{label[:40]}'" for label in header[:30] if label)
        raise InputError(
            f"{name}, row {row}: no column is called {missing}. The header has {labels}. "
            "Add or rename the columns."
        )
