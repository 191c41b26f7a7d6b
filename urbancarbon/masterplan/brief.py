"""From what a `develop` action asks for to its layout, or to an error that says what would fit."""

import bisect

import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.masterplan.forms import FORMS, GREEN, OTHER_BUILDINGS, PARKING, SCHOOL, SHOPS, Part
from urbancarbon.masterplan.layout import Plotter, Scheme
from urbancarbon.study.masterplan import MOST_HOMES, MOST_HOUSE_STOREYS, MOST_STOREYS, Develop

SPACE_M2, DRIVE_M2 = 25, 14  # assumed: a car's space with its aisle, and one on a house's plot
LARGEST_SITE_HA = 2_500
_HEIGHTS = (3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 25, 30, 40, 60)  # the storeys that an error tries


def design_scheme(
    action: Develop, boundary: shapely.Geometry, standing: np.ndarray, place: str, findings: Findings
) -> Scheme:
    """Lay out an action's homes inside a boundary, around the outlines of what is `standing`."""
    hectares = boundary.area / 10_000
    if hectares > LARGEST_SITE_HA:
        raise InputError(
            f"{place}: the boundary holds {hectares:,.0f} ha, and the limit is {LARGEST_SITE_HA:,}. "
            "Check its CRS, or draw only the land to be built on."
        )
    homes = action.homes or round((action.homes_per_ha or 0) * hectares)
    if not 0 < homes <= MOST_HOMES:
        raise InputError(
            f"{place}: on {hectares:,.2f} ha that is {homes:,} homes. Give a density for 1 to {MOST_HOMES:,}."
        )
    plotter, parts = Plotter(boundary, standing, action.seed), parts_of(action, homes)
    if (scheme := plotter.lay_out(parts)) is None:
        raise InputError(f"{place}: {_what_would_fit(action, homes, plotter, hectares)}")
    for part in parts:
        if part.is_houses and action.storeys not in (None, part.storeys):
            message = (
                f"{action.storeys} storeys are too many for {part.form} houses, so they get {part.storeys}."
            )
            findings.add("", "warning", "houses_lower", message)
    return scheme


def parts_of(action: Develop, homes: int) -> list[Part]:
    """Share some homes among an action's forms, and add its shops, its school and its open land."""
    names = [name for name in FORMS if action.shares.get(name)]
    counts = np.diff(np.rint(np.cumsum([action.shares[name] for name in names]) * homes), prepend=0)
    parts = []
    for name, count in zip(names, map(int, counts), strict=True):
        form, storeys = FORMS[name], action.storeys or FORMS[name].storeys
        storeys = form.storeys if form.use == "house" and storeys > MOST_HOUSE_STOREYS else storeys
        if count:
            parts.append(Part(name, storeys, count * (action.dwelling_area_m2 or form.home_m2), count))
    parking_m2 = SPACE_M2 * sum(
        spaces(action, part.form) * part.homes for part in parts if not part.is_houses
    )
    others = {SHOPS: action.shops_m2, SCHOOL: action.school_m2}
    parts += [Part(name, OTHER_BUILDINGS[name][1], m2) for name, m2 in others.items() if m2]
    open_m2 = {PARKING: parking_m2, GREEN: action.green_m2_per_home * homes}
    return parts + [Part(name, 0, m2) for name, m2 in open_m2.items() if m2]


def spaces(action: Develop, form: str) -> float:
    """Return the parking spaces for each home of a form."""
    return FORMS[form].parking if action.parking_per_home is None else action.parking_per_home


def _what_would_fit(action: Develop, homes: int, plotter: Plotter, hectares: float) -> str:
    def fits(changed: dict[str, object], count: int = homes) -> bool:
        return plotter.fits(parts_of(action.model_copy(update=changed), count))

    most = bisect.bisect(range(1, homes), False, key=lambda count: not fits({}, count))
    first = parts_of(action, homes)[0]
    text = (
        f"{homes:,} homes don't fit on the site's {hectares:,.1f} ha as {' and '.join(action.shares)}, with "
        f"their streets, parking and green space. At {first.storeys} storeys, {most:,} would."
    )
    own = [] if first.is_houses else [action.form]
    for form in [*own, "perimeter blocks", "towers"]:
        highest = MOST_STOREYS[form if isinstance(form, str) else first.form]
        heights = (storeys for storeys in _HEIGHTS if storeys <= highest)
        if storeys := next((each for each in heights if fits({"form": form, "storeys": each})), None):
            return f"{text} All would fit{f' as {form}' * (form not in own)} at {storeys} storeys."
    return f"{text} No form holds them all at any height. Give fewer homes, less open land, or a larger site."
