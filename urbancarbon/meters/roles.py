"""Find the columns of a meter file that say whose a reading is, of what, and of when.

A header proposes a role, and the column's cells must bear it out. A role that no header fills goes to a
column whose cells show it.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from urbancarbon.meters import headers
from urbancarbon.meters.contents import Content, unix_times_as_dates
from urbancarbon.meters.headers import OTHER, TOTAL, label_words, parse_label
from urbancarbon.tables.clock import without_time
from urbancarbon.tables.dates import month_named, parse_dates
from urbancarbon.tables.headers import has_word
from urbancarbon.tables.table import Table

Roles = dict[str, str]  # by role, its column
SERIES_ROLES = ("building_id", "meter_id", "fuel", "unit")
DAY_ROLES = ("start", "end", "date", "delivery")
TIME_ROLES = (*DAY_ROLES, "time", "month", "year")
_HOURS, _MIDNIGHT = set(map(str, range(1, 24))), {"", "24", "25"}  # without leading zeros
MOST_LABELS = 24  # distinct cells in a column of fuels, units or registers
_START, _END = r"start\w*|from|begin\w*|von|van|debut|desde|fra", r"end\w*|to|until|bis|tot|fin|hasta|til"
_OF_PAPERWORK = "due|paid|payment|issued?|invoice|statement|created|modified|updated|submi\\w+|built"


def find_roles(table: Table, holds: Mapping[str, Content], known_ids: Collection[str]) -> Roles:
    """Find the column, if any, for each role: building_id, meter_id, fuel, unit, multiplier and the dates."""
    roles = Roles()
    for role, patterns in headers.ROLES.items():
        choices = re.split(r"\|(?![^(]*\))", patterns) if role == "building_id" else [patterns]
        matching = (name for each in choices for name in holds if re.fullmatch(each, label_words(name)))
        fitting = (name for name in matching if _bears_out(role, table.cells[name], holds[name]))
        if column := next((name for name in fitting if name not in roles.values()), None):
            roles[role] = column
    if "date" in roles and "start" in roles and holds[roles["start"]] == "times of day":
        roles["time"] = roles.pop("start")  # of that date
        roles.pop("end", None)
    for role, column in _shown_by_cells(table, holds, roles, known_ids):
        roles[role] = column
    return roles


def _bears_out(role: str, cells: pd.Series, content: Content) -> bool:
    """Say whether a column's cells may be what its header suggests. "Units" may count homes, for one."""
    if role in ("unit", "fuel") and content != "words":
        return False
    if role == "fuel" and not has_word("fuel|carrier", label_words(str(cells.name))):
        return any(parse_label(text).fuel or headers.is_no_energy(text) for text in _labels(cells))
    if role == "multiplier":
        return content == "numbers"
    if role in TIME_ROLES and content == "words":  # such as a weekday, or a tariff's period
        return any(
            re.search(r"\d", text) or month_named(text.lower()) for text in cells.unique()[:MOST_LABELS]
        )
    return content != "blank" or role not in TIME_ROLES


def _labels(cells: pd.Series) -> list[str]:
    """Return the distinct texts of a column that has few of them; else none."""
    texts = [text for text in cells.unique()[: MOST_LABELS + 2] if text]
    return texts if len(texts) <= MOST_LABELS else []


def _shown_by_cells(
    table: Table, holds: Mapping[str, Content], roles: Roles, known_ids: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield further roles with their columns. The caller adds each to `roles` before the next is sought."""
    cells = table.cells

    def free(*contents: Content) -> list[str]:
        return [name for name in holds if holds[name] in contents and name not in roles.values()]

    def known_share(name: str) -> float:
        return float(cells[name].drop_duplicates().isin(known_ids).mean())

    if "building_id" not in roles or not known_share(roles["building_id"]):
        # Small numbers match ids by chance, so a column of numbers must also be called an id.
        named = [name for name in free("numbers") if headers.is_identifier(name)]
        if found := [name for name in (*free("words"), *named) if known_share(name) >= 0.5]:
            yield "building_id", max(found, key=known_share)
    readings = [name for name in free("numbers") if headers.looks_like_energy(name)]
    if "unit" not in roles and not any(parse_label(name).unit for name in readings):
        for name in [name for name in free("words") if _mostly(cells[name], "unit")][:1]:
            yield "unit", name
    if "fuel" not in roles and all(parse_label(name).fuel in (None, TOTAL) for name in readings):
        of_fuels = [name for name in free("words") if _mostly(cells[name], "fuel")]
        for name in [name for name in of_fuels if not headers.describes_building(name)][:1]:
            yield "fuel", name
    dates = [name for name in free("dates") if not has_word(_OF_PAPERWORK, label_words(name))]
    if (
        dates
        and not roles.keys() & set(DAY_ROLES)
        and (rows_repeat(cells, roles) or not roles.keys() & {*TIME_ROLES})
    ):
        yield from _roles_of_dates(cells, dates).items()
    for ours, other, words in (("start", "end", _END), ("end", "start", _START)):
        if ours in roles and other not in roles and "time" not in roles:
            for name in [name for name in free("dates") if has_word(words, label_words(name))][:1]:
                yield other, name
    if "time" not in roles and roles.keys() & set(DAY_ROLES) and rows_repeat(cells, roles):
        hours = [
            name
            for name in free("numbers")
            if _HOURS <= set(cells[name].str.lstrip("0")) <= _HOURS | _MIDNIGHT
        ]
        for name in (free("times of day") + hours)[:1]:
            yield "time", name


def _mostly(cells: pd.Series, field: str) -> bool:
    """Say whether most of a column's few distinct texts name a fuel, or a unit."""
    named = [getattr(parse_label(text), field) not in (None, TOTAL, OTHER) for text in _labels(cells)]
    return bool(named) and sum(named) >= len(named) / 2


def with_whole_dates(table: Table, roles: Roles) -> Table:
    """Write as dates the times that are given as seconds since 1970, or as a year, a month and a day."""
    cells = table.cells.assign(
        **{name: unix_times_as_dates(table.cells[name]) for role, name in roles.items() if role in TIME_ROLES}
    )
    if roles.keys() >= {"year", "month", "date"} and cells[roles["date"]].str.fullmatch(r"\d\d?").all():
        cells[roles["date"]] = cells[roles["year"]] + "-" + cells[roles["month"]] + "-" + cells[roles["date"]]
    return replace(table, cells=cells)


def rows_repeat(cells: pd.DataFrame, roles: Mapping[str, str]) -> bool:
    """Say whether many rows are of the same meter and time, so that a further column must tell them apart."""
    keys = row_keys(roles)
    return bool(cells.duplicated(keys).mean() > 0.1) if keys else len(cells) > 1


def row_keys(roles: Mapping[str, str]) -> list[str]:
    """Return the columns that say which meter and time a row is of."""
    return [roles[role] for role in (*SERIES_ROLES, *TIME_ROLES) if role in roles]


def _roles_of_dates(cells: pd.DataFrame, names: list[str]) -> Roles:
    """Take the one or two columns of dates that vary most: a reading's date, or its start and its end."""
    counts = cells[names].nunique()
    first, *others = counts.index[counts >= 0.9 * counts.max()]
    for second in others[:1]:
        head = cells[[first, second]].head(500)
        orders = (
            head.apply(lambda texts, flag=flag: parse_dates(without_time(texts), flag)) for flag in (1, 0)
        )
        days = max(orders, key=lambda dates: dates.count().sum()).diff(axis=1)[second].dt.days
        earlier, later = (first, second) if days.mean() >= 0 else (second, first)
        return {"start": earlier, "end": later} if abs(days.median()) > 1 else {"date": earlier}
    words = label_words(first)
    return {"start" if has_word(_START, words) and not has_word(_END, words) else "date": first}
