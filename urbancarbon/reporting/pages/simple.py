"""The reports of a calibration, a plan, a heat plan and a take-off: an answer, tables and figures."""

from functools import partial
from pathlib import Path

from urbancarbon.reporting.digest import digest
from urbancarbon.reporting.figures import calibration, networks, plan, takeoff
from urbancarbon.reporting.pages.page import LOAD_DURATION_CAPTION, FigureSpec, draw_figures, write_page
from urbancarbon.results.tables import ResultTables

_CALIBRATION_FIGURES = (
    FigureSpec(
        "fuels",
        calibration.fuels,
        "Each with its share of the metered energy. A building with no meter has its plant unknown, unless "
        "a column gives it.",
        "fuels",
    ),
    FigureSpec(
        "predictions",
        calibration.metered_against_simulated,
        "On the grey line, model and meter agree.",
        "predictions",
    ),
    FigureSpec(
        "distributions",
        calibration.distributions,
        "A prediction is the middle of what a building may use, so predictions vary less than meters do.",
        "predictions",
    ),
    FigureSpec("bills", calibration.bills, "Each building has the fuels that its meters show.", "bills"),
    FigureSpec(
        "residuals",
        calibration.residual_map,
        "A patch of one colour would mean a local cause that the model lacks.",
        "predictions",
    ),
    FigureSpec(
        "inputs",
        calibration.prior_and_posterior,
        "The archetypes with most meters, and how many each has. A value that fits may stand in for what the "
        "model lacks, such as longer hours: it is no measurement.",
    ),
    FigureSpec(
        "sensitivity",
        calibration.sensitivity,
        "A survey of the inputs with the longest blue bars would narrow the model most.",
    ),
)
_PLAN_FIGURES = (
    FigureSpec(
        "frontier",
        plan.frontier,
        "Each dot is the best plan for one budget, within the other limits. Where the line flattens, more "
        "money buys little. Its right end does all that saves carbon.",
    ),
    FigureSpec("plan_map", plan.plan_map, "North is up. plan.gpkg has the same for a GIS."),
)
_HEAT_PLAN_FIGURES = (
    FigureSpec("plan_map", networks.heat_plan_map, "plan.gpkg and pipes.gpkg have the same for a GIS."),
    FigureSpec(
        "odds",
        networks.odds_map,
        "The plan is made again in each future, with drawn prices, energy use and emission factors. A street "
        "between 35 and 65% is a close call, which local quotations should decide.",
    ),
    FigureSpec(
        "heat_density",
        networks.density_map,
        "The heat for rooms and water that each street's buildings use today. Networks seldom pay below 1.5.",
    ),
    FigureSpec("load_duration", networks.load_duration, LOAD_DURATION_CAPTION),
)
_CAPTIONS_BY = {
    "material": "With waste, rebar and formwork. A percentage is a share of the carbon.",
    "element": "The elements of the neighbourhood's ledger.",
    "type": "Each element bears the transport and site work of its own materials.",
    "level": "The levels as the file names them.",
}
_STAGE_CAPTIONS = {
    "transport": "Concrete and fill come from nearby in every case.",
    "transport and erection": "All that follows the factory gate.",
    "total": "Where the lines don't cross, the choice holds at any distance.",
}
_TAKEOFF_FIGURES = (
    *(FigureSpec(f"by_{by}", partial(takeoff.by_stage, by=by), text) for by, text in _CAPTIONS_BY.items()),
    FigureSpec(
        "erection",
        partial(takeoff.by_stage, by="task", stages=("erection",)),
        "The crane lifts and installs; the pump places concrete.",
    ),
    *(
        FigureSpec(stage.replace(" ", "_"), partial(takeoff.options, stage=stage), caption)
        for stage, caption in _STAGE_CAPTIONS.items()
    ),
)
_FIGURES = {
    "calibrate": _CALIBRATION_FIGURES,
    "optimise": _PLAN_FIGURES,
    "takeoff": _TAKEOFF_FIGURES,
    "heat-plan": _HEAT_PLAN_FIGURES,
}


def write_simple_report(results: ResultTables, folder: Path) -> Path:
    """Write `figures/` and `report.html` into `folder`, and return the page's path."""
    answer, tables = digest(results)
    if results.kind == "calibrate":
        answer.append("To use it, name this folder as a study's library.")
    specs = () if results.kind == "takeoff" and results.ledger.empty else _FIGURES[results.kind]
    if results.kind == "heat-plan" and not results.load_duration["heat_kw"].notna().any():
        specs = specs[:-1]
    figures = draw_figures(specs, results, folder)
    return write_page("simple.html.jinja", results, folder, answer=answer, tables=tables, figures=figures)
