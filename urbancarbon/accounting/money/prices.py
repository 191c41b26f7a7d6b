"""A study's prices: its own, and else its library's and the shipped examples, in its currency."""

import functools
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from urbancarbon.accounting.money.tariffs import tariffs
from urbancarbon.building.quantities import equipment_names
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.folders import read_file
from urbancarbon.library.heat_networks import catalogue
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.prices import PricesFile, currencies, example_prices
from urbancarbon.place.local import Customer, LocalPrice, energy_prices, local_currency, vat_rate, works_level
from urbancarbon.scenario.presets import interpolated
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.money import Money, PriceInParts
from urbancarbon.study.networks import Network
from urbancarbon.study.policies import Grant, Standard
from urbancarbon.study.schema import Study

_SYMBOLS = {"$": "USD", "US$": "USD", "€": "EUR", "EURO": "EUR", "£": "GBP", "₹": "INR", "ZŁ": "PLN"}
# US EPA (2023), Report on the Social Cost of Greenhouse Gases: CO2 at its 2% rate, in dollars of 2020.
EPA_USD_PER_TONNE = {2020: 193, 2030: 230, 2040: 267, 2050: 308, 2060: 345, 2070: 375, 2080: 407}


class Quote(NamedTuple):
    """A customer's price for some works, some equipment or a material, with fees and VAT."""

    per_unit: float
    example: str = ""  # the name of the shipped or library's price that it is; empty for the study's own
    fixed: float = 0  # for each home, or for each unit of premises that share it
    insulation_m3: float | None = None  # of the insulation that the works put in
    shared_per_unit: float | None = None  # these three as in a `LibraryPrice`
    flat_share: float = 1
    has_materials: bool = False


def stated_currency(study: Study) -> str | None:
    """Return a study's currency; or dollars, if it gives sums and no rate. None leaves the place's."""
    if (money := study.money) is None:
        return None
    return money.currency or ("USD" if _gives_sums(study, money) and not money.exchange_rate else None)


def priced_in(study: Study, place: str | None) -> Money | None:
    """Return a study's `[money]`, with its currency settled. Dollars serve where the place's has no rate."""
    currency = stated_currency(study) or local_currency(place) or "USD"
    return study.money and study.money.model_copy(update={"currency": currency})


def _gives_sums(study: Study, money: Money) -> bool:
    """Say whether any of a study's keys holds a sum of money."""
    sums: list[Any] = [money.energy, money.materials, money.equipment, money.works, money.carbon_price]
    sums.append(money.standing_charges)
    sums.append(money.social_cost_of_carbon != "EPA" and money.social_cost_of_carbon)
    for holder, keys in (
        (study.elsewhere, ("price", "yearly_cost")),
        (study.optimise, ("budget", "yearly_budget")),
    ):
        sums += [getattr(holder, key) for key in keys if holder]
    for action in (action for scenario in study.scenario for action in scenario.action):
        if isinstance(action, Standard):
            sums += [action.fine_per_tco2e, action.fine_per_kwh]
        elif isinstance(action, Grant):
            sums.append(action.per_dwelling)
        elif isinstance(action, Network):
            sums += [action.tariff, action.standing_charge, *(source.price for source in action.sources)]
    if plan := study.heat_plan:
        sums += [source.price for source in plan.all_sources]
    return any(sums)


@functools.cache
def _shipped_prices() -> list[Any]:
    files = [read_file(path, PricesFile) for path in shipped_folder("archetypes").glob("*/prices.toml")]
    return [price for file in files for _, table in file for price in table.values()]


class Prices:
    """The price of each material, piece of equipment, kind of works and energy carrier."""

    def __init__(self, given: Money, library: Library, years: range, *, source: str) -> None:
        self._given, self._examples = given, example_prices()
        self.currency = given.currency or "USD"
        self.per_usd = given.exchange_rate or _shipped_rate(self.currency, source)
        self._of_library = {"works": library.works_prices, "equipment": library.equipment_prices}
        self.discount_rate = (
            (self._examples.discount_rate or 0) if given.discount_rate is None else given.discount_rate
        )
        self.discounts = (1 + self.discount_rate) ** -np.arange(len(years), dtype=float)
        self._place = library.site_place
        # A user's own library gives its prices as they are paid.
        self._own_in_library = {
            (table, name)
            for table, prices in self._of_library.items()
            for name, price in prices.items()
            if price not in _shipped_prices()
        }
        self.vat, self.loan = vat_rate(self._place) if given.vat is None else given.vat, given.loan
        self.tariffs = {
            customer: tariffs(
                given, self._local(customer), self._example_tariffs(), self._vat(customer), years
            )
            for customer in get_args(Customer)
        }
        self.maintenance_share = given.maintenance_share
        self.carbon_price = interpolated(given.carbon_price, years) if given.carbon_price else None
        social = given.social_cost_of_carbon or "EPA"
        social = self._converted(EPA_USD_PER_TONNE) if social == "EPA" else social
        self.social_cost_of_carbon = interpolated(social, years)
        categories = {material.category for material in library.materials.values()} | {"other"}
        for name in given.materials:
            look_up(
                dict.fromkeys([*library.materials, *categories]),
                name,
                "material or category",
                f"{source}: [money.materials]",
            )
        for name in given.equipment:
            known = dict.fromkeys([*equipment_names(library), *catalogue().plant])
            look_up(known, name, "equipment", f"{source}: [money.equipment]")

    @property
    def present_carbon_prices(self) -> np.ndarray:
        """2 × years: the present price of a kgCO2e to those who pay a carbon price, and to society."""
        paid = 0 * self.discounts if self.carbon_price is None else self.carbon_price
        return np.array([paid, self.social_cost_of_carbon]) * self.discounts / 1000

    def check_equipment(self, fitted: set[str], source: str) -> None:
        """Refuse equipment that some building gets, and that has no price."""
        priced = {*self._given.equipment, *self._of_library["equipment"], *self._examples.equipment}
        for name in sorted(fitted - priced):
            raise InputError(
                f"{source}: [money.equipment]: '{name}' has no price. Add one, for each of its units."
            )

    def is_given(self, table: str, *names: str) -> bool:
        """Say whether the study has a price of its own for one of these names."""
        return any(name in getattr(self._given, table) for name in names)

    def quote(self, table: Literal["works", "equipment"], customer: Customer, *names: str) -> Quote:
        """Price the first of `names` that the study has; else that the library has; else by an example."""
        for name in names:
            if (given := getattr(self._given, table).get(name)) is not None:
                return (
                    Quote(given.per_unit, "", given.fixed)
                    if isinstance(given, PriceInParts)
                    else Quote(given)
                )
        for name in names:
            if price := self._of_library[table].get(name):
                factor = price.usd_per_unit_of_money * self._per_usd_of(price.currency)
                if (table, name) not in self._own_in_library:
                    factor *= self._level_of(price.currency, price.place) * self._markup(customer)
                rare = (price.insulation_m3, price.shared_per_unit)
                insulation, shared = (None if each is None else each * factor for each in rare)
                terms = price.flat_share, price.has_materials
                return Quote(price.per_unit * factor, name, price.fixed * factor, insulation, shared, *terms)
        examples = getattr(self._examples, table)
        name = next(name for name in names if name in examples)
        return Quote(examples[name] * self.per_usd * self._level_of("USD") * self._markup(customer), name)

    def of_material(self, customer: Customer, *names: str) -> dict[str, Quote]:
        """Return by unit the study's price for the first of `names` that has one; else an example."""
        for name in names:
            if name in self._given.materials:
                return {unit: Quote(price) for unit, price in self._given.materials[name].items()}
        name = next(name for name in names if name in self._examples.materials)
        prices = self._converted(self._examples.materials[name])
        factor = self._level_of("USD") * self._markup(customer)
        return {unit: Quote(price * factor, name) for unit, price in prices.items()}

    def of_grid(self) -> Quote:
        """Return what a kW of reinforcement costs the grid's operator."""
        return self.quote("works", "others", "grid_reinforcement")

    def vat_share(self, customer: Customer) -> float:
        """Return the share of what a customer pays for works that is VAT."""
        return self._vat(customer) / (1 + self._vat(customer))

    def report_examples(self, examples_used: set[str], findings: Findings) -> None:
        """Warn of the shipped prices that some cost rests on, and say how they were converted."""
        if examples_used and self.per_usd != 1:
            rates = currencies()
            origin = "as the study gives it" if self._given.exchange_rate else f"from {rates.source}"
            message = (
                f"Shipped prices are in US dollars of {rates.year}, and are converted at {self.per_usd:g} "
                f"{self.currency} to the dollar, {origin}. Local wages and prices may differ."
            )
            findings.add("", "info", "prices_converted", message)
        for table in self._of_library.values():
            for name in sorted(examples_used & table.keys()):
                price = table[name]
                message = (
                    f"The price of '{name}' is {price.fixed:,g} for each home or job and "
                    f"{price.per_unit:,g} for each unit, in {price.currency} of "
                    f"{price.year or currencies().year}. Source: {price.source}"
                )
                findings.add("", "info", "library_price", message, subject=name, source=price.source)
        if examples_used:
            message = (
                f"Shipped prices of works get {self._given.fees_share:.0%} for fees, and homes pay "
                f"{100 * self.vat:g}% of VAT on them. `fees_share` and `vat` under [money] change that."
            )
            findings.add("", "info", "fees_and_vat", message)
        if self._given.discount_rate is None:
            examples_used = examples_used | {f"discount_rate ({self.discount_rate:.0%})"}
        if examples_used:
            message = (
                "Costs rest on example prices, which are published or assumed ones and no quotations, for: "
                f"{', '.join(sorted(examples_used))}. Give your own under [money]."
            )
            findings.add("", "warning", "example_prices", message)

    def _vat(self, customer: Customer) -> float:
        """Return the VAT that a customer bears. A business gets its own back."""
        return self.vat if customer == "homes" else 0

    def _markup(self, customer: Customer) -> float:
        return (1 + self._given.fees_share) * (1 + self._vat(customer))

    def _local(self, customer: Customer) -> dict[str, LocalPrice]:
        """Return the place's prices of energy, in the study's currency."""
        converted = {}
        for name, local in energy_prices(self._place, customer).items():
            rate = self._per_usd_of(local.currency) / currencies().per_usd[local.currency]
            price, tax, standing, standing_tax = (amount * rate for amount in local[:4])
            converted[name] = LocalPrice(price, tax, standing, standing_tax, self.currency, local.source)
        return converted

    def _example_tariffs(self) -> dict[str, Mapping[int, float]]:
        return {name: self._converted(table) for name, table in self._examples.energy.items()}

    def _per_usd_of(self, currency: str) -> float:
        """Return the rate for a price quoted in `currency`. One in the study's own is left as it is."""
        is_own = currency == _code(self.currency) != "USD"
        return currencies().per_usd[currency] if is_own else self.per_usd

    def _level_of(self, currency: str, quoted_in: str | None = None) -> float:
        """Return the place's level of prices, over that of the country or the currency of a quotation."""
        if currency == local_currency(self._place) != "EUR" or not (level := works_level(self._place)):
            return 1
        return level / (works_level(quoted_in) or 1)

    def _converted(self, prices_usd: Mapping[Any, float]) -> dict[Any, float]:
        return {key: price * self.per_usd for key, price in prices_usd.items()}


def _code(currency: str) -> str:
    """Return a currency's code, from its code or its symbol."""
    code = currency.strip().upper()
    return _SYMBOLS.get(code, code)


def _shipped_rate(currency: str, source: str) -> float:
    """Return the units of a currency for a US dollar, by its code or its symbol."""
    if rate := currencies().per_usd.get(_code(currency)):
        return rate
    raise InputError(
        f"{source}: [money] currency: no rate is known for '{currency}', so the shipped prices can't be "
        'converted. Give a code such as "EUR"; or add exchange_rate, in its units for a US dollar.'
    )
