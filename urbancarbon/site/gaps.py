"""Fill in the use and the year of modelled buildings, each by a named rule."""

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.site.dwellings import HOUSE_DWELLINGS, LARGE_FLAT_M2, LARGE_HOUSE_M2, MOST_M2_A_DWELLING
from urbancarbon.site.heights import GENERIC_STOREY_M, rough_height_m
from urbancarbon.site.neighbours import low_median, neighbour_values, typical_nearby, use_kinds

# Schools and hotels are named in data more often than their neighbours are, and seldom stand in rows.
SPREADING_USES = ("residential", "office", "retail", "warehouse")
HALL_AREA_M2 = 1500.0
HALL_HEIGHT_M = 10.0
HOUSE_STOREYS = 3
HOUSE_FLOOR_AREA_M2 = 600.0
DEFAULT_YEAR = 1980
SITE_YEARS_NEEDED = 5


def fill_uses(rows: pd.DataFrame, findings: Findings, weighs_sizes: bool) -> None:
    """Find each missing use from dwellings, neighbours or size. All homes become `residential`.

    Dwellings that fill a building tell its use, which is then no guess.
    """
    if weighs_sizes:
        filled = (rows["status"] == "modelled") & (rows["use"] == "") & _is_filled_by_dwellings(rows)
        rows.loc[filled, "use"] = "residential"
        for building_id, dwellings in rows.loc[filled, "dwellings"].items():
            message = f"No known use: it is residential, since its dwellings ({dwellings:g}) fill it."
            findings.add(str(building_id), "info", "use_from_dwellings", message)
    known = rows["status"].isin(["modelled", "context"]) & rows["heated"] & (rows["use"] != "")
    unknown = rows[(rows["status"] == "modelled") & (rows["use"] == "")]
    codes = use_kinds(rows.loc[known, "use"]).map({use: code for code, use in enumerate(SPREADING_USES)})
    nearby = neighbour_values(unknown, codes.astype(float).fillna(-1), rows)
    votes = np.column_stack([(nearby == code).sum(axis=1) for code in range(len(SPREADING_USES))])
    voters = np.isfinite(nearby).sum(axis=1)
    agreed = (votes.max(axis=1) >= 2) & (2 * votes.max(axis=1) > voters)
    height_m, has_homes = rough_height_m(unknown), unknown["dwellings"] > 0
    if weighs_sizes:
        height_m = height_m.fillna(GENERIC_STOREY_M * unknown["reported_floor_area_m2"] / unknown["area_m2"])
        has_homes &= _floor_area_m2(unknown) <= MOST_M2_A_DWELLING * unknown["dwellings"]
    hall = (unknown["area_m2"] >= HALL_AREA_M2) & (height_m <= HALL_HEIGHT_M)

    uses = []
    for index, (dwellings, is_hall) in enumerate(zip(unknown["dwellings"], hall, strict=True)):
        if has_homes.iloc[index]:
            use, code, why = "residential", "use_from_dwellings", f"it has dwellings ({dwellings:g})"
        elif agreed[index]:
            use, code = SPREADING_USES[votes[index].argmax()], "use_from_neighbours"
            why = f"{votes[index].max()} of {voters[index]} like neighbours are"
        elif is_hall:
            use, code, why = "retail", "use_default", "it is large and low"
        else:
            use, code, why = "residential", "use_default", "most buildings are"
        findings.add(unknown.index[index], "warning", code, f"No known use: taken as {use}, since {why}.")
        uses.append(use)
    rows.loc[unknown.index, "use"] = pd.Series(uses, index=unknown.index, dtype=object)
    rows.loc[unknown.index, "use_guessed"] = True


def _floor_area_m2(rows: pd.DataFrame) -> pd.Series:
    """Return each feature's floor area, as far as its attributes tell: at least that of its outline."""
    storeys = rows["storeys"].fillna(rows["height_m"] / GENERIC_STOREY_M).clip(lower=1)
    return (rows["area_m2"] * storeys).fillna(rows["reported_floor_area_m2"]).fillna(rows["area_m2"])


def _is_filled_by_dwellings(rows: pd.DataFrame) -> pd.Series:
    each_m2 = np.where(rows["dwellings"] <= HOUSE_DWELLINGS, LARGE_HOUSE_M2, LARGE_FLAT_M2)
    return _floor_area_m2(rows) <= rows["dwellings"] * each_m2


def classify_homes(rows: pd.DataFrame, findings: Findings, weighs_sizes: bool) -> None:
    """Divide `residential` buildings into houses and apartments, by their dwellings or their size."""
    homes = rows[(rows["status"] == "modelled") & (rows["use"] == "residential")]
    storeys = homes["storeys"]
    floor_area_m2 = (homes["area_m2"] * storeys).round()
    small = (storeys <= HOUSE_STOREYS) & (floor_area_m2 <= HOUSE_FLOOR_AREA_M2)
    house = small.where(~(homes["dwellings"] > 0), homes["dwellings"] <= HOUSE_DWELLINGS).astype(bool)
    if weighs_sizes:  # such as a large building with a caretaker's flat
        most_m2 = MOST_M2_A_DWELLING * homes["dwellings"].replace(0, np.nan)
        house &= ~(homes["use_guessed"] & (floor_area_m2 > most_m2))
    uses = house.map({True: "house", False: "apartments"}).astype(object)
    rows.loc[homes.index, "use"] = uses
    for building_id, use, count, area_m2, dwellings in zip(
        homes.index, uses, storeys, floor_area_m2, homes["dwellings"], strict=True
    ):
        why = f"dwellings ({dwellings:g})" if dwellings > 0 else f"storeys ({count:g}) and {area_m2:,.0f} m²"
        findings.add(building_id, "info", "home_by_size", f"Residential: taken as {use}, by its {why}.")


def fill_years(rows: pd.DataFrame, findings: Findings) -> None:
    """Guess each missing year of construction from neighbours, then from the site, then by default."""
    donors = rows.loc[rows["status"].isin(["modelled", "context"]), "year_built"].dropna()

    def undated() -> pd.DataFrame:
        """Return the modelled buildings that still have no year."""
        return rows[(rows["status"] == "modelled") & rows["year_built"].isna()]

    def fill(years: pd.Series, code: str, source: str) -> None:
        """Store the years that are known, as guesses, with a finding each."""
        years = years.dropna()
        rows.loc[years.index, "year_built"] = years
        rows.loc[years.index, "year_guessed"] = True
        for building_id, year in years.items():
            findings.add(str(building_id), "warning", code, f"No year built: taken as {year:.0f}, {source}.")

    if undated().empty:
        return
    fill(typical_nearby(undated(), donors, rows), "year_from_neighbours", "the median of like neighbours")
    left = undated()
    near = pd.Series(low_median(neighbour_values(left, donors, rows, any_size=True)), index=left.index)
    fill(near, "year_from_neighbours", "the median of the nearest buildings")
    if len(donors) >= SITE_YEARS_NEEDED:
        median = donors.quantile(0.5, interpolation="lower")
        fill(pd.Series(median, index=undated().index), "year_from_site", "the median of the site")
    fill(pd.Series(float(DEFAULT_YEAR), index=undated().index), "year_default", "the default")
