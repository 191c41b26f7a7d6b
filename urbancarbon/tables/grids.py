"""Delimited text, workbooks and DataFrames as plain grids of cells, before any header is chosen."""

import csv
import datetime
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.text import GZIP_SIGNATURE, MAX_FILE_BYTES, ZIP_SIGNATURE, decode, read_bytes

MAX_UNZIPPED_BYTES = 300_000_000
MAX_CELLS = 20_000_000
SAMPLE_ROWS = 60
_DELIMITERS = "\t;|,"  # commas also stand in numbers and prose, so they lose a tie
_EDGES = " \t\n\r\u00a0\u202f\u2009\u3000\u200b\ufeff"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

Rows = list[tuple[int, list[str]]]  # each row that is not blank, with its number


class StoredNumber(str):
    """The text of a cell that its source held as a number, so that its decimal mark is not in doubt."""


class Grid(NamedTuple):
    """The rows of one text file, sheet or DataFrame, with the name that messages call it by."""

    name: str
    rows: Rows
    delimiter: str = ""


def file_grids(path: Path) -> list[Grid]:
    """Read a file as grids: one for delimited text, or one for each visible sheet of a workbook."""
    data = read_bytes(path)
    if data.startswith(GZIP_SIGNATURE):
        data = _gunzipped(path, data)
    if data.startswith(ZIP_SIGNATURE):
        return _sheets(path, data)
    if data.startswith(_OLD_OFFICE):
        raise InputError(
            f"{path}: an old .xls workbook, or one with a password. Save it as .xlsx or CSV, without one."
        )
    return [_text_grid(str(path), decode(data, path))]


def _gunzipped(path: Path, data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(MAX_UNZIPPED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the archive is damaged or cut short. Download it again.") from None
    if len(data) > MAX_UNZIPPED_BYTES:
        raise InputError(
            f"{path}: unzips to more than the limit of {MAX_UNZIPPED_BYTES // 10**6} MB. "
            "Keep only what is needed."
        )
    return data


def frame_grid(frame: pd.DataFrame) -> Grid:
    """Convert a DataFrame to a grid whose header is row 0. An index that has a name becomes a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [map(_cell_text, frame.iloc[:, i].array) for i in range(frame.shape[1])]
    rows = [(number, list(row)) for number, row in enumerate(zip(*columns, strict=True), 1) if any(row)]
    return Grid("the DataFrame", [(0, [_cell_text(name) for name in frame.columns]), *rows], ",")


def split_at_commas(line: str) -> list[str]:
    """Split one line of a format that is always separated by commas, with or without quotes."""
    try:
        return next(csv.reader([line])) if '"' in line else line.split(",")
    except csv.Error:
        return [line]


def _text_grid(name: str, text: str) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE_BYTES))  # an outline in WKT is one cell
    lines = io.StringIO(text).readlines()
    if lines and (stated := re.fullmatch(r'"?sep=([^"\w])"?[,;\t ]*\n?', lines[0], re.IGNORECASE)):
        lines[0], delimiter = "\n", stated[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(lines, candidate))
        if not _regularity(lines, delimiter)[0]:
            delimiter = _DELIMITERS[0]  # one column: nothing tells the decimal mark
    rows = []
    for first, last, cells in _records(lines, delimiter):
        if last > first or last == len(lines):
            _check_quotes(name, first, "".join(lines[first - 1 : last]), delimiter)
        rows.append((first, cells))
    return Grid(name, rows, delimiter)


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    first = 1
    for record in reader:
        cells = [cell.strip(_EDGES) for cell in record]
        if any(cells):
            yield first, reader.line_num, cells
        first = reader.line_num + 1


def _regularity(lines: list[str], delimiter: str) -> tuple[bool, float]:
    """Return whether the delimiter splits a header, and how evenly it splits the first rows."""
    sample = [cells for _, _, cells in islice(_records(lines, delimiter), SAMPLE_ROWS)]
    split = [cells for cells in sample if len(cells) > 1]
    # A single column of decimal commas splits too, but only into digits.
    if not any(re.search(r"[^\W\d]", "".join(cells)) for cells in split):
        return False, 0.0
    commonest = Counter(map(len, split)).most_common(1)[0][1]
    return True, (commonest + len(split)) / len(sample)


def _check_quotes(name: str, number: int, record: str, delimiter: str) -> None:
    """A quote that is never closed would swallow the rows below it."""
    record = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', record)
    try:
        next(csv.reader(io.StringIO(record), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        if "\n" in record.rstrip("\n") or "end of data" in str(error):
            raise InputError(
                f'{name}, row {number}: a cell opens with a quote (") that is not closed. Close or remove it.'
            ) from None


def _sheets(path: Path, data: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise InputError(
                    f"{path}: unzips to more than the limit of {MAX_UNZIPPED_BYTES // 10**6} MB. "
                    "Save the one sheet that is needed as CSV."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no values
            return _read_sheets(path, data)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip, XML or cell parser meets
        raise InputError(
            f"{path}: not an .xlsx workbook that can be read. Save it again as .xlsx or CSV."
        ) from error


def _read_sheets(path: Path, data: bytes) -> list[Grid]:
    import openpyxl  # slow to import, and most tables are text
    from openpyxl.cell.read_only import EMPTY_CELL

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    grids, count = [], 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs state them wrongly
        name, rows, valueless = f"{path}, sheet '{sheet.title}'", [], set()
        for number, row in enumerate(sheet.iter_rows(), 1):
            count += len(row) + 1
            if count > MAX_CELLS:
                raise InputError(
                    f"{path}: more than {MAX_CELLS:,} cells. Keep only the table that is needed."
                )
            valueless |= {
                (number, cell.column)
                for cell in row
                if cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"
            }
            cells = [_sheet_cell_text(cell) for cell in row]
            if any(cells):
                rows.append((number, cells))
        if valueless:
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            _check_formulas(name, formulas[sheet.title], valueless)
        grids.append(Grid(name, rows))
    return grids


def _check_formulas(name: str, sheet: Any, valueless: set[tuple[int, int]]) -> None:
    """A workbook written by a script holds formulas without results, which would read as blanks."""
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type == "f" and (cell.row, cell.column) in valueless:
                raise InputError(
                    f"{name}, row {cell.row}: the formula in {cell.coordinate} has no saved result. "
                    "Open the workbook in a spreadsheet program, and save it."
                )


def _sheet_cell_text(cell: Any) -> str:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id that is shown as 007
    return _cell_text(cell.value)


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.strip(_EDGES)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return str(value)
