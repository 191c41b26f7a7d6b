"""Ledger lines as arrays, since a city has hundreds of millions. Only this module knows their layout."""

from collections.abc import Iterable, Sequence

import numpy as np

from urbancarbon.accounting.lines import MODULES, Line, LineKind, YearlyLines

_KIND, _MODULE, _IS_PRODUCTION, _YEAR, _QUANTITY, _FACTOR, _ENERGY_MJ = range(7)
_WIDTH = 7
_MODULE_NUMBERS = {module: number for number, module in enumerate(MODULES)}


class LedgerIndex:
    """Numbers the kinds of line of one study, and packs lines into arrays that use those numbers."""

    def __init__(self, years: range) -> None:
        self.years, self.kinds = years, list[LineKind]()
        self._codes: dict[LineKind, tuple[int, int, bool]] = {}

    def pack(self, lines: Iterable[Line]) -> "LedgerArray":
        """Single lines as an array."""
        rows = [
            (*self._code(line.kind), line.year, line.quantity, line.kgco2e_per_unit, line.energy_mj)
            for line in lines
        ]
        return LedgerArray(self, np.array(rows, float).reshape(-1, _WIDTH))

    def pack_yearly(self, runs: Sequence[YearlyLines]) -> "LedgerArray":
        """Runs of yearly lines as an array, without the lines whose quantity is 0."""
        cells, start = np.full((sum(len(run.years) for run in runs), _WIDTH), np.nan), 0
        for kind, years, quantities, factors in runs:
            rows, start = cells[start : start + len(years)], start + len(years)
            rows[:, :_YEAR], rows[:, _YEAR] = self._code(kind), np.arange(years.start, years.stop)
            rows[:, _QUANTITY], rows[:, _FACTOR] = quantities, factors
        return LedgerArray(self, cells[cells[:, _QUANTITY] != 0])

    def join(self, arrays: Sequence["LedgerArray"], scales: Sequence[float] | None = None) -> "LedgerArray":
        """Arrays one after another, with the quantities of each times its scale."""
        cells = np.concatenate([array._cells for array in arrays]) if arrays else np.zeros((0, _WIDTH))
        if scales:
            by_line = np.repeat(scales, [len(array._cells) for array in arrays])
            cells[:, _QUANTITY] *= by_line
            cells[:, _ENERGY_MJ] *= by_line
        return LedgerArray(self, cells)

    def _code(self, kind: LineKind) -> tuple[int, int, bool]:
        if kind not in self._codes:
            self._codes[kind] = len(self.kinds), _MODULE_NUMBERS[kind.module], kind.stage == "production"
            self.kinds.append(kind)
        return self._codes[kind]


class LedgerArray:
    """Many lines of the ledger, with a column for each of their fields."""

    __slots__ = ("_cells", "_sums", "index")

    def __init__(self, index: LedgerIndex, cells: np.ndarray) -> None:
        self.index, self._cells = index, cells
        self._sums: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def kind_numbers(self) -> np.ndarray:
        """Each line's kind, as an index into `index.kinds`."""
        return self._cells[:, _KIND].astype(np.int32)

    @property
    def years(self) -> np.ndarray:
        """Each line's calendar year."""
        return self._cells[:, _YEAR].astype(np.int64)

    @property
    def quantities(self) -> np.ndarray:
        """Each line's quantity, in its kind's unit."""
        return self._cells[:, _QUANTITY]

    @property
    def kgco2e_per_unit(self) -> np.ndarray:
        """Each line's emission factor."""
        return self._cells[:, _FACTOR]

    @property
    def energy_mj(self) -> np.ndarray:
        """Each line's embodied energy; NaN where it has none, or where that is unknown."""
        return self._cells[:, _ENERGY_MJ]

    @property
    def kgco2e(self) -> np.ndarray:
        """Each line's emissions."""
        return self.quantities * self.kgco2e_per_unit

    def in_year(self, year: int) -> "LedgerArray":
        """The same lines, all dated in one year."""
        cells = self._cells.copy()
        cells[:, _YEAR] = year
        return LedgerArray(self.index, cells)

    def yearly_kgco2e(self, *modules: str) -> np.ndarray:
        """The emissions of some modules in each year of the study."""
        if self._sums is None:
            self._sums = self._by_year(self._cells[:, _MODULE], len(MODULES), self.kgco2e)
        return self._sums[[_MODULE_NUMBERS[module] for module in modules]].sum(axis=0)

    def yearly_energy_mj(self) -> np.ndarray:
        """The embodied energy of what is made in each year; NaN where some of it is unknown."""
        return self._by_year(self._cells[:, _IS_PRODUCTION], 2, self.energy_mj)[1]

    def yearly_kgco2e_by_kind(self) -> dict[LineKind, np.ndarray]:
        """The emissions of each kind that has a line here, in each year of the study."""
        numbers, groups = np.unique(self.kind_numbers, return_inverse=True)
        sums = self._by_year(groups, len(numbers), self.kgco2e)
        return {
            self.index.kinds[number]: kgco2e for number, kgco2e in zip(numbers.tolist(), sums, strict=True)
        }

    def _by_year(self, groups: np.ndarray, count: int, amounts: np.ndarray) -> np.ndarray:
        years = self.index.years
        cells = (groups * len(years) + self._cells[:, _YEAR] - years.start).astype(int)
        return np.bincount(cells, amounts, count * len(years)).astype(float).reshape(count, len(years))
