"""A generated town, for the benchmarks that need no real site."""

import math

import geopandas as gpd
import numpy as np
import shapely

from urbancarbon.vocabulary import USES

PLOT_M = 35


def town(count: int, most_storeys: int = 6) -> gpd.GeoDataFrame:
    """Every use, and 125 different years, so that few inventory entries are alike."""
    random = np.random.default_rng(1)
    y, x = PLOT_M * np.array(np.divmod(np.arange(count), math.isqrt(count)))
    columns = {
        "use": random.choice(USES, count),
        "storeys": random.integers(1, most_storeys + 1, count),
        "year_built": random.integers(1900, 2025, count),
        "geometry": shapely.box(x, y, x + random.uniform(8, 28, count), y + random.uniform(8, 28, count)),
    }
    return gpd.GeoDataFrame(columns, crs="+proj=tmerc +lat_0=41.9 +lon_0=-87.9 +ellps=WGS84")


def street_town(count: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Homes along a grid of streets, and those streets. Flats, terraces and villas lie in patches of a km."""
    random, side = np.random.default_rng(1), math.ceil(math.sqrt(count / 12))
    rows = []
    for east, north in np.ndindex(side, side):
        x, y = 110 * east, 70 * north
        dense = math.sin(x / 330) * math.sin(y / 330) + random.normal(0, 0.15)
        use, number, width, storeys = (
            ("apartments", 3, 26, random.integers(3, 7))
            if dense > 0.45
            else ("house", 14, 6, 2)
            if dense > -0.05
            else ("house", 4, 10, random.integers(1, 3))
        )
        year, depth = random.integers(1900, 2015), random.uniform(8, 12)
        for front, sign in ((y + 8, 1), (y + 62, -1)):
            for west in x + 13 + 84 / number * np.arange(number):
                outline = shapely.box(
                    west, front, west + width, front + sign * (depth + random.uniform(0, 1))
                )
                rows.append({"use": use, "storeys": storeys, "year_built": year, "geometry": outline})
    crs = "+proj=tmerc +lat_0=52.2 +lon_0=5.2 +ellps=WGS84"
    lines = [shapely.LineString([(110 * n, 0), (110 * n, 70 * side)]) for n in range(side + 1)]
    lines += [shapely.LineString([(0, 70 * n), (110 * side, 70 * n)]) for n in range(side + 1)]
    return gpd.GeoDataFrame(rows[:count], crs=crs), gpd.GeoDataFrame(geometry=lines, crs=crs)
