"""Sentences on whether the answer holds in every future, and with the grid as it is today."""

from collections.abc import Iterator

import numpy as np

from urbancarbon.reporting.formatting import share, years
from urbancarbon.reporting.ranking import Verdict, Verdicts
from urbancarbon.reporting.text.phrases import (
    against_baseline,
    future_by_future,
    how_sure,
    listed,
    named,
    the_futures,
)

_TODAYS_GRID = "total_todays_grid_kgco2e"


def which_futures(found: Verdicts) -> str:
    """Say which futures the overall verdict is of; nothing where the study has only one."""
    deciding = [future for future, weight in found.weights.items() if weight]
    if len(found.weights) == 1:
        return ""
    return f" in {the_futures(deciding)}" if len(deciding) == 1 else " on average over the futures"


def describe_futures(found: Verdicts) -> str:
    """Say which scenario is lowest in each future, how sure that is, and what each future weighs."""
    when, winners = f"After {years(found.horizon)}", [verdict.winners for verdict in found.by_future.values()]
    overall = found.overall
    if any(names != winners[0] for names in winners):
        opening = f"{when}, the answer depends on the future."
    elif winners[0]:
        opening = f"{when}, {_who_is(winners[0])} lowest in every future."
    elif all(verdict.runner_up is None for verdict in found.by_future.values()):
        return f"{when}, {named(overall.alike.index)} are the same in every future."
    else:
        opening = f"{when}, it is too close to call in every future."
    clauses = {
        future: ", and ".join([_lowest(verdict), *_reversals(overall, verdict)])
        for future, verdict in found.by_future.items()
    }
    if winners[0] and len(alike := set(clauses.values())) == 1:
        return " ".join([f"{when}, {alike.pop()} in every future.", *_describe_weights(found)])
    return " ".join([opening, future_by_future(clauses), *_describe_weights(found)])


def describe_todays_grid(found: Verdicts) -> Iterator[str]:
    """Say whether the ranking would change if the grid got no cleaner, unless some future shows that."""
    if _TODAYS_GRID not in found.overall.rows or len(found.overall.alike) == 1:
        return
    totals = {
        future: verdict.rows[_TODAYS_GRID].fillna(verdict.rows["total_kgco2e"])
        for future, verdict in found.by_future.items()
    }
    kgco2e = sum(weight * totals[future] for future, weight in found.weights.items())
    if any(np.allclose(kgco2e, each.rows["total_kgco2e"], 1e-6) for each in found.by_future.values()):
        return
    frozen, overall = Verdict(found.overall.rows.assign(total_kgco2e=kgco2e)), found.overall
    if frozen.runner_up is None:
        return
    is_same = frozen.lowest == overall.lowest
    clauses = [f"{named(frozen.lowest)} would {'still ' * is_same}be lowest"]
    clauses += _reversals(overall, frozen, "would emit")
    opening = "Today's grid would reverse the answer: if it got no cleaner"
    if is_same:
        opening = "If today's grid got no cleaner"
    yield f"{opening}, {', and '.join(clauses)}."


def _who_is(names: list[str]) -> str:
    return f"{named(names)} {'is' if len(names) == 1 else 'are'}"


def _lowest(verdict: Verdict) -> str:
    if verdict.runner_up is None and not verdict.winners:
        return f"{named(verdict.lowest)} are the same"
    sure = "" if verdict.drawn_kgco2e is None else how_sure(verdict.chance)
    return f"{_who_is(verdict.lowest)} {'' if verdict.winners else 'narrowly '}lowest{sure}"


def _reversals(overall: Verdict, other: Verdict, verb: str = "emits") -> Iterator[str]:
    """Write a clause for each ranked scenario that loses its lead or crosses the baseline in `other`."""
    usual, here = (
        each.alike["total_kgco2e"] - each.rows["total_kgco2e"].iloc[0] for each in (overall, other)
    )
    has_lost_lead = here.index.isin(set(overall.lowest) - set(other.lowest)) & (here.round(3) != 0)
    for name, change in here[has_lost_lead | (usual.round(3) * here.round(3) < 0)].items():
        yield f"“{name}” {verb} {against_baseline(change)}"


def _describe_weights(found: Verdicts) -> Iterator[str]:
    deciding = {future: weight for future, weight in found.weights.items() if weight}
    if len(set(deciding.values())) > 1:
        each = listed(f"{share(weight)} for “{name}”" for name, weight in deciding.items())
        yield f"The weights are {each}."
    if idle := [future for future in found.weights if future not in deciding]:
        yield f"The ranking gives no weight to {the_futures(idle)}."
