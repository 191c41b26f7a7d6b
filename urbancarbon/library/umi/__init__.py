"""Turn a template library of MIT's Urban Modeling Interface into one of ours."""

import atexit
import functools
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import load_library
from urbancarbon.library.umi.fabric import FabricImporter
from urbancarbon.library.umi.source import ImportNotes, read_templates
from urbancarbon.library.umi.templates import convert_archetype, convert_schedules, with_year_bands
from urbancarbon.tables.text import read_text

NOTES_FILE = "import-notes.csv"


def write_library(source: Path, folder: Path) -> list[tuple[str, str]]:
    """Convert a UMI library into an empty folder. Returns what was lost: each note, and whom it concerns."""
    notes, templates = ImportNotes(), read_templates(source)
    fabric, archetypes, weeks = FabricImporter(notes), {}, {}
    origin = {"source": f"UMI: {source.name}"}
    for number, template in enumerate(templates, 1):
        try:
            name = " ".join(template["Name"].split()) or f"Template {number}"
            name = f"{name} ({number})" if name in archetypes else name
            archetypes[name] = convert_archetype(template, name, fabric, notes) | origin
            weeks[name] = convert_schedules(template, name, notes) | origin
        except (KeyError, TypeError, ValueError, AttributeError, IndexError, ZeroDivisionError) as error:
            raise InputError(
                f"{source}: building template {number} is incomplete or damaged "
                f"({type(error).__name__}: {error}). Save the library again from UMI's template editor."
            ) from None
    archetypes = with_year_bands(archetypes, templates, notes)
    uses = [keys["use"] for keys in archetypes.values()]
    header: dict[str, Any] = {
        **{"format": 1, "extends": "us", "inherit_archetypes": False},
        "description": f"Imported from the UMI library {source.name}",
        "caution": f"The archetypes come from the UMI library {source.name}. {fabric.caution()}",
        "default_use": "apartments" if "apartments" in uses else uses[0],
    }
    files = {"library": header, "archetypes": {"archetypes": archetypes}, "schedules": {"schedules": weeks}}
    for name, tables in (*files.items(), ("constructions", fabric.tables)):
        (folder / f"{name}.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
    materials = [row | origin for row in fabric.materials.values()]
    pd.DataFrame(materials).to_csv(folder / "materials.csv", index=False)
    pd.DataFrame(notes.rows(), columns=["note", "concerns"]).to_csv(folder / NOTES_FILE, index=False)
    try:
        load_library([folder])
    except InputError as error:
        reason = str(error).replace(str(folder), "")
        raise InputError(f"{source}: as imported, {reason} Mend it in UMI.") from None
    return notes.rows()


def import_to_temporary_folder(source: Path, findings: Findings) -> Path:
    """Convert a UMI library into a temporary folder, which lasts as long as the process, and return it."""
    folder, rows = _import_once(source, read_text(source))
    for note, names in rows:
        findings.add("", "info", "umi_not_carried", f"{source.name}: {note} Concerns: {names[:200]}")
    message = (
        f"{source.name} is a UMI library, and {len(rows)} things in it don't carry over. See findings.csv."
    )
    findings.add("", "warning", "umi_imported", message)
    return folder


@functools.cache
def _import_once(source: Path, text: str) -> tuple[Path, list[tuple[str, str]]]:
    keeper = tempfile.TemporaryDirectory(prefix="urbancarbon-")
    atexit.register(keeper.cleanup)
    folder = Path(keeper.name, source.stem)
    folder.mkdir()
    return folder, write_library(source, folder)
