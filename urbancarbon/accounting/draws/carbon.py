"""Monte Carlo draws of a scenario's carbon. They follow the ledger's own rules, and need no engine run."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.draws.building_errors import BuildingErrors, PlotsCarbon
from urbancarbon.accounting.draws.multipliers import Multipliers, follows_grid
from urbancarbon.accounting.lines import ALL_OPERATIONAL, END_OF_LIFE, Term


class Draws(NamedTuple):
    """The Monte Carlo draws of one scenario's emissions in one future."""

    cumulative_kgco2e: np.ndarray  # years × draws: the total emitted by the end of each
    operational_kgco2e: np.ndarray  # years × draws: that of each year alone
    by_module_kgco2e: dict[str, np.ndarray]  # horizons × draws; C1 to C4 are what taking it down would add
    # Horizons × draws: how far each measured error, or error of single buildings, alone moves the total.
    by_error_kgco2e: dict[str, np.ndarray]


def draw_scenario(
    yearly_kgco2e: Mapping[Term, np.ndarray],
    multipliers: Multipliers,
    horizons: Sequence[int],
    errors: Mapping[str, Callable[[str, str], np.ndarray | None]],
    plots: PlotsCarbon,
    building_errors: BuildingErrors,
) -> Draws:
    """Draw a scenario's emissions. `errors` gives measured errors' factors for an end use and a carrier."""
    shape, last = (plots.embodied_kgco2e.shape[1], multipliers.count), np.array(horizons) - 1
    terms = dict(sorted(yearly_kgco2e.items()))  # so that no sum depends on the order of the buildings
    # Years × draws, by module: what is no fixed series times a multiplier.
    varying: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    by_error = {name: np.zeros((len(horizons), multipliers.count)) for name in errors}
    path = multipliers.grid_path(shape[0])
    operational, embodied = np.zeros((2, shape[0]))
    for term, kgco2e in terms.items():
        if term.module in ALL_OPERATIONAL:
            operational += kgco2e
        elif term.module not in END_OF_LIFE:
            embodied += kgco2e
    for term in [
        term for term in terms if errors and term.stage == "energy" and not term.end_use.startswith("pv_")
    ]:
        kgco2e = drawn = terms.pop(term)[:, None]
        drawn = drawn * path if follows_grid(term) else drawn
        for name, factors_of in errors.items():
            if (factors := factors_of(term.end_use, term.item)) is not None:
                factors = factors[np.arange(multipliers.count) % len(factors)].T
                by_error[name] += (kgco2e * (factors - 1)).cumsum(axis=0)[last]
                drawn = drawn * factors
        varying[term.module] += drawn * multipliers.of_term(term)

    cumulative, by_module = np.zeros(shape), dict[str, np.ndarray]()
    ordered = sorted(terms, key=lambda term: (term.module, follows_grid(term), term))
    for (module, on_grid), group in itertools.groupby(
        ordered, key=lambda term: (term.module, follows_grid(term))
    ):
        members = list(group)
        series = np.array([terms[term] for term in members]).T
        factors = np.array([multipliers.of_term(term) for term in members])
        if module in END_OF_LIFE:
            by_module[module] = series[last] @ factors
        else:
            varying[module] += (series @ factors) * path if on_grid else series @ factors
    so_far = (np.arange(shape[0]) <= last[:, None]).astype(float)
    # Each error is a share of the scenario's carbon, and so multiplies what the other inputs make of that.
    wholes = [
        np.maximum(np.abs(plots.operational_kgco2e).sum(axis=0), np.abs(operational)),
        np.maximum(np.abs(plots.embodied_kgco2e).sum(axis=0), np.abs(embodied)),
    ]
    for name, *moved in building_errors.drawn(plots):
        for is_embodied, (error, whole) in enumerate(zip(moved, wholes, strict=True)):
            if error is not None:
                by_error[name] = by_error.get(name, 0) + so_far @ error
                factors = np.maximum(1 + error / np.where(whole, whole, 1)[:, None], 0)
                for module in varying:
                    if (module not in ALL_OPERATIONAL) == is_embodied:
                        varying[module] *= factors
                if is_embodied:  # what stands at a horizon is off by as much as all that was put in
                    put_in = so_far @ whole
                    for module in by_module:
                        by_module[module] *= np.maximum(
                            1 + so_far @ error / np.where(put_in, put_in, 1)[:, None], 0
                        )
    for module in sorted(varying):
        by_module[module] = so_far @ varying[module]
        cumulative += varying[module]
    for year in range(1, len(cumulative)):  # several times quicker than `cumsum` along this axis
        cumulative[year] += cumulative[year - 1]
    in_use = sum((varying[module] for module in ALL_OPERATIONAL if module in varying), np.zeros(shape))
    return Draws(cumulative, in_use, dict(sorted(by_module.items())), by_error)
