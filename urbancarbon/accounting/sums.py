"""Multiply a batch of accounts by their factors, and add them up into their scenarios' accounts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import SIZES, YEARLY, AccountingSettings
from urbancarbon.accounting.elsewhere import BuiltHomes, new_home_sums
from urbancarbon.accounting.lines import ALL_OPERATIONAL, BESIDE_THE_TOTALS, EMBODIED, add_into
from urbancarbon.accounting.money.kinds import NETWORK, OF_NETWORKS, cost_columns, residual_values, share_left
from urbancarbon.accounting.policies.bills import add_repayments
from urbancarbon.accounting.product import Book, Factors, Product, Rows
from urbancarbon.accounting.rows import Row
from urbancarbon.accounting.scenario_accounts import Case, Plots, ScenarioAccount, join_frames
from urbancarbon.energy.operation import OperatingConditions
from urbancarbon.energy.peaks import DistrictLoad

Amounts = dict[str, np.ndarray]  # by name, with a row for each account
_OF_PROCESSES = ("site", "upkeep", "leak")  # the stages whose terms are drawn only where they emit


class OpenAccount:
    """The account of one case while its plots are being entered."""

    def __init__(self, conditions: OperatingConditions) -> None:
        self.conditions, self.account, self.load = conditions, ScenarioAccount(), DistrictLoad()
        self.rows: dict[str, list[Row]] = defaultdict(list)  # of this batch, by table
        # The summed quantity of each column, in the order in which this case first has them.
        self._carbon = self._costs = pd.Series([], np.arange(0), float)

    def add(self, plots: Plots, yearly: Amounts, numbers: Sequence[int], carbon: Rows, costs: Rows) -> None:
        """Add some accounts of a batch, one by one, so that no sum depends on the size of batches."""
        self.account.plots.append(plots)
        for name, rows in yearly.items():
            so_far = self.account.yearly.get(name, np.zeros(rows.shape[1]))
            self.account.yearly[name] = np.vstack([so_far, rows[numbers]]).cumsum(axis=0)[-1].copy()
        self._carbon = carbon.pooled(numbers, self._carbon, weighted=True)
        self._costs = costs.pooled(numbers, self._costs, weighted=False)

    def store_rows(self) -> None:
        """Turn the rows of a batch into columns, which take a tenth of the room."""
        for name, rows in self.rows.items():
            self.account.frames[name].append(pd.DataFrame(rows))
        self.rows.clear()

    def close(self, carbon: Book, costs: Book | None, positions: Mapping[str, int]) -> None:
        """Put the rows in the order of the buildings' `positions`, and find what only the whole needs."""
        account = self.account
        for name, pieces in account.frames.items():
            rows = join_frames(pieces)
            account.frames[name] = [rows.iloc[rows["building_id"].map(positions).argsort(kind="stable")]]
        account.bills = dict(sorted(account.bills.items(), key=lambda pair: positions[pair[0]]))
        account.liabilities.sort(key=lambda liability: positions[liability.building_id])
        account.peaks, self.load = self.load.yearly_peaks(self.conditions.climate), DistrictLoad()
        self._close_carbon(carbon)
        if costs:
            self._close_costs(costs)

    def _close_carbon(self, book: Book) -> None:
        account, names = self.account, ("module_d_kgco2e", "biogenic_kgco2e", "embodied_energy_mj")
        module_d, biogenic, energy_mj = np.zeros((len(names), len(self.conditions.years)))
        for (kind, _, _, mj_per_unit), units, amounts in book.pooled(self._carbon):
            if kind.stage == "energy":
                add_into(account.timed_kwh, {kind.term: amounts})
            elif kind.module not in BESIDE_THE_TOTALS:
                if kind.stage not in _OF_PROCESSES or amounts.any():
                    add_into(account.kgco2e, {kind.term: amounts})
            elif not kind.supposed:
                (module_d if kind.module == "D" else biogenic)[:] += amounts
            if kind.stage == "production":
                energy_mj += np.where(units, np.nan, 0) if mj_per_unit is None else units * mj_per_unit
        account.yearly |= zip(names, (module_d, biogenic, energy_mj), strict=True)

    def _close_costs(self, book: Book) -> None:
        account, years = self.account, self.conditions.years
        costs = [(rate.kind, amounts) for rate, _, amounts in book.pooled(self._costs)]
        account.example_prices = {kind.example for kind, _ in costs if kind.example}
        maintenance = (amounts for kind, amounts in costs if kind.kind == "maintenance")
        account.yearly["maintenance_cost"] = sum(maintenance, np.zeros(len(years)))
        account.yearly["residual_value"] = residual_values(costs, years)
        if of_networks := [(kind, amounts) for kind, amounts in costs if kind.part == NETWORK]:
            account.yearly["network_residual_value"] = residual_values(of_networks, years)
        taxes = [(kind, amounts * kind.tax_share) for kind, amounts in costs if kind.kind != "spared"]
        account.yearly["residual_taxes"] = residual_values(taxes, years)
        for kind, amounts in costs:
            if kind.kind == "energy" and kind.unit == "kWh":
                add_into(account.energy_costs, {kind.item: np.outer([1, 1 - kind.tax_share], amounts)})


class Entered(NamedTuple):
    """A plot's account that waits for its batch to be multiplied out."""

    opened: OpenAccount
    case: Case
    row: Row  # in the table of buildings
    yearly: np.ndarray  # as a `PlotAccount` has it
    grants: np.ndarray
    homes: list[BuiltHomes]
    heat_payments: np.ndarray | None  # by year, if it is on a network


def add_batch(
    batch: Sequence[Entered],
    carbon: tuple[Rows, Factors],
    costs: tuple[Rows, Factors],
    settings: AccountingSettings,
) -> None:
    """Complete each plot's row in the table of buildings, and add its account to its case's."""
    yearly = dict(zip(YEARLY, np.stack([each.yearly for each in batch], axis=1), strict=True))
    yearly["embodied_kgco2e"], end_of_life, kwh = _carbon_by_year(*carbon)
    cells, demolition = _horizon_cells(yearly, end_of_life, settings), np.zeros(end_of_life.shape)
    present, borrowed = np.zeros((len(batch), 2)), np.zeros(end_of_life.shape)
    if settings.prices:
        capital, energy, investment, demolition = _costs_by_year(*costs)
        money = cost_columns(capital, energy, investment, settings.prices)
        grants = np.array([each.grants for each in batch])
        taxes, present = _present_costs(*costs, settings)
        present[:, 0] -= grants @ settings.prices.discounts
        present[:, 1] += yearly["embodied_kgco2e"] @ settings.prices.present_carbon_prices[1]
        yearly |= money | {"grants": grants, "taxes": taxes}
        borrowed = investment - grants
        if any(each.heat_payments is not None for each in batch):
            operators = costs[0], costs[1].where(costs[1].rates["part"] == NETWORK)
            yearly |= _network_columns(*operators, batch)
            present[:, 0] += yearly["network_revenue"] @ settings.prices.discounts
            present[:, 0] -= _present_costs(*operators, settings)[1][:, 0]
            borrowed -= _costs_by_year(*operators)[2]
        cells |= sums_to_horizons(money, settings.horizons) | {"grants": grants.sum(axis=1)}
    has_homes = any(each.homes for each in batch)
    yearly_kwh = {carrier: product.by_year for carrier, product in kwh.items() if has_homes}
    energy_taxes = _energy_taxes(*costs) if has_homes and settings.prices else np.zeros(end_of_life.shape)
    members, by_account = defaultdict(list), np.transpose([*cells.values()]).tolist()
    for number, each in enumerate(batch):
        each.row.update(zip(cells, by_account[number], strict=True))
        members[each.opened].append(number)
        if (
            bills := each.opened.account.bills.get(each.row["building_id"])
        ) and bills.works_shares is not None:
            assert settings.prices and settings.prices.loan
            add_repayments(bills, borrowed[number], settings.prices.loan)
        for homes in each.homes:
            own, own_kwh = (
                {name: rows[number] for name, rows in table.items()} for table in (yearly, yearly_kwh)
            )
            own["energy_taxes"] = energy_taxes[number]
            sums = new_home_sums(homes, own, own_kwh, demolition[number], settings)
            add_into(each.opened.account.new_homes, sums)
    for opened, numbers in members.items():
        ids = [batch[number].row["building_id"] for number in numbers]
        used_kwh = {carrier: product.of_accounts(numbers) for carrier, product in kwh.items()}
        plots = Plots(ids, used_kwh, yearly["embodied_kgco2e"][numbers].astype(np.float32), present[numbers])
        opened.add(plots, yearly, numbers, carbon[0], costs[0])


def sums_to_horizons(yearly: Mapping[str, np.ndarray], horizons: Iterable[int]) -> Amounts:
    """Sum yearly amounts up to each horizon, in columns such as `capital_cost_50y`."""
    return {
        f"{name}_{horizon}y": amounts[..., :horizon].sum(axis=-1)
        for horizon in horizons
        for name, amounts in yearly.items()
    }


def _carbon_by_year(rows: Rows, factors: Factors) -> tuple[np.ndarray, np.ndarray, dict[str, Product]]:
    """Return each account's embodied carbon, its supposed end of life, and its energy by carrier."""
    modules, items, is_supposed = (factors.rates[name] for name in ("module", "item", "supposed"))
    is_embodied, in_use = modules.isin(EMBODIED), modules.isin(ALL_OPERATIONAL)
    embodied, supposed = (
        factors.where(is_embodied & kept).by_year(rows) for kept in (~is_supposed, is_supposed)
    )
    carriers = sorted(set(items[in_use]))
    return (
        embodied,
        supposed,
        {each: factors.where(in_use & (items == each)).product(rows) for each in carriers},
    )


def _costs_by_year(rows: Rows, factors: Factors) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each account's capital cost, energy cost, investment and cost of demolition."""
    kinds, is_demolition = factors.rates["kind"], factors.rates["item"] == "demolition"
    capital, energy, demolition = (
        factors.where(kept).by_year(rows, weighted=False)
        for kept in (kinds == "capital", kinds == "energy", is_demolition)
    )
    return capital, energy, factors.where(factors.rates["invested"]).by_year(rows), demolition


def _network_columns(rows: Rows, factors: Factors, batch: Sequence[Entered]) -> Amounts:
    """Return each account's share of its operators' costs of each kind, and what it pays them."""
    kinds = (factors.where(factors.rates["kind"] == kind) for kind in ("capital", "maintenance", "energy"))
    costs = [each.by_year(rows, weighted=False) for each in kinds]
    paid = [0 * costs[0][0] if each.heat_payments is None else each.heat_payments for each in batch]
    return dict(zip(OF_NETWORKS, (*costs, np.array(paid)), strict=False))


def _energy_taxes(rows: Rows, factors: Factors) -> np.ndarray:
    energy = factors.where(factors.rates["kind"] == "energy")
    return energy.times(energy.rates["tax_share"].astype(float)).by_year(rows, weighted=False)


def _present_costs(
    rows: Rows, factors: Factors, settings: AccountingSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Return each account's taxes by year; and its net present cost to the end, with and without them."""
    assert settings.prices
    years, discounts = settings.rules.years, settings.prices.discounts
    paid = factors.where(factors.rates["kind"] != "spared")
    lasting = paid.where((paid.rates["life_years"] > 0) & (paid.rates["until"] >= years.stop))
    numbers, lives = pd.factorize(lasting.rates["life_years"].to_numpy(float))
    left = lasting.with_trends(numbers, share_left(np.arange(len(years))[::-1], lives[:, None]))
    costs, taxes, values, their_taxes = (
        each.times(multiples).by_year(rows, weighted=False)
        for each in (paid, left)
        for multiples in (1, each.rates["tax_share"].astype(float))
    )
    with_taxes = costs @ discounts - values.sum(axis=1) * discounts[-1]
    without = with_taxes - taxes @ discounts + their_taxes.sum(axis=1) * discounts[-1]
    return taxes, np.column_stack([with_taxes, without])


def _horizon_cells(yearly: Amounts, end_of_life: np.ndarray, settings: AccountingSettings) -> Amounts:
    """Return each plot's embodied carbon at each horizon, and the sizes that its total is divided by."""
    area_m2, _, occupants = (yearly[name] for name in SIZES)
    end_of_life = end_of_life if settings.rules.has_handling else end_of_life * np.nan
    summed = {"embodied_kgco2e": yearly["embodied_kgco2e"], "m2_year": area_m2}
    at_the_end = {"end_of_life_kgco2e": end_of_life, "m2": area_m2, "occupant": occupants}
    return sums_to_horizons(summed, settings.horizons) | {
        f"{name}_{horizon}y": amounts[:, horizon - 1]
        for horizon in settings.horizons
        for name, amounts in at_the_end.items()
    }
