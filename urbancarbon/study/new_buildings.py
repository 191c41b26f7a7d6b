"""The keys of a new building, and the actions that put some up from footprints or on no map."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from urbancarbon.errors import InputError
from urbancarbon.study.action_base import Change, WithParameters, is_change
from urbancarbon.study.parameters import StrictModel
from urbancarbon.study.plant import PLANT_KEYS, System
from urbancarbon.study.site_options import Columns, Height, Storeys

Land = Literal["grassland", "cropland", "forest", "brownfield"]
Setting = Literal["centre", "inner", "suburb", "rural"]
Kilometres = Annotated[float, Field(ge=0, le=100_000)]  # for each resident and year
SITE_KEYS = frozenset(("streets", "land", "setting", "parking_per_home", "trees_per_home", "items", "car_km"))
CHANGEABLE = ("storeys", "height_m", "dwellings")  # a new building's may be a change, such as "+2"


class SiteItem(StrictModel):
    """Something that a user adds to a site's works, such as a bridge or a retaining wall."""

    name: str = Field(min_length=1)
    quantity: float = Field(ge=0)
    unit: str = "piece"
    kgco2e_per_unit: float  # to make it and put it in place
    life_years: int | None = Field(default=None, ge=1, le=200)  # never renewed, if left out
    price_per_unit: float = Field(default=0, ge=0)


class NewBuilding(WithParameters):
    """The keys that describe a new building, or new storeys, or a new use."""

    changeable: ClassVar[tuple[str, ...]] = CHANGEABLE
    is_works = False
    is_shaped: ClassVar[bool] = False  # whether its buildings come with their own storeys and years
    archetype: str | None = None
    use: str | None = None
    structure: str | None = None
    storeys: Storeys | None = None
    height_m: Height | None = None
    dwellings: float | None = Field(default=None, ge=0)
    heating: str | None = None
    cooling: str | None = None
    hot_water: str | None = None
    changes: dict[str, Change] = Field(default_factory=dict)  # those of `CHANGEABLE` that are given so

    @model_validator(mode="before")
    @classmethod
    def _with_changes_apart(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        changes = {key: keys[key] for key in CHANGEABLE if is_change(keys.get(key))}
        if "." in changes.get("storeys", ""):
            raise ValueError('storeys must change by a whole number, such as "+2".')
        rest = {key: keys[key] for key in keys if key not in changes}
        return rest | {"changes": keys.get("changes", {}) | changes} if changes else keys

    def with_sizes(self, now: Mapping[str, float], place: str) -> Self:
        """Return the action with each change, such as "+2", added to what the building has `now`."""
        sizes = {key: now[key] + float(change.replace(" ", "")) for key, change in self.changes.items()}
        for key, size in sizes.items():
            if size < {"storeys": 1, "height_m": 2, "dwellings": 0}[key]:
                raise InputError(
                    f'{place}: {key} = "{self.changes[key]}" leaves {size:g}. Leave it out with `where`.'
                )
        whole = {"storeys": int(sizes["storeys"])} if "storeys" in sizes else {}
        return self.model_copy(update=sizes | whole)

    @property
    def plant(self) -> System:
        """The new building's plant as a `system` action, which chooses a fuel and an efficiency that fit."""
        keys = self.given | self.parameters
        return System.model_construct(**{key: value for key, value in keys.items() if key in PLANT_KEYS})


class Build(NewBuilding):
    """Put up new buildings, from another file of footprints."""

    do: Literal["build"] = "build"
    footprints: Any
    columns: Columns = Columns()
    streets: Any = None  # a file with the centre lines of its new streets
    land: Land | None = None  # what it covers. Grassland, if left out
    setting: Setting | None = None
    parking_per_home: float | None = Field(default=None, ge=0, le=5)  # spaces on the ground
    trees_per_home: float = Field(default=0, ge=0, le=100)
    items: tuple[SiteItem, ...] = ()
    car_km: Kilometres | None = None  # in place of those that its setting and its density give

    @property
    def has_site(self) -> bool:
        """Whether its streets, its land and its residents' travel are counted."""
        named = self.streets, self.land, self.setting, self.parking_per_home, self.car_km
        return any(each is not None for each in named) or bool(self.trees_per_home or self.items)


class Grow(Build):
    """Put up so many homes or m² a year, as plain detached blocks that are on no map."""

    is_shaped = True
    do: Literal["grow"] = "grow"  # type: ignore[assignment]
    footprints: None = None
    homes_a_year: float | None = Field(default=None, gt=0)
    floor_area_m2_a_year: float | None = Field(default=None, gt=0)
    building_m2: float | None = Field(default=None, ge=30, le=200_000)  # about how large each is

    @model_validator(mode="after")
    def _is_whole(self) -> "Grow":
        if (self.homes_a_year is None) == (self.floor_area_m2_a_year is None):
            raise ValueError("growth takes one of homes_a_year and floor_area_m2_a_year.")
        if not self.use:
            raise ValueError('growth needs a `use`, such as "apartments".')
        unfit = {"where", "rate", "share", "years_before_failing"}
        unfit |= {"dwellings", "height_m", "changes", "columns", *SITE_KEYS}
        for key in sorted(unfit & self.model_fields_set):
            raise ValueError(f"growth takes no '{key}'. Give how much a year, `years`, `use` and `storeys`.")
        return self
