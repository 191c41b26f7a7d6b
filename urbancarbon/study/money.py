"""`[money]`: a study's prices. All are in one currency, at constant prices."""

from typing import Annotated, Literal

from pydantic import Field

from urbancarbon.study.by_year import ByYear, table_with
from urbancarbon.study.parameters import Share, StrictModel
from urbancarbon.vocabulary import Carrier

Price = Annotated[float, Field(ge=0)]
Work = Literal[
    "wall", "roof", "floor", "window", "new_building", "demolition", "recladding", "cavity", "loft",
    "conversion", "glass", "gas_connection", "heat_connection", "disconnection", "electricity_upgrade",
    "grid_reinforcement", "trench", "service_trench", "heat_pipe", "heat_billing",
    "road", "footway", "parking", "cable", "water_main", "sewer", "service_lines", "street_lamp", "tree",
]  # fmt: skip
ByUnit = Annotated[dict[Literal["kg", "m2", "m3"], Price], Field(min_length=1), table_with("kg")]


class PriceInParts(StrictModel):
    """A price for each unit, and a `fixed` one for each home, or for each 500 m² that share the works."""

    per_unit: Price = 0
    fixed: Price = 0


class Loan(StrictModel):
    """The terms on which households repay their works."""

    years: int = Field(ge=1, le=100)
    rate: float = Field(ge=0, le=0.3)

    @property
    def yearly_share(self) -> float:
        """The share of a loan that is paid in each of its years, with interest."""
        return self.rate / (1 - (1 + self.rate) ** -self.years) if self.rate else 1 / self.years


class Money(StrictModel):
    """`[money]`: the discount rate, and the prices of energy, materials, equipment and works."""

    currency: str | None = Field(default=None, min_length=1, max_length=12)
    discount_rate: float | None = Field(default=None, ge=0, le=0.3)
    energy: dict[Carrier | Literal["export"], ByYear] = Field(default_factory=dict)  # for each kWh
    materials: dict[str, ByUnit] = Field(default_factory=dict)  # installed; by material or category
    equipment: dict[str, Price | PriceInParts] = Field(default_factory=dict)  # for each of its own unit
    works: dict[Work, Price | PriceInParts] = Field(
        default_factory=dict
    )  # for each m², on top of the materials
    exchange_rate: float | None = Field(default=None, gt=0)  # units of `currency` for a US dollar
    maintenance_share: float = Field(default=0.015, ge=0, le=0.2)  # a year, of plant and PV's price; assumed
    carbon_price: ByYear | None = None  # for each tonne of operational carbon
    social_cost_of_carbon: ByYear | Literal["EPA"] | None = None  # for each tonne of all carbon; else "EPA"
    standing_charges: dict[Carrier, float] = Field(default_factory=dict)  # a year, for each connection
    energy_tax_share: dict[Carrier, Share] = Field(default_factory=dict)  # of its price; else the place's
    vat: float | None = Field(default=None, ge=0, le=0.5)  # on works for homes; else the place's
    fees_share: float = Field(default=0.05, ge=0, le=0.5)  # on shipped prices, for design and advice; assumed
    loan: Loan | None = None


class GridOptions(StrictModel):
    """`[grid]`: the local electricity network, which is reinforced as the district's peak grows."""

    headroom_kw: float = Field(default=0, ge=0)  # what it can take beyond the baseline's peak
    # Assumed: 6 m of aluminium cable at 16 kgCO2e/m, and 3 kg of transformer.
    kgco2e_kw: float = Field(default=110, ge=0, le=10_000)
