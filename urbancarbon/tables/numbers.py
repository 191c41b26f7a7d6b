"""Numbers as people write them: with a decimal point or comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{other} '’\u00a0\u202f\u2009])\d{{3}}(?:(?P=mark)\d{{3}})*"
    if other == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # India's 12,34,567
    whole = rf"(?:\d+|{grouped})"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
LONGEST_NUMBER = 60  # characters in anything that could be a value


def values_by_mark(text: str) -> dict[str, float]:
    """Return the value of `text` under each decimal mark that makes a number of it."""
    if len(text) > LONGEST_NUMBER:
        return {}
    text = text.replace("−", "-")
    values = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some text proves to be in use, as 0,5 does and 1,234 does not."""
    candidates = (values_by_mark(text) for text in set(texts) if "." in text or "," in text)
    return {mark for values in candidates if len(values) == 1 for mark in values}


def float_or_nan(text: str) -> float:
    """Read a number in a format that a program writes, whose decimal mark is always a point."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def floats_or_nan(texts: Sequence[str]) -> np.ndarray:
    """Apply `float_or_nan` to many texts, quickly."""
    try:
        return np.array(texts, dtype=float)
    except ValueError:
        return np.array([float_or_nan(text) for text in texts])
