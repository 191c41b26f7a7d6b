"""Sentences on each scenario's targets, carbon budget, money and payback, in every future."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import money, number, years
from urbancarbon.reporting.ranking import Verdicts
from urbancarbon.reporting.text.phrases import (
    future_by_future,
    how_sure,
    in_futures,
    in_named_futures,
    more_or_less,
    named_with_odds,
)
from urbancarbon.results.tables import ResultTables

_BASES = {
    "study": "counted with any upstream emissions that the study counts",
    "direct": "counted without upstream emissions",
}


def describe_costs_and_goals(results: ResultTables, found: Verdicts) -> Iterator[str]:
    """Write a paragraph each on cost, the budget and each target, where the study has them."""
    if "present_value" in found.overall.rows:
        yield _describe_costs(results, found)
    if "budget_crossed_year" in found.overall.rows:
        yield _describe_budget(results.manifest["study"]["carbon"], found)
    for target, rows in targets(results):
        yield _describe_target(target, rows, found)


def targets(results: ResultTables) -> Iterator[tuple[Mapping[str, Any], pd.DataFrame]]:
    """Yield each target as the study gives it, with its rows of targets.csv by future and scenario."""
    if results.has("targets"):
        rows = data.in_shown_scenarios(results, results.targets)
        numbers = rows.groupby(["future", "scenario"]).cumcount()
        for position, target in enumerate(results.manifest["study"]["target"]):
            yield target, rows[numbers == position].set_index(["future", "scenario"])


def describe_paybacks(found: Verdicts) -> Iterator[str]:
    """Write a paragraph on the year from which each ranked scenario has emitted less than the baseline."""
    if "payback_year" not in found.overall.rows:
        return

    def payback(row: pd.Series) -> str:
        if pd.isna(row["payback_year"]):
            sure = how_sure(1 - row.get("probability_beats_baseline", float("nan")))
            return f"does not pay back within {years(found.horizon)}{sure}"
        early, late = (row.get(f"payback_{end}_year", row["payback_year"]) for end in ("low", "high"))
        ends = " to ".join("later than the study" if pd.isna(end) else f"{end:.0f}" for end in (early, late))
        return f"stays below the baseline from {row['payback_year']:.0f}{f' ({ends})' * bool(early != late)}"

    sentences = []
    for name in _by_carbon(found.overall.alike):
        rows = {future: verdict.rows.loc[name] for future, verdict in found.by_future.items()}
        if any(row["change_kgco2e"] for row in rows.values()):
            paybacks = {future: payback(row) for future, row in rows.items()}
            sentences.append(f"“{name}” {in_futures(paybacks)}.")
    if sentences:
        yield f"Payback, in carbon: {' '.join(sentences)}"


def _by_carbon(rows: pd.DataFrame) -> list[str]:
    return list(rows["total_kgco2e"].round(3).sort_values(kind="stable").index)


def _describe_target(target: Mapping[str, Any], rows: pd.DataFrame, found: Verdicts) -> str:
    carbon = "carbon" if target["of"] == "total" else "operational carbon"
    subject = f"the target of {target['cut_percent']:g}% less {carbon} by {target['year']}"

    def verdict(judged: pd.DataFrame) -> str:
        odds = judged.get("probability_met", pd.Series(float("nan"), judged.index))
        met, missed = odds[judged["met"]].to_dict(), (1 - odds[~judged["met"]]).to_dict()
        meets = f"{subject} is met by {named_with_odds(met) if met else 'no scenario'}"
        return meets + (f"; it is missed by {named_with_odds(missed)}" if missed else "")

    names, basis = found.overall.rows.index, target.get("basis", "study")
    text = future_by_future({future: verdict(rows.loc[future].loc[names]) for future in found.weights})
    if base := target.get("base_tco2e"):
        return f"{text} The target's base of {number(base)} tonnes is taken to be {_BASES[basis]}."
    return text + f" This target is {_BASES[basis]}." * (basis == "direct")


def _describe_budget(carbon: Mapping[str, Any], found: Verdicts) -> str:
    def verdict(rows: pd.DataFrame) -> str:
        within = rows.get("probability_within_budget", pd.Series(float("nan"), rows.index))
        crossed = rows["budget_crossed_year"]
        kept = within[crossed.isna()]
        clauses = [f"“{name}” stays within the budget{how_sure(odds)}" for name, odds in kept.items()]
        clauses += [
            f"“{name}” exceeds the budget{how_sure(1 - within[name])}, in about {year:.0f}"
            for name, year in crossed.dropna().sort_values(ascending=False, kind="stable").items()
        ]
        return "; ".join(clauses)

    tonnes, basis = number(carbon["budget_tco2e"]), _BASES[carbon.get("budget_basis", "study")]
    outcomes = future_by_future({future: verdict(each.rows) for future, each in found.by_future.items()})
    return f"The carbon budget is {tonnes} tonnes for the site, {basis}. {outcomes}"


def _describe_costs(results: ResultTables, found: Verdicts) -> str:
    currency, span = results.manifest["money"]["currency"], years(found.horizon)
    caveat = " Some prices are shipped examples." * bool((results.findings["code"] == "example_prices").any())
    accounts = data.cost_accounts(found.overall.rows)

    def in_each_account(
        rows: Mapping[str, pd.Series], words: Callable[[data.CostAccount, pd.Series], str]
    ) -> str:
        return ", and ".join(
            f"{account.payer} {in_futures({future: words(account, row) for future, row in rows.items()})}"
            for account in accounts
        )

    if len(found.overall.rows) == 1:
        rows = {future: each.rows.iloc[0] for future, each in found.by_future.items()}
        costs = in_each_account(rows, lambda account, row: f"{money(row[account.column])} {currency}")
        return f"Over {span}, works and energy cost {costs}, in present value.{caveat}"

    def against_baseline(account: data.CostAccount, row: pd.Series) -> str:
        extra, cheaper = round(row[f"change_{account.column}"], 2), row.get(account.odds, float("nan"))
        return more_or_less(extra, currency) + how_sure(1 - cheaper if extra > 0 else cheaper) * bool(extra)

    sentences = [f"Costs are present values over {span}, with energy and renewals."]
    if "grid_cost" in found.overall.rows:
        sentences.append("Society's leave out taxes and grants, and count the grid and the harm of carbon.")
    per_tonne, to_whom = data.cost_per_tonne(found.overall.rows)
    for name in [*_by_carbon(found.overall.alike.iloc[1:]), *found.overall.apart.index]:
        rows = {future: verdict.rows.loc[name] for future, verdict in found.by_future.items()}
        row = found.overall.rows.loc[name]
        investment = ""
        if "investment" in row:
            anyway = found.overall.rows["investment"].iloc[0]
            beside = f" (the baseline takes {money(anyway)})" * bool(anyway)
            investment = f"takes {money(row['investment'])} {currency} of investment{beside}, and "
        sentences.append(f"“{name}” {investment}costs {in_each_account(rows, against_baseline)}.")
        tonne = {
            future: f"{money(each[per_tonne])} {currency}"
            for future, each in rows.items()
            if each[per_tonne] > 0 and row["like_for_like"]
        }
        if tonne:
            prices = in_futures(tonne) if len(tonne) == len(rows) else in_named_futures(tonne)
            sentences.append(
                f"Without the harm avoided, a tonne that “{name}” saves costs {to_whom} {prices}."
            )
    return " ".join(sentences) + caveat
