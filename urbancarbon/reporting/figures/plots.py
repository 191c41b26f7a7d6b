"""The figures that results offer as methods, by the command that made the results."""

from collections.abc import Callable

from matplotlib.figure import Figure

from urbancarbon.reporting.figures import (
    benchmarks,
    breakdown,
    calibration,
    carbon_map,
    comparisons,
    masterplan,
    metrics,
    networks,
    overview,
    plan,
    takeoff,
    violins,
    yearly,
)

PLOTS: dict[str, dict[str, Callable[..., Figure]]] = {
    "run": {
        "plot_map": carbon_map.carbon_map,
        "plot_histograms": overview.histograms,
        "plot_embodied_against_operational": overview.embodied_against_operational,
        "plot_cumulative": overview.cumulative,
        "plot_horizons": overview.horizon_bars,
        "plot_end_uses": overview.end_uses,
        "plot_modules": breakdown.modules,
        "plot_contributors": breakdown.contributors,
        "plot_yearly": yearly.yearly,
        "plot_violins": violins.violins,
        "plot_metrics": metrics.metrics_chart,
        "plot_contours": metrics.contours,
        "plot_benchmarks": benchmarks.benchmark_boxes,
        "plot_sweep": comparisons.sweep,
        "plot_futures": comparisons.futures,
        "plot_abatement": comparisons.abatement,
        "plot_residents": masterplan.resident_bars,
        "plot_layouts": masterplan.layouts,
        "plot_density": masterplan.against_density,
        "plot_pipes": networks.pipes_map,
        "plot_load_duration": networks.load_duration,
    },
    "heat-plan": {
        "plot_map": networks.heat_plan_map,
        "plot_odds": networks.odds_map,
        "plot_heat_density": networks.density_map,
        "plot_load_duration": networks.load_duration,
    },
    "calibrate": {
        "plot_inputs": calibration.prior_and_posterior,
        "plot_predictions": calibration.metered_against_simulated,
        "plot_distributions": calibration.distributions,
        "plot_residuals": calibration.residual_map,
        "plot_bills": calibration.bills,
        "plot_fuels": calibration.fuels,
        "plot_sensitivity": calibration.sensitivity,
    },
    "optimise": {"plot_frontier": plan.frontier, "plot_map": plan.plan_map},
    "takeoff": {"plot_by": takeoff.by_stage, "plot_options": takeoff.options},
}
# The table that results must have, for `dir` to list a figure.
NEEDS = {
    **{"plot_pipes": "pipes", "plot_load_duration": "load_duration", "plot_residents": "travel"},
    **{"plot_layouts": "developments", "plot_density": "developments"},
}
