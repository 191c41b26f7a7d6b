"""The figures of carbon by life-cycle module, and by its largest contributors."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.tables.ledger_sums import carbon_by_item
from urbancarbon.results.tables import ResultTables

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


def modules(results: ResultTables, by_item: pd.DataFrame | None = None) -> Figure:
    """Draw each scenario's carbon at each horizon by life-cycle module, from `by_item` if it is given."""
    names, horizons = data.scenarios(results), data.horizons(results)
    by_item = carbon_by_item(results) if by_item is None else by_item
    divisor, unit = style.carbon_axis_unit(results.summary["total_kgco2e"].abs().max())
    title, after = "Carbon by horizon and life-cycle module", [f"After {years(each)}" for each in horizons]
    figure, panels = style.scenario_panels(title, after, names, f"Carbon ({unit})", 1.1)
    labels = by_item["module"].map({each: label for label, (group, _) in _MODULES.items() for each in group})
    keys = [by_item["horizon_years"], labels, by_item["scenario"]]
    sums = (by_item["kgco2e"] / divisor).groupby(keys).sum()
    used = set(labels[by_item["kgco2e"] != 0])
    colours = {label: colour for label, (_, colour) in _MODULES.items() if label in used}
    for axes, horizon in zip(panels, horizons, strict=True):
        series = [([sums.get((horizon, each, name), 0) for name in names], colours[each]) for each in colours]
        ends = style.stack_bars(axes, series, edgecolor="white", linewidth=0.4)
        axes.set_xlim(1.05 * ends.min(), 1.05 * ends.max() or 1)
    style.add_colour_legend(figure, colours)
    return style.apply_fonts(figure)


def contributors(results: ResultTables, by_item: pd.DataFrame | None = None) -> Figure:
    """Draw the materials and the uses of energy that emit most, from `by_item` if it is given."""
    names, horizon = data.scenarios(results), data.horizons(results)[-1]
    by_item = carbon_by_item(results) if by_item is None else by_item
    table = by_item[by_item["horizon_years"] == horizon]
    labels = table["item"] + ": " + table["part"].where(table["element"] == "energy", table["element"])
    sums = table.groupby([labels.str.replace("_", " "), "scenario"])["kgco2e"].sum()
    sums = sums.unstack(fill_value=0).reindex(columns=names, fill_value=0)
    sums = sums.loc[sums.abs().max(axis=1).astype(float).nlargest(MOST_CONTRIBUTORS).index]
    height_in = 1.3 + 0.15 * len(names) + len(sums) * max(0.24, 0.09 * len(names) + 0.06)
    figure = style.new_figure(f"The largest contributors over {years(horizon)}", height_in)
    axes, thickness = figure.subplots(), 0.8 / len(names)
    divisor, unit = style.carbon_axis_unit(np.abs(sums.to_numpy()).max(initial=0))
    style.style_axes(axes, f"Carbon ({unit})", grid="x")
    for index, name in enumerate(names):
        y = np.arange(len(sums)) - 0.4 + (index + 0.5) * thickness
        axes.barh(y, sums[name] / divisor, 0.9 * thickness, color=style.colour(index))
    style.label_rows(axes, [style.fit_text(label, 36) for label in sums.index], margin=0.5)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    style.add_colour_legend(figure, style.scenario_colours(names))
    return style.apply_fonts(figure)
