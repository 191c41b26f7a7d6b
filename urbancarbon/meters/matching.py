"""Match meter readings to buildings, as clean bills for each fuel, and report what is left out."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.cleaning import (
    HEAT_FUELS,
    SET_ASIDE,
    Bill,
    GroupReporter,
    MeterGroup,
    Reading,
    clean_bills,
    with_day_numbers,
)
from urbancarbon.meters.headers import OTHER, TOTAL
from urbancarbon.meters.plausible import homes_of, is_possible
from urbancarbon.meters.read import MeterReadings
from urbancarbon.site.massing import Site

AREAS_AGREE_WITHIN = 1.5  # a factor
FUELS_AGREE_WITHIN = 0.01


class NoUsableMeters(InputError):
    """The file is understood, but none of its readings can serve a calibration."""


class Meters(NamedTuple):
    """The usable bills of each metered building or group of buildings."""

    bills: dict[MeterGroup, dict[str, list[Bill]]]  # by fuel
    all_fuels_metered: set[MeterGroup]  # those that are known to use no other fuel
    area_m2: dict[str, float]  # as reported, or else as modelled
    power_kw: dict[tuple[MeterGroup, str], pd.Series]  # of interval meters, by fuel: the good hours or days


def match_meters(readings: MeterReadings, site: Site, chosen: Collection[str], findings: Findings) -> Meters:
    """Match readings to the `chosen` buildings, and clean them into bills by building and fuel."""
    table = with_day_numbers(_assign_groups(readings, site, set(chosen), findings))
    area_m2 = _areas_m2(readings.name, table, site, findings)
    group_m2 = table["group"].map(lambda group: sum(area_m2[building_id] for building_id in group))
    metered_m2 = table["floor_area_m2"].fillna(group_m2)
    table["kwh"] = table["kwh"].where(~table["is_per_m2"], table["kwh"] * metered_m2)
    bills, all_fuels_metered = dict[MeterGroup, dict[str, list[Bill]]](), set[MeterGroup]()
    rows: dict[MeterGroup, dict[str, list[Reading]]] = {}
    for row in table.sort_values(["start", "stop", "row"]).itertuples():
        reading = Reading(row.row, row.meter_id, Bill(row.start, row.stop, row.kwh))
        rows.setdefault(row.group, {}).setdefault(row.fuel, []).append(reading)
    homes = homes_of(site)
    for group in sorted(rows):
        report = GroupReporter(group, findings)
        cleaned = {fuel: clean_bills(fuel, given, report) for fuel, given in rows[group].items()}
        its_m2, is_homes = sum(area_m2[building_id] for building_id in group), homes.issuperset(group)
        by_fuel = {
            fuel: its_bills
            for fuel, its_bills in cleaned.items()
            if its_bills and is_possible(fuel, its_bills, its_m2, is_homes, report)
        }
        if TOTAL in by_fuel and len(by_fuel) > 1:
            total = by_fuel.pop(TOTAL)
            share = sum(map(_mean_daily_kwh, by_fuel.values())) / (_mean_daily_kwh(total) or 1)
            if abs(share - 1) <= FUELS_AGREE_WITHIN:
                all_fuels_metered.add(group)
            else:
                message = f"Its fuels add up to {share:.0%} of its total, so only the total is used."
                report.add("meter_fuels_disagree", message)
                by_fuel = {TOTAL: total}
        elif "electricity" in by_fuel and by_fuel.keys() & set(HEAT_FUELS):
            all_fuels_metered.add(group)
        if by_fuel.keys() - {OTHER} and any(map(_mean_daily_kwh, by_fuel.values())):
            bills[group] = by_fuel
        elif by_fuel:
            report.add("meter_empty", f"Its readings are all zero, or of no named fuel. {SET_ASIDE}")
    _refuse_twice_metered(bills, findings)
    if not bills:
        raise NoUsableMeters(
            f"{readings.name}: no reading can be used. The last reason: {findings.rows[-1].message}"
        )
    power_kw = {}
    for (text, fuel), group in table.groupby(["building_id", "fuel"])["group"].first().items():
        if (kw := readings.power_kw.get((text, fuel))) is not None and fuel in bills.get(group, {}):
            days = kw.index.to_numpy("datetime64[D]").astype(int)
            in_each_bill = [(bill.start <= days) & (days < bill.stop) for bill in bills[group][fuel]]
            power_kw[group, fuel] = kw[np.any(in_each_bill, axis=0)]
    return Meters(bills, all_fuels_metered, area_m2, power_kw)


def _mean_daily_kwh(bills: list[Bill]) -> float:
    return sum(bill.kwh for bill in bills) / sum(bill.stop - bill.start for bill in bills)


def _assign_groups(readings: MeterReadings, site: Site, chosen: set[str], findings: Findings) -> pd.DataFrame:
    """Add the column `group`, the buildings of each reading, and drop the readings of any others."""
    table, footprints = readings.table, site.table
    # A part's meter is its building's.
    parents = footprints["parent_id"].fillna("")
    owners = {building_id: parent or building_id for building_id, parent in parents.items()}
    groups: dict[str, MeterGroup] = {}
    for text in table["building_id"].unique():
        ids = [text] if text in owners else list(filter(None, map(str.strip, re.split(r"[;|+,]", text))))
        if unmatched := [name for name in ids or [""] if owners.get(name) not in site.buildings]:
            first, why = unmatched[0], "is not among the footprints"
            if first in owners:
                why = f"is not modelled ({footprints.at[first, 'reason'] or footprints.at[first, 'status']})"
            message = f"The building '{first}' {why}. Its readings are set aside."
            findings.add(text or "(blank)", "warning", "meter_unmatched", message)
        else:
            groups[text] = tuple(sorted({owners[building_id] for building_id in ids}))
    if not groups:
        raise NoUsableMeters(
            f"{readings.name}: none of its ids, such as '{table['building_id'].iloc[0]}', is that "
            f"of a modelled building, such as '{next(iter(site.buildings))}'. Name the footprints' id column "
            "under [columns], or give each name its id under [calibration.ids]."
        )
    table = table[table["building_id"].isin(groups)]
    table = _join_shared_meters(table.assign(group=table["building_id"].map(groups.get)), findings)
    inside = table["group"].map(chosen.issuperset)
    if not inside.any():
        raise NoUsableMeters(
            f"{readings.name}: no metered building is an existing one that [calibration] `where` matches."
        )
    if left_out := table.loc[~inside, "group"].nunique():
        message = f"{left_out:,} metered buildings are new, or not matched by `where`, and are set aside."
        findings.add("", "info", "meter_not_chosen", message)
    return table[inside]


def _join_shared_meters(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Where several buildings list the same readings of one meter, count them once for the group."""
    keys = ["meter_id", "fuel", "start", "stop", "kwh"]
    named = table[(table["meter_id"] != "") & (table["kwh"] > 0)]
    shared = named[named.groupby(keys)["building_id"].transform("nunique") > 1]
    for (meter, _), rows in shared.groupby(["meter_id", "fuel"]):
        all_rows = named[(named["meter_id"] == meter) & (named["fuel"] == rows["fuel"].iloc[0])]
        if len(all_rows) > len(rows):
            continue  # a name such as "main", and a reading that is equal by chance
        group = tuple(sorted({building_id for ids in rows["group"] for building_id in ids}))
        kept = rows.drop_duplicates(keys)
        joined = kept.assign(group=[group] * len(kept), floor_area_m2=np.nan)
        table = pd.concat([table.drop(rows.index), joined])
        message = f"Meter '{meter}' is read as one for all these buildings."
        GroupReporter(group, findings).add("meter_shared", message, "info")
    return table


def _areas_m2(name: str, table: pd.DataFrame, site: Site, findings: Findings) -> dict[str, float]:
    """Return each metered building's floor area: as reported with its meter, or else as modelled."""
    ids = (building_id for group in table["group"].unique() for building_id in group)
    modelled = {building_id: site.buildings[building_id].floor_area_m2 for building_id in ids}
    ratios: dict[str, float] = {}
    given = table.groupby("group")["floor_area_m2"].median().dropna()
    for group in sorted(given.index, key=len, reverse=True):  # a building's own area wins over its group's
        ratio = given[[group]].iloc[0] / sum(modelled[building_id] for building_id in group)
        ratios |= dict.fromkeys(group, ratio)
    if ratios and not 1 / 5 < (usual := float(np.median(list(ratios.values())))) < 5:
        raise InputError(
            f"{name}: its floor areas are typically {usual:.3g} times the footprints'. Put their "
            "unit into the header, as in floor_area_ft2, or check the buildings' heights with "
            "`urbancarbon check`."
        )
    for building_id, ratio in ratios.items():
        if not 1 / AREAS_AGREE_WITHIN <= ratio <= AREAS_AGREE_WITHIN:
            message = (
                f"Its reported floor area is {ratio:.2f} times the modelled {modelled[building_id]:,.0f} m². "
                "Its intensity is by the reported one. Check its height and outline."
            )
            findings.add(building_id, "warning", "meter_area_disagrees", message)
    return {building_id: area_m2 * ratios.get(building_id, 1) for building_id, area_m2 in modelled.items()}


def _refuse_twice_metered(bills: dict[MeterGroup, dict[str, list[Bill]]], findings: Findings) -> None:
    """Set a group's meter aside where its buildings have their own, since it may or may not include them."""
    seen: dict[str, set[str]] = {}
    for group in sorted(bills, key=len):
        for fuel in list(bills[group]):
            own = {each for building_id in group for each in seen.get(building_id, ())}
            if own and (fuel == TOTAL or own & {fuel, TOTAL}):
                message = f"Some of these buildings have other meters of {fuel} too. This one is set aside."
                GroupReporter(group, findings).add("meter_overlap", message)
                del bills[group][fuel]
        for building_id in group:
            seen.setdefault(building_id, set()).update(bills[group])
        if not bills[group]:
            del bills[group]
