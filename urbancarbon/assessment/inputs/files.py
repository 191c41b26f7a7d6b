"""Read what a study names: its library, its weather and its site."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from urbancarbon.assessment.inputs.sites import (
    empty_site,
    middle_of_the_first,
    read_site,
    require_buildings,
    uses_by_archetype,
)
from urbancarbon.assessment.memo import Memo
from urbancarbon.climate.periods import Climates, futures_of, read_climates, read_weather
from urbancarbon.climate.stations import FAR_KM, WHERE_TO_GET_EPW, nearest_station, warn_if_far
from urbancarbon.climate.warming import MeteredYear
from urbancarbon.climate.weather import Weather
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.choose import (
    Whereabouts,
    countries_of,
    in_place,
    library_of_place,
    study_library,
    with_study_materials,
)
from urbancarbon.library.factor_sets import with_factor_set
from urbancarbon.library.load import Library
from urbancarbon.place.locate import across_the_border, checked_place, country_of, locate, place_name
from urbancarbon.site.massing import Site
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.schema import MAX_BUILDING_YEARS
from urbancarbon.vocabulary import USES


class Inputs(NamedTuple):
    """A study's files, read and checked."""

    library: Library | None
    climates: Climates
    site: Site
    place: str | None


def with_library(opened: OpenStudy, memo: Memo) -> OpenStudy:
    """Return the study as it is; or, if it names no library, with its place's."""
    if opened.study.library:
        return opened

    def using(name: str) -> OpenStudy:
        return replace(opened, study=opened.study.model_copy(update={"library": (name,)}))

    return using(library_of_place(read_inputs(using("us"), memo, Findings()).place, opened.source))


def read_inputs(opened: OpenStudy, memo: Memo, findings: Findings) -> Inputs:
    """Read a study's files. The site needs the library's uses, and the library needs the site's place."""
    study, source = opened.study, opened.source
    library = read_library(opened, None, memo, Findings())

    def read(choice: Any, base: Weather | None, estimated_from: Weather | None) -> Weather:
        return memo.call(read_weather, choice, base, estimated_from, findings=findings)

    climates = read_climates(study, opened.years, _metered_year(library), read, source, findings)
    site = _read_site(opened, library, climates.today, memo, findings)
    counts = len(site.buildings), len(study.scenario), len(futures_of(study)), len(opened.years)
    if math.prod(counts) > MAX_BUILDING_YEARS:
        sizes = "{:,} buildings, {:,} scenarios, {:,} futures and {:,} years".format(*counts)
        raise InputError(
            f"{source}: {sizes} multiply to more than the limit of {MAX_BUILDING_YEARS:,}. Split the study, "
            "or cut out a district with [site] clip."
        )
    where = memo.call(
        _whereabouts, study.place, site.longitude_deg, site.latitude_deg, source=source, findings=findings
    )
    library = read_library(opened, where, memo, findings)
    for weather in climates.weathers:
        warn_if_far(weather, site.longitude_deg, site.latitude_deg, findings)
    return Inputs(library, climates, site, where.place)


def _read_site(
    opened: OpenStudy, library: Library | None, weather: Weather | None, memo: Memo, findings: Findings
) -> Site:
    """Read the footprints. A study without any lies where it first builds, or else where its weather is."""
    study, uses = opened.study, library.uses if library else USES
    if study.footprints is None:
        middles = (memo.call(middle_of_the_first, action, uses, opened.source) for action in study.builds)
        if not (
            middle := next(filter(None, middles), weather and (weather.longitude_deg, weather.latitude_deg))
        ):
            raise InputError(f"{opened.source}: nothing says where the study lies. Name its `weather`.")
        return memo.call(empty_site, middle, study.context, uses, findings=findings)
    return memo.call(
        read_site,
        study.footprints,
        study.context,
        study.columns,
        study.site,
        study.uses,
        uses,
        uses_by_archetype(library),
        opened.start_year if study.stock == "new" else None,
        not (library and library.calibration and library.calibration.is_of_earlier_release),
        findings=findings,
    )


def read_complete_inputs(opened: OpenStudy, memo: Memo, findings: Findings) -> tuple[Library, Climates, Site]:
    """Read the inputs of a study that is to be simulated: it needs weather and buildings."""
    library, climates, site, _ = read_inputs(with_library(opened, memo), memo, findings)
    if climates.today is None:
        raise InputError(f"{opened.source}: no weather is named. {_weather_advice(site)}")
    if opened.study.footprints is not None:
        require_buildings(site, opened.source)
    assert library is not None
    return library, climates, site


def read_library(
    opened: OpenStudy, where: Whereabouts | None, memo: Memo, findings: Findings
) -> Library | None:
    """Return the library with the study's materials and, once that is known, as it is in the site's place."""
    names, options = opened.study.library, opened.study.embodied
    if not names:
        return None
    chooses_by = where if any(map(countries_of, names)) else None
    library = memo.call(_load_library, names, chooses_by, memo=memo, findings=findings)
    place = where.place if where else None
    library = memo.call(with_factor_set, library, options.factors, place, findings=findings)
    library = memo.call(
        with_study_materials,
        library,
        options.region,
        options.cement_replacement,
        options.materials,
        source=opened.source,
        findings=findings,
    )
    return memo.call(in_place, library, where.place, findings=findings) if where else library


def _metered_year(library: Library | None) -> MeteredYear | None:
    calibration = library and library.calibration
    if not calibration or calibration.meter_year is None:
        return None
    return MeteredYear(calibration.meter_year, calibration.own_weather_sha256)


def _load_library(
    names: Sequence[str | Path], where: Whereabouts | None, *, memo: Memo, findings: Findings
) -> Library:
    library = study_library(names, where, findings=findings)
    memo.depend_on(library.folders)  # which include those that it extends
    return library


def _whereabouts(
    named: str | None, longitude_deg: float, latitude_deg: float, *, source: str, findings: Findings
) -> Whereabouts:
    found = locate(longitude_deg, latitude_deg)
    place = found if named is None else checked_place(named, f"{source}: place")
    if place is None:
        message = 'The site lies in no country. Check its CRS, or name one, as in place = "CH".'
        findings.add("", "warning", "place_unknown", message)
    elif found and place not in (found, country_of(found)):
        message = f"The study's place is {place_name(place)}, though the site lies in {place_name(found)}."
        findings.add("", "warning", "place_named", message)
    elif named is None:
        findings.add("", "info", "place", f"The site lies in {place_name(place)}. `place` overrides it.")
        if other := across_the_border(longitude_deg, latitude_deg):
            message = (
                f"The site is taken to lie in {place_name(place)}, but it is on the border with "
                f'{place_name(other)}. Which is it? Write place = "{place}" or "{other}" in the study.'
            )
            findings.add("", "warning", "place_in_doubt", message)
    return Whereabouts(place, longitude_deg, latitude_deg)


def _weather_advice(site: Site) -> str:
    station, distance_km = nearest_station(site.longitude_deg, site.latitude_deg)
    if distance_km <= FAR_KM:
        return f'Add weather = "{station.name}" to the study, or give --weather {station.name}.'
    return f"No shipped station is near, so give an EPW file as weather or --weather. {WHERE_TO_GET_EPW}"
