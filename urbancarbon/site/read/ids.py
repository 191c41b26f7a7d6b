"""One unique text id for each feature."""

import numpy as np
import pandas as pd
import shapely

from urbancarbon.site.read.shapes import centres
from urbancarbon.site.read.source import FootprintFile


def unique_ids(source: FootprintFile, given: np.ndarray, prefix: str, taken: frozenset[str]) -> np.ndarray:
    """Give each feature a unique id. `given` is blank where it has none; `taken` has another file's ids."""
    ids = given.copy()
    used = set(given) | taken
    last_copy: dict[str, int] = {}

    def claim_free_id(wanted: str) -> str:
        """Reserve this id, with a number after it if it is in use."""
        name = wanted
        while name in used:
            last_copy[wanted] = last_copy.get(wanted, 1) + 1
            name = f"{wanted}~{last_copy[wanted]}"
        used.add(name)
        return name

    missing = given == ""
    ids[missing] = [claim_free_id(f"{prefix}-{row + 1}") for row in np.flatnonzero(missing)]
    if missing.all():
        source.note("info", "id_generated", f"no id column, so features are named {prefix}-1 onward, by row.")
    else:
        message = "It has no id, so is named by its row."
        source.note_rows(missing & source.counted, "info", "id_generated", message)

    # The largest that stands keeps a repeated id, so that row order decides nothing.
    middle = centres(source.geometry)
    order = np.lexsort(
        (middle[:, 1], middle[:, 0], -shapely.area(source.geometry).round(2), source.role == "skipped")
    )
    repeated = np.zeros(len(ids), dtype=bool)
    repeated[order] = pd.Series(ids[order], dtype=object).duplicated().to_numpy()
    for row in order[repeated[order]]:
        ids[row] = claim_free_id(given[row])
    repeated &= source.counted & ~((source.parent >= 0) & (given == given[source.parent]))
    messages = (
        f"Another feature has the id '{name}' too, so this one was renamed." for name in given[repeated]
    )
    source.note_rows(repeated, "warning", "id_repeated", messages)

    clashes = [row for row, name in enumerate(ids) if name in taken]
    if clashes:
        ids[clashes] = [claim_free_id(f"{prefix}-{name}") for name in ids[clashes]]
        message = f"{len(clashes):,} ids are also buildings', and now start '{prefix}-'."
        source.note("info", "id_prefixed", message)
    return ids
