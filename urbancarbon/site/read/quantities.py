"""Storeys, years, floor areas and dwellings, from their columns."""

import datetime
import math
import re

import numpy as np
import shapely

from urbancarbon.site.read.columns import unit_in_name
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.dates import parse_year
from urbancarbon.tables.free_text import (
    UNKNOWN,
    UNKNOWN_CODE,
    ParsedColumn,
    ParsedValue,
    Parser,
    parse_area,
    parse_column,
    parse_positive,
    tidy_text,
)
from urbancarbon.tables.units import M2_PER_FT2

# Reported area over footprint × storeys is near 1 in m², and near 10.8 in ft².
ROWS_THAT_SHOW_A_UNIT = 5  # with fewer, a unit that is told from their values is a guess
_SQUARE_FEET_RATIO = (5.0, 20.0)


def parse_storeys(text: str, mark: str = "") -> ParsedValue | None:
    """Read a number of storeys such as "3 floors", "G+4" or "2-3". A range gives its middle."""
    text = tidy_text(text)
    if UNKNOWN_CODE.fullmatch(text):
        return UNKNOWN
    if match := re.fullmatch(r"(?:\d?b ?\+ ?)?g(?: ?\+ ?(\d{1,3}))?", text):  # ground floor plus so many
        return ParsedValue(1 + int(match[1] or 0))
    if match := re.fullmatch(r"(\d{1,3}) ?(?:-|;|to) ?(\d{1,3})", text):
        return ParsedValue((int(match[1]) + int(match[2])) / 2 or math.nan, approximate=True)
    return parse_positive(re.sub(r" ?(?:floors?|store?ys?|stories|levels?)$", "", text), mark, {})


def read_column(source: FootprintFile, column: str, parser: Parser, matters: np.ndarray) -> ParsedColumn:
    """Parse a column, and report what is unreadable or vague in the rows where that `matters`."""
    readings = parse_column(source.cells[column], parser)
    bad, vague = readings.unreadable & matters, readings.approximate & matters
    messages = (
        f"'{text[:60]}' in the column '{column}' cannot be read, and counts as unknown."
        for text in readings.texts[bad]
    )
    source.note_rows(bad, "warning", "value_unreadable", messages)
    messages = (
        f"'{text}' in the column '{column}' is taken as {value:g}."
        for text, value in zip(readings.texts[vague], readings.values[vague], strict=True)
    )
    source.note_rows(vague, "info", "value_approximate", messages)
    return readings


def read_numbers(
    source: FootprintFile, columns: list[str], parser: Parser, matters: np.ndarray
) -> np.ndarray:
    """Parse several columns into one array, each filling the blanks of those before it."""
    values = np.full(len(source), np.nan)
    for column in columns:
        blank = np.isnan(values)
        values[blank] = read_column(source, column, parser, matters & blank).values[blank]
    return values


def read_years(source: FootprintFile, columns: list[str], is_design: bool) -> np.ndarray:
    """Read the years of construction. One that is still to come may be a slip, except in a design."""
    years = read_numbers(source, columns, parse_year, source.counted)
    future = (years > datetime.date.today().year) & source.counted
    messages = (
        f"Its year of construction, {year:.0f}, is still to come; it is kept as given."
        for year in years[future]
    )
    source.note_rows(future, "info" if is_design else "warning", "year_in_future", messages)
    return years


def read_floor_areas_m2(
    source: FootprintFile, columns: list[str], stated_unit: str | None, storeys: np.ndarray
) -> tuple[np.ndarray, str | None]:
    """Read the reported floor areas, detecting square feet. Also returns the first column's unit."""
    areas_m2 = np.full(len(source), np.nan)
    drawn_m2 = shapely.area(source.geometry) * (math.nan if source.from_points else storeys)
    units = []
    for column in columns:
        blank = np.isnan(areas_m2)
        readings = read_column(source, column, parse_area, source.counted & blank)
        unit = (stated_unit if column == columns[0] else None) or unit_in_name("floor_area", column)
        if column == source.format_columns.get("floor_area"):
            unit = unit or source.format_columns.get("floor_area_unit")
        comparable = (drawn_m2 > 0) & (readings.values > 0) & ~readings.has_unit
        if unit is None and comparable.any():
            ratio = float(np.median(readings.values[comparable] / drawn_m2[comparable]))
            if _SQUARE_FEET_RATIO[0] < ratio < _SQUARE_FEET_RATIO[1]:
                unit = "ft2"
                source.note(
                    "info" if comparable.sum() >= ROWS_THAT_SHOW_A_UNIT else "warning",
                    "floor_area_in_square_feet",
                    f"'{column}' is {ratio:.1f} times footprint × storeys, so it is read as square feet. "
                    'If that is wrong, set [columns] floor_area_unit = "m2".',
                )
        elif unit is None and source.from_points and not readings.has_unit.all():
            message = f"'{column}' names no unit, and is read as m². "
            message += 'Or set [columns] floor_area_unit = "ft2".'
            source.note("warning", "floor_area_unit_assumed", message)
        elif unit == "ft2":
            source.note("info", "floor_area_in_square_feet", f"'{column}' is read as square feet.")
        scale = np.where(~readings.has_unit & (unit == "ft2"), M2_PER_FT2, 1)
        areas_m2[blank] = (readings.values * scale)[blank]
        units.append(unit or "m2")
    return areas_m2, units[0] if units else None
