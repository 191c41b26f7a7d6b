"""Nothing that saves energy by works is free. The house has 160 m² of floor and 296 m² of walls and roof."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests import toy
from urbancarbon.scenario.fittings import EQUIPMENT, is_improved

FLOOR_M2, ENVELOPE_M2 = 160, 36 * 6 + 80
LIBRARIES = ["us", "europe/DE", "kuwait", toy.LIBRARY]
POOR = {"thermal_bridge_w_m2k": 0.1, "auxiliary_w_m2": 1, "reheat_w_m2": 2, "infiltration_ach": 0.6}


def planned(action, library):
    house = toy.house(year_built=1955, **POOR)
    columns = {key: key for key in POOR}
    return toy.plan(
        toy.study(house, library=library, columns=columns, money={}, actions=[action | {"year": 2025}])
    )


def put_in(action, library):
    """Return the quantity, the carbon and the cost of each item that an action installs in its year."""
    plan = planned(action, library)
    account = toy.accounts(plan)["a"]
    lines = account.materials.query("year == 2025 and stage == 'production' and module != 'B4'")
    costs = account.table("costs").query("year == 2025")
    table = lines.groupby("item")[["quantity", "kgco2e"]].sum()
    return table.assign(
        cost=(costs["quantity"] * costs["price"]).groupby(costs["item"]).sum().reindex(table.index)
    )


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    ("action", "item", "quantity"),
    [
        ({"do": "retrofit", "thermal_bridge_w_m2k": 0}, "thermal breaks", ENVELOPE_M2),
        ({"do": "operate", "lighting_w_m2": 0.5}, "luminaires", FLOOR_M2),
    ],
)
def test_works_have_materials_and_a_price_in_every_library(library, action, item, quantity):
    found = put_in(action, library).loc[item]
    assert found["quantity"] == approx(quantity)
    assert found["kgco2e"] > 0 < found["cost"]


@pytest.mark.parametrize(
    ("action", "item"),
    [
        ({"do": "operate", "equipment_w_m2": 1}, "efficient appliances"),
        ({"do": "operate", "auxiliary_w_m2": 0.5}, "efficient motors"),
        ({"do": "operate", "economizer": True, "reheat_w_m2": 0}, "dampers and controls"),
        ({"do": "system", "ventilation_l_s_m2": 0.3}, "extract fans"),
        ({"do": "rebuild", "shading": 0.5}, "blinds"),
        ({"do": "rebuild", "lighting_w_m2": 3}, "lighting controls"),
        ({"do": "rebuild", "ventilation_l_s_m2": 0.3, "heat_recovery": 0.8}, "heat recovery"),
    ],
)
def test_each_other_way_to_save_takes_its_equipment_once(action, item):
    found = put_in(action, "kuwait").loc[item]
    assert found["quantity"] == approx(0.25 * 36 * 6 if item == "blinds" else FLOOR_M2)
    assert found["kgco2e"] > 0 < found["cost"]


def test_less_lighting_takes_the_same_by_either_action():
    by_operate, by_retrofit = (put_in({"do": do, "lighting_w_m2": 1}, "us") for do in ("operate", "retrofit"))
    pd.testing.assert_frame_equal(by_operate, by_retrofit)


def test_a_change_of_habit_or_a_larger_load_takes_nothing():
    assert put_in({"do": "operate", "heating_setpoint_c": 18, "lighting_w_m2": 20}, "us").empty


def test_a_change_of_cooking_fuel_takes_cookers_for_the_share_that_changes():
    action = {"do": "system", "cooking_fuel": "electricity"}
    on_other_fuels = sum(
        variant.share
        for variant in planned(action, "us").stock[0].design.mixes["cooking"]
        if variant.values["cooking_fuel"] != "electricity"
    )
    assert put_in(action, "us").loc["cookers", "quantity"] == approx(on_other_fuels * FLOOR_M2)


def test_a_tight_new_kuwaiti_villa_gets_sealing_fans_and_air():
    """Its archetype has 0.3 air changes an hour, and its storeys are 3 m high."""
    action = {"do": "rebuild", "infiltration_ach": 0.05}
    villa = toy.states(planned(action, "kuwait"))[-1].design.parameters
    assert villa.ventilation_l_s_m2 == approx((0.3 - 0.05) * 3 / 3.6, abs=0.005)
    assert villa.fan_w_per_l_s > 0
    found = put_in(action, "kuwait").loc[["air sealing", "extract fans"]]
    assert found["quantity"].tolist() == approx([ENVELOPE_M2, FLOOR_M2])
    assert (found["cost"] > 0).all()


def test_a_kuwaiti_retrofit_is_whole():
    action = {"do": "retrofit", "wall_u": 0.3, "window_u": 2.4}
    assert {"adhesive and render", "scaffolding", "fixings"} <= set(put_in(action, "kuwait").index)
    assert toy.states(planned(action, "kuwait"))[-1].design.shgc < 0.86  # that of its single glazing


@given(st.sampled_from(sorted(EQUIPMENT)), st.floats(0, 1), st.floats(0, 1))
def test_a_change_takes_equipment_in_just_one_direction(key, one, other):
    assert is_improved(key, one, other) + is_improved(key, other, one) == (one != other)
