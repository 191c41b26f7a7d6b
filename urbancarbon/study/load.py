"""Turn whatever names a study into a `Study` whose paths are absolute."""

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.action_base import SPATIAL_KEYS
from urbancarbon.study.actions import FILE_KEYS, Action
from urbancarbon.study.futures import CarrierFactors, Morph
from urbancarbon.study.schema import FORMAT, Study
from urbancarbon.tables.toml import Model, check_format, read_toml, validate
from urbancarbon.vocabulary import CARRIERS

StudySource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study | pd.DataFrame
_SHIPPED_NAME = r"(?:edition-\d+/)?(?:[\w '-]+|(?:europe|world)/[\w-]+)|\d+[.,]\d+"


@dataclass(frozen=True)
class OpenStudy:
    """A checked study whose paths are absolute."""

    study: Study
    source: str  # what to call it in a message
    start_year: int

    @property
    def file(self) -> Path | None:
        """The study file, if it came from one."""
        return Path(self.source) if self.source.lower().endswith(".toml") else None

    @property
    def years(self) -> range:
        """The calendar years up to the longest horizon."""
        return range(self.start_year, self.start_year + self.study.horizons[-1])


def shipped_examples() -> dict[str, Path]:
    """Return the study files that come with the package, by name."""
    return {path.stem: path for path in sorted(shipped_folder("scenarios").glob("*.toml"))}


def open_study(source: StudySource, **overrides: Any) -> OpenStudy:
    """A study file, an example's name, footprints, a dict or a `Study`. An override of None does nothing."""
    return open_keys(*_contents(source), **overrides)


def open_keys(data: Mapping[str, Any], label: str, base: Path, **overrides: Any) -> OpenStudy:
    """Return the keys of a study whose paths start from `base`. `label` is what to call it in a message."""
    check_format(data, FORMAT, label)
    study = _with_absolute_paths(validate(Study, data, label), base)
    if given := {key: value for key, value in overrides.items() if value is not None}:
        study = _with_absolute_paths(validate(Study, dict(study) | given, "The options"), Path.cwd())
    return OpenStudy(study, label, study.start_year or datetime.date.today().year)


def _contents(source: StudySource) -> tuple[Mapping[str, Any], str, Path]:
    if isinstance(source, Study | Mapping):
        return dict(source), "The study", Path.cwd()
    if isinstance(source, pd.DataFrame):
        return {"footprints": source}, "The study", Path.cwd()
    examples = shipped_examples()
    path = Path(source)
    if str(source) in examples and not path.is_file():
        path = examples[str(source)]
    _refuse_url(source)
    if path.suffix.lower() == ".toml":
        return {"name": path.stem} | read_toml(path), str(path), path.resolve().parent
    if not path.suffix and not path.exists():
        hint = nearest_hint(str(source), examples)
        raise InputError(f"'{source}' is neither a file nor a shipped example. {hint}")
    return {"name": path.name.split(".")[0] or "Study", "footprints": path}, str(path), Path.cwd()


def _with_absolute_paths(study: Study, base: Path) -> Study:
    def file(value: Any) -> Any:
        return _absolute(value, base) if isinstance(value, str | os.PathLike) else value

    def name_or_file(value: Any, is_there: Any) -> Any:
        # A bare word names something shipped, unless the user has a file or library of that name.
        is_word = isinstance(value, str) and re.fullmatch(_SHIPPED_NAME, value)
        return value if is_word and not is_there(base / value) else file(value)

    def weather(value: Any) -> Any:
        if isinstance(value, dict):
            return {year: weather(choice) for year, choice in value.items()}
        if isinstance(value, Morph):
            return value.model_copy(update={"base": weather(value.base)})
        return name_or_file(value, Path.is_file)

    def factors(table: CarrierFactors) -> CarrierFactors:
        return _with(table, **{key: name_or_file(getattr(table, key), Path.is_file) for key in CARRIERS})

    def places(where: dict[str, Any]) -> dict[str, Any]:
        return {key: file(value) if key in SPATIAL_KEYS else value for key, value in where.items()}

    def action(given: Action) -> Action:
        keys = FILE_KEYS.get(given.do, ())
        return _with(given, where=places(given.where), **{key: file(getattr(given, key)) for key in keys})

    def library(name: Any) -> Any:
        return name_or_file(name, lambda path: (path / "library.toml").is_file())

    fit, limits, plan = study.calibration, study.optimise, study.heat_plan
    libraries = tuple(map(library, study.library or ()))
    site = {key: file(getattr(study.site, key)) for key in ("clip", "attributes", "registers")}
    return _with(
        study,
        footprints=file(study.footprints),
        context=file(study.context),
        streets=file(study.streets),
        weather=weather(study.weather),
        library=libraries or None,
        embodied=_with(study.embodied, materials=file(study.embodied.materials)),
        site=_with(study.site, **site),
        calibration=fit
        and _with(fit, metered=file(fit.metered), weather=weather(fit.weather), where=places(fit.where)),
        takeoff=tuple(_with(each, folder=file(each.folder)) for each in study.takeoff),
        carbon=factors(study.carbon),
        future=tuple(
            _with(each, weather=weather(each.weather), carbon=factors(each.carbon)) for each in study.future
        ),
        scenario=tuple(_with(each, action=tuple(map(action, each.action))) for each in study.scenario),
        option=tuple(_with(each, action=tuple(map(action, each.action))) for each in study.option),
        optimise=limits and _with(limits, leave_alone=places(limits.leave_alone or {}) or None),
        heat_plan=plan and _with(plan, leave_alone=places(plan.leave_alone or {}) or None),
    )


def _with(table: Model, /, **changed: Any) -> Model:
    return table.model_copy(update=changed)


def _absolute(value: str | os.PathLike[str], base: Path) -> Path:
    _refuse_url(value)
    # A study written on Windows separates folders with backslashes.
    text = value.replace("\\", "/") if isinstance(value, str) else value
    return Path(os.path.normpath(base / Path(text).expanduser()))


def _refuse_url(value: str | os.PathLike[str]) -> None:
    if re.match(r"[a-z][a-z0-9+]+:/|/vsi", os.fspath(value), re.IGNORECASE):
        raise InputError(
            f"{value}: nothing is fetched from the network. Download the file, and give its path."
        )
