"""A scenario at each horizon, and against the baseline: the rows of summary.csv, before the intervals."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import SIZES
from urbancarbon.accounting.draws.spread import change_from, payback_index
from urbancarbon.accounting.money.kinds import COSTS
from urbancarbon.accounting.rows import Row
from urbancarbon.study.schema import Scenario

Yearly = Mapping[str, np.ndarray]  # the columns of annual.csv for one scenario and future
_PARTS = ("grid_kgco2e", "site_kgco2e", "land_kgco2e", "travel_kgco2e", "elsewhere_travel_kgco2e")
_PAYMENTS = ("fines", "grants", "maintenance_cost", "carbon_cost", "social_carbon_cost", "taxes", "grid_cost")


def summary_row(
    yearly: Yearly, baseline: Yearly, buildings: Mapping[str, Any], horizon: int, start_year: int
) -> Row:
    """Make one horizon's row. `buildings` has the numbers of buildings, and the sums of their end of life."""
    sums = {name: float(amounts[:horizon].sum()) for name, amounts in yearly.items()}
    last = {name: float(amounts[horizon - 1]) for name, amounts in yearly.items()}
    so_far_kgco2e = yearly["total_kgco2e"][:horizon].cumsum()
    change = change_from(baseline["total_kgco2e"][:horizon].cumsum(), so_far_kgco2e)
    amounts = {
        **{name: sums[name] for name in ("embodied_kgco2e", "operational_kgco2e", "total_kgco2e")},
        "end_of_life_kgco2e": buildings.get(f"end_of_life_kgco2e_{horizon}y", np.nan),
        **{name: sums[name] for name in ("module_d_kgco2e", "biogenic_kgco2e", "embodied_energy_mj")},
        **{name: sums[name] for name in _PARTS if name in sums},
        "grid_added_kw": last["grid_added_kw"],
        **_ratios(sums, last),
        "change_kgco2e": change[-1],
        "payback_year": calendar_year(payback_index(change), start_year),
    }
    if "present_value" in yearly:
        extra = sums["present_value"] - baseline["present_value"][:horizon].sum()
        # A scenario that saves nothing has no cost for each tonne.
        per_tonne = extra / (-change[-1] / 1000) if change[-1] < 0 else np.nan
        amounts |= {name: sums[name] for name in COSTS}
        amounts |= {"change_present_value": extra, "cost_per_tco2e_saved": per_tonne}
    amounts |= {name: sums[name] for name in _PAYMENTS if name in sums}
    amounts |= {name: last[name] for name in ("residual_value", "buildings_failing") if name in last}
    counted, failed = buildings.get("counted", 0), buildings.get("failed", 0)
    return {
        **{"horizon_years": horizon, "last_year": start_year + horizon - 1},
        **{"buildings_counted": counted, "buildings_failed": failed},
        **{name: last[name] for name in (*SIZES, "residents")},
        "resident_years": sums["residents"],
        **(amounts if counted or not failed else dict.fromkeys(amounts, np.nan)),
    }


def _ratios(sums: Mapping[str, float], last: Mapping[str, float]) -> dict[str, float]:
    """Return the ratios of the site's own carbon, without the homes that are charged elsewhere."""
    row = {}
    if "dwellings_elsewhere" in last:
        row = {name: sums[name] for name in ("elsewhere_embodied_kgco2e", "elsewhere_operational_kgco2e")}
        row |= {"elsewhere_kgco2e": sum(row.values()), "dwellings_elsewhere": last["dwellings_elsewhere"]}
    kgco2e = sums["total_kgco2e"] - row.get("elsewhere_kgco2e", 0)
    sizes = {
        "m2": last["floor_area_m2"],
        "m2_year": sums["floor_area_m2"],
        "dwelling_year": sums["dwellings"],
        "resident_year": sums["residents"],
        "occupant": last["occupants"],
    }
    return row | {f"kgco2e_per_{name}": kgco2e / size if size > 0 else np.nan for name, size in sizes.items()}


def todays_grid_cells(kgco2e: np.ndarray, baseline_kgco2e: np.ndarray, horizon: int) -> Row:
    """Return a scenario's total and its change, from the yearly totals with the grid kept as it is today."""
    so_far, baseline = kgco2e[:horizon].cumsum(), baseline_kgco2e[:horizon].cumsum()
    change = change_from(baseline, so_far)
    return {"total_todays_grid_kgco2e": so_far[-1], "change_todays_grid_kgco2e": change[-1]}


def calendar_year(index: float | np.ndarray, start_year: int) -> float:
    """Return the year at a position in the study's years; NaN for never."""
    return float(start_year + index) if np.isfinite(index) else np.nan


def sweeps_table(summary: pd.DataFrame, scenarios: Iterable[Scenario]) -> pd.DataFrame:
    """Return the summary's rows for the points of sweeps, with their values and which is the best.

    A point that is not like for like is never the best.
    """
    points = pd.DataFrame(
        {"scenario": scenario.name, "sweep": scenario.sweep_of, **(scenario.point or {})}
        for scenario in scenarios
        if scenario.sweep_of
    )
    keys = ["scenario", "future", "horizon_years"]
    amounts = ["embodied_kgco2e", "operational_kgco2e", "total_kgco2e", "change_kgco2e"]
    table = summary[keys].merge(points).merge(summary[[*keys, *amounts, "like_for_like"]])
    ranked = table["total_kgco2e"].where(table["like_for_like"])
    ranks = ranked.groupby([table[key] for key in ("sweep", "future", "horizon_years")]).rank(method="first")
    return table.assign(best=ranks == 1)
