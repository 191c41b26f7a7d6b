"""Running counters: readings that only rise, of which the differences are the use."""

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.meters.headers import is_counter

SERIES = ["building_id", "meter_id", "fuel", "column"]
LEAST_STEPS = 8  # that rise, where the header does not tell
RISING_SHARE = 0.8
ROLLS_OVER_FROM = 0.8  # of the most that its digits can show


def counter_columns(readings: pd.DataFrame, when: str, name: str, findings: Findings) -> list[str]:
    """Return the columns that hold running counts. `when` is the column that orders the readings."""
    ordered, found = readings.sort_values(when, kind="stable").drop_duplicates([*SERIES, when]), []
    ordered = ordered.assign(step=ordered.groupby(SERIES)["kwh"].diff()).dropna(subset="step")
    for column, rows in ordered.groupby("column"):
        steps, moved = rows["step"], rows["step"][rows["step"] != 0]
        if len(moved) < len(steps) / 4 or not (moved > 0).mean() >= RISING_SHARE:
            continue
        is_high = (rows["kwh"] - steps).quantile(0.1) > 3 * moved.median()
        is_long = (moved > 0).sum() >= LEAST_STEPS and (moved < 0).sum() <= len(moved) / 20
        is_named = is_counter(str(column))
        if (is_named and (is_high or len(moved) > 2)) or (is_long and is_high and np.ptp(moved)):
            found.append(str(column))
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


def differences(readings: pd.DataFrame, when: str, findings: Findings) -> pd.DataFrame:
    """Return each reading but a series' first, as the use `since` the one before."""
    ordered = readings.sort_values(when, kind="stable").drop_duplicates([*SERIES, when, "kwh"])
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
