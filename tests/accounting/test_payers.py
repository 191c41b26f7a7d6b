"""Who pays for what, worked by hand for one house whose gas boiler gives way to electric heaters.

It needs 2 kW of heat in every hour: 21,900 kWh of gas a year, or 17,520 kWh of electricity.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.accounting.grid import added_capacity_kw
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.tables.assemble import make_tables

HEATERS = {"do": "system", "heating": "electric heater"}
MONEY = {
    **{"discount_rate": 0.25, "vat": 0.25, "maintenance_share": 0.02},
    "energy": {"electricity": 0.2, "gas": 0.1},
    "energy_tax_share": {"electricity": 0.25, "gas": 0.4},
    "standing_charges": {"gas": 150},
    "equipment": {"electric heater": {"fixed": 1000, "per_unit": 100}},
    "works": {"disconnection": 300, "grid_reinforcement": 400},
    **{"carbon_price": 50, "social_cost_of_carbon": 200},
}


def tables(*actions, houses=(), money=MONEY, **keys):
    usual = {"carbon": {"electricity": 0.1, "gas": 0.2}, "horizons": [2], "uncertainty": {"draws": 0}}
    usual |= {"money": money, "grid": {"headroom_kw": 0.5, "kgco2e_kw": 100}}
    planned = toy.plan(toy.study(*houses or [toy.house(dwellings=1)], actions=list(actions), **usual | keys))
    accounts = {Case(name, "default"): toy.account(planned, name).summed for name in "ab"}
    return make_tables(accounts, planned.checked.terms, planned.checked.opened.study, [], None)


def changes(summary):
    before, after = (row for _, row in summary.select_dtypes("number").iterrows())
    return after - before


def test_the_flows_of_all_parties_add_up_to_societys_account():
    summary = tables(HEATERS, {"do": "grant", "share_of_cost": 0.5})["summary"]
    change = changes(summary)
    # The second year counts 0.8 of the first, so a yearly amount counts 1.8 times.
    heaters, upkeep, left = 1000 + 2 * 100, 1.8 * 0.02 * 1200, 0.8 * 1200 * 18 / 20
    works, grant = heaters + 300 + upkeep - left, 0.5 * (1200 + 300)
    electricity, gas, standing = 1.8 * 17_520 * 0.2, 1.8 * 21_900 * 0.1, 1.8 * 150
    in_use_t = 1.8 * (17_520 * 0.1 - 21_900 * 0.2) / 1000
    # The peak rises by 2 kW, of which the grid has room for 0.5.
    grid, made_t = 1.5 * 400 * (1 - 0.8 * 38 / 40), (2 * 18.7 + 1.5 * 100) / 1000
    taxes = 0.2 * works + 0.25 * electricity - 0.4 * gas - 0.2 * standing
    flows = {
        "present_cost_to_owners": works - grant,
        "present_cost_to_households": electricity - gas - standing + 50 * in_use_t,
        "present_cost_to_grid": grid,
        "present_cost_to_state": grant - taxes - 50 * in_use_t,
        "present_cost_of_carbon": 200 * (in_use_t + made_t),
    }
    assert change[list(flows)].to_dict() == approx(flows)
    resources = 0.8 * works + 0.75 * electricity - 0.6 * gas - 0.8 * standing + grid
    assert sum(flows.values()) == approx(resources + 200 * (in_use_t + made_t))
    row = summary.iloc[1]
    assert row["change_social_net_present_cost"] == approx(sum(flows.values()))
    assert row["change_owners_net_present_cost"] == approx(sum(list(flows.values())[:2]))
    assert row["social_cost_per_tco2e_saved"] == approx(resources / (2 * 2.628 - made_t))
    assert (row["grid_cost"], row["grid_kgco2e"], row["grid_added_kw"]) == approx((600, 150, 1.5))


@given(share=st.floats(0, 1), price=st.floats(0, 500))
def test_what_only_changes_hands_leaves_societys_account_alone(share, price):
    plain = tables(HEATERS)["summary"]
    granted = tables(
        HEATERS, {"do": "grant", "share_of_cost": max(share, 0.01)}, money=MONEY | {"carbon_price": price}
    )
    assert granted["summary"]["social_net_present_cost"].to_numpy() == approx(
        plain["social_net_present_cost"].to_numpy()
    )


def test_a_plots_net_costs_are_the_summarys_but_for_the_grid():
    planned = toy.plan(
        toy.study(toy.house(dwellings=1), actions=[HEATERS], money=MONEY, uncertainty={"draws": 0})
    )
    account, terms = toy.account(planned).summed, planned.checked.terms
    [row] = (
        make_tables({Case("a", "default"): account}, terms, planned.checked.opened.study, [], None)["summary"]
        .tail(1)
        .to_dict("records")
    )
    costs = account.present_costs(toy.factors(planned), terms.settings.prices.present_carbon_prices)
    assert costs.loc["a"].tolist() == approx([row["owners_net_present_cost"], row["social_net_present_cost"]])


def test_the_grid_grows_with_the_highest_peak_so_far_beyond_the_baselines():
    added_kw = added_capacity_kw(np.array([10, 16, 14, 20, 9]), np.array([10, 9, 12, 11, 11]), 1)
    assert added_kw.tolist() == [0, 5, 5, 7, 7]


def test_reinforcement_is_in_the_ledger_of_the_buildings_that_cause_it(run):
    houses = toy.house("a"), toy.house("b", box(50, 0, 60, 8))
    action = HEATERS | {"year": 2022, "where": {"id": "b"}}
    results = run(toy.study(*houses, actions=[action], money=MONEY, grid={}))
    last = results.summary.iloc[-1]
    lines = results.ledger.query("stage == 'grid'")
    assert set(zip(lines["building_id"], lines["year"], lines["module"], strict=True)) == {
        ("b", 2022, "B5"),
        ("b", 2062, "B4"),
    }
    peaks_kw = results.annual.groupby("scenario")["peak_net_electricity_kw"].max()
    assert lines["quantity"].tolist() == approx([peaks_kw["b"] - peaks_kw["a"]] * 2)
    assert lines["kgco2e"].sum() == approx(last["grid_kgco2e"]) == approx(2 * 110 * last["grid_added_kw"])
    assert results.buildings.query("scenario == 'b'")["total_kgco2e_50y"].sum() == approx(
        last["total_kgco2e"]
    )
    assert results.costs.query("kind == 'grid'")["cost"].sum() == approx(last["grid_cost"])


def test_a_bill_has_its_standing_charges_its_spread_and_any_loan():
    bills = tables(HEATERS, money=MONEY | {"loan": {"years": 2, "rate": 0.25}})["bills"]
    before, after = bills.to_dict("records")
    appliances = (0.8 + 1 / 3) * 8760 * 0.2
    assert (before["bill_after"], before["standing_charges"]) == approx((appliances + 2190 + 150, 150))
    repaid = 1500 / (0.8 + 0.64)
    assert (after["bill_after"], after["works_repayment"]) == approx((appliances + 3504 + repaid, repaid))
    # One household in ten uses under exp(-0.061 - 1.282 × 0.35) = 0.601 of the model, and one over 1.473.
    ends = [repaid - 150 + multiple * (3504 - 2190) for multiple in (0.601, 1.473)]
    assert [after["change_low"], after["change_high"]] == approx(ends, rel=1e-3)


def test_sparing_households_gain_where_a_standing_charge_goes():
    bills = tables(HEATERS, money=MONEY | {"standing_charges": {"gas": 1314 * 0.94}})["bills"]
    # The median household uses 0.94 of the mean, and so just breaks even.
    assert bills["share_worse_off"].iloc[1] == approx(0.5, abs=0.03)


def test_the_homes_above_a_shop_do_not_pay_its_bill():
    def block(**cells):
        return toy.house(
            outline=box(0, 0, 20, 10), use="apartments", storeys=3, dwellings=4, fuel="gas", **cells
        )

    keys = {"library": "us", "columns": {"heating_fuel": "fuel", "ground_floor": "shop"}}
    made = tables(
        HEATERS, houses=[block(shop="retail")], money={"energy": {"electricity": 1, "gas": 1}}, **keys
    )
    [bill] = made["bills"].query("scenario == 'b'").groupby("building_id")["bill_after"].mean()
    whole = made["annual"].query("scenario == 'b'")["energy_cost"].iloc[0]
    # The shop has as much heat as all the flats here, and more lighting.
    assert 0.3 < 4 * bill / whole < 0.6


def test_a_building_with_no_dwellings_has_no_household():
    street = [toy.house(str(n), box(20 * n, 0, 20 * n + 10, 8), dwellings=int(n == 0)) for n in range(4)]
    assert tables(HEATERS, houses=street[:2])["bills"]["building_id"].unique().tolist() == ["0"]
    # Unless the file writes 0 for what it doesn't know.
    assert tables(HEATERS, houses=street)["bills"].query("scenario == 'b'")["households"].sum() == 4
    assert "taken for unknown" in toy.findings_by_code(toy.study(*street))["dwellings_zero"].message


@pytest.mark.parametrize(("use", "factor"), [("house", 1.05 * 1.21), ("office", 1.05)])
def test_shipped_prices_get_fees_and_for_homes_vat(use, factor):
    def price(money):
        actions = [{"do": "system", "heating": "heat pump"}]
        study = toy.study(
            toy.house(use=use, fuel="gas"), actions=actions, library="europe/NL", place="NL", money=money
        )
        costs = toy.account(toy.plan(study | {"columns": {"heating_fuel": "fuel"}})).table("costs")
        return costs.query("item == 'heat pump' and unit == 'job'").iloc[0]

    assert price({"vat": 0, "fees_share": 0})["price"] == approx(6950 * 1.03**3)
    paid = price({})
    assert (paid["price"], paid["tax"]) == approx(
        (6950 * 1.03**3 * factor, paid["cost"] * (1 - 1.05 / factor))
    )
