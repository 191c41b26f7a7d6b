"""Classify the columns of a meter file as numbers, dates, times or words, by their cells."""

from typing import Literal

import numpy as np
import pandas as pd

from urbancarbon.tables.clock import without_time
from urbancarbon.tables.dates import parse_dates
from urbancarbon.tables.numbers import values_by_mark
from urbancarbon.tables.table import Table

Content = Literal["blank", "numbers", "dates", "times of day", "words"]
NO_READING = r"(?i)n/?a|nan|null|none|not available|not applicable|missing|no data|[-–—?]+|#n/a"
NO_READING += r"|unknown|unavailable|insufficient (?:access|data)|(?:nan|n/?a)\W*"
SAMPLE_CELLS = 200
_TIME_OF_DAY = r"\d\d?:\d\d(?::\d\d)? ?(?:[AaPp][Mm])?"
_UNIX_TIME = r"(1\d{9})(?:\d{3}|\.\d+)?"  # in seconds or milliseconds: 2001 to 2033


def contents(table: Table) -> dict[str, Content]:
    """Say for each column what most of its cells hold. A few cells of another kind are that kind's faults."""
    return {name: _content(_sample(cells)) for name, cells in table.cells.items()}


def _sample(cells: pd.Series) -> pd.Series:
    filled = cells[cells != ""]
    spread = filled.iloc[np.linspace(0, len(filled) - 1, min(len(filled), SAMPLE_CELLS)).astype(int)]
    return spread[~spread.str.fullmatch(NO_READING)]


def _content(cells: pd.Series) -> Content:
    if cells.empty:
        return "blank"
    if cells.map(lambda text: bool(values_by_mark(text))).mean() >= 0.5:
        return "numbers"
    if cells.str.fullmatch(_TIME_OF_DAY).mean() >= 0.5:
        return "times of day"
    if cells.str.contains(r"\d").mean() < 0.5:
        return "words"
    is_date = (
        parse_dates(without_time(cells), day_first).notna().mean() >= 0.5 for day_first in (True, False)
    )
    return "dates" if any(is_date) else "words"


def unix_times_as_dates(cells: pd.Series) -> pd.Series:
    """Write a column of seconds since 1970 as dates and times in UTC. Any other column is left as it is."""
    if not _sample(cells).str.fullmatch(_UNIX_TIME).all():
        return cells
    seconds = pd.to_numeric(cells.str.extract(f"^{_UNIX_TIME}$")[0])
    return pd.to_datetime(seconds, unit="s").dt.strftime("%Y-%m-%d %H:%M:%SZ").fillna(cells)
