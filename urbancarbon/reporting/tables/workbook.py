"""A run's tables as one Excel workbook, in which text is never a formula."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.columns import TABLES

FILE = "results.xlsx"
MOST_CELLS = 1_000_000  # of a sheet; a larger one is slow to write, and to open


def write_workbook(about: Sequence[str], tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write `results.xlsx`: a first sheet with the lines of `about`, then a sheet for each table."""
    fitting = {name: table for name, table in tables.items() if table.size <= MOST_CELLS}
    left_out = [f"{key} is too large for a sheet: see its own file." for key in tables if key not in fitting]
    with pd.ExcelWriter(folder / FILE, engine="xlsxwriter") as writer:
        book: Any = writer.book
        sheets = {name: book.add_worksheet(name) for name in ("about", *fitting)}
        for sheet in sheets.values():
            sheet.add_write_handler(str, _write_text)
        sheets["about"].set_column(0, 0, 120)
        sheets["about"].write_column(0, 0, [*about, *left_out], book.add_format({"text_wrap": True}))
        for name, table in fitting.items():
            finite = table.replace([np.inf, -np.inf], np.nan)
            finite.to_excel(
                writer, sheet_name=name, index=False, header=False, startrow=1, freeze_panes=(1, 0)
            )
            sheets[name].write_row(0, 0, table.columns, book.add_format({"bold": True}))
            sheets[name].autofit(max_width=430)  # pixels


def column_notes(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """List the unit and the meaning of each declared column of a run's tables, for a sheet of their own."""
    rows = [
        (name, heading, column.unit, re.sub(r"`|\[|\]\(.*?\)", "", column.meaning))  # without Markdown
        for name, table in tables.items()
        for heading in table.columns
        if name in TABLES["run"] and (column := TABLES["run"][name].column(heading))
    ]
    return pd.DataFrame(rows, columns=["sheet", "column", "unit", "meaning"])


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
    """Write text as text. XlsxWriter would make formulas of "=1" and "{=1}", and a link of an address."""
    return sheet.write_string(row, column, text, *style) if text else 0
