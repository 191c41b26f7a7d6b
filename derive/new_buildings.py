"""Write the heating and U-values of today's new buildings. Run `python -m derive.new_buildings`."""

import pandas as pd

from derive import europe_survey, us_survey, world
from derive.europe_survey import stock
from derive.rows import FLATS, HOUSE, SurveyWriter
from urbancarbon.library.folders import read_header
from urbancarbon.library.survey import Case, read_survey
from urbancarbon.shipped import shipped_folder

HEADING = """
The heating and the worst U-values of what a study builds.
Both files are written by `python -m derive.new_buildings`.
The statistics were taken at second hand, from news reports of them. In Europe, other uses are as flats.

Germany: Destatis, buildings completed in 2024. Its heat pumps' shares are for houses and for flats; the
other fuels are apportioned from its totals, and from 2022 for the gas of flats.
The Netherlands: no gas, for which permits ended in 2018; heat pumps and networks as CBS finds them.
Britain: the heat pumps of new homes in England and Wales in 2023 (Confused.com); the rest as the English
Housing Survey's newest homes.
France: the new homes of CIRED's Res-IRF, with heat pumps in place of the gas that RE2020 bars.
The rest of Europe is assumed: the country's newest homes without oil and coal, and with at least Germany's
share of heat pumps in 2022. Where new homes are taken to burn no gas, its share of 2024.
US houses: the Census Bureau's starts of 2023 and 2021 (by way of NAHB), for the nation and five divisions.
States differ as ResStock's homes of the 2010s do. US flats: ResStock's, with an assumed share of heat pumps.
The world's regions are assumed: their mix without coal and oil, and with a quarter of the wood.

U-values are listed for the countries whose code has clearly moved on from TABULA's newest homes. Each is
an assumption after the code that it names, whose text was not at hand.
"""
TODAY = (2020, None)  # what is built earlier is as its library's survey finds it
SIZES = {"houses": {"uses": HOUSE}, "blocks of flats": {}}
WITHOUT_GAS = ("AT", "CH", "DK", "FI", "IE", "IS", "LU", "NO", "SE")  # assumed: by law or by custom
CONDENSING = 0.6  # assumed: of new US gas furnaces
WOOD_IN_NEW = 0.25  # assumed: of a world region's share
CODES_FROM = (2022, None)
U_VALUES = {  # of walls, roofs, floors and windows in W/(m² K), and the code that they are assumed after
    "CY": ((0.4, 0.4, 0.4, 2.25), "the decree of 2020"),
    "ES": ((0.49, 0.4, 0.7, 2.1), "CTE DB-HE of 2019, in its middle zone C"),
    "GB": ((0.18, 0.15, 0.18, 1.4), "England's Part L of 2021, for new elements"),
    "HU": ((0.24, 0.17, 0.3, 1.15), "the rules for nearly zero-energy buildings"),
    "IE": ((0.18, 0.16, 0.18, 1.4), "Part L of 2019"),
    "IT": ((0.29, 0.26, 0.29, 1.8), "the reference building of 2021, in its middle zone D"),
    "NO": ((0.18, 0.13, 0.1, 0.8), "TEK17"),
    "PL": ((0.2, 0.15, 0.3, 0.9), "WT 2021"),
    "SE": ((0.18, 0.13, 0.15, 1.2), "BBR's values for single parts"),
}
PUMP, NETWORK = "heat pump", "district_heat"


def percent(place: str, system: str, dwellings: str = "all", year: int | None = None) -> float:
    """Return a published share in percent: that of one year, or else the latest."""
    rows = stock("new-homes-heating/shares.csv").set_index(["place", "system", "dwellings"]).sort_index()
    by_year = rows.loc[[(place, system, dwellings)]].set_index("year")["percent"]
    return float(by_year[year or by_year.index.max()])


def add_kinds(survey: SurveyWriter) -> None:
    """New boilers are those of equipment.toml, and heat pumps those of the surveys."""
    new = {"gas": 0.9, "propane": 0.9, "biomass": 0.75, "electricity": 1.0, NETWORK: 0.97}
    for fuel, efficiency in new.items():
        survey.kind("heating", fuel, "Assumed, as in equipment.toml", fuel=fuel, efficiency=efficiency)
    survey.kind("heating", "gas furnace", "Assumed: an AFUE of 80%", fuel="gas", efficiency=0.8)
    survey.kind("heating", "condensing furnace", "Assumed: an AFUE of 95%", fuel="gas", efficiency=0.95)
    pumps = {
        PUMP: ("Assumed", europe_survey.HEAT_PUMP_COP),
        "ducted heat pump": (
            "Assumed: an HSPF of 8.8, of which 90% comes true",
            8.8 / us_survey.HSPF_PER_COP * us_survey.HEAT_PUMP_IN_USE,
        ),
    }
    for name, (source, cop) in pumps.items():
        survey.kind("heating", name, source, fuel="electricity", efficiency=cop, curve="air")


def newest(library: str, country: str, size: str) -> pd.Series:
    """Return a survey's heating of its newest homes by kind, without oil and coal."""
    survey = read_survey(shipped_folder("archetypes") / library)
    assert survey is not None
    case = Case(None, "house" if size == "houses" else "apartments", "", 2019)
    row = next(row for row in survey.rows["heating", country] if row.holds(case))
    shares = pd.Series({share.name: share.share for share in row.shares})
    kept = shares.groupby(lambda name: "gas" if "gas" in name else name).sum()
    return kept.drop(["oil", "coal"], errors="ignore")


def with_pumps(shares: pd.Series, least: float) -> dict[str, float]:
    """Return the shares with heat pumps in at least so many of the homes that are on no network."""
    others = shares.drop([PUMP, NETWORK], errors="ignore")
    off_network = others.sum() + shares.get(PUMP, 0)
    pumps = max(shares.get(PUMP, 0), least * off_network)
    others *= (off_network - pumps) / (others.sum() or 1)
    return {**others, PUMP: pumps, NETWORK: shares.get(NETWORK, 0)}


def germany(size: str) -> dict[str, float]:
    """Return the shares of 2024. Gas in flats has fallen since 2022 as it has in all buildings."""
    pumps, wood = percent("DE", PUMP, size), percent("DE", "wood")
    if size == "houses":
        rest = pd.Series({"gas": percent("DE", "gas"), NETWORK: percent("DE", "district heat")})
        rest["biomass"] = wood
        return {PUMP: pumps, **(rest * (100 - pumps) / rest.sum())}
    gas = percent("DE", "gas", size) * percent("DE", "gas") / percent("DE", "gas", year=2022)
    return {PUMP: pumps, "gas": gas, "biomass": wood, NETWORK: 100 - pumps - gas - wood}


def france(size: str) -> dict[str, float]:
    """Return Res-IRF's shares, with heat pumps in place of gas."""
    kinds = {"Electricity-Direct": "electricity", "Heating-District": NETWORK, "Wood fuel-": "biomass"}
    rows = stock("new-homes-heating/france_model_input.csv")
    rows = rows[rows["dwellings"] == ("Single-family" if size == "houses" else "Multi-family")]
    names = [next((kinds[key] for key in kinds if system.startswith(key)), PUMP) for system in rows["system"]]
    return rows.groupby(names)["share"].sum().to_dict()


def add_europe(survey: SurveyWriter) -> None:
    """A row for houses and one for all else, in each country that has a survey of fuels."""
    old = read_survey(shipped_folder("archetypes") / "europe")
    assert old is not None
    countries = sorted(place for aspect, place in old.rows if aspect == "heating")
    british = sum(percent("England and Wales", f"{source} heat pump") for source in ("air", "ground"))
    for size, where in SIZES.items():
        known = {
            "DE": germany(size),
            "FR": france(size),
            "GB": with_pumps(newest("europe/GB", "GB", size), british / 100),
            "NL": {PUMP: percent("NL", "electric mostly heat pump"), NETWORK: percent("NL", "district heat")},
        }
        for country in sorted({*countries, *known}):
            if (shares := known.get(country)) is None:
                found, year = newest("europe", country, size), 2022
                if country in WITHOUT_GAS:
                    found, year = found.groupby(lambda name: PUMP if name == "gas" else name).sum(), 2024
                shares = with_pumps(found, percent("DE", PUMP, size, year) / 100)
            survey.row("heating", shares, TODAY, places=[country], **where)


def recent_us(states: list[str], types: tuple[str, ...]) -> pd.Series:
    """Return ResStock's shares of electricity, gas and propane in the homes of the 2010s."""
    where = {"State": states, us_survey.TYPE: types, "Vintage": "2010s"}
    found = pd.Series(us_survey.by_class(us_survey.shares("heating_fuel", where), us_survey.FUELS.get))
    return (kept := found[["electricity", "gas", "propane"]]) / kept.sum()


def moved(share: float, of_area: float, wanted: float) -> float:
    """Return a state's share once its area's has gone from `of_area` to `wanted`, by the same odds."""
    odds = wanted / (1 - wanted) * (1 - of_area) / of_area
    return share * odds / (share * odds + 1 - share)


def us_kinds(fuels: pd.Series, pumped: float) -> dict[str, float]:
    """Return shares of fuels as shares of kinds. `pumped` is the heat pumps' part of the electric homes."""
    return {
        "ducted heat pump": fuels["electricity"] * pumped,
        "electricity": fuels["electricity"] * (1 - pumped),
        "condensing furnace": fuels["gas"] * CONDENSING,
        "gas furnace": fuels["gas"] * (1 - CONDENSING),
        "propane": fuels["propane"],
    }


def add_us(survey: SurveyWriter) -> None:
    """Homes by state. A division whose heat pumps alone are published has the nation's ratio to them."""
    published = stock("new-homes-heating/shares.csv").set_index(["place", "system"])["percent"] / 100
    published = published[published.index.get_level_values("place").str.startswith("US")].to_dict()
    nation = pd.Series({fuel: published["US", fuel] for fuel in ("electricity", "gas", "propane")})
    pumped = published["US", PUMP] / nation["electricity"]
    detached, attached, flats = us_survey.GROUPS
    houses, divisions = detached + attached, list(us_survey.areas("Census Division"))
    *divisions, (_, all_states, _) = divisions
    for [name], states, _ in divisions:
        pumps, electric = (published.get((f"US, {name}", system)) for system in (PUMP, "electricity"))
        wanted = electric or (pumps and pumps / pumped)
        area = recent_us(states if wanted else all_states, houses)
        for state in states:
            fuels = recent_us([state], houses)
            share = moved(fuels["electricity"], area["electricity"], wanted or nation["electricity"])
            propane = fuels["propane"] / (1 - fuels["electricity"])
            if wanted and (given := published.get((f"US, {name}", "propane"))):
                propane = moved(propane, area["propane"] / (1 - area["electricity"]), given / (1 - wanted))
            fuels[:] = share, (1 - share) * (1 - propane), (1 - share) * propane
            here = {"places": [f"US-{state}"]}
            kinds = us_kinds(fuels, pumps / electric if pumps and electric else pumped)
            survey.row("heating", kinds, TODAY, uses=HOUSE, **here)
            survey.row("heating", us_kinds(recent_us([state], flats), pumped), TODAY, uses=FLATS, **here)
    survey.row("heating", us_kinds(nation, pumped), TODAY, places=["US"], uses=HOUSE)
    survey.row("heating", us_kinds(recent_us(all_states, flats), pumped), TODAY, places=["US"], uses=FLATS)


def add_world(survey: SurveyWriter) -> None:
    """One row for each region's countries."""
    for name, countries in read_header(shipped_folder("archetypes") / "world").serves.items():
        left = {"coal": 0, "oil": 0, "biomass": WOOD_IN_NEW}
        shares = {kind: share * left.get(kind, 1) for kind, share in world.REGIONS[name].heating.items()}
        survey.row("heating", shares, TODAY, places=countries.split())


def add_codes(survey: SurveyWriter) -> None:
    """One kind, and one row, for each part in each country."""
    for country, (values, code) in U_VALUES.items():
        for part, u in zip(("wall", "roof", "floor", "window"), values, strict=True):
            survey.kind(part, country, f"Assumed, after {code}", u=u)
            survey.row(part, {country: 1}, CODES_FROM, places=[country])


def main() -> None:
    survey = SurveyWriter("new-buildings", HEADING)
    add_kinds(survey)
    add_europe(survey)
    add_us(survey)
    add_world(survey)
    add_codes(survey)
    survey.write(standing_only=False)


if __name__ == "__main__":
    main()
