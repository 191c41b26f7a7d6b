"""How finely a building is modelled. One builder serves every fidelity; only these numbers differ."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Resolution:
    """The time step, the zoning and the tolerances of geometry with which a model is built."""

    steps_per_hour: int
    zoning: Literal["perimeter", "auto", "storey"]  # sides and a core; by the building; one zone a storey
    outline_tolerance_m: float  # how far a merged facade may lie from the real one
    context_tolerance: float  # the same for a neighbour's wall, as a share of its distance
    smallest_wall_share: float  # of a zone's facade; a smaller wall's area goes to the others
    shade_missed: float  # share of the facades' sky that the neighbours which are left out may block
    sight_points: int  # on each prism's facade
    sight_rays: int  # from each point
    sky_step: float  # storeys share a multiplier while their view of the sky differs by less
    facade_step: float  # and their exposed areas by less than this share
    roof_pieces: int  # for each zone
    shortcuts: bool = False  # the engine's own, which go with one step an hour
    reflections: bool = False
    is_large: bool = False  # whether the building takes so long that a shared run would only slow it

    @property
    def is_packed(self) -> bool:
        """Whether several buildings share an engine run. A finer model would gain little by it."""
        return self.shortcuts and not (self.reflections or self.is_large)


DETAILED = Resolution(
    steps_per_hour=6,
    zoning="perimeter",
    outline_tolerance_m=0,
    context_tolerance=0,
    smallest_wall_share=0,
    shade_missed=0.001,
    sight_points=64,
    sight_rays=48,
    sky_step=0.06,
    facade_step=0.001,
    roof_pieces=6,
)
FAST = Resolution(
    steps_per_hour=1,
    zoning="auto",
    outline_tolerance_m=1.0,
    context_tolerance=0.03,
    smallest_wall_share=0.03,
    shade_missed=0.015,
    sight_points=24,
    sight_rays=20,
    sky_step=0.25,
    facade_step=0.3,
    roof_pieces=1,
    shortcuts=True,
)
# For a second try after the engine has failed: as little geometry as can stand for the building.
SIMPLEST = replace(
    FAST,
    steps_per_hour=4,
    zoning="storey",
    outline_tolerance_m=3.0,
    smallest_wall_share=0.08,
    shade_missed=0.03,
    shortcuts=False,
)


def resolution_of(fidelity: str, reflections: bool) -> Resolution:
    """Return the resolution for a study's fidelity, with or without reflections from neighbours."""
    return replace(DETAILED if fidelity == "detailed" else FAST, reflections=reflections)
