"""The object that `optimise` returns."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from urbancarbon.results.stored import ResultFolder, stored_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plan(ResultFolder):
    """A plan's folder. Its tables are DataFrames, read on first use; docs/optimise.md lists their columns."""

    plan = stored_table("plan.csv")
    frontier = stored_table("frontier.csv")
    rules = stored_table("rules.csv")
    candidates = stored_table("candidates.csv")
    set_apart = stored_table("set_apart.csv")
    summary = stored_table("summary.csv")
    annual = stored_table("annual.csv")
    massing = stored_table("massing.parquet")

    @cached_property
    def robustness(self) -> pd.DataFrame:
        """The plan beside the best one, in each future and draw."""
        table = self._read("robustness.csv")
        if "weight" in table:
            return table
        return table.assign(  # a plan that was stored without weights was made for its first future
            weight=(table["future"] == table["future"].iloc[0]).astype(float),
            regret_kgco2e=table["best_saving_kgco2e"] - table["saving_kgco2e"],
        )

    def plot_frontier(self) -> "Figure":
        """The most that each budget saves, with the plan and the simple rules."""
        from urbancarbon.reporting.figures.plan import frontier

        return frontier(self)

    def plot_map(self) -> "Figure":
        """The buildings by their option, and by its year."""
        from urbancarbon.reporting.figures.plan import plan_map

        return plan_map(self)
