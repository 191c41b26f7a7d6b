"""Keep the accounts of a study: enter each plot as rows, and multiply them out a batch at a time."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from urbancarbon.accounting.accounts import AccountingSettings, PlotAccount
from urbancarbon.accounting.activities import site_work
from urbancarbon.accounting.costs import CostKind, Costs, Outlay
from urbancarbon.accounting.elsewhere import BuiltHomes
from urbancarbon.accounting.in_use import leaks, upkeep
from urbancarbon.accounting.inventory import Inventories
from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.materials import Materials, upfront_counter
from urbancarbon.accounting.policies.bills import plot_bills
from urbancarbon.accounting.policies.compliance import compliance_rows
from urbancarbon.accounting.policies.payers import grants
from urbancarbon.accounting.policies.standards import liabilities
from urbancarbon.accounting.product import Book, Rows
from urbancarbon.accounting.rows import (
    FIRST_YEAR_KWH,
    benchmark_rows,
    description_row,
    energy_row,
    state_row,
)
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.sums import Entered, OpenAccount, add_batch
from urbancarbon.building.quantities import Quantities
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.energy.peaks import DistrictLoad
from urbancarbon.scenario.timeline import Timeline, states_of
from urbancarbon.vocabulary import CARRIERS

ACCOUNTS_A_BATCH = 2048  # no result depends on it


class Books(NamedTuple):
    """A study's two books, and the inventory entry of each column of carbon that has one."""

    carbon: Book
    costs: Book
    materials: Materials


class Listener:
    """Is shown the accounts as they are kept, for what needs more than their sums. This one does nothing."""

    def open(self, books: Books, cases: Mapping[Case, Sequence[Case]]) -> None:
        """Begin. `cases` has each case that is kept, with all those that share its account."""

    def add_plot(self, case: Case, account: PlotAccount) -> None:
        """Take a plot while it still has its hours."""

    def add_rows(self, accounts: Sequence[tuple[Case, str]], carbon: Rows, costs: Rows) -> None:
        """Take a batch: each account's case and building id, and their rows in both books."""

    def add_district(self, case: Case, load: DistrictLoad, conditions: OperatingConditions) -> None:
        """Take the summed hours of a case, once all its plots are in."""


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
        self._inventories, self._upfront = Inventories(library), upfront_counter(rules)
        self._batch: list[Entered] = []

    def enter(self, case: Case, timeline: Timeline, source: str, storeys: float, is_counted: bool) -> None:
        """Enter a plot. `storeys` are those surveyed. One that is not counted gets only its description."""
        opened, library, building_id = self._cases[case], self._settings.library, timeline[0].building.id
        key = {"building_id": building_id}
        row = key | {"source": source, "counted": is_counted} | description_row(timeline)
        states = {
            state: key | {"state": number, "source": source} | state_row(state, library)
            for number, state in enumerate(states_of(timeline))
        }
        opened.rows["buildings"].append(row)
        opened.rows["states"] += states.values()
        if not is_counted:
            return
        operations = {state: self._operations.of(state, opened.conditions) for state in states}
        inventories = {lifespan: self._inventories.of(lifespan, operations) for lifespan in timeline}
        account = PlotAccount(building_id, inventories, operations, self._settings)
        energy = [energy_row(operation) for operation in operations.values()]
        row |= energy[0] if energy else dict.fromkeys(FIRST_YEAR_KWH, 0.0)
        for (state, operation), cells in zip(operations.items(), energy, strict=True):
            states[state] |= cells
            for weather, connection in zip(operation.weathers, operation.connections, strict=True):
                opened.load.add(connection.loads_kw, weather, state.years, opened.conditions.climate)
        opened.rows["benchmarks"] += (key | cells for cells in benchmark_rows(account, library, storeys))
        self._enter_carbon(account)
        paid, homes = grants(account, self._enter_costs(account)), self._judge(case, account)
        self._batch.append(Entered(opened, case, row, account.yearly, paid, homes))
        self._listener.add_plot(case, account)
        if len(self._batch) == ACCOUNTS_A_BATCH:
            self._multiply_out()

    def close(self) -> dict[Case, ScenarioAccount]:
        """Return each case's account, once all plots are entered."""
        self._multiply_out()
        for case, opened in self._cases.items():
            self._listener.add_district(case, opened.load, opened.conditions)
            opened.close(self.books.carbon, self.books.costs if self._costs else None)
        return {case: opened.account for case, opened in self._cases.items()}

    def _enter_carbon(self, account: PlotAccount) -> None:
        settings, rules, book = self._settings, account.rules, self.books.carbon
        activities = []
        for lifespan, installed in account.inventories.items():
            self.books.materials.enter(installed)
            activities += site_work(lifespan, rules.years, settings.last_years)
        for state, operation in account.operations.items():
            activities += (
                *account.energy[state],
                *leaks(operation, settings.library, rules),
                *upkeep(state, rules),
            )
        for activity in activities:
            book.add(*activity)
        book.close_account()

    def _enter_costs(self, account: PlotAccount) -> Iterator[Outlay]:
        """Enter a plot's costs, if the study has prices. Return its investments."""
        outlays = []
        if self._costs:
            outlays = [self._costs.enter_building(*pair) for pair in account.inventories.items()]
            for state, operation in account.operations.items():
                self._costs.enter_energy(
                    operation, zip(CARRIERS, account.bought_kwh[state].tolist(), strict=True)
                )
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
