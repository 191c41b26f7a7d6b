"""Carbon and cost as one sparse product: the quantities of accounts, times the factors of their columns.

An account has a row for each thing that it installs or uses: a column and a quantity. A column has parts, and
each is an activity with a timing, such as renewing a window in certain years. An activity has rates: the
lines of the ledger, or of the costs, that one unit of it gives. This module knows no rule of carbon or money.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from urbancarbon.energy.operation import Timings

_AMOUNTS = ["activity", "quantity", "factor", "trend", "energy_mj"]


class Rate(NamedTuple):
    """One line for each unit of an activity: so much of something, at an emission factor or a price."""

    kind: Any  # its labels, as a named tuple
    factor: float | tuple[float, ...]  # the same in all years, or by year
    quantity: float = 1
    energy_mj: float | None = None  # embodied, on lines of production


@dataclass(frozen=True)
class Rows:
    """The rows of some accounts, one account after another."""

    CELLS = ("columns", "quantities", "weights", "areas_m2")  # the fields with a value for each row

    starts: np.ndarray  # where each account's rows start, and where the last one's end
    columns: np.ndarray
    quantities: np.ndarray
    # For energy, the factor in its hours over the year's mean. For a cost, the share that can be investment.
    weights: np.ndarray
    areas_m2: np.ndarray  # of inventory entries; otherwise NaN

    @property
    def accounts(self) -> np.ndarray:
        """The number of each row's account."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def used(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's position among the columns that occur, and those columns."""
        return pd.factorize(self.columns)

    def matrix(self, weighted: bool = True) -> sparse.csr_array:
        """Return the quantities as a matrix of accounts × used columns."""
        amounts, (positions, used) = (
            self.quantities * self.weights if weighted else self.quantities,
            self.used,
        )
        return sparse.csr_array((amounts, positions, self.starts), (len(self.starts) - 1, len(used)))

    def pooled(self, accounts: Sequence[int], so_far: pd.Series, weighted: bool) -> pd.Series:
        """Add some accounts' quantities to sums by column, which keep the order in which they first occur."""
        firsts, counts = self.starts[accounts], np.diff(self.starts)[accounts]
        rows = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
        positions, columns = pd.factorize(np.append(so_far.index, self.columns[rows]))
        amounts = self.quantities[rows] * (self.weights[rows] if weighted else 1)
        return pd.Series(np.bincount(positions, np.append(so_far, amounts)), columns)


class Product(NamedTuple):
    """Yearly amounts of some accounts, held as two factors. A few rows take less room than fifty years."""

    quantities: sparse.csr_array  # accounts × columns
    of_one_unit: np.ndarray  # columns × years

    def of_accounts(self, numbers: Sequence[int]) -> "Product":
        """Return the product for some of the accounts."""
        return self._replace(quantities=self.quantities[numbers])

    @property
    def by_year(self) -> np.ndarray:
        """Accounts × years."""
        return self.quantities @ self.of_one_unit


@dataclass(frozen=True)
class Factors:
    """The lines that one unit of each column gives, as three tables."""

    parts: pd.DataFrame  # column, activity and timing, in the order of columns
    rates: pd.DataFrame  # `_AMOUNTS` and the kinds' labels, in the order of activities
    series: np.ndarray  # a row of yearly values for each timing, and for each trend that multiplies a factor

    def where(self, is_kept: pd.Series) -> "Factors":
        """Return the factors of some of the rates."""
        return replace(self, rates=self.rates[is_kept])

    def with_energy_at(self, trends: Mapping[str, np.ndarray]) -> "Factors":
        """Give the rates of energy a future's yearly emission factors, which `trends` has by carrier."""
        carriers = self.rates["item"].where(self.rates["stage"] == "energy")
        found = pd.Index(list(trends), dtype=str).get_indexer(carriers)
        rates = self.rates.assign(trend=np.where(found < 0, self.rates["trend"], len(self.series) + found))
        return Factors(self.parts, rates, np.vstack([self.series, *trends.values()]))

    def times(self, multiples: pd.Series | float) -> "Factors":
        """Return the factors with each rate's multiplied by a number."""
        return replace(self, rates=self.rates.assign(factor=self.rates["factor"] * multiples))

    def with_trends(self, numbers: np.ndarray, trends: np.ndarray) -> "Factors":
        """Give each rate, in place of its own trend, the row of `trends` that its number names."""
        rates = self.rates.assign(trend=len(self.series) + numbers)
        return Factors(self.parts, rates, np.vstack([self.series, trends]))

    def by_year(self, rows: Rows, weighted: bool = True) -> np.ndarray:
        """Return each account's sum of quantity × factor in each year."""
        return rows.matrix(weighted) @ self._of_one_unit(rows)

    def product(self, rows: Rows) -> "Product":
        """Return `by_year` as its two factors, with only the columns that have a rate."""
        of_one_unit = self._of_one_unit(rows)
        columns = np.flatnonzero(of_one_unit.any(axis=1))
        return Product(rows.matrix()[:, columns], of_one_unit[columns])

    def _of_one_unit(self, rows: Rows) -> np.ndarray:
        """Return used columns × years."""
        columns, (own, activities) = rows.used[1], pd.factorize(self.rates["activity"].to_numpy())
        column, activity, timing = self._parts(columns)
        activity = pd.Index(activities).get_indexer(activity)
        has_rates = activity >= 0
        each = _sum_by(own, self._amounts[:, None] * self.series[self.rates["trend"]], len(activities))
        yearly = each[activity[has_rates]] * self.series[timing[has_rates]]
        return _sum_by(column[has_rates], yearly, len(columns))

    def by_rate(
        self, columns: np.ndarray, quantities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pool some rows. Return the rates that they reach, with each one's units and amounts by year."""
        column, activity, timing = self._parts(columns)
        activity, activities = pd.factorize(activity)
        units = _sum_by(activity, quantities[column, None] * self.series[timing], len(activities))
        activity, rate = _members(self.rates["activity"].to_numpy(), activities)
        trends = self.series[self.rates["trend"].to_numpy()[rate]]
        return rate, units[activity], units[activity] * trends * self._amounts[rate, None]

    def by_group(self, columns: np.ndarray, groups: np.ndarray, spans: np.ndarray) -> sparse.csr_array:
        """Sum one unit of each column by a group of rates and a span of years, with spans varying fastest.

        `groups` has a number for each rate. `spans` has a column of weights by year for each span.
        """
        column, rate, timing = self._pairs(columns)
        count, width = len(self.series), spans.shape[1]
        pair, pairs = pd.factorize(timing.astype(np.int64) * count + self.rates["trend"].to_numpy()[rate])
        sums = self.series[pairs // count] * self.series[pairs % count] @ spans
        rows, cells = np.nonzero(sums)
        line, found = _members(rows, pair)
        places = column[line], groups[rate[line]] * width + cells[found]
        shape = len(columns), (groups.max(initial=0) + 1) * width
        return sparse.csr_array((sums[rows, cells][found] * self._amounts[rate[line]], places), shape)

    def lines(self, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return each line's row, rate, position among the years, and units of its activity."""
        row, rate, timing = self._pairs(rows.columns)
        timings, years = self._nonzero
        line, found = _members(timings, timing)
        row, year = row[line], years[found]
        return row, rate[line], year, rows.quantities[row] * self.series[timing[line], year]

    def count_lines(self, rows: Rows, is_mixed: np.ndarray) -> float:
        """Count the lines of some rows. A rate that `is_mixed` has one a year, which its timings share."""
        (column, rate, timing), (positions, used) = self._pairs(rows.used[1]), rows.used
        years, shares = np.count_nonzero(self.series, axis=1), np.abs(self.series).clip(max=1).sum(axis=1)
        return np.bincount(column, np.where(is_mixed[rate], shares[timing], years[timing]), len(used))[
            positions
        ].sum()

    @cached_property
    def _amounts(self) -> np.ndarray:
        return (self.rates["quantity"] * self.rates["factor"]).to_numpy()

    @cached_property
    def _nonzero(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.series)

    def _parts(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        column, part = _members(self.parts["column"].to_numpy(), columns)
        return column, self.parts["activity"].to_numpy()[part], self.parts["timing"].to_numpy()[part]

    def _pairs(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Pair each of these columns with each rate of its parts. Also return each pair's timing."""
        column, activity, timing = self._parts(columns)
        part, rate = _members(self.rates["activity"].to_numpy(), activity)
        return column[part], rate, timing[part]


class Book:
    """Gathers the rows of accounts, and numbers each column, activity and timing when it first occurs."""

    def __init__(self, year_count: int, labels: Sequence[str]) -> None:
        self.rates: list[Rate] = []
        self._labels, self._series = labels, {np.ones(year_count).tobytes(): 0}
        self._activities, self._columns = dict[tuple[Rate, ...], int](), dict[Hashable, int]()
        self._timed: dict[tuple[Rate, Timings], list[int]] = {}
        self._rate_cells, self._parts = list[tuple[Any, ...]](), list[tuple[int, int, int]]()
        self._factors: Factors | None = None
        self._starts, self._rows = [0], tuple(list[Any]() for _ in range(4))

    def timing(self, shares: np.ndarray) -> int:
        """Return the number of a series with a value for each year."""
        return self._series.setdefault(shares.astype(float, copy=False).tobytes(), len(self._series))

    def activity(self, rates: Iterable[Rate]) -> int:
        """Return the number of the activity that has these rates."""
        if (key := tuple(rates)) not in self._activities:
            number = self._activities[key] = len(self._activities)
            for kind, factor, quantity, energy_mj in key:
                values = factor if isinstance(factor, tuple) else (factor,)
                scale, trend = (1, self.timing(np.array(values))) if len(set(values)) > 1 else (values[0], 0)
                self._rate_cells.append((number, quantity, scale, trend, energy_mj, *kind))
            self.rates += key
        return self._activities[key]

    def column(self, parts: Sequence[tuple[int, int]], key: Hashable = None) -> int:
        """Return the number of the column with these activities and timings. A `key` keeps it apart."""
        if (key := key or tuple(parts)) not in self._columns:
            number = self._columns[key] = len(self._columns)
            self._parts += [(number, *part) for part in parts]
            self._factors = None
        return self._columns[key]

    def add(
        self, rate: Rate, timings: Timings, quantities: Sequence[float], weights: Sequence[float] = ()
    ) -> None:
        """Add a row to the open account for each of some timings of one rate."""
        if (columns := self._timed.get((rate, timings))) is None:
            parts = [(self.activity([rate]), self.timing(shares)) for shares in timings.shares]
            columns = self._timed[rate, timings] = [self.column([part]) for part in parts]
        self.add_rows(columns, quantities, weights)

    def add_rows(
        self,
        columns: Sequence[int],
        quantities: Sequence[float],
        weights: Sequence[float] = (),
        areas_m2: Sequence[float] = (),
    ) -> None:
        """Add rows to the open account."""
        self._rows[0].extend(columns)
        self._rows[1].extend(quantities)
        self._rows[2].extend(weights or [1.0] * len(columns))
        self._rows[3].extend(areas_m2 or [np.nan] * len(columns))

    def close_account(self) -> None:
        """End the open account, and open the next."""
        self._starts.append(len(self._rows[0]))

    def take_rows(self) -> Rows:
        """Hand over the rows of the accounts that were closed since the last call."""
        starts, (columns, *amounts) = self._starts, self._rows
        self._starts, self._rows = [0], tuple(list[Any]() for _ in range(4))
        numbers = np.array(starts, np.int32), np.array(columns, np.int32)
        return Rows(*numbers, *(np.array(cells, float) for cells in amounts))

    def pooled(self, quantities: pd.Series) -> Iterator[tuple[Rate, np.ndarray, np.ndarray]]:
        """Yield each rate that some quantities by column reach, with its units and its amount by year."""
        rates, units, amounts = self.factors.by_rate(quantities.index.to_numpy(), quantities.to_numpy())
        return zip(map(self.rates.__getitem__, rates), units, amounts, strict=True)

    @property
    def factors(self) -> Factors:
        """The tables of all the columns so far."""
        if self._factors is None:
            rates = pd.DataFrame(self._rate_cells, columns=[*_AMOUNTS, *self._labels])
            rates = rates.astype(dict(zip(_AMOUNTS, (int, float, float, int, float), strict=True)))
            parts = np.array(self._parts, np.int32).reshape(-1, 3)
            self._factors = Factors(
                pd.DataFrame(parts, columns=["column", "activity", "timing"]),
                rates,
                np.frombuffer(b"".join(self._series)).reshape(len(self._series), -1),
            )
        return self._factors


def _members(owners: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join `wanted` with the sorted `owners`. Return the positions of each match in both."""
    bounds = np.searchsorted(owners, np.arange(wanted.max(initial=0) + 2, dtype=owners.dtype))
    first, counts = bounds[wanted], np.diff(bounds)[wanted]
    which = np.repeat(np.arange(len(wanted)), counts)
    return which, np.arange(len(which)) + (first - counts.cumsum() + counts)[which]


def _sum_by(groups: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """Add up rows by their groups, in their order, so that no sum depends on how columns are numbered."""
    return (
        sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (count, len(groups)))
        @ rows
    )
