"""The uncertain inputs of the Monte Carlo draws, after Hart, D'Amico and Pomponi (2021).

Each input is a multiplier whose mean and median are 1, so a figure lies in the middle of its draws. The draws
depend only on the input's name and the seed, so all buildings and scenarios share them, and differences are
paired. `building_errors` has what differs from one building to the next, and so averages out.
"""

import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.lines import Term
from urbancarbon.fuels import FUELS
from urbancarbon.library.schema import Material
from urbancarbon.study.embodied import Uncertainty

DRIFT_YEARS = 30
ON_GRID = tuple(name for name, fuel in FUELS.items() if fuel.follows_grid)
_THINNEST_TAIL = 5  # the largest power in `centred`; with more, a range's far end would hardly be drawn
_PROCESSES = {
    **{"transport": "transport", "formwork": "site work", "site": "site work", "disposal": "disposal"},
    **{"carbonation": "carbonation", "leak": "refrigerant leaks", "upkeep": "upkeep"},
}


class EnergyUncertainty(NamedTuple):
    """An error of the energy that was measured, by a calibration or on a sample.

    `factors` takes a scenario, a future, an end use and a carrier. It gives draws × years, draws × 1 or None.
    """

    name: str
    factors: Callable[[str, str, str, str], np.ndarray | None]


def centred(triangle: np.ndarray, low: float, high: float) -> np.ndarray:
    """Turn draws of a triangle from -1 to 1 into multipliers from `low` to `high`, with mean and median 1.

    An even range stays a triangle. In an uneven one each side keeps half of the draws, and is raised to the
    power at which both lie equally far from 1 on average: the mean of |t|^p is 2 / ((p + 1)(p + 2)).
    Where 1 is at or very near an end of the range, only the median is 1.
    """
    widths = np.array([1 - low, high - 1])
    distance = min(widths.mean() / 3, widths.min() / 2)
    powers = np.minimum((np.sqrt(1 + 8 * widths / max(distance, 1e-12)) - 3) / 2, _THINNEST_TAIL)
    side = (triangle > 0).astype(int)
    return 1 + np.sign(triangle) * widths[side] * np.abs(triangle) ** np.maximum(powers[side], 0)


def drifted_shares(year_count: int) -> np.ndarray:
    """Return for each year of a study the share of the grid's drift that has come about by then."""
    return np.minimum(np.arange(year_count) / DRIFT_YEARS, 1)


def follows_grid(term: Term) -> bool:
    """Say whether a term's factor drifts with the grid's."""
    return term.stage == "energy" and term.item in ON_GRID


class Multipliers:
    """The draws of each uncertain input. `drawn` has those that were asked for, by name."""

    def __init__(
        self, options: Uncertainty, materials: Mapping[str, Material], replaces: Mapping[str, str]
    ) -> None:
        """`replaces` has, for a material that is used in place of another, that other."""
        self.drawn: dict[str, np.ndarray] = {}
        self.count = options.draws
        self._options, self._materials, self._replaces = options, materials, replaces

    def of_term(self, term: Term) -> np.ndarray:
        """Return the multiplier on a term. A drawn life changes how much is renewed, and not in which years.

        The ledger renews a part after exactly its life. Drawn years would bring forward half of the renewals
        that fall due just after a horizon, and the draws would lie above the figure.
        """
        factors, spread = self._of_stage(term.stage, term.end_use, term.item), self._options.life
        if term.module != "B4" or term.stage == "elsewhere" or not spread:
            return factors
        if (name := f"life: {term.item}") not in self.drawn:
            self.drawn[name] = 1 / (1 + spread * self._triangle(name))
        return factors / self.drawn[name]

    def _of_stage(self, stage: str, part: str, item: str) -> np.ndarray:
        options = self._options
        if stage == "energy":
            factor = self.of_carrier(item)
            return factor if part.startswith("pv_") else factor * self.energy_use()
        if stage == "land":
            return self.within("trees" if item == "trees" else "land", options.land)
        if stage == "elsewhere":
            return self._factor(item)
        if stage in ("site", "leak", "upkeep"):
            return self.within(_PROCESSES[stage], options.processes)
        quantity = self.within(f"quantity: {self._replaces.get(item, item)}", options.quantity)
        if stage in _PROCESSES:
            return quantity * self.within(_PROCESSES[stage], options.processes)
        return quantity * self._factor(item)

    def energy_use(self) -> np.ndarray:
        """Return the multiplier that all buildings' energy has in common."""
        return self.within("energy use", self._options.energy)

    def price(self, name: str) -> np.ndarray:
        """Return the multiplier on the price of a carrier, or of all works."""
        return self.within(f"price: {name}", self._options.prices)

    def grid_path(self, year_count: int) -> np.ndarray:
        """Return, as years × draws, the multiplier by which the grid's factor drifts from its path."""
        drift = self.within("grid path", self._options.grid_path) - 1
        return 1 + drifted_shares(year_count)[:, None] * drift

    def of_carrier(self, item: str) -> np.ndarray:
        """Return the multiplier on a carrier's emission factor."""
        options = self._options
        if item == "electricity":
            return self.within("grid", options.grid)
        # Homes elsewhere have a mix of carriers, whose errors partly cancel.
        usual = options.networks * (item != "homes elsewhere")
        own = self.within(
            f"factor: {item}", getattr(options, FUELS[item].uncertainty) if item in FUELS else usual
        )
        return own * self.of_carrier("electricity") if item in ON_GRID else own

    def _factor(self, name: str) -> np.ndarray:
        material = self._materials.get(name)
        if material is None or material.a1a3_high_kgco2e_kg is None or not material.a1a3_kgco2e_kg:
            return self.within(f"factor: {name}", self._options.factor)
        ends = np.array([material.a1a3_low_kgco2e_kg, material.a1a3_high_kgco2e_kg]) / material.a1a3_kgco2e_kg
        return self._between(f"factor: {name}", *ends)

    def within(self, name: str, spread: float) -> np.ndarray:
        """Return the multiplier of that name, from a triangle of this half width."""
        return self._between(name, 1 - spread, 1 + spread)

    def _between(self, name: str, low: float, high: float) -> np.ndarray:
        if low == high:
            return np.ones(self.count)
        if name not in self.drawn:
            self.drawn[name] = centred(self._triangle(name), low, high)
        return self.drawn[name]

    def _triangle(self, name: str) -> np.ndarray:
        random = np.random.default_rng([self._options.seed, zlib.crc32(name.encode())])
        return random.triangular(-1, 0, 1, self.count)
