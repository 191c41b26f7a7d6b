"""Choose among a library's archetypes: by climate zone, and then by use and year."""

from collections.abc import Mapping

from urbancarbon.climate.weather import Weather
from urbancarbon.climate.zones import climate_zone, nearest_zone
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import Archetype, YearRange
from urbancarbon.study.parameters import HABITS_AT_HOME
from urbancarbon.vocabulary import FURTHER_USES, RESIDENTIAL_USES, Form


class Archetypes:
    """A library's archetypes as they are in one climate zone, with a study's habits in place of their own."""

    def __init__(self, library: Library, zone: str | None, habits: Mapping[str, float] | None = None) -> None:
        self.library, self.zone, self._habits = library, zone, habits or {}
        self._all = {
            name: self._with_habits(archetype.model_copy(update=archetype.zones.get(zone or "", {})))
            for name, archetype in library.archetypes.items()
        }
        self._bands: dict[str, dict[str, YearRange]] = {}
        for name, archetype in self._all.items():
            is_for_zone = not archetype.climate_zones or zone in (None, *archetype.climate_zones)
            if archetype.year_built and is_for_zone:
                self._bands.setdefault(archetype.use, {})[name] = archetype.year_built

    def named(self, name: str, place: str) -> Archetype:
        """Return the archetype of that name, or an error that starts with `place`."""
        return look_up(self._all, name, "archetype", place)

    def in_form(self, name: str, form: Form, place: str) -> Archetype:
        """Return the archetype of that name with the keys of one of its forms."""
        archetype = self.named(name, place)
        return self._with_habits(archetype.model_copy(update=archetype.forms.get(form, {})))

    def _with_habits(self, archetype: Archetype) -> Archetype:
        is_home = archetype.use in RESIDENTIAL_USES
        habits = {key: value for key, value in self._habits.items() if is_home or key not in HABITS_AT_HOME}
        return archetype.model_copy(update=habits)

    def has_use(self, use: str) -> bool:
        """Return whether some archetype of this use can be chosen by its year."""
        return use in self._bands

    def by_use_and_year(self, building_id: str, use: str, year: int, place: str, findings: Findings) -> str:
        """Return the name of the archetype whose age band holds the year, or lies nearest to it."""
        library = self.library
        if use not in self._bands and FURTHER_USES.get(use) in self._bands:
            message = f"Library '{library.name}' has no '{use}'; modelled as '{FURTHER_USES[use]}'."
            findings.add(building_id, "warning", "use_not_in_library", message)
            use = FURTHER_USES[use]
        if use not in self._bands:
            default = library.settings.default_use
            if default not in self._bands:
                raise InputError(
                    f"{place}: library '{library.name}' has no archetype with a year_built band for the use "
                    f"'{use}'. Add one, map the use in [uses], or set default_use in library.toml."
                )
            message = (
                f"Library '{library.name}' has no archetype for the use '{use}'; modelled as '{default}'."
            )
            findings.add(building_id, "warning", "use_not_in_library", message)
            use = default
        bands = self._bands[use]

        def years_outside(name: str) -> int:
            return max(0, (bands[name].min or year) - year, year - (bands[name].max or year))

        name = min(bands, key=years_outside)
        if years_outside(name):
            message = f"No '{use}' archetype covers {year}; the nearest, '{name}', is used."
            findings.add(building_id, "warning", "year_not_in_library", message)
        return name


def choose_climate_zone(
    library: Library, named: str | None, weather: Weather | None, *, source: str, findings: Findings
) -> str | None:
    """Return the zone that the study names, or else the library's nearest to the weather's, if it has any."""
    known = {zone for each in library.archetypes.values() for zone in (*each.climate_zones, *each.zones)}
    if not known:
        return None
    is_by_number = bool(library.settings.is_coarse)  # it does not tell moist zones from dry ones
    if named is not None:
        # Zones 7 and 8 are often written without their letter.
        for spelling in (named, named.upper(), f"{named[:1] if is_by_number else named}A"):
            if spelling in known:
                return spelling
        raise InputError(
            f"{source}: library '{library.name}' has no archetype for climate zone '{named}'. "
            f"{nearest_hint(named, known)}"
        )
    weather_zone = climate_zone(weather) if weather else None
    if weather is None or weather_zone is None or (zone := nearest_zone(weather_zone, known)) is None:
        return library.settings.climate_zone
    message = f"The weather of {weather.name} is of climate zone {weather_zone}"
    is_its_own = zone == weather_zone or (is_by_number and zone[0] == weather_zone[0])
    message += "." if is_its_own else f", which the library lacks: its zone {zone} is used."
    message += " `climate_zone` overrides it."
    findings.add("", "info" if is_its_own else "warning", "climate_zone", message)
    return zone
