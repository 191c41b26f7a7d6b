"""The figures of heat networks and of a heat plan."""

import math
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from urbancarbon.climate.weather import HOURS
from urbancarbon.errors import InputError
from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import draw_footprints, draw_scale
from urbancarbon.results.tables import ResultTables

HEATING_COLOURS = {
    "network": style.VERMILION,
    "heat pump": style.BLUE,
    "hybrid heat pump": style.GREEN,
    "as it is": "#8c8c8c",
}
_CHANCES = {"Under 10%": 0, "10 to 35%": 0.1, "35 to 65%": 0.35, "65 to 90%": 0.65, "Over 90%": 0.9}
_DENSITIES_KWH_M = {"Under 1": 0, "1 to 1.5": 1000, "1.5 to 3": 1500, "3 to 6": 3000, "Over 6": 6000}
_SOURCE_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.PINK, style.SKY, style.VERMILION, style.INK)
_MAP_IN, _MOST_PANELS = 6.4, 4


def pipes_map(results: ResultTables, scenario: str | None = None) -> Figure:
    """Draw a scenario's pipes, wider for a larger bore, and the buildings that they reach."""
    pipes = _of_scenario(results.pipes, scenario)
    figure = style.new_figure(style.fit_text(f"The pipes of “{pipes['scenario'].iloc[0]}”", 80), _MAP_IN)
    colours = dict.fromkeys(pipes["building_id"], "#f0b48c")
    marks = _draw_pipes(axes := figure.subplots(), pipes, draw_footprints(axes, results.massing, colours))
    _finish_map(figure, {"Connected": Patch(color="#f0b48c")} | marks)
    return style.apply_fonts(figure)


def heat_plan_map(results: ResultTables) -> Figure:
    """Draw each building by its heating, paler where it is not insulated, with the networks' pipes."""
    plan, figure = results.plan, style.new_figure("The heat plan", _MAP_IN)
    kinds = plan.drop_duplicates("option").sort_values(["heating", "is_insulated"], ascending=[False, True])
    colours = {
        row.option: (HEATING_COLOURS[row.heating], 1 if row.is_insulated else 0.55)
        for row in kinds.itertuples()
    }
    by_id = dict(zip(plan["building_id"], map(colours.get, plan["option"]), strict=True))
    crs = draw_footprints(axes := figure.subplots(), results.massing, by_id)
    marks: dict[str, Any] = {name.capitalize(): Patch(facecolor=colour) for name, colour in colours.items()}
    _finish_map(figure, marks | (_draw_pipes(axes, results.pipes, crs) if len(results.pipes) else {}))
    return style.apply_fonts(figure)


def odds_map(results: ResultTables) -> Figure:
    """Draw each street by its chance of getting a network, over the futures and the draws."""
    return _streets_map(
        results, "The chance that a street is best served by a network", "chance_of_network", _CHANCES
    )


def density_map(results: ResultTables) -> Figure:
    """Draw each street by the heat that its buildings use today, for each of its metres."""
    return _streets_map(
        results, "Heat for each metre of street, in MWh a year", "heat_kwh_m", _DENSITIES_KWH_M
    )


def load_duration(results: ResultTables, scenario: str | None = None) -> Figure:
    """Draw the largest networks' hours, sorted by their load, with the heat that each source gives."""
    rows = _of_scenario(
        data.in_shown_future(results, results.load_duration).dropna(subset="heat_kw"), scenario
    )
    names = rows.groupby("network")["heat_kw"].sum().nlargest(_MOST_PANELS).index
    flows = [flow for flow in rows["flow"].unique() if rows.loc[rows["flow"] == flow, "heat_kw"].any()]
    colours = {flow: _SOURCE_COLOURS[number % len(_SOURCE_COLOURS)] for number, flow in enumerate(flows)}
    columns, title = min(len(names), 2), f"Where the heat comes from, in “{rows['scenario'].iloc[0]}”"
    figure = style.new_figure(style.fit_text(title, 80), 1 + 2.4 * math.ceil(len(names) / 2))
    for number, name in enumerate(names, 1):
        own = rows[rows["network"] == name]
        kw = own.pivot(index="hours", columns="flow", values="heat_kw").reindex(columns=flows).fillna(0)
        axes, hours = (
            figure.add_subplot(math.ceil(len(names) / columns), columns, number),
            np.append(0, kw.index),
        )
        stacked = np.vstack([kw.to_numpy(), kw.to_numpy()[-1]]).T
        for part in (stacked.clip(0), stacked.clip(max=0)):
            axes.stackplot(hours, part, colors=colours.values(), step="post", linewidth=0)
        style.style_axes(axes, "Hours, from the highest load down", "kW")
        style.set_panel_title(axes, style.fit_text(f"{name}, {own['year'].iloc[0]}", 40))
        axes.set_xlim(0, HOURS)
    style.add_colour_legend(
        figure, {flow.capitalize().replace("Chp", "CHP"): each for flow, each in colours.items()}
    )
    return style.apply_fonts(figure)


def _of_scenario(table: pd.DataFrame, scenario: str | None) -> Any:
    """Select the rows of one scenario: by default, of the first that has a network."""
    rows = table[table["scenario"] == (scenario or next(iter(table["scenario"]), ""))]
    if rows.empty:
        raise InputError(f"There is no heat network to draw{f' in {scenario!r}' * bool(scenario)}.")
    return rows


def _streets_map(results: ResultTables, title: str, column: str, classes: Mapping[str, float]) -> Figure:
    figure, streets = style.new_figure(title, _MAP_IN), results.streets.dropna(subset=column)
    crs = draw_footprints(axes := figure.subplots(), results.massing, {})
    colours = colormaps["plasma_r"](np.linspace(0.08, 1, len(classes)))
    numbers = np.searchsorted(list(classes.values())[1:], streets[column], "right")
    _draw_lines(
        axes, streets.geometry.to_crs(crs), colours[numbers], np.full(len(streets), 2.2 * _pen(streets))
    )
    _finish_map(
        figure,
        {label: Line2D([], [], color=colour, lw=3) for label, colour in zip(classes, colours, strict=True)},
    )
    return style.apply_fonts(figure)


def _draw_pipes(axes: Axes, pipes: gpd.GeoDataFrame, crs: str) -> dict[str, Any]:
    """Draw pipes and plants, and widen the frame to hold them. Return the marks for a legend."""
    lines, pen = pipes.geometry.to_crs(crs), _pen(pipes)
    _draw_lines(
        axes, lines, np.full(len(pipes), style.INK), pen * np.sqrt(pipes["diameter_mm"].to_numpy()) / 7
    )
    plants = np.array([shapely.get_coordinates(line)[0] for line in lines[pipes["kind"] == "plant"]])
    [mark] = axes.plot(*plants.T, marker="*", ms=13, color=style.YELLOW, mec=style.INK, ls="", clip_on=False)
    (west, south), (east, north) = lines.total_bounds.reshape(2, 2)
    axes.set_xlim(min(west, axes.get_xlim()[0]), max(east, axes.get_xlim()[1]))
    axes.set_ylim(min(south, axes.get_ylim()[0]), max(north, axes.get_ylim()[1]))
    bores = sorted({pipes["diameter_mm"].min(), pipes["diameter_mm"].max()})
    widths = {f"Pipes of {mm:.0f} mm": Line2D([], [], color=style.INK, lw=pen * mm**0.5 / 7) for mm in bores}
    return widths | {"Energy centre": mark}


def _pen(lines: pd.DataFrame) -> float:
    """Return the share of their full width at which so many lines stay apart."""
    return min(1, (3000 / max(len(lines), 1)) ** 0.5)


def _draw_lines(axes: Axes, lines: gpd.GeoSeries, colours: np.ndarray, widths: np.ndarray) -> None:
    parts, owner = shapely.get_parts(lines.to_numpy(), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    paths = np.split(points, np.flatnonzero(np.diff(part)) + 1) if len(points) else []
    look = {"colors": colours[owner].tolist(), "linewidths": widths[owner], "rasterized": len(paths) > 1500}
    axes.add_collection(LineCollection(paths, capstyle="round", **look), autolim=False)


def _finish_map(figure: Figure, marks: Mapping[str, Any]) -> None:
    """Add a scale and a legend."""
    draw_scale(figure.axes[0])
    style.add_legend(figure, list(marks.values()), list(marks))
