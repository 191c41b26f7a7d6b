"""Set a meter beside its building: a use that no such building could have is a misreading."""

from urbancarbon.meters.cleaning import SET_ASIDE, Bill, GroupReporter
from urbancarbon.meters.headers import TOTAL
from urbancarbon.site.massing import Site
from urbancarbon.vocabulary import RESIDENTIAL_USES

# All assumed, in kWh a year for each m² of floor.
USUAL_KWH_M2 = {"electricity": (10, 400), "gas": (25, 600)}
MOST_KWH_M2_OF_HOMES, MOST_KWH_M2 = 1200, 15_000  # of one fuel; the second allows for a data centre
LEAST_KWH_M2 = 0.5  # of electricity, or of all energy


def homes_of(site: Site) -> set[str]:
    """Return the ids of the buildings that are known to be homes."""
    table = site.table
    return set(table.index[table["use"].isin(RESIDENTIAL_USES) & table["use_guessed"].ne(True)])


def most_kwh(site: Site) -> dict[str, float]:
    """Return by building the most of one fuel that it may use in a year."""
    homes = homes_of(site)
    return {id: _most_kwh_m2(id in homes) * massing.floor_area_m2 for id, massing in site.buildings.items()}


def _most_kwh_m2(is_homes: bool) -> float:
    return MOST_KWH_M2_OF_HOMES if is_homes else MOST_KWH_M2


def is_possible(fuel: str, bills: list[Bill], area_m2: float, is_homes: bool, report: GroupReporter) -> bool:
    """Say whether a building could use what its bills give. Report an impossible or an unusual use."""
    kwh, years = sum(bill.kwh for bill in bills), sum(bill.stop - bill.start for bill in bills) / 365
    kwh_m2 = kwh / area_m2 / years
    opening = f"Its {fuel} comes to {kwh_m2:,.{1 if kwh_m2 > 1 else 3}f} kWh/m² a year, on {area_m2:,.0f} m²"
    # A winter's bills may hold most of a year's heat.
    if kwh / area_m2 > _most_kwh_m2(is_homes) * max(years, 0.6):
        cause = (
            "its column is a running counter, its unit is smaller than it says, or it serves other buildings"
        )
    elif 0 < kwh_m2 < LEAST_KWH_M2 and fuel in ("electricity", TOTAL):
        cause = "its unit is larger than it says, or it is of a part of the building or of the time"
    else:
        least, most = USUAL_KWH_M2.get(fuel, (0, float("inf")))
        if kwh and len(bills) >= 9 and not least <= kwh_m2 <= most:
            message = (
                f"{opening}, where {least} to {most} is usual. It is kept. Check its unit, and that the "
                "meter serves this building, whole and alone."
            )
            report.add("meter_unusual", message)
        return True
    report.add("meter_impossible", f"{opening}, which no such building uses. Probably {cause}. {SET_ASIDE}")
    return False
