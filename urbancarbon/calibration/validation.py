"""Predict each building without its own meter, and measure how well that goes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse, stats

from urbancarbon.calibration.inference import Posterior
from urbancarbon.calibration.likelihood import DEGREES_OF_FREEDOM
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.calibration.surrogate import Surrogate

FAR_FROM_TYPICAL = 5  # a factor; beyond it a meter is more likely wrong than its building is odd
GUIDELINE_14 = {"bias": 0.05, "cv_rmse": 0.15}  # ASHRAE's limits for monthly bills
_DRAWS, _OFFSETS_A_DRAW = 200, 20
PREDICTION_LABELS = {
    "uncalibrated_eui": "Before calibration",
    "yardstick_eui": "Median of the same use, held out",
    "predicted_eui": "Calibrated, held out",
    "fitted_eui": "Calibrated, with its own meter",
}


def assign_folds(stock: MeteredStock, count: int, seed: int) -> np.ndarray:
    """Give each building a fold. Those that share any meter share one, and each use is spread evenly."""
    links = stock.area_shares.T @ stock.area_shares
    clusters, cluster = sparse.csgraph.connected_components(links, directed=False)
    uses = pd.Series([state.building.use for state in stock.states]).groupby(cluster).first().to_numpy(str)
    order = np.lexsort((np.random.default_rng(seed).random(clusters), uses))
    return (order.argsort() % count)[cluster]


def folds_by_group(stock: MeteredStock, folds: np.ndarray) -> np.ndarray:
    """Return the fold of each group of buildings on one meter, given each building's."""
    return pd.Series(folds, stock.ids)[[group[0] for group in stock.groups]].to_numpy()


def modelled_intensity(stock: MeteredStock, kwh_m2: np.ndarray) -> np.ndarray:
    """Return each building's annual kWh/m² in the metered end uses, from rows × end uses × periods."""
    by_row = (kwh_m2.sum(axis=2) * stock.metered_share).sum(axis=1) * stock.rows["area_m2"].to_numpy()
    return stock.sum_by_building(by_row) / stock.area_m2


def metered_intensity(stock: MeteredStock) -> np.ndarray:
    """Return each building's annual kWh/m² by its meters. A group's is shared out as the model has it."""
    model, kwh = stock.as_metered.delivered_kwh_m2, stock.yearly_metered_kwh
    row, end_use, series = stock.feeds[["row", "end_use", "series"]].to_numpy().T
    group = stock.series["group"].to_numpy()[series]
    area_m2, fed_share = stock.rows["area_m2"].to_numpy()[row], stock.feeds["share"].to_numpy()
    fed_kwh = model.sum(axis=2)[row, end_use] * area_m2 * fed_share + 1e-9
    shares = fed_kwh / np.bincount(group, fed_kwh)[group]
    by_row = np.bincount(row, stock.sum_by_group(kwh)[group] * shares, len(stock.rows))
    return stock.sum_by_building(by_row) / stock.area_m2


def typical_offset(metered_kwh: np.ndarray, modelled_kwh: np.ndarray) -> float:
    """Return the factor that makes the model meet the buildings' sum.

    The model fits the middle building, and a few heavy users raise the sum.
    """
    if len(metered_kwh) < 5:
        return 1
    ratios = metered_kwh / modelled_kwh
    usable = np.abs(np.log(ratios / np.median(ratios))) < np.log(FAR_FROM_TYPICAL)
    metered_kwh, modelled_kwh = metered_kwh[usable], modelled_kwh[usable]
    ratio = metered_kwh.sum() / modelled_kwh.sum()
    # James and Stein's rule: what a few large buildings may have caused by chance says nothing of others.
    variance = ((metered_kwh - ratio * modelled_kwh) ** 2).sum() / metered_kwh.sum() ** 2
    return float(ratio ** max(0, 1 - variance / (np.log(ratio) ** 2 + 1e-12)))


def offset_to_meters(stock: MeteredStock, kwh_m2: np.ndarray, is_seen: np.ndarray) -> float:
    """Return the `typical_offset` of a model of rows × end uses × periods, on the buildings that are seen."""
    metered, modelled = metered_intensity(stock), modelled_intensity(stock, kwh_m2)
    return typical_offset((metered * stock.area_m2)[is_seen], (modelled * stock.area_m2)[is_seen])


def predict_held_out(
    stock: MeteredStock, surrogate: Surrogate, folds: np.ndarray, posteriors: Sequence[Posterior]
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Predict each building from the posterior of the fold that holds it out.

    Returns the table of intensities; each bill's predicted kWh, with the inferred plant; and the kWh/m² of
    rows × end uses, with the archetypes' plant.
    """
    metered, unmetered = metered_intensity(stock), stock.unmetered_share
    uses = np.array([state.building.use for state in stock.states])
    # Only like is compared with like: a building with only its gas metered is no yardstick for a whole one.
    is_metered = pd.DataFrame(stock.is_metered).groupby(stock.rows["building"]).first()
    metered_uses = is_metered.astype(str).agg("".join, axis=1)
    table = pd.DataFrame({"building_id": stock.ids, "fold": folds + 1, "metered_eui": metered})
    table["uncalibrated_eui"] = modelled_intensity(stock, stock.as_archetype.delivered_kwh_m2)
    group_folds, by_end_use = folds_by_group(stock, folds), np.zeros(stock.is_metered.shape)
    bill_folds = group_folds[stock.series["group"].to_numpy()[stock.bills["series"]]]
    random, bills = np.random.default_rng(0), np.zeros(len(stock.bills))
    for fold, posterior in enumerate(posteriors):
        held_out, steps = folds == fold, surrogate.priors.steps(posterior.standard)
        mode = surrogate.priors.steps(posterior.mode_standard)
        trends = np.exp(posterior.slopes @ stock.trend_terms.T)
        trend = np.exp(stock.trend_terms @ posterior.mode_slopes)
        unknown, known = (
            surrogate.delivered_kwh_m2(mode, model) * trend[stock.rows["building"], None, None]
            for model in (surrogate.as_archetype, surrogate.as_metered)
        )
        known = known * offset_to_meters(stock, known, ~held_out)
        middle = modelled_intensity(stock, unknown)
        offset = offset_to_meters(stock, unknown, ~held_out)
        rows = held_out[stock.rows["building"]]
        by_end_use[rows] = offset * unknown.sum(axis=2)[rows]
        draws = np.linspace(0, len(steps) - 1, _DRAWS).astype(int)
        kwh_m2 = (surrogate.delivered_kwh_m2(steps[draw], surrogate.as_archetype) for draw in draws)
        drawn = ([modelled_intensity(stock, each) for each in kwh_m2] * trends[draws])[:, held_out]
        building, fuel = (posterior.scale(level)[draws, None] for level in ("building", "fuel"))
        noise = random.standard_t(DEGREES_OF_FREEDOM, (_OFFSETS_A_DRAW, *drawn.shape))
        offsets = np.sqrt(building**2 + unmetered[held_out] * fuel**2) * noise
        low, high = np.quantile(drawn * np.exp(offsets), [0.05, 0.95], axis=(0, 1))
        predicted = offset * middle[held_out]
        table.loc[held_out, ["predicted_eui", "predicted_low_eui", "predicted_high_eui"]] = np.column_stack(
            [predicted, np.minimum(low, predicted), np.maximum(high, predicted)]
        )
        training = pd.Series(metered[~held_out])
        by_use = training.groupby((metered_uses + uses)[~held_out].to_numpy()).median()
        by_metered_uses = training.groupby(metered_uses[~held_out].to_numpy()).median()
        yardstick = (metered_uses + uses)[held_out].map(by_use)
        table.loc[held_out, "yardstick_eui"] = yardstick.fillna(metered_uses[held_out].map(by_metered_uses))
        bills[bill_folds == fold] = stock.bill_kwh(known)[bill_folds == fold]
    archetypes = [state.design.archetype for state in stock.states]
    table = table.assign(use=uses, archetype=archetypes, floor_area_m2=stock.area_m2)
    return table.assign(is_whole=unmetered < 1e-6), bills, by_end_use


def scores(table: pd.DataFrame, bills: pd.DataFrame) -> pd.DataFrame:
    """Score each kind of prediction against the meters. `bias` is that of the summed energy."""
    rows = []
    for column, label in PREDICTION_LABELS.items():
        scored = table.dropna(subset=column)
        if scored.empty:
            continue
        metered, predicted, area_m2 = (
            scored[name].to_numpy() for name in ("metered_eui", column, "floor_area_m2")
        )
        is_covered = scored["metered_eui"].between(scored["predicted_low_eui"], scored["predicted_high_eui"])
        with np.errstate(divide="ignore"):  # in the p-value of a single building, which is not used
            ks_distance = stats.ks_2samp(metered, predicted, method="asymp").statistic
        rows.append(
            {
                "prediction": label,
                "buildings": len(scored),
                "bias": predicted @ area_m2 / (metered @ area_m2) - 1,
                "cv_rmse": np.sqrt(np.mean((predicted - metered) ** 2)) / metered.mean(),
                "median_error": np.median(np.abs(predicted / metered - 1)),
                "coverage": is_covered.mean() if column == "predicted_eui" else np.nan,
                "ks_distance": ks_distance,
                "within_guideline_14": _within_guideline_14(bills, column.replace("_eui", "_kwh")),
            }
        )
    return pd.DataFrame(rows)


def _within_guideline_14(bills: pd.DataFrame, column: str) -> float:
    """Find the share of the meters with about twelve bills that meet both limits of ASHRAE's Guideline 14."""
    if column not in bills:
        return np.nan
    keys, missed = [bills["building_id"], bills["fuel"]], bills[column] - bills["metered_kwh"]
    mean, count = (bills["metered_kwh"].groupby(keys).agg(how) for how in ("mean", "size"))
    # With n - 1 degrees of freedom, as the guideline has for a calibrated simulation.
    bias = missed.groupby(keys).sum() / (count - 1) / mean
    cv_rmse = ((missed**2).groupby(keys).sum() / (count - 1)) ** 0.5 / mean
    passes = (bias.abs() <= GUIDELINE_14["bias"]) & (cv_rmse <= GUIDELINE_14["cv_rmse"])
    return float(passes[(count >= 9) & (mean > 0)].mean())


def is_worse_than_none(scores: pd.DataFrame, bills: pd.DataFrame) -> bool:
    """Say whether buildings that were held out are typically further off than before the calibration.

    A total may be right by chance while each fuel is wrong, so a gain by fuel makes up for as large a loss.
    """
    errors = scores.set_index("prediction")["median_error"]
    loss = errors[PREDICTION_LABELS["predicted_eui"]] - errors[PREDICTION_LABELS["uncalibrated_eui"]]
    kwh = bills.groupby(["building_id", "fuel"])[["metered_kwh", "uncalibrated_kwh", "predicted_kwh"]].sum()
    missed = kwh.sub(kwh["metered_kwh"], axis=0).abs().groupby("building_id").sum()
    by_fuel = missed.div(kwh["metered_kwh"].groupby("building_id").sum(), axis=0).median()
    return bool(loss > max(by_fuel["uncalibrated_kwh"] - by_fuel["predicted_kwh"], 0) + 1e-3)
