"""A building's size, as the number of its dwellings tells it. All the sizes are gross, and assumed."""

import math

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings

HOUSE_DWELLINGS = 2  # a building with more is a block, or a row of houses
FLAT_M2 = 85.0
USUAL_FLAT_M2 = (65.0, 130.0)
LARGE_FLAT_M2, LARGE_HOUSE_M2 = 200.0, 350.0
LEAST_M2_A_DWELLING, MOST_M2_A_DWELLING = 15.0, 600.0  # beyond these, the dwellings tell nothing
MOST_STOREYS, STOREYS_FOR_EACH_M = 60, 1.5  # the latter of the side of an equal square
AGREES_WITHIN = 1.25  # a factor between two floor areas
HOMES = ("residential", "house", "apartments")


def storeys_for_dwellings(
    use: str, dwellings: float, plan_m2: float, guessed: int, is_seen: bool
) -> int | None:
    """Return the storeys that a building's dwellings call for, or None where the `guessed` ones will do.

    `is_seen` says that the guess is from like neighbours, which holds if it gives flats of a usual size.
    """
    if not dwellings > 0:
        return None
    if dwellings <= HOUSE_DWELLINGS:
        most = max(1, round(dwellings * LARGE_HOUSE_M2 / plan_m2))
        if use not in HOMES or plan_m2 > dwellings * MOST_M2_A_DWELLING:
            return None
        return min(most, 2) if guessed > min(most, 4) else None
    if is_seen and USUAL_FLAT_M2[0] <= guessed * plan_m2 / dwellings <= USUAL_FLAT_M2[1]:
        return None
    storeys = max(1, round(dwellings * FLAT_M2 / plan_m2))
    if storeys > min(MOST_STOREYS, STOREYS_FOR_EACH_M * math.sqrt(plan_m2)):
        return None  # the count is likelier that of a whole estate
    if use not in HOMES:  # they lie over a storey of its own use
        return storeys + 1 if storeys + 1 > guessed and dwellings * FLAT_M2 > plan_m2 / 2 else None
    if plan_m2 > dwellings * MOST_M2_A_DWELLING:
        return None
    is_terrace = storeys == 1 and 2 * plan_m2 / dwellings <= LARGE_FLAT_M2
    return 2 if is_terrace else storeys


def judge_empty_homes(rows: pd.DataFrame, findings: Findings) -> None:
    """Report the homes that have 0 dwellings. Where most have, the 0 stands for unknown, and is blanked."""
    counts = rows.loc[(rows["status"] == "modelled") & rows["use"].isin(HOMES), "dwellings"].dropna()
    empty = counts.index[counts == 0]
    message = "It is residential, with 0 dwellings, so it has no household. Blank the 0 if that is not known."
    if len(empty) > max(len(counts) / 2, 2):
        rows.loc[empty, "dwellings"] = np.nan
        message = (
            "Most homes have 0 dwellings, so that is taken for unknown, and their size gives the number."
        )
    for building_id in empty:
        findings.add(str(building_id), "warning", "dwellings_zero", message)


def report_crowded(rows: pd.DataFrame, findings: Findings) -> None:
    """Warn of each modelled building that is too small for its dwellings."""
    each_m2 = rows["floor_area_m2"] / rows["dwellings"]
    for building_id, area_m2 in each_m2[each_m2 < LEAST_M2_A_DWELLING].items():
        message = (
            f"Its shape gives each of its dwellings only {area_m2:.0f} m². Both are used: check its storeys, "
            "and whether the dwellings are those of a whole estate."
        )
        findings.add(str(building_id), "warning", "dwellings_mismatch", message)


def has_supported_size(table: pd.DataFrame) -> np.ndarray:
    """Return whether each building has a floor area that its given one, or its flats, bear out."""
    ratio = table["floor_area_m2"] / table["given_floor_area_m2"]
    by_area = ratio.between(1 / AGREES_WITHIN, AGREES_WITHIN)
    each_m2 = table["floor_area_m2"] / table["dwellings"].where(table["dwellings"] > HOUSE_DWELLINGS)
    return (by_area | each_m2.between(USUAL_FLAT_M2[0], LARGE_FLAT_M2)).to_numpy(bool)
