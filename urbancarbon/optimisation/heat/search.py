"""The chain of a heat plan: try every option, choose, assess the choice as a whole, and draw its odds."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.accounting.draws.multipliers import Multipliers
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.assessor import Assessor, CheckedStudy
from urbancarbon.assessment.tables.intervals import uncertainty_options
from urbancarbon.assessment.tables.networks import NAMES
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.columns import TABLES
from urbancarbon.errors import InputError
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.runner import Runner
from urbancarbon.findings import Findings
from urbancarbon.optimisation.candidates import matching
from urbancarbon.optimisation.heat import tables
from urbancarbon.optimisation.heat.aims import Planned, cheapest_to, least_cost
from urbancarbon.optimisation.heat.burdens import KGCO2E, Burdens, Pricer, mean_burdens
from urbancarbon.optimisation.heat.options import NETWORK, TRIAL_PLACE, options_of, plan_study
from urbancarbon.optimisation.heat.planner import Planner
from urbancarbon.optimisation.heat.reach import OFF
from urbancarbon.optimisation.heat.town import Town, survey
from urbancarbon.optimisation.heat.trials import Trials
from urbancarbon.optimisation.packages import base_study
from urbancarbon.optimisation.search import Outcome, timing
from urbancarbon.scenario.timeline import all_states
from urbancarbon.study.heat_plan import HeatPlan
from urbancarbon.study.load import OpenStudy, open_study
from urbancarbon.study.money import Money
from urbancarbon.study.options import Optimise

MOST_PROOFS = 4
# How the codes start of the trials' findings that hold for the plan, whatever it chooses.
_OF_TRIALS = ("street", "plant_far", "building_unreached", "engine_failed", "chp_", "waste_heat", "heat_plan")
_ByFuture = dict[str, tuple[Burdens, Pricer]]


class HeatSearch:
    """One heat plan. Making it raises the faults of the study; `run` then needs the engine."""

    def __init__(self, opened: OpenStudy, plan: HeatPlan, new_assessor: Callable[[], Assessor]) -> None:
        study = opened.study.model_copy(update={"money": opened.study.money or Money(), "heat_plan": plan})
        self._opened, self._plan, self._new_assessor = replace(opened, study=study), plan, new_assessor
        self._year, self._base = plan.year or opened.start_year, base_study(self._opened, Optimise())
        if self._year not in opened.years:
            raise InputError(
                f"{opened.source}: [heat_plan] year: {self._year} is outside the study's years, "
                f"{opened.years[0]} to {opened.years[-1]}. Change it, `start_year` or `horizons`."
            )
        self._weights, first = future_weights(study), study.scenario[0].name
        self._names = {
            each: f"the heat plan's option '{each.name}'" if at else first
            for at, each in enumerate(options_of(plan))
        }
        packages = {
            name: list(each.actions(plan, self._year)) for each, name in self._names.items() if name != first
        }
        self.engine_runs, self._seconds = (
            0,
            dict.fromkeys(("engine", "accounts", "solver", "odds", "proof"), 0.0),
        )
        self._assessor = new_assessor()
        self._trials = self._assessor.check(self._open(self._base | {"heat_plan": plan}), packages=packages)
        self._is_free = self._free_buildings()
        self.baseline = self._assessor.check(self._open(self._base))
        self.baseline.findings.rows += [
            row for row in self._trials.findings.rows if row.code.startswith(_OF_TRIALS)
        ]
        self._findings = Findings(list(self.baseline.findings.rows))

    def _open(self, keys: dict[str, Any]) -> OpenStudy:
        return replace(open_study(keys), source=self._opened.source)

    def _free_buildings(self) -> pd.Series:
        """Say for each building of the baseline whether the plan may change it."""
        timelines, where = self._trials.scenarios[0].timelines, self._plan.leave_alone
        fixed = matching(where, self._trials, "[heat_plan] leave_alone") if where else set()
        if where and not fixed:
            self._trials.findings.add(
                "", "warning", "heat_plan_all_free", "[heat_plan] leave_alone matches no building."
            )
        fixed |= {state.building.id for state in all_states([timelines]) if state.design.network}
        names = self._trials.stock.candidates.lot_names
        ids = pd.Index(sorted(timelines, key=names.__getitem__), dtype=str)
        return pd.Series(~ids.isin(fixed), ids)

    def run(self, runner: Runner, progress: JobProgress) -> Outcome:
        """Find the plan. A target that is out of reach raises `InputError`."""
        streets = self._trials.streets[TRIAL_PLACE].streets
        town, by_future, heat_kwh, target_kgco2e = self._try_options(runner, progress)
        progress.say(f"Choosing among {len(town.options)} options and {len(town.sites):,} sites for networks")
        summed = [burdens.times(pricer.zeros() + 1) for burdens, pricer in by_future.values()]
        mean = mean_burdens(summed, [self._weights[name] for name in by_future])
        own = [kind for kind in self._plan.heating if kind != NETWORK]
        planner, alone = (
            Planner(each, mean, time.monotonic() + self._plan.time_limit_s)
            for each in (town, town.with_only(own))
        )
        rivals = {"no networks": alone} | (
            {"only heat pumps": Planner(town.with_only(["heat pump"]), mean, 0)} if "heat pump" in own else {}
        )
        with timing(self._seconds, "solver"):
            planned, others = (
                self._aim(planner, target_kgco2e),
                {name: self._aim(each, target_kgco2e) for name, each in rivals.items()},
            )
        if target_kgco2e and (most_kgco2e := -planner.totals(planned.choice)[KGCO2E]) < target_kgco2e:
            raise InputError(
                f"{self._opened.source}: the target of {target_kgco2e / 1000:,.0f} tonnes is out of reach. "
                f"A heat plan can save about {most_kgco2e / 1000:,.0f}. Lower it, or allow more options."
            )
        alone_planned = others["no networks"]
        planned, study, checked, found = self._prove(
            planner, planned, alone_planned, target_kgco2e, runner, progress
        )
        progress.say("Making the plan again in each future and draw")
        with timing(self._seconds, "odds"):
            chances = tables.odds(planner, planned.choice, self._draws(by_future))
        rows = tables.chosen_rows(town, planned.choice).join(chances).assign(heat_kwh=heat_kwh)
        plan = tables.plan_table(rows, self._year, streets)
        sites = pd.DataFrame(
            tables.site_rows(planner, planned.choice), columns=list(TABLES["heat-plan"]["sites"].columns)
        )
        gap = planned.shortfall / max(planner.heat_cost, abs(planned.cost), 1e-9)
        self._report(plan, found, target_kgco2e)
        outcome = {"plan": plan, "streets": tables.streets_table(plan, streets), "sites": sites}
        outcome |= {name: found[name] for name in ("summary", "annual")}
        outcome |= {
            name: found.get(name, pd.DataFrame(columns=list(TABLES["run"][name].columns))) for name in NAMES
        }
        outcome["findings"] = pd.concat([self._findings.table(), found["findings"]]).drop_duplicates()
        record = {
            **{"year": self._year, "target_kgco2e": target_kgco2e, "gap": gap, "gap_cost": planned.shortfall},
            **{"buildings": len(plan), "estimated_cost": planned.cost, "seconds": self._seconds},
            "rivals": {
                name: each.cost
                for name, each in others.items()
                if -rivals[name].totals(each.choice)[KGCO2E] >= (target_kgco2e or -np.inf)
            },
        }
        return Outcome(study, checked, outcome, record)

    def _try_options(
        self, runner: Runner, progress: JobProgress
    ) -> tuple[Town, _ByFuture, pd.Series, float | None]:
        """Keep every building's account with each option. Return the town, its burdens, each building's
        heat today, and any target in kg.
        """
        assessor, checked, ids = self._assessor, self._trials, self._is_free.index
        demands, baseline = (
            assessor.demands(checked.opened.study, runner, progress),
            checked.scenarios[0].name,
        )
        with timing(self._seconds, "engine"):
            checked = assessor.rank(checked, demands)
            sampled = assessor.simulate(checked, demands)
        progress.say(f"Counting {len(self._names) - 1} options on every building")
        with timing(self._seconds, "accounts"):
            assert checked.terms.settings.prices
            trials = Trials(
                ids, self._year, checked.terms.settings.prices.discounts, list(self._names.values())[1]
            )
            accounts, _ = assessor.accounts(checked._replace(usual_home=None), sampled, demands, trials)
            main = Case(baseline, next(iter(self._weights)))
            is_counted = ids.isin([id for plots in accounts[main].plots for id in plots.building_ids])
            town, by_future = survey(
                checked, self._plan, self._year, self._names, accounts, trials, self._is_free & is_counted
            )
        self.engine_runs += demands.engine_runs
        self._findings.rows += [row for row in checked.findings.rows if row.code.startswith(_OF_TRIALS)]
        if isinstance(target := self._plan.target, str):
            kgco2e = sum(
                self._weights[name] * pricer.of_plots(accounts[Case(baseline, name)], ids)[:, KGCO2E].sum()
                for name, (_, pricer) in by_future.items()
            )
            target = float(target.removesuffix("%")) / 100 * kgco2e / 1000
        self._assessor = self._new_assessor()  # which lets go of the trials
        del self._trials
        self._uncertainty = uncertainty_options(
            checked.opened.study.uncertainty, checked.terms.settings.library
        )
        return town, by_future, trials.figures(main)["heat_kwh"], None if target is None else 1000 * target

    @staticmethod
    def _aim(planner: Planner, target_kgco2e: float | None) -> Planned:
        return least_cost(planner) if target_kgco2e is None else cheapest_to(planner, target_kgco2e)

    def _prove(
        self,
        planner: Planner,
        planned: Planned,
        alone: Planned,
        target_kgco2e: float | None,
        runner: Runner,
        progress: JobProgress,
    ) -> tuple[Planned, dict[str, Any], CheckedStudy, dict[str, pd.DataFrame]]:
        """Assess a plan as `run` would. Choose again if it then misses its target, or its networks lose."""
        aim_kgco2e, assessor = target_kgco2e or 0, self._assessor
        for attempt in range(MOST_PROOFS):
            progress.say("Assessing the plan as a whole")
            rows = tables.chosen_rows(planner.town, planned.choice)
            study = plan_study(self._base, self._plan, self._year, planner.town.sites, rows)
            checked = assessor.check(self._open(study))
            demands = assessor.demands(checked.opened.study, runner, progress)
            with timing(self._seconds, "engine"):
                checked = assessor.rank(checked, demands)
                sampled = assessor.simulate(checked, demands)
            with timing(self._seconds, "proof"):
                found = assessor.count(checked, sampled, demands).tables
            self.engine_runs += demands.engine_runs
            if target_kgco2e is None:
                has_networks = (planned.choice.sites != OFF).any()
                if not (has_networks and self._mean(found, "change_social_net_present_cost") > alone.cost):
                    break
                planned = alone._replace(shortfall=planned.shortfall)
                continue
            missed_kgco2e = target_kgco2e + self._mean(found, "change_kgco2e")
            if missed_kgco2e <= 0 or attempt == MOST_PROOFS - 1:
                break
            aim_kgco2e = max(aim_kgco2e, -planner.totals(planned.choice)[KGCO2E]) + 1.5 * missed_kgco2e
            planned = cheapest_to(planner, aim_kgco2e)
        return planned, study, checked, found

    def _mean(self, found: dict[str, pd.DataFrame], column: str) -> float:
        """Return a figure of the plan at the longest horizon, as the weighted mean of the futures."""
        last = found["summary"].groupby("future")[column].last(skipna=False)
        return float(sum(weight * last[future] for future, weight in self._weights.items()))

    def _draws(self, by_future: _ByFuture) -> Iterator[tuple[Burdens, float]]:
        """Yield each future's burdens in each of the draws that `run` has first, or else as expected."""
        options = self._uncertainty
        for future, (burdens, pricer) in by_future.items():
            drawn = pricer.multiples(Multipliers(options, {}, {}))[: self._plan.draws]
            for multiples in drawn if len(drawn) else [pricer.zeros() + 1]:
                yield burdens.times(multiples), self._weights[future]

    def _report(
        self, plan: pd.DataFrame, found: dict[str, pd.DataFrame], target_kgco2e: float | None
    ) -> None:
        if not self._plan.site and (plan["network"] != "").any():
            message = (
                "The sites of the energy centres are assumed, in the middle of the load, and their land is "
                "free. Name real ones under [[heat_plan.site]]."
            )
            self._findings.add("", "warning", "sites_assumed", message)
        if target_kgco2e and (saving_kgco2e := -self._mean(found, "change_kgco2e")) < target_kgco2e:
            message = f"As a whole, the plan saves {saving_kgco2e / 1000:,.0f} tonnes, and misses its target."
            self._findings.add("", "warning", "limit_passed", message)
        if self._seconds["solver"] > self._plan.time_limit_s:
            message = "The search was cut short. To narrow its gap, raise time_limit_s under [heat_plan]."
            self._findings.add("", "warning", "solver_stopped", message)
