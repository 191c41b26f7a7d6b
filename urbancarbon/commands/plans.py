"""Carry out a search for a plan, and write its folder."""

import contextlib
import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from urbancarbon.assessment.assessor import Assessor, CheckedStudy
from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, command_line, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import SAMPLE_ADVICE, TerminalProgress
from urbancarbon.emulator.sample_size import checked_size
from urbancarbon.errors import InputError
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.runner import Runner, choose_runner
from urbancarbon.optimisation.search import Outcome
from urbancarbon.reporting import terminal
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import replacing
from urbancarbon.results.manifest import describe_terms, engine_versions, new_manifest
from urbancarbon.results.maps import write_buildings_map, write_massing
from urbancarbon.results.private import metered_homes
from urbancarbon.results.sources import Sources, study_sources
from urbancarbon.results.table_files import write_tables
from urbancarbon.site.growth import as_mapped
from urbancarbon.study.load import OpenStudy, StudySource
from urbancarbon.study.write import write_study

_SUFFIXES = {"optimise": "-plan", "heat-plan": "-heat-plan"}


class Searching(Protocol):
    """A search whose study has been checked."""

    baseline: CheckedStudy
    engine_runs: int

    def run(self, runner: Runner, progress: JobProgress) -> Outcome:
        """Find the plan."""


class Means(NamedTuple):
    """The arguments that say how a command runs and what it writes, as `run` has them."""

    out: PathLike | None
    cache: PathLike | None
    workers: int | None
    sample: int | str | None
    cluster: Any
    quiet: bool
    report: bool
    show_meters: bool


def write_plan(
    kind: Literal["optimise", "heat-plan"],
    study: StudySource,
    opened: OpenStudy,
    new_search: Callable[[Callable[[], Assessor]], Searching],
    flags: Mapping[str, Any],
    means: Means,
) -> Results:
    """Search for a plan, and write it. `flags` are the command's arguments that change the study."""
    baseline_only = opened.study.model_copy(update={"scenario": opened.study.scenario[:1]})
    if opened.study.footprints is None and not baseline_only.builds:
        raise InputError(
            f"{opened.source}: a plan is made for the first scenario, which has no buildings. Put one that "
            "builds first."
        )
    size, store = None if means.sample is None else checked_size(means.sample), Cache(means.cache)
    log, folder = (
        terminal.console(stderr=True, quiet=means.quiet),
        out_folder(means.out, opened.study.name, _SUFFIXES[kind]),
    )
    progress = TerminalProgress(log, "" if size else SAMPLE_ADVICE)
    with contextlib.ExitStack() as stack:
        runner = stack.enter_context(choose_runner(means.workers, means.cluster, progress.say))
        search = new_search(functools.partial(Assessor, store, size))
        baseline = search.baseline
        archetypes = baseline.stock.factory.library
        sources = study_sources(opened, archetypes)
        site = baseline.stock.candidates.site
        manifest = new_manifest(kind, opened, site, archetypes, baseline.climates.weathers)
        destination = Destination(folder, means.out is not None, manifest, sources, store.folder)
        folder = stack.enter_context(destination.claim(progress.say))
        terminal.print_findings(log, baseline.findings.table(), ("error", "warning"))
        outcome = search.run(runner, progress)
        manifest |= describe_terms(outcome.checked.terms) | {
            "plan": outcome.record | {"sample": size},
            "command": command_line(
                kind, study, sources, **flags, sample=size, show_meters=means.show_meters
            ),
            "private": {"buildings": metered_homes(baseline.stock.candidates.buildings, site)},
            "engine_runs": search.engine_runs,
            "versions": manifest["versions"] | engine_versions(),
        }
        new = stack.enter_context(replacing(folder, sources.inputs, progress.say))
        _write(outcome, sources, new, folder, command_line("run", "plan.toml", sample=size))
        finish(manifest, sources, new, means.report, means.show_meters)
    store.trim()
    return Results(folder)


def _write(outcome: Outcome, sources: Sources, new: Path, folder: Path, command: str) -> None:
    stock = outcome.checked.stock
    write_tables({**outcome.tables, "findings": sources.portable(outcome.tables["findings"])}, new)
    write_buildings_map(outcome.tables["plan"], as_mapped(stock.candidates.site.table), new / "plan.gpkg")
    write_massing(stock.candidates.site, stock.factory.proposals, new / "massing.parquet")
    study = outcome.study | {"name": f"{outcome.checked.opened.study.name}, as planned"}
    write_study(study, new / "plan.toml", folder, f"The plan as a study. For its full report: {command}")
