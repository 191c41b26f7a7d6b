"""The commands that read, convert or hand on files, with no simulation."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

import urbancarbon
from urbancarbon.cli import arguments as common
from urbancarbon.cli.arguments import argument, option, say, switch

app = typer.Typer()


@app.command()
def report(folder: common.Folder, show_meters: common.ShowMeters = False) -> None:
    """Redraw a folder's report, figures and exports. No simulation."""
    print(f"Report: {urbancarbon.report(folder, show_meters=show_meters)}")


@app.command()
def pack(
    call: typer.Context,
    study: common.StudyArgument,
    out: Annotated[Path | None, option("--out", "FILE", "A new zip file; NAME.zip by default.")] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    show_meters: Annotated[
        bool, switch("--show-meters", "Include the meters, and the buildings' offsets.")
    ] = False,
) -> None:
    """Put a study and all its inputs into one zip file, for a colleague."""
    print(f"Wrote {urbancarbon.pack(**call.params)}")


@app.command()
def explain(
    call: typer.Context,
    folder: common.Folder,
    building: common.BuildingId,
    scenario: common.ScenarioName = None,
    horizon: common.Horizon = None,
    future: common.FutureName = None,
) -> None:
    """Trace one building's total to its quantities, factors and sources."""
    from urbancarbon.reporting.text import command_output

    command_output.print_explanation(urbancarbon.explain(**call.params))


@app.command("export-lcax")
def export_lcax(
    call: typer.Context,
    folder: common.Folder,
    building: common.BuildingId,
    out: Annotated[
        Path | None, option("--out", "FILE", "A new file; named by the building by default.")
    ] = None,
    scenario: common.ScenarioName = None,
    horizon: common.Horizon = None,
    future: common.FutureName = None,
    show_meters: common.ShowMeters = False,
) -> None:
    """Write one building's carbon as LCAx, for other LCA tools."""
    say(f"Wrote {urbancarbon.export_lcax(**call.params)}")


@app.command("import-epd")
def import_epd(
    call: typer.Context,
    file: Annotated[Path, argument("FILE", "ILCD+EPD, LCAx, or ÖKOBAUDAT's CSV export.")],
    like: Annotated[str, option("--like", "MATERIAL", "The library's material that it is otherwise like.")],
    name: Annotated[
        str | None, option("--name", "NAME", "The EPD's by default; a library's replaces that.")
    ] = None,
    product: Annotated[
        str | None, option("--product", "NAME", "Its name or id, in a file of several.")
    ] = None,
    unit_kg: Annotated[float | None, option("--unit-kg", "KG", "The mass of one declared unit.")] = None,
    library: Annotated[str, option("--library", "NAME", "Where --like is found.")] = "us",
    out: Annotated[Path, option("--out", "FILE", "The table to make, or to add to.")] = Path("materials.csv"),
) -> None:
    """Add a product's environmental declaration to a table of materials."""
    row = urbancarbon.import_epd(**call.params).iloc[0]
    say(
        f"'{row['name']}' has {row['a1a3_kgco2e']:.3g} kgCO2e/kg in A1-A3, and stores "
        f"{row['biogenic_kgco2']:.3g} kgCO2/kg.\n{row['source']}.\n"
        f'To use it, add materials = "{out.as_posix()}" under [embodied], and name it in an action.'
    )


@app.command("import-umi")
def import_umi(
    file: Annotated[Path, argument("FILE", "A UMI template library, as JSON.")],
    out: Annotated[Path | None, option("--out", "DIR", "A new folder; the file's name by default.")] = None,
) -> None:
    """Write a UMI template library as one to edit, and say what does not carry over."""
    for note, names in urbancarbon.import_umi(file, out=out).itertuples(index=False):
        say(f"- {note} ({textwrap.shorten(names, 70)})")
    say("The new folder's import-notes.csv has all of these. Give the folder as a study's library.")


@app.command("list")
def list_shipped() -> None:
    """Show the shipped examples, libraries, codes, standards and weather stations."""
    from urbancarbon.reporting import terminal

    console, shipped = terminal.console(), urbancarbon.list()
    for kind, title in (
        ("example", "Examples"),
        ("takeoff", "Examples for `takeoff`"),
        ("library", "Libraries"),
        ("code", "Presets of a `code`"),
        ("standard", "Presets of a `standard`"),
        ("weather", "Weather stations"),
    ):
        rows = shipped[shipped["kind"] == kind]
        terminal.print_rows(console, title, rows[["name", "description"]])
        if kind in ("example", "takeoff", "library"):
            console.print(f"To copy and edit, from {rows['path'].iloc[0].parent}\n")


@app.command()
def cache(
    cache: common.CacheFolder = None,
    clear: Annotated[bool, switch("--clear", "Remove every cached run.")] = False,
) -> None:
    """Show the cache of engine runs, or clear it."""
    use = urbancarbon.cache(cache=cache, clear=clear)
    print(f"{use.folder}: {use.runs:,} runs, {use.size_mb:,.1f} MB of at most {use.limit_mb:,.0f} MB")
