"""Clean the readings of one fuel into consecutive bills, and report those that are set aside."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings, Severity
from urbancarbon.fuels import FUELS
from urbancarbon.meters.headers import TOTAL

HEAT_FUELS = tuple(name for name, fuel in FUELS.items() if not fuel.follows_grid)
BILL_OUTLIER = 6  # times the third highest bill's daily rate
LEAST_DAYS = 80
SET_ASIDE = "It is set aside."

MeterGroup = tuple[str, ...]  # the buildings on one meter; mostly one


class Bill(NamedTuple):
    """The energy used from the day `start` up to, but not including, the day `stop`."""

    start: int  # days since 1970
    stop: int
    kwh: float


class Reading(NamedTuple):
    """A bill with the file's row and the meter that it comes from."""

    row: int
    meter_id: str
    bill: Bill


class GroupReporter(NamedTuple):
    """Adds findings about one group of buildings."""

    group: MeterGroup
    findings: Findings

    def add(self, code: str, message: str, severity: Severity = "warning") -> None:
        """Add a finding under the ids of the group's buildings."""
        self.findings.add("; ".join(self.group), severity, code, message)


def with_day_numbers(readings: pd.DataFrame) -> pd.DataFrame:
    """Return the readings with `start` and `stop` as days since 1970."""
    days = {name: readings[name].to_numpy("datetime64[D]").astype(int) for name in ("start", "stop")}
    return readings.assign(**days)


def as_dates(day_numbers: pd.Series) -> np.ndarray:
    """Write days since 1970 as texts such as 2017-03-31."""
    return day_numbers.to_numpy(int).astype("datetime64[D]").astype(str)


def consecutive_bills(fuel: str, readings: list[Reading], report: GroupReporter) -> list[Bill]:
    """Return one fuel's readings without repeats and subtotals, adding up meters that cover the same days."""
    kept: dict[tuple[str, Bill], int] = {}
    for row, meter, bill in readings:
        if bill.kwh < 0:
            report.add("meter_negative", f"Row {row}: its {fuel} is negative. {SET_ASIDE}")
        elif (meter, bill) in kept:
            message = f"Row {row} repeats the {fuel} of row {kept[meter, bill]}, and counts once."
            report.add("meter_duplicate", message)
        else:
            kept[meter, bill] = row
    for (meter, bill), row in list(kept.items()):
        others = (other for its_meter, other in kept if its_meter == meter and other != bill)
        within = [other for other in others if bill.start <= other.start and other.stop <= bill.stop]
        if len(within) > 2 and abs(sum(other.kwh for other in within) - bill.kwh) <= 0.02 * bill.kwh:
            report.add("meter_subtotal", f"Row {row} is the sum of other rows of {fuel}. {SET_ASIDE}", "info")
            del kept[meter, bill]
    for (meter, bill), row in list(kept.items()):
        on_same_days = (entry for entry in kept if (entry[1].start, entry[1].stop) == (bill.start, bill.stop))
        rivals = [entry for entry in on_same_days if meter and entry[0] == meter]
        if len(rivals) > 1:
            message = f"Row {row}: meter '{meter}' has several readings for these days. All are set aside."
            report.add("meter_conflict", message)
            kept = {entry: its_row for entry, its_row in kept.items() if entry not in rivals}
    return list(_add_up_meters(fuel, [bill for _, bill in kept], report)) if kept else []


def clean_bills(fuel: str, readings: list[Reading], report: GroupReporter) -> list[Bill]:
    """One fuel's consecutive bills without outliers; none if they cover too few days for a calibration."""
    if not (summed := consecutive_bills(fuel, readings, report)):
        return []
    bills = list(_without_outliers(fuel, summed, report))
    days = sum(bill.stop - bill.start for bill in bills)
    if days < LEAST_DAYS:
        report.add("meter_too_short", f"Its {fuel} covers only {days} days. {SET_ASIDE}")
        return []
    if (missing := max(bills[-1].stop - bills[0].start, 355) - days) > 0:
        message = f"Its {fuel} covers {days} days, and lacks {missing} or more. Only those days are compared."
        report.add("meter_gap", message)
    return bills


def _add_up_meters(fuel: str, bills: list[Bill], report: GroupReporter) -> Iterator[Bill]:
    """Sum the meters of one fuel day by day, and drop the bills in which some are missing or extra."""
    first, last = bills[0].start, max(bill.stop for bill in bills)
    kwh, meters = np.zeros((2, last - first))
    for start, stop, bill_kwh in bills:
        kwh[start - first : stop - first] += bill_kwh / (stop - start)
        meters[start - first : stop - first] += 1
    usual = int(np.bincount(meters.astype(int))[1:].argmax()) + 1
    if usual > 1:
        message = f"It has {usual} readings of {fuel} for the same days, which are added up."
        report.add("meters_added", message)
    reached = first
    for start, stop, _ in bills:
        start = max(start, reached)
        if stop - start < 1 or (usual > 1 and stop - start < 20 and start > _latest_start(bills, stop)):
            continue  # the rest of another meter's bill, which goes into the next
        days, reached = slice(start - first, stop - first), stop
        # A day or two of overlap is how some suppliers date their bills.
        if np.count_nonzero(meters[days] != usual) <= 2:
            yield Bill(start, stop, float(kwh[days].sum()))
        else:
            date = np.datetime64(start, "D")
            report.add(
                "meter_conflict",
                f"From {date}, its {fuel} has more or fewer readings than usual. That bill is set aside.",
            )


def _latest_start(bills: list[Bill], stop: int) -> int:
    return max(bill.start for bill in bills if bill.stop == stop)


def _without_outliers(fuel: str, bills: list[Bill], report: GroupReporter) -> Iterator[Bill]:
    rates = sorted(bill.kwh / (bill.stop - bill.start) for bill in bills)
    for bill in bills:
        rate, date = bill.kwh / (bill.stop - bill.start), np.datetime64(bill.start, "D")
        if len(bills) >= 6 and rates[-3] and rate > BILL_OUTLIER * rates[-3]:
            message = f"Its {fuel} from {date} is {rate / rates[-3]:.0f} times its other peaks. {SET_ASIDE}"
            report.add("meter_outlier", message)
        elif fuel in ("electricity", TOTAL) and not rate and rates[len(rates) // 2]:
            message = f"Its {fuel} from {date} is zero, which is taken for no reading. {SET_ASIDE}"
            report.add("meter_outlier", message)
        else:
            yield bill
