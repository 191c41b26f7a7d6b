"""Rows that share an id and are one building: its reports of several years, or its tiers."""

import numpy as np
import pandas as pd
import shapely

from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.free_text import as_text

_REPORT_YEARS = (
    "data_year reporting_year report_year calendar_year benchmarking_year compliance_year year_ending "
    "year_reported fiscal_year year"
)
FIRST_REPORT_YEAR = 2005
TIER_INSIDE_SHARE = 0.5  # of a tier's plan that lies on the building's largest
TIER_AREA_SHARE = 0.92  # of that plan; a larger one is the same outline again


def keep_latest_reports(source: FootprintFile, ids: np.ndarray) -> None:
    """Where a table has a row for each building and year, leave out all but each building's latest."""
    if not (column := source.find(*_REPORT_YEARS.split())):
        return
    years = (
        pd.Series(as_text(source.cells[column]), dtype=str).str.extract(r"((?:19|20)\d\d)")[0].astype(float)
    )
    latest = years.where(source.counted & (ids != "")).groupby(ids).transform("max")
    if not (is_earlier := (years < latest).to_numpy() & (ids != "")).any() or years.min() < FIRST_REPORT_YEAR:
        return
    if column.casefold() == "year":  # or it would be read as the year of construction
        source.cells = source.cells.rename(columns={column: "report_year"})
        source.untyped = ["report_year" if name == column else name for name in source.untyped]
    source.read |= {column, "report_year"}
    source.skip(is_earlier, "earlier_report", f"its building has a row of a later '{column}'")


def join_tiers(source: FootprintFile, ids: np.ndarray) -> None:
    """Make a part of each outline that stands on a larger one of the same id. They must be in metres."""
    area_m2 = np.nan_to_num(shapely.area(source.geometry))
    may_join = (source.role == "building") & (ids != "") & (area_m2 > 0) & (not source.from_points)
    candidates = pd.Series(area_m2)[may_join]
    largest = candidates.groupby(ids[may_join]).transform("idxmax")
    largest = largest[candidates < TIER_AREA_SHARE * area_m2[largest.to_numpy(int)]]
    rows, bases = largest.index.to_numpy(int), largest.to_numpy(int)
    common = shapely.intersection(*(shapely.make_valid(source.geometry[each]) for each in (rows, bases)))
    is_tier = shapely.area(common) >= TIER_INSIDE_SHARE * area_m2[rows]
    source.role[rows[is_tier]], source.parent[rows[is_tier]] = "part", bases[is_tier]
    message = "It stands on a larger outline of the same id, and is a tier of that building."
    source.note_rows(np.isin(np.arange(len(source)), rows[is_tier]), "info", "tier", message)
