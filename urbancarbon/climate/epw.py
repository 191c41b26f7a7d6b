"""Read an EPW file, and write the clean one that the engine reads."""

import datetime
import hashlib
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd

from urbancarbon.climate.gaps import fill_gaps
from urbancarbon.climate.record import FIELDS, RADIATION, RawWeather, WeatherLocation
from urbancarbon.climate.sun import align_with_sun
from urbancarbon.climate.weather import CALENDAR_YEAR, HOUR_STARTS, HOURS, Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.tables.grids import split_at_commas
from urbancarbon.tables.numbers import float_or_nan, floats_or_nan
from urbancarbon.tables.text import ZIP_SIGNATURE, decode, only_file_in_zip, read_bytes

_AGAIN = "Download or export the EPW file again."
_CALENDAR = np.column_stack([HOUR_STARTS.month, HOUR_STARTS.day, HOUR_STARTS.hour + 1])
_DATA_ROW = re.compile(r'[\s"]*\d+(\.0*)?[\s"]*[,;\t]')
_REWRITTEN = "Checked and rewritten by urbancarbon"
# Morphed files often keep the years of their rows, and say what they are only in their names or comments.
_FUTURE_YEAR = re.compile(r"(?<![0-9])(20[3-9][0-9]|2100)(?![0-9])")
_PROJECTION = re.compile(
    rf"(?<![a-z])((ssp|rcp)[ _-]?[1-8]|cmip[56]|hadcm3|ukcp|morph(ed|ing)|ftmy|future weather)|{_REWRITTEN}",
    re.IGNORECASE,
)
_DATE_COLUMNS = (1, 2, 3)  # month, day and hour
_READ_COLUMNS = (*_DATE_COLUMNS, *(field.column for field in FIELDS.values()))
_FEWEST_FIELDS = FIELDS["wind_speed_m_s"].column + 1
# The fields after the date, as the format marks them missing. Those that nothing uses stay so.
_MISSING_ROW = (
    "0,?,99.9,99.9,999,999999,9999,9999,9999,9999,9999,9999,999999,999999,999999,9999,999,999,99,99,"
    "9999,99999,9,999999999,999,0.999,999,99,999,999,99"
)


def read_epw(path: Path, findings: Findings) -> Weather:
    """Read and repair an EPW file. Each repair is a finding; what can't be repaired is an `InputError`."""
    data = read_bytes(path)
    if data.startswith(ZIP_SIGNATURE):
        data = only_file_in_zip(path, data, ".epw")
    numbered = [pair for pair in enumerate(decode(data, path).split("\n"), 1) if pair[1].strip(' \t,"')]
    place = _read_location(path, numbered)
    first = next((i for i, (_, line) in enumerate(numbered) if _DATA_ROW.match(line)), len(numbered))
    record = _read_hours(path, place, numbered[first:], findings)
    fill_gaps(record)
    align_with_sun(record)
    years = floats_or_nan([line.partition(",")[0].strip(' "') for _, line in numbered[first::100]])
    year = round(float(np.mean(years))) if all(1940 <= year <= 2100 for year in years) else None
    weather = build_weather(place, record.values, hashlib.sha256(data).hexdigest())
    header = (line for _, line in numbered[:first])
    comments = " ".join(line for line in header if line.lstrip(' "').upper().startswith("COMMENTS"))
    is_projected = (
        (year or 0) > datetime.date.today().year
        or bool(_FUTURE_YEAR.search(f"{path.stem} {place.name}"))
        or bool(_PROJECTION.search(f"{path.stem} {numbered[0][1]} {comments}"))
    )
    return replace(weather, recorded_year=year, is_projected=is_projected)


def build_weather(place: WeatherLocation, hours: dict[str, np.ndarray], source_sha256: str) -> Weather:
    """Round a complete year of hourly values, and make a `Weather` of them with its clean EPW file."""
    # Rounded once, so that the engine's file and `hourly` agree; adding zero clears a negative zero.
    values = {name: hours[name].round(field.decimals) + 0.0 for name, field in FIELDS.items()}
    hourly = pd.DataFrame({name: values[name] for name in ("dry_bulb_c", "wind_speed_m_s", *RADIATION)})
    return Weather(*place, hourly, _clean_epw(place, values), source_sha256)


def read_epw_fields(weather: Weather) -> dict[str, np.ndarray]:
    """Read the 8,760 values of each of `FIELDS` back from a weather's clean EPW file."""
    table = pd.read_csv(io.BytesIO(weather.epw), skiprows=8, header=None)
    return {name: table[field.column].to_numpy(float) for name, field in FIELDS.items()}


def _read_location(path: Path, numbered: list[tuple[int, str]]) -> WeatherLocation:
    headers = (pair for pair in numbered[:8] if pair[1].lstrip(' \t"').upper().startswith("LOCATION"))
    number, line = next(headers, (0, ""))
    if not line:
        raise InputError(
            f"{path}, line 1: not an EPW weather file, which starts with 'LOCATION,'. Give an .epw file."
        )
    if line.count(";") >= 9 or line.count("\t") >= 9:
        raise InputError(
            f"{path}, line {number}: the fields are not separated by commas, as happens when a "
            f"spreadsheet saves the file. {_AGAIN}"
        )
    cells = [cell.partition("|")[0].strip(' \t"') for cell in line.rstrip(' \t,"').split(",")]
    # A place's name may hold commas, and more may follow the elevation, after a comma or a bar.
    limits = ((-90, 90), (-180, 180), (-12, 14), (-500, 6000))
    fours = [[float_or_nan(cell) for cell in cells[start : start + 4]] for start in range(6, len(cells) - 3)]
    fours = [
        four for four in fours if all(low <= x <= high for x, (low, high) in zip(four, limits, strict=True))
    ]
    numbers = min(fours, key=lambda four: abs(four[1] / 15 - four[2]) > 3.5, default=None)
    if numbers is None:
        raise InputError(
            f"{path}, line {number}: LOCATION must have ten fields and end with latitude, longitude, "
            "time zone (hours from UTC) and elevation (m), as in 41.98,-87.92,-6,201; "
            f"it ends with '{','.join(cells[-4:])[:60]}'. Correct the line."
        )
    return WeatherLocation(path.stem if cells[1].casefold() in ("", "-", "unknown") else cells[1], *numbers)


def _read_hours(
    path: Path, place: WeatherLocation, numbered: list[tuple[int, str]], findings: Findings
) -> RawWeather:
    if not numbered:
        raise InputError(f"{path}: there are no hourly rows after the header. {_AGAIN}")
    lines = np.array([number for number, _ in numbered])
    columns = _checked_columns(path, numbered)
    dates = np.column_stack([columns[column] for column in _DATE_COLUMNS])
    kept = (dates[:, 0] != 2) | (dates[:, 1] != 29)
    record = RawWeather(path, place, {}, lines[kept], findings)
    _check_calendar(record, dates[kept])
    if not kept.all():
        record.report("info", "weather_leap_day", "29 February is left out, since every year has 365 days.")
    for name, field in FIELDS.items():
        present = field.column in columns
        record.values[name] = columns[field.column][kept] if present else np.full(HOURS, np.nan)
    return record


def _checked_columns(path: Path, numbered: list[tuple[int, str]]) -> dict[int, np.ndarray]:
    """Give the numbers by column, with NaN for a cell that is none. A row of the wrong length is an error."""
    rows = [split_at_commas(line) for _, line in numbered]
    width = max(_FEWEST_FIELDS, int(np.bincount([len(row) for row in rows]).argmax()))
    for (number, _), row in zip(numbered, rows, strict=True):
        # A field more or less would put values in the wrong columns.
        if len(row) < width or (len(row) > width and any(cell.strip() for cell in row[width:])):
            raise InputError(
                f"{path}, line {number}: {len(row)} fields where {width} are expected, "
                f"so the file is damaged or cut short. {_AGAIN}"
            )
    columns = list(zip(*rows, strict=False))
    return {column: floats_or_nan(columns[column]) for column in _READ_COLUMNS if column < width}


def _check_calendar(record: RawWeather, dates: np.ndarray) -> None:
    """Refuse rows that are not the year's hours in order. The header is ignored, as it is often wrong."""
    path, lines = record.path, record.lines
    if len(dates) and dates[0, 2] == 0:
        dates = dates + np.array([0, 0, 1])
        record.report("warning", "weather_hours_from_zero", "hours run from 0 to 23; read as 1 to 24.")
    count = min(len(dates), HOURS)
    wrong = np.flatnonzero((dates[:count] != _CALENDAR[:count]).any(axis=1))
    need = "The file must hold one row for each hour from 1 January to 31 December, in order."
    if wrong.size:
        form = "month {:g}, day {:g}, hour {:g}"
        written, expected = form.format(*dates[wrong[0]]), form.format(*_CALENDAR[wrong[0]])
        written = "no readable date" if np.isnan(dates[wrong[0]]).any() else written
        raise InputError(
            f"{path}, line {lines[wrong[0]]}: expected {expected}, but found {written}. {need} {_AGAIN}"
        )
    if len(dates) < HOURS:
        where = f", line {lines[-1]}" if count else ""
        raise InputError(f"{path}{where}: the file ends after {count:,} of 8,760 hours. {need} {_AGAIN}")
    if len(dates) > HOURS:
        raise InputError(f"{path}, line {lines[HOURS]}: rows go on after 31 December. Keep one year only.")


def _clean_epw(place: WeatherLocation, values: dict[str, np.ndarray]) -> bytes:
    """Write an EPW file with only the fields that move a result, so that equal weather gives equal bytes."""
    header = [
        "LOCATION,Site,-,-,urbancarbon,-," + ",".join(repr(number) for number in place[1:]),
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        f"COMMENTS 1,{_REWRITTEN}",
        "COMMENTS 2,Fields that the simulation does not use are marked as missing",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]
    columns: list[Iterable[str]] = [repeat(str(CALENDAR_YEAR)), *(map(str, part) for part in _CALENDAR.T)]
    columns += [repeat(code) for code in _MISSING_ROW.split(",")]
    for name, field in FIELDS.items():
        form = "09.0f" if name == "weather_codes" else f".{field.decimals}f"
        columns[field.column] = [format(value, form) for value in values[name].tolist()]
    rows = map(",".join, zip(*columns, strict=False))
    return "\n".join([*header, *rows, ""]).encode("ascii")
