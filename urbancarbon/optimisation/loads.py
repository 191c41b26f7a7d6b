"""What each option does to the district's electricity in each hour, for a cap on its peak."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from urbancarbon.accounting.accountant import LongTableRequest
from urbancarbon.accounting.long_tables import LOADS
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.climate.weather import HOURS
from urbancarbon.optimisation.packages import trial_name
from urbancarbon.study.options import Option

_HOURS_A_ROUND = 4  # of each year: the highest of a plan's that pass the cap


def loads_by_climate(trial: CheckedStudy, options: Sequence[Option]) -> list["Loads"]:
    """Prepare the loads of each different climate among the futures that have weight."""
    climates, futures = trial.climates.by_future, list[str]()
    for future, weight in future_weights(trial.opened.study).items():
        if weight and all(climates[future] != climates[other] for other in futures):
            futures.append(future)
    return [Loads(trial, options, future) for future in futures]


class Moment(NamedTuple):
    """A possible peak. A year's peak is the mean of its weathers' peaks, so each weather has its own hour."""

    year: int
    hours: tuple[int, ...]


class Loads:
    """Electricity after PV, in each weather of one future. An option is tried in the first of its years.

    `request` gathers the hours from an assessment of `checked`.
    """

    def __init__(self, trial: CheckedStudy, options: Sequence[Option], future: str) -> None:
        self._baseline, climate = trial.scenarios[0].name, trial.climates.by_future[future]
        self._trials = {trial_name(option.name, option.years[0]): option for option in options}
        self.checked = trial._replace(
            scenarios=[each for each in trial.scenarios if each.name in (self._baseline, *self._trials)],
            climates=trial.climates._replace(by_future={future: climate}),
        )
        self.request = LongTableRequest(False, self._gather, loads_only=True)
        # A weather is named by its token.
        self._shares = {
            year: {weather.token: share for weather, share in shares.items()}
            for year, shares in climate.items()
        }
        self._option_years = {year for option in options for year in option.years}
        # The baseline's, by weather and then by the years that some buildings' states last.
        self._district_kw: dict[str, dict[range, np.ndarray]] = defaultdict(dict)
        self._change_kw: dict[tuple[str, str, str], np.ndarray] = {}  # by option, building and weather

    def _gather(self, name: str, piece: pa.Table) -> None:
        if name != LOADS:
            return
        rows = piece.take(np.arange(0, len(piece), HOURS)).to_pylist()
        for row, kw in zip(rows, piece["net_electricity_kw"].to_numpy().reshape(-1, HOURS), strict=True):
            is_baseline, weather = row["scenario"] == self._baseline, row["weather"]
            years = range(row["first_year"], row["last_year"] + 1)
            if is_baseline:
                self._district_kw[weather][years] = self._district_kw[weather].get(years, 0) + kw
            for option in self._trials.values() if is_baseline else [self._trials[row["scenario"]]]:
                if self._main_year(weather, option.years[0]) in years:
                    key = (option.name, row["building_id"], weather)
                    change_kw = self._change_kw.setdefault(key, np.zeros(HOURS, "f4"))
                    change_kw += -kw if is_baseline else kw

    def _main_year(self, weather: str, since: int) -> int:
        """The first year from `since` on in which a weather has its largest share."""
        years = (year for year in self._shares if year >= since)
        return max(years, key=lambda year: self._shares[year].get(weather, 0))

    def _baseline_kw(self, year: int, weather: str) -> np.ndarray:
        spans = self._district_kw[weather].items()
        return sum((kw for years, kw in spans if year in years), np.zeros(HOURS))

    def baseline_kw(self, moment: Moment) -> float:
        """The district's load at one moment, with no plan."""
        shares = zip(self._shares[moment.year].items(), moment.hours, strict=True)
        return sum(share * self._baseline_kw(moment.year, weather)[hour] for (weather, share), hour in shares)

    @property
    def baseline_peak_kw(self) -> float:
        """The district's highest yearly peak, with no plan."""
        return max(
            sum(share * self._baseline_kw(year, weather).max() for weather, share in shares.items())
            for year, shares in self._shares.items()
        )

    def hours_over(self, plan: pd.DataFrame, cap_kw: float) -> Iterator[Moment]:
        """Find where some candidates pass a cap by most: in the worst year, and in each year of works."""
        change_kw = {weather: np.zeros(HOURS) for shares in self._shares.values() for weather in shares}
        over: dict[int, dict[Moment, float]] = defaultdict(dict)
        for year, shares in self._shares.items():
            for row in plan[plan["year"] == year].itertuples():
                for weather, kw in change_kw.items():
                    kw += self._change_kw.get((row.option, row.building_id, weather), 0)
            loads_kw = np.array([self._baseline_kw(year, weather) + change_kw[weather] for weather in shares])
            highest = np.argsort(-loads_kw, kind="stable")[:, :_HOURS_A_ROUND]
            peaks_kw = np.array(list(shares.values())) @ np.take_along_axis(loads_kw, highest, 1)
            for hours, peak_kw in zip(highest.T.tolist(), peaks_kw, strict=True):
                if peak_kw > cap_kw:
                    over[year][Moment(year, tuple(hours))] = peak_kw
        worst = max(over, key=lambda year: max(over[year].values()), default=None)
        for year, moments in over.items():
            yield from moments if year == worst or year in self._option_years else ()

    def changes_kw(self, candidates: pd.DataFrame, moments: Sequence[Moment]) -> np.ndarray:
        """Moments × candidates: what each adds then."""
        keys = list(zip(candidates["option"], candidates["building_id"], strict=True))
        kw, none = np.zeros((len(keys), len(moments))), np.zeros(HOURS, "f4")
        by_weather = defaultdict(list)
        for number, (year, hours) in enumerate(moments):
            for (weather, share), hour in zip(self._shares[year].items(), hours, strict=True):
                by_weather[weather].append((number, hour, share))
        for weather, parts in by_weather.items():
            numbers, its_hours, shares = map(np.array, zip(*parts, strict=True))
            changes = [self._change_kw.get((*key, weather), none)[its_hours] for key in keys]
            kw[:, numbers] += np.array(changes, float).reshape(len(keys), len(parts)) * shares
        years = np.array([moment.year for moment in moments])
        return kw.T * (candidates["year"].to_numpy() <= years[:, None])
