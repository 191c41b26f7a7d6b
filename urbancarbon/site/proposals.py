"""Add the buildings that a scenario may put up to a site, without letting them stand yet."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.site import limits
from urbancarbon.site.layout import detached_massing, volumes_of
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.read.projection import offline, transform


def with_proposals(
    site: Site, other: Site, label: str, other_findings: Findings, findings: Findings
) -> tuple[Site, dict[str, Massing]]:
    """Return the site with the rows of `other` as proposed buildings, and their shapes in its projection.

    `other_findings` are those of reading `other`. They are added to `findings`, under the new ids.
    """
    clash = bool(other.table.index.isin(site.table.index).any())
    ids = {old_id: f"{label}-{old_id}" if clash else old_id for old_id in other.table.index}
    while site.table.index.isin(ids.values()).any():
        ids = {old_id: f"new-{new_id}" for old_id, new_id in ids.items()}
    if clash:
        message = f"Some ids of '{label}' are taken, so all get a prefix, as in {next(iter(ids.values()))}."
        findings.add("", "info", "proposed_ids", message)
    findings.rows += [row._replace(building_id=ids.get(row.building_id, "")) for row in other_findings.rows]

    def reproject(outlines: np.ndarray) -> np.ndarray:
        with offline():
            return transform(outlines, other.table.crs, site.table.crs)

    shapes = {}
    for old_id, massing in other.buildings.items():
        volumes = volumes_of(ids[old_id], massing)
        outlines = reproject(np.array([volume.outline for volume in volumes]))
        if not np.abs(shapely.total_bounds(outlines)).max() < limits.MAX_SITE_RADIUS_M:
            raise InputError(
                f"'{label}': the proposed building {old_id} is far from the site. Check the file's CRS."
            )
        moved = [volume._replace(outline=outline) for volume, outline in zip(volumes, outlines, strict=True)]
        shapes[ids[old_id]] = detached_massing(moved)
    cells = pd.DataFrame(other.table.drop(columns="geometry"))
    plans = reproject(other.table.geometry.to_numpy())
    rows = gpd.GeoDataFrame(cells, geometry=plans, crs=site.table.crs).rename(index=ids)
    rows["status"] = rows["status"].replace({"modelled": "proposed", "context": "skipped"})
    rows["parent_id"] = rows["parent_id"].replace(ids)
    table = pd.concat([site.table, rows])
    attributes = pd.concat([site.attributes, other.attributes.rename(index=ids)])
    return replace(site, table=table, attributes=attributes), shapes
