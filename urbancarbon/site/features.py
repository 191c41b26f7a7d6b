"""What the readers hand to the geometry: every input feature, in one vocabulary."""

from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd


@dataclass(frozen=True)
class Features:
    """The footprints and their context as they were read, before any repair.

    Both frames have one row for each input feature, indexed by a unique text `building_id`.
    `table` is in a local metric projection with true north. Its geometry is flat but unrepaired: it may be
    missing, invalid or no polygon. An unknown number is NaN, and an unknown text is "".

    role           building; part (a piece of some building); context (shades and shares walls, is not
                   counted); context_part; skipped (takes no part at all)
    reason         why it is context or skipped
    parent_id      a part's building, where the file says so; otherwise the geometry decides
    heated         False for sheds, garages and the like: they shade, but a wall against them is exposed
    height_m       ground to the top of the volume to be modelled, with any pitched roof allowed for
    base_m         ground to the underside, where it is raised
    storeys        counted from the ground to the top
    base_storeys   how many of those lie below the underside
    use            one of the known uses
    shape_guessed  True for a box that was made from a point
    size_estimated True where the file's publisher estimated all that it gives of height and storeys
    year_built, reported_floor_area_m2, dwellings, archetype
    """

    table: gpd.GeoDataFrame
    attributes: pd.DataFrame  # the user's own columns, joined table included
    longitude_deg: float
    latitude_deg: float
    # The `[columns]` table that was found or given. Writing it into a study gives the same features.
    columns: dict[str, str] = field(default_factory=dict)
