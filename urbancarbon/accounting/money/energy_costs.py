"""The costs of a plot's energy: each kWh at its customer's tariff, and the standing charges."""

import functools

import numpy as np

from urbancarbon.accounting.money.costs import customer_of
from urbancarbon.accounting.money.kinds import CostKind
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.money.tariffs import EXPORT
from urbancarbon.accounting.product import Book, Rate
from urbancarbon.accounting.timing import throughout, year_by_year
from urbancarbon.building.supplies import connections
from urbancarbon.energy.connection import PV_EXPORTED, PV_USED
from urbancarbon.energy.operation import Operation
from urbancarbon.place.local import Customer
from urbancarbon.vocabulary import CARRIERS

STANDING_UNIT = "connection-year"


class EnergyCosts:
    """Enters the energy of building states in a book of costs."""

    def __init__(self, book: Book, prices: Prices, years: range) -> None:
        self._book, self._prices, self._years = book, prices, years
        self._rate, self._standing = functools.cache(self._find_rate), functools.cache(self._find_standing)

    def enter(self, operation: Operation) -> None:
        """Add a state's bills to the open account. Homes and the other premises each pay their own tariff."""
        by_carrier, state = operation.connections[0].supply.plant.by_carrier, operation.state
        shares: dict[Customer, float] = {
            "homes": (share := homes_share_of_pv(operation)),
            "others": 1 - share,
        }
        kwh = {"homes": operation.homes_kwh, "others": operation.kwh - operation.homes_kwh}
        for customer in dict.fromkeys(customer_of(each.use) for each in operation.premises):
            for carrier, its_kwh in zip(CARRIERS, (by_carrier @ kwh[customer]).tolist(), strict=True):
                if any(its_kwh) and operation.is_bought(carrier):
                    self._book.add(self._rate(carrier, customer), operation.timings, its_kwh)
            for name, flow in (("electricity", PV_USED), (EXPORT, PV_EXPORTED)) if operation.pv_kwh else ():
                if (spared_kwh := -shares[customer] * operation.pv_kwh[flow]).any():
                    timings = year_by_year(state.years, self._years)
                    self._book.add(self._rate(name, customer), timings, spared_kwh.tolist())
        for (_, design), premises in zip(state.sections, operation.premises, strict=True):
            for carrier, count in connections(design, premises).items():
                if operation.is_bought(carrier) and (
                    rate := self._standing(carrier, customer_of(premises.use))
                ):
                    self._book.add(rate, throughout(state.years, self._years), [count])

    def _find_rate(self, name: str, customer: Customer) -> Rate:
        tariff, example = (
            self._prices.tariffs[customer][name],
            "" if self._prices.is_given("energy", name) else name,
        )
        kind = CostKind("energy", name, "kWh", example, tax_share=tariff.tax_share)
        return Rate(kind, tuple(tariff.per_kwh.tolist()))

    def _find_standing(self, carrier: str, customer: Customer) -> Rate | None:
        tariff = self._prices.tariffs[customer].get(carrier)
        if not (tariff and tariff.standing):
            return None
        name = f"{carrier} standing charge"
        example = "" if self._prices.is_given("standing_charges", carrier) else "standing charges"
        return Rate(
            CostKind("energy", name, STANDING_UNIT, example, tax_share=tariff.standing_tax_share),
            tariff.standing,
        )


def homes_share_of_pv(operation: Operation) -> float:
    """Return the share of a building's PV that its homes get: that of its electricity which they use."""
    if len({each.is_residential for each in operation.premises}) == 1 or not operation.pv_kwh:
        return float(operation.premises[0].is_residential)
    is_electric = np.array([carrier == "electricity" for _, carrier in operation.flows])
    return float(operation.homes_kwh[is_electric].sum() / (operation.kwh[is_electric].sum() or 1))
