"""Take one alternative from its file to its tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.quantity_takeoff import quantities
from urbancarbon.quantity_takeoff.pieces import Piece
from urbancarbon.quantity_takeoff.quantities import COUNTED, IGNORED, NO_VOLUME, UNMAPPED
from urbancarbon.quantity_takeoff.schedule import read_schedule
from urbancarbon.quantity_takeoff.settings import TakeoffSettings
from urbancarbon.quantity_takeoff.stages import ConstructionWorks, stage_sums


def read_pieces(source: Path | pd.DataFrame, settings: TakeoffSettings, findings: Findings) -> list[Piece]:
    """Read the pieces of an IFC model or of a schedule, according to the file's suffix."""
    if isinstance(source, Path) and source.suffix.lower() in (".ifc", ".ifczip", ".ifcxml"):
        from urbancarbon.quantity_takeoff.ifc import read_ifc  # which needs an extra

        return read_ifc(source, findings)
    return read_schedule(source, settings, findings)


def build_tables(
    pieces: list[Piece],
    mapping: pd.DataFrame,
    settings: TakeoffSettings,
    library: Library,
    findings: Findings,
) -> dict[str, pd.DataFrame]:
    """Compute the result tables of one alternative, by the stem of each one's file."""
    table = quantities.tabulate_quantities(pieces, mapping, library, findings)
    works, area_m2 = ConstructionWorks(table, settings, library, findings), settings.floor_area_m2 or np.nan
    ledger, options = works.ledger(), works.options()
    made = ledger[ledger["stage"] == "manufacture"]
    summary = {
        "floor_area_m2": area_m2,
        **{"elements": table["element_id"].nunique(), "volume_m3": table["volume_m3"].sum(min_count=1)},
        "mass_kg": table["mass_kg"].sum(min_count=1),
        "unmapped_share": table.loc[table["status"] == UNMAPPED, "volume_m3"].sum()
        / (table["volume_m3"].sum() or np.nan),
        "without_volume_share": (table["status"] == NO_VOLUME).mean(),
        "energy_known_share": made.loc[made["energy_mj"].notna(), "quantity"].sum()
        / (made["quantity"].sum() or np.nan),
    }
    _report_gaps(table, summary, settings.name, findings)
    return {
        "summary": _per_m2(pd.DataFrame([summary | stage_sums(ledger)]), area_m2),
        "options": _per_m2(options, area_m2),
        "quantities": table[quantities.COLUMNS],
        "missing": quantities.tabulate_missing(table),
        "installed": _installed(table, works.installed).assign(floor_area_m2=area_m2),
        "ledger": ledger,
    }


def _per_m2(table: pd.DataFrame, area_m2: float) -> pd.DataFrame:
    return table.join((table.filter(regex="_(kgco2e|mj)$") / area_m2).add_suffix("_m2"))


def _installed(table: pd.DataFrame, installed: pd.DataFrame) -> pd.DataFrame:
    """List what a study takes: each part's materials, and how much of that part is not counted."""
    place, table = ["element", "part"], table[table["status"] != IGNORED]
    # What has no volume is taken to be as large as its like, to judge how much is missing.
    sizes = table["volume_m3"].fillna(table.groupby(place)["volume_m3"].transform("mean")).fillna(1)
    keys = [table[name] for name in place]
    gaps = sizes.where(table["status"] != COUNTED, 0).groupby(keys).sum()
    shares = (gaps / sizes.groupby(keys).sum()).rename("missing_share").reset_index()
    masses = installed.groupby([*place, "material"], as_index=False)["mass_kg"].sum()
    return shares.merge(masses, "left", place)


def _report_gaps(table: pd.DataFrame, summary: dict[str, float], name: str, findings: Findings) -> None:
    if count := table.loc[table["status"] == UNMAPPED, "given_material"].nunique():
        share = f", {summary['unmapped_share']:.1%} of the volume," if summary["unmapped_share"] > 0 else ""
        message = (
            f"{name}: {count} materials{share} are not mapped, and are missing from every total. Name them "
            "in mapping.csv, and run again."
        )
        findings.add("", "warning", "unmapped", message)
    if count := int((table["status"] == NO_VOLUME).sum()):
        message = (
            f"{name}: {count:,} of {len(table):,} rows have no volume, and are missing from every total. "
            "missing.csv lists them."
        )
        findings.add("", "warning", "no_volume", message)
    if summary["energy_known_share"] < 0.9995:
        message = (
            f"{name}: the energy of manufacture is known for {summary['energy_known_share']:.0%} of the "
            "mass, so energy is a lower bound. Add the others to energy_mj_kg in construction.toml."
        )
        findings.add("", "info", "energy_partly_known", message)
