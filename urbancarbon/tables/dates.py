"""Dates, months and years as people write them."""

import re

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.free_text import (
    UNKNOWN,
    UNKNOWN_CODE,
    UNKNOWN_WORDS,
    ParsedValue,
    parse_number,
    tidy_text,
)
from urbancarbon.tables.headers import ascii_words, has_word
from urbancarbon.tables.table import Table

FIRST_YEAR, LAST_YEAR = 1900, 2200  # of a date; a year of construction may be earlier
_MONTHS = (
    *("jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?", "aug(?:ust)?"),
    *("sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?"),
)
# Rewrites that leave a date's numbers and its month's first three letters, with a space between each two.
_TIDYING = (
    (r"[t ]\d\d?:\d\d.*", ""),
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)?$", r"\1 \2 \3"),
    (r"([a-z]+)", r" \1 "),
    (r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|st|nd|rd|th|of|m|z|utc)\b", ""),
    (rf"\b(?=(?:{'|'.join(_MONTHS)})\b)(...)[a-z]*", r"\1"),
    (r"[^a-z\d]+", " "),
)
# Fixed forms, because a parser that guesses takes "Jan 17" for a day, and swaps day and month row by row.
_FORMS = (
    *("%Y %m %d", "%Y %b %d", "%Y %m", "%Y %b"),
    *(f"{start} {year}" for start in ("%d %b", "%b %d", "%b", "%m") for year in ("%Y", "%y")),
)


def month_named(words: str) -> int | None:
    """Return the number of the month whose English name or abbreviation is among some lower-case words."""
    return next((number for number, name in enumerate(_MONTHS, 1) if has_word(name, words)), None)


def parse_dates(texts: pd.Series, day_first: bool) -> pd.Series:
    """Read dates without their times of day, and months as their first days. Other text gives NaT."""
    words = texts.str.lower()
    for pattern, replacement in _TIDYING:
        words = words.str.replace(pattern, replacement, regex=True).str.strip()
    dates = pd.Series(pd.NaT, texts.index, "datetime64[us]")
    for form in (*_FORMS, *(f"{'%d %m' if day_first else '%m %d'} {year}" for year in ("%Y", "%y"))):
        dates = dates.fillna(pd.to_datetime(words[dates.isna()], format=form, errors="coerce"))
    return dates.where(dates.dt.year.between(FIRST_YEAR, LAST_YEAR))


def read_dates(table: Table, columns: list[str]) -> list[pd.Series]:
    """Read columns of dates, all with the day first or all with the month first, as their values show."""
    texts = pd.Index(table.cells[columns].to_numpy().ravel(), str).unique().to_series()
    best, other = sorted((parse_dates(texts, first) for first in (True, False)), key=lambda d: -d.count())
    for column in columns:
        for row, text in table.cells[column][table.cells[column].isin(texts[best.isna()])].items():
            raise InputError(
                f"{table.name}, row {row}, column '{column}': {text[:40]!r} is not a date like "
                "the others. Write it as 2017-03-31."
            )
    if other.notna().all() and not best.equals(other):
        # Records run month by month, and not over the first twelve days of one.
        months, other_months = best.dt.month.nunique(), other.dt.month.nunique()
        if months == other_months:
            raise InputError(
                f"{table.name}, column '{columns[0]}': '{(best != other).idxmax()}' may have the day or the "
                "month first, and no other date settles it. Write the dates as 2017-03-31."
            )
        best = best if months > other_months else other
    return [best.loc[table.cells[column]].set_axis(table.cells.index) for column in columns]


def read_months(table: Table, column: str) -> pd.Series:
    """Read a column of months, given by number or by name, as 1 to 12."""
    cells = table.cells[column]
    months = cells.map(lambda text: float(text) if text.isdecimal() else month_named(ascii_words(text)))
    return _within(table, column, months.astype(float), range(1, 13), "a month", "3 or March")


def checked_years(table: Table, column: str, years: pd.Series) -> pd.Series:
    """Return the numbers read from a column, or name the first row whose number is not a calendar year."""
    return _within(table, column, years, range(FIRST_YEAR, LAST_YEAR + 1), "a year", "2017")


def _within(
    table: Table, column: str, numbers: pd.Series, allowed: range, kind: str, example: str
) -> pd.Series:
    for row in numbers.index[~numbers.isin(allowed)]:
        raise InputError(
            f"{table.name}, row {row}, column '{column}': {table.cells.at[row, column][:40]!r} is "
            f"not {kind}. Write one such as {example}."
        )
    return numbers


def parse_year(text: str, mark: str = "") -> ParsedValue | None:
    """Read a year from a number, a date, a decade or a century. A range gives its middle."""
    text = tidy_text(text)
    if text in UNKNOWN_WORDS or UNKNOWN_CODE.match(text):
        return UNKNOWN
    if re.fullmatch(r"[12]\d{3}[01]\d[0-3]\d", text):
        text = text[:4]
    if (number := parse_number(text, "," if re.fullmatch(r"\d\.\d{3}", text) else ".")) is not None:
        if number <= 0:
            return UNKNOWN
        return ParsedValue(round(number)) if 1000 <= number <= 2200 else None
    if match := re.fullmatch(r"(?:(early|mid|late)[ -])?(?:c ?(\d\d)|(\d\d)(?:st|th) century)", text):
        year = (int(match[2] or match[3]) - 1) * 100 + {"early": 15, "late": 85}.get(match[1], 50)
        return ParsedValue(year, approximate=True) if 1000 <= year <= 2100 else None
    years = [int(year) for year in re.findall(r"(?<!\d)(?:1\d|2[01])\d\d(?!\d)", text)]
    if not years:
        return None
    if len(years) == 2 and ";" not in text:
        return ParsedValue(sum(years) // 2, approximate=True)
    if (match := re.fullmatch(r"\d{4} ?[-/] ?(\d\d)", text)) and int(match[1]) > max(12, years[0] % 100):
        return ParsedValue((years[0] + years[0] // 100 * 100 + int(match[1])) // 2, approximate=True)
    if re.search(r"\d{3}0'?(?:s|er)\b", text):
        return ParsedValue(years[0] + 5, approximate=True)
    is_date = re.fullmatch(r"[\d\-/.: tz+]+", text)
    return ParsedValue(years[0], approximate=not is_date)
