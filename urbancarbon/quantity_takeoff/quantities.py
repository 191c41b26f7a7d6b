"""Each element's materials with their masses, and what could not be counted."""

from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.quantity_takeoff.mapping import AIR, FORMWORK, IGNORE
from urbancarbon.quantity_takeoff.pieces import Piece
from urbancarbon.tables.units import KG_PER_TONNE

COUNTED, UNMAPPED, NO_VOLUME, IGNORED = "counted", "unmapped", "no volume", "ignored"
THICKEST_SHEET_M = 0.015
COLUMNS = [
    *("element_id", "element", "level", "material", "volume_m3", "mass_kg", "status", "part", "type", "name"),
    *("given_material", "area_m2", "length_m", "pieces", "volume_from", "geometry_m3", "quantity_set_m3"),
]
_BEARERS = ("wall", "beam", "column")
# The types and positions that make up each element and part of the neighbourhood's vocabulary.
_KINDS_BY_PART = {
    ("substructure", "foundation"): [("footing", ""), *((kind, "ground") for kind in _BEARERS)],
    ("substructure", "floor"): [("slab", "ground")],
    ("structure", "frame"): [("beam", ""), ("column", ""), ("wall", "bearing"), ("rebar", ""), ("other", "")],
    ("structure", "slab"): [("slab", "")],
    ("structure", "stairs"): [("stair", "")],
    ("roof", "roof"): [("slab", "roof"), ("covering", "roof")],
    ("facade", "wall"): [("wall", "external"), ("covering", "external")],
    ("windows", "window"): [("window", ""), ("door", "external")],
    ("partitions", "partition"): [("wall", "internal")],
    ("partitions", "doors"): [("door", "internal")],
    ("services", "services"): [("services", "")],
}
_ELEMENTS_AND_PARTS = {kind: part for part, kinds in _KINDS_BY_PART.items() for kind in kinds}
_DECKS = ("concrete", "precast")
_LININGS = ("board", "finish")


def tabulate_quantities(
    pieces: list[Piece], mapping: pd.DataFrame, library: Library, findings: Findings
) -> pd.DataFrame:
    """Map pieces to library materials and weigh them. An unmapped one keeps its name, and has no mass."""
    by_given = mapping.rename(columns={"name": "given_material"}).drop(columns="note")
    table = pd.DataFrame(pieces).merge(by_given, "left", "given_material")
    if (air := table["material"] == AIR).any():
        air_m3 = table.loc[air, "volume_m3"].sum()
        message = f"{air_m3:,.1f} m³ of air in layers is no material, and is left out."
        findings.add("", "info", "air_left_out", message)
    table = table[~air].reset_index(drop=True)
    # A name with several materials splits its volume. With one, the share is how much of the volume is solid.
    whole = table["given_material"].map(mapping.groupby("name")["share"].sum())
    for column in ("volume_m3", "geometry_m3", "quantity_set_m3", "given_mass_kg"):
        table[column] *= table["share"] / whole
    density = material_field(table, library, "density_kg_m3").astype(float)
    weighed_kg = table["volume_m3"] * whole * density
    table["mass_kg"] = table["given_mass_kg"].where(density.notna()).fillna(weighed_kg)
    table["category"] = material_field(table, library, "category").fillna("")
    is_form = table["material"] == FORMWORK
    is_measured = table["mass_kg"].notna() | (is_form & table[["area_m2", "volume_m3"]].notna().any(axis=1))
    has_none = table["volume_m3"].isna() & table["given_mass_kg"].isna()
    table["status"] = np.select(
        [table["material"] == IGNORE, is_measured, has_none], [IGNORED, COUNTED, NO_VOLUME], UNMAPPED
    )
    table["volume_from"] = table["volume_from"].where(table["volume_m3"].notna(), "")
    table["material"] = table["material"].mask(table["material"].isin(["", IGNORE]), table["given_material"])
    table[["element", "part"]] = [_element_and_part(row) for row in table.itertuples()] or np.zeros((0, 2))
    is_sheet = table["category"].isin(["metal", "plastic", "roofing"])
    thick = table[is_sheet & (table["thickness_m"] * whole > THICKEST_SHEET_M)]
    for (given, material), rows in thick.groupby(["given_material", "material"]):
        message = (
            f"'{given}' is up to {1000 * rows['thickness_m'].max():.0f} mm thick, and counts as solid "
            f"{material}: {rows['mass_kg'].sum() / KG_PER_TONNE:,.1f} t. If it is a sheet or a frame, lower "
            "its share in the mapping."
        )
        findings.add("", "warning", "thick_sheet", message)
    return table


def material_field(rows: pd.DataFrame, library: Library, field: str) -> pd.Series:
    """Look up one property of each row's material. It is NaN for a material that the library lacks."""
    return rows["material"].map({name: getattr(each, field) for name, each in library.materials.items()})


def _element_and_part(row: Any) -> tuple[str, str]:
    category, material = row.category, row.material
    element, part = _ELEMENTS_AND_PARTS.get((row.type, row.position), ("finishes", "coverings"))
    if part == "roof" and (category in _DECKS or material in ("rebar", "clt", FORMWORK)):
        return "structure", "roof_deck"
    # As in the libraries, a lining or a floor covering is a finish of its part, and is renewed.
    is_finish = category in _LININGS or material in ("parquet", "vinyl flooring")
    return ("finishes" if is_finish and part not in ("partition", "doors", "window") else element), part


def tabulate_missing(table: pd.DataFrame) -> pd.DataFrame:
    """List what is not counted, by name and reason, with its share of the rows, the volume and the area."""
    groups = table[table["status"] != COUNTED].groupby(["status", "given_material"])
    gaps = groups[["volume_m3", "area_m2"]].sum(min_count=1).assign(rows=groups.size())
    gaps["share_of_rows"] = gaps["rows"] / (len(table) or np.nan)
    gaps["share_of_volume"] = gaps["volume_m3"] / (table["volume_m3"].sum() or np.nan)
    gaps["share_of_area"] = gaps["area_m2"] / (table["area_m2"].sum(skipna=False) or np.nan)
    return gaps.reset_index().sort_values(["share_of_volume", "rows"], ascending=False)
