"""The rows that one plot adds to the tables of buildings, states and benchmarks."""

from typing import Any

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.carbon.benchmarks import place_among_benchmarks
from urbancarbon.building.cores import net_floor_area_m2
from urbancarbon.building.design import Design, once_per_specification
from urbancarbon.building.habits import heat_loss_w_m2k
from urbancarbon.building.mixes import describe, has_guessed_fuel
from urbancarbon.building.quantities import constructed_area_m2
from urbancarbon.energy.operation import Operation
from urbancarbon.energy.peaks import PEAK_COLUMNS, mean_peaks
from urbancarbon.library.load import Library
from urbancarbon.scenario.timeline import State, Timeline
from urbancarbon.study.parameters import PARAMETER_NAMES
from urbancarbon.vocabulary import ASPECTS, END_USES

Row = dict[str, Any]
FIRST_YEAR_KWH = ("heating_demand_kwh", "cooling_demand_kwh", "energy_kwh", "pv_kwh")
FIRST_YEAR = [*FIRST_YEAR_KWH, *PEAK_COLUMNS, "overheating_hours"]


def description_row(timeline: Timeline) -> Row:
    """Describe the first building that stands on the plot during the study."""
    lifespan = next((lifespan for lifespan in timeline if lifespan.states), timeline[0])
    return {
        "use": lifespan.first.use,
        "archetype": lifespan.first.design.archetype,
        "floor_area_m2": lifespan.first.massing.floor_area_m2,
        "dwellings": lifespan.first.dwellings,
        "first_year": lifespan.building.first_year,
    }


def energy_row(operation: Operation) -> Row:
    """Return a state's demand, energy and peaks in its first year."""
    kwh = operation.in_first_year(lambda connection: connection.year_kwh)
    peaks = mean_peaks([(connection.peaks, share) for connection, share in operation.first_year])
    return dict(zip(FIRST_YEAR, (*kwh.tolist(), *peaks.tolist(), operation.overheating_hours), strict=True))


def state_row(state: State, library: Library) -> Row:
    """Return a state's years, size and parameters."""
    design, massing = state.design, state.massing
    return {
        "first_year": state.years[0],
        "last_year": state.years[-1],
        "archetype": design.archetype,
        "use": state.use,
        "storeys": massing.storeys,
        "year_built": state.building.year_built,
        "floor_area_m2": massing.floor_area_m2,
        "constructed_area_m2": constructed_area_m2(massing, design),
        "dwellings": state.dwellings,
        "net_floor_area_m2": net_floor_area_m2(massing) if state.use == "apartments" else None,
        "facade_area_m2": massing.facade_area_m2,
        "party_wall_area_m2": massing.party_wall_area_m2,
        "structure": design.structure,
        "form": design.form,
        "condition": design.condition,
        "fuel_guessed": has_guessed_fuel(design),
        "heat_loss_w_m2k": heat_loss_w_m2k(design, massing),
        **_parameters(design),
        "ground_floor": design.ground.archetype if design.ground else None,
        **_other_sections(state, library),
        "span_m": design.parameters.span_m or library.structures[design.structure].span_m,
        "pv_area_m2": sum(design.panel_area_m2(array, massing) for array in design.pv),
        "battery_kwh": design.battery.capacity_kwh if design.battery else 0.0,
        **{f"{name}_offset": design.offset(name) for name in END_USES if design.calibrated},
    }


@once_per_specification
def _parameters(design: Design) -> Row:
    """Return a design's parameters, and each of its mixes in words."""
    mixes = {f"{aspect}_mix": describe(design, aspect) for aspect in ASPECTS if aspect != "cooling"}
    return {name: design.parameter(name) for name in PARAMETER_NAMES} | mixes


def _other_sections(state: State, library: Library) -> Row:
    """Return the use and floor area of a ground floor that has a use of its own, and of added storeys."""
    row, others = Row(), iter(state.sections[1:])
    for use, area, exists in (
        ("ground_floor_use", "ground_floor_m2", state.design.ground),
        ("added_use", "added_floor_m2", state.design.added),
    ):
        section = next(others) if exists else None
        row[use] = library.archetypes[section.design.archetype].use if section else None
        row[area] = section.massing.floor_area_m2 if section else 0.0
    return row


def benchmark_rows(account: PlotAccount, library: Library, surveyed_storeys: float) -> list[Row]:
    """Place the plot's last building among real ones, as it first stands, if it ever does."""
    lifespan = account.timeline[-1]
    if not lifespan.states:
        return []
    state, installed = lifespan.states[0], account.inventories[lifespan]
    items = [
        (entry.item, quantity) for entry, _, quantity, _ in installed if state.years.start in entry.years
    ]
    area_m2 = constructed_area_m2(state.built_massing, state.design)
    storeys = state.massing.storeys if lifespan.building.is_new else surveyed_storeys
    material = library.structures[state.design.structure].material
    return [place_among_benchmarks(items, account.rules, area_m2, storeys, state.use, material)]
