"""The chain of an optimisation: try every option, choose, prove the choice, and set it beside others."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.assessment.assessor import Assessor, CheckedStudy
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.errors import InputError
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.runner import Runner
from urbancarbon.findings import Findings
from urbancarbon.optimisation.candidates import Choices, check_left_alone, find_choices
from urbancarbon.optimisation.frontier import beside_rules, frontier, last_tonne_cost
from urbancarbon.optimisation.loads import Loads, loads_by_climate
from urbancarbon.optimisation.obstacles import insist
from urbancarbon.optimisation.packages import base_study, offered, plan_study, trials_of
from urbancarbon.optimisation.planner import Limits, Planner
from urbancarbon.optimisation.proof import Proof
from urbancarbon.optimisation.regret import replan
from urbancarbon.optimisation.reinforcement import reinforcement_for
from urbancarbon.optimisation.robustness import DrawnAccounts, Variant
from urbancarbon.optimisation.solver import OutOfTime
from urbancarbon.study.load import OpenStudy, open_study
from urbancarbon.study.options import Optimise

MOST_PROOFS = 4
_OF_TRIALS = ("action_without_effect", "engine_failed")  # findings that the plan's lack
_LIMITS_OF_FLAGS = {"raises_bills": "no_bill_rises", "fails_standard": "meet_standard"}


class Outcome(NamedTuple):
    """A plan, before any of it is written."""

    study: dict[str, Any]  # which carries it out
    checked: CheckedStudy
    tables: dict[str, pd.DataFrame]
    record: dict[str, Any]


@contextlib.contextmanager
def timing(seconds: dict[str, float], name: str) -> Iterator[None]:
    """Add the time that a block takes to `seconds[name]`."""
    start = time.perf_counter()
    yield
    seconds[name] += time.perf_counter() - start


class Search:
    """One optimisation. Making it raises the faults of the study; `run` then needs the engine."""

    def __init__(self, opened: OpenStudy, given: Optimise, new_assessor: Callable[[], Assessor]) -> None:
        if opened.study.money is None:
            raise InputError(
                f"{opened.source}: optimise needs prices. Add a line [money] to the study: an empty table "
                f"takes the shipped prices, and docs/money.md says how to give your own."
            )
        self._opened, self._given, self._new_assessor = opened, given, new_assessor
        self._base, self._findings = base_study(opened, given), Findings()
        self.engine_runs, self._seconds = 0, dict.fromkeys(("engine", "accounts", "solver"), 0.0)
        self._assessor = new_assessor()
        self.baseline = self._check(self._base)
        check_left_alone(given, self.baseline._replace(findings=self._findings))
        self._options = offered(opened, given, self.baseline.stock.factory.library, self._findings)

    def _check(self, keys: dict[str, Any]) -> CheckedStudy:
        return self._assessor.check(replace(open_study(keys), source=self._opened.source))

    def run(self, runner: Runner, progress: JobProgress) -> Outcome:
        """Find the plan. A target out of reach, or limits that no plan keeps, raise `InputError`."""
        given = self._given
        draws = given.draws if self._opened.study.uncertainty.draws else 0
        choices, set_apart, loads, variants = self._try_options(draws, runner, progress)
        self._assessor = self._new_assessor()  # which lets go of the trials
        first_year = min(option.years[0] for option in self._options) if self._options else 0
        grid = (
            reinforcement_for(self.baseline, loads, first_year) if given.least_cost_to == "society" else None
        )
        planner = Planner(choices, loads, given.gap, given.time_limit_s, progress.say, grid)
        limits = Limits.of(given, self._opened.years, choices)
        progress.say(f"Choosing among {len(choices.candidates):,} candidates")
        proof, checked = self._choose(planner, limits, runner, progress)
        choice = proof.choice
        progress.say("Setting the plan beside other budgets, simple rules, futures and draws")
        with timing(self._seconds, "solver"):
            robustness, shares = replan(planner, limits, choice, variants, draws)
            points, rules = frontier(planner, limits, choice), beside_rules(planner, limits, choice)
            cost = last_tonne_cost(planner, limits, choice)
        plan = proof.plan.assign(chosen_share=shares)
        candidates = choices.candidates.assign(
            investment=choices.candidates["investment"] - choices.candidates["rehousing_cost"],
            chosen=choices.candidates.index.isin(choice.rows.index),
        )
        tables = {
            "plan": plan.sort_values(["year", "saving_kgco2e"], ascending=[True, False], ignore_index=True),
            "frontier": points,
            "rules": rules,
            "robustness": robustness,
            "candidates": candidates,
            "set_apart": set_apart,
            **{name: proof.tables[name] for name in ("summary", "annual")},
            "findings": pd.concat([proof.tables["findings"], self._findings.table()]).drop_duplicates(),
        }
        record = {
            **{"budget": limits.budget, "target_kgco2e": limits.target_kgco2e, "gap": choice.gap},
            "least_cost_to": given.least_cost_to,
            **{name: getattr(proof, name) for name in ("investment", "saving_kgco2e", "baseline_kgco2e")},
            "targets_kgco2e": {name: limits.target_in(name) for name in choices.futures if given.target},
            **{"homes_added": proof.homes_added, "rehousing_cost": proof.rehousing_cost},
            **{"buildings": len(choices.buildings), "last_tonne_cost": None if math.isnan(cost) else cost},
            **{"options": [option.name for option in self._options], "seconds": self._seconds},
        }
        return Outcome(plan_study(self._base, self._options, choice.rows), checked, tables, record)

    def _try_options(
        self, draws: int, runner: Runner, progress: JobProgress
    ) -> tuple[Choices, pd.DataFrame, list[Loads], list[Variant]]:
        """Keep every building's account with each option in each of its years."""
        assessor, opened = self._assessor, self.baseline.opened
        trials = trials_of(self._options, opened.study.scenario[0].name)
        checked = assessor.check(opened, packages={trial.name: trial.actions for trial in trials})
        demands = assessor.demands(opened.study, runner, progress)
        with timing(self._seconds, "engine"):
            checked = assessor.rank(checked, demands)
            sampled = assessor.simulate(checked, demands)
        progress.say(f"Counting {len(trials):,} options and years on every building")
        with timing(self._seconds, "accounts"):
            is_capped = bool(self._given.peak_electricity_kw)
            has_loads = is_capped or self._given.least_cost_to == "society"
            loads = loads_by_climate(checked, trials, is_capped) if has_loads else {}
            drawn = DrawnAccounts(checked, draws, loads)
            accounts, homes = assessor.accounts(checked, sampled, demands, drawn)
            choices, set_apart = find_choices(checked, accounts, homes, trials, self._given)
            variants = drawn.variants(accounts, trials, choices)
        self.engine_runs += demands.engine_runs
        self._findings.rows += [finding for finding in checked.findings.rows if finding.code in _OF_TRIALS]
        return choices, set_apart, list(loads.values()), variants

    def _choose(
        self, planner: Planner, wanted: Limits, runner: Runner, progress: JobProgress
    ) -> tuple[Proof, CheckedStudy]:
        """Where the whole plan passes a limit, choose again: within a tighter one, or without the cause."""
        weights, buildings = future_weights(self._opened.study), planner.choices.buildings
        with timing(self._seconds, "solver"):
            choice, used = insist(planner, wanted, self._opened.source), wanted
        for _ in range(MOST_PROOFS):
            progress.say("Assessing the plan as a whole")
            assessor = self._assessor
            checked = self._check(plan_study(self._base, self._options, choice.rows))
            demands = assessor.demands(checked.opened.study, runner, progress)
            checked = assessor.rank(checked, demands)
            tables = assessor.count(checked, assessor.simulate(checked, demands), demands).tables
            proof = Proof(choice, tables, checked.stock.candidates.site.table.geometry, weights)
            self.engine_runs += demands.engine_runs
            offenders = proof.offenders(self._given, buildings.index[buildings["left_alone"]])
            news = [planner.rule_out(flag, choice, ids) for flag, ids in offenders.items()]
            tighter, again = proof.tightened(wanted, used), None
            with contextlib.suppress(OutOfTime):
                again = planner.best(tighter) if tighter != used or any(news) else None
            if again is None:
                break
            choice, used = again, tighter
        self._report(proof, [*proof.broken(wanted), *(_LIMITS_OF_FLAGS[flag] for flag in offenders)])
        return proof, checked

    def _report(self, proof: Proof, broken: list[str]) -> None:
        if broken:
            message = (
                f"Assessed as a whole, the plan does not keep {' and '.join(broken)}. Buildings feel their "
                "neighbours' works, or a sample differs. Tighten that limit a little."
            )
            self._findings.add("", "warning", "limit_passed", message)
        if proof.choice.gap > max(self._given.gap, 1e-6) * 1.01:
            message = (
                f"The solver's time ran out, and the best plan may be {proof.choice.gap:.2%} better. "
                "Raise time_limit_s under [optimise]."
            )
            self._findings.add("", "warning", "solver_stopped", message)
