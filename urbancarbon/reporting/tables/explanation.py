"""Trace one building's total to its areas, thicknesses, densities and factors."""

from typing import Any

import pandas as pd

from urbancarbon.accounting.lines import BESIDE_THE_TOTALS
from urbancarbon.reporting.formatting import four_digits
from urbancarbon.travel.fleet import PARTS

COLUMNS = [
    *("element", "part", "item", "module", "stage", "first_year", "last_year", "quantity", "unit"),
    *("kgco2e_per_unit", "kgco2e", "installed", "source"),
]
_ITEM_KEYS = ["element", "part", "item"]


def explanation(
    ledger: pd.DataFrame, inventory: pd.DataFrame, stop_year: int, energy_sources: dict[str, str]
) -> pd.DataFrame:
    """Trace one building's ledger and inventory, in one scenario and future, to the parts of its total."""
    lines = ledger[(ledger["year"] < stop_year) & ~ledger["module"].isin(BESIDE_THE_TOTALS)]
    table = lines.groupby([*_ITEM_KEYS, "module", "stage", "unit"], as_index=False, sort=False).agg(
        first_year=("year", "min"),
        last_year=("year", "max"),
        quantity=("quantity", "sum"),
        kgco2e=("kgco2e", "sum"),
    )
    table["kgco2e_per_unit"] = table["kgco2e"] / table["quantity"]
    inventory = inventory[inventory["first_year"] < stop_year]
    rows = []
    for labels, entries in inventory.groupby(_ITEM_KEYS):
        installed = "; ".join(map(_describe_quantity, entries.to_dict("records")))
        rows.append((*labels, installed, "; ".join(entries["source"].unique())))
    items = pd.DataFrame(rows, columns=[*_ITEM_KEYS, "installed", "source"], dtype=str)
    table = table.merge(items, "left", _ITEM_KEYS).fillna({"installed": ""})
    sources = table["source"].fillna(table["item"].map(energy_sources))
    table["source"] = sources.fillna("The library's own rate")
    sizes = [table.groupby(keys)["kgco2e"].transform("sum").abs() for keys in (["element"], _ITEM_KEYS)]
    table = table.assign(element_rank=-sizes[0], item_rank=-sizes[1])
    table = table.sort_values(["element_rank", "element", "item_rank", "part", "item", "first_year"])
    return table[COLUMNS].reset_index(drop=True)


def travel_explanation(travel: pd.DataFrame, stop_year: int) -> pd.DataFrame:
    """Trace the rows of travel.csv, for one scenario and future, to km and their mean factors."""
    rows = travel[travel["year"] < stop_year].melt(
        ["development", "mode", "year", "km", "residents"],
        [f"{part}_kgco2e" for part in PARTS],
        "stage",
        "kgco2e",
    )
    table = rows.groupby(["development", "mode", "stage"], as_index=False, sort=False).agg(
        first_year=("year", "min"),
        last_year=("year", "max"),
        **{
            name: (column, "sum")
            for name, column in {"quantity": "km", "kgco2e": "kgco2e", "people": "residents"}.items()
        },
    )
    each_km = (table["quantity"] / table["people"]).map(four_digits).astype(str)
    return table.assign(
        **{
            "element": "travel",
            "part": table["development"],
            "item": table["mode"],
            "module": "travel",
            "unit": "km",
        },
        stage=table["stage"].astype(str).str.removesuffix("_kgco2e"),
        kgco2e_per_unit=table["kgco2e"] / table["quantity"],
        installed=table["people"].map(four_digits).astype(str) + " resident-years × " + each_km + " km",
        source="The study's, or else ESPON's GGIA and the IEA's fleet, with the manual's assumptions",
    ).sort_values(["part", "item"], kind="stable", ignore_index=True)[COLUMNS]


def _describe_quantity(entry: dict[Any, Any]) -> str:
    area_m2, thickness_m = entry["area_m2"], entry["thickness_m"]
    quantity, unit = entry["quantity"], entry["unit"]
    text = f"{four_digits(quantity)} {unit}"
    if unit == "kg" and thickness_m:
        density = four_digits(quantity / area_m2 / thickness_m)
        text = f"{four_digits(area_m2)} m² × {four_digits(thickness_m)} m × {density} kg/m³ = {text}"
    elif unit == "kg" and area_m2:
        text = f"{four_digits(area_m2)} m² × {four_digits(quantity / area_m2)} kg/m² = {text}"
    when = "there already" if entry["past"] else f"from {entry['first_year']}"
    life = "load-bearing" if entry["load_bearing"] else f"lasts {entry['life_years']} years"
    return f"{text} ({when}, {life})"
