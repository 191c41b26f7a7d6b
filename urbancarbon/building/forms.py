"""Tell the form of a building from its shape. All the limits here are assumed."""

from urbancarbon.site.massing import Massing
from urbancarbon.vocabulary import FORMS, Form

# The party walls' share of all the walls, from which a home has one neighbour, and two.
ONE_SIDE, TWO_SIDES = 0.08, 0.42
ROW_PARTY_SHARE, ROW_STOREYS, ROW_FOOTPRINT_M2 = 0.2, 6, 600  # a town house, divided into flats
LOW_RISE_STOREYS, MID_RISE_STOREYS = 4, 8
SMALL_M2, SMALL_STOREYS = 2500, 4
LARGE_M2, LARGE_STOREYS = 10_000, 9


def forms_of_use(use: str) -> tuple[Form, ...]:
    """Return the forms that a building of this use may have."""
    return FORMS[:3] if use == "house" else FORMS[3:7] if use == "apartments" else FORMS[7:]


def form_of(use: str, massing: Massing, dwellings: float = 1) -> Form:
    """Return a building's form. A house of several `dwellings` is a pair or a terrace in one outline."""
    storeys = massing.storeys
    party = massing.party_wall_area_m2 / (massing.party_wall_area_m2 + massing.facade_area_m2 or 1)
    if use == "house":
        if party >= TWO_SIDES or dwellings > 2:
            return "terraced"
        return "semi-detached" if party >= ONE_SIDE or dwellings > 1 else "detached"
    if use == "apartments":
        if party >= ROW_PARTY_SHARE and storeys <= ROW_STOREYS and massing.ground_area_m2 <= ROW_FOOTPRINT_M2:
            return "row"
        if storeys <= LOW_RISE_STOREYS:
            return "low-rise"
        return "mid-rise" if storeys <= MID_RISE_STOREYS else "high-rise"
    if massing.floor_area_m2 >= LARGE_M2 or storeys >= LARGE_STOREYS:
        return "large"
    return "small" if massing.floor_area_m2 < SMALL_M2 and storeys <= SMALL_STOREYS else "medium"
