"""Write a commented study for a file of footprints."""

import datetime
import os
from collections import Counter
from pathlib import Path

import jinja2
import tomlkit

from urbancarbon.accounting.factors.sources import Supply, default_factor, site_grid
from urbancarbon.assessment.inputs.files import read_inputs, with_library
from urbancarbon.assessment.inputs.planning import make_stock
from urbancarbon.assessment.inputs.sites import require_buildings
from urbancarbon.assessment.memo import Memo
from urbancarbon.assessment.notes.origins import origins
from urbancarbon.climate.stations import FAR_KM, WHERE_TO_GET_EPW, load_weather, nearest_station
from urbancarbon.commands.paths import PathLike, file_name
from urbancarbon.errors import InputError, disk_error
from urbancarbon.findings import Findings
from urbancarbon.place.local import local_currency
from urbancarbon.place.paths import TODAY
from urbancarbon.reporting import terminal
from urbancarbon.results.survey import guessed_floor_area_share
from urbancarbon.site.massing import Site
from urbancarbon.study.load import OpenStudy, open_study
from urbancarbon.study.money import Money
from urbancarbon.tables.free_text import as_text


def init(
    footprints: PathLike,
    *,
    weather: PathLike | None = None,
    library: PathLike | None = None,
    context: PathLike | None = None,
    out: PathLike | None = None,
    quiet: bool = False,
    place: str | None = None,
) -> Path:
    """Write a study that runs as it stands, and return its path. `out` defaults to <name>.toml.

    Without `weather` it names the nearest shipped station; if none is near, it asks for a weather file.
    Without `library` it takes that of the site's place; `place` says which that is, where it can't be found.
    No file is overwritten.
    """
    if not isinstance(footprints, str | os.PathLike) or Path(footprints).suffix.lower() == ".toml":
        raise InputError("init takes the path of a file of footprints, which the study will name.")
    name = Path(footprints).resolve().name.split(".")[0] or "Study"
    given = {"name": name, "footprints": footprints} | ({"place": place} if place else {})
    opened = open_study(given, weather=weather, library=library, context=context)
    path = _destination(out, name)
    write_study(opened, path, quiet)
    return path


def write_study(opened: OpenStudy, path: Path, quiet: bool) -> None:
    """Write a bare study out with its comments and first scenarios, and say what was found of its site."""
    findings, memo = Findings(), Memo()
    opened = with_library(opened, memo)
    archetypes, climates, site, found = read_inputs(opened, memo, findings)
    assert archetypes is not None
    require_buildings(site, opened.source)
    station, distance_km = nearest_station(site.longitude_deg, site.latitude_deg)
    if climates.today is None and distance_km > FAR_KM:
        raise InputError(
            f"The site needs a weather file: the nearest shipped station, {station.label}, is "
            f"{distance_km:,.0f} km away. Give an EPW file with --weather. {WHERE_TO_GET_EPW}"
        )
    weather = climates.today or load_weather(station.name, path, findings)
    make_stock(opened, archetypes, climates.today, site, memo, findings)  # for what it finds

    study, year = opened.study, datetime.date.today().year
    supply = Supply(archetypes, site_grid(archetypes, site.longitude_deg, site.latitude_deg))
    own, currency = archetypes.settings.carbon, local_currency(found) or "USD"
    gas = default_factor("gas", supply)
    template = _environment(path.parent).get_template("study.toml.jinja")
    text = template.render(
        study=study,
        library=study.library[0],
        place=found,
        is_projected="electricity" not in own or own["electricity"].grid_kwh_kwh == 1,
        weather=study.weather or station.name,
        currency=currency,
        year=year,
        columns=site.columns,
        unmapped=_unmapped_uses(site, findings),
        gas_kgco2e_kwh=gas.kgco2e_kwh[TODAY] if gas else own["gas"].kgco2e_kwh,
        own=own,
        has_pv=archetypes.settings.pv is not None,
        has_insulation=archetypes.settings.insulation is not None,
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise disk_error(f"the study {path}", error, "Give another --out.") from None

    log = terminal.console(stderr=True, quiet=quiet)
    terminal.print_site(log, site.table["status"], site.columns, guessed_floor_area_share(site))
    terminal.print_findings(log, findings.table(), ("error", "warning"))
    priced = study.model_copy(update={"money": Money(currency=currency)})
    terminal.print_origins(log, [row._asdict() for row in origins(priced, archetypes, weather, site, year)])


def _unmapped_uses(site: Site, findings: Findings) -> dict[str, int]:
    """Return the commonest values of the use column that were not understood, with their counts."""
    ids = [row.building_id for row in findings.rows if row.code == "use_unmapped" and row.building_id]
    if not ids or site.columns.get("use") not in site.attributes:
        return {}
    return dict(Counter(filter(None, as_text(site.attributes.loc[ids, site.columns["use"]]))).most_common(30))


def _destination(out: PathLike | None, name: str) -> Path:
    path = Path(out or ".").expanduser().resolve()
    if path.suffix.lower() != ".toml":
        path /= f"{file_name(name, 'study')}.toml"
    if path.exists():
        raise InputError(
            f"{path} is there already, and may hold your edits. Remove it, or give another --out."
        )
    return path


def _environment(folder: Path) -> jinja2.Environment:
    def toml(value: object) -> str:
        if isinstance(value, Path):
            # Relative where the two can be moved together.
            together = value.is_relative_to(folder.parent) and folder.parent != folder.parent.parent
            text = Path(os.path.relpath(value, folder)).as_posix() if together else value.as_posix()
            value = text if "/" in text or "." in text else f"./{text}"
        return tomlkit.item(value).as_string()

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["toml"] = toml
    return environment
