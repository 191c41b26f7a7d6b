"""Numbers, lengths and areas in cells of free text, such as the attributes of footprints.

Unlike `Table.numbers`, this refuses nothing: one odd cell among a city's is reported by the caller.
A parser gives NaN for a value that says "unknown", and None for one that it cannot read.
"""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.tables.numbers import LONGEST_NUMBER
from urbancarbon.tables.units import M2_PER_FT2, M_PER_FT, M_PER_UNIT

UNKNOWN_WORDS = frozenset(
    ["", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "<null>", "none", "unknown", "not available"]
)
UNKNOWN_CODE = re.compile(r"9{3,}(?:[.,]0*)?")
_NUMBER = r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[-+]?\d{1,3})?"
_PLAIN = re.compile(r"\d{1,20}(?:\.\d+)?")
_AMBIGUOUS = re.compile(r"-?([1-9]\d{0,2})([.,])\d{3}(?![\d.,])")
_QUANTITY = re.compile(rf"(?:~|ca?\.|approx\.?)? ?({_NUMBER}) ?([^\d]*2?)")
# As OpenStreetMap gives them: 7'4", 7'4 or 7 ft 4 in.
_FEET_AND_INCHES = re.compile(r"(\d{1,4}) ?(?:'|ft|feet)(?:[ -]*(\d{1,2}(?:\.\d+)?) ?(?:\"|''|in|inches)?)?")
_LENGTHS_M = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "м"], 1.0),
    **dict.fromkeys(["ft", "feet", "foot", "'"], M_PER_FT),
    **{name: M_PER_UNIT[name] for name in ("cm", "mm")},
}
_AREAS_M2 = {
    **dict.fromkeys(["m2", "m^2", "sqm", "qm"], 1.0),
    **dict.fromkeys(["ft2", "ft^2", "sf", "sqft", "gsf"], M2_PER_FT2),
}
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "’": "'", "′": "'", "″": '"', "”": '"', "²": "2", "٫": "."}
    | {chr(0xFEE0 + ord(char)): char for char in "0123456789.,-"}  # as typed in full width
)


class ParsedValue(NamedTuple):
    """The number read from one cell, and how far it can be trusted."""

    value: float
    has_unit: bool = False  # it named its own unit, and is now metric
    approximate: bool = False


UNKNOWN = ParsedValue(math.nan)
Parser = Callable[[str, str], ParsedValue | None]


def as_text(column: pd.Series) -> np.ndarray:
    """Return a column as stripped text, "" where missing. A whole number loses the ".0" of a float column."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists or dictionaries
        codes, distinct = pd.factorize(column.map(str, na_action="ignore"))
    return np.array([*map(_text, distinct.tolist()), ""], dtype=object)[codes]


def _text(value: object) -> str:
    if isinstance(value, np.floating):
        value = float(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e21:
        return str(int(value))
    if isinstance(value, bytes):
        return value.hex()
    return str(value).strip()


def _column_decimal_mark(texts: Iterable[str]) -> str:
    """Return the mark that a column's unambiguous values use, or "" if they don't tell or don't agree."""
    marks = set()
    for text in texts:
        if match := re.search(r"([.,])(?:\d{1,2}|\d{4,})(?![\d.,])|(?:\d{4}|\b0|[.,]\d{3})([.,])\d", text):
            mark = match[1] or match[2]
            if text.count(mark) == 1:
                marks.add(mark)
    return marks.pop() if len(marks) == 1 else ""


def parse_number(text: str, mark: str = "") -> float | None:
    """Read a number with any thousands separators, or return None.

    `mark` is the decimal mark, which settles "1,234" and "1.234". Without it, a lone mark is the decimal one.
    """
    text = text.strip()
    if not re.fullmatch(_NUMBER, text):
        return None
    for group, decimal in ((" ", ".,"), ("'", ".,"), (",", "."), (".", ",")):
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{decimal}]\d*)?", text):
            lone_mark = group in ".," and text.count(".") + text.count(",") == 1
            if not lone_mark or mark == decimal:
                text = text.replace(group, "")
            break
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def tidy_text(text: str) -> str:
    """Write a cell in lower case, with single spaces and the plain forms of digits, dashes and quotes."""
    return text if _PLAIN.fullmatch(text) else " ".join(text.casefold().translate(_SIGNS).split())


def parse_positive(text: str, mark: str, units: dict[str, float]) -> ParsedValue | None:
    """Read a tidied number with an optional unit, scaled by `units`. Zero or less means unknown."""
    if text in UNKNOWN_WORDS:
        return UNKNOWN
    if mark == "." and _PLAIN.fullmatch(text):  # most values, and much the fastest
        return ParsedValue(float(text)) if float(text) else UNKNOWN
    match = _QUANTITY.fullmatch(text)
    if not match or (number := parse_number(match[1], mark)) is None:
        return None
    unit = re.sub(r"[ .]", "", match[2])
    if unit and unit not in units:
        return None
    return ParsedValue(number * units.get(unit, 1), bool(unit)) if number > 0 else UNKNOWN


def parse_length(text: str, mark: str = "") -> ParsedValue | None:
    """Read a length such as "12,5", "12 m" or "40 ft": in metres, if it names a unit."""
    text = tidy_text(text)
    if UNKNOWN_CODE.fullmatch(text):
        return UNKNOWN
    if match := _FEET_AND_INCHES.fullmatch(text):
        feet = int(match[1]) + float(match[2] or 0) / 12
        return ParsedValue(feet * M_PER_FT, True) if feet else UNKNOWN
    return parse_positive(text.removesuffix("'") + "ft" if text.endswith("'") else text, mark, _LENGTHS_M)


def parse_area(text: str, mark: str = "") -> ParsedValue | None:
    """Read an area such as "1.250" or "1,000 sq ft": in m², if it names a unit."""
    text = tidy_text(text)
    if mark or not (match := _AMBIGUOUS.match(text)):
        return parse_positive(text, mark, _AREAS_M2)
    # "12,500" and "1.250" are thousands, as no building is so small. "125.500" may well be decimals.
    value = parse_positive(text, "," if match[2] == "." and int(match[1]) < 20 else ".", _AREAS_M2)
    return value and value._replace(approximate=True)


def parse_count(text: str, mark: str = "") -> ParsedValue | None:
    """Read a number that has no unit and is not negative, such as a count of dwellings."""
    if re.fullmatch(r"0+([.,]0*)?", text.strip()):
        return ParsedValue(0)
    return parse_positive(tidy_text(text), mark or ".", {})


class ParsedColumn(NamedTuple):
    """The text, the number and the flags of each cell in a column, as arrays."""

    texts: np.ndarray
    values: np.ndarray
    has_unit: np.ndarray
    approximate: np.ndarray
    unreadable: np.ndarray


def _holds_numbers(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) in ("floating", "integer", "mixed-integer-float", "decimal")


def parse_column(column: pd.Series, parser: Parser) -> ParsedColumn:
    """Apply a parser to a column, with the decimal mark that the column's values show."""
    texts = as_text(column)
    codes, distinct = pd.factorize(texts)
    short = (text for text in distinct if len(text) <= LONGEST_NUMBER)
    mark = "." if _holds_numbers(column) else _column_decimal_mark(short)
    parsed = [parser(text, mark) if len(text) <= LONGEST_NUMBER else None for text in distinct]
    fields = np.array([value or UNKNOWN for value in parsed], dtype=float).reshape(-1, 3)[codes]
    unreadable = np.array([value is None for value in parsed], dtype=bool)[codes]
    return ParsedColumn(texts, fields[:, 0], fields[:, 1] > 0, fields[:, 2] > 0, unreadable)


def numbers_if_all(column: pd.Series) -> pd.Series:
    """Convert a column of text to numbers, if that is all it holds. Codes such as 007 stay text."""
    if _holds_numbers(column):
        return column.infer_objects()
    codes, distinct = pd.factorize(as_text(column))
    if any(len(text) > LONGEST_NUMBER or re.match(r"0\d|\d{16}", text) for text in distinct):
        return column
    mark = _column_decimal_mark(distinct)
    numbers = []
    for text in distinct:
        tidy = tidy_text(text)
        number = math.nan if tidy in UNKNOWN_WORDS else parse_number(tidy, mark or ".")
        if number is None or (not mark and "," in tidy and _AMBIGUOUS.match(tidy)):
            return column
        numbers.append(number)
    values = np.array(numbers, dtype=float)[codes]
    return column if np.isnan(values).all() else pd.Series(values, index=column.index)
