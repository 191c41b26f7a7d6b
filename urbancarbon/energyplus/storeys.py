"""Group the storeys that are alike, so that one of each group is simulated, with a multiplier."""

from typing import NamedTuple

import numpy as np

from urbancarbon.energyplus.physics import Physics
from urbancarbon.energyplus.resolution import Resolution
from urbancarbon.energyplus.shading import ShadingContext
from urbancarbon.site.massing import Prism, Wall

# On a slab like this an upper storey behaves much as the ground floor does, and the two can be one zone for
# about 1% of the loads. With a timber floor, or a third storey, it would cost up to 4%.
HEAVY_SLAB_J_M2K = 100_000


class Storey(NamedTuple):
    """A storey that is simulated, and stands for `multiplier` like ones."""

    prism: Prism
    level: int  # within the prism, from 0
    multiplier: int
    facade_m2: float  # the mean over the storeys that it stands for
    stacked: int = 1  # storeys, from this one up, that share its zones

    @property
    def bottom_m(self) -> float:
        """The height of its floor above the ground."""
        return self.prism.base_m + self.level * self.prism.storey_height_m

    @property
    def top_m(self) -> float:
        """The height of its top above the ground, with the storeys that are stacked on it."""
        return self.bottom_m + self.stacked * self.prism.storey_height_m

    def walls(self, kind: str) -> list[Wall]:
        """Return the prism's walls of one kind, cut to this storey."""
        cut = [
            wall._replace(bottom_m=max(wall.bottom_m, self.bottom_m), top_m=min(wall.top_m, self.top_m))
            for wall in self.prism.walls
            if wall.kind == kind
        ]
        return [wall for wall in cut if wall.top_m - wall.bottom_m > 1e-6]


def representative_storeys(
    index: int, prism: Prism, shading: ShadingContext, physics: Physics, resolution: Resolution
) -> list[Storey]:
    """Return the lowest and the highest storey, and one for each run of like storeys between them."""
    all_storeys = [Storey(prism, level, 1, 0) for level in range(prism.storeys)]
    facade_m2 = np.array([sum(wall.area_m2 for wall in storey.walls("exposed")) for storey in all_storeys])
    heavy = sum(layer.capacity_j_m2k for layer in physics.slab.layers) >= HEAVY_SLAB_J_M2K
    if resolution.zoning == "auto" and prism.storeys == 2 and heavy:
        return [Storey(prism, 0, 1, float(facade_m2.sum()), prism.storeys)]
    if prism.storeys <= 3:
        return [storey._replace(facade_m2=float(facade_m2[storey.level])) for storey in all_storeys]

    sky = np.array([shading.sky_share(index, (storey.bottom_m + storey.top_m) / 2) for storey in all_storeys])
    groups = [[0], [1]]
    for level in range(2, prism.storeys - 1):
        grown = [*groups[-1], level]
        like_facade = np.ptp(facade_m2[grown]) <= resolution.facade_step * facade_m2[grown].max()
        if like_facade and np.ptp(sky[grown]) <= resolution.sky_step:
            groups[-1] = grown
        else:
            groups.append([level])
    groups.append([prism.storeys - 1])

    storeys = []
    for group in groups:
        mean_sky = np.average(sky[group], weights=facade_m2[group] + 1e-9)
        # Among storeys with the same sky, the middle one has the mean wind and air temperature.
        misfit = np.abs(sky[group] - mean_sky) + 0.02 * np.abs(np.linspace(-1, 1, len(group)) + 1e-3)
        storeys.append(Storey(prism, group[int(misfit.argmin())], len(group), float(facade_m2[group].mean())))
    return storeys
