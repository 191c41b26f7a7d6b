"""A place's prices of energy, its level of other prices, and its currency."""

from typing import Literal, NamedTuple

from urbancarbon.place.locate import country_of
from urbancarbon.place.tables import shipped_rows

PRICE_YEAR = 2023
Customer = Literal["homes", "others"]
_AMOUNTS = ("price", "tax", "standing", "standing_tax")


class LocalPrice(NamedTuple):
    """The price of a kWh in `PRICE_YEAR`, and the yearly standing charge, each with the taxes in it."""

    price: float
    tax: float
    standing: float
    standing_tax: float
    currency: str
    source: str


def energy_prices(place: str | None, customer: Customer) -> dict[str, LocalPrice]:
    """Give, by carrier, what a kind of customer pays in a place. A US state with none takes the nation's."""
    return {
        row["carrier"]: LocalPrice._make(
            [*(float(row[name]) for name in _AMOUNTS), row["currency"], row["source"]]
        )
        for code in (country_of(place or ""), place)
        for row in shipped_rows("place_prices.csv")
        if (row["place"], row["customer"]) == (code, customer)
    }


def works_level(place: str | None) -> float | None:
    """Return a country's level of the prices of works beside the shipped ones, where it is known."""
    levels = (float(row["level"]) for row in shipped_rows("price_levels.csv") if row["place"] == place)
    return next(levels, None)


def vat_rate(place: str | None) -> float:
    """Return the VAT that a place's households pay on works; 0 where none is known."""
    return next((float(row["vat"]) for row in shipped_rows("vat.csv") if row["place"] == place), 0)


def local_currency(place: str | None) -> str | None:
    """Return the code of a place's currency, if a rate is shipped for it."""
    codes = {row["place"]: row["currency"] for row in shipped_rows("country_currencies.csv")}
    return codes.get(country_of(place or ""))
