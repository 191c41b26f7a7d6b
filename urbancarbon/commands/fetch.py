"""Download a place's footprints and weather, and write a study for them."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import shapely

from urbancarbon.climate.stations import load_weather
from urbancarbon.commands.init import write_study
from urbancarbon.commands.paths import PathLike, file_name
from urbancarbon.downloads import files
from urbancarbon.downloads.area import Area, area_of_box, area_of_place
from urbancarbon.downloads.services import NoAnswer, Say
from urbancarbon.errors import InputError, disk_error
from urbancarbon.findings import Findings
from urbancarbon.reporting import terminal
from urbancarbon.study.load import open_study

STUDY = "study.toml"


def fetch(
    place: str | None = None,
    *,
    bbox: str | Sequence[float] | None = None,
    weather: PathLike | None = None,
    out: PathLike | None = None,
    quiet: bool = False,
) -> Path:
    """Make a folder with buildings from OpenStreetMap, weather from PVGIS and a study; return the study's
    path.

    Give a `place` by name, or a `bbox` of west, south, east and north. With `weather`, PVGIS is not asked.
    `out` is a new folder, named after the place by default. It is written whole, or not at all.
    """
    if bool(place and place.strip()) == (bbox is not None):
        raise InputError('Give a place, as in fetch "Altstadt, Zug", or else --bbox W,S,E,N.')
    log, area = terminal.console(stderr=True, quiet=quiet), None if bbox is None else area_of_box(bbox)
    name = area.name if area else str(place).partition(",")[0]
    folder = Path(out or file_name(name.lower(), "site")).expanduser().resolve()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is there already, and may hold your edits. Give another --out.")
    if weather is not None:
        load_weather(Path(weather), Path.cwd(), Findings())  # a fault of it should cost no download

    def say(text: str) -> None:
        log.print(terminal.strip_control_codes(text))

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".fetching-") as staging:
            area = area or area_of_place(str(place), say)
            new = Path(staging) / folder.name
            _fill(new, area, weather, say, quiet)
            if folder.is_dir():  # perhaps the user's working folder, which must stay
                for file in new.iterdir():
                    file.rename(folder / file.name)
            else:
                new.rename(folder)
    except NoAnswer as error:
        raise InputError(f"{error} {files.by_hand(area)}") from None
    except OSError as error:
        raise disk_error(f"the folder {folder}", error, "Give another --out.") from None
    return folder / STUDY


def _fill(folder: Path, area: Area, weather: PathLike | None, say: Say, quiet: bool) -> None:
    folder.mkdir()
    buildings, boundary, epw = folder / "buildings.json", folder / "boundary.geojson", folder / "weather.epw"
    credits = [files.OSM_CREDIT]
    if weather is None:  # first, since it is the smaller thing to waste
        epw.write_bytes(files.download_weather(area, say))
        weather = epw
        credits.append(files.PVGIS_CREDIT)
    elif Path(weather).expanduser().is_file():
        weather = shutil.copyfile(Path(weather).expanduser(), epw.with_suffix(Path(weather).suffix))
    buildings.write_bytes(files.download_buildings(area, say))
    boundary.write_text(shapely.to_geojson(area.boundary), encoding="utf-8")
    (folder / "CREDITS.txt").write_text("\n".join(credits) + "\n", encoding="utf-8")
    site = {"clip": boundary}
    study = {"name": area.name, "description": " ".join(credits), "footprints": buildings, "site": site}
    write_study(open_study(study, weather=weather), folder / STUDY, quiet)
    for credit in credits:
        say(credit)
