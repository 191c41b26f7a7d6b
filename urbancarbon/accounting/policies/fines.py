"""The fines of performance standards, and who fails when.

Real buildings scatter about their modelled energy, and those that use most pay most. So every fine and every
chance here is the mean over that scatter. `Scatters` gives its size, which is zero for a metered building.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from urbancarbon.accounting.draws.building_errors import NORMAL_95
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.policies.standards import Liability, judge
from urbancarbon.accounting.rows import Row

Scatters = Mapping[str, float]  # by building id, the standard deviation of the logarithm of its energy
FAILS_FROM = 0.5  # the odds from which a building whose fuel is not known is said to fail


def yearly_fines(
    liable: Iterable[Liability],
    factors: EmissionFactors,
    years: range,
    scatters: Scatters,
    energy_factor: float = 1,
) -> dict[str, np.ndarray]:
    """The expected fines of each year, and the expected number of buildings that fail some standard."""
    fines = np.zeros(len(years))
    failing: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
    for liability in liable:
        judged = judge(liability, factors, years.start, energy_factor, scatters.get(liability.building_id, 0))
        span = slice(liability.years.start - years.start, liability.years.stop - years.start)
        fines[span] += judged.fines
        odds = failing[liability.building_id]
        odds[span] = np.maximum(odds[span], judged.share_failing)
    return {"fines": fines, "buildings_failing": sum(failing.values(), np.zeros(len(years)))}


def fine_intervals(
    liable: Collection[Liability], factors: EmissionFactors, years: range, scatters: Scatters, energy: Row
) -> dict[str, np.ndarray]:
    """The 95% interval of the fines up to each year. `energy` has the district's kWh and their interval.

    Each end has all energy at that end, and the scatter that the district's own interval leaves over.
    The interval always holds the expected fines, which a rare, large fine can put beyond the upper end.
    """
    low, high = (energy[f"energy_{end}_kwh"] / energy["energy_kwh"] for end in ("low", "high"))
    shared = math.log(high / low) / (2 * NORMAL_95)
    left = {key: math.sqrt(max(scatter**2 - shared**2, 0)) for key, scatter in scatters.items()}
    sums = [
        yearly_fines(liable, factors, years, *case)["fines"].cumsum()
        for case in ((left, low), (scatters, 1), (left, high))
    ]
    return {"fines_low": np.min(sums, axis=0), "fines_high": np.max(sums, axis=0)}


def failing_years(liable: Iterable[Liability], factors: EmissionFactors, start_year: int) -> dict[str, int]:
    """The first year in which each building's modelled use is over a limit, if it ever is."""
    years: dict[str, int] = {}
    for liability in liable:
        fails = np.flatnonzero(judge(liability, factors, start_year).share_failing >= FAILS_FROM)
        if len(fails):
            year = liability.years[fails[0]]
            years[liability.building_id] = min(year, years.get(liability.building_id, year))
    return years


def earliest_failing_years(
    liable: Mapping[tuple[str, str], Iterable[Liability]],
    factors: Mapping[str, EmissionFactors],
    start_year: int,
) -> dict[str, dict[str, int]]:
    """By scenario and building, the earliest year of failing. `liable` is by scenario and future."""
    earliest: dict[str, dict[str, int]] = {}
    for (scenario, future), liabilities in liable.items():
        years = earliest.setdefault(scenario, {})
        for building_id, year in failing_years(liabilities, factors[future], start_year).items():
            years[building_id] = min(year, years.get(building_id, year))
    return earliest


def standard_rows(
    liable: Iterable[Liability], factors: EmissionFactors, start_year: int, scatters: Scatters
) -> Iterator[Row]:
    """A row for each building and each period in which neither it nor its limit changes."""
    for liability in liable:
        modelled, limits = judge(liability, factors, start_year), np.nan_to_num(liability.limits, nan=-1)
        expected = judge(liability, factors, start_year, scatter=scatters.get(liability.building_id, 0))
        edges = [0, *(np.flatnonzero(np.diff(limits)) + 1), len(limits)]
        for first, stop in itertools.pairwise(edges):
            if limits[first] >= 0:
                fails = np.flatnonzero(modelled.share_failing[first:stop] >= FAILS_FROM)
                yield {
                    "building_id": liability.building_id,
                    "standard": liability.standard,
                    "first_year": liability.years[first],
                    "last_year": liability.years[stop - 1],
                    "floor_area_m2": liability.area_m2,
                    "unit": "kgCO2e/m2" if liability.is_carbon else "kWh/m2",
                    "limit": limits[first],
                    "in_first_year": modelled.per_m2[first],
                    "chance_of_failing": min(expected.share_failing[first:stop].max(), 1),
                    "fails_from": liability.years[first + fails[0]] if len(fails) else math.nan,
                    "fines": expected.fines[first:stop].sum(),
                }
