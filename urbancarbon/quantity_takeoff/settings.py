"""A take-off's settings: the shipped rates, with the user's laid over them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.action_base import Names
from urbancarbon.study.embodied import Distance
from urbancarbon.study.parameters import Share, StrictModel
from urbancarbon.tables.toml import check_format, read_toml, validate

FORMAT = 1
RATES_FILE = "construction.toml"
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Centres = Annotated[int, Field(ge=0, le=20)]
ElementType = Literal["beam", "column", "slab", "wall", "footing", "other"]


class Manufacture(StrictModel):
    """`[manufacture]`: the rebar and formwork that cast concrete needs, and materials' embodied energy."""

    rebar_kg_m3: dict[ElementType, Annotated[float, Field(ge=0, le=1000)]]
    rebar: str
    formwork: str
    formwork_thickness_m: float = Field(ge=0, le=0.2)
    formwork_uses: float = Field(ge=1)
    formwork_m2_m3: Amount
    energy_mj_kg: dict[str, Amount]


class Vehicle(StrictModel):
    """A vehicle's energy and carbon for each tonne-kilometre."""

    mj_tkm: Amount
    kgco2e_tkm: Amount


class LocalSupply(StrictModel):
    """The vehicle and the distance for a material that comes from nearby."""

    vehicle: str
    distance_km: Distance


class SiteDelivery(StrictModel):
    """`[transport]`: how materials reach the site, and the distances and stops that are compared."""

    distance_km: Distance | None = None
    centres: Centres
    empty_return: Share
    vehicle: str
    compare_distances_km: tuple[Distance, ...] = Field(min_length=1, max_length=6)
    compare_centres: tuple[Centres, ...] = Field(min_length=1)
    local: dict[str, LocalSupply]
    vehicles: dict[str, Vehicle]


class MachineFuel(StrictModel):
    """A site machine's fuel: its use for each horsepower-hour, its density, energy and carbon."""

    kg_hp_h: Positive
    kg_l: Positive
    mj_l: Amount
    kgco2e_l: Amount


class Machine(StrictModel):
    """The engine of a site machine."""

    fuel: str
    power_hp: Amount
    load_factor: Share


class Crane(Machine):
    """`[crane]`: its speeds, and how fast a crew installs what it lifts."""

    slew_rev_min: Positive
    hoist_m_min: Positive
    slew_deg: Amount
    speed_shares: tuple[Positive, Positive]
    safety_factor: Share
    handling_min: Amount
    storey_height_m: Positive
    pallet_kg: Positive
    install_m_h: Positive
    install_pieces_h: dict[ElementType, Positive]


class Pump(Machine):
    """`[pump]`: the concrete pump, and how fast it fills each type of element."""

    rate_m3_h: dict[ElementType, Positive]


class TakeoffSettings(StrictModel):
    """The inputs and rates of one alternative of a take-off. Paths are relative to its file."""

    format: Literal[1]
    name: str = ""
    file: str | None = None
    floor_area_m2: Positive | None = None
    units: Literal["metric", "imperial"] | None = None  # of a schedule's numbers that name none
    library: Names = ("us",)
    materials: str | None = None
    mapping: str | None = None
    manufacture: Manufacture
    transport: SiteDelivery
    fuels: dict[str, MachineFuel]
    crane: Crane
    pump: Pump

    @model_validator(mode="after")
    def _names_are_known(self) -> "TakeoffSettings":
        vehicles = [self.transport.vehicle, *(route.vehicle for route in self.transport.local.values())]
        for kind, names, known in (
            ("vehicle", vehicles, self.transport.vehicles),
            ("fuel", [self.crane.fuel, self.pump.fuel], self.fuels),
        ):
            for name in set(names) - set(known):
                raise ValueError(f"unknown {kind} '{name}'. {nearest_hint(name, known)}")
        return self


def shipped_rates() -> Path:
    """Return the path of the default `construction.toml`."""
    return shipped_folder("archetypes") / RATES_FILE


def shipped_takeoffs() -> dict[str, Path]:
    """Return the file of each example take-off, by name."""
    return {path.stem: path for path in sorted((shipped_folder("scenarios") / "takeoff").glob("*.toml"))}


def read_settings(path: Path) -> dict[str, Any]:
    """Parse a file of rates or alternatives, and check only its format number."""
    data = read_toml(path)
    check_format(data, FORMAT, path)
    return data


def merge_settings(*layers: Mapping[str, Any], source: object) -> TakeoffSettings:
    """Lay settings over the shipped rates, table by table, and validate them. A later layer wins."""

    def merge(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> dict[str, Any]:
        """Merge nested tables, with `upper` winning."""
        both = {
            key: merge(lower[key], value)
            for key, value in upper.items()
            if isinstance(value, dict) and isinstance(lower.get(key), dict)
        }
        return {**lower, **upper, **both}

    data = read_toml(shipped_rates())
    for layer in layers:
        data = merge(data, layer)
    return validate(TakeoffSettings, data, source)
