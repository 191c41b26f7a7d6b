"""The chain from files to `Features`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.site import limits
from urbancarbon.site.features import Features
from urbancarbon.site.read import projection
from urbancarbon.site.read.clip import clip_to_boundary
from urbancarbon.site.read.columns import COLUMN_KEYS, choose_columns, require_column
from urbancarbon.site.read.evidence import check_axes, report_unread
from urbancarbon.site.read.files import open_source
from urbancarbon.site.read.heights import read_heights
from urbancarbon.site.read.ids import unique_ids
from urbancarbon.site.read.join import join_attributes
from urbancarbon.site.read.parcels import share_out_parcels
from urbancarbon.site.read.points import stand_in_for_points, with_boxes
from urbancarbon.site.read.quantities import parse_storeys, read_floor_areas_m2, read_numbers, read_years
from urbancarbon.site.read.registers import apply_register, read_registers
from urbancarbon.site.read.repeats import join_tiers, keep_latest_reports
from urbancarbon.site.read.schemas import (
    apply_schemas,
    are_estimates,
    settle_urbanopt_units,
    with_roof_levels,
)
from urbancarbon.site.read.shapes import centres
from urbancarbon.site.read.solids import flatten
from urbancarbon.site.read.source import FootprintFile, OpenOptions
from urbancarbon.site.read.status import read_status, set_sheds_apart
from urbancarbon.site.read.uses import UseRules, read_uses
from urbancarbon.study.site_options import Columns, SiteOptions
from urbancarbon.tables.free_text import as_text, numbers_if_all, parse_count

_CONTEXT_REACH_M = 2_000


def read_features(
    footprints: Path | gpd.GeoDataFrame,
    context: Path | gpd.GeoDataFrame | None,
    columns: Columns,
    options: SiteOptions,
    uses: Mapping[str, str],
    known_uses: Sequence[str],
    findings: Findings,
    is_design: bool = False,
) -> Features:
    """Read the footprints and their context. `uses` maps the user's own values to `known_uses`.

    In a design, buildings that are marked as planned are kept.
    """
    rules = UseRules(uses, known_uses)
    named: dict[str, str] = columns.model_dump(exclude_none=True)
    request = OpenOptions(options.layer, tuple(named.values()), named)
    with projection.offline():
        main = open_source(footprints, "the footprints", request)
        surroundings = main.surroundings
        if context is not None:
            surroundings = open_source(context, "the context", request._replace(layer=None, coordinates={}))
        if surroundings is not None and not (shapely.get_dimensions(surroundings.geometry) == 2).any():
            main.note("warning", "context_empty", f"{surroundings.name} holds no polygons, so is not used.")
            surroundings = None
        longitude_deg, latitude_deg, crs = _project_to_site(main, surroundings, options)
    registers = read_registers(options.registers, list(known_uses))
    for source in filter(None, (main, surroundings)):
        source.centre_deg = longitude_deg, latitude_deg
        settle_urbanopt_units(source)
        apply_register(source, registers)

    given_ids, chosen = _given_ids(main, named)
    if options.attributes is not None:
        join_attributes(main, given_ids, chosen.get("id"), options.attributes, options.attributes_id)
        if not (main.use_codes or main.status_codes):  # a register may come as a table
            apply_register(main, registers)
    for key, name in columns.parameters.items():
        main.cells[name] = numbers_if_all(main.cells[require_column(main, key, name)])
    keep_latest_reports(main, given_ids)
    join_tiers(main, given_ids)
    ids = unique_ids(main, given_ids, "building", frozenset())
    table, described = _read_rows(main, ids, named, rules, is_design, options.smallest_building_m2)
    is_unknown = {
        **{key: table[key].isna() for key in ("storeys", "year_built", "dwellings")},
        "height": table["height_m"].isna(),
        "use": table["use"] == "",
        "floor_area": table[["height_m", "storeys", "reported_floor_area_m2"]].isna().all(axis=1),
    }
    unwanted = {key: np.zeros(len(table), bool) for key, name in named.items() if not name}
    report_unread(main, named.values(), {key: mask.to_numpy() for key, mask in is_unknown.items()} | unwanted)
    if main.from_points:
        table = with_boxes(table, main.name.removeprefix(main.folder), findings)
    chosen |= described | columns.parameters
    tables, attributes = [table], [_attributes(main, table.index, chosen)]
    _report_notes(main, table.index, findings)

    if surroundings is not None:
        inherited = _context_columns(surroundings, named, chosen)
        given_ids, _ = _given_ids(surroundings, inherited)
        context_ids = unique_ids(surroundings, given_ids, "context", frozenset(table.index))
        tables.append(_read_rows(surroundings, context_ids, inherited, rules, is_design, 0)[0])
        attributes.append(_attributes(surroundings, tables[-1].index, chosen))
        _report_notes(surroundings, tables[-1].index, findings)
    for value in rules.unused:
        findings.add("", "warning", "use_rule_unused", f"[uses] maps '{value}', but no feature has that use.")
    joined = gpd.GeoDataFrame(pd.concat(tables), geometry="geometry", crs=crs)
    return Features(joined, pd.concat(attributes).infer_objects(), longitude_deg, latitude_deg, chosen)


def _project_to_site(
    main: FootprintFile, context: FootprintFile | None, options: SiteOptions
) -> tuple[float, float, CRS]:
    """Flatten, clip and project both files, in place."""
    for source in filter(None, (main, context)) if options.swap_axes else ():
        source.geometry = projection.swapped(source.geometry)
    if options.crs is not None:
        _override_crs(main, context, options.crs)
    is_in_degrees = main.crs is None or main.crs.is_geographic
    stand_in_for_points(main)
    if not (shapely.get_dimensions(main.geometry) == 2).any():
        raise InputError(
            f"{main.name} holds no polygons. Footprints must be outlines, or points with a floor area."
        )
    sources = [main] if context is None else [main, context]
    for source in sources:
        flatten(source)
        _check_vertices(source)
        apply_schemas(source)
        _set_geometry(source, projection.to_degrees(source))
    if is_in_degrees and not options.swap_axes:
        check_axes(main)
    if options.clip is not None:
        clip_to_boundary(main, options.clip)
    wanted = main.counted & (shapely.get_dimensions(main.geometry) == 2)
    centre = projection.site_centre(main.geometry[wanted] if wanted.any() else main.geometry)
    crs = projection.local_crs(*centre)
    for source in sources:
        _set_geometry(source, projection.transform(source.geometry, projection.WGS84, crs))
        far = np.hypot(*np.abs(shapely.bounds(source.geometry)).reshape(-1, 2, 2).max(axis=1).T)
        far = far > limits.MAX_SITE_RADIUS_M
        radius = f"{limits.MAX_SITE_RADIUS_M / 1000:g} km"
        if source is main and (far & wanted).sum() > max(1, 0.05 * wanted.sum()):
            raise InputError(
                f"{main.name}: {(far & wanted).sum():,} buildings lie more than {radius} from the middle of "
                "the site, which has one climate. Make a study for each place, with [site] clip."
            )
        reason = f"it lies more than {radius} from the site"
        source.skip(far & source.counted & (source is main), "far_from_site", reason, "error")
        source.skip(far, "far_from_site", reason)
    if context is not None:
        context.make_context(np.ones(len(context), dtype=bool), "in the context file")
        _check_context_is_near(main, context)
    return *centre, crs


def _override_crs(main: FootprintFile, context: FootprintFile | None, label: str) -> None:
    crs = projection.crs_from_label(label)
    if crs is None:
        raise InputError(f"[site] crs: '{label}' is not a known CRS. Give its code, such as \"EPSG:25832\".")
    # The context follows unless it has a CRS of its own that fits its coordinates.
    if context is not None:
        if context.crs is not None and context.crs.is_geographic:
            follows = not projection.looks_like_degrees(context.geometry)
        else:
            follows = context.crs is None or context.crs == main.crs
        context.crs = crs if follows else context.crs
    if main.crs is not None and main.crs != crs:
        message = f"read as {crs.name}, as [site] crs says, not as {main.crs.name}."
        main.note("info", "crs_overridden", message)
    main.crs = crs


def _set_geometry(source: FootprintFile, geometry: np.ndarray) -> None:
    lost = shapely.is_missing(geometry) & ~shapely.is_missing(source.geometry)
    source.skip(lost, "far_from_site", "its coordinates are no place near the site", "error")
    source.geometry = geometry


def _check_vertices(source: FootprintFile) -> None:
    counts = shapely.get_num_coordinates(source.geometry)
    if counts.max() > limits.MAX_OUTLINE_VERTICES:
        raise InputError(
            f"{source.name}, feature {counts.argmax() + 1}: its outline has {counts.max():,} vertices, and "
            f"the limit is {limits.MAX_OUTLINE_VERTICES:,}. Simplify it, or split it into its buildings."
        )
    if counts.sum() > limits.MAX_FILE_VERTICES:
        raise InputError(
            f"{source.name} has {counts.sum():,} vertices, and the limit is {limits.MAX_FILE_VERTICES:,}. "
            "Simplify the outlines, or cut out the area that you need."
        )


def _check_context_is_near(main: FootprintFile, context: FootprintFile) -> None:
    margin_m = np.multiply([-1, -1, 1, 1], _CONTEXT_REACH_M)
    west, south, east, north = shapely.total_bounds(main.geometry[main.role != "skipped"]) + margin_m
    x, y = centres(context.geometry).T
    if not ((west < x) & (x < east) & (south < y) & (y < north)).any():
        context.note("warning", "context_far_away", "none of it is near the buildings. Check its CRS.")


def _given_ids(source: FootprintFile, named: Mapping[str, str]) -> tuple[np.ndarray, dict[str, str]]:
    for column in choose_columns(source, "id", named.get("id"), {}):
        return as_text(source.cells[column]), {"id": column}
    return np.full(len(source), "", dtype=object), {"id": ""} if "id" in named else {}


def _context_columns(
    context: FootprintFile, named: Mapping[str, str], chosen: Mapping[str, str]
) -> dict[str, str]:
    """Return the `[columns]` that the context shares with the footprints. Only its shape is read."""
    inherited = {"year_built": "", "floor_area": "", "dwellings": "", "archetype": ""}
    for key in ("id", "height", "storeys", "use", "status"):
        if named.get(key) and context.find(named[key]):
            inherited[key] = named[key]
    if chosen.get("height") and context.find(chosen["height"]):
        inherited |= {key: chosen[key] for key in ("height", "height_unit", "height_to") if key in chosen}
    return inherited


def _read_rows(
    source: FootprintFile,
    ids: np.ndarray,
    named: Mapping[str, str],
    rules: UseRules,
    is_design: bool,
    smallest_m2: float,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the rows of `Features.table`, and the `[columns]` that they were read with."""
    keys = (key for key in COLUMN_KEYS if key != "id")
    read = {key: choose_columns(source, key, named.get(key), rules.given) for key in keys}
    chosen = {key: names[0] if names else "" for key, names in read.items() if names or key in named}
    years = read_years(source, read["year_built"], is_design)
    is_unheated = read_status(source, named, rules, years, is_design)
    use, heated = read_uses(source, read["use"], rules)
    standing = source.role != "skipped"
    storeys = read_numbers(source, read["storeys"], parse_storeys, standing)
    storeys = with_roof_levels(source, storeys, read["storeys"])
    height_unit, height_to = named.get("height_unit"), named.get("height_to")
    heights = read_heights(source, read["height"], height_unit, height_to, storeys, use)
    _check_limit(source, ids, storeys, limits.MAX_STOREYS, "storeys", "storeys")
    _check_limit(source, ids, heights.top_m, limits.MAX_HEIGHT_M, "m of height", "height and height_unit")
    areas_m2, area_unit = read_floor_areas_m2(
        source, read["floor_area"], named.get("floor_area_unit"), storeys
    )
    chosen |= heights.settings
    if area_unit and (area_unit != "m2" or "floor_area_unit" in named):
        chosen["floor_area_unit"] = area_unit
    archetype = np.full(len(source), "", dtype=object)
    for column in read["archetype"]:
        archetype = np.where(archetype == "", as_text(source.cells[column]), archetype)
    base_columns = [source.format_columns["base_storeys"]] if "base_storeys" in source.format_columns else []
    dwellings = read_numbers(source, read["dwellings"], parse_count, source.counted)
    is_unheated |= share_out_parcels(source, use, dwellings, heights.top_m)
    is_estimated = np.isfinite(heights.top_m) | np.isfinite(storeys)
    for key, values in (("height", heights.top_m), ("storeys", storeys)):
        is_estimated &= np.isnan(values) | are_estimates(source, read[key])
    is_bare = (use == "") & (archetype == "") & ~(dwellings > 0) & ~(storeys > 1) & (not source.from_points)
    is_unheated |= set_sheds_apart(source, is_bare, heights.top_m, smallest_m2)
    table = {
        "role": source.role,
        "reason": source.reason,
        "parent_id": np.where(source.parent >= 0, ids[source.parent], ""),
        "heated": heated & ~is_unheated,
        "height_m": heights.top_m,
        "base_m": heights.base_m,
        "storeys": storeys,
        "base_storeys": read_numbers(source, base_columns, parse_storeys, standing),
        "use": use,
        "year_built": years,
        "reported_floor_area_m2": areas_m2,
        "dwellings": dwellings,
        "archetype": archetype,
        "shape_guessed": False,
        "size_estimated": is_estimated,
        "geometry": source.geometry,
    }
    return pd.DataFrame(table, index=pd.Index(ids, name="building_id")), chosen


def _check_limit(
    source: FootprintFile, ids: np.ndarray, values: np.ndarray, limit: int, what: str, keys: str
) -> None:
    for row in np.flatnonzero((values > limit) & (source.role != "skipped")):
        raise InputError(
            f"{source.name}, building '{ids[row]}': it has {values[row]:,.0f} {what}, and the limit is "
            f"{limit:,}. Correct the value, or check [columns] {keys}."
        )


def _attributes(source: FootprintFile, index: pd.Index, chosen: Mapping[str, str]) -> pd.DataFrame:
    cells = source.cells.set_axis(index)
    codes = {chosen.get(key) for key in ("id", "use", "archetype")}
    for column in set(source.untyped) - codes:
        cells[column] = numbers_if_all(cells[column])
    return cells


def _report_notes(source: FootprintFile, ids: pd.Index, findings: Findings) -> None:
    names = ids.tolist()
    for row, severity, code, message in source.notes:
        findings.add("" if row is None else names[row], severity, code, message.removeprefix(source.folder))
