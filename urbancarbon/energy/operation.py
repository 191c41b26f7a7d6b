"""A building state through its years: each year is a mix of weathers, and the PV ages."""

import functools
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from urbancarbon.building.design import Backup, PvArray
from urbancarbon.climate.periods import Climate, main_weather
from urbancarbon.climate.weather import Weather
from urbancarbon.energy.battery import Dispatch, dispatch
from urbancarbon.energy.overheating import overheating_hours
from urbancarbon.energy.pv import facing_deg, lies_on_roof, yield_kwh_per_kw
from urbancarbon.energy.skyline import Skyline
from urbancarbon.energy.supply import Supply, meet_demand
from urbancarbon.energyplus.engine import Demand
from urbancarbon.library.schema import PvSystem, Service
from urbancarbon.scenario.timeline import State
from urbancarbon.vocabulary import Carrier, EndUse

PV_USED, PV_EXPORTED, PV_CREDITED = "pv_used", "pv_exported", "pv_credited"
BATTERY_LOSS = "battery_loss"


class EnergyFlow(NamedTuple):
    """A year of one end use or of PV. `PV_CREDITED` is the part of `PV_USED` that lowers counted carbon."""

    use: str  # an end use, or what becomes of PV
    carrier: Carrier
    hours_kwh: np.ndarray
    annual_kwh: float


class OperatingConditions(NamedTuple):
    """The weather and the PV settings that all buildings of one future share."""

    climate: Climate
    today: Weather  # in which the designs' seasonal efficiencies hold
    pv: PvSystem | None  # the library's
    uncredited: tuple[EndUse, ...] = ()  # the end uses for which PV earns no credit


class Operation:
    """The energy that one state buys and makes. `demands` has one for each section, in each weather."""

    def __init__(
        self,
        state: State,
        demands: Mapping[Weather, Sequence[Demand]],
        skyline: Skyline | None,
        conditions: OperatingConditions,
    ) -> None:
        self.state, self._climate, self._conditions = state, conditions.climate, conditions
        self._demands = demands
        self.supplies = {
            weather: meet_demand(
                state.sections, sections, self._arrays_kwh(weather, skyline), weather, conditions.today
            )
            for weather, sections in demands.items()
        }

    @cached_property
    def first_year(self) -> list[tuple[Supply, float]]:
        """The supplies of its first year with their shares of it, the largest first."""
        shares = self._climate[self.state.years.start]
        return [
            (self.supplies[weather], shares[weather])
            for weather in sorted(shares, key=lambda weather: -shares[weather])
        ]

    @property
    def main_weather(self) -> Weather:
        """That of most of its first year."""
        return main_weather(self._climate[self.state.years.start])

    @property
    def overheating_hours(self) -> float:
        """Of its worst section, in its first year; NaN where that is not known."""
        shares = self._climate[self.state.years.start]
        return sum(
            share
            * float(
                np.max(
                    [
                        overheating_hours(section.design, demand, weather)
                        for section, demand in zip(self.state.sections, self._demands[weather], strict=True)
                    ]
                )
            )
            for weather, share in shares.items()
        )

    @cached_property
    def heat_kwh(self) -> np.ndarray:
        """What its plant delivers to rooms and water, in each of its years."""
        sums_kwh = {
            weather: float(supplied.peaking_kw["heat"].sum()) for weather, supplied in self.supplies.items()
        }
        return np.array(
            [
                sum(sums_kwh[weather] * share for weather, share in self._climate[year].items())
                for year in self.state.years
            ]
        )

    def peak_kw(self, section: int, service: Service, backup: Backup | None = None) -> float:
        """A section's highest load in the first year's main weather, but for the hours of a `backup`."""
        weather = self.main_weather
        load_kwh = self.supplies[weather].loads[section][service]
        if backup:
            return float((load_kwh * (weather.hourly["dry_bulb_c"].to_numpy() >= backup.below_c)).max())
        hours = self.state.sections[section].design.parameters.sizing_hours
        if hours == 1 or service == "cooling":
            return float(load_kwh.max())
        sums_kwh = load_kwh.cumsum()
        return float((sums_kwh[hours:] - sums_kwh[:-hours]).max() / hours)

    @cached_property
    def flows(self) -> list[tuple[EnergyFlow, np.ndarray]]:
        """Each flow of energy, with its share of each of the state's years."""
        years, arrays, flows = self.state.years, self.state.design.pv, []
        years_by_ageing: dict[tuple[float, ...], np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
        for index, year in enumerate(years) if arrays else ():
            years_by_ageing[tuple(self._output_left(array, year) for array in arrays)][index] = 1
        for weather, supplied in self.supplies.items():
            shares = np.array([self._climate[year].get(weather, 0) for year in years])
            flows += [
                (EnergyFlow(end_use, carrier, kwh, supplied.annual_kwh[end_use, carrier]), shares)
                for (end_use, carrier), kwh in supplied.kwh.items()
            ]
            stored = self._storage(supplied, years_by_ageing)
            for output_left, is_then in years_by_ageing.items():
                if (shares_then := shares * is_then).any():
                    flows += [
                        (flow, shares_then)
                        for flow in self._pv_flows(supplied, output_left, stored(output_left))
                    ]
        return flows

    @property
    def _pv(self) -> PvSystem:
        assert self._conditions.pv is not None  # or the action would have been refused
        return self._conditions.pv

    def _arrays_kwh(self, weather: Weather, skyline: Skyline | None) -> list[np.ndarray]:
        design = self.state.design
        return [
            yield_kwh_per_kw(
                weather,
                array.tilt_deg,
                facing_deg(array, weather),
                self._pv.losses,
                skyline,
                lies_on_roof(array, design.parameters.roof_pitch_deg),
            )
            * (design.panel_area_m2(array, self.state.massing) * array.efficiency)
            for array in design.pv
        ]

    def _output_left(self, array: PvArray, year: int) -> float:
        age = (year - (array.installed_year or self.state.building.first_year)) % self._pv.panel_life_years
        return (1 - self._pv.ageing_per_year) ** age

    def _storage(
        self, supplied: Supply, ages: Collection[tuple[float, ...]]
    ) -> Callable[[tuple[float, ...]], Dispatch | None]:
        """The battery is dispatched for new panels and for the oldest. Between those it is interpolated."""
        if (
            (new := supplied.stored) is None
            or supplied.battery is None
            or (oldest := min(ages, key=sum)) == (1,) * len(oldest)
        ):
            return lambda _: new
        old = dispatch(supplied.battery, _aged_kwh(supplied, oldest) - supplied.electricity_kwh)
        per_loss = np.subtract(old, new) / (len(oldest) - sum(oldest))
        return lambda left: Dispatch(
            *(hours + (len(left) - sum(left)) * slope for hours, slope in zip(new, per_loss, strict=True))
        )

    def _pv_flows(
        self, supplied: Supply, output_left: tuple[float, ...], stored: Dispatch | None
    ) -> list[EnergyFlow]:
        """PV serves each hour's load first, and is shared among the end uses by their loads."""
        pv_kwh = _aged_kwh(supplied, output_left)
        used_kwh = np.minimum(pv_kwh, supplied.electricity_kwh)
        exported_kwh, losses = pv_kwh - used_kwh, {}
        if stored and supplied.battery:
            used_kwh += stored.discharge_kwh
            exported_kwh -= stored.charge_kwh
            losses = {BATTERY_LOSS: stored.charge_kwh * (1 - supplied.battery.round_trip_efficiency)}
        credited_kwh = used_kwh
        if uncredited := self._conditions.uncredited:
            counted_kwh = supplied.electricity_without(uncredited)
            credited_kwh = used_kwh * counted_kwh / np.maximum(supplied.electricity_kwh, 1e-12)
        hours = {PV_USED: used_kwh, PV_CREDITED: credited_kwh, PV_EXPORTED: exported_kwh, **losses}
        return [EnergyFlow(use, "electricity", kwh, float(kwh.sum())) for use, kwh in hours.items()]


def _aged_kwh(supplied: Supply, output_left: tuple[float, ...]) -> np.ndarray:
    return functools.reduce(np.add, map(np.multiply, output_left, supplied.arrays_kwh))
