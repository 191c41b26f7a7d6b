import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.building.habits import heat_loss_w_m2k, u_in_use
from urbancarbon.study.parameters import HABIT_NAMES

HABITS = {"unheated_share": 0.5, "leaky_setback_k": 4}


def state(study, scenario="a"):
    return toy.states(toy.plan(study), scenario)[-1]


def known(**parameters):
    return toy.study(toy.house(**parameters), columns={name: name for name in parameters})


def test_the_heat_loss_and_the_unheated_rooms_by_hand():
    fabric = {"wall_u": 0.4, "roof_u": 0.2, "floor_u": 0.5, "window_u": 2, "window_ratio": 0.25}
    study = known(**fabric, infiltration_ach=1, ventilation_l_s_m2=0) | {"habits": HABITS}
    loss = (162 * 0.4 + 54 * 2 + 80 * 0.2 + 80 / (2 + 1.2) + 0.33 * 480) / 160
    assert heat_loss_w_m2k(state(study).design, state(study).massing) == approx(loss)
    unheated = 0.5 * (160 / 120) ** 0.3
    drop = unheated * unheated * loss / (unheated * loss + 3)
    assert toy.job(study).physics.drop_share == approx(drop, rel=0.01)


def test_a_leaky_home_is_kept_cooler_and_takes_part_of_a_saving_back(run):
    works = [{"do": "retrofit", "infiltration_ach": 0.3}]
    study = known(infiltration_ach=2) | {"scenario": [{"name": "a"}, {"name": "b", "action": works}]}
    calculated, lived = (
        run(study | {"habits": habits, "horizons": [1]}).buildings["heating_demand_kwh"]
        for habits in (False, HABITS)
    )
    assert lived[0] / calculated[0] < lived[1] / calculated[1] < 1
    assert 0 < lived[0] - lived[1] < 0.85 * (calculated[0] - calculated[1])


def test_plant_and_prices_cost_no_run(run):
    switch = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}
    results = run(toy.study(actions=[switch], library="us", money={}, horizons=[1]))
    assert results.manifest["building_states"] == 1
    assert any("Habits and in-use factors are included" in note for note in results.manifest["notes"])


def test_an_in_use_factor_holds_back_a_part_of_the_fall_and_no_material():
    works = [{"do": "retrofit", "wall_u": 0.3, "year": 2021}, {"do": "retrofit", "wall_u": 0.1, "year": 2022}]
    study = known(wall_u=0.5) | {"scenario": [{"name": "a"}, {"name": "b", "action": works}]}
    design = state(study | {"habits": {"in_use_factor": 0.25}}, "b").design
    assert (design.u_value("wall"), u_in_use(design, "wall")) == approx((0.1, 0.1 + 0.25 * 0.4))


@pytest.mark.parametrize(("year", "factor"), [(1989, 1), (1990, 1.3)])
def test_the_gap_is_that_of_newer_buildings(year, factor):
    design = state(toy.study(toy.house(year_built=year), habits={"performance_gap": 0.3})).design
    assert u_in_use(design, "wall") == approx(factor * design.u_value("wall"))


def test_a_solid_wall_loses_what_heat_flux_meters_show():
    """Li et al. (2015): walls that are tabled at 2.1 W/m²K measure 1.3."""
    keys = {"wall_u": 2.1, "thermal_bridge_w_m2k": 0}
    house = toy.house(year_built=1900, **keys)
    design = state(toy.study(house, library="europe/GB", columns={key: key for key in keys})).design
    assert u_in_use(design, "wall") == approx(1.3, abs=0.03)


def test_the_hidden_resistance_shrinks_a_retrofits_fall_by_hand():
    works = [{"do": "retrofit", "wall_u": 0.25}]
    study = known(wall_u=0.5) | {"scenario": [{"name": "a"}, {"name": "b", "action": works}]}
    design = state(study | {"habits": {"in_use_factor": 0.5, "hidden_resistance_m2k_w": 1}}, "b").design
    assert u_in_use(design, "wall") == approx((1 / 5 + 1 / 3) / 2)


def test_airing_costs_less_heat_than_the_same_leak_and_none_in_a_frost(run):
    def heating_kwh(leak_ach, airing_ach):
        study = known(infiltration_ach=leak_ach) | {"habits": {"airing_ach": airing_ach}, "horizons": [1]}
        energy = run(study | {"weather": {"from": "chicago", "warmer_k": -8}}).energy
        return energy.query("end_use == 'heating'").groupby("month")["kwh"].sum()

    shut, aired, leaky = heating_kwh(0.3, 0), heating_kwh(0.3, 1), heating_kwh(1.3, 0)
    assert aired[1] == approx(shut[1], rel=0.01)
    assert 1.1 * shut[5] < aired[5] < 0.9 * leaky[5]


def test_thrift_is_that_of_europe_since_2022():
    def warmest_c(year):
        return max(toy.job(toy.study(library="europe/GB", start_year=year)).physics.heating_c)

    thrift_k = state(toy.study(library="europe/GB", start_year=2022)).design.parameters.thrift_k
    assert warmest_c(2021) - warmest_c(2022) == approx(thrift_k) != 0


def test_false_turns_every_habit_off():
    design = state(toy.study(library="europe/NL", start_year=2027, habits=False)).design
    assert [design.parameter(name) for name in HABIT_NAMES] == [0] * 8


def test_a_home_twice_the_size_has_root_two_times_the_loads():
    houses = [toy.house("a", box(0, 0, 10, 6)), toy.house("b", box(50, 0, 70, 6))]
    small, large = toy.plan(toy.study(*houses, library="europe/GB")).stock
    assert 2 * large.design.parameters.equipment_w_m2 / small.design.parameters.equipment_w_m2 == approx(
        2**0.5, rel=0.03
    )


def test_a_rebuilt_block_keeps_its_households():
    study = toy.study(
        toy.house(use="apartments", dwellings=4), actions=[{"do": "rebuild"}], library="europe/GB"
    )
    assert state(study, "b").design.dwelling_m2 == state(study).design.dwelling_m2 == approx(40, rel=0.03)


def test_equal_set_points_run_in_a_home_with_unheated_rooms(run):
    keys = {"heating_setpoint_c": 23.4567, "cooling_setpoint_c": 23.4567}
    results = run(toy.study(toy.house(**keys), library="us", columns={key: key for key in keys}))
    assert results.buildings["heating_demand_kwh"].iloc[0] > 0


def test_a_very_low_u_value_runs_on_an_old_roof_of_wood_fibre(run):
    flats = toy.house(use="apartments", year_built=1955, roof_u=0.05)
    results = run(toy.study(flats, library="europe/DE", columns={"roof_u": "roof_u"}))
    assert results.states["roof_u"].iloc[0] == approx(0.05, rel=0.01)
    assert results.buildings["heating_demand_kwh"].iloc[0] > 0
