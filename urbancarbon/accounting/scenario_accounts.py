"""The accounts of many plots of one scenario, added up. They hold no yearly emission factor."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.peaks import DistrictLoad
from urbancarbon.accounting.policies.bills import PlotBills
from urbancarbon.accounting.policies.standards import Liability
from urbancarbon.accounting.pooled import PooledInventory, add_into
from urbancarbon.accounting.rows import Row
from urbancarbon.climate.periods import Climate
from urbancarbon.findings import Findings

_ROWS_AT_ONCE = 2000
TABLES = ("buildings", "states", "benchmarks", "compliance")


class Case(NamedTuple):
    """A scenario in a future."""

    scenario: str
    future: str


class RowTable:
    """A table that is gathered by the row, and then held as columns, which take a tenth of the room."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._frames, self._rows = list[pd.DataFrame](), list(rows)

    def __len__(self) -> int:
        return len(self._rows) + sum(map(len, self._frames))

    def extend(self, rows: Iterable[Row]) -> None:
        """Add rows at the end."""
        self._rows += rows
        if len(self._rows) >= _ROWS_AT_ONCE:
            self._frames.append(pd.DataFrame(self._rows))
            self._rows = []

    def add(self, other: "RowTable") -> None:
        """Add another table's rows at the end, and leave it as it is."""
        if other._frames:
            self._frames, self._rows = [*self._as_frames(), *other._frames], []
        self.extend(other._rows)

    def frame(self) -> pd.DataFrame:
        """All the rows as a new DataFrame."""
        return pd.concat(self._as_frames() or [pd.DataFrame(columns=["building_id"])], ignore_index=True)

    def _as_frames(self) -> list[pd.DataFrame]:
        return [*self._frames, pd.DataFrame(self._rows)] if self._rows else self._frames


class PlotsEnergy(NamedTuple):
    """The operational energy of some plots, and their embodied carbon."""

    building_ids: list[str]
    kwh: dict[str, np.ndarray]  # by carrier: plots × years, to be multiplied by the yearly factor
    embodied_kgco2e: np.ndarray  # plots × years, only for the draws

    @classmethod
    def of(cls, plots: Mapping[str, tuple[Mapping[str, np.ndarray], np.ndarray]]) -> "PlotsEnergy":
        """From each plot's `operational_kwh` and its yearly embodied carbon, by building id."""
        energy, embodied = zip(*plots.values(), strict=True)
        none, carriers = np.zeros_like(embodied[0]), {carrier for kwh in energy for carrier in kwh}
        kwh = {carrier: np.array([kwh.get(carrier, none) for kwh in energy]) for carrier in sorted(carriers)}
        return cls(list(plots), kwh, np.array(embodied, np.float32))


@dataclass(eq=False)
class ScenarioAccount:
    """The rows and the sums of some plots in one scenario and one climate."""

    rows: dict[str, RowTable] = field(default_factory=lambda: {name: RowTable() for name in TABLES})
    yearly: dict[str, np.ndarray] = field(default_factory=dict)  # as a plot's, with any costs
    timed_kwh: dict[LineKind, np.ndarray] = field(default_factory=dict)
    plots_energy: list[PlotsEnergy] = field(default_factory=list)
    pool: PooledInventory = field(default_factory=PooledInventory)
    new_homes: dict[str, np.ndarray] = field(default_factory=dict)
    energy_costs: dict[str, np.ndarray] = field(default_factory=dict)  # by carrier and year
    liabilities: list[Liability] = field(default_factory=list)
    bills: dict[str, PlotBills] = field(default_factory=dict)  # by building id
    example_prices: set[str] = field(default_factory=set)
    findings: Findings = field(default_factory=Findings)
    load: DistrictLoad = field(default_factory=DistrictLoad)
    peaks: dict[str, np.ndarray] = field(default_factory=dict)  # by year; `close` finds them

    def add(self, other: "ScenarioAccount") -> None:
        """Add the account of more plots."""
        for name, rows in other.rows.items():
            self.rows[name].add(rows)
        add_into(self.yearly, other.yearly)
        add_into(self.timed_kwh, other.timed_kwh)
        add_into(self.new_homes, other.new_homes)
        add_into(self.energy_costs, other.energy_costs)
        self.plots_energy += other.plots_energy
        self.liabilities += other.liabilities
        self.bills |= other.bills
        self.pool.add(other.pool)
        self.example_prices |= other.example_prices
        self.findings.rows += other.findings.rows
        self.load.add(other.load)

    def close(self, climate: Climate) -> None:
        """Once all plots are in: find the district's peaks, and let go of its hours."""
        self.peaks, self.load = self.load.yearly_peaks(climate), DistrictLoad()


def case_columns(cases: Collection[Case], counts: int | Sequence[int]) -> dict[str, Any]:
    """The columns `scenario` and `future` of a table that has so many rows for each case in turn."""
    rows = np.repeat(np.arange(len(cases)), counts)
    return {
        name: pd.Series([getattr(case, name) for case in cases], dtype=str).array.take(rows)
        for name in Case._fields
    }
