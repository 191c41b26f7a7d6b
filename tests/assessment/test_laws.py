"""Laws are judged on their own basis and area, and their fines allow for the scatter of real buildings."""

import math

import pytest
from pytest import approx
from scipy.stats import norm
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.accounting.policies.standards import judge
from urbancarbon.reporting.tables.policies import policy_tables
from urbancarbon.scenario.presets import presets
from urbancarbon.vocabulary import CARRIERS

BERDO = {"do": "standard", "preset": "BERDO"}
US = {"library": "us", "start_year": 2027, "warming": False, "horizons": [3]}


def flats(**columns):
    return toy.house("a", box(0, 0, 33, 20), use="apartments", storeys=5, dwellings=36, **columns)


def liable(study):
    """Return a building's liabilities under a study's standards, and its factors, with no engine run."""
    planned = toy.plan(study)
    return toy.accounts(planned)["a"].summed.liabilities, toy.factors(planned)


def test_there_is_one_fine_and_it_has_the_scatter(run):
    def study(limit):
        standard = {"do": "standard", "limit_kwh_m2": limit, "fine_per_kwh": 0.1}
        return toy.study(actions=[standard], horizons=[1], money={"discount_rate": 0}, warming=False)

    kwh = urbancarbon.Workspace(study(1)).assess().buildings["energy_kwh"].iloc[0]
    results = run(study(1.05 * kwh / 160))
    # A log-normal of mean 1 and deviation 0.35, against a limit 5% above the model.
    over = math.log(1 / 1.05) / 0.35
    chance = norm.cdf(over - 0.175)
    fine = 0.1 * kwh * (norm.cdf(over + 0.175) - 1.05 * chance)
    without, row = (results.summary.iloc[index] for index in (0, 1))
    sums = [table["fines"].sum() for table in (results.standards, results.buildings, results.annual)]
    owners = row["owners_net_present_cost"] - without["owners_net_present_cost"]
    assert [row["fines"], owners, *sums] == approx([fine] * 5, rel=1e-3)
    assert [results.standards["chance_of_failing"][0], row["buildings_failing"]] == approx([chance] * 2, 1e-3)
    assert row["fines_low"] == 0 and row["fines_high"] > 3 * fine
    assert not results.standards.filter(like="scatter").size
    shown = next(policy_tables(results)).rows["Expected fines, thousands"][0]
    assert float(shown.split()[0]) == approx(fine / 1000, rel=0.05)


@pytest.mark.parametrize("standard", [BERDO, {"do": "standard", "limit_kgco2e_m2": 40}])
def test_a_standard_divides_by_the_given_area(standard):
    [given], factors = liable(toy.study(flats(floor_area_m2=3000), actions=[standard], **US))
    [drawn], _ = liable(toy.study(flats(), actions=[standard], **US))
    assert given.area_m2 == 3000 and drawn.area_m2 > 3299
    assert judge(given, factors, 2027).per_m2 * 3000 == approx(
        judge(drawn, factors, 2027).per_m2 * drawn.area_m2
    )


def test_added_storeys_add_to_the_given_area_and_a_rebuilt_building_has_its_own():
    actions = [
        {"do": "standard", "limit_kgco2e_m2": 40},
        {"do": "extend", "storeys_added": 1, "year": 2028},
        {"do": "rebuild", "storeys": 2, "year": 2029},
    ]
    states, _ = liable(toy.study(flats(floor_area_m2=3000), actions=actions, **US))
    assert [state.area_m2 for state in states] == approx([3000, 3660, 1320], rel=1e-4)


def test_a_building_of_two_uses_has_the_mean_of_their_limits():
    study = toy.study(flats(shop="retail"), actions=[BERDO], columns={"ground_floor": "shop"}, **US)
    [liability], _ = liable(study)
    assert liability.limits == approx((0.8 * 4.1 + 0.2 * 7.1) * 10.7639, rel=1e-4)


@pytest.mark.parametrize("preset", ["BERDO", "Local Law 97"])
def test_a_law_takes_neither_the_studys_factors_nor_its_credit_for_exports(preset):
    actions = [BERDO | {"preset": preset}, {"do": "pv", "coverage": 1}]
    verdicts = []
    for carbon in (
        {"upstream": True, "net_exports": True},
        {"upstream": False, "net_exports": False, "gas": 2},
    ):
        [liability], factors = liable(toy.study(flats(), actions=actions, carbon=carbon, **US))
        verdicts.append(judge(liability, factors, 2027).per_m2)
    assert verdicts[0] == approx(verdicts[1], rel=1e-12)
    assert set(presets()[preset].factors) == set(CARRIERS)


def test_a_standard_with_a_factor_of_its_own_counts_other_fuels_by_their_combustion():
    standard = {"do": "standard", "limit_kgco2e_m2": 1, "factors": {"electricity": 0}}
    house = toy.house(fuel="gas")
    columns = dict.fromkeys(("heating_fuel", "hot_water_fuel", "cooking_fuel"), "fuel")
    [liability], factors = liable(toy.study(house, actions=[standard], columns=columns, **US))
    gas_kwh = liability.shares @ liability.kwh["gas"]
    assert judge(liability, factors, 2027).per_m2 * liability.area_m2 == approx(gas_kwh * 0.181, rel=1e-3)


def test_only_those_who_burn_a_fuel_answer_for_its_upstream_emissions():
    carbon = {"gas": 0.2, "upstream": {"gas": 0.1}}
    standard = {"do": "standard", "limit_kgco2e_m2": 1}
    [liability], _ = liable(toy.study(actions=[standard], carbon=carbon, **US))
    assert len(liability.shares) > 2 and liability.kwh["gas upstream"] == approx(liability.kwh["gas"])


def test_works_before_failing_follow_the_earliest_future_that_has_weight():
    def year_of_works(*futures):
        standard = {"do": "standard", "limit_kgco2e_m2": 120}
        works = {"do": "pv", "years_before_failing": 1}
        study = toy.study(actions=[standard, works], future=list(futures), horizons=[10], warming=False)
        states = urbancarbon.Workspace(study).assess().states
        return set(states.query("scenario == 'b' and state == 1")["first_year"])

    early, late = (
        {"name": str(year), "carbon": {"electricity": {year - 1: 0.1, year: 3}}} for year in (2024, 2027)
    )
    assert year_of_works(early, late) == year_of_works(late, early) == {2023}
    assert year_of_works(early | {"weight": 0}, late) == {2026}


@pytest.mark.parametrize(
    ("use", "limits"),
    [
        ("house", [6.7, 6.0, 5.4]),
        ("apartments", [7.5, 6.8, 6.1]),
        ("office", [7.5, 6.8, 6.1]),
        ("school", [8.0, 7.2, 6.4]),
    ],
)
def test_denmarks_limit_tightens_for_every_use(use, limits):
    built = [
        toy.house(str(year), box(x, 0, x + 10, 8), use=use, year_built=year)
        for x, year in ((0, 2026), (500, 2027), (1000, 2029))
    ]
    code = {"do": "code", "preset": "Denmark BR18"}
    planned = toy.plan(toy.study(*built, actions=[code], **US | {"start_year": 2025, "horizons": [5]}))
    rows = toy.account(planned).summed.table("compliance")
    assert rows["limit_kgco2e_m2_year"].tolist() == limits
