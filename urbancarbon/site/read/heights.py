"""Heights in metres, to the top of the volume that is modelled."""

from typing import NamedTuple

import numpy as np
import shapely

from urbancarbon.place.locate import locate
from urbancarbon.site.read.columns import unit_in_name
from urbancarbon.site.read.evidence import footprint_unit
from urbancarbon.site.read.quantities import ROWS_THAT_SHOW_A_UNIT, read_column
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.free_text import parse_length
from urbancarbon.tables.headers import fold_name
from urbancarbon.tables.units import M_PER_FT

# Assumed: a roof rises at 35° over half the building's width, by 5 m at most, above walls of 2.5 m or more.
_ROOF_SLOPE = 0.7
_MAX_RISE_M = 5.0
_MIN_EAVES_M = 2.5
# A storey is 2.5 to 5 m, or 8 to 16 ft. The upper bound leaves room for roofs.
_STOREY_IN_FEET = (7.5, 25.0)
_STOREY_M = 3.0
_NAMES_IN_FEET = ("heightroof",)  # New York City's footprints
_RIDGE_WORDS = ("ridge", "firsth", "nokhoogte", "faitage", "relhmax", "measuredhe", "heightvalue")
_PITCHED = ("gabled", "hipped", "half-hipped", "half_hipped", "pyramidal", "gambrel", "mansard", "saltbox")


class Heights(NamedTuple):
    """Each feature's top and underside above the ground, and the `[columns]` settings that gave them."""

    top_m: np.ndarray
    base_m: np.ndarray
    # `height_unit` and `height_to` of the first column, where they are not the default
    settings: dict[str, str]


def read_heights(
    source: FootprintFile,
    columns: list[str],
    unit: str | None,
    to: str | None,
    storeys: np.ndarray,
    use: np.ndarray,
) -> Heights:
    """Read heights in metres, allowing for pitched roofs.

    `unit` and `to` are the study's `height_unit` and `height_to`, which hold for the first column.
    """
    standing = source.role != "skipped"
    top_m = np.full(len(source), np.nan)
    is_ridge = np.zeros(len(source), dtype=bool)
    settings = {key: value for key, value in (("height_unit", unit), ("height_to", to)) if value and columns}
    file_scale = 1.0
    for column in columns:
        is_first, blank = column == columns[0], np.isnan(top_m)
        if not (is_first or (standing & blank).any()):
            break
        readings = read_column(source, column, parse_length, standing & blank)
        bare = np.where(readings.has_unit | ~standing, np.nan, readings.values)
        in_feet = _is_in_feet(source, column, unit if is_first else None, bare, storeys, use)
        values_m = readings.values * np.where(in_feet & ~readings.has_unit, M_PER_FT, 1)
        to_ridge = _is_to_ridge(source, column, to if is_first else None, values_m, storeys, use)
        top_m[blank], is_ridge[blank] = values_m[blank], to_ridge
        if in_feet and column not in source.joined:
            file_scale = M_PER_FT
        if is_first:
            settings |= {"height_unit": "ft"} if in_feet else {}
            settings |= {"height_to": "ridge"} if to_ridge else {}

    base_m = _lengths_m(source, "base", file_scale)
    rise_m = np.full(len(source), np.nan)
    if "roof_height" in source.format_columns and to != "eaves":
        # OpenStreetMap and Overture measure to the very top.
        is_theirs = np.isfinite(top_m) & (columns[:1] == [source.find("height")])
        rise_m = np.where(is_theirs, _lengths_m(source, "roof_height", file_scale), np.nan)
        is_ridge |= is_theirs & np.isin(source.words("roof:shape"), _PITCHED)
    floor_m = np.nan_to_num(base_m)
    only_roof = (top_m - rise_m <= floor_m + 0.01) & (floor_m > 0)
    source.skip(only_roof, "open_structure", "a roof with no storey under it")
    rise_m[rise_m >= top_m] = np.nan
    assumed_m = np.clip(_width_m(source.geometry) / 2 * _ROOF_SLOPE, 0, _MAX_RISE_M)
    assumed_m = np.minimum(assumed_m, np.maximum(top_m - floor_m - _MIN_EAVES_M * np.fmax(storeys - 1, 1), 0))
    rise_m = np.nan_to_num(np.where(np.isnan(rise_m) & is_ridge, assumed_m, rise_m))
    pitched = (rise_m > 0) & source.counted
    messages = (
        f"Its height of {top:.1f} m includes a roof of {rise:.1f} m, of which half counts."
        for top, rise in zip(top_m[pitched], rise_m[pitched], strict=True)
    )
    source.note_rows(pitched, "info", "roof_allowed_for", messages)
    # A flat top halfway up a gabled roof holds the same volume.
    return Heights(top_m - rise_m / 2, base_m, settings)


def _lengths_m(source: FootprintFile, key: str, scale: float) -> np.ndarray:
    if not source.format_columns.get(key):
        return np.full(len(source), np.nan)
    readings = read_column(source, source.format_columns[key], parse_length, source.role != "skipped")
    return readings.values * np.where(readings.has_unit, 1, scale)


def _width_m(geometry: np.ndarray) -> np.ndarray:
    """Return the short side of the rectangle with the same area and perimeter."""
    area_m2, half_m = shapely.area(geometry), shapely.length(geometry) / 2
    return np.minimum((half_m - np.sqrt(np.maximum(half_m**2 - 4 * area_m2, 0))) / 2, np.sqrt(area_m2))


def _is_in_feet(
    source: FootprintFile,
    column: str,
    stated: str | None,
    heights: np.ndarray,
    storeys: np.ndarray,
    use: np.ndarray,
) -> bool:
    named = unit_in_name("height", column) or ("ft" if fold_name(column) in _NAMES_IN_FEET else None)
    is_of_format = column == source.format_columns.get("height")
    unit = stated or (source.format_columns.get("height_unit") if is_of_format else None) or named
    # One storey of 10 m may be a hall, so single storeys only tell where they are homes.
    telling = (heights > 0) & ((storeys >= 2) | ((storeys >= 1) & np.isin(use, ["house", "residential"])))
    enough = telling.any() and telling.sum() >= min(5, np.isfinite(heights).sum() / 4)
    per_storey = float(np.median(heights[telling] / storeys[telling])) if enough else np.nan

    if unit is None and _STOREY_IN_FEET[0] <= per_storey <= _STOREY_IN_FEET[1]:
        source.note(
            "info" if telling.sum() >= ROWS_THAT_SHOW_A_UNIT else "warning",
            "height_in_feet",
            f"'{column}' gives {per_storey:.1f} for a typical storey, so it is read as feet. "
            'If that is wrong, set [columns] height_unit = "m".',
        )
        return True
    is_unsettled = unit is None and not enough
    if is_unsettled and np.isfinite(heights).any() and np.nanquantile(heights, 0.1) >= _STOREY_IN_FEET[0]:
        area_column, area_unit = footprint_unit(source) or ("", "")
        if area_unit == "ft2":
            message = (
                f"'{area_column}' is in square feet, and '{column}' is seldom under {_STOREY_IN_FEET[0]:g}, "
                'so it is read as feet. If that is wrong, set [columns] height_unit = "m".'
            )
            source.note("warning", "height_in_feet", message)
            return True
    if unit == "ft":
        source.note("info", "height_in_feet", f"'{column}' is read as feet.")
    storey_m = per_storey * (M_PER_FT if unit == "ft" else 1)
    if storey_m < 1.8 or storey_m >= _STOREY_IN_FEET[0]:
        message = (
            f"'{column}' makes a typical storey {storey_m:.1f} m high. Check [columns] height_unit, "
            "and that these are heights above the ground and not above the sea."
        )
        source.note("warning", "height_implausible", message)
    elif is_unsettled and (sign := _sign_of_feet(source, heights)):
        message = f'\'{column}\' is read as metres, but {sign}. Set [columns] height_unit to "ft" or "m".'
        source.note("warning", "height_maybe_feet", message)
    return unit == "ft"


def _sign_of_feet(source: FootprintFile, heights: np.ndarray) -> str:
    known = heights > 0
    if not known.any():
        return ""
    if source.crs is not None and "foot" in source.crs.axis_info[0].unit_name.casefold():
        return "the file's coordinates are in feet"
    small = known & (shapely.area(source.geometry) < 250)
    typical = np.median(heights[small]) if small.any() else 0
    if small.sum() >= 3 and typical >= 18:
        return f"buildings under 250 m² in plan are then typically {typical:.0f} m high"
    if typical >= 11 and source.centre_deg and (locate(*source.centre_deg) or "").startswith("US"):
        return f"the site is in the US, and its small buildings are then typically {typical:.0f} m high"
    if known.sum() >= 20 and (lowest := heights[known].min()) >= 8 and np.median(heights[known]) >= 12:
        return f"no building is then under {lowest:.0f} m high"
    if (highest := heights[known].max()) > 650:
        return f"one building is then {highest:.0f} m high"
    return ""


def _is_to_ridge(
    source: FootprintFile,
    column: str,
    stated: str | None,
    heights_m: np.ndarray,
    storeys: np.ndarray,
    use: np.ndarray,
) -> bool:
    if is_of_format := column == source.format_columns.get("height"):
        stated = stated or source.format_columns.get("height_to")
    if stated is not None:
        return stated == "ridge"
    if any(word in fold_name(column) for word in _RIDGE_WORDS):
        message = (
            f"by its name, '{column}' is measured to the ridge, so half of an assumed roof is taken off. "
            'For flat roofs, set [columns] height_to = "eaves".'
        )
        source.note("warning", "height_to_ridge", message)
        return True
    low = (heights_m > 0) & (storeys <= 3) & np.isin(use, ["house", "residential", "apartments", ""])
    if low.sum() >= 3 and "roof_height" not in source.format_columns and not is_of_format:
        spare_m = float(np.median(heights_m[low] - _STOREY_M * storeys[low]))
        if 2 <= spare_m <= 7:
            message = (
                f"low buildings are typically {spare_m:.1f} m higher in '{column}' than their storeys need. "
                'If it is measured to the ridge, set [columns] height_to = "ridge".'
            )
            source.note("warning", "height_maybe_ridge", message)
    return False
