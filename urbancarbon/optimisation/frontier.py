"""The plan beside other budgets, and beside simple rules."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from urbancarbon.optimisation.planner import Choice, Limits, Planner
from urbancarbon.optimisation.solver import OutOfTime

STEPS = 16
RULES = {"oldest first": ("year_built", True), "worst first": ("demand_kwh_m2", False)}


def frontier(planner: Planner, limits: Limits, plan: Choice) -> pd.DataFrame:
    """Find the most that each budget saves on average, from none to one that does all that is worth doing."""
    limits = replace(limits, budget=None, target_kgco2e=None, payer=None)
    everything, rows, best = planner.best(limits, roughly=True) or plan, [], None
    # The steps are finer at first, where the curve bends most.
    budgets = {*(everything.budget_needed * np.linspace(0, 1, STEPS + 1) ** 2).tolist(), plan.budget_needed}
    for number, budget in enumerate(sorted(budgets), 1):
        planner.report(f"Frontier: budget {number} of {len(budgets)}")
        within, found = replace(limits, budget=budget), None
        with contextlib.suppress(OutOfTime):
            found = planner.best(within, roughly=True)
        plans = (plan, everything, best, found)
        known = [each for each in plans if each and each.budget_needed <= budget + 1e-6]
        if known:
            best = max(known, key=lambda each: each.saving_kgco2e)
            row = {"budget": budget, "investment": best.investment, "saving_kgco2e": best.saving_kgco2e}
            row |= {"buildings": len(best.rows), "gap": found.gap if found else math.nan}
            rows.append(row | {"last_tonne_cost": found.last_tonne_cost if found else math.nan})
            if budget == everything.budget_needed:  # the curve ends here, so its slope is taken just short
                rows[-1]["last_tonne_cost"] = last_tonne_cost(planner, limits, everything)
    return pd.DataFrame(rows)


def last_tonne_cost(planner: Planner, limits: Limits, plan: Choice) -> float:
    """Return the investment that the last tonne takes: the frontier's slope, just short of the plan."""
    within = replace(limits, budget=0.999 * plan.budget_needed, target_kgco2e=None)
    choice = planner.best(within, roughly=True) if plan.investment > 0 and not limits.payer else None
    return choice.last_tonne_cost if choice else math.nan


def beside_rules(planner: Planner, limits: Limits, plan: Choice) -> pd.DataFrame:
    """Return the plan, and the best that each simple rule makes of the same money and the same limits.

    A plan of least net cost has no rule beside it, since it does not seek the most for its investment.
    """
    budget = plan.budget_needed if limits.budget is None else limits.budget
    limits = replace(limits, budget=budget, target_kgco2e=None)
    rows, buildings = [("the plan", "", plan)], planner.choices.buildings.sort_index()
    for rule, (column, ascending) in () if limits.payer else RULES.items():
        queue = buildings[column].sort_values(ascending=ascending, kind="stable").index
        tried = list(_programmes(planner, limits, queue))
        while any([planner.watch_hours_over(choice.rows, limits) for _, choice in tried]):  # noqa: C419
            tried = list(_programmes(planner, limits, queue))
        rows.append((rule, *max(tried, key=lambda each: each[1].saving_kgco2e)))
    return pd.DataFrame(
        [(rule, option, len(each.rows), each.investment, each.saving_kgco2e) for rule, option, each in rows],
        columns=["rule", "option", "buildings", "investment", "saving_kgco2e"],
    )


def _programmes(planner: Planner, limits: Limits, queue: pd.Index) -> Iterator[tuple[str, Choice]]:
    """Go down a queue with each option, then with each building's best, skipping any that doesn't fit."""
    table = planner.allowed(limits)
    table = table.assign(
        is_free=~table["building_id"].isin(planner.required(limits)),
        turn=queue.get_indexer(table["building_id"]),
    ).sort_values(["is_free", "turn", "saving_kgco2e"], ascending=[True, True, False])
    table = table[(table["saving_kgco2e"] > 0) | ~table["is_free"]]
    for option, offers in [*table.groupby("option", sort=False), ("whichever saves most", table)]:
        problem, chosen, last = planner.problem(offers, limits), [], -1
        room = problem.limits.copy()
        for position, building in enumerate(problem.buildings.tolist()):
            if building != last and (problem.uses[position] <= np.maximum(room, 0)).all():
                room, last = room - problem.uses[position], building
                chosen.append(position)
        yield str(option), Choice(offers.iloc[chosen])
