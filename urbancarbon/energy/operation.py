"""A building state through its years: each year is a mix of weathers, and the PV ages."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from urbancarbon.building.design import Backup, Battery
from urbancarbon.building.premises import PlantKind
from urbancarbon.climate.periods import Climate, weathers_in
from urbancarbon.climate.weather import HOURS, Weather
from urbancarbon.energy.connection import PV_FLOWS, Connection
from urbancarbon.energy.diversity import routines_of
from urbancarbon.energy.overheating import overheating_hours
from urbancarbon.energy.own_hours import OwnHours
from urbancarbon.energy.pv import facing_deg, lies_on_roof, yield_kwh_per_kw
from urbancarbon.energy.skyline import roof_skyline
from urbancarbon.energy.supply import Alike, Flow, Plant, Supply, floor_areas_m2, plant_for
from urbancarbon.energyplus.engine import Demand
from urbancarbon.energyplus.scene import Scene
from urbancarbon.library.schema import PvSystem, Service
from urbancarbon.scenario.timeline import State
from urbancarbon.vocabulary import EndUse

_KEPT = 32  # years of hours, at about a megabyte each: enough for all the scenarios of a plot


@dataclass(frozen=True, eq=False)
class Timings:
    """Rows of shares, with a column for each year of a study. An amount for each row gives one by year."""

    shares: np.ndarray


class OperatingConditions:
    """The weather and the hourly emission factors that all buildings of one future share.

    `today` is the weather in which the designs' seasonal efficiencies hold. `shapes` has, for the carriers
    whose factor changes by the hour, each hour's factor over its year's mean.
    """

    def __init__(
        self, climate: Climate, today: Weather, shapes: Mapping[str, Mapping[int, np.ndarray]]
    ) -> None:
        self.climate, self.today, self.years = climate, today, range(min(climate), max(climate) + 1)
        self.shapes = {
            carrier: np.array([shape[year] for year in climate]) for carrier, shape in shapes.items()
        }
        self._weathers: dict[range, tuple[list[Weather], Timings]] = {}

    def weathers(self, years: range) -> tuple[list[Weather], Timings]:
        """Return the weathers of some years, and the share of each in those years."""
        if years not in self._weathers:
            weathers = weathers_in(self.climate, years)
            shares = [[shares.get(each, 0.0) for shares in self.climate.values()] for each in weathers]
            self._weathers[years] = weathers, Timings(np.array(shares) * np.isin(self.years, years))
        return self._weathers[years]


class Operation:
    """The energy that one state buys and makes. It has a `Connection` for each of its weathers."""

    def __init__(
        self,
        state: State,
        connections: list[Connection],
        conditions: OperatingConditions,
        pv: PvSystem | None,
    ) -> None:
        self.state, self.connections, self.conditions = state, connections, conditions
        self.premises = state.premises
        self.weathers, self.timings = conditions.weathers(state.years)
        self.span = slice(*(year - conditions.years.start for year in (state.years.start, state.years.stop)))
        self._shares = self.timings.shares[:, self.span]
        self.flows: list[Flow] = connections[0].supply.plant.flows
        self.kwh = np.array([each.supply.annual_kwh for each in connections]).T  # flows × weathers
        first = zip(connections, self._shares[:, 0].tolist(), strict=True)
        # The connections of its first year with their shares of it, the largest first.
        self.first_year = sorted((pair for pair in first if pair[1]), key=lambda pair: -pair[1])
        self.pv_kwh: dict[str, np.ndarray] = {}  # by `PV_FLOWS` and year
        if pv and state.design.pv:
            installed = [array.installed_year or state.building.first_year for array in state.design.pv]
            ages = np.subtract.outer(state.years, installed) % pv.panel_life_years
            self._output_left = (1 - pv.ageing_per_year) ** ages
            cycle = self._output_left[: pv.panel_life_years]  # after which the ages come round again
            sums = [each.pv_kwh(cycle)[:, np.arange(len(ages)) % len(cycle)] for each in connections]
            self.pv_kwh = dict(zip(PV_FLOWS, self._mixed(sums), strict=True))

    @cached_property
    def yearly_kwh(self) -> dict[tuple[str, str], np.ndarray]:
        """The energy that is bought in each of the state's years, before PV, by end use and carrier."""
        return dict(zip(self.flows, self.kwh @ self._shares, strict=True))

    @property
    def heat_kwh(self) -> np.ndarray:
        """The heat that plant delivers to rooms and water, in each of the state's years."""
        return [each.supply.plant.totals[-1] @ each.supply.sums for each in self.connections] @ self._shares

    @property
    def overheating_hours(self) -> float:
        """The hours in which the worst section overheats in the first year; NaN where that is not known."""

        def worst(supply: Supply) -> float:
            pairs = zip(self.state.sections, supply.demands, strict=True)
            return np.max(
                [overheating_hours(design, demand, supply.weather) for (_, design), demand in pairs]
            )

        return float(self.in_first_year(lambda connection: worst(connection.supply)))

    def is_bought(self, carrier: str) -> bool:
        """Say whether a carrier comes from outside the study, as the heat of its own networks does not."""
        return not (carrier == "district_heat" and self.state.design.network)

    def in_first_year(self, amount_of: Callable[[Connection], Any]) -> Any:
        """Mix an amount of each weather's connection by that weather's share of the first year."""
        return sum(amount_of(connection) * share for connection, share in self.first_year)

    def size_kw(
        self, section: int, service: Service, kind: PlantKind, is_shared: bool, backup: Backup | None
    ) -> float:
        """Return the size of all the plant of one kind that would serve a whole section.

        It is the design load in the first year's main weather, with a margin for the occupants' own hours.
        A hybrid's heat pump needs none, and meets only the load down to where its boiler takes over.
        """
        parameters = self.state.sections[section].design.parameters
        hours = 1 if service == "cooling" else parameters.sizing_hours
        load_kw = self.first_year[0][0].supply.peak_kw(section, service, hours)
        if backup:
            return load_kw * backup.load_share
        return load_kw * (self.premises[section].margin(kind, is_shared) if parameters.diversity else 1)

    @cached_property
    def homes_kwh(self) -> np.ndarray:
        """The part of `kwh` that the residential sections use."""
        is_home = [each.is_residential for each in self.premises]
        if all(is_home) or not any(is_home):
            return self.kwh * is_home[0]
        return np.array([each.supply.annual_kwh_in(is_home) for each in self.connections]).T

    def weighted_kwh(self, carrier: str) -> dict[str, np.ndarray]:
        """Return a carrier's energy by use and year, with each hour weighted by its emission factor."""
        shape = self.conditions.shapes[carrier][self.span]
        sums = self._mixed([each.own.weighted_kwh(shape) for each in self.connections])
        kwh: dict[str, np.ndarray] = {
            use: row
            for (use, its_carrier), row in zip(self.flows, sums, strict=True)
            if its_carrier == carrier
        }
        if self.pv_kwh and carrier == "electricity":
            of_pv = [each.weighted_pv_kwh(self._output_left, shape) for each in self.connections]
            kwh |= zip(PV_FLOWS, self._mixed(of_pv), strict=True)
        return kwh

    def _mixed(self, by_weather: Sequence[np.ndarray]) -> np.ndarray:
        """Mix each weather's rows of yearly amounts by its share of each year."""
        return (np.array(by_weather) * self._shares[:, None]).sum(axis=0)


class DemandHours(Protocol):
    """The source of each state's hourly demand, and of its surroundings."""

    def key(self, state: State, weather: Weather) -> Hashable:
        """Return a key that is equal for equal hours."""

    def scene(self, state: State) -> Scene:
        """Return a building among its neighbours."""

    def scene_key(self, state: State) -> Hashable:
        """Return a key that is equal for equal scenes."""

    def demands(self, state: State, weather: Weather) -> list[Demand]:
        """Return the demand of each of a state's sections."""


class _Array(NamedTuple):
    tilt_deg: float
    azimuth_deg: float
    on_roof: bool
    rated_kw: float


class Operations:
    """Operates building states. The hours of each distinct demand, plant and PV are worked out once.

    Ask for the states of one plot together. `uncredited` has the end uses for which PV earns no credit.
    """

    def __init__(
        self,
        hours: DemandHours,
        pv: PvSystem | None,
        uncredited: tuple[EndUse, ...],
    ) -> None:
        self._hours, self._pv, kept = hours, pv, functools.lru_cache(_KEPT)

        @kept
        def supply(demand: Alike[State], plant: Plant, weather: Weather, today: Weather) -> Supply:
            areas_m2 = floor_areas_m2(demand.one.sections)
            return Supply(plant, areas_m2, hours.demands(demand.one, weather), weather, today)

        own_hours = kept(OwnHours)
        skyline = kept(lambda roof: roof_skyline(hours.scene(roof.one)))

        @kept
        def array_kwh(roof: Alike[State], array: _Array, weather: Weather) -> np.ndarray:
            assert pv is not None  # or the action would have been refused
            tilt_deg, azimuth_deg, on_roof, rated_kw = array
            return rated_kw * yield_kwh_per_kw(
                weather, tilt_deg, azimuth_deg, pv.losses, skyline(roof), on_roof
            )

        @kept
        def connection(
            own: OwnHours, roof: Alike[State] | None, arrays: tuple[_Array, ...], battery: Battery | None
        ) -> Connection:
            arrays_kwh = np.array([array_kwh(roof, array, own.weather) for array in arrays])
            return Connection(own, arrays_kwh.reshape(-1, HOURS), battery, uncredited)

        self._supply, self._own_hours, self._connection = supply, own_hours, connection

    def of(self, state: State, conditions: OperatingConditions) -> Operation:
        """Return a state's operation in one future."""
        design, plant, connections = state.design, plant_for(state.sections), []
        roof = Alike(self._hours.scene_key(state), state) if design.pv else None
        battery = design.battery and replace(design.battery, installed_year=None)
        routines = routines_of(state.building.id, [each.design for each in state.sections], state.premises)
        for weather in conditions.weathers(state.years)[0]:
            demand = Alike((self._hours.key(state, weather), floor_areas_m2(state.sections)), state)
            arrays = tuple(
                _Array(
                    array.tilt_deg,
                    facing_deg(array, weather),
                    lies_on_roof(array, design.parameters.roof_pitch_deg),
                    design.panel_area_m2(array, state.massing) * array.efficiency,
                )
                for array in design.pv
            )
            own = self._own_hours(self._supply(demand, plant, weather, conditions.today), routines)
            connections.append(self._connection(own, roof, arrays, battery))
        return Operation(state, connections, conditions, self._pv)
