"""Write the survey of the `us` library: homes from ResStock's tables, and other uses from CBECS."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from benchmarks.sites import data_folder
from derive.rows import BASEMENT_KINDS, FLATS, HOMES, HOUSE, SurveyWriter, Years, add_foundation_kinds

HEADING = """
The kinds that survey.csv gives shares of. Both are written by `python -m derive.us_survey`.

Homes: means over the housing characteristics of NREL's ResStock, which rest on RECS 2020 and the American
Community Survey, by way of URBANopt's example project. Homes with no fuel or "other fuel" are left out.
Other uses: EIA's CBECS 2012, table B29, by activity, size and age, taken as independent, and moved by an
assumed rule towards each census division's fuels for homes. The shares for cooking, and for the hot water of
other uses, are assumed, and so are their renewed roofs and windows.
Foundations: ResStock for houses. For the rest, the storeys below ground in the Carbon Leadership Forum's new
buildings, by their height; those of row houses and sheds are assumed.
"""
WEIGHT, TYPE, ZONE = "share_of_us_homes", "Geometry Building Type RECS", "ASHRAE IECC Climate Zone 2004"
M2K_W_PER_R = 0.1761
# Assumed: what a vented attic adds to a ceiling, and natural air changes of the gross volume for each ACH50.
ATTIC_M2K_W, ACH_PER_ACH50, FLATS_LEAK_OUTDOORS = 0.2, 1 / 50, 0.6
EXHAUST_ACH = 0.3  # of fans, hoods and dryers, which adds to leaks in quadrature. Both were fitted to RECS
CLADDING_R = 1  # assumed: siding and boards, in h ft² °F/Btu
HOUSE_SIZES_FT2 = ("1500-1999", "2000-2499", "2500-2999")  # small homes leak more for their volume
HSPF_PER_COP, HEAT_PUMP_IN_USE = 3.412, 0.9
GROUPS = {  # ResStock's types, and our uses and forms
    ("Single-Family Detached",): {"uses": HOUSE, "forms": ["detached"]},
    ("Single-Family Attached",): {"uses": HOUSE},
    ("Multi-Family with 2 - 4 Units", "Multi-Family with 5+ Units"): {"uses": FLATS},
}
DECADES: dict[str, Years] = {
    "<1940": (None, 1939),
    **{f"{year}s": (year, year + 9) for year in range(1940, 2010, 10)},
    "2010s": (2010, None),
}
AGES: dict[Years, list[str]] = {  # each with its names in both of ResStock's bandings
    (None, 1959): ["<1940", "1940s", "1950s", "1940-59"],
    (1960, 1979): ["1960s", "1970s", "1960-79"],
    (1980, 1999): ["1980s", "1990s", "1980-99"],
    (2000, None): ["2000s", "2010s", "2000-09"],
}
FUELS = {
    "Natural Gas": "gas",
    "Electricity": "electricity",
    "Fuel Oil": "oil",
    "Propane": "propane",
    "Wood": "biomass",
}
# CBECS 2012, table B29: million ft² by primary heating: electricity, gas, oil, district. 0 if withheld.
CBECS_FUELS = ("electricity", "gas", "oil", "district_heat")
CBECS_ALL = (26205, 42988, 2542, 5797)
CBECS_BY_USE = {
    ("office", "laboratory", "data_centre"): (6053, 7445, 296, 1772),
    ("hotel", "care_home"): (2814, 2086, 0, 594),
    ("retail", "supermarket", "restaurant"): (3901 + 461 + 695, 6337 + 630 + 892, 0, 0),
    ("school", "college"): (2972, 7188, 649, 1096),
    ("hospital",): (160, 1517, 0, 550),
    ("assembly",): (1184, 2820, 0, 883),
    ("warehouse", "worship", "clinic"): (3556 + 1472 + 658, 5855 + 2482 + 900, 0, 0),
}
CBECS_BY_FORM = {
    "small": (10064, 13809, 1118, 0),
    "medium": (8763, 13018, 413, 917),
    "large": (7378, 16161, 348, 4711),
}
CBECS_TO_1979 = (8582, 20495, 993, 3775)
FOLLOWS_HOMES = 0.7  # assumed: the power of a division's fuels for homes, over the nation's


@functools.cache
def table(name: str) -> pd.DataFrame:
    """One of ResStock's tables, with one name for the column of vintages."""
    rows = pd.read_csv(data_folder() / f"stock/us-resstock/{name}.csv", keep_default_na=False)
    return rows.rename(columns={"Vintage ACS": "Vintage"})


def shares(name: str, where: Mapping[str, object] | None = None) -> pd.Series:
    """A table's options, each with the share of US homes that have it and meet `where`."""
    rows = table(name)
    for column, wanted in (where or {}).items():
        rows = rows[rows[column].isin([wanted] if isinstance(wanted, str) else wanted)]
    return rows.iloc[:, rows.columns.get_loc(WEIGHT) + 1 :].mul(rows[WEIGHT], axis=0).sum()


def option_value(parameter: str, option: str, key: str) -> float:
    """A number that ResStock gives an option."""
    rows = table("option_values")
    [text] = rows.loc[(rows["parameter"] == parameter) & (rows["option"].str.strip('"') == option), "values"]
    return float(re.findall(rf"{key}=([\d.]+)", text)[0])


def class_means(
    name: str, classify: Callable[[str], str | None], value: Callable[[str], float]
) -> dict[str, float]:
    """The nation's mean value in each class of a table's options."""
    weights = shares(name)[lambda options: options.index.map(classify).notna() & (options > 0)]
    sums = (weights * weights.index.map(value)).groupby(classify).sum()
    return (sums / weights.groupby(classify).sum()).to_dict()


def by_class(options: pd.Series, classify: Callable[[str], str | None]) -> dict[str, float]:
    """The shares of options, summed into classes."""
    return options.groupby(classify).sum().to_dict()


def areas(column: str) -> Iterator[tuple[list[str], list[str], list[str]]]:
    """Each value of a column of states or regions, with its states and its places; and then the nation."""
    states = table("state_regions")
    for name, rows in states.groupby(column):
        yield [str(name)], list(rows["State"]), [f"US-{state}" for state in rows["State"]]
    yield list(states[column].unique()), list(states["State"]), ["US"]


def wall_class(option: str) -> str:
    """Studs or masonry, and how much insulation."""
    if not option.startswith("Wood"):
        return "bare masonry" if "Uninsulated" in option else "insulated masonry"
    return (
        "empty studs"
        if "Uninsulated" in option
        else "thick batts"
        if option.endswith(("15", "19"))
        else "thin batts"
    )


def wall_u(option: str) -> float:
    """The U-value of one of ResStock's walls, with a cladding on studs."""
    cladding = CLADDING_R * option.startswith("Wood")
    return 1 / (option_value("Insulation Wall", option, "wall_assembly_r") + cladding) / M2K_W_PER_R


def add_walls(survey: SurveyWriter) -> None:
    """Tall blocks keep their own studs, and town houses are all of brick."""
    means = class_means(
        "wall_insulation",
        wall_class,
        wall_u,
    )
    constructions = {
        "empty studs": "empty timber wall",
        "bare masonry": "brick bearing wall",
        "insulated masonry": "brick bearing wall",
    }
    for name, u in means.items():
        u_value = None if name in ("empty studs", "bare masonry") else u
        source = f"ResStock: {u:.2f} W/m²K" + (", which the layers are near" if u_value is None else "")
        survey.kind("wall", name, source, construction=constructions.get(name), u=u_value)
    for regions, states, places in areas("Location Region"):
        for vintage, years in DECADES.items():
            age = next(names for names in AGES.values() if vintage in names)
            by_type = {
                wall: shares(
                    "wall_insulation",
                    {"Location Region": regions, "Vintage": vintage, "Geometry Wall Type": wall},
                )
                for wall in ("Brick", "Concrete", "Wood Frame")
            }
            survey.row("wall", by_class(by_type["Brick"], wall_class), years, places=places, forms=["row"])
            types = shares("wall_type", {"State": states, "Vintage": age})
            mixed = by_class(
                sum(types[wall] * found / (found.sum() or 1) for wall, found in by_type.items()), wall_class
            )
            tall = mixed | {"empty studs": 0, "bare masonry": mixed["bare masonry"] + mixed["empty studs"]}
            survey.row("wall", tall, years, places=places, forms=["mid-rise", "high-rise"])
            survey.row("wall", mixed, years, places=places, uses=HOMES)


def add_roofs(survey: SurveyWriter) -> None:
    """The attics of houses."""
    classes = {"Uninsulated": "bare attic", "R-7": "thin attic", "R-13": "thin attic", "R-19": "fair attic"}
    classes |= dict.fromkeys(("R-30", "R-38", "R-49"), "deep attic")

    def u(option: str) -> float:
        return 1 / (
            option_value("Insulation Ceiling", option, "ceiling_assembly_r") * M2K_W_PER_R + ATTIC_M2K_W
        )

    for name, mean in class_means("ceiling_insulation", classes.get, u).items():
        survey.kind("roof", name, f"ResStock, with an assumed {ATTIC_M2K_W} m²K/W for the attic", u=mean)
    for regions, _, places in areas("Location Region"):
        for vintage, years in DECADES.items():
            found = shares("ceiling_insulation", {"Location Region": regions, "Vintage": vintage})
            survey.row("roof", by_class(found, classes.get), years, places=places, uses=HOUSE)


def window_class(option: str) -> str:
    """A storm window counts as a second pane."""
    return (
        "low-e"
        if "Low-E" in option
        else "single"
        if option.startswith("Single") and "Storm" not in option
        else "double"
    )


def leak_class(option: str) -> str:
    """Three classes of a blower door's result."""
    return ("tight", "draughty", "very draughty")[sum(int(option.split()[0]) > limit for limit in (8, 20))]


def add_windows_and_leaks(survey: SurveyWriter) -> None:
    """Both by climate zone."""
    u, shgc = (
        class_means("windows", window_class, functools.partial(option_value, "Windows", key=key))
        for key in ("window_ufactor", "window_shgc")
    )
    for name, glazing in {
        "single": "single, aluminium",
        "double": "double, pvc",
        "low-e": "double low-e, pvc",
    }.items():
        survey.kind("window", name, "ResStock", glazing=glazing, u=u[name] / M2K_W_PER_R, shgc=shgc[name])
    for name, ach50 in class_means("infiltration", leak_class, lambda option: int(option.split()[0])).items():
        source = f"ResStock: {ach50:.0f} ACH50, over {1 / ACH_PER_ACH50:g}"
        leaks_ach, exhaust = ach50 * ACH_PER_ACH50, f"; with {EXHAUST_ACH} of exhaust, in quadrature"
        survey.kind("air", name, source + exhaust, infiltration_ach=math.hypot(leaks_ach, EXHAUST_ACH))
        source += f", of which an assumed {FLATS_LEAK_OUTDOORS:.0%} is to the outdoors"
        flats_ach = math.hypot(leaks_ach * FLATS_LEAK_OUTDOORS, EXHAUST_ACH)
        survey.kind("air", f"{name} flats", source + exhaust, infiltration_ach=flats_ach)
    for zone, theirs in (
        table("windows").groupby(table("windows")[ZONE].str[:2].replace("7B", "7A"))[ZONE].unique().items()
    ):
        for years, names in AGES.items():
            found = by_class(shares("windows", {ZONE: theirs, "Vintage": names}), window_class)
            survey.row("window", found, years, places=["US"], zones=[str(zone)], uses=HOMES)
        for vintage, years in DECADES.items():
            found = by_class(shares("infiltration", {ZONE: theirs, "Vintage": vintage}), leak_class)
            where = {ZONE: theirs, "Vintage": vintage, "Geometry Floor Area": HOUSE_SIZES_FT2}
            houses = by_class(shares("infiltration_by_area", where), leak_class)
            survey.row("air", houses, years, places=["US"], zones=[str(zone)], uses=HOUSE)
            flats = {f"{name} flats": share for name, share in found.items()}
            survey.row("air", flats, years, places=["US"], zones=[str(zone)], uses=FLATS)


def add_plant_kinds(survey: SurveyWriter) -> float:
    """Describe the plant, and return the share of gas heating that condenses."""

    def burner(option: str) -> str | None:
        return (
            None
            if not option.startswith("Fuel")
            else "condensing"
            if re.search(r"9[\d.]+%", option)
            else "plain"
        )

    def rating(option: str) -> float:
        return float(re.findall(r"([\d.]+)(?:% AFUE| HSPF)", option)[0])

    afue = class_means("heating_efficiency", burner, rating)
    [hspf] = class_means(
        "heating_efficiency", lambda option: "all" if "HSPF" in option else None, rating
    ).values()
    burners = by_class(shares("heating_efficiency"), burner)
    condensing = burners["condensing"] / sum(burners.values())
    survey.kind("heating", "gas", "ResStock's AFUE", fuel="gas", efficiency=afue["plain"] / 100)
    survey.kind(
        "heating", "condensing gas", "ResStock's AFUE", fuel="gas", efficiency=afue["condensing"] / 100
    )
    for fuel in ("oil", "propane"):
        survey.kind("heating", fuel, "Assumed", fuel=fuel, efficiency=0.8)
    survey.kind("heating", "biomass", "Assumed: a stove", fuel="biomass", efficiency=0.6)
    survey.kind("heating", "electricity", "Resistance", fuel="electricity", efficiency=1.0)
    source = f"ResStock's HSPF of {hspf:.1f}, of which an assumed {HEAT_PUMP_IN_USE:.0%} comes true"
    survey.kind(
        "heating",
        "heat pump",
        source,
        fuel="electricity",
        efficiency=hspf / HSPF_PER_COP * HEAT_PUMP_IN_USE,
        curve="air",
    )
    for aspect in ("heating", "hot_water"):
        source = "Assumed: steam, with what its traps and condensate lose inside the building"
        survey.kind(aspect, "district_heat", source, fuel="district_heat", efficiency=0.75)
    for fuel, efficiency in {"gas": 0.62, "propane": 0.62, "oil": 0.63, "electricity": 0.93}.items():
        survey.kind("hot_water", fuel, "ResStock's energy factors, rounded", fuel=fuel, efficiency=efficiency)
    survey.kind("hot_water", "gas boiler", "Assumed", fuel="gas", efficiency=0.75)
    for fuel, efficiency in {"gas": 0.6, "propane": 0.6, "electricity": 1.0}.items():
        survey.kind("cooking", fuel, "Assumed", fuel=fuel, efficiency=efficiency)
    survey.kind("cooling", "central", "Assumed: SEER 13, in use", efficiency=3.3, cooled_share=0.95)
    survey.kind("cooling", "room", "Assumed: EER 10, in half of the rooms", efficiency=2.9, cooled_share=0.45)
    survey.kind("cooling", "none", "No cooling", cooled_share=0.0)
    return condensing


def add_home_plant(survey: SurveyWriter, condensing: float) -> None:
    """Heating and cooling by state, and hot water by division and heating fuel."""
    cooling = {"None": "none", "Room AC": "room"}
    for _, states, places in areas("State"):
        for types, homes in GROUPS.items():
            electric = shares("heating_type", {"State": states, TYPE: types, "Heating Fuel": "Electricity"})
            pumped = electric.filter(like="Heat Pump").sum() / (electric.sum() or 1)
            for years, names in AGES.items():
                where = {"State": states, TYPE: types, "Vintage": names}
                found = by_class(shares("heating_fuel", where), FUELS.get)
                found |= {
                    "heat pump": found["electricity"] * pumped,
                    "electricity": found["electricity"] * (1 - pumped),
                }
                found |= {"condensing gas": found["gas"] * condensing, "gas": found["gas"] * (1 - condensing)}
                survey.row("heating", found, years, places=places, **homes)
            for years, ages in {
                (None, 1979): list(AGES.values())[:2],
                (1980, None): list(AGES.values())[2:],
            }.items():
                found = shares("cooling_type", {"State": states, TYPE: types, "Vintage": ages[0] + ages[1]})
                survey.row(
                    "cooling",
                    by_class(found, lambda option: cooling.get(option, "central")),
                    years,
                    places=places,
                    **homes,
                )
    for _, states, places in areas("Census Division RECS"):
        for theirs, fuel in FUELS.items():
            found = by_class(
                shares("water_heater_fuel", {"State": states, "Heating Fuel": theirs}), FUELS.get
            )
            survey.row("hot_water", found | {"biomass": 0}, places=places, uses=HOMES, heated_by=[fuel])


def add_other_uses(survey: SurveyWriter) -> None:
    """Heating by division, use, size and age."""

    def share_of(counts: tuple[int, ...]) -> pd.Series:
        return pd.Series(counts, CBECS_FUELS) / sum(counts)

    def homes(states: list[str]) -> pd.Series:
        found = pd.Series(by_class(shares("heating_fuel", {"State": states}), FUELS.get))
        return (found / found.sum()).reindex(CBECS_FUELS).fillna(1)

    nation, later = (
        homes(list(table("state_regions")["State"])),
        tuple(map(int.__sub__, CBECS_ALL, CBECS_TO_1979)),
    )
    for _, states, places in areas("Census Division"):
        for uses, by_use in CBECS_BY_USE.items():
            for form, by_form in CBECS_BY_FORM.items():
                for years, by_age in {(None, 1979): CBECS_TO_1979, (1980, None): later}.items():
                    found = share_of(by_use) * share_of(by_form) * share_of(by_age) / share_of(CBECS_ALL) ** 2
                    found *= (homes(states) / nation) ** FOLLOWS_HOMES
                    # Assumed: a third of electric heating is by heat pumps.
                    found["heat pump"], found["electricity"] = (
                        found["electricity"] / 3,
                        found["electricity"] * 2 / 3,
                    )
                    survey.row("heating", found.to_dict(), years, places=places, uses=uses, forms=[form])


def add_later_works(survey: SurveyWriter) -> None:
    """The roofs and windows that older buildings other than homes have had renewed."""
    uses = [use for group in CBECS_BY_USE for use in group]
    survey.kind("roof", "insulated when re-covered", "Assumed", added_m=0.06)
    survey.kind("window", "replaced", "Assumed", glazing="double, aluminium", u=3.0, shgc=0.4)
    survey.row("roof", {"as built": 0.5, "insulated when re-covered": 0.5}, (None, 1979), uses=uses)
    survey.row("window", {"as built": 0.6, "replaced": 0.4}, (None, 1979), uses=uses)


def add_foundations(survey: SurveyWriter) -> None:
    """Basements under houses from ResStock, and under the rest from the CLF's new buildings."""
    add_foundation_kinds(survey)
    kinds = {"Basement": "basement", "Crawlspace": "crawl space", "Slab": "slab", "Ambient": "slab"}
    all_zones = sorted(set(table("foundation_type")[ZONE]))
    for years, vintages in AGES.items():
        for zones in [*([zone] for zone in all_zones if zone != "7AK"), all_zones]:
            where = {TYPE: ["Single-Family Detached", "Single-Family Attached"], ZONE: zones}
            found = shares("foundation_type", where | {"Vintage": vintages + ["2010s"] * (years[1] is None)})
            named = [f"{zones[0]}A"[:2]] if len(zones) == 1 else []
            by_kind = by_class(found, lambda option: kinds[option.split()[-1]])
            survey.row("foundation", by_kind, years, zones=named, uses=HOUSE)
    buildings = pd.read_csv(data_folder() / "quantities/clf-structures/buildings.csv", dtype=str)
    below = buildings["bldg_stories_below"].str[0].astype(int).map(dict(enumerate(BASEMENT_KINDS)))
    above = buildings["bldg_stories_above"].str.extract(r"(\d+)")[0].astype(int)  # where its band starts
    survey.row("foundation", {"slab": 1}, uses=["warehouse", "supermarket", "data_centre"])
    survey.row("foundation", {"basement": 0.8, "slab": 0.2}, forms=["row"])
    for forms, lowest, highest in (
        (["small", "low-rise"], 1, 2),
        (["medium", "mid-rise"], 2, 6),
        (["large"], 2, 21),
        (["high-rise"], 6, 21),
    ):
        survey.row("foundation", below[above.between(lowest, highest)].value_counts().to_dict(), forms=forms)


def add_assumed(survey: SurveyWriter) -> None:
    """What holds wherever no row above does."""
    us = {"places": ["US"]}
    survey.row("hot_water", {"district_heat": 1}, heated_by=["district_heat"], **us)
    survey.row("hot_water", {"gas boiler": 0.85, "electricity": 0.15}, heated_by=["gas"], **us)
    survey.row("hot_water", {"oil": 0.6, "electricity": 0.4}, heated_by=["oil"], **us)
    survey.row("hot_water", {"gas boiler": 0.2, "electricity": 0.8}, **us)
    survey.row("cooking", {"gas": 0.55, "electricity": 0.45}, uses=HOMES, heated_by=["gas"], **us)
    survey.row("cooking", {"propane": 0.4, "electricity": 0.6}, heated_by=["propane"], **us)
    survey.row("cooking", {"gas": 0.08, "electricity": 0.92}, uses=HOMES, **us)
    survey.row("cooking", {"gas": 0.8, "electricity": 0.2}, **us)


def main() -> None:
    survey = SurveyWriter("us", HEADING)
    add_walls(survey)
    add_roofs(survey)
    add_windows_and_leaks(survey)
    add_home_plant(survey, add_plant_kinds(survey))
    add_other_uses(survey)
    add_later_works(survey)
    add_foundations(survey)
    add_assumed(survey)
    survey.write()


if __name__ == "__main__":
    main()
