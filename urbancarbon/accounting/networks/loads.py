"""Gather the heat that a network's customers take, and size its pipes for that."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from urbancarbon.accounting.money.costs import customer_of
from urbancarbon.building.supplies import connections
from urbancarbon.energy.operation import OperatingConditions, Operation
from urbancarbon.energy.peaks import DistrictLoad
from urbancarbon.network.operation import COLD_DAYS, Operator, cold_hours
from urbancarbon.network.pipes import TRENCH_LOSS_W_MK, SizedPipes, size_pipes
from urbancarbon.network.routes import Route
from urbancarbon.place.local import Customer

HEAT = "district_heat"


def heat_bought_kwh(
    operation: Operation, excluded: Collection[str] = (), of_homes: bool = False
) -> np.ndarray:
    """Return the district heat that a state buys in each of its years, for all uses but the `excluded`."""
    is_heat = [carrier == HEAT and use not in excluded for use, carrier in operation.flows]
    kwh = operation.homes_kwh if of_homes else operation.kwh
    return is_heat @ kwh @ operation.timings.shares[:, operation.span]


def customers(operation: Operation) -> dict[Customer, float]:
    """Count a state's meters of district heat, by the kind of customer."""
    counts: dict[Customer, float] = {"homes": 0, "others": 0}
    for (_, design), premises in zip(operation.state.sections, operation.premises, strict=True):
        counts[customer_of(premises.use)] += connections(design, premises).get(HEAT, 0)
    return counts


class NetworkLoads:
    """The loads on one network in one future. Arrays by building are in the order of its route."""

    def __init__(self, route: Route, conditions: OperatingConditions) -> None:
        self.route, self.conditions, count = route, conditions, len(route.building_ids)
        self.total_kwh, self._peak_kw = np.zeros((2, count))  # over all years
        self.first_years, self.stop_years = np.full(count, conditions.years.stop), np.zeros(count, int)
        self.had_heat = np.zeros(count, bool)  # whether it was on district heat before the study
        self.customers: dict[Customer, np.ndarray] = defaultdict(lambda: np.zeros(len(conditions.years)))
        self._hours, self._cold_kw = DistrictLoad(1), np.zeros((count, 24 * COLD_DAYS), np.float32)

    def add(self, operation: Operation) -> None:
        """Add a state of a connected building. Its pipes are sized for the state with the highest load."""
        state, climate = operation.state, self.conditions.climate
        if not (kwh := heat_bought_kwh(operation)).any():
            return
        row = self.route.building_ids.get_loc(state.building.id)
        for weather, connection in zip(operation.weathers, operation.connections, strict=True):
            kw = connection.own.bought_hours(HEAT)
            self._hours.add([kw], weather, state.years, climate)
            if kw.max() > self._peak_kw[row]:
                self._peak_kw[row], self._cold_kw[row] = kw.max(), kw[cold_hours(weather)]
        self.total_kwh[row] += kwh.sum()
        self.first_years[row] = min(self.first_years[row], state.years.start)
        self.stop_years[row] = state.years.stop
        self.had_heat[row] |= (
            not state.building.is_new and state.building.design.parameters.heating_fuel == HEAT
        )
        for customer, count in customers(operation).items():
            self.customers[customer][operation.span] += count

    @property
    def years(self) -> range:
        """The years from the first connection until the last customer has gone."""
        return range(self.first_years.min(), self.stop_years.max())

    def by_year(self, of_buildings: np.ndarray) -> np.ndarray:
        """Sum an amount of the buildings that are connected in each year of the study."""
        return np.array([of_buildings @ self._is_connected(year) for year in self.conditions.years])

    def sized(self) -> tuple[SizedPipes, Operator]:
        """Size the pipes for their buildings' summed hours, which is all the diversity that they get."""
        climate, route = self.conditions.climate, self.route
        sold = {
            year: kw
            for year, kw in self._hours.in_each_year(climate).items()
            if self._is_connected(year).any()
        }
        days = np.split(self._cold_kw, COLD_DAYS, axis=1)
        peak_kw = np.max([route.downstream(day).max(axis=1) for day in days], axis=0)
        peak_kw *= max(kw.max() for each in sold.values() for kw in each.values()) / (peak_kw[0] or 1)
        peak_kw[route.services] = self._peak_kw
        peaks_kw, feeders = peak_kw.tolist(), route.pipes["feeder"].tolist()
        for pipe in range(len(feeders) - 1, 0, -1):  # one building's peak may fall on a milder day
            peaks_kw[feeders[pipe]] = max(peaks_kw[feeders[pipe]], peaks_kw[pipe])
        pipes = size_pipes(route, np.array(peaks_kw))
        pipes.is_kept[route.services] = self.had_heat & (route.action.existing_pipes is not None)
        loss_w_k = self.of_laid_pipes(TRENCH_LOSS_W_MK[pipes.sizes])
        return pipes, Operator(route.action, sold, dict(zip(climate, loss_w_k.tolist(), strict=True)))

    def of_laid_pipes(self, per_m: np.ndarray | float) -> np.ndarray:
        """Sum an amount for each metre over all the mains, and the service pipes in use, in each year."""
        amounts, services = per_m * self.route.pipes["length_m"].to_numpy(), self.route.services
        return amounts[: services.start].sum() + self.by_year(amounts[services])

    def _is_connected(self, year: int) -> np.ndarray:
        return (self.first_years <= year) & (year < self.stop_years)
