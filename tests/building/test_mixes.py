"""A house of 10 × 8 × 6 m whose walls, windows and plant are shares. Its demand is 2 kW of heat, all year."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import surveyed, toy
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.findings import Findings

HEAT_KWH = 2 * 8760


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return surveyed.library(tmp_path_factory.mktemp("surveyed"))


@pytest.fixture
def study(library):
    def study(*actions, house=None, **keys):
        return toy.study(
            house or toy.house(),
            actions=list(actions),
            library=library,
            carbon={"gas": 0.2, "oil": 0.3, "district_heat": 0.1},
            **keys,
        )

    return study


def last(study, scenario="b"):
    return toy.states(toy.plan(study), scenario)[-1].design


def kwh(study, end_use, scenario="a", year=2020):
    lines = toy.ledger(study, scenario).query("module == 'B6' and part == @end_use and year == @year")
    return lines.groupby("item")["quantity"].sum().to_dict()


def added(study, part):
    """The items that the scenario's works put into a part."""
    inventory = toy.account(toy.plan(study)).table("inventory")
    return list(inventory[(inventory["part"] == part) & inventory["installed_year"].notna()].itertuples())


def test_the_engine_gets_the_mean(study):
    design = last(study(), "a")
    assert design.u_value("wall") == approx(0.25 * 0.5 + 0.75 * 0.2)
    physics = toy.job(study()).physics
    assert 1 / (physics.wall.resistance_m2k_w + 0.17) == approx(0.275, rel=1e-4)
    assert physics.infiltration_ach == approx(0.3 * 1.5 + 0.7 * 0.2)


def test_each_fuel_gives_its_share_of_the_heat_at_its_own_efficiency(study):
    expected = {"gas": 0.5 / 0.8 * HEAT_KWH, "oil": 0.3 / 0.5 * HEAT_KWH, "electricity": 0.2 * HEAT_KWH}
    assert kwh(study(), "heating") == approx(expected)
    assert "gas 50%, oil 30%, electricity 20%" in toy.findings_by_code(study())["fuel_guessed"].message


def test_a_retrofit_reaches_only_the_share_that_lacks_it(study):
    retrofit = study({"do": "retrofit", "wall_u": 0.25, "window_u": 4})
    ratio = last(retrofit).parameters.window_ratio
    [layer] = added(retrofit, "wall")
    conductivity = toy.plan(retrofit).library.materials[layer.item].conductivity_w_mk
    assert layer.area_m2 == approx(0.25 * 216 * (1 - ratio))
    assert layer.thickness_m == approx((1 / 0.25 - 1 / 0.5) * conductivity)
    assert last(retrofit).u_value("wall") == approx(0.25 * 0.25 + 0.75 * 0.2)
    assert {round(item.area_m2, 6) for item in added(retrofit, "window")} == {round(0.4 * 216 * ratio, 6)}


def test_a_target_that_the_mean_meets_still_reaches_the_worse_share(study):
    sealed = study({"do": "retrofit", "infiltration_ach": 1})
    assert last(sealed).parameters.infiltration_ach == approx(0.3 * 1 + 0.7 * 0.2)
    assert [item.quantity for item in added(sealed, "fittings")] == approx([0.3 * (216 + 80)])


def test_works_are_priced_for_their_share(study, run):
    costs = run(study({"do": "retrofit", "wall_u": 0.25}, money={}, horizons=[1])).costs
    ratio = last(study(), "a").parameters.window_ratio
    assert costs.query("item == 'wall works'")["quantity"].sum() == approx(0.25 * 216 * (1 - ratio))


@given(st.floats(0.1, 0.6), st.floats(0.1, 0.6))
def test_two_retrofits_add_what_the_deeper_would_alone(library, first, second):
    def wool_kg(*targets):
        actions = [{"do": "retrofit", "wall_u": u, "year": 2021 + step} for step, u in enumerate(targets)]
        works = toy.study(actions=actions, library=library, carbon={"gas": 0.2, "oil": 0.3}, horizons=[5])
        return sum(item.mass_kg for item in added(works, "wall"))

    # A layer of under a millimetre is not added.
    assert wool_kg(first, second) == approx(wool_kg(min(first, second)), abs=15)


def test_a_switch_takes_only_the_fuel_that_it_replaces(study):
    switch = study({"do": "system", "heating": "heat pump", "heating_efficiency": 3, "replaces": "oil"})
    expected = {"gas": 0.5 / 0.8 * HEAT_KWH, "electricity": (0.2 + 0.3 / 3) * HEAT_KWH}
    assert kwh(switch, "heating", "b") == approx(expected)
    assert [item.quantity for item in added(switch, "heating")] == approx([0.3 * 2])


def test_named_plant_makes_it_one_fuel(study):
    switch = study({"do": "system", "heating": "district heat"})
    assert kwh(switch, "heating", "b") == approx({"district_heat": HEAT_KWH / 0.97})
    assert [item.quantity for item in added(switch, "heating")] == approx([2])


def test_a_ban_takes_its_own_share_when_the_plant_falls_due(study):
    """Built in 2000, with services that last 25 years."""
    ban = study({"do": "code", "year": 2022, "ban": "gas"})
    assert "gas" in kwh(ban, "heating", "b", 2024)
    after = kwh(ban, "heating", "b", 2025)
    assert after.keys() == {"oil", "electricity"}
    assert after["oil"] == approx(0.3 / 0.5 * HEAT_KWH)
    assert [item.quantity for item in added(ban, "heating")] == approx([0.5 * 2])


def test_a_code_raises_each_share_and_not_the_mean(study):
    design = last(study({"do": "code", "year": 2021, "window_u": 4.5}))
    assert max(variant.values["window_u"] for variant in design.mixes["window"]) == 4.5


def test_a_column_makes_it_one_fuel_with_that_fuels_plant(study):
    for fuel, efficiency in {"oil": 0.5, "district_heat": 0.97}.items():
        known = study(house=toy.house(fuel=fuel), columns={"heating_fuel": "fuel"})
        assert kwh(known, "heating") == approx({fuel: HEAT_KWH / efficiency})
        assert "gas" not in set(toy.ledger(known, "a")["item"])
        assert "fuel_guessed" not in toy.findings_by_code(known)


def test_a_column_or_the_study_overrides_the_survey(study, library):
    as_built = last(study(condition="as built"), "a")
    assert as_built.mixes.keys() == {"heating", "hot_water", "cooking"}
    assert as_built.u_value("wall") == last(toy.study(), "a").u_value("wall")
    by_column = last(study(house=toy.house(condition="As built", u=0.4), columns={"roof_u": "u"}), "a")
    assert (by_column.condition, by_column.u_value("wall")) == ("as built", as_built.u_value("wall"))
    known = last(study(house=toy.house(u=0.4), columns={"wall_u": "u"}), "a")
    assert (known.u_value("wall"), "window" in known.mixes) == (approx(0.4), True)


def test_a_new_building_is_as_built(study):
    assert "wall" not in last(study({"do": "rebuild", "year": 2021})).mixes
    assert "wall" not in last(study(stock="new"), "a").mixes


def test_gas_cooking_is_part_of_the_equipment_and_follows_the_last_boiler(study):
    cooks = {"house": toy.house(c=0.1), "columns": {"cooking_share": "c"}}
    [plugs_kwh] = kwh(study(), "equipment").values()
    on_gas = 0.1 * 0.5 * 0.8
    expected = {"electricity": (1 - on_gas) * plugs_kwh, "gas": on_gas / 0.5 * plugs_kwh}
    assert kwh(study(**cooks), "equipment") == approx(expected)
    pumps = {"do": "system", "heating": "heat pump"}  # it has no hot water
    assert kwh(study(pumps, **cooks), "equipment", "b") == approx({"electricity": plugs_kwh})
    assert fuel_shares(last(study(pumps | {"cooking_fuel": "gas"}, **cooks)), "cooking") == approx({"gas": 1})


def test_the_states_table_shows_the_guess(study, run):
    results = run(study(horizons=[1]))
    [state] = results.states.to_dict("records")
    assert (state["fuel_guessed"], state["condition"], state["form"]) == (True, "today", "detached")
    assert state["heating_mix"] == "gas 50%; oil 30%; electricity 20%"
    assert state["wall_mix"] == "good 75% at 0.20; poor 25% at 0.50"
    assert results.site["fuel_guessed"].all()


def test_the_mean_efficiency_follows_a_change_of_the_cooled_share(tmp_path):
    kinds = "[cooling.central]\nefficiency = 4\ncooled_share = 1\n"
    kinds += "[cooling.room]\nefficiency = 2\ncooled_share = 0.25\n"
    library = surveyed.library(tmp_path, kinds, "aspect,shares\ncooling,central = 0.5; room = 0.5\n")
    study = toy.study(actions=[{"do": "operate", "cooled_share": 1}], library=library)
    assert last(study, "a").parameters.cooling_cop == approx(1 / (0.8 / 4 + 0.2 / 2))
    assert last(study).parameters.cooling_cop == approx(1 / (0.5 / 4 + 0.5 / 2))


def test_like_houses_share_a_specification_and_one_left_alone_keeps_its_timeline(library):
    houses = [
        toy.house(name, box(30 * n, 0, 30 * n + 10, 8), year_built=1960 + n) for n, name in enumerate("abc")
    ]
    where = {"where": {"id": ["a", "b"]}, "year": 2025}
    actions = [{"do": "retrofit", "wall_u": 0.15} | where, {"do": "system", "heat_recovery": 0.8} | where]
    planned = toy.plan(toy.study(*houses, actions=actions, library=library), findings := Findings())
    base, changed = planned.timelines["a"], planned.timelines["b"]
    (a_before, a_after), (b_before, b_after) = (changed[name][0].states for name in "ab")
    assert a_before.design is base["a"][0].states[0].design
    assert a_before.design.specification is b_before.design.specification
    assert a_after.design.specification is b_after.design.specification
    assert b_after.design.u_value("wall") == approx(0.15)
    assert changed["c"] is base["c"]
    assert [row.building_id for row in findings.rows if row.code == "no_ventilation"] == ["a", "b"]
