"""A resident's travel in a year: the country's km, moved for the setting and the density.

`archetypes/travel.csv` has the countries' figures, and docs/travel.md their sources.
"""

from typing import NamedTuple

import numpy as np

from urbancarbon.place.locate import country_of
from urbancarbon.place.tables import shipped_rows
from urbancarbon.study.masterplan import Travel

MODES = ("car", "bus", "rail")
# CAPCOA (2024), after Stevens (2016): the elasticity of car km, from 9.1 homes an acre, and its cap.
DENSITY_ELASTICITY, USUAL_HOMES_HA, LARGEST_CHANGE = -0.22, 22.5, 0.3
# Assumed, for each setting: its factor on car km at one density, and its usual homes on a hectare.
SETTINGS = {"centre": (0.8, 120), "inner": (0.9, 60), "suburb": (1.05, USUAL_HOMES_HA), "rural": (1.2, 12)}
# Assumed, where a country has no figures: the km of each of `MODES`.
_BY_CAR, _BY_RAIL = (
    ("US", "CA", "AU", "NZ", "AE", "BH", "KW", "OM", "QA", "SA"),
    ("JP", "KR", "SG", "HK", "TW"),
)
_ASSUMED_KM = dict.fromkeys(_BY_CAR, (9000, 500, 200)) | dict.fromkeys(_BY_RAIL, (4000, 1200, 2500))
_OTHER_KM, WORLD_HOUSEHOLD = (2000, 2000, 500), 3.5


class Country(NamedTuple):
    """A place's average resident."""

    km: np.ndarray  # a year, by each of `MODES`. A car's are those that it is driven
    is_assumed: bool  # no source gives its car km


def country_row(place: str | None) -> dict[str, float]:
    """Return the figures that are known for a place's country, with the world's path of electric cars."""
    rows = (
        row
        for code in ("rest", country_of(place or ""))
        for row in shipped_rows("travel.csv")
        if row["place"] == code
    )
    return {name: float(cell) for row in rows for name, cell in row.items() if cell and name != "place"}


def household_size(place: str | None) -> float | None:
    """Return the mean number of people in a household of a place's country, where it is known."""
    return country_row(place).get("household_size")


def average_resident(place: str | None, options: Travel) -> Country:
    """Return the km that the study gives, and else its country's."""
    known = country_row(place) | options.model_dump(exclude_none=True)
    assumed = _ASSUMED_KM.get(country_of(place or ""), _OTHER_KM)
    km = [known.get(f"{mode}_km", usual) for mode, usual in zip(MODES, assumed, strict=True)]
    return Country(np.array(km, float), "car_km" not in known)


def car_factor(setting: str | None, homes_per_ha: float | None) -> float:
    """Return the factor on a country's car km. Homes of unknown density have that of their setting."""
    factor, usual_ha = SETTINGS[setting] if setting else (1, USUAL_HOMES_HA)
    denser = ((homes_per_ha or usual_ha) / USUAL_HOMES_HA) ** DENSITY_ELASTICITY
    return factor * float(np.clip(denser, 1 - LARGEST_CHANGE, 1 + LARGEST_CHANGE))


def moved_km(km: np.ndarray, factor: np.ndarray | float) -> np.ndarray:
    """Return the km by mode at a `car_factor`, or at several. Assumed: bus and rail move inversely."""
    return np.array([km[0] * factor, km[1] / factor, km[2] / factor])
