"""The study's `[calibration]` table, and the inputs that it may move."""

import datetime
from typing import Annotated

from pydantic import AfterValidator, Field, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.fuels import FUELS
from urbancarbon.study.action_base import Where, Year
from urbancarbon.study.parameters import File, StrictModel

USUAL_INPUTS: tuple[str, ...] = (
    *("equipment_w_m2", "lighting_w_m2", "occupants_m2", "hot_water_l_m2_h"),
    *("heating_setpoint_c", "cooling_setpoint_c", "infiltration_ach", "ventilation_l_s_m2"),
    *("wall_u", "roof_u", "window_u", "heating_efficiency", "cooling_cop"),
)
INPUTS: tuple[str, ...] = (*USUAL_INPUTS, "floor_u", "shgc", "hot_water_efficiency", "auxiliary_w_m2")
SET_POINTS = ("heating_setpoint_c", "cooling_setpoint_c")  # these move by kelvins, and the others by a factor
# What people do holds in a new building too. Its fabric and plant are as designed.
HABITS = ("equipment_w_m2", "occupants_m2", "hot_water_l_m2_h", *SET_POINTS)


def _check_input(name: str) -> str:
    if name not in INPUTS:
        raise ValueError(f"'{name}' can't be calibrated. {nearest_hint(name, INPUTS)}")
    return name


Input = Annotated[str, AfterValidator(_check_input)]


class Prior(StrictModel):
    """An input's 90% range before calibration: times the archetype's value, plus it, or absolute."""

    times: tuple[float, float] | None = None
    plus: tuple[float, float] | None = None
    between: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _one_range(self) -> "Prior":
        ranges = [ends for _, ends in self if ends is not None]
        if len(ranges) != 1:
            raise ValueError(
                "a prior is one range: { times = [0.5, 2] }, { plus = [-2, 2] } or { between = [...] }."
            )
        if not ranges[0][0] < ranges[0][1] or (self.plus is None and ranges[0][0] <= 0):
            raise ValueError("a range runs from low to high and, apart from `plus`, lies above 0. Mend it.")
        return self


def _check_prior_kinds(priors: dict[str, Prior]) -> dict[str, Prior]:
    for name, prior in priors.items():
        if (prior.times if name in SET_POINTS else prior.plus) is not None:
            raise ValueError(f"{name} takes `{'plus' if name in SET_POINTS else 'times'}` or `between`.")
    return priors


Priors = Annotated[dict[Input, Prior], AfterValidator(_check_prior_kinds)]


class Period(StrictModel):
    """The first and last day of the meter readings to use."""

    first: datetime.date = Field(alias="from")
    last: datetime.date = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> "Period":
        if self.first > self.last:
            raise ValueError("`from` is after `to`. Swap them.")
        return self


class CalibrationOptions(StrictModel):
    """`[calibration]`: the meter file, how to read it, and which inputs to fit to it."""

    metered: File = None
    columns: dict[str, str] = Field(default_factory=dict)  # a header, and what to read it as; "" for nothing
    ids: dict[str, str] = Field(default_factory=dict)  # a name in the meter file, and its building's id
    unit: str | None = None  # of the readings that name none
    gas_kwh_m3: float = Field(default=FUELS["gas"].kwh_per["m³"], ge=4, le=40)
    year: Year | None = None
    period: Period | None = None
    weather: File = None  # of that period
    where: Where = Field(default_factory=dict)
    parameters: tuple[Input, ...] | None = Field(default=None, min_length=1)
    priors: Priors = Field(default_factory=dict)
    folds: int = Field(default=5, ge=2, le=20)
    seed: int = Field(default=0, ge=0)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs to calibrate: `parameters` or the usual ones, and any that has a prior."""
        return tuple(dict.fromkeys((*(self.parameters or USUAL_INPUTS), *self.priors)))

    @model_validator(mode="after")
    def _one_period(self) -> "CalibrationOptions":
        if self.year and self.period:
            raise ValueError("this has both `year` and `period`. Keep one.")
        return self


class Sampling(StrictModel):
    """`[sampling]`: the errors at which `--sample auto` stops."""

    total_error: float = Field(default=0.01, gt=0, le=0.5)
    saving_error: float = Field(default=0.03, gt=0, le=1)
    median_error: float = Field(default=0.03, gt=0, le=0.5)
    error_of_95_percent: float = Field(default=0.10, gt=0, le=1)
    seed: int = Field(default=0, ge=0)
