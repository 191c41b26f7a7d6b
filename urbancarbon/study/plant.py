"""The `system` action, whose keys for plant a new building takes too."""

from typing import Literal

from pydantic import Field, model_validator

from urbancarbon.study.action_base import BaseAction, Carriers
from urbancarbon.study.parameters import Efficiency, FlowTemperature, Share
from urbancarbon.study.refrigerants import RefrigerantName
from urbancarbon.vocabulary import Carrier

PLANT_KEYS = (
    *("heating", "heating_fuel", "heating_efficiency", "cooling", "cooling_fuel", "cooling_cop"),
    *("hot_water", "hot_water_fuel", "hot_water_efficiency", "cooking_fuel"),
)


class System(BaseAction):
    """Replace the plant for heating, cooling, hot water or ventilation."""

    do: Literal["system"] = "system"
    heating: str | None = None
    heating_fuel: Carrier | None = None
    heating_efficiency: Efficiency | None = None
    flow_temperature_c: FlowTemperature | None = None
    cooling: str | None = None
    cooling_fuel: Literal["electricity", "district_cooling"] | None = None
    cooling_cop: Efficiency | None = None
    hot_water: str | None = None
    hot_water_fuel: Carrier | None = None
    hot_water_efficiency: Efficiency | None = None
    cooking_fuel: Carrier | None = None
    replaces: Carriers | None = None  # only the plant that runs on these
    heat_recovery: Share | None = None
    ventilation_l_s_m2: float | None = Field(default=None, ge=0, le=20)
    refrigerant: RefrigerantName | None = None  # in the heat pumps and chillers that this action installs
    hybrid_below_c: float | None = Field(None, ge=-25, le=15)  # the old boiler stays, and heats below this
    shared_plant: bool | None = None  # for flats: one plant for all, or a unit each. As before, if left out

    @model_validator(mode="after")
    def _changes_something(self) -> "System":
        if self.hybrid_below_c is not None and not self.heating:
            raise ValueError('hybrid_below_c needs a heat pump. Add heating = "heat pump".')
        if not self.given.keys() - {"replaces", "refrigerant", "shared_plant"}:
            raise ValueError('this changes nothing. Give some plant, such as heating = "heat pump".')
        return self
