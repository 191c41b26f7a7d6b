"""Each household's yearly energy bill in a scenario, beside the baseline's in the same year."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.policies.fuel_cases import fuel_cases, metered_kwh
from urbancarbon.accounting.rows import Row
from urbancarbon.vocabulary import RESIDENTIAL_USES

NOTICED = 0.005  # assumed: a bill that rises by less than this share, as by a neighbour's shade, is no worse


class PlotBills(NamedTuple):
    """One household's bills on a plot, by kind of heating and by year; NaN where it has no such homes."""

    changed: int  # the position of the year of its last change; 0 if there is none
    households: dict[str, float]  # in that year
    bills: dict[str, np.ndarray]
    mean: np.ndarray


def plot_bills(account: PlotAccount, prices: Prices) -> PlotBills | None:
    """Return a plot's bills, or None if it never has homes. They share a building's whole bill equally."""
    years, households, changed, design = account.rules.years, dict[str, float](), 0, None
    bills: dict[str, np.ndarray] = defaultdict(lambda: np.full(len(years), np.nan, np.float32))
    mean = np.full(len(years), np.nan, np.float32)
    for state, operation in account.operations.items():
        if state.use not in RESIDENTIAL_USES or not state.dwellings:
            continue
        span, cases = operation.span, fuel_cases(state.design, metered_kwh(operation))
        tariff, mean[span] = prices.of_energy(state.use), 0
        costs = np.sum([kwh * tariff[name][span] for name, kwh in cases.kwh.items()], 0) / state.dwellings
        for variant, share, cost in zip(cases.variants, cases.shares, costs, strict=True):
            bills[variant][span] = cost
            mean[span] += share * cost
        if state.design is not design:
            design, changed = state.design, span.start
            households = {name: share * state.dwellings for name, share in zip(*cases[:2], strict=True)}
    return PlotBills(changed, households, dict(bills), mean) if households else None


def bill_rows(
    plots: Mapping[str, PlotBills], baseline: Mapping[str, PlotBills], start_year: int
) -> Iterator[Row]:
    """Yield a row for each building and kind of heating. New homes have no bill before."""
    for building_id, (index, households, bills, _) in plots.items():
        old = baseline.get(building_id)
        for variant, count in households.items():
            after, before = float(bills[variant][index]), np.nan
            if old:
                before = float(old.bills.get(variant, old.mean)[index])
                before = float(old.mean[index]) if np.isnan(before) else before
            yield {
                **{"building_id": building_id, "heating": variant, "year": start_year + index},
                **{"households": count, "bill_before": before, "bill_after": after},
                "worse_off": after - before > NOTICED * abs(before),
            }
