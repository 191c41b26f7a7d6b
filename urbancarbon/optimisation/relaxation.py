"""The best plan if buildings could be done in part. It prices each limit, and no real plan is better."""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

BLOCKS = 100  # of buildings: more make each round of the relaxation slower, and the rounds fewer
_OPTIONS: dict[str, float | str] = {"output_flag": False, "presolve": "off", "parallel": "off"}


class Menus(NamedTuple):
    """Groups of identical buildings × the items on their menus. Each building takes exactly one item."""

    costs: np.ndarray  # to be minimised
    uses: np.ndarray  # with a third axis, for the limits
    is_offered: np.ndarray
    kinds: np.ndarray  # items of one kind are nearly alike
    sizes: np.ndarray  # the buildings in each group
    limits: np.ndarray


class Relaxed(NamedTuple):
    """The solution of the relaxation."""

    prices: np.ndarray  # of the limits
    bound: float  # no plan costs less
    is_used: np.ndarray  # groups × items
    losses: np.ndarray  # groups × items: a plan that takes one costs at least this much more than the bound


def new_model(limits: np.ndarray, totals: np.ndarray, **options: float) -> highspy.Highs:
    """Start a silent HiGHS model, whose first rows stay within `limits` and whose others equal `totals`."""
    model, lower = highspy.Highs(), np.append(np.full(len(limits), -np.inf), totals)
    for name, value in (_OPTIONS | options).items():
        model.setOptionValue(name, value)
    model.addRows(len(lower), lower, np.append(limits, totals), 0, [], [], [])
    return model


def add_columns(model: highspy.Highs, costs: np.ndarray, most: np.ndarray, rows: sparse.sparray) -> None:
    """Add variables from 0 to `most` to a model, with their coefficients in all its `rows`."""
    matrix = sparse.csc_array(rows)
    model.addCols(len(costs), costs, 0 * costs, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def relax(menus: Menus) -> Relaxed | None:
    """Solve the relaxation by Dantzig-Wolfe decomposition. None if even it cannot keep the limits.

    At given prices, each building simply takes its cheapest item. A small linear programme mixes the plans
    found so far, for each block of buildings, and sets new prices. It ends when a plan comes up again.
    """
    costs, uses, is_offered, _, sizes, limits = menus
    if not is_offered.any(axis=1).all():
        return None
    groups = np.arange(len(sizes))
    blocks = groups // math.ceil(len(sizes) / BLOCKS)
    summing, ones = sparse.csr_array((sizes, (blocks, groups))), np.ones(blocks[-1] + 1)
    model, plans = new_model(limits, ones), list[np.ndarray]()
    prices, is_feasible = np.zeros(len(limits)), True
    while True:
        # While no mix keeps the limits, the prices are those of the proof of that, and costs do not count.
        priced = np.where(is_offered, is_feasible * costs + uses @ prices, np.inf)
        plan = priced.argmin(axis=1)
        if any((plan == known).all() for known in plans):
            break
        plans.append(plan)
        rows = np.vstack([(summing @ uses[groups, plan]).T, np.diag(ones)])
        add_columns(model, summing @ costs[groups, plan], np.inf * ones, rows)
        model.run()
        is_feasible = model.getModelStatus() != highspy.HighsModelStatus.kInfeasible
        duals = model.getSolution().row_dual if is_feasible else model.getDualRay()[2]  # type: ignore[attr-defined]
        prices = np.abs(duals[: len(limits)])
    if not is_feasible:
        return None
    shares = np.reshape(model.getSolution().col_value, (len(plans), -1))[:, blocks]
    is_used, least = np.arange(costs.shape[1]) == plan[:, None], priced[groups, plan]
    is_used[np.nonzero(shares > 0)[1], np.array(plans)[shares > 0]] = True
    return Relaxed(prices, sizes @ least - prices @ limits, is_used, priced - least[:, None])
