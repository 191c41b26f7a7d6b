"""From a study to a plan, with the engine."""

import geopandas as gpd
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.results.manifest import plain
from urbancarbon.study.load import open_study, shipped_examples
from urbancarbon.study.write import given_keys, write_study

HOUSES = [
    toy.house("a", year_built=1950, dwellings=1),
    toy.house("b", box(10, 0, 24, 8), dwellings=2),
    toy.house("007", box(40, 0, 46, 8), dwellings=1),
]
WALLS = {"do": "retrofit", "wall_u": 0.2}
HEAT_PUMP = {"do": "system", "heating": "heat pump", "heating_efficiency": 3}
OPTIONS = [
    {"name": name, "years": [2020, 2022], "action": actions}
    for name, actions in {"Walls": [WALLS], "Pump": [HEAT_PUMP], "Both": [WALLS, HEAT_PUMP]}.items()
]
STUDY = toy.study(
    *HOUSES, option=OPTIONS, money={}, horizons=[30], carbon={"electricity": 0.1}, uncertainty={"draws": 200}
)


def test_running_the_plan_gives_its_saving_and_its_investment(optimise, run, tmp_path):
    plan = optimise(budget=40_000, cache=tmp_path / "cache")
    assert plan.manifest["engine_runs"] == 6  # three houses with and without insulation, whatever the year
    assert len(plan.plan) and plan.plan["investment"].sum() <= 40_000
    row = run(plan.folder / "plan.toml", cache=tmp_path / "cache").summary.iloc[-1]
    for table in (plan.plan, plan.candidates.query("chosen")):
        assert -row["change_kgco2e"] == pytest.approx(table["saving_kgco2e"].sum(), rel=1e-6)
        assert row["investment"] == pytest.approx(table["investment"].sum(), rel=1e-6)
    assert (
        gpd.read_file(plan.folder / "plan.gpkg")["building_id"].tolist() == plan.plan["building_id"].tolist()
    )
    assert plan.robustness["saving_kgco2e"][0] == pytest.approx(-row["change_kgco2e"], rel=1e-4)
    assert urbancarbon.report(plan.folder).is_file() and type(urbancarbon.load(plan.folder)) is type(plan)


def test_a_package_is_simulated_whole_and_saves_less_than_its_parts(optimise):
    savings = (
        optimise()
        .candidates.query("building_id == 'a' and year == 2020")
        .set_index("option")["saving_kgco2e"]
    )
    assert max(savings["Walls"], savings["Pump"]) < savings["Walls"] + savings["Pump"] > 1.1 * savings["Both"]


def test_a_target_is_reached_or_refused(optimise):
    record = optimise(target="30%").manifest["plan"]
    assert record["saving_kgco2e"] >= 0.3 * record["baseline_kgco2e"]
    assert (
        optimise(budget=record["investment"] - 1).manifest["plan"]["saving_kgco2e"] < record["target_kgco2e"]
    )
    with pytest.raises(InputError, match="out of reach"):
        optimise(target="99%")


def test_yearly_limits_and_a_building_left_alone(optimise):
    plan = optimise(limits={"homes_a_year": 2, "leave_alone": {"id": "007"}}).plan
    assert plan[["building_id", "year"]].to_numpy().tolist() == [["b", 2020], ["a", 2022]]


def test_the_peak_stays_under_its_cap(optimise):
    def peak_kw(plan):
        return plan.annual["peak_net_electricity_kw"].groupby(plan.annual["scenario"]).max().tolist()

    free = optimise()
    cap_kw = sum(peak_kw(free)) / 2
    capped = optimise(limits={"peak_electricity_kw": cap_kw})
    assert max(peak_kw(capped)) <= cap_kw < max(peak_kw(free)) and "limit_passed" not in set(
        capped.findings["code"]
    )
    assert 0 < capped.plan["saving_kgco2e"].sum() < free.plan["saving_kgco2e"].sum()
    with pytest.raises(InputError, match="one without peak_electricity_kw"):
        optimise(limits={"peak_electricity_kw": 0.1})


def test_no_bill_rises(optimise):
    dear = STUDY | {"money": {"energy": {"gas": 0.02, "electricity": 0.5}}}
    assert set(optimise(dear).plan["option"]) <= {"Pump", "Both"}
    assert set(optimise(dear, {"no_bill_rises": True}).plan["option"]) <= {"Walls"}


def test_a_standard_is_met_at_the_least_cost(optimise, run):
    def under(limit):
        standard = {
            "do": "standard",
            "where": {"id": "a"},
            "limit_kgco2e_m2": {2021: limit},
            "fine_per_tco2e": 1,
        }
        return STUDY | {"scenario": [{"name": "a"}, {"name": "b", "action": [standard]}]}

    plan = optimise(under(15), {"meet_standard": True}, target=0)
    assert plan.plan[["building_id", "year"]].to_numpy().tolist() == [["a", 2020]]
    failing = run(plan.folder / "plan.toml").standards.groupby("scenario")["fails_from"].min()
    assert failing.dropna().to_dict() == {"a": 2021}
    with pytest.raises(InputError, match="1 of the buildings within the standard, such as a"):
        optimise(under(1), {"meet_standard": True})


def test_with_no_options_it_offers_the_usual_and_with_no_money_does_nothing(optimise):
    plan = optimise(STUDY | {"option": []}, budget=0, report=True)
    assert len(set(plan.candidates["option"])) == 7 and plan.plan.empty
    assert "do nothing" in (plan.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        ({"money": None}, {}, r"Add a line \[money\]"),
        ({}, {"target": "a lot"}, "tonnes to save"),
        ({}, {"budget": -1}, "budget"),
        ({}, {"limits": {"meet_standard": True}}, "needs an action"),
        ({}, {"limits": {"leave_alone": {"listed": 1}}}, "no attribute 'listed'"),
        ({"option": [OPTIONS[0] | {"years": [2090]}]}, {}, "outside the study's years"),
        ({"option": [{"name": "x", "action": [WALLS | {"year": 2021}]}]}, {}, "chooses the buildings"),
        ({"option": [{"name": "x", "action": [WALLS | {"insulation": "fom"}]}]}, {}, "option 'x'.*foam"),
    ],
)
def test_bad_input_is_named(optimise, keys, options, words):
    with pytest.raises(InputError, match=words):
        optimise(STUDY | keys, **options)


@pytest.mark.parametrize("name", shipped_examples())
def test_a_study_that_is_written_reads_back_the_same(name, tmp_path):
    study = open_study(name).study
    write_study(given_keys(study), tmp_path / "study.toml", tmp_path, "")
    assert plain(open_study(tmp_path / "study.toml").study) == plain(study)


def test_what_a_neighbour_loses_is_in_the_plans_rows_and_within_its_budget(optimise, run):
    option = {"name": "Clear", "where": {"id": "a"}, "action": [{"do": "demolish"}]}
    plan = optimise(STUDY | {"option": [option], "elsewhere": False})
    row, alone = run(plan.folder / "plan.toml").summary.iloc[-1], plan.candidates.iloc[0]
    assert plan.plan["saving_kgco2e"].sum() == pytest.approx(-row["change_kgco2e"])
    assert plan.plan["investment"].sum() == pytest.approx(row["investment"])
    assert row["investment"] > alone["investment"] + 1  # b's party wall becomes a facade
    assert optimise(
        STUDY | {"option": [option], "elsewhere": False}, budget=alone["investment"] + 1
    ).plan.empty
