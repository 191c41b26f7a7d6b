"""Record what a run stores of each plot: its rows in the two books, and its energy by month and by hour."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from urbancarbon.accounting.accountant import Books, Listener
from urbancarbon.accounting.accounts import AccountingSettings, PlotAccount
from urbancarbon.accounting.carbon.metrics import entry_terms
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import YearlyLine
from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.accounting.product import Book, Rate, Rows
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.climate.weather import HOURS
from urbancarbon.columns import hour_starts
from urbancarbon.energy.connection import Connection
from urbancarbon.energy.operation import OperatingConditions, Timings
from urbancarbon.energy.peaks import NET_ELECTRICITY, PEAKS, DistrictLoad
from urbancarbon.vocabulary import CARRIERS

_KEPT_BITS = 29
_HOURLY = [f"{name}_kwh" for name in ("heating_demand", "cooling_demand", *CARRIERS, "pv", "net_electricity")]


class Recorder(Listener):
    """Hands the pieces of a run's long tables to `write`, each with its table's name.

    The names that start with "accounts/" are the compact form from which `LongTables` makes the ledger.
    """

    def __init__(
        self, write: Callable[[str, pa.Table], None], settings: AccountingSettings, hourly: bool
    ) -> None:
        self._write, self._settings, self._hourly = write, settings, hourly
        self._flows, self._months_kwh = list[tuple[Any, ...]](), [np.zeros((0, 12))]

    def open(self, books: Books, cases: Mapping[Case, Sequence[Case]]) -> None:
        """Begin. Each case that shares an account gets its rows."""
        self._books, self._sharing = books, cases

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Record the energy of each state's first year."""
        for number, (state, operation) in enumerate(account.operations.items()):
            months_kwh = operation.in_first_year(lambda connection: connection.supply.monthly_kwh)
            for its_case in self._sharing[case]:
                self._flows += [(*its_case, account.building_id, number, *flow) for flow in operation.flows]
                self._months_kwh.append(months_kwh)
            if self._hourly:
                kwh = operation.in_first_year(_hourly_kwh)
                keys = {"building_id": account.building_id, "state": number}
                self._write_hours("hourly", case, keys, state.years.start, zip(_HOURLY, kwh, strict=True))

    def add_rows(self, accounts: Sequence[tuple[Case, str]], carbon: Rows, costs: Rows) -> None:
        """Record a batch of accounts, and the months of their states."""
        keys = [
            (*each, building_id, number)
            for number, (case, building_id) in enumerate(accounts)
            for each in self._sharing[case]
        ]
        self._write_rows(keys, carbon, costs)
        flows = pd.DataFrame(
            self._flows, columns=[*Case._fields, "building_id", "state", "end_use", "carrier"]
        )
        flows = flows.astype(dict.fromkeys(flows.columns.drop("state"), "category")).loc[
            flows.index.repeat(12)
        ]
        months = {
            "month": np.tile(np.arange(1, 13), len(self._flows)),
            "kwh": _to_nine_digits(np.concatenate(self._months_kwh).ravel()),
        }
        self._write_frame("energy", flows.assign(**months))
        self._flows, self._months_kwh = [], self._months_kwh[:1]

    def add_district(self, case: Case, load: DistrictLoad, conditions: OperatingConditions) -> None:
        """Record a district's hourly loads, from each year in which they change."""
        for year, loads_kw in load.by_year(conditions.climate) if self._hourly else ():
            kw = np.sum([loads_kw[weather] * share for weather, share in conditions.climate[year].items()], 0)
            hours = zip((f"{name}_kw" for name in PEAKS), kw, strict=True)
            self._write_hours("hourly_district", case, {"first_year": year}, year, hours)

    def add_network(self, case: Case, network: NetworkAccount) -> None:
        """Record a network's hours in the year in which it sells most."""
        for flow, kw in network.fullest_kw.items() if self._hourly else ():
            keys = {"network": network.route.action.name, "flow": flow}
            self._write_hours("hourly_networks", case, keys, network.fullest_year, [("heat_kw", kw)])

    def add_lines(
        self, case: Case, building_id: str, carbon: Iterable[YearlyLine], costs: Iterable[YearlyLine]
    ) -> None:
        """Record lines that belong to no building, such as those of the site, as one more account."""
        for book, lines in ((self._books.carbon, carbon), (self._books.costs, costs)):
            for kind, counts, factors in lines:
                book.add(Rate(kind, tuple(factors.tolist())), Timings(counts[None]), [1.0])
            book.close_account()
        self._write_rows(
            [(*case, building_id, 0)], self._books.carbon.take_rows(), self._books.costs.take_rows()
        )

    def add_shares(
        self, case: Case, shares: pd.DataFrame, carbon: Sequence[YearlyLine], costs: Sequence[YearlyLine]
    ) -> None:
        """Record lines that buildings share, in a further account for each. `shares` is buildings × years."""
        positions, study = shares.columns.to_numpy(), len(self._settings.rules.years)
        timings = Timings(np.eye(study)[positions])
        for book, lines in ((self._books.carbon, carbon), (self._books.costs, costs)):
            rates = [Rate(kind, tuple(factors.tolist())) for kind, _, factors in lines]
            for own in shares.to_numpy():
                for rate, line in zip(rates, lines, strict=True):
                    book.add(rate, timings, (own * line.counts[positions]).tolist())
                book.close_account()
        keys = [(*case, building_id, number) for number, building_id in enumerate(shares.index)]
        self._write_rows(keys, self._books.carbon.take_rows(), self._books.costs.take_rows())

    def close(self, factors: Mapping[str, EmissionFactors]) -> None:
        """Record the factors of both books, the inventory's entries, and each future's emission factors."""
        rules = self._settings.rules
        for name, book in self._kept(self._books.carbon, self._books.costs):
            self._write_factors(name, book)
        entries = defaultdict(list)
        for entry, column in self._books.materials.columns.items():
            years = {"first_year": entry.years.start, "last_year": entry.years.stop - 1}
            terms = {"column": column, "past": entry.module is None, **entry_terms(entry, rules)._asdict()}
            for name, cell in (vars(entry.item) | years | terms).items():
                entries[name].append(cell)
        self._write("accounts/entries", pa.table(entries))
        rows = [
            (future, item, factor.kgco2e_kwh)
            for future, items in factors.items()
            for item, factor in items.items()
        ]
        self._write_frame(
            "accounts/emission_factors", pd.DataFrame(rows, columns=["future", "item", "kgco2e_kwh"])
        )
        ends = np.isin(rules.years, self._settings.last_years)
        self._write("accounts/years", pa.table({"year": list(rules.years), "ends_a_horizon": ends}))

    def _kept(self, carbon: Any, costs: Any) -> list[tuple[str, Any]]:
        return [("accounts/carbon", carbon), *([("accounts/costs", costs)] if self._settings.prices else [])]

    def _write_factors(self, name: str, book: Book) -> None:
        self._write_frame(f"{name}_parts", book.factors.parts)
        self._write_frame(f"{name}_rates", book.factors.rates)
        self._write(f"{name}_series", pa.table({"by_year": list(book.factors.series)}))

    def _write_rows(self, keys: Sequence[tuple[str, str, str, int]], carbon: Rows, costs: Rows) -> None:
        """Write a row of lists for each key: a scenario, a future, a building id and its account's number."""
        *labels, numbers = zip(*keys, strict=True) if keys else ((),) * 4
        names = (*Case._fields, "building_id")
        texts = {name: pa.array(cells, pa.string()) for name, cells in zip(names, labels, strict=True)}
        for name, rows in self._kept(carbon, costs):
            lists = {
                field: pa.ListArray.from_arrays(rows.starts, cells).take(np.array(numbers, int))
                for field, cells in vars(rows).items()
                if field in Rows.CELLS
            }
            self._write(name, pa.table(texts | lists))

    def _write_hours(
        self,
        name: str,
        case: Case,
        keys: Mapping[str, Any],
        year: int,
        series: Iterable[tuple[str, np.ndarray]],
    ) -> None:
        hours = np.arange(HOURS)
        table = pd.DataFrame({**keys, "hour": hours, "time": hour_starts(year, hours), **dict(series)})
        for its_case in self._sharing[case]:
            self._write_frame(name, table.assign(**its_case._asdict()))

    def _write_frame(self, name: str, frame: pd.DataFrame) -> None:
        self._write(name, pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata())


def _hourly_kwh(connection: Connection) -> np.ndarray:
    """Return a row of hours for each of `_HOURLY`."""
    own, plant = connection.own, connection.own.plant
    bought = map(own.hours, (*plant.demand, *plant.by_carrier @ plant.bought))
    return np.array([*bought, connection.arrays_kwh.sum(axis=0), connection.loads_kw[NET_ELECTRICITY]])


def _to_nine_digits(amounts: np.ndarray) -> np.ndarray:
    """Round off the last three bytes of each number, which would make up two fifths of its file."""
    fractions, exponents = np.frexp(amounts)
    return np.ldexp(np.round(np.ldexp(fractions, _KEPT_BITS)), exponents - _KEPT_BITS)
