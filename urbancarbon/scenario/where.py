"""Which buildings an action applies to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library.load import Library
from urbancarbon.site.massing import Site
from urbancarbon.site.read.clip import read_boundary
from urbancarbon.site.read.projection import WGS84, offline, transform
from urbancarbon.study.action_base import SPATIAL_KEYS
from urbancarbon.vocabulary import RESIDENTIAL_USES

SHARED_EDGE_M = 0.2  # a building that only shares an edge with the polygon is not touched
_KINDS = {"residential": RESIDENTIAL_USES, "retail": ("supermarket",)}  # what a broad use takes in


def select_buildings(
    where: Mapping[str, Any], attributes: pd.DataFrame, site: Site, library: Library, place: str
) -> pd.Index:
    """The ids of the buildings that meet every condition. Text, apart from ids, is compared in any case."""
    chosen = pd.Series(True, index=attributes.index)
    for key, wanted in where.items():
        if key in SPATIAL_KEYS:
            chosen &= _in_place(key, wanted, site, f"{place}: where: {key}").loc[attributes.index]
            continue
        if key not in attributes:
            hint = nearest_hint(key, [*map(str, attributes), *SPATIAL_KEYS])
            raise InputError(f"{place}: where: no attribute '{key}'. {hint}")
        cells = attributes[key]
        numbers = pd.to_numeric(cells, errors="coerce")
        if isinstance(wanted, dict):
            chosen &= numbers.between(wanted.get("min", -np.inf), wanted.get("max", np.inf)).fillna(False)
            continue
        values = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        if key in ("id", "building_id"):
            chosen &= cells.astype(str).isin([str(value) for value in values])
            continue
        _check_names(key, values, library, place)
        texts = {str(value).strip().casefold() for value in values}
        if key == "use":
            texts |= {use for broad in texts for use in _KINDS.get(broad, ())}
        same_number = numbers.isin([value for value in values if not isinstance(value, str)])
        chosen &= cells.astype(str).str.strip().str.casefold().isin(texts) | same_number
    return attributes.index[chosen.to_numpy(bool)]


def _in_place(key: str, boundary: Any, site: Site, place: str) -> pd.Series:
    """`within` goes by a building's centre; `touches` takes any that the polygon covers a part of."""
    with offline():
        [area] = transform(np.array([read_boundary(boundary, WGS84, place)]), WGS84, site.table.crs)
    if area is None:
        raise InputError(
            f"{place}: this is no place near the site. Give longitude and latitude, in that order."
        )
    outlines = site.table.geometry
    if key == "within":
        return outlines.centroid.intersects(shapely.make_valid(area))
    return outlines.intersects(shapely.make_valid(area).buffer(-SHARED_EDGE_M))


def _check_names(key: str, values: list[Any], library: Library, place: str) -> None:
    """A misspelt use or archetype would otherwise just match nothing."""
    known = {"use": [*library.uses, "residential"], "archetype": list(library.archetypes)}.get(key, [])
    for value in values if known else ():
        if str(value).strip().casefold() not in [name.casefold() for name in known]:
            raise InputError(f"{place}: where: unknown {key} '{value}'. {nearest_hint(str(value), known)}")
