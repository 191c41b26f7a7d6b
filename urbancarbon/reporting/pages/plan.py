"""The report of a plan."""

from pathlib import Path

from urbancarbon.reporting.figures import plan
from urbancarbon.reporting.pages.page import FigureSpec, draw_figures, write_page
from urbancarbon.reporting.protocols import PlanResults
from urbancarbon.reporting.tables.plan import plan_answer, plan_tables

_FIGURES = (
    FigureSpec(
        "frontier",
        plan.frontier,
        "Each dot is the best plan for one budget, within the other limits. Where the line flattens, more "
        "money buys little. Its right end does all that saves carbon.",
    ),
    FigureSpec("plan_map", plan.plan_map, "North is up. plan.gpkg has the same for a GIS."),
)


def write_plan_report(results: PlanResults, folder: Path) -> Path:
    """Write `figures/` and `report.html` into `folder`, and return the page's path."""
    return write_page(
        "simple.html.jinja",
        results,
        folder,
        kind="plan",
        answer=list(plan_answer(results)),
        tables=list(plan_tables(results)),
        figures=draw_figures(_FIGURES, results, folder),
    )
