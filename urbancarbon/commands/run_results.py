"""The object that `run`, `check` and `load` return. Its plots load matplotlib only when they are called."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from urbancarbon.accounting.metrics import TERMS, metrics
from urbancarbon.reporting.data import Part
from urbancarbon.results.stored import ResultFolder, stored_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NEEDS = {
    **dict.fromkeys(("hourly", "hourly_district"), "Run it with --hourly, or hourly=True."),
    **dict.fromkeys(("draws", "spread"), "Set [uncertainty] draws above 0."),
    "costs": "Add a [money] table to the study.",
    "sweeps": "Give a scenario a sweep.",
    "compliance": "No building went up under a code with an upfront cap or a whole-life limit.",
    "districts": "Name a column as the study's `districts`.",
    "standards": "No building is under a `standard`.",
    "bills": "It needs a [money] table, and homes.",
    "targets": "Give the study a [[target]].",
    "sample_check": "It was run without --sample.",
}


class Results(ResultFolder):
    """A result folder. Its tables are DataFrames, read on first use; docs/results.md lists their columns."""

    _NEEDS = _NEEDS

    site = stored_table("site.csv")
    meters = stored_table("meters.csv")
    summary = stored_table("summary.csv")
    annual = stored_table("annual.csv")
    districts = stored_table("districts.csv")
    buildings = stored_table("buildings.csv")
    states = stored_table("states.csv")
    energy = stored_table("energy.parquet")
    inventory = stored_table("inventory.parquet")
    ledger = stored_table("ledger.parquet")
    spans = stored_table("spans.parquet")
    end_of_life = stored_table("end_of_life.parquet")
    draws = stored_table("draws.parquet")
    spread = stored_table("spread.csv")
    benchmarks = stored_table("benchmarks.csv")
    costs = stored_table("costs.parquet")
    sweeps = stored_table("sweeps.csv")
    compliance = stored_table("compliance.csv")
    standards = stored_table("standards.csv")
    bills = stored_table("bills.csv")
    targets = stored_table("targets.csv")
    sample_check = stored_table("sample_check.csv")
    hourly = stored_table("hourly.parquet")
    hourly_district = stored_table("hourly_district.parquet")
    massing = stored_table("massing.parquet")

    def metrics(self, by: str | Sequence[str] = "element") -> pd.DataFrame:
        """Resch's metrics over the longest horizon, for each scenario and subpart.

        `by` names columns of `inventory`, such as building_id, element and item; [] is the neighbourhood.
        """
        names = [by] if isinstance(by, str) else list(by)
        keys = list(dict.fromkeys(["scenario", "future", *names]))
        table = metrics(
            self.pieces("inventory", list(dict.fromkeys([*keys, "mass_kg", "past", *TERMS]))), keys
        )
        plot_keys = [key for key in keys if key in ("scenario", "future", "building_id")]
        area_m2 = self.buildings[self.buildings["counted"]].groupby(plot_keys)["floor_area_m2"].sum()
        return table.join(area_m2, on=plot_keys)

    def plot_map(
        self, scenario: str | None = None, horizon: int | None = None, part: Part | None = None
    ) -> "Figure":
        """The buildings in 3D, coloured by carbon per m². `part` is embodied, operational or total."""
        from urbancarbon.reporting.figures.carbon_map import carbon_map

        return carbon_map(self, scenario, horizon, part)

    def plot_histograms(self, horizon: int | None = None, part: Part | None = None) -> "Figure":
        """How carbon for each m² varies between the buildings of each scenario."""
        from urbancarbon.reporting.figures import overview

        return overview.histograms(self, horizon, part)

    def plot_embodied_against_operational(self, horizon: int | None = None) -> "Figure":
        """Each building's embodied carbon against its operational carbon."""
        from urbancarbon.reporting.figures import overview

        return overview.embodied_against_operational(self, horizon)

    def plot_cumulative(self, horizon: int | None = None) -> "Figure":
        """The carbon that each scenario has emitted so far, year by year."""
        from urbancarbon.reporting.figures import overview

        return overview.cumulative(self, horizon)

    def plot_horizons(self, horizon: int | None = None) -> "Figure":
        """Each scenario's embodied and operational carbon for each m², at each horizon."""
        from urbancarbon.reporting.figures import overview

        return overview.horizon_bars(self, horizon)

    def plot_modules(self) -> "Figure":
        """Each scenario's carbon at each horizon, by life-cycle module."""
        from urbancarbon.reporting.figures import breakdown
        from urbancarbon.reporting.tables.ledger_sums import ledger_sums

        return breakdown.modules(self, ledger_sums(self).by_item)

    def plot_contributors(self) -> "Figure":
        """The materials and the uses of energy that emit most."""
        from urbancarbon.reporting.figures import breakdown
        from urbancarbon.reporting.tables.ledger_sums import ledger_sums

        return breakdown.contributors(self, ledger_sums(self).by_item)

    def plot_end_uses(self) -> "Figure":
        """Each scenario's delivered energy by end use, in the last year of each horizon."""
        from urbancarbon.reporting.figures import overview

        return overview.end_uses(self)

    def plot_yearly(self) -> "Figure":
        """Each scenario's emissions in each year, against the study's targets."""
        from urbancarbon.reporting.figures.yearly import yearly

        return yearly(self)

    def plot_violins(self, horizon: int | None = None) -> "Figure":
        """The Monte Carlo draws of each scenario's total, its change, and each module."""
        from urbancarbon.reporting.figures.violins import violins

        return violins(self, horizon)

    def plot_metrics(self, scenario: str | None = None, by: str = "element") -> "Figure":
        """Resch's metrics of a scenario's materials, by element or another column of the inventory."""
        from urbancarbon.reporting.figures.metrics import metrics_chart

        return metrics_chart(self, scenario, by)

    def plot_contours(self, scenario: str | None = None, by: str = "element") -> "Figure":
        """The same metrics as points, among contours of equal emissions."""
        from urbancarbon.reporting.figures.metrics import contours

        return contours(self, scenario, by)

    def plot_benchmarks(self) -> "Figure":
        """The buildings' embodied carbon beside that of real ones."""
        from urbancarbon.reporting.figures.benchmarks import benchmark_boxes

        return benchmark_boxes(self)

    def plot_sweep(self, name: str | None = None) -> "Figure":
        """Embodied against operational carbon of each point, with the best at each horizon."""
        from urbancarbon.reporting.figures import comparisons

        return comparisons.sweep(self, name)

    def plot_futures(self) -> "Figure":
        """Cumulative carbon in each future, with the budget."""
        from urbancarbon.reporting.figures import comparisons

        return comparisons.futures(self)

    def plot_abatement(self, horizon: int | None = None) -> "Figure":
        """The cost of each tonne that a scenario saves, building by building, the cheapest first."""
        from urbancarbon.reporting.figures import comparisons

        return comparisons.abatement(self, horizon)
