"""Write the archetypes of TABULA's twenty countries. Run `python -m derive.europe`, and then the surveys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.sites import data_folder
from derive import envelopes
from derive.envelopes import Keys, band_name, europe
from urbancarbon.place.grids import grids

HEADING = """Written by `python -m derive.europe`. docs/shipped-libraries.md says how.
Homes: IEE Projects TABULA + EPISCOPE (www.episcope.eu), as built. Other uses: the MODERATE project (CC BY
4.0)."""
GROSS_SHARE, GLASS_SHARE = 0.7, 0.7  # TABULA's volume over the gross one; and its windows less their frames
# Assumed, with Eurostat's cooling in view: of a cooled home's demand, as one room is cooled for some hours.
COOLED_IN_USE = 0.22
ROOM_BY_ROOM_UNHEATED = 0.72  # assumed: the `unheated_share` of the countries with a `cooler_k`
LEAST_COOLED_SHARE = 0.1


class Country(NamedTuple):
    """Which of TABULA's series is used, and what is assumed of its buildings."""

    code3: str
    series: str = "N"
    wall: str = "rendered block wall"  # once walls are insulated
    central_until: int = 0  # its blocks of flats have central plant, if they were begun by this year
    cooler_k: float = 0  # where homes are heated room by room, for a few hours


ALWAYS = 9999
CAVITY, TIMBER = "brick and block wall", "boarded timber wall"
COUNTRIES = {
    "AT": Country("AUT", central_until=ALWAYS),
    "BE": Country("BEL", wall=CAVITY),
    "BG": Country("BGR", cooler_k=4),
    "CY": Country("CYP", cooler_k=2),
    "CZ": Country("CZE", central_until=ALWAYS),
    "DE": Country("DEU", central_until=ALWAYS),
    "DK": Country("DNK", wall=CAVITY, central_until=ALWAYS),
    "ES": Country("ESP", "ME", CAVITY, cooler_k=2),
    "FR": Country("FRA", central_until=1981),
    "GB": Country("", "ENG", CAVITY),
    "GR": Country("GRC", "ZoneB", cooler_k=2),
    "HU": Country("HUN", central_until=ALWAYS),
    "IE": Country("IRL", wall=CAVITY),
    "IT": Country("ITA", "MidClim"),
    "NL": Country("NLD", wall=CAVITY),
    "NO": Country("", wall=TIMBER, central_until=ALWAYS),
    "PL": Country("POL", central_until=ALWAYS),
    "RS": Country("", cooler_k=2),
    "SE": Country("SWE", "N", TIMBER, central_until=ALWAYS),
    "SI": Country("SVN", central_until=ALWAYS),
}
SECTORS = {
    "office": "Offices",
    "hotel": "Hotels and Restaurants",
    "retail": "Trade",
    "school": "Education",
    "warehouse": "Other non-residential buildings",
}
# The age bands of other uses, each with the last year of MODERATE's bands and a year of TABULA's.
OTHER_BANDS = [(None, 1979, 1979, 1970), (1980, 2009, 2010, 1995), (2010, None, 2020, 2020)]
# Assumed, where TABULA's example has the same leaks at every age.
DUTCH_LEAKS_ACH = {1975: 0.49, 1992: 0.38, 2006: 0.35, 2015: 0.24}


def examples(code: str, kinds: tuple[str, ...]) -> pd.DataFrame:
    """TABULA's generic example of each age, by its first year, of the first of `kinds` that has one."""
    table = pd.read_csv(data_folder() / "stock/tabula/buildings_existing.csv")
    pattern = rf"{code}\.{COUNTRIES[code].series}\.({'|'.join(kinds)})\.[\d-]+\.Gen\.ReEx\.001\.001"
    table = table[table["Code_BuildingVariant"].str.fullmatch(pattern)]
    table = table.sort_values(
        "Code_BuildingSizeClass", key=lambda names: names.map(kinds.index), kind="stable"
    )
    return table.drop_duplicates("Year1_Building").set_index("Year1_Building", drop=False).sort_index()


def u_value(row: pd.Series, part: str) -> float:
    """Of the first kind of a part that the building has."""
    names = [f"{part.title()}_{number}" for number in (1, 2)]
    return float(
        next(
            (row[f"U_{name}"] for name in names if row[f"U_{name}"] and row[f"A_{name}"]),
            row[f"U_{names[0]}"],
        )
    )


def envelope(code: str, row: pd.Series, is_house: bool) -> Keys:
    """An example's fabric as an archetype's keys."""
    country, year = COUNTRIES[code], row["Year1_Building"]
    is_timber = country.wall == TIMBER and is_house
    insulated = country.wall if is_timber or country.wall != TIMBER else CAVITY
    structure = (
        "light timber" if is_timber else "masonry and joists" if is_house or year < 1945 else "masonry"
    )
    if not is_house and year >= (1945 if row["Code_BuildingSizeClass"] == "AB" else 1956):
        structure = "concrete"
    pitch_deg = 0 if row["Code_RoofType"] == "FR" else 30 if country.cooler_k or code in ("NO", "SE") else 40
    keys: Keys = {"structure": structure}
    keys |= envelopes.wall(u_value(row, "wall"), insulated, country.wall == CAVITY and year > 1918)
    if is_timber:
        keys |= {"wall": TIMBER, "party_wall": "timber party wall", "partition": "timber partition"}
    if u := u_value(row, "roof"):
        keys |= envelopes.roof(
            u, structure, pitch_deg, bool(pitch_deg) and row["Code_AtticCond"] in ("C", "P")
        )
    if u := u_value(row, "floor"):
        keys["floor_u"] = round(u, 3)
        if 3.4 < u < 3.6:  # too near the bare slab's for any insulation to make up
            keys["floor"] = "thick ground slab"
    keys |= envelopes.window(u_value(row, "window"), GLASS_SHARE * (row["g_gl_n_Window_1"] or 0.7))
    leaks_ach = round(GROSS_SHARE * (row["n_air_infiltration"] + row["n_air_use"]), 2)
    return keys | {
        "thermal_bridge_w_m2k": float(row["delta_U_ThermalBridging_Original"]),
        "infiltration_ach": DUTCH_LEAKS_ACH.get(year, leaks_ach) if code == "NL" else leaks_ach,
    }


def moderate(code: str) -> pd.DataFrame:
    """A country's rows, each with the last `year` of its band."""
    table = pd.read_csv(data_folder() / "stock/eu-moderate/moderate_2020.csv")
    return table[table["country_code"] == COUNTRIES[code].code3].assign(
        year=lambda rows: rows["bage"].str[-4:].astype(int)
    )


def homes(code: str) -> dict[str, Keys]:
    """Houses with their terraces, and blocks of flats with the taller ones, as forms."""
    country, found = COUNTRIES[code], {}
    stock = moderate(code).query("sector == 'Residential sector' and subsector == 'Total'")
    cooled = stock["area_cooled_Mm2"].sum() / stock["area_Mm2"].sum() if len(stock) else 0
    usual: Keys = {"cooled_share": round(COOLED_IN_USE * cooled, 2)} if cooled >= LEAST_COOLED_SHARE else {}
    for use, kinds, forms in (
        ("house", ("SFH", "TH"), ("terraced",)),
        ("apartments", ("MFH", "AB"), ("mid-rise", "high-rise")),
    ):
        bands, others = examples(code, kinds), examples(code, kinds[1:])
        for number, (year, row) in enumerate(bands.iterrows()):
            is_central = use == "apartments" and 0 < country.central_until >= year
            base = europe().archetypes[parent := f"{use} with central plant" if is_central else use]
            last = int(bands.index[number + 1]) - 1 if number + 1 < len(bands) else None
            name, years = band_name(use, int(year) if number else None, last)
            source, keys = f"TABULA {row['Code_BuildingVariant']}", envelope(code, row, use == "house")
            differing: Keys = {}
            if (
                year in others.index
                and others.at[year, "Code_BuildingVariant"] != row["Code_BuildingVariant"]
            ):
                source += f"; as {forms[0]}, {others.at[year, 'Code_BuildingVariant']}"
                other = envelope(code, others.loc[year], use == "house")
                differing = {key: value for key, value in other.items() if keys.get(key) != value}
            if country.cooler_k:
                keys["heating_setpoint_c"] = base.heating_setpoint_c - country.cooler_k
                keys["unheated_share"] = ROOM_BY_ROOM_UNHEATED
            by_form = {form: base.forms.get(form, {}) | differing for form in forms}
            found[name] = {"extends": parent, "source": source, "year_built": years, **keys, **usual}
            found[name]["forms"] = {form: keys for form, keys in by_form.items() if keys}
    return found


def other_uses(code: str) -> dict[str, Keys]:
    """With MODERATE's mean U-values; where it lacks the country, those of the blocks of flats."""
    country, stock, flats, found = COUNTRIES[code], moderate(code), examples(code, ("MFH", "AB")), {}
    for use, sector in SECTORS.items():
        since, structure = 0, "steel" if use == "warehouse" else "concrete"
        for first, last, until, year in OTHER_BANDS:
            example = flats.loc[:year].iloc[-1]
            u = {part: u_value(example, part) or 1 for part in ("wall", "roof", "floor", "window")}
            source = f"Assumed, with the envelope of TABULA {example['Code_BuildingVariant']}"
            rows = stock[(stock["subsector"] == sector) & stock["year"].between(since + 1, until)]
            columns = ["u_walls_W_m2K", "u_roof_W_m2K", "u_floor_W_m2K", "u_windows_W_m2K"]
            rows, since = rows[(rows[[*columns, "area_Mm2"]] > 0).all(axis=1)], until
            if len(rows):
                u = dict(
                    zip(u, np.average(rows[columns], axis=0, weights=rows["area_Mm2"]).tolist(), strict=True)
                )
                source = f"MODERATE, {sector}: its U-values, weighted by floor area. The rest is assumed"
            name, years = band_name(use, first, last)
            found[name] = {
                **{"extends": use, "source": source, "year_built": years, "structure": structure},
                **envelopes.wall(u["wall"], CAVITY if country.wall == CAVITY else "rendered block wall"),
                **envelopes.roof(u["roof"], structure, 0),
                **envelopes.window(
                    u["window"], GLASS_SHARE * (example["g_gl_n_Window_1"] or 0.7), "aluminium"
                ),
                "floor_u": round(u["floor"], 2),
                "thermal_bridge_w_m2k": float(example["delta_U_ThermalBridging_Original"]),
                "infiltration_ach": round(GROSS_SHARE * example["n_air_infiltration"], 2),
                **({"heat_recovery": 0.65} if first == 2010 else {}),
            }
    return found


def main() -> None:
    for code in COUNTRIES:
        grid = grids()[code]
        header = (
            f'place = "{code}"\ndescription = "TABULA\'s homes of {grid.name} by age, and plain other uses"\n'
            'extends = "europe"\ninherit_archetypes = false\n'
        )
        envelopes.write_library(f"europe/{code}", HEADING, header, homes(code) | other_uses(code))


if __name__ == "__main__":
    main()
