"""Buildings as matplotlib collections: footprints from above, and prisms from the side."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from urbancarbon.reporting.figures import style
from urbancarbon.reporting.projection import local_crs, outlines_m

ELEVATION_DEG = 40  # of the viewer of prisms
TILT, RISE = math.sin(math.radians(ELEVATION_DEG)), math.cos(math.radians(ELEVATION_DEG))
_MOST_BANDS = 100_000  # of all walls together, beyond one for each


def outline_paths(outlines: np.ndarray) -> list[Path]:
    """Make a path of each outline, with its courtyards open."""
    polygons, owner = shapely.get_parts(outlines, return_index=True)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    ends = np.searchsorted(owner[polygon[ring]], np.arange(len(outlines) + 1))
    return [Path(points[first:stop], codes[first:stop]) for first, stop in itertools.pairwise(ends)]


def draw_outlines(axes: Axes, outlines: np.ndarray, colours: Any, edge_colours: Any, **more: Any) -> None:
    """Fill outlines, in metres, with colours. Many are drawn without edges, and as pixels."""
    is_many = len(outlines) > 1500
    look = {"facecolors": colours, "edgecolors": edge_colours, "linewidths": 0 if is_many else 0.3}
    axes.add_collection(PathCollection(outline_paths(outlines), rasterized=is_many, **look, **more))


def draw_footprints(axes: Axes, massing: gpd.GeoDataFrame, colours: Mapping[str, Any]) -> str:
    """Draw a plan with north up, framed on the site's own buildings, and return its projection.

    A building with no colour is grey.
    """
    massing = massing.sort_values("top_m")
    is_subject = (massing["status"] != "context").to_numpy() | massing["building_id"].isin(colours).to_numpy()
    outlines = outlines_m(massing, is_subject)
    faces = [colours.get(building_id, style.GREY) for building_id in massing["building_id"]]
    draw_outlines(axes, outlines, faces, "#888888" if len(outlines) < 150 else "none")
    west, south, east, north = shapely.total_bounds(outlines[is_subject])
    margin = 0.03 * np.hypot(east - west, north - south)
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin), aspect="equal")
    axes.set_axis_off()
    return local_crs(massing, is_subject)


def draw_scale(axes: Axes) -> None:
    """Draw a bar of a round length below a plan."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    power = 10 ** math.floor(math.log10((east - west) / 4))
    length_m = max(power * step for step in (1, 2, 5) if power * step <= (east - west) / 4)
    axes.set_ylim(below := south - 0.04 * (north - south), north)
    axes.plot([west, west + length_m], [below, below], color=style.INK, lw=1.5, clip_on=False)
    axes.text(
        west + 1.05 * length_m, below, f"{length_m:,} m. North is up", fontsize=style.FONT_PT, va="center"
    )


def prisms(
    outlines: np.ndarray, base_m: np.ndarray, top_m: np.ndarray, colours: np.ndarray, band_m: float
) -> PathCollection:
    """Make prisms as they are seen from the south, a point being at (x, y × TILT + height × RISE).

    Along a line of sight the highest point is the nearest, so faces are painted from the ground up, with the
    walls cut into level bands. mplot3d sorts whole faces, which goes wrong in courtyards and beside towers.
    """
    rings, prism = shapely.get_rings(shapely.orient_polygons(outlines), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    faces_south = (ring[:-1] == ring[1:]) & (points[1:, 0] > points[:-1, 0])
    starts, ends, owner = points[:-1][faces_south], points[1:][faces_south], prism[ring[:-1][faces_south]]
    band_m = max(band_m, (top_m - base_m)[owner].sum() / _MOST_BANDS)
    first, stop = np.floor(base_m[owner] / band_m).astype(int), np.ceil(top_m[owner] / band_m).astype(int)
    wall = np.repeat(np.arange(len(owner)), stop - first)
    level = np.arange(len(wall)) + (stop - np.cumsum(stop - first))[wall]
    low_m, high_m = (np.clip((level + up) * band_m, base_m[owner[wall]], top_m[owner[wall]]) for up in (0, 1))
    corners = np.stack([starts[wall], ends[wall], ends[wall], starts[wall]], axis=1) * [1, TILT]
    corners[..., 1] += RISE * np.column_stack([low_m, low_m, high_m, high_m])
    east_m, north_m = (ends - starts).T
    light = 0.76 - 0.14 * north_m / np.hypot(east_m, north_m)
    roofs = [
        Path(np.asarray(path.vertices) * [1, TILT] + [0, RISE * height_m], path.codes)
        for path, height_m in zip(outline_paths(outlines), top_m, strict=True)
    ]
    # At one height the farthest wall comes first, and the roofs come last.
    far_m = np.append((starts + ends)[wall, 1], np.full(len(roofs), -np.inf))
    order = np.lexsort((-far_m, np.append(high_m, top_m)))
    paths = [*map(Path, corners), *roofs]
    faces = np.vstack([colours[owner[wall]] * light[wall, None], colours])[order]
    edges_pt = np.append(np.zeros(len(wall)), 0.3 * (np.sqrt(shapely.area(outlines)) > 5 * band_m))
    return PathCollection(
        [paths[number] for number in order],
        facecolors=faces,
        edgecolors=0.62 * faces,
        linewidths=edges_pt[order],
        antialiaseds=order >= len(wall),  # smooth edges would show the joints between bands
        rasterized=True,
    )
