"""Standards, codes, money and targets, by hand.

With no engine, the toy house of 160 m² buys 21,900 kWh of gas and 9,928 of electricity: 9,344 kgCO2e a year.
"""

import numpy as np
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.accounting.money.kinds import CostKind, residual_values
from urbancarbon.accounting.policies.fines import yearly_fines
from urbancarbon.accounting.policies.standards import judge
from urbancarbon.reporting.text.headline import answer

GAS_KWH, ELECTRICITY_KWH = 21_900, 9_928
HEAT_PUMP = {"do": "system", "year": 2022, "heating": "heat pump", "heating_efficiency": 3}
NO_SCATTER = {"uncertainty": {"buildings": 0, "guesses": 0}}


def fines(standard, **keys):
    planned = toy.plan(toy.study(actions=[{"do": "standard"} | standard], **keys))
    liable = toy.account(planned).summed.liabilities
    return yearly_fines(liable, toy.factors(planned), planned.checked.opened.years, {})["fines"]


def assess(study):
    return urbancarbon.Workspace(study).assess()


def last(assessment, scenario="b"):
    return assessment.summary[assessment.summary["scenario"] == scenario].iloc[-1]


def test_a_fine_is_the_excess_times_the_rate():
    limits = {2022: 60, 2024: 50, 2030: 10}
    paid = fines({"limit_kgco2e_m2": limits, "fine_per_tco2e": 200})
    assert paid[:11] == pytest.approx([0] * 4 + [(9344 - 160 * 50) * 0.2] * 6 + [(9344 - 160 * 10) * 0.2])


def test_scatter_raises_the_expected_fine_as_drawing_it_does():
    standard = {"do": "standard", "limit_kgco2e_m2": 60, "fine_per_tco2e": 1000}
    planned = toy.plan(toy.study(actions=[standard]))
    [liability] = toy.account(planned).summed.liabilities
    judged = judge(liability, toy.factors(planned), 2020, scatter=0.35)
    excess = 9344 * np.random.default_rng(0).lognormal(-(0.35**2) / 2, 0.35, 400_000) - 160 * 60
    assert judged.fines[0] == pytest.approx(excess.clip(0).mean(), rel=0.01)
    assert judged.share_failing[0] == pytest.approx((excess > 0).mean(), rel=0.01)


def test_a_scenario_that_saves_nothing_has_its_cost_in_words(run):
    results = run(toy.study(actions=[{"do": "rebuild"}], money={}, horizons=[1]))
    [cost] = [text for text in answer(results) if "of investment" in text]
    assert "more than the baseline" in cost and "tonne" not in cost


def test_a_limit_on_energy_counts_all_that_is_bought():
    assert fines({"limit_kwh_m2": 100, "fine_per_kwh": 0.1})[0] == pytest.approx(
        (GAS_KWH + ELECTRICITY_KWH - 16_000) * 0.1
    )


def test_a_standard_spares_other_uses_and_smaller_buildings():
    standard = {"limit_kgco2e_m2": 0, "fine_per_tco2e": 1000}
    assert fines(standard | {"min_floor_area_m2": 160})[0] == pytest.approx(9344)
    assert not fines(standard | {"min_floor_area_m2": 161}).any()
    assert fines(standard | {"limit_kgco2e_m2": {"residential": 50, "other": 0}})[0] == pytest.approx(1344)


def test_local_law_97_is_judged_with_its_own_factors():
    # As the law has them: tCO2e for each kWh and kBtu, and a limit for each ft² of flats from 2030.
    tonnes = ELECTRICITY_KWH * 0.000145 + GAS_KWH * 3.41214 * 0.00005311
    allowed = 160 * 10.7639 * 0.00334664
    paid = fines({"preset": "ll97", "min_floor_area_m2": 0}, carbon={"electricity": 0, "gas": 0})
    assert paid[2030 - 2020] == pytest.approx(max(tonnes - allowed, 0) * 268, abs=0.5)
    assert paid[2050 - 2020] == pytest.approx(tonnes * 268, rel=1e-4)
    assert not fines({"preset": "Local Law 97"}).any()  # it is under 25,000 ft²


def test_a_programme_reaches_those_that_would_fail_before_they_do():
    houses = toy.house(), toy.house("b", box(500, 0, 510, 8))
    standard = {"do": "standard", "where": {"id": "a"}, "limit_kwh_m2": {2026: 150}, "fine_per_kwh": 1}
    works = {"do": "system", "heating": "heat pump", "heating_efficiency": 6, "years_before_failing": 2}
    assert last(assess(toy.study(*houses, actions=[standard], **NO_SCATTER)))["fines"] > 0
    assessment = assess(toy.study(*houses, actions=[standard, works], **NO_SCATTER))
    changed = assessment.states.query("scenario == 'b' and state == 1")
    assert changed[["building_id", "first_year"]].to_numpy().tolist() == [["a", 2024]]
    assert last(assessment)["fines"] == 0 and assessment.engine_runs == 0


def test_an_unknown_fuel_gives_odds_and_the_mean_of_the_fines():
    standard = {"do": "standard", "limit_kgco2e_m2": 1, "fine_per_tco2e": 1000}
    study = toy.study(actions=[standard], library="us", horizons=[1], carbon={"electricity": 0})
    assessment = assess(study | NO_SCATTER)
    [odds] = assessment.standards["chance_of_failing"]
    assert 0.5 < odds < 1  # the all-electric homes pass
    row = last(assessment)
    assert row["fines"] == pytest.approx(row["operational_kgco2e"] - odds * 160, rel=0.02)


def test_a_code_for_new_buildings_leaves_the_old_alone():
    code = {"do": "code", "year": 2022, "window_u": 1}
    assert len(toy.states(toy.plan(toy.study(actions=[code])))) == 2
    assert len(toy.states(toy.plan(toy.study(actions=[code | {"applies_to": "new"}])))) == 1


def test_a_solar_mandate_and_a_rate_of_compliance():
    houses = [toy.house(str(n), box(100 * n, 0, 100 * n + 10, 8)) for n in range(10)]
    code = {"do": "code", "pv_coverage": 0.4, "share": 0.7}
    planned = toy.plan(toy.study(*houses, actions=[code], stock="new"))
    states = [toy.states(planned, "b", str(n))[0] for n in range(10)]
    areas_m2 = [sum(s.design.panel_area_m2(array, s.massing) for array in s.design.pv) for s in states]
    assert sorted(areas_m2) == pytest.approx([0] * 3 + [32] * 7)


def test_a_cap_picks_the_least_change_that_meets_it():
    def built(cap):
        code = {"upfront_cap_kgco2e_m2": cap, "meet_cap": True, "structures": "timber"}
        actions = [{"do": "code", "substitutes": {"brick": "wood"}} | code]
        return assess(toy.study(actions=actions, stock="new", horizons=[1])).compliance.iloc[0]

    as_designed = built(5000)["upfront_kgco2e_m2"]
    by_material = built(as_designed - 1)
    assert by_material["passes"] and by_material["changed_for_cap"] == "wood for brick"
    further = built(by_material["upfront_kgco2e_m2"] - 1)
    assert further["passes"] and "a structure of timber" in further["changed_for_cap"]
    assert not built(1)["passes"]


def test_denmarks_limit_takes_fifty_years_of_materials_and_its_own_energy_factors():
    keys = {"stock": "new", "start_year": 2040, "horizons": [50], "library": toy.WHOLE_LIFE}
    assessment = assess(toy.study(actions=[{"do": "code", "preset": "Denmark BR18"}], **keys))
    [row], building = assessment.compliance.to_dict("records"), assessment.buildings.iloc[-1]
    year = assessment.annual.iloc[-1]
    energy = (year["gas_kwh"] * 0.105 + (year["electricity_kwh"] - 7008) * 0.0403) / 160
    materials = (building["embodied_kgco2e_50y"] + building["end_of_life_kgco2e_50y"]) / 160 / 50
    # The law leaves out transport and site work, which the ledger has.
    assert 0.7 * materials < row["whole_life_kgco2e_m2_year"] - energy < materials
    assert (row["limit_kgco2e_m2_year"], row["passes"]) == (5.4, False)


PV = {"do": "pv", "year": 2022}  # 40 m², and 8 kW
PRICES = {"equipment": {"pv panel": 100, "pv inverter": 250}, "discount_rate": 0, "maintenance_share": 0.01}


def test_investment_leaves_out_renewals_and_grants_pay_a_capped_share():
    grants = [
        {"do": "grant", "share_of_cost": 0.5, "per_dwelling": 2500},
        {"do": "grant", "share_of_cost": 0.1},
    ]
    assessment = assess(
        toy.study(toy.house(dwellings=1), actions=[PV, *grants], money=PRICES, horizons=[2, 20])
    )
    before, after = last(assessment, "a"), last(assessment)
    assert assessment.summary["investment"].tolist() == pytest.approx([0, 0, 0, 4000 + 2000])
    assert assessment.buildings["investment"].tolist() == pytest.approx([0, 6000])
    assert after["capital_cost"] - before["capital_cost"] == pytest.approx(6000 + 2000)  # a second inverter
    assert after["grants"] == pytest.approx(2500 + 0.1 * 3500)
    assert after["maintenance_cost"] - before["maintenance_cost"] == pytest.approx(18 * 60)
    assert after["residual_value"] - before["residual_value"] == pytest.approx(
        4000 * 12 / 30 + 2000 * 12 / 15
    )


def test_what_is_taken_out_has_no_residual_value():
    cost = CostKind("capital", "boiler", "kW", "", life_years=4, until=2023), np.array([0, 100, 0, 0, 0])
    assert residual_values([cost], range(2020, 2025)) == pytest.approx([0, 75, 50, 0, 0])


def test_owners_pay_the_carbon_price_and_society_the_harm():
    money = {"discount_rate": 0, "carbon_price": 50, "social_cost_of_carbon": 200}
    row = last(assess(toy.study(money=money, horizons=[10])), "a")
    assert row["carbon_cost"] == pytest.approx(0.05 * row["operational_kgco2e"])
    assert row["social_net_present_cost"] - row["owners_net_present_cost"] == pytest.approx(
        0.2 * row["total_kgco2e"] - row["carbon_cost"]
    )


@pytest.mark.parametrize(("electricity", "is_worse"), [(0.3, False), (0.4, True)])
def test_a_heat_pump_raises_the_bill_where_electricity_costs_over_its_gain(electricity, is_worse):
    # It needs 0.8 / 3 of the boiler's kWh, so the two cost the same at 3.75 times the price of gas.
    money = {"energy": {"gas": 0.1, "electricity": electricity}}
    assessment = assess(toy.study(toy.house(dwellings=2), actions=[HEAT_PUMP], money=money, horizons=[5]))
    [bill], old = assessment.bills.query("scenario == 'b'").to_dict("records"), assessment.annual.iloc[0]
    assert bill["bill_before"] == pytest.approx(
        (0.1 * old["gas_kwh"] + electricity * old["electricity_kwh"]) / 2
    )
    assert bill["bill_after"] - bill["bill_before"] == pytest.approx(
        old["gas_kwh"] * (0.8 / 3 * electricity - 0.1) / 2, rel=1e-3
    )
    assert (bill["year"], bill["households"], bill["worse_off"]) == (2022, 2, is_worse)


def test_calendar_horizons_and_a_target():
    carbon = {"electricity": {2020: 0.5, 2030: 0.1}, "gas": {2020: 0.2, 2030: 0.04}}
    targets = [{"year": 2025, "cut_percent": 55}, {"year": 2030, "cut_percent": 80}]
    assessment = assess(toy.study(carbon=carbon, horizons=[2025, 2030], target=targets))
    assert assessment.summary[["horizon_years", "last_year"]].to_numpy().tolist() == [[6, 2025], [11, 2030]]
    assert assessment.targets["reached_percent"].tolist() == pytest.approx([40, 80])
    assert assessment.targets["met"].tolist() == [False, True]


def test_only_a_change_of_physics_costs_an_engine_run():
    workspace = urbancarbon.Workspace(toy.study())
    workspace.assess()
    actions = [
        HEAT_PUMP | {"hybrid_below_c": 0},
        PV,
        {"do": "battery", "year": 2023},
        {"do": "standard", "limit_kgco2e_m2": 10, "fine_per_tco2e": 200},
        {"do": "grant", "share_of_cost": 0.3},
    ]
    assessment = workspace.assess(toy.study(actions=actions, money={}, library=toy.LIBRARY))
    assert assessment.engine_runs == 0 and np.isfinite(last(assessment)["owners_net_present_cost"])
