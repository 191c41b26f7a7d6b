"""Verdicts over several futures, and what no order may change.

The toy house burns gas at 0.2 / 0.8, or 0.25 kgCO2e for a kWh of heat. A heat pump with a COP of 3 beats that
on any grid below 0.75.
"""

import pandas as pd
import pytest
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import chance, tonnes
from urbancarbon.reporting.ranking import verdicts
from urbancarbon.reporting.text.command_output import print_run
from urbancarbon.reporting.text.headline import answer

PUMP = {"do": "system", "heating": "heat pump", "heating_efficiency": 3}
CLEAN = {"name": "clean", "carbon": {"electricity": {2020: 0.5, 2030: 0.02}}}
COAL = {"name": "coal", "carbon": {"electricity": 2.5}}
QUICK = {"horizons": [30], "warming": False, "uncertainty": {"draws": 200}}


@pytest.mark.parametrize(("weights", "lowest"), [((1, 0), "b"), ((0, 1), "a"), ((9, 1), "b"), ((1, 9), "a")])
def test_the_ranking_is_by_the_weighted_mean_and_every_future_is_reported(run, weights, lowest):
    futures = [future | {"weight": weight} for future, weight in zip((CLEAN, COAL), weights, strict=True)]
    results = run(toy.study(actions=[PUMP], future=futures, **QUICK))
    totals = results.summary.pivot(index="scenario", columns="future", values="total_kgco2e")
    means = (weights[0] * totals["clean"] + weights[1] * totals["coal"]) / sum(weights)
    assert verdicts(results)[30].overall.rows["total_kgco2e"].to_dict() == approx(means.to_dict())
    opening, each, *_ = answer(results)
    assert opening.startswith(f"After 30 years, “{lowest}” is lowest")
    assert "In the future “clean”, “b” is lowest (over 99% sure)" in each
    assert "In the future “coal”, “a” is lowest (over 99% sure)" in each
    assert data.shown_future(results) == ("clean" if weights[0] > weights[1] else "coal")


def test_some_future_must_have_weight():
    with pytest.raises(InputError, match="every future has a weight of 0"):
        urbancarbon.Workspace(toy.study(future=[CLEAN | {"weight": 0}]))


def test_targets_budget_money_and_payback_cover_every_future_and_scenario(run, capsys):
    pumps = [{"name": f"pump {cop}", "action": [PUMP | {"heating_efficiency": cop}]} for cop in range(2, 8)]
    futures = [CLEAN, {"name": "today", "weight": 0}]
    keys = {"target": [{"year": 2035, "cut_percent": 80}], "carbon": {"budget_tco2e": 100}, "money": {}}
    results = run(toy.study(scenario=[{"name": "a"}, *pumps], future=futures, **keys | QUICK), report=True)
    assert results.targets["met"].tolist() == [False] + [True] * 6 + [False] * 7
    assert (results.targets["probability_met"].round() == results.targets["met"]).all()
    names = "“pump 2”, “pump 3”, “pump 4”, “pump 5”, “pump 6” and “pump 7”"
    target = "the target of 80% less operational carbon by 2035 is met by"
    said = [
        f"In the future “clean”, {target} {names} (each over 99% sure); it is missed by “a” (over 99% sure).",
        f"In the future “today”, {target} no scenario; it is missed by “a”, {names} (each over 99% sure).",
    ]
    print_run(results)
    paragraphs, printed = answer(results), capsys.readouterr().out
    assert all(sentence in " ".join(paragraphs) and sentence in printed for sentence in said)
    for opening in ("Costs are", "The carbon budget", "Payback"):
        [text] = (text for text in paragraphs if text.startswith(opening))
        assert all(f"“{pump['name']}”" in text for pump in pumps)
        assert "every future" in text or ("“clean”" in text and "“today”" in text)
    baseline = results.summary.iloc[0]
    year, sure = baseline["budget_crossed_year"], chance(1 - baseline["probability_within_budget"])
    assert f"“a” exceeds the budget ({sure} sure), in about {year:.0f}" in " ".join(paragraphs)
    assert results.summary["probability_within_budget"].between(0, 1).all()
    assert results.summary["probability_cheaper"].isna().tolist() == ([True] + [False] * 6) * 2


def test_the_odds_on_a_target_are_those_of_its_margin():
    """A given base is sure, so a target at the figure is a toss-up. The baseline's is drawn with it."""
    usual = toy.study(**QUICK | {"uncertainty": {"draws": 2000, "buildings": 0, "grid_path": 0}})
    workspace = urbancarbon.Workspace(usual)
    tonnes = workspace.assess().annual["operational_kgco2e"].iloc[0] / 1000
    targets = [{"year": 2030, "cut_percent": 50, "base_tco2e": 2 * tonnes}, {"year": 2030, "cut_percent": 1}]
    odds = workspace.assess(usual | {"target": targets}).targets["probability_met"]
    assert odds.tolist() == [approx(0.5, abs=0.05), 0]


def test_a_direct_base_is_compared_with_direct_emissions(run):
    target = {"year": 2020, "cut_percent": 0, "base_tco2e": 9}
    carbon = {"gas": 0.2, "electricity": 0.5, "upstream": {"gas": 0.1, "electricity": 0}}
    carbon |= {"budget_tco2e": 100, "budget_basis": "direct"}
    results = run(toy.study(carbon=carbon, target=[target, target | {"basis": "direct"}], **QUICK))
    first = results.annual.iloc[0]
    direct = 0.2 * first["gas_kwh"] + 0.5 * first["electricity_kwh"]
    assert results.targets["emitted_kgco2e"].tolist() == approx([direct + 0.1 * first["gas_kwh"], direct])
    so_far = (results.annual["embodied_kgco2e"] + direct).cumsum()
    assert results.summary["budget_crossed_year"].item() == 2020 + (so_far <= 100_000).sum()
    text = " ".join(answer(results))
    assert "base of 9.0 tonnes is taken to be counted with any upstream emissions" in text
    assert "base of 9.0 tonnes is taken to be counted without upstream emissions" in text


def test_the_answer_says_that_todays_grid_would_reverse_it(run):
    house = toy.house(year_built=1960, fuel="gas")
    pump = {"do": "system", "heating": "heat pump", "heating_efficiency": 2}
    keys = {"library": "europe/PL", "place": "PL", "start_year": 2027, "columns": {"heating_fuel": "fuel"}}
    study = toy.study(house, actions=[pump], **keys | QUICK)
    results, frozen = run(study), run(study | {"carbon": {"electricity": "today"}})
    assert results.summary["future"].tolist() == ["default"] * 2
    assert results.summary["total_todays_grid_kgco2e"].tolist() == approx(
        frozen.summary["total_kgco2e"].tolist()
    )
    pumped = results.summary.iloc[1]
    assert pumped["change_kgco2e"] < 0 < pumped["change_todays_grid_kgco2e"]
    opening, grid, *_ = answer(results)
    assert "“b” is lowest" in opening
    assert grid.startswith("Today's grid would reverse the answer") and "“b” would emit" in grid
    assert "grid got no cleaner" not in " ".join(answer(frozen))


def test_a_winner_that_is_overtaken_in_some_future_has_its_saving_there_named(run):
    """At 0.6 the heat pump emits 0.2 for a kWh of heat: less than gas at 0.25, and more than wood."""
    wood = {"do": "system", "heating": "biomass boiler", "heating_efficiency": 0.8}
    choices = [{"name": "a"}, {"name": "pump", "action": [PUMP]}, {"name": "wood", "action": [wood]}]
    futures = [CLEAN, {"name": "slow", "weight": 0, "carbon": {"electricity": 0.6}}]
    results = run(toy.study(scenario=choices, future=futures, carbon={"biomass": 0.1}, **QUICK))
    saved = -results.summary.query("future == 'slow' and scenario == 'pump'")["change_kgco2e"].item()
    opening, each, *_ = answer(results)
    assert "“pump” is lowest" in opening and "In the future “slow”, “wood” is" in each
    assert f"and “pump” emits {tonnes(saved)} tonnes less than the baseline" in each


def test_equal_scenarios_share_their_chance(run):
    twins = [{"name": "a"}, {"name": "twin"}, {"name": "pump", "action": [PUMP]}]
    results = run(toy.study(scenario=twins, carbon={"electricity": 0.75}, **QUICK))
    chances = verdicts(results)[30].overall.chances
    assert chances.sum() == approx(1) and 0 < chances["a"] == chances["twin"] < 0.5


@pytest.mark.parametrize("has_ids", [True, False])
def test_no_order_of_futures_rows_or_scenarios_changes_a_verdict(run, has_ids):
    """Programmes draw lots, two scenarios grow, two swap materials and two are equal."""
    houses = [toy.house(f"h{n}", box(300 * n, 0, 300 * n + 10, 8), storeys=1 + n % 2) for n in range(5)]
    grow = {"do": "grow", "use": "house", "homes_a_year": 2, "years": {"from": 2020, "to": 2020}}
    half = PUMP | {"share": 0.5, "order": "random"}
    actions = {
        "half": [half],
        "half again": [half],
        "slowly": [PUMP | {"rate": 0.1}],
        "grow": [grow, half],
        "grow more": [grow | {"homes_a_year": 3}, half],
        "brick": [grow, {"do": "substitute", "old": "concrete", "new": "brick"}],
        "concrete": [grow, {"do": "substitute", "old": "brick", "new": "concrete"}],
    }
    others = [{"name": name, "action": listed} for name, listed in actions.items()]
    keys = {"target": [{"year": 2030, "cut_percent": 25}], "carbon": {"budget_tco2e": 900}, "money": {}}

    def outcome(step):
        footprints = toy.footprints(*houses[::step]).drop(columns=[] if has_ids else ["id"])
        scenarios, futures = [{"name": "a"}, *others[::step]], [CLEAN, {"name": "dirty"}][::step]
        return run(toy.study(footprints=footprints, scenario=scenarios, future=futures, **keys | QUICK))

    forward, backward = outcome(1), outcome(-1)
    assert answer(forward) == answer(backward)
    for table in ("summary", "targets"):
        one, other = (
            getattr(each, table).set_index(["scenario", "future"]).sort_index()
            for each in (forward, backward)
        )
        pd.testing.assert_frame_equal(one, other, rtol=1e-9)


def test_no_order_changes_which_buildings_are_sampled(run):
    houses = [toy.house(f"h{n}", box(300 * n, 0, 300 * n + 8 + n, 8), storeys=1) for n in range(13)]
    others = [{"name": f"pump {cop}", "action": [PUMP | {"heating_efficiency": cop}]} for cop in (2, 4)]

    def outcome(step):
        footprints = toy.footprints(*houses[::step]).drop(columns="id")
        scenarios, futures = [{"name": "a"}, *others[::step]], [CLEAN, COAL][::step]
        return run(toy.study(footprints=footprints, scenario=scenarios, future=futures, **QUICK), sample=10)

    forward, backward = outcome(1), outcome(-1)
    assert "emulated" in set(forward.buildings["source"])
    assert answer(forward) == answer(backward)
    one, other = (
        each.summary.set_index(["scenario", "future"])["total_kgco2e"].to_dict()
        for each in (forward, backward)
    )
    assert one == approx(other, rel=1e-7)
