"""Codes and laws as they are written, from the shipped tables."""

import functools
import re
from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from urbancarbon.errors import InputError
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.by_year import ByYear
from urbancarbon.study.parameters import StrictModel
from urbancarbon.study.policies import ANY_USE
from urbancarbon.tables.toml import read_toml
from urbancarbon.vocabulary import FURTHER_USES, RESIDENTIAL_USES, Carrier


class Coverage(StrictModel):
    """From which size a law covers buildings from a year on. Homes go by `dwellings`, if that is given."""

    year: int
    floor_area_m2: float
    dwellings: float | None = None


class Preset(StrictModel):
    """One edition of a code or a law. A table by year holds each value until the next."""

    name: str
    do: Literal["code", "standard"]
    description: str
    also_called: tuple[str, ...] = ()
    edition: str
    source: str
    leaves_out: str
    limit_kgco2e_m2: dict[str, ByYear] = Field(default_factory=dict)  # a year, by use
    fine_usd_per_tco2e: float = 0
    factors: dict[Carrier, ByYear] = Field(default_factory=dict)
    factors_step: bool = False  # if not, they are interpolated
    covers: tuple[Coverage, ...] = ()
    exempt: tuple[str, ...] = ()  # the uses that its limits spare
    # Of a US energy code, whose limits are in tables of their own.
    homes_as: str | None = None  # the edition whose residential table houses and low flats get
    lighting_controls_saving: float = 0  # the share of the allowed power that its controls turn off

    @property
    def changes_buildings(self) -> bool:
        """Whether it is an energy code. The others set limits on carbon, by which buildings are judged."""
        return not self.limit_kgco2e_m2

    def factors_in(self, years: range) -> dict[str, np.ndarray]:
        """Return the law's emission factors in each of some years, by carrier."""
        fill = stepped if self.factors_step else interpolated
        return {carrier: fill(table, years) for carrier, table in self.factors.items()}

    def covers_from(self, use: str, floor_area_m2: float, dwellings: float) -> int | None:
        """Return the first year in which the law covers such a building; None if it never does."""
        for step in () if use in self.exempt else self.covers:
            if use in RESIDENTIAL_USES and step.dwellings is not None:
                if dwellings >= step.dwellings:
                    return step.year
            elif floor_area_m2 >= step.floor_area_m2:
                return step.year
        return None


def limits_of_use(by_use: Mapping[str, Mapping[int, float]], use: str) -> Mapping[int, float]:
    """The limits by year of a use, or else of the broader one that it is part of. Empty if there are none."""
    broad = FURTHER_USES.get(use, use)
    names = (use, broad, "residential" if broad in RESIDENTIAL_USES else ANY_USE, ANY_USE)
    return next((by_use[name] for name in names if name in by_use), {})


def stepped(table: Mapping[int, float], years: range, before: float | None = None) -> np.ndarray:
    """A table's value in each year, held until the next. Earlier years have `before`, or else the first."""
    known = sorted(table)
    values = [table[known[0]] if before is None else before, *(table[year] for year in known)]
    return np.array(values, float)[np.searchsorted(known, years, "right")]


def interpolated(table: Mapping[int, float], years: range) -> np.ndarray:
    """Return a table's value in each year, on straight lines between its years, and flat beyond them."""
    known = sorted(table)
    return np.interp(years, known, [table[year] for year in known])


@functools.cache
def presets() -> dict[str, Preset]:
    """Return every shipped code and law, by name."""
    laws = read_toml(shipped_folder("archetypes") / "laws.toml")
    named = {}
    for name, keys in laws.items():
        editions = keys.pop("editions", {name: {}})
        for its_name, own in editions.items():
            named[its_name] = {"name": its_name, "edition": f"its edition of {its_name[-4:]}"} | keys | own
    return {name: Preset.model_validate(keys) for name, keys in named.items()}


def preset_named(name: str, action: str, place: str) -> Preset:
    """Return the preset of a `code` or a `standard`, however its name is spaced or cased."""
    known = {its_name: preset for its_name, preset in presets().items() if preset.do == action}
    for its_name, preset in known.items():
        if _folded(name) in map(_folded, (its_name, *preset.also_called)):
            return preset
    raise InputError(f"{place}: unknown preset of a {action} '{name}'. Choose from: {', '.join(known)}.")


def _folded(name: str) -> str:
    return re.sub(r"\W", "", name.casefold())
