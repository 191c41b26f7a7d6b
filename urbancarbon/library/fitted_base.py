"""The base that a calibration was fitted to: all of a library that decides its buildings' energy.

A calibration stores its base, so that it keeps meeting its meters when shipped libraries or defaults change.
Emission factors, prices and the masses of frames are no part of a base, and follow the shipped libraries.
"""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from urbancarbon.errors import InputError
from urbancarbon.library import schema
from urbancarbon.library.survey import ArchetypeSurvey, read_survey
from urbancarbon.study.parameters import StrictModel
from urbancarbon.tables.text import read_text
from urbancarbon.tables.toml import validate

FOLDER, FILE = "base", "resolved.json"
Tables = Mapping[str, Mapping[str, Any]]  # by kind of entry, such as "glazings", and by name
THERMAL_FIELDS = {
    "materials": {"density_kg_m3", "conductivity_w_mk", "specific_heat_j_kgk"},
    "constructions": {"layers", "solar_absorptance"},
    "glazings": {"window_u", "shgc"},
    "structures": {"floor", "roof_deck", "span_m", "floor_span_exponent"},
    "schedules": set(schema.Schedules.model_fields) - {"source"},
    "equipment": {"efficiency"},
}


class _SurveysOfArchetype(StrictModel):
    folders: tuple[str, ...]
    overridden: frozenset[str]


class _BaseFile(StrictModel):
    archetypes: dict[str, dict[str, Any]]
    surveys: dict[str, _SurveysOfArchetype] = Field(default_factory=dict)
    thermal: dict[str, dict[str, dict[str, Any]]]


class FittedBase(NamedTuple):
    """A calibration's stored base."""

    archetypes: dict[str, dict[str, Any]]  # each with every key
    surveys: dict[str, ArchetypeSurvey]
    thermal: Tables


def thermal_values(tables: Tables) -> dict[str, dict[str, Any]]:
    """Return the `THERMAL_FIELDS` of all that the archetypes and their surveys are made of, as JSON."""
    names = {
        name
        for archetype in tables["archetypes"].values()
        for keys in (vars(archetype), *archetype.forms.values())
        for key, name in keys.items()
        if key in schema.NAMED_PARTS
    }
    surveys = {survey for found in tables["surveys"].values() for survey in found.surveys}
    kinds = [kind for survey in surveys for kind in survey.kinds.values()]
    names |= {name for kind in kinds for name in (kind.construction, kind.glazing)}
    structures = [structure for name, structure in tables["structures"].items() if name in names]
    names |= {name for structure in structures for name in (structure.floor, structure.roof_deck)}
    # A column that gives a fuel alone takes such plant's efficiency.
    names |= {name for name, kind in tables["equipment"].items() if kind.serves and kind.curve == "constant"}
    return {
        kind: {
            name: entry.model_dump(mode="json", include=fields, exclude_none=True)
            for name, entry in tables[kind].items()
            if name in names or kind == "materials"
        }
        for kind, fields in THERMAL_FIELDS.items()
    }


def with_thermal_values(tables: Tables, thermal: Tables, source: object) -> dict[str, dict[str, Any]]:
    """Return a library's tables with the stored thermal values in place of their own.

    Stored schedules that the library lacks are added: an archetype took those from its place.
    """
    taken = {
        name: validate(schema.Schedules, stored, f"{source}: {name}")
        for name, stored in thermal.get("schedules", {}).items()
        if name not in tables["schedules"]
    }
    tables = {**tables, "schedules": {**tables["schedules"], **taken}}
    return {
        kind: {
            name: validate(type(entry), dict(entry) | stored, f"{source}: {name}")
            if (stored := thermal.get(kind, {}).get(name))
            else entry
            for name, entry in entries.items()
        }
        for kind, entries in tables.items()
    }


def write_base(tables: Tables, calibration_folder: Path) -> None:
    """Store a loaded library's archetypes, surveys and thermal values in a calibration's folder."""
    folder = calibration_folder / FOLDER
    folder.mkdir()
    surveys = dict.fromkeys(survey for found in tables["surveys"].values() for survey in found.surveys)
    copies = {survey: f"survey-{number}" for number, survey in enumerate(surveys, 1)}
    for survey, name in copies.items():
        (folder / name).mkdir()
        for file in ("survey.toml", "survey.csv"):
            shutil.copyfile(survey.folder / file, folder / name / file)
    contents = {
        "archetypes": {name: each.model_dump(mode="json") for name, each in tables["archetypes"].items()},
        "surveys": {
            name: {"folders": list(map(copies.get, found.surveys)), "overridden": sorted(found.overridden)}
            for name, found in tables["surveys"].items()
        },
        "thermal": thermal_values(tables),
    }
    (folder / FILE).write_text(json.dumps(contents), encoding="utf-8")


def read_base(calibration_folder: Path) -> FittedBase:
    """Read the base that is stored in a calibration's folder."""
    folder = calibration_folder / FOLDER
    damaged = InputError(
        f"{folder}: the base that the calibration was fitted to is missing or damaged. Copy the "
        "calibration's whole folder, or calibrate again."
    )
    try:
        stored = validate(_BaseFile, json.loads(read_text(folder / FILE)), folder / FILE)
    except (InputError, ValueError):
        raise damaged from None
    names = {name for found in stored.surveys.values() for name in found.folders}
    read = {name: survey for name in names if (survey := read_survey(folder / name))}
    if read.keys() != names:
        raise damaged
    surveys = {
        name: ArchetypeSurvey(tuple(read[each] for each in found.folders), found.overridden)
        for name, found in stored.surveys.items()
    }
    return FittedBase(stored.archetypes, surveys, stored.thermal)
