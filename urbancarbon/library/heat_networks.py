"""The pipes, materials and plant of heat networks, as `archetypes/heat_networks.toml` has them."""

import functools
from typing import Literal

from urbancarbon.library.folders import read_file
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.parameters import StrictModel


class NetworkItem(StrictModel):
    """A material or a piece of plant. Its carbon and its mass are for each `unit`."""

    unit: Literal["kW", "kWh"] = "kW"  # of plant; a material's is the kg
    kgco2e: float
    kg: float = 1
    life_years: int
    category: str = "equipment"
    source: str


class Catalogue(StrictModel):
    """The contents of `heat_networks.toml`."""

    pipes: tuple[tuple[float, float, float], ...]
    materials: dict[str, NetworkItem]
    plant: dict[str, NetworkItem]


@functools.cache
def catalogue() -> Catalogue:
    """Return the shipped catalogue, which serves every library."""
    return read_file(shipped_folder("archetypes") / "heat_networks.toml", Catalogue)
