"""The weather stations that come with the engine, and how far a site is from its weather."""

import csv
import importlib.util
import re
from pathlib import Path
from typing import NamedTuple

from pyproj import Geod

from urbancarbon.climate.epw import read_epw
from urbancarbon.climate.weather import MORPHED, Weather
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.shipped import shipped_folder

FAR_KM = 100.0
WHERE_TO_GET_EPW = (
    "Free EPW files for most of the world are at https://climate.onebuilding.org: "
    "download the station nearest your site, unzip it, and give the path of the .epw file."
)
_EARTH = Geod(a=6_371_000, f=0)


class Station(NamedTuple):
    """A weather station whose EPW file comes with EnergyPlus."""

    name: str
    label: str
    latitude_deg: float
    longitude_deg: float
    climate_zone: str
    file: str

    @property
    def path(self) -> Path:
        """Where its EPW file is installed."""
        engine = importlib.util.find_spec("pyenergyplus")  # found, not imported
        if engine is None or not engine.submodule_search_locations:
            raise InputError(
                f"The weather for '{self.name}' comes with EnergyPlus, which is not installed. "
                "Install urbancarbon again, with its dependencies."
            )
        return Path(engine.submodule_search_locations[0], "data", "weather", self.file)


def stations() -> list[Station]:
    """Return the shipped weather stations."""
    with (shipped_folder("weather") / "stations.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return [
        Station(name, label, float(latitude), float(longitude), zone, epw)
        for name, label, latitude, longitude, zone, epw in rows
    ]


def load_weather(name_or_path: str | Path, base: Path, findings: Findings) -> Weather:
    """Read the weather of a shipped station, or of an EPW file whose path is relative to `base`."""
    path = base / Path(name_or_path).expanduser()
    name = re.sub(r"[\s_]+", "-", str(name_or_path).strip().casefold())
    catalogue = {station.name: station for station in stations()}
    if not path.is_file() and name in catalogue:
        return read_epw(catalogue[name].path, findings)
    if path.exists() or re.search(r"[./\\]", name):
        return read_epw(path, findings)  # which also says what is wrong with a path
    raise InputError(
        f"weather: '{name_or_path}' is neither a file nor a shipped station. "
        f"{nearest_hint(name, catalogue)} {WHERE_TO_GET_EPW}"
    )


def nearest_station(longitude_deg: float, latitude_deg: float) -> tuple[Station, float]:
    """Return the nearest shipped station, and its distance in km."""
    pairs = [(station, distance_km(station, longitude_deg, latitude_deg)) for station in stations()]
    return min(pairs, key=lambda pair: pair[1])


def warn_if_far(weather: Weather, longitude_deg: float, latitude_deg: float, findings: Findings) -> None:
    """Add a warning if the weather was recorded more than `FAR_KM` from the site."""
    away_km = distance_km(weather, longitude_deg, latitude_deg)
    if away_km > FAR_KM:
        message = (
            f"The weather station {weather.name.partition(MORPHED)[0]} is {away_km:,.0f} km "
            f"from the site, so heating, cooling and PV are those of another place. {WHERE_TO_GET_EPW}"
        )
        findings.add("", "warning", "weather_far", message)


def distance_km(place: Station | Weather, longitude_deg: float, latitude_deg: float) -> float:
    """Return the great-circle distance from a point to where a weather was recorded."""
    return _EARTH.inv(longitude_deg, latitude_deg, place.longitude_deg, place.latitude_deg)[2] / 1000
