"""Write tables as CSV that a spreadsheet opens safely."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

# Text that already looks guarded is guarded again, so that reading takes off exactly one apostrophe.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def guarded(text: str) -> str:
    """Put an apostrophe in front of text that a spreadsheet would run as a formula."""
    return f"'{text}" if _is_formula(text) else text


def unguarded(text: str) -> str:
    """Return the text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def write_csv(table: pd.DataFrame, path: Path, float_format: str | None = None) -> None:
    """Write a table without its index, in UTF-8, with no text as a formula. Floats keep every digit."""
    change_texts(table, guarded).to_csv(path, index=False, lineterminator="\r\n", float_format=float_format)


def change_texts(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """Apply a function to each text in a table, its header included."""

    def changed(column: pd.Series) -> pd.Series:
        # Each distinct text is looked at once, and most columns need no change at all.
        cells = column.unique() if column.dtype.kind == "O" else ()
        new = {cell: text for cell in cells if isinstance(cell, str) and (text := change(cell)) != cell}
        return column.map(lambda cell: new.get(cell, cell)) if new else column

    return pd.DataFrame({change(str(name)): changed(column) for name, column in table.items()})


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _PLAIN_NUMBER.fullmatch(text)
