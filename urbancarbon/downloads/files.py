"""An area's buildings and streets from OpenStreetMap, and its typical year from PVGIS."""

import json
import urllib.parse

from urbancarbon.downloads.area import Area, grown
from urbancarbon.downloads.services import OVERPASS, PVGIS, NoAnswer, Say, ask
from urbancarbon.errors import InputError

CONTEXT_M = 100  # the ring of neighbours that shade
OSM_CREDIT = "Map data: © OpenStreetMap contributors, under the ODbL (openstreetmap.org/copyright)."
PVGIS_CREDIT = "Weather: a typical year from PVGIS, © European Union, Joint Research Centre."


def _buildings_query(area: Area) -> dict[str, object]:
    west, south, east, north = grown(area.boundary, CONTEXT_M)
    box = f"({south:.6f},{west:.6f},{north:.6f},{east:.6f})"
    wanted = f'wr["building"]{box};wr["building:part"]{box};way["highway"]{box};'
    return {"data": f"[out:json][timeout:180];({wanted});out geom;"}


def _weather_query(area: Area) -> dict[str, object]:
    centre = area.boundary.centroid
    return {"lat": round(centre.y, 3), "lon": round(centre.x, 3), "outputformat": "epw"}


def download_buildings(area: Area, say: Say) -> bytes:
    """Return Overpass's JSON of the area and its ring."""
    say("Asking OpenStreetMap for the buildings and the streets")
    body = ask(OVERPASS, _buildings_query(area), say)
    try:
        answer = json.loads(body)
        elements, remark = answer["elements"], str(answer.get("remark", ""))
    except (ValueError, TypeError, KeyError):
        raise NoAnswer("Overpass's answer is not its JSON, or is cut short.") from None
    if "error" in remark:  # it comes with status 200, and a part of the buildings
        raise NoAnswer(f"Overpass did not finish ({remark[:200]}). Ask for a smaller area, or try later.")
    if all("highway" in each.get("tags", ()) and "building" not in each["tags"] for each in elements):
        raise InputError(f"OpenStreetMap has no buildings in {area.name}. A box gives longitudes first.")
    return body


def download_weather(area: Area, say: Say) -> bytes:
    """Return an EPW file for the middle of the area."""
    say("Asking PVGIS for a typical year")
    body = ask(PVGIS, _weather_query(area), say)
    if not body.lstrip().startswith(b"LOCATION"):
        raise NoAnswer("PVGIS's answer is no EPW file.")
    return body


def by_hand(area: Area | None) -> str:
    """Return a message that says which files to download by hand, and what to do with them."""
    buildings, weather = "your area from openstreetmap.org/export", "an EPW file from climate.onebuilding.org"
    if area:
        buildings = f"{OVERPASS.public_url}?{urllib.parse.urlencode(_buildings_query(area))} (or {buildings})"
        weather = f"{PVGIS.public_url}?{urllib.parse.urlencode(_weather_query(area))} (or {weather})"
    return (
        f"Nothing was written. You can download the two files by hand: the buildings, {buildings}; and the "
        f"weather, {weather}. Then run: urbancarbon init BUILDINGS --weather WEATHER.epw"
    )
