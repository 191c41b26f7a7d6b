"""One engine run, described so that it can be sent to a worker."""

from dataclasses import dataclass

from urbancarbon.energyplus.engine import Model
from urbancarbon.energyplus.model import build_model
from urbancarbon.energyplus.physics import Physics
from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.scene import Scene
from urbancarbon.energyplus.zoning import zone_building
from urbancarbon.site.massing import Massing


@dataclass(frozen=True)
class Job:
    """All that a worker needs to build one EnergyPlus model."""

    scene: Scene
    physics: Physics
    resolution: Resolution
    monthly_air_c: tuple[float, ...]

    def model(self) -> Model:
        """Zone the building, and write its EnergyPlus model."""
        zoning = zone_building(self.scene, self.physics, self.resolution)
        return build_model(zoning, self.physics, self.monthly_air_c, self.resolution)


def expected_s(massing: Massing, resolution: Resolution) -> float:
    """Return a rough guess of a run's duration, to order the jobs and to know a hung one."""
    walls = sum(
        min(prism.storeys, 3 + prism.storeys / 15) * (4 + len(prism.walls) ** 0.7) for prism in massing.prisms
    )
    effort = resolution.steps_per_hour * (3 if resolution.zoning == "perimeter" else 1)
    return (0.15 + 0.02 * walls) * effort * (5 if resolution.reflections else 1)
