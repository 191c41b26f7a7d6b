"""The days that each row of a meter file covers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.counters import SERIES, differences
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.clock import DAY
from urbancarbon.tables.dates import checked_years, read_dates, read_months
from urbancarbon.tables.table import Table

LONGEST_ONE_YEAR_DAYS = 430  # bills seldom start and end with the year


def read_billing_dates(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    """Date each row: `start` and `end` for a bill, `begins` or `read` for one of them, or `year` and `month`.

    `roles` names the table's column for each of start, end, date, month and year that it has.
    A year or a month that the file does not give is NaN.
    """
    dated = pd.DataFrame({"year": float("nan"), "month": float("nan")}, index=table.cells.index)
    if "start" in roles and "end" in roles:
        start, end = read_dates(table, [roles["start"], roles["end"]])
        for row in dated.index[end < start]:
            raise InputError(
                f"{table.name}, row {row}: the bill ends before it starts. Swap or mend its dates."
            )
        return dated.assign(start=start, end=end)
    if "year" in roles:
        dated["year"] = checked_years(table, roles["year"], table.numbers(roles["year"]))
    column = roles.get("month") or roles.get("date") or roles.get("start") or roles.get("end")
    if column is None:
        return dated
    cells = table.cells[column]
    if cells.str.fullmatch(r"\d{4}").all():
        return dated.assign(year=checked_years(table, column, cells.astype(float)))
    if not cells.str.contains(r"\d{4}|\d\D+\d|[a-zA-Z]\W*\d").any():
        return dated.assign(month=read_months(table, column))
    [dates] = read_dates(table, [column])
    if "month" not in roles and cells.str.count(r"\d+|[^\W\d]+").min() > 2:
        dated["date"] = dates
    if dates.dt.is_year_end.all() or dates.dt.is_year_start.all():
        return dated.assign(year=dates.dt.year)
    if "month" in roles or dates.dt.is_month_start.all() or dates.dt.is_month_end.all():
        return dated.assign(year=dates.dt.year, month=dates.dt.month)
    return dated.assign(**{"begins" if column == roles.get("start") else "read": dates})


def add_start_and_stop(
    readings: pd.DataFrame, name: str, options: CalibrationOptions, usual_year: int, findings: Findings
) -> pd.DataFrame:
    """Give each reading its first day, `start`, and the day after its last, `stop`.

    A reading whose year neither the file nor `options` gives is taken to be of `usual_year`.
    """
    if "end" in readings:
        # Where bills mostly start on the day that the last one ended, that day is the next one's.
        ordered = readings.sort_values("start")
        between = ordered.groupby(SERIES)["start"].shift(-1) - ordered["end"]
        shared = (between == 0 * DAY).sum() > (between == DAY).sum()
        stop = readings["end"] + int(not shared) * DAY
        return readings.assign(stop=stop.clip(lower=readings["start"] + DAY))
    for known in {"read", "begins"} & set(readings):
        ordered = readings.sort_values(known).drop_duplicates([*SERIES, known])
        days = ordered.groupby(SERIES)[known].diff(1 if known == "read" else -1).abs()
        usual = days.median() if days.notna().any() else 365 * DAY
        ordered["days"] = days.where(days <= 1.7 * usual, usual).dt.round("D")
        readings = readings.merge(ordered[[*SERIES, known, "days"]])
        start = readings["begins"] if known == "begins" else readings["read"] + DAY - readings["days"]
        return readings.assign(start=start, stop=start + readings["days"])
    given_year = options.year or (options.period.first.year if options.period else None)
    if given_year is None and readings["year"].isna().any():
        message = (
            f"{name}: readings with no year are taken to be of {usual_year}. A calibrated study warms from "
            "its meters' year, so give that as --year."
        )
        findings.add("", "info", "meter_year_assumed", message)
    year = readings["year"].fillna(given_year or usual_year)
    if options.period:  # a month with no year is the period's
        year += readings["year"].isna() & (readings["month"] < options.period.first.month)
    first = ((year - 1970) * 12 + readings["month"].fillna(1) - 1).to_numpy(int).astype("datetime64[M]")
    months = np.where(readings["month"].isna(), 12, readings["months"].clip(lower=1))
    return readings.assign(start=first.astype("datetime64[s]"), stop=(first + months).astype("datetime64[s]"))


def bills_of_counters(readings: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Turn counts into bills. A counter is read as its day ends; but on a month's first, as it starts."""
    if "date" in readings and ("begins" in readings or readings["date"].dt.is_month_start.all()):
        readings = readings.assign(stop=readings["date"])
    bills = differences(readings, "stop", findings)
    return bills.assign(start=bills["since"]).query("start < stop")


def sum_deliveries(
    readings: pd.DataFrame, name: str, options: CalibrationOptions, findings: Findings
) -> pd.DataFrame:
    """Return one bill for each year of a stored fuel. The years begin as the calibration's period does."""
    message = (
        f"{name}: a year's deliveries are taken for that year's use, though the store may have been fuller "
        "at one end of it than at the other."
    )
    findings.add("", "warning", "meter_deliveries", message)
    first = pd.Timestamp(options.period.first if options.period else "2001-01-01")
    shift = pd.DateOffset(months=first.month - 1, days=first.day - 1)
    start = (readings["date"] - shift).dt.to_period("Y").dt.start_time + shift
    yearly = readings.assign(start=start, stop=start + pd.DateOffset(years=1))
    keys = [*SERIES, "start"]
    return yearly.assign(kwh=yearly.groupby(keys)["kwh"].transform("sum")).drop_duplicates(keys)


def select_period(
    readings: pd.DataFrame, name: str, options: CalibrationOptions, findings: Findings
) -> pd.Series:
    """Mark the readings of the chosen year or period; by default, of the latest nearly full year."""
    middle = readings["start"] + (readings["stop"] - readings["start"]) / 2
    years, year = sorted(middle.dt.year.unique()), options.year
    if options.period:
        inside = middle.between(pd.Timestamp(options.period.first), pd.Timestamp(options.period.last) + DAY)
    elif year is None and readings["stop"].max() - readings["start"].min() <= LONGEST_ONE_YEAR_DAYS * DAY:
        return middle.notna()
    else:
        if year is None:
            days = (readings["stop"] - readings["start"]).dt.days.groupby(middle.dt.year).sum()
            year = int(days.index[days >= 0.8 * days.max()].max())
            message = (
                f"{name} has readings from {years[0]} to {years[-1]}; those of {year} are used. "
                "--year chooses."
            )
            findings.add("", "warning", "meter_year", message)
        inside = middle.dt.year == year
    if not inside.any():
        raise InputError(
            f"{name}: no reading lies in {year or 'the period'}. It has the years "
            f"{', '.join(map(str, years))}. Give one of those as --year."
        )
    return inside
