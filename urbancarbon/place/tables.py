"""Read the shipped tables of data by place."""

import csv
import functools

from urbancarbon.shipped import shipped_folder


@functools.cache
def shipped_rows(file: str) -> list[dict[str, str]]:
    """The rows of a CSV file in the shipped folder `archetypes`, as text."""
    with (shipped_folder("archetypes") / file).open(encoding="utf-8", newline="") as rows:
        return list(csv.DictReader(rows))
