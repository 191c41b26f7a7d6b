"""Read and repair a site, with no simulation."""

from collections.abc import Sequence

import pandas as pd

from urbancarbon.assessment.inputs.files import read_inputs, with_library
from urbancarbon.assessment.inputs.networks import plan_with_networks
from urbancarbon.assessment.inputs.planning import NOTHING_KNOWN, make_stock
from urbancarbon.assessment.inputs.terms import read_terms
from urbancarbon.assessment.memo import Memo
from urbancarbon.building.building import Building
from urbancarbon.commands.calibration_options import calibration_options
from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import sayer
from urbancarbon.findings import Findings
from urbancarbon.meters.checked_bills import meters_table
from urbancarbon.meters.read import read_meters
from urbancarbon.reporting.figures.findings_map import write_findings_map
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import replacing
from urbancarbon.results.manifest import new_manifest
from urbancarbon.results.private import small_homes
from urbancarbon.results.sources import study_sources
from urbancarbon.results.survey import write_survey
from urbancarbon.scenario.where import select_buildings
from urbancarbon.site.growth import as_mapped
from urbancarbon.study.load import StudySource, open_study
from urbancarbon.tables.spreadsheet import write_csv


def check(
    study: StudySource,
    *,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    out: PathLike | None = None,
    metered: PathLike | pd.DataFrame | None = None,
    year: int | None = None,
    quiet: bool = False,
) -> Results:
    """Write site.csv, findings.csv and a map of the findings for a study, or for footprints alone.

    Weather, library, scenarios and meters are checked too, where the study names them. With `metered`, or
    the study's own, meters.csv shows the readings as they are understood. `out` defaults to
    results/<name>-check.
    """
    opened, findings = open_study(study, weather=weather, library=library, context=context), Findings()
    memo, buildings = Memo(), list[Building]()
    opened = with_library(opened, memo) if opened.study.builds else opened
    archetypes, climates, site, place = read_inputs(opened, memo, findings)
    if archetypes is not None:
        stock = make_stock(opened, archetypes, climates.today, site, memo, findings)
        scenarios, *_ = plan_with_networks(opened, stock, climates.today, NOTHING_KNOWN, memo, findings)
        read_terms(opened, archetypes, stock.candidates, scenarios, climates.today, memo, findings)
        site, buildings = stock.candidates.site, stock.candidates.buildings
    meters = None
    if metered is not None or (opened.study.calibration and opened.study.calibration.metered is not None):
        options = calibration_options(opened, metered, year)
        chosen = set(site.buildings) - {building.id for building in buildings if building.is_new}
        if archetypes is not None:
            table, where = stock.candidates.attributes, f"{opened.source}: [calibration]"
            chosen &= set(select_buildings(options.where, table, site, archetypes, where))
        readings = read_meters(options.metered, options, findings, opened.start_year - 1, site, place)
        meters = meters_table(readings, site, chosen, findings)
    sources, say = study_sources(opened, archetypes).including([metered]), sayer(quiet)
    manifest = new_manifest("check", opened, site, archetypes, climates.weathers) | {"place": place}
    if meters is not None:  # without a library, any building may be a small home
        homes = small_homes(buildings, site) if buildings else sorted(site.buildings)
        manifest["private"] = {"buildings": homes}
    table = sources.portable(findings.table())
    asked = out_folder(out, opened.study.name, "-check")
    destination = Destination(asked, out is not None, manifest, sources)
    with destination.claim(say) as folder, replacing(folder, sources.inputs, say) as new:
        write_survey(site, buildings, table, new)
        write_csv(table, new / "findings.csv")
        if meters is not None:
            write_csv(meters, new / "meters.csv")
        write_findings_map(as_mapped(site.table), table, new)
        finish(manifest, sources, new, report=False, show_meters=False)
    return Results(folder)
