"""Make the ledger, the inventory and the costs from a run's recorded accounts, for any of its plots."""

import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from urbancarbon.accounting.costs import PAID
from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.product import Factors, Rows

# The tables that can be made, each with the book that it comes from.
BOOK_OF = dict.fromkeys(("ledger", "spans", "end_of_life", "inventory"), "carbon") | {"costs": "costs"}
_KEYS = ["scenario", "future", "building_id"]


class LongTables:
    """Makes the long tables from what a `Recorder` wrote. `read` gives one of its tables by name."""

    def __init__(self, read: Callable[[str], pa.Table]) -> None:
        self._read = functools.cache(
            lambda name: read(f"accounts/{name}").to_pandas(strings_to_categorical=True)
        )
        self._years, self._is_end = (
            self._read("years")[name].to_numpy() for name in ("year", "ends_a_horizon")
        )
        self._factors, self._grouped = (
            functools.cache(self._find_factors),
            functools.cache(self._find_grouped),
        )

    def pieces(
        self, table: str, accounts: pa.Table, columns: Sequence[str], summed: bool = False
    ) -> Iterator[pd.DataFrame]:
        """Yield some columns of a table for some recorded accounts, with a piece for each of their futures.

        With `summed`, rows that agree in the labels among `columns` may come added up.
        """
        for future in accounts["future"].unique().to_pylist():
            own = accounts.filter(pc.field("future") == future).combine_chunks()
            keys, lists = (
                own.select(_KEYS).to_pandas(strings_to_categorical=True),
                [own[name].chunk(0) for name in Rows.CELLS],
            )
            starts = np.append(0, lists[0].value_lengths().to_numpy().cumsum())
            rows = Rows(starts, *(cells.flatten().to_numpy() for cells in lists))
            if summed and "building_id" not in columns and table != "costs" and "quantity" not in columns:
                keys, rows = _pooled(keys, rows)
            if table == "inventory":
                account, cells = self._inventory(rows, columns)
            elif table == "spans" or (summed and table != "costs" and not _OF_LINES & set(columns)):
                account, cells = self._sums(table, future, rows, columns if summed else LineKind._fields)
            else:
                account, cells = self._lines(table, future, rows, columns)
            yield pd.DataFrame(_taken(keys, account, columns) | cells, columns=list(columns), copy=False)

    def _find_factors(self, table: str, future: str) -> Factors:
        book = BOOK_OF[table]
        factors = Factors(
            self._read(f"{book}_parts"),
            self._read(f"{book}_rates"),
            np.stack(self._read(f"{book}_series")["by_year"]),
        )
        rates = factors.rates
        if table == "costs":
            return factors.where(rates["kind"].isin(PAID))
        of_energy = self._read("emission_factors").query("future == @future")
        trends = dict(zip(of_energy["item"], of_energy["kgco2e_kwh"], strict=True))
        return factors.with_energy_at(trends).where(rates["supposed"] == (table == "end_of_life"))

    def _lines(
        self, table: str, future: str, rows: Rows, columns: Collection[str]
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Return the account of each line of the ledger, the end of life or the costs, and its cells."""
        factors = self._factors(table, future)
        rates, (row, rate, year, units) = factors.rates, factors.lines(rows)
        account, weights = rows.accounts[row], rows.weights[row]
        # A year's energy is one line, though it is a sum over weathers.
        of_energy = np.flatnonzero(
            (rates["kind" if table == "costs" else "stage"] == "energy").to_numpy()[rate]
        )
        line = (account[of_energy] * len(rates) + rate[of_energy]) * len(self._years) + year[of_energy]
        _, first, same = np.unique(line, return_index=True, return_inverse=True)
        sums, units[of_energy] = np.bincount(same, units[of_energy]), 0
        units[of_energy[first]] = sums
        kept = np.flatnonzero(units)
        account, rate, year, units, weights = (cells[kept] for cells in (account, rate, year, units, weights))
        cells = _taken(rates, rate, {*columns, "quantity", "factor", "trend", "energy_mj", "invested"})
        quantity, factor = cells["quantity"] * units, cells["factor"] * factors.series[cells["trend"], year]
        cells |= self._dates(year) | {"quantity": quantity}
        if table == "costs":
            cost = quantity * factor
            return account, cells | {
                "price": factor,
                "cost": cost,
                "investment": cost * weights * cells["invested"],
            }
        factor *= weights
        return account, cells | {
            "kgco2e_per_unit": factor,
            "kgco2e": quantity * factor,
            "energy_mj": cells["energy_mj"] * units,
        }

    def _find_grouped(
        self, table: str, future: str, labels: tuple[str, ...]
    ) -> tuple[pd.DataFrame, np.ndarray, sparse.csr_array]:
        """Return the groups of some labels, the end of each span, and every column's sums in those."""
        factors, years = self._factors(table, future), np.arange(len(self._years))
        groups = factors.rates.groupby([*labels, "supposed"], observed=True)
        ends = years if table == "ledger" else years[self._is_end]
        spans = np.searchsorted(ends, years)[:, None] == np.arange(len(ends))
        every_column = np.arange(factors.parts["column"].to_numpy().max(initial=0) + 1)
        return (
            groups.size().reset_index(),
            ends,
            factors.by_group(every_column, groups.ngroup().to_numpy(), spans),
        )

    def _sums(
        self, table: str, future: str, rows: Rows, columns: Collection[str]
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Return the account and the cells of each sum of lines, by year or by the span that a year ends."""
        unlisted = ("stage", "unit", "supposed") if table == "spans" else ("supposed",)
        labels = tuple(name for name in LineKind._fields if name in columns and name not in unlisted)
        groups, ends, units = self._grouped(table, future, labels)
        sums = (rows.matrix() @ units[rows.used[1]]).sorted_indices().tocoo()
        group, span = np.divmod(sums.col, len(ends))
        return sums.row, _taken(groups, group, labels) | self._dates(ends[span]) | {"kgco2e": sums.data}

    def _dates(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        return {"year": self._years[positions], "horizon_years": positions + 1}

    @cached_property
    def _entries(self) -> pd.DataFrame:
        return self._read("entries").set_index("column")

    def _inventory(self, rows: Rows, columns: Collection[str]) -> tuple[np.ndarray, dict[str, Any]]:
        row = np.flatnonzero(np.isfinite(rows.areas_m2))
        of_one = {
            "mass_kg": "kg_per_unit",
            "production_kgco2e": "production_kgco2e",
            "transport_kgco2e": "transport_kgco2e",
        }
        cells = _taken(
            self._entries, self._entries.index.get_indexer(rows.columns[row]), {*columns, *of_one.values()}
        )
        cells |= {name: cells[each] * rows.quantities[row] for name, each in of_one.items()}
        return rows.accounts[row], cells | {"quantity": rows.quantities[row], "area_m2": rows.areas_m2[row]}


_OF_LINES = {"quantity", "kgco2e_per_unit", "energy_mj"}  # no sum of lines has these


def _pooled(keys: pd.DataFrame, rows: Rows) -> tuple[pd.DataFrame, Rows]:
    """Make one account of all those of each scenario."""
    scenario, used = keys["scenario"].cat.codes.to_numpy(np.int64), rows.used[1]
    position, cells = pd.factorize(scenario[rows.accounts] * len(used) + rows.used[0], sort=True)
    quantities, areas_m2 = (
        np.bincount(position, each) for each in (rows.quantities * rows.weights, rows.areas_m2)
    )
    scenarios, first = np.unique(scenario, return_index=True)
    starts = np.append(np.searchsorted(cells // len(used), scenarios), len(cells))
    return keys.take(first), Rows(starts, used[cells % len(used)], quantities, np.ones(len(cells)), areas_m2)


def _taken(table: pd.DataFrame, rows: np.ndarray, columns: Collection[str]) -> dict[str, Any]:
    return {name: cells.values.take(rows) for name, cells in table.items() if name in columns}
