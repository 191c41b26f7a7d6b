"""What every kind of result folder shares: a manifest, and tables that are read on first use."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from urbancarbon.errors import InputError
from urbancarbon.results.folder import MANIFEST, count_lines, read_manifest
from urbancarbon.results.long_tables import LONG_TABLES, has_table, read_pieces
from urbancarbon.results.manifest import FORMAT
from urbancarbon.results.migrations import homes_that_may_be_metered, migrate_findings
from urbancarbon.tables.spreadsheet import TEXT_COLUMNS, read_result_csv
from urbancarbon.tables.toml import check_format


def stored_table(file: str) -> "cached_property[pd.DataFrame]":
    """An attribute that reads a table of the folder on first use."""
    return cached_property(lambda stored: stored._read(file))


class ResultFolder:
    """A folder that a command wrote: its `folder`, its `manifest`, and its tables."""

    _NEEDS: ClassVar[dict[str, str]] = {}  # by table, what to do to get it

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().resolve()
        manifest = read_manifest(self.folder)
        if manifest is None:
            raise InputError(
                f"{folder} is not a result folder: it has no readable {MANIFEST} of urbancarbon's. "
                "Give the folder that a run wrote."
            )
        check_format(manifest, FORMAT, self.folder / MANIFEST)
        study, files = manifest.get("study"), manifest.get("files")
        if not ({"id", "kind"} <= manifest.keys() and isinstance(study, dict) and isinstance(files, list)):
            raise _damaged(self.folder / MANIFEST)
        self.manifest: dict[str, Any] = manifest

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name!r} in {self.folder}>"

    def __fspath__(self) -> str:
        return str(self.folder)

    @property
    def name(self) -> str:
        """The name of its study."""
        return self.manifest["study"]["name"]

    findings = stored_table("findings.csv")

    @property
    def private_buildings(self) -> list[str]:
        """The ids of the buildings of one to four homes whose metered use these results hold."""
        if "private" in self.manifest:
            return self.manifest["private"]["buildings"]
        name = {"run": "buildings.csv", "calibrate": "predictions.csv", "optimise": "plan.csv"}.get(
            self.manifest["kind"]
        )
        is_calibrated = "calibration" in self.manifest and name in self.manifest["files"]
        return homes_that_may_be_metered(self._read(name)) if name and is_calibrated else []

    def _require(self, name: str, is_there: bool) -> None:
        if not is_there:
            needs = (
                "Run the study." if self.manifest["kind"] == "check" else self._NEEDS.get(Path(name).stem, "")
            )
            raise InputError(f"The {self.manifest['kind']} in {self.folder} has no {name}. {needs}".strip())
        if (read_manifest(self.folder) or {}).get("id") != self.manifest["id"]:
            raise InputError(
                f"{self.folder} was replaced or removed after these results were opened, so their {name} "
                "is gone. To keep two results, give each run its own `out`."
            )

    def _read(self, name: str, **options: Any) -> Any:
        path = self.folder / name
        if path.stem in LONG_TABLES:
            return self.rows(path.stem)
        self._require(name, name in self.manifest["files"])
        if path.suffix == ".csv":
            self._check_lines(name)
            table = read_result_csv(path, TEXT_COLUMNS)
            return migrate_findings(table) if path.stem == "findings" else table
        try:
            return (
                gpd.read_parquet(path)
                if path.stem in ("massing", "shapes")
                else pd.read_parquet(path, **options)
            )
        except (OSError, pa.ArrowException) as error:
            raise _damaged(path) from error

    def _check_lines(self, name: str) -> None:
        path, study = self.folder / name, self.manifest["study"]
        least = self.manifest.get("lines", {}).get(name, 1)
        if self.manifest["kind"] == "run" and name in (
            "summary.csv",
            "annual.csv",
        ):  # older ones have no count
            rows = len(study["horizons"]) if name == "summary.csv" else max(study["horizons"])
            least = 1 + rows * len(study["scenario"]) * max(len(study.get("future", ())), 1)
        if not path.is_file() or count_lines(path) < least:
            raise _damaged(path)

    def _require_whole(self) -> None:
        """Name the first table that is missing or cut short."""
        for name in self.manifest["files"]:
            if name.endswith(".csv") and "/" not in name:
                self._check_lines(name)
            elif name.endswith(".parquet"):
                try:
                    pq.read_metadata(self.folder / name)
                except (OSError, pa.ArrowException) as error:
                    raise _damaged(self.folder / name) from error

    def has(self, table: str) -> bool:
        """Say whether these results have a table, such as "sweeps"."""
        files = self.manifest["files"]
        return f"{table}.csv" in files or has_table(files, table)

    def pieces(
        self, table: str, columns: Sequence[str] | None = None, *, summed: bool = False, **only: str
    ) -> Iterator[pd.DataFrame]:
        """Yield some columns of a long table, such as "ledger", a piece at a time, with text as categories.

        `only` keeps the rows of one `scenario`, `future` or `building_id`. With `summed`, rows that agree
        in the labels among `columns` may come already added.
        """
        self._require(f"{table}.parquet", has_table(self.manifest["files"], table))
        try:
            yield from read_pieces(self.folder, self.manifest["files"], table, columns, only, summed)
        except (OSError, pa.ArrowException) as error:
            raise _damaged(self.folder / f"{table}.parquet") from error

    def rows(self, table: str, **only: str) -> pd.DataFrame:
        """Read a long table whole, or its rows of one `scenario`, `future` or `building_id`."""
        pieces = (
            piece.astype(dict.fromkeys(piece.select_dtypes("category"), "str"))
            for piece in self.pieces(table, None, summed=False, **only)
        )
        return pd.concat(pieces, ignore_index=True)


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: this part of the results is missing or damaged. Copy it again, or run the study again."
    )
