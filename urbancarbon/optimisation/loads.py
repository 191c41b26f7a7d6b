"""What each option does to the district's electricity in each hour, for a cap on its peak."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from urbancarbon.assessment.accountant import LongTableRequest
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.assessment.weights import future_weights
from urbancarbon.climate.weather import HOURS
from urbancarbon.optimisation.packages import trial_name
from urbancarbon.scenario.timeline import states_of
from urbancarbon.study.options import Option

_HOURS_A_ROUND = 4  # of each year: the highest of a plan's that pass the cap


def loads_by_climate(trial: CheckedStudy, options: Sequence[Option]) -> list["Loads"]:
    """Prepare the loads of each different climate among the futures that have weight."""
    climates, futures = trial.climates.by_future, list[str]()
    for future, weight in future_weights(trial.opened.study).items():
        if weight and all(climates[future] != climates[other] for other in futures):
            futures.append(future)
    return [Loads(trial, options, future) for future in futures]


class Loads:
    """Electricity after PV, in one future. An option's effect is that of the first of its years.

    `request` gathers the hours from an assessment of `checked`.
    """

    def __init__(self, trial: CheckedStudy, options: Sequence[Option], future: str) -> None:
        self._baseline = trial.scenarios[0].name
        self._trials = {trial_name(option.name, option.years[0]): option for option in options}
        self.checked = trial._replace(
            scenarios=[each for each in trial.scenarios if each.name in (self._baseline, *self._trials)],
            climates=trial.climates._replace(by_future={future: trial.climates.by_future[future]}),
        )
        self.request = LongTableRequest(True, self._gather)
        self._timelines = {each.name: each.timelines for each in self.checked.scenarios}
        self._years = {year for option in options for year in option.years}
        self._district_kw: dict[int, np.ndarray] = {}  # the baseline's, from each year on
        self._change_kw: dict[tuple[str, str], np.ndarray] = {}  # by option and building

    def _gather(self, name: str, piece: pa.Table) -> None:
        if not name.startswith("hourly"):
            return
        kw = piece["net_electricity_kwh" if name == "hourly" else "net_electricity_kw"].to_numpy()
        for row, hours in zip(
            piece.take(np.arange(0, len(piece), HOURS)).to_pylist(), kw.reshape(-1, HOURS), strict=True
        ):
            is_baseline = row["scenario"] == self._baseline
            if name != "hourly":
                self._district_kw |= {row["first_year"]: hours} if is_baseline else {}
                continue
            years = states_of(self._timelines[row["scenario"]][row["building_id"]])[row["state"]].years
            for option in self._trials.values() if is_baseline else [self._trials[row["scenario"]]]:
                if option.years[0] in years:
                    change_kw = self._change_kw.setdefault(
                        (option.name, row["building_id"]), np.zeros(HOURS, "f4")
                    )
                    change_kw += -hours if is_baseline else hours

    def baseline_kw(self, year: int) -> np.ndarray:
        """The district's hours in one year, with no plan."""
        return self._district_kw[max(first for first in self._district_kw if first <= year)]

    def hours_over(self, plan: pd.DataFrame, cap_kw: float) -> Iterator[tuple[int, int]]:
        """The years and hours in which some candidates pass a cap by most."""
        change_kw = np.zeros(HOURS)
        for year in sorted({*self._years, *self._district_kw}):
            for row in plan[plan["year"] == year].itertuples():
                change_kw += self._change_kw.get((row.option, row.building_id), 0)
            kw = self.baseline_kw(year) + change_kw
            highest = np.argpartition(kw, -_HOURS_A_ROUND)[-_HOURS_A_ROUND:]
            yield from ((year, int(hour)) for hour in highest if kw[hour] > cap_kw)

    def changes_kw(self, candidates: pd.DataFrame, hours: Sequence[tuple[int, int]]) -> np.ndarray:
        """Hours × candidates: what each adds in those years and hours."""
        years, positions = np.array(hours).T
        none = np.zeros(HOURS, "f4")
        keys = zip(candidates["option"], candidates["building_id"], strict=True)
        kw = np.array([self._change_kw.get(key, none)[positions] for key in keys], float)
        return kw.reshape(-1, len(hours)).T * (candidates["year"].to_numpy() <= years[:, None])
