"""Small studies on the shipped libraries, in towns around the world."""

import geopandas as gpd

from tests import toy

TOWNS = {
    **{"Warsaw": (21.0, 52.23), "Mannheim": (8.47, 49.49), "Copenhagen": (12.55, 55.68)},
    **{"Birmingham": (-1.9, 52.48), "Zurich": (8.54, 47.37), "Oslo": (10.75, 59.91), "Vaduz": (9.53, 47.14)},
    **{"Chicago": (-87.63, 41.88), "Boston": (-71.08, 42.35), "Manhattan": (-73.98, 40.75)},
    **{"Albany": (-73.76, 42.65), "Burlington": (-73.2, 44.48), "Jersey City": (-74.06, 40.72)},
    **{"San Francisco": (-122.41, 37.78), "El Paso": (-106.4, 31.8), "Honolulu": (-157.84, 21.31)},
    **{"Kuwait": (48.0, 29.35), "São Paulo": (-46.63, -23.55), "Taipei": (121.55, 25.04)},
    **{"Calgary": (-114.07, 51.05), "Ottawa": (-75.7, 45.38), "Montreal": (-73.57, 45.5)},
    **{"Melbourne": (144.96, -37.81), "Hobart": (147.32, -42.88), "Chengdu": (104.07, 30.66)},
    **{"Lhasa": (91.12, 29.65), "Yerevan": (44.51, 40.18)},
}
HEAT_PUMP = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}
INSULATE = {"do": "retrofit", "wall_u": 0.25, "roof_u": 0.18}


def footprints(town, **attributes):
    """One building, by default a house of 1965 on gas."""
    longitude, latitude = TOWNS[town]
    building = toy.house(**{"year_built": 1965, "fuel": "gas"} | attributes)
    return gpd.GeoDataFrame([building], crs=f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84")


def study(town, *actions, building=None, **keys):
    """A study that names no library. With `actions`, a second scenario named "b" has them.

    Every town has Chicago's weather, which is shipped, and no warming, which saves engine runs.
    """
    return {
        "footprints": footprints(town, **building or {}),
        "columns": {"heating_fuel": "fuel"},
        **{"weather": "chicago", "warming": False, "start_year": 2027, "horizons": [50]},
        "uncertainty": {"draws": 0},
        "scenario": [{"name": "a"}] + [{"name": "b", "action": list(actions)}] * bool(actions),
    } | keys
