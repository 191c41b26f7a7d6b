"""Apply a future's emission factors to a scenario's account, and charge it for any homes that it lacks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from urbancarbon.accounting import elsewhere
from urbancarbon.accounting.accounts import BOUGHT, HEAT, OF_PV, SIZES, AccountingSettings
from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import ALL_OPERATIONAL, BESIDE_THE_TOTALS, Term, add_into
from urbancarbon.accounting.money.kinds import COSTS, OF_NETWORKS, cost_columns, residual_values
from urbancarbon.accounting.policies.payers import OF_PLOTS
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.sums import sums_to_horizons
from urbancarbon.assessment.inputs.terms import Terms

_CARBON = (
    "embodied_kgco2e",
    "operational_kgco2e",
    "total_kgco2e",
    "module_d_kgco2e",
    "biogenic_kgco2e",
    "embodied_energy_mj",
)


@dataclass
class CaseTotals:
    """One scenario in one future: its sums by year, and what the draws need."""

    yearly: dict[str, np.ndarray]  # the columns of annual.csv, without the peaks and the intervals
    kgco2e: dict[Term, np.ndarray]  # by year, without what stands beside the totals
    elsewhere_rows: list[pd.DataFrame] = field(default_factory=list)  # for the table of buildings


Accounts = Mapping[Case, ScenarioAccount]
Totals = Mapping[Case, CaseTotals]


def case_totals(account: ScenarioAccount, factors: EmissionFactors, terms: Terms) -> CaseTotals:
    """Return a scenario's totals at a future's emission factors. The account is left as it is."""
    money: tuple[str, ...] = (*COSTS, *OF_PLOTS) if terms.settings.prices else ()
    money += OF_NETWORKS if money and terms.has_networks else ()
    zeros = np.zeros(len(terms.settings.rules.years))
    yearly = dict.fromkeys((*SIZES, *BOUGHT, *OF_PV, *_CARBON, *money, *HEAT), zeros) | account.yearly
    yearly["heat_density_mwh_ha"] = yearly.pop("mapped_heat_kwh") / 1000 / (terms.built_hectares or np.nan)
    yearly["residents"] = yearly["dwellings"] * terms.grounds.household_size
    by_term = dict(account.kgco2e)
    for term, kwh in sorted(account.timed_kwh.items()):
        kgco2e, is_beside = kwh * factors[term.item].kgco2e_kwh, term.module in BESIDE_THE_TOTALS
        add_into(yearly, {"module_d_kgco2e" if is_beside else "operational_kgco2e": kgco2e})
        if kgco2e.any() and not is_beside:
            by_term[term] = kgco2e
    yearly["total_kgco2e"] = yearly["embodied_kgco2e"] + yearly["operational_kgco2e"]
    return CaseTotals(yearly, by_term)


def charge_homes_elsewhere(
    totals: Totals,
    home: NewHome,
    factors: EmissionFactors,
    settings: AccountingSettings,
    recorder: Recorder | None,
) -> None:
    """Add to each scenario of one future the homes that it has fewer than the one with most."""
    years, prices = settings.rules.years, settings.prices
    shortfalls = elsewhere.shortfalls({case.scenario: totals[case].yearly["dwellings"] for case in totals})
    for case, total in totals.items():
        lacking = shortfalls[case.scenario]
        lines, costs = (
            home.lines(lacking, factors),
            home.costs(lacking, prices.vat_share("homes")) if prices else [],
        )
        amounts = carbon = {
            name: np.sum(
                [line.amounts for line in lines if (line.kind.module in ALL_OPERATIONAL) == in_use], 0
            )
            for name, in_use in (("embodied_kgco2e", False), ("operational_kgco2e", True))
        }
        if prices:
            *built, running = costs
            capital = np.sum([line.amounts for line in built], axis=0)
            amounts = carbon | cost_columns(capital, running.amounts, np.zeros(len(years)), prices)
            left = residual_values([(line.kind, line.amounts) for line in built], years)
            taxed = residual_values(
                [(line.kind, line.amounts * line.kind.tax_share) for line in built], years
            )
            taxes = np.sum([line.amounts * line.kind.tax_share for line in costs], axis=0)
            residual = {"residual_value": left, "residual_taxes": taxed}
            add_into(total.yearly, residual | {"taxes": taxes})
        add_into(total.yearly, amounts | {f"elsewhere_{name}": kgco2e for name, kgco2e in carbon.items()})
        total.yearly["dwellings_elsewhere"] = lacking
        total.yearly["total_kgco2e"] = total.yearly["embodied_kgco2e"] + total.yearly["operational_kgco2e"]
        if not lacking.any():
            continue
        for line in (line for line in lines if line.amounts.any()):
            add_into(total.kgco2e, {line.kind.term: line.amounts})
        row = {"building_id": elsewhere.BUILDING_ID, "source": "elsewhere", "counted": True}
        first_year = years[int((lacking > 0).argmax())]
        row |= {"floor_area_m2": 0.0, "dwellings": lacking.max(), "first_year": first_year}
        total.elsewhere_rows.append(pd.DataFrame([row | sums_to_horizons(amounts, settings.horizons)]))
        if recorder:
            recorder.add_lines(case, elsewhere.BUILDING_ID, lines, costs)


def blank_what_is_unknown(totals: Collection[CaseTotals], rules: Rules) -> None:
    """Blank the yearly columns of one future's scenarios for which the library has no data."""
    life_cycles = rules.life_cycles.values()
    is_known = {
        "module_d_kgco2e": rules.has_handling or any(total.yearly["pv_kwh"].any() for total in totals),
        "biogenic_kgco2e": any(life_cycle.biogenic_kgco2_kg for life_cycle in life_cycles),
        "embodied_energy_mj": any(life_cycle.energy_mj_kg is not None for life_cycle in life_cycles),
    }
    unknown = [name for name, known in is_known.items() if not known]
    for total in totals:
        total.yearly |= {name: np.full(len(rules.years), np.nan) for name in unknown}
