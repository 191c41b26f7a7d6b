"""The ledger's rules: which lines an inventory entry, a building site and a year's energy give."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.biogenic import kept_in_landfill_kgco2
from urbancarbon.accounting.factors.yearly import HourlyShapes
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.lines import OPERATIONAL, Line, LineKind
from urbancarbon.accounting.processes import MaterialLifeCycle
from urbancarbon.accounting.renewals import renewals
from urbancarbon.accounting.rules import Rules
from urbancarbon.building.design import Design
from urbancarbon.building.quantities import Item
from urbancarbon.energy.operation import (
    BATTERY_LOSS,
    PV_CREDITED,
    PV_EXPORTED,
    PV_USED,
    EnergyFlow,
    Operation,
)
from urbancarbon.scenario.timeline import BuildingLifespan
from urbancarbon.site.massing import Massing
from urbancarbon.vocabulary import Carrier


class EnergyUse(NamedTuple):
    """The energy of one end use and carrier in some years, before a yearly emission factor is applied."""

    kind: LineKind
    years: range
    kwh: np.ndarray  # negative for PV
    timing: np.ndarray | float  # the factor in the hours of this use, as a multiple of the year's mean


def installations(entry: InventoryEntry, rules: Rules) -> Iterator[tuple[int, float, str]]:
    """The year, share and module of each time that an entry is put in."""
    if entry.module is not None:
        yield entry.installed.start, 1, entry.module
    for year, share in renewals(entry, rules).items():
        yield year, share, "B4"


def arrival_lines(entry: InventoryEntry, rules: Rules) -> Iterator[Line]:
    """An entry's first installation: A1 to A5 in a new building, B5 for works, and nothing if it is past."""
    if entry.module is not None:
        yield from _installation(entry.item, 1, entry.installed.start, entry.module, rules)


def renewal_lines(item: Item, shares: Mapping[int, float], rules: Rules) -> Iterator[Line]:
    """Module B4: in each year of `shares`, that share of an item is taken out and put in anew."""
    for year, share in shares.items():
        yield from _installation(item, share, year, "B4", rules)
        yield from _removal(item, share, year, "B4", rules.life_cycles[item.item])


def departure_lines(entry: InventoryEntry, rules: Rules) -> Iterator[Line]:
    """An entry's removal by works or by a demolition, if that falls within the study."""
    item, year = entry.item, entry.years.stop
    if entry.leaves_as == "C":
        yield from end_of_life_lines(item, year, rules.life_cycles[item.item])
    elif year < rules.years.stop:
        yield from _removal(item, 1, year, entry.leaves_as, rules.life_cycles[item.item])


def end_of_life_lines(item: Item, year: int, life_cycle: MaterialLifeCycle) -> Iterator[Line]:
    """C2 to C4 of an item when its building is taken down, with D and the biogenic release."""
    if handling := life_cycle.handling:
        haul_tkm = item.mass_kg / 1000 * handling.haul_km
        yield Line(_kind(item, "C2", "transport", "tkm"), year, haul_tkm, handling.haul_kgco2e_tkm)
        for module, factor in (("C3", handling.processing_kgco2e_kg), ("C4", handling.landfill_kgco2e_kg)):
            yield Line(_kind(item, module, "disposal", "kg removed"), year, item.mass_kg, factor)
    yield from _beside_the_totals(item, 1, year, life_cycle)


def site_lines(lifespan: BuildingLifespan) -> Iterator[Line]:
    """The machines and energy that put a building up, and take it down."""
    building, first = lifespan.building, lifespan.first
    if building.is_new and (factor := first.design.parameters.site_work_kgco2e_m2) is not None:
        kind = LineKind("A5", "site", "building", "building", "site work", "m2")
        yield Line(kind, building.first_year, first.massing.floor_area_m2, factor)
    if (added := lifespan.last.design.added) and (factor := added.design.parameters.site_work_kgco2e_m2):
        kind = LineKind("B5", "site", "building", "building", "site work", "m2")
        yield Line(kind, added.year, lifespan.added_floor_area_m2, factor)
    if lifespan.demolished is not None:
        yield from demolition_lines(lifespan.last.massing, lifespan.last.design, lifespan.demolished)


def demolition_lines(massing: Massing, design: Design, year: int) -> Iterator[Line]:
    """Module C1, where the archetype has a figure for it."""
    if (factor := design.parameters.demolition_kgco2e_m2) is not None:
        kind = LineKind("C1", "site", "building", "building", "demolition", "m2")
        yield Line(kind, year, massing.floor_area_m2, factor)


def energy_uses(
    operation: Operation, shapes: HourlyShapes, excluded: Collection[str], net_exports: bool
) -> Iterator[EnergyUse]:
    """B6 for each end use that is not `excluded`, less the PV used on site. Exports go to D unless netted."""
    of_pv = {
        PV_CREDITED: (OPERATIONAL, PV_USED),
        PV_EXPORTED: (OPERATIONAL if net_exports else "D", PV_EXPORTED),
    }
    years = operation.state.years
    groups: dict[tuple[str, Carrier], list[tuple[EnergyFlow, np.ndarray]]] = defaultdict(list)
    for flow, shares in operation.flows:
        if flow.annual_kwh and flow.use not in (PV_USED, BATTERY_LOSS) and flow.use not in excluded:
            groups[flow.use, flow.carrier].append((flow, shares))
    for (use, carrier), flows in groups.items():
        module, part = of_pv.get(use, (OPERATIONAL, use))
        kwh = sum((flow.annual_kwh * shares for flow, shares in flows), np.zeros(len(years)))
        timing = (
            _timed_kwh(flows, shapes[carrier], years) / np.where(kwh, kwh, 1) if carrier in shapes else 1.0
        )
        kind = LineKind(module, "energy", part, "energy", carrier, "kWh")
        yield EnergyUse(kind, years, -kwh if use in of_pv else kwh, timing)


def _timed_kwh(
    flows: list[tuple[EnergyFlow, np.ndarray]], shape: Mapping[int, np.ndarray], years: range
) -> np.ndarray:
    """By year, the energy with each hour weighted by that hour's factor over the year's mean."""
    timed_kwh = np.zeros(len(years))
    for flow, shares in flows:
        for index in np.flatnonzero(shares).tolist():
            timed_kwh[index] += shares[index] * np.einsum("h,h", flow.hours_kwh, shape[years[index]])
    return timed_kwh


def _kind(item: Item, module: str, stage: str, unit: str) -> LineKind:
    return LineKind(module, stage, item.part, item.element, item.item, unit)


def _installation(item: Item, share: float, year: int, module: str, rules: Rules) -> Iterator[Line]:
    life_cycle, mass_kg = rules.life_cycles[item.item], item.mass_kg * share
    factor = item.kgco2e_per_unit * rules.production_share[year]
    energy_mj = None if life_cycle.energy_mj_kg is None else mass_kg * life_cycle.energy_mj_kg
    yield Line(_kind(item, module, "production", item.unit), year, item.quantity * share, factor, energy_mj)
    if life_cycle.biogenic_kgco2_kg:
        yield Line(
            _kind(item, "biogenic", "uptake", "kg CO2"), year, mass_kg * life_cycle.biogenic_kgco2_kg, -1
        )
    if (handling := life_cycle.handling) is None:
        return
    to_site, on_site = ("A4", "A5") if module == "A1-A3" else (module, module)
    cleaner, tkm = rules.transport_share[year], mass_kg / 1000 * handling.distance_km
    yield Line(_kind(item, to_site, "transport", "tkm"), year, tkm, handling.transport_kgco2e_tkm * cleaner)
    if handling.waste_share:
        # What is wasted is made, brought and disposed of too.
        wasted = (
            factor / item.kg_per_unit + handling.transport_kgco2e_kg * cleaner + handling.disposal_kgco2e_kg
        )
        yield Line(_kind(item, on_site, "waste", "kg wasted"), year, mass_kg * handling.waste_share, wasted)
    if handling.formwork_kgco2e_kg:
        yield Line(_kind(item, on_site, "formwork", "kg cast"), year, mass_kg, handling.formwork_kgco2e_kg)


def _removal(
    item: Item, share: float, year: int, module: str, life_cycle: MaterialLifeCycle
) -> Iterator[Line]:
    if handling := life_cycle.handling:
        yield Line(
            _kind(item, module, "disposal", "kg removed"),
            year,
            item.mass_kg * share,
            handling.disposal_kgco2e_kg,
        )
    yield from _beside_the_totals(item, share, year, life_cycle)


def _beside_the_totals(item: Item, share: float, year: int, life_cycle: MaterialLifeCycle) -> Iterator[Line]:
    """All biogenic carbon leaves the building, by whichever way; `stage` tells what a landfill keeps."""
    mass_kg, handling = item.mass_kg * share, life_cycle.handling
    if stored_kgco2 := mass_kg * life_cycle.biogenic_kgco2_kg:
        kept_kgco2 = kept_in_landfill_kgco2(stored_kgco2 * handling.end_of_life.landfill) if handling else 0
        for stage, kgco2 in (("release", stored_kgco2 - kept_kgco2), ("kept in landfill", kept_kgco2)):
            if kgco2:
                yield Line(_kind(item, "biogenic", stage, "kg CO2"), year, kgco2, 1)
    if handling and handling.recovery_kgco2e_kg:
        yield Line(_kind(item, "D", "recovery", "kg removed"), year, mass_kg, handling.recovery_kgco2e_kg)
    if handling and (reused := handling.end_of_life.reused):
        yield Line(
            _kind(item, "D", "reuse", item.unit), year, item.quantity * share * reused, -item.kgco2e_per_unit
        )
