"""How a place builds today: its new homes' heating, its code's U-values, and the site's heat network."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

from urbancarbon.building.calibrated import match_metered_buildings
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.library.survey import ArchetypeSurvey, Case, KindShare, read_survey
from urbancarbon.shipped import shipped_folder
from urbancarbon.site.massing import Site
from urbancarbon.tables.free_text import as_text
from urbancarbon.vocabulary import Aspect, Carrier

NETWORK: Carrier = "district_heat"


class NewPlant(NamedTuple):
    """The facts of a new building's plant that its parameters don't hold."""

    network_share: float  # of the site's floor area, which is known to be on a heat network
    heated_by: Carrier | None = None  # the fuel of the heating that its action names


def todays_shares(aspect: Aspect, places: Sequence[str], case: Case) -> tuple[KindShare, ...]:
    """Return one aspect of new buildings, in the first of `places` that has a row. Empty if none has."""
    return _table().shares(aspect, places, case)


@functools.cache
def _table() -> ArchetypeSurvey:
    survey = read_survey(shipped_folder("archetypes") / "new-buildings")
    assert survey is not None
    return ArchetypeSurvey((survey,), frozenset())


def with_network_share(found: Sequence[KindShare], site_share: float) -> list[KindShare]:
    """Return a place's shares as they hold on one site.

    A site with no network has no district heat. On a site with one, new buildings are assumed to join it
    as often as the standing ones have, and no less often than in the place as a whole.
    """
    on = [share for share in found if share.kind.fuel == NETWORK]
    off = [share for share in found if share.kind.fuel != NETWORK]
    if not off:
        return on
    usual = sum(share.share for share in on)
    joined = max(usual, site_share) if site_share else 0
    rest = [share._replace(share=share.share * (1 - joined) / (1 - usual)) for share in off]
    name, kind, _ = on[0] if on else (NETWORK, _table().surveys[0].kinds["heating", NETWORK], 0)
    return [share for share in (*rest, KindShare(name, kind, joined)) if share.share > 0]


def network_share(site: Site, library: Library) -> float:
    """Return the share of a site's floor area that a column or a meter shows to be on a heat network."""
    connected = set[str]()
    if library.calibration:
        metered = match_metered_buildings(library.calibration, site, Findings())
        connected = {id for id, building in metered.items() if NETWORK in building.plant.values()}
    headers = {str(column).strip().casefold(): column for column in site.attributes.columns}
    for key in ("heating_fuel", "hot_water_fuel"):
        if column := headers.get(site.columns.get(key, "").strip().casefold()):
            fuels = zip(site.attributes.index, as_text(site.attributes[column]), strict=True)
            connected |= {id for id, fuel in fuels if fuel.casefold() == NETWORK}
    areas_m2 = {id: massing.floor_area_m2 for id, massing in site.buildings.items()}
    return sum(area_m2 for id, area_m2 in areas_m2.items() if id in connected) / (sum(areas_m2.values()) or 1)
