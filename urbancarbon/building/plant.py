"""A building's heating, cooling, hot water and PV plant, as its library describes them."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from urbancarbon.building.design import Design, Fitting, once_per_specification
from urbancarbon.building.premises import HEAT_PUMP_EFFICIENCY, PlantKind, is_shared_on, plant_kind
from urbancarbon.errors import InputError
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import Equipment, PvSystem, Service

BATTERY = "battery"
BURNER_COOKING_EFFICIENCY = 0.6  # assumed: beside an electric cooker
EFFICIENCY_KEYS: dict[Service, str] = {
    "heating": "heating_efficiency",
    "cooling": "cooling_cop",
    "hot_water": "hot_water_efficiency",
}


def look_up_plant(name: str, service: Service, library: Library, place: str) -> tuple[str, Equipment]:
    """Return the library's name and record of the plant that a user names for a service, or an error."""
    serving = {key: plant for key, plant in library.equipment.items() if service in plant.serves}
    name = name if name in serving else name.replace("_", " ").casefold()
    return name, look_up(serving, name, f"{service.replace('_', ' ')} plant", place)


def usual_efficiency(service: str, fuel: str, library: Library) -> float:
    """Return the efficiency of the library's first plant for a service and a fuel, apart from heat pumps."""
    if service == "cooking":
        return 1 if fuel == "electricity" else BURNER_COOKING_EFFICIENCY
    usual = (kind.efficiency or 1 for kind in library.plant_on(service, fuel).values())
    return next((efficiency for efficiency in usual if efficiency <= HEAT_PUMP_EFFICIENCY), 1)


class PlantShare(NamedTuple):
    """The plant of one service in one variant of a design."""

    variant: str
    share: float  # of the building
    values: Mapping[str, Any]  # its fuel, its efficiency and its curve, by their parameters' names
    fitting: Fitting | None  # None unless an action put it in
    kind: PlantKind
    is_shared: bool  # whether flats have one for all


@once_per_specification
def plant_of(design: Design, service: Service) -> Sequence[PlantShare]:
    """Return each variant of a service's plant. Plant that is no mix has one."""
    plants = []
    for each in design.variants(service):
        fuel, fitting = each.values[f"{service}_fuel"], each.fitting
        kind = plant_kind(service, fuel, each.values[EFFICIENCY_KEYS[service]])
        is_shared = fitting.is_shared if fitting else is_shared_on(fuel, design)
        plants.append(PlantShare(each.name, each.share, each.values, fitting, kind, is_shared))
    return plants


def has_itemised_services(design: Design) -> bool:
    """Whether its services are counted piece by piece. A given `services_kgco2e_m2` replaces the pieces."""
    return bool(design.fit_out and design.fit_out.services) and design.parameters.services_kgco2e_m2 is None


def all_equipment(design: Design, library: Library) -> Sequence[tuple[str, float, Fitting]]:
    """Return `Design.all_fittings`, and the plant that it was built with if that is counted by the piece."""
    return _all_equipment(design, library, has_itemised_services(design), design.converted_year)


@once_per_specification
def _all_equipment(
    design: Design, library: Library, is_itemised: bool, year: int | None
) -> Sequence[tuple[str, float, Fitting]]:
    found = []
    for variant, share, put_in in design.all_fittings():
        found += [(variant, share, each) for each in (put_in, put_in.backup and put_in.backup.boiler) if each]
    for service in EFFICIENCY_KEYS if is_itemised else ():
        for variant, share, values, fitting, _, is_shared in plant_of(design, service):
            if fitting is None and (name := plant_like(service, values, library)):
                found.append((variant, share, Fitting(service, name, year, is_shared=is_shared)))
    return found


def equipment_of(design: Design, library: Library) -> set[str]:
    """Return the names of all the library's equipment that a design may have."""
    names, works = {BATTERY} if design.battery else set(), library.settings.retrofit
    for _, _, fitting in all_equipment(design, library):
        extras = works.with_plant.get(fitting.name, {}) if fitting.installed_year else {}
        names.update([fitting.name], *extras.values(), works.emitters if fitting.emitters else ())
        names.update([works.for_each_flat] if fitting.joins_flats and works.for_each_flat else ())
    if design.fit_out and has_itemised_services(design):
        names.update(design.fit_out.services, filter(None, [design.fit_out.lift]))
    return names


def plant_like(service: Service, values: Mapping[str, Any], library: Library) -> str | None:
    """Return the name of the library's first plant that has this fuel, and is a heat pump if this is one."""
    is_pump = values[EFFICIENCY_KEYS[service]] > HEAT_PUMP_EFFICIENCY
    return _first_plant(service, values[f"{service}_fuel"], is_pump, library)


@functools.lru_cache(maxsize=256)
def _first_plant(service: Service, fuel: str, is_pump: bool, library: Library) -> str | None:
    alike = library.plant_on(service, fuel)
    pumps = {name: (kind.efficiency or 1) > HEAT_PUMP_EFFICIENCY for name, kind in alike.items()}
    return min(pumps, key=lambda name: pumps[name] != is_pump, default=None)


def pv_system(library: Library, place: str = "") -> PvSystem:
    """Return the library's PV panels and inverter, or an error that starts with `place` if it has none."""
    if library.settings.pv is None:
        raise InputError(
            f"{place}: library '{library.name}' describes no PV. Add a [pv] table to library.toml."
        )
    return library.settings.pv
