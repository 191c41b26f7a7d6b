"""The figures of a calibration."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import draw_outlines
from urbancarbon.reporting.figures.style import FONT_PT
from urbancarbon.reporting.projection import outlines_m
from urbancarbon.results.tables import ResultTables

_MOST_ARCHETYPES = 6
_ENERGY_UNIT = "kWh/m² a year"
_MODEL_LABELS = {"uncalibrated": "Before calibration", "predicted": "Calibrated, without its own meter"}
_UNIT_BY_SUFFIX = {
    **{"_w_m2": "W/m²", "_c": "°C", "_u": "W/m²K", "_ach": "air changes/h", "_l_s_m2": "l/s per m²"},
    **{"_l_m2_h": "l/h per m²", "occupants_m2": "people/m²"},
}
FUEL_BIASES = {
    "uncalibrated_bias": "Before calibration",
    "predicted_bias": "Held out, its plant known",
    "unknown_plant_bias": "Held out, its plant unknown",
}


def fuels(results: ResultTables) -> Figure:
    """Draw how far the sum of each fuel is from its meters."""
    table = results.fuels
    figure = style.new_figure("Each fuel beside its meters", 1.5 + 0.5 * len(table))
    axes, colours = figure.subplots(), (style.GREY, style.BLUE, style.ORANGE)
    style.style_axes(axes, "Modelled less metered (%)", grid="x")
    for index, (column, colour) in enumerate(zip(FUEL_BIASES, colours, strict=True)):
        y = np.arange(len(table)) + 0.26 * (index - 1)
        axes.barh(y, 100 * table[column].fillna(0), 0.24, color=colour)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    labels = [f"{row.fuel.replace('_', ' ')}, {row.share:.0%}" for row in table.fillna(0).itertuples()]
    style.label_rows(axes, labels, margin=0.5)
    style.add_colour_legend(figure, dict(zip(FUEL_BIASES.values(), colours, strict=True)))
    return style.apply_fonts(figure)


def prior_and_posterior(results: ResultTables) -> Figure:
    """Draw each input's range before and after calibration, for the archetypes with most meters."""
    table = results.inputs
    archetypes, inputs = list(table["archetype"].unique()[:_MOST_ARCHETYPES]), list(table["input"].unique())
    columns = min(len(inputs), 4)
    rows = math.ceil(len(inputs) / columns)
    height_in = 0.9 + rows * (0.8 + 0.17 * len(archetypes))
    figure = style.new_figure("The inputs, before and after the meters", height_in)
    counts = table.groupby("archetype")["buildings"].first()
    labels = [f"{style.fit_text(name, 22)} ({counts[name]})" for name in archetypes]
    for position, name in enumerate(inputs):
        axes = figure.add_subplot(rows, columns, position + 1)
        ranges = table[table["input"] == name].set_index("archetype").reindex(archetypes)
        unit = next((unit for end, unit in _UNIT_BY_SUFFIX.items() if name.endswith(end)), "ratio")
        style.style_axes(axes, unit, grid="x", x_ticks=3)
        style.set_panel_title(axes, name, FONT_PT)
        y = np.arange(len(archetypes))
        axes.hlines(y, ranges["prior_low"], ranges["prior_high"], color=style.GREY, linewidth=7)
        axes.hlines(y, ranges["low"], ranges["high"], color=style.BLUE, linewidth=2)
        axes.plot(ranges["nominal"], y, "|", color=style.INK, ms=8)
        axes.plot(ranges["calibrated"], y, "o", color=style.BLUE, ms=4)
        style.label_rows(axes, labels, labelled=position % columns == 0)
    handles = [
        Line2D([], [], color=style.GREY, linewidth=7),
        Line2D([], [], color=style.INK, marker="|", ms=8, ls=""),
        Line2D([], [], color=style.BLUE, marker="o", ms=4, linewidth=2),
    ]
    style.add_legend(figure, handles, ["Prior, 90%", "The archetype's value", "Posterior, 90%"])
    return style.apply_fonts(figure)


def metered_against_simulated(results: ResultTables) -> Figure:
    """Draw each building's modelled against its metered energy, before and after calibration."""
    table = results.predictions
    figure = style.new_figure("Each building's meter against the model", 4.3)
    values = table[["metered_eui", *(f"{prefix}_eui" for prefix in _MODEL_LABELS)]].to_numpy()
    ends = np.array([values[values > 0].min() / 1.3, values.max() * 1.3])
    uses = list(table["use"].value_counts().index)
    marks_by_use: list[dict[str, Any]] = [
        style.open_marks(index + 1) | {"ms": 4} for index in range(len(uses))
    ]
    ticks = (1, 1.5, 2, 3, 5, 7) if ends[1] < 6 * ends[0] else (1, 2, 5) if ends[1] < 200 * ends[0] else (1,)
    for axes, (prefix, title) in zip(figure.subplots(1, 2), _MODEL_LABELS.items(), strict=True):
        style.style_axes(axes, f"Metered ({_ENERGY_UNIT})", f"Modelled ({_ENERGY_UNIT})", "both")
        axes.plot(ends, ends, color="#888888", linewidth=0.8)
        for use, marks in zip(uses, marks_by_use, strict=True):
            axes.plot(*table.loc[table["use"] == use, ["metered_eui", f"{prefix}_eui"]].to_numpy().T, **marks)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
        style.set_panel_title(axes, title)
        for axis in (axes.xaxis, axes.yaxis):
            style.use_log_ticks(axis, ticks)
    handles = [Line2D([], [], **marks) for marks in marks_by_use]
    style.add_legend(figure, handles, [style.fit_text(use, 20) for use in uses])
    return style.apply_fonts(figure)


def distributions(results: ResultTables) -> Figure:
    """Draw the cumulative distributions of the buildings' metered and modelled energy."""
    table, figure = results.predictions, style.new_figure("How energy use is spread over the buildings", 3.5)
    axes, series = figure.subplots(), {"metered": "Metered"} | _MODEL_LABELS
    style.style_axes(axes, f"Energy ({_ENERGY_UNIT})", "Buildings that use less (%)", "both")
    for index, prefix in enumerate(series):
        values = np.sort(table[f"{prefix}_eui"])
        percents = np.linspace(0, 100, len(values) + 1)
        axes.step([values[0], *values], percents, where="post", **style.line_style(index))
    axes.set_xlim(0, 1.2 * table[[f"{prefix}_eui" for prefix in series]].quantile(0.98).max())
    style.add_line_legend(figure, list(series.values()))
    return style.apply_fonts(figure)


def residual_map(results: ResultTables) -> Figure:
    """Draw a plan with each building coloured by its metered over its predicted energy."""
    table, massing = results.predictions.set_index("building_id"), results.massing
    log_ratios = np.log2(table["metered_eui"] / table["predicted_eui"])
    residuals = massing["building_id"].map(log_ratios).to_numpy(float)
    metered = ~np.isnan(residuals)
    outlines = outlines_m(massing, metered)
    west, south, east, north = shapely.total_bounds(outlines[metered]) + np.array([-20, -20, 20, 20])
    near = np.flatnonzero(shapely.intersects(outlines, shapely.box(west, south, east, north)))
    near = near[np.argsort(metered[near], kind="stable")]
    height_in = 1.3 + float(np.clip(5.5 * (north - south) / (east - west), 1.8, 6))
    figure = style.new_figure("Where the meters are above and below the prediction", height_in)
    axes, scale = figure.subplots(), ScalarMappable(Normalize(-1, 1), colormaps["PuOr_r"])
    style.style_axes(axes, "East (m)", "North (m)", x_ticks=4)
    axes.grid(False)
    shades = scale.to_rgba(np.nan_to_num(residuals[near]))
    colours = np.where(metered[near, None], shades, [0.87, 0.87, 0.87, 1])
    shifted = shapely.transform(outlines[near], lambda points: points - (west, south))
    draw_outlines(axes, shifted, colours, np.where(metered[near], "#444444", "none"))
    axes.set(xlim=(0, east - west), ylim=(0, north - south), aspect="equal")
    bar = figure.colorbar(scale, ax=axes, shrink=0.6, extend="both")
    ticks = [0.5, 0.7, 1, 1.4, 2]
    bar.set_ticks(np.log2(ticks).tolist(), labels=list(map(str, ticks)), size=FONT_PT)
    bar.set_label("Metered over predicted, held out (grey: no meter)", size=FONT_PT)
    return style.apply_fonts(figure)


def bills(results: ResultTables) -> Figure:
    """Draw metered and modelled energy by fuel, and by month if the bills are monthly."""
    table = results.bills
    start, end = (pd.to_datetime(table[name]) for name in ("start", "end"))
    days, series = (end - start).dt.days + 1, {"metered": "Metered"} | _MODEL_LABELS
    columns, is_monthly = [f"{prefix}_kwh" for prefix in series], days < 45
    figure = style.new_figure("Metered and modelled energy, by fuel", 3.4)
    fuels = list(table.loc[is_monthly, "fuel"].value_counts().index[:3])
    months = (start + (end - start) / 2).dt.month
    for position, fuel in enumerate(fuels, 1):
        axes, of_fuel = figure.add_subplot(1, len(fuels), position), is_monthly & (table["fuel"] == fuel)
        daily = table.loc[of_fuel, columns].div(days[of_fuel], axis=0).groupby(months).mean()
        style.style_axes(axes, "Month", "Mean of the meters (kWh a day)")
        for index, column in enumerate(columns):
            axes.plot(daily[column], **style.line_style(index))
        axes.set(xticks=range(1, 13, 2), ylim=(0, None))
        style.set_panel_title(axes, fuel.replace("_", " ").capitalize())
    if fuels:
        style.add_line_legend(figure, list(series.values()))
    else:
        axes = figure.subplots()
        sums = table.groupby("fuel")[columns].sum().sort_values("metered_kwh", ascending=False) / 1000
        style.style_axes(axes, "Energy of all the meters (MWh)", grid="x", x_ticks=5)
        for index, column in enumerate(columns):
            y = np.arange(len(sums)) + 0.27 * (index - 1)
            axes.barh(y, sums[column], 0.25, color=style.colour(index))
        axes.set_yticks(range(len(sums)), sums.index.str.replace("_", " "))
        axes.invert_yaxis()
        style.add_colour_legend(figure, style.scenario_colours(list(series.values())))
    return style.apply_fonts(figure)


def sensitivity(results: ResultTables) -> Figure:
    """Draw each input's share of the variance of energy, before and after calibration."""
    table = results.sensitivity
    figure = style.new_figure("Which inputs are worth a survey", 1.4 + 0.25 * len(table))
    axes, y = figure.subplots(), np.arange(len(table))
    label = "Share of the variance of the metered buildings' energy (Sobol's total index, %)"
    style.style_axes(axes, label, grid="x")
    colours = {"Over the priors": "#aaaaaa", "Over the ranges that the meters leave": style.BLUE}
    for shift, column, colour in zip((-0.2, 0.2), ("prior", "posterior"), colours.values(), strict=True):
        axes.barh(y + shift, 100 * table[f"{column}_total"], 0.38, color=colour)
    style.label_rows(axes, list(table["input"]))
    style.add_colour_legend(figure, colours)
    return style.apply_fonts(figure)
