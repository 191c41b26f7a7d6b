"""The keys that all actions share: which buildings they reach, and when."""

import re
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.parameters import PARAMETER_NAMES, StrictModel, checked_parameter
from urbancarbon.vocabulary import Carrier

Year = Annotated[int, Field(ge=1800, le=2500)]


def as_tuple(value: Any) -> Any:
    """Read one name as a list of one."""
    return (value,) if isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(as_tuple)]
Carriers = Annotated[tuple[Carrier, ...], BeforeValidator(as_tuple)]
SPATIAL_KEYS = ("within", "touches")  # the keys of `where` that take a polygon
_CHANGE = r"[+-] ?\d+(\.\d+)?"
Change = Annotated[str, Field(pattern=f"^{_CHANGE}$")]


def is_change(value: object) -> bool:
    """Return whether a key's value is a text such as "+2"."""
    return isinstance(value, str) and bool(re.fullmatch(_CHANGE, value))


class YearSpan(StrictModel):
    """The first and last year of a programme, inclusive."""

    first: Year | None = Field(default=None, alias="from")
    last: Year | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> "YearSpan":
        if self.first and self.last and self.first > self.last:
            raise ValueError("`from` is after `to`. Swap them.")
        return self


def _check_conditions(where: dict[str, Any]) -> dict[str, Any]:
    for key, wanted in where.items():
        if key in SPATIAL_KEYS:
            continue
        if isinstance(wanted, dict):
            check_range(key, wanted)
            continue
        values = wanted if isinstance(wanted, list | tuple) else [wanted]
        if not all(isinstance(value, str | int | float) for value in values):
            raise ValueError(f"'{key}' takes a value, a list of values, or a range.")
    return where


def check_range(key: str, wanted: dict[str, Any]) -> None:
    """Refuse a table that is no range with a min or a max."""
    numbers = all(isinstance(limit, int | float) for limit in wanted.values())
    if not wanted or not numbers or set(wanted) - {"min", "max"}:
        raise ValueError(f"the range of '{key}' takes numbers for min and max: {{ max = 1979 }}.")
    if len(wanted) == 2 and wanted["min"] > wanted["max"]:
        raise ValueError(f"the range of '{key}' has its min above its max. Swap them.")


Where = Annotated[dict[str, Any], AfterValidator(_check_conditions)]


class BaseAction(StrictModel):
    """The keys that all actions share: which buildings they apply to, and when."""

    changeable: ClassVar[tuple[str, ...]] = ()  # the keys that may be a change, such as "+2"
    is_works: ClassVar[bool] = True  # whether it can be part of a new building

    where: Where = Field(default_factory=dict)
    year: Year | None = None
    # A programme takes the buildings in `order`, and measures `rate` and `share` `by` their number or area.
    years: YearSpan | None = None
    rate: float | None = Field(default=None, gt=0, le=1)
    share: float = Field(default=1, gt=0, le=1)
    order: Literal["oldest", "worst", "random"] = "oldest"
    by: Literal["buildings", "floor_area"] = "buildings"
    seed: int = Field(default=0, ge=0)
    after: Literal["rebuild"] | None = None  # in place of a date: it is part of each plot's new building
    # In place of a date too: so many years before a building would first fail a standard.
    years_before_failing: int | None = Field(default=None, ge=0, le=30)

    @property
    def given(self) -> dict[str, Any]:
        """The keys that say what is done, without those that say to which buildings or when."""
        common = {"do", *BaseAction.model_fields}
        return {key: value for key, value in self if key not in common and value is not None}

    def first_year(self, start_year: int) -> int:
        """Return the year in which the action begins. `start_year` is the study's, which is the default."""
        return self.year or (self.years and self.years.first) or start_year

    @model_validator(mode="before")
    @classmethod
    def _no_unread_sign(cls, keys: Any) -> Any:
        """Refuse a change, such as heating_setpoint_c = "+1", where it would be read as 1."""
        for key, value in keys.items() if isinstance(keys, dict) else ():
            if is_change(value) and key not in cls.changeable:
                raise ValueError(
                    f'{key} = "{value}" looks like a change. Give the new value itself, without quotes.'
                )
        return keys

    @field_validator("years", mode="before")
    @classmethod
    def _a_table(cls, years: Any) -> Any:
        if not isinstance(years, dict | YearSpan | None):
            raise ValueError(
                "write this as years = { from = 2027, to = 2036 }, or for one year as year = 2027."
            )
        return years

    @model_validator(mode="after")
    def _one_date(self) -> "BaseAction":
        if self.year and self.years:
            raise ValueError("this has both `year` and `years`. Keep one.")
        if self.after and (self.year or self.years or self.rate):
            raise ValueError("`after` takes the place of a date. Keep one of the two.")
        if self.after and not self.is_works:
            raise ValueError("`after` is for works on the new building. Give this action a `year`.")
        if self.years_before_failing is not None and (self.year or self.years or self.rate or self.after):
            raise ValueError("`years_before_failing` takes the place of a date. Keep one of the two.")
        if self.years and not self.years.last and not self.rate:
            raise ValueError("`years` needs an end, as in { from = 2027, to = 2036 }, or a `rate`.")
        return self


class WithParameters(BaseAction):
    """An action that also takes archetype parameters as keys."""

    model_config = ConfigDict(extra="allow")

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """Return the archetype parameters that this kind of action may set."""
        return PARAMETER_NAMES

    @property
    def parameters(self) -> dict[str, Any]:
        """The archetype parameters that it sets, with their checked values."""
        return {key: checked_parameter(key, value) for key, value in (self.model_extra or {}).items()}

    @model_validator(mode="after")
    def _extras_are_parameters(self) -> "WithParameters":
        for key in self.model_extra or {}:
            if key in PARAMETER_NAMES and key not in self.parameter_names():
                raise ValueError(f"'{key}' takes works. Set it with a retrofit or a system action.")
            if key not in self.parameter_names():
                known = [*type(self).model_fields, *self.parameter_names()]
                raise ValueError(f"unknown key '{key}'. {nearest_hint(key, known)}")
        _ = self.parameters
        return self
