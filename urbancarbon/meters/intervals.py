"""Meters that are read daily, hourly or more often: check each day, and sum the days into months."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.counters import SERIES
from urbancarbon.meters.headers import TOTAL
from urbancarbon.tables.clock import DAY, HOUR, WHOLE_DATE, hours_from_utc, read_times, without_time
from urbancarbon.tables.dates import read_dates
from urbancarbon.tables.table import Table

LEAST_GOOD_SHARE = 2 / 3  # of a month's days; their mean then stands for the others
STUCK_DAYS = 14
FEWEST_READINGS = 20


def read_instants(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    """Give the `instant` and its clock's `zone`, for the rows of meters that are read daily or more often."""
    cells = table.cells
    column = roles.get("start") or roles.get("date") or roles.get("end") or roles.get("time")
    if not column or len(cells) < FEWEST_READINGS:
        return pd.DataFrame()
    if not (texts := cells[column].drop_duplicates()).str.contains(WHOLE_DATE).all():
        return pd.DataFrame()
    if "start" in roles and "end" in roles and "time" not in roles and without_time(texts).equals(texts):
        # Only both dates together may show whether the day comes first.
        dated = pd.DataFrame({"instant": read_dates(table, [column, roles["end"]])[0], "zone": ""})
    else:
        dated = read_times(table, column, roles.get("time", column))
    keys = [cells[roles[role]] for role in ("building_id", "meter_id", "fuel") if role in roles]
    keys = keys or [pd.Series(0, cells.index)]
    gaps = dated.sort_values("instant").groupby(keys)["instant"].diff()
    by_series = gaps[gaps > 0 * DAY].reindex(cells.index).groupby(keys)
    is_frequent = by_series.transform("median") <= DAY
    return dated[is_frequent & (by_series.transform("count") >= FEWEST_READINGS / 2)]


def sum_into_months(
    readings: pd.DataFrame, power_kw: dict[tuple[str, str], pd.Series], findings: Findings
) -> pd.DataFrame:
    """Give a bill for each series and month. `power_kw` gets the good hours or days, by building and fuel."""
    bills: list[dict[str, Any]] = []
    for _, series in readings.groupby([*SERIES, "is_per_m2"]):
        series, step = _by_start(series.sort_values("instant", kind="stable"))
        first = series.iloc[0].drop(["instant", "zone"]).to_dict()
        kwh, faults = _days(series, step)
        _report_faults(faults, first, findings)
        bills += _monthly_bills(kwh.where(faults.isna()), first)
        good = series[series["instant"].dt.normalize().isin(faults.index[faults.isna()])]
        kw = good.groupby(good["instant"].dt.floor("h" if step < DAY else "D"))["kwh"].mean() * (HOUR / step)
        kw = kw.tz_localize("UTC") if set(map(hours_from_utc, series["zone"].unique())) == {0} else kw
        key = first["building_id"], first["fuel"]
        if not first["is_per_m2"] and (key not in power_kw or power_kw[key].index.dtype == kw.index.dtype):
            power_kw[key] = (kw + power_kw.get(key, 0)).dropna()
    return pd.DataFrame(bills) if bills else readings.iloc[:0].assign(start=pd.NaT, stop=pd.NaT)


def _by_start(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Return one meter's readings as energy, each at the start of its interval; and that interval."""
    instants = series["instant"]
    step = min(instants.drop_duplicates().diff().median(), DAY) if instants.nunique() > 1 else DAY
    first, last = (instant - instant.normalize() for instant in instants.iloc[[0, -1]])
    # A file may date each reading by its end: it then starts just after midnight, and ends at it.
    if step < DAY and (first, last) == (step, 0 * DAY):
        instants = instants - step
    kwh = series["kwh"].mask(series["is_power"], series["kwh"] * (step / HOUR))
    return series.assign(instant=instants, kwh=kwh), step


def _report_faults(faults: pd.Series, series: Mapping[str, Any], findings: Findings) -> None:
    for fault, days in faults.groupby(faults):
        message = (
            f"On {len(days):,} of {len(faults):,} days, the first "
            f"{days.index[0]:%Y-%m-%d}, its {series['fuel']} "
            f"{fault}. They are set aside, and a month's other days stand for them if there are enough."
        )
        findings.add(series["building_id"], "warning", "meter_days_faulty", message)


def _monthly_bills(kwh: pd.Series, series: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for _, month in kwh.groupby(pd.Grouper(freq="MS")):
        if month.count() >= LEAST_GOOD_SHARE * len(month):
            start, stop = month.index[0], month.index[-1] + DAY
            yield series | {"start": start, "stop": stop, "kwh": month.mean() * len(month)}


def _days(series: pd.DataFrame, step: pd.Timedelta) -> tuple[pd.Series, pd.Series]:
    """Return a meter's energy on each day from its first to its last, and each day's fault, if it has one."""
    instants = series["instant"]
    day, again = instants.dt.normalize(), series.duplicated(["instant", "zone"])
    # When the clocks go back, one hour of the night comes twice. Any other repeat counts once.
    is_night = (instants.dt.hour <= 3) | (instants.dt.hour == 23)
    is_changeover = again & is_night & (again.groupby(day).transform("sum") * step == HOUR)
    repeated = again & ~is_changeover
    conflicts = repeated & ~series.duplicated(["instant", "zone", "kwh"])
    kept = series["kwh"][~repeated]
    by_day = kept.groupby(day).agg(["sum", "size", "min"]).asfreq("D")
    kwh, is_zero = by_day["sum"], by_day["sum"] == 0
    # A fuel that heats may rest in summer, but not in a month in which it is much used.
    is_needed = kwh.mask(is_zero).groupby(kwh.index.month).transform("mean") > kwh.mean() / 2
    is_stuck = (kwh.groupby((kwh != kwh.shift()).cumsum()).transform("size") >= STUCK_DAYS) & (kwh > 0)
    never_rests = series["fuel"].iloc[0] in ("electricity", TOTAL)
    faults = pd.Series(None, kwh.index, object)
    for fault, is_faulty in (
        # A series that is mostly steady is a steady load, and so is the gas of a summer.
        ("is stuck at one value", is_stuck & (is_stuck.mean() < 0.5) & (kwh > kwh.mean() / 2)),
        ("is zero, which is taken for no reading", is_zero & (is_needed | never_rests)),
        ("has negative readings", by_day["min"] < 0),
        ("lacks over an hour of readings", ~(by_day["size"] * step >= DAY - HOUR)),
        ("has different readings for one time", kwh.index.isin(day[conflicts])),
    ):
        faults[is_faulty] = fault
    return kwh, faults
