"""Building outlines from longitude and latitude to metres, for the maps."""

import geopandas as gpd
import numpy as np
import shapely


def local_crs(buildings: gpd.GeoDataFrame, is_subject: np.ndarray) -> str:
    """Name a projection in metres, north up, about a corner of the first building that `is_subject`."""
    longitude, latitude = shapely.get_coordinates(buildings.geometry[is_subject].iloc[0])[0]
    return f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84"


def outlines_m(buildings: gpd.GeoDataFrame, is_subject: np.ndarray) -> np.ndarray:
    """Project outlines to the `local_crs`."""
    return buildings.geometry.to_crs(local_crs(buildings, is_subject)).to_numpy()


def ring_dm(ring: shapely.LinearRing) -> list[int]:
    """List a ring's corners in whole decimetres, as x, y, x, y and so on, for a map in a browser."""
    return np.rint(10 * shapely.get_coordinates(ring)[:-1]).astype(int).ravel().tolist()
