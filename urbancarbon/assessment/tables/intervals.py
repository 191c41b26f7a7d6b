"""Confidence intervals, the odds against the baseline, and the tables of the Monte Carlo draws."""

import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from urbancarbon.accounting.draws.building_errors import BuildingErrors
from urbancarbon.accounting.draws.carbon import Draws, draw_scenario
from urbancarbon.accounting.draws.multipliers import EnergyUncertainty, Multipliers
from urbancarbon.accounting.draws.spread import (
    ENDS,
    InputRegression,
    change_from,
    interval_ends,
    payback_index,
    shares_by_module,
)
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import ALL_OPERATIONAL, END_OF_LIFE, Term
from urbancarbon.accounting.rows import Row
from urbancarbon.accounting.scenario_accounts import Case, case_columns
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.tables.cost_intervals import cost_intervals, drawn_harm
from urbancarbon.assessment.tables.summary import calendar_year
from urbancarbon.assessment.tables.totals import Accounts, Totals
from urbancarbon.assessment.unknowns import plots_carbon, replaced_materials
from urbancarbon.library.load import Library
from urbancarbon.study.embodied import Uncertainty
from urbancarbon.study.schema import Study

COARSE_SPREADS = {"energy": 0.6, "quantity": 0.45, "buildings": 1.4}  # assumed: with a coarse library
CALIBRATED_ENERGY_SPREAD = 0.1  # assumed: how the use of buildings may drift over the years
_SpreadRow = tuple[str, str, str, float, float, float]
_SPREAD_COLUMNS = ["of", "by", "name", "share", "kgco2e_per_multiple", "sd"]


class HorizonDraws(NamedTuple):
    """The draws of one scenario up to one horizon."""

    parts: dict[str, np.ndarray]  # total, embodied, operational, any end_of_life, and change
    by_module: dict[str, np.ndarray]
    by_error: dict[str, np.ndarray]


@dataclass
class Intervals:
    """What the draws add to the tables, by case and, apart from `annual`, by horizon."""

    summary: dict[tuple[Case, int], Row] = field(default_factory=dict)
    annual: dict[Case, dict[str, np.ndarray]] = field(default_factory=dict)
    draws: dict[tuple[Case, int], dict[str, np.ndarray]] = field(default_factory=dict)
    spread: dict[tuple[Case, int], list[_SpreadRow]] = field(default_factory=dict)
    values: dict[str, dict[str, float]] = field(default_factory=dict)  # of some inputs, by future and name


def uncertainty_options(given: Uncertainty, library: Library) -> Uncertainty:
    """Return the study's ranges. A calibration measures most of what the energy's otherwise stands for."""
    spreads = dict(COARSE_SPREADS) if library.settings.is_coarse else {}
    if library.calibration is not None and not library.calibration.header.is_for_metered_only:
        spreads["energy"] = CALIBRATED_ENERGY_SPREAD
    return given.model_copy(update={key: spreads[key] for key in spreads.keys() - given.model_fields_set})


class Drawer:
    """Draws the cases of a study. Each input has the same draws in all of them."""

    def __init__(
        self, accounts: Accounts, terms: Terms, study: Study, errors: Sequence[EnergyUncertainty]
    ) -> None:
        self._accounts, self._terms, self._errors = accounts, terms, errors
        self._baseline, library = study.scenario[0].name, terms.settings.library
        options = uncertainty_options(study.uncertainty, library)
        by_name = sorted(study.scenario, key=lambda scenario: scenario.name)
        replaces = replaced_materials(action for each in by_name for action in each.action)
        self.multipliers = Multipliers(options, library.materials, replaces)
        self._building_errors = BuildingErrors(terms.unknowns.concerns, options)

    def draw(self, case: Case, kgco2e: Mapping[Term, np.ndarray], factors: EmissionFactors) -> Draws:
        """Draw one case, whose yearly `kgco2e` has its energy at these factors."""
        years, horizons = self._terms.settings.rules.years, self._terms.settings.horizons
        own, baseline = self._accounts[case], self._accounts[case._replace(scenario=self._baseline)]
        plots = plots_carbon(own, baseline, self._terms.unknowns.ids, factors, len(years))
        errors = {error.name: functools.partial(error.factors, *case) for error in self._errors}
        return draw_scenario(kgco2e, self.multipliers, horizons, errors, plots, self._building_errors)


def add_intervals(
    intervals: Intervals,
    totals: Totals,
    accounts: Accounts,
    terms: Terms,
    study: Study,
    errors: Sequence[EnergyUncertainty] = (),
) -> None:
    """Draw the scenarios of one future, of which the first is the baseline."""
    settings, baseline_case = terms.settings, next(iter(totals))
    drawer = Drawer(accounts, terms, study, errors)
    multipliers = drawer.multipliers
    start_year, factors = settings.rules.years.start, terms.factors[baseline_case.future]
    drawn: dict[tuple[Case, int], HorizonDraws] = {}
    harms: dict[Case, np.ndarray] = {}
    # The matrices are small: more threads would only spin, and might sum in another order.
    with threadpool_limits(1, "blas"):
        for case, total in totals.items():
            draws = drawer.draw(case, total.kgco2e, factors)
            if case == baseline_case:
                baseline_kgco2e = draws.cumulative_kgco2e
            change = change_from(baseline_kgco2e, draws.cumulative_kgco2e)
            if settings.prices:
                harms[case] = drawn_harm(draws.cumulative_kgco2e, settings)
            intervals.annual[case] = _ends("cumulative", draws.cumulative_kgco2e)
            for position, horizon in enumerate(settings.horizons):
                drawn[case, horizon] = _at_horizon(draws, change, position, horizon)
                intervals.summary[case, horizon] = _odds(change[:horizon], start_year, case == baseline_case)
        # Only now are all the modules and inputs known that some scenario has.
        modules = sorted({module for at_horizon in drawn.values() for module in at_horizon.by_module})
        drawn = {key: _with_modules(at_horizon, modules) for key, at_horizon in drawn.items()}
        regression = InputRegression(multipliers.drawn)
        for (case, horizon), at_horizon in drawn.items():
            baseline = drawn[baseline_case, horizon]
            odds = intervals.summary[case, horizon]
            intervals.summary[case, horizon] = _summary_cells(at_horizon, baseline, odds)
            columns = at_horizon.parts | at_horizon.by_module
            intervals.draws[case, horizon] = {f"{name}_kgco2e": kgco2e for name, kgco2e in columns.items()}
            intervals.spread[case, horizon] = list(_spread(at_horizon, baseline, regression))
        if settings.prices:  # after the regression, since they move no carbon
            for key, cells in cost_intervals(totals, accounts, settings, multipliers, harms):
                intervals.summary[key] |= cells
    values = {f"factor: {name}": each.a1a3_kgco2e_kg for name, each in settings.library.materials.items()}
    values |= {f"factor: {carrier}": float(factor.kgco2e_kwh[0]) for carrier, factor in factors.items()}
    intervals.values[baseline_case.future] = values | {"grid": values.get("factor: electricity", np.nan)}


def _with_modules(draws: HorizonDraws, modules: Sequence[str]) -> HorizonDraws:
    none = np.zeros(len(draws.parts["total"]))
    parts = {name: kgco2e for name, kgco2e in draws.parts.items() if name != "end_of_life" or "C2" in modules}
    by_module = {module: draws.by_module.get(module, none) for module in modules}
    return HorizonDraws(parts, by_module, draws.by_error)


def _summary_cells(draws: HorizonDraws, baseline: HorizonDraws, odds: Row) -> Row:
    ends = (_ends(name, kgco2e) for name, kgco2e in draws.parts.items())
    row = {column: float(end) for pair in ends for column, end in pair.items()} | odds
    if draws is not baseline and "end_of_life" in draws.parts:
        at_the_end = change_from(baseline.parts["end_of_life"], draws.parts["end_of_life"])
        row["probability_with_end_of_life"] = float((draws.parts["change"] + at_the_end < 0).mean())
    return row


def _spread(draws: HorizonDraws, baseline: HorizonDraws, regression: InputRegression) -> Iterator[_SpreadRow]:
    """Return the shares of each module and each input in the spread of the total, and of the change."""
    in_total = {module: kgco2e for module, kgco2e in draws.by_module.items() if module not in END_OF_LIFE}
    changes = {module: change_from(baseline.by_module[module], kgco2e) for module, kgco2e in in_total.items()}
    error_changes = {
        name: np.asarray(draws.by_error.get(name, 0) - baseline.by_error.get(name, 0))
        for name in {**baseline.by_error, **draws.by_error}
    }
    for of, by_module, by_error in (("total", in_total, draws.by_error), ("change", changes, error_changes)):
        for name, share in sorted(shares_by_module(by_module).items(), key=lambda pair: -pair[1]):
            yield of, "module", name, share, np.nan, np.nan
        effects = regression.effects(draws.parts[of], by_error)
        for name, effect in sorted(effects.items(), key=lambda pair: -pair[1].share):
            yield of, "input", name, *effect


def _at_horizon(draws: Draws, change: np.ndarray, position: int, horizon: int) -> HorizonDraws:
    by_module = {module: kgco2e[position] for module, kgco2e in draws.by_module_kgco2e.items()}

    def summed(modules: Iterable[str]) -> np.ndarray:
        return sum((by_module[name] for name in modules if name in by_module), np.zeros(change.shape[1]))

    parts = {
        "total": draws.cumulative_kgco2e[horizon - 1].copy(),  # so that the other years are let go
        "embodied": summed(module for module in by_module if module not in (*ALL_OPERATIONAL, *END_OF_LIFE)),
        "operational": summed(ALL_OPERATIONAL),
        "end_of_life": summed(END_OF_LIFE),
        "change": change[horizon - 1].copy(),
    }
    by_error = {name: kgco2e[position] for name, kgco2e in draws.by_error_kgco2e.items()}
    return HorizonDraws(parts, by_module, by_error)


def _ends(name: str, draws: np.ndarray) -> dict[str, np.ndarray]:
    low, high = interval_ends(draws)
    return {f"{name}_low_kgco2e": low, f"{name}_high_kgco2e": high}


def _odds(change_kgco2e: np.ndarray, start_year: int, is_baseline: bool) -> Row:
    """Return the odds against the baseline, from years × draws of the cumulative difference."""
    early, late = np.quantile(payback_index(change_kgco2e.T), ENDS, method="inverted_cdf")
    return {
        "probability_beats_baseline": np.nan if is_baseline else float((change_kgco2e[-1] < 0).mean()),
        "probability_with_end_of_life": np.nan,
        "payback_low_year": calendar_year(early, start_year),
        "payback_high_year": calendar_year(late, start_year),
    }


def draws_table(intervals: Intervals) -> pd.DataFrame:
    """Return one row for each case, horizon and draw. It is large, so it is taken out of `intervals`."""
    blocks, intervals.draws = intervals.draws, {}
    names = dict.fromkeys(name for block in blocks.values() for name in block)
    count = len(next(iter(blocks.values()))["total_kgco2e"])
    columns = _key_columns(blocks, count) | {"draw": np.tile(np.arange(count), len(blocks))}
    for name in names:
        columns[name] = np.concatenate([block.pop(name, np.full(count, np.nan)) for block in blocks.values()])
    return pd.DataFrame(columns, copy=False)


def spread_table(intervals: Intervals) -> pd.DataFrame:
    """Return one row for each case, horizon, and module or input."""
    shares = pd.DataFrame(list(itertools.chain(*intervals.spread.values())), columns=_SPREAD_COLUMNS)
    keys = _key_columns(intervals.spread, [len(rows) for rows in intervals.spread.values()])
    values = [(future, *pair) for future, by_name in intervals.values.items() for pair in by_name.items()]
    table = pd.DataFrame(keys).join(shares)
    return table.merge(pd.DataFrame(values, columns=["future", "name", "value"]), "left")


def _key_columns(keys: Collection[tuple[Case, int]], counts: int | list[int]) -> dict[str, Any]:
    cases = case_columns([case for case, _ in keys], counts)
    return cases | {"horizon_years": np.repeat([horizon for _, horizon in keys], counts)}
