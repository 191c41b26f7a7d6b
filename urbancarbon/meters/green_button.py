"""Green Button files (NAESB's ESPI): an Atom feed of usage points, and blocks of their readings."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.table import Table
from urbancarbon.tables.xml import Element, child_text, local_name, stream_elements

# ESPI's codes.
_SERVICES = {"0": "electricity", "1": "gas", "2": "water", "4": "district heat", "": "electricity"}
_UNITS = {"72": "Wh", "169": "therms", "132": "Btu", "31": "joules"}
_UNITS |= {"119": "ft3", "42": "m3", "128": "gallons"}
_DELIVERED, _NET = ("", "0", "1"), "4"
_COUNTERS = ("1", "3", "9")  # bulk quantity, cumulative and summation
_DAY_S = 86_400


class _Entry(NamedTuple):
    title: str
    address: str
    related: list[str]
    facts: dict[str, str]


def read_green_button(path: Path) -> Table:
    """Return the energy delivered to each usage point, whose title stands for its building's id."""
    entries, blocks = defaultdict[str, list[_Entry]](list), defaultdict[int, list[tuple[str, ...]]](list)
    for element in stream_elements(path, str(path), ["entry"]):
        for content in element.iterfind("{*}content/*"):
            entry, kind = _entry(element, content), local_name(content)
            if kind != "IntervalBlock":
                entries[kind].append(entry)
                continue
            paths = (("timePeriod", "start"), ("timePeriod", "duration"), ("value",))
            blocks[len(entries[kind])] = [
                tuple(child_text(reading, *tags) for tags in paths)
                for reading in content.iterfind("{*}IntervalReading")
            ]
            entries[kind].append(entry._replace(facts={"meters before": str(len(entries["MeterReading"]))}))
    if not entries["UsagePoint"] or not any(blocks.values()):
        raise InputError(
            f"{path}: this XML is no Green Button file of usage points and readings. Download the usage, "
            "or give the meters as CSV."
        )
    by_meter = defaultdict[int, list[tuple[str, ...]]](list)
    for number, block in enumerate(entries["IntervalBlock"]):
        usual = max(int(block.facts["meters before"]) - 1, 0)
        by_meter[_parent(block, entries["MeterReading"], usual)] += blocks[number]
    notes, tables = list[str](), dict[tuple[int, bool], pd.DataFrame]()
    for number, rows in by_meter.items():
        meter = entries["MeterReading"][number] if entries["MeterReading"] else entries["UsagePoint"][0]
        point = _parent(meter, entries["UsagePoint"], 0 if len(entries["UsagePoint"]) == 1 else number)
        table = _readings(rows, meter, number, point, entries, path, notes)
        if table is not None:
            # One usage point may give the same energy by the hour and by the month: the longer record wins.
            key = (point, "counter" in table)
            if key in tables:
                notes.append(f"{path}: a usage point has two records of its use; only the longer is read.")
            tables[key] = max(tables.get(key, table), table, key=lambda each: (each.attrs["days"], len(each)))
    kept = [each for (point, counts), each in tables.items() if not (counts and (point, False) in tables)]
    if not kept:
        raise InputError(
            f"{path}: it has no readings of energy delivered. Download the usage, in kWh or therms."
        )
    cells = pd.concat(kept, ignore_index=True).fillna("").astype(str)
    return Table(str(path), cells.set_axis(cells.index + 1), tuple(dict.fromkeys(notes)))


def _entry(element: Element, content: Element) -> _Entry:
    links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in element.iterfind("{*}link")]
    is_small = local_name(content) != "IntervalBlock"
    return _Entry(
        child_text(element, "title"),
        next((href for rel, href in links if rel == "self"), ""),
        [href for rel, href in links if rel == "related"],
        {local_name(fact): (fact.text or "").strip() for fact in content.iter()} if is_small else {},
    )


def _parent(entry: _Entry, parents: list[_Entry], usual: int) -> int:
    """Return the position of the parent under whose address, or whose links, an entry's address lies."""
    for number, parent in enumerate(parents):
        links = filter(None, (parent.address, *parent.related))
        if any(f"{entry.address}/".startswith(f"{link}/") for link in links):
            return number
    return min(usual, max(len(parents) - 1, 0))


def _readings(
    rows: list[tuple[str, ...]],
    meter: _Entry,
    number: int,
    point_number: int,
    entries: dict[str, list[_Entry]],
    path: Path,
    notes: list[str],
) -> pd.DataFrame | None:
    point, types = entries["UsagePoint"][point_number], entries["ReadingType"]
    linked = [entry for entry in types if entry.address in meter.related] or types[number:] or types
    facts, fuel = linked[0].facts if linked else {}, _SERVICES.get(point.facts.get("kind", ""))
    flow, unit = facts.get("flowDirection", ""), _UNITS.get(facts.get("uom", ""))
    if not rows or not fuel or not unit or flow not in (*_DELIVERED, _NET):
        notes.append(f"{path}: '{meter.title}' of '{point.title}' is not energy delivered, and is not read.")
        return None
    if flow == _NET:
        notes.append(f"{path}: the readings of '{point.title}' are net of its exports.")
    clock = entries["LocalTimeParameters"][0].facts if entries["LocalTimeParameters"] else {}
    try:
        start_s, duration_s, values = pd.DataFrame(rows).replace("", "nan").astype(float).T.to_numpy()
        start = pd.to_datetime(start_s + float(clock.get("tzOffset") or 0), unit="s")
        end = start + pd.to_timedelta(duration_s, unit="s")
        values = values * 10.0 ** int(facts.get("powerOfTenMultiplier") or 0)
        if pd.Series(duration_s).median() > _DAY_S / 2:  # summer time moves a bill's ends by an hour
            start, end = start.round("D"), end.round("D")
        days = round(duration_s.sum() / _DAY_S)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: a time or a value of '{point.title}' is no number "
            f"({str(error)[:60]}). Download it again."
        ) from None
    table = pd.DataFrame({"building_id": point.title, "start": start, "end": end, "fuel": fuel, "unit": unit})
    table = table.assign(**{name: table[name].dt.strftime("%Y-%m-%d %H:%M") for name in ("start", "end")})
    is_counter = facts.get("accumulationBehaviour") in _COUNTERS and (values[1:] >= values[:-1]).all()
    table["counter" if is_counter and len(values) > 2 else "value"] = values
    table.attrs["days"] = days // 30
    return table.assign(meter_id=f"usage point {point_number + 1}")
