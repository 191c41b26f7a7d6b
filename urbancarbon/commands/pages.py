"""Draw a result's pages from its screened view, and finish its manifest."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from urbancarbon.reporting.screen import exposure_of, screened
from urbancarbon.results.folder import files_in
from urbancarbon.results.manifest import write_manifest
from urbancarbon.results.private import mark_private
from urbancarbon.results.sources import Sources
from urbancarbon.results.tables import ResultTables


def finish(manifest: dict[str, Any], sources: Sources, folder: Path, report: bool, show_meters: bool) -> None:
    """Write the manifest of a folder of tables, draw the report from them, and name the private files."""
    write_manifest(sources.portable(manifest), folder)
    results = ResultTables(folder)
    if report:
        draw_pages(results, folder, show_meters)
    complete_manifest(results, folder, show_meters and report)


def draw_pages(results: ResultTables, folder: Path, show_meters: bool) -> None:
    """Draw all that is made to be handed on into `folder`."""
    from urbancarbon.reporting.pages import run, simple, withheld  # which load matplotlib

    view = screened(results, show_meters)
    if exposure_of(view).totals:
        withheld.write_withheld_report(view, folder)
    elif results.kind == "run":
        run.write_report(view, folder)
    else:
        simple.write_simple_report(view, folder)


def complete_manifest(
    results: ResultTables, folder: Path, show_meters: bool, also: Collection[str] = ()
) -> None:
    """Write the manifest with the files that `folder` has gained, and `also`, naming the private ones."""
    results.manifest["files"] = sorted({*files_in(folder), *also})
    write_manifest(results.manifest | mark_private(results, folder, show_meters), folder, also)
