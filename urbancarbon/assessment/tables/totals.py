"""Apply a future's emission factors to a scenario's account, and charge it for any homes that it lacks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from urbancarbon.accounting import elsewhere
from urbancarbon.accounting.accounts import ENERGY, HEAT, SIZES, AccountingSettings
from urbancarbon.accounting.costs import COSTS, yearly_costs
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import ALL_OPERATIONAL, yearly_kgco2e_by_kind
from urbancarbon.accounting.long_tables import LongTables
from urbancarbon.accounting.policies.payers import OF_PLOTS, residual_values
from urbancarbon.accounting.pooled import PooledInventory, add_into
from urbancarbon.accounting.rows import Row, sums_row
from urbancarbon.accounting.rules import Rules
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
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
    pool: PooledInventory
    elsewhere_rows: list[Row] = field(default_factory=list)  # for the table of buildings


def case_totals(account: ScenarioAccount, factors: EmissionFactors, years: range, terms: Terms) -> CaseTotals:
    """A scenario's totals at a future's emission factors. The account is left as it is."""
    money = (*COSTS, *OF_PLOTS) if terms.settings.prices else ()
    yearly = {name: np.zeros(len(years)) for name in (*SIZES, *ENERGY, *_CARBON, *money, *HEAT)}
    add_into(yearly, account.yearly)
    yearly["heat_density_mwh_ha"] = yearly.pop("mapped_heat_kwh") / 1000 / (terms.built_hectares or np.nan)
    energy_kgco2e = {
        kind: kwh * factors[kind.item].kgco2e_kwh for kind, kwh in sorted(account.timed_kwh.items())
    }
    for kind, kgco2e in energy_kgco2e.items():
        add_into(
            yearly, {"operational_kgco2e" if kind.module in ALL_OPERATIONAL else "module_d_kgco2e": kgco2e}
        )
    yearly["total_kgco2e"] = yearly["embodied_kgco2e"] + yearly["operational_kgco2e"]
    return CaseTotals(
        yearly, replace(account.pool, emitted_kgco2e=account.pool.emitted_kgco2e | energy_kgco2e)
    )


def charge_homes_elsewhere(
    totals: Mapping[Case, CaseTotals],
    home: NewHome,
    factors: EmissionFactors,
    settings: AccountingSettings,
    long_tables: LongTables | None,
) -> None:
    """Add to each scenario of one future the homes that it has fewer than the one with most."""
    years, prices = settings.units.rules.years, settings.prices
    shortfalls = elsewhere.shortfalls(
        {case.scenario: total.yearly["dwellings"] for case, total in totals.items()}
    )
    for case, total in totals.items():
        lacking = shortfalls[case.scenario]
        lines = list(home.lines(lacking, factors))
        by_kind = yearly_kgco2e_by_kind(lines, years)
        carbon = {name: np.zeros(len(years)) for name in ("embodied_kgco2e", "operational_kgco2e")}
        for kind, kgco2e in by_kind.items():
            carbon["operational_kgco2e" if kind.module in ALL_OPERATIONAL else "embodied_kgco2e"] += kgco2e
        costs = list(home.costs(lacking)) if prices else []
        amounts = carbon | (yearly_costs(costs, prices, years) if prices else {})
        add_into(total.yearly, amounts | {f"elsewhere_{name}": kgco2e for name, kgco2e in carbon.items()})
        total.yearly["dwellings_elsewhere"] = lacking
        total.yearly["total_kgco2e"] = total.yearly["embodied_kgco2e"] + total.yearly["operational_kgco2e"]
        if not lacking.any():
            continue
        add_into(total.pool.emitted_kgco2e, by_kind)
        add_into(total.yearly, {"residual_value": residual_values(costs, years)} if prices else {})
        row = {
            "building_id": elsewhere.BUILDING_ID,
            "source": "elsewhere",
            "counted": True,
            "floor_area_m2": 0.0,
        }
        row |= {"dwellings": lacking.max(), "first_year": years[int((lacking > 0).argmax())]}
        total.elsewhere_rows.append(row | sums_row(amounts, settings.horizons))
        if long_tables:
            long_tables.add_lines(case, elsewhere.BUILDING_ID, settings.units.index.pack(lines))
            long_tables.add_costs(case, elsewhere.BUILDING_ID, costs)


def blank_what_is_unknown(totals: Collection[CaseTotals], rules: Rules) -> None:
    """In the scenarios of one future, what the library has no data for is made blank, not zero."""
    life_cycles = rules.life_cycles.values()
    is_known = {
        "module_d_kgco2e": rules.has_handling or any(total.yearly["pv_kwh"].any() for total in totals),
        "biogenic_kgco2e": any(life_cycle.biogenic_kgco2_kg for life_cycle in life_cycles),
        "embodied_energy_mj": any(life_cycle.energy_mj_kg is not None for life_cycle in life_cycles),
    }
    for total in totals:
        total.yearly |= {
            name: np.full(len(rules.years), np.nan) for name, known in is_known.items() if not known
        }
