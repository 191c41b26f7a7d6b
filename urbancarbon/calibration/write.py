"""Write a calibration as a library that needs no other folder of the user's."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from urbancarbon.calibration.priors import Priors
from urbancarbon.library import calibrated
from urbancarbon.library.fitted_base import write_base
from urbancarbon.library.folders import parents_of, shipped_libraries
from urbancarbon.library.load import FILES, Library
from urbancarbon.tables.spreadsheet import write_csv
from urbancarbon.tables.toml import read_toml

STORED_DRAWS = 200


def write_library(
    library: Library,
    header: calibrated.CalibrationFile,
    priors: Priors,
    draws: np.ndarray,
    buildings: pd.DataFrame | None,
    folder: Path,
) -> None:
    """Write the calibrated library into `folder`. `draws` are steps: draws × all archetypes × inputs."""
    settings = {
        "format": 1,
        "description": f"'{library.name}', calibrated",
        "calibrated": True,
        "inherit_archetypes": False,
    } | library.settings.model_dump(include={"climate_zone", "default_use", "insulation"}, exclude_none=True)
    write_base(vars(library), folder)
    _write(settings | {"extends": _copy_bases(library, folder)}, folder / "library.toml")
    _write(header.model_dump(exclude_none=True), folder / calibrated.FILE)
    stored = draws[np.linspace(0, len(draws) - 1, STORED_DRAWS).astype(int)]
    write_csv(draws_table(priors, stored.round(4)), folder / calibrated.DRAWS_FILE)
    if buildings is not None:
        write_csv(buildings, folder / calibrated.BUILDINGS_FILE)


def draws_table(priors: Priors, draws: np.ndarray) -> pd.DataFrame:
    """Turn draws × archetypes × inputs into a table, with a row for each draw and archetype."""
    archetypes = priors.archetypes[: draws.shape[1]]
    keys = pd.MultiIndex.from_product([range(len(draws)), archetypes], names=["draw", "archetype"])
    return pd.DataFrame(draws.reshape(len(keys), -1), keys, list(priors.inputs)).reset_index()


def _copy_bases(library: Library, folder: Path) -> list[str]:
    """Copy the user's libraries into `folder`, and return the names that the new library extends."""
    shipped = {path: name for name, path in shipped_libraries().items()}
    headers = {path: read_toml(path / "library.toml") for path in library.folders}
    to_copy = [path for path in headers if path not in shipped and not headers[path].get("calibrated")]
    copies = {path: f"base-{number}" for number, path in enumerate(to_copy, 1)}

    def names(paths: list[Path], prefix: str) -> list[str]:
        """Name libraries as the new one extends them. An earlier calibration gives way to its bases."""
        extended = []
        for path in paths:
            if path in shipped:
                extended.append(shipped[path])
            elif path in copies:
                extended.append(prefix + copies[path])
            else:
                extended += names(parents_of(path), prefix)
        return extended

    for path, name in copies.items():
        (folder / name).mkdir()
        for file in (file for file in FILES if (path / file).is_file()):
            shutil.copyfile(path / file, folder / name / file)
        if parents := parents_of(path):
            _write(headers[path] | {"extends": names(parents, "../")}, folder / name / "library.toml")
    return names(list(library.named), "")


def _write(data: dict, path: Path) -> None:
    path.write_text(tomlkit.dumps(data), encoding="utf-8")
