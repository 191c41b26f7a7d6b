"""The text that each command prints when it is done."""

import pandas as pd
from rich.console import Console

from urbancarbon.reporting import PAGE, data, terminal
from urbancarbon.reporting.digest import digest
from urbancarbon.reporting.formatting import four_digits, years
from urbancarbon.reporting.ranking import verdicts
from urbancarbon.reporting.tables.calibration import calibration_tables
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.text.headline import coarse_warning, headline
from urbancarbon.reporting.text.targets import describe_costs_and_goals
from urbancarbon.results.tables import ResultTables

# How the codes start of the findings that a command has not printed before its long work.
_LATER_CODES = {
    "run": "engine_|example_prices|sample_|peak_unmet|pressure_",
    "calibrate": "engine_|meter_(outlier|fuel_unused|hours)|fuel_|few_|too_few|not_converged|fit_not",
    "optimise": "engine_|example_prices|sample_|limit_|solver_|package_|action_without",
    "heat-plan": "engine_|example_prices|sample_|limit_|solver_|sites_|peak_unmet|pressure_",
    "takeoff": "",
}


def print_run(results: ResultTables) -> None:
    """Print a run's scenarios compared, their intervals, its warnings, and where its report is."""
    out, manifest = terminal.console(), results.manifest
    out.print(results.name.strip(), style="bold")
    out.print(manifest["study"]["description"])
    summary, futures = data.in_shown_scenarios(results, results.summary), data.future_weights(results)
    if len(data.counted_buildings(results)):
        found = verdicts(results)[data.horizons(results)[-1]]
        opening = headline(results, found) if summary["scenario"].nunique() > 1 else []
        for paragraph in (*opening, *describe_costs_and_goals(results, found)):
            out.print(paragraph.replace("₂", "2"))
    if len(futures) > 1:
        out.print(f"In the future '{data.shown_future(results)}':")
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
    _print_later_findings(out, results)
    counted, failed = results.summary[["buildings_counted", "buildings_failed"]].max()
    left_out = f"; {failed:,} failed, and are left out of every total" if failed else ""
    out.print(f"Buildings counted: {counted:,}{left_out}. Engine runs: {manifest['engine_runs']:,}.")
    out.print(_where_the_report_is(results))


def print_calibration(results: ResultTables) -> None:
    """Print a calibration's scores and inputs, its warnings, and how to use it in a study."""
    out = terminal.console()
    terminal.print_tables(out, calibration_tables(results))
    _print_later_findings(out, results)
    count, runs = results.manifest["calibration"]["buildings"], results.manifest["engine_runs"]
    out.print(f"Metered buildings: {count:,}. Engine runs: {runs:,}.")
    out.print(f'To use it, write in a study: library = "{results.folder.as_posix()}"')
    out.print(_where_the_report_is(results))


def print_plan(results: ResultTables) -> None:
    """Print a plan's answer, its tables and its warnings."""
    out = _print_digest(results)
    out.print(f"Engine runs: {results.manifest['engine_runs']:,}.")
    out.print(_where_the_report_is(results))


def print_takeoff(results: ResultTables) -> None:
    """Print a take-off's totals, what it leaves out, and its warnings."""
    _print_digest(results).print(_where_the_report_is(results))


def _print_digest(results: ResultTables) -> Console:
    out, (answer, tables) = terminal.console(), digest(results)
    for line in answer:
        out.print(line)
    terminal.print_tables(out, tables)
    _print_later_findings(out, results)
    return out


def print_explanation(table: pd.DataFrame) -> None:
    """Print the table that `explain` returns as an outline, with its arithmetic and numbered sources."""
    out, about, sources = terminal.console(), table.attrs, dict[str, int]()
    heading = f"Building {about['building']}, in '{about['scenario']}', after {years(about['horizon'])}"
    out.print(f"{heading}: {four_digits(table['kgco2e'].sum())} kgCO2e", style="bold")
    for element, of_element in table.groupby("element", sort=False):
        out.print()
        out.print(f"{element}: {four_digits(of_element['kgco2e'].sum())} kgCO2e", style="bold")
        for (part, item), rows in of_element.groupby(["part", "item"], sort=False):
            number = sources.setdefault(rows["source"].iloc[0], len(sources) + 1)
            out.print(f"  {item}, {part} [{number}]")
            for working in filter(None, rows["installed"].iloc[0].split("; ")):
                out.print(f"    {working}")
            for row in rows.itertuples():
                when = f"{row.first_year}" + f"-{row.last_year}" * (row.last_year != row.first_year)
                quantity, factor, kgco2e = map(four_digits, (row.quantity, row.kgco2e_per_unit, row.kgco2e))
                product = f"{quantity} {row.unit} × {factor} = {kgco2e}"
                out.print(f"      {row.module:<5} {row.stage:<11} {when:<9}  {product}")
    out.print()
    out.print(
        "Sources. A factor over several years is their mean; transport, waste and disposal follow the "
        "library's categories."
    )
    for source, number in sources.items():
        out.print(f"  [{number}] {source or 'none is given'}")


def _print_later_findings(out: Console, results: ResultTables) -> None:
    is_later = results.findings["code"].str.match(_LATER_CODES[results.kind])
    terminal.print_findings(out, results.findings[is_later], ("error", "warning"))


def _where_the_report_is(results: ResultTables) -> str:
    if PAGE in results.manifest["files"]:
        return f"Report: {results.folder / PAGE}"
    argument = f'"{results.folder}"' if " " in str(results.folder) else results.folder
    return f"Tables: {results.folder}. To draw the report: urbancarbon report {argument}"
