"""Find which columns of a meter file hold readings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.meters import headers
from urbancarbon.meters.headers import KW_PER_UNIT, TOTAL, label_words, parse_label
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.headers import has_word
from urbancarbon.tables.table import Table

# The words for the two counts of a meter that a bill may give.
OPENING, CLOSING = "previous|prev|prior|last|opening|start|old", "current|present|closing|end|new"


def rename_columns(table: Table, options: CalibrationOptions) -> Table:
    """Rename or drop the columns that the study lists under `[calibration.columns]`."""
    for name in options.columns.keys() - set(table.cells):
        raise InputError(
            f"[calibration.columns]: {table.name} has no column '{name}'. {nearest_hint(name, table.cells)}"
        )
    names = {name: options.columns.get(name, name) for name in table.cells if options.columns.get(name, name)}
    if len(set(names.values())) < len(names):
        raise InputError(
            f"[calibration.columns]: two columns of {table.name} would have one name. Add a word to one."
        )
    stored = {new: table.stored.get(old, {}) for old, new in names.items()}
    repeated = frozenset(names[name] for name in table.repeated if name in names)
    return replace(
        table, cells=table.cells[list(names)].rename(columns=names), stored=stored, repeated=repeated
    )


class ReadingColumn(NamedTuple):
    """A column of readings. In a wide file, its header also gives their building or their time of day."""

    name: str
    header: str  # without those
    building_id: str | None = None
    time_of_day: pd.Timedelta | None = None


def find_reading_columns(table: Table, roles: Mapping[str, str], names: list[str]) -> list[ReadingColumn]:
    """Pick from `names`, which hold numbers, those of metered energy, without sums of shorter periods."""
    if by_time := _columns_by_time(names):
        return by_time
    has_off_peak = any(has_word("off ?peak", label_words(name)) for name in names)
    columns = [name for name in names if headers.looks_like_energy(name) and not headers.is_no_use(name)]
    columns = [name for name in columns if has_off_peak or not has_word("peak", label_words(name))]
    # Beside use, a meter's count or its power says nothing more.
    for is_spare in (
        lambda name: parse_label(name).unit in KW_PER_UNIT,
        lambda name: has_word(f"{OPENING}|{CLOSING}", label_words(name)) and headers.is_counter(name),
    ):
        columns = [name for name in columns if not is_spare(name)] or columns
    # Beside readings with units, "Property use" or "Energy Star" is something else. A bare "gas" is not.
    if any(parse_label(name).unit for name in columns):
        columns = [name for name in columns if any(parse_label(name)[:5]) or headers.is_intensity(name)]
    # Beside named fuels, "Lighting (kWh)" is no total.
    if "fuel" not in roles and any(parse_label(name).fuel for name in columns):
        columns = [name for name in columns if parse_label(name).fuel or not headers.qualifier(name)]
    unnamed = [name for name in names if not (headers.is_something_else(name) or headers.is_no_use(name))]
    if not columns and len(unnamed) == 1:
        columns = unnamed
    if not columns:
        for name in filter(
            headers.looks_like_energy, table.cells.columns.difference([*names, *roles.values()])
        ):
            table.numbers(name)  # which names the cell that is no number
        raise InputError(
            f"{table.name}: no column holds readings. It has: {', '.join(table.cells.columns[:20])}. "
            "Name each by its fuel and unit, as in electricity_kwh, or say so under [calibration.columns]: "
            '"E1" = "gas_therms".'
        )
    return [ReadingColumn(name, name) for name in columns if not _is_sum_of_periods(name, columns)]


def _is_sum_of_periods(name: str, columns: list[str]) -> bool:
    label = parse_label(name)
    return any(
        (other.fuel or TOTAL) == (label.fuel or TOTAL)
        and 0 < other.months < (label.months or 13)
        and (label.year is None or other.year in (None, label.year))
        and (label.month is None or ((other.month or 0) - label.month) % 12 < label.months)
        for other in map(parse_label, columns)
    )


def columns_by_building(roles: Mapping[str, str], names: list[str]) -> list[ReadingColumn]:
    """Return the columns if all have headers such as "b12_gas" or "b12 (kWh)", beside a column of dates."""
    columns = []
    for name in names if roles.keys() & {"date", "start", "time", "month"} else ():
        for gap in re.finditer(r"[\s_:|/-]+|$", name):
            building_id, rest = name[: gap.start()], name[gap.end() :]
            if not headers.qualifier(rest) and (headers.looks_like_energy(rest) or not rest):
                if headers.qualifier(building_id) or len(building_id) == 1:
                    columns.append(ReadingColumn(name, rest, building_id))
                break
    is_wide = len({column.building_id for column in columns}) > 1 and len(columns) == len(names)
    return columns if is_wide else []


def _columns_by_time(names: list[str]) -> list[ReadingColumn]:
    """Return the reading columns of a file with a row for each day, and headers such as "00:30"."""
    times = {
        name: pd.Timedelta(hours=int(match[1]), minutes=int(match[2]))
        for name in names
        if (match := re.fullmatch(r"(\d\d?):(\d\d)(?::00)?(?: ?- ?\d\d?:\d\d)?", name))
    }
    if len(times) < 24:
        return []
    step = pd.Timedelta(days=1) / len(times)
    return [ReadingColumn(name, "", None, number * step) for number, name in enumerate(times)]


def report_unread(
    table: Table, read: Collection[str | None], of_numbers: Collection[str], findings: Findings
) -> None:
    """List the other columns. One that may be energy is a warning, with the line that would read it."""
    unread = [name for name in table.cells if name not in read]
    if unread:
        findings.add("", "info", "meter_columns_unread", f"{table.name}: not read: {', '.join(unread)}.")
    for name in filter(of_numbers.__contains__, unread):
        label = parse_label(name)
        is_of_a_fuel = label.fuel in FUELS and not headers.is_something_else(name)
        if (
            is_of_a_fuel or (headers.looks_like_energy(name) and (label.unit or label.fuel))
        ) and not label.months:
            as_read = f"{label.fuel or 'electricity'}_{label.unit or 'kwh'} 2"
            message = (
                f"{table.name}: '{name}' looks like energy, and is not added to the use. If it is a further "
                f'meter, write under [calibration.columns]: "{name}" = "{as_read}". To silence this, = "".'
            )
            findings.add("", "warning", "meter_energy_unread", message)
