"""A network's sources: their sizes, their order of merit hour by hour, and the energy that they buy."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.building.design import Battery
from urbancarbon.climate.weather import HOURS, Weather
from urbancarbon.energy.battery import dispatch as dispatch_store
from urbancarbon.network.pipes import ground_c
from urbancarbon.study.networks import HEAT_PUMPS, Network, Source

EXPORT, WASTE_HEAT = "export", "waste heat"  # what is sold or bought, beside the carriers
KELVIN = 273.15
LORENZ_SHARE = 0.47  # a heat pump's share of the ideal COP, which gives the Danish Energy Agency's figures
# By the gross heating value. The CHP's are that agency's for a gas engine, and the others are assumed.
EFFICIENCIES = {"boiler": 0.9, "biomass": 0.82, "electricity": 0.99, "chp": 0.44, "bought heat": 1.0}
CHP_ELECTRICITY = 0.405
# Assumed from here on.
MARGIN = 1.2  # of all sources over a typical year's peak, for a harder winter
SOURCE_COOLED_K, EXCHANGER_K, BEST_COP = 5, 5, 10
WASTE_HEAT_C, COLDEST_WATER_C, BRINE_BELOW_GROUND_K, AMBIENT_C = 30, 3, 3, 10
STORE_EFFICIENCY = 0.95


class Plant(NamedTuple):
    """A source with its size."""

    source: Source
    label: str  # its kind, with a number if the network has several
    capacity_kw: float


class Purchase(NamedTuple):
    """A kind of energy that one source, or the pumps, buy or sell."""

    label: str
    name: str  # a carrier, `EXPORT` or `WASTE_HEAT`
    counted: float = 1  # the share of it whose carbon is the heat's
    price: float | None = None  # where the study gives the source's own

    @property
    def carrier(self) -> str:
        """The carrier whose emission factor it has."""
        return "electricity" if self.name == EXPORT else self.name


class Dispatch(NamedTuple):
    """A year of a network's hours. The sources make the load, and what goes into the store."""

    made_kw: np.ndarray  # sources × hours
    into_store_kw: np.ndarray  # below zero while it is drawn on


def size_sources(sources: Sequence[Source], peak_kw: float) -> list[Plant]:
    """Size each source in turn. If their limits leave some of the peak unmet, an electric boiler is added."""
    sized, left_kw = [], MARGIN * peak_kw
    for number, source in enumerate(sources, 1):
        wanted_kw = (source.share_of_peak or math.inf) * peak_kw if number < len(sources) else math.inf
        sized.append((source, kw := min(wanted_kw, source.capacity_kw or math.inf, left_kw)))
        left_kw -= kw
    if (unmet_kw := left_kw - (MARGIN - 1) * peak_kw) > 1e-6:
        sized.append((Source(kind="electric boiler"), unmet_kw))
    kinds = [source.kind for source, _ in sized]
    return [
        Plant(source, source.kind + f" {number}" * (kinds.count(source.kind) > 1), kw)
        for number, (source, kw) in enumerate(sized, 1)
    ]


def store_kwh(action: Network, plants: Sequence[Plant], peak_kw: float) -> float:
    """Return the size of the store. It spares the last source, so a network with only one has none."""
    return action.store_hours * peak_kw * (sum(plant.capacity_kw > 0 for plant in plants) > 1)


def dispatch(plants: Sequence[Plant], capacity_kwh: float, load_kw: np.ndarray) -> Dispatch:
    """Meet each hour's load in order of merit. All but the last source fill the store while they can."""
    capacities_kw = np.array([plant.capacity_kw for plant in plants])
    before_kw, into_store_kw = capacities_kw.cumsum() - capacities_kw, np.zeros(HOURS)
    last = np.flatnonzero(capacities_kw).max(initial=0)
    if capacity_kwh:
        store = Battery(capacity_kwh, math.inf, STORE_EFFICIENCY, None)
        into_store_kw = np.subtract(*dispatch_store(store, before_kw[last] - load_kw))
    capacities_kw[last] = math.inf
    return Dispatch(
        np.clip(load_kw + into_store_kw - before_kw[:, None], 0, capacities_kw[:, None]), into_store_kw
    )


def equipment_of(source: Source, flow_c: float) -> str:
    """Return the name of a source's plant in the catalogue."""
    if source.kind == "bought heat" or _is_hot_enough(source, flow_c):
        return "network heat exchanger"
    boilers = {"biomass": "biomass boiler", "electricity": "electric boiler"}
    kind = boilers.get(source.carrier, "boiler") if source.kind == "boiler" else source.kind
    return f"network {kind}" + " pump" * (kind == "waste heat")


def purchases(
    plant: Plant, made_kw: np.ndarray, action: Network, weather: Weather
) -> Iterator[tuple[Purchase, np.ndarray]]:
    """Yield what a source buys for its heat, with its hours. What it sells is below zero."""
    source, label = plant.source, plant.label
    if source.kind in HEAT_PUMPS:
        cop = source.efficiency or _cop(
            source.kind, source.source_c, action.flow_temperature_c, action.return_c, weather
        )
        electricity_kw = made_kw / cop * (not _is_hot_enough(source, action.flow_temperature_c))
        yield Purchase(label, "electricity"), electricity_kw
        if source.price:
            yield Purchase(label, WASTE_HEAT, 0, source.price), made_kw - electricity_kw
        return
    usual = EFFICIENCIES.get(
        source.carrier if "boiler" in source.kind else source.kind, EFFICIENCIES["boiler"]
    )
    fuel_kw = made_kw / (source.efficiency or usual)
    if source.kind != "chp":
        yield Purchase(label, source.carrier, 1, source.price), fuel_kw
        return
    yield Purchase(label, source.carrier, heat_share_of_fuel(source, action)), fuel_kw
    yield Purchase(label, EXPORT, float(source.allocation == "credit")), -fuel_kw * _electric_share(source)


def heat_share_of_fuel(chp: Source, action: Network) -> float:
    """Return the share of a CHP's fuel that its heat is charged with."""
    if chp.allocation == "credit":
        return 1
    carnot = 1 - (AMBIENT_C + KELVIN) / _mean_k(action.flow_temperature_c, action.return_c)
    heat = (chp.efficiency or EFFICIENCIES["chp"]) * (carnot if chp.allocation == "exergy" else 1)
    return float(heat / (heat + _electric_share(chp)))


def _electric_share(chp: Source) -> float:
    """Return the electricity from a kWh of fuel. With another share of heat, the sum of both stays."""
    return max(CHP_ELECTRICITY + EFFICIENCIES["chp"] - (chp.efficiency or EFFICIENCIES["chp"]), 0)


def _is_hot_enough(source: Source, flow_c: float) -> bool:
    return source.kind in HEAT_PUMPS and (source.source_c or 0) >= flow_c + EXCHANGER_K


@functools.lru_cache(maxsize=256)
def _cop(kind: str, source_c: float | None, flow_c: float, return_c: float, weather: Weather) -> np.ndarray:
    """Return a heat pump's COP in each hour, as a share of Lorenz's."""
    air_c = weather.hourly["dry_bulb_c"].to_numpy()
    usual_c = {
        "heat pump": air_c,
        "water heat pump": np.maximum(ground_c(weather), COLDEST_WATER_C),
        "ground heat pump": air_c.mean() - BRINE_BELOW_GROUND_K,
        "waste heat": WASTE_HEAT_C,
    }
    inlet_c = np.broadcast_to(usual_c[kind] if source_c is None else source_c, HOURS)
    sink_k = _mean_k(flow_c, return_c)
    lift_k = np.maximum(sink_k - _mean_k(inlet_c, inlet_c - SOURCE_COOLED_K), 1)
    return np.clip(LORENZ_SHARE * sink_k / lift_k, 1, BEST_COP)


def _mean_k(warm_c: np.ndarray | float, cool_c: np.ndarray | float) -> np.ndarray:
    """Return the logarithmic mean of two temperatures, in kelvin."""
    return (warm_c - cool_c) / np.log((warm_c + KELVIN) / (cool_c + KELVIN))
