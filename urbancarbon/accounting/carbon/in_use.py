"""Modules B1 to B3: the CO2 that concrete takes up, the refrigerant that leaks, and upkeep."""

import functools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from urbancarbon.accounting.carbon.activities import Activity
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.lines import LineKind
from urbancarbon.accounting.product import Rate
from urbancarbon.accounting.timing import is_renewed, throughout
from urbancarbon.building.design import Design, once_per_specification
from urbancarbon.building.mixes import plant_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS, PlantShare, plant_of
from urbancarbon.building.quantities import Item
from urbancarbon.energy.operation import Operation, Timings
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Service
from urbancarbon.scenario.timeline import State
from urbancarbon.study.refrigerants import REFRIGERANT_GWP

UPTAKE_KGCO2_KG_CEMENT = 0.49  # all that Portland cement can take up: 65% lime × 95% clinker × 44/56
# Assumed: covered concrete indoors, and concrete in the ground.
DEGREE_OF_CARBONATION = 0.4
DEPTH_M_ROOT_YEAR = 0.0046
BURIED_DEPTH_M_ROOT_YEAR = 0.0008
MEMBER_THICKNESS_M = 0.3  # of frames and footings, which have only a mass
PLANT_LIFE_YEARS = 20  # assumed: the time in which all standing heat pumps and chillers are renewed
_UPKEEP = {"B2": "maintenance", "B3": "repair"}
_LEAK = LineKind("B1", "leak", "services", "services", "refrigerant", "kg")


def carbonation_rates(item: Item, rules: Rules) -> Iterator[Rate]:
    """Yield the uptake of one unit of an item that carbonates all through."""
    factor = -rules.life_cycles[item.item].cement_share * UPTAKE_KGCO2_KG_CEMENT * DEGREE_OF_CARBONATION
    kind = LineKind("B1", "carbonation", item.part, item.element, item.item, "kg carbonated")
    yield Rate(kind, factor, item.kg_per_unit)


def carbonation_shares(entry: InventoryEntry, rules: Rules) -> np.ndarray:
    """Return the share of an entry that carbonates in each year of the study.

    A front moves in from both faces with the square root of age, and starts again at each renewal.
    """
    item, shares = entry.item, np.zeros(len(rules.years))
    depth_m = BURIED_DEPTH_M_ROOT_YEAR if item.element == "substructure" else DEPTH_M_ROOT_YEAR
    rate = 2 * depth_m / (item.thickness_m or MEMBER_THICKNESS_M)
    age = np.arange(entry.years.start, entry.years.stop) - entry.installed[len(entry.installed) // 2]
    if is_renewed(entry, rules):
        age = age % item.life_years
    shares[rules.span(entry.years)] = np.minimum(1, rate * np.sqrt(age + 1)) - np.minimum(
        1, rate * np.sqrt(age)
    )
    return shares


def upkeep(state: State, rules: Rules) -> Iterator[Activity]:
    """Yield a state's maintenance and repair, by floor area."""
    for module, kgco2e_m2 in rules.upkeep_kgco2e_m2.items():
        rate = Rate(LineKind(module, "upkeep", "building", "building", _UPKEEP[module], "m2"), kgco2e_m2)
        yield Activity(rate, throughout(state.years, rules.years), [state.massing.floor_area_m2])


def leaks(operation: Operation, library: Library, rules: Rules) -> Iterator[Activity]:
    """Yield the refrigerant that leaks each year, from a charge that follows the size of its plant."""
    if (usual := library.settings.refrigerant) is None:
        return
    state, newer = operation.state, rules.refrigerant or usual.new
    peaks_kw: dict[str | None, float] = defaultdict(float)  # by refrigerant; None is the library's
    for index, (_, design) in enumerate(state.sections):
        # An archetype's own plant is taken to be one reversible machine; what an action adds is another.
        original_kw = dict.fromkeys(EFFICIENCY_KEYS, 0.0)
        for service in EFFICIENCY_KEYS:
            for share, (*_, fitting, kind, is_shared) in _refrigerated_shares(design, service):
                backup = fitting.backup if fitting else None
                size_kw = share * operation.size_kw(index, service, kind, is_shared, backup)
                if fitting is None:
                    original_kw[service] += size_kw
                else:
                    named = fitting.refrigerant or rules.refrigerant
                    peaks_kw[named or library.equipment[fitting.name].refrigerant or newer] += size_kw
        is_added = state.design.added and design is state.design.added.design
        is_new = state.building.is_new or is_added or design.converted_year
        peaks_kw[newer if is_new else None] += max(original_kw.values())
    for name, peak_kw in peaks_kw.items():
        if not (leak_kg := peak_kw * usual.kg_kw * usual.leak_share):
            continue
        if name is None and usual.new:
            old, new = _while_renewed(state.years, rules.years)
            yield Activity(Rate(_LEAK, usual.gwp), old, [leak_kg])
            yield Activity(Rate(_LEAK, REFRIGERANT_GWP[usual.new]), new, [leak_kg])
        else:
            rate = Rate(_LEAK, REFRIGERANT_GWP[name] if name else usual.gwp)
            yield Activity(rate, throughout(state.years, rules.years), [leak_kg])


@functools.cache
def _while_renewed(years: range, study: range) -> tuple[Timings, Timings]:
    """Return the shares of old and of new plant. It is renewed evenly from the study's start."""
    renewed = np.minimum((np.arange(len(study)) + 0.5) / PLANT_LIFE_YEARS, 1)
    stands = throughout(years, study)
    return Timings((1 - renewed) * stands.shares), Timings(renewed * stands.shares)


@once_per_specification
def _refrigerated_shares(design: Design, service: Service) -> list[tuple[float, PlantShare]]:
    """List each share of a load that a heat pump or a chiller meets, with that plant."""
    pairs = zip(plant_shares(design, service), plant_of(design, service), strict=True)
    return [
        (share, plant)
        for (share, values), plant in pairs
        if plant.kind in ("heat pump", "chiller") and values[f"{service}_fuel"] == "electricity"
    ]
