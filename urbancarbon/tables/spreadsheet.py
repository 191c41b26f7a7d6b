"""Result tables as CSV that a spreadsheet opens safely, and that read back unchanged."""

import contextlib
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from urbancarbon.errors import InputError

# Text that already looks guarded is guarded again, so that reading takes off exactly one apostrophe.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)

# The columns of result tables that are text even where they look like numbers.
TEXT_COLUMNS = (
    *("scenario", "future", "building_id", "parent_id", "status", "reason", "source", "subject"),
    *("archetype", "use", "structure", "severity", "code", "message", "of", "by", "name", "sweep"),
    *("band_by_use", "band_by_material", "band_by_storeys", "band_by_area", "confused_with", "district"),
    *("element_id", "level", "material", "given_material", "note", "type", "alternative", "volume_from"),
    *("standard", "heating", "changed_for_cap", "option", "rule"),
)


def guarded(text: str) -> str:
    """An apostrophe in front keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _is_formula(text) else text


def unguarded(text: str) -> str:
    """The text that `guarded` was given."""
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table without its index, in UTF-8, with floats to their last digit and no text as a formula."""
    safe = pd.DataFrame({guarded(str(name)): _on_text(column, guarded) for name, column in frame.items()})
    safe.to_csv(path, index=False, lineterminator="\r\n")


def read_result_csv(path: Path, text_columns: Iterable[str] = ()) -> pd.DataFrame:
    """What `write_csv` wrote. Blank cells are "" in `text_columns`, and NaN in the others."""
    try:
        cells = pd.read_csv(path, dtype=str, na_filter=False, skip_blank_lines=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: this result table is missing or damaged. Run the study again.") from error
    texts = set(text_columns)
    columns = {unguarded(name): column for name, column in cells.items()}
    return pd.DataFrame(
        {
            name: _on_text(column, unguarded) if name in texts else _typed(column)
            for name, column in columns.items()
        }
    )


def as_read_back(frame: pd.DataFrame) -> pd.DataFrame:
    """A result table with the types and blanks that it would have after `write_csv` and `read_result_csv`."""

    def read_back(name: str, column: pd.Series) -> pd.Series:
        if column.dtype.kind in "biuf" and name not in TEXT_COLUMNS:
            return column
        texts = column.astype(str).where(column.notna(), "")
        return texts if name in TEXT_COLUMNS else _typed(_on_text(texts, guarded))

    return pd.DataFrame({name: read_back(str(name), column) for name, column in frame.items()})


def _typed(column: pd.Series) -> pd.Series:
    """Arrow's conversion is exact, which that of pandas is not in every version."""
    if len(column) and column.iloc[0] in ("True", "False") and column.isin(["True", "False"]).all():
        return column == "True"
    texts = pa.array(column, pa.string())
    texts = pc.if_else(pc.equal(texts, ""), "nan", texts)
    for kind in (pa.int64(), pa.float64()):
        with contextlib.suppress(pa.ArrowInvalid):
            texts[:1].cast(kind)  # fails at once for most columns of another kind
            return pd.Series(texts.cast(kind).to_numpy(), copy=True)
    return _on_text(column.where(column != ""), unguarded)


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _PLAIN_NUMBER.fullmatch(text)


def _on_text(column: pd.Series, change: Callable[[str], str]) -> pd.Series:
    if column.empty or column.dtype.kind != "O":
        return column
    # Each distinct text is looked at once, and most columns need no change at all.
    changed = {
        cell: new for cell in column.unique() if isinstance(cell, str) and (new := change(cell)) != cell
    }
    return column.map(lambda cell: changed.get(cell, cell)) if changed else column
