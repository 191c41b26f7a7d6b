"""One file's features, as every format hands them on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from urbancarbon.findings import Severity
from urbancarbon.site.read.use_names import UseMatch
from urbancarbon.tables.free_text import as_text
from urbancarbon.tables.headers import fold_name


class PendingFinding(NamedTuple):
    """A finding, made before the features have their ids."""

    row: int | None  # None where it concerns the whole file
    severity: Severity
    code: str
    message: str


class OpenOptions(NamedTuple):
    """The study's options for opening a file of footprints."""

    layer: str | None = None
    columns: tuple[str, ...] = ()  # named by the user, so they must be kept
    coordinates: Mapping[str, str] = MappingProxyType({})  # the named columns of `longitude` and `latitude`
    wants_lines: bool = False  # such as streets, in place of outlines


@dataclass
class FootprintFile:
    """The features of one file while it is read: their columns, geometry, roles and findings so far."""

    name: str
    cells: pd.DataFrame  # the file's own columns
    geometry: np.ndarray
    crs: CRS | None
    # The columns and units that the format itself fixes, under the keys of `[columns]`, and also `base`,
    # `base_storeys` and `roof_height`.
    format_columns: dict[str, str] = field(default_factory=dict)
    notes: list[PendingFinding] = field(default_factory=list)
    joined: list[str] = field(default_factory=list)  # columns that came from the user's attribute table
    untyped: list[str] = field(default_factory=list)  # columns whose numbers arrived as text
    surroundings: "FootprintFile | None" = None  # context that comes with the format
    folder: str = ""  # how `name` starts; errors give it, and findings leave it out
    from_points: bool = False  # its outlines only stand in for points
    # By column, what a register says that each of its values means.
    use_codes: dict[str, Callable[[str], UseMatch | None]] = field(default_factory=dict)
    status_codes: dict[str, Callable[[str], UseMatch | None]] = field(default_factory=dict)
    read: set[str] = field(default_factory=set)  # the columns that have been put to use
    solids: dict[int, Any] = field(default_factory=dict)  # by row, those that were levelled as they were read
    centre_deg: tuple[float, float] | None = None  # the site's longitude and latitude, once they are known
    role: np.ndarray = field(init=False)
    reason: np.ndarray = field(init=False)
    parent: np.ndarray = field(init=False)  # the row of a part's building, or -1

    def __post_init__(self) -> None:
        count = len(self.geometry)
        self.cells = self.cells.reset_index(drop=True).reindex(range(count)).rename(columns=str)
        self.cells = self.cells.loc[:, ~self.cells.columns.duplicated()]
        self.role = np.full(count, "building", dtype=object)
        self.reason = np.full(count, "", dtype=object)
        self.parent = np.full(count, -1)

    def __len__(self) -> int:
        return len(self.geometry)

    @property
    def counted(self) -> np.ndarray:
        """Which rows are buildings or their parts, rather than context or skipped."""
        return (self.role == "building") | (self.role == "part")

    def find(self, *names: str) -> str | None:
        """Return the first of these columns that the file has, ignoring case, spaces and punctuation."""
        by_folded = {fold_name(column): column for column in reversed(self.cells.columns)}
        for name in names:
            if name in self.cells.columns:
                return name
            if fold_name(name) in by_folded:
                return by_folded[fold_name(name)]
        return None

    def words(self, *names: str, as_read: bool = True) -> np.ndarray:
        """Return a column as lower-case text; blank if there is none."""
        column = self.find(*names)
        self.read |= {column} if column and as_read else set()
        if column is None:
            return np.full(len(self), "", dtype=object)
        codes, distinct = pd.factorize(as_text(self.cells[column]))
        return np.array([text.casefold() for text in distinct], dtype=object)[codes]

    def note(self, severity: Severity, code: str, message: str) -> None:
        """Record a finding about the whole file."""
        self.notes.append(PendingFinding(None, severity, code, f"{self.name}: {message}"))

    def note_rows(self, mask: np.ndarray, severity: Severity, code: str, text: str | Iterable[str]) -> None:
        """Record a finding for each row in `mask`, with one message for all or one for each."""
        rows = np.flatnonzero(mask).tolist()
        messages = [text] * len(rows) if isinstance(text, str) else text
        for row, message in zip(rows, messages, strict=True):
            self.notes.append(PendingFinding(row, severity, code, message))

    def skip(self, mask: np.ndarray, code: str, reason: str, severity: Severity = "info") -> None:
        """Leave the rows in `mask` and their parts out of the site, and record why."""
        mask = self._with_parts(mask) & (self.role != "skipped")
        self.note_rows(mask & (self.counted | (severity != "info")), severity, code, f"Left out: {reason}.")
        self.role[mask] = "skipped"
        self.reason[mask] = reason

    def make_context(self, mask: np.ndarray, reason: str) -> None:
        """Turn the rows in `mask` and their parts into context, which shades but is not counted."""
        mask = self._with_parts(mask) & self.counted
        self.role[mask] = np.where(self.role[mask] == "part", "context_part", "context").tolist()
        self.reason[mask] = reason

    def _with_parts(self, mask: np.ndarray) -> np.ndarray:
        return mask | ((self.parent >= 0) & mask[self.parent])
