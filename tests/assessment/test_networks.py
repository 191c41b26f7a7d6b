"""Heat networks in the accounts. The houses' demand comes from EnergyPlus, and the rest is worked by hand."""

import numpy as np
import pandas as pd
import pytest

import urbancarbon
from tests import toy
from tests.declared import assert_declared
from tests.streets import degrees, houses, lines, street_study
from urbancarbon.errors import InputError
from urbancarbon.reporting.screen import Screened
from urbancarbon.results.private import Exposure

FREE = dict.fromkeys(("energy centre", "district heat", "heat store"), 0)
MONEY = {
    "discount_rate": 0,
    "vat": 0.25,
    "maintenance_share": 0,
    "energy": {"gas": 0.05, "electricity": 0.2},
    "works": {"trench": 400, "service_trench": 200, "heat_pipe": 5, "heat_billing": 50},
    "equipment": {"network boiler": 100, **FREE},
}
WATER = {"flow_temperature_c": 90, "return_temperature_c": 20}
CARBON = {"gas": 0.2, "electricity": 0.5}


def quiet_run(study, folder, **options):
    return urbancarbon.run(study, **{"out": folder, "quiet": True, "report": False} | options)


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """Three houses on 90 m of main, with 10 m of service pipe each, for ten years."""
    study = street_study(network=WATER, money=MONEY, carbon=CARBON, districts="use")
    return quiet_run(study, tmp_path_factory.mktemp("three") / "out", hourly=True, report=True)


def in_b(table):
    return table[table["scenario"] == "b"]


def by_hand(three):
    """Return the year's heat sold, the pipes' loss and the gas. All pipes are of the smallest size."""
    assert set(three.pipes["diameter_mm"]) == {21.7}
    sold_kwh = in_b(three.energy).query("carrier == 'district_heat'")["kwh"].sum()
    lost_kwh = 120 * 2 * 1.5 * 0.1114 * (55 - 9.99) * 8.76  # Chicago's mean is 9.99 °C
    return sold_kwh, lost_kwh, (sold_kwh + lost_kwh) / 0.9


def test_three_houses_carbon_by_hand(three):
    (sold_kwh, lost_kwh, gas_kwh), year = by_hand(three), three.networks.iloc[0]
    assert year[
        ["buildings_connected", "trench_m", "heat_sold_kwh", "heat_lost_kwh"]
    ].tolist() == pytest.approx([3, 120, sold_kwh, lost_kwh], rel=1e-3)
    # Each kWh moves 12.5 l of water against 1 bar and a little friction, at an efficiency of 0.7.
    assert 1 < year["pumping_kwh"] / ((sold_kwh + lost_kwh) * 0.0125 * 100 / 3600 / 0.7) < 1.1
    ledger = in_b(three.ledger)
    fuel = ledger[ledger["part"].str.startswith("network ")]
    assert fuel["kgco2e"].sum() == pytest.approx(10 * (0.2 * gas_kwh + 0.5 * year["pumping_kwh"]), rel=1e-3)
    assert "district_heat" not in set(ledger["item"])
    # A pair of pipes in casings of 104.1 mm, in a trench of 0.708 m, of which 105 m are paved.
    expected = {
        "pipe steel": 120 * 3.116 * 2.51,
        "pipe foam": 120 * 0.954 * 3.5,
        "pipe casing": 120 * 1.865 * 2.1,
        "trench fill": (120 * 0.1984 * 1700 + 105 * 0.708 * 500) * 0.008,
        "road asphalt": 105 * 0.708 * 155 * 0.079,
        "network boiler": 1.2 * year["peak_kw"] * 18.1,
        "energy centre": year["peak_kw"] * 24,
    }
    made = ledger.query("element == 'network'").groupby("item")["kgco2e"].sum()
    assert made.to_dict() == pytest.approx(expected, rel=2e-3)
    assert ledger.query("module not in ('D', 'biogenic')")["kgco2e"].sum() == pytest.approx(
        in_b(three.summary)["total_kgco2e"].item()
    )


def test_three_houses_costs_by_hand(three):
    (sold_kwh, _, gas_kwh), year = by_hand(three), three.networks.iloc[0]
    pipes, boiler = 90 * 400 + 30 * 200 + 120 * 21.7 * 5, 1.2 * year["peak_kw"] * 100
    running = 0.05 * gas_kwh + 0.2 * year["pumping_kwh"] + 3 * 50 + 0.004 * pipes
    cost_kwh = (pipes / 40 + boiler / 25 + running) / sold_kwh
    assert year[["cost_per_kwh", "tariff_per_kwh"]].tolist() == pytest.approx(
        [cost_kwh, 1.25 * cost_kwh], rel=1e-3
    )
    first, last = in_b(three.annual).iloc[0], in_b(three.summary).iloc[0]
    assert first[["network_capital_cost", "network_revenue"]].tolist() == pytest.approx(
        [pipes + boiler, cost_kwh * sold_kwh], rel=1e-3
    )
    assert last["investment"] >= pipes + boiler
    assert last["present_cost_to_operators"] == pytest.approx(0, abs=1e-6)
    assert last.filter(regex="^present_cost_").sum() == pytest.approx(last["social_net_present_cost"])
    electricity_kwh = in_b(three.energy).query("carrier == 'electricity'")["kwh"].sum()
    bills = 1.25 * cost_kwh * sold_kwh + 0.2 * electricity_kwh
    assert in_b(three.bills).eval("bill_after * households").sum() == pytest.approx(bills, rel=1e-3)
    assert last["present_cost_to_households"] == pytest.approx(10 * bills, rel=1e-3)
    assert in_b(three.costs)["cost"].sum() == pytest.approx(
        last[["capital_cost", "energy_cost", "grid_cost"]].sum()
    )


def test_heat_is_conserved_in_every_hour_and_diversity_is_applied_once(three):
    hours = three.hourly_networks.pivot(index="hour", columns="flow", values="heat_kw")
    assert hours.sum(axis=1).abs().max() < 1e-9
    own_kw = in_b(three.hourly).pivot(index="hour", columns="building_id", values="district_heat_kwh")
    assert -hours["sold"].to_numpy() == pytest.approx(own_kw.sum(axis=1).to_numpy())
    peaks_kw = three.pipes.groupby("kind")["peak_kw"].agg(list)
    assert peaks_kw["service"] == pytest.approx(own_kw.max().tolist())
    assert peaks_kw["plant"] == pytest.approx([own_kw.sum(axis=1).max()])


def test_the_tables_the_page_and_explain_have_the_network(three):
    assert_declared(three)
    assert "The pipes of “b”" in (three.folder / "report.html").read_text(encoding="utf-8")
    rows = urbancarbon.explain(three.folder, "h1", scenario="b")
    assert rows["kgco2e"].sum() == pytest.approx(in_b(three.buildings)["total_kgco2e_10y"].iloc[0])
    assert "BR18" in rows.query("part == 'service pipes' and item == 'pipe steel'")["source"].iloc[0]
    assert {"factor: pipe steel", "factor: gas"} <= set(in_b(three.spread)["name"])
    names = ["heat_kwh", "peak_heat_kw"]
    assert in_b(three.districts)[names].to_numpy() == pytest.approx(
        in_b(three.annual)[names][-1:].to_numpy(), rel=0.03
    )
    assert in_b(three.districts)["present_value"].item() == pytest.approx(
        in_b(three.summary)["present_value"].item()
    )


def test_a_tariff_moves_money_between_parties_and_leaves_societys_cost(three, run):
    given = run(
        street_study(network=WATER | {"tariff": 0.05, "standing_charge": 100}, money=MONEY, carbon=CARBON)
    )
    before, after = (in_b(each.summary).iloc[0] for each in (three, given))
    sold_kwh = given.networks["heat_sold_kwh"].sum()
    assert in_b(given.annual)["network_revenue"].sum() == pytest.approx(
        (0.05 * sold_kwh + 10 * 3 * 100) / 1.25
    )
    assert after["present_cost_to_operators"] > 0
    assert after["social_net_present_cost"] == pytest.approx(before["social_net_present_cost"])


def test_take_up_grows_and_losses_stay_when_demand_falls(run):
    insulate = {"do": "retrofit", "wall_u": 0.15, "roof_u": 0.1, "year": 2028}
    results = run(street_study(10, {"take_up": {2022: 0.2, 2026: 0.6}}, [insulate]))
    years = results.networks.set_index("year")
    assert years["buildings_connected"].to_dict() == {2022: 2, 2023: 3, 2024: 4, 2025: 5} | dict.fromkeys(
        range(2026, 2030), 6
    )
    assert years["trench_m"].to_numpy() == pytest.approx(
        300 + 10 * years["buildings_connected"].to_numpy(), abs=0.1
    )
    assert years.at[2028, "heat_sold_kwh"] < 0.95 * years.at[2027, "heat_sold_kwh"]
    assert years.at[2028, "heat_lost_kwh"] == pytest.approx(years.at[2027, "heat_lost_kwh"])
    assert results.pipes["length_m"].sum() == pytest.approx(360, abs=0.1)
    assert years["cost_per_kwh"].isna().all()


def test_a_networks_heat_pump_is_in_the_districts_peak_and_follows_the_grid(run):
    network = {"sources": [{"kind": "heat pump", "efficiency": 2.5}]}
    results = run(street_study(network=network, carbon={"electricity": {2020: 0.4, 2029: 0.1}}))
    before, after = (results.annual.query("scenario == @name").iloc[0] for name in "ab")
    first, last = results.networks.iloc[0], results.networks.iloc[-1]
    assert after["electricity_kwh"] - in_b(results.energy).query("carrier == 'electricity'")[
        "kwh"
    ].sum() == pytest.approx(first["heat_made_kwh"] / 2.5 + first["pumping_kwh"])
    assert after["district_heat_kwh"] == 0
    assert after["peak_electricity_kw"] > first["peak_kw"] / 2.5 > before["peak_electricity_kw"]
    assert after["grid_added_kw"] > 0
    assert last["operational_kgco2e"] == pytest.approx(first["operational_kgco2e"] / 4)


def test_a_factor_by_the_hour_weighs_a_networks_own_hours(run, tmp_path):
    factors = np.where(np.arange(8760) < 2000, 0.8, 0.1)
    pd.DataFrame({"kgco2e_kwh": factors}).to_csv(path := tmp_path / "grid.csv", index=False)
    network = {"sources": [{"kind": "electric boiler", "efficiency": 1}]}
    results = run(street_study(network=network, carbon={"electricity": path}, horizons=[1]), hourly=True)
    made_kw = results.hourly_networks.query("flow == 'electric boiler'")["heat_kw"].to_numpy()
    assert in_b(results.ledger).query("part == 'network electric boiler'")["kgco2e"].sum() == pytest.approx(
        made_kw @ factors
    )


def test_existing_pipes_are_only_renewed_unless_they_are_too_small(run):
    old = lines([(0, 2), (60, 2)], diameter_mm=["DN 50"])
    results = run(street_study(network={"existing_pipes": old}, money=MONEY))
    kept = results.pipes.query("is_existing")
    assert (kept["length_m"].sum(), set(kept["diameter_mm"])) == (pytest.approx(60, abs=0.1), {53.9})
    trench = in_b(results.costs).query("item == 'trench' and year == 2021")
    assert trench["cost"].sum() == pytest.approx(60 * 400 / 40, rel=0.01)
    study = street_study(network={"existing_pipes": old.assign(diameter_mm=20)})
    study["footprints"] = toy.footprints(*houses(3, storeys=12))
    assert not run(study).pipes.query("length_m > 20")["is_existing"].iloc[0]


def test_a_cool_network_buys_radiators_and_a_heat_pump_for_hot_water(run):
    keys = {
        "library": "europe/NL",
        "place": "NL",
        "horizons": [1],
        "footprints": toy.footprints(*houses(3, year_built=1930)),
    }
    bought = {}
    for flow_c in (45, 90):
        inventory = in_b(run(street_study(network={"flow_temperature_c": flow_c}) | keys).inventory)
        bought[flow_c] = set(inventory.query("not past")["item"])
    assert {"larger emitters", "heat pump"} <= bought[45] - bought[90]
    assert "district heat" in bought[45] & bought[90]


def test_a_rebuilt_house_stays_on_its_network_and_one_with_new_plant_leaves(run):
    rebuild = {"do": "rebuild", "year": 2024, "where": {"id": "h1"}}
    leave = {
        "do": "system",
        "heating": "heat pump",
        "hot_water": "heat pump",
        "year": 2026,
        "where": {"id": "h2"},
    }
    results = run(street_study(more=[rebuild, leave]))
    assert results.networks["buildings_connected"].tolist() == [3] * 6 + [2] * 4
    assert not results.annual["district_heat_kwh"].any()


def test_check_names_a_plant_that_is_far_from_any_street(tmp_path):
    with pytest.raises(InputError, match="from the nearest street"):
        urbancarbon.check(street_study(network={"plant": degrees(0, 2500)}), out=tmp_path / "out", quiet=True)


def test_pages_hide_the_heat_of_a_network_of_a_few_metered_homes(three):
    homes = frozenset({"h1", "h2"})
    shown = Screened(three, Exposure(homes, homes))
    assert shown.networks[["heat_sold_kwh", "peak_kw", "cost_per_kwh"]].isna().all(axis=None)
    assert shown.load_duration["heat_kw"].isna().all()
    assert shown.pipes.query("building_id in @homes")["peak_kw"].isna().all()
    assert shown.networks["trench_m"].notna().all()
