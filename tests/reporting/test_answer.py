"""The opening words, from made-up totals."""

import pandas as pd
import pytest

from urbancarbon.reporting.answer import answer
from urbancarbon.reporting.formatting import tonnes


def test_the_lowest_at_each_horizon(make_results):
    """One building of 100 m²: 400 and 50 a year, against 440 and 20; a quarter is renewed in 2050."""
    fifty, ten, one, footing = answer(make_results(count=1))
    assert (
        fifty == "After 50 years, “Better” is lowest, at 155 tonnes of CO₂e: "
        "145 tonnes (48%) less than the baseline, “Base”."
    )
    assert ten.startswith("After 10 years, “Better” is lowest, at 64.0 tonnes")
    assert (
        one == "After 1 year, “Base” is lowest, at 45.0 tonnes of CO₂e: "
        "1.00 tonnes (2.2%) less than the next, “Better”."
    )
    assert footing.startswith("25% of the floor area rests on a guess (height 25%, use under 1%)")


def test_a_close_call_a_payback_and_rankings_that_disagree(make_results):
    results = make_results(count=1, horizons=(50,))
    results.summary = results.summary.assign(
        total_low_kgco2e=0,
        change_kgco2e=[0, -145_000],
        payback_year=[None, 2021],
        dwellings=[4, 5],
        kgco2e_per_dwelling_year=[1500, 3100],
    )
    results.spread = pd.DataFrame()
    results.draws = pd.DataFrame(
        {
            "scenario": ["Base"] * 5 + ["Better"] * 5,
            "draw": [*range(5)] * 2,
            "future": results.summary["future"].iloc[0],
            "horizon_years": 50,
            "total_kgco2e": [5] * 5 + [1, 2, 3, 6, 7],
        }
    )
    text = " ".join(answer(results))
    assert text.startswith(
        "After 50 years, it is too close to call between “Better” and “Base”. The chances of being lowest "
        "are: “Better”"
    )
    assert "60%; “Base”" in text
    assert "“Better” stays below the baseline from 2021." in text
    assert "“Base” 1,500, “Better” 3,100. The two rankings disagree" in text


def test_equal_scenarios_have_no_winner(make_results):
    results = make_results(count=1, horizons=(1,))
    results.summary["total_kgco2e"] = 1000.0
    assert answer(results)[0] == "After 1 year all scenarios are the same, at 1.00 tonnes of CO₂e."


@pytest.mark.parametrize(
    ("kgco2e", "text"), [(45_985_926_000, "46,000,000"), (-1234, "−1.23"), (0, "0"), (52, "0.052")]
)
def test_three_figures(kgco2e, text):
    assert tonnes(kgco2e) == text
