"""The account of one plot in one scenario: what it installs, and how it operates."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.carbon.activities import Activity, energy_rate, energy_uses, occupants, water_use
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.factors.beyond_combustion import BeyondCombustion
from urbancarbon.accounting.factors.futures import upstream_item
from urbancarbon.accounting.inventory import Installed
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.energy.connection import BATTERY_LOSS, PV_EXPORTED, PV_USED
from urbancarbon.energy.operation import Operation
from urbancarbon.library.load import Library
from urbancarbon.scenario.timeline import BuildingLifespan, State
from urbancarbon.vocabulary import CARRIERS, EndUse

SIZES = ("floor_area_m2", "dwellings", "occupants")
BOUGHT = tuple(f"{carrier}_kwh" for carrier in CARRIERS)
OF_PV = ("pv_kwh", "pv_exported_kwh", "battery_loss_kwh")
HEAT = ("heat_kwh", "mapped_heat_kwh")  # for rooms and water; and that of the buildings that are drawn
YEARLY = (*SIZES, *BOUGHT, *OF_PV, *HEAT)


class AccountingSettings(NamedTuple):
    """All that the accounts of a study's plots, scenarios and futures share."""

    rules: Rules
    library: Library
    horizons: tuple[int, ...]
    excluded_end_uses: tuple[EndUse, ...]
    net_exports: bool
    prices: Prices | None
    beyond: BeyondCombustion
    districts: pd.Series | None = None  # by building id

    @property
    def last_years(self) -> list[int]:
        """The calendar year with which each horizon ends."""
        return [self.rules.years[horizon - 1] for horizon in self.horizons]

    @property
    def uncredited(self) -> tuple[EndUse, ...]:
        """The end uses for which PV earns no credit: those left out, unless all of its output is netted."""
        return () if self.net_exports else self.excluded_end_uses


class PlotAccount:
    """One plot in one scenario. It holds the hours of its states, so it is let go once it is entered."""

    def __init__(
        self,
        building_id: str,
        inventories: Mapping[BuildingLifespan, list[Installed]],
        operations: Mapping[State, Operation],
        settings: AccountingSettings,
        networks: Mapping[str, NetworkAccount] = MappingProxyType({}),
    ) -> None:
        self.building_id, self.timeline, self.rules = building_id, tuple(inventories), settings.rules
        self.inventories, self.operations = inventories, operations
        # For the states that are on one of the study's networks.
        self.networks = {
            each: networks[name] for each in operations if (name := each.design.network) in networks
        }
        self.energy = {
            state: list(_energy(operation, settings, self.networks.get(state)))
            for state, operation in operations.items()
        }
        self.yearly = np.zeros((len(YEARLY), len(self.rules.years)))  # a row for each of `YEARLY`
        sizes, bought, pv, heat = _blocks(self.yearly)
        for state, operation in operations.items():
            span = operation.span
            sizes[:, span] = [state.massing.floor_area_m2], [state.dwellings], [occupants(state)]
            by_carrier = operation.connections[0].supply.plant.by_carrier
            bought += by_carrier @ operation.kwh @ operation.timings.shares
            if state.design.network:
                bought[CARRIERS.index("district_heat"), span] = 0
            for purchase, kwh in (
                self.networks[state].counted_kwh(operation) if state in self.networks else ()
            ):
                bought[CARRIERS.index(purchase.carrier), span] += kwh
            heat[: 1 + state.building.is_drawn, span] = operation.heat_kwh
            if operation.pv_kwh:
                used, exported, lost = (
                    operation.pv_kwh[flow] for flow in (PV_USED, PV_EXPORTED, BATTERY_LOSS)
                )
                pv[:, span] = used + exported + lost, exported, lost


def _blocks(yearly: np.ndarray) -> tuple[np.ndarray, ...]:
    first_pv = len(SIZES) + len(BOUGHT)
    return (
        yearly[: len(SIZES)],
        yearly[len(SIZES) : first_pv],
        yearly[first_pv : -len(HEAT)],
        yearly[-len(HEAT) :],
    )


def _energy(
    operation: Operation, settings: AccountingSettings, network: NetworkAccount | None
) -> Iterator[Activity]:
    """Yield a state's energy; once more for each carrier that has an upstream factor; and any water."""
    of_network = network.energy_uses(operation, settings.excluded_end_uses) if network else ()
    for use in (*energy_uses(operation, settings.excluded_end_uses, settings.net_exports), *of_network):
        yield use
        if (kind := use.rate.kind).item in settings.beyond.upstream_of:
            yield Activity(
                energy_rate(kind.module, kind.part, upstream_item(kind.item)), use.timings, use.quantities
            )
    if settings.beyond.water_kgco2e_m3 is not None:
        yield water_use(operation.state, settings.rules.years)
