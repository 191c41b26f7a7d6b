"""Sentences on scenarios that provide other homes or other floor than the baseline."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from urbancarbon.assessment.tables.like_for_like import HOMES, changes_of_use, sizes_by_use
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, tonnes
from urbancarbon.reporting.ranking import Verdicts
from urbancarbon.reporting.text.other_futures import which_futures
from urbancarbon.reporting.text.phrases import against_baseline, grouped, listed, named
from urbancarbon.results.tables import ResultTables


class Trade(NamedTuple):
    """The floor that a scenario loses and gains beside the baseline, in words. Either may be empty."""

    loses: str
    gains: str


def trades(results: ResultTables, found: Verdicts) -> dict[str, Trade]:
    """Say what each scenario that is shown apart loses and gains."""
    if found.overall.apart.empty:
        return {}
    states, start_year = data.shown_rows(results, results.states), results.annual["year"].min()
    sizes = sizes_by_use(states, range(start_year, start_year + found.horizon))
    by_scenario = {}
    for name in found.overall.apart.index:
        words: dict[bool, list[str]] = {True: [], False: []}
        for use, row in changes_of_use(sizes, found.overall.rows.index[0], name, found.horizon).iterrows():
            is_passing = bool(not row["change"] or (row["is_lost"] and row["change"] > 0))
            change = row["mean_change" if is_passing else "change"]
            amount = _amount(str(use), abs(change))
            words[change < 0].append(amount + " on average over the years" * is_passing)
        by_scenario[name] = Trade(*(listed(words[is_loss] or [""]) for is_loss in (True, False)))
    return by_scenario


def describe_apart(results: ResultTables, found: Verdicts) -> Iterator[str]:
    """Write a paragraph on the scenarios that are not ranked, if there are any."""
    sentences = []
    for name, (loses, gains) in trades(results, found).items():
        change = found.overall.rows["total_kgco2e"][name] - found.overall.rows["total_kgco2e"].iloc[0]
        sentences.append(
            f"“{name}” is not ranked, because it loses {loses}{f', and gains {gains}' * bool(gains)}. "
            f"Without counting that loss, “{name}” emits {against_baseline(change)}{which_futures(found)}."
        )
    if sentences:
        yield " ".join(sentences)


def describe_homes_elsewhere(found: Verdicts) -> Iterator[str]:
    """Write a paragraph on the scenarios that are charged for homes which they lack, if there are any."""
    rows = found.overall.rows
    if "elsewhere_kgco2e" not in rows or (charged := rows[rows["elsewhere_kgco2e"].abs() > 1e-6]).empty:
        return

    def charge(row: pd.Series) -> str:
        if not (count := row["dwellings_elsewhere"]):
            return f"{tonnes(row['elsewhere_kgco2e'])} tonnes for homes that are lacking for a time"
        homes = _amount(HOMES, count)
        return f"{tonnes(row['elsewhere_kgco2e'])} tonnes for building and running {homes} elsewhere"

    groups = grouped({str(name): charge(row) for name, row in charged.iterrows()})
    clauses = "; ".join(
        f"the total of {'each of ' * (len(names) > 1)}{named(names)} includes {text}"
        for text, names in groups.items()
    )
    most = rows.index[rows["dwellings_elsewhere"] == 0]
    opening = f"To match the homes of {named(most)}" if len(most) < len(rows) else "To house the same number"
    yield " ".join([f"{opening}, {clauses}.", *_describe_site_alone(found)])


def _describe_site_alone(found: Verdicts) -> Iterator[str]:
    """Give the two totals that the headline compares without their homes elsewhere."""
    verdict, baseline = found.overall, found.overall.rows.index[0]
    rival = verdict.runner_up if baseline in verdict.lowest else verdict.lowest[0]
    site_kgco2e = verdict.rows["total_kgco2e"] - verdict.rows["elsewhere_kgco2e"]
    if rival is not None and verdict.rows.loc[[baseline, rival], "elsewhere_kgco2e"].any():
        yield (
            f"On the site alone, “{rival}” emits {tonnes(site_kgco2e[rival])} tonnes and “{baseline}” "
            f"{tonnes(site_kgco2e[baseline])} tonnes{which_futures(found)}."
        )


def _amount(use: str, size: float) -> str:
    if use == HOMES:
        return "1 home" if size == 1 else f"{number(size, 0 if size % 1 == 0 else None)} homes"
    return f"{number(size)} m² of {use.replace('_', ' ')} floor"
