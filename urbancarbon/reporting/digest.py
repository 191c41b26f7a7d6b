"""The answer and the main tables of any kind of result, for a page, the app and a notebook."""

from typing import NamedTuple

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, signed, years
from urbancarbon.reporting.tables.calibration import calibration_tables
from urbancarbon.reporting.tables.heat_plan import heat_plan_answer, heat_plan_tables
from urbancarbon.reporting.tables.plan import plan_answer, plan_tables
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.tables.summary import TextTable, comparison
from urbancarbon.reporting.tables.takeoff import takeoff_answer, takeoff_tables
from urbancarbon.reporting.text.headline import answer
from urbancarbon.results.tables import ResultTables


class Digest(NamedTuple):
    """A result's answer in paragraphs, and its tables as text, with the main one first."""

    answer: list[str]
    tables: list[TextTable]


def digest(results: ResultTables) -> Digest:
    """Sum up a run, a plan, a calibration, a take-off or a check."""
    match results.kind:
        case "run":
            return Digest(answer(results), [_scenarios_table(results), *decision_tables(results)])
        case "optimise":
            return Digest(list(plan_answer(results)), list(plan_tables(results)))
        case "heat-plan":
            return Digest(list(heat_plan_answer(results)), list(heat_plan_tables(results)))
        case "calibrate":
            summary = results.manifest["calibration"]["summary"].replace("It is", "The library is", 1)
            return Digest([summary], calibration_tables(results))
        case "takeoff":
            return Digest(takeoff_answer(results), takeoff_tables(results))
    counts = results.site["status"].value_counts().map("{:,}".format)
    return Digest([], [TextTable("The site", counts.rename_axis("Status").reset_index(name="Features"))])


def _scenarios_table(results: ResultTables) -> TextTable:
    summary = comparison(data.shown_rows(results, results.summary))
    columns = {
        "Scenario": summary["label"] + " · " + summary["horizon_years"].map(years),
        **{f"{part.capitalize()}, tCO2e": summary[f"{part}_tco2e"].map(number) for part in data.PARTS},
        "Change, %": summary["change_percent"].map(lambda percent: signed(percent, 1)),
    }
    return TextTable("Scenarios compared", pd.DataFrame(columns))
