"""Where the carbon comes from: by life-cycle module, and by its largest contributors."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.protocols import RunResults

MOST_CONTRIBUTORS = 12
_MODULES = {
    "A1-A3 Products": (("A1-A3",), style.VERMILION),
    "A4-A5 Transport and site": (("A4", "A5"), style.YELLOW),
    "B1 Leaks, carbonation": (("B1",), style.PINK),
    "B2-B4 Upkeep, renewals": (("B2", "B3", "B4"), style.ORANGE),
    "B5 Later works": (("B5",), style.GREEN),
    "C1-C4 Demolitions": (("C1", "C2", "C3", "C4"), "#777777"),
    "B6 Energy": (("B6",), style.SKY),
    "B7 Water": (("B7",), style.BLUE),
}


def modules(results: RunResults, by_item: pd.DataFrame) -> Figure:
    """Draw each scenario's carbon at each horizon by life-cycle module, from `LedgerSums.by_item`."""
    names, horizons = data.scenarios(results), data.horizons(results)
    columns = min(len(horizons), 3)
    rows = math.ceil(len(horizons) / columns)
    height_in = 1.1 + rows * (0.75 + 0.36 * len(names))
    figure = style.new_figure("Carbon by horizon and life-cycle module", height_in)
    divisor, unit = style.carbon_axis_unit(results.summary["total_kgco2e"].abs().max())
    label_of_module = {module: label for label, (group, _) in _MODULES.items() for module in group}
    kgco2e = by_item.groupby(["horizon_years", by_item["module"].map(label_of_module), "scenario"])["kgco2e"]
    sums, y, patches = kgco2e.sum().to_dict(), np.arange(len(names)), {}
    for index, horizon in enumerate(horizons):
        axes = figure.add_subplot(rows, columns, index + 1)
        style.style_axes(axes, f"Carbon ({unit})", grid="x", x_ticks=3 if columns > 1 else 6)
        style.set_panel_title(axes, f"After {years(horizon)}")
        # Amounts below zero stack to the left, and the others to the right.
        left, right = np.zeros(len(names)), np.zeros(len(names))
        for label, (_, colour) in _MODULES.items():
            amounts = np.array([sums.get((horizon, label, name), 0) for name in names]) / divisor
            if amounts.any():
                starts = np.where(amounts < 0, left, right)
                axes.barh(y, amounts, 0.62, starts, color=colour, edgecolor="white", linewidth=0.4)
                left, right = left + np.minimum(amounts, 0), right + np.maximum(amounts, 0)
                patches[label] = Patch(color=colour)
        axes.set_xlim(1.05 * left.min(), 1.05 * right.max() or 1)
        style.label_scenario_rows(axes, names, labelled=index % columns == 0)
    if labels := [label for label in _MODULES if label in patches]:
        style.add_legend(figure, [patches[label] for label in labels], labels)
    return style.apply_fonts(figure)


def contributors(results: RunResults, by_item: pd.DataFrame) -> Figure:
    """Draw the materials and uses of energy that emit most, from `LedgerSums.by_item`."""
    names, horizon = data.scenarios(results), data.horizons(results)[-1]
    table = by_item[by_item["horizon_years"] == horizon]
    labels = table["item"] + ": " + table["part"].where(table["element"] == "energy", table["element"])
    sums = (
        table.groupby([labels.str.replace("_", " "), "scenario"])["kgco2e"]
        .sum()
        .unstack(fill_value=0)
        .reindex(columns=names, fill_value=0)
    )
    sums = sums.loc[sums.abs().max(axis=1).astype(float).nlargest(MOST_CONTRIBUTORS).index]
    height_in = 1.3 + 0.15 * len(names) + len(sums) * max(0.24, 0.09 * len(names) + 0.06)
    figure = style.new_figure(f"The largest contributors over {years(horizon)}", height_in)
    axes, thickness = figure.subplots(), 0.8 / len(names)
    divisor, unit = style.carbon_axis_unit(np.abs(sums.to_numpy()).max(initial=0))
    style.style_axes(axes, f"Carbon ({unit})", grid="x")
    for index, name in enumerate(names):
        axes.barh(
            np.arange(len(sums)) - 0.4 + (index + 0.5) * thickness,
            sums[name] / divisor,
            0.9 * thickness,
            color=style.colour(index),
        )
    style.label_rows(axes, [style.fit_text(label, 36) for label in sums.index], margin=0.5)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    style.add_legend(
        figure,
        [Patch(color=style.colour(index)) for index in range(len(names))],
        style.scenario_labels(names, 40),
    )
    return style.apply_fonts(figure)
