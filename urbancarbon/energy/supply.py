"""From the engine's demand to the energy that is bought, hour by hour.

Every load and every flow of energy is a weighted sum of a few hourly series: the demand, the schedules, and
one for each piece of plant whose efficiency follows the weather. A `Plant` has the weights, which hold in any
weather. A `Supply` has the series of one weather.
"""

import functools
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar, cast

import numpy as np
from scipy.linalg.blas import daxpy

from urbancarbon.building.building import Section
from urbancarbon.building.design import Backup, Design, once_per_specification
from urbancarbon.building.efficiency_curves import Running, relative_efficiency, seasonal_relative_efficiency
from urbancarbon.building.mixes import backup_fuels, carrier_shares, plant_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS, plant_of
from urbancarbon.climate.weather import HOURS, Weather, sum_by_month
from urbancarbon.energy.end_uses import PARAMETERS, W_PER_KW, delivered_kwh, plant_loads_kwh, schedule_hours
from urbancarbon.energyplus.engine import Demand
from urbancarbon.library.schema import Schedules, Service
from urbancarbon.vocabulary import CARRIERS, END_USES, Carrier, EndUse

Value = TypeVar("Value")
Flow = tuple[EndUse, Carrier]
_SCHEDULED = ("lighting", "equipment", "ventilation", "chilled", "all")
SERIES = ("heating", "cooling", *_SCHEDULED, "water")  # each section has these


@dataclass(frozen=True, slots=True)
class Alike(Generic[Value]):
    """An argument of a cached function, by which `one` value stands for all those with the same key."""

    key: Hashable
    one: Value = field(compare=False)


class Purchase(NamedTuple):
    """The part of an end use's energy that one kind of plant buys."""

    carrier: Carrier
    share: float
    running: Running | None = None  # None where the efficiency is constant
    backup_below_c: float | None = None  # for the two halves of a hybrid
    is_backup: bool = False


@dataclass(frozen=True, eq=False)
class _Services:
    """All in a specification that decides what a building buys."""

    parameters: Mapping[str, float]  # by the names in `PARAMETERS`
    purchases: Mapping[EndUse, tuple[Purchase, ...]]


class _SectionPlant(NamedTuple):
    """All that decides what a section buys for a given demand."""

    schedules: Alike[Schedules]
    services: _Services
    offsets: tuple[float, ...]  # a calibration's, in the order of `END_USES`


class Plant:
    """The weights that turn a building's hourly series into its loads and its flows of energy.

    They hold for a building of any size, since a `Supply` multiplies the schedules by the floor area.
    """

    def __init__(self, sections: tuple[_SectionPlant, ...]) -> None:
        self.sections, self.loads = sections, list[dict[Service, np.ndarray]]()
        # Purchases that follow the weather: the weights of each at a constant efficiency, and its section.
        self.curves: list[tuple[Purchase, np.ndarray, int]] = []
        purchases = [
            each for section in sections for of_use in section.services.purchases.values() for each in of_use
        ]
        count = len(SERIES) * len(sections) + sum(map(_follows_weather, purchases))
        # The formulas are linear, so for unit vectors in place of the series they give the weights.
        vectors, flows = iter(np.eye(count)), dict[Flow, np.ndarray]()
        self.demand = np.zeros((2, count))  # heating and cooling
        for section, unit in [(section, dict(zip(SERIES, vectors, strict=False))) for section in sections]:
            parameters = section.services.parameters
            offsets = dict(zip(END_USES, section.offsets, strict=True))
            hours = unit | {"water": 0, "mains": -unit["water"]}
            loads = plant_loads_kwh(parameters, hours, unit["heating"], unit["cooling"])
            for end_use, kwh in delivered_kwh(parameters, hours, loads).items():
                for purchase in section.services.purchases[end_use]:
                    weights, flow = kwh * (offsets[end_use] * purchase.share), (end_use, purchase.carrier)
                    if _follows_weather(purchase):
                        self.curves.append((purchase._replace(share=1), weights, len(self.loads)))
                        weights = next(vectors)
                    flows[flow] = flows[flow] + weights if flow in flows else weights
            self.loads.append({service: load * offsets[service] for service, load in loads.items()})
            self.demand += unit["heating"] * offsets["heating"], unit["cooling"] * offsets["cooling"]
        self.flows, self.bought = list(flows), np.array(list(flows.values()))
        self.by_carrier = np.equal.outer(CARRIERS, [carrier for _, carrier in flows]).astype(float)
        cooling = np.sum([loads["cooling"] for loads in self.loads], axis=0)
        heat = np.sum([loads["heating"] + loads["hot_water"] for loads in self.loads], axis=0)
        self.totals = cooling, self.electricity_without(()), heat

    def electricity_without(self, end_uses: Collection[EndUse]) -> np.ndarray:
        """Return the weights of the electricity of all end uses but these."""
        return [carrier == "electricity" and use not in end_uses for use, carrier in self.flows] @ self.bought

    @cached_property
    def measured(self) -> "Plant":
        """The same plant for a measure's run, whose lighting and equipment come from the engine in kWh."""

        def with_one_kw(section: _SectionPlant) -> _SectionPlant:
            one_kw = dict.fromkeys(("lighting_w_m2", "equipment_w_m2"), W_PER_KW)
            services = _Services({**section.services.parameters, **one_kw}, section.services.purchases)
            return section._replace(services=services)

        return Plant(tuple(map(with_one_kw, self.sections)))


class Series:
    """The hourly series of a building in one weather, which its plant's weights turn into loads and flows."""

    def __init__(self, plant: Plant, weather: Weather, today: Weather) -> None:
        self.plant, self.weather, self.today = plant, weather, today
        self.series: list[np.ndarray] = []
        self.scales: list[float] = []  # by which each series is still to be multiplied

    def hours(self, weights: np.ndarray) -> np.ndarray:
        """Return the weighted sum of the series. Most weights are zero, so this beats a matrix product."""
        total = np.zeros(HOURS)
        for weight, scale, series in zip(weights.tolist(), self.scales, self.series, strict=False):
            if weight:
                daxpy(series, total, a=weight * scale)  # adds in place
        return total

    @property
    def kwh(self) -> dict[Flow, np.ndarray]:
        """The energy that is bought in each hour, by end use and carrier."""
        return dict(zip(self.plant.flows, map(self.hours, self.plant.bought), strict=True))

    def bought_hours(self, carrier: Carrier) -> np.ndarray:
        """Return the energy of one carrier that is bought in each hour."""
        return self.hours(self.plant.by_carrier[CARRIERS.index(carrier)] @ self.plant.bought)

    def weighted_kwh(self, weights: np.ndarray) -> np.ndarray:
        """Return the energy in each of the plant's `flows`, with a column for each row of hourly weights."""
        return self.plant.bought * self.scales @ (self.series @ weights.T)


class Supply(Series):
    """A year of a building in one weather, before any PV, with the hours that all like buildings have.

    `areas_m2` and `demands` have one for each section. Seasonal efficiencies hold in the weather of `today`.
    """

    def __init__(
        self,
        plant: Plant,
        areas_m2: Sequence[float],
        demands: Sequence[Demand],
        weather: Weather,
        today: Weather,
    ) -> None:
        super().__init__(plant if demands[0].lighting_kwh is None else plant.measured, weather, today)
        self.demands, self._months, sums = demands, list[np.ndarray | None](), list[float]()
        for section, area_m2, demand in zip(plant.sections, areas_m2, demands, strict=True):
            own = [demand.heating_kwh, demand.cooling_kwh, demand.lighting_kwh, demand.equipment_kwh]
            series = [kwh.astype(float) for kwh in own if kwh is not None]
            shared = _scheduled(section.schedules, weather, section.services.parameters["hot_water_c"])
            hours, months, years = (each[len(series) - 2 :] for each in shared)
            self.series += *series, *hours
            self._months += *[None] * len(series), *months
            self.scales += [1.0] * len(series) + [area_m2] * len(hours)
            sums += *map(np.add.reduce, series), *years
        for purchase, weights, _ in self.plant.curves:
            self.series.append(_follow_weather(purchase, self.hours(weights), weather, today))
            self._months.append(None)
            self.scales.append(1.0)
            sums.append(self.series[-1].sum())
        self.sums = np.multiply(sums, self.scales)
        self._peaks_kw: dict[tuple[int, Service, int], float] = {}

    @cached_property
    def annual_kwh(self) -> np.ndarray:
        """The year's energy in each of the plant's `flows`."""
        return self.plant.bought @ self.sums

    def annual_kwh_in(self, sections: Sequence[bool]) -> np.ndarray:
        """Return the `annual_kwh` of those sections for which a flag is true."""
        owners = [
            *np.repeat(range(len(sections)), len(SERIES)),
            *(number for *_, number in self.plant.curves),
        ]
        return self.plant.bought @ (self.sums * np.take(sections, owners))

    @cached_property
    def monthly_kwh(self) -> np.ndarray:
        """The energy in each of the plant's `flows`, with a column for each month."""
        pairs = zip(self.series, self._months, strict=True)
        months = [sum_by_month(hours) if known is None else known for hours, known in pairs]
        return self.plant.bought * self.scales @ months

    def peak_kw(self, section: int, service: Service, hours: int) -> float:
        """Return a section's highest mean load over so many hours."""
        if (key := (section, service, hours)) not in self._peaks_kw:
            self._peaks_kw[key] = highest_mean(self.hours(self.plant.loads[section][service]), hours)
        return self._peaks_kw[key]


def highest_mean(kw: np.ndarray, hours: int) -> float:
    """Return the highest mean of a year's load over so many hours."""
    if hours == 1:
        return float(kw.max())
    sums_kwh = kw.cumsum()
    return float((sums_kwh[hours:] - sums_kwh[:-hours]).max()) / hours


def plant_for(sections: Sequence[Section]) -> Plant:
    """Return the plant of a building's sections. Buildings that buy alike get the same object."""
    plants = []
    for _, design in sections:
        schedules = Alike(id(design.schedules), design.schedules)
        offsets = tuple(map(design.offset, END_USES))
        plants.append(_SectionPlant(schedules, _services(design), offsets))
    return _plant(tuple(plants))


def meet_demand(
    sections: Sequence[Section], demands: Sequence[Demand], weather: Weather, today: Weather
) -> Supply:
    """Meet each section's demand with its plant. The designs' seasonal efficiencies hold in `today`."""
    return Supply(plant_for(sections), floor_areas_m2(sections), demands, weather, today)


def floor_areas_m2(sections: Sequence[Section]) -> tuple[float, ...]:
    """Return the floor area of each section."""
    return tuple(massing.floor_area_m2 for massing, _ in sections)


def carriers_of(design: Design) -> set[Carrier]:
    """List the energy carriers that a design's plant runs on."""
    return backup_fuels(design).union(*(carrier_shares(design, end_use) for end_use in END_USES))


_plant = functools.lru_cache(maxsize=1024)(Plant)


@once_per_specification
def _services(design: Design) -> _Services:
    purchases = tuple(tuple(_purchases(design, end_use)) for end_use in END_USES)
    return _like_services(tuple(map(design.parameter, PARAMETERS)), purchases)


@functools.lru_cache(maxsize=1024)
def _like_services(values: tuple[float, ...], purchases: tuple[tuple[Purchase, ...], ...]) -> _Services:
    """Return one object for equal services, so that designs which differ in dates share a plant."""
    return _Services(dict(zip(PARAMETERS, values, strict=True)), dict(zip(END_USES, purchases, strict=True)))


@functools.lru_cache(maxsize=128)
def _scheduled(schedules: Alike[Schedules], weather: Weather, hot_water_c: float) -> tuple[list, list, list]:
    """List the hours, the months and the sums of the series that follow a schedule.

    The last series is the heat for each litre of hot water an hour.
    """
    hours = schedule_hours(schedules.one, weather)
    water = np.maximum(hot_water_c * hours["water"] - hours["mains"], 0)
    series = np.array([*map(hours.get, _SCHEDULED), water])
    return list(series), list(sum_by_month(series)), series.sum(axis=1).tolist()


def _purchases(design: Design, end_use: EndUse) -> Iterator[Purchase]:
    """Share out an end use's energy among its kinds of plant."""
    if end_use not in EFFICIENCY_KEYS:
        yield from (Purchase(*pair) for pair in carrier_shares(design, end_use).items())
        return
    service, parameters = cast(Service, end_use), design.parameters
    bought: dict[tuple[Carrier, Running | None, Backup | None, float], float] = defaultdict(float)
    for (share, values), plant in zip(plant_shares(design, service), plant_of(design, service), strict=True):
        curve, efficiency = values[f"{service}_curve"], values[EFFICIENCY_KEYS[service]]
        flow_c = values.get("flow_temperature_c", parameters.flow_temperature_c)
        running = (
            None if curve == "constant" else Running(service, curve, flow_c, parameters.heat_pump_capacity)
        )
        backup = plant.fitting.backup if plant.fitting else None
        bought[values[f"{service}_fuel"], running, backup, efficiency * bool(backup)] += share / efficiency
    total = sum(bought.values())
    for (carrier, running, backup, efficiency), part in bought.items():
        if backup:
            yield Purchase(
                backup.fuel, part / total * efficiency / backup.efficiency, None, backup.below_c, True
            )
        yield Purchase(carrier, part / total, running, backup.below_c if backup else None)


def _follows_weather(purchase: Purchase) -> bool:
    return purchase.running is not None or purchase.backup_below_c is not None


def _follow_weather(purchase: Purchase, kwh: np.ndarray, weather: Weather, today: Weather) -> np.ndarray:
    """Share a year's energy among the hours by the plant's curve, and move its sum with the climate."""
    if not (annual_kwh := kwh.sum()):
        return kwh
    if running := purchase.running:
        change = seasonal_relative_efficiency(running, today) / seasonal_relative_efficiency(running, weather)
        kwh *= annual_kwh * change / (kwh @ _energy_factors(running, weather))
    kwh *= hourly_factors(purchase, weather)
    return kwh


@functools.lru_cache(maxsize=256)
def hourly_factors(purchase: Purchase, weather: Weather) -> np.ndarray:
    """Return what a purchase takes for a kWh of load in each hour, in proportion."""
    factors = _energy_factors(purchase.running, weather) if purchase.running else np.ones(HOURS)
    if purchase.backup_below_c is None:
        return factors
    is_cold = weather.hourly["dry_bulb_c"].to_numpy() < purchase.backup_below_c
    return factors * (is_cold == purchase.is_backup)


@functools.lru_cache(maxsize=256)
def _energy_factors(running: Running, weather: Weather) -> np.ndarray:
    return 1 / relative_efficiency(running, weather)
