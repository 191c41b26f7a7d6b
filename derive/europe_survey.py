"""Write the surveys of the `europe` library: the fuels of thirty countries, and the fabric of twenty."""

import pandas as pd

from benchmarks.sites import data_folder
from derive.rows import FLATS, HOMES, HOUSE, SurveyWriter, Years, add_foundation_kinds

# Of houses and of apartments, where TABULA gives all the same code.
ASSUMED_CELLARS = {"GB": (0.03, 0.15), "NL": (0.1, 0.4), "SE": (0.4, 0.9), "IE": (0.02, 0.1)}
# Assumed: the part of Germany's later work that each country's homes have had.
LIKE_GERMANY = {"DE": 1, "CZ": 1, "AT": 1, "PL": 1, "SI": 0.8, "DK": 0.8, "IE": 0.7, "BE": 0.6, "FR": 0.6}
LIKE_GERMANY |= {
    "NO": 0.5,
    "SE": 0.5,
    "HU": 0.5,
    "BG": 0.3,
    "RS": 0.3,
    "IT": 0.25,
    "ES": 0.15,
    "GR": 0.15,
    "CY": 0.1,
}

WRITTEN = "The kinds that survey.csv gives shares of. Both are written by `python -m derive.europe_survey`.\n"
CELLARS = "Cellars: the share of TABULA's examples that have one; assumed in GB, IE, NL and SE.\n"
FUELS_HEADING = """
Heating by country: the shares of households' final energy for space heating in 2019, from the data of
Quintel's Energy Transition Model (MIT), turned into shares of heat by the efficiencies below. Heat
pumps' part of the electric homes is from JRC-IDEES, by way of IIASA's MESSAGEix-Buildings. How houses,
blocks and new buildings differ is assumed, and so are hot water, cooking and all the efficiencies.
Also assumed: Serbia's are Bulgaria's, and Iceland's are nine tenths district heat.
"""
GB_HEADING = """
Shares: the English Housing Survey 2010 (DCLG; Open Government Licence v3), by type and age. Walls and
lofts are moved on to DECC's estimates for the end of 2014, and windows and boilers by an assumed
further step. U-values: RdSAP (BRE), as the National Household Model has it, where a kind says so.
"""
NL_HEADING = """
Fabric: RVO's Voorbeeldwoningen 2022, whose present state is from the survey WoON 2018. It gives mean
U-values of houses as built and now. The share that is insulated is what gives that mean, with an
assumed U for it. Apartments are taken to be as mid terraces. Fuels: CBS, 2019; for new homes, assumed
from the gas ban of 2018.
"""
DE_HEADING = """
Shares and thicknesses of later insulation, and shares of newer windows: IWU's survey of 2016
(Cischinsky and Diefenbach 2018), at second hand.
"""
BORROWED_HEADING = """
No survey of this country was at hand. Assumed: {:.0%} of the shares of later insulation and newer
windows that IWU found in Germany in 2016.
"""

# Over a season, by higher heating value. Assumed.
EFFICIENCIES = {
    "gas": 0.84,
    "oil": 0.78,
    "coal": 0.62,
    "biomass": 0.62,
    "electricity": 1.0,
    "district_heat": 0.95,
}
HEAT_PUMP_COP, HEAT_PUMP_WATER_COP = 2.7, 2.1
# Assumed: how much likelier each fuel is than in the country's homes as a whole.
IN_HOUSES = {"district_heat": 0.2, "oil": 1.2, "biomass": 1.4, "coal": 1.3, "heat pump": 1.4}
IN_BLOCKS = {"district_heat": 2.5, "oil": 0.6, "biomass": 0.1, "coal": 0.3, "heat pump": 0.3}
IN_NEW = {"oil": 0.05, "coal": 0.02, "biomass": 0.4, "electricity": 0.5}
NEW_FROM, NEW_HEAT_PUMPS = 2016, 0.35  # the least share in new houses; half that in new blocks
JRC_CODES = {
    "AT": "AUT",
    "BE": "BEL",
    "CZ": "CZE",
    "DE": "DEU",
    "DK": "DNK",
    "EE": "EST",
    "ES": "ESP",
    "FI": "FIN",
}
JRC_CODES |= {"FR": "FRA", "GB": "GBR", "IE": "IRL", "IT": "ITA", "PL": "POL", "PT": "PRT", "SE": "SWE"}
USUAL_PUMPED = 0.25  # of the electric homes, where JRC-IDEES is not used
GAS_COOKERS = {"GB": 0.6, "NL": 0.65, "DE": 0.1, "IT": 0.9, "": 0.5}  # in homes that are heated with gas

EHS_AGES: dict[str, Years] = {
    **{"pre 1919": (None, 1918), "1919-44": (1919, 1944), "1945-64": (1945, 1964)},
    **{"1965-80": (1965, 1980), "1981-90": (1981, 1990), "post 1990": (1991, 2003)},
}
EHS_TYPES = {
    "detached": {"uses": HOUSE, "forms": ["detached"]},
    "semi detached": {"uses": HOUSE, "forms": ["semi-detached"]},
    "terrace": {"uses": HOUSE},
    "flat": {"uses": FLATS},
}
# DECC's estimates for Great Britain at the end of 2014: of cavities, of solid walls, and of lofts (125 mm).
FILLED_2014, SOLID_INSULATED_2014, LOFTS_2014 = 0.73, 0.04, 0.70
STILL_SINGLE, CONDENSING_NOW = 0.5, 0.8  # assumed: of 2010's single glazing, and of today's gas boilers
RVO_AGES: dict[str, Years] = {
    **{"<1946": (None, 1945), "1946-1964": (1946, 1964), "<1965": (None, 1964)},
    **{"1965-1974": (1965, 1974), "1975-1991": (1975, 1991), "1992-2005": (1992, 2005)},
}
RVO_TYPES = {
    "detached": {"uses": HOUSE, "forms": ["detached"]},
    "semi-detached": {"uses": HOUSE, "forms": ["semi-detached"]},
    "mid terrace": {"uses": HOMES},
}
IWU_AGES: list[Years] = [(None, 1948), (1949, 1957), (1958, 1968), (1969, 1978), (1979, 1994)]


def stock(name: str) -> pd.DataFrame:
    """A table of the reference data."""
    return pd.read_csv(data_folder() / "stock" / name)


def add_plant_kinds(survey: SurveyWriter) -> None:
    """The same in every country."""
    for fuel, efficiency in EFFICIENCIES.items():
        survey.kind("heating", fuel, "Assumed", fuel=fuel, efficiency=efficiency)
        survey.kind("hot_water", fuel, "Assumed", fuel=fuel, efficiency=efficiency - 0.05)
    for name, efficiency in {"condensing gas": 0.86, "older gas": 0.72}.items():
        survey.kind("heating", name, "Assumed", fuel="gas", efficiency=efficiency)
    for aspect, cop in {"heating": HEAT_PUMP_COP, "hot_water": HEAT_PUMP_WATER_COP}.items():
        survey.kind(aspect, "heat pump", "Assumed", fuel="electricity", efficiency=cop, curve="air")
    for fuel, efficiency in {"gas": 0.6, "electricity": 1.0}.items():
        survey.kind("cooking", fuel, "Assumed", fuel=fuel, efficiency=efficiency)


def fuels() -> SurveyWriter:
    """The fuels of each country. Uses other than homes are as blocks of flats."""
    survey = SurveyWriter("europe", WRITTEN + FUELS_HEADING)
    add_plant_kinds(survey)
    energy = stock("eu-heating-fuels/space_heating_energy_shares.csv").rename(columns={"wood": "biomass"})
    energy = energy.set_index(energy["country"].str[:2].replace("EL", "GR")).drop("UK")
    energy.loc["RS"] = energy.loc["BG"]
    energy.loc["IS"] = (
        energy.loc["NO"].to_dict()
        | dict.fromkeys(EFFICIENCIES, 0)
        | {"district_heat": 0.9, "electricity": 0.1}
    )
    homes = stock("eu-heating-fuels/dwelling_shares_jrc_idees.csv").set_index("country")
    for country, row in energy.iterrows():
        jrc = homes.loc[JRC_CODES[country]] if country in JRC_CODES else None
        pumped = USUAL_PUMPED if jrc is None else jrc["heat_pump"] / (jrc["heat_pump"] + jrc["electricity"])
        heat = pd.Series({fuel: row[fuel] * efficiency for fuel, efficiency in EFFICIENCIES.items()})
        electric = heat["electricity"] / (1 - pumped + pumped / HEAT_PUMP_COP)
        heat["heat pump"], heat["electricity"] = electric * pumped, electric * (1 - pumped)
        for likelier, least, where in (
            (IN_HOUSES, NEW_HEAT_PUMPS, {"uses": HOUSE}),
            (IN_BLOCKS, NEW_HEAT_PUMPS / 2, {}),
        ):
            old = heat.mul(pd.Series(likelier), fill_value=1)
            new = old.mul(pd.Series(IN_NEW), fill_value=1)
            new["heat pump"] = max(new["heat pump"], new.drop("heat pump").sum() * least / (1 - least))
            survey.row("heating", new.to_dict(), (NEW_FROM, None), places=[country], **where)
            survey.row("heating", old.to_dict(), places=[country], **where)
        water = {"heat pump": pumped / 2, "electricity": 1 - pumped / 2}
        survey.row("hot_water", water, (None, NEW_FROM - 1), places=[country], heated_by=["electricity"])
    for country, share in GAS_COOKERS.items():
        places = [country] if country else [*energy.index.difference(list(GAS_COOKERS))]
        survey.row("cooking", {"gas": share, "electricity": 1 - share}, places=places, heated_by=["gas"])
    everywhere = {"places": [*energy.index, "NL"]}
    survey.row("cooking", {"electricity": 1}, **everywhere)
    for fuel in ("gas", "oil", "district_heat"):
        survey.row("hot_water", {fuel: 1}, heated_by=[fuel], **everywhere)
    survey.row(
        "hot_water",
        {"heat pump": 0.8, "electricity": 0.2},
        (NEW_FROM, None),
        heated_by=["electricity"],
        **everywhere,
    )
    survey.row("hot_water", {"electricity": 1}, **everywhere)
    return survey


def england() -> SurveyWriter:
    """Walls, lofts, windows and fuels by type and age."""
    survey, here = SurveyWriter("europe/GB", WRITTEN + GB_HEADING + CELLARS), {"places": ["GB"]}
    add_plant_kinds(survey)
    solid, filled = "solid brick, 260 mm", "brick and block wall"
    survey.kind(
        "wall",
        "solid",
        "Assumed: 1.7 W/m²K, below the 2.1 of older RdSAP",
        construction="solid brick, 360 mm",
    )
    survey.kind("wall", "insulated solid", "RdSAP, with 50 mm", construction=solid, u=0.6)
    survey.kind("wall", "empty cavity", "RdSAP: 1.6 W/m²K", construction="empty cavity wall")
    survey.kind("wall", "filled cavity", "RdSAP", construction=filled, u=0.65)
    survey.kind("wall", "cavity of the 1980s", "RdSAP, bands G and H", construction=filled, u=0.6)
    survey.kind("wall", "cavity of the 1990s", "RdSAP, band I", construction=filled, u=0.45)
    survey.kind("wall", "later cavity, filled", "RdSAP, bands G and H", construction=filled, u=0.35)
    survey.kind("roof", "bare loft", "RdSAP", construction="old tiled roof", u=2.3)
    for name, u in {"thin loft": 0.55, "fair loft": 0.37, "deep loft": 0.2}.items():
        survey.kind("roof", name, "RdSAP, between its steps of thickness", construction="tiled roof", u=u)
    survey.kind("window", "single", "RdSAP", glazing="single, timber", u=4.8, shgc=0.6)
    survey.kind("window", "double", "RdSAP: a hard coating", glazing="double, pvc", u=2.7, shgc=0.52)
    survey.kind("window", "double low-e", "Assumed: since 2002", glazing="double low-e, pvc", u=1.8, shgc=0.5)
    for name, ach in {"draughty": 0.65, "draught-proofed": 0.4}.items():
        survey.kind("air", name, "Assumed: with chimneys, vents and suspended floors", infiltration_ach=ach)
    survey.row("air", {"draughty": 0.4, "draught-proofed": 0.6}, (None, 1990), uses=HOUSE, **here)
    survey.row("air", {"draughty": 0.15, "draught-proofed": 0.85}, (None, 2009), uses=HOMES, **here)
    ehs = stock("england-ehs/shares_2010.csv").set_index(["type", "age"])

    def lofts(row: pd.Series) -> pd.Series:
        shallow = {
            "bare loft": row["loft: none"],
            "thin loft": row["loft: less than 50mm"] + row["loft: 50 up to 99mm"],
        }
        return pd.Series(
            shallow
            | {
                "fair loft": row["loft: 100 up to 149mm"],
                "deep loft": row["loft: 150 up to 199mm"] + row["loft: 200mm or more"],
            }
        )

    nation = ehs.loc["all", "all"]
    still_empty = (1 - FILLED_2014) * (
        1 + nation["wall: cavity with insulation"] / nation["wall: cavity uninsulated"]
    )
    still_shallow = (1 - LOFTS_2014) / (
        1 - (lofts(nation)["deep loft"] + lofts(nation)["fair loft"] / 2) / lofts(nation).sum()
    )
    for kind, homes in EHS_TYPES.items():
        for age, years in EHS_AGES.items():
            row, where = ehs.loc[kind, age], here | homes
            empty, other = row["wall: cavity uninsulated"] * still_empty, row["wall: other"]
            full = 1 - empty - other
            walls = {
                "solid": other * (1 - SOLID_INSULATED_2014),
                "insulated solid": other * SOLID_INSULATED_2014,
            }
            walls |= {"empty cavity": empty, "filled cavity": full}
            if (years[0] or 0) > 1980:
                walls = {f"cavity of the {(years[0] or 0) - 1}s": empty + other, "later cavity, filled": full}
            survey.row("wall", walls, years, **where)
            roofs = lofts(row) * still_shallow
            roofs["deep loft"] += lofts(row).sum() * (1 - still_shallow)
            survey.row("roof", roofs.to_dict(), years, **where)
            partly = (
                0.75 * row["double_glazing: less than half"] + 0.25 * row["double_glazing: more than half"]
            )
            single = STILL_SINGLE * (row["double_glazing: no double glazing"] + partly)
            survey.row(
                "window",
                {"single": single, "double": (1 - single) / 2, "double low-e": (1 - single) / 2},
                years,
                **where,
            )
            gas = row["fuel: gas fired system"]
            heating = {"condensing gas": gas * CONDENSING_NOW, "older gas": gas * (1 - CONDENSING_NOW)}
            heating |= {"electricity": row["fuel: electrical system"], "oil": row["fuel: oil fired system"]}
            heating |= {"coal": row["fuel: solid fuel fired system"], "district_heat": row["fuel: no value"]}
            survey.row("heating", heating, years, **where)
        newer = heating | {"condensing gas": gas, "older gas": 0}
        survey.row("heating", newer, (2004, None), **where)
    return survey


def netherlands() -> SurveyWriter:
    """Insulated shares that give RVO's present means."""
    survey, here = SurveyWriter("europe/NL", WRITTEN + NL_HEADING + CELLARS), {"places": ["NL"]}
    add_plant_kinds(survey)
    insulated_u = {"wall": 0.45, "roof": 0.4, "floor": 0.38, "window": 1.7}
    for part, u in insulated_u.items():
        names = {"wall": {"construction": "brick and block wall"}, "roof": {"construction": "tiled roof"}}
        survey.kind(part, "improved", "Assumed", u=u, **names.get(part, {}))
    survey.kind(
        "window", "improved", "Assumed", glazing="double low-e, pvc", u=insulated_u["window"], shgc=0.45
    )
    survey.kind("window", "double", "RVO", glazing="double, timber", u=2.9, shgc=0.53)
    survey.kind("window", "single", "RVO", glazing="single, timber", u=5.1, shgc=0.6)
    rvo = stock("nl-rvo/houses_original_and_current.csv")
    for kind, homes in RVO_TYPES.items():
        for row in rvo[rvo["type"] == kind].to_dict("records"):
            years, where = RVO_AGES[row["period"]], here | homes
            for part in ("wall", "roof", "floor"):
                first, now = row[f"original_u_{part}"], row[f"current_u_{part}"]
                if first <= now or first <= insulated_u[part]:
                    continue
                name, share = f"original, U {first:.1f}", (first - now) / (first - insulated_u[part])
                bare = {
                    "wall": "solid brick, 150 mm" if first > 2 else "empty cavity wall",
                    "roof": "old tiled roof",
                }
                survey.kind(part, name, "RVO", construction=bare.get(part) if first > 1.5 else None, u=first)
                survey.row(part, {name: 1 - share, "improved": share}, years, **where)
            # Assumed: a third of the windows are the better kind, or more if the mean needs it.
            now = row["current_u_window"]
            better = max(1 / 3, (2.9 - now) / (2.9 - insulated_u["window"]))
            single = (now - 2.9 + better * (2.9 - insulated_u["window"])) / (5.1 - 2.9)
            survey.row(
                "window",
                {"single": single, "double": 1 - single - better, "improved": better},
                years,
                **where,
            )
    survey.row("heating", {"heat pump": 0.75, "district_heat": 0.25}, (2020, None), **here)
    survey.row(
        "heating", {"condensing gas": 0.66, "heat pump": 0.14, "district_heat": 0.2}, (2015, 2019), **here
    )
    survey.row("heating", {"condensing gas": 0.97, "district_heat": 0.03}, uses=HOUSE, **here)
    survey.row("heating", {"condensing gas": 0.9, "district_heat": 0.1}, **here)
    return survey


def like_germany(country: str, part_of_it: float) -> SurveyWriter:
    """IWU's shares of later insulation and of newer windows, or an assumed part of them."""
    heading = DE_HEADING if country == "DE" else BORROWED_HEADING.format(part_of_it)
    survey, where = (
        SurveyWriter(f"europe/{country}", WRITTEN + heading + CELLARS),
        {"places": [country], "uses": HOMES},
    )
    source = "IWU 2016" if country == "DE" else "Assumed: as in Germany"
    means = stock("de-iwu-2016/built_to_1978.csv")["value"]
    for part, thickness_cm in zip(("wall", "roof", "floor"), means, strict=False):
        survey.kind(part, "insulated later", source, added_m=thickness_cm / 100)
    survey.kind(
        "window", "newer", "Assumed, for IWU's mean of 2.1", glazing="double low-e, pvc", u=1.5, shgc=0.45
    )
    for years, row in zip(
        IWU_AGES, stock("de-iwu-2016/insulated_after_construction.csv").to_dict("records"), strict=False
    ):
        for part in ("wall", "roof", "floor"):
            share = part_of_it * row[f"{part}_area_pct"] / 100
            survey.row(part, {"as built": 1 - share, "insulated later": share}, years, **where)
    newer = part_of_it * means[3] / 100
    survey.row("window", {"as built": 1 - newer, "newer": newer}, (None, 1994), **where)
    return survey


def add_cellars(survey: SurveyWriter, country: str) -> None:
    """The share of TABULA's example homes that have a cellar, where it tells them apart; else assumed."""
    add_foundation_kinds(survey)
    examples = stock("tabula/buildings_existing.csv").query("Code_Country == @country")
    examples = examples[examples["Code_CellarCond"].isin(["-", "N", "NI", "P", "C"])]
    is_house = examples["Code_BuildingSizeClass"].isin(["SFH", "TH"])
    for number, uses in enumerate((HOUSE, FLATS)):
        cellars = examples.loc[is_house == (uses == HOUSE), "Code_CellarCond"]
        share = ASSUMED_CELLARS[country][number] if country in ASSUMED_CELLARS else (cellars != "-").mean()
        survey.row("foundation", {"basement": share, "slab": 1 - share}, uses=uses)


def main() -> None:
    surveys = {"GB": england(), "NL": netherlands()}
    surveys |= {code: like_germany(code, part) for code, part in LIKE_GERMANY.items()}
    for country, survey in surveys.items():
        add_cellars(survey, country)
    for survey in (fuels(), *surveys.values()):
        survey.write()


if __name__ == "__main__":
    main()
