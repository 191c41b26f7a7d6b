"""The figures of a take-off, after Zhou (2017), figures 23 to 43."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from urbancarbon.errors import InputError
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.style import FONT_PT
from urbancarbon.reporting.tables.takeoff import takeoff_units
from urbancarbon.results.tables import ResultTables

_STAGES = {"manufacture": style.BLUE, "transport": style.ORANGE, "erection": style.GREEN}
_MOST_ROWS = 14


def _energy_label(results: ResultTables, unit: str) -> str:
    return f"Energy{', where known' * bool((results.summary['energy_known_share'] < 0.9995).any())} ({unit})"


def by_stage(results: ResultTables, by: str = "material", stages: tuple[str, ...] = tuple(_STAGES)) -> Figure:
    """Draw each alternative's carbon and energy by material, element, type, level or task, and by stage."""
    divisor, carbon_unit, energy_unit = takeoff_units(results)
    totals = results.totals([by, "stage"]).fillna(0)
    panels = {
        name: _largest_rows(rows, by) / divisor[name]
        for name, rows in totals[totals["stage"].isin(stages)].groupby("alternative", sort=False)
    }
    heights = [len(table) + 1.5 for table in panels.values()]
    subject = stages[0].capitalize() if len(stages) == 1 else "Carbon and energy"
    figure = style.new_figure(f"{subject} by {by}", 1.1 + 0.45 * len(heights) + 0.2 * sum(heights))
    grid = (
        figure.subplots(len(heights), 2, squeeze=False, sharex="col", height_ratios=heights)
        if heights
        else ()
    )
    for (carbon_axes, energy_axes), (name, table) in zip(grid, panels.items(), strict=True):
        labels = [style.fit_text(label or "(none)", 24) for label in table.index]
        _draw_stacked_stages(carbon_axes, table["kgco2e"], stages, f"Carbon ({carbon_unit})")
        _draw_stacked_stages(energy_axes, table["energy_mj"], stages, _energy_label(results, energy_unit))
        style.label_rows(carbon_axes, labels)
        style.label_rows(energy_axes, labels, labelled=False)
        carbon = table["kgco2e"].sum(axis=1)
        for row, amount in enumerate(carbon):
            percent = f"{amount / (carbon.sum() or 1):.0%}"
            carbon_axes.annotate(
                percent, (amount, row), (3, 0), textcoords="offset points", va="center", size=FONT_PT - 1
            )
        carbon_axes.margins(x=0.13)
        style.set_panel_title(carbon_axes, style.fit_text(str(name), 45))
    style.add_colour_legend(figure, {stage.capitalize(): _STAGES[stage] for stage in stages})
    return style.apply_fonts(figure)


def _largest_rows(totals: pd.DataFrame, by: str) -> pd.DataFrame:
    """Sum carbon and energy by stage, for the largest of `by` and "all others". Levels keep their order."""
    sums = totals.groupby(by, sort=False)["kgco2e"].sum()
    shown = sums.index if by == "level" and len(sums) <= _MOST_ROWS else sums.nlargest(_MOST_ROWS).index
    labels = totals[by].where(totals[by].isin(shown), "all others")
    table = totals.groupby([labels, "stage"])[["kgco2e", "energy_mj"]].sum().unstack(fill_value=0)
    return table.reindex(list(dict.fromkeys([*shown, *labels])))


def _draw_stacked_stages(axes: Axes, amounts: pd.DataFrame, stages: tuple[str, ...], label: str) -> None:
    style.style_axes(axes, label, grid="x", x_ticks=4)
    axes.tick_params(labelbottom=True)
    style.stack_bars(axes, [(amounts[stage], _STAGES[stage]) for stage in stages if stage in amounts], 0.7)


def options(results: ResultTables, stage: str = "total") -> Figure:
    """Draw each alternative's carbon and energy in a stage, by distance and by distribution centres."""
    parts = {name: name.split(" and ") for name in ("transport", "transport and erection", "total")}
    if stage not in parts:
        raise InputError(f"There is no stage '{stage}' to compare. Choose from: {', '.join(parts)}.")
    (divisor, carbon_unit, energy_unit), table = takeoff_units(results), results.options
    distances = list(table["distance_km"].unique())
    subject = "All three stages" if stage == "total" else stage.capitalize()
    figure = style.new_figure(f"{subject}, by distance and distribution centres", 4.8)
    grid = figure.subplots(2, len(distances), squeeze=False, sharey="row")
    labels = {"kgco2e": f"Carbon ({carbon_unit})", "mj": _energy_label(results, energy_unit)}
    looks: list[dict[str, Any]] = [
        style.line_style(n) | {"marker": style.marker(n), "ms": 3} for n in range(len(divisor))
    ]
    for row, (unit, label) in zip(grid, labels.items(), strict=True):
        sums = table[[f"{part}_{unit}" for part in parts[stage]]].sum(axis=1)
        values = sums / table["alternative"].map(divisor)
        for axes, km in zip(row, distances, strict=True):
            style.style_axes(axes, "Distribution centres (number)", label * (axes is row[0]))
            for name, look in zip(divisor.index, looks, strict=True):
                on_line = (table["alternative"] == name) & (table["distance_km"] == km)
                axes.plot(table.loc[on_line, "centres"], values[on_line], **look)
            axes.set(xticks=table["centres"].unique(), ylim=(0, 1.08 * values.max() or 1))
            style.set_panel_title(axes, f"{km:,.0f} km")
    handles = [Line2D([], [], **look) for look in looks]
    style.add_legend(figure, handles, style.scenario_labels(list(divisor.index), 40))
    return style.apply_fonts(figure)
