"""The steps of a calibration, from clean bills to its tables and its library."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from urbancarbon.calibration import validation
from urbancarbon.calibration.assemble import assemble_stock
from urbancarbon.calibration.by_fuel import describe_fuels, fuels_table, warn_of_fuels
from urbancarbon.calibration.inference import Posterior, sample_posteriors
from urbancarbon.calibration.input_tables import input_values, inputs_table, sensitivity
from urbancarbon.calibration.likelihood import DEGREES_OF_FREEDOM, SCALES
from urbancarbon.calibration.offsets import YEAR_SPREAD, fit_offsets, surrogate_shortfall_kwh_m2
from urbancarbon.calibration.priors import Priors, build_priors
from urbancarbon.calibration.signatures import warn_of_other_hours
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.stock import KnownBuildings, MeteredStock
from urbancarbon.calibration.training import train_surrogate
from urbancarbon.calibration.write import draws_table, write_library
from urbancarbon.findings import Findings
from urbancarbon.library.calibrated import CalibrationFile
from urbancarbon.library.load import Library
from urbancarbon.meters.cleaning import as_dates
from urbancarbon.meters.matching import Meters
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.spreadsheet import write_csv

PRIVATE_TABLES = ("predictions", "bills", "signatures")  # they show single buildings' use
_FOR_METERED_ONLY = (
    " The fit predicts a building without its meter worse than the library does, so buildings with no meter "
    "keep the library's values."
)


@dataclass(frozen=True)
class CalibrationFit:
    """The outcome of a calibration: its tables, its manifest's record, and the calibrated library."""

    tables: dict[str, pd.DataFrame]
    record: dict[str, Any]  # for the manifest
    header: CalibrationFile
    priors: Priors
    draws: np.ndarray  # steps: draws × all the library's archetypes × inputs
    buildings: pd.DataFrame  # each metered building's offsets and plant

    def write(self, library: Library, folder: Path, anonymous: bool) -> None:
        """Write the tables and the library into `folder`; if `anonymous`, nothing of single buildings."""
        for name, table in self.tables.items():
            if not (anonymous and name in PRIVATE_TABLES):
                write_csv(table, folder / f"{name}.csv")
        buildings = None if anonymous else self.buildings
        write_library(library, self.header, self.priors, self.draws, buildings, folder)


def fit_library(
    meters: Meters,
    known: KnownBuildings,
    engine: PeriodSimulator,
    options: CalibrationOptions,
    anonymous: bool,
    findings: Findings,
    say: Callable[[str], None],
) -> CalibrationFit:
    """Calibrate the archetypes against the meters, and cross-validate. `say` reports progress."""
    stock = assemble_stock(meters, known, engine, options.inputs, anonymous, findings)
    metered = list(stock.rows["archetype"])
    priors = build_priors(known.archetypes, known.designs, metered, options, known.source)
    surrogate, emulator, errors = train_surrogate(stock, priors, engine, known.source)

    folds = validation.assign_folds(stock, options.folds, options.seed)
    group_folds = validation.folds_by_group(stock, folds)
    seen = [group_folds != fold for fold in range(folds.max() + 1)]
    say("Compiling the sampler")
    shortfall_at = partial(surrogate_shortfall_kwh_m2, stock, surrogate, engine)
    has_period_weather = options.weather is not None
    posteriors = sample_posteriors(stock, surrogate, errors, has_period_weather, seen, shortfall_at, say)
    posterior, *fold_posteriors = posteriors

    draws, best = _steps_of_all_archetypes(posterior, priors)
    priors.warn_of_tails(best, findings)
    offsets = fit_offsets(stock, surrogate, best, posterior, engine, known.site, findings)

    predictions, held_out_kwh, unknown_plant_kwh_m2 = validation.predict_held_out(
        stock, surrogate, folds, fold_posteriors
    )
    fitted_eui = validation.modelled_intensity(stock, offsets.fitted_kwh_m2)
    predictions.insert(predictions.columns.get_loc("use"), "fitted_eui", fitted_eui)
    bills = _bills_table(
        stock,
        uncalibrated=stock.bill_kwh(stock.as_metered.delivered_kwh_m2),
        predicted=held_out_kwh,
        fitted=stock.bill_kwh(offsets.fitted_kwh_m2),
    )
    scores, steps = validation.scores(predictions, bills), draws[:, : priors.metered_count]
    by_fuel = fuels_table(stock, bills, unknown_plant_kwh_m2)
    warn_of_fuels(by_fuel, findings)
    tables = {
        "fuels": by_fuel,
        "predictions": predictions,
        "bills": bills,
        "validation": scores,
        "diagnostics": _diagnostics_table(posteriors, findings),
        "inputs": inputs_table(stock, priors, steps, best[: priors.metered_count]),
        "sensitivity": sensitivity(stock, surrogate, steps),
        "draws": draws_table(priors, input_values(priors, steps).round(5)),
    }
    if len(signatures := stock.signatures.table):
        keys = stock.named_series(signatures["series"])
        tables["signatures"] = keys.join(signatures.drop(columns="series"))
        warn_of_other_hours(tables["signatures"], findings)
    at_the_fit = float(np.median(np.abs(offsets.emulator_error)))
    record: dict[str, Any] = {
        "buildings": len(stock.states),
        "period": [bills["start"].min(), bills["end"].max()],
        "emulator": errors._asdict() | {"median_at_the_fit": at_the_fit},
        "offset": offsets.typical,
        "is_for_metered_only": validation.is_worse_than_none(scores, bills),
    }
    if record["is_for_metered_only"]:
        findings.add("", "warning", "fit_no_better", _FOR_METERED_ONLY.strip())
    building_scale = float(posterior.scale("building").mean())
    header = CalibrationFile(
        format=2,
        summary=_summary(record, scores, by_fuel, posterior.has_converged),
        period=record["period"],
        own_weather_sha256=None if options.weather is None else engine.weather.source_sha256,
        validation=[
            {name: cell for name, cell in row.items() if pd.notna(cell)} for row in scores.to_dict("records")
        ],
        steps={
            name: dict(zip(priors.inputs, archetype_steps.tolist(), strict=True))
            for name, archetype_steps in zip(priors.archetypes, best, strict=True)
        },
        offset=offsets.typical,
        is_for_metered_only=record["is_for_metered_only"],
        trend=offsets.trend,
        offset_spread=building_scale * (DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)) ** 0.5,
        year_spread=YEAR_SPREAD,
        emulator=emulator.coefficients,
    )
    record["summary"] = header.summary
    return CalibrationFit(tables, record, header, priors, draws, offsets.buildings)


def _steps_of_all_archetypes(posterior: Posterior, priors: Priors) -> tuple[np.ndarray, np.ndarray]:
    """Return the draws and the mode. An archetype with no meter follows its relatives, by the prior."""
    unmetered = (len(priors.archetypes) - priors.metered_count, len(priors.inputs))
    from_prior = np.random.default_rng(0).standard_normal((len(posterior.standard), *unmetered))
    draws = priors.steps(np.concatenate([posterior.standard, from_prior], axis=1))
    return draws, priors.steps(np.vstack([posterior.mode_standard, np.zeros(unmetered)])).round(3)


def _bills_table(stock: MeteredStock, **modelled_kwh: np.ndarray) -> pd.DataFrame:
    """Return each bill as metered, beside the given models' values of it."""
    return stock.named_series(stock.bills["series"]).assign(
        start=as_dates(stock.bills["start"]),
        end=as_dates(stock.bills["stop"] - 1),
        metered_kwh=stock.bills["kwh"],
        **{f"{name}_kwh": kwh for name, kwh in modelled_kwh.items()},
    )


def _diagnostics_table(posteriors: list[Posterior], findings: Findings) -> pd.DataFrame:
    rows = [
        {"fit": f"without fold {number}" if number else "all meters"}
        | {"converged": posterior.has_converged, "draws": len(posterior.scales)}
        | {name: getattr(posterior, name) for name in ("r_hat", "effective_draws", "divergent_share")}
        | {f"{name}_scale": scale for name, scale in zip(SCALES, posterior.scales.mean(axis=0), strict=True)}
        for number, posterior in enumerate(posteriors)
    ]
    if not posteriors[0].has_converged:
        message = (
            "The sampler did not converge, so the intervals are not to be trusted. "
            "Calibrate fewer `parameters`, or narrow their priors. diagnostics.csv has the figures."
        )
        findings.add("", "warning", "not_converged", message)
    return pd.DataFrame(rows)


def _summary(record: dict[str, Any], scores: pd.DataFrame, by_fuel: pd.DataFrame, has_converged: bool) -> str:
    by_prediction, labels = scores.set_index("prediction"), validation.PREDICTION_LABELS
    before, after = by_prediction.loc[labels["uncalibrated_eui"]], by_prediction.loc[labels["predicted_eui"]]
    return (
        f"It is calibrated against the meters of {record['buildings']:,} buildings, from "
        f"{' to '.join(record['period'])}. Without its own meter, a building is typically "
        f"{after['median_error']:.0%} off ({before['median_error']:.0%} before), and their sum "
        f"{after['bias']:+.1%}.{describe_fuels(by_fuel)}"
        + (_FOR_METERED_ONLY if record["is_for_metered_only"] else _describe_offset(record["offset"]))
        + ("" if has_converged else " The sampler did not converge.")
    )


def _describe_offset(offset: float) -> str:
    """Write a sentence, with a space before it, on the factor that unmetered buildings get; if any."""
    if abs(offset - 1) < 0.005:
        return ""
    return (
        f" The energy of a building with no meter is multiplied by {offset:.2f}, for what the inputs leave: "
        "other floor areas, other plant, and the few heavy users."
    )
