"""Write each place's prices of energy, its level of other prices, and its currency with its rate.

python -m derive.prices

It needs Babel, for the Unicode CLDR's list of each country's currency.
"""

import datetime
from collections.abc import Iterator

import pandas as pd
from babel.core import get_global
from babel.numbers import get_territory_currencies

from derive.place_tables import table
from urbancarbon.library.prices import currencies
from urbancarbon.place.paths import TODAY
from urbancarbon.place.tables import shipped_rows
from urbancarbon.shipped import shipped_folder

YEAR, KWH_PER_MMBTU, KWH_PER_GJ = 2023, 293.071, 277.778
COLUMNS = ["place", "customer", "carrier", "price", "currency", "source"]
CUSTOMERS = {"homes": ("household", "residential"), "others": ("non_household", "commercial")}
CARRIERS = {"electricity": "electricity", "gas": "natural_gas"}
EUROSTAT_NAMES = {
    **{"Bosnia and Herz.": "BA", "Czech Rep.": "CZ", "Czech Republic": "CZ"},
    **{"Liechtenstein": "LI", "Turkey": "TR"},
}
CODES = {row["country"]: row["code"] for row in shipped_rows("grids.csv")} | EUROSTAT_NAMES
# Cents a kWh for homes and for commerce, in the states that the Annual Energy Outlook's table lacks.
OUTLYING_STATES = {"US-AK": (23.90, 20.87), "US-HI": (42.39, 39.03)}
HEAT_AS_IN_FINLAND = ("DK", "EE", "IS", "LT", "LV", "NO", "SE")  # assumed: their networks burn little gas
Row = tuple[str, str, str, float, str, str]


def eurostat(carrier: str, customer: str, year: int = YEAR) -> pd.Series:
    """Return each country's mean price of a year in EUR/kWh: with all taxes for homes, else without VAT."""
    halves = table(f"prices/energy/eurostat_{CARRIERS[carrier]}_{CUSTOMERS[customer][0]}.csv", index_col=0)
    prices = halves[[f"{year} June", f"{year} December"]].mean(axis=1).dropna()
    return prices[prices.index.isin(CODES)].rename(CODES)


def europe() -> Iterator[Row]:
    """Eurostat's prices. A gap takes the other customers' price at the usual ratio, or else the median."""
    countries = eurostat("electricity", "homes").index
    for carrier in CARRIERS:
        known = pd.DataFrame({customer: eurostat(carrier, customer) for customer in CUSTOMERS})
        known = known.reindex(countries.union(known.index))
        for customer, other in (("homes", "others"), ("others", "homes")):
            scaled = known[other] * (known[customer] / known[other]).median()
            for prices, source in (
                (known[customer], "Eurostat"),
                (scaled, f"Assumed from Eurostat's price for {other}"),
                (pd.Series(known[customer].median(), known.index), "Assumed: the median of Eurostat's"),
            ):
                yield from ((code, customer, carrier, price, "EUR", source) for code, price in prices.items())


def united_states() -> Iterator[Row]:
    """The EIA's prices for each state. Their median serves a place that it lacks."""
    rows = table("prices/energy/us_state_prices.csv").query("year == @YEAR").set_index("state")
    for customer, (_, sector) in CUSTOMERS.items():
        for carrier in CARRIERS:
            prices = rows.loc[(rows["sector"] == sector) & (rows["fuel"] == carrier), "price"]
            prices = prices / (KWH_PER_MMBTU if carrier == "gas" else 1)
            for state, price in prices.items():
                yield f"US-{state}", customer, carrier, price, "USD", "EIA, Annual Energy Outlook 2025"
            yield "US", customer, carrier, prices.median(), "USD", "Assumed: the median of the EIA's states"
    for state, cents in OUTLYING_STATES.items():
        for customer, price in zip(CUSTOMERS, cents, strict=True):
            yield state, customer, "electricity", price / 100, "USD", "EIA, Electric Power Annual 2023"


def national_tariffs() -> Iterator[Row]:
    """Britain, Switzerland and Canada, which Eurostat lacks; and three countries' district heat."""
    cap = table("prices/national-tariffs/gb_price_cap.csv").set_index("from").loc["2023-10-01"]
    for carrier in CARRIERS:
        price = cap[f"{carrier}_p_per_kwh"] / 100
        ratio = eurostat(carrier, "others", 2019)["GB"] / eurostat(carrier, "homes", 2019)["GB"]
        yield "GB", "homes", carrier, price, "GBP", "Ofgem's cap of October 2023, without standing charges"
        yield (
            "GB",
            "others",
            carrier,
            price * ratio,
            "GBP",
            "Assumed: Ofgem's cap, at Eurostat's ratio of 2019",
        )

    swiss = table("prices/national-tariffs/ch_electricity.csv").set_index("year")
    yield "CH", "homes", "electricity", swiss.at[YEAR, "total"] / 100, "CHF", "ElCom's median"
    yield "CH", "others", "electricity", 0.2525, "CHF", "strom.ch, for a firm that uses 150,000 kWh"
    for customer in CUSTOMERS:  # as Keystone-SDA reported it, at nau.ch
        yield "CH", customer, "gas", 0.155, "CHF", "The Swiss price supervisor's mean for a block of flats"

    canada = table("prices/national-tariffs/ca_electricity.csv")
    index = table("prices/world-electricity-business/consumer_price_indices.csv").query("country == 'CA'")
    rise = index.set_index("year")["electricity"]
    for customer, kind, year, source in (
        ("homes", "home, 1000 kWh", 2020, "energyhub.org's provinces"),
        ("others", "business, 100000 kWh", 2022, "Hydro-Québec's four cities"),
    ):
        cents = canada.loc[canada["customer"].str.startswith(kind), "cad_cents_per_kwh"].median()
        price = cents / 100 * rise[YEAR] / rise[year]
        yield "CA", customer, "electricity", price, "CAD", f"Assumed: the median of {source}"

    heat = table("prices/national-tariffs/district_heat.csv")
    for place, what, kwh, source in (
        ("NL", "government price ceiling", KWH_PER_GJ, "The government's ceiling, without fixed charges"),
        ("FR", "national mean", 1000, "AMORCE's mean of 2024"),
        ("FI", "all charges, large block", 1000, "Assumed: Oulu's tariff of 2024 for a block of flats"),
    ):
        price = heat.loc[heat["what"].str.startswith(what), "value"].item() / kwh
        yield from ((place, customer, "district_heat", price, "EUR", source) for customer in CUSTOMERS)


def district_heat(known: list[Row]) -> Iterator[Row]:
    """Europe's district heat. In France and the Netherlands it costs homes what gas does, within 3%."""
    for place, customer, carrier, price, currency, _ in known:
        if (place, carrier) == ("FI", "district_heat"):
            source = "Assumed: as in Oulu, Finland"
            yield from ((code, customer, carrier, price, currency, source) for code in HEAT_AS_IN_FINLAND)
        elif carrier == "gas" and place not in HEAT_AS_IN_FINLAND:
            yield place, customer, "district_heat", price, currency, "Assumed: the price of gas"


def world() -> Iterator[Row]:
    """The World Bank's one price of electricity for each country, raised from its latest year."""
    rows = table("prices/world-electricity-business/prices.csv").query("us_cents_per_kwh > 0")
    # Venezuela's is converted at an official rate that nobody paid.
    rows = rows.query("country != 'VE'").replace({"country": {"WEST BANK AND GAZA": "PS"}})
    for country, year, cents in rows.sort_values("year").groupby("country").tail(1).itertuples(index=False):
        price = cents / 100 * (1 + currencies().yearly_rise) ** (YEAR - year)
        source = f"Assumed: the World Bank's price of {year}"
        yield from ((country, customer, "electricity", price, "USD", source) for customer in CUSTOMERS)


def price_levels() -> pd.Series:
    """Return each country's price level of investment in 2018, over Germany's, from Eurostat."""
    levels = table("prices/works/comparative_level_investment.csv", skiprows=3, index_col=0)["2018"]
    levels = pd.to_numeric(levels, errors="coerce").dropna()
    levels = (levels / levels["Germany"])[levels.index.isin(CODES)].rename(CODES)
    return levels.round(3).sort_index().rename_axis("place").rename("level")


def country_currencies() -> pd.DataFrame:
    """Each country's currency, with the World Bank's mean official rate of `YEAR`."""

    def currency(country: str, year: int) -> str | None:
        return next(iter(get_territory_currencies(country, datetime.date(year, 7, 1))), None)

    aliases = {row["code3"]: row["code"] for row in shipped_rows("grids.csv")}
    rates = table("prices/exchange-rates/world_bank.csv").query("year == @YEAR and iso3 in @aliases")
    per_usd = rates["local_per_usd"].groupby([currency(aliases[code], YEAR) for code in rates["iso3"]])
    known = per_usd.median().to_dict() | currencies().per_usd
    rows = [
        {"place": country, "currency": code, "per_usd": float(f"{known[code]:.6g}")}
        for country in sorted(get_global("territory_currencies"))
        if (code := currency(country, TODAY)) in known
    ]
    return pd.DataFrame(rows)


def main() -> None:
    folder = shipped_folder("archetypes")
    known = [*national_tariffs(), *europe()]
    prices = pd.DataFrame([*known, *district_heat(known), *united_states(), *world()], columns=COLUMNS)
    prices = prices.dropna().drop_duplicates(COLUMNS[:3]).sort_values(COLUMNS[:3])  # the first is the best
    prices.round(4).to_csv(folder / "place_prices.csv", index=False)
    price_levels().to_csv(folder / "price_levels.csv")
    country_currencies().to_csv(folder / "country_currencies.csv", index=False)


if __name__ == "__main__":
    main()
