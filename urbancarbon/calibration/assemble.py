"""Simulate the metered buildings as their archetypes have them, and set them beside their bills."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.building.design import Design
from urbancarbon.building.mixes import carrier_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS
from urbancarbon.calibration.plant import infer_plant
from urbancarbon.calibration.signatures import compare_signatures
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.stock import KnownBuildings, MeteredStock, UncalibratedModel, with_plant
from urbancarbon.emulator.features import SectionInContext, describe_runs
from urbancarbon.emulator.model import monthly_kwh_m2
from urbancarbon.energyplus.engine import Demand
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.cleaning import MeterGroup
from urbancarbon.meters.headers import TOTAL
from urbancarbon.meters.matching import Meters
from urbancarbon.scenario.timeline import State
from urbancarbon.vocabulary import END_USES

FEWEST_ANONYMOUS = 5  # metered buildings of one archetype; fewer would show through its posterior
FEW_BUILDINGS = 20
LEAST_DAYS_TO_INFER_PLANT = 270  # a summer's gas would look like no heating


def assemble_stock(
    meters: Meters,
    known: KnownBuildings,
    engine: PeriodSimulator,
    inputs: tuple[str, ...],
    anonymous: bool,
    findings: Findings,
) -> MeteredStock:
    """Simulate the metered buildings, and set aside those that can't take part in the calibration."""
    states = {building_id: known.states[building_id] for group in meters.bills for building_id in group}

    def keep_only(meters: Meters, ids: set[str], fault: str) -> tuple[Meters, list[State]]:
        bills = {group: by_fuel for group, by_fuel in meters.bills.items() if ids.issuperset(group)}
        if not bills:
            raise InputError(f"{known.source}: {fault}")
        kept = sorted({building_id for group in bills for building_id in group})
        return meters._replace(bills=bills), [states[building_id] for building_id in kept]

    counts = Counter(state.design.archetype for state in states.values())
    rare = sorted(name for name, count in counts.items() if anonymous and count < FEWEST_ANONYMOUS)
    if rare:
        message = (
            f"Under {FEWEST_ANONYMOUS} buildings are metered of {', '.join(rare)}. To keep them anonymous, "
            "they are set aside."
        )
        findings.add("", "warning", "too_few_to_hide", message)
    fault = (
        f"no archetype has {FEWEST_ANONYMOUS} metered buildings, so none could stay anonymous. Add meters, "
        "or leave --anonymous out."
    )
    common = {building_id for building_id, state in states.items() if state.design.archetype not in rare}
    meters, chosen = keep_only(meters, common, fault)

    demand_of = engine.simulate(chosen, "as their archetypes have them")
    fault = "EnergyPlus failed on every metered building. `urbancarbon run` gives its reasons."
    meters, chosen = keep_only(meters, {state.building.id for state in chosen if demand_of(state)}, fault)
    stock = _tabulate(meters, chosen, demand_of, engine, known, inputs, findings)

    is_unused = stock.sum_by_group(stock.series_kwh(stock.as_metered.delivered_kwh_m2).sum(axis=1)) <= 0
    if unused := [stock.groups[index] for index in np.flatnonzero(is_unused)]:
        message = (
            "Its model uses none of the fuels that are metered, so they are set aside. Give its fuels "
            "in a column."
        )
        bills = dict(meters.bills)
        for group in unused:
            findings.add("; ".join(group), "warning", "meter_fuel_unused", message)
            del bills[group]
        fault = "no building's model uses a fuel that is metered. Give their fuels under [columns]."
        meters, chosen = keep_only(meters._replace(bills=bills), set(states), fault)
        stock = _tabulate(meters, chosen, demand_of, engine, known, inputs, findings)

    if len(chosen) < FEW_BUILDINGS:
        message = (
            f"With {len(chosen)} metered buildings, the validation's figures are rough, and the "
            "priors weigh much."
        )
        findings.add("", "warning", "few_meters", message)
    return stock


def _tabulate(
    meters: Meters,
    states: list[State],
    demand_of: Callable[[State], list[Demand] | None],
    engine: PeriodSimulator,
    known: KnownBuildings,
    inputs: tuple[str, ...],
    findings: Findings,
) -> MeteredStock:
    """Build the stock's arrays. `meters` holds only the buildings of `states`, which are all simulated."""
    plants, rows, demand_kwh_m2, archetype_kwh_m2, metered_kwh_m2 = {}, [], [], [], []
    for number, state in enumerate(states):
        building_id, demands = state.building.id, demand_of(state) or []
        kwh_m2 = [engine.delivered_kwh_m2(*run) for run in zip(state.sections, demands, strict=True)]
        reported_m2, modelled_m2 = meters.area_m2[building_id], state.massing.floor_area_m2
        areas_m2 = [section.massing.floor_area_m2 * reported_m2 / modelled_m2 for section in state.sections]
        annual_kwh = np.array(areas_m2) @ np.sum(kwh_m2, axis=2)
        plants[building_id] = _plant_from_meters(state, annual_kwh, meters, known, findings)
        archetype_kwh_m2 += kwh_m2
        sections = with_plant(state, plants[building_id]).sections
        for section, demand, area_m2 in zip(sections, demands, areas_m2, strict=True):
            rows.append({"building": number, "archetype": section.design.archetype, "area_m2": area_m2})
            demand_kwh_m2.append(monthly_kwh_m2(demand, section.massing.floor_area_m2))
            metered_kwh_m2.append(engine.delivered_kwh_m2(section, demand))
    table, groups, weather = pd.DataFrame(rows), list(meters.bills), engine.weather
    as_metered = [with_plant(state, plants[state.building.id]) for state in states]
    designs = [section.design for state in as_metered for section in state.sections]
    row_ids = [states[number].building.id for number in table["building"]]
    series = pd.DataFrame(
        {"group": number, "fuel": fuel} for number, group in enumerate(groups) for fuel in meters.bills[group]
    )
    bills = pd.DataFrame(
        {"series": number, **bill._asdict()}
        for number, group, fuel in series.itertuples()
        for bill in meters.bills[groups[group]][fuel]
    )

    def model(states: list[State], plants: dict[str, Any], kwh_m2: list[np.ndarray]) -> UncalibratedModel:
        runs = [SectionInContext(each, state.layout, weather) for state in states for each in state.sections]
        # A building's columns don't describe a ground floor that has its own archetype.
        fixed = [
            {*plants.get(state.building.id, ()), *(() if index else known.given(state.building.id))}
            for state in states
            for index in range(len(state.sections))
        ]
        is_free = {name: np.array([name not in names for names in fixed]) for name in inputs}
        return UncalibratedModel(describe_runs(runs), is_free, np.array(kwh_m2))

    feeds = pd.DataFrame(
        list(_feeds(groups, series, row_ids, designs)), columns=["row", "end_use", "series", "share"]
    ).astype({"row": int, "end_use": int, "series": int, "share": float})
    metered_kw = {
        number: meters.power_kw[groups[group], fuel]
        for number, group, fuel in series.itertuples()
        if (groups[group], fuel) in meters.power_kw
    }
    runs = [run for state in as_metered for run in zip(state.sections, demand_of(state) or (), strict=True)]
    feeds_kw: dict[Any, np.ndarray] = {}
    for row, its_feeds in feeds[feeds["series"].isin(metered_kw)].groupby("row"):
        kw = engine.hourly_kwh_m2(*runs[row]) * table["area_m2"][row]
        feeds_kw |= {feed.Index: kw[feed.end_use] * feed.share for feed in its_feeds.itertuples()}
    return MeteredStock(
        states=states,
        inferred_plant=plants,
        rows=table,
        demand_kwh_m2=np.array(demand_kwh_m2),
        as_archetype=model(states, {}, archetype_kwh_m2),
        as_metered=model(as_metered, plants, metered_kwh_m2),
        groups=groups,
        series=series,
        feeds=feeds,
        signatures=compare_signatures(metered_kw, feeds_kw, series, feeds, weather),
        bills=bills,
    )


def _plant_from_meters(
    state: State, modelled_kwh: np.ndarray, meters: Meters, known: KnownBuildings, findings: Findings
) -> dict[str, Any]:
    """Return the parameters of plant that a building's meters show, and its columns don't give."""
    building_id = state.building.id
    by_fuel = meters.bills.get((building_id,), {})
    days = {fuel: sum(bill.stop - bill.start for bill in bills) for fuel, bills in by_fuel.items()}
    if not by_fuel or TOTAL in by_fuel or min(days.values()) < LEAST_DAYS_TO_INFER_PLANT:
        return {}
    metered_kwh = {fuel: 365 * sum(bill.kwh for bill in by_fuel[fuel]) / days[fuel] for fuel in by_fuel}
    by_end_use: dict[str, float] = dict(zip(END_USES, modelled_kwh.tolist(), strict=True))
    all_fuels_metered = (building_id,) in meters.all_fuels_metered
    plant = infer_plant(state.design, by_end_use, metered_kwh, all_fuels_metered, known.archetypes.library)
    given = known.given(building_id)
    services = [name for name in EFFICIENCY_KEYS if f"{name}_fuel" in plant.keys() - given]
    if services:
        fuels = ", ".join(f"{name} by {plant[f'{name}_fuel']}".replace("_", " ") for name in services)
        is_pump = "heating" in services and plant.get("heating_curve") == "air"
        message = f"By its meters, it gets {fuels}{', with a heat pump' * is_pump}."
        findings.add(building_id, "info", "meter_shows_plant", message)
    return {name: plant[name] for name in plant if name.startswith(tuple(services)) and name not in given}


def _feeds(
    groups: list[MeterGroup], series: pd.DataFrame, row_ids: list[str], designs: list[Design]
) -> Iterator[tuple[int, int, int, float]]:
    """Yield each row and end use that a meter measures, with its series and the share that it sees."""
    rows_of = pd.Series(range(len(row_ids))).groupby(row_ids).indices
    for number, group, fuel in series.itertuples():
        for row in (row for building_id in groups[group] for row in rows_of[building_id]):
            for position, end_use in enumerate(END_USES):
                if share := 1 if fuel == TOTAL else carrier_shares(designs[row], end_use).get(fuel, 0):
                    yield row, position, number, share
