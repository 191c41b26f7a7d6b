"""What the reports need of each kind of result. The manual lists the tables' columns."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

import geopandas as gpd
import pandas as pd


class AnyResults(Protocol):
    """What the results of every command have."""

    @property
    def name(self) -> str:
        """The study's name."""

    @property
    def folder(self) -> Path:
        """Where the results are stored."""

    @property
    def manifest(self) -> dict[str, Any]:
        """The resolved settings, and the list of files."""

    @property
    def findings(self) -> pd.DataFrame:
        """Each repair, guess and failure."""


class RunResults(AnyResults, Protocol):
    """The results of a run."""

    @property
    def site(self) -> pd.DataFrame:
        """Each feature of the footprints, as it was understood."""

    @property
    def summary(self) -> pd.DataFrame:
        """Totals by scenario, future and horizon, the baseline first."""

    @property
    def buildings(self) -> pd.DataFrame:
        """Totals by scenario, future and building."""

    @property
    def annual(self) -> pd.DataFrame:
        """Totals by scenario, future and year."""

    @property
    def massing(self) -> gpd.GeoDataFrame:
        """The outline, base and top of each building's prisms."""

    @property
    def draws(self) -> pd.DataFrame:
        """The Monte Carlo draws of the totals."""

    @property
    def spread(self) -> pd.DataFrame:
        """Each module's and input's share of the draws' variance."""

    @property
    def benchmarks(self) -> pd.DataFrame:
        """Each building's embodied carbon, in the scopes of the published benchmarks."""

    @property
    def districts(self) -> pd.DataFrame:
        """Totals by district."""

    @property
    def sweeps(self) -> pd.DataFrame:
        """Totals of each point of each sweep."""

    @property
    def compliance(self) -> pd.DataFrame:
        """Each new building against its code's cap on upfront carbon."""

    @property
    def states(self) -> pd.DataFrame:
        """Each building in each period in which it does not change."""

    @property
    def standards(self) -> pd.DataFrame:
        """Each building against each limit of a performance standard."""

    @property
    def bills(self) -> pd.DataFrame:
        """Households' yearly energy bills, before and after."""

    @property
    def targets(self) -> pd.DataFrame:
        """Each scenario against each target."""

    def metrics(self, by: str) -> pd.DataFrame:
        """Compute the metrics of Resch et al. (2020), grouped by a column of the inventory."""

    def has(self, table: str) -> bool:
        """Say whether these results have a table."""

    def pieces(
        self, table: str, columns: Sequence[str], *, summed: bool = False, **only: str
    ) -> Iterator[pd.DataFrame]:
        """Read some columns of a long table, a piece at a time, with text as categories."""

    def _read(self, name: str, **options: Any) -> Any:
        """Read a Parquet file of the folder, with the options of `pandas.read_parquet`."""


class CalibrationResults(AnyResults, Protocol):
    """The results of a calibration."""

    @property
    def fuels(self) -> pd.DataFrame:
        """Each fuel's sum beside its meters."""

    @property
    def inputs(self) -> pd.DataFrame:
        """The prior and posterior of each input, by archetype, the one with most meters first."""

    @property
    def predictions(self) -> pd.DataFrame:
        """Each building's metered and modelled energy use intensity."""

    @property
    def validation(self) -> pd.DataFrame:
        """The errors of each kind of prediction."""

    @property
    def bills(self) -> pd.DataFrame:
        """Each meter reading, beside the model's energy for its period."""

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Whether each fit converged."""

    @property
    def sensitivity(self) -> pd.DataFrame:
        """Each input's Sobol indices."""

    @property
    def massing(self) -> gpd.GeoDataFrame:
        """The outline, base and top of each building's prisms."""


class TakeoffResults(AnyResults, Protocol):
    """The results of a quantity take-off."""

    @property
    def summary(self) -> pd.DataFrame:
        """Carbon and energy of each alternative, by stage."""

    @property
    def options(self) -> pd.DataFrame:
        """The same, for each distance and number of distribution centres."""

    @property
    def quantities(self) -> pd.DataFrame:
        """Each material of each element, with its volume and whether it is counted."""

    @property
    def missing(self) -> pd.DataFrame:
        """The materials that are not counted, and why."""

    @property
    def ledger(self) -> pd.DataFrame:
        """Carbon and energy by element, material and stage."""

    def totals(self, by: Sequence[str]) -> pd.DataFrame:
        """Sum the ledger for each alternative, by some of its columns."""


class PlanResults(AnyResults, Protocol):
    """The results of an optimisation."""

    @property
    def plan(self) -> pd.DataFrame:
        """Each chosen building, with its option and year."""

    @property
    def frontier(self) -> pd.DataFrame:
        """The most that each budget saves."""

    @property
    def rules(self) -> pd.DataFrame:
        """The plan, and then the simple rules with the same money."""

    @property
    def robustness(self) -> pd.DataFrame:
        """The plan beside the best one, in each future and draw."""

    @property
    def set_apart(self) -> pd.DataFrame:
        """The options that give up floor of some use, with what they lose and gain."""

    @property
    def summary(self) -> pd.DataFrame:
        """Totals of the baseline and the plan, by future and horizon."""

    @property
    def massing(self) -> gpd.GeoDataFrame:
        """The outline, base and top of each building's prisms."""
