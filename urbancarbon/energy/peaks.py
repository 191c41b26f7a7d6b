"""Peak loads: of one building, and of the summed hours of a whole district."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import HOURS, MONTH_OF_HOUR, Weather

# Heat removed; electricity before and after PV and its battery; and heat for rooms and water.
PEAKS = ("cooling", "electricity", "net_electricity", "heat")
NET_ELECTRICITY = PEAKS.index("net_electricity")
PEAK_COLUMNS = [f"peak_{name}_{what}" for name in (*PEAKS, "winter_electricity") for what in ("kw", "hour")]
_NORTHERN_WINTER = np.isin(MONTH_OF_HOUR + 1, (12, 1, 2))
_SOUTHERN_WINTER = np.isin(MONTH_OF_HOUR + 1, (6, 7, 8))


def find_peaks(loads_kw: Sequence[np.ndarray] | np.ndarray, latitude_deg: float) -> np.ndarray:
    """Return the kW and the hour of the peak of each of `PEAKS`, and of net electricity in the winter."""
    winter_kw = loads_kw[NET_ELECTRICITY] * (_NORTHERN_WINTER if latitude_deg >= 0 else _SOUTHERN_WINTER)
    peaks = []
    for kw in (*loads_kw, winter_kw):
        top_kw = float(kw.max())
        # Of hours that differ only by rounding, the first.
        peaks.append((max(round(top_kw, 6), 0), (kw > top_kw - 1e-6).argmax() if top_kw > 1e-6 else np.nan))
    return np.array(peaks, float)


def mean_peaks(weathers: Sequence[tuple[np.ndarray, float]]) -> np.ndarray:
    """Return `PEAK_COLUMNS` from each weather's peaks and share of a year. The hours are the main one's."""
    mean = max(weathers, key=lambda pair: pair[1])[0].copy()
    mean[:, 0] = sum(peaks[:, 0] * share for peaks, share in weathers)
    return mean.ravel()


class DistrictLoad:
    """The summed hourly `PEAKS` loads of many buildings, or some other `rows` of loads.

    They are held as their changes on 1 January.
    """

    def __init__(self, rows: int = len(PEAKS)) -> None:
        self._shape = shape = rows, HOURS
        self._steps_kw: dict[tuple[int, Weather], np.ndarray] = defaultdict(lambda: np.zeros(shape))

    def add(self, loads_kw: Sequence[np.ndarray], weather: Weather, years: range, climate: Climate) -> None:
        """Add a building's loads in one weather, for some years."""
        for year, step in ((years.start, np.add), (years.stop, np.subtract)):
            if year in climate:
                for total_kw, kw in zip(self._steps_kw[year, weather], loads_kw, strict=True):
                    step(total_kw, kw, out=total_kw)

    def by_year(self, climate: Climate) -> Iterator[tuple[int, dict[Weather, np.ndarray]]]:
        """Yield the loads in each weather: in the first year, and whenever they or the weathers change."""
        loads_kw = dict.fromkeys(
            (weather for shares in climate.values() for weather in shares), np.zeros(self._shape)
        )
        for year, shares in climate.items():
            changed = [weather for weather in loads_kw if (year, weather) in self._steps_kw]
            loads_kw = loads_kw | {each: loads_kw[each] + self._steps_kw[year, each] for each in changed}
            if changed or shares != climate.get(year - 1):
                yield year, loads_kw

    def in_each_year(self, climate: Climate) -> dict[int, dict[Weather, np.ndarray]]:
        """Return the first row of loads in each year's own weathers. Hours that stay are the same object."""
        changes, hours, rows = dict(self.by_year(climate)), {}, dict[int, np.ndarray]()
        for year, shares in climate.items():
            if year in changes:
                loads_kw = changes[year]
            hours[year] = {
                each: rows.setdefault(id(loads_kw[each]), loads_kw[each][0].clip(0)) for each in shares
            }
        return hours

    def yearly_peaks(self, climate: Climate) -> dict[str, np.ndarray]:
        """Return `PEAK_COLUMNS` in each year."""
        rows, found = {}, dict[Weather, tuple[np.ndarray, np.ndarray]]()
        for year, loads_kw in self.by_year(climate):
            for weather in climate[year]:
                if weather not in found or found[weather][0] is not loads_kw[weather]:
                    found[weather] = loads_kw[weather], find_peaks(loads_kw[weather], weather.latitude_deg)
            rows[year] = mean_peaks([(found[weather][1], share) for weather, share in climate[year].items()])
        in_force = np.array(list(rows.values()))[np.searchsorted(list(rows), list(climate), "right") - 1]
        return dict(zip(PEAK_COLUMNS, in_force.T, strict=True))
