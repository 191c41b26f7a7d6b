"""Errors that differ from one building to the next, and so average out over a district.

Each is a log-normal factor on a building's carbon, with a mean of 1, and all scenarios share it. A draw for
each building would be too slow for a city, so beyond `GROUPS` buildings they share draws with random signs.
That keeps the variance of any sum, and of any difference between scenarios.
"""

import zlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.study.embodied import Uncertainty

GROUPS = 64
NORMAL_95 = 1.96
SD_OF_TRIANGLE = 6**-0.5  # for each unit of its half width


class ErrorSize(NamedTuple):
    """Standard deviations of the logarithm."""

    each: float  # of each building alone
    common: float = 0  # of all that it concerns together, as when a guess is wrong for a whole district


HEIGHTS, USES, YEARS, FUELS = "guessed heights", "guessed uses", "guessed years", "guessed fuels"
SUPPORTED_HEIGHTS = "heights from floor areas or dwellings"
OF_SIZE = (HEIGHTS, SUPPORTED_HEIGHTS)  # these move a building's materials with its energy
HOMES, OTHERS = "habits and condition of homes", "operation of other buildings"
MEASURES, MATERIALS = "how measures perform", "amount of material in each building"
# All are assumed. docs/validation.md checks the intervals that they give against meters.
SIZES = {
    HOMES: ErrorSize(0.35),
    OTHERS: ErrorSize(0.5),
    HEIGHTS: ErrorSize(0.3, 0.12),
    SUPPORTED_HEIGHTS: ErrorSize(0.15, 0.06),
    USES: ErrorSize(0.35, 0.15),
    YEARS: ErrorSize(0.2, 0.08),
    FUELS: ErrorSize(0.15, 0.05),
}
MEASURES_EACH = 0.4  # one building's measures, and what it lacked of them, beside their common error
# Together 0.335. The Carbon Leadership Forum's 132 buildings of nine kinds (Benke et al. 2025) scatter about
# their kinds' medians by 0.33 in embodied carbon for each m², and by 0.43 in concrete.
# The split is assumed: the buildings of one site share their ground, their code and often their builders.
MATERIALS_SIZE = ErrorSize(0.3, 0.15)


class PlotsCarbon(NamedTuple):
    """Plots × years of one scenario, in the order of the rows of `concerns`."""

    operational_kgco2e: np.ndarray
    embodied_kgco2e: np.ndarray
    changed_kgco2e: np.ndarray  # the part of the operational carbon that rests on its actions' performing


class DrawnError(NamedTuple):
    """Years × draws: how far one error moves a scenario's carbon."""

    name: str
    operational_kgco2e: np.ndarray | None
    embodied_kgco2e: np.ndarray | None


def error_sizes(options: Uncertainty) -> dict[str, ErrorSize]:
    """Return the shipped sizes of the errors of a building's energy, as a study scales them."""
    scales = {name: options.buildings if name in (HOMES, OTHERS) else options.guesses for name in SIZES}
    return {name: ErrorSize(*(scale * sd for sd in SIZES[name])) for name, scale in scales.items() if scale}


def materials_size(options: Uncertainty) -> ErrorSize:
    """Return the size of the error of all of a building's materials together, as a study scales it."""
    return ErrorSize(*(options.structures * sd for sd in MATERIALS_SIZE))


def energy_interval(
    kwh: np.ndarray, concerns: Mapping[str, np.ndarray], options: Uncertainty
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the 95% interval of each plot's energy, as 2 × plots; and those of their sum."""
    shares, common = kwh / (kwh.sum() or 1), (options.energy * SD_OF_TRIANGLE) ** 2
    each, of_sum = np.full(len(kwh), common), common
    for name, size in error_sizes(options).items():
        each += concerns[name] * (size.each**2 + size.common**2)
        relative = np.expm1(size.each**2) * (shares**2 @ concerns[name])
        of_sum += np.log1p(relative) + (size.common * (shares @ concerns[name])) ** 2
    ends = np.array([[-NORMAL_95], [NORMAL_95]])
    return kwh * _log_normal(np.sqrt(each), ends), kwh.sum() * _log_normal(np.sqrt(of_sum), ends[:, 0])


class BuildingErrors:
    """The draws of these errors for one site. `concerns` tells, for each error, which plots have it."""

    def __init__(self, concerns: Mapping[str, np.ndarray], options: Uncertainty) -> None:
        sizes = {name: size for name, size in error_sizes(options).items() if concerns[name].any()}
        if options.structures and concerns[MATERIALS].any():
            sizes[MATERIALS] = materials_size(options)
        self._concerns = {name: concerns[name] for name in sizes}
        if options.measures:
            sizes[MEASURES] = ErrorSize(MEASURES_EACH * options.buildings, options.measures * SD_OF_TRIANGLE)
            self._concerns[MEASURES] = np.ones_like(concerns[HOMES])
        self._signs, self._draws = {}, {}
        for name, size in sizes.items():
            random = np.random.default_rng([options.seed, zlib.crc32(name.encode())])
            count = int(self._concerns[name].sum())
            sds = np.array([size.common, *[size.each] * min(count, GROUPS)])[:, None]
            self._draws[name] = _log_normal(sds, random.standard_normal((len(sds), options.draws))) - 1
            self._signs[name] = np.where(np.arange(count) < GROUPS, 1, random.choice([-1, 1], count))

    def drawn(self, plots: PlotsCarbon) -> Iterator[DrawnError]:
        """Yield each error that moves this scenario."""
        for name in self._draws:
            if name == MATERIALS:
                yield DrawnError(name, None, self._moved(name, plots.embodied_kgco2e))
                continue
            amounts = plots.changed_kgco2e if name == MEASURES else plots.operational_kgco2e
            if amounts.any():
                embodied = self._moved(name, plots.embodied_kgco2e) if name in OF_SIZE else None
                yield DrawnError(name, self._moved(name, amounts), embodied)

    def factors(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """Return each error's factor on each plot's carbon, as plots × some of the draws."""
        factors = {}
        for name, concerns in self._concerns.items():
            common, each = self._draws[name][0, draws], self._draws[name][1:, draws]
            own = each[np.arange(concerns.sum()) % GROUPS] * self._signs[name][:, None]
            factors[name] = np.ones((len(concerns), len(draws)))
            factors[name][concerns] = np.maximum(1 + own, 0) * (1 + common)
        return factors

    def _moved(self, name: str, kgco2e: np.ndarray) -> np.ndarray:
        concerned, draws = kgco2e[self._concerns[name]], self._draws[name]
        common, each = draws[0], draws[1:]
        sums = np.zeros((len(each), kgco2e.shape[1]))
        np.add.at(sums, np.arange(len(concerned)) % GROUPS, concerned * self._signs[name][:, None])
        return (sums.T @ each) * (1 + common) + concerned.sum(axis=0)[:, None] * common


def _log_normal(sd: np.ndarray, normal: np.ndarray) -> np.ndarray:
    return np.exp(sd * normal - sd**2 / 2)
