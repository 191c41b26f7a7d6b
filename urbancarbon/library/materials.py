"""Read a table of materials, whose factors may be for a kg, a m² or a m³."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.library.schema import Material
from urbancarbon.study.embodied import ROUTES
from urbancarbon.tables.table import read_table
from urbancarbon.tables.toml import validate
from urbancarbon.tables.units import plain_unit

# Columns that are for each declared unit, and the fields that hold them for each kg.
_PER_UNIT = {
    name: f"{name}_kg"
    for name in (
        *("a1a3_kgco2e", "a1a3_low_kgco2e", "a1a3_high_kgco2e", "biogenic_kgco2"),
        *("c3_kgco2e", "c4_kgco2e", "d_kgco2e", "energy_mj"),
    )
}
_PHYSICAL = ("density_kg_m3", "conductivity_w_mk", "specific_heat_j_kgk", "life_years")
_TEXTS = ("name", "like", "category", "unit", "derivation", "source")
_NUMBERS = (*_PHYSICAL, *_PER_UNIT, "kg_m2", "waste_share", "cement_share", *ROUTES)

# Far outside any real product's, so that a factor beyond them was meant for another unit.
LEAST_KGCO2E_KG = 0.0005
MOST_KGCO2E_KG = 60
MOST_MINERAL_KGCO2E_KG = 3
LEAST_SOLID_KG_M3 = 20
_MINERAL = ("concrete", "precast", "masonry", "mortar", "fill")


def read_materials(
    source: Path | pd.DataFrame, known: Mapping[str, Material], findings: Findings | None = None
) -> dict[str, Material]:
    """Read a table of materials. A row that names one of `known` changes only the fields that it gives.

    One that is `like` another material takes from that what it does not give.
    """
    table = read_table(source, required=("name",), known=(*_TEXTS, *_NUMBERS))
    for column in table.cells.columns.difference([*_TEXTS, *_NUMBERS]):
        if column.casefold().startswith(("a1", "c3", "c4", "d_", "biogenic", "life", "density", "energy")):
            raise InputError(
                f"{table.name}: the column '{column}' would not be read. "
                f"Name it as one of: {', '.join(_NUMBERS)}."
            )
        is_factor = re.search(r"gwp|co2|carbon|emission|factor|^ec|^ef\b", column.casefold())
        if is_factor and "a1a3_kgco2e" not in table.cells:
            raise InputError(
                f"{table.name}: the column '{column}' would not be read. If it is the factor of A1-A3, for "
                "each `unit`, name it a1a3_kgco2e."
            )
    if unread := ", ".join(table.cells.columns.difference([*_TEXTS, *_NUMBERS])):
        if "unit" in table.cells and not table.cells.columns.isin(list(_PER_UNIT)).any():
            raise InputError(
                f"{table.name}: it has a unit but no factor, and {unread} would not be read. "
                "Name the factor of A1-A3 a1a3_kgco2e."
            )
        message = f"{table.name}: not read: {unread}."
        (findings or Findings()).add("", "warning", "material_columns_unread", message)
    if known and table.cells.empty:
        raise InputError(f"{table.name}: the table has no rows. Add a material, or leave the file out.")
    numbers = {name: table.numbers(name) for name in _NUMBERS if name in table.cells}
    by_folded = {name.casefold(): material for name, material in known.items()}
    materials: dict[str, Material] = {}
    for number, row in table.cells.filter(_TEXTS).assign(**numbers).iterrows():
        place = f"{table.name}, row {number} ({row['name']})"
        given = {column: cell for column, cell in row.items() if cell != "" and not pd.isna(cell)}
        old = by_folded.get(row["name"].casefold())
        if like := given.get("like"):
            if like.casefold() not in by_folded:
                hint = nearest_hint(like, [*known, *materials])
                raise InputError(f"{place}: like: unknown material '{like}'. {hint}")
            old = by_folded[like.casefold()].model_copy(update={"name": old.name if old else row["name"]})
        needed = ["a1a3_kgco2e"] * (old is None or "a1a3_kgco2e" in row) + [*_PHYSICAL] * (old is None)
        if blank := [name for name in needed if name not in given]:
            raise InputError(f"{place}: {blank[0]} is missing. Fill it in: a blank is never taken as 0.")
        material = _material_from_row(given, old, table.name, place)
        if material.name in materials:
            raise InputError(f"{place}: this material is listed twice. Remove or rename one row.")
        materials[material.name] = material
        by_folded.setdefault(material.name.casefold(), material)
    return materials


def _material_from_row(given: dict[str, Any], old: Material | None, file: str, place: str) -> Material:
    fields = dict(old or {}) | {column: given[column] for column in given if column in Material.model_fields}
    fields["category"] = fields.get("category", "").casefold()
    if old is not None:
        fields["name"] = old.name
    _check_physical(given, fields["category"], old, place)
    if per_unit := [column for column in _PER_UNIT if column in given]:
        unit_kg = _unit_kg(given, fields["density_kg_m3"], place)
        fields |= {_PER_UNIT[column]: given[column] / unit_kg for column in per_unit}
    if "a1a3_kgco2e" in given:
        _check_factor(fields["a1a3_kgco2e_kg"], fields["category"], place)
        if old is not None:
            # The library's range, source and regional rule were those of its own factor.
            ends = [f"{name}_kg" for name in ("a1a3_low_kgco2e", "a1a3_high_kgco2e") if name not in given]
            fields |= dict.fromkeys([*ends, "derivation"]) | {"source": given.get("source", Path(file).name)}
    if shares := {route: given[route] for route in ROUTES if route in given}:
        fields["end_of_life"] = shares
    if "derivation" in given:
        fields["derivation"] = given["derivation"].casefold().replace("mpa", "MPa")
    return validate(Material, fields, place)


def _unit_kg(given: Mapping[str, Any], density_kg_m3: float, place: str) -> float:
    if "unit" not in given:
        raise InputError(f"{place}: unit is missing. Say what the factors are for: kg, m2 or m3.")
    unit = plain_unit(given["unit"])
    masses_kg = {"kg": 1, "m2": given.get("kg_m2", math.nan), "m3": density_kg_m3}
    if unit not in masses_kg:
        raise InputError(
            f"{place}: '{given['unit']}' is not a unit here. Give the factors for a kg, m2 or m3."
        )
    if not masses_kg[unit] > 0:
        column = "kg_m2" if unit == "m2" else "density_kg_m3"
        raise InputError(f"{place}: factors for a {unit} need its mass. Give {column}, above 0.")
    return masses_kg[unit]


def _check_physical(given: Mapping[str, Any], category: str, old: Material | None, place: str) -> None:
    density, heat = given.get("density_kg_m3", math.inf), given.get("specific_heat_j_kgk", math.inf)
    if 0 < density < LEAST_SOLID_KG_M3 and (
        category in (*_MINERAL, "timber") or (old and old.density_kg_m3 > 100 * density)
    ):
        raise InputError(
            f"{place}: density_kg_m3 = {density:g} is lighter than foam. Is it in t/m³? Then "
            f"write {1000 * density:g}."
        )
    if 0 < heat < 5 and old:
        raise InputError(
            f"{place}: specific_heat_j_kgk = {heat:g} looks like kJ/(kg K). Then write {1000 * heat:g}."
        )


def _check_factor(kgco2e_kg: float, category: str, place: str) -> None:
    if kgco2e_kg < 0:
        raise InputError(
            f"{place}: a1a3_kgco2e is negative, so it includes biogenic uptake. Give the fossil part here, "
            "and the uptake as biogenic_kgco2."
        )
    most = MOST_MINERAL_KGCO2E_KG if category in _MINERAL else MOST_KGCO2E_KG
    if kgco2e_kg and not LEAST_KGCO2E_KG <= kgco2e_kg <= most:
        raise InputError(
            f"{place}: a1a3_kgco2e comes to {kgco2e_kg:.3g} kgCO2e/kg, which no such material has. "
            "Check its unit: kg, m2 or m3."
        )
