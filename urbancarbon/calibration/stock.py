"""The metered buildings and their bills, as arrays.

A row is a section of a building. A group is the buildings on one meter, mostly one. A series is the bills of
one group for one fuel.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.calibrated import shape_terms
from urbancarbon.building.design import Design
from urbancarbon.building.mixes import with_known_plant
from urbancarbon.calibration.signatures import Signatures
from urbancarbon.emulator.features import BuildingFeatures
from urbancarbon.meters.cleaning import MeterGroup
from urbancarbon.scenario.timeline import State
from urbancarbon.site.massing import Site
from urbancarbon.vocabulary import END_USES


class KnownBuildings(NamedTuple):
    """A study's buildings as their footprints, columns and archetypes have them, without their meters."""

    states: Mapping[str, State]  # by building id
    # From a building's id, the parameters that its columns give, which are not calibrated.
    given: Callable[[str], set[str]]
    archetypes: Archetypes
    site: Site
    designs: Sequence[Design]  # of all buildings, metered or not
    source: str  # what to call the study in a message


@dataclass(frozen=True)
class UncalibratedModel:
    """The features and the simulated energy of all rows, under one assumption about their plant."""

    features: BuildingFeatures
    is_free: dict[str, np.ndarray]  # by input: whether a row's value is unknown, and so is calibrated
    delivered_kwh_m2: np.ndarray  # rows × end uses × months


@dataclass(frozen=True)
class MeteredStock:
    """The metered buildings, their bills, and which end uses each meter measures."""

    states: list[State]  # as the archetypes have them
    inferred_plant: dict[str, dict[str, Any]]  # by building id: the parameters that its meters show
    rows: pd.DataFrame  # building (its position), archetype, area_m2 (as reported)
    demand_kwh_m2: np.ndarray  # rows × heating and cooling × months, by the engine, before calibration
    as_archetype: UncalibratedModel  # with the archetypes' plant, as a building without a meter has
    as_metered: UncalibratedModel  # with the inferred plant
    groups: list[MeterGroup]
    series: pd.DataFrame  # group (its position), fuel
    feeds: pd.DataFrame  # row, end_use (its position), a series that measures it, and its share
    bills: pd.DataFrame  # series, start, stop, kwh
    signatures: Signatures

    @property
    def ids(self) -> list[str]:
        """The buildings' ids, in the order of `states`."""
        return [state.building.id for state in self.states]

    @cached_property
    def labels(self) -> np.ndarray:
        """The ids of each group's buildings as one text, as tables and findings give them."""
        return np.array(["; ".join(group) for group in self.groups], object)

    def named_series(self, series: pd.Series) -> pd.DataFrame:
        """Return the `building_id` and the `fuel` of each of some series, which are given by position."""
        chosen = self.series.loc[series].reset_index()
        return pd.DataFrame({"building_id": self.labels[chosen["group"]].tolist(), "fuel": chosen["fuel"]})

    @cached_property
    def month_shares(self) -> np.ndarray:
        """The share of each month that a bill covers, as bills × months."""
        spans, span_of_bill = np.unique(self.bills[["start", "stop"]].to_numpy(), axis=0, return_inverse=True)
        shares = []
        for start, stop in spans:
            days = pd.DatetimeIndex(np.arange(start, stop).astype("datetime64[D]"))
            shares.append(np.bincount(days.month - 1, 1 / days.days_in_month, 12))
        return np.array(shares)[span_of_bill.ravel()]

    @cached_property
    def is_annual(self) -> bool:
        """Whether all bills cover whole years, and so say nothing of the seasons."""
        return bool(np.ptp(self.month_shares, axis=1).max() < 0.1)

    @cached_property
    def _to_series(self) -> sparse.csr_array:
        cells = self.feeds["series"], self.feeds["row"] * len(END_USES) + self.feeds["end_use"]
        area_m2 = self.rows["area_m2"].to_numpy()[self.feeds["row"]] * self.feeds["share"].to_numpy()
        return sparse.csr_array((area_m2, cells), shape=(len(self.series), len(self.rows) * len(END_USES)))

    def series_kwh(self, kwh_m2: np.ndarray) -> np.ndarray:
        """Return the meters' readings, series × periods, given energy as rows × end uses × periods."""
        return self._to_series @ kwh_m2.reshape(-1, kwh_m2.shape[-1])

    def period_shares(self, periods: int) -> np.ndarray:
        """Return the share of each period that a bill covers, as bills × periods. A year has 12, or one."""
        return self.month_shares if periods == 12 else self.month_shares.mean(axis=1, keepdims=True)

    def bill_kwh(self, kwh_m2: np.ndarray) -> np.ndarray:
        """Return the kWh that each bill would have, given energy as rows × end uses × periods."""
        shares = self.period_shares(kwh_m2.shape[-1])
        return (self.series_kwh(kwh_m2)[self.bills["series"]] * shares).sum(axis=1)

    def sum_by_series(self, by_bill: Any) -> np.ndarray:
        """Sum a value for each bill into one for each series."""
        return np.bincount(self.bills["series"], by_bill, len(self.series))

    def sum_by_group(self, by_series: Any) -> np.ndarray:
        """Sum a value for each series into one for each group of buildings."""
        return np.bincount(self.series["group"], by_series, len(self.groups))

    def sum_by_building(self, by_row: np.ndarray) -> np.ndarray:
        """Sum a value for each row into one for each building."""
        return np.bincount(self.rows["building"], by_row, len(self.states))

    @cached_property
    def yearly_metered_kwh(self) -> np.ndarray:
        """Each series' kWh in a whole year. Missing days are filled as the uncalibrated model has them."""
        model, days = self.as_metered.delivered_kwh_m2, self.sum_by_series(self.month_shares.mean(axis=1))
        year, covered = self.series_kwh(model).sum(axis=1), self.sum_by_series(self.bill_kwh(model))
        follows_model = covered > 0.1 * year * days
        to_a_year = np.where(follows_model, year / np.maximum(covered, 1e-9), 1 / days)
        return self.sum_by_series(self.bills["kwh"]) * to_a_year

    @cached_property
    def area_m2(self) -> np.ndarray:
        """Each building's floor area as reported with its meter, or else as modelled."""
        return self.sum_by_building(self.rows["area_m2"].to_numpy())

    @cached_property
    def modelled_m2(self) -> np.ndarray:
        """Each building's floor area as its footprint and storeys give it."""
        return np.array([state.massing.floor_area_m2 for state in self.states])

    @cached_property
    def shapes(self) -> pd.DataFrame:
        """The measures of each building's shape that its offset may follow."""
        return pd.DataFrame([shape_terms(state.massing) for state in self.states])

    @cached_property
    def trend_terms(self) -> np.ndarray:
        """The offsets' centred regressors for each building: `shapes`, then reported over modelled area."""
        terms = np.column_stack([self.shapes, np.log(np.clip(self.area_m2 / self.modelled_m2, 0.5, 2))])
        return terms - terms.mean(axis=0)

    @cached_property
    def area_shares(self) -> sparse.csr_array:
        """Each building's share of its group's floor area, as groups × buildings."""
        position = {building_id: index for index, building_id in enumerate(self.ids)}
        group, building = np.array(
            [(index, position[building_id]) for index, ids in enumerate(self.groups) for building_id in ids]
        ).T
        shares = self.area_m2[building] / np.bincount(group, self.area_m2[building])[group]
        return sparse.csr_array((shares, (group, building)))

    @cached_property
    def metered_share(self) -> np.ndarray:
        """The share of each end use that meters measure, as rows × end uses."""
        shares = np.zeros((len(self.rows), len(END_USES)))
        np.add.at(shares, (self.feeds["row"], self.feeds["end_use"]), self.feeds["share"])
        return shares

    @cached_property
    def is_metered(self) -> np.ndarray:
        """Whether meters measure most of each end use, as rows × end uses."""
        return self.metered_share > 0.5

    @cached_property
    def unmetered_share(self) -> np.ndarray:
        """The share of each building's energy that no meter measures."""
        kwh = self.as_metered.delivered_kwh_m2.sum(axis=2) * self.rows[["area_m2"]].to_numpy()
        metered_kwh = self.sum_by_building((kwh * self.metered_share).sum(axis=1))
        return 1 - metered_kwh / self.sum_by_building(kwh.sum(axis=1))


def with_plant(state: State, plant: dict[str, Any]) -> State:
    """Return the state with these parameters of its plant, on the ground floor too."""
    design = with_known_plant(state.design, plant)
    ground = design.ground and with_known_plant(design.ground, plant)
    return replace(state, design=replace(design, ground=ground))
