"""The metrics chart and the two contour plots of Resch et al. (2020)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.style import CARBON_UNIT, FONT_PT
from urbancarbon.reporting.formatting import years
from urbancarbon.results.tables import ResultTables

MOST_SUBPARTS = 15
_STAGES = {
    "a1a3_kgco2e": ("A1-A3 production", style.BLUE),
    "a4_kgco2e": ("A4 transport", style.VERMILION),
    "b4m_kgco2e": ("B4 production", style.SKY),
    "b4t_kgco2e": ("B4 transport", style.ORANGE),
}
_MARKS: tuple[dict[str, Any], ...] = (
    {"marker": "_", "color": style.BLUE, "markersize": 11, "markeredgewidth": 1.5},
    {"marker": "v", "color": style.VERMILION, "markersize": 3.5},
    {"marker": "o", "color": style.INK, "markersize": 3.5},
)


def metrics_chart(results: ResultTables, scenario: str | None = None, by: str = "element") -> Figure:
    """Draw each subpart's embodied emissions, beside the quantity and the factors that they come from."""
    title, table = _largest_subparts(results, scenario, by)
    figure = style.new_figure(f"What drives embodied carbon: {title}", 1.6 + 0.25 * len(table))
    production, transport = table["F"], table["D"] * table["T"]
    panels = {
        f"Emissions\n({CARBON_UNIT})": [(table[stage], colour) for stage, (_, colour) in _STAGES.items()],
        "Quantity Q\n(kg/m²)": [(table["Q"], "#888888")],
        "At first: F and DT\n(kgCO₂e/kg)": [(production, style.BLUE), (transport, style.VERMILION)],
        "Renewals: × L w\n(kgCO₂e/kg)": [
            (production * table["L_F"] * table["w_F"], style.SKY),
            (transport * table["L_DT"] * table["w_DT"], style.ORANGE),
        ],
    }
    for position, (label, bars) in enumerate(panels.items()):
        axes = figure.add_subplot(1, 4, position + 1)
        style.style_axes(axes, label, grid="x", x_ticks=4)
        ends = style.stack_bars(axes, bars, 0.8)
        style.label_rows(axes, [style.fit_text(name, 22) for name in table[by]], labelled=position == 0)
        axes.set_xlim(0, 1.05 * ends.max(initial=0) or 1)
        axes.tick_params(axis="y", length=0)
    stages = [stage for stage in _STAGES if table[stage].any()] or ["a1a3_kgco2e"]
    style.add_colour_legend(figure, dict(_STAGES[stage] for stage in stages))
    return style.apply_fonts(figure)


def contours(results: ResultTables, scenario: str | None = None, by: str = "element") -> Figure:
    """Draw each subpart's quantity against its factors, over lines of equal initial or renewal emissions."""
    title, table = _largest_subparts(results, scenario, by)
    numbered = [f"{number} {style.fit_text(name, 22)}" for number, name in enumerate(table[by], 1)]
    figure = style.new_figure(f"Initial and renewal carbon: {title}", 4.2 + 0.04 * len(table))
    left, right = figure.subplots(1, 2)
    production, transport = table["F"], table["D"] * table["T"]
    _draw_contour_panel(left, table["Q"], production, transport, production + transport)
    left.set_xlabel("Quantity Q (kg/m²)", fontsize=FONT_PT)
    left.set_ylabel("F, DT and their sum (kgCO₂e/kg)", fontsize=FONT_PT)
    initial = table["Q"] * (production + transport)
    renewals = table["L_F"] * table["w_F"], table["L_DT"] * table["w_DT"], table["L"] * table["w"]
    _draw_contour_panel(right, initial, *renewals)
    right.set_xlabel(f"Initial emissions ({CARBON_UNIT})", fontsize=FONT_PT)
    right.set_ylabel("Renewals × technology factor (L w)", fontsize=FONT_PT)
    style.set_panel_title(right, f"Lines: renewal emissions, {CARBON_UNIT}", FONT_PT, "center")
    style.set_panel_title(left, f"Lines: initial emissions, {CARBON_UNIT}", FONT_PT, "center")
    handles = [Line2D([], [], linestyle="", **marks) for marks in _MARKS]
    handles += [Line2D([], [], linestyle="") for _ in numbered]
    style.add_legend(figure, handles, ["Production", "Transport", "Both", *numbered])
    return style.apply_fonts(figure)


def _draw_contour_panel(
    axes: Axes, x: pd.Series, production: pd.Series, transport: pd.Series, both: pd.Series
) -> None:
    """Draw on logarithmic axes, as subparts differ a thousandfold. A subpart never renewed is left out."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=FONT_PT, which="both")
    seen = ((x > 0) & (both > 0)).to_numpy()
    if not seen.any():
        axes.text(0.5, 0.5, "Nothing to show", ha="center", size=FONT_PT, transform=axes.transAxes)
        return
    ys = np.array([production, transport, both])[:, seen]
    ys, xs = np.where(ys > 0, ys, np.nan), x.to_numpy()[seen]
    x_ends, y_ends = np.array([xs.min() / 3, xs.max() * 3]), np.array([np.nanmin(ys) / 3, np.nanmax(ys) * 3])
    for product in 10.0 ** np.arange(*np.ceil(np.log10(x_ends * y_ends))):
        axes.plot(x_ends, product / x_ends, color=style.GREY, linewidth=0.7, zorder=0)
        leftmost = max(x_ends[0], product / y_ends[1]) * 1.25
        if leftmost * 1.6 < x_ends[1] and product / leftmost > y_ends[0] * 1.3:
            axes.text(leftmost, product / leftmost, f"{product:g}", size=6.5, color="#777777", va="center")
    axes.vlines(xs, np.nanmin(ys, axis=0), np.nanmax(ys, axis=0), color="#999999", linewidth=0.6)
    for y, marks in zip(ys, _MARKS, strict=True):
        axes.plot(xs, y, linestyle="", **marks)
    for number, at, top in zip(np.flatnonzero(seen) + 1, xs, np.nanmax(ys, axis=0), strict=True):
        axes.annotate(str(number), (at, top), (0, 4), textcoords="offset points", ha="center", size=FONT_PT)
    axes.set(xscale="log", yscale="log", xlim=x_ends, ylim=y_ends)
    for axis, ends in ((axes.xaxis, x_ends), (axes.yaxis, y_ends)):
        style.use_log_ticks(axis, (1, 3) if ends[1] < 300 * ends[0] else (1,))


def _largest_subparts(results: ResultTables, scenario: str | None, by: str) -> tuple[str, pd.DataFrame]:
    """Return the end of a title, and the largest subparts' metrics, with their amounts per m² of floor."""
    scenario = data.chosen_scenario(results, scenario)
    table = data.in_shown_future(results, results.metrics(by))
    table = table[table["scenario"] == scenario].fillna(0)
    table[["Q", *_STAGES]] = table[["Q", *_STAGES]].div(table["floor_area_m2"], axis=0)
    largest = table[list(_STAGES)].sum(axis=1).nlargest(MOST_SUBPARTS).index
    cut = f", the largest {MOST_SUBPARTS} of {len(table)}" if len(table) > MOST_SUBPARTS else ""
    return f"{style.fit_text(scenario, 30)}, {years(data.horizons(results)[-1])}{cut}", table.loc[largest]
