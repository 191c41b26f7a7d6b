"""Each energy carrier's emission factor in each year of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.carbon.factor_files import read_factors
from urbancarbon.carbon.rules import by_year
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.library.schema import CarrierFactor
from urbancarbon.place.grids import grids
from urbancarbon.place.locate import country_of, place_name
from urbancarbon.place.paths import PATHS, grid_path, path_named
from urbancarbon.vocabulary import Carrier

FAR_FROM_GRID = 1.5  # a factor
# Assumed: the most that a kWh emits, upstream included, and what a larger figure is likely to be for.
_SLIPS = {
    "gas": (0.38, "for a m³, which holds about 10.6 kWh, or in pounds"),
    "oil": (0.5, "for a litre, which holds about 10.7 kWh"),
    "propane": (0.45, "for a litre, which holds about 7.1 kWh, or for a kg"),
    "coal": (0.65, "for a kg, which holds about 8 kWh"),
    "biomass": (0.6, "for a kg, which holds about 5 kWh"),
}
_ANY_SLIP = (1.4, "in pounds")

# For the carriers whose factor changes by the hour: by year, each hour's factor over the year's mean.
HourlyShapes = Mapping[str, Mapping[int, np.ndarray]]


@dataclass(frozen=True, eq=False)
class EmissionFactor:
    """One carrier's factor over a study's years."""

    kgco2e_kwh: np.ndarray  # by year, the mean over its hours
    shape: Mapping[int, np.ndarray] | None = None  # by year, each hour's factor over that mean
    upstream_kgco2e_kwh: np.ndarray | float = 0  # the part of the mean that is known to be upstream

    @property
    def direct_kgco2e_kwh(self) -> np.ndarray:
        """The yearly factor less its upstream part. Ember's grids and a user's factors are not split."""
        return self.kgco2e_kwh - self.upstream_kgco2e_kwh


EmissionFactors = Mapping[str, EmissionFactor]  # by carrier


def emission_factor(
    carrier: Carrier,
    given: Any,
    place: str,
    library: Library,
    years: range,
    utc_offset_h: float,
    *,
    source: str,
    findings: Findings,
) -> EmissionFactor:
    """The factor that the study gives at `place`; the library's, where `given` is None."""
    if given is None:
        given = _from_library(carrier, library, source, findings)
    if carrier == "electricity":
        given = _with_paths(given, library.site_place, years.start, f"{source}: {place}", findings)
    known = _by_year(given, carrier, f"{source}: {place}", utc_offset_h, findings)
    highest, (most, likely) = (
        max(float(np.mean(value)) for value in known.values()),
        _SLIPS.get(carrier, _ANY_SLIP),
    )
    if highest > most:
        message = (
            f"{place} = {highest:g} is far more than a kWh of it emits. Is it "
            f"{likely}? Give it in kgCO2e/kWh."
        )
        findings.add("", "warning", "unit_doubtful", message)
    if len(known) == 1 and min(known) > years.start:
        message = f"{place} has only {min(known)}, so that factor holds from the start. Add today's."
        findings.add("", "warning", "factor_held_flat", message)
    means = by_year({year: float(np.mean(value)) for year, value in known.items()}, years)
    if not any(np.ndim(value) for value in known.values()):
        return EmissionFactor(np.array(list(means.values())))
    shares = {year: by_year({other: float(other == year) for other in known}, years) for year in known}
    hours = {year: np.sum([shares[other][year] * known[other] for other in known], axis=0) for year in years}
    return EmissionFactor(
        np.array(list(means.values())), {year: hours[year] / (means[year] or 1) for year in years}
    )


def hourly_shapes(factors: EmissionFactors) -> HourlyShapes:
    """The shapes of the factors that change by the hour."""
    return {carrier: factor.shape for carrier, factor in factors.items() if factor.shape}


def _with_paths(given: Any, place: str | None, start_year: int, key: str, findings: Findings) -> Any:
    """A path's name as its factors by year. In a table by year, it stands for the path's factor then."""
    if isinstance(given, dict):
        paths = {year: _with_paths(value, place, start_year, key, findings) for year, value in given.items()}
        return {
            year: float(np.interp(year, list(path), list(map(np.mean, path.values()))))
            if isinstance(path, dict)
            else path
            for year, path in paths.items()
        }
    if not isinstance(given, str) or (name := path_named(given)) is None:
        return given
    if (path := grid_path(place or "", name, start_year)) is None:
        where = place_name(place) if place else 'a site in no country. Say where it is, as in place = "CH"'
        only = " It is shipped for US states." * (name in ("marginal", "projected hourly"))
        raise InputError(
            f"{key}: there is no '{name}' grid for {where}.{only} Or give a factor, or a table by year."
        )
    means = {year: float(np.mean(factor)) for year, factor in path.by_year.items()}
    ends = " and ".join(
        f"{means[year]:.3g} in {year}" for year in dict.fromkeys([min(means), min(2050, max(means))])
    )
    message = f"Electricity, as '{name}', is taken at {ends}, in kgCO2e/kWh. Source: {path.source}"
    findings.add("", "info", "country_factor", message, subject="electricity", source=path.source)
    return path.by_year if len(means) > 1 else means[min(means)]


def _by_year(
    given: Any, carrier: Carrier, place: str, utc_offset_h: float, findings: Findings
) -> dict[int, Any]:
    if isinstance(given, Path | pd.DataFrame):
        return read_factors(given, utc_offset_h, findings)
    table = given if isinstance(given, dict) else {0: given}
    return {
        year: _of_country(value, carrier, place, findings) if isinstance(value, str) else value
        for year, value in table.items()
    }


def _of_country(name: str, carrier: Carrier, place: str, findings: Findings) -> float:
    grid = {label.casefold(): grid for label, grid in grids().items()}.get(name.strip().casefold())
    if grid is None or carrier != "electricity":
        hint = '"projected", a country such as "DE", ' * (carrier == "electricity")
        near = nearest_hint(name, [*PATHS, *grids()]).partition("Choose from")[0] * (carrier == "electricity")
        raise InputError(
            f"{place}: '{name}' is not a factor. Give a number in kgCO2e/kWh without quotes, {hint}"
            f"a table by year, or a CSV file with the column kgco2e_kwh. {near}"
        )
    message = (
        f"Electricity in {grid.name} is taken at {grid.kgco2e_kwh:g} kgCO2e/kWh, the mean of "
        f"its generation in {grid.year}, without imports or losses. Source: {grid.source}"
    )
    findings.add("", "info", "country_factor", message, subject=carrier, source=grid.source)
    return grid.kgco2e_kwh


def _from_library(carrier: Carrier, library: Library, source: str, findings: Findings) -> float:
    factor = library.settings.carbon.get(carrier)
    if factor is None:
        raise InputError(
            f"{source}: some buildings use {carrier}, and library '{library.name}' has no factor for it. "
            f"Add {carrier} = (kgCO2e/kWh) under [carbon]."
        )
    whose = "place's" if factor.grid_kwh_kwh and library.site_place in grids() else "library's"
    message = f"The study gives no factor for {carrier}; the {whose} {factor.kgco2e_kwh:g} kgCO2e/kWh is used"
    origin = factor.source or "none given"
    message += f" in every year. Source: {origin}"
    findings.add("", "info", "library_default", message, subject=carrier, source=origin)
    if carrier == "electricity":
        _warn_of_another_grid(factor, library, findings)
    return factor.kgco2e_kwh


def _warn_of_another_grid(factor: CarrierFactor, library: Library, findings: Findings) -> None:
    """Where the library's factor is not the site's. One that names no place is judged by its value."""
    place, home = library.site_place, library.settings.place
    if place is None or (factor.grid_kwh_kwh and place in grids()):
        return
    grid = grids().get(place)
    is_far = (
        grid and not grid.kgco2e_kwh / FAR_FROM_GRID <= factor.kgco2e_kwh <= grid.kgco2e_kwh * FAR_FROM_GRID
    )
    if is_far or (home and country_of(home) != country_of(place)):
        fix = f'For its {grid.kgco2e_kwh:g}, write electricity = "{place}"' if grid else "Give its factor"
        message = (
            f"Electricity has the {factor.kgco2e_kwh:g} kgCO2e/kWh of library '{library.name}', and the "
            f"site is in {place_name(place)}. {fix} under [carbon]."
        )
        findings.add("", "warning", "grid_elsewhere", message)
