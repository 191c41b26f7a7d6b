"""The `develop` action, which lays out a neighbourhood, and `[travel]`."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.action_base import Year
from urbancarbon.study.new_buildings import Build, Kilometres, Setting
from urbancarbon.study.parameters import Share, StrictModel

FormName = Literal["detached", "terraces", "slabs", "perimeter blocks", "towers"]
MOST_HOMES = 50_000
MOST_HOUSE_STOREYS = 4
MOST_STOREYS = {"slabs": 20, "perimeter blocks": 12, "towers": 60}


class Develop(Build):
    """Lay out streets, plots and buildings inside a boundary, around what stands there."""

    changeable = ()
    is_shaped = True
    do: Literal["develop"] = "develop"  # type: ignore[assignment]
    footprints: None = None
    streets: None = None
    boundary: Any
    homes: int | None = Field(default=None, ge=1, le=MOST_HOMES)
    homes_per_ha: float | None = Field(default=None, gt=0, le=2000)  # of all the land inside the boundary
    form: FormName | dict[FormName, Annotated[float, Field(ge=0)]] = "terraces"  # or each form's share
    dwelling_area_m2: float | None = Field(default=None, ge=30, le=300)  # gross, with a share of the stairs
    shops_m2: float = Field(default=0, ge=0, le=200_000)
    school_m2: float = Field(default=0, ge=0, le=200_000)
    green_m2_per_home: float = Field(default=10, ge=0, le=1000)
    keep_buildings: bool = True  # if false, the layout takes no notice of them, and they must be demolished

    @property
    def has_site(self) -> bool:
        """Whether its streets, its land and its residents' travel are counted: they always are."""
        return True

    @property
    def shares(self) -> dict[str, float]:
        """The share of the homes that each form has."""
        given = {self.form: 1.0} if isinstance(self.form, str) else self.form
        return {name: share / sum(given.values()) for name, share in given.items() if share}

    @field_validator("form", mode="before")
    @classmethod
    def _known_forms(cls, form: Any) -> Any:
        if not isinstance(form, str | dict):
            raise ValueError("give one form, or a mix with shares: { terraces = 0.4, slabs = 0.6 }.")
        for name in [form] if isinstance(form, str) else form:
            if name not in get_args(FormName):
                raise ValueError(f"'{name}' is no form. {nearest_hint(name, get_args(FormName))}")
        return form

    @model_validator(mode="after")
    def _is_whole(self) -> "Develop":
        if (self.homes is None) == (self.homes_per_ha is None):
            raise ValueError("develop takes one of homes and homes_per_ha.")
        unfit = {"where", "rate", "share", "years_before_failing", "use", "dwellings", "height_m", "columns"}
        for key in sorted(unfit & self.model_fields_set):
            raise ValueError(f"develop takes no '{key}'. Give `homes`, `form`, `storeys` and `years`.")
        if not self.shares:
            raise ValueError("no form of the mix has a share above 0. Give one.")
        for name, most in MOST_STOREYS.items():
            if name in self.shares and (self.storeys or 0) > most:
                raise ValueError(f"{name} have up to {most} storeys. Give fewer, or another form.")
        return self


class Travel(StrictModel):
    """`[travel]`: how far the place's residents travel in a year, on average. The country's by default."""

    setting: Setting | None = None  # of the homes that stand, and of any action that names none
    car_km: Kilometres | None = None  # that cars are driven, for each resident
    bus_km: Kilometres | None = None
    rail_km: Kilometres | None = None
    electric_share: dict[Year, Share] | None = Field(default=None, min_length=1)  # of cars and buses, by year
