"""The energy carriers. Each is one row of `archetypes/fuels.toml`, whose heading explains the keys."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from urbancarbon.shipped import shipped_folder
from urbancarbon.tables.toml import read_toml, validate

Measure = Literal["litre", "kg", "m³"]


class Fuel(BaseModel):
    """All that is known of one energy carrier, wherever it is bought."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str = Field(pattern="^[a-z][a-z0-9_]*$")
    is_burnt: bool
    like: Literal["gas", "biomass", "district_heat"] = "gas"
    kgco2e_kwh: float | None = Field(None, ge=0)
    upstream_kgco2e_kwh: float | None = Field(None, ge=0)
    electricity_kwh_kwh: PositiveFloat | None = None
    source: str
    uncertainty: Literal["grid", "fuels", "networks"]
    price_usd_kwh: PositiveFloat
    words: str = ""
    words_rank: int = 0
    kwh_per: dict[Measure, PositiveFloat] = Field(default_factory=dict)
    gross_over_net: float | None = Field(None, ge=1)
    most_kgco2e_kwh: PositiveFloat = 1.4
    likely_slip: str = "in pounds"

    @model_validator(mode="after")
    def _is_whole(self) -> "Fuel":
        if not self.follows_grid and None in (self.kgco2e_kwh, self.upstream_kgco2e_kwh):
            raise ValueError(
                "it has no emission factor. Add kgco2e_kwh and upstream_kgco2e_kwh, or electricity_kwh_kwh."
            )
        if self.is_burnt and self.gross_over_net is None:
            raise ValueError("a fuel that is burnt has two heating values. Add gross_over_net.")
        return self

    @property
    def label(self) -> str:
        """The carrier's name as a sentence has it, such as "district heat"."""
        return self.name.replace("_", " ")

    @property
    def follows_grid(self) -> bool:
        """Whether the carrier is electricity or is made from it, so that its factor moves with the grid's."""
        return self.name == "electricity" or self.electricity_kwh_kwh is not None


def read_fuels(path: Path) -> dict[str, Fuel]:
    """Read a table of fuels, and refuse a row that lacks a factor or a price."""
    rows = read_toml(path).items()
    return {name: validate(Fuel, {**row, "name": name}, f"{path}: [{name}]") for name, row in rows}


FUELS = read_fuels(shipped_folder("archetypes") / "fuels.toml")
