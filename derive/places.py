"""Write the outlines of the US states.

    python -m derive.places cb_2016_us_state_500k.shp

That file is the US Census Bureau's cartographic boundary file of the states, which is in the public domain.
"""

import json
import sys

import geopandas as gpd
import numpy as np
import shapely

from urbancarbon.shipped import shipped_folder

TOLERANCE_DEG = 0.002  # about 200 m
SMALLEST_ISLAND_DEG2 = 0.0005
ALASKA_TIMES = 30  # it borders no other state, so its long coast may be rough


def rings(outline: shapely.Geometry, roughness: float) -> list[list[int]]:
    """The larger pieces of an outline, as steps in thousandths of a degree."""
    pieces = [part for part in shapely.get_parts(outline) if part.area > SMALLEST_ISLAND_DEG2 * roughness]
    corners = (shapely.get_coordinates(part.exterior.simplify(TOLERANCE_DEG * roughness)) for part in pieces)
    return [np.diff(np.rint(xy * 1000).astype(int), axis=0, prepend=0).ravel().tolist() for xy in corners]


def main() -> None:
    states = gpd.read_file(sys.argv[1]).set_index("STUSPS").sort_index()
    states = states[states["STATEFP"].astype(int) <= 56]  # territories have countries' codes
    outlines = {
        f"US-{code}": {"name": row["NAME"], "rings": rings(row.geometry, ALASKA_TIMES if code == "AK" else 1)}
        for code, row in states.iterrows()
    }
    source = "Simplified from the US Census Bureau's cartographic boundaries of 2016, 1:500,000"
    folder = shipped_folder("archetypes")
    text = json.dumps({"source": source, "states": outlines}, separators=(",", ":"))
    (folder / "us_states.json").write_text(text.replace('"US-', '\n"US-') + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
