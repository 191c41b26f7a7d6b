"""The homes and other premises of a building, by which plant is counted, sized and priced."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from urbancarbon.building.building import Section
from urbancarbon.building.design import AddedStoreys, Design
from urbancarbon.vocabulary import RESIDENTIAL_USES

PlantKind = Literal["boiler", "heat pump", "network", "chiller"]
HEAT_PUMP_EFFICIENCY = 1.2  # only a heat pump does better than this
# All assumed from here on.
PREMISES_M2 = 500  # of floor, for each plant room, site set-up or connection that is not one home's
OWN_FUELS = ("electricity", "gas", "propane")  # flats always share plant that runs on any other
# One home's plant over its design load. Many homes seldom call at once, so theirs needs less.
# The boiler's is fitted to the coincidence of IDEAL's homes.
ONE_HOME_MARGINS: dict[PlantKind, float] = {"boiler": 3, "heat pump": 1.6, "network": 1.6, "chiller": 1.3}
LASTING_MARGIN_SHARE = 1 / 3  # of the excess over the design load, which even a large block needs


class Premises(NamedTuple):
    """Who occupies one section of a building."""

    use: str
    floor_area_m2: float
    homes: float

    @property
    def is_residential(self) -> bool:
        """Whether people live in it, even if it is part of a home in another section."""
        return self.use in RESIDENTIAL_USES

    @property
    def has_flats(self) -> bool:
        """Whether its homes are flats."""
        return bool(self.homes) and self.use != "house"

    @property
    def whole_units(self) -> float:
        """The count of what the building has in common, such as plant rooms. Each house is one."""
        if self.homes and self.use == "house":
            return self.homes
        return max(self.floor_area_m2 / PREMISES_M2, 1)

    def units(self, is_shared: bool = False) -> float:
        """Count the pieces of something that each home has, unless the flats share it."""
        return self.homes if self.homes and not is_shared else self.whole_units

    def margin(self, kind: PlantKind, is_shared: bool) -> float:
        """Return the size of all its plant for one service, over its design load."""
        if not self.is_residential:
            return 1 if kind == "chiller" else plant_margin(kind, math.inf)
        return plant_margin(kind, self.homes if is_shared and self.has_flats else 1)


def premises_of(sections: Sequence[Section], dwellings: float, added: AddedStoreys | None) -> list[Premises]:
    """Share a building's dwellings among its residential sections by area. `added` storeys have their own."""
    own = [added.dwellings * (added.design.use in RESIDENTIAL_USES)] if added else []
    older = sections[: len(sections) - len(own)]
    areas_m2 = [massing.floor_area_m2 * (design.use in RESIDENTIAL_USES) for massing, design in older]
    shared_out = dwellings - (added.dwellings if added else 0)
    homes = [shared_out * (area_m2 / (sum(areas_m2) or 1)) for area_m2 in areas_m2]
    return [
        Premises(design.use, massing.floor_area_m2, its_homes)
        for (massing, design), its_homes in zip(sections, [*homes, *own], strict=True)
    ]


def plant_kind(service: str, fuel: str | None, efficiency: float | None) -> PlantKind:
    """Tell how some plant runs, from its service, fuel and efficiency."""
    if service == "cooling":
        return "chiller"
    if fuel == "district_heat":
        return "network"
    return "heat pump" if (efficiency or 1) > HEAT_PUMP_EFFICIENCY else "boiler"


def is_shared_on(fuel: str | None, design: Design) -> bool:
    """Say whether flats would share plant on a fuel, where no action says so."""
    return design.parameters.shared_plant or fuel not in OWN_FUELS


def plant_margin(kind: PlantKind, homes: float) -> float:
    """Return the size of one plant that serves so many homes, over their design load."""
    passing = (1 - LASTING_MARGIN_SHARE) / math.sqrt(max(homes, 1))
    return 1 + (ONE_HOME_MARGINS[kind] - 1) * (LASTING_MARGIN_SHARE + passing)
