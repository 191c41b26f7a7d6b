"""Choose at most one candidate for each building, within linear limits, with HiGHS."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from urbancarbon.optimisation.relaxation import Menus, add_columns, new_model, relax

CORE_SIZES = (25, 400)  # the first integer problem chooses among a sixteenth of the items, within these
COUNTED_FROM = 4  # candidates of one kind
ROUGH_GAP, ROUGH_NODES = 0.002, 500  # a rough search settles for this gap after this much branching
NEARLY = 0.95  # of the gap: the rest is left for making a plan whole
_ROUNDING = 1e-9  # of a limit
_NOTHING, _ABSENT = -1, -2  # on a menu, in place of a candidate's position
# These heuristics of HiGHS take longer than they save on problems of this shape.
_SPARED = {f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "root_reduced_cost")}


class Problem(NamedTuple):
    """Minimise the chosen candidates' `costs`, while their sums of `uses` stay within `limits`."""

    buildings: np.ndarray  # of each candidate, as a position in `required`
    costs: np.ndarray
    uses: np.ndarray  # candidates × limits
    limits: np.ndarray
    required: np.ndarray  # by building: whether it must get one
    kinds: np.ndarray  # candidates of one kind are nearly alike; this affects only the speed

    def allows(self, chosen: np.ndarray) -> bool:
        """Say whether some candidates keep the limits."""
        return bool((self.uses[chosen].sum(axis=0) <= self.limits + _ROUNDING * abs(self.limits)).all())


@dataclass
class Effort:
    """When a search stops. The gap of a rough one widens with the square of its nodes of branching."""

    gap: float
    deadline: float  # by `time.monotonic`
    is_rough: bool
    tick: Callable[[], None]  # is called often meanwhile


class Solution(NamedTuple):
    """The chosen candidates' positions, and how far from the best they may be, as a share."""

    chosen: np.ndarray
    gap: float
    prices: np.ndarray  # the gain from one more unit of each limit, if buildings could be done in part


class OutOfTime(Exception):
    """The time ran out before any plan was found, though there may be one."""


def solve(problem: Problem, effort: Effort) -> Solution | None:
    """Find the best choice; None if no choice keeps the limits.

    The relaxation, which may do buildings in part, is whole for all but a few of them. So the integer problem
    is first solved for the candidates that nearly tie there, and for more until the gap is proved.
    """
    figures = np.column_stack([problem.costs, problem.uses])
    units = np.where(figures.any(axis=0), np.abs(figures).max(axis=0, initial=0) / 1000, 1)
    menus, positions = _menus(problem, figures / units, problem.limits / units[1:])
    if (relaxed := relax(menus)) is None:
        return None
    prices = relaxed.prices * units[0] / units[1:]
    # An item that passes a limit whatever the others take would weaken the bound.
    least = menus.uses.min(axis=1, where=menus.is_offered[..., None], initial=np.inf)
    fits = (menus.uses - least[:, None] <= menus.limits - menus.sizes @ least + 1e-4).all(axis=2)
    menus = menus._replace(is_offered=menus.is_offered & fits)
    if not fits[relaxed.is_used].all() and (relaxed := relax(menus)) is None:
        return None
    # Losses are ranked for each unit of a building's size, or only the smallest buildings would be free.
    ratios = relaxed.losses / (np.abs(menus.costs).max(axis=1, keepdims=True) + _ROUNDING)
    order = np.argsort(ratios, axis=None, kind="stable")
    order = order[(menus.is_offered & ~relaxed.is_used).flat[order]]
    best, cost, bound, margin = None, np.inf, relaxed.bound, 0.0
    size = int(np.clip(len(order) // 16, *CORE_SIZES))
    while True:
        is_free = relaxed.is_used.copy()
        is_free.flat[order[:size]] = True
        is_free[:, -1] |= menus.is_offered[:, -1] & (is_free.sum(axis=1) > 1)  # so a plan is easy to find
        core = menus._replace(is_offered=is_free, limits=menus.limits - margin)
        items, core_bound = _solve_core(core, bound, effort)
        if size >= len(order) and not margin:
            bound = max(bound, core_bound)
        if items is not None:
            chosen = positions[np.arange(len(items)), items]
            if not problem.allows(chosen := chosen[chosen >= 0]) and margin < 0.1:
                margin = 100 * margin or 1e-4  # HiGHS lets a limit be passed by a hair
                continue
            if problem.allows(chosen) and (its_cost := problem.costs[chosen].sum() / units[0]) < cost:
                best, cost = chosen, its_cost
        is_last = size >= len(order) or time.monotonic() > effort.deadline
        if best is not None:
            reached = (cost - min(bound, cost)) / max(abs(min(bound, cost)), abs(cost), 1e-3)
            if is_last or reached <= effort.gap + _ROUNDING:
                return Solution(best, float(reached), prices)
        elif is_last:
            if core_bound == np.inf and size >= len(order):
                return None
            raise OutOfTime
        # No better plan has an item that loses more than this one does in all.
        order, size, margin = order[relaxed.losses.flat[order] <= cost - relaxed.bound + 1e-6], 4 * size, 0


def _menus(problem: Problem, figures: np.ndarray, limits: np.ndarray) -> tuple[Menus, np.ndarray]:
    """Group the buildings whose figures agree to seven digits. Also return their candidates, group by group.

    A group has the most favourable of its buildings' figures, so that its bounds are true of them.
    """
    counts = np.bincount(problem.buildings, minlength=len(problem.required))
    positions = np.full((len(counts), counts.max() + 1), _ABSENT)
    positions[np.arange(positions.shape[1]) < counts[:, None]] = np.argsort(problem.buildings, kind="stable")
    positions[~problem.required, -1] = _NOTHING
    figures = np.pad(figures, ((0, 2), (0, 0)))[positions]
    keys = np.dstack([figures, positions == _ABSENT]).astype("f4")
    groups = np.unique([key.tobytes() for key in keys], return_inverse=True)[1]
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    figures, firsts = np.minimum.reduceat(figures[order], starts), positions[order[starts]]
    kinds = np.append(problem.kinds, [-1, -1])[firsts]
    menus = Menus(figures[..., 0], figures[..., 1:], firsts != _ABSENT, kinds, sizes, limits)
    return menus, positions[order]


def _solve_core(menus: Menus, bound: float, effort: Effort) -> tuple[np.ndarray | None, float]:
    """Return each building's item, if a plan is found, and the least that any plan of these menus costs.

    Branching on one of many like buildings proves nothing, as the next takes its place. So each kind has a
    count, and at first only the counts are whole. That gives a bound, and a plan that is whole or nearly so.
    """
    is_open = menus.is_offered.sum(axis=1) > 1
    is_open[0] = True  # HiGHS needs a variable
    is_free = menus.is_offered & is_open[:, None]
    taken = (menus.is_offered & ~is_free) * menus.sizes[:, None]
    groups, sizes = np.nonzero(is_free[is_open])[0], menus.sizes[is_open]
    kinds, members = np.unique(menus.kinds[is_free], return_counts=True)
    counting = menus.kinds[is_free] == kinds[(members >= COUNTED_FROM) & (kinds >= 0), None]
    zeros, room = np.zeros(len(counting)), menus.limits - np.tensordot(taken, menus.uses, 2)
    model = new_model(room, np.append(sizes, zeros), mip_rel_gap=effort.gap / 2, **_SPARED)
    one_each = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    rows = [[menus.uses[is_free].T, None], [one_each, None], [counting, -sparse.diags_array(zeros + 1)]]
    most = np.append(sizes[groups], counting @ sizes[groups])
    add_columns(model, np.append(menus.costs[is_free], zeros), most, sparse.block_array(rows))
    model.changeObjectiveOffset((taken * menus.costs).sum())

    def watch(event: highspy.HighsCallbackEvent) -> None:
        effort.tick()
        state, known = event.data_out, max(bound, core_bound, event.data_out.mip_dual_bound)
        effort.gap = max(effort.gap, effort.is_rough * ROUGH_GAP * (state.mip_node_count / ROUGH_NODES) ** 2)
        # A plan that is near the core's own bound ends this round; one near the relaxation's ends the search.
        enough = max(known + abs(known) * effort.gap / 2, bound + abs(bound) * effort.gap * NEARLY)
        event.interrupt(state.mip_primal_bound < enough)

    model.cbMipInterrupt.subscribe(watch)
    core_bound, first = -np.inf, np.flatnonzero(np.append(~counting.any(axis=0), zeros + 1))
    for whole, share_of_time in ((first, 0.7 if len(counting) else 1), (np.arange(len(most)), 1)):
        solution = model.getSolution()
        model.changeColsIntegrality(len(whole), whole, np.ones(len(whole), "u1"))
        if solution.value_valid:
            model.setSolution(len(first), first, np.round(solution.col_value)[first])
        model.setOptionValue("time_limit", max(share_of_time * (effort.deadline - time.monotonic()), 0.2))
        if model.run() == highspy.HighsStatus.kError and model.getInfo().mip_node_count < 0:
            raise KeyboardInterrupt  # it arrived in `watch`, and HiGHS caught it
        if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, np.inf
        core_bound, solution = max(core_bound, model.getInfo().mip_dual_bound), model.getSolution()
        amounts = np.array(solution.col_value[: len(groups)])
        if solution.value_valid and np.allclose(amounts, amounts.round(), rtol=0, atol=1e-5):
            taken[is_free] = amounts.round()
            return np.repeat(np.nonzero(taken)[1], taken[taken > 0]), core_bound
    return None, core_bound
