"""Balance and validate a calibration fuel by fuel, since a total can be right while each fuel is wrong."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from urbancarbon.building.mixes import carrier_shares
from urbancarbon.calibration.stock import MeteredStock
from urbancarbon.findings import Findings
from urbancarbon.meters.headers import OTHER, TOTAL
from urbancarbon.vocabulary import CARRIERS, END_USES

MAIN_SHARE = 0.1  # of the metered energy
OFF_FROM, MIX_OFF_FROM = 0.1, 0.25
FEWEST_TO_BALANCE = 5  # meters of a fuel
BALANCE_SPREAD = 0.3  # assumed: of the logarithm of each factor, before the meters
# Heat, cooling and the rest each have one factor.
_FACTOR_OF = np.array([{"heating": 0, "hot_water": 0, "cooling": 1}.get(name, 2) for name in END_USES])


def balance(stock: MeteredStock, kwh_m2: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """Return a factor for each end use that brings each fuel's sum to its meters, as far as they agree on it.

    `kwh_m2` is rows × end uses × periods, with the inferred plant. `is_seen` chooses among the groups.
    """
    metered = stock.sum_by_series(stock.bills["kwh"])
    parts = (kwh_m2 * np.equal(_FACTOR_OF, factor)[:, None] for factor in range(3))
    by_factor = np.array([stock.sum_by_series(stock.bill_kwh(part)) for part in parts])
    modelled, sums = by_factor.sum(axis=0), []
    is_usable = stock.series["fuel"].isin(CARRIERS) & is_seen[stock.series["group"]] & (modelled > 0)
    for series in stock.series[is_usable].groupby("fuel").groups.values():
        if len(series) >= FEWEST_TO_BALANCE and (total := metered[series].sum()):
            missed = metered[series] - modelled[series] * total / modelled[series].sum()
            error = np.hypot(np.linalg.norm(missed) / total, 0.005)
            sums.append((by_factor[:, series].sum(axis=1) / total, error))
    if len(sums) < 2:
        return np.ones(len(END_USES))

    def residuals(logs: np.ndarray) -> list[float]:
        return [*(np.log(shares @ np.exp(logs)) / error for shares, error in sums), *(logs / BALANCE_SPREAD)]

    return np.exp(least_squares(residuals, np.zeros(3)).x)[_FACTOR_OF]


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
