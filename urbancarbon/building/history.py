"""Read what a file says of each building's history: its condition, form, renovation and energy label."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.tables.dates import parse_year
from urbancarbon.tables.free_text import UNKNOWN_WORDS, as_text
from urbancarbon.tables.headers import fold_name
from urbancarbon.vocabulary import FORMS, Condition, Form

# The names by which each column is found, if `[columns]` does not name it.
_NAMES = {
    "year_renovated": """year_renovated renovation_year renovated year_of_renovation last_renovation
        yr_renovated year_refurbished refurbishment_year year_retrofitted retrofit_year year_renov
        sanierungsjahr renovatiejaar annee_renovation""",
    "epc_rating": """epc_rating epc epc_band epc_label epc_class current_energy_rating energy_rating
        energy_label energy_class energielabel energieklasse energieeffizienzklasse ber_rating ber
        etiquette_dpe classe_dpe""",
    "condition": "condition",
    "form": "built_form",
}
HISTORY_KEYS = tuple(_NAMES)
_CONDITIONS = {"today": "today", "asbuilt": "as built"}
_FORMS = {fold_name(form): form for form in FORMS} | {
    **dict.fromkeys(("semi", "endterrace", "endterraced", "enclosedendterrace", "attached"), "semi-detached"),
    **dict.fromkeys(("terrace", "midterrace", "midterraced", "enclosedmidterrace"), "terraced"),
}


class History(NamedTuple):
    """A building's history as its columns give it. A field is None where they say nothing."""

    year_renovated: int | None = None
    epc_rating: str | None = None  # a letter from A to G
    condition: Condition | None = None
    form: Form | None = None


def read_histories(
    attributes: pd.DataFrame, named: Mapping[str, str | None], source: str, findings: Findings
) -> dict[str, History]:
    """Give each building's history, for those that have any. `named` has the study's `[columns]`, by key."""
    headers, found = {fold_name(column): column for column in attributes}, dict[str, dict[str, Any]]()
    for key, (parse, wanted) in _PARSERS.items():
        if (column := _column(key, named.get(key), headers, source)) is None:
            continue
        texts = as_text(attributes[column])
        blank = {text for text in set(texts) if text.casefold() in UNKNOWN_WORDS or text in ("", "0")}
        values = {text: parse(text) for text in set(texts) - blank}
        if named.get(key) is None and not any(values.values()):
            continue  # a column of that name that holds something else
        findings.add("", "info", "column_chosen", f"{key} is read from '{column}'.")
        for building_id, text in zip(attributes.index, texts, strict=True):
            if value := values.get(text):
                found.setdefault(building_id, {})[key] = value
            elif text not in blank:
                message = f"'{text[:60]}' in the column '{column}' is not {wanted}, and counts as unknown."
                findings.add(building_id, "warning", "value_unreadable", message)
    return {building_id: History(**keys) for building_id, keys in found.items()}


def _column(key: str, named: str | None, headers: Mapping[str, str], source: str) -> str | None:
    if named is None:
        return next((headers[name] for name in map(fold_name, _NAMES[key].split()) if name in headers), None)
    if named and fold_name(named) not in headers:
        hint = nearest_hint(named, headers.values())
        raise InputError(f"{source}: [columns] {key}: the footprints have no column '{named}'. {hint}")
    return headers[fold_name(named)] if named else None


def _year(text: str) -> int | None:
    year = parse_year(text, "")
    return int(year.value) if year and year.value > 0 else None


def _rating(text: str) -> str | None:
    """Read a rating such as "C", "A++", "B2" or "Label D". The German H counts as G."""
    match = re.fullmatch(r"(?:(?:label|class|band|klasse|classe) ?)?([a-h]) ?(?:\+*|\d)", text.casefold())
    return min(match[1].upper(), "G") if match else None


# By key, the parser of a cell, and what a message says that the cell should be.
_PARSERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "year_renovated": (_year, "a year"),
    "epc_rating": (_rating, "a rating from A to G"),
    "condition": (lambda text: _CONDITIONS.get(fold_name(text)), '"today" or "as built"'),
    "form": (lambda text: _FORMS.get(fold_name(text)), f"one of {', '.join(FORMS)}"),
}
