"""A command's manifest and tables, in a result folder or in memory."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from urbancarbon.accounting.carbon.metrics import TERMS, metrics
from urbancarbon.columns import TABLES, Table
from urbancarbon.errors import InputError
from urbancarbon.library.load import look_up
from urbancarbon.results.folder import MANIFEST, count_lines, read_manifest
from urbancarbon.results.long_tables import has_table, read_pieces
from urbancarbon.results.manifest import FORMAT
from urbancarbon.results.migrations import homes_that_may_be_metered, migrate
from urbancarbon.results.table_files import LAYERS, as_read_back, read_csv, read_layer
from urbancarbon.tables.toml import check_format

# By command, the table that has a row for each building.
BUILDING_TABLES = {"run": "buildings", "calibrate": "predictions", "optimise": "plan", "heat-plan": "plan"}


class MissingTable(InputError, AttributeError):
    """The results lack a table, so `hasattr` is false for it. The message says how to get the table."""


class ResultTables:
    """A `manifest`, and each table that `columns.toml` declares as an attribute, read on first use."""

    _folder: Path | None = None
    _in_memory: Mapping[str, pd.DataFrame] = {}

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).expanduser().resolve()
        manifest = read_manifest(self.folder)
        if manifest is None:
            raise InputError(
                f"{folder} is not a result folder: it has no readable {MANIFEST} of urbancarbon's. "
                "Give the folder that a run wrote."
            )
        check_format(manifest, FORMAT, self.folder / MANIFEST)
        study, files = manifest.get("study"), manifest.get("files")
        is_whole = "id" in manifest and isinstance(study, dict) and isinstance(files, list)
        if not is_whole or manifest.get("kind") not in list(TABLES):
            raise _damaged(self.folder / MANIFEST)
        self.manifest: dict[str, Any] = manifest

    @classmethod
    def in_memory(cls, manifest: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Self:
        """Hold a run's tables, which then read as they would from its folder."""
        results = cls.__new__(cls)
        results.manifest, results._in_memory = {"kind": "run", "files": [], **manifest}, tables
        return results

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name!r} in {self._folder or 'memory'}>"

    def __fspath__(self) -> str:
        return str(self.folder)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if not any(name in tables for tables in TABLES.values()):
            raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")
        setattr(self, name, table := self._load(name))
        return table

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *filter(self.has, self.declared)})

    @property
    def folder(self) -> Path:
        """The folder that holds the results."""
        if self._folder is None:
            raise MissingTable("These results are in memory. For a folder, use `run`.")
        return self._folder

    @property
    def name(self) -> str:
        """The study's name."""
        return self.manifest["study"]["name"]

    @property
    def kind(self) -> str:
        """The command that made the results, such as "run" or "optimise"."""
        return self.manifest["kind"]

    @property
    def engine_runs(self) -> int:
        """The number of times that EnergyPlus had to run for these results."""
        return self.manifest.get("engine_runs", 0)

    @property
    def declared(self) -> dict[str, Table]:
        """The tables that results of this kind may have, with their columns' types, units and meanings."""
        return TABLES[self.kind]

    @property
    def private_buildings(self) -> list[str]:
        """The ids of the buildings of one to four homes whose metered use these results hold."""
        if "private" in self.manifest:
            return self.manifest["private"]["buildings"]
        name = BUILDING_TABLES.get(self.kind, "")
        is_calibrated = "calibration" in self.manifest and self.has(name)
        return homes_that_may_be_metered(getattr(self, name)) if is_calibrated else []

    def has(self, table: str) -> bool:
        """Say whether these results have a table, such as "sweeps"."""
        files = self.manifest["files"]
        file = LAYERS[table][0] if table in LAYERS else f"{table}.csv"
        return table in self._in_memory or file in files or has_table(files, table)

    def pieces(
        self, table: str, columns: Sequence[str] | None = None, *, summed: bool = False, **only: str
    ) -> Iterator[pd.DataFrame]:
        """Yield some columns of a long table, such as "ledger", a piece at a time, with text as categories.

        `only` keeps the rows of one `scenario`, `future` or `building_id`. With `summed`, rows that agree
        in the labels among `columns` may come already added.
        """
        self._require(table)
        if table in self._in_memory or f"{table}.csv" in self.manifest["files"]:
            rows = self._in_memory[table] if table in self._in_memory else getattr(self, table)
            rows = rows.loc[rows[list(only)].eq(list(only.values())).all(axis=1), list(columns or rows)]
            yield rows.astype({name: "category" for name in rows if rows[name].dtype.kind == "O"})
            return
        file, files = f"{table}.parquet", self.manifest["files"]
        with _reading(self.folder / (file if file in files else "accounts")):
            yield from read_pieces(self.folder, files, table, columns, only, summed)

    def rows(self, table: str, **only: str) -> pd.DataFrame:
        """Read a long table's rows for one `scenario`, `future` or `building_id`."""
        pieces = (
            piece.astype({name: piece[name].cat.categories.dtype for name in piece.select_dtypes("category")})
            for piece in self.pieces(table, None, summed=False, **only)
        )
        return pd.concat(pieces, ignore_index=True)

    def metrics(self, by: str | Sequence[str] = "element") -> pd.DataFrame:
        """Compute a run's metrics of Resch et al. (2020) over the longest horizon, by scenario and subpart.

        `by` names columns of `inventory`, such as building_id, element and item; [] is the neighbourhood.
        """
        keys = list(dict.fromkeys(["scenario", "future", *([by] if isinstance(by, str) else by)]))
        columns = list(dict.fromkeys([*keys, "mass_kg", "past", *TERMS]))
        table = metrics(self.pieces("inventory", columns), keys)
        plot_keys = [key for key in keys if key in ("scenario", "future", "building_id")]
        area_m2 = self.buildings[self.buildings["counted"]].groupby(plot_keys)["floor_area_m2"].sum()
        return table.join(area_m2, on=plot_keys)

    def totals(self, by: str | Sequence[str] = "stage") -> pd.DataFrame:
        """Sum a take-off's carbon and energy by alternative and by ledger columns, such as material."""
        if self.kind != "takeoff":
            raise InputError("Only a take-off has `totals`. A run's are in its `summary`.")
        keys = list(dict.fromkeys(["alternative", *([by] if isinstance(by, str) else by)]))
        for name in keys:
            look_up(dict.fromkeys(self.ledger), name, "column of the ledger", "totals")
        return self.ledger.groupby(keys, sort=False)[["kgco2e", "energy_mj"]].sum(min_count=1).reset_index()

    def require_whole(self) -> None:
        """Raise an error that names the first of the folder's tables that is missing or cut short."""
        for name in self.manifest["files"]:
            if name.endswith(".csv") and "/" not in name:
                self._check_lines(name)
            elif name.endswith(".parquet"):
                with _reading(self.folder / name):
                    pq.read_metadata(self.folder / name)

    def _load(self, name: str) -> pd.DataFrame:
        self._require(name)
        if name in self._in_memory:
            table = self._in_memory[name] if name in LAYERS else as_read_back(self._in_memory[name])
        elif name in LAYERS:
            with _reading(path := self.folder / LAYERS[name][0]):
                table = read_layer(path, LAYERS[name][1])
        elif (file := f"{name}.csv") in self.manifest["files"]:
            self._check_lines(file)
            table = read_csv(self.folder / file)
        elif name in ("massing", "shapes"):
            with _reading(path := self.folder / f"{name}.parquet"):
                table = gpd.read_parquet(path)
        else:
            table = self.rows(name)
        return migrate(name, table, self)

    def _require(self, table: str) -> None:
        if not self.has(table):
            needs = self.declared[table].needs if table in self.declared else ""
            if self._folder is None:
                needs = f"{needs} Long tables and maps need `run`.".strip()
                raise MissingTable(f"This assessment has no {table}. {needs}")
            needs = needs or "Run the study." * (self.kind == "check")
            raise MissingTable(f"The {self.kind} in {self.folder} has no {table}. {needs}".strip())
        if self._folder and (read_manifest(self.folder) or {}).get("id") != self.manifest["id"]:
            raise InputError(
                f"{self.folder} was replaced or removed after these results were opened, so their {table} "
                "is gone. To keep two results, give each run its own `out`."
            )

    def _check_lines(self, name: str) -> None:
        path, study = self.folder / name, self.manifest["study"]
        least = self.manifest.get("lines", {}).get(name, 1)
        if self.kind == "run" and name in ("summary.csv", "annual.csv"):  # older manifests have no count
            rows = len(study["horizons"]) if name == "summary.csv" else max(study["horizons"])
            least = 1 + rows * len(study["scenario"]) * max(len(study.get("future", ())), 1)
        if not path.is_file() or count_lines(path) < least:
            raise _damaged(path)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException) as error:
        raise _damaged(path) from error


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: this part of the results is missing or damaged. Copy it again, or run the study again."
    )
