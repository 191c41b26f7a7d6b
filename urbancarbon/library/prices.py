"""A library's `prices.toml`, and the shipped rates of exchange."""

import functools

from pydantic import Field, field_validator

from urbancarbon.fuels import FUELS
from urbancarbon.library.folders import read_file
from urbancarbon.place.tables import shipped_rows
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.money import Money, Price, Work
from urbancarbon.study.parameters import StrictModel
from urbancarbon.tables.toml import read_toml, validate


class Currencies(StrictModel):
    """The contents of `currencies.toml`."""

    year: int
    source: str
    yearly_rise: float
    per_usd: dict[str, float]


@functools.cache
def currencies() -> Currencies:
    """Return the shipped rates of exchange: those of `currencies.toml`, and of each country's currency."""
    rates = read_file(shipped_folder("archetypes") / "currencies.toml", Currencies)
    others = {row["currency"]: float(row["per_usd"]) for row in shipped_rows("country_currencies.csv")}
    return rates.model_copy(update={"per_usd": others | rates.per_usd})


@functools.cache
def example_prices() -> Money:
    """Return the shipped example prices in US dollars: those of `prices.toml`, and each fuel's."""
    path = shipped_folder("archetypes") / "prices.toml"
    prices = read_toml(path)
    prices["energy"] |= {name: fuel.price_usd_kwh for name, fuel in FUELS.items()}
    return validate(Money, prices, path)


class LibraryPrice(StrictModel):
    """An installed price, as its source gives it."""

    fixed: Price = 0  # for each home, or for each 500 m² that share it
    per_unit: Price
    shared_per_unit: Price | None = None  # of plant that is not one home's, if it differs
    flat_share: Price = 1  # of a connection: a flat's price over a house's
    has_materials: bool = False  # of works: whether their materials are in the price
    place: str | None = None  # the country where it was quoted
    insulation_m3: Price | None = None  # of works: their insulation's, in place of the example
    currency: str = "USD"
    year: int | None = Field(None, ge=1950, le=2100)  # that of the rates of exchange, if left out
    source: str = ""

    @field_validator("currency")
    @classmethod
    def _has_a_rate(cls, currency: str) -> str:
        if currency not in currencies().per_usd:
            raise ValueError(f"'{currency}' has no rate. Give a code of ISO 4217, such as \"EUR\".")
        return currency

    @property
    def usd_per_unit_of_money(self) -> float:
        """The worth of one unit of the price's money, in US dollars of the year of the rates."""
        rates = currencies()
        rise = (1 + rates.yearly_rise) ** (rates.year - (self.year or rates.year))
        return rise / rates.per_usd[self.currency]


class PricesFile(StrictModel):
    """The contents of a library's `prices.toml`."""

    works: dict[Work, LibraryPrice] = Field(default_factory=dict)
    equipment: dict[str, LibraryPrice] = Field(default_factory=dict)
