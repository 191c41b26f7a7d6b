"""Charge a scenario for the homes that it lacks, as if they were built somewhere else."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import EMBODIED, OPERATIONAL, LineKind, YearlyLine, add_into
from urbancarbon.accounting.money.kinds import BUILDING_LIFE_YEARS, CostKind, residual_values
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.site.works import SiteLines
from urbancarbon.scenario.timeline import BuildingLifespan
from urbancarbon.study.schema import Elsewhere

BUILDING_ID = "(homes elsewhere)"
ITEM = "homes elsewhere"


class BuiltHomes(NamedTuple):
    """A new building that has dwellings."""

    lifespan: BuildingLifespan
    upfront_kgco2e: float


def new_home_sums(
    homes: BuiltHomes,
    yearly: Mapping[str, np.ndarray],
    kwh: Mapping[str, np.ndarray],
    demolition_cost: np.ndarray,
    settings: AccountingSettings,
) -> dict[str, np.ndarray]:
    """Return by year some new homes with their carbon, costs and, under each carrier's name, energy.

    `yearly`, `kwh` and `demolition_cost` are those of their whole plot.
    """
    years, vat_share = settings.rules.years, settings.prices.vat_share("homes") if settings.prices else 0
    lifespan, year = homes.lifespan, np.arange(years.start, years.stop)
    is_first = year == lifespan.building.first_year
    stands = (year >= lifespan.building.first_year) & (year < (lifespan.demolished or years.stop))
    capital = yearly.get("capital_cost", 0) - demolition_cost
    return {carrier: its_kwh * stands for carrier, its_kwh in kwh.items()} | {
        "built": lifespan.first.dwellings * is_first,
        "upfront_kgco2e": homes.upfront_kgco2e * is_first,
        "standing": yearly["dwellings"] * stands,
        # The first year's other lines are those of what it replaces.
        "upkeep_kgco2e": yearly["embodied_kgco2e"] * (stands & ~is_first),
        "price": capital * (stands & is_first),
        "yearly_cost": (capital * ~is_first + yearly.get("energy_cost", 0)) * stands,
        "yearly_cost_taxes": (yearly.get("energy_taxes", 0) + capital * ~is_first * vat_share) * stands,
    }


class NewHome:
    """The mean of some new homes in one future, from their `new_home_sums`, with the study's own figures.

    Its methods take `lacking`, the number of such homes in each year, and are linear in it. A home that is
    no longer lacking is credited: it stands, and spares building another.
    """

    def __init__(
        self,
        homes: Iterable[Mapping[str, np.ndarray]],
        years: range,
        options: Elsewhere,
        site_of: Callable[[np.ndarray], SiteLines] | None = None,
    ) -> None:
        """`site_of` gives the lines of the streets and the land of so many homes, built in each year."""
        self._years, self._options, self._site_of = years, options, site_of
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

    def lines(self, lacking: np.ndarray, factors: EmissionFactors) -> list[YearlyLine]:
        """List the ledger lines of the homes that a scenario lacks."""
        given, upfront = self._options.yearly_kgco2e, np.full(len(self._years), self.upfront_kgco2e)
        energy = sum(self._sums[carrier] * factors[carrier].kgco2e_kwh for carrier in sorted(factors))
        upkeep = self._each_year(self._sums["upkeep_kgco2e"], None if given is None else 0.0)
        return self._site(lacking).carbon + [
            YearlyLine(
                LineKind(module, stage, "building", "building", ITEM, unit), counts * (each != 0), each
            )
            for module, stage, counts, each, unit in (
                ("A1-A3", "elsewhere", np.diff(lacking, prepend=0), upfront, "dwelling"),
                (OPERATIONAL, "energy", lacking, self._each_year(np.asarray(energy), given), "dwelling-year"),
                ("B4", "elsewhere", lacking, upkeep, "dwelling-year"),
            )
        ]

    def kgco2e(self, lacking: np.ndarray, factors: EmissionFactors) -> np.ndarray:
        """Sum the ledger lines of the homes that a scenario lacks, in each year."""
        return np.sum([line.amounts for line in self.lines(lacking, factors)], axis=0)

    def electricity_kwh(self) -> np.ndarray:
        """Return the electricity that one buys in each year, less what its PV makes."""
        return self._each_year(self._sums["electricity"], None)

    def costs(self, lacking: np.ndarray, vat_share: float) -> list[YearlyLine]:
        """List the capital costs, and last the running cost, of the homes that a scenario lacks."""
        built = CostKind(
            "capital", ITEM, "dwelling", "", "", False, BUILDING_LIFE_YEARS, self._years.stop, vat_share
        )
        tax_share = self._sums["yearly_cost_taxes"].sum() / (self._sums["yearly_cost"].sum() or 1)
        running = self._each_year(self._sums["yearly_cost"], self._options.yearly_cost)
        return [
            *self._site(lacking).costs,
            YearlyLine(built, np.diff(lacking, prepend=0), np.full(len(lacking), self.price)),
            YearlyLine(CostKind("energy", ITEM, "dwelling-year", "", tax_share=tax_share), lacking, running),
        ]

    def present_costs(self, lacking: np.ndarray, factors: EmissionFactors, prices: Prices) -> np.ndarray:
        """Return the net present cost of the homes that a scenario lacks: to their owners, and to society."""
        lines = self.costs(lacking, prices.vat_share("homes"))
        left = [residual_values([(line.kind, line.amounts)], self._years)[-1] for line in lines]
        paid = [line.amounts for line in lines] @ prices.discounts - np.multiply(left, prices.discounts[-1])
        harm = self.kgco2e(lacking, factors) @ prices.present_carbon_prices[1]
        return np.array([paid.sum(), paid @ [1 - line.kind.tax_share for line in lines] + harm])

    def _site(self, lacking: np.ndarray) -> SiteLines:
        """Return the lines of the streets and the land elsewhere that are in the totals."""
        carbon, costs = self._site_of(np.diff(lacking, prepend=0)) if self._site_of else ([], [])
        return SiteLines(
            [line for line in carbon if line.kind.module in EMBODIED and not line.kind.supposed], costs
        )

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
    """Return the dwellings that each scenario lacks in each year, beside the one that houses most then."""
    most = np.max(list(dwellings.values()), axis=0)
    return {name: (most - housed).round(6) for name, housed in dwellings.items()}
