"""The table meters.csv of `check`: each bill of a meter file, and whether a calibration would use it."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.cleaning import (
    Bill,
    GroupReporter,
    Reading,
    as_dates,
    consecutive_bills,
    with_day_numbers,
)
from urbancarbon.meters.headers import TOTAL
from urbancarbon.meters.matching import NoUsableMeters, match_meters
from urbancarbon.meters.read import MeterReadings
from urbancarbon.site.massing import Site

_COLUMNS = ["building_id", "carrier", "start", "end", "kwh", "status"]


def meters_table(
    readings: MeterReadings, site: Site, chosen: Collection[str], findings: Findings
) -> pd.DataFrame:
    """Each bill in kWh, with its last day as `end`, and a `status` that says whether a fit would use it."""
    try:
        meters = match_meters(readings, site, chosen, findings)
        used, whole = meters.bills, meters.all_fuels_metered
    except NoUsableMeters as error:
        findings.add("", "warning", "meters_unusable", str(error))
        used, whole = {}, set()
    rows = [
        ("; ".join(group), fuel, *bill, "used")
        for group, by_fuel in used.items()
        for fuel, bills in by_fuel.items()
        for bill in bills
    ]
    known = {*site.table.index, *site.buildings}
    shown = {(building_id, fuel) for group, fuels in used.items() for building_id in group for fuel in fuels}
    shown |= {(building_id, TOTAL) for group in whole for building_id in group}
    for table, is_chosen in ((readings.table, True), (readings.other_periods, False)):
        in_order = with_day_numbers(table).sort_values(["start", "stop"])
        for (text, fuel), its in in_order.groupby(["building_id", "fuel"]):
            ids = [text] if text in known else [part.strip() for part in text.replace(",", ";").split(";")]
            modelled_m2 = sum(site.buildings[id].floor_area_m2 for id in ids if id in site.buildings)
            area_m2 = its["floor_area_m2"].fillna(modelled_m2 or np.nan)
            kwh = its["kwh"].mask(its["is_per_m2"], its["kwh"] * area_m2)
            given = list(map(Reading, its["row"], its["meter_id"], map(Bill, its["start"], its["stop"], kwh)))
            bills = consecutive_bills(fuel, given, GroupReporter((), Findings()))
            if is_chosen and (ids[0], fuel) in shown:  # but for single bills, such as an outlier
                taken = used.get((text,), {}).get(fuel)
                bills = [bill for bill in bills if taken and bill.start not in {start for start, *_ in taken}]
            status = "set aside" if is_chosen else "other period"
            status = status if known.issuperset(ids) else "unknown building"
            rows += [(text, fuel, *bill, status) for bill in bills]
    table = pd.DataFrame(rows, columns=_COLUMNS).sort_values(_COLUMNS[:3], ignore_index=True)
    return table.assign(start=as_dates(table["start"]), end=as_dates(table["end"] - 1))
