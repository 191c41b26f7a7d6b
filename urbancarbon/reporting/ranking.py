"""Rank the scenarios that are like for like, and judge whether the odds allow naming a lowest one."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.results.tables import ResultTables

CLEAR_CHANCE = 0.75  # of being lowest; with less, it is too close to call
_TIE = 1e-9  # totals closer than this, relative to the largest, are equal
_FARTHEST_SDS = 10  # an input that would have to move further is not worth naming


class Verdict(NamedTuple):
    """The outcome at one horizon, in one future or on average.

    `rows` has the summary by scenario: the baseline first, and then by name, so that no tie goes by order.
    """

    rows: pd.DataFrame
    drawn_kgco2e: pd.DataFrame | None = None  # draws × scenarios

    @property
    def alike(self) -> pd.DataFrame:
        """The rows of the scenarios that are ranked."""
        return self.rows[self.rows["like_for_like"]]

    @property
    def apart(self) -> pd.DataFrame:
        """The rows of the scenarios that give up some use, and are not ranked."""
        return self.rows[~self.rows["like_for_like"]]

    @property
    def lowest(self) -> list[str]:
        """The ranked scenario with the least carbon; several, if they are equal."""
        totals = self.alike["total_kgco2e"]
        return list(totals.index[totals - totals.min() <= _TIE * totals.abs().max()])

    @property
    def chances(self) -> pd.Series:
        """Each ranked scenario's share of the draws in which it is lowest. Equal ones share a draw."""
        totals = self.alike["total_kgco2e"]
        table = totals.to_frame().T if self.drawn_kgco2e is None else self.drawn_kgco2e[totals.index]
        drawn = table.to_numpy()
        tie = _TIE * np.abs(drawn).max(axis=1, keepdims=True)
        is_lowest = drawn - drawn.min(axis=1, keepdims=True) <= tie
        return pd.Series((is_lowest / is_lowest.sum(axis=1, keepdims=True)).mean(axis=0), totals.index)

    @property
    def chance(self) -> float:
        """The share of the draws in which one of `lowest` is lowest."""
        return float(self.chances[self.lowest].sum())

    @property
    def winners(self) -> list[str]:
        """The lowest; none if all are equal, or if it is too close to call."""
        is_clear = len(self.lowest) < len(self.alike) and self.chance >= CLEAR_CHANCE
        return self.lowest if is_clear or len(self.alike) == 1 else []

    @property
    def runner_up(self) -> str | None:
        """The lowest of the other ranked scenarios."""
        others = self.alike.drop(self.lowest)
        return Verdict(others).lowest[0] if len(others) else None


class Verdicts(NamedTuple):
    """The outcomes at one horizon. The futures are in the order of `weights`: the heaviest first."""

    overall: Verdict  # of the mean over the futures, by their weights
    by_future: dict[str, Verdict]
    weights: Mapping[str, float]
    horizon: int


class Switch(NamedTuple):
    """An input, and the multiple of it at which the runner-up would be as low as the lowest."""

    name: str
    multiple: float
    value: float  # the input's own, in the first year; NaN if it has no one value


def verdicts(results: ResultTables) -> dict[int, Verdicts]:
    """Judge the scenarios at each horizon."""
    baseline, *others = data.scenarios(results)
    names, weights = [baseline, *sorted(others)], data.future_weights(results)
    rows = dict(iter(results.summary.set_index("scenario").groupby(["future", "horizon_years"])))
    draws = {}
    if others and "total_low_kgco2e" in results.summary:
        for key, table in data.shown_draws(results).groupby(["future", "horizon_years"]):
            draws[key] = table.pivot(index="draw", columns="scenario", values="total_kgco2e")[names]
    found = {}
    for horizon in data.horizons(results):
        by_future = {
            future: Verdict(rows[future, horizon].loc[names], draws.get((future, horizon)))
            for future in weights
        }
        # The futures share their draws, so the mean can be taken draw by draw.
        drawn = [weight * draws[future, horizon] for future, weight in weights.items() if draws]
        means = data.weighted_means(results, horizon).loc[names]
        overall = Verdict(means, sum(drawn[1:], drawn[0]) if drawn else None)
        found[horizon] = Verdicts(overall, by_future, weights, horizon)
    return found


def switches(results: ResultTables, found: Verdicts) -> Iterator[Switch]:
    """Find the inputs that would change the answer, the likeliest first, by a linear fit to the draws."""
    verdict = found.overall
    if verdict.drawn_kgco2e is None or verdict.runner_up is None or "sd" not in results.spread:
        return
    spread = results.spread.dropna(subset="sd")
    spread = spread.assign(weight=spread["future"].map(found.weights))
    is_total = (spread["horizon_years"] == found.horizon) & (spread["of"] == "total")
    spread = spread[is_total & (spread["weight"] > 0)]
    spread = spread.assign(slope=spread["weight"] * spread["kgco2e_per_multiple"])
    best, rival = (
        spread[spread["scenario"] == name].groupby("name") for name in (verdict.lowest[0], verdict.runner_up)
    )
    totals, slopes = verdict.rows["total_kgco2e"], best["slope"].sum() - rival["slope"].sum()
    moves = (totals[verdict.runner_up] - totals[verdict.lowest[0]]) / slopes[slopes.abs() > 0]
    # A life acts in steps, which no line describes.
    moves = moves[(moves > -1) & ~moves.index.str.startswith("life")]
    values = best["value"].first().where(best["value"].nunique() == 1)
    for name, sds in (moves.abs() / best["sd"].first()).dropna().sort_values(kind="stable").items():
        if sds <= _FARTHEST_SDS:
            yield Switch(str(name), 1 + moves[name], values[name])
