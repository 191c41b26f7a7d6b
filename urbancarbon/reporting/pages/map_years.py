"""The yearly series of the page's map: carbon so far, floor area and energy, in every case."""

from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.accounting.lines import ALL_OPERATIONAL, BESIDE_THE_TOTALS
from urbancarbon.reporting import data
from urbancarbon.reporting.tables.ledger_sums import positions, shortest_ledger
from urbancarbon.results.tables import ResultTables

MOST_NUMBERS = 900_000  # beyond the horizons' own
_KEYS = ["future", "scenario", "building_id"]


def map_years(results: ResultTables, unit_count: int) -> list[int]:
    """Choose the map's years: all if the page has room, or else every fifth, or else the horizons' last."""
    ends, first = data.horizon_years(results), int(results.annual["year"].min())
    series = 2 * unit_count * len(data.scenarios(results)) * results.summary["future"].nunique()
    for step in (1, 5):
        years = [year for year in range(first, ends[-1]) if year % step == 0]
        if series * len(years) <= MOST_NUMBERS:
            return sorted({*years, *ends})
    return ends


def series_by_case(
    results: ResultTables, unit_of_building: pd.Series, years: list[int]
) -> list[list[list[Any]]]:
    """List the series that map.js reads, by future, scenario and unit; None where a unit has no result.

    Each is [embodied, operational, changes]. The first two are the kgCO2e since the year before in `years`.
    A change is a position in `years`, with the floor area and the yearly kWh from then on.
    """
    futures, names = list(results.summary["future"].unique()), data.scenarios(results)
    shape = (len(futures), len(names), unit_of_building.max() + 1)

    def cells(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Say which rows are on the map, and give the position of each one's case and unit."""
        future = positions(rows["future"].astype("category"), futures)
        scenario = positions(rows["scenario"].astype("category"), names)
        building = positions(rows["building_id"].astype("category"), unit_of_building.index)
        unit = unit_of_building.to_numpy()[building]
        is_shown = (scenario >= 0) & (building >= 0)
        return is_shown, np.ravel_multi_index((future, scenario, unit), shape, "clip")

    kgco2e = np.zeros((np.prod(shape), 2, len(years)))
    table = shortest_ledger(results) if years == data.horizon_years(results) else "ledger"
    columns = [*_KEYS, "year", "module", "kgco2e"]
    for piece in results.pieces(table, columns, summed=True):
        is_shown, numbers = cells(piece)
        is_in_total = ~piece["module"].isin(BESIDE_THE_TOTALS).to_numpy()
        amounts = piece["kgco2e"].to_numpy() * (is_shown & is_in_total)
        series = 2 * numbers + piece["module"].isin(ALL_OPERATIONAL).to_numpy()
        np.add.at(kgco2e.reshape(-1), series * len(years) + np.searchsorted(years, piece["year"]), amounts)
    # Rounded as sums, so that the errors don't add up.
    steps = np.diff(kgco2e.cumsum(axis=2).round(), prepend=0).astype(int)

    is_counted, sizes = np.zeros(len(kgco2e), bool), np.zeros((len(kgco2e), len(years) + 1, 2))
    is_shown, numbers = cells(counted := results.buildings[results.buildings["counted"].astype(bool)])
    is_counted[numbers[is_shown]] = True
    states = results.states[[*_KEYS, "first_year", "last_year", "floor_area_m2", "energy_kwh"]]
    states = states.merge(counted[_KEYS])
    is_shown, numbers = cells(states)
    amounts = states[["floor_area_m2", "energy_kwh"]].fillna(0).to_numpy(float) * is_shown[:, None]
    np.add.at(sizes, (numbers, np.searchsorted(years, states["first_year"])), amounts)
    np.add.at(sizes, (numbers, np.searchsorted(years, states["last_year"], "right")), -amounts)
    sizes = sizes.cumsum(axis=1)[:, :-1].round(1) + 0.0
    changes: list[list[Any]] = [[] for _ in kgco2e]
    for number, year in np.argwhere(np.diff(sizes, axis=1, prepend=0).any(axis=2)).tolist():
        changes[number].append([year, sizes[number, year, 0], round(sizes[number, year, 1])])
    rows = [[*each, changes[n]] if is_counted[n] else None for n, each in enumerate(steps.tolist())]
    by_case = [rows[first : first + shape[2]] for first in range(0, len(rows), shape[2])]
    return [by_case[first : first + len(names)] for first in range(0, len(by_case), len(names))]
