"""A building's exchange of electricity with the grid, after its PV and its battery."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from urbancarbon.building.design import Battery
from urbancarbon.climate.weather import HOURS
from urbancarbon.energy.battery import dispatch
from urbancarbon.energy.own_hours import OwnHours
from urbancarbon.energy.peaks import NET_ELECTRICITY, find_peaks
from urbancarbon.vocabulary import EndUse

# What becomes of PV. The credited part is that of the used which serves the end uses that are counted.
PV_USED, PV_CREDITED, PV_EXPORTED, BATTERY_LOSS = "pv_used", "pv_credited", "pv_exported", "battery_loss"
PV_FLOWS = (PV_USED, PV_CREDITED, PV_EXPORTED, BATTERY_LOSS)
_EVERY_HOUR = np.ones((1, HOURS))


class Connection:
    """A year of a building at its meter. `arrays_kwh` has the hours of each PV array, as new.

    PV serves each hour's load first, and is shared among the end uses by their loads.
    """

    def __init__(
        self, own: OwnHours, arrays_kwh: np.ndarray, battery: Battery | None, uncredited: Collection[EndUse]
    ) -> None:
        self.own, self.supply, self.arrays_kwh, self._uncredited = own, own.supply, arrays_kwh, uncredited
        self._battery = battery
        self._sums: dict[bytes, np.ndarray] = {}
        self.loads_kw = list(own.totals_kw)  # the hours of each of `PEAKS`
        if len(arrays_kwh):
            self._needed_kwh = own.totals_kw[NET_ELECTRICITY]
            net_kw = self.loads_kw[NET_ELECTRICITY] = self._needed_kwh - arrays_kwh.sum(axis=0)
            self._sunny = np.flatnonzero(net_kw < 0)  # no panels, new or old, have a surplus in other hours
            if battery:
                self._stored = np.array(dispatch(battery, -net_kw))
                net_kw += np.subtract(*self._stored)

    @cached_property
    def peaks(self) -> np.ndarray:
        """The peaks of its loads, as `find_peaks` gives them."""
        return find_peaks(self.loads_kw, self.supply.weather.latitude_deg)

    @cached_property
    def year_kwh(self) -> np.ndarray:
        """The year's heating demand, cooling demand, energy bought before PV, and output of new PV."""
        supply = self.supply
        return np.array([*supply.plant.demand @ supply.sums, supply.annual_kwh.sum(), self.arrays_kwh.sum()])

    def pv_kwh(self, output_left: np.ndarray) -> np.ndarray:
        """Return the `PV_FLOWS` of a year, with a column for each row of `output_left`.

        `output_left` has a column for each array: the share of its first output that it still gives.
        """
        if (key := output_left.tobytes()) not in self._sums:
            self._sums[key] = self.weighted_pv_kwh(output_left, _EVERY_HOUR)
        return self._sums[key]

    def weighted_pv_kwh(self, output_left: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return `pv_kwh` with each hour weighted. `weights` has one row of hours, or one for each age."""
        used, exported, lost = self._shared_out(output_left, weights)
        if not self._uncredited:
            return np.array([used, used, exported, lost])
        counted_kwh = self.own.hours(self.own.plant.electricity_without(self._uncredited))
        counted_weights = weights * counted_kwh / np.maximum(self._needed_kwh, 1e-12)
        credited = self._shared_out(output_left, counted_weights)[0]
        return np.array([used, credited, exported, lost])

    def _shared_out(self, output_left: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
        """Sum the output that is used on site, that which is exported, and the battery's loss."""
        made = (output_left * (weights @ self.arrays_kwh.T)).sum(axis=1)
        spare_kwh = np.dot(output_left, self.arrays_kwh.take(self._sunny, axis=1))
        spare_kwh -= self._needed_kwh[self._sunny]
        spare = np.vecdot(np.maximum(spare_kwh, 0, out=spare_kwh), weights.take(self._sunny, axis=1))
        if not self._battery:
            return made - spare, spare, np.zeros(len(made))
        # The battery is dispatched for new panels and for the oldest. Between those it is interpolated.
        losses, stored = (1 - output_left).sum(axis=1), self._stored @ weights.T
        if losses.any():
            old = dispatch(self._battery, output_left[losses.argmax()] @ self.arrays_kwh - self._needed_kwh)
            stored = stored + (np.array(old) - self._stored) @ weights.T * (losses / losses.max())
        charge, discharge = stored * np.ones(len(made))
        return made - spare + discharge, spare - charge, charge * (1 - self._battery.round_trip_efficiency)
