"""The intervals and the odds of costs.

The prices of all works on buildings move together. Those of heat networks, and each carrier's, move apart.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.draws.multipliers import Multipliers
from urbancarbon.accounting.draws.spread import change_from, interval_ends
from urbancarbon.accounting.money.kinds import NETWORK
from urbancarbon.accounting.policies.payers import net_present_costs
from urbancarbon.accounting.rows import Row
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.tables.totals import Accounts, Totals

_ODDS = {
    "present_value": "probability_cheaper",
    "owners_net_present_cost": "probability_cheaper_to_owners",
    "social_net_present_cost": "probability_cheaper_to_society",
}


def drawn_harm(cumulative_kgco2e: np.ndarray, settings: AccountingSettings) -> np.ndarray:
    """Return horizons × draws: the present cost of the carbon, from years × draws of its running total."""
    assert settings.prices
    by_year = (
        np.diff(cumulative_kgco2e, axis=0, prepend=0) * settings.prices.present_carbon_prices[1, :, None]
    )
    return by_year.cumsum(axis=0)[np.array(settings.horizons) - 1]


def cost_intervals(
    totals: Totals,
    accounts: Accounts,
    settings: AccountingSettings,
    multipliers: Multipliers,
    harms: Mapping[Case, np.ndarray],
) -> Iterator[tuple[tuple[Case, int], Row]]:
    """Yield the summary's cells for each case of one future and each horizon. The first is the baseline."""
    assert settings.prices
    baselines = dict[int, dict[str, np.ndarray]]()
    for case, total in totals.items():
        for horizon, harm in zip(settings.horizons, harms[case], strict=True):
            discounts = settings.prices.discounts * (np.arange(len(settings.rules.years)) < horizon)
            drawn = _drawn(total.yearly, accounts[case].energy_costs, discounts, horizon, multipliers)
            drawn["social_net_present_cost"] = drawn["social_net_present_cost"] + harm
            baseline, cells = (
                baselines.setdefault(horizon, drawn),
                _ends("present_value", drawn["present_value"]),
            )
            for name, odds in _ODDS.items():
                change = change_from(baseline[name], drawn[name])
                cells |= _ends(f"change_{name}", change)
                cells[odds] = np.nan if drawn is baseline else float((change < 0).mean())
            yield (case, horizon), cells


def _drawn(
    yearly: Mapping[str, np.ndarray],
    by_carrier: Mapping[str, np.ndarray],
    discounts: np.ndarray,
    horizon: int,
    multipliers: Multipliers,
) -> dict[str, np.ndarray]:
    """Return the draws of each of `_ODDS`. Society's lack the cost of carbon."""
    costs, dearer_works = net_present_costs(yearly, discounts, horizon), multipliers.price("works") - 1
    dearer_energy, energy = np.zeros((2, multipliers.count)), np.zeros(2)
    for carrier, amounts in by_carrier.items():
        energy += (present := amounts @ discounts)
        dearer_energy += np.outer(present, multipliers.price(carrier) * multipliers.energy_use() - 1)
    capital, other_energy = yearly["capital_cost"] @ discounts, yearly["energy_cost"] @ discounts - energy[0]
    works = costs["present_cost_to_owners"] - yearly["fines"] @ discounts
    resources = costs["social_net_present_cost"] - costs["present_cost_of_carbon"]
    untaxed_works = resources - energy[1] - other_energy
    drawn = {
        "present_value": yearly["present_value"][:horizon].sum() + capital * dearer_works + dearer_energy[0],
        "owners_net_present_cost": costs["owners_net_present_cost"] + works * dearer_works + dearer_energy[0],
        "social_net_present_cost": resources + untaxed_works * dearer_works + dearer_energy[1],
    }
    if "network_revenue" in yearly:  # customers are taken to bear what their network costs more or less
        dearer = multipliers.price(NETWORK) - 1
        margin = (yearly["network_revenue"] - yearly["network_energy_cost"]) @ discounts
        networks = costs["present_cost_to_operators"] + margin
        drawn["present_value"] += yearly["network_capital_cost"] @ discounts * (dearer - dearer_works)
        drawn["owners_net_present_cost"] += networks * dearer
        drawn["social_net_present_cost"] += networks * (dearer - dearer_works)
    return drawn


def _ends(name: str, draws: np.ndarray) -> Row:
    low, high = interval_ends(draws)
    return {f"{name}_low": float(low), f"{name}_high": float(high)}
