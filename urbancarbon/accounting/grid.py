"""Reinforce the local electricity network for each kW by which a scenario raises the district's peak."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.elsewhere import NewHome, shortfalls
from urbancarbon.accounting.lines import LineKind, YearlyLine, add_into
from urbancarbon.accounting.money.kinds import CostKind, residual_values
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.climate.weather import HOURS
from urbancarbon.study.money import GridOptions

ITEM, PEAK = "grid reinforcement", "peak_net_electricity_kw"
# From the Danish Energy Agency's data for distribution grids: their life, and homes' mean load over peak.
LIFE_YEARS, LOAD_FACTOR = 40, 0.44


def added_capacity_kw(peak_kw: np.ndarray, baseline_kw: np.ndarray, headroom_kw: float) -> np.ndarray:
    """Return the capacity that has been added by each year, beyond what the baseline's peaks have needed."""
    needed_kw = peak_kw - np.maximum.accumulate(baseline_kw) - headroom_kw
    return np.maximum.accumulate(np.maximum(needed_kw, 0)).round(6)


def reinforcement_lines(
    added_kw: np.ndarray, settings: AccountingSettings, options: GridOptions
) -> tuple[list[YearlyLine], list[YearlyLine]]:
    """List the carbon and the cost of adding capacity up to `added_kw` in each year, and of renewing it."""
    years, new_kw = settings.rules.years, np.diff(added_kw, prepend=0)
    ages = np.subtract.outer(years, years)
    renewed_kw = ((ages > 0) & (ages % LIFE_YEARS == 0)) @ new_kw
    factors = options.kgco2e_kw * settings.rules.production_share
    carbon = [
        YearlyLine(LineKind(module, "grid", "grid", "building", ITEM, "kW"), kw, factors)
        for module, kw in (("B5", new_kw), ("B4", renewed_kw))
    ]
    if not settings.prices:
        return carbon, []
    quote = settings.prices.of_grid()
    kind = CostKind("grid", ITEM, "kW", quote.example, "grid", False, LIFE_YEARS, years.stop)
    return carbon, [YearlyLine(kind, new_kw + renewed_kw, np.full(len(years), quote.per_unit))]


def with_reinforcement(
    accounts: Mapping[Case, ScenarioAccount],
    homes: Mapping[str, NewHome],
    settings: AccountingSettings,
    options: GridOptions,
    recorder: Recorder | None,
) -> dict[Case, ScenarioAccount]:
    """Return copies of the accounts with their reinforcement. The first case of each future is its baseline.

    The homes that a scenario lacks would load a grid elsewhere, so they count in its peak.
    """
    zeros, reinforced = np.zeros(len(settings.rules.years)), {}
    for future in dict.fromkeys(case.future for case in accounts):
        cases = [case for case in accounts if case.future == future]
        lacking = shortfalls({each.scenario: accounts[each].yearly.get("dwellings", zeros) for each in cases})
        home_kw = homes[future].electricity_kwh().clip(0) / HOURS / LOAD_FACTOR if future in homes else 0
        peaks_kw = [accounts[case].peaks[PEAK] + lacking[case.scenario] * home_kw for case in cases]
        for case, peak_kw in zip(cases, peaks_kw, strict=True):
            added_kw = added_capacity_kw(peak_kw, peaks_kw[0], options.headroom_kw)
            carbon, costs = reinforcement_lines(added_kw, settings, options)
            account = reinforced[case] = _with_sums(accounts[case], added_kw, carbon, costs, settings)
            if added_kw.any():
                years = np.flatnonzero(np.sum([line.counts for line in carbon], axis=0))
                shares = _shares(account, accounts[cases[0]], years, settings.rules.years.start)
                _share_out(account, shares, settings.horizons)
                if recorder:
                    recorder.add_shares(case, shares, carbon, costs)
    return {case: reinforced[case] for case in accounts}


def _with_sums(
    account: ScenarioAccount,
    added_kw: np.ndarray,
    carbon: Sequence[YearlyLine],
    costs: Sequence[YearlyLine],
    settings: AccountingSettings,
) -> ScenarioAccount:
    kgco2e = np.sum([line.amounts for line in carbon], axis=0)
    yearly = account.yearly | {"grid_added_kw": added_kw, "grid_kgco2e": kgco2e}
    add_into(yearly, {"embodied_kgco2e": kgco2e})
    for line in costs:
        left = residual_values([(line.kind, line.amounts)], settings.rules.years)
        yearly |= {"grid_cost": line.amounts, "grid_residual_value": left}
    terms = account.kgco2e | {line.kind.term: line.amounts for line in carbon if line.amounts.any()}
    return replace(account, yearly=yearly, kgco2e=terms, frames=account.frames.copy())


def _shares(
    account: ScenarioAccount, baseline: ScenarioAccount, years: np.ndarray, start_year: int
) -> pd.DataFrame:
    """Return buildings × positions of years: each one's share, by how far its own peak has risen by then.

    Where none has, as when the homes are elsewhere, the shares are equal.
    """
    ids = pd.Index([each for plots in account.plots for each in plots.building_ids], dtype=str).sort_values()
    both = [
        each.table("states").reindex(columns=["building_id", "first_year", "last_year", PEAK])
        for each in (account, baseline)
    ]
    shares = {}
    for position in years.tolist():
        year = start_year + position
        after, before = (
            states[(states["first_year"] <= year) & (states["last_year"] >= year)]
            .set_index("building_id")[PEAK]
            .reindex(ids, fill_value=0)
            for states in both
        )
        rises = (after - before).clip(lower=0)
        shares[position] = rises / rises.sum() if rises.any() else pd.Series(1 / len(ids), ids)
    return pd.DataFrame(shares, dtype=float)[lambda table: table.any(axis=1)]


def _share_out(account: ScenarioAccount, shares: pd.DataFrame, horizons: Sequence[int]) -> None:
    """Add each building's share of the carbon to its row."""
    rows, positions = account.table("buildings"), shares.columns.to_numpy()
    for horizon in horizons:
        kgco2e = shares @ (account.yearly["grid_kgco2e"][positions] * (positions < horizon))
        rows[f"embodied_kgco2e_{horizon}y"] += rows["building_id"].map(kgco2e).fillna(0)
    account.frames["buildings"] = [rows]
