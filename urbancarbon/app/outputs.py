"""Where the app's jobs write, and whether what they wrote is of the study as it stands."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from urbancarbon.app.folder import Folder
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.commands.paths import file_name
from urbancarbon.errors import InputError
from urbancarbon.results.folder import read_manifest
from urbancarbon.results.manifest import file_hashes, new_manifest
from urbancarbon.site.read.files import input_files

SUFFIXES = {"run": "", "calibrate": "-calibrated", "optimise": "-plan"}  # of each command's folder
_FIGURES = {"run": (), "calibrate": ("predictions", "fuels", "inputs"), "optimise": ("frontier", "plan_map")}
_DOWNLOADS = {
    "report.html": "Report",
    "brief.pdf": "One-page brief",
    "results.xlsx": "Workbook",
    "plan.csv": "Plan, as CSV",
}


def result_folder(folder: Folder, study: Path, command: str, for_new_job: bool = False) -> Path:
    """Find the folder of a command's latest results for a study, or name the one for its next.

    A folder that holds anything else is passed over for a numbered one. Each calibration has a folder of its
    own, as a study may be using an earlier one.
    """
    first = folder.path / "results" / (file_name(study.stem, "study") + SUFFIXES[command])
    names = (re.fullmatch(rf"{first.name}(?:-(\d+))?", each.name, re.I) for each in first.parent.glob("*"))
    taken = {int(name[1] or 1): first.with_name(name[0]) for name in names if name}
    own = [number for number, path in taken.items() if _is_made_by(command, study, path)]
    if own and not (for_new_job and command == "calibrate"):
        path = taken[max(own)]
    else:
        path = first.with_name(f"{first.name}-{max(taken) + 1}") if taken else first
    if not folder.holds(path):
        raise InputError(f"{path} leads outside the study's folder. Make `results` a plain folder.")
    return path


def _is_made_by(command: str, study: Path, results: Path) -> bool:
    manifest = read_manifest(results) or {}
    return manifest.get("kind") == command and f"study: {study.name}" in manifest.get("inputs", ())


def modification_stamp(paths: Iterable[Path]) -> str:
    """Make a text that changes when one of these inputs is edited, replaced or removed. None is read."""
    return hashlib.sha256(repr([*_sizes_and_times(paths)]).encode()).hexdigest()


def _sizes_and_times(paths: Iterable[Path]) -> Iterator[tuple[Path, int, int]]:
    for path in sorted(set(paths)):
        try:
            for file in sorted({*input_files(path), *path.glob("*.*")}):
                yield file, file.stat().st_size, file.stat().st_mtime_ns
        except OSError:
            continue  # the check of the study says what is wrong with it


def input_hashes(checked: CheckedStudy) -> dict[str, str]:
    """Hash a study's inputs, under the names that the manifest of a job on it would give them."""
    opened, stock = checked.opened, checked.stock
    manifest = new_manifest(
        "run", opened, stock.candidates.site, stock.factory.library, checked.climates.weathers
    )
    meters = opened.study.calibration and opened.study.calibration.metered
    return manifest["inputs"] | file_hashes("metered", meters)


def outputs_view(
    folder: Path, command: str, study_sha256: str, inputs: Mapping[str, str] | None
) -> dict[str, Any] | None:
    """List a result folder's downloads and figures, and say if it is of this study and these inputs."""
    if not (manifest := read_manifest(folder)):
        return None
    then, files = manifest.get("inputs", {}), manifest.get("files", ())
    private = manifest.get("private", {}).get("files", ())
    return {
        "id": manifest.get("id"),
        "folder": f"results/{folder.name}",
        "kept": manifest.get("kept", {}),
        "is_current": study_sha256 in then.values()
        and inputs is not None
        and all(inputs.get(name, sha256) == sha256 for name, sha256 in then.items()),
        "downloads": {
            name: title + " (private: it shows homes' meters)" * (name in private)
            for name, title in _DOWNLOADS.items()
            if name in files
        },
        "figures": [name for stem in _FIGURES[command] if (name := f"figures/{stem}.png") in files],
    }
