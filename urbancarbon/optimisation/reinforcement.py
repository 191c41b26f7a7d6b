"""The grid's reinforcement as the solver buys it: in blocks that double, so that their sums make any size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.grid import reinforcement_lines
from urbancarbon.accounting.money.kinds import residual_values
from urbancarbon.assessment.assessor import CheckedStudy
from urbancarbon.optimisation.loads import Loads

BLOCKS = 10  # the smallest is a thousandth of the most that any plan could add


class Reinforcement(NamedTuple):
    """The cost to society of more capacity in the grid, all bought in the first year of works."""

    headroom_kw: float
    blocks_kw: np.ndarray
    cost_kw: float  # in present value, with its carbon
    kgco2e_kw: float

    def caps_kw(self, loads: Loads, added_kw: float) -> dict[int, float]:
        """Return the peak that the grid can take in each year."""
        return {year: kw + self.headroom_kw + added_kw for year, kw in loads.baseline_peaks_kw.items()}


def reinforcement_for(checked: CheckedStudy, loads: Sequence[Loads], first_year: int) -> Reinforcement:
    """Price the capacity that a plan may add to a study's grid in `first_year`."""
    resources, harm, kgco2e = one_more_kw(checked, first_year)
    most_kw = 1.001 * max(each.most_added_kw for each in loads)
    blocks_kw = most_kw * 2.0 ** np.arange(BLOCKS) / (2**BLOCKS - 1)
    return Reinforcement(checked.opened.study.grid.headroom_kw, blocks_kw, resources + harm, kgco2e)


def one_more_kw(checked: CheckedStudy, first_year: int) -> tuple[float, float, float]:
    """Return the present cost of a kW that is added in `first_year`, that of its carbon, and that carbon."""
    settings, options = checked.terms.settings, checked.opened.study.grid
    assert settings.prices
    years, discounts = settings.rules.years, settings.prices.discounts
    carbon, [bought] = reinforcement_lines(1.0 * (np.array(years) >= first_year), settings, options)
    kgco2e = np.sum([line.amounts for line in carbon], axis=0)
    left = residual_values([(bought.kind, bought.amounts)], years)[-1] * discounts[-1]
    harm = kgco2e @ settings.prices.present_carbon_prices[1]
    return float(bought.amounts @ discounts - left), float(harm), float(kgco2e.sum())
