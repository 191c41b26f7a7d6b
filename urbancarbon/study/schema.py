"""The study file."""

import datetime
import math
import os
import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.action_base import Year
from urbancarbon.study.actions import Action
from urbancarbon.study.calibration import CalibrationOptions, Sampling
from urbancarbon.study.embodied import Embodied, ModuleTable, TakeoffOptions, Uncertainty
from urbancarbon.study.futures import Carbon, Future, Warming, WeatherChoice
from urbancarbon.study.heat_plan import HeatPlan
from urbancarbon.study.masterplan import FormName, Travel
from urbancarbon.study.money import GridOptions, Money
from urbancarbon.study.new_buildings import Build, Land, Setting
from urbancarbon.study.options import Optimise, Option
from urbancarbon.study.parameters import HABIT_NAMES, File, Habits, StrictModel
from urbancarbon.study.site_options import Columns, SiteOptions
from urbancarbon.study.sweeps import expand_scenarios
from urbancarbon.vocabulary import Condition, Fidelity

FORMAT = 1
MAX_HORIZON_YEARS = 200
MAX_TOTALS = 100_000  # scenarios × futures × horizons
MAX_BUILDING_YEARS = 5_000_000_000  # buildings × scenarios × futures × years


class Scenario(StrictModel):
    """`[[scenario]]`: a named list of dated actions, which may add to those of an earlier scenario."""

    name: str = Field(min_length=1)
    description: str = ""
    extends: str | None = None
    action: tuple[Action, ...] = ()
    # A scenario with a `sweep` is read as one for each point, and the last two say which.
    sweep: None = None
    sweep_of: str | None = None
    point: dict[str, Any] | None = None


class Target(StrictModel):
    """`[[target]]`: how far a year's emissions are to lie below today's."""

    year: Year
    cut_percent: float = Field(ge=0, le=100)
    of: Literal["operational", "total"] = "operational"
    base_tco2e: float | None = Field(default=None, gt=0)  # the baseline's in the first year, if left out
    basis: Literal["study", "direct"] = "study"  # as the study counts, or without upstream emissions

    @field_validator("cut_percent")
    @classmethod
    def _no_share(cls, percent: float) -> float:
        if 0 < percent < 1:
            raise ValueError(f"this is a percentage. Write {100 * percent:g} for {percent:.0%}.")
        return percent


class Elsewhere(StrictModel):
    """`[elsewhere]`: the carbon and cost of a home built off the site, where a scenario houses fewer.

    By default it is like the study's new homes, or like the place's usual one if the study builds none.
    """

    upfront_kgco2e: float | None = Field(default=None, ge=0)
    yearly_kgco2e: float | None = Field(default=None, ge=0)
    price: float | None = Field(default=None, ge=0)
    yearly_cost: float | None = Field(default=None, ge=0)
    # Its streets and its density, the land that it covers, and where it lies.
    form: FormName | None = None
    land: Land | None = None
    setting: Setting | None = None


class Study(StrictModel):
    """A study, with the keys of the study file. Paths in it are relative to the working folder."""

    format: Literal[1] = 1
    name: str = "Study"
    description: str = ""
    footprints: File = None  # needed unless a scenario builds
    context: File = None
    streets: File = None
    weather: WeatherChoice = None
    library: Any = None
    climate_zone: str | None = None
    start_year: Year | None = None  # this year, if left out
    horizons: tuple[Annotated[int, Field(ge=1, le=MAX_HORIZON_YEARS)], ...] = Field((1, 10, 50), min_length=1)
    stock: Literal["existing", "new"] = "existing"
    districts: str | None = None  # the column of the footprints by which totals are given
    renew_structure: bool = False
    fidelity: Fidelity = "fast"
    reflections: bool = False
    site: SiteOptions = SiteOptions()
    columns: Columns = Columns()
    uses: dict[str, str] = Field(default_factory=dict)
    carbon: Carbon = Carbon()
    embodied: Embodied = Embodied()
    takeoff: tuple[TakeoffOptions, ...] = ()
    uncertainty: Uncertainty = Uncertainty()
    money: Money | None = None
    grid: GridOptions = GridOptions()
    elsewhere: Elsewhere | Literal[False] = Elsewhere()
    calibration: CalibrationOptions | None = None
    sampling: Sampling = Sampling()
    future: tuple[Future, ...] = ()
    scenario: tuple[Scenario, ...] = Field((Scenario(name="As it is"),), min_length=1)
    place: str | None = None  # ISO 3166; found from the footprints if left out
    condition: Condition = "today"
    habits: Habits = Habits()
    modules: ModuleTable = ModuleTable()
    warming: Warming = None
    target: tuple[Target, ...] = ()
    option: tuple[Option, ...] = ()
    optimise: Optimise | None = None
    heat_plan: HeatPlan | None = None
    household_size: float | None = Field(default=None, ge=1, le=12)  # the country's, if left out
    travel: Travel | None = None

    @property
    def is_masterplan(self) -> bool:
        """Whether it counts site works, land and travel."""
        away = self.elsewhere and (self.elsewhere.form or self.elsewhere.land or self.elsewhere.setting)
        return bool(self.travel or away) or any(action.has_site for action in self.builds)

    @property
    def builds(self) -> list[Build]:
        """The actions of all its scenarios that put up new buildings."""
        return [action for each in self.scenario for action in each.action if isinstance(action, Build)]

    @model_validator(mode="before")
    @classmethod
    def _with_calendar_years_as_horizons(cls, keys: Any) -> Any:
        """Read a horizon such as 2050 as ending with that year."""
        if not (isinstance(keys, dict) and isinstance(horizons := keys.get("horizons"), list | tuple)):
            return keys
        start = keys.get("start_year") or datetime.date.today().year
        dated = [year for year in horizons if isinstance(year, int) and year >= 1800]
        if not dated or not isinstance(start, int):
            return keys
        if min(dated) < start:
            raise ValueError(f"horizons: {min(dated)} is before the study's first year, {start}.")
        lengths = [year - start + 1 if year in dated else year for year in horizons]
        return keys | {"start_year": start, "horizons": lengths}

    @field_validator("scenario", mode="before")
    @classmethod
    def _with_sweeps_expanded(cls, scenarios: Any) -> Any:
        return expand_scenarios(scenarios)

    @field_validator("library")
    @classmethod
    def _libraries(cls, value: Any) -> Any:
        if value is None:
            return None
        names = tuple(value) if isinstance(value, list | tuple) else (value,)
        if not names or not all(isinstance(name, str | os.PathLike) for name in names):
            raise ValueError("this takes a library's name or folder, in quotes, or a list of them.")
        return names

    @field_validator("habits", mode="before")
    @classmethod
    def _on_or_off(cls, habits: Any) -> Any:
        if isinstance(habits, bool):
            return {} if habits else dict.fromkeys(HABIT_NAMES, 0) | {"diversity": False}
        return habits

    @field_validator("elsewhere", mode="plain")
    @classmethod
    def _a_table_or_off(cls, given: Any) -> Elsewhere | Literal[False]:
        return False if given is False else Elsewhere.model_validate({} if given in (None, True) else given)

    @field_validator("condition", mode="before")
    @classmethod
    def _any_spelling(cls, condition: Any) -> Any:
        return re.sub("[_-]", " ", condition).casefold() if isinstance(condition, str) else condition

    @field_validator("horizons")
    @classmethod
    def _ascending(cls, horizons: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(horizons)))

    @field_validator("uses", mode="before")
    @classmethod
    def _codes_as_text(cls, uses: Any) -> Any:
        return {str(code): use for code, use in uses.items()} if isinstance(uses, dict) else uses

    @model_validator(mode="after")
    def _consistent(self) -> "Study":
        if self.footprints is None and not self.builds:
            raise ValueError(
                "`footprints` is missing. Name a file of buildings, or give a scenario a `develop`, `build` "
                "or `grow` action."
            )
        counts = len(self.scenario), max(len(self.future), 1), len(self.horizons)
        if math.prod(counts) > MAX_TOTALS:
            raise ValueError(
                "{:,} scenarios, {:,} futures and {:,} horizons make {:,} totals, and the limit is {:,}. "
                "Give fewer, or split the study.".format(*counts, math.prod(counts), MAX_TOTALS)
            )
        if (self.embodied.study_period_years or MAX_HORIZON_YEARS) < self.horizons[-1]:
            raise ValueError("[embodied] study_period_years is shorter than the longest horizon. Raise it.")
        if (period := self.modules.period_years) not in (None, *self.horizons):
            raise ValueError(f"[modules] period_years is not among the horizons. Add {period} to `horizons`.")
        if len({future.name for future in self.future}) < len(self.future):
            raise ValueError("two futures have one name. Rename one.")
        if self.future and not any(future.weight for future in self.future):
            raise ValueError("every future has a weight of 0, so none can decide. Give one a weight above 0.")
        if len({option.name for option in self.option}) < len(self.option):
            raise ValueError("two options have one name. Rename one.")
        if len({(takeoff.building, takeoff.archetype) for takeoff in self.takeoff}) < len(self.takeoff):
            raise ValueError("two take-offs are for one building or archetype. Keep one.")
        start = self.start_year or datetime.date.today().year
        for target in self.target:
            if not 0 <= target.year - start < self.horizons[-1]:
                raise ValueError(
                    f"the target for {target.year} is outside the study's years. Add that year to `horizons`."
                )
        if not self.money and any(action.do == "grant" for each in self.scenario for action in each.action):
            raise ValueError("a grant needs prices. Add a [money] table; it may be empty.")
        earlier: list[str] = []
        for scenario in self.scenario:
            if scenario.name in earlier:
                raise ValueError(f"two scenarios are named '{scenario.name}'. Rename one.")
            if scenario.extends is not None and any(s.sweep_of == scenario.extends for s in self.scenario):
                raise ValueError(
                    f"scenario '{scenario.name}' extends the sweep '{scenario.extends}', which is many "
                    "scenarios. Extend one without a sweep."
                )
            if scenario.extends is not None and scenario.extends not in earlier:
                raise ValueError(
                    f"scenario '{scenario.name}' extends '{scenario.extends}', which is not a scenario "
                    f"above it. {nearest_hint(scenario.extends, earlier)}"
                )
            earlier.append(scenario.name)
        return self
