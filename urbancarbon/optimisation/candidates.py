"""What each option would cost and save on each building, in each of its years."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from urbancarbon.assessment.assessor import Assessed, CheckedStudy
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.optimisation.packages import trial_name
from urbancarbon.optimisation.provision import (
    SET_APART_COLUMNS,
    Provision,
    homes_elsewhere,
    sizes_by_building,
)
from urbancarbon.scenario.where import select_buildings
from urbancarbon.study.action_base import Where
from urbancarbon.study.options import Optimise, Option

Amount = TypeVar("Amount", float, pd.Series, pd.DataFrame)
KEYS = ["building_id", "option", "year"]
FIGURES = ["investment", "saving_kgco2e", "elsewhere_kgco2e", "rehousing_cost"]
_SAME = 1e-9  # of a building's total
_DECIMALS = 6  # so that equal candidates tie exactly, and their keys decide


class InFuture(NamedTuple):
    """The candidates in one future."""

    weight: float  # its share of the mean
    baseline_kgco2e: float
    figures: pd.DataFrame  # `FIGURES`, with the index of the candidates


class Choices(NamedTuple):
    """The candidates, and the buildings that they are for. No order in the study's files changes theirs.

    A candidate's `investment` includes its `rehousing_cost`, and its saving is less its `elsewhere_kgco2e`.
    """

    # `KEYS`, the mean of `FIGURES`, `homes`, `raises_bills`, `fails_standard` and `like_for_like`
    candidates: pd.DataFrame
    buildings: pd.DataFrame  # by id: `year_built`, `demand_kwh_m2`, `left_alone` and `fails_standard`
    baseline_kgco2e: float  # the site's mean
    futures: Mapping[str, InFuture] = MappingProxyType({})  # the heaviest first

    @property
    def deciding(self) -> dict[str, InFuture]:
        """The futures that have weight."""
        return {name: future for name, future in self.futures.items() if future.weight}


class _Trials:
    """The rows of a trial study's tables, by scenario and future."""

    def __init__(self, checked: CheckedStudy, assessed: Assessed) -> None:
        study, tables = checked.opened.study, assessed.tables
        self._checked, self._homes = checked, assessed.homes_elsewhere
        self.weights, self.baseline = future_weights(study), study.scenario[0].name
        self.total, main = f"total_kgco2e_{study.horizons[-1]}y", next(iter(self.weights))
        rows = site_rows(tables["buildings"]).set_index("building_id")
        self._rows, self._none = dict(list(rows.groupby(["scenario", "future"]))), rows[:0]
        # Every future has the same buildings, so one tells their sizes.
        ids, states = checked.terms.unknowns.ids, tables["states"]
        self.ids = ids[ids.isin(self.rows(self.baseline, main).index)]
        self._states = states[(states["future"] == main) & states["building_id"].isin(self.ids)]
        self._positions = self._states.groupby("scenario").indices
        self._sizes = self._sizes_in(self.baseline)

    def rows(self, scenario: str, future: str) -> pd.DataFrame:
        return self._rows.get((scenario, future), self._none)

    def before(self, column: str) -> pd.Series:
        """The baseline's mean for each building."""
        columns = {future: self.rows(self.baseline, future)[column] for future in self.weights}
        return weighted_mean(columns, self.weights).reindex(self.ids)

    def provision(self, scenario: str) -> Provision:
        return Provision(self._sizes, self._sizes_in(scenario))

    def figures(self, scenario: str, future: str, ids: pd.Index, lacking: pd.DataFrame) -> pd.DataFrame:
        old, new = (self.rows(name, future)[["investment", self.total]] for name in (self.baseline, scenario))
        change = new.reindex(ids) - old.reindex(ids)
        elsewhere = pd.DataFrame(0.0, ids, FIGURES[2:])
        if len(lacking) and (home := self._homes.get(future)):
            elsewhere = homes_elsewhere(lacking, home, self._checked.terms.factors[future])
            elsewhere = elsewhere.reindex(ids, fill_value=0.0)
        return elsewhere.assign(
            investment=change["investment"] + elsewhere["rehousing_cost"],
            saving_kgco2e=-change[self.total] - elsewhere["elsewhere_kgco2e"],
        )[FIGURES].round(_DECIMALS)

    def _sizes_in(self, scenario: str) -> pd.DataFrame:
        states = self._states.iloc[self._positions.get(scenario, [])]
        return sizes_by_building(states, self._checked.opened.years)


def site_rows(buildings: pd.DataFrame) -> pd.DataFrame:
    """Take the rows of buildings.csv that are on the site and in its totals."""
    return buildings[buildings["counted"] & (buildings["source"] != "elsewhere")]


def weighted_mean(by_future: Mapping[str, Amount], weights: Mapping[str, float]) -> Amount:
    """Average over the futures. Amounts that are the same in all come out exactly."""
    first = by_future[next(iter(weights))]
    return sum(((by_future[name] - first) * weight for name, weight in weights.items() if weight), first)


def find_choices(
    checked: CheckedStudy, assessed: Assessed, options: Sequence[Option], limits: Optimise
) -> tuple[Choices, pd.DataFrame]:
    """Read the candidates from a trial study's assessment, and the options that are set apart."""
    trials = _Trials(checked, assessed)
    weights, ids = trials.weights, trials.ids
    failing, dearer = failing_buildings(assessed.tables, weights, limits), _dearer(assessed.tables, weights)
    homes, totals = trials.before("dwellings").fillna(0), trials.before(trials.total)
    tables, apart, figures = [], [], {future: list[pd.DataFrame]() for future in weights}
    for option in options:
        reached = set().union(*(_matching(action.where, checked) for action in option.action))
        its_ids = ids[ids.isin(reached)]
        for year in option.years:
            provision = trials.provision(name := trial_name(option.name, year))
            lacking = provision.homes_lacking()
            by_future = {future: trials.figures(name, future, its_ids, lacking) for future in weights}
            table = weighted_mean(by_future, weights).assign(
                option=option.name,
                year=year,
                homes=homes[its_ids].to_numpy(),
                raises_bills=its_ids.isin(dearer.get(name, ())),
                fails_standard=its_ids.isin(failing.get(name, ())),
                like_for_like=~its_ids.isin(provision.losing_floor()),
            )
            changes = table["saving_kgco2e"].abs() > _SAME * totals[its_ids].abs()
            changes |= table["investment"].abs() > 1e-6
            tables.append(table[changes])
            for future, its_figures in by_future.items():
                figures[future].append(its_figures[changes])
            if len(unlike := table[changes & ~table["like_for_like"]]):
                sums = (option.name, year, len(unlike), *unlike[FIGURES[:2]].sum())
                apart += [(*sums, *change) for change in provision.change_by_use(unlike.index).items()]
    candidates = pd.concat(tables).rename_axis("building_id").reset_index()
    futures = {
        future: InFuture(
            weight,
            float(trials.rows(trials.baseline, future)[trials.total].reindex(ids).sum()),
            pd.concat(figures[future], ignore_index=True),
        )
        for future, weight in weights.items()
    }
    buildings = _buildings(checked, trials, limits)
    buildings["fails_standard"] = ids.isin(failing.get(trials.baseline, ()))
    columns = [*KEYS, *candidates.columns.drop(KEYS)]
    choices = Choices(candidates[columns], buildings, float(totals.sum()), futures)
    return choices, pd.DataFrame(apart, columns=SET_APART_COLUMNS)


def _buildings(checked: CheckedStudy, trials: _Trials, limits: Optimise) -> pd.DataFrame:
    years = pd.Series({each.id: each.year_built for each in checked.stock.candidates.buildings})
    demand_kwh = trials.before("heating_demand_kwh") + trials.before("cooling_demand_kwh")
    alone = _matching(limits.leave_alone, checked, "[optimise] leave_alone") if limits.leave_alone else ()
    return pd.DataFrame(
        {
            "year_built": years.reindex(trials.ids),
            "demand_kwh_m2": (demand_kwh / trials.before("floor_area_m2")).round(_DECIMALS),
            "left_alone": trials.ids.isin(alone),
        }
    )


def _matching(where: Where, checked: CheckedStudy, place: str = "an option") -> set[str]:
    stock = checked.stock
    place = f"{checked.opened.source}: {place}"
    return set(
        select_buildings(
            where, stock.candidates.attributes, stock.candidates.site, stock.factory.library, place
        )
    )


def check_left_alone(limits: Optimise, checked: CheckedStudy) -> None:
    """Raise a fault of `leave_alone` before any engine run, and warn if it spares nothing."""
    if limits.leave_alone and not _matching(limits.leave_alone, checked, "[optimise] leave_alone"):
        message = "[optimise] leave_alone matches no building."
        checked.findings.add("", "warning", "action_without_effect", message)


def failing_buildings(
    tables: Mapping[str, pd.DataFrame], weights: Mapping[str, float], limits: Optimise
) -> dict[str, np.ndarray]:
    """Find by scenario the buildings that fail a standard in a future that has weight."""
    if (standards := tables.get("standards")) is None:
        return {}
    until = np.inf if isinstance(limits.meet_standard, bool) else limits.meet_standard
    return buildings_by_scenario(standards[standards["fails_from"] <= until], weights)


def _dearer(tables: Mapping[str, pd.DataFrame], weights: Mapping[str, float]) -> dict[str, np.ndarray]:
    if (bills := tables.get("bills")) is None:
        return {}
    rises = bills["bill_after"] - bills["bill_before"] > 1e-6 * bills["bill_before"].abs()
    return buildings_by_scenario(bills[rises], weights)


def buildings_by_scenario(rows: pd.DataFrame, weights: Mapping[str, float]) -> dict[str, np.ndarray]:
    """List by scenario the buildings that have one of these rows in a future that has weight."""
    has_weight = rows["future"].isin([name for name, weight in weights.items() if weight])
    return rows[has_weight].groupby("scenario")["building_id"].unique().to_dict()
