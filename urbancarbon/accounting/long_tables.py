"""Make the ledger, the inventory and the costs from a run's recorded accounts, for any of its plots."""

import functools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.money.kinds import PAID
from urbancarbon.accounting.product import Factors, Rows

# The tables that can be made, each with the book that it comes from.
BOOK_OF = dict.fromkeys(("ledger", "spans", "end_of_life", "inventory"), "carbon") | {"costs": "costs"}
_KEYS = ["scenario", "future", "building_id"]
_SPANS_LABELS = ("module", "part", "element", "item")
_OF_SINGLE_LINES = {"quantity", "kgco2e_per_unit", "energy_mj"}  # no sum of lines has these
_Cells = tuple[np.ndarray, dict[str, Any]]  # the account of each row of a table, and its other columns
_AS_CATEGORIES = {"strings_to_categorical": True}


class LongTables:
    """Makes the long tables from what a `Recorder` wrote. `read` gives one of its tables by name."""

    def __init__(self, read: Callable[[str], pa.Table]) -> None:
        self._read = functools.cache(lambda name: read(f"accounts/{name}").to_pandas(**_AS_CATEGORIES))
        self._years = self._read("years")["year"].to_numpy()
        self._ends = np.flatnonzero(self._read("years")["ends_a_horizon"])
        self._factors = functools.cache(self._find_factors)
        self._grouped = functools.cache(self._find_grouped)

    def pieces(
        self, table: str, accounts: pa.Table, columns: Sequence[str], summed: bool = False
    ) -> Iterator[pd.DataFrame]:
        """Yield some columns of a table for some recorded accounts, with a piece for each of their futures.

        With `summed`, rows that agree in the labels among `columns` may come added up.
        """
        summed = summed and table != "costs" and _OF_SINGLE_LINES.isdisjoint(columns)
        for future, keys, rows in _by_future(accounts):
            if summed and "building_id" not in columns:
                keys, rows = _pooled(keys, rows)
            if table == "inventory":
                account, cells = self._inventory(rows, columns)
            elif summed or table == "spans":
                account, cells = self._sums(table, future, rows, columns if summed else _SPANS_LABELS)
            else:
                account, cells = self._lines(table, future, rows, columns)
            yield pd.DataFrame(_taken(keys, account, columns) | cells, columns=list(columns), copy=False)

    def count(self, table: str, accounts: pa.Table) -> int:
        """Count the lines that some recorded accounts have in a table, without making the longer ones."""
        if table in ("inventory", "spans"):
            return sum(map(len, self.pieces(table, accounts, ["future"])))
        by_future = ((self._factors(table, future), rows) for future, _, rows in _by_future(accounts))
        return round(sum(factors.count_lines(rows, _is_energy(factors)) for factors, rows in by_future))

    def _find_factors(self, table: str, future: str) -> Factors:
        parts, rates, series = (
            self._read(f"{BOOK_OF[table]}_{name}") for name in ("parts", "rates", "series")
        )
        factors = Factors(parts, rates, np.stack(series["by_year"]))
        if table == "costs":
            return factors.where(rates["kind"].isin(PAID))
        of_energy = self._read("emission_factors").query("future == @future")
        trends = dict(zip(of_energy["item"], of_energy["kgco2e_kwh"], strict=True))
        return factors.with_energy_at(trends).where(rates["supposed"] == (table == "end_of_life"))

    def _lines(self, table: str, future: str, rows: Rows, columns: Collection[str]) -> _Cells:
        """Make the lines of the ledger, of the end of life or of the costs."""
        factors = self._factors(table, future)
        rates, (row, rate, year, units) = factors.rates, factors.lines(rows)
        account, weights = rows.accounts[row], rows.weights[row]
        # A year's energy is one line, though it is a sum over weathers.
        of_energy = np.flatnonzero(_is_energy(factors)[rate])
        line = (account[of_energy] * len(rates) + rate[of_energy]) * len(self._years) + year[of_energy]
        _, first, same = np.unique(line, return_index=True, return_inverse=True)
        sums, units[of_energy] = np.bincount(same, units[of_energy]), 0
        units[of_energy[first]] = sums
        kept = np.flatnonzero(units)
        account, rate, year, units, weights = (cells[kept] for cells in (account, rate, year, units, weights))
        needed = ("quantity", "factor", "trend", "energy_mj", "invested", "tax_share")
        cells = _taken(rates, rate, {*columns, *needed})
        quantity, factor = cells["quantity"] * units, cells["factor"] * factors.series[cells["trend"], year]
        cells |= self._dates(year) | {"quantity": quantity}
        if table == "costs":
            cells |= {"price": factor, "cost": quantity * factor}
            return account, cells | {
                "investment": cells["cost"] * weights * cells["invested"],
                "tax": cells["cost"] * cells["tax_share"],
            }
        cells |= {"kgco2e_per_unit": factor * weights, "energy_mj": cells["energy_mj"] * units}
        return account, cells | {"kgco2e": quantity * cells["kgco2e_per_unit"]}

    def _find_grouped(
        self, table: str, future: str, labels: tuple[str, ...]
    ) -> tuple[pd.DataFrame, np.ndarray, sparse.csr_array]:
        """Return the groups of some labels, the end of each span, and every column's sums in those."""
        factors, years = self._factors(table, future), np.arange(len(self._years))
        groups = factors.rates.groupby([*labels, "supposed"], observed=True)
        ends = years if table == "ledger" else self._ends
        spans = np.searchsorted(ends, years)[:, None] == np.arange(len(ends))
        every_column = np.arange(factors.parts["column"].to_numpy().max(initial=0) + 1)
        sums = factors.by_group(every_column, groups.ngroup().to_numpy(), spans)
        return groups.size().reset_index(), ends, sums

    def _sums(self, table: str, future: str, rows: Rows, columns: Collection[str]) -> _Cells:
        """Sum lines by the labels among `columns`, and by year or by the span that a year ends."""
        labels = tuple(name for name in LineKind._fields if name in columns)
        groups, ends, units = self._grouped(table, future, labels)
        sums = (rows.matrix() @ units[rows.used[1]]).sorted_indices().tocoo()
        group, span = np.divmod(sums.col, len(ends))
        return sums.row, _taken(groups, group, labels) | self._dates(ends[span]) | {"kgco2e": sums.data}

    def _dates(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        return {"year": self._years[positions], "horizon_years": positions + 1}

    def _inventory(self, rows: Rows, columns: Collection[str]) -> _Cells:
        row, entries = np.flatnonzero(np.isfinite(rows.areas_m2)), self._read("entries")
        scaled = ("mass_kg", "production_kgco2e", "transport_kgco2e")  # the entries have these for one unit
        entry = pd.Index(entries["column"]).get_indexer(rows.columns[row])
        cells = _taken(entries.assign(mass_kg=entries["kg_per_unit"]), entry, {*columns, *scaled})
        cells |= {name: cells[name] * rows.quantities[row] for name in scaled}
        return rows.accounts[row], cells | {"quantity": rows.quantities[row], "area_m2": rows.areas_m2[row]}


def _by_future(accounts: pa.Table) -> Iterator[tuple[str, pd.DataFrame, Rows]]:
    """Yield each future of some recorded accounts, with the keys and the rows of its own."""
    for future in accounts["future"].unique().to_pylist():
        own = accounts.filter(pc.field("future") == future)
        starts = np.append(0, pc.list_value_length(own["columns"]).to_numpy().cumsum())
        rows = Rows(starts, *(pc.list_flatten(own[name]).to_numpy() for name in Rows.CELLS))
        yield future, own.select(_KEYS).to_pandas(**_AS_CATEGORIES), rows


def _is_energy(factors: Factors) -> np.ndarray:
    return (factors.rates["stage" if "stage" in factors.rates else "kind"] == "energy").to_numpy()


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
