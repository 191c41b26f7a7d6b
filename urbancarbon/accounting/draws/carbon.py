"""Monte Carlo draws of a scenario's carbon. They follow the ledger's own rules, and need no engine run."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.draws.building_errors import BuildingErrors, PlotsCarbon
from urbancarbon.accounting.draws.multipliers import ON_GRID, Multipliers
from urbancarbon.accounting.lines import (
    ALL_OPERATIONAL,
    BESIDE_THE_TOTALS,
    DEMOLITIONS,
    END_OF_LIFE,
    LineKind,
)
from urbancarbon.accounting.pooled import PooledInventory, add_into
from urbancarbon.accounting.renewals import renewals
from urbancarbon.accounting.unit_lines import UnitLedger
from urbancarbon.building.quantities import Item


class Draws(NamedTuple):
    """The Monte Carlo draws of one scenario's emissions in one future."""

    cumulative_kgco2e: np.ndarray  # years × draws: the total emitted by the end of each
    operational_kgco2e: np.ndarray  # years × draws: that of each year alone
    by_module_kgco2e: dict[str, np.ndarray]  # horizons × draws; C1 to C4 are what taking it down would add
    # Horizons × draws: how far each measured error, or error of single buildings, alone moves the total.
    by_error_kgco2e: dict[str, np.ndarray]


class _Term(NamedTuple):
    """The lines that share a module and a multiplier."""

    module: str
    stage: str
    end_use: str  # empty for all but energy
    item: str

    @property
    def on_grid(self) -> bool:
        return self.stage == "energy" and self.item in ON_GRID


class DrawnLives(NamedTuple):
    """A study's ledger lines, with the draws of service lives and of all else that multiplies them."""

    units: UnitLedger
    multipliers: Multipliers

    def multiplier(self, term: _Term) -> np.ndarray:
        """Return a term's draws. A drawn life changes how much is renewed, and not in which years.

        The ledger renews a part after exactly its life. Drawn years would bring forward half of the renewals
        that fall due just after a horizon, and the draws would lie above the figure.
        """
        factors = self.multipliers.multiplier(term.stage, term.end_use, term.item)
        is_renewal = term.module == "B4" and term.stage != "elsewhere"
        return factors * self.multipliers.renewal_rate(term.item) if is_renewal else factors


def draw_scenario(
    pool: PooledInventory,
    lives: DrawnLives,
    horizons: Sequence[int],
    errors: Mapping[str, Callable[[str, str], np.ndarray | None]],
    plots: PlotsCarbon,
    building_errors: BuildingErrors,
) -> Draws:
    """Draw a scenario's emissions. `errors` gives measured errors' factors for an end use and a carrier."""
    units, multipliers = lives.units, lives.multipliers
    shape, last = (len(units.rules.years), multipliers.count), np.array(horizons) - 1
    terms = _terms(pool, units, horizons)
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
        drawn = drawn * path if term.on_grid else drawn
        for name, factors_of in errors.items():
            if (factors := factors_of(term.end_use, term.item)) is not None:
                factors = factors[np.arange(multipliers.count) % len(factors)].T
                by_error[name] += (kgco2e * (factors - 1)).cumsum(axis=0)[last]
                drawn = drawn * factors
        varying[term.module] += drawn * lives.multiplier(term)

    cumulative, by_module = np.zeros(shape), dict[str, np.ndarray]()
    ordered = sorted(terms, key=lambda term: (term.module, term.on_grid, term))
    for (module, on_grid), group in itertools.groupby(ordered, key=lambda term: (term.module, term.on_grid)):
        members = list(group)
        series = np.array([terms[term] for term in members]).T
        factors = np.array([lives.multiplier(term) for term in members])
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


def _terms(pool: PooledInventory, units: UnitLedger, horizons: Sequence[int]) -> dict[_Term, np.ndarray]:
    """A scenario's emissions by year, summed over the lines that share their draws."""
    index, years = units.index, units.rules.years
    entries = [(entry, units.lines(entry), quantity) for entry, quantity in pool.quantities.items()]
    emitted = index.join([lines.fixed for _, lines, _ in entries], list(pool.quantities.values()))
    supposed = []
    for year in (years[horizon - 1] for horizon in horizons):
        standing = [
            (lines.end_of_life, quantity) for entry, lines, quantity in entries if year in entry.years
        ]
        supposed.append(
            index.join([lines for lines, _ in standing], [quantity for _, quantity in standing]).in_year(year)
        )
    terms: dict[_Term, np.ndarray] = {}
    for by_kind, is_emitted in (
        ({kind: kgco2e for kind, kgco2e in pool.emitted_kgco2e.items() if kgco2e.any()}, True),
        ({kind: kgco2e for kind, kgco2e in pool.supposed_kgco2e.items() if kgco2e.any()}, False),
        (emitted.yearly_kgco2e_by_kind(), True),
        (_renewals_kgco2e(pool, units), True),
        (index.join(supposed).yearly_kgco2e_by_kind(), False),
    ):
        for kind, kgco2e in sorted(by_kind.items()):  # so that no sum depends on how the kinds are numbered
            if kind.module not in BESIDE_THE_TOTALS:
                module = DEMOLITIONS if is_emitted and kind.module in END_OF_LIFE else kind.module
                term = _Term(module, kind.stage, kind.part if kind.stage == "energy" else "", kind.item)
                terms[term] = terms[term] + kgco2e if term in terms else kgco2e
    return terms


def _renewals_kgco2e(pool: PooledInventory, units: UnitLedger) -> dict[LineKind, np.ndarray]:
    """The emissions of renewals by year. Quantities are summed by item first, which saves most lines."""
    years = units.rules.years
    renewed: dict[Item, list[float]] = defaultdict(lambda: [0.0] * len(years))
    for entry, quantity in pool.quantities.items():
        if shares := renewals(entry, units.rules):
            # Where an item lies does not change what its renewal emits.
            by_year = renewed[entry.item._replace(part="", element="", thickness_m=0)]
            for year, share in shares.items():
                by_year[year - years.start] += quantity * share
    sums: dict[LineKind, np.ndarray] = {}
    for item, by_year in renewed.items():
        add_into(sums, {kind: kgco2e * by_year for kind, kgco2e in units.renewal_kgco2e(item).items()})
    return sums
