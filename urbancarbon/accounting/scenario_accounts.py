"""The accounts of all plots of one scenario, added up. They hold no yearly emission factor."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import Term
from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.accounting.policies.bills import PlotBills
from urbancarbon.accounting.policies.standards import Liability
from urbancarbon.accounting.product import Product
from urbancarbon.findings import Findings


class Case(NamedTuple):
    """A scenario in a future."""

    scenario: str
    future: str


class Plots(NamedTuple):
    """The operational energy and the embodied carbon of some plots, with a column for each year."""

    building_ids: list[str]
    kwh: dict[str, Product]  # by carrier, to be multiplied by the yearly factor
    embodied_kgco2e: np.ndarray  # only for the draws
    # Not by year: the net present cost to owners and to society, before any price on operational carbon,
    # fines and the grid.
    present_costs: np.ndarray

    def operational_kgco2e(self, factors: EmissionFactors) -> np.ndarray:
        """Return plots × years, at a future's emission factors."""
        by_carrier = (kwh.by_year * factors[name].kgco2e_kwh for name, kwh in self.kwh.items())
        return sum(by_carrier, np.zeros(self.embodied_kgco2e.shape))


@dataclass(eq=False)
class ScenarioAccount:
    """The rows and the sums of all plots in one scenario and one climate."""

    # Pieces of the tables of buildings, states, benchmarks and compliance.
    frames: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    yearly: dict[str, np.ndarray] = field(default_factory=dict)  # columns of annual.csv
    peaks: dict[str, np.ndarray] = field(default_factory=dict)  # likewise
    # By year: the emissions of all but energy, and the energy that a yearly factor turns into emissions.
    kgco2e: dict[Term, np.ndarray] = field(default_factory=dict)
    timed_kwh: dict[Term, np.ndarray] = field(default_factory=dict)
    plots: list[Plots] = field(default_factory=list)
    new_homes: dict[str, np.ndarray] = field(default_factory=dict)
    # By carrier: the cost of its kWh in each year, in a row with taxes and a row without.
    energy_costs: dict[str, np.ndarray] = field(default_factory=dict)
    liabilities: list[Liability] = field(default_factory=list)
    bills: dict[str, PlotBills] = field(default_factory=dict)  # by building id
    networks: dict[str, NetworkAccount] = field(default_factory=dict)  # by name
    # By district, for each horizon's last year: the heat of the year, and then of each hour of its cold days.
    district_heat: dict[str, np.ndarray] = field(default_factory=dict)
    example_prices: set[str] = field(default_factory=set)
    findings: Findings = field(default_factory=Findings)

    def table(self, name: str) -> pd.DataFrame:
        """Join the pieces of one of its tables."""
        return join_frames(self.frames.get(name, []))

    def present_costs(self, factors: EmissionFactors, carbon_prices: np.ndarray) -> pd.DataFrame:
        """Return each counted plot's `present_costs`, with its operational carbon at 2 × years of prices."""
        ids, sums = list[str](), [np.zeros((0, 2))]
        for plots in self.plots:
            sums.append(plots.present_costs + plots.operational_kgco2e(factors) @ carbon_prices.T)
            ids += plots.building_ids
        return pd.DataFrame(np.concatenate(sums), pd.Index(ids, dtype=str))

    def operational_kgco2e(self, factors: EmissionFactors, horizons: Sequence[int]) -> pd.DataFrame:
        """Sum each counted plot's operational carbon, with a column for each horizon."""
        ids, sums = list[str](), [np.zeros((0, len(horizons)))]
        for plots in self.plots:
            sums.append(plots.operational_kgco2e(factors).cumsum(axis=1)[:, np.array(horizons) - 1])
            ids += plots.building_ids
        return pd.DataFrame(np.concatenate(sums), pd.Index(ids, dtype=str), list(horizons))


def join_frames(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join pieces of a table. A column that one piece has only blanks in takes the type of the others."""
    pieces = [frame for frame in frames if len(frame)] or [pd.DataFrame(columns=["building_id"])]
    return pd.concat(pieces, ignore_index=True).infer_objects()


def by_case(frames: Mapping[Case, Sequence[pd.DataFrame]]) -> pd.DataFrame:
    """Join the pieces that each case has of a table, after the columns `scenario` and `future`."""
    keys = case_columns(frames, [sum(map(len, pieces)) for pieces in frames.values()])
    rows = join_frames(piece for pieces in frames.values() for piece in pieces)
    return pd.concat([pd.DataFrame(keys), rows], axis=1)


def case_columns(cases: Collection[Case], counts: int | Sequence[int]) -> dict[str, Any]:
    """Make the columns `scenario` and `future` of a table that has so many rows for each case in turn."""
    rows = np.repeat(np.arange(len(cases)), counts)
    return {
        name: pd.Series([getattr(case, name) for case in cases], dtype=str).array.take(rows)
        for name in Case._fields
    }
