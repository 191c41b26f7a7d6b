"""Read a site: a study's footprints, those that an action builds, or empty ground."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, look_up
from urbancarbon.site.build import build_site
from urbancarbon.site.features import Features
from urbancarbon.site.massing import Site
from urbancarbon.site.read.assemble import read_features
from urbancarbon.site.read.boundary import boundary_in_degrees
from urbancarbon.site.read.projection import site_centre
from urbancarbon.study.masterplan import Develop
from urbancarbon.study.new_buildings import Build
from urbancarbon.study.site_options import Columns, SiteOptions

_MARKER = "(the middle of the site)"


def read_site(
    footprints: Any,
    context: Any,
    columns: Columns,
    options: SiteOptions,
    uses: Mapping[str, str],
    known_uses: Sequence[str],
    archetype_uses: Mapping[str, str],
    new_in: int | None,
    weighs_sizes: bool = True,
    *,
    findings: Findings,
) -> Site:
    """Read, repair and extrude the footprints. `new_in` is the first year, if the whole stock is new.

    `weighs_sizes` is as for `build_site`.
    """
    features = read_features(
        footprints, context, columns, options, uses, known_uses, findings, new_in is not None
    )
    features = _with_uses_of_archetypes(features, archetype_uses)
    for building_id, correction in options.corrections.items():
        if correction.use is not None:
            place = f"[site] corrections, {building_id}"
            look_up(dict.fromkeys([*known_uses, "residential"]), correction.use, "use", place)
    features = features if new_in is None else _as_new(features, new_in, findings)
    return build_site(features, findings, options.corrections, weighs_sizes)


def empty_site(
    centre_deg: tuple[float, float], context: Any, known_uses: Sequence[str], *, findings: Findings
) -> Site:
    """Return a site with no building of its own, around a longitude and a latitude."""
    # The readers take their projection from footprints, so they get one that takes no part.
    outline = shapely.buffer(shapely.Point(centre_deg), 5e-5, cap_style="square")
    marker, own = gpd.GeoDataFrame({"id": [_MARKER]}, geometry=[outline], crs=4326), Findings()
    features = read_features(marker, context, Columns(), SiteOptions(), {}, known_uses, own)
    features.table.loc[_MARKER, "role"] = "skipped"
    site = build_site(features, own)
    findings.rows += [row for row in own.rows if row.building_id != _MARKER and context is not None]
    table, attributes = site.table.drop(_MARKER), site.attributes.drop(_MARKER).dropna(axis=1, how="all")
    return dataclasses.replace(site, table=table, attributes=attributes, columns={})


def middle_of_the_first(action: Build, known_uses: Sequence[str], source: str) -> tuple[float, float] | None:
    """Return the longitude and latitude at which an action builds. Growth is on no map."""
    if isinstance(action, Develop):
        return site_centre(np.array([boundary_in_degrees(action.boundary, f"{source}: develop: boundary")]))
    if not isinstance(action.footprints, Path | pd.DataFrame):
        return None
    read = read_features(
        action.footprints, None, action.columns, SiteOptions(), {}, known_uses, Findings(), True
    )
    return read.longitude_deg, read.latitude_deg


def uses_by_archetype(library: Library | None) -> dict[str, str]:
    """Return the use of each archetype of a library, if there is one."""
    return {name: archetype.use for name, archetype in library.archetypes.items()} if library else {}


def require_buildings(site: Site, place: str) -> None:
    """Refuse a site with nothing to model, with the commonest reasons."""
    if not site.buildings:
        reasons = site.table["reason"].value_counts().head(3)
        raise InputError(
            f"{place}: no feature is a building to model "
            f"({'; '.join(f'{count}: {reason}' for reason, count in reasons.items())}). "
            "`urbancarbon check` gives each one's reason."
        )


def proposed_site(
    action: Build, library: Library, uses: Mapping[str, str], start_year: int, findings: Findings
) -> Site:
    """Read the footprints that a `build` action names."""
    features = read_features(
        action.footprints, None, action.columns, SiteOptions(), uses, library.uses, findings, is_design=True
    )
    findings.rows = [row for row in findings.rows if row.code != "use_rule_unused"]
    table = features.table.copy()
    # What the action says need not be guessed.
    table["year_built"] = table["year_built"].fillna(start_year)
    if action.storeys:
        table[["storeys", "height_m"]] = float(action.storeys), action.height_m or float("nan")
    archetype = library.archetypes.get(action.archetype or "")
    table["use"] = table["use"].where(table["use"] != "", action.use or (archetype.use if archetype else ""))
    features = dataclasses.replace(features, table=table)
    return build_site(_with_uses_of_archetypes(features, uses_by_archetype(library)), findings)


def _with_uses_of_archetypes(features: Features, archetype_uses: Mapping[str, str]) -> Features:
    """Fill in the use of each building that names an archetype, so that it need not be guessed."""
    if not archetype_uses:
        return features
    table = features.table.copy()
    uses = table["archetype"].map(archetype_uses)
    table["use"] = table["use"].where((table["use"] != "") | uses.isna(), uses)
    return dataclasses.replace(features, table=table)


def _as_new(features: Features, start_year: int, findings: Findings) -> Features:
    table = features.table.copy()
    if count := ((table["year_built"] < start_year) & (table["role"] == "building")).sum():
        message = (
            f"The stock is new, so the {count:,} buildings that have an earlier year are built in "
            f"{start_year}, to the archetype of that year unless a column names another."
        )
        findings.add("", "info", "new_with_old_years", message)
    table["year_built"] = table["year_built"].fillna(start_year)
    return dataclasses.replace(features, table=table)
