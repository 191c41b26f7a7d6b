"""A quantity take-off's answer and tables as text, for its page and the terminal."""

from typing import NamedTuple

import pandas as pd

from urbancarbon.reporting.formatting import number, share
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables

_MOST_MISSING = 15
_SQUARE_FOOT_M2 = 0.09290304


class TakeoffUnits(NamedTuple):
    """The units in which a take-off is shown, and the quantity to divide its kgCO2e and MJ by."""

    divisor: pd.Series  # by alternative
    carbon: str
    energy: str


def takeoff_units(results: ResultTables) -> TakeoffUnits:
    """Choose units per m² if every alternative has a floor area, and otherwise tonnes and GJ."""
    area_m2 = results.summary.set_index("alternative")["floor_area_m2"]
    if area_m2.notna().all():
        return TakeoffUnits(area_m2, "kgCO₂e/m²", "MJ/m²")
    return TakeoffUnits(pd.Series(1000.0, area_m2.index), "tCO₂e", "GJ")


def takeoff_tables(results: ResultTables) -> list[TextTable]:
    """Format each alternative's carbon and energy by stage, and the materials that are not counted."""
    units, summary = takeoff_units(results), results.summary
    divisor = summary["alternative"].map(units.divisor)
    tables = []
    for quantity, unit, suffix in (("Carbon", units.carbon, "kgco2e"), ("Energy", units.energy, "mj")):
        table = {"Alternative": summary["alternative"]} | {
            stage.capitalize(): (summary[f"{stage}_{suffix}"] / divisor).map(lambda value: number(value, 1))
            for stage in ("manufacture", "transport", "erection", "total")
        }
        if suffix == "mj" and (summary["energy_known_share"] < 0.9995).any():
            table["Known for this much of the mass"] = summary["energy_known_share"].fillna(0).map(share)
        tables.append(TextTable(f"{quantity}, in {unit}", pd.DataFrame(table)))
    if len(rows := results.missing.head(_MOST_MISSING)):
        counts = rows["rows"].map("{:,}".format)
        table = {"Material": rows["given_material"], "Why": rows["status"], "Rows": counts}
        for name in ("rows", "volume", "area"):
            table[f"Of the {name}"] = rows[f"share_of_{name}"].map(lambda f: "–" if pd.isna(f) else share(f))
        note = f"None of these is in any total. missing.csv has all {len(results.missing)}."
        tables.append(TextTable("Not counted", pd.DataFrame(table), note))
    return tables


def takeoff_answer(results: ResultTables) -> list[str]:
    """Write a paragraph for each alternative, with its size and its total carbon."""
    paragraphs = []
    for row in results.summary.to_dict("records"):
        rows = results.quantities[results.quantities["alternative"] == row["alternative"]]
        size = f"{row['alternative']}: {row['elements']:,} elements"
        is_scheduled = rows["volume_from"].isin(["schedule", "area × thickness"]).any()
        if is_scheduled and (area_m2 := rows["area_m2"].sum()) and rows["area_m2"].notna().all():
            size += f", {area_m2:,.0f} m² ({area_m2 / _SQUARE_FOOT_M2:,.0f} ft²)"
        if pd.isna(row["total_kgco2e"]):
            total = "None has both a volume and a mapped material, so there is no total yet"
        else:
            at_least = "" if rows["status"].isin(["counted", "ignored"]).all() else "at least "
            tco2e = number(row["total_kgco2e"] / 1000)
            total = f"Making, moving and erecting them emits {at_least}{tco2e} tCO2e"
            if pd.notna(row["floor_area_m2"]):
                total += f", or {row['total_kgco2e_m2']:,.1f} kg for each m² of floor"
        paragraphs.append(f"{size}. {total}.")
    return paragraphs
