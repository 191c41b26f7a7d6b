"""Run EnergyPlus for a calibration: any designs of the metered buildings, in the period's weather."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from urbancarbon.building.building import Section
from urbancarbon.climate.weather import HOURS, Weather, sum_by_month
from urbancarbon.energy.supply import meet_demand
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.demands import Demands
from urbancarbon.findings import Findings
from urbancarbon.scenario.timeline import State
from urbancarbon.vocabulary import END_USES


@dataclass(frozen=True)
class PeriodSimulator:
    """Simulates states in the weather of the metered period. Seasonal efficiencies hold in `today`."""

    weather: Weather
    today: Weather
    demands: Demands
    findings: Findings

    def simulate(self, states: Sequence[State], purpose: str) -> Callable[[State], list[Demand] | None]:
        """Simulate the states, and return a function that loads one's demand, or None if it failed."""
        self.demands.simulate(((state, self.weather) for state in states), self.findings, purpose)
        return lambda state: self.demands.of(state, self.weather)

    def delivered_kwh_m2(self, section: Section, demand: Demand) -> np.ndarray:
        """Return a section's delivered energy, end uses × months, exactly as a run of the study has it."""
        return sum_by_month(self.hourly_kwh_m2(section, demand))

    def hourly_kwh_m2(self, section: Section, demand: Demand) -> np.ndarray:
        """Return a section's delivered energy, as end uses × hours."""
        supplied = meet_demand([section], [demand], self.weather, self.today)
        kwh = np.zeros((len(END_USES), HOURS))
        for (end_use, _), hours in supplied.kwh.items():  # an end use may have several carriers
            kwh[END_USES.index(end_use)] += hours
        return kwh / section.massing.floor_area_m2
