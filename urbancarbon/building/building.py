"""A building: what lasts as long as it stands, and what an action can change."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from urbancarbon.building.design import Design
from urbancarbon.site.layout import split_at, split_ground_floor
from urbancarbon.site.massing import Massing


class Section(NamedTuple):
    """The unit of simulation: a whole building, or its main floors, ground floor or added storeys."""

    massing: Massing
    design: Design


class BuildingVersion(NamedTuple):
    """All that an action can change of a standing building."""

    design: Design
    massing: Massing
    use: str
    dwellings: float


@dataclass(frozen=True, eq=False, slots=True)
class Building:
    """One building, with its use, shape, design and dwellings as they are before any action."""

    id: str
    use: str
    massing: Massing
    design: Design
    first_year: int  # the first in which it stands, from the study's start on
    is_new: bool  # whether the study pays for building it
    year_built: int
    years_built: range  # that year, or the band over which a guessed one is spread
    dwellings: float
    spreads_renewals: bool = False  # whether it is not known when its parts were last renewed
    is_drawn: bool = True  # whether it has a place on the map, as growth has not
    given_floor_area_m2: float | None = None  # as its footprint's columns report it

    def years_installed(self, life_years: int) -> range:
        """Return the years from which the lives of a part that it was built with are counted, each as likely.

        The older the building, the less its year tells: the band is as wide as its age, up to one life.
        """
        width = min(life_years, self.first_year - self.year_built)
        if not self.spreads_renewals or (width <= len(self.years_built) < life_years):
            return self.years_built
        if self.first_year - self.year_built >= 1.5 * life_years:
            return range(self.first_year - life_years, self.first_year)  # any such band gives the same
        return range(self.year_built - width // 2, self.year_built - width // 2 + width) or self.years_built

    @property
    def first_version(self) -> BuildingVersion:
        """The building before any action."""
        return BuildingVersion(self.design, self.massing, self.use, self.dwellings)


def sections_of(massing: Massing, design: Design) -> list[Section]:
    """Return the whole building; or else its main floors, and then any ground floor and any added storeys."""
    if design.added:
        old, new = split_at(massing, design.added.base_m)
        return [*sections_of(old, replace(design, added=None)), Section(new, design.added.design)]
    if design.ground is None:
        return [Section(massing, design)]
    lower, upper = split_ground_floor(massing)
    return [Section(upper, design), Section(lower, design.ground)]
