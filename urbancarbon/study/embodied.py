"""The tables of a study that say how embodied carbon and its uncertainty are counted."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.action_base import Year
from urbancarbon.study.parameters import File, Share, StrictModel
from urbancarbon.study.refrigerants import RefrigerantName
from urbancarbon.vocabulary import Element

Route = Literal["landfill", "burnt", "crushed", "reused"]
ROUTES: tuple[Route, ...] = get_args(Route)
MAX_DRAWS = 100_000

Distance = Annotated[float, Field(ge=0, le=40_000)]
Technology = dict[Year, Annotated[float, Field(ge=0, le=2)]]
Spread = Annotated[float, Field(ge=0, le=0.9)]

FACTOR_SETS = ("north-america", "germany", "nordics", "switzerland", "india")


def _factor_set(name: str) -> str:
    folded = re.sub("[ _]", "-", name.strip().casefold()).removeprefix("the-")
    if (folded := "nordics" if folded == "nordic" else folded) not in FACTOR_SETS:
        raise ValueError(f"'{name}' is no shipped set of factors. {nearest_hint(folded, FACTOR_SETS)}")
    return folded


FactorSetName = Annotated[str, AfterValidator(_factor_set)]


class EndOfLife(StrictModel):
    """The shares of a material that take each route after demolition. `crushed` is any recycling."""

    landfill: Share = 0
    burnt: Share = 0
    crushed: Share = 0
    reused: Share = 0

    @model_validator(mode="after")
    def _whole(self) -> "EndOfLife":
        if abs((total := sum(share for _, share in self)) - 1) > 1e-6:
            raise ValueError(f"the shares of {', '.join(ROUTES)} add up to {total:g}. Make them add up to 1.")
        return self


class Regions(StrictModel):
    """The world region whose emission factor is used for each structural material."""

    concrete: str | None = None
    steel: str | None = None
    timber: str | None = None


def _for_concrete_and_steel(region: Any) -> Any:
    """One name leaves timber alone, since De Wolf's factors for it are ten times those of declarations."""
    return dict.fromkeys(("concrete", "steel"), region) if isinstance(region, str) else region


class Embodied(StrictModel):
    """`[embodied]`: how materials are counted.

    The keys of `end_of_life` and `transport_km` are materials or their categories.
    """

    materials: File = None  # a table that adds materials, or overrides the library's
    region: Annotated[Regions, BeforeValidator(_for_concrete_and_steel)] = Regions()
    cement_replacement: float = Field(default=0, ge=0, le=0.8)
    renewals: Literal["whole", "fractional"] = "whole"
    study_period_years: int | None = Field(default=None, ge=1, le=1000)  # the longest horizon, if left out
    production_technology: Technology = Field(default_factory=dict)  # the share that remains, by year
    transport_technology: Technology = Field(default_factory=dict)
    end_of_life: dict[str, EndOfLife] = Field(default_factory=dict)
    transport_km: dict[str, dict[str, Distance]] = Field(default_factory=dict)
    factors: FactorSetName | None = None  # the place's, if left out and the library asks for that
    refrigerant: RefrigerantName | None = None  # in the plant that the study installs
    maintenance_kgco2e_m2: float | None = Field(default=None, ge=0, le=50)  # B2, a year; else the library's
    repair_kgco2e_m2: float | None = Field(default=None, ge=0, le=50)  # B3

    @model_validator(mode="after")
    def _consistent(self) -> "Embodied":
        if self.cement_replacement and self.region.concrete is None:
            raise ValueError('cement_replacement needs the cement of a region. Add one: region = "World".')
        if self.study_period_years and self.renewals == "whole":
            raise ValueError(
                'study_period_years has no effect on whole renewals. Add renewals = "fractional".'
            )
        return self


class ModuleTable(StrictModel):
    """`[modules]`: the period and the area of the report's table of module by element."""

    period_years: int | None = Field(default=None, ge=1)  # one of the horizons; the longest, if left out
    area: Literal["gross", "net"] = "gross"
    net_share: float = Field(default=0.85, ge=0.3, le=1)  # of the gross floor area; assumed


class TakeoffOptions(StrictModel):
    """`[[takeoff]]`: a design's own quantities, for one building or for each m² of an archetype."""

    folder: str | Path
    building: str | None = None
    archetype: str | None = None
    alternative: str | None = None
    floor_area_m2: float | None = Field(None, gt=0)
    elements: tuple[Element, ...] = ()  # only these, and each of them whole

    @model_validator(mode="after")
    def _one_taker(self) -> "TakeoffOptions":
        if (self.building is None) == (self.archetype is None):
            raise ValueError("a take-off is for a `building` or for an `archetype`. Name one of the two.")
        return self


class Uncertainty(StrictModel):
    """`[uncertainty]`: the Monte Carlo draws. Each spread is the assumed half width of a triangle about 1."""

    draws: int = Field(default=2000, ge=0, le=MAX_DRAWS)
    seed: int = Field(default=0, ge=0)
    factor: Spread = 0.3  # of a material that has no range of its own
    quantity: Spread = 0.3  # of each material, in all buildings together
    life: Spread = 0.3  # of how much is renewed
    processes: Spread = 0.5  # transport, site work, disposal, carbonation and leaks
    grid: Spread = 0.25
    energy: Spread = 0.25
    fuels: Spread = 0.1  # the factors of fossil fuels; fuels.toml says which carrier takes which key
    networks: Spread = 0.4  # those of district heat and cooling, and of biomass
    grid_path: Spread = 0.5  # how far the grid may have left its path after 30 years
    land: Spread = 0.8  # the carbon that land loses, and that trees take up
    travel: Spread = 0.35  # how far residents travel, and what a km emits; twice that where km are assumed
    measures: Spread = 0.4  # of the energy that an action changes
    prices: Spread = 0.3
    # Multiples of the shipped errors of single buildings: see `building_errors`.
    buildings: float = Field(default=1, ge=0, le=2)
    guesses: float = Field(default=1, ge=0, le=2)
    structures: float = Field(default=1, ge=0, le=2)

    @model_validator(mode="before")
    @classmethod
    def _as_grid_and_energy_say(cls, keys: Any) -> Any:
        """A given `grid` is all that is uncertain of the grid. At 0, some keys turn off their kin too."""
        if not isinstance(keys, dict):
            return keys
        off = ["grid_path"] * ("grid" in keys) + ["fuels", "networks"] * (keys.get("grid") == 0)
        off += ["measures", "buildings", "guesses"] * (keys.get("energy") == 0)
        off += ["structures"] * (0 in (keys.get("quantity"), keys.get("buildings")))
        return dict.fromkeys(off, 0) | keys

    @field_validator("draws")
    @classmethod
    def _enough(cls, draws: int) -> int:
        if 0 < draws < 200:
            raise ValueError(
                f"{draws} draws are too few for a 95% interval. Give 200 or more, or 0 for none."
            )
        return draws
