"""The planner against trying every plan, and against a dynamic programme."""

import itertools
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon import InputError
from urbancarbon.optimisation import relaxation, solver
from urbancarbon.optimisation.candidates import Choices, InFuture
from urbancarbon.optimisation.frontier import beside_rules, frontier, last_tonne_cost
from urbancarbon.optimisation.obstacles import insist
from urbancarbon.optimisation.planner import Limits, Planner

YEARS = (2027, 2028)


def random_choices(seed, count=4, weights=(1,)):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        itertools.product(map(str, range(count)), "xy", YEARS), columns=["building_id", "option", "year"]
    )
    size = len(table)
    figures = [
        pd.DataFrame(
            {
                "investment": random.integers(0, 100, size) * 1000.0,
                "saving_kgco2e": random.integers(-20, 100, size) * 1000.0,
            }
        )
        for _ in weights
    ]
    futures = {str(n): InFuture(weight, 1e6, figures[n]) for n, weight in enumerate(weights)}
    table = table.join(sum(weight * each for weight, _, each in futures.values())).assign(
        # For the tests' own sums: a candidate's figures in each future that has weight.
        futures=list(
            zip(*(each.to_dict("records") for weight, _, each in futures.values() if weight), strict=True)
        ),
        like_for_like=random.random(size) < 0.9,
        homes=np.repeat(random.integers(0, 4, count), 4),
        raises_bills=random.random(size) < 0.2,
        fails_standard=random.random(size) < 0.2,
    )
    columns = {name: random.random(count) for name in ("year_built", "demand_kwh_m2")}
    columns |= {name: random.random(count) < 0.2 for name in ("left_alone", "fails_standard")}
    return Choices(table, pd.DataFrame(columns, table["building_id"].unique()), 1e6, futures)


def keeps(rows, buildings, limits):
    """Whether a plan keeps the limits in every future that has weight."""
    count = len(rows[0]["futures"]) if rows else 1
    return all(
        keeps_in_one([row | row["futures"][n] for row in rows], buildings, limits) for n in range(count)
    )


def keeps_in_one(rows, buildings, limits):
    def within(column, most):
        return all(sum(row[column] for row in rows if row["year"] == year) <= most[year] for year in most)

    done, alone = (
        {row["building_id"] for row in rows},
        {id for id in buildings if buildings[id]["left_alone"]},
    )
    alone = alone if limits.leave_alone else set()
    failing = {id for id in buildings if buildings[id]["fails_standard"]} - alone - done
    return (
        len(done) == len(rows)
        and not done & alone
        and all(row["like_for_like"] for row in rows)
        and (limits.budget is None or sum(row["investment"] for row in rows) <= limits.budget)
        and (
            limits.target_kgco2e is None or sum(row["saving_kgco2e"] for row in rows) >= limits.target_kgco2e
        )
        and within("investment", limits.yearly_budget)
        and within("homes", limits.homes_a_year)
        and not (limits.no_bill_rises and any(row["raises_bills"] for row in rows))
        and not (limits.meet_standard and (failing or any(row["fails_standard"] for row in rows)))
    )


def worth(rows, limits):
    return sum(row["saving_kgco2e"] if limits.target_kgco2e is None else -row["investment"] for row in rows)


def yearly(most):
    return st.just({}) | st.fixed_dictionaries(dict.fromkeys(YEARS, most))


MONEY = st.integers(0, 200).map(lambda thousands: 1000.0 * thousands)
LIMITS = st.builds(
    Limits,
    budget=st.none() | MONEY,
    target_kgco2e=st.none() | MONEY,
    yearly_budget=yearly(MONEY),
    homes_a_year=yearly(st.integers(0, 5)),
    leave_alone=st.booleans(),
    no_bill_rises=st.booleans(),
    meet_standard=st.booleans(),
)


@settings(max_examples=80)
@given(
    st.integers(0, 10_000), LIMITS, st.sampled_from([1, 400]), st.sampled_from([(1,), (1, 0), (0.75, 0.25)])
)
def test_it_equals_trying_every_plan(seed, limits, core_size, weights):
    choices = random_choices(seed, weights=weights)
    buildings = choices.buildings.to_dict("index")
    offers = [[None, *rows.to_dict("records")] for _, rows in choices.candidates.groupby("building_id")]
    plans = ([row for row in plan if row] for plan in itertools.product(*offers))
    best = max((worth(rows, limits) for rows in plans if keeps(rows, buildings, limits)), default=None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            solver, "CORE_SIZES", (core_size, core_size)
        )  # as for a city, whose core is a part of it
        patch.setattr(relaxation, "BLOCKS", core_size)
        choice = Planner(choices, (), 0, 60).best(limits)
    assert (choice is None) == (best is None)
    if choice:
        rows = choice.rows.to_dict("records")
        assert keeps(rows, buildings, limits) and worth(rows, limits) == best and choice.gap < 1e-6


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_a_larger_budget_never_saves_less_and_no_rule_does_better(seed):
    planner, limits = Planner(random_choices(seed, 12), (), 0, 60), Limits(budget=200_000)
    plan = planner.best(limits)
    points = frontier(planner, limits, plan)
    assert (
        points["saving_kgco2e"].is_monotonic_increasing and (points["investment"] <= points["budget"]).all()
    )
    assert points["budget"].iloc[0] == 0
    most = (
        planner.choices.candidates.query("like_for_like")
        .groupby("building_id")["saving_kgco2e"]
        .max()
        .clip(lower=0)
        .sum()
    )
    assert points["saving_kgco2e"].iloc[-1] == most
    rules = beside_rules(planner, limits, plan)
    assert rules["saving_kgco2e"].idxmax() == 0 and (rules["investment"] <= 200_000).all()


def three_houses():
    """For 100 each, the oldest saves 1 t, the worst 2 t and the third 4 t."""
    table = pd.DataFrame({"building_id": list("abc"), "saving_kgco2e": [1000.0, 2000, 4000]})
    table = table.assign(
        option="x",
        year=2027,
        investment=100.0,
        homes=1,
        raises_bills=False,
        fails_standard=False,
        like_for_like=True,
    )
    buildings = pd.DataFrame({"year_built": [1900, 1950, 2000], "demand_kwh_m2": [100, 200, 50]}, list("abc"))
    return Planner(
        Choices(table, buildings.assign(left_alone=False, fails_standard=False), 10_000), (), 0, 60
    )


def test_the_rules_and_the_last_tonne_by_hand():
    planner = three_houses()
    rules = beside_rules(planner, Limits(budget=100), planner.best(Limits(budget=100)))
    assert rules["saving_kgco2e"].tolist() == [4000, 1000, 2000]
    assert last_tonne_cost(planner, Limits(), planner.best(Limits(budget=200))) == pytest.approx(50)


def test_a_target_out_of_reach_says_the_most_and_what_binds():
    limits = Limits(target_kgco2e=6500, homes_a_year={2027: 2}, yearly_budget={2027: 1000})
    with pytest.raises(
        InputError, match=r"is 6\.0 tCO2e \(60\.0%\).*binds: without homes_a_year it would be 7\.0\."
    ):
        insist(three_houses(), limits, "study")
    with pytest.raises(InputError, match="the options save no more"):
        insist(three_houses(), replace(limits, target_kgco2e=8000, homes_a_year={}), "study")


def terrace(count, figures, seed=0, price_spread=0.0, shade=0.0):
    """Houses that have each of `figures` as an option, moved by rounding of their price and by shade."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        (
            (f"{house:03}", str(option), 2027, price, saving)
            for house in range(count)
            for option, (price, saving) in enumerate(figures)
        ),
        columns=["building_id", "option", "year", "investment", "saving_kgco2e"],
    )
    table["investment"] += random.integers(0, 1 + int(price_spread), len(table))
    table["saving_kgco2e"] *= 1 - shade * random.random(len(table))
    table = table.assign(homes=1, raises_bills=False, fails_standard=False, like_for_like=True)
    flags = {"year_built": 1900, "demand_kwh_m2": 100, "left_alone": False, "fails_standard": False}
    return Choices(table, pd.DataFrame(flags, table["building_id"].unique()), 1e6)


def most_for_each_budget(candidates):
    """The textbook's dynamic programme for a knapsack with whole prices."""
    most = np.zeros(int(candidates["investment"].sum()) + 1)
    for _, rows in candidates.groupby("building_id"):
        before = most.copy()
        for price, saving in zip(rows["investment"].astype(int), rows["saving_kgco2e"], strict=True):
            most[price:] = np.maximum(most[price:], before[:-price] + saving)
    return most


FIGURES = st.lists(st.tuples(st.integers(300, 3000), st.floats(1e3, 1e5)), min_size=1, max_size=4)
SPREADS = st.sampled_from([(0, 0), (0, 1e-9), (0, 0.01), (3, 0.01), (40, 0.03)])


@settings(max_examples=40)
@given(st.integers(1, 25), FIGURES, st.integers(0, 100), SPREADS, st.floats(0, 1), st.booleans())
def test_the_gap_is_true_of_houses_that_are_alike_or_nearly(count, figures, seed, spreads, share, roughly):
    choices = terrace(count, figures, seed, *spreads)
    budget = int(share * count * max(figures)[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "ROUGH_NODES", 0.5)  # so that a rough search stops short
        choice = Planner(choices, (), 0, 60).best(Limits(budget=budget), roughly=roughly)
    most = most_for_each_budget(choices.candidates)[budget]
    assert choice.investment <= budget and choice.rows["building_id"].is_unique
    assert choice.saving_kgco2e >= most * (1 - choice.gap - 1e-8) and (roughly or choice.gap < 1e-6)


HOUSE = [(575, 65_664.0), (2337, 208_751.0), (964, 44_214.0), (2755, 236_079.0), (3301, 252_966.0)]


@pytest.mark.parametrize("spreads", [(0, 0), (3, 0.01)])
def test_the_frontier_of_fifty_like_houses_is_proved_and_the_solver_prints_nothing(spreads, capfd):
    choices, limits = terrace(50, HOUSE, 0, *spreads), Limits(budget=50_000)
    planner = Planner(choices, (), 1e-4, 20)
    points = frontier(planner, limits, planner.best(limits))
    most = most_for_each_budget(choices.candidates)[points["budget"].astype(int)]
    assert points["saving_kgco2e"].to_numpy() == pytest.approx(most, rel=1e-4)
    assert points["gap"].max() < 2e-4 and capfd.readouterr() == ("", "")
    # The first tonne comes from the cheapest option, and the last from the step up to the dearest.
    ends = points["last_tonne_cost"].iloc[[0, -1]].tolist()
    assert any(spreads) or ends == pytest.approx([575 / 65.664, (3301 - 2755) / (252.966 - 236.079)])


def test_the_order_of_rows_changes_neither_the_plan_nor_the_rules():
    choices, limits = terrace(9, [*HOUSE, HOUSE[0]]), Limits(budget=7000)
    shuffled = choices._replace(
        candidates=choices.candidates.sample(frac=1, random_state=1, ignore_index=True),
        buildings=choices.buildings[::-1],
    )
    results = []
    for planner in (Planner(each, (), 1e-4, 60) for each in (choices, shuffled)):
        plan = planner.best(limits)
        keys = set(zip(plan.rows["building_id"], plan.rows["option"], strict=True))
        results.append((keys, beside_rules(planner, limits, plan).to_dict("records")))
    assert results[0] == results[1]


def test_it_tells_how_far_it_is(monkeypatch):
    monkeypatch.setattr("urbancarbon.optimisation.planner._QUIET_S", -1)
    said, limits = [], Limits(budget=7000)
    planner = Planner(terrace(9, HOUSE, 0, 40, 0.03), (), 0, 60, said.append)
    frontier(planner, limits, planner.best(limits))
    assert said[0].startswith("Choosing: ") and said[-1] == "Frontier: budget 18 of 18"


def test_ctrl_c_stops_the_search(monkeypatch):
    monkeypatch.setattr(Planner, "report", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt):
        Planner(terrace(9, HOUSE, 0, 40, 0.03), (), 0, 60).best(Limits(budget=7000))
