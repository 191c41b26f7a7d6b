"""Write where the shipped libraries differ from those that calibrations of format 1 were fitted to.

Run `python -m derive.earlier_bases FOLDER` after a change to the energy of a shipped library. FOLDER is the
`archetypes` folder of the last release that had editions, with its `edition-1`.
"""

import json
import sys
from pathlib import Path
from typing import Any

from urbancarbon.library import schema
from urbancarbon.library.earlier_bases import FILE
from urbancarbon.library.fitted_base import THERMAL_FIELDS
from urbancarbon.library.folders import read_file, shipped_libraries
from urbancarbon.library.load import load_library
from urbancarbon.library.materials import read_materials
from urbancarbon.library.survey import read_survey
from urbancarbon.shipped import shipped_folder

# The keys of an archetype that move no energy, and so are today's.
MATERIAL_KEYS = {
    *("source", "fit_out", "basements", "parking_m2_m2", "site_work_kgco2e_m2", "demolition_kgco2e_m2"),
    *("services_kgco2e_m2", "services_life_years"),
}


def merge_patch(today: Any, then: Any) -> Any:
    """The JSON merge patch that turns `today` into `then`, apart from `MATERIAL_KEYS`."""
    if not (isinstance(today, dict) and isinstance(then, dict)):
        return then
    keys = [key for key in today | then if key not in MATERIAL_KEYS and today.get(key) != then.get(key)]
    patch = {key: merge_patch(today.get(key), then.get(key)) for key in keys}
    return {key: value for key, value in patch.items() if value != {} or key not in today}


def entries(folder: Path) -> dict[tuple[str, str], Any]:
    """All that a folder defines and that has thermal values, by kind and name."""
    tables = dict(read_file(folder / "constructions.toml", schema.ConstructionsFile))
    tables |= dict(read_file(folder / "schedules.toml", schema.SchedulesFile))
    tables["materials"] = read_materials(path, {}) if (path := folder / "materials.csv").exists() else {}
    return {(kind, name): each for kind in THERMAL_FIELDS for name, each in tables.get(kind, {}).items()}


def thermal_differences(name: str, root: Path) -> dict[str, Any]:
    """The thermal values that a library had under `root`, for what it defines or defined otherwise."""
    library, then, found = load_library([name]), {}, {}
    for folder in reversed(library.folders):
        then |= entries(root / folder.relative_to(shipped_folder("archetypes")))
    for kind, its_name in sorted((entries(root / name) | entries(library.folders[0])).keys() & then.keys()):
        old, new = then[kind, its_name], getattr(library, kind)[its_name]
        if fields := {
            field
            for field in THERMAL_FIELDS[kind]
            if _thermal(getattr(old, field)) != _thermal(getattr(new, field))
        }:
            found.setdefault(kind, {})[its_name] = old.model_dump(
                mode="json", include=fields, exclude_none=True
            )
    return found


def _thermal(value: Any) -> Any:
    """Drop the layers that conduct no heat from a construction's; return any other value as it is."""
    return [layer for layer in value if layer.kg_m2 is None] if isinstance(value, tuple) else value


def survey_differences(today: Path, then: Path) -> dict[str, Any]:
    """The keys that the kinds of today's survey had, where they differ. None for a kind that is new."""
    new, old, found = read_survey(today), read_survey(then), dict[str, Any]()
    if not (new and old):
        return found
    for key, kind in new.kinds.items():
        now, was = (
            each and each.model_dump(exclude={"source"}, exclude_none=True)
            for each in (kind, old.kinds.get(key))
        )
        if key[0] != "foundation" and now != was:
            found.setdefault(key[0], {})[key[1]] = was
    return found


def differences(name: str, root: Path) -> dict[str, Any]:
    """The fields of `earlier_bases.Differences` for one library, where they are not the defaults."""
    today, folder = shipped_libraries()[name], root / name
    written = [
        read_file(each / "archetypes.toml", schema.ArchetypesFile).archetypes for each in (today, folder)
    ]
    found = {"archetypes": merge_patch(*written), "thermal": thermal_differences(name, root)}
    found["survey_kinds"] = survey_differences(today, folder)
    lacks_survey = (today / "survey.toml").exists() and not (folder / "survey.toml").exists()
    return {key: value for key, value in found.items() if value} | (
        {"has_survey": False} if lacks_survey else {}
    )


def main(released: Path) -> None:
    editions = {
        edition: {
            name: found
            for name in shipped_libraries()
            if (root / name).is_dir() and (found := differences(name, root))
        }
        for edition, root in (("1", released / "edition-1"), ("2", released))
    }
    FILE.write_text(json.dumps(editions, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
