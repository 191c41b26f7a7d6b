"""One network's account in one future, and each connected building's share of it.

A building bears its own service pipe; the fuel of each year by its heat in that year; and the mains and the
plant by its heat over all years. What it pays for heat only changes hands, so the books have just its VAT.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from urbancarbon.accounting.carbon.activities import Activity, energy_rate
from urbancarbon.accounting.lines import OPERATIONAL
from urbancarbon.accounting.money.energy_costs import STANDING_UNIT
from urbancarbon.accounting.money.kinds import NETWORK, CostKind
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.money.tariffs import Tariff
from urbancarbon.accounting.networks.assets import Assets, Works
from urbancarbon.accounting.networks.loads import NetworkLoads, customers, heat_bought_kwh
from urbancarbon.accounting.product import Rate
from urbancarbon.accounting.timing import throughout, year_by_year
from urbancarbon.energy.operation import Operation
from urbancarbon.network.operation import Operator
from urbancarbon.network.pipes import SizedPipes
from urbancarbon.network.sources import Purchase
from urbancarbon.place.local import Customer
from urbancarbon.scenario.presets import interpolated

USE_PREFIX = "network "  # of the ledger's `part`, for the energy that a network buys
_VAT = "VAT on network heat"


def purchase_rate(purchase: Purchase, prices: Prices) -> Rate:
    """Return an operator's price for a kWh: the source's own, or else the tariff of a business."""
    if purchase.price is not None:
        return Rate(
            CostKind("energy", purchase.name, "kWh", "", NETWORK), (purchase.price,) * len(prices.discounts)
        )
    tariff, example = (
        prices.tariffs["others"][purchase.name],
        purchase.name * (not prices.is_given("energy", purchase.name)),
    )
    kind = CostKind("energy", purchase.name, "kWh", example, NETWORK, tax_share=tariff.tax_share)
    return Rate(kind, tuple(tariff.per_kwh.tolist()))


def billing_rate(prices: Prices) -> Rate:
    """Return an operator's yearly cost for each customer."""
    quote = prices.quote("works", "others", "heat_billing")
    kind = CostKind("maintenance", "heat billing", STANDING_UNIT, quote.example, NETWORK)
    return Rate(kind, quote.per_unit + quote.fixed)


class NetworkAccount:
    """A network as it is laid and run. Its yearly arrays span the whole study."""

    def __init__(self, loads: NetworkLoads, pipes: SizedPipes, operator: Operator, assets: Assets) -> None:
        self.route, self.pipes, self.years, self._assets = loads.route, pipes, loads.years, assets
        self.plants, self.store_kwh = operator.plants, operator.store_kwh
        self.sums = operator.sums(pipes.friction_pa, loads.conditions.climate, loads.conditions.shapes)
        self.connected = loads.by_year(np.ones(len(loads.total_kwh), int))
        self.trench_m, self.first_years = loads.of_laid_pipes(1), loads.first_years
        self.fullest_year = loads.conditions.years[int(self.sums.sold_kwh.round().argmax())]
        shares = loads.conditions.climate[self.fullest_year]
        hours = operator.hours(self.fullest_year, max(shares, key=shares.__getitem__), pipes.friction_pa)
        self.fullest_kw = {plant.label: kw for plant, kw in zip(self.plants, hours.made_kw, strict=True)}
        self.fullest_kw |= {"store": -hours.into_store_kw, "sold": -hours.sold_kw, "lost": -hours.lost_kw}
        self._shares, self._stop_years = loads.total_kwh / loads.total_kwh.sum(), loads.stop_years
        self._lengths_m = self.route.pipes["length_m"].to_numpy()
        mains = pd.DataFrame({"size": pipes.sizes, "is_kept": pipes.is_kept, "length_m": self._lengths_m})
        by_kind = mains[: self.route.services.start].groupby(["size", "is_kept"], as_index=False).sum()
        self._shared = assets.sum_of(
            (assets.metre(size, False, self.years, is_kept), length_m)
            for size, is_kept, length_m in by_kind.itertuples(index=False)
        ).add(assets.plant(operator, self.years))
        self.whole = assets.sum_of(map(self._service, np.flatnonzero(self._shares).tolist())).add(
            self._shared
        )
        self._per_kwh = np.divide(1, sold := self.sums.sold_kwh, out=np.zeros(len(sold)), where=sold > 0)
        self.running_cost = np.full(len(sold), np.nan)  # of fuel and billing
        self.tariffs: dict[Customer, Tariff] = {}
        if assets.prices:
            self._set_tariffs(loads, assets.prices)

    def works_of(self, building_id: str) -> Works:
        """Return a building's service pipe, and its share of the mains and the plant."""
        row = self.route.building_ids.get_loc(building_id)
        assert isinstance(row, int)
        share = self._shares[row]
        return self._assets.sum_of([(self._shared, share), self._service(row)] if share else [])

    def counted_kwh(
        self, operation: Operation, excluded: Collection[str] = ()
    ) -> Iterator[tuple[Purchase, np.ndarray]]:
        """Yield a state's share, in each of its years, of each purchase whose carbon is the heat's."""
        share = heat_bought_kwh(operation, excluded) * self._per_kwh[operation.span]
        for purchase, kwh in self.sums.bought_kwh.items():
            if (own_kwh := share * purchase.counted * kwh[operation.span]).any():
                yield purchase, own_kwh

    def energy_uses(self, operation: Operation, excluded: Collection[str]) -> Iterator[Activity]:
        """Yield the B6 of a state's heat."""
        timings = year_by_year(operation.state.years, operation.conditions.years)
        for purchase, kwh in self.counted_kwh(operation, excluded):
            plain, weighted = (
                each[purchase][operation.span] for each in (self.sums.bought_kwh, self.sums.weighted_kwh)
            )
            rate = energy_rate(OPERATIONAL, USE_PREFIX + purchase.label, purchase.carrier)
            yield Activity(rate, timings, kwh.tolist(), (weighted / np.where(plain, plain, 1)).tolist())

    def running_costs(self, operation: Operation) -> Iterator[Activity]:
        """Yield a state's share of the operator's fuel and billing, and the VAT that its homes pay."""
        years, study, counts = operation.state.years, operation.conditions.years, customers(operation)
        share = heat_bought_kwh(operation) * self._per_kwh[operation.span]
        for purchase, kwh in self.sums.bought_kwh.items():
            yield Activity(
                self._rates[purchase], year_by_year(years, study), (share * kwh[operation.span]).tolist()
            )
        yield Activity(self._billing, throughout(years, study), [sum(counts.values())])
        for rate, timings, quantities in (
            (self._vat[0], year_by_year(years, study), heat_bought_kwh(operation, of_homes=True).tolist()),
            (self._vat[1], throughout(years, study), [counts["homes"]]),
        ):
            if np.any(rate.factor):
                yield Activity(rate, timings, quantities)

    def payments(self, operation: Operation) -> np.ndarray:
        """Return what the operator gets from a state in each of its years."""
        homes_kwh, counts = heat_bought_kwh(operation, of_homes=True), customers(operation)
        kwh = {"homes": homes_kwh, "others": heat_bought_kwh(operation) - homes_kwh}
        paid = (
            (kwh[name] * tariff.per_kwh[operation.span] + counts[name] * tariff.standing)
            * (1 - tariff.tax_share)
            for name, tariff in self.tariffs.items()
        )
        return np.sum(list(paid), axis=0)

    def _service(self, row: int) -> tuple[Works, float]:
        pipe, years = self.route.services.start + row, range(self.first_years[row], self._stop_years[row])
        metre = self._assets.metre(self.pipes.sizes[pipe], True, years, self.pipes.is_kept[pipe])
        return metre, self._lengths_m[pipe]

    def _set_tariffs(self, loads: NetworkLoads, prices: Prices) -> None:
        """Take the study's tariff, or else the one price for all years at which the operator breaks even."""
        action, study = self.route.action, loads.conditions.years
        self._rates = {purchase: purchase_rate(purchase, prices) for purchase in self.sums.bought_kwh}
        self._billing, vat_shares = (
            billing_rate(prices),
            {each: prices.vat_share(each) for each in loads.customers},
        )
        fuel = np.sum([kwh * self._rates[each].factor for each, kwh in self.sums.bought_kwh.items()], axis=0)
        self.running_cost = fuel + self._billing.factor * np.sum(list(loads.customers.values()), axis=0)
        standing = (
            sum(loads.customers[each] * (1 - vat_shares[each]) for each in vat_shares)
            * action.standing_charge
        )
        unpaid = self.whole.present_cost(prices, study) + (self.running_cost - standing) @ prices.discounts
        even = np.full(len(study), max(unpaid, 0) / (self.sums.sold_kwh @ prices.discounts))
        for customer, share in vat_shares.items():
            per_kwh = interpolated(action.tariff, study) if action.tariff else even / (1 - share)
            self.tariffs[customer] = Tariff(per_kwh, share, action.standing_charge, share)
        homes = self.tariffs["homes"]
        self._vat = (
            Rate(
                CostKind("energy", _VAT, "kWh", "", tax_share=1),
                tuple((homes.per_kwh * homes.tax_share).tolist()),
            ),
            Rate(CostKind("energy", _VAT, STANDING_UNIT, "", tax_share=1), homes.standing * homes.tax_share),
        )
