"""Find the country, and in the US the state, of a point. A place is an ISO 3166 code: "CH", "US-VT"."""

import functools
import importlib.resources
import json
from typing import NamedTuple

import shapely

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.place.tables import stored_polygon
from urbancarbon.shipped import shipped_folder

# The states' outlines are simplified, so near their edges the time zones decide the country.
WELL_INSIDE_DEG = 0.01
# A site on a pier or on new land may lie off every outline. These are tried in turn, each way.
SEARCH_DEG = (0.02, 0.1, 0.3)
DOUBT_DEG = 0.003
_SPELLINGS = {"UK": "GB", "USA": "US", "EL": "GR"}


class _States(NamedTuple):
    names: dict[str, str]  # by code
    outlines: list[shapely.MultiPolygon]


def locate(longitude_deg: float, latitude_deg: float) -> str | None:
    """Return the place of a point, or None far out at sea."""
    point = shapely.Point(longitude_deg, latitude_deg)
    if longitude_deg < -60 and latitude_deg > 18 and _is_deep_in_the_us(point):
        return _nearest_state(point)
    country = _country(longitude_deg, latitude_deg)
    return _nearest_state(point) if country == "US" else country


def across_the_border(longitude_deg: float, latitude_deg: float) -> str | None:
    """Another place that is so near a point that the outlines can't tell them apart."""
    steps = ((0, 0), (DOUBT_DEG, 0), (-DOUBT_DEG, 0), (0, DOUBT_DEG), (0, -DOUBT_DEG))
    here, *near = (locate(longitude_deg + east, latitude_deg + north) for east, north in steps)
    return next((place for place in near if place and place != here), None)


def country_of(place: str) -> str:
    """Return the country's part of a place's code."""
    return place.partition("-")[0]


def place_name(place: str) -> str:
    """Return a place in words, with its code."""
    return f"{(_countries() | _states().names if '-' in place else _countries()).get(place, place)} ({place})"


def checked_place(text: str, where: str) -> str:
    """Return the code of a place that a user wrote. Outside the US, a region stands for its country."""
    code = text.strip().upper().replace("_", "-")
    code = _SPELLINGS.get(code, code)
    if code in _countries() or code in _states().names:
        return code
    if country_of(code) in _countries().keys() - {"US"}:
        return country_of(code)
    codes = {name: code for code, name in (_states().names | _countries()).items()}
    hint = nearest_hint(text, codes)
    meant = next((f'{name} is "{code}".' for name, code in codes.items() if f"'{name}'" in hint), "")
    raise InputError(
        f"""{where}: '{text}' is no code of ISO 3166. Write one such as "CH" or "US-VT". {meant}""".strip()
    )


def _is_deep_in_the_us(point: shapely.Point) -> bool:
    """Most US sites are, and so need not load the world's time zones."""
    return bool(shapely.contains(_states().outlines, point.buffer(WELL_INSIDE_DEG)).any())


def _nearest_state(point: shapely.Point) -> str:
    return list(_states().names)[shapely.distance(_states().outlines, point).argmin()]


def _country(longitude_deg: float, latitude_deg: float) -> str | None:
    import tzfpy

    ways = [(east, north) for east in (0, -1, 1) for north in (0, -1, 1)]
    for step_deg in (0, *SEARCH_DEG):
        for east, north in ways if step_deg else ways[:1]:
            longitude = (longitude_deg + east * step_deg + 180) % 360 - 180
            zone = tzfpy.get_tz(longitude, min(max(latitude_deg + north * step_deg, -90), 90))
            if zone in _countries_by_zone():
                return _countries_by_zone()[zone]
    return None


def _rows(name: str) -> list[list[str]]:
    text = importlib.resources.files("tzdata.zoneinfo").joinpath(name).read_text(encoding="utf-8")
    return [line.split("\t") for line in text.splitlines() if line and not line.startswith("#")]


@functools.cache
def _countries_by_zone() -> dict[str, str]:
    return {row[2]: row[0] for row in _rows("zone.tab")}


@functools.cache
def _countries() -> dict[str, str]:
    return {row[0]: row[1] for row in _rows("iso3166.tab")} | {"GB": "United Kingdom"}


@functools.cache
def _states() -> _States:
    text = (shipped_folder("archetypes") / "us_states.json").read_text(encoding="utf-8")
    states = json.loads(text)["states"]
    polygons = ([stored_polygon([ring]) for ring in state["rings"]] for state in states.values())
    outlines = list(map(shapely.multipolygons, polygons))
    return _States({code: state["name"] for code, state in states.items()}, outlines)
