"""Each use's names in OpenStreetMap, Overture, Portfolio Manager, URBANopt, CEA and some cadastres."""

from collections.abc import Collection
from typing import NamedTuple

from urbancarbon.tables.headers import fold_name

# Values that say no more than "this is a building".
_SILENT = "yes, true, building, unknown, none, null, na, unclassified, undefined, not available"

_SAME = {
    "house": """house, houses, detached, detached house, semidetached, semidetached house, semi, terrace,
        terraced, terraced house, row house, townhouse, bungalow, villa, farm, farmhouse, dwelling house,
        duplex, single family, single family home, single family house, single family detached,
        single family attached, single family residential, single res, sfh, einfamilienhaus, reihenhaus""",
    "apartments": """apartments, apartment, apartment building, apartment block, flats, condominium, condo,
        multifamily, multifamily housing, multifamily residential, multifamily (2 to 4 units),
        multifamily (5 or more units), midrise apartment, highrise apartment, multi res, mfh,
        mehrfamilienhaus, low-rise multifamily, mid-rise multifamily, high-rise multifamily""",
    "residential": """residential, residence, housing, dwelling, domestic, woonfunctie, wohnen, wohnhaus,
        wohngebäude, résidentiel, residencial, 31001_1000, 31001_1010""",
    "office": """office, offices, office building, financial office, small office, medium office,
        large office, small- and mid-sized office, government, government office, townhall, kantoorfunctie,
        büro, bürogebäude,
        31001_2020""",
    "hotel": """hotel, motel, small hotel, large hotel, lodging, hostel, guest house, logiesfunctie,
        31001_2071""",
    "retail": """retail, retail store, shop, store, mall, enclosed mall, strip mall, strip shopping mall,
        retail other than mall, standalone retail, department store, lifestyle center, other - mall,
        wholesale club/supercenter, winkelfunctie""",
    "school": """school, k-12 school, primary school, secondary school, education, educational, kindergarten,
        pre-school/daycare, preschool, childcare, onderwijsfunctie, schule, 31001_3021""",
    "warehouse": """warehouse, non-refrigerated warehouse, distribution center, storage,
        self-storage facility, depot, lager""",
    "unheated": """unheated, shed, garage, garages, parking, parking garage, covered parking, hut, barn,
        stable, cowshed, sty, livestock, farm auxiliary, agricultural, greenhouse, glasshouse,
        greenhouse horticulture, conservatory, outbuilding, allotment house, boathouse, hangar, silo,
        storage tank, slurry tank, digester, water tower, transformer tower, substation, power substation,
        utility, container, bunker, ruins, ruin, elevator, entrance, underpass entrance, watchtower,
        bell tower, chimney, toilets, beach hut, 31001_2463""",
    "open": """roof, canopy, carport, shelter, awning, pergola, gazebo, bandstand, grandstand, bridge, tent,
        uncovered parking, 51009_1610""",
    "absent": "no, demolished, destroyed, razed, collapsed, proposed, planned, ship, boat",
    "unfinished": "construction, under construction",
}

# The library has no such use; this is the one that is run most like it.
_NEAREST = {
    "house": "cabin, chalet, static caravan, mobile home, stilt house, houseboat, ger, trullo, presbytery",
    "apartments": """dormitory, residence hall/dormitory, barracks, monastery, senior living community,
        senior care community, residential care facility, nursing, nursing home,
        other - lodging/residential, residence hall""",
    "office": """commercial, non-residential, commercial et services, civic, public, public building,
        courthouse, bank, bank branch,
        police, police station, fire station, post office, mailing center/post office, embassy, military,
        laboratory, lab, data center, server room, medical, medical office, clinic, doctors, outpatient,
        outpatient health care, urgent care/clinic/other outpatient,
        outpatient rehabilitation/physical therapy, veterinary office, ambulatory surgical center,
        public order and safety, other - public services, guardhouse, gatehouse, security booth, mixed use,
        mixed use property, other - technology/science""",
    "hotel": """hospital, hospital (general medical & surgical), other - specialty hospital,
        inpatient health care, prison, prison/incarceration, alpine hut, gezondheidszorgfunctie,
        celfunctie""",
    "retail": """supermarket, supermarket/grocery store, food store, food sales, food service, convenience,
        kiosk, convenience store with gas station, convenience store without gas station, marketplace,
        restaurant, fast food, fast food restaurant, full service restaurant, quick service restaurant, cafe,
        bar, pub, bar/nightclub, other - restaurant/bar, pharmacy, automobile dealership, vehicle dealership,
        other - services, personal services (health/beauty dry cleaning etc), train station, station,
        transportation, transportation terminal/station, bus station, terminal, casino""",
    "school": """university, college, college/university, adult education, vocational school,
        other - education, library, museum, gallery, theatre, theater, cinema, movie theater, performing arts,
        arts centre, entertainment, other - entertainment/public assembly, public assembly,
        social/meeting hall, community centre, convention center, conference centre, events venue, pavilion,
        religious, religious worship, worship facility, place of worship, church, chapel, cathedral, mosque,
        synagogue, temple, shrine, kingdom hall, gym, fitness center/health club/gym, sports hall,
        sports centre, stadium, indoor arena, swimming, swimming pool, other - recreation, bijeenkomstfunctie,
        sportfunctie""",
    "warehouse": """industrial, industry, factory, manufacture, manufacturing, manufacturing/industrial plant,
        workshop, refrigerated warehouse, cool room, repair services (vehicle shoe locksmith etc), service,
        industriefunctie""",
}


# Of the names above, those that have a use of their own in some libraries: the same, and then the nearest.
_FURTHER = {
    "restaurant": (
        """restaurant, food service, fast food, fast food restaurant, full service restaurant,
        quick service restaurant, other - restaurant/bar""",
        "cafe, bar, pub, bar/nightclub",
    ),
    "supermarket": (
        "supermarket, supermarket/grocery store, food store, food sales",
        "convenience, convenience store with gas station, convenience store without gas station",
    ),
    "hospital": (
        "hospital, hospital (general medical & surgical), inpatient health care",
        "other - specialty hospital, other/specialty hospital",
    ),
    "care_home": (
        "senior living community, senior care community, residential care facility, nursing, nursing home",
        "gezondheidszorgfunctie",
    ),
    "clinic": (
        """clinic, medical, medical office, doctors, outpatient, outpatient health care,
        urgent care/clinic/other outpatient, outpatient rehabilitation/physical therapy""",
        "veterinary office, ambulatory surgical center",
    ),
    "laboratory": ("laboratory, lab", "other - technology/science"),
    "data_centre": ("data center, data centre", "server room"),
    "college": (
        "college, university, college/university",
        "adult education, vocational school, other - education",
    ),
    "assembly": (
        """public assembly, other - entertainment/public assembly, social/meeting hall, community centre,
        convention center, conference centre, events venue, bijeenkomstfunctie""",
        """library, museum, gallery, theatre, theater, cinema, movie theater, performing arts, arts centre,
        entertainment, gym, fitness center/health club/gym, sports hall, sports centre, indoor arena,
        swimming, swimming pool, other - recreation, sportfunctie""",
    ),
    "worship": (
        """religious, religious worship, worship facility, place of worship, church, chapel, cathedral,
        mosque, synagogue, temple, shrine, kingdom hall""",
        "",
    ),
}

NOT_BUILDINGS = ("unheated", "unfinished", "open", "absent", "underground", "skip")


class UseMatch(NamedTuple):
    """The use that a cell's text stands for, and whether it is only the nearest or is not known."""

    use: str  # a use; or one of `NOT_BUILDINGS`; or "" for none
    approximate: bool = False
    unmapped: bool = False


_MATCHES = {
    **{fold_name(name): UseMatch("") for name in ["", *_SILENT.split(",")]},
    **{fold_name(name): UseMatch(use) for use, names in _SAME.items() for name in names.split(",")},
    **{fold_name(name): UseMatch(use, True) for use, names in _NEAREST.items() for name in names.split(",")},
}
_FURTHER_MATCHES = {
    fold_name(name): UseMatch(use, approximate=bool(nearest))
    for use, lists in _FURTHER.items()
    for nearest, names in enumerate(lists)
    for name in filter(None, names.split(","))
}


def look_up_use(value: str, known: Collection[str] = ()) -> UseMatch:
    """Look a cell's text up among the usual names of uses. Of a list, the first counts.

    A use beyond the standard ones is given only if it is among the `known`.
    """
    if (further := _FURTHER_MATCHES.get(fold_name(value))) and further.use in known:
        return further
    if match := _MATCHES.get(fold_name(value)):
        return match
    first = _MATCHES.get(fold_name(value.replace(",", ";").partition(";")[0]))  # of several
    return UseMatch(first.use, True) if first and first.use else UseMatch("", unmapped=True)
