"""Add a product's declaration to a table of materials."""

import csv
import io
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.commands.paths import PathLike
from urbancarbon.errors import InputError, disk_error, nearest_hint
from urbancarbon.library.epd.conversion import material_row
from urbancarbon.library.epd.declaration import Declaration
from urbancarbon.library.epd.files import read_declarations
from urbancarbon.library.load import load_library, look_up
from urbancarbon.library.materials import read_materials

COLUMNS = (
    *("name", "like", "unit", "density_kg_m3", "conductivity_w_mk", "life_years"),
    *("a1a3_kgco2e", "biogenic_kgco2", "c3_kgco2e", "c4_kgco2e", "d_kgco2e", "source"),
)
_MOST_LISTED = 8


def import_epd(
    file: PathLike,
    like: str,
    *,
    name: str | None = None,
    product: str | None = None,
    unit_kg: float | None = None,
    library: PathLike | Sequence[PathLike] = "us",
    out: PathLike = "materials.csv",
) -> pd.DataFrame:
    """Add an EPD to the table `out`, for a study's `[embodied] materials`, and return its row.

    The product takes its conductivity, life and handling from the library's material `like`. With that as its
    `name` too, it replaces it. `product` chooses among several in the file, by name or id. `unit_kg` is the
    mass of one declared unit, where the EPD does not tell it.
    """
    path, table = Path(file).expanduser(), Path(out).expanduser()
    if unit_kg is not None and not 0 < unit_kg < math.inf:
        raise InputError(f"--unit-kg is {unit_kg:g}. Give the mass of one declared unit, above 0.")
    names = [library] if isinstance(library, str | os.PathLike) else library
    materials = load_library([each if isinstance(each, str) else Path(each) for each in names]).materials
    declaration = _chosen(read_declarations(path), product, path)
    usual = look_up(materials, like, "material", "--like")
    row = material_row(declaration, usual, str(path), unit_kg=unit_kg)
    row |= {"name": name or declaration.name, "like": like}
    frame = pd.DataFrame([row], columns=COLUMNS)
    try:
        read_materials(frame, materials)
    except InputError as error:
        raise InputError(f"{path}: the EPD '{declaration.name}' gives no sound material: {error}") from None
    _append(row, table)
    return frame


def _chosen(found: list[Declaration], product: str | None, path: Path) -> Declaration:
    """Choose the file's only declaration, or else the one whose name or id matches the given words."""
    wanted = (product or "").strip().casefold()
    names = ([name.casefold() for name in (each.uuid, each.name, *each.other_names)] for each in found)
    labelled = list(zip(found, names, strict=True))
    exact = [each for each, labels in labelled if wanted and wanted in labels]
    near = exact or [each for each, labels in labelled if any(wanted in label for label in labels)]
    if not near:
        hint = nearest_hint(product or "", [each.name for each in found])
        raise InputError(f"{path} has no EPD '{product}'. {hint}")
    if len(near) > 1:
        listed = "; ".join(f"'{each.name}' ({each.uuid})" for each in near[:_MOST_LISTED])
        raise InputError(
            f"{path} has {len(near):,} EPDs{f' like {product!r}' * bool(product)}, such as {listed}. "
            "Choose one by its name or its id, with --product."
        )
    return near[0]


def _append(row: dict[str, Any], table: Path) -> None:
    try:
        old = table.read_text(encoding="utf-8-sig") if table.exists() else ""
        reader = csv.DictReader(io.StringIO(old))
        columns = reader.fieldnames or COLUMNS
        if not set(COLUMNS) <= set(columns):
            raise InputError(f"{table} has other columns than an EPD needs. Give --out a new file.")
        if any((earlier["name"] or "").casefold() == row["name"].casefold() for earlier in reader):
            raise InputError(f"{table} has '{row['name']}' already. Remove that row, or give another --name.")
        with table.open("a", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            if not old:
                writer.writeheader()
            file.write("\n" * (bool(old) and not old.endswith("\n")))
            cells = {key: f"{cell:.6g}" if isinstance(cell, float) else cell for key, cell in row.items()}
            writer.writerow(cells)
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{table} is no CSV file in UTF-8. Give --out a new file.") from None
    except OSError as error:
        raise disk_error(f"the material to {table}", error, "Give another --out.") from None
