"""Read a user's table of emission factors: by year, or by the hour."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.climate.weather import HOURS
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.study.futures import MAX_FACTOR_KGCO2E_KWH, is_year
from urbancarbon.tables.clock import DAY, HOUR, WHOLE_DATE, hours_from_utc, read_times, without_time
from urbancarbon.tables.headers import ascii_words, has_word
from urbancarbon.tables.table import Table, read_table
from urbancarbon.tables.units import KG_PER_LB

_STAMPS = ("time", "timestamp", "datetime", "date")
_KG = {"g": 1e-3, "kg": 1, "lb": KG_PER_LB, "t": 1000}
_UNIT = r"\b(g|kg|lb|t)s? ?(?:co2 ?(?:eq?)?)? (?:per )?(kwh|mwh)\b"
_LEAP_DAY = slice(59 * 24, 60 * 24)


def read_factors(source: Path | pd.DataFrame, utc_offset_h: float, findings: Findings) -> dict[int, Any]:
    """By year, a factor or its 8,760 hours of local standard time. With no `year` column, that is year 0."""
    table = _in_kgco2e_kwh(read_table(source, known=("kgco2e_kwh", "year", "hour", *_STAMPS)), findings)
    factors = table.numbers("kgco2e_kwh")
    if factors.empty:
        raise InputError(f"{table.name}: the table has no rows. Add a year and its factor.")
    for row in factors.index[~factors.between(0, MAX_FACTOR_KGCO2E_KWH)]:
        raise InputError(
            f"{table.name}, row {row}: kgco2e_kwh must be a number from 0 to {MAX_FACTOR_KGCO2E_KWH}. "
            "Fill it in, or divide grams by 1000."
        )
    if "year" not in table.cells:
        return {0: _hours(table, factors, utc_offset_h, findings)}
    years = table.numbers("year")
    for row, year in years.items():
        if not is_year(f"{year:g}") or (
            len(years) < HOURS and "hour" not in table.cells and year in years.loc[: row - 1].to_numpy()
        ):
            raise InputError(
                f"{table.name}, row {row}: each row needs a whole year of its own, and a factor. "
                "Mend this one."
            )
    if years.is_unique:
        return dict(zip(years.astype(int), factors, strict=True))
    return {int(year): _hours(table, hours, utc_offset_h, findings) for year, hours in factors.groupby(years)}


def _in_kgco2e_kwh(table: Table, findings: Findings) -> Table:
    """Return the table with a column `kgco2e_kwh`, made from one whose header gives another unit."""
    if "kgco2e_kwh" in table.cells:
        return table
    units = {name: match for name in table.cells if (match := re.search(_UNIT, ascii_words(name)))}
    whole_life = [name for name in units if has_word("lca|life ?cycle", ascii_words(name))]
    if len(found := whole_life or list(units)) != 1:
        raise InputError(
            f"{table.name}: no column is called 'kgco2e_kwh', and {len(found) or 'none'} name a unit such as "
            f"gCO2e/kWh. It has: {', '.join(table.cells.columns[:30])}. Rename the one to read."
        )
    [name] = found
    factors = table.numbers(name) * _KG[units[name][1]] / (1000 if units[name][2] == "mwh" else 1)
    findings.add("", "info", "factor_column", f"{table.name}: the factors are read from '{name}'.")
    cells = table.cells.rename(columns={name: "kgco2e_kwh"})
    return replace(table, cells=cells, stored={**table.stored, "kgco2e_kwh": factors.to_dict()})


def _hours(table: Table, factors: pd.Series, utc_offset_h: float, findings: Findings) -> np.ndarray:
    if len(factors) not in (HOURS, HOURS + 24):
        raise InputError(
            f"{table.name}, from row {factors.index[0]}: {len(factors):,} rows are not the 8,760 "
            "hours of a year. Give each hour from 1 January, in local standard time; or a column `year` "
            "with one row for each."
        )
    if len(factors) > HOURS:
        message = f"{table.name}: 29 February is left out, as every year has 365 days."
        findings.add("", "info", "factor_leap_day", message)
    cells = table.cells.loc[factors.index]
    for name in cells.columns.drop("kgco2e_kwh"):
        if without_time(cells[name].head(50)).str.contains(WHOLE_DATE).all() and not table.stored.get(name):
            return _by_timestamps(Table(table.name, cells), name, factors, utc_offset_h, findings)
    if "hour" in table.cells:
        hours = table.numbers("hour")[factors.index]
        steps = hours.diff().iloc[1:]
        for row in steps.index[~steps.isin([1, -23])]:
            raise InputError(
                f"{table.name}, row {row}: its hour does not follow the one before. Sort the rows by time."
            )
    for name in table.cells.columns.intersection(_STAMPS):
        _check_stamps(table.name, table.cells.loc[factors.index, name], findings)
    return factors.to_numpy() if len(factors) == HOURS else np.delete(factors.to_numpy(), _LEAP_DAY)


def _by_timestamps(
    table: Table, column: str, factors: pd.Series, utc_offset_h: float, findings: Findings
) -> np.ndarray:
    """Each row in its own hour of the year, wherever the file starts."""
    clock = next((name for name in ("time", "hour") if name in table.cells and name != column), column)
    if clock == "hour" and table.numbers("hour").max() > 24:
        clock = column
    times = read_times(table, column, clock)
    offsets_h = times["zone"].map(hours_from_utc).astype(float)
    if (offsets_h.dropna() != utc_offset_h).any():
        message = f"{table.name}: its times are moved to the site's standard time, UTC{utc_offset_h:+g}."
        findings.add("", "info", "factor_time_zone", message)
    instants = (times["instant"] + (utc_offset_h - offsets_h).fillna(0) * HOUR).sort_values(kind="stable")
    first = instants.iloc[0].floor("h")
    if offsets_h.isna().all() and (first.hour, instants.iloc[-1].hour) == (1, 0):  # dated by their ends
        first -= HOUR
    hours = pd.date_range(first, periods=len(factors) + 24, freq="h")
    is_leap_day = (hours.month == 2) & (hours.day == 29)
    if len(factors) == HOURS and not ((instants.dt.month == 2) & (instants.dt.day == 29)).sum() > 12:
        hours, is_leap_day = hours[~is_leap_day], is_leap_day[~is_leap_day]
    hours, is_leap_day = hours[: len(factors)], is_leap_day[: len(factors)]
    # Summer time moves a clock by an hour, and a bare date stands for all its hours.
    slack = 2 * HOUR if instants.dt.hour.any() else DAY
    misplaced = instants.index[abs(instants - hours) > slack]
    for row in misplaced if (~is_leap_day).sum() == HOURS else instants.index[-1:]:
        raise InputError(
            f"{table.name}, row {row}: by '{column}', hours are missing or repeated before this one. "
            "Give each hour of one whole year once."
        )
    hours, values = hours[~is_leap_day], factors[instants.index].to_numpy()[~is_leap_day]
    return values[np.lexsort((hours.hour, hours.day, hours.month))]


def _check_stamps(file: str, stamps: pd.Series, findings: Findings) -> None:
    """Without whole dates, the rows' order decides their hours, so the year must start in January."""
    if not re.search(
        r"(^|\d{4}[-/.])0?1[-/.]0?1(?!\d)|\b0?1\W*jan|jan\w*\W*0?1\b", stamps.iloc[0], re.IGNORECASE
    ):
        raise InputError(
            f"{file}, row {stamps.index[0]}: the year starts with '{stamps.iloc[0]}', and not on 1 January. "
            "Sort the rows from January to December."
        )
    if re.search(r"(Z|UTC|\+00:?00)$", stamps.iloc[0]):
        message = (
            f"{file}: its times are in UTC, but its rows are taken as local standard time. Shift them if "
            "those differ."
        )
        findings.add("", "warning", "factor_time_zone", message)
