"""Keep the accounts of a study: enter each plot as rows, and multiply them out a batch at a time."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import AccountingSettings, PlotAccount
from urbancarbon.accounting.carbon.activities import Activity, site_work
from urbancarbon.accounting.carbon.in_use import leaks, upkeep
from urbancarbon.accounting.carbon.materials import Materials, upfront_counter
from urbancarbon.accounting.elsewhere import BuiltHomes
from urbancarbon.accounting.inventory import Inventories
from urbancarbon.accounting.lines import LineKind, add_into
from urbancarbon.accounting.money.costs import Costs
from urbancarbon.accounting.money.energy_costs import EnergyCosts
from urbancarbon.accounting.money.kinds import CostKind, Outlay
from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.accounting.networks.assets import Assets
from urbancarbon.accounting.networks.lay import lay_network
from urbancarbon.accounting.policies.bills import plot_bills
from urbancarbon.accounting.policies.compliance import compliance_rows
from urbancarbon.accounting.policies.payers import grants
from urbancarbon.accounting.policies.standards import liabilities
from urbancarbon.accounting.product import Book, Rows
from urbancarbon.accounting.rows import (
    FIRST_YEAR_KWH,
    Row,
    benchmark_rows,
    description_row,
    energy_row,
    state_row,
)
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.sums import Entered, OpenAccount, add_batch
from urbancarbon.building.quantities import Quantities
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.energy.peaks import PEAKS, DistrictLoad
from urbancarbon.network.operation import COLD_DAYS, cold_hours
from urbancarbon.network.routes import Route
from urbancarbon.scenario.timeline import Timeline, states_of

ACCOUNTS_A_BATCH = 2048  # no result depends on it


class Books(NamedTuple):
    """A study's two books, and the inventory entry of each column of carbon that has one."""

    carbon: Book
    costs: Book
    materials: Materials


class Listener:
    """Is shown the accounts as they are kept, for what needs more than their sums. This one does nothing."""

    wants_sums_only = False  # if so, the accounts get no benchmarks, and the district no summed hours

    def open(self, books: Books, cases: Mapping[Case, Sequence[Case]]) -> None:
        """Begin. `cases` has each case that is kept, with all those that share its account."""

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Take a plot while it still has its hours."""

    def add_rows(self, accounts: Sequence[tuple[Case, str]], carbon: Rows, costs: Rows) -> None:
        """Take a batch: each account's case and building id, and their rows in both books."""

    def add_district(self, case: Case, load: DistrictLoad, conditions: OperatingConditions) -> None:
        """Take the summed hours of a case, once all its plots are in."""

    def add_network(self, case: Case, network: NetworkAccount) -> None:
        """Take a heat network, once it is laid."""


class Accountant:
    """Keeps the accounts of some cases. `enter` takes each plot in each, and `close` gives their sums."""

    def __init__(
        self,
        settings: AccountingSettings,
        operations: Operations,
        conditions: Mapping[Case, OperatingConditions],
        listener: Listener,
    ) -> None:
        self._settings, self._operations, self._listener = settings, operations, listener
        self._cases = {case: OpenAccount(its_conditions) for case, its_conditions in conditions.items()}
        rules, library, prices = settings.rules, settings.library, settings.prices
        carbon, costs = Book(len(rules.years), LineKind._fields), Book(len(rules.years), CostKind._fields)
        self.books = Books(carbon, costs, Materials(carbon, rules, settings.last_years))
        self._costs = Costs(costs, prices, library, rules) if prices else None
        self._energy_costs = EnergyCosts(costs, prices, rules.years) if prices else None
        self._inventories, self._upfront = Inventories(library), upfront_counter(rules)
        self._assets = Assets(rules, prices)
        self._batch: list[Entered] = []
        # A plot that a scenario leaves alone has the baseline's very timeline.
        self._prepared = functools.lru_cache(maxsize=4)(self._prepare)

    def lay(self, case: Case, route: Route, timelines: Iterable[Timeline]) -> None:
        """Lay a network for those of some plots that connect to it, before any of them is entered."""
        opened, name = self._cases[case], route.action.name
        states = (
            state for timeline in timelines for state in states_of(timeline) if state.design.network == name
        )
        operations = (self._operations.of(state, opened.conditions) for state in states)
        findings = opened.account.findings
        if network := lay_network(route, operations, opened.conditions, self._assets, opened.load, findings):
            opened.account.networks[name] = network
            self._listener.add_network(case, network)

    def enter(self, case: Case, timeline: Timeline, source: str, storeys: float, is_counted: bool) -> None:
        """Enter a plot. `storeys` are those surveyed. One that is not counted gets only its description."""
        opened = self._cases[case]
        names = dict.fromkeys(state.design.network for state in states_of(timeline))
        networks = tuple(filter(None, map(opened.account.networks.get, names)))
        row, rows, account, activities = self._prepared(
            timeline, opened.conditions, source, storeys, is_counted, networks
        )
        for name, more in (rows | {"buildings": [row := row.copy()]}).items():
            opened.rows[name] += more
        if account is None:
            return
        for state, operation in () if self._listener.wants_sums_only else account.operations.items():
            for weather, connection in zip(operation.weathers, operation.connections, strict=True):
                opened.load.add(connection.loads_kw, weather, state.years, opened.conditions.climate)
        for installed in account.inventories.values():
            self.books.materials.enter(installed)
        for activity in activities:
            self.books.carbon.add(*activity)
        heat_payments = self._enter_networks(account) if account.networks else None
        self.books.carbon.close_account()
        paid, homes = grants(account, self._enter_costs(account)), self._judge(case, account)
        self._batch.append(Entered(opened, case, row, account.yearly, paid, homes, heat_payments))
        if (districts := self._settings.districts) is not None:
            district = districts.get(account.building_id, account.building_id)
            add_into(opened.account.district_heat, {district: _heat_at_horizons(account, self._settings)})
        self._listener.add_plot(case, account)
        if len(self._batch) == ACCOUNTS_A_BATCH:
            self._multiply_out()

    def close(self, building_ids: Sequence[str]) -> dict[Case, ScenarioAccount]:
        """Return each case's account, once all plots are entered. Its rows come in the order of these ids."""
        self._multiply_out()
        del self._prepared  # which refers to this accountant, and would keep all its memory in use
        positions = {building_id: position for position, building_id in enumerate(building_ids)}
        for case, opened in self._cases.items():
            self._listener.add_district(case, opened.load, opened.conditions)
            opened.close(self.books.carbon, self.books.costs if self._costs else None, positions)
        return {case: opened.account for case, opened in self._cases.items()}

    def _prepare(
        self,
        timeline: Timeline,
        conditions: OperatingConditions,
        source: str,
        storeys: float,
        is_counted: bool,
        networks: Sequence[NetworkAccount],
    ) -> tuple[Row, dict[str, list[Row]], PlotAccount | None, list[Activity]]:
        """Return a plot's row, its rows in other tables, its account, and its activities."""
        settings, rules, library = self._settings, self._settings.rules, self._settings.library
        key, states = {"building_id": timeline[0].building.id}, states_of(timeline)
        row = key | {"source": source, "counted": is_counted} | description_row(timeline)
        described = [
            key | {"state": n, "source": source} | state_row(each, library) for n, each in enumerate(states)
        ]
        if not is_counted:
            return row, {"states": described}, None, []
        operations = {state: self._operations.of(state, conditions) for state in states}
        inventories = {lifespan: self._inventories.of(lifespan, operations) for lifespan in timeline}
        by_name = {network.route.action.name: network for network in networks}
        account = PlotAccount(key["building_id"], inventories, operations, settings, by_name)
        energy = [energy_row(operation) for operation in operations.values()]
        activities = [
            each for lifespan in timeline for each in site_work(lifespan, rules.years, settings.last_years)
        ]
        for (state, operation), cells, more in zip(operations.items(), described, energy, strict=True):
            activities += *account.energy[state], *leaks(operation, library, rules), *upkeep(state, rules)
            cells |= more
        row |= energy[0] if energy else dict.fromkeys(FIRST_YEAR_KWH, 0.0)
        placed = [] if self._listener.wants_sums_only else benchmark_rows(account, library, storeys)
        return (
            row,
            {"states": described, "benchmarks": [key | cells for cells in placed]},
            account,
            activities,
        )

    def _enter_networks(self, account: PlotAccount) -> np.ndarray:
        """Enter a plot's share of its networks in both books. Return what it pays for heat, by year."""
        payments = np.zeros(len(account.rules.years))
        for network in dict.fromkeys(account.networks.values()):
            works = network.works_of(account.building_id)
            self.books.materials.enter(
                [(entry, 0, quantity, 1) for entry, quantity in works.materials.items()]
            )
            for (rate, timings), quantity in works.costs.items():
                self.books.costs.add(rate, timings, [quantity])
        for state, network in account.networks.items() if self._costs else ():
            operation = account.operations[state]
            payments[operation.span] = network.payments(operation)
            for activity in network.running_costs(operation):
                self.books.costs.add(*activity)
        return payments

    def _enter_costs(self, account: PlotAccount) -> Iterator[Outlay]:
        """Enter a plot's costs, if the study has prices. Return its investments."""
        outlays = []
        if self._costs and self._energy_costs:
            buildings = zip(account.inventories.items(), (None, *account.timeline), strict=False)
            outlays = [self._costs.enter_building(*pair, replaced) for pair, replaced in buildings]
            for operation in account.operations.values():
                self._energy_costs.enter(operation)
        self.books.costs.close_account()
        return itertools.chain(*outlays)

    def _judge(self, case: Case, account: PlotAccount) -> list[BuiltHomes]:
        """Judge a plot by its standards and codes, and work out its bills. Return the homes it builds."""
        opened, prices = self._cases[case], self._settings.prices
        upfront_kgco2e = {
            lifespan: self._upfront(
                ((entry.item, quantity) for entry, _, quantity, _ in installed if entry.module == "A1-A3"),
                lifespan.building.first_year,
            )
            + (lifespan.first.design.parameters.site_work_kgco2e_m2 or 0)
            * lifespan.first.massing.floor_area_m2
            for lifespan, installed in account.inventories.items()
            if lifespan.building.is_new
        }
        opened.rows["compliance"] += compliance_rows(
            account, upfront_kgco2e, case.scenario, opened.account.findings
        )
        opened.account.liabilities += liabilities(account, prices, self._settings.library)
        if prices and (bills := plot_bills(account, prices)):
            opened.account.bills[account.building_id] = bills
        return [BuiltHomes(*pair) for pair in upfront_kgco2e.items() if pair[0].first.dwellings]

    def _multiply_out(self) -> None:
        """Multiply the rows of this batch by their factors, and add the accounts to their cases."""
        batch, self._batch = self._batch, []
        carbon, costs = self.books.carbon.take_rows(), self.books.costs.take_rows()
        self._listener.add_rows([(each.case, each.row["building_id"]) for each in batch], carbon, costs)
        if batch:
            add_batch(
                batch, (carbon, self.books.carbon.factors), (costs, self.books.costs.factors), self._settings
            )
        for opened in self._cases.values():
            opened.store_rows()
        self._inventories.quantities = Quantities(self._settings.library)  # or it would hold a whole city


def _heat_at_horizons(account: PlotAccount, settings: AccountingSettings) -> np.ndarray:
    """Return a plot's row of `ScenarioAccount.district_heat` for each horizon."""
    rows = np.zeros((len(settings.horizons), 1 + 24 * COLD_DAYS))
    for state, operation in account.operations.items():
        for row, year in zip(rows, settings.last_years, strict=True):
            shares = operation.conditions.climate[year] if year in state.years else {}
            for weather, connection in zip(operation.weathers, operation.connections, strict=True):
                if weather in shares:
                    kw = connection.loads_kw[PEAKS.index("heat")]
                    row += shares[weather] * np.append(kw.sum(), kw[cold_hours(weather)])
    return rows
