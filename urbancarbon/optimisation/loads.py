"""Each option's change to the district's hourly electricity, for a cap or a price on its peak."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import DAYS, HOURS, Weather
from urbancarbon.energy.peaks import NET_ELECTRICITY
from urbancarbon.optimisation.packages import Trial

_HOURS_A_ROUND = 4  # of each year: the highest of a plan's that pass the cap
_COLDEST_DAYS, _HOTTEST_DAYS = (
    14,
    7,
)  # in which the peak that works add is looked for, unless it must be exact


def loads_by_climate(checked: CheckedStudy, trials: Sequence[Trial], is_exact: bool) -> dict[str, "Loads"]:
    """Prepare the loads of each different climate among the futures that have weight, by future."""
    climates, futures = checked.climates.by_future, list[str]()
    for future, weight in future_weights(checked.opened.study).items():
        if weight and all(climates[future] != climates[other] for other in futures):
            futures.append(future)
    return {
        future: Loads(checked.scenarios[0].name, trials, climates[future], is_exact) for future in futures
    }


class Moment(NamedTuple):
    """A possible peak. A year's peak is the mean of its weathers' peaks, so each weather has its own hour."""

    year: int
    hours: tuple[int, ...]


class Loads:
    """Electricity after PV, in each weather of one climate. An option is tried in the first of its years.

    Unless it `is_exact`, an option's change is kept only for the coldest and the hottest days.
    """

    def __init__(self, baseline: str, trials: Sequence[Trial], climate: Climate, is_exact: bool) -> None:
        self._baseline, self._shares = baseline, climate
        weathers = dict.fromkeys(weather for shares in climate.values() for weather in shares)
        self._kept = {each: np.arange(HOURS) if is_exact else _extreme_hours(each) for each in weathers}
        self._firsts = {trial.name: trial.option for trial in trials if trial.year == trial.option.years[0]}
        self._option_years = {trial.year for trial in trials}
        # The baseline's, by weather and then by the years that some buildings' states last.
        self._district_kw: dict[Weather, dict[range, np.ndarray]] = defaultdict(dict)
        self._change_kw: dict[tuple[str, str, Weather], np.ndarray] = {}  # by option, building and weather

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Take the hours of a plot in the baseline, or in a trial."""
        is_baseline = case.scenario == self._baseline
        options = [option for name, option in self._firsts.items() if is_baseline or name == case.scenario]
        for state, operation in account.operations.items():
            for weather, connection in zip(operation.weathers, operation.connections, strict=True):
                kw, district_kw = connection.loads_kw[NET_ELECTRICITY], self._district_kw[weather]
                if is_baseline:
                    district_kw[state.years] = district_kw.get(state.years, 0) + kw
                for option in options:
                    if self._main_year(weather, option.years[0]) in state.years:
                        key = (option.name, account.building_id, weather)
                        kept_kw = kw[self._kept[weather]]
                        change_kw = self._change_kw.setdefault(key, np.zeros(len(kept_kw), "f4"))
                        change_kw += -kept_kw if is_baseline else kept_kw

    def _main_year(self, weather: Weather, since: int) -> int:
        """Return the first year from `since` on in which a weather has its largest share."""
        years = (year for year in self._shares if year >= since)
        return max(years, key=lambda year: self._shares[year].get(weather, 0))

    def _baseline_kw(self, year: int, weather: Weather) -> np.ndarray:
        spans = self._district_kw[weather].items()
        return sum((kw for years, kw in spans if year in years), np.zeros(HOURS))

    def baseline_kw(self, moment: Moment) -> float:
        """Return the district's load at one moment, with no plan."""
        shares = zip(self._shares[moment.year].items(), moment.hours, strict=True)
        return sum(share * self._baseline_kw(moment.year, weather)[hour] for (weather, share), hour in shares)

    @cached_property
    def baseline_peaks_kw(self) -> dict[int, float]:
        """The district's highest yearly peak up to each year, with no plan."""
        peaks_kw = (
            sum(share * self._baseline_kw(year, weather).max() for weather, share in shares.items())
            for year, shares in self._shares.items()
        )
        return dict(zip(self._shares, itertools.accumulate(peaks_kw, max), strict=True))

    @cached_property
    def most_added_kw(self) -> float:
        """A bound on what any plan adds to the peak."""
        by_building = defaultdict[str, float](float)
        for (_, building_id, _), kw in self._change_kw.items():
            by_building[building_id] = max(by_building[building_id], float(kw.max()))
        return math.fsum(by_building.values())

    def hours_over(self, plan: pd.DataFrame, caps_kw: Mapping[int, float]) -> Iterator[Moment]:
        """Find where a plan passes its year's cap by most: in the worst year, and in each year of works."""
        change_kw = {weather: np.zeros(HOURS) for shares in self._shares.values() for weather in shares}
        over: dict[int, dict[Moment, float]] = defaultdict(dict)
        for year, shares in self._shares.items():
            for row in plan[plan["year"] == year].itertuples():
                for weather, kw in change_kw.items():
                    kw[self._kept[weather]] += self._change_kw.get((row.option, row.building_id, weather), 0)
            loads_kw = np.array([self._baseline_kw(year, weather) + change_kw[weather] for weather in shares])
            highest = np.argsort(-loads_kw, kind="stable")[:, :_HOURS_A_ROUND]
            peaks_kw = np.array(list(shares.values())) @ np.take_along_axis(loads_kw, highest, 1)
            for hours, peak_kw in zip(highest.T.tolist(), peaks_kw, strict=True):
                if peak_kw > caps_kw[year]:
                    over[year][Moment(year, tuple(hours))] = peak_kw - caps_kw[year]
        worst = max(over, key=lambda year: max(over[year].values()), default=None)
        for year, moments in over.items():
            yield from moments if year == worst or year in self._option_years else ()

    def changes_kw(self, candidates: pd.DataFrame, moments: Sequence[Moment]) -> np.ndarray:
        """Return what each candidate adds at each moment, as moments × candidates."""
        keys = list(zip(candidates["option"], candidates["building_id"], strict=True))
        kw, none = np.zeros((len(keys), len(moments))), np.zeros(HOURS, "f4")
        by_weather = defaultdict(list)
        for number, (year, hours) in enumerate(moments):
            for (weather, share), hour in zip(self._shares[year].items(), hours, strict=True):
                by_weather[weather].append((number, hour, share))
        for weather, parts in by_weather.items():
            numbers, its_hours, shares = map(np.array, zip(*parts, strict=True))
            kept = self._kept[weather]
            places, shares = (
                np.searchsorted(kept, its_hours).clip(max=len(kept) - 1),
                shares * np.isin(its_hours, kept),
            )
            changes = [self._change_kw.get((*key, weather), none)[places] for key in keys]
            kw[:, numbers] += np.array(changes, float).reshape(len(keys), len(parts)) * shares
        years = np.array([moment.year for moment in moments])
        return kw.T * (candidates["year"].to_numpy() <= years[:, None])


def _extreme_hours(weather: Weather) -> np.ndarray:
    """Return in order the hours of a weather's coldest and hottest days."""
    days = (
        weather.simulated.hourly["dry_bulb_c"]
        .to_numpy()
        .reshape(DAYS, 24)
        .mean(axis=1)
        .argsort(kind="stable")
    )
    return np.flatnonzero(np.isin(np.arange(HOURS) // 24, [*days[:_COLDEST_DAYS], *days[-_HOTTEST_DAYS:]]))
