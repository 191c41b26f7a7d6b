"""Draw a result's pages from its screened view, and finish its manifest."""

from pathlib import Path
from typing import Any

from urbancarbon.reporting.screen import exposure_of, screened
from urbancarbon.results.manifest import write_manifest
from urbancarbon.results.private import mark_private
from urbancarbon.results.sources import Sources
from urbancarbon.results.stored import ResultFolder


def finish(manifest: dict[str, Any], sources: Sources, folder: Path, report: bool, show_meters: bool) -> None:
    """Write the manifest of a folder of tables, draw the report from them, and name the private files."""
    manifest = sources.portable(manifest)
    write_manifest(manifest, folder)
    if report:
        from urbancarbon.commands.load import load  # which loads matplotlib

        draw_pages(load(folder), folder, show_meters)
        write_manifest(manifest, folder)
    manifest |= mark_private(ResultFolder(folder), folder, show_meters and report)
    write_manifest(manifest, folder)


def draw_pages(results: ResultFolder, folder: Path, show_meters: bool) -> None:
    """Draw all that is made to be handed on into `folder`."""
    from urbancarbon.reporting.pages.calibration import write_calibration_report
    from urbancarbon.reporting.pages.plan import write_plan_report
    from urbancarbon.reporting.pages.run import write_report
    from urbancarbon.reporting.pages.takeoff import write_takeoff_report
    from urbancarbon.reporting.pages.withheld import write_withheld_report

    writers: dict[str, Any] = {
        "run": write_report,
        "calibrate": write_calibration_report,
        "takeoff": write_takeoff_report,
        "optimise": write_plan_report,
    }
    view = screened(results, show_meters)
    (write_withheld_report if exposure_of(view).totals else writers[results.manifest["kind"]])(view, folder)
