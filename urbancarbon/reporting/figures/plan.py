"""The figures of a plan."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import draw_footprints
from urbancarbon.results.tables import ResultTables

_OPTION_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.PINK, style.SKY, style.INK)


def frontier(results: ResultTables) -> Figure:
    """Draw the most that each budget saves, with the plan and the simple rules."""
    points, currency = results.frontier, results.manifest["money"]["currency"]
    figure = style.new_figure("What each budget can save", 3.6)
    divisor, unit = style.carbon_axis_unit(points["saving_kgco2e"].max())
    scale, money = (1e6, "millions") if points["investment"].max() > 5e6 else (1e3, "thousands")
    axes, x_label = figure.subplots(), style.fit_text(f"Investment ({money} of {currency})", 60)
    style.style_axes(axes, x_label, f"Whole-life saving ({unit})", "both")
    x, y = points["investment"] / scale, points["saving_kgco2e"] / divisor
    handles = axes.plot(x, y, ".-", color=style.INK, lw=1.2)
    for index, row in enumerate(results.rules.itertuples()):
        x, y, colour = row.investment / scale, row.saving_kgco2e / divisor, style.colour(index + 1)
        handles += axes.plot(x, y, marker="*s^"[index], ms=7 if index else 13, ls="", color=colour)
    style.add_legend(figure, handles, ["The best plans", *results.rules["rule"].str.capitalize()])
    return style.apply_fonts(figure)


def plan_map(results: ResultTables) -> Figure:
    """Draw the buildings by their option and, if there are several, by its year."""
    plan = results.plan.set_index("building_id")
    options = [name for name in results.manifest["plan"]["options"] if name in set(plan["option"])]
    years = sorted(set(plan["year"]))
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(years)))
    more = colormaps["tab20b"](np.arange(len(options)) % 20)
    panels = {"option": dict(zip(options, [*_OPTION_COLOURS, *more], strict=False))}
    panels |= {"year": dict(zip(years, shades, strict=True))} if len(years) > 1 else {}
    figure = style.new_figure("The plan" + (f", all in {years[0]}" if len(years) == 1 else ""), 4.6)
    handles, labels = [Patch(color=style.GREY)], ["Nothing is done"]
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (column, colours) in zip(row, panels.items(), strict=True):
        draw_footprints(axes, results.massing, {id: colours[value] for id, value in plan[column].items()})
        style.set_panel_title(axes, f"By {column}")
        axes.set_anchor("N")
        handles += [Patch(color=colour) for colour in colours.values()]
        labels += [style.fit_text(str(name), 30) for name in colours]
    style.add_legend(figure, handles, labels)
    return style.apply_fonts(figure)
