"""Read the shipped tables of data by place."""

import csv
import functools

import numpy as np
import shapely

from urbancarbon.shipped import shipped_folder


@functools.cache
def shipped_rows(file: str) -> list[dict[str, str]]:
    """Return the rows of a CSV file in the shipped folder `archetypes`, as text."""
    with (shipped_folder("archetypes") / file).open(encoding="utf-8", newline="") as rows:
        return list(csv.DictReader(rows))


def stored_polygon(rings: list[list[int]]) -> shapely.Polygon:
    """Build a polygon from rings that are stored as steps between corners, in thousandths of a degree."""
    shell, *holes = (np.reshape(ring, (-1, 2)).cumsum(axis=0) / 1000 for ring in rings)
    return shapely.Polygon(shell, holes)
