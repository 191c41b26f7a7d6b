"""A plan of the site that shows where its data needed repairs and guesses."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure

from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.saving import save_figure
from urbancarbon.reporting.figures.shapes import draw_outlines
from urbancarbon.reporting.projection import local_crs

_MOST_OUTLINES = 20_000  # beyond this a building is a dot in any case
# In drawing order, so that the worst lies on top.
_KINDS = {
    "context": ("Context", style.GREY),
    "clean": ("No finding", "#8c8c8c"),
    "info": ("Minor finding", style.SKY),
    "warning": ("Warning", style.ORANGE),
    "skipped": ("Skipped", style.BLUE),
    "error": ("Error", "#000000"),
}


def findings_map(site_table: gpd.GeoDataFrame, findings: pd.DataFrame) -> Figure:
    """Draw a plan with each building coloured by its worst finding. `site_table` is in metres, by id."""
    status, shapes = site_table["status"].to_numpy(), site_table.geometry.to_numpy()
    kind = np.full(len(shapes), "clean", dtype=object)
    for severity in ("info", "warning", "error"):
        kind[site_table.index.isin(findings.loc[findings["severity"] == severity, "building_id"])] = severity
    kind[(status == "skipped") & (kind != "error")] = "skipped"
    kind[status == "context"] = "context"

    bounds = shapely.bounds(shapes).reshape(-1, 4)
    placed = np.isfinite(bounds).all(axis=1)
    # A skipped feature may lie anywhere on Earth, and context may cover a city.
    framed = placed & (status == "modelled") if (placed & (status == "modelled")).any() else placed
    corners = bounds[framed] if framed.any() else np.array([[0.0, 0, 1, 1]])
    origin, far = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
    margin_m = max(0.06 * (far - origin).max(), 10)
    low, high = origin - margin_m, far + margin_m
    shown = placed & (bounds[:, 2:] >= low).all(axis=1) & (bounds[:, :2] <= high).all(axis=1)

    width_m, height_m = high - low
    title = "Findings: each building in the colour of its worst"
    if hidden := int((~shown & (kind != "context")).sum()):
        title += f"\n{hidden:,} not shown: outside this view, or without an outline"
    figure = style.new_figure(title, 1.4 + float(np.clip(6.4 * height_m / width_m, 2, 7)))
    axes = figure.subplots()
    style.style_axes(axes, "East (m)", "North (m)", x_ticks=int(np.clip(6 * width_m / height_m, 1, 6)))
    axes.grid(False)
    dotted = (shapely.area(shapes) < (max(width_m, height_m) / 700) ** 2) | (shown.sum() > _MOST_OUTLINES)
    colours = {}
    for layer, (name, (label, colour)) in enumerate(_KINDS.items(), 1):
        which = kind == name
        if which.any():
            colours[f"{label} ({which.sum():,})"] = colour
        outlines = shapely.transform(shapes[which & shown & ~dotted], lambda points: points - origin)
        draw_outlines(axes, outlines, colour, "white", zorder=layer)
        dots = bounds[which & shown & dotted]
        if len(dots):
            size_pt = 2.5 if name in ("skipped", "error") and len(dots) < 1000 else 1.0
            x_m, y_m = ((dots[:, :2] + dots[:, 2:]) / 2 - origin).T
            axes.plot(x_m, y_m, "s", ms=size_pt, mew=0, color=colour, zorder=layer, rasterized=True)
    axes.set(xlim=(-margin_m, width_m - margin_m), ylim=(-margin_m, height_m - margin_m), aspect="equal")
    style.add_colour_legend(figure, colours)
    return style.apply_fonts(figure)


def redraw_findings_map(folder: Path, findings: pd.DataFrame, new: Path) -> None:
    """Draw the map of the findings from the site stored in `folder`, if it has one, and save it in `new`."""
    if (folder / "site.gpkg").exists():
        table = gpd.read_file(folder / "site.gpkg", columns=["building_id", "status"])
        table = table.set_index("building_id")
        placed = table[table["status"].isin(("modelled", "proposed")) & table.geometry.notna()]
        write_findings_map(
            table.to_crs(local_crs(placed, np.ones(len(placed), bool))) if len(placed) else table,
            findings,
            new,
        )


def write_findings_map(site_table: gpd.GeoDataFrame, findings: pd.DataFrame, folder: Path) -> None:
    """Draw the map of the findings, and save it among the folder's figures."""
    save_figure(findings_map(site_table, findings), folder, "findings_map")
