"""The Monte Carlo draws, after figure 4 of Hart, D'Amico and Pomponi (2021)."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.protocols import RunResults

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
_HALF_WIDTH = 0.4
_OUTLINE_POINTS = 100


def violins(results: RunResults, horizon: int | None = None) -> Figure:
    """Draw the distribution of each module's carbon. A dot marks the median, and a line the central 95%."""
    names = data.scenarios(results)
    horizon = data.chosen_horizon(results, horizon, data.horizons(results)[-1])
    draws = data.shown_draws(results)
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
    patches = [Patch(color=style.colour(index), alpha=0.45) for index in range(len(names))]
    style.add_legend(figure, patches, style.scenario_labels(names, 40))
    return style.apply_fonts(figure)


def _draw_violins(axes: Axes, samples: list[np.ndarray]) -> None:
    lows, medians, highs = np.transpose([np.quantile(values, [0.025, 0.5, 0.975]) for values in samples])
    varying = [
        index for index, values in enumerate(samples) if np.ptp(values) > 1e-9 * max(abs(medians[index]), 1)
    ]
    if varying:
        outlines = [violin_outline(samples[index], index) for index in varying]
        colours = [style.colour(index) for index in varying]
        axes.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="none", alpha=0.45))
    axes.vlines(range(len(samples)), lows, highs, color=style.INK, linewidth=0.7)
    axes.plot(medians, "o", markersize=2.5, color=style.INK)


def violin_outline(values: np.ndarray, x: float) -> np.ndarray:
    """Return the corners of a violin about `x`: a Gaussian kernel density, with Scott's bandwidth."""
    y = np.linspace(values.min(), values.max(), _OUTLINE_POINTS)
    bandwidth = values.std(ddof=1) * len(values) ** -0.2
    density = np.exp(-0.5 * ((y[:, None] - values) / bandwidth) ** 2).sum(axis=1)
    half_width = _HALF_WIDTH * density / density.max()
    return np.column_stack([np.append(x - half_width, x + half_width[::-1]), np.append(y, y[::-1])])
