"""The Monte Carlo draws: their intervals, payback years and seeds."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from shapely import box

import urbancarbon
from tests import toy
from tests.accounting.test_by_hand import UPFRONT, YEARLY, floating
from urbancarbon.accounting.draws.multipliers import centred
from urbancarbon.accounting.draws.spread import payback_index

FIXED = dict.fromkeys(("factor", "quantity", "life", "processes", "grid", "energy"), 0)
HALF_WIDTH_95 = 1 - math.sqrt(0.05)  # of a symmetric triangle, as a share of its own


def brick_factors(run, low, high):
    """The drawn factors of brick, whose stated one is 0.2, and the results."""
    brick = {"name": "brick", "unit": "kg", "a1a3_low_kgco2e": low, "a1a3_high_kgco2e": high}
    results = run(
        floating(uncertainty=FIXED | {"draws": 20_000}, embodied={"materials": pd.DataFrame([brick])})
    )
    return 0.2 + (results.draws.query("horizon_years == 1")["embodied_kgco2e"] - UPFRONT) / 80_800, results


def test_one_materials_even_range_gives_the_triangles_moments_and_quantiles(run):
    factor, results = brick_factors(run, 0.1, 0.3)
    assert [factor.mean(), factor.var()] == approx([0.2, 0.1**2 / 6], rel=0.03)
    ours = results.summary.loc[0, ["total_low_kgco2e", "total_high_kgco2e"]].tolist()
    assert ours == approx([UPFRONT + YEARLY + end * HALF_WIDTH_95 * 80_800 for end in (-0.1, 0.1)], rel=0.005)
    assert set(results.spread.query("share > 0")["name"]) == {"A1-A3", "factor: brick"}


def test_an_uneven_range_has_the_stated_factor_as_its_mean_and_its_median(run):
    factor, _ = brick_factors(run, 0.1, 0.5)
    assert [factor.mean(), factor.median()] == approx([0.2, 0.2], rel=0.01)
    assert [factor.min(), factor.max()] == approx([0.1, 0.5], abs=0.01)


@given(st.floats(0, 1), st.floats(1, 5))
def test_multipliers_keep_their_range_and_their_middle(low, high):
    triangle = stats.triang(0.5, -1, 2).ppf((np.arange(4001) + 0.5) / 4001)
    drawn = centred(triangle, low, high)
    assert low - 1e-9 <= drawn.min() <= drawn.max() <= high + 1e-9 and np.median(drawn) == approx(1, abs=1e-6)
    if (high - 1) / 10 <= 1 - low <= 10 * (high - 1):
        assert drawn.mean() == approx(1, abs=1e-3)


def test_common_errors_do_not_average_away_over_buildings(run):
    def width(count):
        houses = [toy.house(str(n), box(1000 * n, 0, 1000 * n + 10, 8)) for n in range(count)]
        row = run(toy.study(*houses, stock="new", uncertainty={"buildings": 0})).summary.iloc[0]
        return (row["total_high_kgco2e"] - row["total_low_kgco2e"]) / row["total_kgco2e"]

    assert width(5) == approx(width(1), rel=1e-3)


def test_payback_its_interval_and_the_chance_of_being_lower(run):
    """PV costs 4,400 kgCO2e, and saves its yield × a grid factor of 0.05 that may be 50% off."""
    carbon = {"electricity": 0.05, "net_exports": True}
    keys = {"carbon": carbon, "uncertainty": FIXED | {"grid": 0.5, "draws": 20_000}, "horizons": [7, 14]}
    results = run(floating(actions=[{"do": "pv"}], **keys))
    years = 4400 / (0.05 * results.buildings["pv_kwh"][1])
    early, late = results.summary.query("scenario == 'b'").to_dict("records")
    expected = [2020 + math.floor(years / (1 + side * 0.5 * HALF_WIDTH_95)) for side in (0, 1, -1)]
    assert [late[f"payback{end}_year"] for end in ("", "_low", "_high")] == expected
    assert 1 < years / 7 < 1.5
    assert early["probability_beats_baseline"] == approx(2 * (1.5 - years / 7) ** 2, abs=0.01)
    assert math.isnan(early["payback_year"])


def test_a_payback_must_last():
    assert payback_index(np.array([[1, -1, 1, -1, -1], [-1, -1, -1, -1, 1], [0] * 5])).tolist() == [
        3,
        np.inf,
        np.inf,
    ]


def test_draws_repeat_with_their_seed_and_need_no_engine_run(run):
    first, again, other = (run(floating(uncertainty={"seed": seed})) for seed in (1, 1, 2))
    assert again.draws.equals(first.draws)
    assert not other.draws.equals(first.draws)
    assert other.manifest["engine_runs"] == 0
    assert other.draws["total_kgco2e"].mean() == approx(first.draws["total_kgco2e"].mean(), rel=0.01)
    assert first.spread.groupby(["horizon_years", "by"])["share"].sum().tolist() == approx([1] * 6)


def test_a_drawn_life_scales_the_renewals_and_neither_gains_nor_loses_any(run):
    """The plaster's 648 kgCO2e are renewed after 15 years, and nothing before."""
    draws = run(floating(uncertainty=FIXED | {"life": 0.3, "draws": 20_000}, horizons=[15, 16])).draws
    before, after = (rows["B4_kgco2e"] for _, rows in draws.groupby("horizon_years"))
    assert not before.any()
    assert [after.mean(), after.std()] == approx([648, 648 * 0.3 / math.sqrt(6)], rel=0.015)


@pytest.fixture(scope="module")
def old_retrofitted_and_rebuilt():
    retrofit = [{"do": "retrofit", "wall_u": 0.2, "window_u": 1.2}, {"do": "pv"}]
    retrofit += [{"do": "system", "heating": "heat pump"}]
    scenarios = [{"name": "old"}, {"name": "retrofitted", "action": retrofit}]
    scenarios += [{"name": "rebuilt", "action": [{"do": "rebuild"}]}]
    study = toy.study(toy.house(year_built=1955), library="us", scenario=scenarios, warming=False)
    return urbancarbon.Workspace(study | {"horizons": [1, 10, 20, 25, 30, 50, 60]}).assess()


@pytest.mark.parametrize("part", ["embodied", "operational", "total", "end_of_life", "change"])
def test_every_figure_lies_in_the_middle_of_its_draws(old_retrofitted_and_rebuilt, part):
    """One building's errors are log-normal, with a mean of 1: that puts up to 60% of the draws below it."""
    results, column = old_retrofitted_and_rebuilt, f"{part}_kgco2e"
    figures = results.summary.set_index(["scenario", "horizon_years"])[column]
    for key, draws in results.draws.groupby(["scenario", "horizon_years"])[column]:
        if draws.any():
            assert abs(draws.mean() - figures[key]) < 0.1 * draws.std(), key
            assert 0.38 < (draws < figures[key]).mean() < 0.62, key


def upfront_scatter(study):
    """The standard deviation of the logarithm of A1-A3, with only the quantities in doubt."""
    only = {name: 0 for name in FIXED if name != "quantity"}
    draws = urbancarbon.Workspace(study | {"uncertainty": only, "horizons": [1]}).assess().draws
    return np.log(draws["A1-A3_kgco2e"]).std()


def test_quantities_scatter_as_those_of_real_buildings_of_one_kind(shared_data):
    real = pd.read_csv(shared_data / "quantities/clf-structures/buildings.csv")
    kinds = ["bldg_prim_use", "str_sys_summary"]
    real = real.groupby(kinds).filter(lambda rows: len(rows) >= 10)
    logs = np.log(real[["eci_a_to_c_cfa", "concrete"]])
    whole, concrete = (logs - logs.groupby([real[name] for name in kinds]).transform("median")).std()
    assert whole < upfront_scatter(toy.study(stock="new")) < concrete


def test_a_part_of_the_quantities_scatter_averages_out_over_buildings():
    houses = [toy.house(str(n), box(1000 * n, 0, 1000 * n + 10, 8)) for n in range(9)]
    one, nine = (upfront_scatter(toy.study(*some, stock="new")) for some in (houses[:1], houses))
    assert one**2 - nine**2 == approx(0.3**2 * (1 - 1 / 9), rel=0.12)


def test_no_draws_gives_no_intervals(run):
    assert "total_low_kgco2e" not in run(floating(uncertainty={"draws": 0})).summary
