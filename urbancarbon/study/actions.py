"""The actions of a scenario, as a study file writes them."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from urbancarbon.study.action_base import BaseAction, Names, WithParameters
from urbancarbon.study.masterplan import Develop
from urbancarbon.study.networks import Network
from urbancarbon.study.new_buildings import Build, Grow, NewBuilding
from urbancarbon.study.parameters import (
    HABITS_AT_HOME,
    AirChanges,
    Envelope,
    PowerDensity,
    Shading,
    Share,
    Span,
    ThermalBridge,
)
from urbancarbon.study.plant import System
from urbancarbon.study.policies import Code, Grant, Standard
from urbancarbon.vocabulary import Element

Thickness = Annotated[float, Field(ge=0, le=1.5)]


class Retrofit(BaseAction, Envelope):
    """Improve the envelope or the lighting. A number is a limit, unless it is a thickness to add."""

    do: Literal["retrofit"] = "retrofit"
    insulation: str | None = None
    wall: str | None = None
    roof: str | None = None
    floor: str | None = None
    wall_insulation_m: Thickness | None = None
    roof_insulation_m: Thickness | None = None
    floor_insulation_m: Thickness | None = None
    glazing: str | None = None
    frames: Literal["keep", "new"] | None = None  # by default they stay, where new glass meets `window_u`
    infiltration_ach: AirChanges | None = None
    lighting_w_m2: PowerDensity | None = None
    thermal_bridge_w_m2k: ThermalBridge | None = None
    shading: Shading | None = None

    @model_validator(mode="after")
    def _has_a_target(self) -> "Retrofit":
        if not self.given.keys() - {"insulation", "frames"}:
            raise ValueError("this retrofit has no target. Give one, such as wall_u = 0.25.")
        return self


class Operate(WithParameters):
    """Change how a building is used, such as its set points or schedules, with no building work."""

    do: Literal["operate"] = "operate"
    schedules: str | None = None

    @classmethod
    def parameter_names(cls) -> tuple[str, ...]:
        """Return the archetype parameters that can change without building work."""
        return (
            *("heating_setpoint_c", "cooling_setpoint_c", "heating_setback_k", "cooling_setback_k"),
            *("occupants_m2", "lighting_w_m2", "equipment_w_m2", "auxiliary_w_m2", "hot_water_l_m2_h"),
            *("hot_water_c", "ventilation_l_s_m2", "economizer", "cooled_share"),
            *("open_windows_ach", "reheat_w_m2", *HABITS_AT_HOME),
        )

    @model_validator(mode="after")
    def _changes_something(self) -> "Operate":
        if not self.given:
            raise ValueError(
                "this changes nothing. Give `schedules`, or a set point: heating_setpoint_c = 19."
            )
        return self


class Substitute(BaseAction):
    """Use one material in place of others."""

    do: Literal["substitute"] = "substitute"
    old: Names = Field(alias="from", min_length=1)
    new: str = Field(alias="to")
    element: Element | None = None
    thickness_m: float | None = Field(default=None, gt=0, le=2)


class Restructure(BaseAction):
    """Change the structural system, its span or its quantities."""

    do: Literal["structure"] = "structure"
    system: str | None = None
    span_m: Span | None = None
    factor: float = Field(default=1, ge=0.2, le=3)

    @model_validator(mode="after")
    def _changes_something(self) -> "Restructure":
        if self.system is None and self.span_m is None and "factor" not in self.model_fields_set:
            raise ValueError('this changes nothing. Give a system, such as "timber", a span_m or a factor.')
        return self


class AddPv(BaseAction):
    """Put PV panels on the roof. What is left out is as the library has it."""

    do: Literal["pv"] = "pv"
    coverage: Share | None = None
    efficiency: float | None = Field(default=None, gt=0, le=0.5)
    tilt_deg: float | None = Field(default=None, ge=0, le=90)
    # Clockwise from north; the equator if left out.
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)


class AddBattery(BaseAction):
    """Store the PV's surplus for later hours. Its size is 1 kWh for each kW of PV, unless one is given."""

    do: Literal["battery"] = "battery"
    capacity_kwh: float | None = Field(default=None, gt=0, le=1e6)
    kwh_per_dwelling: float | None = Field(default=None, gt=0, le=200)
    kwh_per_kw_pv: float | None = Field(default=None, gt=0, le=50)
    hours: float = Field(2, ge=0.25, le=24)  # to fill or empty it at full power
    round_trip_efficiency: float = Field(0.9, ge=0.3, le=1)

    @model_validator(mode="after")
    def _one_size(self) -> "AddBattery":
        if sum(map(bool, (self.capacity_kwh, self.kwh_per_dwelling, self.kwh_per_kw_pv))) > 1:
            raise ValueError("give one of capacity_kwh, kwh_per_dwelling and kwh_per_kw_pv.")
        return self


class Demolish(BaseAction):
    """Take a building down, and leave its plot empty."""

    is_works = False
    do: Literal["demolish"] = "demolish"


class Rebuild(NewBuilding):
    """Demolish a building, and put up a new one on its footprint."""

    do: Literal["rebuild"] = "rebuild"


class Extend(NewBuilding):
    """Add storeys on a building's highest roof. The other keys describe those storeys."""

    do: Literal["extend"] = "extend"
    storeys_added: int = Field(ge=1, le=20)
    # Times the foundations that as much new floor would need.
    strengthening: float = Field(default=1, ge=0, le=5)

    @model_validator(mode="after")
    def _no_other_size(self) -> "Extend":
        unfit = {"storeys", "height_m", "changes", "ground_floor", "basements"}
        for key in sorted(unfit & self.model_fields_set):
            raise ValueError(
                f"an extension takes no '{key}'. Give storeys_added, and any `dwellings` in them."
            )
        return self


# What a building keeps through a conversion, besides its layers.
FABRIC_KEYS = (
    *("window_ratio", "shading", "thermal_bridge_w_m2k", "roof_pitch_deg", "loft", "infiltration_ach"),
    *("usable_roof", "span_m", "basements", "parking_m2_m2", "demolition_kgco2e_m2", "terrain"),
    "ground_floor",
)


class Convert(NewBuilding):
    """Give a building another use, with a new interior and new services in its old shell."""

    do: Literal["convert"] = "convert"

    @model_validator(mode="after")
    def _keeps_its_shell(self) -> "Convert":
        if not (self.use or self.archetype):
            raise ValueError('a conversion needs the new `use`, such as "apartments".')
        unfit = {"structure", "storeys", "height_m", "changes", *FABRIC_KEYS} - Retrofit.model_fields.keys()
        for key in sorted(unfit & self.model_fields_set):
            raise ValueError(f"a conversion keeps the building's shell, so it takes no '{key}'.")
        return self


DesignAction = Retrofit | System | Operate | Substitute | Restructure | AddPv  # those that change a design
_PlotAction = Rebuild | Demolish | Build | Grow | Develop | Extend | Convert
Action = Annotated[
    DesignAction | AddBattery | Network | _PlotAction | Code | Standard | Grant, Field(discriminator="do")
]
# By kind of action, its keys that may name a file.
FILE_KEYS = {"build": ("footprints", "streets"), "develop": ("boundary",), "network": ("existing_pipes",)}
