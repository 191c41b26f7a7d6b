"""Who pays: a plot's grants, and what a scenario costs each party and society."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from urbancarbon.accounting.accounts import YEARLY, PlotAccount
from urbancarbon.accounting.money.kinds import CostKind, Outlay
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.rows import Row
from urbancarbon.study.policies import Grant

OF_PLOTS = (
    "grants",
    "maintenance_cost",
    "taxes",
    "residual_value",
    "residual_taxes",
)  # by year, beside their costs
ACCOUNTS = ("owners_net_present_cost", "social_net_present_cost")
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
    """Return what each party pays, less what it gets and what it has left, in present value.

    Taxes, grants, fines, a carbon price and the price of a network's heat only change hands, so they
    cancel in society's sum.
    """

    def present(*names: str) -> float:
        return sum(float(yearly[name][:horizon] @ discounts[:horizon]) for name in names if name in yearly)

    def left(name: str) -> float:
        return float(yearly[name][horizon - 1] * discounts[horizon - 1]) if name in yearly else 0

    owners = present("capital_cost", "maintenance_cost", "fines") - present("grants") - left("residual_value")
    networks = present("network_capital_cost", "network_maintenance_cost") - left("network_residual_value")
    margin, owners = present("network_revenue") - present("network_energy_cost"), owners - networks
    flows = {
        "present_cost_to_owners": owners,
        "present_cost_to_households": present("energy_cost", "carbon_cost") + margin,
        **({"present_cost_to_operators": networks - margin} if "network_revenue" in yearly else {}),
        "present_cost_to_grid": present("grid_cost") - left("grid_residual_value"),
        "present_cost_to_state": present("grants")
        - present("taxes", "fines", "carbon_cost")
        + left("residual_taxes"),
        "present_cost_of_carbon": present("social_carbon_cost"),
    }
    return flows | {
        "owners_net_present_cost": owners + flows["present_cost_to_households"],
        "social_net_present_cost": sum(flows.values()),
    }


def changes_of_cost(costs: Row, baseline: Row, change_kgco2e: float) -> Row:
    """Set a scenario's `net_present_costs` beside the baseline's, in all and for each tonne saved."""
    changes = {f"change_{name}": costs[name] - baseline[name] for name in ACCOUNTS}
    harm = costs["present_cost_of_carbon"] - baseline["present_cost_of_carbon"]
    resources = changes["change_social_net_present_cost"] - harm
    per_tonne = resources / (-change_kgco2e / 1000) if change_kgco2e < 0 else np.nan
    return changes | {"social_cost_per_tco2e_saved": per_tonne}
