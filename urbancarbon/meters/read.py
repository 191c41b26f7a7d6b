"""Read a file of meters, long or wide, into one row for each reading."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.climate.weather import CALENDAR_YEAR
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.meters import headers
from urbancarbon.meters.columns import (
    CLOSING,
    OPENING,
    ReadingColumn,
    find_reading_columns,
    find_roles,
    rename_columns,
    report_unread,
)
from urbancarbon.meters.counters import counter_columns, differences
from urbancarbon.meters.dates import (
    add_start_and_stop,
    bills_of_counters,
    read_billing_dates,
    select_period,
    sum_deliveries,
)
from urbancarbon.meters.green_button import read_green_button
from urbancarbon.meters.headers import OTHER, POWER, TOTAL, label_words, parse_label
from urbancarbon.meters.intervals import read_instants, sum_into_months
from urbancarbon.meters.sums import columns_to_add, once_for_each_row
from urbancarbon.meters.units import kwh_per_unit
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.dates import read_dates
from urbancarbon.tables.headers import has_word
from urbancarbon.tables.table import Table, read_table
from urbancarbon.tables.units import GAS_M3_PER_UNIT, M2_PER_FT2
from urbancarbon.tables.xml import is_xml

_NO_READING = r"(?i)n/?a|nan|null|none|not available|not applicable|missing|no data|[-–—?]+|#n/a"
_NOT_ENERGY = "water|sewer|waste|potable|reclaimed|trash|recycled|composted|disposed|donated"
_LIKELY_HEADERS = (
    *("building_id", "year", "month", "fuel", "unit", "kwh", "electricity_kwh", "gas_kwh", "start", "end"),
    *("Usage/Quantity", "Usage Units", "Meter Type", "Start Date", "End Date"),  # Portfolio Manager's
)
_COLUMNS = ["row", "building_id", "meter_id", "fuel", "start", "stop", "kwh", "is_per_m2", "floor_area_m2"]


class MeterReadings(NamedTuple):
    """A meter file as one row for each reading, with the name that messages call the file by."""

    name: str
    table: pd.DataFrame  # `_COLUMNS`, where stop is the day after the last
    other_periods: pd.DataFrame  # likewise, the readings outside the calibration's year
    power_kw: dict[tuple[str, str], pd.Series]  # of interval meters, by building and fuel


def read_meters(
    source: Path | pd.DataFrame,
    options: CalibrationOptions,
    findings: Findings,
    usual_year: int = CALENDAR_YEAR,
) -> MeterReadings:
    """Read a meter file, convert it to kWh, and pick the readings of the calibration's year or period.

    Readings that name no year are taken to be of `usual_year`, unless `options` gives one.
    """
    if isinstance(source, Path) and is_xml(source):
        table = read_green_button(source)
    else:
        table = rename_columns(read_table(source, known=(*_LIKELY_HEADERS, *options.columns)), options)
    for note in table.notes:
        findings.add("", "info", "meter_file", note)
    roles = find_roles(table)
    names = [name for name in table.cells if name not in roles.values()]
    area = next((name for name in names if headers.is_floor_area(name)), None)
    columns = find_reading_columns(table, roles, [name for name in names if name != area])
    table = _rows_with_readings(table, roles, [column.name for column in columns], area, findings)
    cells = table.cells
    areas_m2 = _areas_m2(table, area, findings)
    common = pd.DataFrame({"row": cells.index, "floor_area_m2": areas_m2}, cells.index).assign(
        **{role: cells[roles[role]] if role in roles else "" for role in ("building_id", "meter_id")},
        multiplier=table.numbers(roles["multiplier"]).fillna(1) if "multiplier" in roles else 1.0,
    )
    parts = {column: _read_column(table, column, roles, common, options, findings) for column in columns}
    parts, read = _with_counts_as_use(parts), {column.name for column in columns}
    added = columns_to_add(parts, options.columns.values(), table.name, findings)
    read -= {column.name for column in parts if column not in added}
    report_unread(table, {*roles.values(), area, *read}, findings)
    readings = pd.concat([parts[column] for column in added], ignore_index=True)
    readings["building_id"] = readings["building_id"].replace(options.ids)
    if readings.empty:
        raise InputError(f"{table.name}: none of its rows is of energy that was used. Add some.")
    power_kw = dict[tuple[str, str], pd.Series]()
    dated = _dated_bills(table, roles, readings, power_kw, options, usual_year, findings)
    bills = once_for_each_row(pd.concat(dated, ignore_index=True))[_COLUMNS]
    if bills.empty:
        raise InputError(
            f"{table.name}: no reading can be used. The last reason: {findings.rows[-1].message}"
        )
    is_chosen = select_period(bills, table.name, options, findings)
    return MeterReadings(table.name, bills[is_chosen], bills[~is_chosen], power_kw)


def _rows_with_readings(
    table: Table, roles: dict[str, str], columns: list[str], area: str | None, findings: Findings
) -> Table:
    """Return the table with blanks for words such as "n/a", and without rows of totals."""
    dates = [roles[role] for role in ("start", "end", "date", "delivery") if role in roles]
    cells = table.cells.copy()
    for name in filter(None, (*columns, *dates, area)):
        cells[name] = cells[name].mask(cells[name].str.fullmatch(_NO_READING), "")
    is_sum = cells[roles.get("building_id", cells.columns[0])].str.fullmatch(r"(?i)(grand )?total:?")
    is_sum &= cells.index == cells.index.max()  # higher up, it may be a building's name
    for role in roles.keys() & {"month", "date", "start"}:
        is_sum |= cells[roles[role]].str.fullmatch(r"(?i)(grand |annual |sub ?)?(total|sum):?|year|annual")
    for row in cells.index[is_sum]:
        findings.add("", "info", "meter_file", f"{table.name}: row {row} is a total, and is not read.")
    cells = cells[(cells[columns] != "").any(axis=1) & ~is_sum]
    if cells.empty:
        raise InputError(f"{table.name}: there are no readings under {', '.join(columns[:5])}. Add some.")
    return replace(table, cells=cells)


def _with_counts_as_use(parts: dict[ReadingColumn, pd.DataFrame]) -> dict[ReadingColumn, pd.DataFrame]:
    """Where a bill gives only its meter's opening and closing counts, take their difference as the use."""
    counters = [column for column in parts if headers.is_counter(column.name)]
    ends = [
        [each for each in counters if has_word(end, label_words(each.name))] for end in (OPENING, CLOSING)
    ]
    if len(parts) != 2 or not all(len(columns) == 1 for columns in ends):
        return parts
    opening, closing = (parts[column] for [column] in ends)
    use = closing.assign(kwh=(closing["kwh"] - opening["kwh"]) * closing["multiplier"], column="use")
    return {ReadingColumn("use", "use"): use.dropna(subset="kwh")}


def _dated_bills(
    table: Table,
    roles: dict[str, str],
    readings: pd.DataFrame,
    power_kw: dict[tuple[str, str], pd.Series],
    options: CalibrationOptions,
    usual_year: int,
    findings: Findings,
) -> Iterator[pd.DataFrame]:
    """Date the deliveries, interval readings and bills, which one file may mix. Fills `power_kw`."""
    cells, name = table.cells[table.cells.index.isin(readings["row"])], table.name
    if "delivery" in roles and (is_delivery := cells[roles["delivery"]] != "").any():
        [dates] = read_dates(replace(table, cells=cells[is_delivery]), [roles["delivery"]])
        yield sum_deliveries(readings.join(dates.rename("date"), "row", "inner"), name, options, findings)
        cells = cells[~is_delivery]
    instants = read_instants(replace(table, cells=cells), roles)
    if len(instants):
        dated = readings.join(instants, "row", "inner")
        dated["instant"] += dated["time_of_day"]
        is_count = dated["column"].isin(counter_columns(dated, "instant", name, findings))
        if is_count.any():
            counts = differences(dated[is_count], "instant", findings)
            dated = pd.concat([dated[~is_count], counts.assign(instant=counts["since"])])
        message = f"{name}: its daily or shorter readings are summed into months."
        findings.add("", "info", "meter_file", message)
        yield sum_into_months(dated, power_kw, findings)
        cells = cells.drop(instants.index)
    if len(cells):
        dated = readings.join(read_billing_dates(replace(table, cells=cells), roles), "row", "inner")
        for key in ("year", "month"):
            dated[key] = dated[f"its_{key}"].fillna(dated[key])
        for reading in dated[dated["is_power"]].head(1).itertuples():
            raise InputError(
                f"{name}, column '{reading.column}': kW is power, which only an hourly or daily meter turns "
                "into energy. Give the use in kWh."
            )
        dated = add_start_and_stop(dated, name, options, usual_year, findings)
        is_count = dated["column"].isin(counter_columns(dated, "stop", name, findings))
        if is_count.any():
            yield bills_of_counters(dated[is_count], findings)
        if "read" in dated and not is_count.all():
            message = (
                f"{name}: each reading is taken to be the use since the one before, and a first, of as long."
            )
            findings.add("", "warning", "meter_read_dates", message)
        yield dated[~is_count]


def _areas_m2(table: Table, column: str | None, findings: Findings) -> pd.Series | float:
    if column is None:
        return np.nan
    if parse_label(column).per is None:
        message = f"{table.name}: '{column}' names no unit, and is read as m²."
        findings.add("", "warning", "meter_area_unit", message)
    areas = table.numbers(column)
    return areas.where(areas > 0) * (M2_PER_FT2 if parse_label(column).per == "ft2" else 1)


def _read_column(
    table: Table,
    column: ReadingColumn,
    roles: dict[str, str],
    common: pd.DataFrame,
    options: CalibrationOptions,
    findings: Findings,
) -> pd.DataFrame:
    """Return the readings of one column in kWh, each with its fuel and the `common` cells of its row."""
    label, values = parse_label(column.header), table.numbers(column.name).dropna()
    cells = {role: table.cells[roles[role]] if role in roles else "" for role in ("fuel", "unit", "meter_id")}
    texts = pd.DataFrame(cells, index=table.cells.index).loc[values.index]
    spare = [text for text in texts["meter_id"].unique() if has_word("sub ?meter", label_words(text))]
    texts["meter_id"] = texts["meter_id"].where(texts["meter_id"].isin(spare), "")
    readings = common.loc[values.index].assign(
        fuel="",
        kwh_per_unit=1.0,
        is_per_m2=False,
        is_power=False,
        column=column.header,
        its_year=label.year or np.nan,
        its_month=label.month or np.nan,
        months=label.months,
        time_of_day=column.time_of_day or pd.Timedelta(0),
        **{"building_id": column.building_id} if column.building_id else {},
    )
    for (fuel_text, unit_text, sub_meter), rows in texts.groupby(list(texts)):
        place = f"{table.name}, row {rows.index[0]}, column '{column.name}'"
        fuel = label.fuel if label.fuel not in (None, TOTAL) or not fuel_text else parse_label(fuel_text).fuel
        is_water = fuel in (None, OTHER) and has_word(_NOT_ENERGY, label_words(fuel_text))
        if is_water or sub_meter or headers.is_no_use(fuel_text) or headers.is_secondary(fuel_text):
            message = f"{table.name}: the rows of '{sub_meter or fuel_text}' are not read."
            more = "" if is_water else " If they are a further meter of its use, rename them."
            findings.add("", "info" if is_water else "warning", "meter_not_energy", message + more)
            continue
        if fuel is None and fuel_text:
            raise InputError(
                f"{place}: '{fuel_text[:40]}' is no fuel known here. Write "
                f"{', '.join(each.label for each in FUELS.values())}, other or total."
            )
        unit = label if label.unit else parse_label(unit_text or options.unit or "")
        in_row = parse_label(unit_text)
        # Only gas is sold by volume or in therms.
        fuel = fuel or ("gas" if unit.unit in ("therm", *GAS_M3_PER_UNIT) else TOTAL)
        per = label.per or unit.per
        if per is None and headers.is_intensity(column.header):
            raise InputError(
                f"{place}: an intensity needs its unit. Name it as eui_kwh_m2, "
                'or set [calibration] unit = "kBtu/ft2".'
            )
        factor = kwh_per_unit(unit, unit_text or options.unit, fuel, place, options, findings)
        if in_row.unit and not np.isclose(factor, kwh_per_unit(in_row, "", fuel, place, options, Findings())):
            raise InputError(
                f"{place}: the header says {unit.unit}, and the row {unit_text}. Keep one of the two."
            )
        factor /= M2_PER_FT2 if per == "ft2" else 1
        found = (fuel, factor, per is not None, unit.unit == POWER)
        readings.loc[rows.index, ["fuel", "kwh_per_unit", "is_per_m2", "is_power"]] = found
    return readings.assign(kwh=values * readings["kwh_per_unit"])[readings["fuel"] != ""]
