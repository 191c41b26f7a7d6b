"""Reduce headers and other names to a form in which different spellings compare equal."""

import re
import unicodedata

from urbancarbon.tables.units import SI_PER_UNIT, fold_unit

_LONGEST_HEADER = 200  # characters; a row of data, which may be tried as a header, can hold far more


def fold_spacing(header: str) -> str:
    """Drop a header's case, spaces, underscores and hyphens, but keep other signs: "Cost %" is not "Cost"."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]).casefold())


def fold_name(name: object) -> str:
    """Drop a name's case, spaces and all punctuation, so that "building:levels" is "Building Levels"."""
    return "".join(split_words(str(name).replace("²", "2")))


def split_words(text: str) -> list[str]:
    """Return the runs of letters and digits in a text, in lower case."""
    return re.findall(r"[^\W_]+", text.casefold())


def ascii_words(text: str) -> str:
    """Give a text's words in lower case without accents, joined by spaces. "MeterID" counts as two words."""
    text = unicodedata.normalize("NFKD", text[:_LONGEST_HEADER])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", text)
    return " ".join(split_words(text.encode("ascii", "ignore").decode()))


def has_word(pattern: str, words: str) -> bool:
    """Return whether a regular expression matches whole words somewhere in a text."""
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def unit_in_header(header: str) -> str:
    """The unit in a header's brackets, or its last word if that is a unit of size or mass, or else ""."""
    if bracketed := re.search(r"[(\[](.+)[)\]]", header):
        return fold_unit(bracketed[1])
    last = fold_unit(re.split(r"[\s_,]+", header.strip())[-1])
    return last if any(last in units for units in SI_PER_UNIT.values()) else ""


def header_without_unit(header: str) -> str:
    """Return a header's lower-case words before its unit, so that "Net Volume (m³)" is "net volume"."""
    words = split_words(re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", header)))
    ends_with_unit = len(words) > 1 and fold_unit(words[-1]) == unit_in_header(header)
    return " ".join(words[:-1] if ends_with_unit else words)
