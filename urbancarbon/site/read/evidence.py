"""Infer a file's units and axes from its other columns and its place, and report what is left unread."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.place.locate import checked_place, country_of, locate, place_name
from urbancarbon.site.read.projection import site_centre
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.free_text import as_text, parse_area, parse_column
from urbancarbon.tables.headers import ascii_words, fold_name
from urbancarbon.tables.units import M2_PER_FT2

AREA_AGREES_WITHIN = 0.08
SQUARE_WITHIN = 0.02  # the cosine of a corner
_SAMPLE = 300
# By key of `[columns]`, what a header may hold, without case or punctuation.
_LOOKS_LIKE = {
    "height": r"height|hgt|hoehe|hohe|hoogte|hauteur|altura|altezza|h[oø]j?y?de|korkeus|wysok|^(bldg"
    r"|bld|roof|max|avg)_?ht?$",
    "storeys": r"store?y|stories|floors|levels|geschoss|etage|planta|piani|verdiep|bouwla|kondygn"
    r"|vaning|kerros",
    "year_built": r"year|^yr|yr$|built|constr\w*(dat|yr)|dat\w*constr|jahr|jaar|annee|anno|^ano|^age$"
    r"|vintage|epoch|byggear",
    "use": r"use$|^use|usage|funct|funkti|nutz|gebruik|^uso|occupancy|purpose|typolog|^(bldg|bld"
    r"|building)(type|class|cat)",
    "floor_area": r"(floor|gross|living|home|usable|heated|wohn|nutz|habit)\w*(area|m2|sqm|sqft|flae?che)"
    r"|^gfa|oppervlak",
    "dwellings": r"dwelling|flats$|apartments$|^(n|num|no|res)\w{0,2}(homes|units)$"
    r"|wohnung|woningen|logements",
    "status": r"status|zustand|^etat|^estado|demol|lifecycle|abbruch",
    "energy": r"kwh|btu|therms|^eui|eui$|energy(use|cons)|verbrauch|consumption",
}
_LOOKS_OTHER = (
    r"source|accura|precis|method|edit|updat|survey|photo|ground|below|under|sub|min"
    r"|roof(?!h)|house$|user|renov|ref"
)


def footprint_unit(source: FootprintFile) -> tuple[str, str] | None:
    """Return a column that repeats the outlines' areas, and whether it does so in "m2" or in "ft2"."""
    drawn_m2 = shapely.area(source.geometry[:_SAMPLE])
    for column in source.cells.columns if not source.from_points else ():
        name = fold_name(column)
        if re.search("area|sqft|footprint", name) and not re.search("floor|gross", name):
            values = parse_column(source.cells[column].head(_SAMPLE), parse_area).values
            ratios = (values / np.where(drawn_m2 > 0, drawn_m2, np.nan))[values > 0]
            for unit, size_m2 in (("m2", 1), ("ft2", M2_PER_FT2)):
                if len(ratios) and (np.abs(ratios * size_m2 - 1) < AREA_AGREES_WITHIN).mean() > 0.6:
                    return column, unit
    return None


def check_axes(source: FootprintFile) -> None:
    """Question degrees that make more sense with latitude first. The geometry is in degrees."""
    outlines = source.geometry[shapely.get_dimensions(source.geometry) == 2][:_SAMPLE]
    longitude, latitude = site_centre(outlines)
    if abs(longitude) >= 90 or abs(longitude - latitude) < 0.5:
        return
    fix = "If its latitude and longitude are swapped, set [site] swap_axes = true."
    named = _country_named(source)
    # A wrong latitude shears every right angle that does not run north to south.
    is_sheared = not source.from_points and _square_share(outlines, longitude) > 0.3 + _square_share(
        outlines, latitude
    )
    if not (named or is_sheared or latitude < -56 or locate(longitude, latitude) is None):
        return
    here, there = locate(longitude, latitude), locate(latitude, longitude)
    where = f"it lies {f'in {place_name(here)}' if here else 'at sea'}"
    if there and named == country_of(there) and named != country_of(here or ""):
        raise InputError(f"{source.name}: {where}, but its addresses are in {place_name(there)}. {fix}")
    if there and (is_sheared or here in (None, "AQ")):
        corners = ", and its corners are not square" * is_sheared
        message = f"{where}{corners}. Swapped, it is in {place_name(there)}. {fix}"
        source.note("warning", "axes_maybe_swapped", message)


def _country_named(source: FootprintFile) -> str | None:
    column = source.find("addr:country", "country", "country_code", "iso_country")
    for text in filter(None, as_text(source.cells[column].dropna().head(1)) if column else ()):
        try:
            return country_of(checked_place(text, ""))
        except InputError:
            break
    return None


def _square_share(outlines: np.ndarray, latitude_deg: float) -> float:
    """Give the share of right angles among the corners, if a degree east were as long as at this latitude."""
    rings = shapely.get_exterior_ring(shapely.get_geometry(outlines, 0))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_swapped = abs(np.median(points[:, 0]) - latitude_deg) < abs(np.median(points[:, 1]) - latitude_deg)
    edges = np.diff(points[:, :: -1 if is_swapped else 1] * [np.cos(np.radians(latitude_deg)), 1], axis=0)
    edges /= np.maximum(np.hypot(*edges.T), 1e-12)[:, None]
    cosines = (edges[1:] * edges[:-1]).sum(axis=1)[ring[2:] == ring[:-2]]
    return float((np.abs(cosines) < SQUARE_WITHIN).mean()) if len(cosines) else 0


def report_unread(
    source: FootprintFile, named: Collection[str], is_unknown: Mapping[str, np.ndarray]
) -> None:
    """List the other columns, and warn of any that looks as if it held what is missing.

    `is_unknown` has, by key of `[columns]`, the rows without a value.
    """
    read = {*source.read, *source.format_columns.values(), *map(source.find, named)}
    unread = [column for column in source.cells.columns if column not in read]
    if unread:
        listed = ", ".join(unread[:60]) + f", and {len(unread) - 60} more" * (len(unread) > 60)
        source.note("info", "columns_unread", f"not read, though `where` may use them: {listed}.")
    for column in unread:
        name = ascii_words(column).replace(" ", "")
        key = next((key for key, pattern in _LOOKS_LIKE.items() if re.search(pattern, name)), None)
        if key is None or re.search(_LOOKS_OTHER, name):
            continue
        is_given = ~np.isin(as_text(source.cells[column]), ["", "0"]) & source.counted
        if (is_given & is_unknown.get(key, True)).any():
            fix = (
                "To compare it with the model, give it in a table to `calibrate --metered`."
                if key == "energy"
                else f'To read it, write under [columns]: {key} = "{column}".'
            )
            message = f"'{column}' looks like {key.replace('_', ' ')}, and is not read. {fix}"
            source.note("warning", "column_unread", message)
