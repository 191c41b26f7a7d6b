"""Each household's yearly bill in a scenario, beside the baseline's in the same year."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.draws.building_errors import HOMES, SIZES
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.policies.fuel_cases import connection_odds, fuel_cases, homes_metered_kwh
from urbancarbon.accounting.rows import Row
from urbancarbon.building.supplies import connections
from urbancarbon.study.money import Loan

NOTICED = 0.005  # assumed: a bill that rises by less than this share, as by a neighbour's shade, is no worse
USE_SD = SIZES[HOMES].each  # of the logarithm of one household's use over the modelled
_LOG_USE = NormalDist(-(USE_SD**2) / 2, USE_SD)
SPARING, HEAVY = (math.exp(_LOG_USE.inv_cdf(share)) for share in (0.1, 0.9))  # one in ten uses less; more


class PlotBills(NamedTuple):
    """One household's bills on a plot. Each has a row for use and one for standing charges, by year.

    They are NaN where the plot has no such homes.
    """

    changed: int  # the position of the year of its last change; 0 if there is none
    households: dict[str, float]  # in that year, by kind of heating
    bills: dict[str, np.ndarray]  # by kind of heating
    mean: np.ndarray
    # Only with a loan, by year: one household's share of the works, and what it repays.
    works_shares: np.ndarray | None
    repayments: np.ndarray | None


def plot_bills(account: PlotAccount, prices: Prices) -> PlotBills | None:
    """Return a plot's bills, or None if it never has homes. They share the homes' energy equally."""
    years, households, changed, last = account.rules.years, dict[str, float](), 0, None
    bills: dict[str, np.ndarray] = defaultdict(lambda: np.full((2, len(years)), np.nan, np.float32))
    mean, works_shares = np.full((2, len(years)), np.nan, np.float32), np.zeros(len(years))
    for state, operation in account.operations.items():
        lived_in = [pair for pair in zip(state.sections, operation.premises, strict=True) if pair[1].homes]
        if not lived_in:
            continue
        (_, design), premises, tariffs = *lived_in[0], prices.tariffs["homes"]
        if state in account.networks:
            tariffs = tariffs | {"district_heat": account.networks[state].tariffs["homes"]}
        span, homes = operation.span, sum(each.homes for _, each in lived_in)
        cases, mean[:, span] = fuel_cases(design, homes_metered_kwh(operation)), 0
        for_use = np.sum([kwh * tariffs[name].per_kwh[span] for name, kwh in cases.kwh.items()], 0) / homes
        standing = np.zeros(len(cases.variants))
        for carrier, count in connections(design, premises).items():
            if carrier in tariffs and (charge := tariffs[carrier].standing):
                standing += charge * connection_odds(design, carrier, round(count / premises.homes, 9))
        for variant, share, cost, charges in zip(*cases[:2], for_use, standing.tolist(), strict=True):
            bill = bills[variant]
            bill[0, span], bill[1, span] = cost, charges
            mean[:, span] += share * bill[:, span]
        homes_m2 = sum(each.floor_area_m2 for each in operation.premises if each.is_residential)
        works_shares[span] = homes_m2 / state.massing.floor_area_m2 / homes
        if state.building.is_new and state.years.start == state.building.first_year:
            works_shares[span.start] = 0  # building a home is no part of its bill
        if state.design is not last:
            last, changed = state.design, span.start
            households = {name: share * homes for name, share in zip(*cases[:2], strict=True)}
    of_loan = (works_shares, np.zeros(len(years))) if prices.loan else (None, None)
    return PlotBills(changed, households, dict(bills), mean, *of_loan) if households else None


def add_repayments(bills: PlotBills, borrowed: np.ndarray, loan: Loan) -> None:
    """Fill in what a household repays in each year of what its plot has `borrowed`, by year."""
    assert bills.works_shares is not None and bills.repayments is not None
    yearly = np.convolve(borrowed * bills.works_shares, np.full(loan.years, loan.yearly_share))
    bills.repayments[:] = yearly[: len(borrowed)]


def bill_rows(
    plots: Mapping[str, PlotBills], baseline: Mapping[str, PlotBills], start_year: int
) -> Iterator[Row]:
    """Yield a row for each building and kind of heating. New homes have no bill before."""
    for building_id, own in plots.items():
        old, index = baseline.get(building_id), own.changed
        for variant, count in own.households.items():
            (use, standing, repaid), before = _parts(own, variant, index), _parts(old, variant, index)
            bill_before, of_use, fixed = sum(before), use - before[0], standing + repaid - sum(before[1:])
            ends = sorted(fixed + of_use * multiple for multiple in (SPARING, HEAVY))
            beyond_notice = fixed - NOTICED * abs(bill_before)
            yield {
                **{"building_id": building_id, "heating": variant, "year": start_year + index},
                **{"households": count, "bill_before": bill_before, "bill_after": use + standing + repaid},
                **{"standing_charges": standing, "works_repayment": repaid},
                **{"change_low": ends[0], "change_high": ends[1]},
                "worse_off": beyond_notice + of_use > 0,
                "share_worse_off": _share_above_zero(beyond_notice, of_use),
            }


def _parts(bills: PlotBills | None, variant: str, index: int) -> tuple[float, float, float]:
    """Return a year's use, standing charges and repayments. A missing variant takes the mean."""
    if bills is None:
        return math.nan, math.nan, math.nan
    use, standing = bills.bills.get(variant, bills.mean)[:, index].tolist()
    if math.isnan(use):
        use, standing = bills.mean[:, index].tolist()
    return use, standing, 0.0 if bills.repayments is None else float(bills.repayments[index])


def _share_above_zero(fixed: float, of_use: float) -> float:
    """Return the share of households for which `fixed` + `of_use` × their multiple of the use is positive."""
    if not fixed * of_use < 0:
        return math.nan if math.isnan(fixed + of_use) else float(fixed + of_use > 0)
    below = _LOG_USE.cdf(math.log(-fixed / of_use))
    return 1 - below if of_use > 0 else below
