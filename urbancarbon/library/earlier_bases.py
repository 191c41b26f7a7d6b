"""The bases of calibrations of format 1, which stored none of their own.

Such a calibration was fitted to the first or the second edition of the shipped libraries, and to other
defaults. `earlier_bases.json` holds only where their energy differs from that of today's libraries.
"""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from urbancarbon.library.folders import FIRST_EDITION_PREFIX, read_header, shipped_libraries
from urbancarbon.tables.toml import read_toml

FILE = Path(__file__).with_suffix(".json")
DEFAULTS = {
    "thermostat": "air",
    "terrain": "city",
    "floats": False,
    "open_windows_ach": 0,
    "fan_heat_share": 0,
    "heat_pump_capacity": None,
    "sizing_hours": 1,
    "in_use_factor": 0,
    "performance_gap": 0,
}


class Differences(NamedTuple):
    """How one shipped library differed in an edition."""

    archetypes: Mapping[str, Any] = {}  # a JSON merge patch (RFC 7396) of its archetypes as they are written
    thermal: Mapping[str, Any] = {}  # as in `fitted_base`
    has_survey: bool = True
    survey_kinds: Mapping[str, Any] = {}  # by aspect and name; None for one that it lacked


def earlier_base(calibrated_folders: Sequence[Path]) -> dict[Path, Differences]:
    """Return each shipped folder's differences, for a calibration's folder and all that it extends."""
    shipped, editions = shipped_libraries(), _editions()
    is_first = any(
        name.startswith(FIRST_EDITION_PREFIX)
        or (name.casefold() in map(str.casefold, editions["1"]) and _edition(folder) == 1)
        for folder in calibrated_folders
        if folder not in shipped.values()
        for name in read_header(folder).extends
    )
    edition = editions["1" if is_first else "2"]
    return {shipped[name]: Differences(**differences) for name, differences in edition.items()}


def patched(data: Any, patch: Any) -> Any:
    """Apply a JSON merge patch: tables are merged, None deletes a key, and all else replaces."""
    if not isinstance(patch, Mapping):
        return patch
    data = data if isinstance(data, Mapping) else {}
    merged = {**data, **{key: patched(data.get(key), value) for key, value in patch.items()}}
    return {key: value for key, value in merged.items() if value is not None}


def _edition(folder: Path) -> Any:
    return read_toml(folder / "library.toml").get("edition", 1)


@functools.cache
def _editions() -> dict[str, dict[str, Any]]:
    return json.loads(FILE.read_text(encoding="utf-8"))
