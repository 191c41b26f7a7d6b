"""Draw a result folder's page, figures and exports again."""

from pathlib import Path

from urbancarbon.commands.pages import complete_manifest, draw_pages
from urbancarbon.commands.paths import PathLike
from urbancarbon.commands.simulation import sayer
from urbancarbon.errors import InputError
from urbancarbon.reporting import PAGE
from urbancarbon.reporting.figures.findings_map import redraw_findings_map
from urbancarbon.results.folder import adding_to, is_as_written, locked, result_files
from urbancarbon.results.maps import write_buildings_map
from urbancarbon.results.migrations import without_full_paths
from urbancarbon.results.private import PAGES
from urbancarbon.results.tables import ResultTables


def report(folder: PathLike, *, show_meters: bool = False, quiet: bool = False) -> Path:
    """Redraw a folder's page, figures and exports from its tables, and return the page's path.

    With `show_meters` they show the metered use of buildings of one to four homes.
    """
    out = ResultTables(folder).folder
    with locked(out):
        results = ResultTables(out)
        if results.kind == "check":
            raise InputError(
                f"{folder} holds a check, which has no report. Run the study: urbancarbon run STUDY."
            )
        results.require_whole()
        results.manifest, vars(results)["findings"] = without_full_paths(results.manifest, results.findings)
        say = sayer(quiet)
        for name, sha256 in results.manifest.get("sha256", {}).items():
            if name.endswith(".csv") and not is_as_written(out / name, sha256):
                say(f"You have changed {name}, and the report is drawn from the tables as they stand.")
        # A figure that is not drawn again may show what the new ones hide.
        pages = {name for name in result_files(out) if name.startswith(PAGES)}
        outdated = {name for name in pages if "findings_map" not in name}
        with adding_to(out, outdated, say) as new:
            draw_pages(results, new, show_meters)
            if results.kind == "run":
                redraw_findings_map(out, results.findings, new)
                # One that is there may hold the user's styles.
                if not (out / "buildings.gpkg").exists():
                    shapes = results.massing.dissolve("building_id")
                    write_buildings_map(results.buildings, shapes, new / "buildings.gpkg")
            complete_manifest(results, new, show_meters, also=result_files(out) - outdated)
    return out / PAGE
