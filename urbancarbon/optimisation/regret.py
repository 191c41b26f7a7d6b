"""Make the plan again in each future and each draw, to see how much more could have been saved there."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from urbancarbon.optimisation.planner import Choice, Limits, Planner
from urbancarbon.optimisation.provision import NET_COSTS
from urbancarbon.optimisation.robustness import Variant
from urbancarbon.optimisation.solver import OutOfTime


def replan(
    planner: Planner, limits: Limits, plan: Choice, variants: Iterable[Variant], draws: int
) -> tuple[pd.DataFrame, pd.Series]:
    """Set the plan beside the best one for each variant.

    Also returns, for each row of the plan, the share of those best plans that give its building its option.
    """
    rows, agreeing, whole = [], pd.Series(0.0, plan.rows.index), 0.0
    pairs = pd.MultiIndex.from_frame(plan.rows[["building_id", "option"]])
    for future, draw, weight, investment, saving_kgco2e in variants:
        planner.report(f"Planning again: draw {draw} of {draws}" if draw else f"Planning again: {future}")
        table = planner.choices.candidates.assign(investment=investment, saving_kgco2e=saving_kgco2e)
        if limits.payer:
            table[NET_COSTS] = planner.choices.futures[future].figures[NET_COSTS]
        same, best = Choice(table.loc[plan.rows.index], grid_kw=plan.grid_kw), None
        within = replace(limits, budget=_budget_beside(limits, plan, same, draw), target_kgco2e=None)
        if limits.payer:
            cost = planner.net_cost(same, limits)
            within = replace(within, most_cost=cost + 1e-9 * abs(cost))
        with contextlib.suppress(OutOfTime):
            best = planner.best(within, table, roughly=True)
        if best is None or best.saving_kgco2e <= same.saving_kgco2e:
            best = same
        agreeing += weight * pairs.isin(pd.MultiIndex.from_frame(best.rows[["building_id", "option"]]))
        whole += weight
        figures = (same.investment, same.saving_kgco2e, best.saving_kgco2e)
        rows.append((future, draw, planner.choices.futures[future].weight, *figures))
    columns = ["future", "draw", "weight", "investment", "saving_kgco2e", "best_saving_kgco2e"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(regret_kgco2e=table["best_saving_kgco2e"] - table["saving_kgco2e"]), agreeing / whole


def _budget_beside(limits: Limits, plan: Choice, same: Choice, draw: int) -> float | None:
    """Return the budget of the plan that is made for one variant, in which the plan's own works are `same`.

    It is the study's budget, which in a draw moves with the plan's prices. With a target it is the plan's,
    unless a payer's net cost is held in its place.
    """
    spent = same.investment + 1e-9 * abs(same.investment)
    if limits.target_kgco2e is not None and not limits.payer:
        return spent
    if limits.budget is None:
        return None
    price_level = same.investment / plan.investment if draw and plan.investment > 0 else 1
    return max(spent, limits.budget * price_level)
