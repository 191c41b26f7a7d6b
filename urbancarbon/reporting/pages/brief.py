"""One page for a council: the question, the answer, a chart, the cost, a map, and what it rests on."""

from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.figures.shapes import draw_footprints
from urbancarbon.reporting.formatting import years
from urbancarbon.reporting.ranking import verdicts
from urbancarbon.reporting.screen import exposure_of
from urbancarbon.reporting.text.assumptions import most_doubtful_inputs
from urbancarbon.reporting.text.headline import (
    coarse_warning,
    describe_reliability,
    headline,
    name_shown_future,
)
from urbancarbon.reporting.text.masterplan import describe_residents
from urbancarbon.reporting.text.targets import describe_costs_and_goals
from urbancarbon.results.tables import ResultTables

BRIEF = "brief.pdf"
WIDTH_IN, HEIGHT_IN, MARGIN_IN = 8.27, 11.69, 0.7  # A4
_LETTER_EM, _LEADING = 0.545, 1.35
_MOST_LINES = 7  # in the chart
_FIGURES_IN, _BELOW_IN = 3.75, 2.45  # the heights of the chart and map, and of all below the verdicts
_SCALES = (1, 0.92, 0.84, 0.76, 0.68, 0.6)  # of the verdicts' letters, until they fit


class _Paragraph(NamedTuple):
    """A text that is set smaller where the page is full."""

    text: str
    size_pt: float
    least_pt: float = 0

    def at(self, scale: float) -> tuple[str, float]:
        return self.text, max(scale * self.size_pt, self.least_pt)


def _lines(text: str, size_pt: float, most_lines: int, bold: bool = False) -> list[str]:
    letters = int((WIDTH_IN - 2 * MARGIN_IN) * 72 / (size_pt * _LETTER_EM * (1.15 if bold else 1)))
    return style.fit_text(text, letters, most_lines).splitlines()


def _fit(paragraphs: list[_Paragraph], room_in: float) -> tuple[float, int]:
    """Find the largest scale at which paragraphs fit, and how many lines each may have at that scale."""

    def height_in(scale: float, most_lines: int) -> float:
        return sum(
            0.05 + len(_lines(text, size_pt, most_lines)) * size_pt * _LEADING / 72
            for text, size_pt in (paragraph.at(scale) for paragraph in paragraphs)
        )

    tries = [*((scale, 60) for scale in _SCALES), *((_SCALES[-1], lines) for lines in range(30, 0, -1))]
    return next((fit for fit in tries if height_in(*fit) <= room_in), tries[-1])


class _Page:
    """A figure that is filled from the top down."""

    def __init__(self) -> None:
        self.figure, self.used_in = Figure(figsize=(WIDTH_IN, HEIGHT_IN)), 0.6

    def write(
        self, text: str, size_pt: float, most_lines: int, colour: str = style.INK, bold: bool = False
    ) -> None:
        for line in _lines(text, size_pt, most_lines, bold):
            self.used_in += size_pt * _LEADING / 72
            look = {"size": size_pt, "color": colour, "weight": "bold" if bold else "normal"}
            self.figure.text(MARGIN_IN / WIDTH_IN, 1 - self.used_in / HEIGHT_IN, line, look)
        self.used_in += 0.05

    def head(self, title: str) -> None:
        self.used_in += 0.1
        self.write(title, 10.5, 1, style.BLUE, bold=True)

    def panel(self, left_in: float, down_in: float, width_in: float, height_in: float) -> Axes:
        bottom = 1 - (self.used_in + down_in + height_in) / HEIGHT_IN
        return self.figure.add_axes((left_in / WIDTH_IN, bottom, width_in / WIDTH_IN, height_in / HEIGHT_IN))


def write_brief(results: ResultTables, folder: Path) -> None:
    """Write brief.pdf. Long texts are set smaller, and at last cut, so that it is always one page."""
    page, names, horizon = _Page(), data.scenarios(results), data.horizons(results)[-1]
    found = verdicts(results)[horizon]
    subject = data.lowest_rival(results) if len(found.overall.alike) > 1 else names[0]
    page.write(results.name, 19, 1, bold=True)
    page.head("The question")
    if description := results.manifest.get("study", {}).get("description"):
        page.write(description, 9, 2)
    what = f"Which of {len(names)} choices gives the least carbon for"
    if len(names) == 1:
        what = "How much carbon comes from"
    count = data.counted_buildings(results)["building_id"].nunique()
    buildings = "this building" if count == 1 else f"these {count:,} buildings"
    buildings = buildings if (results.site["status"] == "modelled").any() else "this scheme"
    page.write(f"{what} {buildings} over {years(horizon)}, from materials and energy together?", 9, 2)
    page.head("The answer")
    first, *others = *describe_residents(results), *headline(results, found)
    above = [_Paragraph(first, 11, least_pt=9), *(_Paragraph(text, 9) for text in others)]
    below = [_Paragraph(text, 9) for text in describe_costs_and_goals(results, found)]
    if "money" not in results.manifest:
        below.insert(0, _Paragraph("This study has no prices, so nothing is costed.", 9))
    scale, most_lines = _fit([*above, *below], HEIGHT_IN - page.used_in - _FIGURES_IN - _BELOW_IN - 0.35)
    for paragraph in above:
        page.write(*paragraph.at(scale), most_lines)
    _draw_chart(page, results)
    if mapped := data.mapped_scenarios(results):
        _draw_map(page, results, subject if subject in mapped else mapped[0])
    page.used_in += _FIGURES_IN
    page.head("The cost" if len(below) == 1 else "The cost and the goals")
    for paragraph in below:
        page.write(*paragraph.at(scale), most_lines)
    page.head("The three assumptions that matter most")
    for number, assumption in enumerate(most_doubtful_inputs(results, subject, 3), 1):
        page.write(f"{number}. {assumption}", 9, 2)
    page.used_in = max(page.used_in, HEIGHT_IN - 1.15)
    failed = results.buildings.loc[~results.buildings["counted"].astype(bool), "building_id"].nunique()
    left_out = f"Buildings that failed, and are left out: {failed:,}." if failed else ""
    notes = (*name_shown_future(results), coarse_warning(results), left_out, describe_reliability(results))
    page.write(f"{' '.join(notes)} Made with urbancarbon; report.html has the working.", 7.5, 5, "#555555")
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # whose text can be searched and copied
        metadata = {"Title": results.name, "CreationDate": None}
        style.apply_fonts(page.figure).savefig(folder / BRIEF, metadata=metadata)


def _draw_chart(page: _Page, results: ResultTables) -> None:
    axes, annual = page.panel(MARGIN_IN + 0.55, 0.45, 3.35, 2.2), data.shown_rows(results, results.annual)
    names, ranked = data.scenarios(results), data.at_longest_horizon(results).query("like_for_like")
    totals = ranked["total_kgco2e"].sort_index()
    shown = [name for name in names if name in (names[0], *totals.nsmallest(_MOST_LINES - 1).index)]
    divisor, unit = style.carbon_axis_unit(totals.max())
    style.style_axes(axes, y_label=unit)
    style.set_panel_title(axes, "Carbon emitted so far")
    for index, name in enumerate(shown):
        steps = data.cumulative_steps(annual[annual["scenario"] == name], divisor)
        axes.plot(*steps, **style.line_style(index))
    style.use_year_ticks(axes, 5)
    legend = page.figure.legend(
        axes.lines,
        ["-"] * len(shown),
        loc="upper left",
        bbox_to_anchor=(MARGIN_IN / WIDTH_IN, 1 - (page.used_in + 2.9) / HEIGHT_IN),
        ncols=2,
        frameon=False,
        fontsize=style.FONT_PT,
    )
    for text, label in zip(legend.get_texts(), style.scenario_labels(shown, 24, 1), strict=True):
        text.set_text(label)


def _draw_map(page: _Page, results: ResultTables, subject: str) -> None:
    buildings, baseline = data.counted_buildings(results).set_index("building_id"), data.scenarios(results)[0]
    before, after = (buildings[buildings["scenario"] == name] for name in (baseline, subject))
    total, title = f"total_kgco2e_{data.horizons(results)[-1]}y", "Carbon of each building"
    massing = results.massing
    if not before.index.intersection(after.index).isin(massing["building_id"]).any():  # they share no plot
        before, baseline, title = after, subject, f"Carbon in “{style.fit_text(subject, 22)}”"
    values = before[total] if subject == baseline else before[total] - after[total]
    values = (values / before["floor_area_m2"].where(before["floor_area_m2"] > 0)).dropna()
    massing = massing[(massing["status"] != "proposed") | massing["building_id"].isin(after.index)]
    low, high = np.quantile(values if len(values) else [0], [0.05, 0.95] if len(values) >= 50 else [0, 1])
    colours = ScalarMappable(Normalize(low - 2, high + 2), "viridis")
    if subject != baseline:
        most, title = max(abs(low), abs(high), 1), f"Saving in “{style.fit_text(subject, 22)}”"
        colours = ScalarMappable(Normalize(-most, most), "BrBG") if low < -0.1 * most else colours
    by_building = dict(zip(values.index, colours.to_rgba(values.to_numpy()), strict=True))
    draw_footprints(page.panel(4.95, 0.45, 2.65, 2.3), massing, by_building)
    page.figure.text(4.95 / WIDTH_IN, 1 - (page.used_in + 0.37) / HEIGHT_IN, title, size=style.FONT_PT + 1)
    if exposure_of(results).hidden:
        note = "Grey homes' own figures are private."
        page.figure.text(4.95 / WIDTH_IN, 1 - (page.used_in + 2.87) / HEIGHT_IN, note, size=style.FONT_PT - 1)
        if values.empty:
            return
    strip, extend = page.panel(5.1, 2.95, 2.35, 0.09), "both" if len(values) >= 50 else "neither"
    bar = page.figure.colorbar(colours, strip, orientation="horizontal", extend=extend)
    bar.ax.tick_params(labelsize=style.FONT_PT - 1)
    bar.ax.locator_params(nbins=4)
    bar.ax.xaxis.set_major_formatter(style.full_number_formatter())
    scope = ", without homes elsewhere" * data.has_homes_elsewhere(results)
    bar.set_label(style.CARBON_UNIT + scope, size=style.FONT_PT)
