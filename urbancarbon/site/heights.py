"""Give everything that stands a height and a number of storeys that agree with each other."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings, Severity
from urbancarbon.site.dwellings import storeys_for_dwellings
from urbancarbon.site.neighbours import typical_nearby
from urbancarbon.site.rows import STANDING
from urbancarbon.vocabulary import FURTHER_USES

GENERIC_STOREY_M = 3.2
STOREY_M = dict.fromkeys(("residential", "house", "apartments"), 3.0)
STOREY_M |= {"hotel": 3.2, "office": 3.8, "school": 3.8, "retail": 4.5, "warehouse": 6.0}
LOWEST_STOREY_M = 2.15
TALLEST_STOREY_M = 8.0
TALLEST_HALL_M = 45.0
ONE_STOREY_WAREHOUSE_M = 15.0
ROOMED_USES = ("residential", "house", "apartments", "hotel", "office")  # these are never one tall hall
USUAL_STOREY_M = (2.6, 5.5)
DEFAULT_STOREYS = {"apartments": 4, "hotel": 4, "office": 3, "retail": 1, "warehouse": 1}
OTHER_DEFAULT_STOREYS = 2
# A further use has the shape of the one that stands for it.
STOREY_M |= {use: STOREY_M[broad] for use, broad in FURTHER_USES.items()}
DEFAULT_STOREYS |= {
    use: DEFAULT_STOREYS[broad] for use, broad in FURTHER_USES.items() if broad in DEFAULT_STOREYS
}
KIOSK_AREA_M2 = 28.0
PLAN_M_PER_STOREY = 2.0  # a guess adds a storey for each such length of the side of an equal square
MOST_GUESSED_STOREYS = {"modelled": 20, "context": 8}
MOST_GUESSED_HOUSE_STOREYS = 4
MOST_STOREYS_BY_AREA = 120
TALLEST_BUILDING_M = 1100.0


@dataclass
class HeightAndStoreys:
    """The height and storeys of one feature, from the ground to its top, and how they were found."""

    height_m: float
    storeys: float
    guessed: bool = False
    code: str = ""
    severity: Severity = "info"
    message: str = ""


def round_storeys(storeys: float) -> int:
    """Round a number of storeys half up, to at least one."""
    return max(1, math.floor(storeys + 0.5 + 1e-6))


def rough_height_m(rows: pd.DataFrame) -> pd.Series:
    """Return each feature's height, or an estimate from its storeys. NaN where it has neither."""
    return rows["height_m"].fillna(rows["storeys"] * GENERIC_STOREY_M)


def rough_base_m(rows: pd.DataFrame) -> pd.Series:
    """Return how far above the ground each feature begins, given or estimated from storeys. 0 if unknown."""
    return rows["base_m"].fillna(rows["base_storeys"] * GENERIC_STOREY_M).fillna(0.0)


def fill_heights(rows: pd.DataFrame, findings: Findings, weighs_sizes: bool) -> None:
    """Fill in heights and storeys from a building's attributes, then similar neighbours, then defaults."""
    _drop_implausible_sizes(rows, findings)
    standing = rows["status"].isin(STANDING)
    sizes = {row.Index: size for row in rows[standing].itertuples() if (size := _size_from_attributes(row))}
    _store_sizes(rows, sizes, findings)
    donors = rows.loc[standing & rows["heated"] & ~rows["height_guessed"], "storeys"].dropna()
    unknown = rows[standing & rows["storeys"].isna()]
    nearby = typical_nearby(unknown, donors, rows)
    guesses = {
        row.Index: _guess_size(row, storeys, weighs_sizes)
        for row, storeys in zip(unknown.itertuples(), nearby, strict=True)
    }
    _store_sizes(rows, guesses, findings)
    if (is_estimated := standing & rows["size_estimated"]).any():
        rows.loc[is_estimated, "height_guessed"] = True
        message = f"{is_estimated.sum():,} heights are their publisher's estimates, and count as guesses."
        findings.add("", "info", "height_estimated", message)


def _drop_implausible_sizes(rows: pd.DataFrame, findings: Findings) -> None:
    active = rows["status"] != "skipped"
    for name, most in (("height_m", TALLEST_BUILDING_M), ("storeys", TALLEST_BUILDING_M / GENERIC_STOREY_M)):
        absurd = active & (rows[name] > most)
        for building_id, value in rows.loc[absurd, name].items():
            message = f"No building has {name} = {value:g}; it is taken as unknown."
            findings.add(str(building_id), "warning", "height_implausible", message)
        rows.loc[absurd, name] = np.nan
    for building_id, storeys in rows.loc[active & (rows["storeys"] % 1 > 0), "storeys"].items():
        rows.at[building_id, "storeys"] = round_storeys(storeys)
        message = f"{storeys:g} storeys are modelled as {round_storeys(storeys)}."
        severity: Severity = "warning" if rows.at[building_id, "status"] == "modelled" else "info"
        findings.add(str(building_id), severity, "storeys_rounded", message)


def _store_sizes(rows: pd.DataFrame, sizes: dict[str, HeightAndStoreys], findings: Findings) -> None:
    if not sizes:
        return
    ids = list(sizes)
    rows.loc[ids, "height_m"] = [float(size.height_m) for size in sizes.values()]
    rows.loc[ids, "storeys"] = [float(size.storeys) for size in sizes.values()]
    rows.loc[ids, "height_guessed"] = [size.guessed for size in sizes.values()]
    for (building_id, size), status in zip(sizes.items(), rows.loc[ids, "status"], strict=True):
        if size.code:
            severity: Severity = size.severity if status == "modelled" else "info"
            findings.add(building_id, severity, size.code, size.message)


def _storey_m(row: Any) -> float:
    """Return the typical storey height for the use. A guessed use never gets a shop's or a warehouse's."""
    typical_m = STOREY_M.get(row.use, GENERIC_STOREY_M)
    return min(typical_m, GENERIC_STOREY_M) if row.use_guessed or not row.heated else typical_m


def _height_m(row: Any, storeys: float) -> float:
    storey_m = _storey_m(row)
    # Only the lowest floors of a shop or a warehouse are tall.
    upper_m = min(storey_m, STOREY_M["office"])
    return round(min(storeys, 2) * storey_m + max(storeys - 2, 0) * upper_m, 3)


def _storeys_in(row: Any) -> int:
    storey_m = _storey_m(row)
    if row.use == "warehouse" and not row.use_guessed and row.height_m <= ONE_STOREY_WAREHOUSE_M:
        return 1
    upper_m = max(row.height_m - 2 * storey_m, 0)
    return round_storeys((row.height_m - upper_m) / storey_m + upper_m / min(storey_m, STOREY_M["office"]))


def _size_from_attributes(row: Any) -> HeightAndStoreys | None:
    by_area = row.reported_floor_area_m2 / row.area_m2
    if row.height_m > 0 and row.storeys > 0:
        return _reconcile_height_and_storeys(row, by_area)
    if row.storeys > 0:
        height_m = _height_m(row, row.storeys)
        message = f"No height: taken as {height_m:g} m, from its storeys ({row.storeys:g})."
        return HeightAndStoreys(height_m, row.storeys, False, "height_from_storeys", "info", message)
    if row.height_m > 0:
        return _size_from_height(row, by_area)
    if 0.5 <= by_area <= MOST_STOREYS_BY_AREA:
        storeys = round_storeys(by_area)
        height_m = _height_m(row, storeys)
        message = (
            f"No height or storeys: {row.reported_floor_area_m2:,.0f} m² of reported floor on a footprint of "
            f"{row.area_m2:,.0f} m² gives storeys = {storeys}, height = {height_m:g} m."
        )
        return HeightAndStoreys(height_m, storeys, True, "storeys_from_floor_area", "info", message)
    return None


def _size_from_height(row: Any, by_area: float) -> HeightAndStoreys:
    if row.height_m < LOWEST_STOREY_M and row.status == "modelled":
        height_m = _height_m(row, 1)
        message = f"A height of {row.height_m:g} m holds no storey: taken as one storey of {height_m:g} m."
        return HeightAndStoreys(height_m, 1, True, "storey_height_conflict", "warning", message)
    if by_area >= 0.5 and USUAL_STOREY_M[0] <= row.height_m / round_storeys(by_area) <= USUAL_STOREY_M[1]:
        storeys = round_storeys(by_area)
        message = f"No storeys: taken as {storeys}, from the reported floor area; the height agrees."
        return HeightAndStoreys(row.height_m, storeys, False, "storeys_from_floor_area", "info", message)
    storeys = _storeys_in(row)
    message = f"No storeys: taken as {storeys}, from its height of {row.height_m:g} m."
    return HeightAndStoreys(row.height_m, storeys, False, "storeys_from_height", "info", message)


def _reconcile_height_and_storeys(row: Any, by_area: float) -> HeightAndStoreys:
    """Keep a height and storeys that agree. Where they conflict, replace the likelier placeholder."""
    storey_m = row.height_m / row.storeys
    roomed = FURTHER_USES.get(row.use, row.use) in ROOMED_USES and not row.use_guessed
    hall = not roomed and row.storeys <= 3 and row.height_m <= TALLEST_HALL_M
    if row.status != "modelled" or LOWEST_STOREY_M <= storey_m <= TALLEST_STOREY_M:
        return HeightAndStoreys(row.height_m, row.storeys)
    if hall and storey_m > TALLEST_STOREY_M:
        message = f"Its storeys are {storey_m:.1f} m high, which is kept: it may be a hall."
        return HeightAndStoreys(row.height_m, row.storeys, False, "tall_storeys", "info", message)
    fitting = _storeys_in(row)
    trust_height = storey_m > TALLEST_STOREY_M
    if by_area > 0 and row.height_m >= LOWEST_STOREY_M and fitting != row.storeys:
        trust_height = abs(math.log(by_area / fitting)) < abs(math.log(by_area / row.storeys))
    conflict = (
        f"A height of {row.height_m:g} m with storeys = {row.storeys:g} gives {storey_m:.1f} m a storey"
    )
    if trust_height:
        message = f"{conflict}: the height is kept, and the storeys are taken as {fitting}."
        return HeightAndStoreys(row.height_m, fitting, True, "storey_height_conflict", "warning", message)
    height_m = _height_m(row, row.storeys)
    message = f"{conflict}: the storeys are kept, and the height is taken as {height_m:g} m."
    return HeightAndStoreys(height_m, row.storeys, True, "storey_height_conflict", "warning", message)


def _guess_size(row: Any, nearby_storeys: float, weighs_sizes: bool) -> HeightAndStoreys:
    if not row.heated or row.area_m2 < KIOSK_AREA_M2:
        storeys, code, source = 1, "height_default", "the default for a small or unheated building"
    elif nearby_storeys > 0:
        by_plan = round_storeys(math.sqrt(row.area_m2) / PLAN_M_PER_STOREY)
        most = min(by_plan, MOST_GUESSED_STOREYS[row.status])
        if row.use == "house":
            most = min(most, MOST_GUESSED_HOUSE_STOREYS)
        storeys, code, source = int(nearby_storeys), "height_from_neighbours", "the median of like neighbours"
        if storeys > most:
            storeys, source = most, f"the most that is guessed for it (like neighbours have {storeys})"
    else:
        storeys = DEFAULT_STOREYS.get(row.use, OTHER_DEFAULT_STOREYS)
        code, source = "height_default", f"the default for {row.use or 'an unknown use'}"
    if weighs_sizes and row.heated:
        is_seen = code == "height_from_neighbours"
        if by_homes := storeys_for_dwellings(row.use, row.dwellings, row.area_m2, storeys, is_seen):
            storeys, code = by_homes, "storeys_from_dwellings"
            source = f"to fit its dwellings ({row.dwellings:g}) on {row.area_m2:,.0f} m² of ground"
    height_m = _height_m(row, storeys)
    if row.base_m > 0 or row.base_storeys > 0:
        below = round_storeys(row.base_storeys if row.base_storeys > 0 else row.base_m / _storey_m(row))
        storeys = max(storeys, below + 1)
        base_m = row.base_m if row.base_m > 0 else below * _storey_m(row)
        height_m = max(_height_m(row, storeys), base_m + (storeys - below) * _storey_m(row))
    message = f"No height or storeys: taken as storeys = {storeys}, height = {height_m:g} m, {source}."
    return HeightAndStoreys(height_m, storeys, True, code, "warning", message)
