"""The account of one plot in one scenario: its energy, inventory and ledger, and their sums by year.

Yearly emission factors come later, so that a change of one needs no new account.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting import ledger
from urbancarbon.accounting.factors.beyond_combustion import BeyondCombustion
from urbancarbon.accounting.factors.yearly import EmissionFactors, HourlyShapes
from urbancarbon.accounting.in_use import leak_lines, upkeep_lines
from urbancarbon.accounting.inventory import InventoryEntry, build_inventory
from urbancarbon.accounting.ledger_arrays import LedgerArray
from urbancarbon.accounting.lines import (
    ALL_OPERATIONAL,
    EMBODIED,
    END_OF_LIFE,
    UPFRONT,
    Line,
    LineKind,
    YearlyLines,
    yearly_kgco2e_by_kind,
)
from urbancarbon.accounting.pooled import PooledInventory, add_into
from urbancarbon.accounting.prices import Prices
from urbancarbon.accounting.unit_lines import UnitLedger, UnitLines
from urbancarbon.climate.periods import Climate
from urbancarbon.climate.weather import Weather
from urbancarbon.energy.operation import (
    BATTERY_LOSS,
    PV_CREDITED,
    PV_EXPORTED,
    PV_USED,
    OperatingConditions,
    Operation,
)
from urbancarbon.library.load import Library
from urbancarbon.scenario.timeline import BuildingLifespan, State, Timeline
from urbancarbon.vocabulary import CARRIERS, EndUse

SIZES = ("floor_area_m2", "dwellings", "occupants")
ENERGY = (*(f"{carrier}_kwh" for carrier in CARRIERS), "pv_kwh", "pv_exported_kwh", "battery_loss_kwh")
HEAT = ("heat_kwh", "mapped_heat_kwh")  # for rooms and water; and that of the buildings that are drawn
_COLUMNS_OF_PV = {
    PV_USED: ("pv_kwh",),
    PV_EXPORTED: ("pv_kwh", "pv_exported_kwh"),
    PV_CREDITED: (),
    BATTERY_LOSS: ("pv_kwh", "battery_loss_kwh"),
}


class AccountingSettings(NamedTuple):
    """What the accounts of all plots, scenarios and futures of a study share."""

    units: UnitLedger
    library: Library
    horizons: tuple[int, ...]
    excluded_end_uses: tuple[EndUse, ...]
    net_exports: bool
    prices: Prices | None
    beyond: BeyondCombustion

    def conditions(self, climate: Climate, today: Weather) -> OperatingConditions:
        """What the buildings operate in, in one future."""
        # PV that serves an end use which is left out must not lower the others. Netting credits all of it.
        uncredited = () if self.net_exports else self.excluded_end_uses
        return OperatingConditions(climate, today, self.library.settings.pv, uncredited)


class CountedEntry(NamedTuple):
    """An inventory entry, with one unit of it and the lines of that unit."""

    entry: InventoryEntry
    unit: InventoryEntry
    unit_lines: UnitLines


class PlotAccount:
    """Everything that one plot installs, uses and emits. `operations` has each of its states."""

    def __init__(
        self,
        timeline: Timeline,
        operations: Mapping[State, Operation],
        shapes: HourlyShapes,
        settings: AccountingSettings,
    ) -> None:
        units, library = settings.units, settings.library
        self.timeline, self.operations, self.rules, self._index = (
            timeline,
            operations,
            units.rules,
            units.index,
        )
        self.inventories = {lifespan: build_inventory(lifespan, library, operations) for lifespan in timeline}
        self.entries = [
            CountedEntry(entry, unit := units.unit_entry(entry), units.lines(unit))
            for entry in itertools.chain(*self.inventories.values())
        ]
        self.materials = self._index.join(
            [counted.unit_lines.lines for counted in self.entries],
            [counted.entry.item.quantity for counted in self.entries],
        )
        self.site_work = [line for lifespan in timeline for line in ledger.site_lines(lifespan)]
        self.energy = {
            state: list(
                ledger.energy_uses(operation, shapes, settings.excluded_end_uses, settings.net_exports)
            )
            for state, operation in operations.items()
        }
        for state, uses in self.energy.items():
            uses += list(settings.beyond.uses(state, uses))
        self.in_use = {
            state: [*leak_lines(operation, library, self.rules), *upkeep_lines(state, self.rules)]
            for state, operation in operations.items()
        }
        # By horizon: what taking down all that stands then would add.
        self.demolition = {
            horizon: self._demolition(self.rules.years[horizon - 1]) for horizon in settings.horizons
        }
        self.end_of_life = {horizon: self._end_of_life(horizon) for horizon in settings.horizons}

    def ledger(self, factors: EmissionFactors) -> LedgerArray:
        """All its lines, with the energy at these emission factors."""
        in_use: list[YearlyLines] = []
        for state, uses in self.energy.items():
            for kind, years, kwh, timing in uses:
                in_use.append(
                    YearlyLines(
                        kind, years, kwh, factors[kind.item].kgco2e_kwh[self.rules.span(years)] * timing
                    )
                )
            in_use += self.in_use[state]
        return self._index.join(
            [self.materials, self._index.pack(self.site_work), self._index.pack_yearly(in_use)]
        )

    @cached_property
    def timed_kwh(self) -> dict[LineKind, np.ndarray]:
        """By year, the energy whose product with its carrier's yearly factor is its emissions."""
        sums: dict[LineKind, np.ndarray] = defaultdict(self._zeros)
        for kind, years, kwh, timing in itertools.chain(*self.energy.values()):
            sums[kind][self.rules.span(years)] += kwh * timing
        return dict(sums)

    @cached_property
    def operational_kwh(self) -> dict[str, np.ndarray]:
        """The part of `timed_kwh` that is in modules B6 and B7, by carrier."""
        sums: dict[str, np.ndarray] = {}
        for kind, kwh in self.timed_kwh.items():
            if kind.module in ALL_OPERATIONAL:
                add_into(sums, {kind.item: kwh})
        return sums

    @cached_property
    def process_kgco2e(self) -> dict[LineKind, np.ndarray]:
        """By year, the emissions of site work, demolition, upkeep and refrigerant leaks."""
        sums = self._by_kind(self.site_work)
        for kind, years, quantities, factors in itertools.chain(*self.in_use.values()):
            sums.setdefault(kind, self._zeros())[self.rules.span(years)] += quantities * factors
        return sums

    @cached_property
    def yearly(self) -> dict[str, np.ndarray]:
        """Its sizes, energy and embodied carbon in each year. Module D lacks exported electricity."""
        sums = {name: self._zeros() for name in (*SIZES, *ENERGY, *HEAT)}
        for state, operation in self.operations.items():
            span = self.rules.span(state.years)
            sums["floor_area_m2"][span], sums["dwellings"][span] = (
                state.massing.floor_area_m2,
                state.dwellings,
            )
            sums["occupants"][span] = sum(
                massing.floor_area_m2 * design.parameters.occupants_m2 for massing, design in state.sections
            )
            for name in HEAT[: 1 + state.building.is_drawn]:
                sums[name][span] = operation.heat_kwh
            for flow, shares in operation.flows:
                for name in _COLUMNS_OF_PV.get(flow.use, (f"{flow.carrier}_kwh",)):
                    sums[name][span] += flow.annual_kwh * shares
        return sums | {
            "embodied_kgco2e": sum(self.process_kgco2e.values(), self.materials.yearly_kgco2e(*EMBODIED)),
            "module_d_kgco2e": self.materials.yearly_kgco2e("D"),
            "biogenic_kgco2e": self.materials.yearly_kgco2e("biogenic"),
            "embodied_energy_mj": self.materials.yearly_energy_mj(),
        }

    def pooled(self) -> PooledInventory:
        """Its share of a scenario's pooled inventory, without the energy."""
        quantities: dict[InventoryEntry, float] = defaultdict(float)
        for entry, unit, _ in self.entries:
            quantities[unit] += entry.item.quantity
        return PooledInventory(
            quantities, self.process_kgco2e, self._by_kind(itertools.chain(*self.demolition.values()))
        )

    def upfront_kgco2e(self, lifespan: BuildingLifespan) -> float:
        """A1 to A5 of one of its new buildings. A plot has only one of those in any year."""
        year = lifespan.building.first_year
        on_site = sum(
            line.kgco2e for line in self.site_work if line.year == year and line.kind.module in UPFRONT
        )
        return float(self.materials.yearly_kgco2e(*UPFRONT)[year - self.rules.years.start]) + on_site

    def end_of_life_kgco2e(self, horizon: int) -> float:
        """C1 to C4 of what stands at a horizon; NaN where the library has no end of life."""
        if not self.rules.has_handling:
            return math.nan
        return float(self.end_of_life[horizon].yearly_kgco2e(*END_OF_LIFE)[horizon - 1])

    def _demolition(self, year: int) -> list[Line]:
        standing = (state for state in self.operations if year in state.years)
        return [
            line for state in standing for line in ledger.demolition_lines(state.massing, state.design, year)
        ]

    def _end_of_life(self, horizon: int) -> LedgerArray:
        year = self.rules.years[horizon - 1]
        standing = [counted for counted in self.entries if year in counted.entry.years]
        return self._index.join(
            [
                self._index.pack(self.demolition[horizon]),
                *(counted.unit_lines.end_of_life for counted in standing),
            ],
            [1, *(counted.entry.item.quantity for counted in standing)],
        ).in_year(year)

    def _by_kind(self, lines: Iterable[Line]) -> dict[LineKind, np.ndarray]:
        return yearly_kgco2e_by_kind(lines, self.rules.years)

    def _zeros(self) -> np.ndarray:
        return np.zeros(len(self.rules.years))
