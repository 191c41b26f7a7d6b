"""Registers that give each outline the use and the dwellings of its whole parcel."""

import numpy as np
import pandas as pd
import shapely

from urbancarbon.site.read.source import FootprintFile
from urbancarbon.site.read.status import SHED_HEIGHT_M
from urbancarbon.tables.free_text import as_text
from urbancarbon.vocabulary import RESIDENTIAL_USES

# Both assumed.
LARGEST_GARAGE_M2 = 75
TALLEST_HOUSE_M = 15


def share_out_parcels(
    source: FootprintFile, use: np.ndarray, dwellings: np.ndarray, height_m: np.ndarray
) -> np.ndarray:
    """Let each outline's shape overrule what its parcel says, changing `use` and `dwellings` in place.

    Returns which outlines are unheated outbuildings.
    """
    if not (column := source.format_columns.get("parcel")):
        return np.zeros(len(source), bool)
    is_tall = (use == "house") & (height_m > TALLEST_HOUSE_M) & source.counted
    message = (
        f"Its parcel's use is a house, but it is over {TALLEST_HOUSE_M} m high, so it is taken for flats."
    )
    source.note_rows(is_tall, "warning", "use_from_shape", message)
    use[is_tall], dwellings[is_tall] = "apartments", np.nan

    names, area_m2 = as_text(source.cells[column]), shapely.area(source.geometry)
    has_parcel = (names != "") & (source.role == "building")
    size = pd.Series(area_m2 * np.nan_to_num(height_m, nan=SHED_HEIGHT_M)).where(has_parcel)
    rank = size.groupby(names).rank(method="first", ascending=False).to_numpy()
    # A small building may be a home of its own, where the parcel has enough dwellings to go round.
    is_spare = (rank > np.fmax(dwellings, 1)) & np.isin(use, [*RESIDENTIAL_USES, "residential"])
    is_garage = is_spare & (area_m2 <= LARGEST_GARAGE_M2) & ~(height_m > SHED_HEIGHT_M)
    message = "It is small and low, beside the home of its parcel, so it is taken for a garage or a shed."
    source.note_rows(is_garage, "warning", "taken_for_shed", message)
    source.make_context(is_garage, "an outbuilding of its parcel")

    size = size.mask(is_garage)
    share = (size / size.groupby(names).transform("sum")).fillna(1).to_numpy()
    is_shared = (share < 1) & (dwellings > 0)
    dwellings[is_shared] = np.maximum(np.round(dwellings * share), 1)[is_shared]
    message = "Its parcel's dwellings are shared among that parcel's buildings, by their volumes."
    source.note_rows(is_shared, "info", "dwellings_of_parcel", message)
    return is_garage
