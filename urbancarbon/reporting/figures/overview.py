"""The figures of De Wolf (2017, chapter 5), and energy by end use. Each function returns a new figure."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from urbancarbon.reporting import data
from urbancarbon.reporting.data import Part
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.style import CARBON_UNIT, FONT_PT
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.tables.summary import comparison
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import END_USES

_SHORT_YEARS = 10  # De Wolf's near view
_END_USE_COLOURS = {
    "heating": style.VERMILION,
    "cooling": style.BLUE,
    "lighting": style.YELLOW,
    "equipment": style.GREEN,
    "hot_water": style.PINK,
    "auxiliary": "#999999",
}


def histograms(results: ResultTables, horizon: int | None = None, part: Part | None = None) -> Figure:
    """Draw each scenario's buildings as a histogram with a normal fit (De Wolf's figures 5.5 and 5.6)."""
    names = data.scenarios(results)
    horizon, part = data.chosen_horizon_and_part(results, names, horizon, part)
    table = data.intensities(results, horizon).dropna()
    samples = [table.loc[table["scenario"] == name, part].to_numpy(dtype=float) for name in names]
    bins = _shared_bins(samples)
    x = np.linspace(bins[0], bins[-1], 600)
    columns = 1 if len(names) == 1 else 2 if len(names) <= 4 else 3
    rows, together = math.ceil(len(names) / columns), len(names) > 1
    height_in = 0.7 + 1.6 * rows + (1.9 + _legend_height_in(names) if together else 1)
    title = f"{part.capitalize()} carbon of the buildings after {years(horizon)}"
    figure = style.new_figure(title, height_in)
    grid = figure.add_gridspec(rows + together, columns, height_ratios=[1] * rows + [1.5] * together)
    x_label = f"{part.capitalize()} carbon ({CARBON_UNIT})"
    labels = style.scenario_labels(names, 84 // columns)
    for index, (values, label) in enumerate(zip(samples, labels, strict=True)):
        axes = figure.add_subplot(grid[divmod(index, columns)], xlim=(bins[0], bins[-1]))
        is_lowest, is_leftmost = index + columns >= len(names), index % columns == 0
        style.style_axes(axes, x_label * is_lowest, "Buildings" * is_leftmost, x_ticks=4)
        axes.stairs(np.histogram(values, bins)[0], bins, fill=True, color=style.colour(index), alpha=0.4)
        counts = _normal_density(x, values) * len(values) * (bins[1] - bins[0])
        axes.plot(x, counts, **style.line_style(index))
        style.set_panel_title(axes, f"{label}\n{_describe_fit(values)}", FONT_PT)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.set_ylim(0, max(1, axes.get_ylim()[1]))
    if together:
        axes = figure.add_subplot(grid[rows, :], xlim=(bins[0], bins[-1]))
        style.style_axes(axes, x_label, f"Probability density\n(per {CARBON_UNIT})")
        style.set_panel_title(axes, "The normal fits together", FONT_PT)
        for index, values in enumerate(samples):
            axes.plot(x, density := _normal_density(x, values), **style.line_style(index))
            if len(values) and np.isnan(density).all():
                axes.axvline(values.mean(), **style.line_style(index))
        axes.set_ylim(bottom=0)
        style.add_line_legend(figure, names)
    return style.apply_fonts(figure)


def embodied_against_operational(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw a mark for each building and scenario, by default after about ten years (De Wolf's figure 5.7)."""
    names = data.scenarios(results)
    nearest = min(data.horizons(results), key=lambda choice: abs(math.log(choice / _SHORT_YEARS)))
    horizon = data.chosen_horizon(results, horizon, nearest)
    table = data.in_shown_scenarios(results, data.intensities(results, horizon))
    title = f"Embodied against operational carbon of each building after {years(horizon)}"
    figure = style.new_figure(title, 4.2 + _legend_height_in(names))
    axes = figure.subplots()
    style.style_axes(axes, f"Operational carbon ({CARBON_UNIT})", f"Embodied carbon ({CARBON_UNIT})", "both")
    size_pt = float(np.clip(40 / max(1, len(table)) ** 0.33, 1.2, 6))
    handles = []
    for index, name in enumerate(names):
        rows = table[table["scenario"] == name]
        marks = style.open_marks(index)
        is_many = len(table) > 2000
        axes.plot(rows["operational"], rows["embodied"], ms=size_pt, alpha=0.8, rasterized=is_many, **marks)
        handles.append(Line2D([], [], ms=5, **marks))
    axes.update_datalim([(0, 0), (1, 1)])
    axes.autoscale_view()
    style.add_legend(figure, handles, style.scenario_labels(names, 40))
    return style.apply_fonts(figure)


def cumulative(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw the carbon emitted so far, with its 95% interval (De Wolf's figures 5.8 and 5.9)."""
    names, longest = data.scenarios(results), data.horizons(results)[-1]
    horizons = sorted({min(_SHORT_YEARS, longest), longest})
    if horizon is not None:
        horizons = [data.chosen_horizon(results, horizon, longest)]
    annual = data.shown_rows(results, results.annual).sort_values("year")
    area_m2 = data.reference_area_m2(results)
    figure = style.new_figure("Cumulative carbon of the neighbourhood", 3.6 + _legend_height_in(names))
    panels = figure.subplots(1, len(horizons), squeeze=False)[0]
    for axes, horizon_years in zip(panels, horizons, strict=True):
        style.style_axes(axes, "Year (at 1 January)", f"Embodied and operational carbon ({CARBON_UNIT})")
        style.set_panel_title(axes, f"Over {years(horizon_years)}")
        within = annual[annual["year"] < annual["year"].min() + horizon_years]
        for index, name in enumerate(names):
            rows = within[within["scenario"] == name]
            axes.plot(*data.cumulative_steps(rows, area_m2), **style.line_style(index))
            if "cumulative_low_kgco2e" in rows:
                ends = rows[["cumulative_low_kgco2e", "cumulative_high_kgco2e"]].to_numpy().T / area_m2
                alpha = 0.3 / (1 + len(names))
                axes.fill_between(rows["year"] + 1, *ends, color=style.colour(index), alpha=alpha, lw=0)
        style.use_year_ticks(axes, 6)
    style.add_line_legend(figure, names)
    return style.apply_fonts(figure)


def horizon_bars(results: ResultTables, horizon: int | None = None) -> Figure:
    """Draw carbon per m² as bars, with whiskers of two standard deviations (De Wolf's figure 5.10)."""
    names, horizons = data.scenarios(results), data.horizons(results)
    if horizon is not None:
        horizons = [data.chosen_horizon(results, horizon, horizons[-1])]
    summary = comparison(data.shown_rows(results, results.summary))
    title = "Carbon of the neighbourhood at each horizon"
    after = [f"After {years(each)}" for each in horizons]
    figure, panels = style.scenario_panels(title, after, names, f"Carbon ({CARBON_UNIT})", 0.8)
    for axes, horizon_years in zip(panels, horizons, strict=True):
        table = summary[summary["horizon_years"] == horizon_years].set_index("scenario").reindex(names)
        embodied, operational, total = (table[f"{part}_kgco2e_m2"].to_numpy(float) for part in data.PARTS)
        spread = data.intensities(results, horizon_years).groupby("scenario")["total"].std().reindex(names)
        style.stack_bars(axes, [(embodied, style.ORANGE), (operational, style.SKY)])
        y, whisker = np.arange(len(names)), 2 * spread.to_numpy(float)
        axes.errorbar(total, y, xerr=whisker, fmt="D", ms=3, color=style.INK, elinewidth=0.9, capsize=2.5)
    mark = Line2D([], [], color=style.INK, marker="D", ms=3, linewidth=0.9)
    handles = [Patch(color=style.ORANGE), Patch(color=style.SKY), mark]
    labels = ["Embodied", "Operational", "Total ± 2 sd across buildings (spread, not uncertainty)"]
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False, fontsize=FONT_PT)
    return style.apply_fonts(figure)


def end_uses(results: ResultTables) -> Figure:
    """Draw the delivered energy of all carriers in the last year of each horizon, before PV."""
    names, tables = data.scenarios(results), data.end_use_kwh_m2(results)
    title, panel_titles = "Delivered energy by end use, before PV", [f"In {year}" for year in tables]
    figure, panels = style.scenario_panels(title, panel_titles, names, "Energy (kWh/m² a year)", 0.9)
    most = max(table.sum(axis=1).max() for table in tables.values())
    used = [name for name in END_USES if any(table[name].any() for table in tables.values())]
    for axes, table in zip(panels, tables.values(), strict=True):
        series = [(table[name], _END_USE_COLOURS[name]) for name in used]
        style.stack_bars(axes, series, edgecolor="white", linewidth=0.6)
        axes.set_xlim(0, 1.2 * most or 1)
        for row, total in enumerate(table.sum(axis=1)):
            axes.annotate(
                f"{total:,.0f}", (total, row), (4, 0), textcoords="offset points", va="center", size=FONT_PT
            )
    colours = {name.replace("_", " ").capitalize(): _END_USE_COLOURS[name] for name in used}
    style.add_colour_legend(figure, colours)
    return style.apply_fonts(figure)


def _legend_height_in(names: list[str]) -> float:
    return 0.15 * len(names)


def _shared_bins(samples: list[np.ndarray]) -> np.ndarray:
    """Choose the edges of bins for all scenarios, with room for the tails of their fits."""
    filled = [values for values in samples if len(values)] or [np.zeros(1)]
    low = min(min(values.min(), values.mean() - 3 * values.std()) for values in filled)
    high = max(max(values.max(), values.mean() + 3 * values.std()) for values in filled)
    if all(values.min() >= 0 for values in filled):
        low = max(low, 0)
    pad = max(0.02 * (high - low), 0.01 * abs(high), 0.1)
    return np.linspace(low - pad, high + pad, 62 if max(map(len, filled)) > 100 else 26)


def _normal_density(x: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Fit a normal curve over `x`. It is NaN where the buildings are too few or too alike for one."""
    if len(values) < 2 or (sd := values.std(ddof=1)) < x[1] - x[0]:
        return np.full(len(x), np.nan)
    return np.exp(-0.5 * ((x - values.mean()) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))


def _describe_fit(values: np.ndarray) -> str:
    if len(values) < 2:
        return f"one building: {values[0]:,.0f}" if len(values) else "no building is counted"
    decimals = 0 if abs(values.mean()) >= 100 else 1
    return f"mean {values.mean():,.{decimals}f}, sd {values.std(ddof=1):,.{decimals}f}".replace("-", "−")
