"""The carbon of a km by each mode in each year: its fuel, its electricity, and the making of its vehicle."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from urbancarbon.travel.distances import country_row

PARTS = ("fuel", "electricity", "vehicles")
# ESPON's GGIA tool, for a passenger's km: a diesel bus and an electric one with 12 on board, and a train with
# 180, of which half are electric. An electric car's kWh are for each km that it is driven.
BUS_KGCO2, BUS_KWH, RAIL_KGCO2, RAIL_KWH, CAR_KWH = 0.0361, 0.0685, 0.0074, 0.0351, 0.2
# Assumed: a car's exhaust where the country has no figure, and the factor for fuels' upstream emissions.
OTHER_CAR_KGCO2, US_CAR_KGCO2, UPSTREAM = 0.19, 0.25, 1.25
# Assumed: making a car, and an electric one, over 200,000 km; and a passenger's share of a bus or a train.
CAR_MADE_KGCO2E, ELECTRIC_MADE_KGCO2E, SHARED_MADE_KGCO2E = 0.035, 0.055, 0.005
_PATH_YEARS = (2023, 2030, 2035)


def electric_shares(place: str | None, given: Mapping[int, float] | None, years: np.ndarray) -> np.ndarray:
    """Return the share of cars and buses that are electric. Assumed: after 2035 its odds go on growing."""
    if given:
        return np.interp(years, sorted(given), [given[year] for year in sorted(given)])
    odds = logit([country_row(place)[f"electric_{year}"] for year in _PATH_YEARS])
    beyond = (
        np.minimum(years - 2023, 0) * (odds[1] - odds[0]) / 7
        + np.maximum(years - 2035, 0) * (odds[2] - odds[1]) / 5
    )
    return expit(np.interp(years, _PATH_YEARS, odds) + beyond)


def kgco2e_per_km(
    place: str | None, electric: np.ndarray, grid_kgco2e_kwh: np.ndarray, production_share: np.ndarray
) -> np.ndarray:
    """Return modes × `PARTS` × the shape of `electric`. The other arrays must broadcast to that."""
    usual = US_CAR_KGCO2 if (place or "")[:2] in ("US", "CA") else OTHER_CAR_KGCO2
    car_kgco2, burns, each = (
        country_row(place).get("car_kgco2_km", usual),
        1 - electric,
        np.ones(electric.shape),
    )
    fuel = np.array([car_kgco2 * burns, BUS_KGCO2 * burns, RAIL_KGCO2 * each]) * UPSTREAM
    kwh = np.array([CAR_KWH * electric, BUS_KWH * electric, RAIL_KWH * each])
    made = [CAR_MADE_KGCO2E * burns + ELECTRIC_MADE_KGCO2E * electric, *[SHARED_MADE_KGCO2E * each] * 2]
    return np.stack([fuel, kwh * grid_kgco2e_kwh, np.array(made) * production_share], axis=1)
