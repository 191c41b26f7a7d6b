"""Which buildings the engine should run, so that the emulator can stand in for the others."""

import numpy as np

UNLIKE = 2.0  # in the features' units: a run this far from all simulated ones is simulated itself


class SampleSelection:
    """Chooses buildings for the engine. Each is simulated in every scenario, so its savings are paired."""

    def __init__(self, features: np.ndarray, building: np.ndarray, floor_area_m2: np.ndarray) -> None:
        """Each argument has a row for each run. Buildings count from 0, and their runs lie together."""
        self._features, self._building = features - features.mean(axis=0), building
        self._squares = (self._features**2).sum(axis=1)
        self._weight = np.sqrt(floor_area_m2, dtype=np.float32)
        self._nearest = np.full(len(building), 1e6, np.float32)  # the squared distance to a chosen run
        self.runs_of = np.bincount(building)
        self._first = np.cumsum(self.runs_of) - self.runs_of
        self.chosen = np.zeros(len(self.runs_of), bool)

    @property
    def runs(self) -> int:
        """How many engine runs the chosen buildings take."""
        return int(self.runs_of[self.chosen].sum())

    def add(self, building: int) -> None:
        """Choose a building, with all its runs."""
        rows = slice(self._first[building], self._first[building] + self.runs_of[building])
        squares = self._squares[rows, None] - 2 * self._features[rows] @ self._features.T
        np.minimum(self._nearest, squares.min(axis=0) + self._squares, out=self._nearest)
        self._nearest[rows], self.chosen[building] = -1, True

    def cover(self, runs: int) -> None:
        """Choose all outliers, however many; then the largest and least alike, up to `runs` runs."""
        if not self.chosen.any():
            self.add(self._building[self._squares.argmin()])
        while self._nearest.max() > UNLIKE**2:
            self.add(self._building[self._nearest.argmax()])
        while not self.chosen.all():
            score = np.where(self.chosen[self._building], -1, (np.abs(self._nearest) + 1e-6) * self._weight)
            building = self._building[score.argmax()]
            if self.runs + self.runs_of[building] > runs and self.chosen.sum() >= 2:
                return
            self.add(building)

    def draw_held_out(self, runs: int, random: np.random.Generator) -> np.ndarray:
        """Draw two or more unchosen buildings at random, with at most `runs` runs between them."""
        others = random.permutation(np.flatnonzero(~self.chosen))
        return others[: max(2, int((np.cumsum(self.runs_of[others]) <= runs).sum()))]


def nearest_rows(features: np.ndarray, among: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """Return the nearest of the rows `among` to each run; of its own `kind`, if there is one."""
    features, nearest = features - features.mean(axis=0), np.zeros(len(features), int)
    for first in range(0, len(features), 5000):
        rows = slice(first, first + 5000)
        squares = (features[among] ** 2).sum(axis=1) - 2 * features[rows] @ features[among].T
        nearest[rows] = among[(squares + np.float32(1000) * (kind[rows, None] != kind[among])).argmin(axis=1)]
    return nearest
