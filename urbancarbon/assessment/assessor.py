"""The chain of an assessment: check a study, get its demand, keep its accounts, and make its tables."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from urbancarbon.accounting.accountant import Accountant, FutureTerms, LongTableRequest
from urbancarbon.accounting.draws.multipliers import EnergyUncertainty
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import hourly_shapes
from urbancarbon.accounting.long_tables import LongTables
from urbancarbon.accounting.policies.fines import earliest_failing_years
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.assessment.batches import account_for, failed_buildings
from urbancarbon.assessment.inputs.files import read_complete_inputs
from urbancarbon.assessment.inputs.planning import (
    NOTHING_KNOWN,
    Known,
    Stock,
    make_stock,
    plan_scenarios,
    require_stock,
)
from urbancarbon.assessment.inputs.terms import Terms, read_terms
from urbancarbon.assessment.memo import Memo, Remembered
from urbancarbon.assessment.ranking import needs_ranking, rank_stock, waiting_for_failures
from urbancarbon.assessment.sample import sample_record, sample_uncertainty
from urbancarbon.assessment.tables.assemble import make_tables
from urbancarbon.assessment.usual_home import UsualHome, homes_elsewhere, plan_usual_home
from urbancarbon.climate.periods import Climate, Climates, as_simulated, futures_of
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.later_years import Corrections, LaterYears, correct_later_years
from urbancarbon.emulator.sample_size import SampleSize
from urbancarbon.energyplus.resolution import resolution_of
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import Demands, JobProgress, states_and_weathers
from urbancarbon.execution.jobs import Jobs, Rewrite
from urbancarbon.execution.runner import Runner
from urbancarbon.execution.stored_demand import RunNotes
from urbancarbon.findings import Findings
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
    scenarios: list[PlannedScenario]
    terms: Terms
    findings: Findings
    usual_home: UsualHome | None  # for the homes elsewhere, if no scenario builds one


class Assessed(NamedTuple):
    """The outcome of an assessment, before any of it is written."""

    tables: dict[str, pd.DataFrame]
    sample: dict[str, Any] | None  # what an emulator's error is, if one was used
    accounts: dict[Case, ScenarioAccount]
    homes_elsewhere: dict[str, NewHome]  # by future


class Assessor:
    """Assesses studies, and keeps all that a later one may share with them."""

    def __init__(
        self, cache: Cache, sample: SampleSize | None = None, rewrite: Rewrite | None = None
    ) -> None:
        self.memo, self._cache, self._sample, self._rewrite = Memo(), cache, sample, rewrite
        self._run_notes: dict[str, RunNotes] = {}

    def check(self, opened: OpenStudy, known: Known = NOTHING_KNOWN) -> CheckedStudy:
        """Read a study and plan its scenarios. A fault of the input is raised here, before any engine run."""
        memo, findings = self.memo, Findings()
        library, climates, site = read_complete_inputs(opened, memo, findings)
        stock = make_stock(opened, library, climates.today, site, memo, findings)
        scenarios = plan_scenarios(opened, stock, climates.today, known, memo, findings)
        require_stock(stock, opened.source)
        home = plan_usual_home(opened, stock, scenarios, climates.today, memo, findings)
        planned = [*scenarios, home.scenario] if home else scenarios
        terms = read_terms(opened, library, stock.candidates, planned, climates.today, memo, findings)
        return CheckedStudy(opened, climates, stock, scenarios, terms, findings, home)

    def demands(self, study: Study, runner: Runner, progress: JobProgress) -> Demands:
        """The way to the engine's runs at a study's fidelity, for one assessment."""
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
            checked = self.check(opened, known)
        if names := waiting_for_failures(opened.study):
            demands.progress.say(
                "Simulating the stock without those works, to find who would fail the standard"
            )
            checked = self.check(
                opened, known._replace(failing_years=self._failing_years(checked, names, demands))
            )
        checked.findings.rows += findings.rows
        return checked

    def _failing_years(
        self, checked: CheckedStudy, names: Sequence[str], demands: Demands
    ) -> dict[str, dict[str, int]]:
        """By scenario and building, the earliest year of failing in any future that has weight."""
        deciding = [future.name for future in futures_of(checked.opened.study) if future.weight]
        climates = {name: checked.climates.by_future[name] for name in deciding}
        trial = checked._replace(
            scenarios=[scenario for scenario in checked.scenarios if scenario.name in names],
            climates=checked.climates._replace(by_future=climates),
            findings=Findings(),
        )
        accounts = self._accounts(trial, self.simulate(trial, demands), demands, None, None)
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
        """The demand in every weather. A few of the baseline's buildings check the estimated ones."""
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
        request: LongTableRequest | None = None,
    ) -> Assessed:
        """Keep the accounts, and make the tables. The long ones are made only if there is a `request`."""
        study, settings, findings = checked.opened.study, checked.terms.settings, checked.findings
        demands.runner.rest()
        long_tables = None
        if request and request.write:
            long_tables = LongTables(settings.units.index, settings.horizons, request.hourly, request.write)
        errors, sample = self._measured_errors(checked, sampled)
        accounts = self._accounts(checked, sampled, demands, request, long_tables)
        usual = {}
        if home := checked.usual_home:
            alone = checked._replace(stock=home.stock, scenarios=[home.scenario])
            usual = self._accounts(alone, None, demands, None, None)
        homes = homes_elsewhere(checked.opened, accounts, usual)
        tables = make_tables(accounts, checked.terms, study, errors, long_tables, homes)
        if long_tables:
            long_tables.flush()
        for account in accounts.values():
            findings.rows += account.findings.rows
        if settings.prices:
            settings.prices.report_examples(
                {name for account in accounts.values() for name in account.example_prices}, findings
            )
        if sample and sampled:
            tables["sample_check"] = sampled.check
        return Assessed(tables | {"findings": findings.table()}, sample, accounts, homes)

    def _accounts(
        self,
        checked: CheckedStudy,
        sampled: "SampledDemand | None",
        demands: Demands,
        request: LongTableRequest | None,
        long_tables: LongTables | None,
    ) -> dict[Case, ScenarioAccount]:
        """Those of an earlier assessment serve again, unless the long tables are wanted."""
        (today, climates), (settings, factors, *_), memo = checked.climates, checked.terms, self.memo
        assert today is not None
        source = self._later_years(checked, sampled, demands, Findings())
        futures = {
            name: FutureTerms(settings.conditions(climate, today), factors[name])
            for name, climate in climates.items()
        }
        scenarios = {
            Case(scenario.name, future): scenario for future in futures for scenario in checked.scenarios
        }
        failed = failed_buildings(
            (scenario.timelines for scenario in checked.scenarios), climates.values(), source, demands
        )
        shared = {
            name: (
                (settings, failed, sampled or demands.jobs, source.corrections_in(climates[name])),
                (terms.conditions, hourly_shapes(terms.factors)),
            )
            for name, terms in futures.items()
        }
        by_future = {name: memo.fingerprint(inputs) for name, inputs in shared.items()}
        keys = {
            case: (memo.fingerprint(scenario), by_future[case.future]) for case, scenario in scenarios.items()
        }
        # Futures that differ only in their yearly factors share an account.
        missing = (
            list(scenarios)
            if request
            else {key: case for case, key in keys.items() if not memo.recall(key)}.values()
        )
        accountant = Accountant(settings, futures, request)
        accounts = account_for(
            {case: scenarios[case].timelines for case in missing},
            checked.stock.candidates,
            failed,
            source,
            demands,
            accountant,
        )
        for case, account in accounts.items():
            if long_tables:
                long_tables.add_district_hours(case, account.load, climates[case.future])
            account.close(climates[case.future])
            if not request:
                memo.keep(keys[case], Remembered(account, [], (scenarios[case], shared[case.future])))
        if request:
            return accounts
        return {case: remembered.result for case, key in keys.items() if (remembered := memo.recall(key))}

    def _measured_errors(
        self, checked: CheckedStudy, sampled: "SampledDemand | None"
    ) -> tuple[list[EnergyUncertainty], dict[str, Any] | None]:
        """What a calibration and a sample have measured of the energy's error, and the sample's record."""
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
