"""The `network` action, as a study file writes it."""

import itertools
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from urbancarbon.study.action_base import BaseAction, Year
from urbancarbon.study.by_year import ByYear
from urbancarbon.study.parameters import File, Share, StrictModel
from urbancarbon.vocabulary import BURNT_FUELS, Carrier

SourceKind = Literal[
    "heat pump", "water heat pump", "ground heat pump", "waste heat",
    "boiler", "biomass boiler", "electric boiler", "chp", "bought heat",
]  # fmt: skip
HEAT_PUMPS = ("heat pump", "water heat pump", "ground heat pump", "waste heat")
NetworkFlow = Annotated[float, Field(ge=40, le=120)]
_SYNONYMS = {"air heat pump": "heat pump", "gas boiler": "boiler"}
_OWN_FUELS = {"biomass boiler": "biomass", "bought heat": "district_heat", "boiler": "gas", "chp": "gas"}
_ONLY_FOR = {
    "fuel": ("boiler", "chp"),
    "source_c": ("water heat pump", "ground heat pump", "waste heat"),
    "price": ("waste heat", "bought heat"),
    "allocation": ("chp",),
}
LEAST_SPREAD_K = 5


def _any_spelling(kind: Any) -> Any:
    words = kind.replace("_", " ").casefold() if isinstance(kind, str) else None
    return kind if words is None else _SYNONYMS.get(words, words)


def _in_degrees(point: tuple[float, ...]) -> tuple[float, ...]:
    if len(point) != 2 or not (abs(point[0]) <= 180 and abs(point[1]) <= 90):
        raise ValueError("give the longitude and then the latitude, in degrees, such as [4.36, 52.07].")
    return point


LongitudeLatitude = Annotated[tuple[float, ...], AfterValidator(_in_degrees)]


class Source(StrictModel):
    """One source of a network's heat."""

    kind: Annotated[SourceKind, BeforeValidator(_any_spelling)]
    share_of_peak: float | None = Field(default=None, gt=0, le=1)
    capacity_kw: float | None = Field(default=None, gt=0)  # the most that it can give
    fuel: Carrier | None = None
    efficiency: float | None = Field(default=None, ge=0.2, le=15)  # heat for a kWh bought, in every hour
    source_c: float | None = Field(default=None, ge=-5, le=400)
    price: float | None = Field(default=None, ge=0)  # for each kWh of waste heat or bought heat
    allocation: Literal["exergy", "energy", "credit"] = "exergy"
    is_standing: bool = False  # it is there already, so only its renewals are counted

    @property
    def carrier(self) -> Carrier:
        """The energy that it buys."""
        return self.fuel or _OWN_FUELS.get(self.kind, "electricity")

    @model_validator(mode="after")
    def _is_coherent(self) -> "Source":
        for key, kinds in _ONLY_FOR.items():
            if key in self.model_fields_set and self.kind not in kinds:
                raise ValueError(f"`{key}` is for {' or '.join(kinds)}. Take it off this {self.kind}.")
        if self.fuel not in (None, *BURNT_FUELS, *["electricity"] * (self.kind == "boiler")):
            raise ValueError(f'a {self.kind} does not run on {self.fuel}. Give a fuel such as "gas".')
        if self.kind not in HEAT_PUMPS and (self.efficiency or 0) > 1:
            raise ValueError(
                f"only a heat pump has an efficiency above 1. Give a share, by the gross heating value, "
                f"such as {0.45 if self.kind == 'chp' else 0.9}."
            )
        return self


def _can_meet_the_peak(sources: tuple[Source, ...]) -> tuple[Source, ...]:
    for source in sources[:-1]:
        if not (source.share_of_peak or source.capacity_kw):
            raise ValueError(
                f"the {source.kind} would meet all the load, as only the last source meets the rest. "
                "Give it a share_of_peak or a capacity_kw."
            )
    shares = [source.share_of_peak or 1 for source in sources]
    if sum(shares) < 1 - 1e-9:
        raise ValueError(
            f"these sources can meet only {sum(shares):.0%} of the peak. Take share_of_peak off the last, "
            'or add one such as { kind = "boiler" }.'
        )
    return sources


Sources = Annotated[tuple[Source, ...], Field(min_length=1), AfterValidator(_can_meet_the_peak)]
USUAL_SOURCES = (Source(kind="heat pump", share_of_peak=0.5), Source(kind="boiler"))


class Network(BaseAction):
    """Lay a heat network along the streets, and connect buildings to it."""

    is_works = False
    do: Literal["network"] = "network"
    name: str = Field("Network", min_length=1)
    plant: LongitudeLatitude | None = None  # the middle of the load, if left out
    flow_temperature_c: NetworkFlow = 70
    return_temperature_c: float | None = Field(default=None, ge=15, le=90)
    take_up: Share | Annotated[dict[Year, Share], Field(min_length=1)] | None = None
    sources: Sources = USUAL_SOURCES
    store_hours: float = Field(2, ge=0, le=2000)  # of the peak load
    existing_pipes: File = None
    tariff: ByYear | None = None  # for each kWh, as it is paid. If left out, it covers the costs
    standing_charge: float = Field(0, ge=0)  # a year, for each customer
    order: Literal["oldest", "worst", "random"] = "random"

    @property
    def return_c(self) -> float:
        """The water's temperature on its way back. Assumed: 40 °C at a flow of 70, and 1 K for 3 K."""
        return self.return_temperature_c or 25 + (self.flow_temperature_c - 25) / 3

    def first_year(self, start_year: int) -> int:
        """Return the year in which the network opens: by default, the first of `take_up`."""
        dated = max(min(self.take_up), start_year) if isinstance(self.take_up, dict) else start_year
        return super().first_year(dated)

    @model_validator(mode="before")
    @classmethod
    def _take_up_as_shares(cls, keys: Any) -> Any:
        take_up = keys.get("take_up") if isinstance(keys, dict) else None
        for share in take_up.values() if isinstance(take_up, dict) else [take_up]:
            if isinstance(share, int | float) and not 0 <= share <= 1:
                raise ValueError(f"take_up is a share from 0 to 1, such as 0.8, and not {share:g}.")
        return keys

    @model_validator(mode="after")
    def _is_coherent(self) -> "Network":
        if self.return_c > self.flow_temperature_c - LEAST_SPREAD_K:
            raise ValueError(f"return_temperature_c must lie {LEAST_SPREAD_K} K or more below the flow's.")
        if self.years_before_failing is not None:
            raise ValueError("a network is laid at one time. Give it a `year`.")
        if self.take_up is not None and (self.years or self.rate or self.share < 1):
            raise ValueError("`take_up` takes the place of `years`, `rate` and `share`. Keep one of them.")
        table = self.take_up if isinstance(self.take_up, dict) else {}
        for (_, before), (year, share) in itertools.pairwise(sorted(table.items())):
            if share < before:
                raise ValueError(
                    f"take_up falls in {year}. To take buildings off, give them a `system` action."
                )
        return self


class TrialNetwork(Network):
    """Connect buildings to a network that is not laid, so that their accounts have only their own works."""
