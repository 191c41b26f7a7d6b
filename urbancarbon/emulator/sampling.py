"""The demand of a city: the engine's for a sample of its buildings, and the emulator's for the rest."""

import functools
import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from urbancarbon.climate.periods import Climate, weathers_in
from urbancarbon.climate.weather import MONTH_HOURS, Weather, sum_by_month
from urbancarbon.emulator import balance
from urbancarbon.emulator.features import BuildingFeatures, SectionInContext, describe_runs, thermal_features
from urbancarbon.emulator.model import monthly_kwh_m2, scaled_features, train_emulator
from urbancarbon.emulator.sample_error import SampleError, bootstrap_error
from urbancarbon.emulator.sample_size import SampleSize
from urbancarbon.emulator.selection import SampleSelection, nearest_rows
from urbancarbon.energyplus.engine import Demand
from urbancarbon.errors import InputError
from urbancarbon.execution.demands import DemandReference, Demands
from urbancarbon.execution.jobs import EngineRun, Jobs
from urbancarbon.findings import Findings
from urbancarbon.scenario.timeline import State, Timelines, states_of
from urbancarbon.study.calibration import Sampling

AUTO_FIRST_RUNS, AUTO_GROWTH = 400, 1.6
HELD_OUT_SHARE = 0.25  # of the runs
# A borrowed month grows by at most this, and the rest is spread evenly, or its peak would be false.
MOST_STRETCH = 3


@dataclass(frozen=True, slots=True)
class Rescaling:
    """Turns the hours of the nearest simulated run into those of an emulated one, month by month."""

    donor_area_m2: float
    floor_area_m2: float
    months_kwh_m2: bytes  # the emulator's heating and cooling × months; as bytes, so that they can be hashed

    def __call__(self, donor: Demand) -> Demand:
        """Scale the simulated run's hours to the emulated months."""
        hours = np.array([donor.heating_kwh, donor.cooling_kwh], np.float32) / np.float32(self.donor_area_m2)
        donor_kwh_m2, kwh_m2 = sum_by_month(hours), np.frombuffer(self.months_kwh_m2).reshape(2, 12)
        stretch = np.minimum(kwh_m2 / np.maximum(donor_kwh_m2, 1e-12), MOST_STRETCH)
        even_kwh_m2 = np.maximum(kwh_m2 - stretch * donor_kwh_m2, 0) / MONTH_HOURS
        hours *= (stretch * self.floor_area_m2).astype(np.float32).repeat(MONTH_HOURS, axis=1)
        hours += (even_kwh_m2 * self.floor_area_m2).astype(np.float32).repeat(MONTH_HOURS, axis=1)
        return Demand(hours[0], hours[1])


class SampledDemand:
    """A source of demand that simulates some buildings and emulates the others.

    A row is a section of a state in one weather, and like rows share a run. A case is a scenario in a future.
    """

    def __init__(
        self, scenarios: Mapping[str, Timelines], climates: Mapping[str, Climate], jobs: Jobs
    ) -> None:
        self.error: SampleError | None = None  # None where all is simulated
        self.check = pd.DataFrame()  # the runs that were held out, simulated beside emulated
        self.cases = [(scenario, future) for future in climates for scenario in scenarios]
        self._baseline, self._jobs = next(iter(scenarios)), jobs
        self._ids = list(dict.fromkeys(itertools.chain(*scenarios.values())))
        self._first_row: dict[tuple[State, Weather], int] = {}
        self._rows: list[EngineRun] = []
        buildings, shared, years = list[int](), list[int](), list[tuple[int, int, float]]()
        years_in = functools.cache(lambda future, years: _years_by_weather(climates[future], years))
        for number, building_id in enumerate(self._ids):
            alike: dict[Hashable, int] = {}
            for case, (scenario, future) in enumerate(self.cases):
                for state in states_of(scenarios[scenario].get(building_id, ())):
                    for weather, count in years_in(future, state.years).items():
                        first = self._first_row.setdefault((state, weather), len(self._rows))
                        for section, row in enumerate(range(first, first + len(state.sections))):
                            years.append((case, row, count))
                            if row == len(self._rows):
                                self._rows.append(run := EngineRun(state, section, weather))
                                shared.append(alike.setdefault(_likeness(run), row))
                                buildings.append(number)
        self._building = np.array(buildings, int)
        # The first row of each run, and each row's run.
        self._runs, self._run_of = np.unique(np.array(shared, int), return_inverse=True)
        cases, rows, counts = np.array(years).reshape(-1, 3).T
        cells = cases.astype(int), rows.astype(int)
        self._years = sparse.csr_array((counts, cells), (len(self.cases), len(shared)))
        self._simulated = set(self._ids)

    @property
    def states(self) -> int:
        """How many engine runs it would take to simulate everything."""
        return len(self._runs)

    def is_emulated(self, building_id: str) -> bool:
        """Say whether a building was left out of the sample."""
        return building_id not in self._simulated

    def simulated(self) -> Iterator[tuple[State, Weather]]:
        """Return the states of the sample, each with its weathers."""
        return (pair for pair in self._first_row if pair[0].building.id in self._simulated)

    def references(self, state: State, weather: Weather) -> list[DemandReference]:
        """Return each section's own run, or else the nearest simulated one and how to scale it."""
        if state.building.id in self._simulated:
            return [DemandReference(key) for key in self._jobs.keys(state, weather)]
        references, first = [], self._first_row[state, weather]
        for row, section in enumerate(state.sections, first):
            run = self._run_of[row]
            donor = self._rows[self._runs[self._donor[run]]]
            donor_m2 = donor.state.sections[donor.section].massing.floor_area_m2
            rescale = Rescaling(donor_m2, section.massing.floor_area_m2, self._kwh_m2[run].tobytes())
            key = self._jobs.keys(donor.state, donor.weather)[donor.section]
            references.append(DemandReference(key, rescale))
        return references

    def draw(self, size: SampleSize, options: Sampling, demands: Demands, findings: Findings) -> None:
        """Choose the sample, simulate it, train the emulator on it, and measure its error."""
        runs, everything = AUTO_FIRST_RUNS if size == "auto" else size, np.arange(len(self._ids))

        def simulate(buildings: np.ndarray, purpose: str) -> None:
            self._simulated = {self._ids[number] for number in buildings}
            demands.simulate(self.simulated(), findings, purpose)

        if runs >= self.states:
            return simulate(everything, "all, as they are no more than the sample")
        demands.progress.say(f"Choosing among {self.states:,} building states")
        sections = ((state.sections[number], state.layout, weather) for state, number, weather in self._rows)
        row_features = describe_runs(list(itertools.starmap(SectionInContext, sections)))
        run_features, random = row_features.take(self._runs), np.random.default_rng(options.seed)
        with_runs, building = np.unique(self._building[self._runs], return_inverse=True)
        scaled = scaled_features(run_features)
        selection = SampleSelection(scaled, building, run_features["floor_area_m2"])
        while True:
            selection.cover(round(runs * (1 - HELD_OUT_SHARE)))
            spare_runs = max(runs - selection.runs, int(runs * HELD_OUT_SHARE * 0.8))
            held_out = selection.draw_held_out(spare_runs, random)
            training = np.flatnonzero(selection.chosen[building])
            held_out_runs = np.flatnonzero(np.isin(building, held_out))
            if len(training) + len(held_out_runs) == self.states:
                self.error, self.check = None, pd.DataFrame()
                return simulate(everything, "all, as few are left")
            simulate(with_runs[building[np.append(training, held_out_runs)]], "a sample")
            self._emulate(row_features, run_features, scaled, training, held_out_runs, demands)
            if size != "auto" or (self.error and self.error.meets(options)):
                return None
            demands.progress.say("The errors are above those that [sampling] allows, so the sample grows")
            for number in held_out:
                selection.add(number)
            runs = round(selection.runs * AUTO_GROWTH)

    def _emulate(
        self,
        row_features: BuildingFeatures,
        run_features: BuildingFeatures,
        scaled: np.ndarray,
        training: np.ndarray,
        held_out: np.ndarray,
        demands: Demands,
    ) -> None:
        """Train on the `training` runs, predict all, and measure the error on the `held_out` ones."""
        simulated_kwh_m2 = {}
        for run in np.append(training, held_out).tolist():
            state, section, weather = self._rows[self._runs[run]]
            if sections := demands.of(state, weather):
                simulated_kwh_m2[run] = monthly_kwh_m2(sections[section], run_features["floor_area_m2"][run])
        training, held_out = (
            np.array([run for run in runs.tolist() if run in simulated_kwh_m2], int)
            for runs in (training, held_out)
        )
        if len(training) < 2 or not len(held_out):
            raise InputError(
                "EnergyPlus failed on nearly all of the sample. Run a few buildings without "
                "--sample to see why."
            )
        training_kwh_m2 = np.array([simulated_kwh_m2[run] for run in training])
        emulator = train_emulator(run_features.take(training), training_kwh_m2)
        emulated, simulated = emulator.demand_kwh_m2(run_features), np.array(list(simulated_kwh_m2))
        self._kwh_m2 = emulated.copy()
        self._kwh_m2[simulated] = list(simulated_kwh_m2.values())
        self._donor = nearest_rows(scaled, simulated, run_features["bins"])
        self._measure(row_features, emulated, held_out, simulated)

    def _measure(
        self, features: BuildingFeatures, emulated: np.ndarray, held_out: np.ndarray, simulated: np.ndarray
    ) -> None:
        area_m2, hours = features["floor_area_m2"], balance.yearly_hours(features)

        def delivered_kwh(demand_kwh_m2: np.ndarray) -> np.ndarray:
            by_end_use = balance.delivered_kwh_m2(features, hours, demand_kwh_m2[:, 0], demand_kwh_m2[:, 1])
            return np.hstack(list(by_end_use.values())).sum(axis=1) * area_m2

        predicted, best = (each.sum(axis=2, keepdims=True)[self._run_of] for each in (emulated, self._kwh_m2))
        predicted_kwh, best_kwh = delivered_kwh(predicted), delivered_kwh(best)
        rows = np.flatnonzero(np.isin(self._run_of, held_out))
        buildings, building_of_row = np.unique(self._building[rows], return_inverse=True)
        to_buildings, years = np.eye(len(buildings))[building_of_row], self._years[:, rows].toarray()
        self.error = bootstrap_error(
            run_errors=predicted_kwh[rows] / best_kwh[rows] - 1,
            missed_kwh=years * (best_kwh - predicted_kwh)[rows] @ to_buildings,
            held_out_kwh=years * predicted_kwh[rows] @ to_buildings,
            emulated_kwh=self._years @ (best_kwh * ~np.isin(self._run_of, simulated)),
            total_kwh=self._years @ best_kwh,
            baseline=np.array([self.cases.index((self._baseline, future)) for _, future in self.cases]),
        )
        self.check = pd.DataFrame(
            {
                "building_id": [self._ids[number] for number in self._building[rows]],
                "first_year": [self._rows[row].state.years.start for row in rows],
                "scenario": [self.cases[case][0] for case in years.argmax(axis=0)],
                "simulated_energy_kwh": best_kwh[rows],
                "emulated_energy_kwh": predicted_kwh[rows],
                "emulated_demand_kwh": predicted[rows].sum(axis=(1, 2)) * area_m2[rows],
                "simulated_demand_kwh": best[rows].sum(axis=(1, 2)) * area_m2[rows],
            }
        )


def _years_by_weather(climate: Climate, years: range) -> dict[Weather, float]:
    """Count how many of some years each weather stands for."""
    return {each: sum(climate[year].get(each, 0) for year in years) for each in weathers_in(climate, years)}


def _likeness(run: EngineRun) -> Hashable:
    """Return a value that is equal for those rows of one building which can share an engine run."""
    state, section, weather = run
    design = state.sections[section].design
    physics = (*thermal_features(design).values(), id(design.schedules))
    return physics, section, len(state.sections), state.layout, weather
