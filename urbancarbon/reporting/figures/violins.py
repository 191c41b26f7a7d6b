"""The Monte Carlo draws, after figure 4 of Hart, D'Amico and Pomponi (2021)."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.formatting import years
from urbancarbon.results.tables import ResultTables

_PANEL_TITLES = {
    "total": "Total",
    "change": "Against the baseline",
    "A1-A3": "A1-A3 Products",
    "A4": "A4 Transport",
    "A5": "A5 Site and waste",
    "B1": "B1 Leaks, carbonation",
    "B4": "B4 Renewals",
    "B5": "B5 Later works",
    "B6": "B6 Energy",
    "B7": "B7 Water",
    "C1-C4": "C1-C4 Demolitions",
    "end_of_life": "C1-C4, not in the total",
}


def violins(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw the distribution of each module's carbon. A dot marks the median, and a line the central 95%."""
    names = data.scenarios(results)
    horizon = data.chosen_horizon(results, horizon, data.horizons(results)[-1])
    draws = data.in_shown_future(results, data.shown_draws(results))
    draws = draws[draws["horizon_years"] == horizon]
    by_scenario = [draws[draws["scenario"] == name] for name in names]
    area_m2 = data.reference_area_m2(results)
    panels = [name for name in _PANEL_TITLES if f"{name}_kgco2e" in draws and draws[f"{name}_kgco2e"].any()]
    panels = panels or ["total"]
    columns = min(len(panels), 3 if len(panels) in (5, 6, 9) else 4)
    rows = math.ceil(len(panels) / columns)
    figure = style.new_figure(f"How sure the carbon is after {years(horizon)}", 1 + 1.7 * rows)
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        style.style_axes(axes, y_label=style.CARBON_UNIT * (index % columns == 0))
        style.set_panel_title(axes, _PANEL_TITLES[panel], style.FONT_PT, "center")
        _draw_violins(axes, [table[f"{panel}_kgco2e"].to_numpy() / area_m2 for table in by_scenario])
        axes.set(xlim=(-0.6, len(names) - 0.4), xticks=[])
        axes.axhline(0, color=style.INK, linewidth=0.5)
    style.add_colour_legend(figure, style.scenario_colours(names), alpha=0.45)
    return style.apply_fonts(figure)


def _draw_violins(axes: Axes, samples: list[np.ndarray]) -> None:
    lows, medians, highs = np.transpose([np.quantile(values, [0.025, 0.5, 0.975]) for values in samples])
    for index, values in enumerate(samples):
        if np.ptp(values) > 1e-9 * max(abs(medians[index]), 1):
            violin: Any = axes.violinplot(values, [index], widths=0.8, showextrema=False)
            violin["bodies"][0].set(facecolor=style.colour(index), alpha=0.45)
    axes.vlines(range(len(samples)), lows, highs, color=style.INK, linewidth=0.7)
    axes.plot(medians, "o", markersize=2.5, color=style.INK)
