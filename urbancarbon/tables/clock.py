"""Dates with their times of day, as meters and grids give them."""

import re
from typing import Any

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.dates import read_dates
from urbancarbon.tables.headers import ascii_words, has_word
from urbancarbon.tables.table import Table

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
WHOLE_DATE = r"\d\D+\w+\D+\d|\d{8}|[a-zA-Z]{3}\W+\d+\W+\d{4}"
_CLOCK = r"(?:^|[T ])(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?([AaPp][Mm])? ?([A-Z]{1,4}|[+-]\d\d(?::?\d\d)?)?$"


def without_time(cells: pd.Series) -> pd.Series:
    """Return the cells without any time of day at their ends."""
    return cells.str.replace(_CLOCK, "", regex=True).str.strip(" ,")


def read_times(table: Table, column: str, clock_column: str) -> pd.DataFrame:
    """Each row's `instant` on its clock, and that clock's `zone`, if it is named. The columns may be one."""
    texts = table.cells[list(dict.fromkeys([column, clock_column]))]
    distinct = texts.drop_duplicates()
    [dates] = read_dates(Table(table.name, without_time(distinct[column]).to_frame()), [column])
    clocks = [_clock(text, row, table, clock_column, column) for row, text in distinct[clock_column].items()]
    usual_zone = "UTC" * any(has_word("utc|gmt", ascii_words(name)) for name in texts)
    found = dates + pd.Series([time for time, _ in clocks], distinct.index)
    keys = pd.MultiIndex.from_frame(distinct).get_indexer(pd.MultiIndex.from_frame(texts))
    zones = [zone or usual_zone for _, zone in clocks]
    return pd.DataFrame({"instant": found, "zone": zones}).iloc[keys].set_axis(texts.index)


def hours_from_utc(zone: str) -> float | None:
    """Return the offset of a time zone such as "Z" or "+02:00". None for a local time."""
    if match := re.fullmatch(r"([+-])(\d\d):?(\d\d)?", zone):
        return int(f"{match[1]}1") * (int(match[2]) + int(match[3] or 0) / 60)
    return 0 if zone in ("Z", "UTC", "GMT") else None


def _clock(text: str, row: Any, table: Table, column: str, date_column: str) -> tuple[pd.Timedelta, str]:
    if match := re.search(_CLOCK, text):
        hours = int(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else int(match[1])
        if hours <= 24 and int(match[2]) < 60:
            return pd.Timedelta(hours=hours, minutes=int(match[2])), match[4] or ""
    elif column == date_column:
        return 0 * HOUR, ""
    elif text.isdecimal() and int(text[:9]) <= 24:
        return int(text[:9]) * HOUR, ""
    raise InputError(
        f"{table.name}, row {row}, column '{column}': {text[:40]!r} is no time of day. Write it as 13:15."
    )
