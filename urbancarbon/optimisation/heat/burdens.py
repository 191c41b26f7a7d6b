"""The cost to society and the carbon of each option, metre of main and site, over the whole study.

A burden is an array of `MEASURES` × groups. The prices or the factors of a group move together in a draw.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.carbon.materials import Materials
from urbancarbon.accounting.draws.multipliers import ON_GRID, Multipliers
from urbancarbon.accounting.factors.futures import upstream_item
from urbancarbon.accounting.lines import EMBODIED, OPERATIONAL, LineKind, Term
from urbancarbon.accounting.money.kinds import NETWORK
from urbancarbon.accounting.networks.account import billing_rate, purchase_rate
from urbancarbon.accounting.networks.assets import Assets, Works
from urbancarbon.accounting.product import Book
from urbancarbon.accounting.scenario_accounts import ScenarioAccount
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.energy.operation import OperatingConditions
from urbancarbon.network.operation import Operator, SoldHours
from urbancarbon.network.pipes import BORE_MM, FRICTION_LIMIT_PA, TRENCH_LOSS_W_MK
from urbancarbon.study.networks import Network

# The present cost of resources, and of carbon's harm; the carbon; and the load on the grid at its peak.
MEASURES = MONEY, HARM, KGCO2E, GRID_KW = range(4)
WORKS, PIPES = 0, 1  # the first two groups; each carrier has one too
USUAL_FRICTION_PA, LOSS_W_K_KW = FRICTION_LIMIT_PA / 2, 1  # assumed, before there is a route


class Burdens(NamedTuple):
    """The burdens of all that a plan may choose, beyond the baseline's."""

    options: np.ndarray  # by building and option. On a network it is without the heat and the mains
    metre: np.ndarray  # of a main, by its size, with the heat that it loses
    sites: Sequence[np.ndarray]  # by site and load
    grid_kw: np.ndarray  # of reinforcing the grid by one kW

    def times(self, multiples: np.ndarray) -> "Burdens":
        """Add up the groups, each times its multiple. Those are measures × groups."""
        summed = functools.partial(np.einsum, "mg,...mg->...m", multiples)
        return Burdens(
            summed(self.options), summed(self.metre), [*map(summed, self.sites)], summed(self.grid_kw)
        )


def mean_burdens(each: Sequence[Burdens], weights: Sequence[float]) -> Burdens:
    """Return the weighted mean of some futures' burdens."""
    mean = functools.partial(np.average, axis=0, weights=weights)
    options, metre, sites, grid_kw = zip(*each, strict=True)
    return Burdens(
        mean(options), mean(metre), [mean(site) for site in zip(*sites, strict=True)], mean(grid_kw)
    )


class Pricer:
    """Works out burdens in one future, by the rules of the accounts. Networks open in `year`."""

    def __init__(self, terms: Terms, future: str, conditions: OperatingConditions, year: int) -> None:
        settings = terms.settings
        assert settings.prices
        self._rules, self._prices, self._conditions = settings.rules, settings.prices, conditions
        self._factors, self._years = terms.factors[future], range(year, settings.rules.years.stop)
        self._assets, self._harm = (
            Assets(settings.rules, settings.prices),
            settings.prices.present_carbon_prices[1],
        )
        self.groups = ["works", NETWORK, *sorted({name.removesuffix(" upstream") for name in self._factors})]

    def zeros(self, *shape: int) -> np.ndarray:
        """Return an array of burdens that are nothing."""
        return np.zeros((*shape, len(MEASURES), len(self.groups)))

    def of_plots(self, account: ScenarioAccount, ids: pd.Index) -> np.ndarray:
        """Return the burden of each plot in one scenario."""
        burdens = self.zeros(len(ids))
        for plots in account.plots:
            own = self.zeros(len(plots.building_ids))
            self._add_carbon(own, WORKS, plots.embodied_kgco2e.astype(float))
            for item, product in plots.kwh.items():
                kwh, group = product.by_year, self.groups.index(item.removesuffix(" upstream"))
                self._add_carbon(own, group, kwh * self._factors[item].kgco2e_kwh)
                if tariff := self._prices.tariffs["homes"].get(item):
                    own[:, MONEY, group] += (
                        kwh @ (tariff.per_kwh * self._prices.discounts) * (1 - tariff.tax_share)
                    )
            own[:, MONEY, WORKS] = plots.present_costs[:, 1] - own[:, HARM, WORKS] - own[:, MONEY].sum(axis=1)
            burdens[ids.get_indexer(plots.building_ids)] = own
        return burdens

    def of_customers(self, discounted_count: np.ndarray) -> np.ndarray:
        """Return the burden of billing each building."""
        burdens = self.zeros(len(discounted_count))
        burdens[:, MONEY, PIPES] = discounted_count * billing_rate(self._prices).factor
        return burdens

    def of_site(self, action: Network, sold: SoldHours, share: float, loss_w_k: float = 0) -> np.ndarray:
        """Return the burden of the plant and the fuel that meet a share of some load."""
        scaled = {id(kw): kw * share for each in sold.values() for kw in each.values()}
        hours = {
            year: {weather: scaled[id(kw)] for weather, kw in each.items()} for year, each in sold.items()
        }
        operator = Operator(action, hours, dict.fromkeys(sold, loss_w_k))
        sums = operator.sums(USUAL_FRICTION_PA, self._conditions.climate, self._conditions.shapes)
        burden = self._of_works(self._assets.plant(operator, self._years))
        for purchase, kwh in sums.bought_kwh.items():
            group = self.groups.index(purchase.carrier) if purchase.carrier in self.groups else PIPES
            rate = purchase_rate(purchase, self._prices)
            burden[MONEY, group] += kwh * rate.factor @ self._prices.discounts * (1 - rate.kind.tax_share)
            for item in sorted(self._factors.keys() & {purchase.carrier, upstream_item(purchase.carrier)}):
                kgco2e = purchase.counted * sums.weighted_kwh[purchase] * self._factors[item].kgco2e_kwh
                self._add_carbon(burden, group, kgco2e)
        _, _, first = next(operator.years(USUAL_FRICTION_PA))
        burden[GRID_KW, WORKS] = first.electricity_kw[1, np.argsort(first.sold_kw)[-100:]].mean()
        return burden

    def of_metres(self, action: Network, sold: SoldHours, share: float, kw: float) -> list[np.ndarray]:
        """Return by size the burden of a metre of main, and of service pipe, in a network of some load."""
        loss_w_k = LOSS_W_K_KW * kw
        lost = (self.of_site(action, sold, share, loss_w_k) - self.of_site(action, sold, share)) / loss_w_k
        return [
            np.array(
                [
                    self._of_works(self._assets.metre(size, is_service, self._years, False))
                    for size in range(len(BORE_MM))
                ]
            )
            + TRENCH_LOSS_W_MK[:, None, None] * lost
            for is_service in (False, True)
        ]

    def multiples(self, multipliers: Multipliers) -> np.ndarray:
        """Return draws × measures × groups. The carbon of materials is not drawn."""
        drawn = self.zeros(multipliers.count) + 1
        drawn[:, MONEY] = np.transpose([multipliers.price(name) for name in self.groups])
        drift = multipliers.grid_path(len(self._rules.years)).mean(axis=0)
        for group, carrier in list(enumerate(self.groups))[PIPES + 1 :]:
            carbon = multipliers.of_term(Term(OPERATIONAL, "energy", "heating", carrier))
            drawn[:, [HARM, KGCO2E], group] = (carbon * drift if carrier in ON_GRID else carbon)[:, None]
            drawn[:, MONEY, group] *= multipliers.energy_use()
        return drawn

    def _of_works(self, works: Works) -> np.ndarray:
        burden, book = self.zeros(), Book(len(self._rules.years), LineKind._fields)
        Materials(book, self._rules, ()).enter(
            [(entry, 0, count, 1) for entry, count in works.materials.items()]
        )
        book.close_account()
        embodied = book.factors.where(book.factors.rates["module"].isin(EMBODIED))
        self._add_carbon(burden, PIPES, embodied.by_year(book.take_rows())[0])
        burden[MONEY, PIPES] = works.present_cost(self._prices, self._rules.years)
        return burden

    def _add_carbon(self, burdens: np.ndarray, group: int, kgco2e: np.ndarray) -> None:
        burdens[..., HARM, group] += kgco2e @ self._harm
        burdens[..., KGCO2E, group] += kgco2e.sum(axis=-1)
