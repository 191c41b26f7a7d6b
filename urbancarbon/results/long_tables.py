"""Write and read the tables that grow with buildings × years, such as the ledger, a piece at a time.

A run records its accounts in a compact form. Each long table that is short enough is then written from that.
If one is not, the compact form stays in the folder, and that table is made from it whenever it is read.
"""

import contextlib
import datetime
import itertools
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from urbancarbon.accounting.long_tables import BOOK_OF, LongTables
from urbancarbon.columns import TABLES
from urbancarbon.library.load import look_up

MOST_LINES = 5_000_000  # of a table that is written unasked
_ACCOUNTS = "accounts"
_ACCOUNTS_A_PIECE = {"ledger": 64, "costs": 256}  # each gives some 500,000 lines
_TYPES = {
    **{str: pa.dictionary(pa.int32(), pa.string()), int: pa.int64(), float: pa.float64(), bool: pa.bool_()},
    datetime.datetime: pa.timestamp("ms"),
}


class LongTableFiles:
    """Writes pieces of tables to a Parquet file each. `finish` adds the tables that are made from them."""

    def __init__(self, folder: Path, hourly: bool) -> None:
        self._folder, self._writers, self._stack = (
            folder,
            dict[str, pq.ParquetWriter](),
            contextlib.ExitStack(),
        )
        (folder / _ACCOUNTS).mkdir()
        for name in ("hourly", "hourly_district") if hourly else ():
            self.write(name, _schema(name).empty_table())

    def __enter__(self) -> "LongTableFiles":
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def write(self, name: str, piece: pa.Table) -> None:
        """Add rows to the table of that name."""
        if name in TABLES["run"]:
            piece = piece.select(_schema(name).names).cast(_schema(name))
        if name not in self._writers:
            self._writers[name] = self._stack.enter_context(
                _open(self._folder / f"{name}.parquet", piece.schema)
            )
        if len(piece):
            self._writers[name].write_table(piece)

    def finish(self, at_any_size: bool) -> None:
        """Write each table of up to `MOST_LINES` lines from the recorded accounts; or all, `at_any_size`."""
        self._stack.close()
        tables = [table for table, book in BOOK_OF.items() if f"{_ACCOUNTS}/{book}" in self._writers]
        made = _made_from(self._folder)
        for table in tables:
            groups = _row_groups(self._folder / _ACCOUNTS / f"{BOOK_OF[table]}.parquet", None, {})
            counts = itertools.accumulate(made.count(table, accounts) for accounts in groups)
            if at_any_size or all(count <= MOST_LINES for count in counts):
                for piece in _make_pieces(self._folder, made, table, _schema(table).names):
                    self.write(table, pa.Table.from_pandas(piece, preserve_index=False))
        if self._writers.keys() >= set(tables):
            shutil.rmtree(self._folder / _ACCOUNTS)


def has_table(files: Collection[str], table: str) -> bool:
    """Say whether `read_pieces` can give a table from a folder whose manifest lists `files`."""
    return f"{table}.parquet" in files or f"{_ACCOUNTS}/{BOOK_OF.get(table)}.parquet" in files


def read_pieces(
    folder: Path,
    files: Collection[str],
    table: str,
    columns: Sequence[str] | None,
    only: Mapping[str, str] = {},
    summed: bool = False,
) -> Iterator[pd.DataFrame]:
    """Yield some `columns` of a long table, or all, with text as categories. There is at least one piece.

    `only` keeps the rows with a given scenario, future or building_id. `summed` says that the caller only
    adds the amounts up, so rows that agree in the labels among `columns` may come already added.
    """
    path, is_written = folder / f"{table}.parquet", f"{table}.parquet" in files
    schema = pq.read_schema(path) if is_written else _schema(table)
    names = list(columns or schema.names)
    for name in names:
        look_up(dict.fromkeys(schema.names), name, "column", str(path))
    if is_written:
        texts = [field.name for field in schema if field.type in (pa.string(), pa.large_string())]
        return (rows.select(names).to_pandas() for rows in _row_groups(path, [*names, *only], only, texts))
    return _make_pieces(folder, _made_from(folder), table, names, only, summed)


def _made_from(folder: Path) -> LongTables:
    return LongTables(lambda name: pq.read_table(folder / f"{name}.parquet"))


def _make_pieces(
    folder: Path,
    made: LongTables,
    table: str,
    columns: Sequence[str],
    only: Mapping[str, str] = {},
    summed: bool = False,
) -> Iterator[pd.DataFrame]:
    size, is_empty = _ACCOUNTS_A_PIECE.get(table, 2048), True
    for accounts in _row_groups(folder / _ACCOUNTS / f"{BOOK_OF[table]}.parquet", None, only):
        for first in range(0, len(accounts), size):
            yield from made.pieces(table, accounts.slice(first, size), columns, summed)
            is_empty = False
    if is_empty:
        yield _schema(table).empty_table().select(columns).to_pandas()


def _row_groups(
    path: Path, columns: Sequence[str] | None, only: Mapping[str, str], texts: Sequence[str] = ()
) -> Iterator[pa.Table]:
    is_wanted = ds.scalar(True)
    for name, value in only.items():
        is_wanted &= ds.field(name) == value
    # The file's statistics rule out most row groups, so one building of a city is found quickly.
    groups = next(ds.dataset(path).get_fragments()).subset(is_wanted).row_groups
    with pq.ParquetFile(path, read_dictionary=texts) as file:
        for ids in [[group.id] for group in groups] or [[]]:
            rows = file.read_row_groups(ids, columns=columns and list(dict.fromkeys(columns)))
            yield rows.filter(is_wanted) if only else rows


def _schema(table: str) -> pa.Schema:
    return pa.schema({name: _TYPES[kind] for name, kind in TABLES["run"][table].types.items()})


def _open(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    few_values = [
        field.name for field in schema if field.type != pa.float64() or field.name.endswith("per_unit")
    ]
    return pq.ParquetWriter(
        path,
        schema,
        compression="zstd",
        store_schema=False,  # so that its text is read back as plain text
        use_dictionary=few_values,
        write_statistics=[*{"building_id", "scenario"} & set(schema.names)],
    )
