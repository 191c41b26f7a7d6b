"""Small studies of houses along streets."""

import geopandas as gpd
import shapely

from tests import toy


def lines(*points_of_each, **columns):
    return gpd.GeoDataFrame(
        columns, geometry=[shapely.LineString(each) for each in points_of_each], crs=toy.CHICAGO
    )


def degrees(east_m, north_m):
    return list(gpd.GeoSeries([shapely.Point(east_m, north_m)], crs=toy.CHICAGO).to_crs(4326)[0].coords[0])


def houses(count, apart_m=30, **attributes):
    """Houses whose nearest corners lie 10 m north of the street, at 30 m, 60 m and so on."""
    corners = [(0, 10), (6, 16), (0, 22), (-6, 16)]
    shapes = (shapely.Polygon([(apart_m * (n + 1) + x, y) for x, y in corners]) for n in range(count))
    return [toy.house(f"h{n + 1}", shape, **attributes) for n, shape in enumerate(shapes)]


def street_study(count=3, network=None, more=(), **keys):
    """Toy houses along one street, with a scenario "b" in which a boiler at its west end feeds them."""
    action = {"do": "network", "plant": degrees(0, 0), "sources": [{"kind": "boiler"}], **(network or {})}
    street = lines([(0, 0), (30 * count + 30, 0)], name=["High Street"])
    return toy.study(*houses(count), actions=[action, *more], **{"streets": street, "horizons": [10]} | keys)
