"""Who pays: a plot's grants, and what a scenario costs its owners and society."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from urbancarbon.accounting.accounts import YEARLY, PlotAccount
from urbancarbon.accounting.money.costs import CostKind, Outlay
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.rows import Row
from urbancarbon.study.policies import Grant

OF_PLOTS = ("grants", "maintenance_cost", "residual_value")  # by year, beside their costs
_OWN_PARTS = {
    "wall",
    "roof",
    "floor",
    "window",
    "heating",
    "cooling",
    "hot_water",
    "pv",
    "battery",
    "building",
}


def grants(account: PlotAccount, investments: Iterable[Outlay]) -> np.ndarray:
    """Return a plot's grants by year. A second grant pays its share of what the first has left."""
    years, paid = account.rules.years, np.zeros(len(account.rules.years))
    in_force = {
        place: (policy, its_years)
        for lifespan in account.timeline
        for policy, its_years, place in lifespan.policies
        if isinstance(policy, Grant)
    }
    left: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(years)))
    for kind, year, cost in investments if in_force else ():
        left[_granted_part(kind)][year - years.start] += cost
    for grant, its_years in in_force.values():
        parts = [part for part in left if part in grant.parts or not grant.parts]
        eligible = sum((left[part] for part in parts), np.zeros(len(years)))
        amounts = grant.share_of_cost * eligible * np.isin(years, its_years)
        if grant.per_dwelling:
            amounts = np.minimum(
                amounts, grant.per_dwelling * np.maximum(account.yearly[YEARLY.index("dwellings")], 1)
            )
        for part in parts:
            left[part] *= 1 - amounts / np.where(eligible, eligible, 1)
        paid += amounts
    return paid


def _granted_part(kind: CostKind) -> str:
    return kind.part if kind.part in _OWN_PARTS else "fittings" if kind.unit != "kg" else "building"


def carbon_costs(yearly: Mapping[str, np.ndarray], prices: Prices) -> dict[str, np.ndarray]:
    """Return by year any price paid for operational carbon, and any cost of all carbon's harm."""
    priced = {
        "carbon_cost": (prices.carbon_price, "operational_kgco2e"),
        "social_carbon_cost": (prices.social_cost_of_carbon, "total_kgco2e"),
    }
    return {name: price * yearly[kg] / 1000 for name, (price, kg) in priced.items() if price is not None}


def net_present_costs(yearly: Mapping[str, np.ndarray], discounts: np.ndarray, horizon: int) -> Row:
    """Return the owners' cost, and society's, to which fines, grants and a carbon price are transfers."""

    def present(*names: str) -> float:
        return sum(float(yearly[name][:horizon] @ discounts[:horizon]) for name in names if name in yearly)

    real = present("capital_cost", "energy_cost", "maintenance_cost")
    real -= yearly["residual_value"][horizon - 1] * discounts[horizon - 1]
    return {
        "owners_net_present_cost": real + present("fines", "carbon_cost") - present("grants"),
        "social_net_present_cost": real + present("social_carbon_cost"),
    }
