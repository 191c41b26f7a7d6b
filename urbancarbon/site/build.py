"""From features to a site: repair, fill gaps, extrude, remove overlaps, find walls."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.errors import GEOSException

from urbancarbon.findings import Findings
from urbancarbon.site import planar
from urbancarbon.site.corrections import apply_corrections
from urbancarbon.site.duplicates import skip_duplicates
from urbancarbon.site.dwellings import judge_empty_homes, report_crowded
from urbancarbon.site.features import Features
from urbancarbon.site.gaps import classify_homes, fill_uses, fill_years
from urbancarbon.site.heights import fill_heights
from urbancarbon.site.limits import check_size
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.overlaps import resolve_overlaps
from urbancarbon.site.parts import assign_parts, inherit_from_parts
from urbancarbon.site.repair import repair_outlines
from urbancarbon.site.rows import STANDING, outlines_of, severity_for, working_table
from urbancarbon.site.stacking import stack
from urbancarbon.site.volumes import Volume, extrude, volume_arrays
from urbancarbon.site.walls import to_prisms
from urbancarbon.study.site_options import Correction

FLOOR_AREA_RATIO = 1.5
_AREAS = ["floor_area_m2", "facade_area_m2", "party_wall_area_m2", "roof_area_m2"]
_COLUMNS = [
    *["status", "reason", "parent_id", "archetype", "use", "year_built", "storeys", "height_m", "dwellings"],
    *["footprint_area_m2", *_AREAS, "given_floor_area_m2"],
    *["height_guessed", "use_guessed", "year_guessed", "shape_guessed"],
]


def build_site(
    features: Features,
    findings: Findings,
    corrections: Mapping[str, Correction] | None = None,
    weighs_sizes: bool = True,
) -> Site:
    """Turn the features read from a file into 3D buildings. Each repair and guess goes into `findings`.

    Without `weighs_sizes`, guesses of use and height ignore the floor that each dwelling would have.
    That holds the shapes of a calibration that was fitted to such guesses.
    """
    rows = working_table(features)
    repair_outlines(rows, findings)
    rows["area_m2"] = shapely.area(outlines_of(rows))
    assign_parts(rows, skip_duplicates(rows, findings), findings)
    apply_corrections(rows, corrections or {}, findings)
    inherit_from_parts(rows, findings)
    fill_uses(rows, findings, weighs_sizes)
    fill_heights(rows, findings, weighs_sizes)
    volumes = resolve_overlaps(_build_volumes(rows, findings), rows, findings)
    _update_sizes(rows, volumes)
    for building_id, correction in (corrections or {}).items():
        if correction.storeys or correction.height_m:
            storeys, height_m = rows.loc[building_id, ["storeys", "height_m"]]
            check_size(storeys, height_m, f"[site] corrections, {building_id}")
    classify_homes(rows, findings, weighs_sizes)
    fill_years(rows, findings)

    modelled = rows.index[rows["status"] == "modelled"]
    heated = set(rows.index[rows["heated"]])
    prisms = to_prisms([v for v in volumes if v.building_id in heated], set(modelled), findings)
    buildings = {
        building_id: Massing(tuple(sorted(prisms[building_id], key=lambda p: (p.base_m, -p.outline.area))))
        for building_id in features.table.index
        if building_id in prisms
    }
    for name in _AREAS:
        areas_m2 = {building_id: getattr(massing, name) for building_id, massing in buildings.items()}
        rows[name] = pd.Series(areas_m2, dtype=float)
    _check_floor_areas(rows, findings)
    judge_empty_homes(rows, findings)
    report_crowded(rows, findings)
    _check_support(buildings, findings)
    crs, is_heated = features.table.crs, np.array([v.building_id in heated for v in volumes], bool)
    return Site(
        table=_site_table(rows.loc[features.table.index], crs),
        attributes=features.attributes,
        buildings=buildings,
        obstacles=_obstacles(volumes, crs).assign(heated=is_heated),
        longitude_deg=features.longitude_deg,
        latitude_deg=features.latitude_deg,
        columns=features.columns,
    )


def _build_volumes(rows: pd.DataFrame, findings: Findings) -> list[Volume]:
    parts = defaultdict(list)
    for part in rows[rows["status"] == "merged"].itertuples():
        parts[part.parent_id].append(part)
    volumes = []
    for row in rows[rows["status"].isin(STANDING)].itertuples():
        if row.Index in parts:
            try:
                stacked, rows.at[row.Index, "height_guessed"] = stack(row, parts[row.Index], findings)
            except GEOSException as error:
                message = f"Its parts could not be joined ({error}), so its own outline is extruded."
                findings.add(row.Index, severity_for(row.status), "parts_ignored", message)
            else:
                volumes += stacked
                continue
        volumes += extrude(row, findings)
    return volumes


def _update_sizes(rows: pd.DataFrame, volumes: list[Volume]) -> None:
    """Set the plan, height and storeys of each building to those of what is really modelled."""
    by_building = defaultdict(list)
    for volume in volumes:
        by_building[volume.building_id].append(volume)
    plans = outlines_of(rows)
    heights_m = rows["height_m"].to_numpy(copy=True)
    storeys = rows["storeys"].to_numpy(copy=True)
    for index, own in zip(rows.index.get_indexer(list(by_building)), by_building.values(), strict=True):
        plans[index] = own[0].outline if len(own) == 1 else planar.union(v.outline for v in own)
        heights_m[index] = max(v.top_m for v in own)
        storeys[index] = max(v.storeys_below + v.storeys for v in own) - min(v.storeys_below for v in own)
    rows["outline"] = pd.Series(plans, index=rows.index, dtype=object)
    rows["height_m"], rows["storeys"], rows["area_m2"] = heights_m, storeys, shapely.area(plans)


def _check_floor_areas(rows: pd.DataFrame, findings: Findings) -> None:
    ratio = rows["floor_area_m2"] / rows["reported_floor_area_m2"]
    for row in rows[(ratio > FLOOR_AREA_RATIO) | (ratio < 1 / FLOOR_AREA_RATIO)].itertuples():
        message = (
            f"Its shape gives {row.floor_area_m2:,.0f} m² of floor, but {row.reported_floor_area_m2:,.0f} m² "
            "is reported. The shape is used: check its outline and storeys."
        )
        findings.add(row.Index, "warning", "floor_area_mismatch", message)


def _check_support(buildings: dict[str, Massing], findings: Findings) -> None:
    for building_id, massing in buildings.items():
        lowest = massing.prisms[0]
        if lowest.soffit.area > lowest.outline.area / 2:
            message = (
                f"It begins {lowest.base_m:.1f} m above the ground with open air below, as the data say. "
                "If it has lower floors, they are not counted."
            )
            findings.add(building_id, "warning", "raised_building", message)


def _site_table(rows: pd.DataFrame, crs: Any) -> gpd.GeoDataFrame:
    names = {"area_m2": "footprint_area_m2", "reported_floor_area_m2": "given_floor_area_m2"}
    table = rows.rename(columns=names)[_COLUMNS]
    table = table.astype(dict.fromkeys(["status", "reason", "parent_id", "archetype", "use"], str))
    table.loc[table["status"] == "modelled", "reason"] = ""
    return gpd.GeoDataFrame(table, geometry=outlines_of(rows), crs=crs)


def _obstacles(volumes: list[Volume], crs: Any) -> gpd.GeoDataFrame:
    plans, base_m, top_m = volume_arrays(volumes)
    ids = pd.Series([volume.building_id for volume in volumes], dtype=str)
    return gpd.GeoDataFrame({"building_id": ids, "base_m": base_m, "top_m": top_m}, geometry=plans, crs=crs)
