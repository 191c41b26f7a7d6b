"""From a study's files to its graph of streets, with a finding for each guess and repair."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings, Severity
from urbancarbon.site.massing import Site
from urbancarbon.site.read.projection import WGS84, offline, transform
from urbancarbon.site.streets.graph import Streets, street_graph
from urbancarbon.site.streets.guess import guess_streets
from urbancarbon.site.streets.mend import SNAP_M, Mended, mend
from urbancarbon.site.streets.read import read_pipes, read_streets
from urbancarbon.site.streets.segments import lengths_m

# All assumed.
AROUND_M = 500  # streets further from all buildings and plants are of no use
SAME_STREET_M = 10  # an existing pipe this near a street's line lies in that street
DOUBTFUL_M, PLANT_FURTHEST_M, SITE_FURTHEST_M = 100, 1000, 30_000
ON_A_STREET_M = 40  # assumed: no street is guessed for a building so near to a new one


def build_streets(
    site: Site,
    building_ids: Sequence[str],
    given: Any,
    footprints: Any,
    existing_pipes: Any,
    plants: Mapping[str, Sequence[float]],
    source: str,
    findings: Findings,
    new_lines: Sequence[shapely.Geometry] = (),
) -> Streets:
    """Read the `given` streets; or those of OpenStreetMap `footprints`; or else guess them.

    `plants` has the longitude and latitude of each plant, by its place in the study. `new_lines` are the
    streets that a scenario builds.
    """
    crs, outlines = site.table.crs, site.table.geometry.loc[list(building_ids)]
    points = [
        _plant_point(f"{source}: {place}", degrees, site, outlines) for place, degrees in plants.items()
    ]
    area = shapely.box(*shapely.total_bounds([*outlines, *points])).buffer(AROUND_M, join_style="mitre")
    named = gpd.GeoDataFrame({"name": []}, geometry=[], crs=crs)
    if given is not None or "osm_id" in site.attributes:
        named = read_streets(footprints if given is None else given, crs, area, given is None, findings)
    lines = named.geometry.to_numpy()
    far = outlines[~outlines.dwithin(shapely.GeometryCollection(list(new_lines)), ON_A_STREET_M)]
    if named.empty and len(far):
        lines = guess_streets(np.append(site.obstacles.geometry, far))
        message = (
            "The study has no streets, so they are guessed from the gaps between buildings. Pipes may then "
            "cross gardens, water or railways. Give a file of lines as `streets`."
        )
        findings.add("", "warning", "streets_guessed", message)
    lines = np.append(lines, np.array(new_lines, object))
    pipes = None if existing_pipes is None else read_pipes(existing_pipes, crs, area, findings)
    if pipes is not None:
        lines = np.append(shapely.difference(lines, pipes.buffer(SAME_STREET_M).union_all()), pipes.geometry)
    mended = mend(lines, SNAP_M if pipes is None else SAME_STREET_M + 1)
    _report_repairs(mended, site, not named.empty and pipes is None, findings)
    streets = street_graph(mended.segments, named, pipes, outlines, points)
    for place, length_m in zip(plants, streets.plants["length_m"], strict=True):
        if length_m > PLANT_FURTHEST_M and not streets.is_guessed:
            raise InputError(
                f"{source}: {place}: the plant is {length_m:,.0f} m from the nearest street. Check its "
                "longitude and latitude, or add a line for its main to `streets`."
            )
        if length_m > DOUBTFUL_M:
            message = (
                f"In {place}, the plant is {length_m:,.0f} m from a street. Its main goes straight there."
            )
            findings.add("", "warning", "plant_far", message)
    return streets


def _plant_point(place: str, degrees: Sequence[float], site: Site, outlines: gpd.GeoSeries) -> shapely.Point:
    with offline():
        [point] = transform(np.array([shapely.Point(degrees)]), WGS84, site.table.crs)
    if point is None or not shapely.box(*outlines.total_bounds).distance(point) < SITE_FURTHEST_M:
        raise InputError(
            f"{place}: the plant is far from any street of the site, which lies around "
            f"[{site.longitude_deg:.4f}, {site.latitude_deg:.4f}]. Give its longitude, and then its latitude."
        )
    return point


def _report_repairs(mended: Mended, site: Site, with_snaps: bool, findings: Findings) -> None:
    """Report each link that was added. Snaps are left out where they only close what we cut or guessed."""
    repairs = {
        "street_snapped": (mended.snaps, "A street ends {:.1f} m short of another, and is joined to it"),
        "street_joined": (mended.joins, "Some streets are cut off, and are joined by a line of {:,.0f} m"),
    }
    for code, (links, words) in list(repairs.items())[not with_snaps :]:
        with offline():
            places = transform(shapely.points(links.mean(axis=1)), site.table.crs, WGS84)
        for length_m, point in zip(lengths_m(links), places, strict=True):
            severity: Severity = "warning" if length_m > DOUBTFUL_M else "info"
            findings.add("", severity, code, f"{words.format(length_m)}, at [{point.x:.6f}, {point.y:.6f}].")
