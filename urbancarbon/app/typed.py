"""Read what the user has typed into a field."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

TYPED = "$typed"  # the key of a value that is still the text which the user typed
_MAY_BE_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\w.])")


def with_typed_read(value: Any) -> Any:
    """Return the page's keys as a study has them: typed text is read, and what is null is left out."""
    if isinstance(value, Mapping) and TYPED in value:
        return typed_value(str(value[TYPED]), bool(value.get("list")))
    if isinstance(value, Mapping):
        return {key: with_typed_read(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list):
        return [with_typed_read(entry) for entry in value if entry is not None]
    return value


def typed_value(text: str, is_list: bool) -> Any:
    """Read a field's text as TOML does. Quotes, and the outer brackets, may be left out."""
    text = " ".join(text.split())
    for form in ("{}", "[{}]" if is_list else "{}", "{{ {} }}"):
        try:
            value = tomllib.loads(f"value = {form.format(text)}")["value"]
        except (ValueError, RecursionError):
            continue
        return [value] if is_list and not isinstance(value, list | dict) else value
    return [word.strip() for word in text.split(",") if word.strip()] if is_list else text


def read_as_thousands(keys: Any, saved: Any) -> Iterator[tuple[str, Any]]:
    """Ask about each typed number such as 100.000, with the keys if its point separates thousands.

    A number that the `saved` keys hold already is not asked about again.
    """
    known = {repr(number) for number in _decimals_in(saved)}
    for number, other_keys in _other_readings(keys):
        if number not in known:
            whole, decimal = number.replace(".", ""), f"{float(number):g}"
            plain = f"{number}0" if decimal == number else decimal
            yield f"Is {number} meant as {whole} or as {decimal}? Type {whole} or {plain}.", other_keys


def _other_readings(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and TYPED in value:
        text, decimals = str(value[TYPED]), set(_decimals_in(with_typed_read(value)))
        for found in _MAY_BE_THOUSANDS.finditer(text):
            if float(found[0]) in decimals:  # and not part of a name
                other = text[: found.start()] + found[0].replace(".", "") + text[found.end() :]
                yield found[0], {**value, TYPED: other}
    elif isinstance(value, Mapping):
        for key, entry in value.items():
            yield from ((number, {**value, key: other}) for number, other in _other_readings(entry))
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            for number, other in _other_readings(entry):
                yield number, [*value[:index], other, *value[index + 1 :]]


def _decimals_in(value: Any) -> Iterator[float]:
    if isinstance(value, float):
        yield value
    elif isinstance(value, Mapping | list):
        for entry in value.values() if isinstance(value, Mapping) else value:
            yield from _decimals_in(entry)
