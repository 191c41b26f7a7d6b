"""How a plan holds: it is made again in each future, and in draws of what is not known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.draws.building_errors import (
    MATERIALS,
    MEASURES_EACH,
    OF_SIZE,
    error_sizes,
    materials_size,
)
from urbancarbon.accounting.draws.multipliers import DRIFT_YEARS, ON_GRID, Multipliers
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.assessment.assessor import Assessed, CheckedStudy
from urbancarbon.assessment.tables.intervals import uncertainty_options
from urbancarbon.optimisation.candidates import Choices
from urbancarbon.optimisation.packages import trial_name
from urbancarbon.study.embodied import Uncertainty

NEARLY_ALL = 0.9  # of the futures and draws
_EMBODIED = "embodied"
_DRIFT = "drift"  # electricity's carbon, times how far its year may drift


class Variant(NamedTuple):
    """The candidates' investments and savings in one future, as expected or in one draw."""

    future: str
    draw: int  # 0 as expected
    weight: float  # the futures as expected share the weight of one draw
    investment: np.ndarray
    saving_kgco2e: np.ndarray


class Variants:
    """Each candidate's saving by its cause, in each future, and the errors of those."""

    def __init__(self, trial: CheckedStudy, assessed: Assessed, choices: Choices) -> None:
        self._candidates = candidates = choices.candidates
        self._futures, self._unknowns = choices.futures, trial.terms.unknowns
        self._library, baseline = trial.terms.settings.library, trial.scenarios[0].name
        self._as_listed, self._savings = list(trial.terms.factors), dict[str, pd.DataFrame]()
        for future in choices.deciding:
            factors = trial.terms.factors[future]
            before = _by_cause(assessed.accounts[Case(baseline, future)], factors)
            parts = [
                before.sub(
                    _by_cause(assessed.accounts[Case(trial_name(*key), future)], factors), fill_value=0
                )
                .loc[rows["building_id"]]
                .set_axis(rows.index)
                for key, rows in candidates.groupby(["option", "year"])
            ]
            self._savings[future] = pd.concat(parts or [before[:0]]).reindex(candidates.index).fillna(0)

    def each(self, given: Uncertainty, draws: int) -> Iterator[Variant]:
        """Each future as expected, and then the draws, which the futures share by their weights."""
        for future in self._as_listed:
            weight, _, figures = self._futures[future]
            yield Variant(future, 0, weight, *figures[["investment", "saving_kgco2e"]].to_numpy(float).T)
        futures = list(self._savings)
        ends = np.cumsum([self._futures[future].weight for future in futures])
        options = uncertainty_options(given, self._library).model_copy(update={"draws": draws})
        common, random = Multipliers(options, {}, {}), np.random.default_rng(options.seed)
        plots = self._unknowns.ids.get_indexer(self._candidates["building_id"])
        kinds, names = pd.factorize(self._candidates["option"])
        drift = common.grid_path(DRIFT_YEARS + 1)[-1] - 1

        def log_normal(sd: float, count: int) -> np.ndarray:
            return np.exp(sd * random.standard_normal(count) - sd**2 / 2)

        for draw in range(draws):
            future, count = futures[np.searchsorted(ends, (draw + 0.5) / draws)], len(self._unknowns.ids)
            savings, figures = self._savings[future], self._futures[future].figures
            errors = {
                name: np.where(
                    self._unknowns.concerns[name],
                    log_normal(size.each, count) * log_normal(size.common, 1),
                    1,
                )
                for name, size in (error_sizes(options) | {MATERIALS: materials_size(options)}).items()
            }
            amount = errors.pop(MATERIALS)[plots]
            own = np.prod([log_normal(MEASURES_EACH * options.buildings, count), *errors.values()], axis=0)[
                plots
            ]
            size = np.prod([errors.get(name, np.ones(count)) for name in OF_SIZE], axis=0)[plots]
            energy = drift[draw] * savings[_DRIFT] * common.multiplier("energy", "", "electricity")[
                draw
            ] + sum(
                savings[carrier] * common.multiplier("energy", "", carrier)[draw]
                for carrier in savings.columns.drop([_EMBODIED, _DRIFT])
            )
            materials = np.array([common.multiplier("production", "", name)[draw] for name in names])[kinds]
            prices = np.array([common.price(name)[draw] for name in names])[kinds]
            saving = own * energy + size * amount * materials * savings[_EMBODIED]
            saving -= (
                figures["elsewhere_kgco2e"] * common.multiplier("elsewhere", "", "homes elsewhere")[draw]
            )
            investment = figures["investment"].to_numpy() * size * prices
            yield Variant(future, draw + 1, 1, investment, saving.to_numpy())


def _by_cause(account: ScenarioAccount, factors: EmissionFactors) -> pd.DataFrame:
    """Each plot's whole-life carbon, by carrier and embodied."""
    tables = [pd.DataFrame(columns=[_EMBODIED, _DRIFT], dtype=float)]
    for plots in account.plots_energy:
        causes = {carrier: kwh @ factors[carrier].kgco2e_kwh for carrier, kwh in plots.kwh.items()}
        causes[_DRIFT] = np.zeros(len(plots.building_ids))
        for carrier in (carrier for carrier in ON_GRID if carrier in causes):
            grid = factors[carrier].kgco2e_kwh
            causes[_DRIFT] += plots.kwh[carrier] @ (grid * np.minimum(np.arange(len(grid)) / DRIFT_YEARS, 1))
        tables.append(
            pd.DataFrame(
                causes | {_EMBODIED: plots.embodied_kgco2e.sum(axis=1, dtype=float)}, plots.building_ids
            )
        )
    return pd.concat(tables).fillna(0)
