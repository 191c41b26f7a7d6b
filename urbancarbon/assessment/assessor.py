"""The chain of an assessment: check a study, get its demand, keep its accounts, and make its tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from urbancarbon.accounting.accountant import Listener
from urbancarbon.accounting.draws.multipliers import EnergyUncertainty
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import hourly_shapes
from urbancarbon.accounting.policies.fines import earliest_failing_years
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.site.works import site_lines
from urbancarbon.assessment.bookkeeping import failed_runs, keep_accounts
from urbancarbon.assessment.inputs.files import read_complete_inputs
from urbancarbon.assessment.inputs.networks import NetworkStreets, plan_with_networks
from urbancarbon.assessment.inputs.planning import (
    NO_PACKAGES,
    NOTHING_KNOWN,
    Known,
    Packages,
    Stock,
    make_stock,
    require_stock,
)
from urbancarbon.assessment.inputs.terms import Terms, read_terms
from urbancarbon.assessment.memo import Memo, Remembered
from urbancarbon.assessment.ranking import needs_ranking, rank_stock, waiting_for_failures
from urbancarbon.assessment.sample import sample_record, sample_uncertainty
from urbancarbon.assessment.tables.assemble import make_tables
from urbancarbon.assessment.tables.layouts import layout_tables
from urbancarbon.assessment.usual_home import UsualHome, homes_elsewhere, plan_usual_home
from urbancarbon.climate.periods import Climate, Climates, as_simulated, futures_of
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.later_years import Corrections, LaterYears, correct_later_years
from urbancarbon.emulator.sample_size import SampleSize
from urbancarbon.energy.operation import OperatingConditions
from urbancarbon.energyplus.resolution import resolution_of
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import Demands, JobProgress, states_and_weathers
from urbancarbon.execution.jobs import Jobs, Rewrite
from urbancarbon.execution.runner import Runner
from urbancarbon.execution.stored_demand import RunNotes
from urbancarbon.findings import Findings
from urbancarbon.network.routes import Route
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.timeline import all_states
from urbancarbon.study.calibration import Sampling
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.schema import Study
from urbancarbon.vocabulary import Fidelity

if TYPE_CHECKING:  # the emulator is slow to import, and most studies need none
    from urbancarbon.emulator.sampling import SampledDemand


class CheckedStudy(NamedTuple):
    """A study that has been read and found sound. Only this chain and the commands take it whole."""

    opened: OpenStudy
    climates: Climates
    stock: Stock
    scenarios: list[PlannedScenario]  # and after them, the baseline with each of `packages`
    packages: Packages
    terms: Terms
    findings: Findings
    usual_home: UsualHome | None  # for the homes elsewhere, if no scenario builds one
    streets: Mapping[str, NetworkStreets]  # by the place of each network
    routes: Mapping[str, Sequence[Route]]  # by scenario


class Assessed(NamedTuple):
    """The outcome of an assessment, before any of it is written."""

    tables: dict[str, pd.DataFrame]
    sample: dict[str, Any] | None  # what an emulator's error is, if one was used


class Assessor:
    """Assesses studies, and keeps all that a later one may share with them."""

    def __init__(
        self, cache: Cache, sample: SampleSize | None = None, rewrite: Rewrite | None = None
    ) -> None:
        self.memo, self._cache, self._sample, self._rewrite = Memo(), cache, sample, rewrite
        self._run_notes: dict[str, RunNotes] = {}

    def check(
        self, opened: OpenStudy, known: Known = NOTHING_KNOWN, packages: Packages = NO_PACKAGES
    ) -> CheckedStudy:
        """Read a study and plan its scenarios. A fault of the input is raised here, before any engine run."""
        memo, findings = self.memo, Findings()
        library, climates, site = read_complete_inputs(opened, memo, findings)
        stock = make_stock(opened, library, climates.today, site, memo, findings)
        planning = opened, stock, climates.today, known, memo, findings, packages
        scenarios, streets, routes = plan_with_networks(*planning)
        require_stock(stock, opened.source)
        home = plan_usual_home(opened, stock, scenarios, climates.today, memo, findings)
        planned = [*scenarios, home.scenario] if home else scenarios
        terms = read_terms(opened, library, stock.candidates, planned, climates.today, memo, findings)
        return CheckedStudy(
            opened, climates, stock, scenarios, packages, terms, findings, home, streets, routes
        )

    def demands(self, study: Study, runner: Runner, progress: JobProgress) -> Demands:
        """Open the way to the engine's runs at a study's fidelity, for one assessment."""
        self._cache.prepare()
        jobs = self.memo.call(_jobs, study.fidelity, study.reflections, self._rewrite)
        return Demands(jobs, self._cache, runner, progress, self._run_notes)

    def rank(self, checked: CheckedStudy, demands: Demands) -> CheckedStudy:
        """Plan the study again, if a programme takes the worst buildings first, or those that would fail."""
        opened, stock, known, findings = checked.opened, checked.stock, NOTHING_KNOWN, Findings()
        if needs_ranking(opened.study):
            demands.progress.say("Simulating the stock as it is, to find the worst buildings")
            sampling = (self._sample, opened.study.sampling) if self._sample else None
            inputs = (
                stock.candidates,
                stock.eve,
                checked.climates.first_year,
                opened.start_year,
                demands.jobs,
                sampling,
            )
            known = Known(self.memo.call(rank_stock, *inputs, demands=demands, findings=findings))
            checked = self.check(opened, known, checked.packages)
        if names := waiting_for_failures(opened.study):
            demands.progress.say(
                "Simulating the stock without those works, to find who would fail the standard"
            )
            known = known._replace(
                failing_years=self._failing_years(checked, [*names, *checked.packages], demands)
            )
            checked = self.check(opened, known, checked.packages)
        checked.findings.rows += findings.rows
        return checked

    def _failing_years(
        self, checked: CheckedStudy, names: Sequence[str], demands: Demands
    ) -> dict[str, dict[str, int]]:
        """Find by scenario and building the earliest year of failing in any future that has weight."""
        deciding = [future.name for future in futures_of(checked.opened.study) if future.weight]
        climates = {name: checked.climates.by_future[name] for name in deciding}
        trial = checked._replace(
            scenarios=[scenario for scenario in checked.scenarios if scenario.name in names],
            climates=checked.climates._replace(by_future=climates),
            findings=Findings(),
        )
        accounts = self._accounts(trial, self.simulate(trial, demands), demands)
        liable = {(case.scenario, case.future): account.liabilities for case, account in accounts.items()}
        return earliest_failing_years(liable, checked.terms.factors, checked.opened.start_year)

    def simulate(self, checked: CheckedStudy, demands: Demands) -> "SampledDemand | None":
        """Run the engine on what the cache lacks: of all states, or of a sample, which is then returned."""
        climates, findings, sampled = checked.climates.by_future, checked.findings, None
        if home := checked.usual_home:
            wanted = states_and_weathers(all_states([home.scenario.timelines]), climates.values())
            demands.simulate(wanted, Findings(), "the usual new home")
        if self._sample is None:
            states = all_states(scenario.timelines for scenario in checked.scenarios)
            demands.simulate(states_and_weathers(states, climates.values()), findings)
        else:
            sampling = (self._sample, checked.opened.study.sampling)
            sampled = self.memo.call(
                _draw_sample,
                checked.scenarios,
                checked.stock.candidates.lot_names,
                climates,
                demands.jobs,
                sampling,
                demands=demands,
                findings=findings,
            )
            demands.expect(sampled.simulated())
        self._later_years(checked, sampled, demands, findings)
        return sampled

    def _later_years(
        self, checked: CheckedStudy, sampled: "SampledDemand | None", demands: Demands, findings: Findings
    ) -> LaterYears:
        """Return the demand in every weather. A few of the baseline's buildings check the estimated ones."""
        corrections: dict[Weather, Corrections] = {}
        for climate in checked.climates.by_future.values():
            estimated = [
                weather for shares in climate.values() for weather in shares if weather.estimated_from
            ]
            if estimated:
                inputs = checked.scenarios[0], estimated[-1], sampled, demands.jobs
                found = self.memo.call(correct_later_years, *inputs, demands=demands, findings=findings)
                corrections |= dict.fromkeys(estimated, found)
        return LaterYears(sampled or demands, corrections)

    def count(
        self,
        checked: CheckedStudy,
        sampled: "SampledDemand | None",
        demands: Demands,
        recorder: Recorder | None = None,
    ) -> Assessed:
        """Keep the accounts, and make the tables. A `recorder` gets what the long tables are made from."""
        study, prices, findings = checked.opened.study, checked.terms.settings.prices, checked.findings
        errors, sample = self._measured_errors(checked, sampled)
        accounts, homes = self.accounts(checked, sampled, demands, recorder)
        tables = make_tables(accounts, checked.terms, study, errors, recorder, homes)
        tables |= layout_tables(checked.terms.grounds, checked.stock.candidates.site.table.crs)
        if recorder:
            recorder.close(checked.terms.factors)
        for account in accounts.values():
            findings.rows += account.findings.rows
        if prices:
            examples = {name for each in accounts.values() for name in each.example_prices}
            if tables["summary"]["grid_cost"].any() and (grid := prices.of_grid().example):
                examples.add(grid)
            for name in checked.terms.grounds.built:
                lines = site_lines(checked.terms.grounds.additions(name), checked.terms.settings)
                examples |= {line.kind.example for line in lines.costs if line.kind.example}
            prices.report_examples(examples, findings)
        if sample and sampled:
            tables["sample_check"] = sampled.check
        return Assessed(tables | {"findings": findings.table()}, sample)

    def accounts(
        self,
        checked: CheckedStudy,
        sampled: "SampledDemand | None",
        demands: Demands,
        listener: Listener | None,
    ) -> tuple[dict[Case, ScenarioAccount], dict[str, NewHome]]:
        """Return the account of each case, and each future's home elsewhere."""
        accounts, usual = self._accounts(checked, sampled, demands, listener), {}
        if home := checked.usual_home:
            usual = self._accounts(
                checked._replace(stock=home.stock, scenarios=[home.scenario], routes={}), None, demands
            )
        return accounts, homes_elsewhere(checked.opened, checked.terms, accounts, usual)

    def _accounts(
        self,
        checked: CheckedStudy,
        sampled: "SampledDemand | None",
        demands: Demands,
        listener: Listener | None = None,
    ) -> dict[Case, ScenarioAccount]:
        """Keep the accounts. Those of an earlier assessment serve again, unless there is a listener."""
        (today, climates), (settings, factors, *_), memo = checked.climates, checked.terms, self.memo
        assert today is not None
        source = self._later_years(checked, sampled, demands, Findings())
        failed = failed_runs(
            (each.timelines for each in checked.scenarios), climates.values(), source.source, demands
        )
        of_all = settings, frozenset(state.building.id for state, _ in failed), sampled or demands.jobs
        keys, sharing, inputs, cases = {}, dict[Hashable, list[Case]](), {}, {}
        for future, climate in climates.items():
            operating = climate, today, hourly_shapes(factors[future])
            of_future = of_all, source.corrections_in(climate), operating
            fingerprint, conditions = memo.fingerprint(of_future), OperatingConditions(*operating)
            for scenario in checked.scenarios:
                case = Case(scenario.name, future)
                # Futures that differ only in their yearly factors share an account.
                routes = checked.routes.get(scenario.name, ())
                key = keys[case] = memo.fingerprint((scenario, routes)), fingerprint
                sharing.setdefault(key, []).append(case)
                if len(sharing[key]) == 1 and (listener or not memo.recall(key)):
                    inputs[case] = scenario, routes, of_future
                    cases[case] = scenario.timelines, conditions, routes
        if cases:
            shared = {case: sharing[keys[case]] for case in cases}
            terms = checked.stock.candidates, failed, source, demands, settings, listener or Listener()
            for case, account in keep_accounts(cases, shared, *terms).items():
                memo.keep(keys[case], Remembered(account, [], inputs[case]))
        return {case: remembered.result for case, key in keys.items() if (remembered := memo.recall(key))}

    def _measured_errors(
        self, checked: CheckedStudy, sampled: "SampledDemand | None"
    ) -> tuple[list[EnergyUncertainty], dict[str, Any] | None]:
        """Return the energy's errors that a calibration and a sample measured, and the sample's record."""
        study, candidates, errors, record = checked.opened.study, checked.stock.candidates, [], None
        calibration, today = checked.terms.settings.library.calibration, checked.climates.today
        if calibration and today and study.uncertainty.draws:
            from urbancarbon.assessment.posterior import posterior_uncertainty

            inputs = (
                calibration,
                candidates,
                checked.scenarios,
                today,
                checked.opened.years,
                study.uncertainty.seed,
            )
            errors.append(self.memo.call(posterior_uncertainty, *inputs))
        if sampled and sampled.error:
            emulated = sum(sampled.is_emulated(building.id) for building in candidates.buildings)
            counts = (emulated, len(candidates.buildings), sampled.check["building_id"].nunique())
            record = sample_record(sampled.error, *counts, study.sampling, checked.findings)
            errors.append(sample_uncertainty(sampled.cases, sampled.error))
        return errors, record


def _jobs(fidelity: Fidelity, reflections: bool, rewrite: Rewrite | None) -> Jobs:
    return Jobs(resolution_of(fidelity, reflections), rewrite)


def _draw_sample(
    scenarios: Sequence[PlannedScenario],
    lot_names: Mapping[str, str],
    climates: Mapping[str, Climate],
    jobs: Jobs,
    sampling: tuple[SampleSize, Sampling],
    *,
    demands: Demands,
    findings: Findings,
) -> "SampledDemand":
    """Draw the same sample whatever the order of rows, of futures, and of the scenarios after the first."""
    from urbancarbon.emulator.sampling import SampledDemand

    baseline, *others = scenarios
    timelines = {
        scenario.name: dict(
            sorted(scenario.timelines.items(), key=lambda plot: lot_names.get(plot[0], plot[0]))
        )
        for scenario in (baseline, *sorted(others, key=lambda scenario: scenario.name))
    }
    simulated = {future: as_simulated(climates[future]) for future in sorted(climates)}
    sampled = SampledDemand(timelines, simulated, jobs)
    sampled.draw(*sampling, demands, findings)
    return sampled
