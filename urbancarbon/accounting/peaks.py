"""Peak loads: of one building, and of the summed hours of a whole district."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from urbancarbon.climate.periods import Climate, main_weather
from urbancarbon.climate.weather import HOURS, MONTH_OF_HOUR
from urbancarbon.energy.operation import Operation
from urbancarbon.energy.supply import PEAKS

WINTER = "winter_electricity"  # after PV, in the three coldest months
PEAK_COLUMNS = [f"peak_{name}_{what}" for name in (*PEAKS, WINTER) for what in ("kw", "hour")]
HourlyLoads = Mapping[str, np.ndarray]  # kW, by the names in `PEAKS`


_IS_WINTER = {
    True: np.isin(MONTH_OF_HOUR + 1, (12, 1, 2)),
    False: np.isin(MONTH_OF_HOUR + 1, (6, 7, 8)),
}  # by whether it is north


def peaks(weathers: Sequence[tuple[HourlyLoads, float]], latitude_deg: float) -> dict[str, float]:
    """`PEAK_COLUMNS` from each weather's loads and its share of the year. The hour is the main weather's."""
    is_winter = _IS_WINTER[latitude_deg >= 0]
    weathers = [({**loads, WINTER: loads["net_electricity"] * is_winter}, share) for loads, share in weathers]
    row, main = dict[str, float](), max(weathers, key=lambda pair: pair[1])[0]
    for name in main:
        row[f"peak_{name}_kw"] = sum(
            share * max(round(float(loads[name].max()), 6), 0.0) for loads, share in weathers
        )
        # Of hours that differ only by rounding, the first.
        top_kw = main[name].max()
        row[f"peak_{name}_hour"] = int((main[name] > top_kw - 1e-6).argmax()) if top_kw > 1e-6 else np.nan
    return row


class DistrictLoad:
    """The summed hourly loads of many buildings, held as their changes on 1 January."""

    def __init__(self) -> None:
        self._steps_kw: dict[tuple[int, str, str], np.ndarray] = {}  # by year, weather's token and load

    def add_operation(self, operation: Operation, years: range) -> None:
        """Add a state's loads for as long as it lasts within the study's `years`."""
        start, stop = operation.state.years.start, operation.state.years.stop
        for weather, supplied in operation.supplies.items():
            for name, kw in supplied.peaking_kw.items():
                self._add_step((start, weather.token, name), kw)
                if stop in years:
                    self._add_step((stop, weather.token, name), -kw)

    def add(self, other: "DistrictLoad") -> None:
        """Add the loads of more buildings."""
        for step, kw in other._steps_kw.items():
            self._add_step(step, kw)

    def by_year(self, climate: Climate) -> Iterator[tuple[int, list[tuple[HourlyLoads, float]]]]:
        """The loads in each weather, with its share: in the first year, and in each in which they change."""
        loads_kw: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(HOURS))
        for year, shares in climate.items():
            steps = {
                (token, name): kw for (start, token, name), kw in self._steps_kw.items() if start == year
            }
            for load, step_kw in steps.items():
                loads_kw[load] = loads_kw[load] + step_kw
            if steps or shares != climate.get(year - 1):
                yield (
                    year,
                    [
                        ({name: loads_kw[weather.token, name] for name in PEAKS}, share)
                        for weather, share in shares.items()
                    ],
                )

    def yearly_peaks(self, climate: Climate) -> dict[str, np.ndarray]:
        """`PEAK_COLUMNS` in each year."""
        latitude_deg = main_weather(next(iter(climate.values()))).latitude_deg
        changes = {year: peaks(weathers, latitude_deg) for year, weathers in self.by_year(climate)}
        in_force = np.searchsorted(list(changes), list(climate), "right") - 1
        return {name: np.array([row[name] for row in changes.values()])[in_force] for name in PEAK_COLUMNS}

    def _add_step(self, step: tuple[int, str, str], kw: np.ndarray) -> None:
        if step in self._steps_kw:
            self._steps_kw[step] += kw
        else:
            self._steps_kw[step] = kw.copy()
