"""Run the engine at the calibrated values, and give each metered building the offsets that meet its meter."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.building.calibrated import centroids_deg, trend_factor
from urbancarbon.calibration.inference import Posterior
from urbancarbon.calibration.likelihood import DEGREES_OF_FREEDOM
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.stock import MeteredStock, with_plant
from urbancarbon.calibration.surrogate import Surrogate
from urbancarbon.calibration.training import state_with_steps
from urbancarbon.calibration.validation import FAR_FROM_TYPICAL, modelled_intensity, offset_to_meters
from urbancarbon.findings import Findings
from urbancarbon.library.calibrated import OffsetTrend, ShapeTerm
from urbancarbon.site.massing import Site
from urbancarbon.vocabulary import END_USES

YEAR_SPREAD = 0.05  # assumed: how far a building's use moves from one year to the next
ODD_FROM = 3  # a factor from the model
CONFIRMED_WITHIN = 0.05
MENDING_ROUNDS = 20
# A reported floor area within these multiples of the modelled one is believed.
AREA_BELIEVED = (0.4, 2.5)


class FittedOffsets(NamedTuple):
    """The factors on each building's energy that the calibrated archetypes leave to be explained."""

    buildings: pd.DataFrame  # as the library stores them
    typical: float  # for a building with no meter
    trend: dict[ShapeTerm, OffsetTrend]  # and how that follows its shape
    fitted_kwh_m2: np.ndarray  # rows × end uses × months: the engine's, with the offsets
    emulator_error: np.ndarray  # of each building's energy, at the calibrated values


def fit_offsets(
    stock: MeteredStock,
    surrogate: Surrogate,
    steps: np.ndarray,
    posterior: Posterior,
    engine: PeriodSimulator,
    site: Site,
    findings: Findings,
) -> FittedOffsets:
    """Simulate the buildings at the calibrated `steps`, and find the offsets that meet their meters."""
    archetype_kwh_m2, kwh_m2 = _simulate_at_fit(stock, surrogate, steps, engine, "to confirm the fit")
    emulated = surrogate.delivered_kwh_m2(steps, surrogate.as_metered)
    error = modelled_intensity(stock, emulated) / modelled_intensity(stock, kwh_m2) - 1
    if (median := np.median(np.abs(error))) > CONFIRMED_WITHIN:
        message = (
            f"At the calibrated values the emulator is {median:.0%} from the engine, so trust the "
            "posterior less. Centre the priors nearer to it, and calibrate again."
        )
        findings.add("", "warning", "fit_not_confirmed", message)
    slopes, everyone = posterior.mode_slopes, np.ones(len(stock.states), bool)
    expected = np.exp(stock.trend_terms @ slopes)
    by_row = expected[stock.rows["building"], None, None]
    expected = expected * offset_to_meters(stock, archetype_kwh_m2 * by_row, everyone)
    spread = float(posterior.scale("building").mean())
    by_series = _series_offsets(stock, kwh_m2, stock.area_shares @ expected, spread, findings)
    usual = expected[stock.rows["building"], None]
    factors = _end_use_offsets(stock, kwh_m2, by_series, usual)
    ratios = stock.area_m2 / stock.modelled_m2
    is_believed = (AREA_BELIEVED[0] <= ratios) & (ratios <= AREA_BELIEVED[1])
    trend = {
        name: OffsetTrend(slope=slope, centre=terms.mean(), low=terms.min(), high=terms.max())
        for (name, terms), slope in zip(stock.shapes.items(), slopes, strict=False)
    }
    # A building without a meter has no reported floor area either.
    intensity = modelled_intensity(stock, archetype_kwh_m2)
    trends = [trend_factor(trend, state.massing) for state in stock.states]
    unmetered_kwh = intensity * stock.modelled_m2 * trends
    expected_kwh = intensity * expected * stock.area_m2
    ratio = (expected_kwh[is_believed].sum() + 1) / (unmetered_kwh[is_believed].sum() + 1)
    # A handful of buildings says little of the others' areas.
    typical = float(ratio ** (is_believed.sum() / (is_believed.sum() + 5)))
    for building_id in np.array(stock.ids)[~is_believed].tolist():
        message = (
            "Its two floor areas are too far apart, so it keeps its metered intensity on the modelled area."
        )
        findings.add(building_id, "warning", "meter_area_not_used", message)
    table = pd.DataFrame(factors, columns=END_USES).add_suffix("_offset")
    table = table.groupby(stock.rows["building"]).first()
    table = table.mul(np.where(is_believed, ratios, 1), axis=0).round(5)
    table[["longitude_deg", "latitude_deg"]] = centroids_deg(site, stock.ids).round(6)
    table = table.join(pd.DataFrame([stock.inferred_plant[building_id] for building_id in stock.ids]))
    table.insert(0, "building_id", stock.ids)
    fitted = kwh_m2 * np.where(np.isnan(factors), usual, factors)[..., None]
    return FittedOffsets(
        buildings=table[table.filter(like="_offset").notna().any(axis=1)],
        typical=typical,
        trend=trend,
        fitted_kwh_m2=fitted,
        emulator_error=error,
    )


def surrogate_shortfall_kwh_m2(
    stock: MeteredStock, surrogate: Surrogate, engine: PeriodSimulator, steps: np.ndarray
) -> np.ndarray:
    """Return the engine's energy less a monthly surrogate's at `steps`, as rows × end uses × months."""
    simulated = _simulate_at_fit(stock, surrogate, steps, engine, "to refine the fit")[1]
    return simulated - surrogate.delivered_kwh_m2(steps, surrogate.as_metered)


def _simulate_at_fit(
    stock: MeteredStock, surrogate: Surrogate, steps: np.ndarray, engine: PeriodSimulator, purpose: str
) -> list[np.ndarray]:
    """Simulate rows × end uses × months of energy, with the archetypes' plant and then the inferred one."""
    rows_of, inputs, both = stock.rows.groupby("building").indices, surrogate.priors.inputs, []
    by_row = steps[surrogate.archetype]
    for model, end_uses, plants in (
        (stock.as_archetype, surrogate.as_archetype, {}),
        (stock.as_metered, surrogate.as_metered, stock.inferred_plant),
    ):
        states = []
        for number, state in enumerate(stock.states):
            by_section = [
                {name: by_row[row, index] for index, name in enumerate(inputs) if model.is_free[name][row]}
                for row in rows_of[number]
            ]
            states.append(state_with_steps(with_plant(state, plants.get(state.building.id, {})), by_section))
        if model is stock.as_archetype:  # other plant has the same demand, and costs no run
            demand_of = engine.simulate(states, purpose)
        emulated = surrogate.delivered_kwh_m2(steps, end_uses)
        # Where the engine fails, which is a finding, the emulator's year stands in.
        ratios = emulated.sum(axis=2) / (model.delivered_kwh_m2.sum(axis=2) + 1e-9)
        kwh_m2 = model.delivered_kwh_m2 * ratios[..., None]
        for number, state in enumerate(states):
            demands = demand_of(state) or ()
            for row, section, demand in zip(rows_of[number], state.sections, demands, strict=False):
                kwh_m2[row] = engine.delivered_kwh_m2(section, demand)
        both.append(kwh_m2)
    return both


def _end_use_offsets(
    stock: MeteredStock, kwh_m2: np.ndarray, by_series: np.ndarray, usual: np.ndarray
) -> np.ndarray:
    """Return offsets, rows × end uses, each from the series that measures most of it; NaN where none does.

    A gas cooker has the offset of the other equipment, so the offset of gas is mended until its meter is met.
    """
    main = stock.feeds.sort_values("share", kind="stable").drop_duplicates(["row", "end_use"], keep="last")
    main = main[stock.is_metered[main["row"], main["end_use"]]]
    factors = np.full(stock.is_metered.shape, np.nan)
    wanted_kwh = stock.series_kwh(kwh_m2).sum(axis=1) * by_series
    mended = by_series
    for _ in range(MENDING_ROUNDS if (stock.feeds["share"] < 1).any() else 1):
        factors[main["row"], main["end_use"]] = mended[main["series"]]
        filled = np.where(np.isnan(factors), usual, factors)
        reached_kwh = stock.series_kwh(kwh_m2 * filled[..., None]).sum(axis=1)
        mended = np.clip(mended * (wanted_kwh + 1e-9) / (reached_kwh + 1e-9), by_series / 10, by_series * 10)
    return factors


def _series_offsets(
    stock: MeteredStock, kwh_m2: np.ndarray, typical: np.ndarray, spread: float, findings: Findings
) -> np.ndarray:
    """Return the factor on each series of bills; NaN where its meter is not believed."""
    metered, model = stock.sum_by_series(stock.bills["kwh"]), stock.sum_by_series(stock.bill_kwh(kwh_m2))
    group = stock.series["group"]
    total, model_total = stock.sum_by_group(metered), stock.sum_by_group(model)
    deviation = np.log(total / model_total / typical)
    # The mean of the offset given its meter. Under Student's t, one that is far out is hardly drawn back.
    variance = (DEGREES_OF_FREEDOM * spread**2 + deviation**2) / (DEGREES_OF_FREEDOM + 1)
    level = typical * np.exp(deviation * variance / (variance + YEAR_SPREAD**2))
    for index in np.flatnonzero(np.abs(deviation) > np.log(ODD_FROM)):
        is_kept = abs(deviation[index]) < np.log(FAR_FROM_TYPICAL)
        fate = "It is kept, and weighs little in the fit" if is_kept else "It gives the building no offset"
        message = (
            f"Its meter is {np.exp(deviation[index]):.2g} times the calibrated model. {fate}. "
            "Check its unit and its building."
        )
        findings.add(stock.labels[index], "warning", "meter_outlier", message)
        level[index] *= 1 if is_kept else np.nan
    split = np.clip(metered / total[group] / np.maximum(model / model_total[group], 1e-9), 0.1, 10)
    return level[group] * split * (model_total / stock.sum_by_group(split * model))[group]
