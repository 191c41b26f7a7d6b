"""Fit a study's archetypes to meters."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.assessment.inputs import planning
from urbancarbon.assessment.inputs.files import read_complete_inputs
from urbancarbon.assessment.memo import Memo
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.stock import KnownBuildings
from urbancarbon.climate.stations import load_weather, warn_if_far
from urbancarbon.climate.weather import Weather
from urbancarbon.commands.calibration_options import calibration_options
from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, command_line, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import TerminalProgress
from urbancarbon.energyplus.resolution import resolution_of
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import Demands
from urbancarbon.execution.jobs import Jobs
from urbancarbon.execution.runner import choose_runner
from urbancarbon.findings import Findings
from urbancarbon.library.folders import without_calibrations
from urbancarbon.meters.matching import match_meters
from urbancarbon.meters.read import read_meters
from urbancarbon.reporting import terminal
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import replacing
from urbancarbon.results.manifest import engine_versions, file_hashes, new_manifest
from urbancarbon.results.maps import write_massing
from urbancarbon.results.private import small_homes
from urbancarbon.results.sources import study_sources
from urbancarbon.scenario.timeline import Timelines, states_of
from urbancarbon.scenario.where import select_buildings
from urbancarbon.site.massing import Site
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.study.load import OpenStudy, StudySource, open_study
from urbancarbon.study.schema import Scenario
from urbancarbon.tables.spreadsheet import write_csv
from urbancarbon.vocabulary import Fidelity


def calibrate(
    study: StudySource,
    metered: PathLike | pd.DataFrame | None = None,
    *,
    year: int | None = None,
    out: PathLike | None = None,
    anonymous: bool = False,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    cache: PathLike | None = None,
    workers: int | None = None,
    fidelity: Fidelity | None = None,
    cluster: Any = None,
    quiet: bool = False,
    show_meters: bool = False,
) -> Results:
    """Calibrate a study's library against meters, validate it, and write it into `out` as a new library.

    `metered` and `year` override the study's `[calibration]`. `anonymous` leaves out all that shows one
    building's use. `out` defaults to results/<name>-calibrated. If it holds a different calibration, that
    stays, and the new one goes to a numbered folder beside it. The rest is as for `run`.
    """
    overrides = {"weather": weather, "library": library, "context": context, "fidelity": fidelity}
    opened = open_study(study, **overrides)
    options, findings, store = calibration_options(opened, metered, year), Findings(), Cache(cache)
    log = terminal.console(stderr=True, quiet=quiet)
    as_it_is = {"scenario": (Scenario(name="As it is"),), "future": ()}
    to_fit = {"calibration": options, "library": without_calibrations(opened.study.library or ())}
    opened = replace(opened, study=opened.study.model_copy(update=as_it_is | to_fit))
    memo = Memo()
    archetypes, climates, site = read_complete_inputs(opened, memo, findings)
    readings = read_meters(
        options.metered, options, findings, opened.start_year - 1, site, archetypes.site_place
    )
    archetypes, today = replace(archetypes, calibration=None), climates.today
    assert today is not None
    stock = planning.make_stock(opened, archetypes, today, site, memo, findings)
    planning.require_stock(stock, opened.source)
    [scenario] = planning.plan_scenarios(opened, stock, today, planning.NOTHING_KNOWN, memo, findings)
    place = f"{opened.source}: [calibration]"
    chosen = select_buildings(options.where, stock.candidates.attributes, site, archetypes, place)
    existing = {building.id for building in stock.candidates.buildings if not building.is_new}
    meters = match_meters(readings, site, existing & set(chosen), findings)
    then = _weather_of_period(options, today, site, findings)
    manifest = new_manifest("calibrate", opened, site, archetypes, climates.weathers)
    folder = out_folder(out, opened.study.name, "-calibrated")
    manifest["inputs"] |= file_hashes("metered", options.metered)
    manifest["inputs"][f"weather: {then.name}"] = then.source_sha256
    sources = study_sources(opened, archetypes).including([options.metered])
    flags = {"metered": metered, "year": year, "anonymous": anonymous, "show_meters": show_meters}
    manifest["command"] = command_line("calibrate", study, sources, **flags, **overrides)
    manifest |= {"anonymous": anonymous, "versions": manifest["versions"] | engine_versions()}
    progress = TerminalProgress(log)
    with contextlib.ExitStack() as stack:
        destination = Destination(folder, out is not None, manifest, sources, store.folder)
        folder = stack.enter_context(destination.claim(progress.say))
        store.prepare()
        runner = stack.enter_context(choose_runner(workers, cluster, progress.say))
        from urbancarbon.calibration.fit import fit_library  # which loads JAX

        terminal.print_findings(log, _shown(findings, anonymous), ("error", "warning"))
        jobs = Jobs(resolution_of(opened.study.fidelity, opened.study.reflections))
        demands = Demands(jobs, store, runner, progress)
        known = _known_buildings(opened, stock, scenario.timelines)
        engine = PeriodSimulator(then, today, demands, findings)
        fitted = fit_library(meters, known, engine, options, anonymous, findings, log.print)
        new = stack.enter_context(replacing(folder, sources.inputs, progress.say))
        fitted.write(archetypes, new, anonymous)
        write_csv(sources.portable(_shown(findings, anonymous)), new / "findings.csv")
        if not anonymous:
            write_massing(site, {}, new / "massing.parquet")
        read = set(readings.table["building_id"]).union(*meters.bills)
        homes = [] if anonymous else sorted(read.intersection(small_homes(stock.candidates.buildings, site)))
        manifest |= {"engine_runs": demands.engine_runs, "calibration": fitted.record}
        finish(manifest | {"private": {"buildings": homes}}, sources, new, True, show_meters)
    store.trim()
    return Results(folder)


def _known_buildings(opened: OpenStudy, stock: planning.Stock, timelines: Timelines) -> KnownBuildings:
    factory, columns = stock.factory, opened.study.columns.parameters
    return KnownBuildings(
        states={building_id: states_of(timeline)[0] for building_id, timeline in timelines.items()},
        given=lambda building_id: set(factory.designer.from_columns(building_id, columns)),
        archetypes=factory.archetypes,
        site=factory.site,
        designs=[building.design for building in stock.candidates.buildings],
        source=opened.source,
    )


def _weather_of_period(
    options: CalibrationOptions, today: Weather, site: Site, findings: Findings
) -> Weather:
    if options.weather is None:
        message = (
            "The meters are compared with the study's weather. If that is a typical year, a mild or "
            "hard one is taken for the buildings' own doing. Name the period's as [calibration] weather."
        )
        findings.add("", "warning", "typical_weather", message)
        return today
    weather = load_weather(options.weather, Path(), findings)
    warn_if_far(weather, site.longitude_deg, site.latitude_deg, findings)
    return weather


def _shown(findings: Findings, anonymous: bool) -> pd.DataFrame:
    """Return the findings to show. An anonymous calibration only counts the findings on single buildings."""
    table = findings.table()
    if not anonymous:
        return table
    of_building = table["building_id"] != ""
    counts = table[of_building].groupby(["severity", "code"])["building_id"].nunique().reset_index(name="n")
    messages = counts["code"] + ": " + counts["n"].astype(str) + " buildings."
    counted = counts.assign(message=messages).reindex(columns=table.columns, fill_value="")
    return pd.concat([table[~of_building], counted], ignore_index=True)
