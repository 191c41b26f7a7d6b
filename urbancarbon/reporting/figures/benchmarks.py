"""The study's embodied carbon beside published benchmarks, each in the benchmark's scope."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from urbancarbon.accounting.carbon.benchmarks import CLF_ALL, CLF_SAME_SCOPE, deqo
from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.results.tables import ResultTables

_PERCENTILES = (5, 25, 50, 75, 95)
_NO_BOX = np.full(len(_PERCENTILES), np.nan)


def benchmark_boxes(results: ResultTables) -> Figure:
    """Draw box plots of the study's and real buildings. A box holds the middle half, and its line 90%."""
    names, table = data.scenarios(results), data.shown_rows(results, results.benchmarks)
    real = deqo()
    structures = {
        f"deQo, {label} ({len(rows)})": np.percentile(rows["kgco2e_m2"], _PERCENTILES)
        for label, rows in (("all", real), ("good data", real[real["accepted"]]))
    }
    quartiles = {"CLF, all new (239)": CLF_ALL, "CLF, same scope (154)": CLF_SAME_SCOPE}
    whole = {label: np.array([np.nan, *values, np.nan]) for label, values in quartiles.items()}
    panels = [
        ("structure_kgco2e_m2", "Structure, cradle to gate", structures),
        ("clf_scope_kgco2e_m2", "A to C over 60 years, without services and site work", whole),
    ]
    shown = [panel for panel in panels if panel[0] in table and table[panel[0]].notna().any()]
    figure = style.new_figure("Beside real buildings", 0.5 + len(shown) * (1.3 + 0.24 * len(names)))
    for number, (column, title, peers) in enumerate(shown, 1):
        axes = figure.add_subplot(len(shown), 1, number)
        style.style_axes(axes, style.CARBON_UNIT, grid="x")
        style.set_panel_title(axes, title, style.FONT_PT, "center")
        samples = [table.loc[table["scenario"] == name, column] for name in names]
        # A scenario that clears the site has no buildings, and so no box.
        percentiles = [np.percentile(values, _PERCENTILES) if len(values) else _NO_BOX for values in samples]
        colours = [*map(style.colour, range(len(names))), *["#999999"] * len(peers)]
        _draw_boxes(axes, np.array([*percentiles, *peers.values()]), colours)
        style.label_rows(axes, [*style.scenario_labels(names, 28), *peers])
        axes.set_xlim(0, axes.get_xlim()[1] * 1.05)
    return style.apply_fonts(figure)


def _draw_boxes(axes: Axes, percentiles: np.ndarray, colours: list[str]) -> None:
    """Draw a box for each row of `percentiles`, leaving out the parts that are NaN."""
    least, low, median, high, most = percentiles.T
    rows = np.arange(len(percentiles))
    axes.barh(rows, high - low, 0.55, left=low, color=colours, alpha=0.45)
    axes.hlines(rows, least, most, colors=colours, linewidth=0.8)
    axes.vlines(median, rows - 0.3, rows + 0.3, color=style.INK, linewidth=1.2, capstyle="projecting")
