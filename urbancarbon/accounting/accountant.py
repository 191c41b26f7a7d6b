"""Keep the accounts of a study: enter each plot as rows, and multiply them out a batch at a time."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import SIZES, YEARLY, AccountingSettings, PlotAccount
from urbancarbon.accounting.activities import site_work
from urbancarbon.accounting.costs import CostKind, Costs, Outlay, cost_columns, residual_values
from urbancarbon.accounting.elsewhere import BuiltHomes, new_home_sums
from urbancarbon.accounting.in_use import leaks, upkeep
from urbancarbon.accounting.inventory import Inventories
from urbancarbon.accounting.lines import ALL_OPERATIONAL, BESIDE_THE_TOTALS, EMBODIED, LineKind, add_into
from urbancarbon.accounting.materials import Materials, upfront_counter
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
from urbancarbon.accounting.scenario_accounts import Case, Plots, ScenarioAccount
from urbancarbon.building.quantities import Quantities
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.energy.peaks import DistrictLoad
from urbancarbon.scenario.timeline import Timeline, states_of
from urbancarbon.vocabulary import CARRIERS

ACCOUNTS_A_BATCH = 2048  # no result depends on it
_OF_EACH_PROCESS = ("site", "upkeep", "leak")  # the stages whose terms are drawn only where they emit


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


@dataclass
class _OpenCase:
    """What a case gathers on the way to its account."""

    conditions: OperatingConditions
    account: ScenarioAccount = field(default_factory=ScenarioAccount)
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))  # of this batch, by table
    load: DistrictLoad = field(default_factory=DistrictLoad)
    # For each book, the summed quantity of each column, in the order in which this case first has them.
    pooled: tuple[pd.Series, ...] = field(default_factory=lambda: (pd.Series([], np.arange(0), float),) * 2)


class _Entered(NamedTuple):
    """An account of this batch, which waits for the product."""

    case: Case
    row: Row  # in the table of buildings
    yearly: np.ndarray
    grants: np.ndarray
    homes: list[BuiltHomes]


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
        self._cases = {case: _OpenCase(its_conditions) for case, its_conditions in conditions.items()}
        rules, library, prices = settings.rules, settings.library, settings.prices
        carbon, costs = Book(len(rules.years), LineKind._fields), Book(len(rules.years), CostKind._fields)
        self.books = Books(carbon, costs, Materials(carbon, rules, settings.last_years))
        self._costs = Costs(costs, prices, library, rules) if prices else None
        self._inventories, self._upfront = Inventories(library), upfront_counter(rules)
        self._batch: list[_Entered] = []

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
        self._batch.append(_Entered(case, row, account.yearly, paid, homes))
        self._listener.add_plot(case, account)
        if len(self._batch) == ACCOUNTS_A_BATCH:
            self._multiply_out()

    def close(self) -> dict[Case, ScenarioAccount]:
        """Return each case's account, once all plots are entered."""
        self._multiply_out()
        for case, opened in self._cases.items():
            self._listener.add_district(case, opened.load, opened.conditions)
            opened.account.peaks = opened.load.yearly_peaks(opened.conditions.climate)
            opened.load = DistrictLoad()
            self._close_carbon(opened.account, opened.pooled[0])
            if self._costs:
                self._close_costs(opened.account, opened.pooled[1])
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
            self._add_batch(batch, carbon, costs)
        for opened in self._cases.values():
            for name, rows in opened.rows.items():
                opened.account.frames[name].append(pd.DataFrame(rows))
            opened.rows.clear()
        self._inventories.quantities = Quantities(self._settings.library)  # or it would hold a whole city

    def _add_batch(self, batch: Sequence[_Entered], carbon: Rows, costs: Rows) -> None:
        factors, prices = self.books.carbon.factors, self._settings.prices
        rates, stacked = factors.rates, np.array([each.yearly for each in batch])
        yearly = dict(zip(YEARLY, stacked.swapaxes(0, 1), strict=True))
        is_embodied, in_use = rates["module"].isin(EMBODIED), rates["module"].isin(ALL_OPERATIONAL)
        yearly["embodied_kgco2e"] = factors.where(is_embodied & ~rates["supposed"]).by_year(carbon)
        kwh = {
            carrier: factors.where(in_use & (rates["item"] == carrier)).by_year(carbon)
            for carrier in sorted(set(rates.loc[in_use, "item"]))
        }
        cells = self._horizon_cells(yearly, factors.where(is_embodied & rates["supposed"]).by_year(carbon))
        demolition = np.zeros(yearly["embodied_kgco2e"].shape)
        if prices:
            factors = self.books.costs.factors
            capital, energy = (factors.rates["kind"] == kind for kind in ("capital", "energy"))
            spent = (factors.where(kind).by_year(costs, weighted=False) for kind in (capital, energy))
            money = cost_columns(*spent, factors.where(factors.rates["invested"]).by_year(costs), prices)
            demolition = factors.where(capital & (factors.rates["item"] == "demolition")).by_year(costs)
            yearly |= money | {"grants": np.array([each.grants for each in batch])}
            cells |= sums_to_horizons(money, self._settings.horizons) | {
                "grants": yearly["grants"].sum(axis=1)
            }
        members = defaultdict(list)
        for number, (each, values) in enumerate(
            zip(batch, np.transpose([*cells.values()]).tolist(), strict=True)
        ):
            each.row.update(zip(cells, values, strict=True))
            members[each.case].append(number)
            for homes in each.homes:
                own = ({name: rows[number] for name, rows in table.items()} for table in (yearly, kwh))
                sums = new_home_sums(homes, *own, demolition[number], self._settings.rules.years)
                add_into(self._cases[each.case].account.new_homes, sums)
        for case, numbers in members.items():
            opened = self._cases[case]
            for name, rows in yearly.items():  # one plot after another, so that no sum depends on the batches
                so_far = opened.account.yearly.get(name, np.zeros(rows.shape[1]))
                opened.account.yearly[name] = np.vstack([so_far, rows[numbers]]).sum(axis=0)
            ids = [batch[number].row["building_id"] for number in numbers]
            used = {carrier: rows[numbers] for carrier, rows in kwh.items() if rows[numbers].any()}
            opened.account.plots.append(
                Plots(ids, used, yearly["embodied_kgco2e"][numbers].astype(np.float32))
            )
            opened.pooled = tuple(
                rows.pooled(numbers, *so_far)
                for rows, *so_far in zip((carbon, costs), opened.pooled, (True, False), strict=True)
            )

    def _horizon_cells(
        self, yearly: Mapping[str, np.ndarray], end_of_life: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Return each plot's embodied carbon at each horizon, and the sizes that its total is divided by."""
        area_m2, _, occupants = (yearly[name] for name in SIZES)
        end_of_life = end_of_life if self._settings.rules.has_handling else end_of_life * np.nan
        summed = {"embodied_kgco2e": yearly["embodied_kgco2e"], "m2_year": area_m2}
        return sums_to_horizons(summed, self._settings.horizons) | {
            f"{name}_{horizon}y": amounts[:, horizon - 1]
            for horizon in self._settings.horizons
            for name, amounts in (
                ("end_of_life_kgco2e", end_of_life),
                ("m2", area_m2),
                ("occupant", occupants),
            )
        }

    def _close_carbon(self, account: ScenarioAccount, pooled: pd.Series) -> None:
        book, zeros = self.books.carbon, np.zeros(len(self._settings.rules.years))
        sums = dict.fromkeys(("module_d_kgco2e", "biogenic_kgco2e", "embodied_energy_mj"), zeros)
        for (kind, _, _, energy_mj), units, amounts in book.pooled(pooled):
            if kind.stage == "energy":
                add_into(account.timed_kwh, {kind.term: amounts})
            elif kind.module in BESIDE_THE_TOTALS:
                name = "module_d_kgco2e" if kind.module == "D" else "biogenic_kgco2e"
                add_into(sums, {} if kind.supposed else {name: amounts})
            elif kind.stage not in _OF_EACH_PROCESS or amounts.any():
                add_into(account.kgco2e, {kind.term: amounts})
            if kind.stage == "production":
                unknown = np.where(units, np.nan, 0)
                add_into(sums, {"embodied_energy_mj": unknown if energy_mj is None else units * energy_mj})
        account.yearly |= sums

    def _close_costs(self, account: ScenarioAccount, pooled: pd.Series) -> None:
        years = self._settings.rules.years
        costs = [(rate.kind, amounts) for rate, _, amounts in self.books.costs.pooled(pooled)]
        account.example_prices = {kind.example for kind, _ in costs if kind.example}
        upkept = (amounts for kind, amounts in costs if kind.kind == "maintenance")
        account.yearly["maintenance_cost"] = sum(upkept, np.zeros(len(years)))
        account.yearly["residual_value"] = residual_values(costs, years)
        for kind, amounts in costs:
            add_into(account.energy_costs, {kind.item: amounts} if kind.kind == "energy" else {})


def sums_to_horizons(yearly: Mapping[str, np.ndarray], horizons: Iterable[int]) -> dict[str, np.ndarray]:
    """Sum yearly amounts up to each horizon, in columns such as `capital_cost_50y`."""
    return {
        f"{name}_{horizon}y": amounts[..., :horizon].sum(axis=-1)
        for horizon in horizons
        for name, amounts in yearly.items()
    }
