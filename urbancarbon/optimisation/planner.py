"""Turn a city's limits into the solver's, and find the best plan that keeps them."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.optimisation.candidates import KEYS, Choices
from urbancarbon.optimisation.loads import Loads, Moment
from urbancarbon.optimisation.reinforcement import Reinforcement
from urbancarbon.optimisation.solver import ROUGH_GAP, Effort, Problem, solve
from urbancarbon.scenario.presets import interpolated
from urbancarbon.study.options import Optimise, Payer

_NEARLY_ALIKE = 0.03  # as a share: the width of a band of investments that are counted together
_QUIET_S = 2  # between two lines of progress


@dataclass(frozen=True)
class Limits:
    """The limits that a plan must keep in each future that has weight, as `[optimise]` names them.

    With a target, the plan takes the least investment that keeps them. With a `payer` it has the least net
    cost to that payer instead; or, with `most_cost` too, it saves most within that cost.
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
    payer: Payer | None = None
    most_cost: float | None = None

    @classmethod
    def of(cls, given: Optimise, years: range, choices: Choices) -> "Limits":
        """Read the limits of `[optimise]`. A target in percent is of the baseline's whole-life total."""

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
            payer=given.least_cost_to,
        )

    def target_in(self, future: str) -> float:
        """Return the kgCO2e that must be saved in one future."""
        return (self.target_kgco2e or 0) * self.target_scales.get(future, 1)

    def each_lifted(self) -> Iterator[tuple[str, "Limits"]]:
        """Yield the name of each limit that is set, and the limits without it."""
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
    last_tonne_cost: float = math.nan  # the investment for each tonne at the margin of the budget
    grid_kw: float = 0  # the reinforcement that it takes, where that is priced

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
        grid: Reinforcement | None = None,
    ) -> None:
        self._say, self._said_at = say, time.monotonic()
        self.choices, self.loads, self._gap, self.time_limit_s = choices, loads, gap, time_limit_s
        # For each climate's loads, the years and hours in which some plan has passed the cap on the peak;
        # and those in which one has passed what the grid can take.
        self._hours, self._grid_hours = ({each: list[Moment]() for each in loads} for _ in range(2))
        self._grid = grid
        # The figures that differ by future. The rows are in the order of their keys, which then decide ties.
        self._by_future = pd.DataFrame(index=choices.candidates.sort_values(KEYS).index)
        for figure in ("investment", "saving_kgco2e"):
            columns = pd.DataFrame({name: each.figures[figure] for name, each in choices.deciding.items()})
            if columns.shape[1] > 1 and (figure != "investment" or np.ptp(columns.to_numpy(), axis=1).any()):
                self._by_future = self._by_future.join(columns.add_prefix(f"{figure} in "))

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
        """Find the best choice, or None if none keeps the limits. `candidates` may have other figures.

        The many plans beside the answer, such as the frontier's, are found `roughly`: proved less closely.
        """
        table, start = self._undominated(self.allowed(limits, candidates), limits), time.monotonic()
        gap = max(self._gap, ROUGH_GAP) if roughly and len(table) > 2000 else self._gap

        def tick() -> None:
            if not roughly:
                self.report(f"Choosing: {time.monotonic() - start:.0f} s, of {self.time_limit_s:g} allowed")

        while solution := solve(
            self.problem(table, limits), Effort(gap, time.monotonic() + self.time_limit_s, roughly, tick)
        ):
            is_block = solution.chosen >= len(table)
            rows, grid_kw = table.iloc[solution.chosen[~is_block]].sort_index(), 0.0
            if grid := self._priced_grid(limits):
                grid_kw = float(grid.blocks_kw[solution.chosen[is_block] - len(table)].sum())
            if not self.watch_hours_over(rows, limits, grid_kw):
                price = solution.prices[: len(in_futures(table, "investment"))].sum()
                is_binding = limits.budget is not None and not limits.payer and price > 1e-12
                return Choice(rows, solution.gap, 1000 / price if is_binding else math.nan, grid_kw)
        return None

    def net_cost(self, choice: Choice, limits: Limits) -> float:
        """Return what a choice costs the limits' payer, in present value."""
        grid = self._priced_grid(limits)
        return float(choice.rows[f"cost_to_{limits.payer}"].sum()) + (
            grid.cost_kw * choice.grid_kw if grid else 0
        )

    def _priced_grid(self, limits: Limits) -> Reinforcement | None:
        return self._grid if limits.payer == "society" else None

    def _caps(
        self, limits: Limits, grid_kw: float
    ) -> Iterator[tuple[Loads, list[Moment], dict[int, float], bool]]:
        """Yield each cap on the peak: its loads, watched hours and kW by year, and whether it can grow."""
        for loads in self.loads:
            if cap_kw := limits.peak_electricity_kw:
                yield loads, self._hours[loads], dict.fromkeys(loads.baseline_peaks_kw, cap_kw), False
            if grid := self._priced_grid(limits):
                yield loads, self._grid_hours[loads], grid.caps_kw(loads, grid_kw), True

    def watch_hours_over(self, rows: pd.DataFrame, limits: Limits, grid_kw: float = 0) -> bool:
        """Add the hours in which a choice passes a cap to the limits, and return whether any is new."""
        is_over = False
        for loads, hours, caps_kw, _ in self._caps(limits, grid_kw):
            hours += (over := sorted(set(loads.hours_over(rows, caps_kw)) - set(hours)))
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
        """Return the candidates that no limit on single buildings rules out, and that may be of some use."""
        table = (self.candidates if candidates is None else candidates).loc[self._by_future.index]
        buildings = self.choices.buildings
        is_barred = ~table["like_for_like"] | (table["raises_bills"] & limits.no_bill_rises)
        is_barred |= table["fails_standard"] & limits.meet_standard
        is_barred |= table["building_id"].isin(buildings.index[buildings["left_alone"] & limits.leave_alone])
        is_useful = (_merits(table, limits) > 0).any(axis=1) | bool(limits.peak_electricity_kw)
        return table[~is_barred & (table["building_id"].isin(self.required(limits)) | is_useful)]

    def required(self, limits: Limits) -> pd.Index:
        """Return the buildings that would fail the standard, if it must be met."""
        buildings = self.choices.buildings
        is_spared = buildings["left_alone"] & limits.leave_alone
        return buildings.index[buildings["fails_standard"] & limits.meet_standard & ~is_spared]

    def _undominated(self, table: pd.DataFrame, limits: Limits) -> pd.DataFrame:
        """Drop the candidates that cost as much as another of their building's, and never save more."""
        if limits.peak_electricity_kw or self._priced_grid(limits):
            return table
        keys = ["building_id", *["year"] * bool(limits.yearly_budget or limits.homes_a_year)]
        ranked = table.sort_values(["investment", "saving_kgco2e", "year"], ascending=[True, False, True])
        group, saving = ranked.groupby(keys, sort=False).ngroup(), ranked["saving_kgco2e"]
        is_record = saving > saving.groupby(group).cummax().groupby(group).shift(fill_value=-np.inf)
        # Each is held against the last that saved more on average than all cheaper ones.
        positions = pd.Series(np.arange(len(table)), ranked.index)
        holders, merits = positions.where(is_record, 0).groupby(group).cummax(), _merits(ranked, limits)
        return table.loc[is_record | (merits > merits[holders.to_numpy()]).any(axis=1)]

    def problem(self, table: pd.DataFrame, limits: Limits) -> Problem:
        """State the choice among some candidates for the solver. The budget's limits come first.

        Where the grid is priced, its blocks follow the candidates, each as a building of its own.
        """
        investment, saving, homes, years = (
            table[name].to_numpy(float) for name in ("investment", "saving_kgco2e", "homes", "year")
        )
        grid = self._priced_grid(limits) or Reinforcement(0, np.zeros(0), 0, 0)

        def with_grid(amounts: np.ndarray, for_each_kw: float = 0) -> np.ndarray:
            return np.append(amounts, grid.blocks_kw * for_each_kw)

        investments, sums = in_futures(table, "investment").values(), []
        if limits.budget is not None:
            sums += [(with_grid(amounts), limits.budget) for amounts in investments]
        if limits.target_kgco2e is not None:
            savings = in_futures(table, "saving_kgco2e").items()
            sums += [
                (with_grid(-each, grid.kgco2e_kw), -limits.target_in(future)) for future, each in savings
            ]
        yearly = [(each, limits.yearly_budget) for each in investments]
        for amounts, most in (*yearly, (homes, limits.homes_a_year)):
            sums += [
                (with_grid(amounts * (years == year)), most[int(year)]) for year in np.unique(years) if most
            ]
        for loads, hours, caps_kw, is_bought in self._caps(limits, 0):
            for moment, kw in zip(hours, loads.changes_kw(table, hours) if hours else (), strict=True):
                sums.append((with_grid(kw, -is_bought), caps_kw[moment.year] - loads.baseline_kw(moment)))
        costs = with_grid(-saving, grid.kgco2e_kw) if limits.target_kgco2e is None else with_grid(investment)
        if limits.payer:
            net_costs = with_grid(table[f"cost_to_{limits.payer}"].to_numpy(float), grid.cost_kw)
            sums += [] if limits.most_cost is None else [(net_costs, limits.most_cost)]
            costs = net_costs if limits.most_cost is None else costs
        ids, bands = self.choices.buildings.index.sort_values(), np.arcsinh(investment) // _NEARLY_ALIKE
        blocks = np.arange(len(grid.blocks_kw))
        return Problem(
            buildings=np.append(ids.get_indexer(table["building_id"]), len(ids) + blocks),
            costs=costs,
            uses=np.array([amounts for amounts, _ in sums]).reshape(len(sums), len(costs)).T,
            limits=np.array([most for _, most in sums], float),
            required=np.append(ids.isin(self.required(limits)), blocks < 0),
            kinds=np.append(
                table.groupby(["option", "year", bands]).ngroup().to_numpy(), len(table) + blocks
            ),
        )


def _merits(table: pd.DataFrame, limits: Limits) -> np.ndarray:
    """Candidates × the figures that a plan is judged by, each the better the higher it is."""
    investments = in_futures(table, "investment").values()
    merits = [table["saving_kgco2e"].to_numpy(float), *(-each for each in investments)]
    if limits.target_kgco2e is not None:
        merits += in_futures(table, "saving_kgco2e").values()
    if limits.payer:
        merits.append(-table[f"cost_to_{limits.payer}"].to_numpy(float))
    return np.column_stack(merits)
