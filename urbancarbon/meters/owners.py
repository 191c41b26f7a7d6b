"""The files that make up a study's meters, and the building of a file that names none."""

from collections.abc import Collection, Mapping
from pathlib import Path

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings

SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".xml")


def meter_files(source: Path, findings: Findings | None = None) -> list[Path]:
    """Return a meter file, or those in a folder and below it. `findings` is told of any other file there."""
    if not source.is_dir():
        return [source]
    files = [
        path
        for path in sorted(source.rglob("*"))
        if path.is_file() and not any(part.startswith((".", "~$")) for part in path.relative_to(source).parts)
    ]
    meters = [path for path in files if path.suffix.lower() in SUFFIXES]
    if not meters:
        raise InputError(f"{source}: this folder has no CSV, xlsx or Green Button file. Give one that has.")
    if findings and (others := {path.suffix.lower() for path in files} - set(SUFFIXES)):
        kinds = ", ".join(f"'{suffix}'" for suffix in sorted(others))
        message = f"{source}: its files that end in {kinds} are not read. Save any meters as CSV or xlsx."
        findings.add("", "warning", "meter_files_unread", message)
    return meters


def building_of_file(path: Path, source: Path, ids: Mapping[str, str], known: Collection[str]) -> str | None:
    """Return the building that a file of the meters at `source` is named after, or that `ids` gives it.

    Its name may be the building's id, or that and a further word, as in "b12_gas.csv". So may its folder's.
    """
    within = path.relative_to(source) if path != source else Path(path.name)
    stem = path.name.removesuffix(".gz").rpartition(".")[0] or path.name
    for name in (within.as_posix(), path.name, stem, *within.parts[-2::-1]):
        if name in ids or name in known:
            return ids.get(name, name)
    # "12-2023.csv" may be of building 12, or of December. A number is an id only before a word.
    starts = (
        stem[:end]
        for end in range(len(stem) - 1, 0, -1)
        if stem[end] in "_- " and stem[end + 1 : end + 2].isalpha()
    )
    return next((ids.get(name, name) for name in starts if name in ids or name in known), None)
