"""The opening words, from made-up totals."""

import pandas as pd
import pytest

from urbancarbon.reporting.formatting import tonnes
from urbancarbon.reporting.text.headline import answer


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
        "After 50 years, it is too close to call between “Better” and “Base”. “Better” emits 155 tonnes "
        "of CO₂e, and its chance of being lowest is 60%. “Base” emits 300 tonnes"
    )
    assert "“Better” stays below the baseline from 2021." in text
    assert "“Base” 1,500, “Better” 3,100. The two rankings disagree" in text


@pytest.mark.parametrize(
    ("worst_kgco2e", "lead"),
    [(4000, "1.00 to 4.00 tonnes less"), (7000, "between 4.00 tonnes less and 2.00")],
)
def test_a_lead_that_may_be_a_loss_is_said_without_a_minus(make_results, worst_kgco2e, lead):
    results = make_results(count=1, horizons=(50,))
    results.summary, results.spread = results.summary.assign(total_low_kgco2e=0), pd.DataFrame()
    results.draws = pd.DataFrame(
        {
            "scenario": ["Base"] * 20 + ["Better"] * 20,
            "draw": [*range(20)] * 2,
            "future": results.summary["future"].iloc[0],
            "horizon_years": 50,
            "total_kgco2e": [5000] * 20 + [1000] * 18 + [worst_kgco2e] * 2,
        }
    )
    assert f"“Better” is 95% sure to emit {lead}" in answer(results)[0]


def test_equal_scenarios_have_no_winner(make_results):
    results = make_results(count=1, horizons=(1,))
    results.summary["total_kgco2e"] = 1000.0
    assert answer(results)[0] == "After 1 year all scenarios are the same, at 1.00 tonnes of CO₂e."


@pytest.mark.parametrize(
    ("kgco2e", "text"), [(45_985_926_000, "46,000,000"), (-1234, "−1.23"), (0, "0"), (52, "0.052")]
)
def test_three_figures(kgco2e, text):
    assert tonnes(kgco2e) == text
