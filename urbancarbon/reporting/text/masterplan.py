"""A masterplan's answer in words: its carbon for each resident, and its order with and without travel."""

from collections.abc import Iterator

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import chance, number, tonnes, years
from urbancarbon.reporting.ranking import Verdicts
from urbancarbon.reporting.residents import IN_THE_TOTAL, is_masterplan, per_resident, sizes
from urbancarbon.results.tables import ResultTables

_MOST_NAMED, _UNLIKE_SIZES = 4, 1.1


def describe_residents(results: ResultTables) -> Iterator[str]:
    """Write the tonnes for each resident and year, and say if the scenarios' homes differ in size."""
    if not is_masterplan(results):
        return
    parts, horizon = per_resident(results), years(data.horizons(results)[-1])
    totals = parts[IN_THE_TOTAL].sum(axis=1).sort_values(kind="stable")
    best, worst = totals.index[0], totals.index[-1]
    materials, energy, site, land, travel = (number(each, 2) for each in parts.loc[best])
    text = (
        f"Over {horizon}, “{best}” emits {number(totals[best], 2)} tonnes of CO₂e a year for each resident: "
        f"{materials} in its buildings' materials, {energy} in their energy, {site} in site works, and "
        f"{land} from land and trees. Travel adds {travel}."
    )
    if len(totals) > 1:
        text += (
            f" The others emit up to {number(totals[worst], 2)}, in “{worst}”, where "
            f"travel adds {number(parts['Travel'][worst], 2)}."
        )
    home_m2 = sizes(results)["home_m2"] if results.has("developments") else pd.Series()
    if len(home_m2) and home_m2.max() > _UNLIKE_SIZES * home_m2.min():
        text += (
            f" The new homes differ in size, from {home_m2.min():.0f} to {home_m2.max():.0f} m², and "
            "that is part of the difference."
        )
    yield text


def describe_travel(results: ResultTables, found: Verdicts) -> Iterator[str]:
    """Give the order of the scenarios with and without travel, where their residents travel differently."""
    rows = found.overall.alike
    if "travel_kgco2e" not in rows or rows["travel_kgco2e"].round().nunique() < 2:
        return
    without = rows["total_kgco2e"].sort_values(kind="stable")
    with_it = (without + rows["travel_kgco2e"])[without.index].sort_values(kind="stable")
    text = f"Travel is not in these totals. With it, the order is {_in_order(with_it)}."
    if list(without.index) == list(with_it.index):
        text += " The order is the same without it."
    else:
        text += f" Without it, the order is {_in_order(without)}."
    if results.has("draws"):
        draws, weights = results.draws, data.future_weights(results)
        draws = draws[(draws["horizon_years"] == found.horizon) & draws["scenario"].isin(rows.index)]
        weighted = (draws["total_kgco2e"] + draws["travel_kgco2e"]) * draws["future"].map(weights).astype(
            float
        )
        sums = weighted.groupby([draws["draw"], draws["scenario"]], observed=True).sum().unstack().round()
        odds = (sums[with_it.index[0]] == sums.min(axis=1)).mean()
        text += f" With travel, the chance that “{with_it.index[0]}” is lowest is {chance(odds)}."
    yield text


def _in_order(kgco2e: pd.Series) -> str:
    named = [f"“{name}” ({tonnes(each)} t)" for name, each in kgco2e.head(_MOST_NAMED).items()]
    return ", ".join(named) + f", and {len(kgco2e) - _MOST_NAMED} more" * (len(kgco2e) > _MOST_NAMED)
