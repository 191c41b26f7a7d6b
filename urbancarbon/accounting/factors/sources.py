"""Find a carrier's emission factor: the study's, or else its library's, or else the shipped one."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.factors.files import read_factors
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.library.load import Library
from urbancarbon.place.grids import WORLD, Grid, grid_at, grid_named, grids
from urbancarbon.place.locate import country_of, place_name
from urbancarbon.place.paths import PATHS, TODAY, ShippedFactor, district_heat, fuel, grid_path, path_named
from urbancarbon.vocabulary import Carrier

FAR_FROM_GRID = 1.5  # a factor


class Figure(NamedTuple):
    """A carrier's emission factor in one year, as its source gives it."""

    kgco2e_kwh: Any  # a number, or its 8,760 hours
    is_own: bool = True  # if not it is shipped, and of the whole life cycle
    upstream_kgco2e_kwh: float | None = None  # the part of a shipped one, where its source splits it

    def times(self, ratio: float) -> "Figure":
        """The factor of what takes `ratio` kWh of this carrier for each kWh."""
        upstream = self.upstream_kgco2e_kwh
        return Figure(self.kgco2e_kwh * ratio, self.is_own, upstream and upstream * ratio)


Figures = dict[int, Figure]  # by year; between them the factor is interpolated


class Supply(NamedTuple):
    """The inputs that choose the factors which a study leaves out or gives by name."""

    library: Library
    grid: Grid
    is_frozen: bool = False  # whether the shipped paths stay as they are today


def site_grid(library: Library, longitude_deg: float, latitude_deg: float) -> Grid:
    """The site's grid. Where none is known for it, that of the library's country, or else the world's."""
    return (
        grid_at(library.site_place, longitude_deg, latitude_deg)
        or grids().get(library.settings.place or "")
        or grids()[WORLD]
    )


def electricity_per_kwh(carrier: Carrier, library: Library) -> float | None:
    """The kWh of electricity in each kWh of a carrier that is made from it."""
    if carrier == "electricity":
        return None
    if own := library.settings.carbon.get(carrier):
        return own.grid_kwh_kwh
    return FUELS[carrier].electricity_kwh_kwh


def default_factor(carrier: Carrier, supply: Supply) -> ShippedFactor | None:
    """The shipped factor of a carrier that the study leaves out; None where the library has its own."""
    own, place = supply.library.settings.carbon.get(carrier), supply.library.site_place
    if carrier == "electricity":
        return None if own and not own.grid_kwh_kwh else grid_path(supply.grid, "projected")
    local = district_heat(place or supply.library.settings.place) if carrier == "district_heat" else None
    if own:
        return local if own.by_place else None
    return local or fuel(carrier)


def given_figures(
    carrier: Carrier,
    given: Any,
    key: str,
    supply: Supply,
    utc_offset_h: float,
    *,
    source: str,
    findings: Findings,
) -> Figures:
    """The figures of a factor that the study gives at `key`: a number, a name, a table by year or a file."""
    if isinstance(given, str):
        return _figures(_named(given, carrier, f"{source}: {key}", supply, findings), supply.is_frozen)
    if isinstance(given, Path | pd.DataFrame):
        table = read_factors(given, utc_offset_h, findings)
    else:
        table = given if isinstance(given, dict) else {0: given}
    figures: Figures = {}
    for year, value in table.items():
        if isinstance(value, str):
            named = _named(value, carrier, f"{source}: {key}", supply, findings)
            figures |= _figures(named.in_year(year)._replace(hours=None), is_frozen=False)
        else:
            figures[year] = Figure(value)
    _warn_of_slips(figures, carrier, key, findings)
    return figures


def default_figures(carrier: Carrier, supply: Supply, findings: Findings) -> Figures:
    """The figures of a carrier that the study leaves out, and that is not made from electricity."""
    own, shipped = supply.library.settings.carbon.get(carrier), default_factor(carrier, supply)
    opening = f"The study gives no factor for {carrier}; "
    if shipped is None:
        assert own is not None
        origin = own.source or "none given"
        message = (
            f"{opening}the library's {own.kgco2e_kwh:g} kgCO2e/kWh is used in every year. Source: {origin}"
        )
        findings.add("", "info", "library_default", message, subject=carrier, source=origin)
        _warn_of_slips({0: Figure(own.kgco2e_kwh)}, carrier, f"The library's {carrier}", findings)
        if carrier == "electricity":
            _warn_of_a_foreign_factor(own.kgco2e_kwh, supply, findings)
        return {0: Figure(own.kgco2e_kwh)}
    message = f"{opening}the shipped one is {in_words(shipped)}. Source: {shipped.source}"
    findings.add("", "info", "library_default", message, subject=carrier, source=shipped.source)
    if carrier == "electricity":
        _warn_of_a_borrowed_grid(supply, findings)
    ratio = (own and own.grid_kwh_kwh) or 1
    return {year: figure.times(ratio) for year, figure in _figures(shipped, supply.is_frozen).items()}


def in_words(factor: ShippedFactor) -> str:
    """A shipped factor today and, if it changes, in 2050."""
    today, later = (factor.in_year(year).kgco2e_kwh[year] for year in (TODAY, 2050))
    change = f" in {TODAY} and {later:.3g} in 2050" * (today != later)
    return f"{today:.3g} kgCO2e/kWh{change}, over the whole life cycle"


def _figures(factor: ShippedFactor, is_frozen: bool) -> Figures:
    factor = factor.in_year(TODAY) if is_frozen else factor
    hours, upstream = 1 if factor.hours is None else factor.hours, factor.upstream_kgco2e_kwh or {}
    return {
        year: Figure(kgco2e_kwh * hours, False, upstream.get(year))
        for year, kgco2e_kwh in factor.kgco2e_kwh.items()
    }


def _named(text: str, carrier: Carrier, key: str, supply: Supply, findings: Findings) -> ShippedFactor:
    """The factor that a path's name stands for, or today's of a grid that is named."""
    name, place = path_named(text), supply.library.site_place
    grid = supply.grid if name else grid_named(text, place, supply.grid)
    if grid is None or carrier != "electricity":
        hint = '"projected", a country such as "DE", ' * (carrier == "electricity")
        near = nearest_hint(text, [*PATHS, *grids()]).partition("Choose from")[0] * (carrier == "electricity")
        raise InputError(
            f"{key}: '{text}' is not a factor. Give a number in kgCO2e/kWh without quotes, {hint}"
            f"a table by year, or a CSV file with the column kgco2e_kwh. {near}"
        )
    if (factor := grid_path(grid, name or "today")) is None:
        raise InputError(
            f"{key}: there is no '{name}' grid for {place_name(place) if place else 'a site in no country'}. "
            'It is shipped for US states. Write "projected", or give a factor or a table by year.'
        )
    if name:
        _warn_of_a_borrowed_grid(supply, findings)
    message = f"Electricity, as '{name or text}', is {in_words(factor)}. Source: {factor.source}"
    findings.add("", "info", "country_factor", message, subject=carrier, source=factor.source)
    return factor


def _warn_of_slips(figures: Figures, carrier: Carrier, key: str, findings: Findings) -> None:
    most, likely = FUELS[carrier].most_kgco2e_kwh, FUELS[carrier].likely_slip
    if (highest := max(float(np.mean(figure.kgco2e_kwh)) for figure in figures.values())) > most:
        message = (
            f"{key} = {highest:g} is far more than a kWh of it emits. Is it {likely}? Give it in kgCO2e/kWh."
        )
        findings.add("", "warning", "unit_doubtful", message)


def _warn_of_a_borrowed_grid(supply: Supply, findings: Findings) -> None:
    if (place := supply.library.site_place) not in grids():
        message = (
            f"No grid is known for {place_name(place) if place else 'the site'}, so the factor for "
            f"{supply.grid.name} stands in. Give the site's as electricity under [carbon]."
        )
        findings.add("", "warning", "grid_elsewhere", message)


def _warn_of_a_foreign_factor(kgco2e_kwh: float, supply: Supply, findings: Findings) -> None:
    """Warn where a library's own factor is not the site's. One that names no place is judged by its value."""
    library, grid = supply.library, supply.grid
    if (place := library.site_place) is None:
        return
    is_far = (
        place in grids() and not 1 / FAR_FROM_GRID <= grid.kgco2e_kwh / (kgco2e_kwh or 1) <= FAR_FROM_GRID
    )
    if is_far or (library.settings.place and country_of(library.settings.place) != country_of(place)):
        fix = 'For its grid, write electricity = "projected"' if place in grids() else "Give its factor"
        message = (
            f"Electricity has the {kgco2e_kwh:g} kgCO2e/kWh of library '{library.name}', and the "
            f"site is in {place_name(place)}. {fix} under [carbon]."
        )
        findings.add("", "warning", "grid_elsewhere", message)
