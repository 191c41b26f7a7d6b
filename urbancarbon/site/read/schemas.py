"""The meaning of the columns of OpenStreetMap, Overture and URBANopt, in whichever format they are saved."""

import re

import numpy as np
import pandas as pd

from urbancarbon.site.read.evidence import footprint_unit
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.free_text import as_text, parse_column, parse_length
from urbancarbon.tables.headers import fold_name

_MOST_ROOF_LEVELS = 4
_TRUE = ("true", "1", "yes")
_OPEN_PARTS = ("roof", "canopy", "balcony", "column", "pillar", "steps", "stairs", "porch", "antenna", "mast")


def apply_schemas(source: FootprintFile) -> None:
    """Recognise a well-known schema by its columns, and mark its parts and what is no building."""
    if source.find("is_underground", "has_parts") or (source.find("sources") and source.find("num_floors")):
        _apply_overture(source)
    elif source.find("building", "building:part", "building:levels", "building:min_level"):
        _apply_openstreetmap(source)
    may_be_urbanopt = source.find("number_of_stories", "footprint_area")
    if may_be_urbanopt and (source.words("type", as_read=False) == "building").any():
        _apply_urbanopt(source)
    _apply_3d_bag(source)
    _apply_melbourne(source)
    _apply_context_flag(source)


def are_estimates(source: FootprintFile, columns: list[str]) -> np.ndarray:
    """Say for each row whether the publisher estimated its value in the first of these columns."""
    if not columns or columns[0] in source.joined:
        return np.zeros(len(source), bool)
    if {fold_name(name) for name in source.cells} - {"id", "fid"} == {"height", "confidence"}:
        return np.ones(len(source), bool)  # Microsoft's, from images
    origins = source.words(*(f"{columns[0]}_{word}" for word in ("source", "method", "origin")))
    is_flagged = np.isin(source.words(f"{columns[0]}_estimated", f"{columns[0]}_is_estimated"), _TRUE)
    return is_flagged | np.array(
        [bool(re.search("estimat|predict|impute|modell?ed", text)) for text in origins]
    )


def _apply_context_flag(source: FootprintFile) -> None:
    """Make context of the rows that a column of yes and no marks as only casting shade."""
    if not (column := source.find("is_context", "is_shading", "shading_only", "context", "shading")):
        return
    flags = source.words(column, as_read=False)
    # `shading` in numbers is the share of the sun that blinds keep out.
    allowed = {"", "true", "false", "yes", "no", *(() if fold_name(column) == "shading" else ("0", "1"))}
    if set(flags) <= allowed and not (is_context := np.isin(flags, _TRUE)).all():
        source.read.add(column)
        source.note_rows(
            is_context & source.counted, "info", "excluded", f"Context, since '{column}' says so."
        )
        source.make_context(is_context, f"'{column}' marks it as context")


def _apply_melbourne(source: FootprintFile) -> None:
    """Derive heights for Melbourne's tiers, which give their tops and the ground as elevations."""
    _derive_height(source, source.find("footprint_max_elevation"), source.find("structure_min_elevation"))


def _set_format_columns(source: FootprintFile, **names: str) -> None:
    for key, name in names.items():
        if column := source.find(name):
            source.format_columns.setdefault(key, column)


def _skip_underground(source: FootprintFile, mask: np.ndarray) -> None:
    source.skip(mask, "underground", "it lies underground")


def _skip_negative_levels(source: FootprintFile, column: str, has_no_size: np.ndarray) -> None:
    """Skip with a warning, since a negative layer may only mean that a bridge passes overhead."""
    below = (pd.to_numeric(pd.Series(source.words(column)), errors="coerce") < 0).to_numpy()
    reason = f"its {column} is negative and it has no height, so it is taken to lie underground"
    source.skip(below & has_no_size, "underground", reason, "warning")


def _has_positive(source: FootprintFile, *names: str) -> np.ndarray:
    """Return whether any of these columns holds a positive number."""
    positive = np.zeros(len(source), dtype=bool)
    for column in filter(None, map(source.find, names)):
        positive |= parse_column(source.cells[column], parse_length).values > 0
    return positive


def _apply_openstreetmap(source: FootprintFile) -> None:
    _set_format_columns(
        source, base="min_height", base_storeys="building:min_level", roof_height="roof:height"
    )
    if source.find("roof:shape"):
        source.format_columns.setdefault("roof_height", "")
    building, part = source.words("building"), source.words("building:part")
    is_part = ~np.isin(part, ["", "no", "false", "0"]) & np.isin(building, ["", "no"])
    source.role[is_part & (source.role == "building")] = "part"
    source.skip(is_part & np.isin(part, _OPEN_PARTS), "open_structure", "a part that encloses no room")
    source.skip(source.words("wall") == "no", "open_structure", "it has no walls")

    location = source.words("location")
    source.skip(location == "indoor", "not_a_building", "it stands inside another building")
    _skip_underground(source, (location == "underground") | (building == "underground"))
    rises = _has_positive(source, "height", "building:levels")
    _skip_underground(source, ~rises & (source.words("parking") == "underground"))
    has_no_levels = ~rises & (source.words("building:levels") == "0")
    _skip_underground(source, has_no_levels & _has_positive(source, "building:levels:underground"))
    _skip_negative_levels(source, "layer", ~rises & (location == ""))


def _apply_overture(source: FootprintFile) -> None:
    _set_format_columns(
        source, id="id", base="min_height", base_storeys="min_floor", roof_height="roof_height"
    )
    if (parent_column := source.find("building_id")) and (id_column := source.find("id")):
        parents = as_text(source.cells[parent_column])
        row_of = {name: row for row, name in enumerate(as_text(source.cells[id_column]))}
        source.parent = np.array([row_of.get(name, -1) if name else -1 for name in parents])
        source.parent[source.parent == np.arange(len(source))] = -1
        source.role[(parents != "") & (parents != as_text(source.cells[id_column]))] = "part"
    _skip_underground(source, np.isin(source.words("is_underground"), _TRUE))
    _skip_negative_levels(source, "level", ~_has_positive(source, "height", "num_floors"))


def _apply_3d_bag(source: FootprintFile) -> None:
    """Derive heights for 3DBAG's flat exports, which give the roof and the ground as elevations."""
    _skip_underground(source, source.words("ondergronds_type") == "underground")
    roof = source.find("b3_h_dak_70p", "h_dak_70p", "b3_h_70p")
    ground = source.find("b3_h_maaiveld", "h_maaiveld")
    _derive_height(source, roof, ground)


def _derive_height(source: FootprintFile, roof: str | None, ground: str | None) -> None:
    if roof and ground and "height" not in source.format_columns:
        roof_m, ground_m = (pd.to_numeric(source.cells[name], errors="coerce") for name in (roof, ground))
        source.read |= {roof, ground}
        source.cells["roof_above_ground"] = (roof_m - ground_m).round(3)
        source.format_columns |= {"height": "roof_above_ground", "height_unit": "m"}


def settle_urbanopt_units(source: FootprintFile) -> None:
    """URBANopt's are feet, but Dragonfly exports metres. The outlines must be in metres by now."""
    is_in_feet = source.format_columns.get("floor_area_unit") == "ft2"
    if is_in_feet and footprint_unit(source) == ("footprint_area", "m2"):
        message = "'footprint_area' is in m², so its areas and heights are metric."
        source.note("info", "metric_urbanopt", message)
        source.format_columns |= {"floor_area_unit": "m2", "height_unit": "m"}


def with_roof_levels(source: FootprintFile, storeys: np.ndarray, columns: list[str]) -> np.ndarray:
    """Add the storeys in the roof, which OpenStreetMap's `building:levels` leave out."""
    if columns[:1] != [source.find("building:levels")] or not (column := source.find("roof:levels")):
        return storeys
    source.read.add(column)
    levels = np.floor(np.nan_to_num(parse_column(source.cells[column], parse_length).values) + 0.5)
    has_some = (levels > 0) & (levels <= _MOST_ROOF_LEVELS) & (storeys > 0)
    message = (
        "Its roof:levels are added as whole storeys, though a sloping roof leaves them somewhat less floor."
    )
    source.note_rows(has_some & source.counted, "info", "roof_levels_counted", message)
    return storeys + levels * has_some


def _apply_urbanopt(source: FootprintFile) -> None:
    _set_format_columns(source, id="id", storeys="number_of_stories_above_ground", floor_area="floor_area")
    source.format_columns["floor_area_unit"] = "ft2"
    has_height = "height" in source.format_columns or source.find("height")
    if not has_height and source.find("maximum_roof_height"):
        _set_format_columns(source, height="maximum_roof_height")
        source.format_columns["height_unit"] = "ft"
    kinds = source.words("type")
    for kind in sorted(set(kinds) - {"building", ""}):
        source.skip(kinds == kind, "not_a_building", f"it is URBANopt's '{kind}', not a building")
    excluded = np.isin(source.words("include_in_energy_analysis"), ["false", "0"]) & source.counted
    source.note_rows(excluded, "info", "excluded", "Context, since include_in_energy_analysis is false.")
    source.make_context(excluded, "include_in_energy_analysis is false")
    proposed = (source.words("building_status") == "proposed") & source.counted
    message = "It is marked as proposed, and is modelled like the rest."
    source.note_rows(proposed, "info", "marked_proposed", message)
