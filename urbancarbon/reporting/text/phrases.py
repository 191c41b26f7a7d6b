"""Lists of scenarios, of futures and of odds, as the sentences of an answer have them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from urbancarbon.reporting.formatting import chance, money, tonnes


def listed(parts: Iterable[str]) -> str:
    """Join words as "a, b and c"."""
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def named(names: Iterable[str]) -> str:
    """List names, each in quotes."""
    return listed(f"“{name}”" for name in names)


def against_baseline(change_kgco2e: float) -> str:
    """Put a change as "12 tonnes less than the baseline"."""
    return f"{tonnes(abs(change_kgco2e))} tonnes {'more' if change_kgco2e > 0 else 'less'} than the baseline"


def grouped(texts: Mapping[str, str]) -> dict[str, list[str]]:
    """Gather the names of which the same text is said."""
    groups = defaultdict(list)
    for name, text in texts.items():
        groups[text].append(name)
    return groups


def how_sure(probability: float | None, count: int = 1) -> str:
    """Give the odds on a statement about so many scenarios, in brackets; nothing without draws."""
    if probability is None or pd.isna(probability):
        return ""
    return f" ({'each ' * (count > 1)}{chance(probability)} sure)"


def named_with_odds(odds: Mapping[str, float]) -> str:
    """List scenarios, each with how sure a statement about it is. Those with the same odds go together."""
    groups = grouped({name: how_sure(probability) for name, probability in odds.items()}).values()
    return ", and ".join(named(names) + how_sure(odds[names[0]], len(names)) for names in groups)


def in_futures(texts: Mapping[str, str]) -> str:
    """Join what is said in each future, and name the futures if there are several."""
    groups = grouped(texts)
    if len(groups) == 1:
        return next(iter(groups)) + " in every future" * (len(texts) > 1)
    return in_named_futures(texts)


def in_named_futures(texts: Mapping[str, str]) -> str:
    """Join what is said in some futures, each with its name."""
    return ", and ".join(f"{text} in {the_futures(futures)}" for text, futures in grouped(texts).items())


def the_futures(names: list[str]) -> str:
    """Name one future or several: "the future “A”"."""
    return f"the future{'s' * (len(names) > 1)} {named(names)}"


def future_by_future(clauses: Mapping[str, str]) -> str:
    """Make a sentence of each future's clause, and one for those whose clauses are the same."""
    groups = grouped(clauses)
    if len(clauses) == 1:
        [clause] = groups
        return f"{clause[0].upper()}{clause[1:]}."
    return " ".join(
        f"In {'every future' if len(groups) == 1 else the_futures(futures)}, {clause}."
        for clause, futures in groups.items()
    )


def more_or_less(change: float, currency: str) -> str:
    """Say how a cost compares with the baseline's, such as "1,200 EUR more than the baseline"."""
    if not (extra := round(change, 2)):
        return "the same as the baseline"
    return f"{money(abs(extra))} {currency} {'more' if extra > 0 else 'less'} than the baseline"
