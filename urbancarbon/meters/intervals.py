"""Meters that are read daily, hourly or more often: check each day, and sum the days into months."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.counters import SERIES
from urbancarbon.meters.headers import TOTAL
from urbancarbon.tables.clock import DAY, HOUR, WHOLE_DATE, hours_from_utc, read_times, without_time
from urbancarbon.tables.dates import read_dates
from urbancarbon.tables.table import Table

LEAST_GOOD_SHARE = 2 / 3  # of a month's days; their mean then stands for the others
STUCK_DAYS = 14
FEWEST_READINGS = 20
_NEGATIVE, _INCOMPLETE = "has negative readings", "lacks over an hour of readings"
_CONFLICTING = "has different readings for one time"
_LIKELY_CAUSES = {
    _NEGATIVE: "They are probably net of exports. Give what was imported.",
    _INCOMPLETE: "Its readings may come at uneven times, or cover only a part of each day. Give daily sums.",
    _CONFLICTING: "Its rows probably differ in a column that is not read: a time, a meter or a register. "
    'Name it under [calibration.columns], as in "Its name" = "meter_id".',
}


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
    readings: pd.DataFrame, name: str, power_kw: dict[tuple[str, str], pd.Series], findings: Findings
) -> pd.DataFrame:
    """Give a bill for each series and month. `power_kw` gets the good hours or days, by building and fuel."""
    bills, all_faults = list[dict[str, Any]](), list[pd.Series]()
    for _, series in readings.groupby([*SERIES, "is_per_m2"]):
        series, step = _by_start(series.sort_values("instant", kind="stable"))
        first = series.iloc[0].drop(["instant", "zone"]).to_dict()
        kwh, faults = _days(series, step)
        _report_faults(faults, first, findings)
        all_faults.append(faults[faults.index.isin(series["instant"].dt.normalize())])
        bills += _monthly_bills(kwh.where(faults.isna()), first)
        good = series[series["instant"].dt.normalize().isin(faults.index[faults.isna()])]
        kw = good.groupby(good["instant"].dt.floor("h" if step < DAY else "D"))["kwh"].mean() * (HOUR / step)
        kw = kw.tz_localize("UTC") if set(map(hours_from_utc, series["zone"].unique())) == {0} else kw
        key = first["building_id"], first["fuel"]
        if not first["is_per_m2"] and (key not in power_kw or power_kw[key].index.dtype == kw.index.dtype):
            power_kw[key] = (kw + power_kw.get(key, 0)).dropna()
    if all_faults:
        _refuse_if_mostly_faulty(pd.concat(all_faults), name)
    return pd.DataFrame(bills) if bills else readings.iloc[:0].assign(start=pd.NaT, stop=pd.NaT)


def _by_start(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Return one meter's readings as energy, each at the start of its interval; and that interval."""
    instants = series["instant"]
    step = min(instants.drop_duplicates().diff().median(), DAY) if instants.nunique() > 1 else DAY
    first, last = (instant - instant.normalize() for instant in instants.iloc[[0, -1]])
    # A file may date each reading by its end: it then starts just after midnight, and ends at it.
    if step < DAY and (first, last) == (step, 0 * DAY) and not series["is_count"].iloc[0]:
        instants = instants - step
    kwh = series["kwh"].mask(series["is_power"], series["kwh"] * (step / HOUR))
    return series.assign(instant=instants, kwh=kwh), step


def _refuse_if_mostly_faulty(faults: pd.Series, name: str) -> None:
    """Refuse a file that most days of its meters would be lost from, since it was probably misread."""
    if faults.notna().mean() > 0.5 and (fault := faults.mode()[0]) in _LIKELY_CAUSES:
        raise InputError(
            f"{name}: on {faults.notna().mean():.0%} of its days, a meter {fault}, or has another fault. "
            f"{_LIKELY_CAUSES[fault]}"
        )


def evenly_spaced(counts: pd.DataFrame) -> pd.DataFrame:
    """Spread the use between a counter's readings over hours or days, where they come at uneven times.

    `counts` has the use from `since` to `instant`. The result has it from `instant`, and the same sum.
    """
    found = []
    for _, meter in counts.groupby(["building_id", "meter_id", "fuel"]):
        steps = meter["instant"] - meter["since"]
        if steps.nunique() == 1 and steps.iloc[0] <= DAY:
            found.append(meter.assign(instant=meter["since"]))
        else:
            step = "h" if steps.median() <= HOUR else "D"
            found += [_on_a_grid(series, step) for _, series in meter.groupby("column")]
    return pd.concat(found, ignore_index=True) if found else counts


def _on_a_grid(series: pd.DataFrame, step: str) -> pd.DataFrame:
    edges = pd.date_range(series["since"].min().floor(step), series["instant"].max().ceil(step), freq=step)
    known = pd.concat([series["since"].head(1), series["instant"]])
    edges_h, known_h = (((times - edges[0]) / HOUR).to_numpy() for times in (edges, known))
    kwh = np.diff(np.interp(edges_h, known_h, np.r_[0, series["kwh"].cumsum()]))
    return series.iloc[[0] * len(kwh)].assign(instant=edges[:-1], kwh=kwh)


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
    kwh, is_counted = by_day["sum"], bool(series["is_count"].iloc[0])
    if series["is_power"].iloc[0]:  # a logger's samples seldom keep time exactly
        kwh = kwh * (DAY / step) / by_day["size"]
    is_zero = (kwh == 0) & (not is_counted)  # what a counter misses, it counts later
    # A fuel that heats may rest in summer, but not in a month in which it is much used.
    is_needed = kwh.mask(is_zero).groupby(kwh.index.month).transform("mean") > kwh.mean() / 2
    is_stuck = (kwh.groupby((kwh != kwh.shift()).cumsum()).transform("size") >= STUCK_DAYS) & (kwh > 0)
    is_stuck &= not is_counted
    never_rests = series["fuel"].iloc[0] in ("electricity", TOTAL)
    faults = pd.Series(None, kwh.index, object)
    for fault, is_faulty in (
        # A series that is mostly steady is a steady load, and so is the gas of a summer.
        ("is stuck at one value", is_stuck & (is_stuck.mean() < 0.5) & (kwh > kwh.mean() / 2)),
        ("is zero, which is taken for no reading", is_zero & (is_needed | never_rests)),
        (_NEGATIVE, by_day["min"] < 0),
        (_INCOMPLETE, ~(by_day["size"] * step >= DAY - HOUR)),
        (_CONFLICTING, kwh.index.isin(day[conflicts])),
    ):
        faults[is_faulty] = fault
    return kwh, faults
