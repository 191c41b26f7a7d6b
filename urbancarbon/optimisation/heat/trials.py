"""Gather from the accounts of the options what their sums don't tell: each building's heat and peaks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from urbancarbon.accounting.accountant import Books, Listener
from urbancarbon.accounting.accounts import YEARLY, PlotAccount
from urbancarbon.accounting.networks.loads import customers, heat_bought_kwh
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.climate.weather import HOURS
from urbancarbon.energy.operation import OperatingConditions
from urbancarbon.energy.peaks import NET_ELECTRICITY, PEAKS, DistrictLoad, find_peaks
from urbancarbon.network.operation import SoldHours
from urbancarbon.optimisation.heat.options import TRIAL_NAME

# Of a building: its heat, and the peaks of its heat and of its electricity in winter, in the year of the
# works; and the discounted sums of the heat that it would buy from a network, and of its meters.
FIGURES = ("heat_kwh", "peak_heat_kw", "winter_kw", "bought_kwh", "customers")
OWN_SHARES = (0.2, 1)  # assumed: of the rise in buildings' own peaks, this much may reach the district's


class Trials(Listener):
    """Listens to the accounts of the baseline and the options. `network` names the plain network's."""

    wants_sums_only = True

    def __init__(self, ids: pd.Index, year: int, discounts: np.ndarray, network: str) -> None:
        self._ids, self._year, self._discounts, self._network = ids, year, discounts, network
        self._figures: dict[Case, np.ndarray] = defaultdict(lambda: np.zeros((len(ids), len(FIGURES))))
        self._net_kw: dict[Case, np.ndarray] = defaultdict(lambda: np.zeros(HOURS))
        self._sold: dict[Case, DistrictLoad] = defaultdict(lambda: DistrictLoad(1))
        self._conditions: dict[Case, OperatingConditions] = {}

    def open(self, books: Books, cases: Mapping[Case, Sequence[Case]]) -> None:
        """Begin. Futures that share an account share these figures."""
        self._kept = {each: case for case, sharing in cases.items() for each in sharing}

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Take a plot's figures, and add its hours to those of all."""
        row = self._figures[case][self._ids.get_loc(account.building_id)]
        row[0] = account.yearly[YEARLY.index("heat_kwh"), self._year - account.rules.years.start]
        for state, operation in account.operations.items():
            main = operation.first_year[0][0]
            if self._year in state.years:
                row[1:3] = main.peaks[[PEAKS.index("heat"), -1], 0]
                self._net_kw[case] += main.loads_kw[NET_ELECTRICITY]
            if state.design.network == TRIAL_NAME:
                discounts = self._discounts[operation.span]
                row[3:] += (
                    heat_bought_kwh(operation) @ discounts,
                    sum(customers(operation).values()) * discounts.sum(),
                )
            if state.design.network == TRIAL_NAME and case.scenario == self._network:
                for weather, connection in zip(operation.weathers, operation.connections, strict=True):
                    kw = connection.own.bought_hours("district_heat")
                    self._sold[case].add([kw], weather, state.years, operation.conditions.climate)

    def add_district(self, case: Case, load: DistrictLoad, conditions: OperatingConditions) -> None:
        """Take a case's weather and hourly factors."""
        self._conditions[case] = conditions

    def figures(self, case: Case) -> pd.DataFrame:
        """Return each building's `FIGURES`."""
        return pd.DataFrame(self._figures[self._kept[case]], self._ids, list(FIGURES))

    def conditions(self, future: str) -> OperatingConditions:
        """Return a future's weather and hourly factors."""
        return self._conditions[self._kept[Case(self._network, future)]]

    def sold(self, future: str) -> SoldHours:
        """Return the heat that one network for all buildings would sell."""
        hours = self._sold[self._kept[Case(self._network, future)]].in_each_year(
            self.conditions(future).climate
        )
        return {year: each for year, each in hours.items() if max(kw.max() for kw in each.values()) > 1e-6}

    def grid_kw(self, case: Case, baseline: Case) -> np.ndarray:
        """Share out among the buildings what an option adds to the district's winter peak, if all take it."""
        rises_kw = (self.figures(case) - self.figures(baseline))["winter_kw"].to_numpy()
        risen_kw = self._peaks_kw(case)[1] - self._peaks_kw(baseline)[1]
        return rises_kw * np.clip(risen_kw / (rises_kw.sum() or 1), *OWN_SHARES)

    def room_kw(self, baseline: Case) -> float:
        """Return how far the district's winter peak lies below that of the year."""
        return float(np.subtract(*self._peaks_kw(baseline)))

    def _peaks_kw(self, case: Case) -> np.ndarray:
        latitude_deg = self._conditions[self._kept[case]].today.latitude_deg
        return find_peaks([self._net_kw[self._kept[case]]] * len(PEAKS), latitude_deg)[
            [NET_ELECTRICITY, -1], 0
        ]
