"""The commands that start, check, simulate, fit or optimise a study."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import urbancarbon
from urbancarbon.cli import arguments as common
from urbancarbon.cli.arguments import SOME_FAILED, argument, option, say, switch

app = typer.Typer()


@app.command()
def run(
    call: typer.Context,
    study: common.StudyArgument,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    out: Annotated[Path | None, option("--out", "DIR", "The result folder; results/NAME by default.")] = None,
    cache: common.CacheFolder = None,
    workers: common.Workers = None,
    fidelity: common.FidelityOption = None,
    hourly: Annotated[bool, switch("--hourly", "Also write the hourly series.")] = False,
    ledger: Annotated[bool, switch("--ledger", "Write the long tables at any size.")] = False,
    sample: common.Sample = None,
    cluster: common.Cluster = None,
    districts: Annotated[
        str | None, option("--districts", "COLUMN", "Also give totals by this column.")
    ] = None,
    report: common.Report = True,
    show_meters: common.ShowMeters = False,
) -> None:
    """Simulate a study's scenarios, and compare their carbon."""
    from urbancarbon.reporting.text import command_output

    results = urbancarbon.run(**call.params)
    command_output.print_run(results)
    if results.summary["buildings_failed"].any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def check(
    call: typer.Context,
    study: common.StudyArgument,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    out: Annotated[Path | None, option("--out", "DIR", "The folder; results/NAME-check by default.")] = None,
    metered: common.Metered = None,
    year: common.MeterYear = None,
) -> None:
    """Read and repair footprints, and say what was done. No simulation."""
    from urbancarbon.reporting import terminal

    results = urbancarbon.check(**call.params)
    console, manifest = terminal.console(), results.manifest
    terminal.print_site(
        console, results.site["status"], manifest["columns"], manifest["guessed_floor_area_share"]
    )
    terminal.print_findings(console, results.findings, ("error", "warning", "info"))
    if (results.folder / "meters.csv").is_file():
        terminal.print_meters(console, results.meters)
    say(f"site.csv, findings.csv and figures/findings_map.png are in {results.folder}")


@app.command()
def init(
    call: typer.Context,
    footprints: Annotated[str, argument("FOOTPRINTS", "A file of building outlines.")],
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    out: Annotated[Path | None, option("--out", "FILE", "The study file; NAME.toml by default.")] = None,
    place: Annotated[str | None, option("--place", "CODE", "Such as CH or US-VT; found by default.")] = None,
) -> None:
    """Write a commented study to edit."""
    path = urbancarbon.init(**call.params)
    print(f'Wrote {path}. Edit it, and then: urbancarbon run "{path}"')


@app.command()
def fetch(
    place: Annotated[str | None, argument("PLACE", 'Such as "Altstadt, Zug".')] = None,
    bbox: Annotated[str | None, option("--bbox", "W,S,E,N", "A box in degrees, in place of a name.")] = None,
    weather: common.Weather = None,
    out: Annotated[Path | None, option("--out", "DIR", "A new folder; the place's name by default.")] = None,
) -> None:
    """Download footprints and weather, and write a study. Only this uses the network."""
    path = urbancarbon.fetch(place, bbox=bbox, weather=weather, out=out)
    print(f'Wrote {path}. Edit it, and then: urbancarbon run "{path}"')


@app.command()
def export(
    call: typer.Context,
    study: common.StudyArgument,
    building: common.BuildingId,
    out: Annotated[Path | None, option("--out", "DIR", "The folder; results/NAME-models by default.")] = None,
    scenario: common.ScenarioName = None,
    year: Annotated[int | None, option("--year", "Y", "The building's first by default.")] = None,
    future: Annotated[str | None, option("--future", "NAME", "Whose weather; the first by default.")] = None,
    ground_floor: Annotated[bool, switch("--ground-floor", "Its model, where it has its own.")] = False,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    fidelity: common.FidelityOption = None,
) -> None:
    """Write one building's EnergyPlus model as IDF and epJSON, with its weather."""
    print(*urbancarbon.export(**call.params), sep="\n")


@app.command()
def calibrate(
    call: typer.Context,
    study: common.StudyArgument,
    metered: common.Metered = None,
    year: common.MeterYear = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "The new library; results/NAME-calibrated by default.")
    ] = None,
    anonymous: Annotated[bool, switch("--anonymous", "Leave out all that shows one building's use.")] = False,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    cache: common.CacheFolder = None,
    workers: common.Workers = None,
    fidelity: common.FidelityOption = None,
    cluster: common.Cluster = None,
    show_meters: common.ShowMeters = False,
) -> None:
    """Fit a study's archetypes to meters, and write them as a library."""
    from urbancarbon.reporting.text import command_output

    results = urbancarbon.calibrate(**call.params)
    command_output.print_calibration(results)
    if (results.findings["code"] == "engine_failed").any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def optimise(
    call: typer.Context,
    study: common.StudyArgument,
    budget: Annotated[float | None, option("--budget", "N", "Save the most for this investment.")] = None,
    target: Annotated[
        str | None, option("--target", "N", "Save these tonnes, or such as 40%, for the least.")
    ] = None,
    least_cost_to: Annotated[
        Literal["society", "households"] | None,
        typer.Option(help="Whose net present cost to make least, in place of the investment."),
    ] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    out: Annotated[Path | None, option("--out", "DIR", "The folder; results/NAME-plan by default.")] = None,
    cache: common.CacheFolder = None,
    workers: common.Workers = None,
    fidelity: common.FidelityOption = None,
    sample: common.Sample = None,
    cluster: common.Cluster = None,
    report: common.Report = True,
    show_meters: common.ShowMeters = False,
) -> None:
    """Choose which buildings get which measures, and in which year."""
    from urbancarbon.reporting.text import command_output

    results = urbancarbon.optimise(**call.params)
    command_output.print_plan(results)
    if (results.findings["code"] == "engine_failed").any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def heat_plan(
    call: typer.Context,
    study: common.StudyArgument,
    target: Annotated[
        str | None, option("--target", "N", "Save these tonnes, or such as 40%, for the least.")
    ] = None,
    streets: Annotated[str | None, option("--streets", "FILE", "The streets' centre lines.")] = None,
    weather: common.Weather = None,
    library: common.Library = None,
    context: common.Context = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "The folder; results/NAME-heat-plan by default.")
    ] = None,
    cache: common.CacheFolder = None,
    workers: common.Workers = None,
    fidelity: common.FidelityOption = None,
    sample: common.Sample = None,
    cluster: common.Cluster = None,
    report: common.Report = True,
    show_meters: common.ShowMeters = False,
) -> None:
    """Choose for each street a heat network, or each building's best heating."""
    from urbancarbon.reporting.text import command_output

    results = urbancarbon.heat_plan(**call.params)
    command_output.print_plan(results)
    if (results.findings["code"] == "engine_failed").any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def takeoff(
    call: typer.Context,
    file: Annotated[
        str, argument("FILE", "An IFC model, a schedule, a TOML file of alternatives, or `zhou`.")
    ],
    out: Annotated[
        Path | None, option("--out", "DIR", "The folder; results/NAME-takeoff by default.")
    ] = None,
    mapping: Annotated[
        Path | None, option("--mapping", "FILE", "Materials' names; DIR's mapping.csv by default.")
    ] = None,
    rates: Annotated[
        Path | None, option("--rates", "FILE", "Vehicles and machines; DIR's construction.toml by default.")
    ] = None,
    library: Annotated[str | None, option("--library", "L", "Whose materials; `us` by default.")] = None,
    floor_area_m2: Annotated[float | None, option("--floor-area", "M2", "For results by the m².")] = None,
    units: Annotated[
        str | None, option("--units", "metric|imperial", "Of a schedule's numbers that name none.")
    ] = None,
) -> None:
    """Count a design's materials, with their transport and site work."""
    from urbancarbon.reporting.text import command_output

    command_output.print_takeoff(urbancarbon.takeoff(**call.params))
