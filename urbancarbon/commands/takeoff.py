"""From a building model or a schedule to its energy and carbon."""

import dataclasses
import os
import shutil
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.commands.pages import finish
from urbancarbon.commands.paths import PathLike, command_line, out_folder
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import sayer
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, load_library
from urbancarbon.library.materials import read_materials
from urbancarbon.quantity_takeoff import mapping as mappings
from urbancarbon.quantity_takeoff.pieces import Piece
from urbancarbon.quantity_takeoff.settings import (
    RATES_FILE,
    TakeoffSettings,
    merge_settings,
    read_settings,
    shipped_rates,
    shipped_takeoffs,
)
from urbancarbon.quantity_takeoff.tables import build_tables, read_pieces
from urbancarbon.results.destination import Destination
from urbancarbon.results.folder import read_manifest, refuse_input, replacing, result_files
from urbancarbon.results.manifest import file_hashes, heading, plain
from urbancarbon.results.sources import Sources
from urbancarbon.results.table_files import write_tables


def takeoff(
    file: PathLike | pd.DataFrame,
    *,
    out: PathLike | None = None,
    mapping: PathLike | pd.DataFrame | None = None,
    rates: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    floor_area_m2: float | None = None,
    units: str | None = None,
    quiet: bool = False,
) -> Results:
    """Count a design's materials, and the energy and carbon of making, moving and erecting them.

    `file` is an IFC model, a schedule, a TOML file of alternatives, or the example "zhou". `mapping` and
    `rates` default to the mapping.csv and construction.toml in `out`, which a first take-off drafts for you
    to edit.
    """
    source = file if isinstance(file, pd.DataFrame) else _find_file(file)
    stem = source.stem if isinstance(source, Path) else "Schedule"
    given = source.resolve() if isinstance(source, Path) and source.exists() else None
    is_users = given is not None and given not in shipped_takeoffs().values()
    sources, say = Sources(given, given.parent if given and is_users else Path.cwd()), sayer(quiet)
    sources = sources.including([given, source])
    manifest = heading("takeoff") | {"study": {"name": stem}}
    destination = Destination(out_folder(out, stem, "-takeoff"), out is not None, manifest, sources)
    with destination.claim(say) as folder:
        findings = Findings()
        rates_file = _given_or_earlier(rates, folder / RATES_FILE, findings) or shipped_rates()
        mapping_source = _given_or_earlier(mapping, folder / mappings.FILE, None)
        options = _options_as_settings(library, floor_area_m2, units)
        name, base, alternatives = _read_alternatives(source, stem, rates_file, options)
        common = alternatives[0]  # all share their library and their mapping
        materials = _load_library(common, base)
        files = {each.name: base / each.file if each.file else source for each in alternatives}
        pieces = {each.name: read_pieces(files[each.name], each, findings) for each in alternatives}
        if mapping is None and common.mapping:
            mapping_source = base / common.mapping
        mapped = _map_materials(mapping_source, chain.from_iterable(pieces.values()), materials, findings)
        tables: dict[str, list[pd.DataFrame]] = {}
        for each in alternatives:
            for stem, table in build_tables(pieces[each.name], mapped, each, materials, findings).items():
                tables.setdefault(stem, []).append(table.assign(alternative=each.name))
        used = {mappings.FILE: mapping_source, RATES_FILE: rates_file}
        own_materials = common.materials and base / common.materials
        sources = sources.including([*files.values(), *materials.folders, own_materials])
        # The folder's own mapping and rates are there to be edited, and are carried over.
        from_elsewhere = (path for name, path in used.items() if not _is_at(path, folder / name))
        inputs = sources.including(from_elsewhere).inputs
        sources = sources.including([*used.values(), folder])
        flags: dict[str, Any] = {"mapping": mapping, "rates": rates, "library": library}
        flags |= {"floor_area": floor_area_m2, "units": units, "out": out and sources.name_of(folder)}
        manifest |= {
            "inputs": {key: sha256 for pair in files.items() for key, sha256 in file_hashes(*pair).items()},
            "study": {"name": name, "alternative": plain(alternatives)},
            "command": command_line("takeoff", file, sources, **flags),
        }
        for stored in result_files(folder):
            refuse_input(folder / stored, inputs)
        with replacing(folder, inputs, say) as new:
            joined = {stem: pd.concat(parts, ignore_index=True) for stem, parts in tables.items()}
            write_tables(joined | {"mapping": mapped, "findings": sources.portable(findings.table())}, new)
            shutil.copyfile(rates_file, new / RATES_FILE)
            finish(manifest, sources, new, report=True, show_meters=False)
            _keep_edits(folder, new, used)
    return Results(folder)


def _options_as_settings(
    library: PathLike | Sequence[PathLike] | None, floor_area_m2: float | None, units: str | None
) -> dict[str, Any]:
    """Return the options that were given, with library folders made absolute."""
    names = [library] if isinstance(library, str | os.PathLike) else library
    libraries = names and [str(Path(name).resolve()) if Path(name).is_dir() else str(name) for name in names]
    options = {"library": libraries, "floor_area_m2": floor_area_m2, "units": units}
    return {key: value for key, value in options.items() if value is not None}


def _map_materials(
    source: Path | pd.DataFrame | None, pieces: Iterable[Piece], library: Library, findings: Findings
) -> pd.DataFrame:
    """Read the user's mapping, if any, with drafts for the names that it lacks."""
    given = None if source is None else mappings.read_mapping(source, library)
    mapped = mappings.complete_mapping(given, [piece.given_material for piece in pieces], library)
    if drafts := int(mapped["note"].str.startswith("drafted").sum()):
        message = (
            f"{drafts} materials are mapped by their names alone. Check them in mapping.csv, clear their "
            "notes, and run again."
        )
        findings.add("", "warning", "mapping_drafted", message)
    return mapped


def _find_file(file: PathLike) -> Path:
    path = Path(file).expanduser()
    return path if path.is_file() else shipped_takeoffs().get(str(file), path)


def _given_or_earlier(given: Any, earlier: Path, findings: Findings | None) -> Any:
    """Return the file that the user gave, or else the one that an earlier take-off left, or None."""
    if given is not None:
        return given if isinstance(given, pd.DataFrame) else Path(given).expanduser()
    if not (read_manifest(earlier.parent) and earlier.is_file()):
        return None
    if findings and earlier.read_bytes() != shipped_rates().read_bytes():
        message = f"The rates are those of the folder's {earlier.name}, and not the shipped ones."
        findings.add("", "info", "own_rates", message)
    return earlier


def _is_at(source: Any, path: Path) -> bool:
    return isinstance(source, Path) and source.resolve() == path


def _keep_edits(old: Path, new: Path, used: dict[str, Any]) -> None:
    """Keep a file that the user may have edited, and that another now replaces, as <name>-before."""
    for name, source in used.items():
        is_used = _is_at(source, old / name)
        if (old / name).is_file() and not is_used and (old / name).read_bytes() != (new / name).read_bytes():
            shutil.copyfile(old / name, new / name.replace(".", "-before."))


def _read_alternatives(
    source: Path | pd.DataFrame, stem: str, rates_file: Path, options: dict[str, Any]
) -> tuple[str, Path, list[TakeoffSettings]]:
    """Read the take-off's name, the folder that its paths start from, and each alternative's settings."""
    rates = read_settings(rates_file)
    merge_settings(rates, source=rates_file)
    if not isinstance(source, Path) or source.suffix.lower() != ".toml":
        only = merge_settings(rates, options, {"name": stem, "file": None}, source="The options")
        return stem, rates_file.parent, [only]
    common = read_settings(source)
    listed = common.pop("alternative", [{}])
    is_list = isinstance(listed, list) and listed
    if not is_list or not all(isinstance(entry, dict) and (common | entry).get("file") for entry in listed):
        raise InputError(
            f'{source}: each [[alternative]] needs a file, as in file = "frame.ifc". '
            "A study is for `urbancarbon run`."
        )
    for key in {"library", "materials", "mapping"} & {key for entry in listed for key in entry}:
        raise InputError(f"{source}: all alternatives share one `{key}`. Move it to the top of the file.")
    alternatives = []
    for entry in listed:
        default = {"name": Path(str((common | entry)["file"])).stem}
        alternatives.append(merge_settings(rates, common, default, entry, options, source=source))
    if len({entry.name for entry in alternatives}) < len(alternatives):
        raise InputError(f"{source}: two alternatives have one name. Rename one.")
    return str(common.get("name", stem)), source.parent, alternatives


def _load_library(settings: TakeoffSettings, base: Path) -> Library:
    library = load_library(settings.library, base)
    if settings.materials is None:
        return library
    own = read_materials(base / settings.materials, library.materials)
    return dataclasses.replace(library, materials=library.materials | own)
