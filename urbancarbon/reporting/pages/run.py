"""The report of a run: its figures, its page and its workbook."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from urbancarbon.reporting import data
from urbancarbon.reporting.figures import breakdown, comparisons, masterplan, networks, overview
from urbancarbon.reporting.figures.benchmarks import benchmark_boxes
from urbancarbon.reporting.figures.carbon_map import carbon_map
from urbancarbon.reporting.figures.metrics import contours, metrics_chart
from urbancarbon.reporting.figures.violins import violins
from urbancarbon.reporting.figures.yearly import yearly
from urbancarbon.reporting.pages.brief import write_brief
from urbancarbon.reporting.pages.map_data import deck_gl, map_json, map_units
from urbancarbon.reporting.pages.page import LOAD_DURATION_CAPTION, FigureSpec, draw_figures, write_page
from urbancarbon.reporting.residents import is_masterplan
from urbancarbon.reporting.screen import as_sheets, exposure_of
from urbancarbon.reporting.tables.calibration import validation_table
from urbancarbon.reporting.tables.ledger_sums import carbon_by_item, material_sources
from urbancarbon.reporting.tables.masterplan import masterplan_tables
from urbancarbon.reporting.tables.modules import LEFT_OUT, module_table, module_text_tables
from urbancarbon.reporting.tables.policies import overheating_table, peaks_table
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.tables.summary import comparison, largest_spread
from urbancarbon.reporting.tables.workbook import column_notes, write_workbook
from urbancarbon.reporting.text.assumptions import MODULE_WORDS, factors_table, in_words
from urbancarbon.reporting.text.headline import answer, coarse_warning
from urbancarbon.results.private import private_files
from urbancarbon.results.tables import ResultTables

_MOST_FAILURES, _MOST_NETWORK_MAPS = 50, 3
_SHEETS = (
    *("summary", "annual", "targets", "districts", "sweeps", "compliance", "standards", "bills"),
    *("developments", "travel", "buildings", "site", "findings"),
)
_FILES = {
    "summary.csv": "each scenario's totals",
    "annual.csv": "the same, year by year",
    "buildings.csv": "each building's totals",
    "buildings.gpkg": "the same, for a GIS",
    **dict.fromkeys(("states.csv", "states.parquet"), "what each building is taken to be"),
    "standards.csv": "who fails the standard",
    "bills.csv": "households' bills",
    "networks.csv": "each heat network, year by year",
    "pipes.gpkg": "their pipes, for a GIS",
    "layout.gpkg": "the new buildings, streets and land, for a GIS",
    "travel.csv": "residents' travel, by mode and year",
    "ledger.parquet": "every kilogram, with its quantity and factor",
    "findings.csv": "every repair, guess and failure",
    "manifest.json": "the settings and the inputs' checksums",
}


def _still_map(results: ResultTables) -> Figure:
    """Draw the page's map: of embodied carbon for a new stock, and of the total for a standing one."""
    is_new = results.manifest.get("study", {}).get("stock") == "new"
    return carbon_map(results, part=None if is_new else "total")


_FIGURES = (
    FigureSpec(
        "horizon_bars",
        overview.horizon_bars,
        "Carbon per floor area at each horizon, each on its own scale. Whiskers are two standard deviations "
        "of the buildings' totals: they show how buildings differ, not how sure the result is.",
    ),
    FigureSpec(
        "violins",
        violins,
        "The Monte Carlo draws, over the baseline's floor area, each panel on its own scale. A dot is the "
        "median, and its line holds 95%. Scenarios share each draw, so a difference can be sure even where "
        "the totals overlap.",
        "draws",
    ),
    FigureSpec(
        "cumulative",
        overview.cumulative,
        "Carbon emitted so far, over the baseline's floor area, the same for all. Steps are materials, built "
        "in or renewed; slopes are energy. Where two lines cross, one scenario has caught up with the other. "
        "A band holds 95% of the draws. Bands may overlap even where the order is sure, as all "
        "share each draw.",
    ),
    FigureSpec(
        "carbon_map",
        _still_map,
        "Seen from the south-west. Read the colour on the roofs, since walls are shaded. "
        "A pointed end of the scale takes in the most extreme 2% of buildings.",
    ),
    FigureSpec(
        "histograms",
        overview.histograms,
        "How carbon per floor area varies between buildings, with normal curves of the same mean and "
        "standard deviation (sd). Each building counts once, whatever its size, so these means differ from "
        "the table's. An upright line stands for buildings that are all alike.",
    ),
    FigureSpec(
        "embodied_against_operational",
        overview.embodied_against_operational,
        "One mark for each building in each scenario. Both axes are sums over the same years.",
    ),
    FigureSpec(
        "end_uses",
        overview.end_uses,
        "Energy delivered by all carriers in each horizon's last year, over the floor area that stands then.",
    ),
    FigureSpec(
        "yearly",
        yearly,
        "Each line is a scenario's carbon from energy in each year; a second panel, if there is one, has "
        "materials too. It is of the site alone, without homes elsewhere. A star is a target.",
    ),
    FigureSpec(
        "metrics",
        metrics_chart,
        "Making and moving the baseline's materials, after Resch et al. (2020): emissions are quantity × "
        "(the factors at first + those of the renewals). In an existing stock the first two stages are past, "
        "and are in no total.",
        "inventory",
    ),
    FigureSpec(
        "contours",
        contours,
        "The same, as points. One far right gains most from less material; one high up, from a cleaner "
        "or longer-lived one. What is never renewed is absent on the right.",
        "inventory",
    ),
    FigureSpec(
        "benchmarks",
        benchmark_boxes,
        "Each building as if built new, for each m² with its basements, beside the structures of De Wolf's "
        "deQo database and the Carbon Leadership Forum's (CLF) assessments. Those are mostly of large "
        "buildings, and houses are far lighter. A box holds the middle half, and its line 90%.",
        "benchmarks",
    ),
)


def _figures_of_choices(results: ResultTables) -> Iterator[FigureSpec]:
    """List the figures of sweeps, futures and costs, which only some studies have."""
    study = results.manifest.get("study", {})
    sweeps = dict.fromkeys(each["sweep_of"] for each in study.get("scenario", ()) if "sweep_of" in each)
    for number_of_sweep, name in enumerate(sweeps, 1):
        caption = (
            "Each mark is a point of the sweep. Above, all on the dotted line would emit as much as the "
            "lowest, and all above it emit more. Below, where a curve turns up, more material no longer pays."
        )
        yield FigureSpec(f"sweep_{number_of_sweep}", functools.partial(comparisons.sweep, name=name), caption)
    if len(study.get("future", ())) > 1 or "budget_tco2e" in study.get("carbon", {}):
        caption = (
            "The whole neighbourhood's total. Steps are materials; slopes are energy. Beside a budget, it is "
            "of the site alone, without homes elsewhere."
        )
        yield FigureSpec("futures", comparisons.futures, caption)
    if "money" in results.manifest and len(data.scenarios(results)) > 1:
        caption = (
            "Each step is a building, as wide as its saving. Its cost is that of works and energy, to its "
            "owner and occupants. The scenarios are alternatives, and don't add up. Buildings that save "
            "nothing are not shown, nor scenarios that are not ranked, nor homes elsewhere, so a plot that "
            "gains homes looks dear. The dearest may be off the scale."
        )
        yield FigureSpec("abatement", comparisons.abatement, caption)


def _figures_of_networks(results: ResultTables) -> Iterator[FigureSpec]:
    """List the pipes and the loads of the first scenarios that have networks."""
    if not results.has("pipes"):
        return
    loads = data.shown_rows(results, results.load_duration)
    for number, name in enumerate(loads["scenario"].unique()[:_MOST_NETWORK_MAPS], 1):
        draw = functools.partial(networks.pipes_map, scenario=name)
        yield FigureSpec(f"network_pipes_{number}", draw, "pipes.gpkg has the same for a GIS.")
        if loads.loc[loads["scenario"] == name, "heat_kw"].notna().any():
            draw = functools.partial(networks.load_duration, scenario=name)
            yield FigureSpec(f"network_load_{number}", draw, LOAD_DURATION_CAPTION)


def _figures_of_layouts(results: ResultTables) -> Iterator[FigureSpec]:
    """List the figures of a masterplan."""
    if is_masterplan(results):
        caption = "The first number is the total, and the second is travel. Homes elsewhere are left out."
        yield FigureSpec("plan_residents", masterplan.resident_bars, caption)
    if results.has("developments"):
        yield FigureSpec(
            "plan_layouts", masterplan.layouts, "All at one scale. layout.gpkg has them for a GIS."
        )
        if is_masterplan(results) and results.developments["homes_per_ha"].round().nunique() > 1:
            caption = "A full mark is a scenario's total, and the hollow one above it has travel too."
            yield FigureSpec("plan_density", masterplan.against_density, caption)


def write_report(results: ResultTables, folder: Path) -> Path:
    """Write `figures/`, `report.html`, `brief.pdf` and `results.xlsx`, and return the page's path."""
    variables = _page_variables(results)
    tables = {name: getattr(results, name) for name in _SHEETS if results.has(name)}
    # From one year to the next, a network's heat may change by a single home's.
    tables |= (
        {"networks": results.networks} if results.has("networks") and not exposure_of(results).homes else {}
    )
    # With no building counted, a figure would show zeros that mean nothing.
    specs = (
        [
            *_figures_of_choices(results),
            *_figures_of_networks(results),
            *_figures_of_layouts(results),
            *_FIGURES,
        ]
        if variables["counted"]
        else []
    )
    if specs and not data.mapped_scenarios(results):
        specs = [spec for spec in specs if spec.name != "carbon_map"]
    elif specs and results.has("ledger"):
        units = map_units(results)
        variables |= {
            **{"map_json": map_json(results, units), "cell_m": units.cell_m, "deck_gl": deck_gl()},
            "script_policy": "; script-src 'unsafe-inline'",
        }
    if specs and results.has("ledger"):
        by_item = carbon_by_item(results)
        specs += _figures_of_the_ledger(by_item)
        tables["contributors"] = by_item
        tables["modules"] = module_table(results, by_item)
        variables |= {
            "module_tables": module_text_tables(results, tables["modules"]),
            "modules_left_out": LEFT_OUT,
            "sources": material_sources(results),
        }
    notes = list(results.manifest.get("notes", ()))
    notes += [f"The sheet 'modules': {LEFT_OUT}"] if "modules" in tables else []
    if specs:
        write_brief(results, folder)
    tables["columns"] = column_notes(tables)
    write_workbook([results.name, *variables["answer"], *notes], as_sheets(results, tables), folder)
    variables["figures"] = draw_figures(specs, results, folder)
    return write_page("run.html.jinja", results, folder, kind="whole-life carbon", **variables)


def _figures_of_the_ledger(by_item: pd.DataFrame) -> Iterator[FigureSpec]:
    caption = "The modules are those of EN 15978. Each horizon has its own scale."
    yield FigureSpec("modules", functools.partial(breakdown.modules, by_item=by_item), caption)
    caption = "Each material with its transport, waste and renewals, and each fuel by what it is used for."
    yield FigureSpec("contributors", functools.partial(breakdown.contributors, by_item=by_item), caption)


def _page_variables(results: ResultTables) -> dict[str, Any]:
    manifest, findings = results.manifest, results.findings.fillna("")
    study = manifest.get("study", {})
    table = comparison(data.shown_rows(results, results.summary))
    names = data.scenarios(results)
    descriptions = {entry.get("name"): entry.get("description") for entry in study.get("scenario") or []}
    buildings = results.buildings
    left_out = buildings.loc[~buildings["counted"].astype(bool), "building_id"].unique()
    errors = findings[findings["severity"] == "error"].drop_duplicates("building_id")
    reasons = dict(zip(errors["building_id"], errors["message"], strict=True))
    scores = manifest.get("calibration", {}).get("validation")
    holds_meters = bool(manifest.get("private", {}).get("buildings"))
    return {
        "answer": [*answer(results), *filter(None, [coarse_warning(results)])],
        "calibration": validation_table(pd.DataFrame(scores)) if scores else None,
        "factors": factors_table(results),
        "files": {
            name: words + " (private)" * (holds_meters and name in private_files(results))
            for name, words in _FILES.items()
            if name in manifest["files"]
        },
        "module_words": MODULE_WORDS,
        "in_words": in_words,
        "study": study,
        "scenarios": {name: descriptions.get(name) for name in names},
        "futures": list(results.summary["future"].unique()),
        "shown_future": data.shown_future(results),
        "has_homes_elsewhere": data.has_homes_elsewhere(results),
        "tables": decision_tables(results),
        "plan_tables": list(masterplan_tables(results)),
        "blocks": [
            {"future": future, "horizon": horizon, "rows": rows.to_dict("records")}
            for (future, horizon), rows in table.groupby(["future", "horizon_years"], sort=False)
        ],
        "has_draws": "total_low_kgco2e" in table,
        "has_end_of_life": "end_of_life_kgco2e" in table and table["end_of_life_kgco2e"].notna().any(),
        "spread": largest_spread(results) if "total_low_kgco2e" in table else {},
        "peaks": peaks_table(results),
        "overheating": overheating_table(results),
        "areas_differ": table["floor_area_m2"].round().nunique() > 1,
        "counted": data.counted_buildings(results)["building_id"].nunique(),
        "floor_area_m2": table["floor_area_m2"].iloc[0],
        "statuses": results.site["status"].value_counts().to_dict(),
        "guessed": manifest.get("guessed_floor_area_share") or {},
        "left_out": len(left_out),
        "failures": {building: reasons.get(building, "") for building in left_out[:_MOST_FAILURES]},
    }
