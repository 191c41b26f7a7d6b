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
# All assumed: the usual kWh in two of Eurostat's bands, and in the band whose price we take.
BANDS_KWH = {"electricity": (("DB", 1750), ("DD", 8000)), "gas": (("D1", 2800), ("D2", 15_000))}
USUAL_KWH, MOST_STANDING_EUR = {"electricity": 3500, "gas": 15_000}, 400
US_STANDING_USD, US_USUAL_KWH = {"electricity": 144, "gas": 180}, {"electricity": 10_500, "gas": 20_000}
BRITISH_ENERGY_VAT = 0.05
# Britain charges none on heat pumps, insulation and new homes. Eurostat lacks both countries.
VAT_ON_WORKS = {"GB": 0, "CH": 0.077}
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


def tax_levels() -> pd.DataFrame:
    """Return Eurostat's prices with and without taxes, with a column `place`."""
    rows = table("prices/eurostat-tax-split/by_tax_level.csv")
    return rows.assign(place=rows["country"].map(CODES)).dropna(subset="place")


def vat_rates() -> pd.Series:
    """Return each country's VAT on works. Assumed: the highest that homes' energy bore in 2023 and 2024."""
    rows = tax_levels()
    rows = rows[rows["sector"] == "household"]
    homes = (rows["all_taxes"] / rows["without_vat"] - 1).groupby(rows["place"]).max().round(2)
    return pd.Series(homes.to_dict() | VAT_ON_WORKS, name="vat").sort_index().rename_axis("place")


def standing_charges() -> dict[tuple[str, str], tuple[float, float, str]]:
    """Return by place and carrier a home's yearly charge, the tax in it, and its source.

    Most are read from Eurostat's bands: a small user pays more for each kWh than a large one.
    """
    bands = table("prices/eurostat-tax-split/by_band.csv").query("sector == 'household'")
    bands = bands.assign(band=bands["band"].str[-2:], place=bands["country"].map(CODES))
    prices, vat, charges = (
        bands.pivot_table("eur_per_kwh", ["fuel", "place", "half_year"], "band"),
        vat_rates(),
        {},
    )
    for carrier, ((small, small_kwh), (large, large_kwh)) in BANDS_KWH.items():
        apart = (prices[small] - prices[large]).loc[carrier] / (1 / small_kwh - 1 / large_kwh)
        for place, charge in apart.groupby("place").median().dropna().clip(0, MOST_STANDING_EUR).items():
            charges[place, carrier] = charge, charge * vat[place] / (1 + vat[place]), "Eurostat's bands"
    dutch = table("prices/national-tariffs/nl_standing_charges.csv").set_index("item")
    dutch *= (1 + currencies().yearly_rise) ** (YEAR - 2018)
    for carrier in CARRIERS:
        items = dutch[f"{carrier}_eur_per_year"]
        paid = items.sum() * (1 + vat["NL"])
        charges["NL", carrier] = paid, paid - items.drop("energy-tax rebate").sum(), "Stedin and RVO"
    heat = table("prices/national-tariffs/district_heat.csv").query("unit == 'EUR/year'")["value"].iloc[0]
    charges["NL", "district_heat"] = heat, heat * vat["NL"] / (1 + vat["NL"]), "the regulator's most for 2024"
    cap = table("prices/national-tariffs/gb_price_cap.csv").set_index("from").loc["2023-10-01"]
    for carrier in CARRIERS:
        charge = cap[f"{carrier}_p_per_day"] * 3.65
        charges["GB", carrier] = (
            charge,
            charge * BRITISH_ENERGY_VAT / (1 + BRITISH_ENERGY_VAT),
            "the same cap",
        )
    return charges


def with_taxes_and_standing_charges(prices: pd.DataFrame) -> pd.DataFrame:
    """Add the tax in each price, and take homes' standing charges out of the prices that hold them."""
    levels = tax_levels()[lambda rows: rows["half_year"].str.startswith(str(YEAR))]
    paid = levels["all_taxes"].where(levels["sector"] == "household", levels["without_vat"])
    customers = levels["sector"].map({"household": "homes", "non-household": "others"})
    taxes = (paid - levels["without_any_tax"]).groupby([levels["place"], customers, levels["fuel"]]).mean()
    vat, charges, rows = vat_rates().to_dict() | {"GB": BRITISH_ENERGY_VAT}, standing_charges(), []
    for place, customer, carrier, price, currency, source in prices.itertuples(index=False):
        rate = vat.get(place, 0) * (customer == "homes")
        tax = taxes.get((place, customer, carrier), price * rate / (1 + rate))
        standing, standing_tax, origin = 0.0, 0.0, ""
        is_american, like = place.startswith("US"), "gas" if source.endswith("price of gas") else carrier
        if customer == "homes" and is_american:
            standing, origin = US_STANDING_USD[carrier], "assumed"
        elif customer == "homes" and (currency == "EUR" or place == "GB") and (place, like) in charges:
            standing, standing_tax, origin = charges[place, like]
        if standing and "without" not in source and place != "GB":
            usual_kwh = (US_USUAL_KWH if is_american else USUAL_KWH)[like]
            price, tax = price - standing / usual_kwh, tax - standing_tax / usual_kwh
        source = source.partition(", without")[0] + f"; standing charge: {origin}" * bool(standing)
        amounts = price, min(tax, price), round(standing), round(standing_tax)
        rows.append((place, customer, carrier, *amounts, currency, source))
    return pd.DataFrame(rows, columns=[*COLUMNS[:4], "tax", "standing", "standing_tax", *COLUMNS[4:]])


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
    with_taxes_and_standing_charges(prices).round(4).to_csv(folder / "place_prices.csv", index=False)
    vat_rates().to_csv(folder / "vat.csv")
    price_levels().to_csv(folder / "price_levels.csv")
    country_currencies().to_csv(folder / "country_currencies.csv", index=False)


if __name__ == "__main__":
    main()
