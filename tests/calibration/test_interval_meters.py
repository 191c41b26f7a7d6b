import numpy as np
import pandas as pd
import pytest
from pytest import approx

from urbancarbon.findings import Findings
from urbancarbon.meters.read import read_meters
from urbancarbon.study.calibration import CalibrationOptions


def year(step, zone="Europe/Berlin"):
    """Readings of a few kWh, many of them equal, on a clock that changes twice."""
    starts = pd.date_range("2023-01-01", "2024-01-01", freq=step, tz=zone, inclusive="left")
    return starts, np.random.default_rng(0).integers(1, 4, len(starts)).astype(float)


def read(**columns):
    findings = Findings()
    table = read_meters(pd.DataFrame({"building_id": "a"} | columns), CalibrationOptions(), findings).table
    return table, [finding.message for finding in findings.rows if finding.severity == "warning"]


@pytest.mark.parametrize(
    ("step", "layout"),
    [
        ("h", lambda at: {"timestamp": at.strftime("%Y-%m-%d %H:%M")}),
        ("h", lambda at: {"datetime": at.strftime("%Y-%m-%dT%H:%M:%S%z")}),
        ("h", lambda at: {"date": at.strftime("%d.%m.%Y"), "hour": at.hour + 1}),
        ("15min", lambda at: {"date": at.strftime("%m/%d/%Y"), "time": at.strftime("%I:%M %p")}),
        (
            "h",
            lambda at: {
                "start": at.strftime("%Y-%m-%d %H:%M"),
                "end": (at + pd.Timedelta(hours=1)).strftime("%Y-%m-%d %H:%M"),
            },
        ),
        ("D", lambda at: {"date": at.strftime("%Y-%m-%d")}),
    ],
)
def test_every_reading_counts_in_its_own_month(step, layout):
    starts, kwh = year(step)
    table, warnings = read(**layout(starts), electricity_kwh=kwh)
    assert table["kwh"].tolist() == approx(pd.Series(kwh).groupby(starts.month).sum().tolist())
    assert not warnings


def test_faulty_days_are_named_and_the_others_stand_for_them():
    starts, kwh = year("h", "UTC")
    whole = pd.Series(kwh).groupby(starts.month).sum()
    kwh[starts.day_of_year == 40] = 0
    kwh[(starts.month == 7) & (starts.day <= 20)] = 1.5
    kept = np.r_[np.flatnonzero((starts.day_of_year != 100) | (starts.hour < 12)), 4000, 4000]
    table, warnings = read(timestamp=starts[kept].strftime("%Y-%m-%d %H:%M"), electricity_kwh=kwh[kept])
    assert table["kwh"].tolist() == approx(whole.drop(7).tolist(), rel=0.01)
    for words in (
        "2023-02-09, its electricity is zero",
        "20 of 365 days",
        "2023-04-10, its electricity lacks",
    ):
        assert any(words in message for message in warnings)


def test_gas_may_rest_in_summer():
    starts, kwh = year("D")
    table, warnings = read(date=starts.strftime("%Y-%m-%d"), gas_kwh=kwh * ~starts.month.isin([6, 7, 8]))
    assert (len(table), warnings) == (12, [])
