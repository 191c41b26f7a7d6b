"""A study's keys for the world around it: emission factors and weather, now and in each future."""

import os
import re
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field, StrictBool, ValidationError, create_model, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.parameters import StrictModel
from urbancarbon.vocabulary import CARRIERS, Carrier, EndUse

MAX_FACTOR_KGCO2E_KWH = 3  # above any grid or fuel: a larger number is in grams
DEFAULT_FUTURE = "default"


def is_year(key: object) -> bool:
    """Return whether a table's key is a year from 1800 to 2500, as a number or as text."""
    return str(key).isdigit() and 1800 <= int(str(key)) <= 2500


def _check_factor(factor: Any) -> Any:
    if factor is None or isinstance(factor, str | os.PathLike | pd.DataFrame):
        return factor
    by_year = factor if isinstance(factor, dict) else {2000: factor}
    if not by_year or not all(map(is_year, by_year)):
        raise ValueError("a table of factors takes years as its keys: { 2027 = 0.40, 2050 = 0.05 }.")
    for value in by_year.values():
        if isinstance(value, str) and isinstance(factor, dict):
            continue  # a country
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{value!r} is not a number. Give the factor in kgCO2e/kWh, such as 0.40.")
        if not 0 <= value <= MAX_FACTOR_KGCO2E_KWH:
            raise ValueError(
                f"{value} is not between 0 and {MAX_FACTOR_KGCO2E_KWH} kgCO2e/kWh. Divide grams by 1000."
            )
    return {int(year): by_year[year] for year in by_year} if isinstance(factor, dict) else float(factor)


FactorSetting = Annotated[Any, BeforeValidator(_check_factor)]
# True adds upstream emissions to a user's own factors, and False takes them off the shipped ones.
# A table is as True, with the kgCO2e/kWh of some carriers.
Upstream = StrictBool | dict[Carrier, Annotated[float, Field(ge=0, le=1)]] | None


_FACTOR_KEYS: dict[str, Any] = dict.fromkeys(CARRIERS, (FactorSetting, None))
_OneKeyForEachCarrier: Any = create_model("_OneKeyForEachCarrier", __base__=StrictModel, **_FACTOR_KEYS)


class CarrierFactors(_OneKeyForEachCarrier):
    """Each carrier's kgCO2e/kWh: a number, a country, a path, a table by year, or a file."""


class Carbon(CarrierFactors):
    """`[carbon]`: the emission factors, what operational carbon includes, and a carbon budget."""

    exclude_end_uses: tuple[EndUse, ...] = ()
    net_exports: bool = True
    budget_tco2e: float | None = Field(default=None, gt=0)
    budget_basis: Literal["study", "direct"] = "study"
    upstream: Upstream = None
    # True for the shipped factor, or the kgCO2e/m³.
    water: StrictBool | Annotated[float, Field(ge=0, le=20)] = False


def _monthly(low: float, high: float) -> Any:
    return Annotated[
        tuple[Annotated[float, Field(ge=low, le=high)], ...],
        Field(min_length=12, max_length=12),
        BeforeValidator(lambda value: (value,) * 12 if isinstance(value, int | float) else value),
    ]


Shifts: Any = _monthly(-15, 15)
Means: Any = _monthly(-50, 50)
Stretches: Any = _monthly(0.3, 2)


class Morph(StrictModel):
    """How to move a year of weather, month by month. Each key takes twelve numbers, or one for all."""

    base: Any = Field(None, alias="from")
    warmer_k: Shifts | None = None
    mean_c: Means | None = None
    sun_factor: Stretches | None = None

    @model_validator(mode="after")
    def _one_way(self) -> "Morph":
        if self.warmer_k and self.mean_c:
            raise ValueError("give warmer_k or mean_c, not both.")
        if not isinstance(self.base, str | os.PathLike | None):
            raise ValueError("`from` takes a station's name or an EPW file's path, in quotes.")
        return self


def _one_weather(value: Any) -> Any:
    if isinstance(value, str | os.PathLike | Morph):
        return value
    if not isinstance(value, dict):
        raise ValueError("this takes a station's name or an EPW file's path, in quotes.")
    keys = ["from", *list(Morph.model_fields)[1:]]
    for key in value.keys() - {*keys, "base"}:
        raise ValueError(f"unknown key '{key}'. {nearest_hint(str(key), keys)} Or let all keys be years.")
    try:
        return Morph.model_validate(value)
    except ValidationError as error:
        first = error.errors()[0]
        if not first["loc"]:
            raise ValueError(str(first["ctx"]["error"])) from None
        raise ValueError(f"{first['loc'][0]}: {first['msg'].lower()}. Give one number, or twelve.") from None


def _check_weather(value: Any) -> Any:
    if isinstance(value, dict) and value and all(map(is_year, value)):
        return {int(year): _one_weather(value[year]) for year in sorted(value, key=int)}
    return value if value is None else _one_weather(value)


# A station or file, a `Morph`, or a table of either by year.
WeatherChoice = Annotated[Any, BeforeValidator(_check_weather)]


PATHWAYS = ("SSP1-1.9", "SSP1-2.6", "SSP2-4.5", "SSP3-7.0", "SSP5-8.5")
DEFAULT_PATHWAY = "SSP2-4.5"


def pathway_named(text: Any) -> str | None:
    """Return the pathway that a text spells, such as "ssp245"."""
    folded = re.sub(r"[\W_]", "", text).upper() if isinstance(text, str) else ""
    return next((name for name in PATHWAYS if re.sub(r"\W", "", name) == folded), None)


def _check_pathway(text: Any) -> Any:
    if text is True:
        return DEFAULT_PATHWAY
    if text is None or text is False or (name := pathway_named(text)):
        return text and name
    raise ValueError(f"'{text}' is no pathway. Choose from: {', '.join(PATHWAYS)}.")


# None is the default pathway, or in a future the study's; False is none.
Warming = Annotated[Any, BeforeValidator(_check_pathway)]


class Future(StrictModel):
    """`[[future]]`: other weather or emission factors. What it leaves out is as the study has it."""

    name: str = Field(min_length=1)
    description: str = ""
    weather: WeatherChoice = None
    carbon: CarrierFactors = CarrierFactors()
    warming: Warming = None
    weight: float = Field(default=1, ge=0)  # in the mean over futures; with 0, it is only reported

    @model_validator(mode="before")
    @classmethod
    def _a_pathway_as_weather(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and pathway_named(keys.get("weather")):
            return keys | {"weather": None, "warming": keys["weather"]}
        return keys
