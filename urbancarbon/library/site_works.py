"""The materials of streets, and the carbon of land and trees, as `archetypes/site_works.toml` has them."""

import functools

from urbancarbon.library.folders import read_file
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.parameters import StrictModel


class SiteMaterial(StrictModel):
    """A material of site works, with its carbon for each kg."""

    kgco2e: float
    category: str
    source: str


class SiteWorks(StrictModel):
    """One kind of site works. Each layer has its material, its kg for each `unit`, and its life in years."""

    unit: str
    layers: tuple[tuple[str, float, int], ...]
    source: str


class LandLosses(StrictModel):
    """The t of carbon that a hectare of each cover loses: at once, and in each of `soil_years`."""

    soil_years: int
    forest: tuple[float, float]
    grassland: tuple[float, float]
    cropland: tuple[float, float]
    brownfield: tuple[float, float]


class Trees(StrictModel):
    """The kg of carbon that a m² of crown takes up in a year and holds in the end, and how a crown grows."""

    uptake_kg_m2: float
    stock_kg_m2: float
    crown_m2: float
    growing_years: int


class SiteCatalogue(StrictModel):
    """The contents of `site_works.toml`."""

    materials: dict[str, SiteMaterial]
    works: dict[str, SiteWorks]
    land: LandLosses
    trees: Trees


@functools.cache
def site_catalogue() -> SiteCatalogue:
    """Return the shipped catalogue, which serves every library."""
    return read_file(shipped_folder("archetypes") / "site_works.toml", SiteCatalogue)
