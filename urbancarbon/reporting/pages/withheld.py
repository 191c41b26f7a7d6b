"""The report of a result whose very totals would give a household's meter away."""

from pathlib import Path

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, tonnes, years
from urbancarbon.reporting.pages.page import write_page
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.reporting.tables.workbook import write_workbook
from urbancarbon.results.private import FEWEST_IN_A_SUM
from urbancarbon.results.tables import ResultTables

_WHY = {
    "run": "This report shows no energy, operational carbon or running costs. A home here is calibrated to "
    f"its own meter, and the site has fewer than {FEWEST_IN_A_SUM} buildings, or a scenario demolishes, "
    "leaves or fines so few homes that its totals would give that meter away. summary.csv has the totals.",
    "optimise": f"This report shows no savings. The plan has fewer than {FEWEST_IN_A_SUM} buildings, and a "
    "home is calibrated to its own meter, which the savings would give away. plan.csv has them.",
    "heat-plan": f"This report shows no heat or costs. The site has fewer than {FEWEST_IN_A_SUM} buildings, "
    "and a home is calibrated to its own meter, which they would give away. plan.csv has the plan.",
    "calibrate": f"This report shows no scores. The library is fitted to fewer than {FEWEST_IN_A_SUM} "
    "buildings, so they would give a household's meter away. validation.csv has them. To use the library, "
    "name this folder as a study's library.",
}
_CONSENT = "With the household's consent, draw the whole report: urbancarbon report FOLDER --show-meters"


def write_withheld_report(results: ResultTables, folder: Path) -> Path:
    """Write `report.html` with what can be said without any energy, and return its path."""
    kind, tables = results.kind, []
    answer = [_WHY[kind], _CONSENT]
    vars(results)["findings"] = results.findings[1:]  # the first speaks of totals, which this page lacks
    if kind == "run":
        tables = [_ranking(results)]
        sheets = {"scenarios": tables[0].rows, "site": results.site, "findings": results.findings}
        write_workbook([results.name, *answer, tables[0].note], sheets, folder)
    elif kind == "optimise":
        tables = [_works(results)]
    return write_page("simple.html.jinja", results, folder, answer=answer, tables=tables, figures={})


def _ranking(results: ResultTables) -> TextTable:
    summary, horizon = results.summary, data.horizons(results)[-1]
    rows = summary[summary["horizon_years"] == horizon]
    ranks = rows["total_kgco2e"].where(rows["like_for_like"]).groupby(rows["future"]).rank(method="min")
    columns = {
        "Scenario": rows["scenario"],
        "Future": rows["future"],
        "Rank": ranks.map("{:.0f}".format, "ignore").fillna("not like for like"),
        "Embodied, tCO2e": rows["embodied_kgco2e"].map(tonnes),
    }
    note = "Rank 1 has the least carbon from materials and energy together."
    return TextTable(f"The scenarios after {years(horizon)}", pd.DataFrame(columns), note)


def _works(results: ResultTables) -> TextTable:
    plan = results.plan
    columns = {
        "Building": plan["building_id"],
        "Option": plan["option"],
        "Year": plan["year"].astype(str),
        f"Investment, {results.manifest['money']['currency']}": plan["investment"].map(number),
    }
    return TextTable("What is done, and when", pd.DataFrame(columns), "plan.gpkg has the same for a GIS.")
