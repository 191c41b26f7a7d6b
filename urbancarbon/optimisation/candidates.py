"""What each option would cost and save on each building, in each of its years."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.policies.bills import bill_rows
from urbancarbon.accounting.policies.fines import failing_years, yearly_fines
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.tables.intervals import uncertainty_options
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.optimisation import provision
from urbancarbon.optimisation.packages import Trial
from urbancarbon.optimisation.provision import NET_COSTS
from urbancarbon.scenario.where import select_buildings
from urbancarbon.study.action_base import Where
from urbancarbon.study.options import Optimise

Amount = TypeVar("Amount", float, pd.Series, pd.DataFrame)
KEYS = ["building_id", "option", "year"]
FIGURES = ["investment", "saving_kgco2e", "elsewhere_kgco2e", "rehousing_cost", *NET_COSTS]
_OF_BUILDINGS = ["dwellings", "floor_area_m2", "heating_demand_kwh", "cooling_demand_kwh"]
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


class _Rows:
    """The plots' accounts in the baseline or in one trial, as a row for each building in each future."""

    def __init__(
        self, name: str, checked: CheckedStudy, accounts: Mapping[Case, ScenarioAccount], limits: Optimise
    ) -> None:
        study, years, factors = checked.opened.study, checked.opened.years, checked.terms.factors
        self.by_future, self.failing, self.dearer = dict[str, pd.DataFrame](), set[str](), set[str]()
        for future, weight in future_weights(study).items():
            account, baseline = (accounts[Case(each, future)] for each in (name, study.scenario[0].name))
            rows = account.table("buildings").set_index("building_id")
            amounts = [f"investment_{len(years)}y", f"embodied_kgco2e_{len(years)}y"]
            rows = rows.reindex(columns=[*_OF_BUILDINGS, *amounts])
            operational = account.operational_kgco2e(factors[future], [len(years)])[len(years)]
            rows = rows.set_axis([*_OF_BUILDINGS, "investment", "kgco2e"], axis=1).loc[operational.index]
            self.by_future[future] = rows.assign(kgco2e=rows["kgco2e"] + operational).join(
                _net_costs(account, factors[future], checked)
            )
            if weight:
                failing = failing_years(account.liabilities, factors[future], years.start)
                self.failing.update(key for key, year in failing.items() if year <= _judged_until(limits))
                self.dearer.update(
                    bill["building_id"]
                    for bill in bill_rows(account.bills, baseline.bills, years.start)
                    if bill["bill_after"] - bill["bill_before"] > 1e-6 * abs(bill["bill_before"])
                )
        # Every future has the same buildings. Where none is left standing, the baseline's give the columns.
        states = account.table("states")
        states = states if len(states) else baseline.table("states")[:0]
        self.sizes = provision.sizes_by_building(states[states["building_id"].isin(operational.index)], years)


def _net_costs(account: ScenarioAccount, factors: EmissionFactors, checked: CheckedStudy) -> pd.DataFrame:
    """Return each plot's `NET_COSTS` in present value, with its fines and without the grid."""
    terms, liable = checked.terms, defaultdict(list)
    assert terms.settings.prices
    costs = account.present_costs(factors, terms.settings.prices.present_carbon_prices).set_axis(
        NET_COSTS, axis=1
    )
    for liability in account.liabilities:
        liable[liability.building_id].append(liability)
    if liable:
        scatters = terms.unknowns.scatters(
            uncertainty_options(checked.opened.study.uncertainty, terms.settings.library)
        )
        fines = {
            building_id: yearly_fines(its, factors, checked.opened.years, scatters)["fines"]
            @ terms.settings.prices.discounts
            for building_id, its in liable.items()
        }
        costs["cost_to_households"] += pd.Series(fines).reindex(costs.index, fill_value=0)
    return costs


def _figures(
    before: pd.DataFrame, after: pd.DataFrame, ids: pd.Index, elsewhere: pd.DataFrame | None
) -> pd.DataFrame:
    """Return `FIGURES` of some buildings in one future: their rows in a trial, less the baseline's."""
    change = after.reindex(ids) - before.reindex(ids)
    elsewhere = pd.DataFrame(elsewhere, columns=FIGURES[2:], dtype=float).reindex(ids, fill_value=0.0)
    return elsewhere.assign(
        investment=change["investment"] + elsewhere["rehousing_cost"],
        saving_kgco2e=-change["kgco2e"] - elsewhere["elsewhere_kgco2e"],
        **{name: change[name] + elsewhere[name] for name in NET_COSTS},
    )[FIGURES].round(_DECIMALS)


def site_rows(buildings: pd.DataFrame) -> pd.DataFrame:
    """Take the rows of buildings.csv that are on the site and in its totals."""
    return buildings[buildings["counted"] & ~buildings["source"].isin(("elsewhere", "site"))]


def weighted_mean(by_future: Mapping[str, Amount], weights: Mapping[str, float]) -> Amount:
    """Average over the futures. Amounts that are the same in all come out exactly."""
    first = by_future[next(iter(weights))]
    return sum(((by_future[name] - first) * weight for name, weight in weights.items() if weight), first)


def find_choices(
    checked: CheckedStudy,
    accounts: Mapping[Case, ScenarioAccount],
    homes: Mapping[str, NewHome],
    trials: Sequence[Trial],
    limits: Optimise,
) -> tuple[Choices, pd.DataFrame]:
    """Make the candidates from the accounts of the trials. Also return the options that are set apart."""
    weights, factors = future_weights(checked.opened.study), checked.terms.factors
    baseline, ids = _Rows(checked.scenarios[0].name, checked, accounts, limits), checked.terms.unknowns.ids
    before = weighted_mean(baseline.by_future, weights)
    before = before.reindex(ids := ids[ids.isin(before.index)])
    tables, apart, figures = [], [], {future: list[pd.DataFrame]() for future in weights}
    for option, year, name in trials:
        its_ids = ids[ids.isin(set().union(*(matching(action.where, checked) for action in option.action)))]
        rows, by_future = _Rows(name, checked, accounts, limits), {}
        provided = provision.Provision(baseline.sizes, rows.sizes)
        for future, after in rows.by_future.items():
            lacking, home, elsewhere = provided.homes_lacking(), homes.get(future), None
            if home and len(lacking) and (prices := checked.terms.settings.prices):
                elsewhere = provision.homes_elsewhere(lacking, home, factors[future], prices)
            by_future[future] = _figures(baseline.by_future[future], after, its_ids, elsewhere)
        table = weighted_mean(by_future, weights).assign(
            option=option.name,
            year=year,
            homes=before["dwellings"][its_ids].fillna(0),
            raises_bills=its_ids.isin(rows.dearer),
            fails_standard=its_ids.isin(rows.failing),
            like_for_like=~its_ids.isin(provided.losing_floor()),
        )
        changes = table["saving_kgco2e"].abs() > _SAME * before["kgco2e"][its_ids].abs()
        changes |= table["investment"].abs() > 1e-6
        tables.append(table[changes])
        for future, its_figures in by_future.items():
            figures[future].append(its_figures[changes])
        if len(unlike := table[changes & ~table["like_for_like"]]):
            sums = (option.name, year, len(unlike), *unlike[FIGURES[:2]].sum())
            apart += [(*sums, *change) for change in provided.change_by_use(unlike.index).items()]
    candidates = pd.concat(tables).rename_axis("building_id").reset_index()
    futures = {}
    for future, weight in weights.items():
        baseline_kgco2e = float(baseline.by_future[future]["kgco2e"].reindex(ids).sum())
        futures[future] = InFuture(weight, baseline_kgco2e, pd.concat(figures[future], ignore_index=True))
    buildings = _buildings(checked, before, limits).assign(fails_standard=ids.isin(baseline.failing))
    columns = [*KEYS, *candidates.columns.drop(KEYS)]
    choices = Choices(candidates[columns], buildings, float(before["kgco2e"].sum()), futures)
    return choices, pd.DataFrame(apart, columns=provision.SET_APART_COLUMNS)


def _buildings(checked: CheckedStudy, before: pd.DataFrame, limits: Optimise) -> pd.DataFrame:
    years = pd.Series({each.id: each.year_built for each in checked.stock.candidates.buildings})
    demand_kwh = before["heating_demand_kwh"] + before["cooling_demand_kwh"]
    alone = matching(limits.leave_alone, checked, "[optimise] leave_alone") if limits.leave_alone else ()
    return pd.DataFrame(
        {
            "year_built": years.reindex(before.index),
            "demand_kwh_m2": (demand_kwh / before["floor_area_m2"]).round(_DECIMALS),
            "left_alone": before.index.isin(alone),
        }
    )


def matching(where: Where, checked: CheckedStudy, place: str = "an option") -> set[str]:
    """Return the ids of the buildings that meet some conditions."""
    candidates, library = checked.stock.candidates, checked.stock.factory.library
    place = f"{checked.opened.source}: {place}"
    return set(select_buildings(where, candidates.attributes, candidates.site, library, place))


def check_left_alone(limits: Optimise, checked: CheckedStudy) -> None:
    """Raise a fault of `leave_alone` before any engine run, and warn if it spares nothing."""
    if limits.leave_alone and not matching(limits.leave_alone, checked, "[optimise] leave_alone"):
        message = "[optimise] leave_alone matches no building."
        checked.findings.add("", "warning", "action_without_effect", message)


def failing_buildings(
    tables: Mapping[str, pd.DataFrame], weights: Mapping[str, float], limits: Optimise
) -> dict[str, np.ndarray]:
    """Find by scenario the buildings that fail a standard in a future that has weight."""
    if (standards := tables.get("standards")) is None:
        return {}
    return buildings_by_scenario(standards[standards["fails_from"] <= _judged_until(limits)], weights)


def _judged_until(limits: Optimise) -> float:
    return np.inf if isinstance(limits.meet_standard, bool) else limits.meet_standard


def buildings_by_scenario(rows: pd.DataFrame, weights: Mapping[str, float]) -> dict[str, np.ndarray]:
    """List by scenario the buildings that have one of these rows in a future that has weight."""
    has_weight = rows["future"].isin([name for name, weight in weights.items() if weight])
    return rows[has_weight].groupby("scenario")["building_id"].unique().to_dict()
