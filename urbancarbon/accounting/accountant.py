"""Keep the accounts of a batch of plots. It needs only the batch, so it may run in another process."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from urbancarbon.accounting.accounts import AccountingSettings, PlotAccount
from urbancarbon.accounting.costs import Cost, energy_costs, maintenance_costs, plot_costs, yearly_costs
from urbancarbon.accounting.elsewhere import new_home_sums
from urbancarbon.accounting.factors.yearly import EmissionFactors, hourly_shapes
from urbancarbon.accounting.long_tables import LongTables, WritePiece
from urbancarbon.accounting.policies.bills import plot_bills
from urbancarbon.accounting.policies.compliance import compliance_rows
from urbancarbon.accounting.policies.payers import grants, residual_values
from urbancarbon.accounting.policies.standards import liabilities
from urbancarbon.accounting.pooled import add_into
from urbancarbon.accounting.prices import Prices
from urbancarbon.accounting.rows import (
    FIRST_YEAR_KWH,
    Row,
    benchmark_rows,
    description_row,
    energy_row,
    horizon_row,
    state_row,
    sums_row,
)
from urbancarbon.accounting.scenario_accounts import Case, PlotsEnergy, ScenarioAccount
from urbancarbon.climate.periods import weathers_in
from urbancarbon.energy.operation import OperatingConditions, Operation
from urbancarbon.energy.skyline import Skyline, roof_skyline
from urbancarbon.energyplus.engine import Demand
from urbancarbon.energyplus.scene import Scene
from urbancarbon.execution.demands import DemandReference
from urbancarbon.execution.stored_demand import unpack_demand
from urbancarbon.scenario.timeline import State, Timeline, states_of

_DONORS_KEPT = 1500  # the simulated runs whose hours emulated buildings borrow

# By the token of each weather of a state's years: where the hours of each of its sections come from.
StateDemand = dict[str, list[DemandReference]]


class PlotCase(NamedTuple):
    """One plot in one case."""

    case: Case
    timeline: Timeline
    source: str  # simulated, emulated or failed


class PlotJob(NamedTuple):
    """One plot in all the cases that are asked for."""

    building_id: str
    surveyed_storeys: float
    is_counted: bool  # if not, the engine failed on it in some case, and it is in no total
    cases: list[PlotCase]
    demand: dict[State, StateDemand]
    scenes: dict[State, Scene]  # of the states that have PV


class Batch(NamedTuple):
    """Some plots, and the way to the packed demand of each key that they refer to."""

    plots: list[PlotJob]
    read: Callable[[str], bytes]


class BatchAccounts(NamedTuple):
    """The accounts of a batch, and any pieces of the long tables that could not be written at once."""

    by_case: dict[Case, ScenarioAccount]
    pieces: list[tuple[str, bytes]]

    def tables(self) -> Iterator[tuple[str, pa.Table]]:
        """Each piece as a table again, with its long table's name."""
        return ((name, pa.ipc.open_stream(packed).read_all()) for name, packed in self.pieces)


class FutureTerms(NamedTuple):
    """What the accounts need of one future."""

    conditions: OperatingConditions
    factors: EmissionFactors


class LongTableRequest(NamedTuple):
    """That the long tables are wanted too, and where they go."""

    hourly: bool
    write: WritePiece | None  # None in another process, which sends the pieces back
    loads_only: bool = False  # the table `LOADS`, in place of all the others


@dataclass
class Accountant:
    """Is called with a `Batch`, and gives its accounts."""

    settings: AccountingSettings
    futures: Mapping[str, FutureTerms]
    request: LongTableRequest | None

    def __post_init__(self) -> None:
        self._donors: dict[str, Demand] = {}

    def __call__(self, batch: Batch) -> BatchAccounts:
        accounts: dict[Case, ScenarioAccount] = defaultdict(ScenarioAccount)
        energy: dict[Case, dict[str, tuple[Mapping[str, np.ndarray], np.ndarray]]] = defaultdict(dict)
        pieces, long_tables = list[tuple[str, bytes]](), None
        if self.request:
            write = self.request.write or (lambda name, table: pieces.append((name, _packed(table))))
            long_tables = LongTables(
                self.settings.units.index, self.settings.horizons, self.request.hourly, write
            )
        for plot in batch.plots:
            # Scenarios share many of a plot's runs, and its skyline.
            read = functools.lru_cache(maxsize=16)(lambda key: unpack_demand(batch.read(key)))
            skyline_of = functools.cache(roof_skyline)
            for plot_case in plot.cases:
                account = self._account(plot, plot_case, read, skyline_of) if plot.is_counted else None
                self._enter(accounts[plot_case.case], plot, plot_case, account, long_tables)
                if account:
                    energy[plot_case.case][plot.building_id] = (
                        account.operational_kwh,
                        account.yearly["embodied_kgco2e"],
                    )
        for case, plots in energy.items():
            accounts[case].plots_energy.append(PlotsEnergy.of(plots))
        if long_tables:
            long_tables.flush()
        return BatchAccounts(dict(accounts), pieces)

    def _account(
        self,
        plot: PlotJob,
        plot_case: PlotCase,
        read: Callable[[str], Demand],
        skyline_of: Callable[[Scene], Skyline | None],
    ) -> PlotAccount:
        conditions, factors = self.futures[plot_case.case.future]
        operations = {}
        for state in states_of(plot_case.timeline):
            demands = {
                weather: [self._demand(reference, read) for reference in plot.demand[state][weather.token]]
                for weather in weathers_in(conditions.climate, state.years)
            }
            horizon = skyline_of(plot.scenes[state]) if state.design.pv else None
            operations[state] = Operation(state, demands, horizon, conditions)
        return PlotAccount(plot_case.timeline, operations, hourly_shapes(factors), self.settings)

    def _demand(self, reference: DemandReference, read: Callable[[str], Demand]) -> Demand:
        if reference.rescale is None:
            return read(reference.key)
        if reference.key not in self._donors:
            if len(self._donors) >= _DONORS_KEPT:
                del self._donors[next(iter(self._donors))]
            self._donors[reference.key] = read(reference.key)
        return reference.rescale(self._donors[reference.key])

    def _enter(
        self,
        totals: ScenarioAccount,
        plot: PlotJob,
        plot_case: PlotCase,
        account: PlotAccount | None,
        long_tables: LongTables | None,
    ) -> None:
        """Add a plot's rows to its scenario's. Without an account it is left out of the sums."""
        (case, timeline, source), settings, key = plot_case, self.settings, {"building_id": plot.building_id}
        row = key | {"source": source, "counted": account is not None} | description_row(timeline)
        states = {
            state: key | {"state": number, "source": source} | state_row(state, settings.library)
            for number, state in enumerate(states_of(timeline))
        }
        if account:
            years, prices = account.rules.years, settings.prices
            energy = {state: energy_row(operation) for state, operation in account.operations.items()}
            states = {state: cells | energy[state] for state, cells in states.items()}
            costs = plot_costs(account, prices, settings.library, totals.example_prices) if prices else []
            by_year = yearly_costs(costs, prices, years) if prices else {}
            row |= next(iter(energy.values()), dict.fromkeys(FIRST_YEAR_KWH, 0.0))
            row |= horizon_row(account, settings.horizons) | sums_row(by_year, settings.horizons)
            totals.rows["benchmarks"].extend(
                key | cells for cells in benchmark_rows(account, settings.library, plot.surveyed_storeys)
            )
            totals.rows["compliance"].extend(
                key | cells for cells in compliance_rows(account, case.scenario, totals.findings)
            )
            add_into(totals.yearly, account.yearly | by_year)
            totals.liabilities += liabilities(plot.building_id, account, prices, settings.library)
            if prices:
                row |= self._enter_payments(totals, plot.building_id, account, costs, prices)
            add_into(totals.energy_costs, energy_costs(costs, years))
            add_into(totals.timed_kwh, account.timed_kwh)
            add_into(totals.new_homes, new_home_sums(account, costs))
            totals.pool.add(account.pooled())
            for operation in account.operations.values():
                totals.load.add_operation(operation, years)
            if long_tables and self.request and self.request.loads_only:
                long_tables.add_loads(case, plot.building_id, account)
            elif long_tables:
                long_tables.add_account(case, plot.building_id, account, self.futures[case.future].factors)
                long_tables.add_costs(case, plot.building_id, costs)
        totals.rows["buildings"].extend([row])
        totals.rows["states"].extend(states.values())

    def _enter_payments(
        self,
        totals: ScenarioAccount,
        building_id: str,
        account: PlotAccount,
        costs: list[Cost],
        prices: Prices,
    ) -> Row:
        """Add a plot's grants, maintenance, residual value and bills. Return the cells of its row."""
        yearly = {
            "grants": grants(account, costs),
            "maintenance_cost": maintenance_costs(
                account, prices, self.settings.library, totals.example_prices
            ),
            "residual_value": residual_values(costs, account.rules.years),
        }
        add_into(totals.yearly, yearly)
        if bills := plot_bills(account, prices):
            totals.bills[building_id] = bills
        return {"grants": float(yearly["grants"].sum())}


def _packed(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(
        sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    ) as stream:
        stream.write_table(table)
    return sink.getvalue().to_pybytes()
