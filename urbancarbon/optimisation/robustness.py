"""Each candidate's investment and saving in each future, and in the Monte Carlo draws that `run` has."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accountant import Books, Listener
from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.draws.building_errors import MATERIALS, MEASURES, OF_SIZE, BuildingErrors
from urbancarbon.accounting.draws.multipliers import DRIFT_YEARS, Multipliers, drifted_shares, follows_grid
from urbancarbon.accounting.elsewhere import ITEM
from urbancarbon.accounting.lines import ALL_OPERATIONAL, BESIDE_THE_TOTALS, Term
from urbancarbon.accounting.product import Rows
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.tables.intervals import uncertainty_options
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.assessment.unknowns import plots_carbon, replaced_materials
from urbancarbon.optimisation.candidates import Choices
from urbancarbon.optimisation.loads import Loads
from urbancarbon.optimisation.packages import Trial

NEARLY_ALL = 0.9  # of the futures and draws


class Variant(NamedTuple):
    """The candidates' investments and savings in one future, as expected or in one draw."""

    future: str
    draw: int  # 0 as expected
    weight: float  # the futures as expected share the weight of one draw
    investment: np.ndarray
    saving_kgco2e: np.ndarray


class DrawnAccounts(Listener):
    """Multiplies each plot's account by the study's first `count` draws. The futures share them by weight.

    It also hands each plot's hours to its future's `loads`, if there are any.
    """

    wants_sums_only = True

    def __init__(self, checked: CheckedStudy, count: int, loads: Mapping[str, Loads]) -> None:
        self._checked, self._loads = checked, loads
        given, library = checked.opened.study.uncertainty, checked.terms.settings.library
        options = uncertainty_options(given, library).model_copy(update={"draws": max(given.draws, count)})
        works = (action for actions in checked.packages.values() for _, action in actions)
        replaces = replaced_materials([*checked.opened.study.scenario[0].action, *works])
        self._multipliers = Multipliers(options, library.materials, replaces)
        self._errors = BuildingErrors(checked.terms.unknowns.concerns, options)
        weights = future_weights(checked.opened.study)
        of_draw = np.searchsorted(np.cumsum(list(weights.values())), (np.arange(count) + 0.5) / max(count, 1))
        numbers = {future: np.flatnonzero(of_draw == position) for position, future in enumerate(weights)}
        self._draws = {future: draws for future, draws in numbers.items() if len(draws)}
        # By case and building id: the operational and the embodied carbon in each of its future's draws.
        self._kgco2e: dict[Case, dict[str, np.ndarray]] = defaultdict(dict)

    def open(self, books: Books, cases: Mapping[Case, Sequence[Case]]) -> None:
        """Begin. A case stands for all those that share its account."""
        self._book, self._sharing = books.carbon, cases

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Hand a plot's hours on."""
        for its_case in self._sharing[case]:
            if its_case.future in self._loads:
                self._loads[its_case.future].add_plot(its_case, account)

    def add_rows(self, accounts: Sequence[tuple[Case, str]], carbon: Rows, costs: Rows) -> None:
        """Draw a batch of accounts in each future."""
        factors, year_count = self._book.factors, len(self._checked.opened.years)
        is_counted = ~factors.rates["supposed"] & ~factors.rates["module"].isin(BESIDE_THE_TOTALS)
        numbers: dict[Term, int] = {}
        terms = (self._book.rates[number].kind.term for number in np.flatnonzero(is_counted))
        groups = [numbers.setdefault(term, len(numbers)) for term in terms]
        spans = np.column_stack([np.ones(year_count), drifted_shares(year_count)])
        drift = self._multipliers.grid_path(DRIFT_YEARS + 1)[-1] - 1
        for future, draws in self._draws.items() if numbers else ():
            # Terms × (the sum, and the part that has drifted) × (operational, embodied) × draws.
            weights = np.zeros((len(numbers), 2, 2, len(draws)))
            for term, number in numbers.items():
                drawn = self._multipliers.of_term(term)[draws]
                kind = int(term.module not in ALL_OPERATIONAL)
                weights[number, :, kind] = drawn, drawn * drift[draws] * follows_grid(term)
            yearly = {item: each.kgco2e_kwh for item, each in self._checked.terms.factors[future].items()}
            counted = factors.with_energy_at(yearly).where(is_counted)
            by_term = counted.by_group(carbon.used[1], np.array(groups), spans)
            kgco2e = carbon.matrix() @ (by_term @ weights.reshape(2 * len(numbers), -1))
            by_account = kgco2e.reshape(len(accounts), 2, len(draws))
            for (case, building_id), own in zip(accounts, by_account, strict=True):
                if (its_case := case._replace(future=future)) in self._sharing[case]:
                    self._kgco2e[its_case][building_id] = own

    def variants(
        self, accounts: Mapping[Case, ScenarioAccount], trials: Sequence[Trial], choices: Choices
    ) -> list[Variant]:
        """List each future as expected, and then the draws."""
        variants = []
        for future in self._checked.terms.factors:
            weight, _, figures = choices.futures[future]
            investment, saving_kgco2e = figures[["investment", "saving_kgco2e"]].to_numpy(float).T
            variants.append(Variant(future, 0, weight, investment, saving_kgco2e))
        for future in self._draws:
            variants += self._drawn(future, accounts, trials, choices)
        return variants

    def _drawn(
        self, future: str, accounts: Mapping[Case, ScenarioAccount], trials: Sequence[Trial], choices: Choices
    ) -> Iterator[Variant]:
        terms, candidates, draws = self._checked.terms, choices.candidates, self._draws[future]
        baseline, year_count = Case(self._checked.scenarios[0].name, future), len(terms.settings.rules.years)
        errors, ones = self._errors.factors(draws), np.ones((len(terms.unknowns.ids), len(draws)))
        of_measures, of_materials = (errors.pop(name, ones) for name in (MEASURES, MATERIALS))
        of_energy = np.prod([ones, *errors.values()], axis=0)
        of_embodied = np.prod([of_materials, *(errors.get(name, ones) for name in OF_SIZE)], axis=0)
        figures, in_trial = choices.futures[future].figures, candidates.groupby(["option", "year"]).indices
        elsewhere = self._multipliers.of_term(Term("A1-A3", "elsewhere", "", ITEM))[draws]
        savings = -np.outer(figures["elsewhere_kgco2e"], elsewhere)
        for trial in trials:
            if (rows := in_trial.get((trial.option.name, trial.year))) is None:
                continue
            case, ids = Case(trial.name, future), candidates["building_id"].iloc[rows]
            before, after = (np.array([self._kgco2e[each][key] for key in ids]) for each in (baseline, case))
            basis, plots = (terms.factors[future], year_count), terms.unknowns.ids.get_indexer(ids)
            carbon = plots_carbon(accounts[case], accounts[baseline], terms.unknowns.ids, *basis)
            operational, _, changed = (kgco2e[plots].sum(axis=1, keepdims=True) for kgco2e in carbon)
            in_doubt = changed / np.maximum(np.abs(operational), np.maximum(changed, 1e-9))
            after[:, 0] += np.abs(after[:, 0]) * in_doubt * (of_measures[plots] - 1)
            saved = before - after
            savings[rows] += saved[:, 0] * of_energy[plots] + saved[:, 1] * of_embodied[plots]
        for draw, saving_kgco2e in zip(draws.tolist(), savings.T, strict=True):
            investment = figures["investment"].to_numpy() * self._multipliers.price("works")[draw]
            yield Variant(future, draw + 1, 1, investment, saving_kgco2e)
