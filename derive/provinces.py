"""Write the outlines of the provinces that have a grid factor of their own.

    python -m derive.provinces ne_10m_admin_1_states_provinces_lakes.shp

That file is Natural Earth's map of states and provinces, which is in the public domain.
"""

import json
import sys

import geopandas as gpd
import shapely

from derive.us_grids import as_steps
from urbancarbon.place.tables import shipped_rows
from urbancarbon.shipped import shipped_folder

TOLERANCE_DEG = 0.02  # about 2 km
# A site takes the nearest outline, so islands can be left out, and the Arctic can be rough.
SMALLEST_ISLAND_DEG2 = 0.1
ARCTIC, ARCTIC_TIMES = ("CA-NT", "CA-NU"), 10


def main() -> None:
    provinces = gpd.read_file(sys.argv[1]).dissolve("iso_3166_2").geometry
    outlines = {}
    for code in (row["code"] for row in shipped_rows("province_grids.csv")):
        roughness = ARCTIC_TIMES if code in ARCTIC else 1
        parts = shapely.get_parts(provinces[code])
        large = parts[shapely.area(parts) >= min(SMALLEST_ISLAND_DEG2 * roughness, shapely.area(parts).max())]
        outlines[code] = as_steps(shapely.MultiPolygon(list(large)).simplify(TOLERANCE_DEG * roughness))
    source = "Simplified from Natural Earth's states and provinces, 1:10,000,000"
    text = json.dumps({"source": source, "provinces": outlines}, separators=(",", ":"))
    path = shipped_folder("archetypes") / "provinces.json"
    path.write_text(text.replace(']]],"', ']]],\n"') + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
