"""Read library folders, and check that every name in them leads somewhere."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.fuels import FUELS
from urbancarbon.library import calibrated, schema
from urbancarbon.library.earlier_bases import DEFAULTS as EARLIER_DEFAULTS
from urbancarbon.library.earlier_bases import Differences, earlier_base, patched
from urbancarbon.library.fitted_base import read_base, with_thermal_values
from urbancarbon.library.folders import find_library, lineage, read_file, read_header, shipped_libraries
from urbancarbon.library.inheritance import Resolved, resolve_archetypes
from urbancarbon.library.materials import read_materials
from urbancarbon.library.occupants import OWN_HEATING, with_usual_surroundings, without_heating_habits
from urbancarbon.library.prices import LibraryPrice, PricesFile
from urbancarbon.library.survey import ArchetypeSurvey, Survey, read_survey
from urbancarbon.library.usual_works import with_usual_works
from urbancarbon.shipped import shipped_folder
from urbancarbon.vocabulary import USES

Entry = TypeVar("Entry")
USUAL_WORKS = "us"  # the shipped library whose works and prices serve wherever another has none
_NOT_INHERITED = ("extends", "inherit_archetypes", "countries", "serves", "description", "calibrated")
FILES = (
    *("library.toml", "archetypes.toml", "constructions.toml", "schedules.toml", "equipment.toml"),
    *("materials.csv", "materials.xlsx", "survey.toml", "survey.csv", "prices.toml"),
)


@dataclass(frozen=True, eq=False)
class Library:
    """Archetypes and all that they refer to, merged from one or more folders."""

    name: str
    folders: tuple[Path, ...]
    settings: schema.LibraryFile
    materials: dict[str, schema.Material]
    constructions: dict[str, schema.Construction]
    glazings: dict[str, schema.Glazing]
    structures: dict[str, schema.Structure]
    fit_outs: dict[str, schema.FitOut]
    schedules: dict[str, schema.Schedules]
    equipment: dict[str, schema.Equipment]
    works_prices: dict[str, LibraryPrice]
    equipment_prices: dict[str, LibraryPrice]
    archetypes: dict[str, schema.Archetype]
    surveys: dict[str, ArchetypeSurvey]  # by archetype, where its stock has been surveyed
    named: tuple[Path, ...] = ()  # the folders that were asked for, without what they extend
    calibration: calibrated.LibraryCalibration | None = None
    site_place: str | None = None  # where it is used
    shipped_materials: frozenset[str] = frozenset()  # those that no user's library describes
    factor_set: str | None = None  # the set of factors that its materials have taken
    borrowed_materials: frozenset[str] = frozenset()  # those that the set lacks

    @property
    def uses(self) -> list[str]:
        """The standard uses, followed by any others that its archetypes have."""
        return list(dict.fromkeys([*USES, *(archetype.use for archetype in self.archetypes.values())]))

    def plant_on(self, service: str, fuel: str) -> dict[str, schema.Equipment]:
        """The plant for a service and a fuel, the usual one first. A fuel with none takes its `like`'s."""
        serving = {name: kind for name, kind in self.equipment.items() if service in kind.serves}
        if all(kind.fuel != fuel for kind in serving.values()):
            fuel = FUELS[fuel].like
        return {name: kind for name, kind in serving.items() if kind.fuel == fuel}


def look_up(entries: Mapping[str, Entry], name: str, kind: str, place: str) -> Entry:
    """Return the entry of that name, or an error that says where the name was met."""
    if name not in entries:
        raise InputError(f"{place}: unknown {kind} '{name}'. {nearest_hint(name, entries)}")
    return entries[name]


class _Folder(NamedTuple):
    """The entries that one folder adds to a library."""

    path: Path
    header: schema.LibraryFile
    archetypes: Mapping[str, dict[str, Any]]  # as they are written
    survey: Survey | None
    thermal: Mapping[str, Any]  # a calibration's values, which replace those of this folder and later ones
    stored_surveys: Mapping[str, ArchetypeSurvey] | None  # by archetype, in a calibration's base


def load_library(names: Sequence[str | Path], base: Path = Path()) -> Library:
    """Load and merge libraries, by shipped name or by folder under `base`. The earlier wins a clash."""
    named = [find_library(name, base) for name in names]
    # A library that several extend comes after them all.
    paths = tuple(dict.fromkeys(reversed([each for folder in named for each in lineage(folder)])))[::-1]
    fits = {path: calibrated.read_calibration(path) for path in paths if read_header(path).calibrated}
    calibration = next(iter(fits.values()), None)
    earlier = None
    if calibration and calibration.is_of_earlier_release:
        earlier = earlier_base(lineage(calibration.folder))
    folders = [_read_folder(path, fits.get(path), (earlier or {}).get(path, Differences())) for path in paths]
    labels = {folder: name for name, folder in shipped_libraries().items()}
    tables, files = _merged_tables(folders)
    usual = shipped_folder("archetypes") / USUAL_WORKS
    settings, tables = with_usual_works(
        _merged_settings(folders),
        tables,
        read_header(usual),
        lambda: {kind: table for contents in _contents(usual).values() for kind, table in contents.items()},
    )

    written = {folder.path / "archetypes.toml": folder.archetypes for folder in folders}
    files |= {("archetypes", name): path for path in reversed(written) for name in written[path]}
    offering = [ancestor for folder in named for ancestor in lineage(folder, for_archetypes=True)]
    offered = {name for folder in offering for name in written[folder / "archetypes.toml"]}
    resolved = resolve_archetypes(written, {} if earlier is None else EARLIER_DEFAULTS)
    resolved = {name: found for name, found in resolved.items() if name in offered}
    # A calibration's base has settled the habits of all that it extends.
    own = set(paths) - labels.keys() - {path for fit in fits for path in lineage(fit)}
    own_files = (entry for entry, path in files.items() if path.parent in own)
    own_schedules = {name for kind, name in own_files if kind == "schedules"}
    tables["archetypes"] = {name: _completed(found, own, own_schedules) for name, found in resolved.items()}
    tables["surveys"] = {
        name: surveys for name, found in resolved.items() if (surveys := _surveys_of(found, folders))
    }
    library = Library(
        " + ".join(labels.get(folder, folder.name) for folder in named),
        paths,
        settings,
        **dict[str, Any](tables),
        named=tuple(named),
        calibration=calibration,
        shipped_materials=frozenset(
            name
            for name in tables["materials"]
            if files.get(("materials", name), usual / name).parent in labels
        ),
    )
    _check_references(library, files)
    _check_surveys(library, [folder.survey for folder in folders if folder.survey])
    return library


def _read_folder(path: Path, fit: calibrated.LibraryCalibration | None, earlier: Differences) -> _Folder:
    header = read_header(path)
    if fit and not fit.is_of_earlier_release:
        stored = read_base(path)
        return _Folder(path, header, stored.archetypes, None, stored.thermal, stored.surveys)
    archetypes = read_file(path / "archetypes.toml", schema.ArchetypesFile).archetypes
    survey = read_survey(path) if earlier.has_survey else None
    if survey and earlier.survey_kinds:
        survey = survey.with_kinds(earlier.survey_kinds)
    return _Folder(path, header, patched(archetypes, earlier.archetypes), survey, earlier.thermal, None)


def _merged_settings(folders: Sequence[_Folder]) -> schema.LibraryFile:
    shipped = shipped_folder("archetypes")
    settings: dict[str, Any] = {
        "carbon": {},
        "categories": {},
        "priors": read_file(shipped / "priors.toml", schema.PriorsFile).priors,
    }
    for header in (folder.header for folder in reversed(folders)):
        by_entry = {key: settings[key] | getattr(header, key) for key in ("carbon", "categories", "priors")}
        given = {key: value for key, value in header if key in header.model_fields_set}
        settings |= given | by_entry
    return schema.LibraryFile(**settings | {key: getattr(folders[0].header, key) for key in _NOT_INHERITED})


def _merged_tables(
    folders: Sequence[_Folder],
) -> tuple[dict[str, dict[str, Any]], dict[tuple[str, str], Path]]:
    """Return each kind's entries by name, and the file that gives each entry."""
    shipped = shipped_folder("archetypes")
    common = read_file(shipped / "equipment.toml", schema.EquipmentFile).equipment
    tables: dict[str, dict[str, Any]] = {"equipment": common} | _prices(shipped / USUAL_WORKS)
    files: dict[tuple[str, str], Path] = {}
    for folder in reversed(folders):
        for file, contents in _contents(folder.path).items():
            for kind, entries in contents.items():
                tables[kind] = entries | tables.get(kind, {}) | entries
                files |= {(kind, name): folder.path / file for name in entries}
        tables = with_thermal_values(tables, folder.thermal, folder.path)
    # The first plant for a fuel is the usual one.
    return tables | {"equipment": common | tables["equipment"]}, files


def _completed(found: Resolved, own: Collection[Path], own_schedules: Collection[str]) -> schema.Archetype:
    """Return an archetype with the usual surroundings, and no habits on top of the user's own heating."""
    own_keys = frozenset[str]().union(*(keys for folder, keys in found.keys_with_cases if folder in own))
    archetype = found.archetype
    if own_keys & OWN_HEATING or archetype.schedules in own_schedules:
        archetype = without_heating_habits(archetype, kept=own_keys)
    return with_usual_surroundings(archetype)


def _surveys_of(found: Resolved, folders: Sequence[_Folder]) -> ArchetypeSurvey | None:
    """Return the surveys that hold for an archetype, which a calibration's base may have stored."""
    surveys = {folder.path: folder.survey for folder in folders if folder.survey}
    stored = {folder.path: folder.stored_surveys for folder in folders if folder.stored_surveys is not None}
    *above, (last, _) = found.keys
    if last not in stored or (of_base := stored[last].get(found.root)) is None:
        return ArchetypeSurvey.of(found.keys, surveys)
    if over := ArchetypeSurvey.of(above, surveys):
        return over._replace(surveys=over.surveys + of_base.surveys)
    return of_base._replace(overridden=of_base.overridden.union(*(keys for _, keys in above)))


def _prices(folder: Path) -> dict[str, dict[str, Any]]:
    return {f"{name}_prices": table for name, table in read_file(folder / "prices.toml", PricesFile)}


def _contents(folder: Path) -> dict[str, dict[str, Any]]:
    return {
        "materials.csv": {"materials": _read_materials(folder / "materials.csv")},
        "constructions.toml": dict(read_file(folder / "constructions.toml", schema.ConstructionsFile)),
        "schedules.toml": dict(read_file(folder / "schedules.toml", schema.SchedulesFile)),
        "equipment.toml": dict(read_file(folder / "equipment.toml", schema.EquipmentFile)),
        "prices.toml": _prices(folder),
    }


def _read_materials(path: Path) -> dict[str, schema.Material]:
    existing = [file for file in (path, path.with_suffix(".xlsx")) if file.exists()]
    return read_materials(existing[0], {}) if existing else {}


def _check_references(library: Library, files: Mapping[tuple[str, str], Path]) -> None:
    def require(owner_kind: str, owner: str, kind: str, names: Sequence[str | None]) -> None:
        """Refuse any of the names that the library does not define."""
        for name in filter(None, names):
            look_up(getattr(library, f"{kind}s"), name, kind, f"{files.get((owner_kind, owner))}: {owner}")

    for name, construction in library.constructions.items():
        require("constructions", name, "material", [layer.material for layer in construction.layers])
    for name, glazing in library.glazings.items():
        require("glazings", name, "material", list(glazing.kg_m2))
    for name, system in library.structures.items():
        decks = [system.floor, system.roof_deck, system.stairs, system.balcony]
        require("structures", name, "construction", decks)
        members = system.frame + system.foundation
        require("structures", name, "material", [member.material for member in members])
    for name, fit_out in library.fit_outs.items():
        require("fit_outs", name, "construction", [getattr(fit_out, part) for part in schema.FITTED_PARTS])
        for equipment in filter(None, [*fit_out.services, fit_out.lift]):
            look_up(library.equipment, equipment, "equipment", f"{files['fit_outs', name]}: {name}")
    for name, archetype in library.archetypes.items():
        for key, kind in schema.NAMED_PARTS.items():
            named = [getattr(archetype, key), *(keys.get(key) for keys in archetype.forms.values())]
            require("archetypes", name, kind, named)
    header = f"{library.folders[0] / 'library.toml'}"
    if not library.archetypes:
        raise InputError(
            f"{header}: the library has no archetypes. Add some, or list a full library after it."
        )
    if library.settings.insulation:
        look_up(library.materials, library.settings.insulation, "material", f"{header}: insulation")
    works = library.settings.retrofit
    for name in works.ancillaries.values():
        look_up(library.constructions, name, "construction", f"{header}: [retrofit]")
    extras = [name for plant in works.with_plant.values() for names in plant.values() for name in names]
    equipment_of_works = [*works.with_plant, *extras, *works.in_new_buildings.values(), works.ventilation]
    equipment_of_works += [*works.emitters, works.for_each_flat]
    for name in filter(None, equipment_of_works):
        look_up(library.equipment, name, "equipment", f"{header}: [retrofit]")
    if library.settings.default_use:
        uses = {kind.use: kind for kind in library.archetypes.values()}
        look_up(uses, library.settings.default_use, "use", f"{header}: default_use")


def _check_surveys(library: Library, surveys: Iterable[Survey]) -> None:
    for survey in surveys:
        for (aspect, name), kind in survey.kinds.items():
            place = f"{survey.folder / 'survey.toml'}: {aspect} > {name}"
            if kind.construction:
                look_up(library.constructions, kind.construction, "construction", place)
            if kind.glazing:
                look_up(library.glazings, kind.glazing, "glazing", place)
