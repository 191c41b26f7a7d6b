"""Turn one table of meters, long or wide, into one row for each reading, in kWh and with its days."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.meters import headers
from urbancarbon.meters.columns import (
    CLOSING,
    OPENING,
    ReadingColumn,
    columns_by_building,
    find_reading_columns,
    report_unread,
)
from urbancarbon.meters.contents import NO_READING, contents
from urbancarbon.meters.counters import are_counts, differences
from urbancarbon.meters.dates import add_start_and_stop, bills_of_counters, read_billing_dates, sum_deliveries
from urbancarbon.meters.headers import KW_PER_UNIT, TOTAL, label_words, parse_label
from urbancarbon.meters.intervals import evenly_spaced, read_instants, sum_into_months
from urbancarbon.meters.registers import find_registers, registers_as_columns
from urbancarbon.meters.roles import DAY_ROLES, TIME_ROLES, find_roles, with_whole_dates
from urbancarbon.meters.sums import add_parts, columns_to_add, in_the_best_unit, once_for_each_row
from urbancarbon.meters.units import kwh_per_unit
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.dates import read_dates
from urbancarbon.tables.headers import has_word
from urbancarbon.tables.table import Table
from urbancarbon.tables.units import GAS_M3_PER_UNIT, KWH_PER_UNIT, M2_PER_FT2

COLUMNS = ["row", "building_id", "meter_id", "fuel", "start", "stop", "kwh", "is_per_m2", "floor_area_m2"]
MOST_METERS_UNDATED = 24  # rows of one building, fuel and time that may each be a meter of its own
Power = dict[tuple[str, str], pd.Series]  # the kW of interval meters, by building and fuel


class Surroundings(NamedTuple):
    """The facts about a table of meters that come from the study, the site and the file's name."""

    options: CalibrationOptions
    usual_year: int  # of readings that name none
    most_kwh: Mapping[str, float]  # by building of the site: the most of one fuel that it may use in a year
    known_ids: Collection[str]  # those buildings, and the names that `options` gives one to
    building_id: str | None  # the one that the file is given to
    is_by_default: bool  # only because the site has no other
    fuel: str | None  # the one in the file's name


def read_bills(table: Table, around: Surroundings, findings: Findings) -> tuple[pd.DataFrame, Power]:
    """Return a table's readings as bills, with `COLUMNS`, and the power of its interval meters."""
    options, holds = around.options, contents(table)
    roles = find_roles(table, holds, around.known_ids)
    table = with_whole_dates(table, roles)
    registers = find_registers(table, holds, roles)
    names = [name for name in holds if holds[name] in ("numbers", "blank")]
    names = [name for name in names if name not in (*roles.values(), *registers)]
    area = next((name for name in names if holds[name] == "numbers" and headers.is_floor_area(name)), None)
    names = [name for name in names if name != area]
    columns = _reading_columns(table, roles, names, around)
    table.require_distinct([*roles.values(), area, *(column.name for column in columns)])
    table = _rows_with_readings(table, roles, [column.name for column in columns], area, findings)
    if registers:
        table, columns = registers_as_columns(table, registers, columns, roles, findings)
    cells, times = table.cells, [name for role, name in roles.items() if role in TIME_ROLES]
    common = pd.DataFrame(
        {"row": cells.index, "floor_area_m2": _areas_m2(table, area, findings)}, cells.index
    )
    common = common.assign(
        building_id=_building_ids(table, roles, around, findings),
        meter_id=cells[roles["meter_id"]] if "meter_id" in roles else "",
        when=cells.groupby(times).ngroup() if times else 0,
        multiplier=table.numbers(roles["multiplier"]).fillna(1) if "multiplier" in roles else 1.0,
    )
    parts = {column: _read_column(table, column, roles, common, around, findings) for column in columns}
    parts, read = _with_counts_as_use(parts), {column.name for column in columns}
    added = columns_to_add(parts, options.columns.values(), table.name, findings)
    read -= {column.name for column in parts if column not in added}
    report_unread(
        table,
        {*roles.values(), *registers, area, *read},
        [*names, *(each.name for each in columns)],
        findings,
    )
    if not any(len(parts[column]) for column in added):
        raise InputError(f"{table.name}: none of its rows is of energy that was used. Add some.")
    readings = in_the_best_unit(pd.concat([parts[column] for column in added], ignore_index=True))
    readings["building_id"] = readings["building_id"].replace(options.ids)
    readings["most_kwh"] = readings["building_id"].map(around.most_kwh).where(~readings["is_per_m2"])
    power_kw = Power()
    dated = _dated_bills(table, roles, readings, power_kw, options, around.usual_year, findings)
    bills = once_for_each_row(pd.concat(dated, ignore_index=True))[COLUMNS]
    if bills.empty:
        raise InputError(
            f"{table.name}: no reading can be used. The last reason: {findings.rows[-1].message}"
        )
    _refuse_undated_rows(bills, table)
    return bills, power_kw


def _reading_columns(
    table: Table, roles: Mapping[str, str], names: list[str], around: Surroundings
) -> list[ReadingColumn]:
    if "building_id" in roles:
        return find_reading_columns(table, roles, names)
    wide = columns_by_building(roles, names)
    if wide and (
        around.building_id is None or any(column.building_id in around.known_ids for column in wide)
    ):
        return wide
    if around.building_id is None:
        raise InputError(
            f"{table.name}: no column names the buildings. It has: {', '.join(table.cells.columns[:20])}. "
            "Call one building_id, or say which it is under [calibration.columns]: "
            '"Its name" = "building_id". If the file is of one building, name it after that building\'s id.'
        )
    return find_reading_columns(table, roles, names)


def _building_ids(
    table: Table, roles: Mapping[str, str], around: Surroundings, findings: Findings
) -> pd.Series | str:
    """Return each row's building: the table's own, unless it has only one name, which is no building's."""
    given = table.cells[roles["building_id"]] if "building_id" in roles else pd.Series("", table.cells.index)
    names = given.unique()
    if (
        around.building_id is None
        or len(names) > 1
        or names[0] in around.known_ids
        or (names[0] and around.is_by_default)
    ):
        return given
    message = f"{table.name} is read as the meters of the building '{around.building_id}'."
    findings.add(around.building_id, "info", "meter_file", message)
    return around.building_id


def _refuse_undated_rows(bills: pd.DataFrame, table: Table) -> None:
    """Refuse a table in which most readings seem to be of the same days, as its times were not understood."""
    alike = bills.groupby(["building_id", "meter_id", "fuel", "start", "stop"])["row"].transform("size")
    if (alike > MOST_METERS_UNDATED).mean() > 0.5:
        first = bills[alike > MOST_METERS_UNDATED].iloc[0]
        raise InputError(
            f"{table.name}, row {first['row']}: {alike.max():,} readings of '{first['building_id']}' seem to "
            f"be of the same days. Probably the column of times or of meters is not understood. It has: "
            f"{', '.join(table.cells.columns[:20])}. Name it under [calibration.columns], as in "
            '"Its name" = "timestamp", and write its dates as 2017-03-31.'
        )


def _rows_with_readings(
    table: Table, roles: dict[str, str], columns: list[str], area: str | None, findings: Findings
) -> Table:
    """Return the table with blanks for words such as "n/a", and without rows of totals."""
    dates = [roles[role] for role in DAY_ROLES if role in roles]
    cells = table.cells.copy()
    for name in filter(None, (*columns, *dates, area)):
        cells[name] = cells[name].mask(cells[name].str.fullmatch(NO_READING), "")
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
    power_kw: Power,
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
        dated = readings.join(instants, "row", "inner").reset_index(drop=True)
        dated["instant"] += dated["time_of_day"]
        dated["is_count"] = is_count = are_counts(dated, "instant", name, findings) & ~dated["is_power"]
        if is_count.any():
            counts = evenly_spaced(differences(dated[is_count], "instant", findings))
            dated = pd.concat([dated[~is_count], counts], ignore_index=True)
        message = f"{name}: its daily or shorter readings are summed into months."
        findings.add("", "info", "meter_file", message)
        yield sum_into_months(add_parts(dated), name, power_kw, findings)
        cells = cells.drop(instants.index)
    if len(cells):
        dated = readings.join(read_billing_dates(replace(table, cells=cells), roles), "row", "inner")
        for key in ("year", "month"):
            dated[key] = dated[f"its_{key}"].fillna(dated[key])
        for reading in dated[dated["is_power"]].head(1).itertuples():
            raise InputError(
                f"{name}, column '{reading.column}': this is power, which only an hourly or daily meter "
                "turns into energy. Give the use in kWh."
            )
        dated = add_start_and_stop(dated.reset_index(drop=True), name, options, usual_year, findings)
        is_count = are_counts(dated, "stop", name, findings)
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
    around: Surroundings,
    findings: Findings,
) -> pd.DataFrame:
    """Return the readings of one column in kWh, each with its fuel and the `common` cells of its row."""
    label, values, options = parse_label(column.header), table.numbers(column.name).dropna(), around.options
    cells = {role: table.cells[roles[role]] if role in roles else "" for role in ("fuel", "unit", "meter_id")}
    texts = pd.DataFrame(cells, index=table.cells.index).loc[values.index]
    spare = [text for text in texts["meter_id"].unique() if has_word("sub ?meter", label_words(text))]
    texts["meter_id"] = texts["meter_id"].where(texts["meter_id"].isin(spare), "")
    readings = common.loc[values.index].assign(
        fuel="",
        kwh_per_unit=1.0,
        is_per_m2=False,
        is_power=False,
        is_energy=True,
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
        is_water = headers.is_no_energy(fuel_text) or headers.is_other_register(unit_text)
        if is_water or sub_meter or headers.is_no_use(fuel_text) or headers.is_secondary(fuel_text):
            what = sub_meter or (unit_text if headers.is_other_register(unit_text) else fuel_text)
            message = f"{table.name}: the rows of '{what}' are not read."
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
        fuel = fuel or ("gas" if unit.unit in ("therm", *GAS_M3_PER_UNIT) else None)
        is_one_export = around.building_id and ("building_id" not in roles or not around.is_by_default)
        fuel = fuel or (around.fuel if is_one_export else None)
        if fuel is None and is_one_export:
            message = (
                f"{table.name}: '{column.name}' names no fuel, and is read as all the energy that the "
                'building uses. If it is one fuel, put that in the file\'s name, as in "b12_electricity.csv".'
            )
            findings.add("", "warning", "meter_fuel_unnamed", message)
        fuel = fuel or TOTAL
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
        found = (fuel, factor, per is not None, unit.unit in KW_PER_UNIT, unit.unit in KWH_PER_UNIT)
        readings.loc[rows.index, ["fuel", "kwh_per_unit", "is_per_m2", "is_power", "is_energy"]] = found
    return readings.assign(kwh=values * readings["kwh_per_unit"])[readings["fuel"] != ""]
