"""From the accounts of all cases to the tables of an assessment, in memory."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from urbancarbon.accounting.draws.building_errors import energy_interval
from urbancarbon.accounting.draws.multipliers import EnergyUncertainty
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.grid import with_reinforcement
from urbancarbon.accounting.money.kinds import COSTS
from urbancarbon.accounting.policies.bills import bill_rows
from urbancarbon.accounting.policies.fines import Scatters, fine_intervals, standard_rows, yearly_fines
from urbancarbon.accounting.policies.payers import carbon_costs, changes_of_cost, net_present_costs
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.rows import FIRST_YEAR, Row
from urbancarbon.accounting.scenario_accounts import Case, by_case, case_columns
from urbancarbon.accounting.site.account import with_sites
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.tables.districts import districts_table
from urbancarbon.assessment.tables.intervals import (
    Drawer,
    Intervals,
    add_intervals,
    draws_table,
    spread_table,
    uncertainty_options,
)
from urbancarbon.assessment.tables.like_for_like import like_for_like_column
from urbancarbon.assessment.tables.networks import network_tables
from urbancarbon.assessment.tables.summary import summary_row, sweeps_table, todays_grid_cells
from urbancarbon.assessment.tables.targets import Judged, judge_targets
from urbancarbon.assessment.tables.totals import (
    Accounts,
    CaseTotals,
    Totals,
    blank_what_is_unknown,
    case_totals,
    charge_homes_elsewhere,
)
from urbancarbon.assessment.tables.travel import add_travel_intervals, travel_table
from urbancarbon.assessment.tables.weights import future_weights
from urbancarbon.study.schema import Study

_Cells = Mapping[tuple[Case, int], Row]  # of the summary, by case and horizon
KEYS = ["scenario", "future", "building_id"]
_RATIOS = ("m2", "m2_year", "occupant")
_AT_A_HORIZON = (
    *("embodied_kgco2e", "operational_kgco2e", "total_kgco2e", "end_of_life_kgco2e"),
    *(f"kgco2e_per_{size}" for size in _RATIOS),
)


def make_tables(
    accounts: Accounts,
    terms: Terms,
    study: Study,
    errors: Sequence[EnergyUncertainty],
    recorder: Recorder | None,
    homes: Mapping[str, NewHome] = {},
) -> dict[str, pd.DataFrame]:
    """Make each table that the study has, by name.

    `accounts` is in the order of futures, and then scenarios. `homes` has each future's home elsewhere.
    """
    settings, rules = terms.settings, terms.settings.rules
    accounts = with_reinforcement(accounts, homes, settings, study.grid, recorder)
    additions = {name: terms.grounds.additions(name) for name in terms.grounds.built}
    accounts = with_sites(accounts, additions, settings, recorder)
    by_future: dict[str, dict[Case, CaseTotals]] = defaultdict(dict)
    options = uncertainty_options(study.uncertainty, settings.library)
    scatters = terms.unknowns.scatters(options) if terms.has_standard else {}
    for case, account in accounts.items():
        factors = terms.factors[case.future]
        total = by_future[case.future][case] = case_totals(account, factors, terms)
        if settings.prices or terms.has_standard:
            fines = yearly_fines(account.liabilities, factors, rules.years, scatters)
            total.yearly |= fines if terms.has_standard else {"fines": fines["fines"]}
    for future, of_future in by_future.items():
        if future in homes:
            charge_homes_elsewhere(of_future, homes[future], terms.factors[future], settings, recorder)
        blank_what_is_unknown(of_future.values(), rules)
    totals = {case: by_future[case.future][case] for case in accounts}
    for total in totals.values():
        total.yearly |= carbon_costs(total.yearly, settings.prices) if settings.prices else {}
    travel = {"travel": travel_table(totals, terms)} if terms.grounds.travel else {}
    buildings, intervals = _buildings_table(accounts, totals, terms), Intervals()
    for of_future in by_future.values() if study.uncertainty.draws and buildings["counted"].any() else ():
        add_intervals(intervals, of_future, accounts, terms, study, errors)
    if intervals.draws:
        _add_energy_intervals(buildings, intervals, terms, study)
        _add_fine_intervals(accounts, intervals, terms, scatters)
        if travel:
            add_travel_intervals(intervals, totals, terms, options)
    drawer = Drawer(accounts, terms, study, errors) if intervals.draws else None
    judged = judge_targets(accounts, terms, study, drawer)
    tables = _policy_tables(accounts, judged, terms, study, scatters) | travel
    if "standards" in tables:
        fines = tables["standards"].groupby(KEYS, as_index=False)["fines"].sum()
        by_building = buildings[KEYS].merge(fines, "left")["fines"]
        buildings["fines"] = by_building.fillna(0).where(buildings["counted"])
    states = _with_last(_rows_table(accounts, "states"), FIRST_YEAR)
    cells = (judged.summary, intervals.summary, _todays_grid_cells(accounts, totals, homes, terms))
    summary = _summary_table(totals, buildings, cells, study, terms)
    summary["future_weight"] = summary["future"].map(future_weights(study))
    summary["like_for_like"] = states.empty or like_for_like_column(summary, states, rules.years.start)
    tables |= {
        "summary": summary,
        "annual": _annual_table(totals, accounts, (intervals.annual, judged.annual), rules.years),
        "buildings": buildings,
        "states": states,
        "benchmarks": _rows_table(accounts, "benchmarks"),
    }
    if len(compliance := _rows_table(accounts, "compliance")):
        tables["compliance"] = compliance
    if terms.has_networks:
        tables |= network_tables(accounts, terms, next(iter(future_weights(study))))
    if settings.districts is not None:
        ids = buildings["building_id"]
        buildings.insert(len(KEYS), "district", ids.map(settings.districts).fillna(ids))
        tables["districts"] = districts_table(buildings, accounts, study.horizons)
    if any(scenario.sweep_of for scenario in study.scenario):
        tables["sweeps"] = sweeps_table(tables["summary"], study.scenario)
    if intervals.draws:
        tables |= {"draws": draws_table(intervals), "spread": spread_table(intervals)}
    return tables


def _add_energy_intervals(buildings: pd.DataFrame, intervals: Intervals, terms: Terms, study: Study) -> None:
    """Add the interval of each building's energy in its first year, and to the summary that of their sum."""
    options = uncertainty_options(study.uncertainty, terms.settings.library)
    positions = terms.unknowns.ids.get_indexer(buildings["building_id"])
    kwh, ends = buildings["energy_kwh"].to_numpy(float), np.full((2, len(buildings)), np.nan)
    for case, rows in buildings.groupby(["scenario", "future"]).indices.items():
        rows = rows[np.isfinite(kwh[rows])]
        concerns = {name: has[positions[rows]] for name, has in terms.unknowns.concerns.items()}
        ends[:, rows], (low, high) = energy_interval(kwh[rows], concerns, options)
        cells = {"energy_kwh": kwh[rows].sum(), "energy_low_kwh": low, "energy_high_kwh": high}
        for horizon in study.horizons:
            intervals.summary[Case(*case), horizon] |= cells
    after = list(buildings).index("energy_kwh") + 1
    buildings.insert(after, "energy_low_kwh", ends[0])
    buildings.insert(after + 1, "energy_high_kwh", ends[1])


def _add_fine_intervals(accounts: Accounts, intervals: Intervals, terms: Terms, scatters: Scatters) -> None:
    """Add the ends of the fines' interval to the summary."""
    years = terms.settings.rules.years
    for case, account in accounts.items() if terms.has_standard else ():
        rows = {horizon: intervals.summary[case, horizon] for horizon in terms.settings.horizons}
        if (energy := next(iter(rows.values()))).get("energy_kwh"):
            ends = fine_intervals(account.liabilities, terms.factors[case.future], years, scatters, energy)
            for horizon, row in rows.items():
                row |= {name: float(sums[horizon - 1]) for name, sums in ends.items()}


def _todays_grid_cells(
    accounts: Accounts, totals: Totals, homes: Mapping[str, NewHome], terms: Terms
) -> dict[tuple[Case, int], Row]:
    """Return the totals with today's grid, in each future whose grid follows a shipped path."""
    cells, baselines = {}, dict[str, np.ndarray]()
    for case, account in accounts.items():
        if factors := terms.todays_grid.get(case.future):
            kgco2e = case_totals(account, factors, terms).yearly["total_kgco2e"]
            if home := homes.get(case.future):
                kgco2e = kgco2e + home.kgco2e(totals[case].yearly["dwellings_elsewhere"], factors)
            baseline = baselines.setdefault(case.future, kgco2e)
            for horizon in terms.settings.horizons:
                cells[case, horizon] = todays_grid_cells(kgco2e, baseline, horizon)
    return cells


def _policy_tables(
    accounts: Accounts, judged: Judged, terms: Terms, study: Study, scatters: Scatters
) -> dict[str, pd.DataFrame]:
    """Make the tables of standards, bills and targets, where the study has any."""
    start_year = terms.settings.rules.years.start
    rows: dict[str, dict[Case, list[pd.DataFrame]]] = defaultdict(dict)
    for case, account in accounts.items():
        baseline = case._replace(scenario=study.scenario[0].name)
        for name, its_rows in {
            "standards": standard_rows(account.liabilities, terms.factors[case.future], start_year, scatters),
            "bills": bill_rows(account.bills, accounts[baseline].bills, start_year),
            "targets": (judged.targets[case, number] for number in range(len(study.target))),
        }.items():
            rows[name][case] = [pd.DataFrame(its_rows)]
    return {name: table for name, frames in rows.items() if len(table := by_case(frames))}


def _rows_table(accounts: Accounts, name: str) -> pd.DataFrame:
    return by_case({case: account.frames[name] for case, account in accounts.items()})


def _with_last(table: pd.DataFrame, results: list[str]) -> pd.DataFrame:
    """Put the columns of `results` last. They are there even if every building failed."""
    return table.reindex(columns=[*table.columns.drop(results, errors="ignore"), *results])


def _buildings_table(accounts: Accounts, totals: Totals, terms: Terms) -> pd.DataFrame:
    horizons = terms.settings.horizons
    frames = {case: [*accounts[case].frames["buildings"], *totals[case].elsewhere_rows] for case in totals}
    sizes = [f"{size}_{horizon}y" for horizon in horizons for size in _RATIOS]
    names = [*_AT_A_HORIZON, *(COSTS if terms.settings.prices else ())]
    amounts = [f"{name}_{horizon}y" for horizon in horizons for name in names]
    table = _with_last(by_case(frames), [*FIRST_YEAR, *amounts, *sizes])
    operational = {
        case: each.operational_kgco2e(terms.factors[case.future], horizons) for case, each in accounts.items()
    }
    by_plot = table[KEYS].join(pd.concat(operational), KEYS)
    for horizon in horizons:
        # Homes elsewhere have theirs already.
        name = f"operational_kgco2e_{horizon}y"
        table[name] = by_plot[horizon].fillna(table[name])
        total = table[f"total_kgco2e_{horizon}y"] = table[f"embodied_kgco2e_{horizon}y"] + table[name]
        for size in _RATIOS:
            divisor = table[f"{size}_{horizon}y"]
            table[f"kgco2e_per_{size}_{horizon}y"] = total / divisor.where(divisor != 0)
    if terms.settings.prices:
        table["investment"] = table[f"investment_{horizons[-1]}y"]
    return table.drop(columns=sizes)


def _annual_table(
    totals: Totals, accounts: Accounts, more: Sequence[Mapping[Case, dict[str, np.ndarray]]], years: range
) -> pd.DataFrame:
    blocks = [total.yearly | accounts[case].peaks for case, total in totals.items()]
    for columns in more:
        blocks = [block | columns.get(case, {}) for case, block in zip(totals, blocks, strict=True)]
    keys = case_columns(totals, len(years)) | {"year": np.tile(years, len(blocks))}
    amounts = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return pd.DataFrame(keys | amounts)


def _summary_table(
    totals: Totals, buildings: pd.DataFrame, more: Sequence[_Cells], study: Study, terms: Terms
) -> pd.DataFrame:
    start_year, prices = terms.settings.rules.years.start, terms.settings.prices
    on_site = buildings[buildings["source"] != "elsewhere"]
    columns = ["counted", "failed", *(f"end_of_life_kgco2e_{horizon}y" for horizon in study.horizons)]
    groups = on_site.assign(
        failed=~on_site["counted"], counted=on_site["counted"] & (on_site["source"] != "site")
    ).groupby(["scenario", "future"])[columns]
    counts, rows = groups.sum(min_count=1).to_dict("index"), []
    for case, total in totals.items():
        baseline = totals[case._replace(scenario=study.scenario[0].name)].yearly
        for horizon in study.horizons:
            row = summary_row(total.yearly, baseline, counts.get(case, {}), horizon, start_year)
            if prices:
                costs, before = (
                    net_present_costs(each, prices.discounts, horizon) for each in (total.yearly, baseline)
                )
                row |= costs | changes_of_cost(costs, before, row["change_kgco2e"])
            for cells in more:
                row |= cells.get((case, horizon), {})
            rows.append(case._asdict() | row)
    return pd.DataFrame(rows)
