"""`[money]`: a study's prices. All are in one currency, at constant prices."""

from typing import Annotated, Literal

from pydantic import Field

from urbancarbon.study.by_year import ByYear, table_with
from urbancarbon.study.parameters import StrictModel
from urbancarbon.vocabulary import Carrier

Price = Annotated[float, Field(ge=0)]
Work = Literal[
    "wall", "roof", "floor", "window", "new_building", "demolition", "recladding", "cavity", "loft",
    "conversion",
]  # fmt: skip
ByUnit = Annotated[dict[Literal["kg", "m2", "m3"], Price], Field(min_length=1), table_with("kg")]


class Money(StrictModel):
    """`[money]`: the discount rate, and the prices of energy, materials, equipment and works."""

    currency: str | None = Field(default=None, min_length=1, max_length=12)
    discount_rate: float | None = Field(default=None, ge=0, le=0.3)
    energy: dict[Carrier | Literal["export"], ByYear] = Field(default_factory=dict)  # for each kWh
    materials: dict[str, ByUnit] = Field(default_factory=dict)  # installed; by material or category
    equipment: dict[str, Price] = Field(default_factory=dict)  # for each of its own unit
    works: dict[Work, Price] = Field(default_factory=dict)  # for each m², on top of the materials
    exchange_rate: float | None = Field(default=None, gt=0)  # units of `currency` for a US dollar
    maintenance_share: float = Field(default=0.015, ge=0, le=0.2)  # a year, of plant and PV's price; assumed
    carbon_price: ByYear | None = None  # for each tonne of operational carbon
    social_cost_of_carbon: ByYear | Literal["EPA"] | None = None  # for each tonne of all carbon
