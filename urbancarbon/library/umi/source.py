"""Read a UMI library, whose objects refer to one another by id."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from urbancarbon.errors import InputError
from urbancarbon.tables.text import read_text

UmiObject = dict[str, Any]


class ImportNotes:
    """Notes of what an import could not carry over. Each is kept once, with the names that it concerns."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, name: str, note: str) -> None:
        """Record that a note applies to the template, construction or material of this name."""
        self._names[note][name] = None

    def rows(self) -> list[tuple[str, str]]:
        """Return each note, with the names that it concerns as one text."""
        return [(note, "; ".join(names)) for note, names in self._names.items()]


def read_templates(path: Path) -> list[UmiObject]:
    """Return the building templates, with each reference replaced by what it names."""
    records: list[UmiObject] = []

    def collect(record: UmiObject) -> UmiObject:
        """Remember each JSON object as it is parsed."""
        records.append(record)
        return record

    try:
        library = json.loads(read_text(path), object_hook=collect)
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not valid JSON: {error}. Save the library again from UMI.") from None
    templates = library.get("BuildingTemplates") if isinstance(library, dict) else None
    if not (isinstance(templates, list) and templates):
        raise InputError(
            f"{path}: this has no BuildingTemplates, so is no UMI template library. Give one that is."
        )
    by_id = {str(record["$id"]): record for record in records if "$id" in record}
    for record in records:
        if "$ref" in record:
            if (reference := str(record.pop("$ref"))) not in by_id:
                raise InputError(
                    f"{path}: nothing has the $id {reference}, which is referred to. Save it again from UMI."
                )
            record.update(by_id[reference])
    return templates
