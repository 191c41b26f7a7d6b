"""Print tables, findings and progress. Users' text is never read as markup, and holds no control codes."""

import contextlib
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from urbancarbon.reporting.formatting import chance, number, payback, share, signed, years
from urbancarbon.reporting.tables.summary import TextTable, comparison, grouped_findings, scenario_labels

_COLOURS = {"error": "red", "warning": "yellow", "info": "dim"}
_PIPED_WIDTH = 120


class _PlainConsole(Console):
    """A console that takes the control codes out of every string that it prints, in a table or alone."""

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(strip_control_codes(text), **options)


def console(*, stderr: bool = False, quiet: bool = False) -> Console:
    """Make a console that prints text as it is, and does not squeeze tables when piped."""
    out = _PlainConsole(
        stderr=stderr, quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True
    )
    if not out.is_terminal:
        out.width = max(out.width, _PIPED_WIDTH)
    return out


def strip_control_codes(text: object) -> str:
    """Replace control codes, with which a user's text could steer the terminal, by spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def print_site(
    out: Console, statuses: pd.Series, columns: Mapping[str, str], guessed: Mapping[str, float]
) -> None:
    """Print how many features were read, from which columns, and how much floor area rests on a guess."""
    counts = ", ".join(f"{count:,} {status}" for status, count in statuses.value_counts().items())
    chosen = ", ".join(f'{attribute} = "{name}"' for attribute, name in columns.items() if name)
    out.print(f"Features: {counts}")
    if (statuses != "proposed").any():
        out.print(f"Columns: {chosen or 'none was recognised; name them under [columns] in a study'}")
    by_attribute = ", ".join(f"{name} {share(guessed[name])}" for name in guessed if name != "any")
    out.print(f"Floor area that rests on a guess: {share(guessed['any'])} ({by_attribute})")


def print_findings(out: Console, findings: pd.DataFrame, severities: tuple[str, ...]) -> None:
    """Print findings of these severities: the study's in full, and buildings' by code, with an example."""
    shown = findings[findings["severity"].isin(severities)]
    of_study = shown["building_id"] == ""
    for row in grouped_findings(shown[~of_study]).itertuples():
        text = strip_control_codes(f"{row.building_id}: {row.message}")
        example = textwrap.shorten(text, 400 if row.severity == "error" else 170)
        label = f"{row.severity}: {row.code} × {row.buildings:,}"
        out.print(Text.assemble((label, _COLOURS[row.severity]), f", such as {example}"))
    for row in shown[of_study].itertuples():
        message = strip_control_codes(row.message)
        out.print(Text.assemble((f"{row.severity}: ", _COLOURS[row.severity]), message))


def print_meters(out: Console, meters: pd.DataFrame) -> None:
    """Print the sums of meters.csv, by status and carrier."""
    sums = meters.groupby(["status", "carrier"]).agg(
        buildings=("building_id", "nunique"), first=("start", "min"), last=("end", "max"), kWh=("kwh", "sum")
    )
    rows = sums.assign(kWh=sums["kWh"].map("{:,.0f}".format)).reset_index()
    print_rows(out, "The meters, as in meters.csv", rows)


def print_origins(out: Console, origins: Sequence[Mapping[str, str]]) -> None:
    """Print where each kind of data came from, and how local it is."""
    rows = [(row["what"], row["locality"], textwrap.shorten(row["source"], 240)) for row in origins]
    print_rows(out, "Where the data came from", pd.DataFrame(rows, columns=["Data", "How local", "Source"]))


def print_comparison(out: Console, summary: pd.DataFrame) -> None:
    """Print a table of each scenario's carbon at each horizon."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("Years", justify="right")
    table.add_column("Scenario", overflow="fold")
    for heading in ("Embodied\ntCO2e", "Operational\ntCO2e", "Total\ntCO2e", "Total\nkgCO2e/m²", "Change\n%"):
        table.add_column(Text(heading), justify="right", no_wrap=True)
    for horizon, rows in comparison(summary).groupby("horizon_years", sort=False):
        for position, row in enumerate(rows.itertuples()):
            amounts = (row.embodied_tco2e, row.operational_tco2e, row.total_tco2e, row.total_kgco2e_m2)
            change = signed(row.change_percent, 1) if position else ""
            table.add_row("" if position else str(horizon), str(row.label), *map(number, amounts), change)
        table.add_section()
    out.print(table, soft_wrap=False)


def print_certainty(out: Console, summary: pd.DataFrame, where: str = "") -> None:
    """Print each scenario's 95% interval at the longest horizon, if any. `where` names the future."""
    if "total_low_kgco2e" not in summary:
        return
    horizon = int(summary["horizon_years"].max())
    out.print(f"After {years(horizon)}{where}, with 95% intervals:")
    rows = summary[summary["horizon_years"] == horizon]
    for position, row in enumerate(rows.assign(label=scenario_labels(rows)).to_dict("records")):
        name, show = ("change", signed) if position else ("total", number)
        middle, low, high = (show(row[f"{name}{end}_kgco2e"] / 1000) for end in ("", "_low", "_high"))
        text = f"  {row['label']}: {middle} tCO2e ({low} to {high})"
        if position:
            text += f"; chance of being lower {chance(row['probability_beats_baseline'])}"
            text += f"; payback {payback(row)}"
        if pd.notna(probability := row["probability_with_end_of_life"]):
            text += f"; chance of being lower after demolition {chance(probability)}"
        out.print(text)


def print_tables(out: Console, tables: list[TextTable]) -> None:
    """Print formatted tables, each with its title and note."""
    for title, rows, note in tables:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for position, name in enumerate(rows.columns):
            table.add_column(str(name), justify="right" if position else "left", overflow="fold")
        for row in rows.itertuples(index=False):
            table.add_row(*map(str, row))
        out.print()
        out.print(title, style="bold")
        out.print(table if len(rows) else "", soft_wrap=False)
        out.print(note)


def print_rows(out: Console, title: str, rows: pd.DataFrame) -> None:
    """Print a table of text under a title, aligned left."""
    table = Table(*rows.columns, title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    table.columns[0].no_wrap = True
    for row in rows.itertuples(index=False):
        table.add_row(*map(str, row))
    out.print(table, soft_wrap=False)


@contextlib.contextmanager
def progress(out: Console, runs: int, work: float) -> Iterator[Callable[[float], None]]:
    """Show the progress of engine runs, and yield a function to call with each one's part of `work`.

    A terminal gets a bar, and a log a line for each tenth of the runs.
    """
    live = out.is_terminal or out.is_jupyter
    count = TextColumn(f"{{task.fields[done]:,}}/{runs:,}")
    times = TimeElapsedColumn(), TextColumn("left"), TimeRemainingColumn()
    columns = TextColumn("EnergyPlus"), BarColumn(), count, *times
    bar = Progress(*columns, console=out, refresh_per_second=2, speed_estimate_period=300)
    task, done = bar.add_task("", total=work, done=0), 0

    def advance(amount: float) -> None:
        nonlocal done
        done += 1
        bar.update(task, advance=amount, done=done)
        if not live and 10 * done // runs > 10 * (done - 1) // runs:
            out.print(f"EnergyPlus: {done:,}/{runs:,}")

    with bar if live and runs else contextlib.nullcontext():
        yield advance
