"""The object that `takeoff` returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from urbancarbon.library.load import look_up
from urbancarbon.reporting.figures import takeoff as figures
from urbancarbon.results.stored import ResultFolder, stored_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Takeoff(ResultFolder):
    """A take-off's folder. docs/takeoff.md lists its tables' columns."""

    summary = stored_table("summary.csv")
    options = stored_table("options.csv")
    quantities = stored_table("quantities.csv")
    missing = stored_table("missing.csv")
    mapping = stored_table("mapping.csv")
    installed = stored_table("installed.csv")
    ledger = stored_table("ledger.parquet")

    def totals(self, by: str | Sequence[str] = "stage") -> pd.DataFrame:
        """Carbon and energy of each alternative, by the ledger's columns, such as material or level."""
        names = [by] if isinstance(by, str) else list(by)
        for name in names:
            look_up(dict.fromkeys(self.ledger), name, "column of the ledger", "totals")
        keys = list(dict.fromkeys(["alternative", *names]))
        return self.ledger.groupby(keys, sort=False)[["kgco2e", "energy_mj"]].sum(min_count=1).reset_index()

    def plot_by(self, by: str = "material") -> "Figure":
        """Carbon and energy by material, element, type, level or task, with each stage's part."""
        return figures.by_stage(self, by)

    def plot_options(self, stage: str = "total") -> "Figure":
        """The alternatives over distances and distribution centres: their transport, or their total."""
        return figures.options(self, stage)
