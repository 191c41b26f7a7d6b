"""One small building, worked out by hand from its layers to its 50-year total.

It is 10 × 8 m with two storeys of 3 m: 160 m² of floor, 80 m² each of ground floor, upper slab and roof,
and 216 m² of facade, of which a quarter, 54 m², is window and 162 m² is wall. It is built in 2020.
"""

import pytest
from pytest import approx

from tests import toy

# Part and material: (kg, kgCO2e/kg, the years of its renewals up to 2069)
BY_HAND = {
    ("wall", "brick"): (162 * 0.2 * 2000, 0.2, []),
    ("wall", "foam"): (162 * 0.03 * 30, 3, [2050]),
    ("wall", "plaster"): (162 * 0.01 * 1000, 0.4, [2035, 2050, 2065]),
    ("window", "glass"): (54 * 20, 1.5, [2040, 2060]),
    ("roof", "steel"): (80 * 0.001 * 7800, 2, []),
    ("roof", "foam"): (80 * 0.06 * 30, 3, [2050]),
    ("roof_deck", "concrete"): (80 * 0.2 * 2400, 0.1, []),
    ("slab", "concrete"): (80 * 0.2 * 2400, 0.1, []),
    ("floor", "concrete"): (80 * 0.2 * 2400, 0.1, []),
    ("partition", "brick"): (160 * 0.5 * 0.1 * 2000, 0.2, []),
    ("frame", "concrete"): (160 * (100 + 2 * 10), 0.1, []),
    ("foundation", "concrete"): (80 * 300, 0.1, []),
}
UPFRONT = 12_960 + 437.4 + 648 + 1620 + 1248 + 432 + 3 * 3840 + 3200 + 1920 + 2400  # 36,385.4
RENEWALS = 437.4 + 3 * 648 + 2 * 1620 + 432  # 6,053.4
# In Miami a house that may float between 0 and 50 °C needs no heating or cooling. Lights and plugs
# take 5 W/m² × 160 m² × 8760 h = 7,008 kWh, which at 0.5 kgCO2e/kWh is:
YEARLY = 3504


def floating(**keys):
    """The toy study of a new house in Miami that is neither heated nor cooled."""
    columns = {"heating_setpoint_c": "low", "cooling_setpoint_c": "high"}
    house = toy.house(low=0, high=50, year_built=2020)
    return toy.study(house, weather="miami", stock="new", columns=columns, **keys)


def test_the_ledger_agrees_line_by_line_and_in_total(run):
    results = run(floating())
    lines = results.ledger[results.ledger["module"] != "B6"].set_index(["part", "item", "year", "module"])
    expected = {
        (part, item, year, "B4" if year > 2020 else "A1-A3"): kg * factor
        for (part, item), (kg, factor, renewals) in BY_HAND.items()
        for year in [2020, *renewals]
    }
    assert lines["kgco2e"].to_dict() == approx(expected, rel=1e-5)

    summary = results.summary.set_index("horizon_years")
    assert summary["embodied_kgco2e"].to_dict() == approx(
        {1: UPFRONT, 10: UPFRONT, 50: UPFRONT + RENEWALS}, rel=1e-5
    )
    assert summary["operational_kgco2e"].to_dict() == approx({n: n * YEARLY for n in (1, 10, 50)}, rel=1e-5)
    assert summary.loc[50, "total_kgco2e"] == approx(217_638.8, rel=1e-5)
    assert summary["end_of_life_kgco2e"].isna().all()  # not covered, which is not zero


def test_de_wolfs_rule_renews_the_concrete_in_year_45():
    lines = toy.embodied(floating(renew_structure=True), "a").query("item == 'concrete' and module == 'B4'")
    assert lines.groupby("year")["kgco2e"].sum().to_dict() == approx({2065: 3 * 3840 + 1920 + 2400}, rel=1e-5)


def test_a_grid_table_is_interpolated_and_held_flat_beyond_its_ends(run):
    annual = run(floating(carbon={"electricity": {2025: 0.4, 2035: 0.2}})).annual.set_index("year")
    factors = annual["operational_kgco2e"] / 7008
    assert factors[[2020, 2025, 2030, 2035, 2069]].tolist() == approx([0.4, 0.4, 0.3, 0.2, 0.2], rel=1e-5)


def test_an_end_use_that_is_left_out_stays_in_the_energy(run):
    results = run(floating(carbon={"exclude_end_uses": ["equipment"]}))
    assert results.summary["operational_kgco2e"][0] == approx(YEARLY * 2 / 5, rel=1e-5)
    assert results.buildings["energy_kwh"][0] == approx(7008, rel=1e-5)


@pytest.mark.parametrize("net_exports", [False, True])
def test_pv_serves_the_load_hour_by_hour(run, net_exports):
    results = run(floating(actions=[{"do": "pv"}], carbon={"net_exports": net_exports}), hourly=True)
    pv_kwh = results.hourly.query("scenario == 'b'")["pv_kwh"]
    used_kwh = pv_kwh.clip(upper=0.8).sum()  # the load is 0.8 kW in every hour
    assert 0 < used_kwh < pv_kwh.sum() / 2
    year = results.summary.query("scenario == 'b' and horizon_years == 1").iloc[0]
    credited_kwh = pv_kwh.sum() if net_exports else used_kwh
    assert year["operational_kgco2e"] == approx(YEARLY - 0.5 * credited_kwh, rel=1e-4)
    assert year["module_d_kgco2e"] == approx(-0.5 * (pv_kwh.sum() - credited_kwh), rel=1e-4, abs=1e-6)
    # 40 m² of panel at 100 kgCO2e/m², and 8 kW of inverter at 50 kgCO2e/kW
    installed = results.ledger.query("element == 'pv'").groupby("year")["kgco2e"].sum().to_dict()
    assert installed == approx({2020: 4400, 2035: 400, 2050: 4400, 2065: 400}, rel=1e-5)
