"""Write the limits of the US energy codes. Run `python -m derive.laws`.

The commercial codes are from PNNL's building-energy-standards-data 0.3.3 (BSD 2-clause, Battelle).
The IECC's residential tables were retyped at second hand.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.sites import data_folder
from urbancarbon.shipped import shipped_folder

Row = dict[str, Any]

W_M2K_PER_BTU = 5.678
ZONES = ["1A", "1B", "2A", "2B", "3A", "3B", "3C", "4A", "4B", "4C", "5A", "5B", "5C", "6A", "6B", "7A", "8A"]
EDITIONS = {f"90.1-{year}": f"ASHRAE 90.1-{year}" for year in range(2004, 2026, 3)}
EDITIONS |= {f"IECC-{year}": f"IECC {year}" for year in range(2006, 2025, 3)}
# Each limit's surface, and the names that editions give its construction.
KINDS = {
    "mass_wall": ("ExteriorWall", "Mass"),
    "steel_wall": ("ExteriorWall", "SteelFramed"),
    "wood_wall": ("ExteriorWall", "WoodFramed"),
    "deck_roof": ("ExteriorRoof", "IEAD"),
    "attic_roof": ("ExteriorRoof", "Attic and Other"),
    "fixed_window": ("ExteriorWindow", r"^Fixed|all other|\(fixed\)|, fixed"),
    "operable_window": ("ExteriorWindow", r"^Operable|\(operable\)|, operable|all other"),
}
HOME_COLUMNS = {  # the column of the residential tables that gives each U-value
    **{"mass_wall_u": "mass_wall_u", "steel_wall_u": "frame_wall_u", "wood_wall_u": "frame_wall_u"},
    **{"deck_roof_u": "ceiling_u", "attic_roof_u": "ceiling_u", "operable_window_u": "window_u"},
}
GLAZED_PERCENT = 25  # assumed, where a limit depends on the windows' share of the wall
# Assumed: the kind of building in the lighting tables that stands for each use.
LIT_AS = {
    **{"apartments": "multi-?family", "office": "office", "hotel": "hotel(?:/motel)?", "retail": "retail"},
    **{"school": "school/university", "warehouse": "warehouse", "restaurant": "dining: family"},
    **{"hospital": "hospital", "care_home": "dormitory", "clinic": "health.care.clinic"},
    **{"assembly": "convention center", "worship": "religious .*"},
}
# Assumed: the plant's size in Btu/h. Flats have their own, and other uses a boiler and rooftop units.
HOME_BTU_H, BOILER_BTU_H, ROOFTOP_BTU_H = 30_000, 500_000, 100_000
COP_PER_SEER = 3.3 / 13  # over a season in use, as the US library takes a SEER of 13; assumed for an IEER too
SEER2_PER_SEER = 0.95  # assumed


def commercial_limits(rows: pd.DataFrame) -> Row:
    """The envelope's limits in one zone. Windows are taken to have no overhang, and to face the sun."""
    rows = rows[
        ~(rows["minimum_percent_of_surface"] > GLAZED_PERCENT)
        & ~(rows["maximum_percent_of_surface"] < GLAZED_PERCENT)
    ]
    found = {}
    for name, (surface, construction) in KINDS.items():
        row = rows[
            (rows["intended_surface_type"] == surface)
            & rows["standards_construction_type"].str.contains(construction)
        ]
        found[f"{name}_u"] = round(row["assembly_maximum_u_value"].iloc[0] * W_M2K_PER_BTU, 3)
        if surface == "ExteriorWindow":
            found[name.replace("window", "shgc")] = row["assembly_maximum_solar_heat_gain_coefficient"].min()
    return found


def commercial_envelopes() -> Iterator[Row]:
    """A row for each edition, class of use and climate zone."""
    table = pd.read_csv(data_folder() / "stock/us-codes/envelope.csv", low_memory=False)
    table = table.fillna({"standards_construction_type": ""})
    for template, code in EDITIONS.items():
        for use in ("Residential", "Nonresidential"):
            of_use = table[(table["template"] == template) & (table["building_category"] == use)]
            for zone in ZONES:
                own, whole = (
                    of_use[of_use["climate_zone_set"] == f"ClimateZone {name}"] for name in (zone, zone[0])
                )
                # One edition lacks a wall in marine 4, which the IECC puts with zone 5.
                is_mass = of_use["standards_construction_type"] == "Mass"
                spare = of_use[is_mass & (of_use["climate_zone_set"] == "ClimateZone 5")]
                limits = commercial_limits(pd.concat([own, whole, *[spare] * (zone == "4C")]))
                yield {"code": code, "use": use.lower(), "zones": zone} | limits


def home_envelopes() -> Iterator[Row]:
    """The IECC's residential tables.

    The source of 2021 lacks mass walls and the SHGC. Assumed: as in 2018, with zone 4's SHGC in zone 5.
    """
    of_2018, of_2021 = (
        pd.read_csv(data_folder() / f"codes/iecc-homes/iecc_{year}.csv") for year in (2018, 2021)
    )
    for zone in ZONES:
        number = 5 if zone == "4C" else int(zone[0])  # the code puts marine 4 with zone 5
        older = of_2018.iloc[min(number, 7) - 1].to_dict()
        newer = older | of_2021.iloc[number - 1].to_dict() | ({"window_shgc": 0.4} if number == 5 else {})
        for code, row in {"IECC 2018": older, "IECC 2021": newer}.items():
            yield {"code": code, "use": "low-rise", "zones": zone, "operable_shgc": row["window_shgc"]} | {
                name: round(row[column] * W_M2K_PER_BTU, 3) for name, column in HOME_COLUMNS.items()
            }


def rated(file: str, template: str, btu_h: float, query: str) -> pd.Series:
    """An edition's last requirement for plant of some kind and size."""
    table = pd.read_csv(data_folder() / "codes/ashrae-90-1" / file).query(query)
    fits = (table["minimum_capacity"] <= btu_h) & (btu_h <= table["maximum_capacity"])
    return table[fits & (table["template"] == template) & table["end_date"].str.endswith("2999")].iloc[0]


def plant_limits(template: str, is_home: bool) -> Row:
    """The least efficiencies of boilers and air conditioners in an edition of Standard 90.1."""
    limits = {}
    for name, fuel in {"gas": "NaturalGas", "oil": "Oil"}.items():
        kind = f"fluid_type == 'Hot Water' and fuel_type == '{fuel}'"
        boiler = rated("boilers.csv", template, HOME_BTU_H if is_home else BOILER_BTU_H, kind)
        ratings = boiler[["minimum_annual_fuel_utilization_efficiency", "minimum_thermal_efficiency"]]
        limits[f"{name}_boiler_efficiency"] = ratings.dropna().iloc[0]
    kind = (
        "equipment_type == 'Air Conditioners' and cooling_type == 'AirCooled' and subcategory != "
        "'Single Package' and heating_type != 'Electric Resistance or None' and "
        "region not in ['Southeastern', 'Southwestern']"
    )
    unit = rated("unitary_air_conditioners.csv", template, HOME_BTU_H if is_home else ROOFTOP_BTU_H, kind)
    ratios = (
        unit["minimum_seasonal_energy_efficiency_ratio"],
        unit["minimum_seasonal_energy_efficiency_ratio_2"] / SEER2_PER_SEER,
        unit["minimum_integrated_energy_efficiency_ratio"],
        unit["minimum_energy_efficiency_ratio"],
    )
    return limits | {"cooling_cop": round(next(filter(pd.notna, ratios)) * COP_PER_SEER, 2)}


def services() -> Iterator[Row]:
    """Lighting and plant, by edition and use. Assumed: an IECC has the plant of the 90.1 before it."""
    lighting = pd.read_csv(data_folder() / "codes/ashrae-90-1/lighting_by_building.csv")
    for template, code in EDITIONS.items():
        of_plant = template if template.startswith("90.1") else f"90.1-{int(template[-4:]) - 2}"
        plant = {is_home: plant_limits(of_plant, is_home) for is_home in (False, True)}
        of_edition = lighting[lighting["edition"] == template]
        for use, kind in LIT_AS.items():
            [w_m2] = of_edition.loc[of_edition["building_type"].str.fullmatch(kind, case=False), "w_per_m2"]
            yield {"code": code, "use": use, "lighting_w_m2": w_m2} | plant[use == "apartments"]


def main() -> None:
    """Write both tables. Zones with the same limits share a row."""
    envelopes = pd.DataFrame([*commercial_envelopes(), *home_envelopes()])
    alike = envelopes.groupby(list(envelopes.columns.drop("zones")), sort=False, dropna=False)["zones"]
    folder = shipped_folder("archetypes")
    alike.agg(" ".join).reset_index().to_csv(folder / "us_codes.csv", index=False)
    pd.DataFrame(services()).to_csv(folder / "us_code_services.csv", index=False)


if __name__ == "__main__":
    main()
