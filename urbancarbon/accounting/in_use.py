"""Modules B1 to B3: the CO2 that concrete takes up, the refrigerant that leaks, and upkeep."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.lines import LineKind, YearlyLines
from urbancarbon.accounting.renewals import is_renewed
from urbancarbon.accounting.rules import Rules
from urbancarbon.building.design import Design, Fitting
from urbancarbon.building.mixes import plant_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS, HEAT_PUMP_EFFICIENCY, plant_of
from urbancarbon.energy.operation import Operation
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


def carbonation_lines(entry: InventoryEntry, rules: Rules) -> YearlyLines | None:
    """The mass that carbonates in each year, or None for an item with no cement.

    A front moves in from both faces with the square root of age, and starts again at each renewal.
    """
    item = entry.item
    factor = -rules.life_cycles[item.item].cement_share * UPTAKE_KGCO2_KG_CEMENT * DEGREE_OF_CARBONATION
    if not factor:
        return None
    depth_m = BURIED_DEPTH_M_ROOT_YEAR if item.element == "substructure" else DEPTH_M_ROOT_YEAR
    rate = 2 * depth_m / (item.thickness_m or MEMBER_THICKNESS_M)
    age = np.arange(entry.years.start, entry.years.stop) - entry.installed[len(entry.installed) // 2]
    if is_renewed(entry, rules):
        age = age % item.life_years
    shares = np.minimum(1, rate * np.sqrt(age + 1)) - np.minimum(1, rate * np.sqrt(age))
    kind = LineKind("B1", "carbonation", item.part, item.element, item.item, "kg carbonated")
    return YearlyLines(kind, entry.years, item.mass_kg * shares, factor)


def upkeep_lines(state: State, rules: Rules) -> Iterator[YearlyLines]:
    """Maintenance and repair, by floor area."""
    for module, kgco2e_m2 in rules.upkeep_kgco2e_m2.items():
        kind = LineKind(module, "upkeep", "building", "building", _UPKEEP[module], "m2")
        yield YearlyLines(kind, state.years, state.massing.floor_area_m2, kgco2e_m2)


def leak_lines(operation: Operation, library: Library, rules: Rules) -> Iterator[YearlyLines]:
    """The refrigerant that leaks each year, from a charge that follows the peak load of its plant."""
    if (usual := library.settings.refrigerant) is None:
        return
    state, newer = operation.state, rules.refrigerant or usual.new
    peaks_kw: dict[str | None, float] = defaultdict(float)  # by refrigerant; None is the library's
    for index, (_, design) in enumerate(state.sections):
        # An archetype's own plant is taken to be one reversible machine; what an action adds is another.
        original_kw = dict.fromkeys(EFFICIENCY_KEYS, 0.0)
        for service in EFFICIENCY_KEYS:
            for share, fitting in _refrigerated_shares(design, service):
                size_kw = share * operation.peak_kw(index, service)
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
            yield from _leaks_while_renewed(leak_kg, usual.gwp, REFRIGERANT_GWP[usual.new], state, rules)
        else:
            yield YearlyLines(_LEAK, state.years, leak_kg, REFRIGERANT_GWP[name] if name else usual.gwp)


def _leaks_while_renewed(
    leak_kg: float, old_gwp: float, new_gwp: float, state: State, rules: Rules
) -> Iterator[YearlyLines]:
    """Standing plant is renewed evenly from the study's start, and then holds today's refrigerant."""
    middles = np.array(state.years) - rules.years.start + 0.5
    renewed = np.minimum(middles / PLANT_LIFE_YEARS, 1)
    if count := int((renewed < 1).sum()):
        yield YearlyLines(_LEAK, state.years[:count], leak_kg * (1 - renewed[:count]), old_gwp)
    yield YearlyLines(_LEAK, state.years, leak_kg * renewed, new_gwp)


def _refrigerated_shares(design: Design, service: Service) -> Iterator[tuple[float, Fitting | None]]:
    """Each share of a load that a heat pump or a chiller meets, with its fitting if an action put it in."""
    for (share, values), plant in zip(plant_shares(design, service), plant_of(design, service), strict=True):
        is_pumped = service == "cooling" or values[EFFICIENCY_KEYS[service]] > HEAT_PUMP_EFFICIENCY
        if is_pumped and values[f"{service}_fuel"] == "electricity":
            yield share, plant.fitting
