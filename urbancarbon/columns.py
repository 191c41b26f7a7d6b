"""The tables that commands write, and their columns, as `columns.toml` declares them."""

import datetime
import itertools
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from urbancarbon.study.parameters import PARAMETER_NAMES
from urbancarbon.vocabulary import CARRIERS, END_USES

_TYPES = {
    **{"text": str, "text or blank": str, "whole": int, "number": float, "yes or no": bool},
    **{"time": datetime.datetime, "shape": object, "any": object},
}
_PLACEHOLDERS = {"<carrier>": CARRIERS, "<end use>": END_USES, "<parameter>": PARAMETER_NAMES}


class Column(NamedTuple):
    """A declared column, or a family of them such as `{low,high}_kgco2e`."""

    pattern: str
    type: str
    unit: str
    meaning: str
    privacy: str = ""  # "open" for a number that does not follow from a building's energy


class Table(NamedTuple):
    """A declared table. The heading of `columns.toml` explains the fields."""

    files: list[str]
    row: str
    columns: dict[str, Column]  # by name, with <H> in place of a horizon
    needs: str = ""
    private: Literal["always", "with totals", "never"] = "always"
    like: str = ""

    @property
    def types(self) -> dict[str, type]:
        """The Python type of each column, in the declared order."""
        return {name: _TYPES[column.type] for name, column in self.columns.items()}

    def column(self, name: str) -> Column | None:
        """Find the declaration of one of the table's columns, such as `total_kgco2e_50y`."""
        return self.columns.get(re.sub(r"_\d+y$", "_<H>y", name))


def expand(pattern: str, placeholders: Mapping[str, Sequence[str]] = _PLACEHOLDERS) -> list[str]:
    """List the names that a pattern stands for: `a_{b,c}` gives `a_b` and `a_c`."""
    for placeholder, names in placeholders.items():
        pattern = pattern.replace(placeholder, f"{{{','.join(names)}}}")
    choices = (part.split(",") for part in re.split("[{}]", pattern))
    return ["".join(parts) for parts in itertools.product(*choices)]


def hour_starts(years: ArrayLike, hours: ArrayLike) -> np.ndarray:
    """Make the `time` column: the start of each hour, from 0 to 8,759, in a calendar year.

    An hour keeps its month and day of the weather's year, so a leap year has no 29 February.
    """
    starts = np.datetime64("1970-01-01", "ms") + np.asarray(hours).astype("timedelta64[h]")  # no leap year
    months = starts.astype("datetime64[M]")
    return months + (np.asarray(years) - 1970).astype("timedelta64[Y]") + (starts - months)


def _read_tables(path: Path) -> dict[str, dict[str, Table]]:
    first_declared: dict[str, Column] = {}

    def columns_of(entries: list[Any]) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for entry in entries:
            if isinstance(entry, str):
                patterns = re.findall(r"(?:<.*?>|\S)+", entry)
                columns |= {name: first_declared[name] for each in patterns for name in expand(each)}
            else:
                columns |= dict.fromkeys(expand(entry[0]), Column(*entry))
        first_declared.update(columns | first_declared)
        return columns

    tables: dict[str, dict[str, Table]] = {}
    for command, by_name in tomllib.loads(path.read_text(encoding="utf-8")).items():
        tables[command] = {}
        for name, keys in by_name.items():
            if "like" in keys:
                other_command, other_name = keys["like"].split(".")
                tables[command][name] = tables[other_command][other_name]._replace(**keys)
            else:
                columns = columns_of(keys["columns"])
                tables[command][name] = Table(**{"files": [f"{name}.csv"], **keys, "columns": columns})
    return tables


TABLES = _read_tables(Path(__file__).with_suffix(".toml"))  # by command, such as "run", and by name
# These are text even where they look like numbers, and "" where they are blank.
TEXT_COLUMNS = frozenset(
    name
    for tables in TABLES.values()
    for table in tables.values()
    for name, column in table.columns.items()
    if column.type == "text"
)
