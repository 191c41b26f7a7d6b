"""What all reports share: a list of figures, and one web page that needs no other file."""

import base64
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from urbancarbon.reporting import PAGE, formatting
from urbancarbon.reporting.figures.saving import save_figure
from urbancarbon.reporting.protocols import AnyResults
from urbancarbon.reporting.screen import Screened
from urbancarbon.reporting.tables.summary import grouped_findings

_MOST_CAUTIONS = 30
_FILTERS = ("payback", "chance", "number", "signed", "years", "share")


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


def draw_figures(specs: Iterable[FigureSpec], results: AnyResults, folder: Path) -> dict[str, PageFigure]:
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


def write_page(template: str, results: AnyResults, folder: Path, **variables: Any) -> Path:
    """Fill a template with `variables` and the findings, write it as `report.html`, and return its path."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update({name: getattr(formatting, name) for name in _FILTERS})
    findings = results.findings.fillna("")
    of_study = findings[(findings["building_id"] == "") & (findings["severity"] != "info")]
    common = {
        "name": results.name,
        "manifest": results.manifest,
        "cautions": list(of_study["message"][:_MOST_CAUTIONS]),
        "findings": grouped_findings(findings).to_dict("records"),
    }
    (folder / PAGE).write_text(
        environment.get_template(template).render(common | variables), encoding="utf-8"
    )
    return folder / PAGE
