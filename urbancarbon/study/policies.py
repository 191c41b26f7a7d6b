"""The actions that set rules and pay for works: codes, performance standards and grants."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from urbancarbon.study.action_base import BaseAction, Carriers, Names, WithParameters, as_tuple, check_range
from urbancarbon.study.by_year import ByYear
from urbancarbon.study.parameters import HIGHER_IS_BETTER, LOWER_IS_BETTER, Share, checked_parameter
from urbancarbon.vocabulary import Carrier


class Policy(BaseAction):
    """A rule that holds from some year on, and is no works."""

    is_works = False
    order: Literal["oldest", "worst", "random"] = "random"  # who complies is not known

    @model_validator(mode="after")
    def _is_no_programme(self) -> "Policy":
        if self.years_before_failing is not None:
            raise ValueError("`years_before_failing` is for works. Give this action a `year`.")
        return self


class Code(Policy, WithParameters):
    """A building code, which limits parameters and may ban fuels.

    A number is the worst value allowed; { min = , max = } says which way, and is needed for some.
    """

    do: Literal["code"] = "code"
    preset: str | None = None
    applies_to: Literal["all", "new"] = "all"
    pv_coverage: Share | None = None  # of the usable roof, when it is built or renewed
    ban: Carriers = ()
    instead: str = "heat pump"  # the plant that takes a banned fuel's place
    insulation: str | None = None
    upfront_cap_kgco2e_m2: float | None = Field(None, gt=0)
    meet_cap: bool = False  # by the least change among the next two
    structures: Names | None = None
    substitutes: dict[str, str] | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        """Each limit: (least, greatest) for a numeric parameter, or else the value that is required."""
        return {key: _limits(key, value) for key, value in (self.model_extra or {}).items()}

    @model_validator(mode="after")
    def _from_one_year(self) -> "Code":
        if self.years or self.rate:
            raise ValueError("a code holds from one `year`. For a tighter one later, add a second code.")
        if not (
            self.model_extra or self.ban or self.upfront_cap_kgco2e_m2 or self.preset or self.pv_coverage
        ):
            raise ValueError('this code asks nothing. Give a limit, such as wall_u = 0.2, or ban = ["gas"].')
        if self.meet_cap and not self.upfront_cap_kgco2e_m2:
            raise ValueError("meet_cap needs a cap. Give upfront_cap_kgco2e_m2.")
        if not self.meet_cap and (self.structures is not None or self.substitutes is not None):
            raise ValueError("`structures` and `substitutes` are ways to meet a cap. Add meet_cap = true.")
        for key in {"ground_floor", "roof_pitch_deg", "loft"} & set(self.model_extra or ()):
            raise ValueError(f"'{key}' is part of a building's shape. Set it in a build or rebuild action.")
        for key, value in self.parameters.items():
            if value in self.ban:
                raise ValueError(f"{key} is a fuel that this code bans. Leave out one of the two.")
        if "electricity" in self.ban:
            raise ValueError("electricity can't be banned, as lights and plugs need it.")
        return self


def _limits(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        check_range(key, value)
        if "min" in value and key.endswith("_u"):
            raise ValueError(f"'{key}' takes only a max.")
        low, high = (checked_parameter(key, value[end]) if end in value else None for end in ("min", "max"))
        return low, high
    value = checked_parameter(key, value)
    if isinstance(value, bool | str):
        return value
    if key not in (*LOWER_IS_BETTER, *HIGHER_IS_BETTER):
        raise ValueError(f"say which way '{key}' is limited: {{ min = {value:g} }} or {{ max = {value:g} }}.")
    return (None, value) if key in LOWER_IS_BETTER else (value, None)


def _by_use_and_year(value: Any) -> Any:
    """Read a number, a table by year, or a table of either by use."""
    if not isinstance(value, dict) or all(str(key).isdecimal() for key in value):
        value = {ANY_USE: value}
    return {use: limit if isinstance(limit, dict) else {1800: limit} for use, limit in value.items()}


ANY_USE = "other"
Limits = Annotated[dict[str, ByYear], BeforeValidator(_by_use_and_year)]  # each holds until the next


class Standard(Policy):
    """A building performance standard: a yearly limit on carbon or energy, with a fine for the excess."""

    do: Literal["standard"] = "standard"
    preset: str | None = None
    name: str | None = None
    limit_kgco2e_m2: Limits | None = None
    limit_kwh_m2: Limits | None = None
    fine_per_tco2e: float | None = Field(None, ge=0)
    fine_per_kwh: float | None = Field(None, ge=0)
    min_floor_area_m2: float | None = Field(None, ge=0)
    factors: dict[Carrier, ByYear] = Field(default_factory=dict)  # kgCO2e/kWh, in place of the study's

    @model_validator(mode="after")
    def _one_limit(self) -> "Standard":
        if self.years or self.rate:
            raise ValueError(
                "a standard holds from one `year`. Give later limits by year: { 2030 = 20, 2040 = 10 }."
            )
        if sum(key is not None for key in (self.preset, self.limit_kgco2e_m2, self.limit_kwh_m2)) != 1:
            raise ValueError("a standard takes one of limit_kgco2e_m2, limit_kwh_m2 and preset.")
        if self.limit_kwh_m2 is None and self.fine_per_kwh is not None:
            raise ValueError("a limit on carbon takes fine_per_tco2e, and not fine_per_kwh.")
        if self.limit_kwh_m2 is not None and (self.fine_per_tco2e is not None or self.factors):
            raise ValueError("a limit on energy takes fine_per_kwh, and neither fine_per_tco2e nor factors.")
        return self


Granted = Literal[
    "wall", "roof", "floor", "window", "heating", "cooling", "hot_water", "fittings", "pv", "battery"
]


class Grant(Policy):
    """Public money for the investment of other actions, from `year` on, or in `years`."""

    do: Literal["grant"] = "grant"
    share_of_cost: float = Field(1, gt=0, le=1)
    per_dwelling: float | None = Field(None, gt=0)  # the most, in a year; a building with no home is one
    parts: Annotated[tuple[Granted, ...], BeforeValidator(as_tuple)] = ()  # all, if left out

    @model_validator(mode="after")
    def _has_an_amount(self) -> "Grant":
        if self.rate:
            raise ValueError("a grant has no `rate`. Give that to the works that it pays for.")
        if not {"share_of_cost", "per_dwelling"} & self.model_fields_set:
            raise ValueError("this grant pays nothing. Give share_of_cost, per_dwelling, or both.")
        return self
