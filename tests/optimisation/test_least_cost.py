"""Plans of least net cost to society and to households, beside running every plan."""

import itertools

import pytest
from pytest import approx

from tests import toy
from tests.optimisation.test_optimise import HEAT_PUMP, HOUSES, WALLS

PACKAGES = {"Walls": [WALLS], "Pump": [HEAT_PUMP]}
IDS = [house["id"] for house in HOUSES]
# Gas is dear only for its tax, so households like heat pumps more than society does.
MONEY = {
    "energy": {"electricity": 0.15, "gas": 0.12},
    "energy_tax_share": {"gas": 0.6},
    "equipment": {"heat pump": 400},
    "works": {"grid_reinforcement": 2500},
    "social_cost_of_carbon": 60,
}
STUDY = toy.study(
    *HOUSES,
    option=[{"name": name, "action": actions} for name, actions in PACKAGES.items()],
    money=MONEY,
    horizons=[30],
    carbon={"electricity": 0.1},
    uncertainty={"draws": 0},
)
COLUMNS = {"society": "change_social_net_present_cost", "households": "change_owners_net_present_cost"}


def every_plan(run, study):
    plans = list(itertools.product([None, *PACKAGES], repeat=len(IDS)))
    scenarios = [
        {
            "name": str(plan),
            "action": [
                action | {"where": {"id": key}}
                for key, name in zip(IDS, plan, strict=True)
                for action in PACKAGES.get(name, ())
            ],
        }
        for plan in plans
    ]
    return run(study | {"scenario": scenarios}).summary


@pytest.mark.parametrize("headroom_kw", [0, 4, 100])
def test_the_plan_is_the_cheapest_of_all_that_reach_the_target(optimise, run, headroom_kw):
    study = STUDY | {"grid": {"headroom_kw": headroom_kw}}
    plans, found = every_plan(run, study), {}
    target_kgco2e = -0.3 * plans["change_kgco2e"].min()
    for payer, column in COLUMNS.items():
        plan = optimise(study, {"draws": 0}, target=target_kgco2e / 1000, least_cost_to=payer)
        row = found[payer] = plan.summary.iloc[-1]
        assert -row["change_kgco2e"] >= target_kgco2e
        assert row[column] == approx(plans.query("-change_kgco2e >= @target_kgco2e")[column].min())
    assert found["households"]["grid_added_kw"] >= found["society"]["grid_added_kw"]


def test_a_dear_grid_turns_society_from_heat_pumps(optimise):
    def planned(price_kw):
        money = MONEY | {"works": {"grid_reinforcement": price_kw}, "social_cost_of_carbon": 300}
        plan = optimise(STUDY | {"money": money}, least_cost_to="society")
        return (plan.plan["option"] == "Pump").sum(), plan.summary["grid_added_kw"].iloc[-1]

    (pumps, added_kw), (fewer, none_kw) = planned(0), planned(100_000)
    assert fewer < pumps == 3 and none_kw == 0 < added_kw


def test_the_command_says_whose_cost_is_least(cli, tmp_path):
    study = toy.study_file(tmp_path, "[money]\n[optimise]\ndraws = 2\n")
    code, printed = cli("optimise", study, "--target", "10%", "--least-cost-to", "society", "--out", "plan")
    assert not code and "least net cost to society that reaches the target" in " ".join(printed.split())
    assert "costs owners and households" in (tmp_path / "plan" / "report.html").read_text(encoding="utf-8")
