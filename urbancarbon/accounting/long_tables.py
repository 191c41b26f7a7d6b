"""The tables that grow with buildings × years. They are handed on a piece at a time, and never held whole."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from urbancarbon.accounting.accounts import CountedEntry, PlotAccount
from urbancarbon.accounting.costs import Cost
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.ledger_arrays import LedgerArray, LedgerIndex
from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.metrics import TERMS
from urbancarbon.accounting.peaks import DistrictLoad
from urbancarbon.accounting.pooled import add_into
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import HOURS, sum_by_month
from urbancarbon.energy.operation import Operation
from urbancarbon.energy.supply import PEAKS
from urbancarbon.vocabulary import CARRIERS, Carrier, EndUse

WritePiece = Callable[[str, pa.Table], None]  # takes a long table's name, and its next rows

LOADS = "loads"  # each state's electricity in each of its weathers, for a plan's cap on the peak
_MOST_LINES = 250_000  # in a piece
_TEXT = pa.dictionary(pa.int32(), pa.string())
_TYPES = {str: _TEXT, int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_SCENARIO = {"scenario": str, "future": str}
_KEYS = _SCENARIO | {"building_id": str}
_LINE = {
    **{"year": int, "module": str, "stage": str, "part": str, "element": str, "item": str},
    **{"quantity": float, "unit": str, "kgco2e_per_unit": float, "energy_mj": float, "kgco2e": float},
}
_ENTRY = {
    **{"part": str, "element": str, "item": str, "area_m2": float, "thickness_m": float, "quantity": float},
    **{"unit": str, "mass_kg": float, "kgco2e_per_unit": float, "life_years": int, "load_bearing": bool},
    **{"installed_year": int, "source": str, "first_year": int, "last_year": int, "past": bool},
    **dict.fromkeys(TERMS, float),
}
_HOURLY_KWH = {
    f"{name}_kwh": float for name in ("heating_demand", "cooling_demand", *CARRIERS, "pv", "net_electricity")
}
_COLUMNS: dict[str, Any] = {
    "ledger": _KEYS | _LINE,
    "end_of_life": _KEYS | {"horizon_years": int} | _LINE,
    "spans": _KEYS | {"year": int, "module": str, "part": str, "element": str, "item": str, "kgco2e": float},
    "inventory": _KEYS | _ENTRY,
    "energy": _KEYS | {"state": int, "month": int, "end_use": str, "carrier": str, "kwh": float},
    "costs": _KEYS
    | {"year": int, "kind": str, "item": str, "quantity": float, "unit": str, "price": float, "cost": float}
    | {"part": str, "investment": float},
    "hourly": _KEYS | {"state": int, "hour": int} | _HOURLY_KWH,
    "hourly_district": _SCENARIO | {"first_year": int, "hour": int} | {f"{name}_kw": float for name in PEAKS},
    LOADS: _KEYS
    | {"first_year": int, "last_year": int, "weather": str, "hour": int, "net_electricity_kw": float},
}


def long_schemas(hourly: bool, costs: bool) -> dict[str, pa.Schema]:
    """The long tables that a run has, by name, with their columns."""
    return {
        name: _schema(name)
        for name in _COLUMNS
        if name != LOADS and (hourly or not name.startswith("hourly")) and (costs or name != "costs")
    }


class _Blocks:
    """The pending rows of one table, as blocks whose first columns are the same all through."""

    def __init__(self) -> None:
        self.keys, self.values, self.sizes = list[Mapping[str, Any]](), list[Any](), list[int]()

    def key_columns(self, sizes: Any = None) -> dict[str, Any]:
        block = np.repeat(np.arange(len(self.keys)), self.sizes if sizes is None else sizes)
        columns = {name: [keys[name] for keys in self.keys] for name in self.keys[0]}
        return {
            name: _texts(cells, block) if isinstance(cells[0], str) else np.array(cells)[block]
            for name, cells in columns.items()
        }


class LongTables:
    """Gathers the long tables' rows, and hands them to `write` in pieces. `flush` ends the last."""

    def __init__(self, index: LedgerIndex, horizons: Sequence[int], hourly: bool, write: WritePiece) -> None:
        self._index, self._hourly, self._write = index, hourly, write
        self._last_years = index.years.start - 1 + np.array(horizons)
        self._pending: dict[str, _Blocks] = defaultdict(_Blocks)
        self._lines = 0

    def add_account(
        self, case: Case, building_id: str, account: PlotAccount, factors: EmissionFactors
    ) -> None:
        """A plot's ledger, inventory, end of life and energy."""
        keys = case._asdict() | {"building_id": building_id}
        self.add_lines(case, building_id, account.ledger(factors))
        for horizon, lines in account.end_of_life.items():
            self._add("end_of_life", keys | {"horizon_years": horizon}, lines, len(lines))
        self._add("inventory", keys, account.entries, len(account.entries))
        for number, operation in enumerate(account.operations.values()):
            months = _monthly_kwh(operation)
            self._add("energy", keys | {"state": number}, months, 12 * len(months))
            if self._hourly:
                self._add("hourly", keys | {"state": number}, _hourly_kwh(operation), HOURS)

    def add_loads(self, case: Case, building_id: str, account: PlotAccount) -> None:
        """A plot's hourly electricity after PV, in each state and weather."""
        for state, operation in account.operations.items():
            years = {"first_year": state.years[0], "last_year": state.years[-1]}
            for weather, supplied in operation.supplies.items():
                keys = case._asdict() | {"building_id": building_id, "weather": weather.token} | years
                self._add(LOADS, keys, {"net_electricity_kw": supplied.peaking_kw["net_electricity"]}, HOURS)

    def add_lines(self, case: Case, building_id: str, lines: LedgerArray) -> None:
        """Lines of the ledger."""
        self._add("ledger", case._asdict() | {"building_id": building_id}, lines, len(lines))

    def add_costs(self, case: Case, building_id: str, costs: Sequence[Cost]) -> None:
        """A plot's priced lines."""
        self._add("costs", case._asdict() | {"building_id": building_id}, costs, len(costs))

    def add_district_hours(self, case: Case, load: DistrictLoad, climate: Climate) -> None:
        """A district's hourly loads, from each year in which they change."""
        for year, weathers in load.by_year(climate) if self._hourly else ():
            hours = {f"{name}_kw": sum(loads[name] * share for loads, share in weathers) for name in PEAKS}
            self._add("hourly_district", case._asdict() | {"first_year": year}, hours, HOURS)

    def flush(self) -> None:
        """Hand on all that is pending."""
        pending, self._pending, self._lines = self._pending, defaultdict(_Blocks), 0
        for name, blocks in pending.items():
            if name in ("ledger", "end_of_life"):
                lines = self._index.join(blocks.values)
                columns = _line_columns(lines)
                if name == "ledger":
                    self._hand_on("spans", self._span_columns(lines, blocks))
            else:
                columns = _COLUMN_MAKERS[name](blocks.values)
            self._hand_on(name, blocks.key_columns() | columns)

    def _add(self, name: str, keys: Mapping[str, Any], values: Any, size: int) -> None:
        if size:
            blocks = self._pending[name]
            blocks.keys.append(keys)
            blocks.values.append(values)
            blocks.sizes.append(size)
            self._lines += size
        if self._lines >= _MOST_LINES:
            self.flush()

    def _hand_on(self, name: str, columns: Mapping[str, Any]) -> None:
        self._write(name, pa.Table.from_pydict(columns, _schema(name)))

    def _span_columns(self, lines: LedgerArray, blocks: _Blocks) -> dict[str, Any]:
        """Each plot's ledger summed from one horizon to the next, by module, part, element and item."""
        kinds, kind_of_line = _kinds_in(lines)
        names = [(kind.module, kind.part, kind.element, kind.item) for kind in kinds]
        groups = {name: number for number, name in enumerate(sorted(set(names)))}
        shape = (len(blocks.sizes), len(groups), len(self._last_years))
        cells = (
            np.repeat(np.arange(shape[0]), blocks.sizes) * shape[1]
            + np.array([groups[name] for name in names])[kind_of_line]
        )
        span_of_year = np.searchsorted(self._last_years, np.arange(self._index.years.stop))
        sums = np.bincount(
            cells * shape[2] + span_of_year[lines.years], lines.kgco2e, math.prod(shape)
        ).reshape(shape)
        block, group, span = np.nonzero(sums)
        modules, parts, elements, items = (_texts(texts, group) for texts in zip(*groups, strict=True))
        return blocks.key_columns(np.bincount(block, minlength=shape[0])) | {
            **{"year": self._last_years[span], "module": modules, "part": parts, "element": elements},
            **{"item": items, "kgco2e": sums[block, group, span]},
        }


@functools.cache
def _schema(name: str) -> pa.Schema:
    return pa.schema({column: _TYPES[kind] for column, kind in _COLUMNS[name].items()})


def _texts(texts: Sequence[str], positions: np.ndarray) -> pa.Array:
    """A column of text that takes no more room than its positions."""
    distinct = pa.array(texts, pa.string()).dictionary_encode()
    return pa.DictionaryArray.from_arrays(
        distinct.indices.to_numpy().take(positions), distinct.dictionary, safe=False
    )


def _kinds_in(lines: LedgerArray) -> tuple[list[LineKind], np.ndarray]:
    """The kinds that occur, and each line's position among them."""
    numbers = lines.kind_numbers
    occurs = np.bincount(numbers) > 0
    return [lines.index.kinds[number] for number in np.flatnonzero(occurs)], (np.cumsum(occurs) - 1).take(
        numbers
    )


def _line_columns(lines: LedgerArray) -> dict[str, Any]:
    kinds, kind_of_line = _kinds_in(lines)
    return {
        name: _texts([getattr(kind, name) for kind in kinds], kind_of_line) for name in LineKind._fields
    } | {
        "year": lines.years,
        "quantity": lines.quantities,
        "kgco2e_per_unit": lines.kgco2e_per_unit,
        "energy_mj": pa.array(lines.energy_mj, from_pandas=True),
        "kgco2e": lines.kgco2e,
    }


def _by_field(records: Sequence[Any]) -> dict[str, Any]:
    """The columns of named tuples."""
    return dict(zip(records[0]._fields, zip(*records, strict=True), strict=True))


def _inventory_columns(plots: Sequence[Sequence[CountedEntry]]) -> dict[str, Any]:
    entries = [counted.entry for plot in plots for counted in plot]
    columns = _by_field([entry.item for entry in entries])
    terms = _by_field([counted.unit_lines.terms for plot in plots for counted in plot])
    for name in ("production_kgco2e", "transport_kgco2e"):
        terms[name] = np.multiply(terms[name], columns["quantity"])
    return (columns | terms) | {
        "mass_kg": np.multiply(columns["kg_per_unit"], columns["quantity"]),
        "first_year": [entry.years.start for entry in entries],
        "last_year": [entry.years.stop - 1 for entry in entries],
        "past": [entry.module is None for entry in entries],
    }


def _cost_columns(plots: Sequence[Sequence[Cost]]) -> dict[str, Any]:
    columns = _by_field(list(itertools.chain(*plots)))
    cost = np.multiply(columns["quantity"], columns["price"], dtype=float)
    return columns | {"cost": cost, "investment": cost * np.array(columns["invested"], float)}


def _monthly_kwh(operation: Operation) -> dict[tuple[EndUse, Carrier], np.ndarray]:
    """Of a state's first year."""
    months: dict[tuple[EndUse, Carrier], np.ndarray] = {}
    for supplied, share in operation.first_year:
        add_into(months, {flow: sum_by_month(kwh) * share for flow, kwh in supplied.kwh.items()})
    return months


def _energy_columns(states: Sequence[Mapping[tuple[EndUse, Carrier], np.ndarray]]) -> dict[str, Any]:
    end_uses, carriers = zip(*itertools.chain(*states), strict=True)
    flow, month = np.divmod(np.arange(12 * len(end_uses)), 12)
    kwh = np.concatenate([months for state in states for months in state.values()])
    return {
        "month": month + 1,
        "end_use": _texts(end_uses, flow),
        "carrier": _texts(carriers, flow),
        "kwh": kwh,
    }


def _hourly_kwh(operation: Operation) -> dict[str, np.ndarray]:
    """Of a state's first year."""
    hours = {name: np.zeros(HOURS) for name in _HOURLY_KWH}
    for supplied, share in operation.first_year:
        hours["heating_demand_kwh"] += share * supplied.demand.heating_kwh
        hours["cooling_demand_kwh"] += share * supplied.demand.cooling_kwh
        hours["pv_kwh"] += share * supplied.pv_kwh
        hours["net_electricity_kwh"] += share * supplied.peaking_kw["net_electricity"]
        for (_, carrier), kwh in supplied.kwh.items():
            hours[f"{carrier}_kwh"] += share * kwh
    return hours


def _hour_columns(years: Sequence[Mapping[str, np.ndarray]]) -> dict[str, Any]:
    return {"hour": np.tile(np.arange(HOURS), len(years))} | {
        name: np.concatenate([hours[name] for hours in years]) for name in years[0]
    }


_COLUMN_MAKERS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "inventory": _inventory_columns,
    "costs": _cost_columns,
    "energy": _energy_columns,
    "hourly": _hour_columns,
    "hourly_district": _hour_columns,
    LOADS: _hour_columns,
}
