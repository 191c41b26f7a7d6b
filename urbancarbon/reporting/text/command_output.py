"""What each command prints when it is done."""

import pandas as pd

from urbancarbon.reporting import PAGE, data, terminal
from urbancarbon.reporting.formatting import four_digits, years
from urbancarbon.reporting.protocols import (
    AnyResults,
    CalibrationResults,
    PlanResults,
    RunResults,
    TakeoffResults,
)
from urbancarbon.reporting.ranking import verdicts
from urbancarbon.reporting.tables.calibration import calibration_tables
from urbancarbon.reporting.tables.plan import plan_answer, plan_tables
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.tables.takeoff import takeoff_answer, takeoff_tables
from urbancarbon.reporting.text.headline import coarse_warning, headline
from urbancarbon.reporting.text.targets import describe_stakes
from urbancarbon.results.manifest import plain

_PRINTED_SEVERITIES = ("error", "warning")


def print_run(results: RunResults) -> None:
    """Print a run's scenarios compared, their intervals, its warnings, and where its report is."""
    out, findings, manifest = terminal.console(), results.findings, results.manifest
    out.print(plain(results.name).strip(), style="bold")
    out.print(plain(manifest["study"]["description"]))
    summary, futures = data.in_shown_scenarios(results, data.summary(results)), data.future_weights(results)
    if len(data.counted_buildings(results)):
        found = verdicts(results)[data.horizons(results)[-1]]
        opening = headline(results, found) if summary["scenario"].nunique() > 1 else []
        for paragraph in (*opening, *describe_stakes(results, found)):
            out.print(plain(paragraph.replace("₂", "2")))
    if len(futures) > 1:
        out.print(plain(f"In the future '{data.shown_future(results)}':"))
    terminal.print_comparison(out, data.in_shown_future(results, summary))
    for future in futures:
        where = f", in the future '{future}'" * (len(futures) > 1)
        terminal.print_certainty(out, summary[summary["future"] == future], where)
    terminal.print_tables(out, decision_tables(results))
    terminal.print_origins(out, manifest.get("origins", ()))
    if warning := coarse_warning(results):
        out.print(warning)
    missing = [name for name, status in manifest["coverage"].items() if status == "not covered"]
    out.print(f"Not covered: {', '.join(missing)}.")
    if "sample" in manifest:
        out.print(manifest["sample"]["summary"])
    terminal.print_findings(
        out,
        findings[findings["code"].str.startswith(("engine_", "example_prices", "sample_"))],
        _PRINTED_SEVERITIES,
    )
    counted, failed = results.summary[["buildings_counted", "buildings_failed"]].max()
    left_out = f"; {failed:,} failed, and are left out of every total" if failed else ""
    out.print(f"Buildings counted: {counted:,}{left_out}. Engine runs: {manifest['engine_runs']:,}.")
    out.print(plain(_where_the_report_is(results)))


def print_calibration(results: CalibrationResults) -> None:
    """Print a calibration's scores and inputs, its warnings, and how to use it in a study."""
    out, findings = terminal.console(), results.findings
    terminal.print_tables(out, calibration_tables(results))
    codes_after_fitting = (
        "engine_",
        "meter_outlier",
        "meter_fuel_unused",
        "meter_hours",
        "fuel_",
        "few_",
        "too_few",
        "not_converged",
        "fit_not",
    )
    terminal.print_findings(
        out, findings[findings["code"].str.startswith(codes_after_fitting)], _PRINTED_SEVERITIES
    )
    out.print(
        f"Metered buildings: {results.manifest['calibration']['buildings']:,}. Engine runs: "
        f"{results.manifest['engine_runs']:,}."
    )
    out.print(plain(f'To use it, write in a study: library = "{results.folder.as_posix()}"'))
    out.print(plain(_where_the_report_is(results)))


def print_plan(results: PlanResults) -> None:
    """Print a plan's answer, its tables and its warnings."""
    out, findings = terminal.console(), results.findings
    for line in plan_answer(results):
        out.print(plain(line))
    terminal.print_tables(out, list(plan_tables(results)))
    codes = ("engine_", "example_prices", "sample_", "limit_", "solver_", "package_", "action_without")
    terminal.print_findings(out, findings[findings["code"].str.startswith(codes)], _PRINTED_SEVERITIES)
    out.print(f"Engine runs: {results.manifest['engine_runs']:,}.")
    out.print(plain(_where_the_report_is(results)))


def print_takeoff(results: TakeoffResults) -> None:
    """Print a take-off's totals, what it leaves out, and its warnings."""
    out = terminal.console()
    for line in takeoff_answer(results):
        out.print(plain(line))
    terminal.print_tables(out, takeoff_tables(results))
    terminal.print_findings(out, results.findings, _PRINTED_SEVERITIES)
    out.print(plain(_where_the_report_is(results)))


def print_explanation(table: pd.DataFrame) -> None:
    """Print the table that `explain` returns as an outline, with its arithmetic and numbered sources."""
    out, about, sources = terminal.console(), table.attrs, dict[str, int]()
    heading = f"Building {about['building']}, in '{about['scenario']}', after {years(about['horizon'])}"
    out.print(plain(f"{heading}: {four_digits(table['kgco2e'].sum())} kgCO2e"), style="bold")
    for element, of_element in table.groupby("element", sort=False):
        out.print()
        out.print(plain(f"{element}: {four_digits(of_element['kgco2e'].sum())} kgCO2e"), style="bold")
        for (part, item), rows in of_element.groupby(["part", "item"], sort=False):
            number = sources.setdefault(rows["source"].iloc[0], len(sources) + 1)
            out.print(plain(f"  {item}, {part} [{number}]"))
            for working in filter(None, rows["installed"].iloc[0].split("; ")):
                out.print(plain(f"    {working}"))
            for row in rows.itertuples():
                when = f"{row.first_year}" + f"-{row.last_year}" * (row.last_year != row.first_year)
                product = (
                    f"{four_digits(row.quantity)} {row.unit} × {four_digits(row.kgco2e_per_unit)} = "
                    f"{four_digits(row.kgco2e)}"
                )
                out.print(plain(f"      {row.module:<5} {row.stage:<11} {when:<9}  {product}"))
    out.print()
    out.print(
        "Sources. A factor over several years is their mean; transport, waste and disposal follow the "
        "library's categories."
    )
    for source, number in sources.items():
        out.print(plain(f"  [{number}] {source or 'none is given'}"))


def _where_the_report_is(results: AnyResults) -> str:
    if data.has_file(results, PAGE):
        return f"Report: {results.folder / PAGE}"
    argument = f'"{results.folder}"' if " " in str(results.folder) else results.folder
    return f"Tables: {results.folder}. To draw the report: urbancarbon report {argument}"
