"""The object that `calibrate` returns."""

from typing import TYPE_CHECKING, ClassVar

from urbancarbon.reporting.figures import calibration as figures
from urbancarbon.results.stored import ResultFolder, stored_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Calibration(ResultFolder):
    """A calibration's folder, which is also a library. docs/calibration.md lists its tables' columns."""

    _NEEDS: ClassVar = dict.fromkeys(("predictions", "bills", "massing"), "It is anonymous.") | {
        "signatures": "It needs daily or hourly meters, and must not be anonymous."
    }

    predictions = stored_table("predictions.csv")
    validation = stored_table("validation.csv")
    fuels = stored_table("fuels.csv")
    bills = stored_table("bills.csv")
    signatures = stored_table("signatures.csv")
    inputs = stored_table("inputs.csv")
    draws = stored_table("draws.csv")
    diagnostics = stored_table("diagnostics.csv")
    sensitivity = stored_table("sensitivity.csv")
    massing = stored_table("massing.parquet")

    def plot_inputs(self) -> "Figure":
        """Prior and posterior, for the archetypes with most meters."""
        return figures.prior_and_posterior(self)

    def plot_predictions(self) -> "Figure":
        """Each building's metered energy against its simulated energy."""
        return figures.metered_against_simulated(self)

    def plot_distributions(self) -> "Figure":
        """The distributions of metered and simulated energy for each m²."""
        return figures.distributions(self)

    def plot_residuals(self) -> "Figure":
        """A map of how far each building's prediction is from its meter."""
        return figures.residual_map(self)

    def plot_bills(self) -> "Figure":
        """The metered bills beside the modelled ones."""
        return figures.bills(self)

    def plot_fuels(self) -> "Figure":
        """How far the sum of each fuel is from its meters."""
        return figures.fuels(self)

    def plot_sensitivity(self) -> "Figure":
        """How much each input moves the energy, by its Sobol indices."""
        return figures.sensitivity(self)
