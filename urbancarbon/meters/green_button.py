"""Green Button files (NAESB's ESPI): an Atom feed of usage points, and blocks of their readings."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.tables.table import Table
from urbancarbon.tables.xml import Element, child_text, local_name, stream_elements

# ESPI's codes.
_SERVICES = {"0": "electricity", "1": "gas", "2": "water", "4": "district heat"}
_COMMODITIES = {"7": "gas", "8": "propane", "9": "water", "10": "district heat", "12": "district heat"}
_COMMODITIES |= {"13": "district cooling"}
_UNITS = {"72": "Wh", "169": "therms", "132": "Btu", "31": "joules"}
_UNITS |= {"119": "ft3", "42": "m3", "128": "gallons"}
_DELIVERED, _NET = ("", "0", "1"), "4"
_COUNTERS = ("1", "3", "9")  # bulk quantity, cumulative and summation
_TARIFF_KEYS = ("tou", "consumptionTier", "cpp")  # time of use, block and critical peak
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
    if not any(blocks.values()):
        raise InputError(
            f"{path}: this XML is no Green Button file with readings. Download the usage, "
            "or give the meters as CSV."
        )
    entries["UsagePoint"] = entries["UsagePoint"] or [_Entry("", "", [], {})]
    by_meter = defaultdict[int, list[tuple[str, ...]]](list)
    for number, block in enumerate(entries["IntervalBlock"]):
        usual = max(int(block.facts["meters before"]) - 1, 0)
        by_meter[_parent(block, entries["MeterReading"], usual)] += blocks[number]
    notes, tables = list[str](), list[pd.DataFrame]()
    for number, rows in by_meter.items():
        meter = entries["MeterReading"][number] if entries["MeterReading"] else entries["UsagePoint"][0]
        point = _parent(meter, entries["UsagePoint"], 0 if len(entries["UsagePoint"]) == 1 else number)
        if (table := _readings(rows, meter, number, point, entries, path, notes)) is not None:
            tables.append(table)
    if not tables:
        raise InputError(
            f"{path}: it has no readings of energy delivered. Download the usage, in kWh or therms."
        )
    kept = [_best_record(rows, path, notes) for _, rows in pd.concat(tables).groupby(["meter_id", "fuel"])]
    cells = pd.concat(kept, ignore_index=True).fillna("").astype(str)
    return Table(str(path), cells.set_axis(cells.index + 1), tuple(dict.fromkeys(notes)))


def _best_record(rows: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Return one usage point's use. It may give the same energy net and delivered, or by hour and by month.

    A record is all its readings of one such kind, however they are split into blocks, with its tariffs added.
    """

    def merit(record: pd.DataFrame) -> tuple[bool, bool, int, int]:
        periods, first = record.drop_duplicates(["start", "end"]), record.iloc[0]
        months = (periods["end"] - periods["start"]).sum().days // 30
        return not first["is_net"], not first["may_count"], months, len(periods)

    kinds = [rows["is_net"], rows["may_count"], rows["tariff"] != "", rows["step_s"], rows["unit"]]
    records = [
        record for _, record in rows.reset_index(drop=True).groupby([each.to_numpy() for each in kinds])
    ]
    best = max(records, key=merit).drop_duplicates(["tariff", "start", "end", "value"]).sort_values("start")
    if len(records) > 1:
        notes.append(f"{path}: a usage point has several records of its use; the fullest is read.")
    if best["is_net"].any():
        notes.append(f"{path}: the readings of '{best['building_id'].iloc[0]}' are net of its exports.")
    keys = ["building_id", "meter_id", "fuel", "unit", "start", "end"]
    best["again"] = best.groupby(["tariff", "start", "end"]).cumcount()  # a conflict stays one
    table = best.groupby([*keys, "again"], as_index=False)["value"].sum(min_count=1).drop(columns="again")
    table = table.assign(**{name: table[name].dt.strftime("%Y-%m-%d %H:%M") for name in ("start", "end")})
    is_counter = best["may_count"].all() and len(table) > 2 and table["value"].is_monotonic_increasing
    return table.rename(columns={"value": "counter" if is_counter else "value"})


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
    facts, kind = linked[0].facts if linked else {}, point.facts.get("kind", "")
    fuel = _SERVICES.get(kind) if kind else _COMMODITIES.get(facts.get("commodity", ""), "electricity")
    flow, unit = facts.get("flowDirection", ""), _UNITS.get(facts.get("uom", ""))
    if not rows or not fuel or not unit or flow not in (*_DELIVERED, _NET):
        notes.append(f"{path}: '{meter.title}' of '{point.title}' is not energy delivered, and is not read.")
        return None
    clock = entries["LocalTimeParameters"][0].facts if entries["LocalTimeParameters"] else {}
    try:
        start_s, duration_s, values = pd.DataFrame(rows).replace("", "nan").astype(float).T.to_numpy()
        start = pd.to_datetime(start_s + float(clock.get("tzOffset") or 0), unit="s")
        end = start + pd.to_timedelta(duration_s, unit="s")
        values = values * 10.0 ** int(facts.get("powerOfTenMultiplier") or 0)
        if (step_s := pd.Series(duration_s).median()) > _DAY_S / 2:  # summer time moves a bill's ends
            start, end = start.round("D"), end.round("D")
            step_s = _DAY_S if step_s < 2 * _DAY_S else 30 * _DAY_S
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}: a time or a value of '{point.title}' is no number "
            f"({str(error)[:60]}). Download it again."
        ) from None
    table = pd.DataFrame({"building_id": point.title, "start": start, "end": end, "fuel": fuel, "unit": unit})
    return table.assign(
        meter_id=f"usage point {point_number + 1}",
        value=values,
        step_s=step_s if step_s > 0 else 0,
        is_net=flow == _NET,
        may_count=facts.get("accumulationBehaviour") in _COUNTERS,
        tariff=" ".join(
            f"{key} {facts[key]}" for key in _TARIFF_KEYS if facts.get(key, "0") not in ("", "0")
        ),
    )
