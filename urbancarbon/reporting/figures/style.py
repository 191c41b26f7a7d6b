"""One look for all figures, set on each figure so that matplotlib's global settings stay the user's."""

import io
import math
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

WIDTH_IN = 7.2  # the text width of an A4 page
DPI = 200
FONT_PT = 8
CARBON_UNIT = "kgCO₂e/m²"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PINK, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#222222", "#d4d4d4"
_SCENARIO_COLOURS = (INK, BLUE, VERMILION, GREEN, ORANGE, PINK, SKY)
_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1.2, 1, 1.2)), (0, (1.2, 1.2)))
_MARKERS = "os^Dv"
# matplotlib's own font, then those of Windows, macOS and Linux for the scripts that it lacks.
_FONTS = (
    *("DejaVu Sans", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI"),
    *("Arial Unicode MS", "Noto Sans CJK JP", "Noto Sans CJK SC"),
)


class _NotebookFigure(Figure):
    """A figure that a notebook shows as a picture, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def new_figure(title: str, height_in: float) -> Figure:
    """Make an empty figure as wide as a page, which lays itself out whenever it is drawn."""
    layout = ConstrainedLayoutEngine(w_pad=0.09, h_pad=0.06)
    figure = _NotebookFigure(figsize=(WIDTH_IN, height_in), dpi=100, layout=layout, facecolor="white")
    FigureCanvasAgg(figure)
    figure.suptitle(title, x=0.01, ha="left", fontsize=FONT_PT + 2.5, color=INK)
    return figure


def apply_fonts(figure: Figure) -> Figure:
    """Give all of a finished figure's text the fonts that `fit_text` counts on, and return the figure."""
    families = list(_characters_by_font())
    artists: list[Artist] = [*figure.texts]
    for legend in figure.legends:
        artists += legend.get_texts()
    # Not `findobj`, which would build every tick only to look inside it.
    for axes in figure.axes:
        for panel in (axes, *axes.child_axes):
            panel.tick_params(labelfontfamily=families)
            artists += [*panel.get_children(), panel.xaxis.label, panel.yaxis.label]
    for artist in artists:
        if isinstance(artist, Text):
            artist.set_fontfamily(families)
    return figure


def style_axes(
    axes: Axes, x_label: str = "", y_label: str = "", grid: Literal["x", "y", "both"] = "y", x_ticks: int = 6
) -> None:
    """Label a panel's axes, and give it two spines, a light grid and numbers written in full."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=FONT_PT, length=3)
    axes.set_xlabel(x_label, fontsize=FONT_PT)
    axes.set_ylabel(y_label, fontsize=FONT_PT)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(x_ticks, steps=[1, 2, 5, 10]))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(full_number_formatter())
    axes.grid(axis=grid, color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def set_panel_title(
    axes: Axes, title: str, size_pt: float = FONT_PT + 1, loc: Literal["left", "center"] = "left"
) -> None:
    """Put a title just above a panel."""
    # Without `y`, matplotlib measures the whole y axis at each drawing, in case the title is in its way.
    axes.set_title(title, fontsize=size_pt, loc=loc, y=1)


def full_number_formatter() -> ticker.FuncFormatter:
    """Make a tick formatter with no offset or exponent, which are easily missed in their corner."""
    return ticker.FuncFormatter(lambda value, _: f"{round(value, 10) + 0.0:,.10g}".replace("-", "−"))


def use_year_ticks(axes: Axes, most_ticks: int) -> None:
    """Mark the x axis in whole calendar years."""
    axes.xaxis.set_major_locator(ticker.MaxNLocator(most_ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))


def use_log_ticks(axis: Axis, multiples: Sequence[float]) -> None:
    """Number a logarithmic axis in full, at these multiples of each power of ten."""
    axis.set_major_locator(ticker.LogLocator(subs=multiples))
    axis.set_major_formatter(full_number_formatter())
    axis.set_minor_formatter("")


def label_rows(axes: Axes, labels: Sequence[str], labelled: bool = True, margin: float = 0.6) -> None:
    """Make the y axis a list of rows 0, 1, 2... from the top down, with or without their labels."""
    # `set_yticks` would build every tick at once.
    axes.yaxis.set_major_locator(ticker.FixedLocator(range(len(labels))))
    axes.yaxis.set_major_formatter(ticker.FixedFormatter(labels if labelled else []))
    axes.set_ylim(max(len(labels), 1) - 1 + margin, -margin)


def scenario_panels(
    title: str, panel_titles: Sequence[str], names: Sequence[str], x_label: str, spare_in: float
) -> tuple[Figure, list[Axes]]:
    """Make a figure of panels, three abreast, with a row in each for every scenario's bar."""
    columns = min(len(panel_titles), 3)
    rows = math.ceil(len(panel_titles) / columns)
    figure = new_figure(title, spare_in + rows * (0.75 + 0.36 * len(names)))
    for index, panel_title in enumerate(panel_titles):
        axes = figure.add_subplot(rows, columns, index + 1)
        style_axes(axes, x_label, grid="x", x_ticks=3 if columns > 1 else 6)
        set_panel_title(axes, panel_title)
        label_rows(axes, scenario_labels(names, 28), labelled=index % columns == 0)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.axvline(0, color=INK, linewidth=0.8, clip_on=False)
    return figure, figure.axes


def add_legend(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Put a legend below the panels, in as many columns as fit."""
    longest = max(_width_in_letters(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), 100 // (longest + 8)))
    legend = figure.legend(
        handles,
        ["-"] * len(labels),  # matplotlib would hide a label that starts with an underscore
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=FONT_PT,
        handlelength=2.6,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def add_line_legend(figure: Figure, names: Sequence[str], more: Mapping[str, Artist] = {}) -> None:
    """Put a legend below the panels, with each series' line and then `more`."""
    lines = [Line2D([], [], **line_style(index)) for index in range(len(names))]
    add_legend(figure, [*lines, *more.values()], [*scenario_labels(names, 40), *more])


def add_colour_legend(figure: Figure, colours: Mapping[str, Any], **look: Any) -> None:
    """Put a legend below the panels, with a patch for each label, if there are any."""
    if colours:
        add_legend(figure, [Patch(color=colour, **look) for colour in colours.values()], list(colours))


def scenario_colours(names: Sequence[str]) -> dict[str, str]:
    """Give each scenario's label its colour."""
    return {label: colour(index) for index, label in enumerate(scenario_labels(names, 40))}


def stack_bars(
    axes: Axes, series: Iterable[tuple[Any, str]], height: float = 0.62, **look: Any
) -> np.ndarray:
    """Stack series of amounts, each in its colour, in rows 0, 1, 2... Return each row's left and right end.

    Amounts below zero stack to the left of zero, so that they hide no others.
    """
    left = right = np.zeros(1)
    for values, colour in series:
        amounts = np.nan_to_num(np.asarray(values, float))
        starts = np.where(amounts < 0, left, right)
        axes.barh(range(len(amounts)), amounts, height, starts, color=colour, **look)
        left, right = left + np.minimum(amounts, 0), right + np.maximum(amounts, 0)
    return np.array([left, right])


def carbon_axis_unit(largest_kgco2e: float) -> tuple[float, str]:
    """Choose the divisor of kilograms, and its unit, that keep an axis's numbers short."""
    return (1e6, "thousand tCO₂e") if largest_kgco2e >= 1e8 else (1e3, "tCO₂e")


def line_style(index: int) -> dict[str, Any]:
    """Return the look of a series' line. Dashes differ too, for print in grey and for when colours repeat."""
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.4}


def open_marks(index: int) -> dict[str, Any]:
    """Return the look of a series' points. They are open, so that none hides an equal one beneath it."""
    return {"marker": marker(index), "color": colour(index), "mfc": "none", "mew": 0.7, "ls": ""}


def colour(index: int) -> str:
    """Return the colour of a series; the first, the baseline, is black."""
    return _SCENARIO_COLOURS[index % len(_SCENARIO_COLOURS)]


def marker(index: int) -> str:
    """Return the marker of a series."""
    return _MARKERS[index % len(_MARKERS)]


def scenario_labels(names: Sequence[str], width: int, lines: int = 2) -> list[str]:
    """Fit scenarios' names as labels, numbered as on the page if two would otherwise look alike."""
    labels = [fit_text(name, width, lines) for name in names]
    if len(set(labels)) == len(labels) and not any("□" in label for label in labels):
        return labels
    return [fit_text(f"{number}. {name}", width, lines) for number, name in enumerate(names, 1)]


def fit_text(text: str, width: int, lines: int = 1) -> str:
    """Wrap and cut a user's text to `width` letters, escaping mathematics, with □ for what no font has."""
    text = " ".join(unicodedata.normalize("NFC", str(text)).split())[: 2 * width * lines]
    fonts = _characters_by_font().values()
    text = "".join(char if any(ord(char) in characters for characters in fonts) else "□" for char in text)
    width = max(4, width * len(text) // max(1, _width_in_letters(text), len(text)))
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 1].rstrip() + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def _width_in_letters(text: str) -> int:
    wide = (unicodedata.east_asian_width(char) in "WF" or char in "□MWmw" for char in text)
    return round(len(text) + 0.7 * sum(wide) + 0.2 * sum(map(str.isupper, text)))


@cache
def _characters_by_font() -> dict[str, frozenset[int]]:
    """Find which of the wanted fonts are installed, and the characters that each has."""
    paths = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.name in _FONTS and font.style == "normal" and font.weight in (400, "normal")
    }
    return {
        name: frozenset(font_manager.get_font(paths[name]).get_charmap()) for name in _FONTS if name in paths
    }
