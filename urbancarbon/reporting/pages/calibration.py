"""The report of a calibration."""

from pathlib import Path
from typing import Any

from urbancarbon.reporting.figures import calibration as figures
from urbancarbon.reporting.pages.page import FigureSpec, draw_figures, write_page
from urbancarbon.reporting.tables.calibration import calibration_tables

_FIGURES = (
    FigureSpec(
        "fuels",
        figures.fuels,
        "Each with its share of the metered energy. A building with no meter has its plant unknown, unless "
        "a column gives it.",
        "fuels",
    ),
    FigureSpec(
        "predictions",
        figures.metered_against_simulated,
        "On the grey line, model and meter agree.",
        "predictions",
    ),
    FigureSpec(
        "distributions",
        figures.distributions,
        "A prediction is the middle of what a building may use, so predictions vary less than meters do.",
        "predictions",
    ),
    FigureSpec("bills", figures.bills, "Each building has the fuels that its meters show.", "bills"),
    FigureSpec(
        "residuals",
        figures.residual_map,
        "A patch of one colour would mean a local cause that the model lacks.",
        "predictions",
    ),
    FigureSpec(
        "inputs",
        figures.prior_and_posterior,
        "The archetypes with most meters, and how many each has. A value that fits may stand in for what the "
        "model lacks, such as longer hours: it is no measurement.",
    ),
    FigureSpec(
        "sensitivity",
        figures.sensitivity,
        "A survey of the inputs with the longest blue bars would narrow the model most.",
    ),
)


def write_calibration_report(results: Any, folder: Path) -> Path:
    """Write `figures/` and `report.html` into `folder`, and return the page's path."""
    answer = [
        results.manifest["calibration"]["summary"].replace("It is", "The library is", 1),
        "To use it, name this folder as a study's library.",
    ]
    return write_page(
        "simple.html.jinja",
        results,
        folder,
        kind="calibration",
        answer=answer,
        tables=calibration_tables(results),
        figures=draw_figures(_FIGURES, results, folder),
    )
