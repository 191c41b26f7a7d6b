"""How an option changes the homes and the other floor that each building provides."""

import numpy as np
import pandas as pd

from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.assessment.tables.like_for_like import HOMES, MOST_LOST_SHARE, sizes_by_use

NET_COSTS = ["cost_to_households", "cost_to_society"]
SET_APART_COLUMNS = ["option", "year", "buildings", "investment", "saving_kgco2e", "use", "change"]


def sizes_by_building(states: pd.DataFrame, years: range) -> pd.DataFrame:
    """Sum one case's states into a row for each building and use, with a column for each year."""
    sizes = sizes_by_use(states.assign(scenario=states["building_id"]), years)
    return sizes.rename_axis(["building_id", "use"])


class Provision:
    """The difference between two `sizes_by_building`: dwellings for homes, and m² for each other use."""

    def __init__(self, before: pd.DataFrame, after: pd.DataFrame) -> None:
        change = after.sub(before, fill_value=0).round(6)
        self._change = change[change.any(axis=1)]
        self._before = before.reindex(self._change.index, fill_value=0)
        self._is_homes = self._change.index.get_level_values("use") == HOMES

    def losing_floor(self) -> pd.Index:
        """Return the buildings that lose over `MOST_LOST_SHARE` of their own floor of a use other than homes.

        Each is judged alone. Judged against the site's floor, closing a few offices would be a free saving.
        """
        change, before = self._change.to_numpy(float), self._before.to_numpy(float)
        is_lost = -change[:, -1] > MOST_LOST_SHARE * before[:, -1]
        is_lost |= -change.sum(axis=1) > MOST_LOST_SHARE * before.sum(axis=1)
        return self._change.index[is_lost & ~self._is_homes].unique("building_id")

    def homes_lacking(self) -> pd.DataFrame:
        """Count, by building and year, the homes that each has fewer than before. Added ones are negative."""
        return -self._change[self._is_homes].droplevel("use")

    def change_by_use(self, building_ids: pd.Index) -> pd.Series:
        """Return the floor of each use that some buildings gain by the last year. A loss is negative."""
        is_among = self._change.index.get_level_values("building_id").isin(building_ids)
        return self._change[is_among].iloc[:, -1].groupby("use").sum()


def homes_elsewhere(
    lacking: pd.DataFrame, home: NewHome, factors: EmissionFactors, prices: Prices
) -> pd.DataFrame:
    """Return the carbon and the price of building elsewhere the homes that each building lacks.

    A home that is added spares one elsewhere, so its carbon is credited. Its price is not: the money that
    another builder saves cannot be spent on the plan.
    """
    kinds, of_building = np.unique(lacking.to_numpy(float), axis=0, return_inverse=True)
    kgco2e = np.array([home.kgco2e(kind, factors).sum() for kind in kinds])[of_building.ravel()]
    cost = home.price * lacking.iloc[:, -1].clip(lower=0)
    present = np.array([home.present_costs(kind, factors, prices) for kind in kinds])[of_building.ravel()]
    figures = {
        "elsewhere_kgco2e": kgco2e,
        "rehousing_cost": cost,
        **dict(zip(NET_COSTS, present.T, strict=True)),
    }
    return pd.DataFrame(figures, lacking.index)
