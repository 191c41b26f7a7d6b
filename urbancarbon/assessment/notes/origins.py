"""Where a study's archetypes, fuels, grid, material factors and prices come from, and how local each is."""

from collections.abc import Iterator
from typing import NamedTuple, get_args

from urbancarbon.accounting.factors.sources import (
    Supply,
    default_factor,
    electricity_per_kwh,
    in_words,
    site_grid,
)
from urbancarbon.climate.stations import FAR_KM, distance_km
from urbancarbon.climate.weather import Weather
from urbancarbon.library.factor_sets import is_local_set
from urbancarbon.library.folders import shipped_libraries
from urbancarbon.library.load import Library
from urbancarbon.place.grids import grids
from urbancarbon.place.local import PRICE_YEAR, Customer, energy_prices, works_level
from urbancarbon.place.locate import country_of, place_name
from urbancarbon.place.paths import grid_path, path_named
from urbancarbon.site.massing import Site
from urbancarbon.study.schema import Study

LOCAL, REGIONAL, BORROWED, ASSUMED, YOURS = "local", "regional, coarse", "borrowed", "assumed", "yours"


class Origin(NamedTuple):
    """One row of the table."""

    what: str
    source: str
    locality: str


def origins(
    study: Study, library: Library, weather: Weather, site: Site, start_year: int
) -> Iterator[Origin]:
    """Return a row for each kind of data. Prices have one only where the study counts them."""
    place, settings = library.site_place, library.settings
    is_own = not set(library.named) <= set(shipped_libraries().values())
    is_home = bool(place and settings.place and country_of(place) == country_of(settings.place))
    locality = YOURS if is_own else REGIONAL if settings.is_coarse else LOCAL if is_home else BORROWED
    yield Origin("Archetypes", f"{library.name}: {settings.description}".rstrip(": "), locality)
    places = (place, country_of(place or ""))
    surveyed = {key for survey in library.surveys.values() for each in survey.surveys for key in each.rows}
    if "heating_fuel" in study.columns.parameters:
        yield Origin("Fuels", "The footprints' column", YOURS)
    elif place and any(("heating", code) in surveyed for code in places) and not settings.is_coarse:
        yield Origin("Fuels", f"The mix of {place_name(place)}", LOCAL)
    else:
        yield Origin("Fuels", "The library's", ASSUMED if settings.is_coarse else locality)
    supply = Supply(library, site_grid(library, site.longitude_deg, site.latitude_deg))
    yield _grid(study, supply)
    if study.carbon.district_heat is None and not electricity_per_kwh("district_heat", library):
        if heat := default_factor("district_heat", supply):
            in_first_year = heat.in_year(start_year).kgco2e_kwh[start_year]
            source = f"{in_first_year:.3g} kgCO2e/kWh in {start_year}. {heat.source}"
            yield Origin("District heat", source, ASSUMED if heat.source.startswith("Assumed") else LOCAL)
        else:
            yield Origin("District heat", "The library's factor", YOURS)
    if library.factor_set:
        source = f"The set '{library.factor_set}'; plant and PV are European"
        source += ", and your table" * (study.embodied.materials is not None)
        is_local = is_local_set(library.factor_set, place)
        yield Origin("Material factors", source, LOCAL if is_local else BORROWED)
    else:
        yield Origin("Material factors", "The library's", locality)
    if study.money:
        yield from _prices(study, library)
    km = distance_km(weather, site.longitude_deg, site.latitude_deg)
    yield Origin("Weather", f"{weather.name}, {km:,.0f} km away", LOCAL if km <= FAR_KM else BORROWED)


def _grid(study: Study, supply: Supply) -> Origin:
    given = study.carbon.electricity
    if given is None:
        path = default_factor("electricity", supply)
    else:
        name = path_named(given) if isinstance(given, str) else None
        path = grid_path(supply.grid, name) if name else None
    if path is None:
        return Origin("Grid", "The library's factor" if given is None else "The study's factor", YOURS)
    is_local = supply.library.site_place in grids()
    return Origin("Grid", f"{in_words(path)}. {path.source}", LOCAL if is_local else BORROWED)


def _prices(study: Study, library: Library) -> Iterator[Origin]:
    assert study.money is not None
    place = library.site_place
    local = {
        f"{carrier.replace('_', ' ').capitalize()} for {customer}": price.source
        for customer in get_args(Customer)
        for carrier, price in energy_prices(place, customer).items()
        if carrier not in study.money.energy
    }
    by_source = [
        f"{', '.join(what for what in local if local[what] == source).capitalize()}: {source}"
        for source in dict.fromkeys(local.values())
    ]
    others = f"{'Other carriers' if local else 'All'}: examples of the size of US prices"
    shipped = ". ".join([*by_source, others])
    if own := study.money.energy:
        yield Origin("Energy prices", f"The study's for {', '.join(own)}. Else: {shipped}", YOURS)
    else:
        is_sourced = any(not source.startswith("Assumed") for source in local.values())
        locality = LOCAL if is_sourced else ASSUMED if local else BORROWED
        yield Origin("Energy prices", f"As of {PRICE_YEAR}. {shipped}", locality)
    source = f"Published German, British and US prices, as of {PRICE_YEAR}, and assumed ones"
    if level := works_level(place):
        source += f"; times {level:g}, Eurostat's price level of 2018 beside Germany's, where foreign"
    given = study.money.works or study.money.equipment or study.money.materials
    source = f"The study's, and else: {source}" if given else source
    yield Origin("Prices of works", source, YOURS if given else BORROWED)
