"""Running counters: readings that only rise, of which the differences are the use."""

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.headers import is_counter

SERIES = ["building_id", "meter_id", "fuel", "column"]
LEAST_STEPS = 8  # that rise, where the header does not tell
RISING_SHARE = 0.8
ROLLS_OVER_FROM = 0.8  # of the most that its digits can show
_YEAR = pd.Timedelta(days=365)


def are_counts(readings: pd.DataFrame, when: str, name: str, findings: Findings) -> pd.Series:
    """Mark the readings that are running counts. `when` is the column that orders them.

    A column is judged for each of its fuels. `most_kwh` is the most that a building may use in a year.
    """
    ordered = readings.sort_values(when, kind="stable").drop_duplicates([*SERIES, when])
    ordered, found = _without_dropouts(ordered), pd.Series(False, readings.index)
    before = ordered.groupby(SERIES)[["kwh", when]].shift()
    ordered = ordered.assign(
        step=ordered["kwh"] - before["kwh"], years=(ordered[when] - before[when]) / _YEAR
    )
    for (column, fuel), rows in ordered.dropna(subset="step").groupby(["column", "fuel"]):
        moved = rows["step"][rows["step"] != 0]
        rises, falls = (moved > 0).sum(), (moved < 0).sum()
        if not rises >= RISING_SHARE * len(moved) > 0:
            continue
        is_high = (rows["kwh"] - rows["step"]).quantile(0.1) > 3 * moved.median()
        is_long = rises >= LEAST_STEPS and falls <= len(moved) / 20
        is_uneven = np.ptp(moved) > 1e-6 * moved.max()  # a use that grows evenly is likelier invented
        is_certain = is_long and rises >= (LEAST_STEPS if is_high else 10) and (is_uneven or rises > 24)
        is_too_much = rows["kwh"].sum() > (rows["most_kwh"] * rows["years"]).sum() > 0 and is_high
        if is_certain or is_too_much or (is_counter(str(column)) and (is_high or len(moved) > 2)):
            found |= (readings["column"] == column) & (readings["fuel"] == fuel)
            message = (
                f"{name}: '{column}' only rises, so it is read as a running counter, and the differences "
                "between its readings are the use."
            )
            findings.add("", "warning", "meter_counter", message)
        elif is_long:
            message = (
                f"{name}: '{column}' only rises, and is read as the use in each period. If it is a running "
                f'counter, write under [calibration.columns]: "{column}" = "{column} counter".'
            )
            findings.add("", "warning", "meter_may_be_counter", message)
    return found


def _without_dropouts(ordered: pd.DataFrame) -> pd.DataFrame:
    """Leave out the zeros that a logger writes between two counts of a meter that has gone on."""
    counts = ordered["kwh"].where(ordered["kwh"] != 0).groupby([ordered[key] for key in SERIES])
    return ordered[~((ordered["kwh"] == 0) & (counts.bfill() >= counts.ffill()))]


def differences(readings: pd.DataFrame, when: str, findings: Findings) -> pd.DataFrame:
    """Return each reading but a series' first, as the use `since` the one before."""
    ordered = readings.sort_values(when, kind="stable").drop_duplicates([*SERIES, when, "kwh"])
    ordered = _without_dropouts(ordered)
    before = ordered.groupby(SERIES)[["kwh", when]].shift()
    kwh, unit = ordered["kwh"] - before["kwh"], ordered["kwh_per_unit"]
    full = unit * 10 ** np.ceil(np.log10((before["kwh"] / unit).clip(lower=1)))
    rolls_over = (before["kwh"] > ROLLS_OVER_FROM * full) & (ordered["kwh"] < (1 - ROLLS_OVER_FROM) * full)
    kwh = kwh.mask(rolls_over, kwh + full)
    for reading in ordered[(kwh < 0) | rolls_over].head(100).itertuples():
        outcome = "that bill is set aside"
        if rolls_over[reading.Index]:
            outcome = "is taken to have run past its last digit"
        message = f"Row {reading.row}: its counter of {reading.fuel} falls, and {outcome}."
        findings.add(str(reading.building_id), "warning", "meter_counter_falls", message)
    return ordered.assign(kwh=kwh * ordered["multiplier"], since=before[when])[kwh >= 0]
