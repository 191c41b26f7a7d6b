"""The command line. Each command calls the Python function of its name, and prints the outcome."""

import atexit
import contextlib
import enum
import gc
import io
import signal
import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

import urbancarbon
from urbancarbon.errors import InputError
from urbancarbon.garbage import rare_collections

BAD_INPUT, SOME_FAILED, INTERRUPTED = 2, 3, 130

app = typer.Typer(
    help="Whole-life carbon of a neighbourhood. To begin: urbancarbon run kuwait",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Fidelity(enum.StrEnum):
    """The choices of `--fidelity`."""

    fast = "fast"
    detailed = "detailed"


def _option(name: str, value: str, text: str) -> Any:
    return typer.Option(name, metavar=value, help=text, show_default=False)


StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, a shipped example, or a file of footprints.")
]
Weather = Annotated[str | None, _option("--weather", "W", "An EPW file, or a shipped station.")]
Library = Annotated[str | None, _option("--library", "L", "A shipped library, a folder, or a UMI file.")]
Context = Annotated[str | None, _option("--context", "FILE", "Neighbours that shade, and are not counted.")]
CacheFolder = Annotated[Path | None, _option("--cache", "DIR", "Where engine runs are kept.")]
FidelityOption = Annotated[Fidelity | None, typer.Option(help="The default is fast.", show_default=False)]

Workers = Annotated[int | None, _option("--workers", "N", "Worker processes; one a core by default.")]
Cluster = Annotated[
    str | None, _option("--cluster", "ADDRESS", "A Dask scheduler to send the engine's runs to.")
]
Sample = Annotated[
    str | None, _option("--sample", "N", "Simulate N building states, or `auto`, and emulate the rest.")
]
NoReport = Annotated[
    bool, typer.Option("--no-report", help="Write the tables only; `report DIR` draws the rest.")
]
ShowMeters = Annotated[
    bool, typer.Option("--show-meters", help="Include the metered use of buildings of one to four homes.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]
BuildingId = Annotated[str, _option("--building", "ID", "Its id, as in site.csv.")]
Horizon = Annotated[int | None, _option("--horizon", "YEARS", "The longest by default.")]
FutureName = Annotated[str | None, _option("--future", "NAME", "The first by default.")]
ScenarioName = Annotated[str | None, _option("--scenario", "NAME", "The baseline by default.")]
Metered = Annotated[Path | None, _option("--metered", "FILE", "The meters, as CSV, xlsx or Green Button.")]
MeterYear = Annotated[int | None, _option("--year", "Y", "Whose readings to use.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"urbancarbon {urbancarbon.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Take the options that come before a command."""
    pass


@app.command()
def run(
    study: StudyArgument,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    out: Annotated[
        Path | None, _option("--out", "DIR", "The result folder; results/NAME by default.")
    ] = None,
    cache: CacheFolder = None,
    workers: Workers = None,
    fidelity: FidelityOption = None,
    hourly: Annotated[bool, typer.Option("--hourly", help="Also write the hourly series.")] = False,
    sample: Sample = None,
    cluster: Cluster = None,
    districts: Annotated[
        str | None, _option("--districts", "COLUMN", "Also give totals by this column.")
    ] = None,
    no_report: NoReport = False,
    show_meters: ShowMeters = False,
) -> None:
    """Simulate a study's scenarios, and compare their carbon."""
    from urbancarbon.reporting import outcomes

    results = urbancarbon.run(
        study,
        weather=weather,
        library=library,
        context=context,
        out=out,
        cache=cache,
        workers=workers,
        fidelity=fidelity.value if fidelity else None,
        hourly=hourly,
        sample=sample,
        cluster=cluster,
        districts=districts,
        report=not no_report,
        show_meters=show_meters,
    )
    outcomes.print_run(results)
    if results.summary["buildings_failed"].any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def check(
    study: StudyArgument,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    out: Annotated[Path | None, _option("--out", "DIR", "The folder; results/NAME-check by default.")] = None,
    metered: Metered = None,
    year: MeterYear = None,
) -> None:
    """Read and repair footprints, and say what was done. No simulation."""
    from urbancarbon.reporting import terminal

    results = urbancarbon.check(
        study, weather=weather, library=library, context=context, out=out, metered=metered, year=year
    )
    console, manifest = terminal.console(), results.manifest
    terminal.print_site(
        console, results.site["status"], manifest["columns"], manifest["guessed_floor_area_share"]
    )
    terminal.print_findings(console, results.findings, ("error", "warning", "info"))
    if (results.folder / "meters.csv").is_file():
        terminal.print_meters(console, results.meters)
    console.print(
        terminal.strip_control_codes(
            f"site.csv, findings.csv and figures/findings_map.png are in {results.folder}"
        )
    )


@app.command()
def init(
    footprints: Annotated[str, typer.Argument(metavar="FOOTPRINTS", help="A file of building outlines.")],
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    out: Annotated[Path | None, _option("--out", "FILE", "The study file; NAME.toml by default.")] = None,
    place: Annotated[str | None, _option("--place", "CODE", "Such as CH or US-VT; found by default.")] = None,
) -> None:
    """Write a commented study to edit."""
    path = urbancarbon.init(
        footprints, weather=weather, library=library, context=context, out=out, place=place
    )
    print(f'Wrote {path}. Edit it, and then: urbancarbon run "{path}"')


@app.command()
def fetch(
    place: Annotated[str | None, typer.Argument(metavar="PLACE", help='Such as "Altstadt, Zug".')] = None,
    bbox: Annotated[str | None, _option("--bbox", "W,S,E,N", "A box in degrees, in place of a name.")] = None,
    weather: Weather = None,
    out: Annotated[Path | None, _option("--out", "DIR", "A new folder; the place's name by default.")] = None,
) -> None:
    """Download footprints and weather, and write a study. Only this uses the network."""
    path = urbancarbon.fetch(place, bbox=bbox, weather=weather, out=out)
    print(f'Wrote {path}. Edit it, and then: urbancarbon run "{path}"')


@app.command()
def export(
    study: StudyArgument,
    building: BuildingId,
    out: Annotated[
        Path | None, _option("--out", "DIR", "The folder; results/NAME-models by default.")
    ] = None,
    scenario: ScenarioName = None,
    year: Annotated[int | None, _option("--year", "Y", "The building's first by default.")] = None,
    future: Annotated[str | None, _option("--future", "NAME", "Whose weather; the first by default.")] = None,
    ground_floor: Annotated[
        bool, typer.Option("--ground-floor", help="Its model, where it has its own.")
    ] = False,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    fidelity: FidelityOption = None,
) -> None:
    """Write one building's EnergyPlus model as IDF and epJSON, with its weather."""
    paths = urbancarbon.export(
        study,
        building=building,
        out=out,
        scenario=scenario,
        year=year,
        future=future,
        ground_floor=ground_floor,
        weather=weather,
        library=library,
        context=context,
        fidelity=fidelity.value if fidelity else None,
    )
    print(*paths, sep="\n")


@app.command()
def calibrate(
    study: StudyArgument,
    metered: Metered = None,
    year: MeterYear = None,
    out: Annotated[
        Path | None, _option("--out", "DIR", "The new library; results/NAME-calibrated by default.")
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave out all that shows one building's use.")
    ] = False,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    cache: CacheFolder = None,
    workers: Workers = None,
    fidelity: FidelityOption = None,
    cluster: Cluster = None,
    show_meters: ShowMeters = False,
) -> None:
    """Fit a study's archetypes to meters, and write them as a library."""
    from urbancarbon.reporting import outcomes

    results = urbancarbon.calibrate(
        study,
        metered,
        year=year,
        out=out,
        anonymous=anonymous,
        weather=weather,
        library=library,
        context=context,
        cache=cache,
        workers=workers,
        fidelity=fidelity.value if fidelity else None,
        cluster=cluster,
        show_meters=show_meters,
    )
    outcomes.print_calibration(results)
    if (results.findings["code"] == "engine_failed").any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def optimise(
    study: StudyArgument,
    budget: Annotated[float | None, _option("--budget", "N", "Save the most for this investment.")] = None,
    target: Annotated[
        str | None, _option("--target", "N", "Save these tonnes, or such as 40%, for the least.")
    ] = None,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    out: Annotated[Path | None, _option("--out", "DIR", "The folder; results/NAME-plan by default.")] = None,
    cache: CacheFolder = None,
    workers: Workers = None,
    fidelity: FidelityOption = None,
    sample: Sample = None,
    cluster: Cluster = None,
    no_report: NoReport = False,
    show_meters: ShowMeters = False,
) -> None:
    """Choose which buildings get which measures, and in which year."""
    from urbancarbon.reporting import outcomes

    results = urbancarbon.optimise(
        study,
        budget=budget,
        target=target,
        weather=weather,
        library=library,
        context=context,
        out=out,
        cache=cache,
        workers=workers,
        fidelity=fidelity.value if fidelity else None,
        sample=sample,
        cluster=cluster,
        report=not no_report,
        show_meters=show_meters,
    )
    outcomes.print_plan(results)
    if (results.findings["code"] == "engine_failed").any():
        raise typer.Exit(SOME_FAILED)


@app.command()
def takeoff(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="An IFC model, a schedule, a TOML file of alternatives, or `zhou`."
        ),
    ],
    out: Annotated[
        Path | None, _option("--out", "DIR", "The folder; results/NAME-takeoff by default.")
    ] = None,
    mapping: Annotated[
        Path | None, _option("--mapping", "FILE", "Materials' names; DIR's mapping.csv by default.")
    ] = None,
    rates: Annotated[
        Path | None, _option("--rates", "FILE", "Vehicles and machines; DIR's construction.toml by default.")
    ] = None,
    library: Annotated[str | None, _option("--library", "L", "Whose materials; `us` by default.")] = None,
    floor_area: Annotated[float | None, _option("--floor-area", "M2", "For results by the m².")] = None,
    units: Annotated[
        str | None, _option("--units", "metric|imperial", "Of a schedule's numbers that name none.")
    ] = None,
) -> None:
    """Count a design's materials, with their transport and site work."""
    from urbancarbon.reporting import outcomes

    outcomes.print_takeoff(
        urbancarbon.takeoff(
            file,
            out=out,
            mapping=mapping,
            rates=rates,
            library=library,
            floor_area_m2=floor_area,
            units=units,
        )
    )


@app.command()
def serve(
    study: Annotated[
        str | None, typer.Argument(metavar="STUDY", help="A study file, an example, or footprints.")
    ] = None,
    port: Annotated[
        int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 picks a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    cache: CacheFolder = None,
    workers: Workers = None,
) -> None:
    """Open the app in a browser: build, run and compare scenarios with forms."""
    from urbancarbon.app.server import serve

    with contextlib.suppress(_Stopped):
        serve(study, port, not no_browser, cache, workers)


@app.command()
def report(folder: Folder, show_meters: ShowMeters = False) -> None:
    """Redraw a folder's report, figures and exports. No simulation."""
    print(f"Report: {urbancarbon.report(folder, show_meters=show_meters)}")


@app.command()
def pack(
    study: StudyArgument,
    out: Annotated[Path | None, _option("--out", "FILE", "A new zip file; NAME.zip by default.")] = None,
    weather: Weather = None,
    library: Library = None,
    context: Context = None,
    show_meters: Annotated[
        bool, typer.Option("--show-meters", help="Include the meters, and the buildings' offsets.")
    ] = False,
) -> None:
    """Put a study and all its inputs into one zip file, for a colleague."""
    path = urbancarbon.pack(
        study, out=out, weather=weather, library=library, context=context, show_meters=show_meters
    )
    print(f"Wrote {path}")


@app.command()
def explain(
    folder: Folder,
    building: BuildingId,
    scenario: ScenarioName = None,
    horizon: Horizon = None,
    future: FutureName = None,
) -> None:
    """Trace one building's total to its quantities, factors and sources."""
    from urbancarbon.reporting import outcomes

    outcomes.print_explanation(
        urbancarbon.explain(folder, building, scenario=scenario, horizon=horizon, future=future)
    )


@app.command("export-lcax")
def export_lcax(
    folder: Folder,
    building: BuildingId,
    out: Annotated[
        Path | None, _option("--out", "FILE", "A new file; named by the building by default.")
    ] = None,
    scenario: ScenarioName = None,
    horizon: Horizon = None,
    future: FutureName = None,
    show_meters: ShowMeters = False,
) -> None:
    """Write one building's carbon as LCAx, for other LCA tools."""
    from urbancarbon.reporting import terminal

    path = urbancarbon.export_lcax(
        folder, building, out=out, scenario=scenario, horizon=horizon, future=future, show_meters=show_meters
    )
    terminal.console().print(terminal.strip_control_codes(f"Wrote {path}"))


@app.command("import-epd")
def import_epd(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="ILCD+EPD, LCAx, or ÖKOBAUDAT's CSV export.")],
    like: Annotated[str, _option("--like", "MATERIAL", "The library's material that it is otherwise like.")],
    name: Annotated[
        str | None, _option("--name", "NAME", "The EPD's by default; a library's replaces that.")
    ] = None,
    product: Annotated[
        str | None, _option("--product", "NAME", "Its name or id, in a file of several.")
    ] = None,
    unit_kg: Annotated[float | None, _option("--unit-kg", "KG", "The mass of one declared unit.")] = None,
    library: Annotated[str, _option("--library", "NAME", "Where --like is found.")] = "us",
    out: Annotated[Path, _option("--out", "FILE", "The table to make, or to add to.")] = Path(
        "materials.csv"
    ),
) -> None:
    """Add a product's environmental declaration to a table of materials."""
    from urbancarbon.reporting import terminal

    row = urbancarbon.import_epd(
        file, like, name=name, product=product, unit_kg=unit_kg, library=library, out=out
    ).iloc[0]
    message = (
        f"'{row['name']}' has {row['a1a3_kgco2e']:.3g} kgCO2e/kg in A1-A3, and stores "
        f"{row['biogenic_kgco2']:.3g} kgCO2/kg.\n{row['source']}.\n"
        f'To use it, add materials = "{out.as_posix()}" under [embodied], and name it in an action.'
    )
    terminal.console().print(terminal.strip_control_codes(message))


@app.command("import-umi")
def import_umi(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A UMI template library, as JSON.")],
    out: Annotated[Path | None, _option("--out", "DIR", "A new folder; the file's name by default.")] = None,
) -> None:
    """Write a UMI template library as one to edit, and say what does not carry over."""
    from urbancarbon.reporting import terminal

    notes, console = urbancarbon.import_umi(file, out=out), terminal.console()
    for note, names in notes.itertuples(index=False):
        console.print(terminal.strip_control_codes(f"- {note} ({textwrap.shorten(names, 70)})"))
    console.print("The new folder's import-notes.csv has all of these. Give the folder as a study's library.")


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
    cache: CacheFolder = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove every cached run.")] = False,
) -> None:
    """Show the cache of engine runs, or clear it."""
    use = urbancarbon.cache(cache=cache, clear=clear)
    print(f"{use.folder}: {use.runs:,} runs, {use.size_mb:,.1f} MB of at most {use.limit_mb:,.0f} MB")


def main() -> None:
    """Run the command line, and turn bad input and Ctrl-C into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack "²"
    atexit.register(gc.freeze)  # or Python would search all that was loaded for garbage as it ends
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    try:
        with rare_collections():
            app(prog_name="urbancarbon")
    except InputError as error:
        print("Error:", "".join(char if char.isprintable() else " " for char in str(error)), file=sys.stderr)
        sys.exit(BAD_INPUT)
    except _Stopped:
        print("Stopped. Finished runs are kept: the same command goes on from here.", file=sys.stderr)
        sys.exit(INTERRUPTED)


class _Stopped(BaseException):
    """Ctrl-C, under a name that the argument parser does not swallow."""


def _stop(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clearing up short
    raise _Stopped
