"""Charge a scenario for the homes that it lacks, as if they were built somewhere else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.costs import BUILDING_LIFE_YEARS, Cost
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import OPERATIONAL, Line, LineKind, yearly_kgco2e_by_kind
from urbancarbon.accounting.pooled import add_into
from urbancarbon.study.schema import Elsewhere

BUILDING_ID = "(homes elsewhere)"
ITEM = "homes elsewhere"


def new_home_sums(account: PlotAccount, costs: Sequence[Cost]) -> dict[str, np.ndarray]:
    """By year, a plot's new homes with their carbon, costs and, under each carrier's name, energy."""
    years = account.rules.years
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
    for lifespan in account.timeline:
        if not (lifespan.building.is_new and lifespan.first.dwellings):
            continue
        first, stop = (
            lifespan.building.first_year - years.start,
            (lifespan.demolished or years.stop) - years.start,
        )
        sums["built"][first] += lifespan.first.dwellings
        sums["upfront_kgco2e"][first] += account.upfront_kgco2e(lifespan)
        sums["standing"][first:stop] += account.yearly["dwellings"][first:stop]
        for carrier, kwh in account.operational_kwh.items():
            sums[carrier][first:stop] += kwh[first:stop]
        # The first year's other lines are those of what it replaces.
        sums["upkeep_kgco2e"][first + 1 : stop] += account.yearly["embodied_kgco2e"][first + 1 : stop]
        for cost in costs:
            if first <= (index := cost.year - years.start) < stop and cost.item != "demolition":
                sums["price" if (index, cost.kind) == (first, "capital") else "yearly_cost"][index] += (
                    cost.cost
                )
    return dict(sums)


class NewHome:
    """The mean of some new homes in one future, from their `new_home_sums`, with the study's own figures.

    Its methods take `lacking`, the number of such homes in each year, and are linear in it. A home that is
    no longer lacking is credited: it stands, and spares building another.
    """

    def __init__(self, homes: Iterable[Mapping[str, np.ndarray]], years: range, options: Elsewhere) -> None:
        self._years, self._options = years, options
        self._sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
        for sums in homes:
            add_into(self._sums, sums)

    @property
    def upfront_kgco2e(self) -> float:
        """The carbon of building one."""
        return self._each_home("upfront_kgco2e")

    @property
    def price(self) -> float:
        """The cost of building one."""
        return self._each_home("price")

    def lines(self, lacking: np.ndarray, factors: EmissionFactors) -> Iterator[Line]:
        """The ledger lines of the homes that a scenario lacks."""
        given, upfront = self._options.yearly_kgco2e, np.full(len(self._years), self.upfront_kgco2e)
        energy = sum(self._sums[carrier] * factors[carrier].kgco2e_kwh for carrier in sorted(factors))
        upkeep = self._each_year(self._sums["upkeep_kgco2e"], None if given is None else 0.0)
        for module, stage, counts, each_kgco2e, unit in (
            ("A1-A3", "elsewhere", np.diff(lacking, prepend=0), upfront, "dwelling"),
            (OPERATIONAL, "energy", lacking, self._each_year(np.asarray(energy), given), "dwelling-year"),
            ("B4", "elsewhere", lacking, upkeep, "dwelling-year"),
        ):
            kind = LineKind(module, stage, "building", "building", ITEM, unit)
            for year, count, kgco2e in zip(self._years, counts.tolist(), each_kgco2e.tolist(), strict=True):
                if count and kgco2e:
                    yield Line(kind, year, count, kgco2e)

    def kgco2e(self, lacking: np.ndarray, factors: EmissionFactors) -> np.ndarray:
        """The sum of those lines in each year."""
        by_kind = yearly_kgco2e_by_kind(self.lines(lacking, factors), self._years)
        return sum(by_kind.values(), np.zeros(len(self._years)))

    def costs(self, lacking: np.ndarray) -> Iterator[Cost]:
        """The costs of the homes that a scenario lacks."""
        price, life_years, until = self.price, BUILDING_LIFE_YEARS, self._years.stop
        for year, count in zip(self._years, np.diff(lacking, prepend=0).tolist(), strict=True):
            if count:
                yield Cost(
                    year, "capital", ITEM, count, "dwelling", price, life_years=life_years, until=until
                )
        prices = self._each_year(self._sums["yearly_cost"], self._options.yearly_cost)
        for year, count, price in zip(self._years, lacking.tolist(), prices.tolist(), strict=True):
            if count:
                yield Cost(year, "energy", ITEM, count, "dwelling-year", price)

    def _each_home(self, name: str) -> float:
        given = getattr(self._options, name)
        return float(self._sums[name].sum() / (self._sums["built"].sum() or 1)) if given is None else given

    def _each_year(self, amounts: np.ndarray, given: float | None) -> np.ndarray:
        """Share yearly amounts among the homes. A year without any is like the nearest that has some."""
        known = np.flatnonzero(self._sums["standing"])
        if given is not None or not len(known):
            return np.full(len(self._years), given or 0.0)
        return np.interp(range(len(self._years)), known, amounts[known] / self._sums["standing"][known])


def shortfalls(dwellings: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The dwellings that each scenario lacks in each year, beside the one that houses most then."""
    most = np.max(list(dwellings.values()), axis=0)
    return {name: (most - housed).round(6) for name, housed in dwellings.items()}
