"""The parts that all reports share: a list of figures, and one web page that needs no other file."""

import base64
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from urbancarbon.reporting import PAGE, formatting
from urbancarbon.reporting.digest import digest
from urbancarbon.reporting.figures.saving import save_figure
from urbancarbon.reporting.screen import Screened
from urbancarbon.reporting.tables.summary import grouped_findings
from urbancarbon.results.folder import NOUNS
from urbancarbon.results.tables import ResultTables

LOAD_DURATION_CAPTION = (
    "The year's hours are sorted by their load, with the pipes' losses. The store gives heat above the axis, "
    "and is filled below it."
)
_MOST_CAUTIONS = 30
_FILTERS = ("payback", "chance", "number", "signed", "years", "share")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.filters.update({name: getattr(formatting, name) for name in _FILTERS})


class FigureSpec(NamedTuple):
    """A figure of a report: its file name, the function that draws it from results, and its caption."""

    name: str
    draw: Callable[[Any], Figure]
    caption: str
    needs_table: str = ""  # the figure is left out of results that lack it


class PageFigure(NamedTuple):
    """A drawn figure, as a page embeds it."""

    png_base64: str
    title: str
    caption: str


def draw_figures(specs: Iterable[FigureSpec], results: ResultTables, folder: Path) -> dict[str, PageFigure]:
    """Draw the figures and save them in `folder`. Return them by name, for the page."""
    figures = {}
    for spec in specs:
        if spec.needs_table and not results.has(spec.needs_table):
            continue
        if not isinstance(results, Screened) or results.shows(spec.name):
            figure = spec.draw(results)
            png_base64 = base64.b64encode(save_figure(figure, folder, spec.name).read_bytes()).decode("ascii")
            figures[spec.name] = PageFigure(png_base64, figure.get_suptitle().split("\n")[0], spec.caption)
    return figures


def write_page(template: str, results: ResultTables, folder: Path, **variables: Any) -> Path:
    """Fill a template with `variables` and the findings, write it as `report.html`, and return its path."""
    findings = results.findings.fillna("")
    of_study = findings[(findings["building_id"] == "") & (findings["severity"] != "info")]
    common = {
        "name": results.name,
        "kind": NOUNS[results.kind],
        "manifest": results.manifest,
        "cautions": list(of_study["message"][:_MOST_CAUTIONS]),
        "findings": grouped_findings(findings).to_dict("records"),
    }
    (folder / PAGE).write_text(_TEMPLATES.get_template(template).render(common | variables), encoding="utf-8")
    return folder / PAGE


def notebook_html(results: ResultTables) -> str:
    """Write the summary that a notebook shows: the answer, the main table, and the names of all tables."""
    names = filter(results.has, results.declared)
    template = _TEMPLATES.get_template("notebook.html.jinja")
    return template.render(digest(results)._asdict(), name=results.name, table_names=names)
