"""A plan for several futures: their weights decide, and no order does."""

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from shapely import box

from tests import toy
from tests.optimisation.test_optimise import HEAT_PUMP, STUDY, WALLS
from urbancarbon import InputError
from urbancarbon.reporting.tables.plan import plan_answer, plan_tables

OPTIONS = [{"name": "Pump", "action": [HEAT_PUMP]}, {"name": "Walls", "action": [WALLS]}]
GRIDS = {"Clean": 0.0, "Dirty": 1.0}  # kgCO2e/kWh: with the second, a heat pump emits more than a boiler
HOUSE = STUDY | {"footprints": toy.footprints(toy.house(year_built=1950, dwellings=1)), "option": OPTIONS}


def futures(**weights):
    listed = [
        {"name": name, "weight": weight, "carbon": {"electricity": GRIDS[name]}}
        for name, weight in weights.items()
    ]
    return HOUSE | {"future": listed}


@pytest.fixture
def savings(run):
    """Options × futures, from an ordinary run."""
    summary = run(futures(Clean=1, Dirty=1) | {"scenario": [{"name": "a"}, *OPTIONS]}).summary
    table = -summary.pivot_table("change_kgco2e", "scenario", "future").drop("a")
    assert table.idxmax().to_dict() == {"Clean": "Pump", "Dirty": "Walls"}
    return table


@pytest.mark.parametrize(("clean", "dirty"), [(1, 0), (0, 1), (9, 1), (1, 1)])
def test_the_plan_is_best_for_the_weighted_mean_in_any_order(optimise, savings, clean, dirty):
    weights = {"Clean": clean / (clean + dirty), "Dirty": dirty / (clean + dirty)}
    means = savings.mul(weights).sum(axis=1)
    plan = optimise(futures(Clean=clean, Dirty=dirty), {"draws": 0})
    assert_frame_equal(plan.plan, optimise(futures(Dirty=dirty, Clean=clean), {"draws": 0}).plan)
    [row] = plan.plan.itertuples()
    assert (row.option, row.saving_kgco2e) == (means.idxmax(), approx(means.max()))
    assert row.chosen_share == approx(weights["Clean" if row.option == "Pump" else "Dirty"])
    regrets = plan.robustness.set_index("future")["regret_kgco2e"]
    assert regrets.to_dict() == approx((savings.max() - savings.loc[row.option]).to_dict())


def test_a_target_holds_in_each_future_that_has_weight(optimise, savings):
    tonnes = 1.05 * savings.loc["Walls"].max() / 1000
    with pytest.raises(InputError, match="out of reach in the future 'Dirty'"):
        optimise(futures(Clean=99, Dirty=1), target=tonnes)
    plan = optimise(futures(Dirty=0, Clean=1), target=tonnes)
    assert plan.plan["option"].tolist() == ["Pump"]
    assert "“Dirty”, which has no weight, the plan adds" in (text := " ".join(plan_answer(plan)))
    assert text.count("misses the target") == 1
    assert optimise(futures(Clean=99, Dirty=1), target=1).plan["option"].tolist() == ["Walls"]


def test_a_percentage_is_of_each_futures_own_baseline(optimise, run):
    study = futures(Clean=1, Dirty=1) | {"option": OPTIONS[1:]}
    totals = run(study | {"scenario": [{"name": "a"}, OPTIONS[1]]}).summary.groupby("future")["total_kgco2e"]
    least = 100 * (1 - totals.last() / totals.first()).min()
    assert len(optimise(study, target=f"{least - 0.1}%").plan) == 1
    with pytest.raises(InputError, match="out of reach"):
        optimise(study, target=f"{least + 0.1}%")


def test_the_plans_study_keeps_the_weights_and_gives_its_saving(optimise, run):
    plan = optimise(futures(Dirty=1, Clean=9))
    results = run(plan.folder / "plan.toml")
    assert [future["weight"] for future in results.manifest["study"]["future"]] == [1, 9]
    dirty, clean = results.summary.query("scenario == 'The plan'")["change_kgco2e"]
    assert plan.plan["saving_kgco2e"].sum() == approx(-0.1 * dirty - 0.9 * clean)
    [table] = (each.rows for each in plan_tables(plan) if each.title == "In each future")
    assert table["Weight"].tolist() == ["10%", "90%"]


def test_the_peak_is_capped_in_a_later_futures_weather_unless_it_has_no_weight(optimise):
    def study(weight):
        listed = [{"name": "Mild", "weather": {"warmer_k": [6] * 12}}, {"name": "Cold", "weight": weight}]
        return HOUSE | {"option": OPTIONS[:1], "future": listed}

    peaks_kw = optimise(study(1)).annual.groupby(["future", "scenario"])["peak_net_electricity_kw"].max()
    cap = {"peak_electricity_kw": 0.99 * peaks_kw["Cold", "The plan"]}
    assert peaks_kw.drop(("Cold", "The plan")).max() < cap["peak_electricity_kw"]
    assert optimise(study(1), cap).plan.empty
    assert len(optimise(study(0), cap).plan) == 1


def test_no_order_of_rows_options_futures_or_later_scenarios_changes_the_plan(optimise):
    """The houses are alike, as are two options, and there are builders for two homes."""
    houses = [toy.house(id, box(200 * n, 0, 200 * n + 10, 8), dwellings=1) for n, id in enumerate("cadb")]
    options = [*OPTIONS, {"name": "Another pump", "action": [HEAT_PUMP]}]
    standards = [
        {"name": id, "action": [{"do": "standard", "where": {"id": id}, "limit_kwh_m2": {2021: limit}}]}
        for id, limit in (("a", 1000), ("d", 100))
    ]

    def plan(step):
        study = STUDY | {"footprints": toy.footprints(*houses[::step]), "option": options[::step]}
        study |= {"future": futures(Clean=9, Dirty=1)["future"][::step]}
        study |= {"scenario": [{"name": "As it is"}, *standards[::step]]}
        limits = {"homes_a_year": {2020: 2, 2021: 0}, "meet_standard": True, "draws": 5}
        return optimise(
            study | {"option": [each | {"years": [2020]} for each in study["option"]]}, limits
        ).plan

    forwards = plan(1)
    assert len(forwards) == 2 and "d" in set(forwards["building_id"])
    assert_frame_equal(forwards, plan(-1))
