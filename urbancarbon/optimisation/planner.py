"""Turn a city's limits into the solver's, and find the best plan that keeps them."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.optimisation.candidates import Choices
from urbancarbon.optimisation.loads import Loads, Moment
from urbancarbon.optimisation.solver import Problem, solve
from urbancarbon.scenario.presets import interpolated
from urbancarbon.study.options import Optimise

_QUIET_S = 2  # between two lines of progress


@dataclass(frozen=True)
class Limits:
    """The limits that a plan must keep in each future that has weight, as `[optimise]` names them.

    With a target, the plan is the cheapest that keeps them.
    """

    budget: float | None = None
    target_kgco2e: float | None = None
    yearly_budget: Mapping[int, float] = field(default_factory=dict)
    homes_a_year: Mapping[int, float] = field(default_factory=dict)
    leave_alone: bool = False
    peak_electricity_kw: float | None = None
    no_bill_rises: bool = False
    meet_standard: bool = False
    # By future, its target over `target_kgco2e`. A percentage is of each future's own baseline.
    target_scales: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Optimise, years: range, choices: Choices) -> "Limits":
        """A percentage is of the baseline's whole-life total."""

        def by_year(table: Mapping[int, float] | None) -> dict[int, float]:
            return dict(zip(years, interpolated(table, years).tolist(), strict=True)) if table else {}

        target, baseline_kgco2e = given.target, choices.baseline_kgco2e
        scales = {
            name: each.baseline_kgco2e / (baseline_kgco2e or 1) for name, each in choices.futures.items()
        }
        return cls(
            budget=given.budget,
            target_kgco2e=(
                float(target[:-1]) / 100 * baseline_kgco2e
                if isinstance(target, str)
                else target and 1000 * target
            ),
            yearly_budget=by_year(given.yearly_budget),
            homes_a_year=by_year(given.homes_a_year),
            leave_alone=bool(given.leave_alone),
            peak_electricity_kw=given.peak_electricity_kw,
            no_bill_rises=given.no_bill_rises,
            meet_standard=bool(given.meet_standard),
            target_scales=scales if isinstance(target, str) else {},
        )

    def target_in(self, future: str) -> float:
        """The kgCO2e that must be saved in one future."""
        return (self.target_kgco2e or 0) * self.target_scales.get(future, 1)

    def each_lifted(self) -> Iterator[tuple[str, "Limits"]]:
        """Each limit that is set, by name, with the others alone."""
        for name, default in vars(Limits()).items():
            if getattr(self, name) != default and not name.startswith("target"):
                yield name, replace(self, **{name: default})


def in_futures(table: pd.DataFrame, figure: str) -> dict[str, np.ndarray]:
    """Return a figure of the planner's candidates by future; or under "", if it is the same in all."""
    prefix = f"{figure} in "
    columns = {name.removeprefix(prefix): name for name in table.columns if name.startswith(prefix)}
    return {future: table[name].to_numpy(float) for future, name in (columns or {"": figure}).items()}


class Choice(NamedTuple):
    """Some rows of the candidates, and how far from the best choice they may be."""

    rows: pd.DataFrame
    gap: float = 0
    kgco2e_for_money: float = math.nan  # what one more unit of the budget would save

    @property
    def investment(self) -> float:
        """The total investment, as the mean over the futures."""
        return float(self.rows["investment"].sum())

    @property
    def budget_needed(self) -> float:
        """The total investment in the future in which it is highest."""
        return float(max(amounts.sum() for amounts in in_futures(self.rows, "investment").values()))

    @property
    def saving_kgco2e(self) -> float:
        """The total saving, as the mean over the futures."""
        return float(self.rows["saving_kgco2e"].sum())


class Planner:
    """Finds the best choice among one site's candidates, under any limits."""

    def __init__(
        self,
        choices: Choices,
        loads: Sequence[Loads],
        gap: float,
        time_limit_s: float,
        say: Callable[[str], None] = lambda message: None,
    ) -> None:
        self._say, self._said_at = say, time.monotonic()
        self.choices, self.loads, self._gap, self.time_limit_s = choices, loads, gap, time_limit_s
        # For each climate's loads, the years and hours in which some plan has passed the cap on the peak.
        self._hours: dict[Loads, list[Moment]] = {each: [] for each in loads}
        self._by_future = pd.DataFrame(index=choices.candidates.index)  # the figures that differ by future
        for figure in ("investment", "saving_kgco2e"):
            columns = {f"{figure} in {name}": each.figures[figure] for name, each in choices.deciding.items()}
            if len(columns) > 1 and (figure != "investment" or _differ(list(columns.values()))):
                self._by_future = self._by_future.assign(**columns)

    def report(self, progress: str) -> None:
        """Tell the user how far the work is, unless the last such line is very recent."""
        if (now := time.monotonic()) > self._said_at + _QUIET_S:
            self._said_at = now
            self._say(progress)

    @property
    def candidates(self) -> pd.DataFrame:
        """The candidates, with the columns that `in_futures` reads."""
        return self.choices.candidates.join(self._by_future)

    def best(
        self, limits: Limits, candidates: pd.DataFrame | None = None, roughly: bool = False
    ) -> Choice | None:
        """None if no choice keeps the limits. `candidates` may have other costs and savings than its own."""
        table = self._undominated(self.allowed(limits, candidates), limits)
        # The many plans beside the answer, such as the frontier's, need not be proved as closely.
        is_rough = roughly and len(table) > 2000
        gap, time_limit_s = max(self._gap, 0.002) if is_rough else self._gap, self.time_limit_s
        while solution := solve(self.problem(table, limits), gap, time_limit_s):
            rows = table.iloc[solution.chosen]
            if not self.watch_hours_over(rows, limits):
                of_budget = solution.prices[: len(in_futures(table, "investment"))]
                return Choice(rows, solution.gap, math.nan if limits.budget is None else of_budget.sum())
        return None

    def watch_hours_over(self, rows: pd.DataFrame, limits: Limits) -> bool:
        """Whether a choice passes the cap in hours that were not yet among the limits. They are from now."""
        is_over = False
        for loads, hours in self._hours.items():
            if cap_kw := limits.peak_electricity_kw:
                hours += (over := sorted(set(loads.hours_over(rows, cap_kw)) - set(hours)))
                is_over |= bool(over)
        return is_over

    def rule_out(self, flag: str, choice: Choice, building_ids: pd.Index) -> bool:
        """Record that these buildings, as `choice` has them, raise bills or fail the standard.

        Returns whether that is news.
        """
        candidates, buildings = self.choices.candidates, self.choices.buildings
        is_chosen = choice.rows["building_id"].isin(building_ids)
        untouched = building_ids.difference(choice.rows["building_id"])
        is_news = bool(is_chosen.any())
        candidates.loc[choice.rows.index[is_chosen], flag] = True
        if flag in buildings:
            is_news |= not buildings.loc[untouched, flag].all()
            buildings.loc[untouched, flag] = True
        return is_news

    def allowed(self, limits: Limits, candidates: pd.DataFrame | None = None) -> pd.DataFrame:
        """The candidates that no limit on single buildings rules out, and that may be of some use."""
        table = self.candidates if candidates is None else candidates
        buildings = self.choices.buildings
        is_barred = ~table["like_for_like"] | (table["raises_bills"] & limits.no_bill_rises)
        is_barred |= table["fails_standard"] & limits.meet_standard
        is_barred |= table["building_id"].isin(buildings.index[buildings["left_alone"] & limits.leave_alone])
        is_useful = (_merits(table, limits) > 0).any(axis=1) | bool(limits.peak_electricity_kw)
        return table[~is_barred & (table["building_id"].isin(self.required(limits)) | is_useful)]

    def required(self, limits: Limits) -> pd.Index:
        """The buildings that would fail the standard, if it must be met."""
        buildings = self.choices.buildings
        is_spared = buildings["left_alone"] & limits.leave_alone
        return buildings.index[buildings["fails_standard"] & limits.meet_standard & ~is_spared]

    def _undominated(self, table: pd.DataFrame, limits: Limits) -> pd.DataFrame:
        """Without those that cost as much as another of their building's, and save no more, in any future."""
        if limits.peak_electricity_kw:
            return table
        keys = ["building_id", *["year"] * bool(limits.yearly_budget or limits.homes_a_year)]
        table = table.sort_values(["investment", "saving_kgco2e", "year"], ascending=[True, False, True])
        group = table.groupby(keys, sort=False).ngroup()
        most_so_far = table["saving_kgco2e"].groupby(group).cummax().groupby(group).shift(fill_value=-np.inf)
        is_record = table["saving_kgco2e"] > most_so_far
        # Each is held against the last that saved more on average than all cheaper ones.
        positions = pd.Series(np.arange(len(table)), table.index)
        holders, merits = positions.where(is_record, 0).groupby(group).cummax(), _merits(table, limits)
        return table[is_record | (merits > merits[holders.to_numpy()]).any(axis=1)].sort_index()

    def problem(self, table: pd.DataFrame, limits: Limits) -> Problem:
        """Some candidates under the limits on sums. Those of a budget come first."""
        investment, saving, homes, years = (
            table[name].to_numpy(float) for name in ("investment", "saving_kgco2e", "homes", "year")
        )
        investments, sums = in_futures(table, "investment").values(), []
        if limits.budget is not None:
            sums += [(amounts, limits.budget) for amounts in investments]
        if limits.target_kgco2e is not None:
            savings = in_futures(table, "saving_kgco2e")
            sums += [(-amounts, -limits.target_in(future)) for future, amounts in savings.items()]
        for amounts, most in (
            *((each, limits.yearly_budget) for each in investments),
            (homes, limits.homes_a_year),
        ):
            sums += [(amounts * (years == year), most[int(year)]) for year in np.unique(years) if most]
        for loads, hours in self._hours.items():
            if hours and (cap_kw := limits.peak_electricity_kw):
                room_kw = [cap_kw - loads.baseline_kw(moment) for moment in hours]
                sums += zip(loads.changes_kw(table, hours), room_kw, strict=True)
        ids = self.choices.buildings.index
        return Problem(
            buildings=ids.get_indexer(table["building_id"]),
            gains=saving if limits.target_kgco2e is None else -investment,
            uses=np.array([amounts for amounts, _ in sums]).reshape(len(sums), len(table)),
            limits=np.array([most for _, most in sums], float),
            required=ids.isin(self.required(limits)),
        )


def _differ(columns: Sequence[pd.Series]) -> bool:
    return any(not column.equals(columns[0]) for column in columns)


def _merits(table: pd.DataFrame, limits: Limits) -> np.ndarray:
    """Candidates × the figures that a plan is judged by, each the better the higher it is."""
    merits = [
        table["saving_kgco2e"].to_numpy(float),
        *(-each for each in in_futures(table, "investment").values()),
    ]
    if limits.target_kgco2e is not None:
        merits += in_futures(table, "saving_kgco2e").values()
    return np.column_stack(merits)
