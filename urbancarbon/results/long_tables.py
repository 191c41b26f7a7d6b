"""Read the tables that grow with buildings × years, such as the ledger, a piece at a time."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from urbancarbon.library.load import look_up

LONG_TABLES = ("ledger", "spans", "end_of_life", "inventory", "costs", "energy")


def has_table(files: Collection[str], table: str) -> bool:
    """Say whether `read_pieces` can give a table from a folder whose manifest lists `files`."""
    return f"{table}.parquet" in files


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
    path = folder / f"{table}.parquet"
    schema = pq.read_schema(path)
    types, names = dict(zip(schema.names, schema.types, strict=True)), list(columns or schema.names)
    read = list(dict.fromkeys([*names, *only]))
    texts = [
        name for name in read if look_up(types, name, "column", str(path)) in (pa.string(), pa.large_string())
    ]
    is_wanted = ds.scalar(True)
    for name, value in only.items():
        is_wanted &= ds.field(name) == value
    # The file's statistics rule out most row groups, so one building of a city is found quickly.
    groups = next(ds.dataset(path).get_fragments()).subset(is_wanted).row_groups
    with pq.ParquetFile(path, read_dictionary=texts) as file:
        for ids in [[group.id] for group in groups] or [[]]:
            rows = file.read_row_groups(ids, columns=read)
            yield (rows.filter(is_wanted) if only else rows).select(names).to_pandas()
