"""The main job: assess a study, write its tables, and draw its report."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.accounting.recorder import Recorder
from urbancarbon.assessment.assessor import Assessor, CheckedStudy
from urbancarbon.assessment.inputs.planning import Stock
from urbancarbon.assessment.notes.coverage import coverage, method_notes, scope_notes
from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, command_line, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import SAMPLE_ADVICE, TerminalProgress
from urbancarbon.emulator.sample_size import checked_size
from urbancarbon.errors import InputError
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.measure import rewriter
from urbancarbon.execution.runner import choose_runner
from urbancarbon.reporting import terminal
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import replacing
from urbancarbon.results.long_tables import LongTableFiles
from urbancarbon.results.manifest import describe_assessment, engine_versions, new_manifest
from urbancarbon.results.maps import write_buildings_map, write_changed_shapes, write_massing
from urbancarbon.results.private import metered_homes
from urbancarbon.results.sources import study_sources
from urbancarbon.results.survey import write_survey
from urbancarbon.results.table_files import as_read_back, write_tables
from urbancarbon.scenario.timeline import all_designs
from urbancarbon.site.growth import as_mapped
from urbancarbon.study.load import StudySource, open_study
from urbancarbon.vocabulary import Fidelity


def run(
    study: StudySource,
    *,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    out: PathLike | None = None,
    cache: PathLike | None = None,
    workers: int | None = None,
    fidelity: Fidelity | None = None,
    hourly: bool = False,
    ledger: bool = False,
    sample: int | str | None = None,
    cluster: Any = None,
    districts: str | None = None,
    measure: Callable[[Any], Any] | None = None,
    quiet: bool = False,
    report: bool = True,
    show_meters: bool = False,
) -> Results:
    """Simulate every scenario of a study, count its carbon, and write the result folder.

    `study` is a study file, a shipped example's name, a dict, a `Study`, or footprints as a file or a
    GeoDataFrame. `weather`, `library`, `context` and `fidelity` override the study's. `out` defaults to
    results/<name>. `measure` is called with each model as an eppy `IDF`, and may change it before it runs.
    `sample` is a number of engine runs, or "auto"; an emulator gives the other buildings. `cluster` is a Dask
    scheduler's address, or a `Client`. `districts` names a column by which to give totals.
    With `ledger` the long tables are written at any size, and not only up to 5 million lines.
    With `report=False` only the tables are written; `urbancarbon.report` draws the rest later.
    With `show_meters` the pages show the metered use of buildings of one to four homes.
    Bad input raises `InputError` before any simulation.
    """
    size = None if sample is None else checked_size(sample)
    if size and measure:
        raise InputError("The emulator can't see what a measure changes. Leave out `sample`, or `measure`.")
    overrides = {
        "weather": weather,
        "library": library,
        "context": context,
        "fidelity": fidelity,
        "districts": districts,
    }
    opened, store = open_study(study, **overrides), Cache(cache)
    log = terminal.console(stderr=True, quiet=quiet)
    folder = out_folder(out, opened.study.name)
    progress = TerminalProgress(log, "" if size else SAMPLE_ADVICE)
    flags = {"hourly": hourly, "ledger": ledger, "sample": size, "measure": measure, "no_report": not report}
    flags["show_meters"] = show_meters
    assessor = Assessor(store, size, rewriter(measure) if measure else None)
    with contextlib.ExitStack() as stack:
        runner = stack.enter_context(choose_runner(workers, cluster, progress.say))
        checked = assessor.check(opened)
        site, archetypes = checked.stock.candidates.site, checked.stock.factory.library
        manifest = new_manifest("run", opened, site, archetypes, checked.climates.weathers)
        sources = study_sources(opened, archetypes)
        manifest["command"] = command_line("run", study, sources, **overrides, **flags)
        manifest["private"] = {"buildings": metered_homes(checked.stock.candidates.buildings, site)}
        destination = Destination(folder, out is not None, manifest, sources, store.folder)
        folder = stack.enter_context(destination.claim(progress.say))
        demands = assessor.demands(opened.study, runner, progress)
        terminal.print_site(log, site.table["status"], site.columns, manifest["guessed_floor_area_share"])
        terminal.print_findings(log, checked.findings.table(), ("error", "warning"))
        checked = assessor.rank(checked, demands)
        sampled = assessor.simulate(checked, demands)
        new = stack.enter_context(replacing(folder, sources.inputs, progress.say))
        with LongTableFiles(new, hourly) as files:
            recorder = Recorder(files.write, checked.terms.settings, hourly)
            assessed = assessor.count(checked, sampled, demands, recorder)
            files.finish(at_any_size=ledger)
        manifest |= _describe(checked, assessed.sample, measured=measure is not None)
        manifest["engine_runs"] = demands.engine_runs
        manifest["building_states"] = sampled.states if sampled else demands.distinct
        manifest["versions"] |= engine_versions()
        del assessor, demands, sampled, recorder  # a city needs their memory to write its tables
        findings = sources.portable(assessed.tables["findings"])
        _write({**assessed.tables, "findings": findings}, checked.stock, new)
        write_changed_shapes(checked.scenarios, site, new / "shapes.parquet")
        del checked, assessed  # and these to draw its report
        if report:
            from urbancarbon.reporting.figures import findings_map  # which loads matplotlib

            findings_map.write_findings_map(as_mapped(site.table), as_read_back(findings), new)
        finish(manifest, sources, new, report, show_meters)
    store.trim()
    return Results(folder)


def _describe(checked: CheckedStudy, sample: dict[str, Any] | None, measured: bool) -> dict[str, Any]:
    """Record for the manifest how the numbers were made."""
    archetypes, settings = checked.stock.factory.archetypes, checked.terms.settings
    timelines = [scenario.timelines for scenario in checked.scenarios]
    has_water = settings.beyond.water_kgco2e_m3 is not None
    status = coverage(all_designs(timelines), archetypes.library, settings.rules, has_water)
    methods = method_notes(checked.opened.study, archetypes, checked.climates.by_future, timelines, measured)
    notes = [*scope_notes(status), *methods]
    if sample:
        notes.insert(1, sample["summary"])
    record = {"coverage": status, "notes": notes, "climate_zone": archetypes.zone}
    return record | describe_assessment(checked, sample)


def _write(tables: Mapping[str, pd.DataFrame], stock: Stock, folder: Path) -> None:
    site = stock.candidates.site
    write_tables(tables, folder)
    write_buildings_map(tables["buildings"], as_mapped(site.table), folder / "buildings.gpkg")
    write_survey(site, stock.candidates.buildings, tables["findings"], folder)
    write_massing(site, stock.factory.proposals, folder / "massing.parquet")
