"""`[heat_plan]`: the choices that `heat-plan` has. `run` ignores it."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, model_validator

from urbancarbon.study.action_base import Where, Year, as_tuple
from urbancarbon.study.networks import USUAL_SOURCES, LongitudeLatitude, NetworkFlow, Source, Sources
from urbancarbon.study.options import CarbonTarget
from urbancarbon.study.parameters import StrictModel

Heating = Literal["as it is", "heat pump", "hybrid heat pump", "network"]
UValue = Annotated[float, Field(ge=0.05, le=6)]


class PlantSite(StrictModel):
    """`[[heat_plan.site]]`: a place where an energy centre could stand, with its sources."""

    name: str = Field(min_length=1)
    plant: LongitudeLatitude
    sources: Sources | None = None  # the plan's, if left out


class HeatPlan(StrictModel):
    """`[heat_plan]`: the aim of a heat plan, and what it may choose from."""

    target: CarbonTarget = None
    year: Year | None = None  # of all works; the study's first, if left out
    heating: Annotated[tuple[Heating, ...], BeforeValidator(as_tuple)] = Field(
        get_args(Heating), min_length=1
    )
    insulate: bool = True  # whether each may come with insulation, to these U-values; they are assumed
    wall_u: UValue = 0.3
    roof_u: UValue = 0.18
    flow_temperature_c: NetworkFlow = 70
    sources: Sources = USUAL_SOURCES
    site: tuple[PlantSite, ...] = ()
    leave_alone: Where | None = None
    time_limit_s: float = Field(default=60, gt=0)
    draws: int = Field(default=100, ge=0, le=1000)  # in which the plan is made again, in each future

    @property
    def all_sources(self) -> tuple[Source, ...]:
        """The sources that some site has."""
        of_sites = [source for site in self.site for source in site.sources or self.sources]
        return tuple(of_sites) or self.sources

    @model_validator(mode="after")
    def _is_coherent(self) -> "HeatPlan":
        if set(self.heating) == {"network"}:
            raise ValueError('buildings off a network need heating too. Add one, such as "heat pump".')
        if len({site.name for site in self.site}) < len(self.site):
            raise ValueError("two sites have one name. Rename one.")
        return self
