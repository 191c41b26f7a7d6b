"""The figures that weigh choices: sweeps, futures with the carbon budget, and the cost of abatement."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.style import FONT_PT
from urbancarbon.reporting.formatting import years
from urbancarbon.results.tables import ResultTables

_MOST_HORIZONS = 4
_MOST_NAMED_LINES = 10


def sweep(results: ResultTables, name: str | None = None) -> Figure:
    """Draw a sweep's points: embodied against operational carbon, and below it the total by swept value."""
    table = data.in_shown_future(results, results.sweeps)
    names = list(table["sweep"].unique())
    if (name := name or names[0]) not in names:
        raise InputError(f"The results have no sweep '{name}'. {nearest_hint(name, names)}")
    table = table[table["sweep"] == name]
    scenarios = results.manifest["study"]["scenario"]
    parameters = next(list(scenario["point"]) for scenario in scenarios if scenario.get("sweep_of") == name)
    numeric = [parameter for parameter in parameters if pd.api.types.is_numeric_dtype(table[parameter])]
    x_parameter = (numeric or parameters)[0]
    others = [parameter for parameter in parameters if parameter != x_parameter]
    labels = table[others].astype(str).agg(", ".join, axis=1) if others else pd.Series("", table.index)
    horizons = data.horizons(results)[-_MOST_HORIZONS:]
    figure = style.new_figure(f"The sweep {style.fit_text(name, 70)}", 5.6)
    grid = figure.subplots(2, len(horizons), squeeze=False)
    for (upper, lower), horizon in zip(grid.T, horizons, strict=True):
        rows, is_first = table[table["horizon_years"] == horizon], horizon == horizons[0]
        style.style_axes(upper, "Operational (tCO₂e)", "Embodied (tCO₂e)" * is_first, "both", x_ticks=3)
        y_label = "Total against the baseline (tCO₂e)" * is_first
        style.style_axes(lower, style.fit_text(x_parameter, 30), y_label, "both", x_ticks=4)
        _draw_sweep(upper, lower, rows, labels[rows.index], x_parameter)
        best = "".join(
            "\n" + style.fit_text(f"{parameter} = {value}", 100 // len(horizons))
            for _, point in rows.loc[rows["best"], parameters].iterrows()
            for parameter, value in point.items()
        )
        verdict = f"lowest with{best}" if best else "none is ranked"
        style.set_panel_title(upper, f"After {years(horizon)}, {verdict}", FONT_PT)
    named = list(labels.unique()) if others and labels.nunique() <= _MOST_NAMED_LINES else []
    handles = [Line2D([], [], **_sweep_line(index)) for index in range(len(named))]
    handles.append(Line2D([], [], marker="*", ms=10, color=style.INK, mfc=style.YELLOW, ls=""))
    handles.append(Line2D([], [], color="#888888", ls=":"))
    keys = [*style.scenario_labels(named, 30), "The lowest total", "The same total"]
    style.add_legend(figure, handles, keys)
    return style.apply_fonts(figure)


def _sweep_line(index: int) -> dict[str, Any]:
    return style.line_style(index + 1) | {"marker": style.marker(index), "ms": 3}


def _draw_sweep(upper: Axes, lower: Axes, rows: pd.DataFrame, labels: pd.Series, x_parameter: str) -> None:
    is_number = pd.api.types.is_numeric_dtype(rows[x_parameter])
    positions, values = pd.factorize(rows[x_parameter])
    amounts = ("operational", "embodied", "change")
    points = pd.DataFrame({name: rows[f"{name}_kgco2e"] / 1000 for name in amounts})
    points["swept"] = rows[x_parameter] if is_number else positions
    for index, (_, line) in enumerate(points.groupby(labels, sort=False)):
        marks: dict[str, Any] = _sweep_line(index) | ({} if is_number else {"linestyle": ""})
        line = line.sort_values("swept")
        upper.plot(line["operational"], line["embodied"], **marks)
        lower.plot(line["swept"], line["change"], **marks)
    upper.autoscale_view()
    upper.set_autoscale_on(False)
    for _, best in points[rows["best"]].iterrows():
        upper.axline((best["operational"], best["embodied"]), slope=-1, color="#888888", ls=":", lw=1)
        for axes, x, y in ((upper, "operational", "embodied"), (lower, "swept", "change")):
            axes.plot(best[x], best[y], marker="*", ms=11, color=style.INK, mfc=style.YELLOW, mew=0.7)
    if not is_number:
        names = [style.fit_text(value, 14) for value in values]
        lower.set_xticks(range(len(values)), names, rotation=40, ha="right")


def futures(results: ResultTables) -> Figure:
    """Draw each future's cumulative carbon on one scale, with the budget if the study has one."""
    names, annual = data.scenarios(results), data.in_shown_scenarios(results, results.annual)
    carbon = results.manifest["study"].get("carbon", {})
    if budget_tco2e := carbon.get("budget_tco2e"):
        annual = data.on_site(annual, carbon.get("budget_basis", "study"))
    by_future = list(annual.groupby("future", sort=False))
    columns = min(len(by_future), 3)
    rows = math.ceil(len(by_future) / columns)
    figure = style.new_figure("Carbon emitted so far, in tonnes", 0.9 + 2.8 * rows + 0.15 * len(names))
    for position, (future, table) in enumerate(by_future):
        axes = figure.add_subplot(rows, columns, position + 1, sharey=figure.axes[0] if position else None)
        y_label = "Embodied and operational (tCO₂e)" * (position % columns == 0)
        style.style_axes(axes, "Year (at 1 January)", y_label)
        style.set_panel_title(axes, style.fit_text(str(future), 100 // columns) * (len(by_future) > 1))
        for index, name in enumerate(names):
            steps = data.cumulative_steps(table[table["scenario"] == name], 1000)
            axes.plot(*steps, **style.line_style(index))
        if budget_tco2e:
            axes.axhline(budget_tco2e, color="#888888", linewidth=2.2, alpha=0.6, zorder=1)
        style.use_year_ticks(axes, 5)
    budget = Line2D([], [], color="#888888", linewidth=2.2, alpha=0.6)
    style.add_line_legend(figure, names, {"The budget": budget} if budget_tco2e else {})
    return style.apply_fonts(figure)


def abatement(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw each scenario's marginal abatement cost curve, one step for each building."""
    names = data.scenarios(results)
    horizon = data.chosen_horizon(results, horizon, data.horizons(results)[-1])
    if "money" not in results.manifest:
        raise InputError("The results have no costs. Add a [money] table to the study, and run it again.")
    currency = style.fit_text(results.manifest["money"]["currency"], 12)
    figure = style.new_figure(f"The cost of each tonne saved in {years(horizon)}", 3.9 + 0.15 * len(names))
    axes, x_label = figure.subplots(), "Carbon saved against the baseline, building after building (tCO₂e)"
    style.style_axes(axes, x_label, f"Extra present value ({currency} for each tCO₂e)", "both")
    handles, labels, curves = [], [], []
    is_ranked = data.weighted_means(results, horizon)["like_for_like"]
    for index, (name, label) in enumerate(zip(names, style.scenario_labels(names, 40), strict=True)):
        curve = data.abatement_curve(results, name, horizon)
        if len(curve) and is_ranked[name]:
            edges_tco2e, look = np.append(0, curve["saved_tco2e"].cumsum()), style.line_style(index)
            # `axes.stairs` would take seconds to find the limits of a city's steps.
            steps: dict[str, Any] = look | {"baseline": None, "fill": False}
            axes.add_artist(StepPatch(curve["cost_per_tco2e"], edges_tco2e, **steps))
            handles.append(Line2D([], [], **look))
            labels.append(label)
            curves.append(curve)
    axes.axhline(0, color=style.INK, linewidth=0.6)
    if not curves:
        axes.text(0.5, 0.6, "No building saves carbon", transform=axes.transAxes, ha="center", size=FONT_PT)
        return style.apply_fonts(figure)
    # A building that saves next to nothing would stretch the scale without end.
    ends = [
        np.quantile(each["cost_per_tco2e"], [0.01, 0.97], weights=each["saved_tco2e"], method="inverted_cdf")
        for each in curves
    ]
    low, high = min(np.min(ends), 0), max(np.max(ends), 0)
    axes.set(ylim=(low - 0.08 * (high - low) - 1, high + 0.15 * (high - low) + 1))
    axes.set_xlim(0, 1.05 * max(curve["saved_tco2e"].sum() for curve in curves))
    style.add_legend(figure, handles, labels)
    return style.apply_fonts(figure)
