"""A building's connections to the networks of electricity, gas and heat, and the changes that works make."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from urbancarbon.building.building import Section
from urbancarbon.building.design import Design, once_per_specification
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.building.plant import EFFICIENCY_KEYS, plant_of
from urbancarbon.building.premises import Premises

CONNECTION_WORKS = {"gas": "gas_connection", "district_heat": "heat_connection"}
UPGRADED = "upgraded"  # beside the carriers: the electricity supplies that feed a whole heat pump


class ConnectionWorks(NamedTuple):
    """Some connections that are made, removed or strengthened."""

    name: str  # of their price
    number: float
    are_flats: bool


def connections(design: Design, premises: Premises) -> dict[str, float]:
    """Count a section's customers of each carrier. A guessed fuel gives a share of one.

    Flats that share a boiler share its supply, but each pays for district heat and for its own cooker.
    """
    counts = {"electricity": premises.units()}
    for (carrier, is_shared), share in _supplied_shares(design).items():
        counts[carrier] = max(counts.get(carrier, 0), share * premises.units(is_shared))
    return counts


def connection_works(
    before: Sequence[tuple[Section, Premises]], after: Sequence[tuple[Section, Premises]]
) -> Iterator[ConnectionWorks]:
    """Yield the works that take a plot from the connections of some sections to those of others."""
    changes, are_flats = defaultdict[str, float](float), any(each.has_flats for _, each in after)
    for sign, sections in ((-1, before), (1, after)):
        for (_, design), premises in sections:
            for carrier, count in connections(design, premises).items():
                changes[carrier] += sign * count
    if any(design.network for (_, design), _ in after):  # whose operator lays the pipe
        changes["district_heat"] = 0
    for carrier, name in CONNECTION_WORKS.items():
        if abs(change := changes[carrier]) > 1e-9:
            yield ConnectionWorks(name if change > 0 else "disconnection", abs(change), are_flats)
    if changes[UPGRADED] > 1e-9:
        yield ConnectionWorks("electricity_upgrade", changes[UPGRADED], are_flats)


@once_per_specification
def _supplied_shares(design: Design) -> Mapping[tuple[str, bool], float]:
    """Return the share of a building that needs each supply, by carrier and by whether flats share it."""
    parameters, found = design.parameters, defaultdict[tuple[str, bool], float](float)
    is_used = {"heating": True, "hot_water": parameters.hot_water_l_m2_h, "cooling": parameters.cooled_share}
    for service in (service for service in EFFICIENCY_KEYS if is_used[service]):
        shares = defaultdict[tuple[str, bool], float](float)
        for _, share, values, fitting, kind, is_shared in plant_of(design, service):
            fuel, backup = values[f"{service}_fuel"], fitting and fitting.backup
            shares[fuel, is_shared and kind != "network"] += share
            if backup:
                shares[backup.fuel, is_shared] += share
            elif service == "heating" and kind == "heat pump" and fitting and fitting.installed_year:
                shares[UPGRADED, is_shared] += share
        found |= {key: max(found[key], share) for key, share in shares.items()}
    for fuel, share in fuel_shares(design, "cooking").items() if parameters.cooking_share else ():
        found[fuel, False] = max(found[fuel, False], share)
    return dict(found)
