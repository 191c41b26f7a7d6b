"""The ledger's rules for what is done: work on the site, and the energy and water that a building uses."""

import functools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.lines import OPERATIONAL, WATER, LineKind
from urbancarbon.accounting.product import Rate
from urbancarbon.accounting.timing import once, throughout, year_by_year
from urbancarbon.energy.connection import PV_CREDITED, PV_EXPORTED, PV_USED
from urbancarbon.energy.operation import Operation, Timings
from urbancarbon.scenario.timeline import BuildingLifespan, State
from urbancarbon.vocabulary import RESIDENTIAL_USES

HOME_L_DAY, OTHER_L_DAY = 140, 25  # assumed: litres of water a day for each occupant
WATER_USE = Rate(LineKind(WATER, "energy", "water", "energy", "water", "m3"), 1)


class Activity(NamedTuple):
    """A rate, with a quantity for each of some timings. Energy has a factor of 1 until a future gives one."""

    rate: Rate
    timings: Timings
    quantities: Sequence[float]
    weights: Sequence[float] = ()  # the factor in the hours of this use, as a multiple of the year's mean

    @property
    def weighted(self) -> np.ndarray:
        """The quantity in each year of the study, times its weight."""
        return np.multiply(self.quantities, self.weights or 1) @ self.timings.shares


def site_work(lifespan: BuildingLifespan, study: range, horizons: Collection[int]) -> Iterator[Activity]:
    """Yield the machines and energy that put a building up, and that take it down or would at a horizon."""

    def work(
        module: str, name: str, factor: float, year: int, area_m2: float, supposed: bool = False
    ) -> Activity:
        kind = LineKind(module, "site", "building", "building", name, "m2", supposed)
        return Activity(Rate(kind, factor), once(year, study), [area_m2])

    building, first = lifespan.building, lifespan.first
    if building.is_new and (factor := first.design.parameters.site_work_kgco2e_m2) is not None:
        yield work("A5", "site work", factor, building.first_year, first.massing.floor_area_m2)
    if (added := lifespan.last.design.added) and (factor := added.design.parameters.site_work_kgco2e_m2):
        yield work("B5", "site work", factor, added.year, lifespan.added_floor_area_m2)
    supposed = [(state, year, True) for state in lifespan.states for year in horizons if year in state.years]
    for standing, year, is_supposed in [(lifespan.last, lifespan.demolished, False), *supposed]:
        if year is not None and (factor := standing.design.parameters.demolition_kgco2e_m2) is not None:
            yield work("C1", "demolition", factor, year, standing.massing.floor_area_m2, is_supposed)


def energy_uses(operation: Operation, excluded: Collection[str], net_exports: bool) -> Iterator[Activity]:
    """Yield B6 for each end use but the `excluded`, less PV. Exports go to D unless they are netted."""
    conditions = operation.conditions
    weighted = {carrier: operation.weighted_kwh(carrier) for carrier in conditions.shapes}

    def yearly(rate: Rate, use: str, kwh: np.ndarray, sign: int = 1) -> Activity:
        shaped = weighted.get(rate.kind.item)
        weights = (shaped[use] / np.where(kwh, kwh, 1)).tolist() if shaped else ()
        return Activity(
            rate, year_by_year(operation.state.years, conditions.years), (sign * kwh).tolist(), weights
        )

    for (use, carrier), kwh in zip(operation.flows, operation.kwh.tolist(), strict=True):
        if any(kwh) and use not in excluded and operation.is_bought(carrier):
            rate = energy_rate(OPERATIONAL, use, carrier)
            if carrier in weighted:
                yield yearly(rate, use, operation.yearly_kwh[use, carrier])
            else:
                yield Activity(rate, operation.timings, kwh)
    for flow, part, is_netted in ((PV_CREDITED, PV_USED, True), (PV_EXPORTED, PV_EXPORTED, net_exports)):
        if operation.pv_kwh and operation.pv_kwh[flow].any():
            rate = energy_rate(OPERATIONAL if is_netted else "D", part, "electricity")
            yield yearly(rate, flow, operation.pv_kwh[flow], -1)


def water_use(state: State, study: range) -> Activity:
    """Return the water that a state's occupants use, which is module B7."""
    l_day = HOME_L_DAY if state.use in (*RESIDENTIAL_USES, "hotel", "hospital", "care_home") else OTHER_L_DAY
    return Activity(WATER_USE, throughout(state.years, study), [occupants(state) * l_day * 0.365])


def occupants(state: State) -> float:
    """Count the people who live or work in a building."""
    return sum(massing.floor_area_m2 * design.parameters.occupants_m2 for massing, design in state.sections)


@functools.cache
def energy_rate(module: str, use: str, carrier: str) -> Rate:
    """Return the rate of a kWh of one carrier in one use."""
    return Rate(LineKind(module, "energy", use, "energy", carrier, "kWh"), 1)
