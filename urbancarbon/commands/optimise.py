"""Choose which buildings get which measures, and in which year."""

import contextlib
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.assessment.assessor import Assessor
from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, command_line, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import SAMPLE_ADVICE, TerminalProgress
from urbancarbon.emulator.sample_size import checked_size
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.runner import choose_runner
from urbancarbon.optimisation.search import Outcome, Search
from urbancarbon.reporting import terminal
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import replacing
from urbancarbon.results.manifest import describe_terms, engine_versions, new_manifest
from urbancarbon.results.maps import write_buildings_map, write_massing
from urbancarbon.results.private import metered_homes
from urbancarbon.results.sources import Sources, study_sources
from urbancarbon.results.table_files import write_tables
from urbancarbon.site.growth import as_mapped
from urbancarbon.study.load import StudySource, open_study
from urbancarbon.study.options import Optimise, Payer
from urbancarbon.study.write import write_study
from urbancarbon.tables.toml import validate
from urbancarbon.vocabulary import Fidelity


def optimise(
    study: StudySource,
    *,
    budget: float | None = None,
    target: float | str | None = None,
    least_cost_to: Payer | None = None,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    out: PathLike | None = None,
    cache: PathLike | None = None,
    workers: int | None = None,
    fidelity: Fidelity | None = None,
    sample: int | str | None = None,
    cluster: Any = None,
    quiet: bool = False,
    report: bool = True,
    show_meters: bool = False,
) -> Results:
    """Choose one of the study's options and a year, or nothing, for each building, and write the plan.

    With a `budget`, the plan saves the most whole-life carbon for that investment. With a `target`, in tonnes
    saved or as a text such as "40%", it is the cheapest that reaches it. Either takes the place of both in
    the study's `[optimise]`. With `least_cost_to`, the plan has the least net present cost to "society" or to
    "households", within both. The other arguments are those of `run`; `out` defaults to results/<name>-plan.
    """
    size = None if sample is None else checked_size(sample)
    overrides = {"weather": weather, "library": library, "context": context, "fidelity": fidelity}
    opened, store = open_study(study, **overrides), Cache(cache)
    aims: dict[str, Any] = {} if budget is None and target is None else {"budget": budget, "target": target}
    aims |= {"least_cost_to": least_cost_to} if least_cost_to else {}
    given = validate(Optimise, dict(opened.study.optimise or Optimise()) | aims, "The options")
    log, folder = terminal.console(stderr=True, quiet=quiet), out_folder(out, opened.study.name, "-plan")
    progress = TerminalProgress(log, "" if size else SAMPLE_ADVICE)
    with contextlib.ExitStack() as stack:
        runner = stack.enter_context(choose_runner(workers, cluster, progress.say))
        search = Search(opened, given, functools.partial(Assessor, store, size))
        baseline = search.baseline
        archetypes = baseline.stock.factory.library
        sources = study_sources(opened, archetypes)
        site = baseline.stock.candidates.site
        manifest = new_manifest("optimise", opened, site, archetypes, baseline.climates.weathers)
        destination = Destination(folder, out is not None, manifest, sources, store.folder)
        folder = stack.enter_context(destination.claim(progress.say))
        terminal.print_findings(log, baseline.findings.table(), ("error", "warning"))
        outcome = search.run(runner, progress)
        flags = {"sample": size, "show_meters": show_meters}
        manifest |= describe_terms(outcome.checked.terms) | {
            "plan": outcome.record | {"sample": size},
            "command": command_line("optimise", study, sources, **aims, **overrides, **flags),
            "private": {"buildings": metered_homes(baseline.stock.candidates.buildings, site)},
            "engine_runs": search.engine_runs,
            "versions": manifest["versions"] | engine_versions(),
        }
        new = stack.enter_context(replacing(folder, sources.inputs, progress.say))
        _write(outcome, sources, new, folder, command_line("run", "plan.toml", sample=size))
        finish(manifest, sources, new, report, show_meters)
    store.trim()
    return Results(folder)


def _write(outcome: Outcome, sources: Sources, new: Path, folder: Path, command: str) -> None:
    stock = outcome.checked.stock
    write_tables({**outcome.tables, "findings": sources.portable(outcome.tables["findings"])}, new)
    write_buildings_map(outcome.tables["plan"], as_mapped(stock.candidates.site.table), new / "plan.gpkg")
    write_massing(stock.candidates.site, stock.factory.proposals, new / "massing.parquet")
    study = outcome.study | {"name": f"{outcome.checked.opened.study.name}, as planned"}
    write_study(study, new / "plan.toml", folder, f"The plan as a study. For its full report: {command}")
