"""What the page is sent of a site, of an assessment and of a finished job."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.commands.results import load
from urbancarbon.reporting import data
from urbancarbon.reporting.digest import digest
from urbancarbon.reporting.projection import ring_dm
from urbancarbon.reporting.tables.policies import overheating_table, peaks_table
from urbancarbon.reporting.tables.summary import TextTable, grouped_findings
from urbancarbon.reporting.text.assumptions import factors_table
from urbancarbon.reporting.text.headline import coarse_warning
from urbancarbon.results.survey import guessed_floor_area_share
from urbancarbon.results.tables import ResultTables
from urbancarbon.site.growth import as_mapped
from urbancarbon.site.massing import Site

_FACTS = ["status", "reason", "use", "year_built", "storeys", "height_m", "dwellings", "floor_area_m2"]
_GUESSES = ["height_guessed", "use_guessed", "year_guessed"]


def _cells(column: pd.Series) -> list[Any]:
    return json.loads(column.to_json(orient="values", double_precision=4))


def site_view(site: Site) -> dict[str, Any]:
    """Return each feature's outline, in decimetres, with what was read and guessed of it; by column."""
    table = as_mapped(site.table)
    table = table[table.geometry.geom_type.isin(["Polygon", "MultiPolygon"]) & (table["status"] != "merged")]
    outlines = shapely.simplify(table.geometry.to_numpy(), 0.15)
    return {
        "ids": table.index.tolist(),
        "rings": [list(map(ring_dm, shapely.get_rings(shapely.get_parts(each)))) for each in outlines],
        **{name: _cells(table[name]) for name in (*_FACTS, *_GUESSES)},
        "columns": site.columns,
        "guessed": guessed_floor_area_share(site),
        "counts": site.table["status"].value_counts().to_dict(),
    }


def findings_view(findings: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the errors and warnings, one of each kind."""
    rows = grouped_findings(findings[findings["severity"] != "info"].fillna(""))
    return json.loads(rows.to_json(orient="records"))


def suggestions(checked: CheckedStudy) -> dict[str, list[str]]:
    """Return the names that a field may take on this site and with this library, by the kind of field."""
    library, candidates = checked.stock.factory.library, checked.stock.candidates
    return {
        "column": [str(name) for name in candidates.site.attributes if not str(name).startswith("_")],
        "attribute": [str(name) for name in candidates.attributes if not str(name).startswith("_")],
        "use": sorted({*library.uses, "residential"}),
        "archetype": list(library.archetypes),
        "material": sorted(library.materials),
        "construction": sorted(library.constructions),
        "glazing": list(library.glazings),
        "structure": list(library.structures),
        "schedules": list(library.schedules),
        **{
            service: [name for name, equipment in library.equipment.items() if service in equipment.serves]
            for service in ("heating", "cooling", "hot_water")
        },
        "scenario": [scenario.name for scenario in checked.scenarios],
    }


def _table_view(table: TextTable) -> dict[str, Any]:
    title, rows, note = table
    return {"title": title, "note": note, "head": list(rows), "rows": rows.to_numpy().tolist()}


def results_view(results: ResultTables) -> dict[str, Any]:
    """Gather the answer, tables, charts' series and map's values, in the future that weighs most."""
    names, horizon = data.scenarios(results), data.horizons(results)[-1]
    annual, buildings = data.shown_rows(results, results.annual), data.counted_buildings(results)
    paragraphs, tables = digest(results)
    tables += filter(None, (peaks_table(results), overheating_table(results), factors_table(results)))
    carbon, targets = results.manifest["study"]["carbon"], _target_marks(results)
    # A budget and a target cover the site alone, so the lines that are drawn against them do too.
    has_others = data.has_homes_elsewhere(results)
    is_as_budgeted = bool(carbon.get("budget_tco2e")) and (has_others or carbon["budget_basis"] != "study")
    if is_as_budgeted:
        series = data.on_site(annual, carbon["budget_basis"])[["total_kgco2e"]]
    else:
        series = annual.filter(["total_kgco2e", "cumulative_low_kgco2e", "cumulative_high_kgco2e"])
    operational = (data.on_site(annual) if targets else annual)["operational_kgco2e"]
    series = series.assign(operational_kgco2e=operational)
    return {
        "answer": paragraphs,
        "warning": coarse_warning(results),
        "tables": [_table_view(table) for table in tables],
        "years": annual["year"].unique().tolist(),
        "horizon": horizon,
        "future": data.shown_future(results) if len(data.future_weights(results)) > 1 else None,
        "budget_tco2e": carbon.get("budget_tco2e"),
        "is_as_budgeted": is_as_budgeted,
        "targets": targets,
        "is_as_targeted": bool(targets) and has_others,
        "scenarios": [
            {
                "name": name,
                **{column: _cells(series.loc[annual["scenario"] == name, column]) for column in series},
                "ids": (rows := buildings[buildings["scenario"] == name])["building_id"].tolist(),
                "kgco2e": _cells(rows[f"total_kgco2e_{horizon}y"]),
                "floor_area_m2": _cells(rows["floor_area_m2"]),
            }
            for name in names
        ],
    }


def _target_marks(results: ResultTables) -> list[list[float]]:
    """Return the year and the allowed kgCO2e of each target that can be drawn beside operational carbon."""
    if not results.has("targets"):
        return []
    targets = data.shown_rows(results, results.targets).query("of == 'operational' and basis == 'study'")
    return targets[["year", "allowed_kgco2e"]].drop_duplicates().to_numpy().tolist()


def outcome_view(folder: Path) -> dict[str, Any]:
    """Return a calibration's or a plan's answer and tables."""
    results = load(folder)
    paragraphs, tables = digest(results)
    if results.kind == "optimise":
        paragraphs = paragraphs[:-1] or paragraphs  # the last names a command
    return {
        "answer": paragraphs,
        "tables": list(map(_table_view, tables)),
        "findings": findings_view(results.findings),
    }
