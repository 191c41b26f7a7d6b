"""Batteries, hybrid heat pumps, the district's peaks and overheating."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import urbancarbon
from tests import toy
from urbancarbon.building.design import Battery
from urbancarbon.energy.battery import dispatch
from urbancarbon.energy.overheating import upper_limit_c


def test_a_battery_by_hand():
    charge, discharge = dispatch(Battery(4, 3, 0.8, None), np.array([5.0, 5, 5, -1, -5, -5]))
    assert charge == pytest.approx(
        [3, 2, 0, 0, 0, 0]
    )  # its power limits the first hour, and its size the second
    assert discharge == pytest.approx([0, 0, 0, 1, 3, 0])


@given(
    st.lists(st.floats(-9, 9), min_size=2, max_size=60),
    st.floats(0.1, 30),
    st.floats(0.1, 9),
    st.floats(0.3, 1),
)
def test_a_battery_conserves_energy_less_its_losses(surplus, capacity_kwh, power_kw, efficiency):
    surplus = np.array(surplus)
    charge, discharge = dispatch(Battery(capacity_kwh, power_kw, efficiency, None), surplus)
    assert discharge.sum() == pytest.approx(efficiency * charge.sum(), abs=1e-7)
    assert (charge <= np.clip(surplus, 0, power_kw) + 1e-7).all()
    assert (discharge <= np.clip(-surplus, 0, power_kw) + 1e-7).all()
    assert np.ptp(np.append(0, (efficiency * charge - discharge).cumsum())) <= capacity_kwh + 1e-7


def test_a_battery_turns_exports_into_own_use_and_has_carbon_and_renewals():
    def yearly(*more, **carbon):
        return toy.accounts(toy.plan(toy.study(actions=[{"do": "pv"}, *more], carbon=carbon)))["a"]

    without, stored = yearly(), yearly(battery := {"do": "battery", "capacity_kwh": 10})
    kept_kwh = (without.yearly["pv_exported_kwh"] - stored.yearly["pv_exported_kwh"])[0]
    assert kept_kwh > 1000 and stored.yearly["battery_loss_kwh"][0] == pytest.approx(0.1 * kept_kwh)
    # Exports count, so all that a battery changes in the net electricity is its loss.
    net = [each.operational_kwh["electricity"][0] for each in (without, stored)]
    assert net[1] - net[0] == pytest.approx(0.1 * kept_kwh)
    bought = [yearly(*more, net_exports=False).operational_kwh["electricity"][0] for more in ((), (battery,))]
    assert bought[0] - bought[1] == pytest.approx(0.9 * kept_kwh)
    lines = toy.embodied(toy.study(actions=[{"do": "pv"}, battery])).query("item == 'battery'")
    assert lines.groupby("year")["kgco2e"].sum().to_dict() == dict.fromkeys(range(2020, 2070, 15), 2410)


def test_a_hybrid_burns_gas_in_the_cold_hours_alone():
    planned = toy.plan(toy.study(actions=[{"do": "system", "heating": "heat pump", "hybrid_below_c": -5}]))
    cold_hours = (planned.weather.hourly["dry_bulb_c"] < -5).sum()
    assert toy.accounts(planned)["a"].yearly["gas_kwh"][0] == pytest.approx(cold_hours * 2 / 0.8)


def test_the_winter_peak_and_the_peak_of_heat_are_those_of_the_hours(run):
    heater = {"do": "system", "heating": "electric heater"}
    results = run(toy.study(actions=[heater], horizons=[1]), hourly=True)
    gas, electric = results.annual.to_dict("records")
    assert gas["peak_winter_electricity_kw"] == pytest.approx(0.8, abs=0.05)  # 5 W/m² of lights and plugs
    assert electric["peak_winter_electricity_kw"] == pytest.approx(0.8 + electric["peak_heat_kw"])
    assert gas["heat_density_mwh_ha"] == pytest.approx(gas["heat_kwh"] / 1000)  # on one hectare
    assert gas["heat_kwh"] == pytest.approx(0.8 * gas["gas_kwh"])


@pytest.mark.parametrize(("outdoors_c", "limit_c"), [(0, 25.1), (20, 28.4), (35, 31.7)])
def test_the_limit_of_comfort_is_that_of_en_16798(outdoors_c, limit_c):
    assert upper_limit_c(np.full(8760, float(outdoors_c))) == pytest.approx(limit_c)


def test_shading_lowers_overheating_and_warming_raises_it():
    uncooled = {"do": "rebuild", "floats": True, "cooled_share": 0, "open_windows_ach": 3}
    scenarios = [
        {"name": "cooled"},
        {"name": "open", "action": [uncooled]},
        {"name": "shaded", "action": [uncooled, {"do": "retrofit", "shgc": 0.2}]},
    ]
    futures = [{"name": "now"}, {"name": "warm", "weather": {"warmer_k": 3}}]
    states = (
        urbancarbon.Workspace(toy.study(scenario=scenarios, future=futures, horizons=[1])).assess().states
    )
    hours = states.set_index(["future", "scenario"])["overheating_hours"]
    assert 0 == hours["now", "cooled"] < hours["now", "shaded"] < hours["now", "open"] < hours["warm", "open"]
