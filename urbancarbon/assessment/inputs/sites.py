"""Read a study's site: its footprints, and those that its actions propose."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, look_up
from urbancarbon.site.build import build_site
from urbancarbon.site.features import Features
from urbancarbon.site.growth import with_blocks
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.proposals import with_proposals
from urbancarbon.site.read.assemble import read_features
from urbancarbon.study.actions import Build, Grow
from urbancarbon.study.site_options import Columns, SiteOptions

# Assumed, for growth: the gross m² of a home, the storeys, and the m² of a building; 0 is that of one home.
USUAL_BLOCKS = {
    "house": (130, 2, 0),
    "apartments": (85, 5, 3000),
    "warehouse": (0, 1, 5000),
    "retail": (0, 1, 2000),
}
OTHER_BLOCKS = (0, 4, 4000)
SMALLEST_PLAN_M2, MOST_BLOCKS = 40, 50_000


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


class Proposals(NamedTuple):
    """The buildings that `build` actions may put up."""

    site: Site  # with their rows added
    shapes: dict[str, Massing]
    ids: dict[str, list[str]]  # by the place of each action


def read_proposals(
    site: Site,
    builds: Mapping[str, Build],
    library: Library,
    uses: Mapping[str, str],
    years: range,
    *,
    source: str,
    findings: Findings,
) -> Proposals:
    """Read each file once, however many actions build it. `builds` has the actions by their places."""
    shapes, ids, ids_by_file = dict[str, Massing](), dict[str, list[str]](), dict[Any, list[str]]()
    for place, action in builds.items():
        footprints = action.footprints
        if isinstance(action, Grow):
            if (file := cast(Any, action.model_dump_json())) not in ids_by_file:
                label = f"growth-{len(ids_by_file) + 1}"
                site, new_shapes = _with_growth(site, action, label, library, years, f"{source}: {place}")
                shapes, ids_by_file[file] = shapes | new_shapes, list(new_shapes)
            ids[place] = ids_by_file[file]
            continue
        if not isinstance(footprints, Path | pd.DataFrame):
            raise InputError(f"{source}: {place}: footprints takes the path of one file, in quotes.")
        file = (footprints if isinstance(footprints, Path) else id(footprints), repr(action.columns))
        if file not in ids_by_file:
            of_file = Findings()
            proposed = _proposed_site(action, library, uses, years.start, of_file)
            require_buildings(proposed, f"{source}: {place}")
            label = footprints.name.split(".")[0] if isinstance(footprints, Path) else "proposed"
            site, new_shapes = with_proposals(site, proposed, label, of_file, findings)
            shapes, ids_by_file[file] = shapes | new_shapes, list(new_shapes)
        ids[place] = ids_by_file[file]
    return Proposals(site, shapes, ids)


def _with_growth(
    site: Site, action: Grow, label: str, library: Library, years: range, place: str
) -> tuple[Site, dict[str, Massing]]:
    """Add growth to a site. Each year's is shared among equal blocks of about the size that is asked."""
    use = action.use or ""
    look_up(dict.fromkeys(library.uses), use, "use", place)
    home_m2, storeys, block_m2 = USUAL_BLOCKS.get(use, OTHER_BLOCKS)
    home_m2 = action.parameters.get("dwelling_area_m2", home_m2)
    if action.homes_a_year and not home_m2:
        raise InputError(f"{place}: '{use}' has no homes. Give floor_area_m2_a_year.")
    area_m2 = action.floor_area_m2_a_year or (action.homes_a_year or 0) * home_m2
    count = max(1, round(area_m2 / (action.building_m2 or block_m2 or home_m2)))
    last = (action.years and action.years.last) or years[-1]
    span = [year for year in years if action.first_year(years.start) <= year <= last]
    each_m2 = area_m2 / count
    storeys = action.storeys or min(storeys, max(1, int(each_m2 / SMALLEST_PLAN_M2)))
    if not span:
        raise InputError(
            f"{place}: none of its years is in the study, which runs from {years.start} to {years[-1]}."
        )
    if each_m2 / storeys < SMALLEST_PLAN_M2 / 2:
        raise InputError(f"{place}: {each_m2:,.0f} m² is too little for {storeys} storeys. Give fewer.")
    if count * len(span) > MOST_BLOCKS:
        raise InputError(
            f"{place}: that is {count * len(span):,} buildings, and the limit is {MOST_BLOCKS:,}. "
            "Give a larger building_m2."
        )
    years_built = [year for year in span for _ in range(count)]
    return with_blocks(site, label, years_built, use, each_m2, storeys, each_m2 / home_m2 if home_m2 else 0)


def _proposed_site(
    action: Build, library: Library, uses: Mapping[str, str], start_year: int, findings: Findings
) -> Site:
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
