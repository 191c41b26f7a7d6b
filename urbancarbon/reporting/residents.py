"""A masterplan's carbon for each resident and year, as its text, its table and its figures all use it."""

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.results.tables import ResultTables

PARTS = ("Buildings' materials", "Their energy", "Site works", "Land and trees", "Travel")
IN_THE_TOTAL = list(PARTS[:-1])


def is_masterplan(results: ResultTables) -> bool:
    """Say whether results have travel, and someone who lives on the site."""
    return "travel_kgco2e" in results.summary and bool((results.summary["resident_years"] > 0).any())


def per_resident(results: ResultTables, horizon: int | None = None) -> pd.DataFrame:
    """Return by scenario the tonnes of each of `PARTS` for a resident and year, on the site alone.

    They are means over the futures, by default at the longest horizon. Empty scenarios have none.
    """
    rows = data.weighted_means(results, horizon or data.horizons(results)[-1])
    rows = rows[rows["resident_years"] > 0]
    own = {
        name: rows[f"{name}_kgco2e"] - rows.get(f"elsewhere_{name}_kgco2e", 0)
        for name in ("embodied", "operational", "travel")
    }
    site, land = rows["site_kgco2e"], rows["land_kgco2e"]
    kgco2e = own["embodied"] - site, own["operational"], site - land, land, own["travel"]
    return pd.DataFrame(dict(zip(PARTS, kgco2e, strict=True))).div(1000 * rows["resident_years"], axis=0)


def sizes(results: ResultTables) -> pd.DataFrame:
    """Return by scenario the sums of its developments, with their density and the floor of each home."""
    columns = ["dwellings", "floor_area_m2", "land_m2", "street_m"]
    sums = results.developments.groupby("scenario", sort=False)[columns].sum().query("dwellings > 0")
    homes = results.layout_buildings.query("dwellings > 0").groupby("scenario")["floor_area_m2"].sum()
    return sums.assign(
        homes_per_ha=sums["dwellings"] / sums["land_m2"] * 10_000, home_m2=homes / sums["dwellings"]
    )
