"""The options that `optimise` may choose, and its limits. `run` ignores both."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from urbancarbon.study.action_base import Where, Year
from urbancarbon.study.actions import Action
from urbancarbon.study.by_year import ByYear
from urbancarbon.study.networks import Network
from urbancarbon.study.new_buildings import Build
from urbancarbon.study.parameters import StrictModel
from urbancarbon.study.policies import Policy

Payer = Literal["society", "households"]


def _tonnes_or_a_percentage(target: Any) -> Any:
    found = re.fullmatch(r"(\d+\.?\d*(?:e[+-]?\d+)?) ?(%?)", str(target).strip())
    if target is not None and not (found and (not found[2] or float(found[1]) <= 100)):
        raise ValueError('give the tonnes to save, such as 500, or a percentage, such as "40%".')
    return found and (f"{found[1]}%" if found[2] else float(found[1]))


# Tonnes saved, or a percentage such as "40%".
CarbonTarget = Annotated[float | str | None, BeforeValidator(_tonnes_or_a_percentage)]


class Option(StrictModel):
    """`[[option]]`: a package of works, and the years in which a building may get it."""

    name: str = Field(min_length=1)
    description: str = ""
    years: tuple[Year, ...] = ()
    action: tuple[Action, ...] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _with_where_in_its_actions(cls, keys: Any) -> Any:
        has_where = isinstance(keys, Mapping) and "where" in keys
        if not (has_where and isinstance(keys.get("action"), list | tuple)):
            return keys
        actions = [
            {"where": keys["where"], **action} if isinstance(action, Mapping) else action
            for action in keys["action"]
        ]
        return {key: keys[key] for key in keys if key != "where"} | {"action": actions}

    @field_validator("years", mode="before")
    @classmethod
    def _as_a_list(cls, years: Any) -> Any:
        if not isinstance(years, Mapping):
            return (years,) if isinstance(years, int) else years
        first, last = years.get("from"), years.get("to")
        if not (
            isinstance(first, int) and isinstance(last, int) and 0 <= last - first < 200 and len(years) == 2
        ):
            raise ValueError("write this as a list, [2027, 2032], or as { from = 2027, to = 2032 }.")
        return tuple(range(first, last + 1))

    @model_validator(mode="after")
    def _is_works_with_no_date(self) -> "Option":
        for action in self.action:
            if isinstance(action, Build | Policy | Network):
                raise ValueError(
                    f"an option is works on one standing building. Move '{action.do}' to the first scenario."
                )
            dates = (action.year, action.years, action.rate, action.years_before_failing)
            if any(date is not None for date in dates) or action.share < 1:
                raise ValueError(
                    "the optimiser chooses the buildings and the year. Take dates, rates and shares off its "
                    "actions, and give the option years = [2027, 2032]."
                )
        return self


class Optimise(StrictModel):
    """`[optimise]`: the aim, and the limits that a plan must keep."""

    budget: float | None = Field(default=None, ge=0)
    target: CarbonTarget = None
    least_cost_to: Payer | None = None  # whose net present cost is made least, in place of the investment
    yearly_budget: ByYear | None = None
    homes_a_year: ByYear | None = None
    leave_alone: Where | None = None
    peak_electricity_kw: float | None = Field(default=None, gt=0)  # the district's, after PV
    no_bill_rises: bool = False
    meet_standard: bool | Year = False  # throughout, or up to that year
    time_limit_s: float = Field(default=60, gt=0)
    gap: float = Field(default=0.0001, ge=0, le=0.5)  # how far from the best the plan may be
    draws: int = Field(default=30, ge=0, le=1000)  # in which the plan is made again
