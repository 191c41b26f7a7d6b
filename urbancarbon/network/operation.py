"""Run a network through the years of a study, hour by hour."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import DAYS, HOURS, Weather
from urbancarbon.network import pipes, sources
from urbancarbon.network.sources import Purchase
from urbancarbon.study.networks import Network

COLD_DAYS = 10
PUMPS = Purchase("pumps", "electricity")
SoldHours = Mapping[int, Mapping[Weather, np.ndarray]]  # by year, the heat that is sold in each weather


class Hours(NamedTuple):
    """A year of a network in one weather. Its sources make what is sold, lost and put into the store."""

    sold_kw: np.ndarray
    lost_kw: np.ndarray  # by the pipes
    into_store_kw: np.ndarray
    made_kw: np.ndarray  # sources × hours
    bought_kw: dict[Purchase, np.ndarray]

    @property
    def electricity_kw(self) -> np.ndarray:
        """Two rows of hours: the electricity that it buys, and that less what it makes."""
        bought = [np.sum([kw for each, kw in self.bought_kw.items() if each.name == "electricity"], axis=0)]
        net = np.sum([kw for each, kw in self.bought_kw.items() if each.carrier == "electricity"], axis=0)
        return np.array([*bought, net])


class Sums(NamedTuple):
    """A network's amounts in each year of a study. They are means over the year's weathers."""

    sold_kwh: np.ndarray
    lost_kwh: np.ndarray  # by the pipes and the store
    peak_kw: np.ndarray  # that enters the pipes
    made_kwh: np.ndarray  # sources × years
    bought_kwh: dict[Purchase, np.ndarray]
    weighted_kwh: dict[Purchase, np.ndarray]  # with each hour weighted by its emission factor


class Operator:
    """Sizes a network's plant for its highest load in any year, and runs it.

    `loss_w_k` has by year what its pipes lose for each kelvin.
    """

    def __init__(self, action: Network, sold: SoldHours, loss_w_k: Mapping[int, float]) -> None:
        self.action, self.sold, self._loss_w_k = action, sold, loss_w_k
        self.peak_kw = max(
            float((kw + self._lost_kw(year, weather)).max())
            for year, by_weather in sold.items()
            for weather, kw in by_weather.items()
        )
        self.plants = sources.size_sources(action.sources, self.peak_kw)
        self.store_kwh = sources.store_kwh(action, self.plants, self.peak_kw)

    def years(self, friction_pa: float) -> Iterator[tuple[int, Weather, Hours]]:
        """Yield the hours of each year in each of its weathers. Years that are alike share theirs."""
        known: dict[Weather, tuple[np.ndarray, float, Hours]] = {}
        for year, by_weather in self.sold.items():
            for weather, sold_kw in by_weather.items():
                last = known.get(weather)
                if not (last and last[0] is sold_kw and last[1] == self._loss_w_k[year]):
                    known[weather] = sold_kw, self._loss_w_k[year], self.hours(year, weather, friction_pa)
                yield year, weather, known[weather][2]

    def hours(self, year: int, weather: Weather, friction_pa: float) -> Hours:
        """Run one year in one weather."""
        action, sold_kw, lost_kw = self.action, self.sold[year][weather], self._lost_kw(year, weather)
        made_kw, into_store_kw = sources.dispatch(self.plants, self.store_kwh, sold_kw + lost_kw)
        spread_k = action.flow_temperature_c - action.return_c
        bought = {PUMPS: pipes.pumping_kw(sold_kw + lost_kw, self.peak_kw, friction_pa, spread_k)}
        for plant, kw in zip(self.plants, made_kw, strict=True):
            bought.update(sources.purchases(plant, kw, action, weather))
        return Hours(sold_kw, lost_kw, into_store_kw, made_kw, bought)

    def sums(self, friction_pa: float, climate: Climate, shapes: Mapping[str, np.ndarray]) -> Sums:
        """Sum each year's hours. `shapes` has years × hours for each carrier with an hourly factor."""
        totals, made_kwh = np.zeros((3, len(climate))), np.zeros((len(self.plants), len(climate)))
        bought: dict[Purchase, np.ndarray] = defaultdict(lambda: np.zeros((2, len(climate))))
        for year, weather, hours in self.years(friction_pa):
            at, share = year - min(climate), climate[year][weather]
            lost_kwh = hours.lost_kw.sum() + hours.into_store_kw.sum()
            totals[:, at] += share * np.array([hours.sold_kw.sum(), lost_kwh, np.add(*hours[:2]).max()])
            made_kwh[:, at] += share * hours.made_kw.sum(axis=1)
            for purchase, kw in hours.bought_kw.items():
                weighted = kw @ shapes[purchase.carrier][at] if purchase.carrier in shapes else kw.sum()
                bought[purchase][:, at] += share * np.array([kw.sum(), weighted])
        plain, weighted = ({each: kwh[row] for each, kwh in bought.items()} for row in (0, 1))
        return Sums(totals[0], totals[1], totals[2], made_kwh, plain, weighted)

    def _lost_kw(self, year: int, weather: Weather) -> np.ndarray:
        temperatures_c = self.action.flow_temperature_c, self.action.return_c
        return pipes.lost_kw(self._loss_w_k[year], *temperatures_c, pipes.ground_c(weather))


@functools.lru_cache(maxsize=64)
def cold_hours(weather: Weather) -> np.ndarray:
    """Return the hours of a year's coldest days, the coldest first. Half of the day before counts too."""
    days_c = weather.hourly["dry_bulb_c"].to_numpy().reshape(DAYS, 24).mean(axis=1)
    coldest = np.argsort(days_c + np.roll(days_c, 1) / 2, kind="stable")[:COLD_DAYS]
    return np.arange(HOURS).reshape(DAYS, 24)[coldest].ravel()
