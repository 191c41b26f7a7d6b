"""The library of a study: for its country, with its region's factors and its own materials."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.folders import lineage, read_header, retired_keys, shipped_libraries, without_edition
from urbancarbon.library.load import Library, load_library
from urbancarbon.library.materials import read_materials
from urbancarbon.library.occupants import left_to_the_place, used_like
from urbancarbon.library.regional import regional_materials
from urbancarbon.library.umi import import_to_temporary_folder
from urbancarbon.place.locate import country_of, place_name
from urbancarbon.study.embodied import Embodied, Regions
from urbancarbon.vocabulary import FURTHER_USES

KM_PER_DEGREE = 111


class Whereabouts(NamedTuple):
    """Where a site is."""

    place: str | None  # None out at sea
    longitude_deg: float
    latitude_deg: float


def study_library(names: Sequence[str | Path], where: Whereabouts | None, *, findings: Findings) -> Library:
    """Return a study's libraries as one. `where` chooses among a library's countries, once it is known."""
    for name in names:
        if (plain := without_edition(name)) != name:
            message = f"The study names '{name}', and gets today's '{plain}'. Write that name."
            findings.add("", "warning", "library_edition", message)
    library = load_library([_chosen(without_edition(name), where, findings) for name in names])
    fitted = lineage(library.calibration.folder) if library.calibration else []
    not_edited = {*fitted, *shipped_libraries().values()}
    for folder in library.folders:
        if folder not in not_edited and (keys := retired_keys(folder)):
            message = (
                f"In library '{folder.name}', {' and '.join(keys)} changes nothing: every library gets "
                "the same physics and today's data. Delete it from library.toml."
            )
            findings.add("", "info", "library_key_unused", message)
    return library


def in_place(library: Library, place: str | None, *, findings: Findings) -> Library:
    """Return the library as it is in a place, which gives what its archetypes leave unsaid of their use."""
    home = library.settings.place
    if place and home and country_of(place) != country_of(home):
        message = (
            f"The site is in {place_name(place)}, and library '{library.name}' describes buildings of "
            f"{place_name(home)}. Their fabric and habits are borrowed."
        )
        findings.add("", "warning", "library_elsewhere", message)
    library = dataclasses.replace(library, site_place=place)
    return _with_local_use(library, place or home or "US", findings)


def _with_local_use(library: Library, place: str, findings: Findings) -> Library:
    """Return the library with the place's set points, schedules and habits, where an archetype gives none."""
    wanting = {name: each for name, each in library.archetypes.items() if left_to_the_place(each)}
    if not wanting:
        return library
    family = library_of_place(place, library.name)
    serves, own = read_header(shipped_libraries()[family]).serves, f"{family}/{place}"
    region = _serving(serves, place)
    local = load_library([own if own in shipped_libraries() else f"{family}/{region}" if region else "us"])
    by_use = {archetype.use: archetype for archetype in local.archetypes.values()}
    archetypes, schedules = dict(library.archetypes), dict(library.schedules)
    for name, archetype in wanting.items():
        uses = (archetype.use, FURTHER_USES.get(archetype.use))
        if (like := next((by_use[use] for use in uses if use in by_use), None)) is None:
            raise InputError(
                f"Library '{library.name}': archetype '{name}' is of the use '{archetype.use}', which "
                f"'{local.name}' lacks. Give its schedules, heating_setpoint_c and cooling_setpoint_c."
            )
        week = f"{local.name} {like.schedules}"
        schedules[week] = local.schedules[like.schedules]
        archetypes[name] = used_like(archetype, like.model_copy(update={"schedules": week}))
        message = (
            f"Archetype '{name}' takes what it leaves out from the {like.use} of '{local.name}': "
            f"{', '.join(left_to_the_place(archetype))}."
        )
        findings.add("", "info", "library_completed", message)
    return dataclasses.replace(library, archetypes=archetypes, schedules=schedules)


def with_study_materials(
    library: Library,
    region: Regions,
    cement_replacement: float,
    table: Any,
    *,
    source: str,
    findings: Findings,
) -> Library:
    """The library with the factors of the study's region, and with its own table of materials, if any."""
    options = Embodied(region=region, cement_replacement=cement_replacement)
    materials = library.materials | regional_materials(library.materials, options, source, findings)
    if table is not None:
        materials |= read_materials(table, materials, findings)
    borrowed = (name for name in library.borrowed_materials if materials[name] is library.materials[name])
    return dataclasses.replace(library, materials=materials, borrowed_materials=frozenset(borrowed))


def countries_of(name: str | Path) -> list[str]:
    """Return the libraries of a shipped library's countries. Empty for any that has no countries."""
    if not isinstance(name, str):
        return []
    return [shipped for shipped in shipped_libraries() if shipped.startswith(f"{without_edition(name)}/")]


def _chosen(name: str | Path, where: Whereabouts | None, findings: Findings) -> str | Path:
    if Path(name).suffix.lower() == ".json":
        return import_to_temporary_folder(Path(name), findings)
    if not (countries := countries_of(name)):
        return name
    if where is None:
        return countries[0]
    if (its_own := f"{name}/{where.place}") in countries:
        message = f"Of library '{name}', the site's own '{its_own}' is used."
        findings.add("", "info", "library_country", message)
        return its_own
    settings = read_header(shipped_libraries()[str(name)])
    if folder := _serving(settings.serves, where.place):
        message = (
            f"Library '{name}' has no buildings for {place_name(where.place or '')}. Those of "
            f"'{name}/{folder}' stand in."
        )
        # A country's library is warned of as `library_elsewhere`.
        findings.add("", "warning" if settings.is_coarse else "info", "library_country", message)
        return f"{name}/{folder}"
    if not settings.countries:
        site = place_name(where.place) if where.place else "a site at sea"
        raise InputError(
            f"Library '{name}' has no region for {site}. Name one as the library: {', '.join(countries)}."
        )
    chosen, _ = nearest_country(str(name), where.longitude_deg, where.latitude_deg)
    message = (
        f"Library '{name}' lacks the site's country, and '{chosen}' is used, as it seems nearest. "
        f"You may name another: {', '.join(countries)}."
    )
    findings.add("", "warning", "library_country", message)
    return chosen


def library_of_place(place: str | None, source: str) -> str:
    """Return the shipped library that serves a place."""
    if place is None:
        raise InputError(
            f"{source}: the site lies in no country, so nothing can be chosen for it. Check its CRS; or say "
            'where it is, as in place = "CH"; or name a library.'
        )
    if country_of(place) in ("US", "CA", "PM"):
        return "us"
    libraries = shipped_libraries()
    is_european = f"europe/{place}" in libraries or _serving(read_header(libraries["europe"]).serves, place)
    return "europe" if is_european else "world"


def _serving(serves: Mapping[str, str], place: str | None) -> str | None:
    country = country_of(place or "")
    return next((folder for folder, codes in serves.items() if country in codes.split()), None)


def nearest_country(name: str, longitude_deg: float, latitude_deg: float) -> tuple[str, float]:
    """Return the library of the nearest of a shipped library's countries, and about how far it is in km."""
    east = math.cos(math.radians(latitude_deg))
    distance_deg, country = min(
        (math.hypot((x - longitude_deg) * east, y - latitude_deg), country)
        for country, places in load_library([name]).settings.countries.items()
        for x, y in places
    )
    return f"{name}/{country}", distance_deg * KM_PER_DEGREE
