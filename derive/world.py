"""Write the `world` library: coarse archetypes by region and climate. Run `python -m derive.world`."""

from typing import NamedTuple

import pandas as pd

from benchmarks.sites import data_folder
from derive import envelopes
from derive.envelopes import Keys, band_name, europe
from derive.europe import COOLED_IN_USE, ROOM_BY_ROOM_UNHEATED
from derive.europe_survey import add_plant_kinds
from derive.rows import SurveyWriter, add_foundation_kinds

HEADING = """Written by `python -m derive.world`. U-values: IIASA's MESSAGEix-Buildings (Apache-2.0),
which are modellers' assumptions for whole envelopes. All else is assumed."""
BANDS = [(None, 1989, "s2"), (1990, 2014, "s3"), (2015, None, "s51_std")]
WINDOW_SHARE, MOST_WALL_U, MOST_ROOF_U = 0.125, 2.8, 2.5  # IIASA's share; half a brick, and a bare slab
# By the number of the climate zone: how far below Europe's homes are heated, where heating is not central.
COOLER_K = {1: 12, 2: 10, 3: 5, 4: 3, 5: 2, 6: 1, 7: 1, 8: 1}
MOST_HOT_WATER = {1: 0.35, 2: 0.7}  # over Europe's, since people wash in cooler water where it is hot
COOLED_IN_ZONE = {1: 1, 2: 0.6, 3: 0.45, 4: 0.3, 5: 0.15, 6: 0, 7: 0, 8: 0}  # of the region's share
# A shopping centre has kitchens, cold stores and escalators. Set with Singapore's reports in view.
SHOPPING_CENTRES = {
    "medium": {"lighting_w_m2": 16, "equipment_w_m2": 12, "auxiliary_w_m2": 2},
    "large": {"lighting_w_m2": 18, "equipment_w_m2": 18, "auxiliary_w_m2": 4, "terrain": "city"},
}
OTHER_USES = ("office", "hotel", "retail", "school", "warehouse")


class Region(NamedTuple):
    """All but `iiasa` is assumed."""

    description: str
    iiasa: str
    appliances: float  # lighting and plug loads of homes, over Europe's
    hot_water: float  # likewise
    cooled_share: float  # of homes' demand, in the hottest zone
    home_m2: float  # of a flat
    heating: dict[str, float]
    water: dict[str, float]
    cooking: dict[str, float]
    is_fully_heated: bool = False
    codes: tuple[
        tuple[float, float, float], ...
    ] = ()  # later bands' wall, roof and window U, in IIASA's place


ELECTRIC, LPG = {"electricity": 1.0}, {"propane": 0.85, "electricity": 0.15}
REGIONS = {
    "africa": Region(
        "Africa south of the Sahara",
        "AFR",
        0.35,
        0.2,
        0.04,
        55,
        {"electricity": 0.6, "biomass": 0.4},
        ELECTRIC,
        {"propane": 0.4, "biomass": 0.35, "electricity": 0.25},
    ),
    "china": Region(
        "China and its neighbours",
        "CPA",
        0.6,
        0.5,
        0.35,
        90,
        {"district_heat": 0.45, "heat pump": 0.3, "gas": 0.15, "coal": 0.1},
        {"electricity": 0.55, "gas": 0.45},
        {"gas": 0.75, "electricity": 0.25},
    ),
    "eurasia": Region(
        "Russia, the Caucasus and Central Asia",
        "FSU",
        0.7,
        1,
        0.1,
        60,
        {"district_heat": 0.6, "gas": 0.33, "coal": 0.07},
        {"district_heat": 0.55, "gas": 0.3, "electricity": 0.15},
        {"gas": 0.7, "electricity": 0.3},
        True,
    ),
    "gulf": Region(
        "the Gulf states",
        "MEA",
        1.6,
        0.8,
        1,
        120,
        ELECTRIC,
        ELECTRIC,
        {"propane": 0.6, "electricity": 0.4},
        False,
        ((0.9, 0.6, 3.2), (0.57, 0.3, 2.1)),
    ),
    "latin-america": Region(
        "Latin America and the Caribbean",
        "LAC",
        0.6,
        0.35,
        0.12,
        65,
        {"gas": 0.4, "electricity": 0.35, "biomass": 0.25},
        {"electricity": 0.65, "gas": 0.2, "propane": 0.15},
        {"propane": 0.75, "gas": 0.2, "electricity": 0.05},
    ),
    "middle-east": Region(
        "the Middle East, Türkiye and North Africa",
        "MEA",
        0.7,
        0.6,
        0.25,
        95,
        {"gas": 0.65, "electricity": 0.2, "oil": 0.15},
        {"gas": 0.55, "electricity": 0.45},
        {"gas": 0.5, "propane": 0.5},
    ),
    "pacific": Region(
        "Japan, Korea, Australia and New Zealand",
        "PAO",
        1.1,
        1.1,
        0.5,
        75,
        {"heat pump": 0.4, "gas": 0.35, "oil": 0.15, "electricity": 0.1},
        {"gas": 0.6, "electricity": 0.4},
        {"gas": 0.55, "electricity": 0.45},
    ),
    "south-asia": Region(
        "South Asia",
        "SAS",
        0.4,
        0.12,
        0.08,
        65,
        {"electricity": 0.5, "biomass": 0.3, "gas": 0.2},
        ELECTRIC,
        LPG,
    ),
    "southeast-asia": Region(
        "South-East Asia and the Pacific islands", "PAS", 0.55, 0.12, 0.15, 65, ELECTRIC, ELECTRIC, LPG
    ),
}


def envelope(region: Region, band: int, structure: str) -> Keys:
    """Walls and roofs share what the windows leave of IIASA's U-value."""
    table = pd.read_csv(data_folder() / "stock/world-u-values/u_values.csv", index_col="name")
    whole_u = float(table.at[f"{region.iiasa}_mfh_{BANDS[band][2]}", "u_val"])
    window_u = 5.8 if whole_u > 1.8 else 2.9 if whole_u > 0.8 else 1.8
    wall_u = (whole_u - WINDOW_SHARE * window_u) / (1 - WINDOW_SHARE)
    wall_u = MOST_WALL_U if wall_u > MOST_ROOF_U else wall_u  # no insulation is as thin as that would take
    roof_u = min(wall_u, MOST_ROOF_U)
    if band and region.codes:
        wall_u, roof_u, window_u = region.codes[band - 1]
    shgc = 0.7 if window_u > 4 else 0.35 if region.codes else 0.55
    return (
        {"structure": structure, "thermal_bridge_w_m2k": 0.05}
        | envelopes.wall(wall_u, "rendered block wall")
        | envelopes.roof(roof_u, structure, 0)
        | envelopes.window(window_u, shgc, "aluminium")
    )


def home(use: str, region: Region) -> Keys:
    """Its loads, and how far it is heated and cooled in each zone."""
    base, is_gulf = europe().archetypes[use], region.cooled_share == 1
    # Cooking is no less than in Europe, and so is a larger share of less.
    cooking_w_m2 = 1.8 * base.equipment_w_m2 * base.cooking_share
    equipment_w_m2 = region.appliances * base.equipment_w_m2 * (1 - base.cooking_share) + cooking_w_m2

    def hot_water(over_europe: float) -> Keys:
        return {
            "hot_water_l_m2_h": round(base.hot_water_l_m2_h * over_europe, 4),
            "hot_water_loss_w_m2": round(base.hot_water_loss_w_m2 * min(over_europe, 1) ** 2, 2),
        }

    zones = {
        f"{zone}A": {
            "heating_setpoint_c": base.heating_setpoint_c
            - (0 if region.is_fully_heated and zone > 3 else cooler_k),
            "cooled_share": 1
            if is_gulf
            else round(min(region.cooled_share * COOLED_IN_ZONE[zone], COOLED_IN_USE), 2),
            **(hot_water(MOST_HOT_WATER[zone]) if region.hot_water > MOST_HOT_WATER.get(zone, 9) else {}),
        }
        for zone, cooler_k in COOLER_K.items()
    }
    return {
        "lighting_w_m2": round(base.lighting_w_m2 * max(region.appliances, 0.6), 2),
        "equipment_w_m2": round(equipment_w_m2, 2),
        "cooking_share": round(cooking_w_m2 / equipment_w_m2, 2),
        **hot_water(region.hot_water),
        "occupants_m2": 0.03,
        "infiltration_ach": 0.5 if is_gulf else 0.8,
        "open_windows_ach": 0 if is_gulf else 6,
        "cooling_setpoint_c": 23 if is_gulf else 26,
        "cooling_cop": 2.6,
        "cooling_curve": "air",
        "thrift_k": 0,
        "unheated_share": 0 if region.is_fully_heated and use == "apartments" else ROOM_BY_ROOM_UNHEATED,
        **({"dwelling_area_m2": region.home_m2} if use == "apartments" else {}),
        "zones": zones,
    }


def other(use: str, region: Region) -> Keys:
    """Cooled wherever it is hot, apart from schools and warehouses outside the Gulf."""
    is_plain = use in ("school", "warehouse")
    cooled_share = region.cooled_share if is_plain else max(region.cooled_share, 0.7)
    cooler = {
        f"{zone}A": {"heating_setpoint_c": 12 if zone < 3 or use == "warehouse" else 20} for zone in COOLER_K
    }
    keys = {"infiltration_ach": 0.35, "cooled_share": cooled_share, "zones": cooler}
    return keys | {"forms": SHOPPING_CENTRES} if use == "retail" else keys


def write_survey(name: str, region: Region) -> None:
    """The mix of fuels, and no basements."""
    survey = SurveyWriter(f"world/{name}", "Written by `python -m derive.world`. Every share is assumed.")
    add_plant_kinds(survey)
    add_foundation_kinds(survey)
    survey.kind("hot_water", "propane", "Assumed", fuel="propane", efficiency=0.75)
    for fuel, efficiency in {"propane": 0.6, "biomass": 0.2}.items():
        survey.kind("cooking", fuel, "Assumed", fuel=fuel, efficiency=efficiency)
    for aspect, shares in (
        ("heating", region.heating),
        ("hot_water", region.water),
        ("cooking", region.cooking),
    ):
        survey.row(aspect, shares)
    survey.row("foundation", {"slab": 1})
    survey.write()


def main() -> None:
    for name, region in REGIONS.items():
        archetypes = {}
        for use in ("house", "apartments", *OTHER_USES):
            for band, (first, last, _) in enumerate(BANDS):
                title, years = band_name(use, first, last)
                structure = {"house": "masonry", "warehouse": "steel"}.get(use, "concrete")
                keys = other(use, region) if use in OTHER_USES else home(use, region)
                source = (
                    f"Assumed, with IIASA's U-value for {region.iiasa}"
                    if not (band and region.codes)
                    else "Assumed"
                )
                archetypes[title] = {"extends": use, "source": source, "year_built": years}
                archetypes[title] |= envelope(region, band, structure) | keys
        header = f'description = "Coarse buildings of {region.description}"\n'
        header += 'extends = "world"\ninherit_archetypes = false\n'
        envelopes.write_library(f"world/{name}", HEADING, header, archetypes)
        write_survey(name, region)


if __name__ == "__main__":
    main()
