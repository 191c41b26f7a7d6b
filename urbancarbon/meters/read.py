"""Read a study's meters, from a file, a folder of files or a DataFrame, into one row for each reading."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from urbancarbon.climate.weather import CALENDAR_YEAR
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.meters.columns import rename_columns
from urbancarbon.meters.dates import select_period
from urbancarbon.meters.green_button import read_green_button
from urbancarbon.meters.headers import fuels_named
from urbancarbon.meters.layout import Power, Surroundings, read_bills
from urbancarbon.meters.owners import building_of_file, meter_files
from urbancarbon.meters.plausible import most_kwh
from urbancarbon.meters.units import with_local_gas
from urbancarbon.place.locate import country_of
from urbancarbon.site.massing import Site
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.table import Table, read_table
from urbancarbon.tables.xml import is_xml

_LIKELY_HEADERS = (
    *("building_id", "year", "month", "fuel", "unit", "kwh", "electricity_kwh", "gas_kwh", "start", "end"),
    *("Usage/Quantity", "Usage Units", "Meter Type", "Start Date", "End Date"),  # Portfolio Manager's
)


class MeterReadings(NamedTuple):
    """A study's meters as one row for each reading, with the name that messages call them by."""

    name: str
    table: pd.DataFrame  # `layout.COLUMNS`, where stop is the day after the last
    other_periods: pd.DataFrame  # likewise, the readings outside the calibration's year
    power_kw: Power


def read_meters(
    source: Path | pd.DataFrame,
    options: CalibrationOptions,
    findings: Findings,
    usual_year: int = CALENDAR_YEAR,
    site: Site | None = None,
    place: str | None = None,
) -> MeterReadings:
    """Read meters, convert them to kWh, and pick the readings of the calibration's year or period.

    Readings that name no year are taken to be of `usual_year`, unless `options` gives one. The `site` tells
    which columns and files name its buildings, and the `place` what its gas holds.
    """
    options, limits = with_local_gas(options, country_of(place or "")), most_kwh(site) if site else {}
    known_ids = {*limits, *options.ids}
    only = next(iter(limits)) if len(limits) == 1 else None
    files = [source] if isinstance(source, pd.DataFrame) else meter_files(source, findings)
    parts, power_kw, is_folder = [], Power(), isinstance(source, Path) and source.is_dir()
    for file in files:
        table, named, fuel = _read_table(file, options, is_folder), None, None
        if isinstance(file, Path) and isinstance(source, Path):
            named, fuels = building_of_file(file, source, options.ids, limits), fuels_named(file.stem)
            fuel = fuels[0] if len(fuels) == 1 and fuels[0] in FUELS else None
        its_findings = Findings()
        for note in table.notes:
            its_findings.add("", "info", "meter_file", note)
        around = Surroundings(options, usual_year, limits, known_ids, named or only, not named, fuel)
        bills, its_power_kw = read_bills(table, around, its_findings)
        # These name the file, which in a folder may name a household, so they go under its building.
        owner = bills["building_id"].iloc[0] if is_folder and bills["building_id"].nunique() == 1 else ""
        findings.rows += [row._replace(building_id=row.building_id or owner) for row in its_findings.rows]
        parts.append(bills)
        power_kw |= {key: _joined(power_kw.get(key), kw) for key, kw in its_power_kw.items()}
    bills, name = pd.concat(parts, ignore_index=True), str(source) if is_folder else table.name
    is_chosen = select_period(bills, name, options, findings)
    return MeterReadings(name, bills[is_chosen], bills[~is_chosen], power_kw)


def _read_table(file: Path | pd.DataFrame, options: CalibrationOptions, is_one_of_many: bool) -> Table:
    if isinstance(file, Path) and is_xml(file):
        return read_green_button(file)
    table = read_table(file, known=(*_LIKELY_HEADERS, *options.columns), headers_may_repeat=True)
    if is_one_of_many:  # the study's names for columns may be those of other files
        names = {old: new for old, new in options.columns.items() if old in table.cells}
        options = options.model_copy(update={"columns": names})
    return rename_columns(table, options)


def _joined(earlier: pd.Series | None, kw: pd.Series) -> pd.Series:
    """Return a meter's power from two files, which may be of different months."""
    return kw if earlier is None or earlier.index.dtype != kw.index.dtype else earlier.combine_first(kw)
