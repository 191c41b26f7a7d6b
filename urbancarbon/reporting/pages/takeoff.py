"""The report of a quantity take-off."""

from functools import partial
from pathlib import Path
from typing import Any

from urbancarbon.reporting.figures import takeoff as figures
from urbancarbon.reporting.pages.page import FigureSpec, draw_figures, write_page
from urbancarbon.reporting.tables.takeoff import takeoff_answer, takeoff_tables

_FIGURES = (
    FigureSpec(
        "by_material",
        partial(figures.by_stage, by="material"),
        "With waste, rebar and formwork. A percentage is a share of the carbon.",
    ),
    FigureSpec(
        "by_element", partial(figures.by_stage, by="element"), "The elements of the neighbourhood's ledger."
    ),
    FigureSpec(
        "by_type",
        partial(figures.by_stage, by="type"),
        "Each element bears the transport and site work of its own materials.",
    ),
    FigureSpec("by_level", partial(figures.by_stage, by="level"), "The levels as the file names them."),
    FigureSpec(
        "erection",
        partial(figures.by_stage, by="task", stages=("erection",)),
        "The crane lifts and installs; the pump places concrete.",
    ),
    FigureSpec(
        "transport",
        partial(figures.options, stage="transport"),
        "Concrete and fill come from nearby in every case.",
    ),
    FigureSpec(
        "transport_and_erection",
        partial(figures.options, stage="transport and erection"),
        "All that follows the factory gate.",
    ),
    FigureSpec(
        "total",
        partial(figures.options, stage="total"),
        "Where the lines don't cross, the choice holds at any distance.",
    ),
)


def write_takeoff_report(results: Any, folder: Path) -> Path:
    """Write `figures/` and `report.html` into `folder`, and return the page's path."""
    return write_page(
        "simple.html.jinja",
        results,
        folder,
        kind="take-off",
        answer=takeoff_answer(results),
        tables=takeoff_tables(results),
        figures=draw_figures(_FIGURES if len(results.ledger) else (), results, folder),
    )
