"""The area to fetch, from a place's name or from a box."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from urbancarbon.downloads.services import NOMINATIM, NoAnswer, Say, ask
from urbancarbon.errors import InputError

M_PER_DEGREE = 111_200
AROUND_A_POINT_M = 300
LARGEST_KM2 = 50  # of the box. The public Overpass server is shared, and a town's file is better had whole
Box = tuple[float, float, float, float]  # west, south, east, north


class Area(NamedTuple):
    """The area to model, in longitude and latitude."""

    name: str
    boundary: BaseGeometry


def grown(boundary: BaseGeometry, by_m: float) -> Box:
    """Return the box around a boundary, with a margin."""
    west, south, east, north = boundary.bounds
    up = by_m / M_PER_DEGREE
    across = up / math.cos(math.radians((south + north) / 2))
    return max(west - across, -180), max(south - up, -90), min(east + across, 180), min(north + up, 90)


def area_of_box(bbox: str | Sequence[float]) -> Area:
    """Return the area of a box, which is given as "W,S,E,N" or as four numbers."""
    try:
        west, south, east, north = map(float, bbox.split(",") if isinstance(bbox, str) else bbox)
    except (TypeError, ValueError):
        west = south = east = north = math.nan
    if not (-180 <= west < east <= 180 and -85 <= south < north <= 85):
        raise InputError(
            f"--bbox {bbox} is no box. Give west, south, east and north in degrees, as "
            "in 8.51,47.16,8.52,47.17."
        )
    name = (
        f"Site at {abs(south + north) / 2:.3f} {'NS'[south + north < 0]} "
        f"{abs(west + east) / 2:.3f} {'EW'[west + east < 0]}"
    )
    return _small_enough(Area(name, shapely.box(west, south, east, north)))


def area_of_place(place: str, say: Say) -> Area:
    """Return Nominatim's best match: its boundary, or else the surroundings of its point."""
    body = ask(NOMINATIM, {"q": place, "format": "jsonv2", "polygon_geojson": 1, "limit": 4}, say)
    try:
        matches = [(str(match["display_name"]), shape(match["geojson"])) for match in json.loads(body)]
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
        raise NoAnswer("Nominatim's answer is not its list of places.") from None
    if not matches:
        raise InputError(
            f"OpenStreetMap knows no place called '{place}'. Add its town and country, or give --bbox."
        )
    (found, boundary), *others = matches
    say(f"Found: {found}")
    for other in dict.fromkeys(name for name, _ in others if name != found):
        say(f"Not taken: {other}")
    if not boundary.area:
        say(
            f"It has no boundary, so what lies within {AROUND_A_POINT_M} m of it is taken. "
            "--bbox can say otherwise."
        )
        boundary = shapely.box(*grown(boundary, AROUND_A_POINT_M))
    return _small_enough(Area(place.partition(",")[0].strip() or place, boundary))


def _small_enough(area: Area) -> Area:
    west, south, east, north = area.boundary.bounds
    narrowing = math.cos(math.radians((south + north) / 2))
    km2 = (east - west) * (north - south) * narrowing * (M_PER_DEGREE / 1000) ** 2
    if km2 > LARGEST_KM2:
        raise InputError(
            f"{area.name} spans {km2:,.0f} km², and at most {LARGEST_KM2} are asked of the public server. "
            "Name a neighbourhood, or give --bbox. For a city, download its .osm.pbf from "
            "download.geofabrik.de, and give that to `urbancarbon init`."
        )
    return area
