"""Write one building of a result as LCAx."""

import json
from pathlib import Path

import pandas as pd

from urbancarbon.commands.explain import building_case
from urbancarbon.commands.paths import PathLike, file_name
from urbancarbon.commands.results import Results
from urbancarbon.commands.simulation import sayer
from urbancarbon.errors import InputError, disk_error
from urbancarbon.reporting.lcax import lcax_project

_PRIVATE = "The energy in use (B6) is left out, as it would give a household's meter away."


def export_lcax(
    folder: PathLike,
    building: str,
    *,
    out: PathLike | None = None,
    scenario: str | None = None,
    horizon: int | None = None,
    future: str | None = None,
    show_meters: bool = False,
    quiet: bool = False,
) -> Path:
    """Write a building's carbon up to a horizon, with its end of life then, and return the file's path.

    By default in the baseline, the longest horizon and the first future. Biogenic carbon is left out.
    So is the energy of a metered building of one to four homes, without `show_meters`.
    """
    case = building_case(results := Results(folder), str(building), scenario, horizon, future)
    stop_year = results.annual["year"].min() + case.horizon
    ledger, inventory = case.rows(results, "ledger"), case.rows(results, "inventory")
    is_private = not show_meters and case.building in results.private_buildings
    if is_private:
        ledger = ledger[(ledger["element"] != "energy")]
        sayer(quiet)(f"{_PRIVATE} --show-meters puts it in.")
    lines = [ledger[ledger["year"] < stop_year]]
    if results.has("end_of_life"):
        lines.append(case.rows(results, "end_of_life").query("horizon_years == @case.horizon"))
    about = (
        f"'{results.name}', scenario '{case.scenario}', future '{case.future}': {case.horizon} years, and "
        "then its demolition. Renewals are in each product's B4. GWP leaves out biogenic carbon."
    ) + f" {_PRIVATE}" * is_private
    installed = inventory[inventory["first_year"] < stop_year]
    project = lcax_project(case.building, pd.concat(lines), installed, case.horizon, about)
    path = Path(out or f"{file_name(case.building, 'building')}.lcax.json").expanduser()
    try:
        with path.open("x", encoding="utf-8") as file:
            json.dump(project, file, indent=1)
    except FileExistsError:
        raise InputError(f"{path} is there already. Remove it, or give another --out.") from None
    except OSError as error:
        raise disk_error(f"the building to {path}", error, "Give another --out.") from None
    return path
