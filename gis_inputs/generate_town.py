"""Write town.geojson and town-streets.geojson: an invented quarter near Chicago, dense in the west."""

from pathlib import Path

import geopandas as gpd
from shapely import LineString, box

CRS = "+proj=tmerc +lat_0=41.9 +lon_0=-87.8 +ellps=WGS84"
COLUMNS = ["id", "use", "storeys", "height_m", "year_built", "dwellings", "geometry"]
STREETS_M = {"Mill Street": 0, "Church Street": 70}  # how far north each runs


def buildings() -> gpd.GeoDataFrame:
    """Blocks of flats on both sides of two streets, and houses that stand ever further apart."""
    rows = []
    for name, north in STREETS_M.items():
        for side, sign in (("north", 1), ("south", -1)):
            label, near = f"{name.split()[0].lower()} {side}", north + sign * 8
            for number, east in enumerate((6, 50, 94), 1):
                outline = box(east, near, east + 38, near + sign * 14)
                rows.append((f"{label} {number}", "apartments", 6, 18.0, 1962, 36, outline))
            for number, east in enumerate((170, 210, 270), 4):
                outline = box(east, near + sign * 4, east + 10, near + sign * 13)
                rows.append((f"{label} {number}", "house", 2, 6.0, 1975, 1, outline))
    return gpd.GeoDataFrame(rows, columns=COLUMNS, crs=CRS)


def streets() -> gpd.GeoDataFrame:
    """The two streets, and two lanes across them."""
    lines = {name: LineString([(0, north), (300, north)]) for name, north in STREETS_M.items()}
    lines |= {
        name: LineString([(east, -30), (east, 100)]) for name, east in (("West Lane", 0), ("Park Lane", 150))
    }
    return gpd.GeoDataFrame({"name": list(lines)}, geometry=list(lines.values()), crs=CRS)


if __name__ == "__main__":
    for name, table in (("town", buildings()), ("town-streets", streets())):
        table.to_crs(4326).to_file(Path(__file__).with_name(f"{name}.geojson"), COORDINATE_PRECISION=9)
