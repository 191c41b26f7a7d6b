"""Balance and validate a calibration fuel by fuel, since a total can be right while each fuel is wrong."""

import numpy as np
import pandas as pd

from urbancarbon.building.mixes import carrier_shares
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.findings import Findings
from urbancarbon.meters.headers import OTHER, TOTAL
from urbancarbon.vocabulary import END_USES

MAIN_SHARE = 0.1  # of the metered energy
OFF_FROM, MIX_OFF_FROM = 0.1, 0.25
FEWEST_IN_A_SUM = 3  # meters of a fuel
FAR_FOR_A_SUM = 10  # a factor from the model, beyond which a meter is left out of its fuel's sum
LEAST_SCATTER = 0.1  # assumed: of one meter about its model, where a few happen to agree
SUM_ERROR_SHARE = 0.3  # assumed: of the scatter that a fuel's sum has by chance, the part that it may miss by


def sums_to_meet(
    stock: MeteredStock, over_metered: np.ndarray, is_seen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each series' share of its fuel's metered sum, as fuels × series, and each sum's precision.

    `over_metered` is each series' modelled over its metered energy. `is_seen` chooses among the groups.
    """
    metered, (fuel, names) = stock.sum_by_series(stock.bills["kwh"]), pd.factorize(stock.series["fuel"])
    modelled, group = metered * over_metered, stock.series["group"].to_numpy()
    off = np.log((stock.sum_by_group(modelled) + 1e-9) / stock.sum_by_group(metered))
    is_usable = (
        is_seen & (np.abs(off - np.median(off[is_seen] if is_seen.any() else 0)) < np.log(FAR_FOR_A_SUM))
    )[group]
    weights, precisions = np.zeros((len(names), len(fuel))), np.zeros(len(names))
    for number in range(len(names)):
        series = (fuel == number) & is_usable & (modelled > 1e-4 * metered)
        if series.sum() >= FEWEST_IN_A_SUM:
            total = metered[series].sum()
            missed = metered[series] - modelled[series] * total / modelled[series].sum()
            weights[number, series] = metered[series] / total
            scatter = max(np.linalg.norm(missed) / total, LEAST_SCATTER * np.linalg.norm(weights[number]))
            precisions[number] = 1 / (SUM_ERROR_SHARE * scatter)
    return weights, precisions


def fuels_table(stock: MeteredStock, bills: pd.DataFrame, unknown_plant_kwh_m2: np.ndarray) -> pd.DataFrame:
    """Return each fuel's sum beside its meters, the largest first.

    `unknown_plant_kwh_m2` is the held-out energy, rows × end uses, with the archetypes' plant.
    """
    by_fuel = bills.groupby("fuel")
    sums = by_fuel[["metered_kwh", "uncalibrated_kwh", "predicted_kwh"]].sum()
    metered = sums["metered_kwh"].where(sums["metered_kwh"] > 0)
    columns = {
        "meters": by_fuel["building_id"].nunique(),
        "metered_kwh": sums["metered_kwh"],
        "share": metered / metered.sum(),
        "uncalibrated_bias": sums["uncalibrated_kwh"] / metered - 1,
        "predicted_bias": sums["predicted_kwh"] / metered - 1,
        "unknown_plant_bias": _unknown_plant_bias(stock, unknown_plant_kwh_m2),
    }
    table = pd.DataFrame(columns, index=sums.index).drop(OTHER, errors="ignore")
    return table.sort_values("metered_kwh", ascending=False).reset_index()


def _unknown_plant_bias(stock: MeteredStock, kwh_m2: np.ndarray) -> pd.Series:
    """Find each fuel's bias over the buildings whose meters show every fuel apart: no meter means no use."""
    fuels, group = stock.series["fuel"], stock.series["group"]
    is_apart = (stock.area_shares @ stock.unmetered_share < 1e-6) & (stock.sum_by_group(fuels == TOTAL) == 0)
    counts = (stock.area_shares.T @ is_apart > 0)[stock.rows["building"]]
    designs = [section.design for state in stock.states for section in state.sections]
    modelled: dict[str, float] = {}
    for row in np.flatnonzero(counts):
        for end_use, kwh in zip(END_USES, kwh_m2[row] * stock.rows["area_m2"][row], strict=True):
            for fuel, share in carrier_shares(designs[row], end_use).items():
                modelled[fuel] = modelled.get(fuel, 0) + share * kwh
    metered = pd.Series(stock.yearly_metered_kwh)[is_apart[group]].groupby(fuels).sum()
    modelled_kwh = pd.Series(modelled, dtype=float).reindex(metered.index, fill_value=0)
    return modelled_kwh / metered.where(metered > 0) - 1


def _main(table: pd.DataFrame) -> pd.DataFrame:
    main = table[(table["share"] >= MAIN_SHARE) & (table["fuel"] != TOTAL)]
    return main.set_index(main["fuel"].str.replace("_", " "))


def _listed(biases: pd.Series) -> str:
    return ", ".join(f"{fuel} {bias:+.0%}" for fuel, bias in biases.items())


def describe_fuels(table: pd.DataFrame) -> str:
    """Write a sentence, with a space before it, on the main fuels; empty where they are not metered apart."""
    if (main := _main(table)).empty:
        return ""
    text = f" By fuel, with each building's plant known, that is {_listed(main['predicted_bias'])}"
    unknown = main["unknown_plant_bias"].dropna()
    return text + (f"; with it unknown, {_listed(unknown)}." if len(unknown) else ".")


def warn_of_fuels(table: pd.DataFrame, findings: Findings) -> None:
    """Warn where a main fuel is far from its meters, whatever the total."""
    main = _main(table)
    if len(off := main["predicted_bias"][main["predicted_bias"].abs() > OFF_FROM]):
        message = (
            f"Held out, the model is off by fuel: {_listed(off)}. Their factors differ, so its carbon is "
            "further off than its total energy. fuels.csv has the figures."
        )
        findings.add("", "warning", "fuel_off", message)
    if len(off := main["unknown_plant_bias"][main["unknown_plant_bias"].abs() > MIX_OFF_FROM]):
        message = (
            f"A building with no meter gets its library's fuels, and here those are off: {_listed(off)}. "
            "Give heating_fuel and cooling_fuel under [columns], for the buildings without a meter too."
        )
        findings.add("", "warning", "fuel_mix_off", message)
