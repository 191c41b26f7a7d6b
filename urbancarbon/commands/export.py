"""One building's EnergyPlus model: as files, or as an eppy object."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.assessment.assessor import Assessor
from urbancarbon.assessment.inputs.files import read_complete_inputs
from urbancarbon.assessment.inputs.planning import NOTHING_KNOWN, make_stock, plan_scenarios, require_stock
from urbancarbon.assessment.memo import Memo
from urbancarbon.assessment.ranking import needs_ranking, waiting_for_failures
from urbancarbon.climate.periods import main_weather
from urbancarbon.commands.paths import PathLike, file_name, out_folder
from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.idf import as_eppy, idf_text, with_gain_meters
from urbancarbon.energyplus.resolution import resolution_of
from urbancarbon.errors import InputError, disk_error, nearest_hint
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.jobs import EngineRun, Jobs
from urbancarbon.execution.pool import Pool, available_cores
from urbancarbon.findings import Findings
from urbancarbon.library.load import look_up
from urbancarbon.scenario.timeline import states_of
from urbancarbon.study.load import OpenStudy, StudySource, open_study
from urbancarbon.vocabulary import Fidelity


def export(
    study: StudySource,
    building: str,
    *,
    out: PathLike | None = None,
    scenario: str | None = None,
    year: int | None = None,
    future: str | None = None,
    ground_floor: bool = False,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    fidelity: Fidelity | None = None,
) -> tuple[Path, Path, Path]:
    """Write a building's IDF, its epJSON and the weather, and return their paths in that order.

    The building is as `scenario` has it in `year`: by default the baseline, in its first year. The weather is
    the one with the largest share of that year in `future`. A ground floor with an archetype of its own has a
    model of its own.
    """
    opened = open_study(study, weather=weather, library=library, context=context, fidelity=fidelity)
    built, epw_bytes = _model(opened, str(building), scenario, year, future, ground_floor)
    idf_bytes, epjson_bytes = idf_text(built).encode(), json.dumps(built, indent=2).encode()
    contents = {"idf": idf_bytes, "epJSON": epjson_bytes, "epw": epw_bytes}
    folder = out_folder(out, opened.study.name, "-models")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        idf, epjson, epw = _free_paths(folder, file_name(str(building), "building"), contents)
        for path, content in zip((idf, epjson, epw), contents.values(), strict=True):
            if not path.exists():
                path.write_bytes(content)
    except OSError as error:
        raise disk_error(f"the model to {folder}", error, "Give another --out.") from None
    return idf, epjson, epw


def model(
    study: StudySource,
    building: str,
    *,
    scenario: str | None = None,
    year: int | None = None,
    future: str | None = None,
    ground_floor: bool = False,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    fidelity: Fidelity | None = None,
) -> Any:
    """Return the model that `export` writes, as an eppy `IDF` with its weather, ready to `run()`."""
    opened = open_study(study, weather=weather, library=library, context=context, fidelity=fidelity)
    return as_eppy(*_model(opened, str(building), scenario, year, future, ground_floor))


def _model(
    opened: OpenStudy,
    building_id: str,
    scenario: str | None,
    year: int | None,
    future: str | None,
    ground_floor: bool,
) -> tuple[Model, bytes]:
    source, memo, findings = opened.source, Memo(), Findings()
    library, climates, site = read_complete_inputs(opened, memo, findings)
    stock = make_stock(opened, library, climates.today, site, memo, findings)
    names = dict.fromkeys(entry.name for entry in opened.study.scenario)
    look_up(names, scenario := scenario or next(iter(names)), "scenario", source)
    climate = look_up(climates.by_future, future or next(iter(climates.by_future)), "future", source)
    jobs = Jobs(resolution_of(opened.study.fidelity, opened.study.reflections))
    scenarios = plan_scenarios(opened, stock, climates.today, NOTHING_KNOWN, memo, findings)
    require_stock(stock, source)
    if needs_ranking(opened.study) or waiting_for_failures(opened.study):
        # When a programme reaches a building depends on simulations, so those come first.
        assessor = Assessor(Cache(None))
        with Pool(available_cores()) as pool:
            demands = assessor.demands(opened.study, pool, JobProgress())
            scenarios = assessor.rank(assessor.check(opened), demands).scenarios
    [timelines] = (planned.timelines for planned in scenarios if planned.name == scenario)
    states, table = states_of(timelines.get(building_id, ())), stock.candidates.site.table
    if building_id not in table.index:
        hint = nearest_hint(building_id, timelines)
        raise InputError(f"{source}: no building has the id '{building_id}'. {hint}")
    if not states:
        reason = table.at[building_id, "reason"] or f"it never stands in scenario '{scenario}'"
        raise InputError(f"{source}: building '{building_id}' has no model: {reason}. Choose a modelled one.")
    state = next((each for each in states if year is None or year in each.years), None)
    if state is None:
        spans = ", ".join(f"from {each.years[0]} to {each.years[-1]}" for each in states)
        raise InputError(f"{source}: building '{building_id}' has no model in {year}. Give a year {spans}.")
    if ground_floor and len(state.sections) == 1:
        raise InputError(f"{source}: building '{building_id}' has one model. Leave --ground-floor out.")
    weather = main_weather(climate[year or state.years.start])
    return with_gain_meters(jobs.job(EngineRun(state, int(ground_floor), weather)).model()), weather.epw


def _free_paths(folder: Path, name: str, contents: dict[str, bytes]) -> list[Path]:
    """Choose the paths. A file that differs may hold the user's edits, so the new one takes a number."""
    number = 1
    while True:
        paths = [folder / f"{name}{f'-{number}' if number > 1 else ''}.{suffix}" for suffix in contents]
        if all(not os.path.lexists(path) or _holds(path, contents[path.suffix[1:]]) for path in paths):
            return paths
        number += 1


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and not path.is_symlink() and path.read_bytes() == content
