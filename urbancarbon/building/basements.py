"""Find the storeys below ground in a file that has them under a well-known name."""

from collections.abc import Collection

import pandas as pd

from urbancarbon.building.building import Building
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.study.parameters import checked_parameter
from urbancarbon.tables.free_text import UNKNOWN_WORDS, as_text
from urbancarbon.tables.headers import fold_name

# OpenStreetMap, Overture, City Energy Analyst, CityGML, and plain words.
_NAMES = """building:levels:underground num_floors_underground floors_bg storeysBelowGround basements
    basement_levels basement_storeys floors_below floors_below_ground underground_levels"""


def read_basements(attributes: pd.DataFrame, findings: Findings) -> dict[str, float]:
    """Return, by building id, the storeys below ground, for those that have a number."""
    headers = {fold_name(column): column for column in attributes}
    column = next((headers[name] for name in map(fold_name, _NAMES.split()) if name in headers), None)
    if column is None:
        return {}
    findings.add("", "info", "column_chosen", f"basements is read from '{column}'.")
    basements = {}
    for building_id, text in zip(attributes.index, as_text(attributes[column]), strict=True):
        if not text or text.casefold() in UNKNOWN_WORDS:
            continue
        try:
            basements[building_id] = checked_parameter("basements", text.replace(",", "."))
        except ValueError:
            message = (
                f"'{text[:60]}' in the column '{column}' is not a number of storeys, and counts as unknown."
            )
            findings.add(building_id, "warning", "value_unreadable", message)
    return basements


def warn_of_uncounted_basements(
    buildings: Collection[Building], library: Library, findings: Findings
) -> None:
    """One warning for all the basements and parking decks that a library has no construction for."""
    designs = (building.design for building in buildings if "basement_floor" not in building.design.layers)
    if count := sum(bool(each.parameters.basements or each.parameters.parking_m2_m2) for each in designs):
        message = (
            f"{count:,} buildings have basements or parking that are not counted: library '{library.name}' "
            "does not say what they are made of. Give their archetypes a `fit_out`."
        )
        findings.add("", "warning", "basements_uncounted", message)
