"""A code on the house of test_by_hand. Built in 2000, it renews its glass in 2020, 2040 and 2060, its foam in
2030 and 2060, and its services in 2025 and 2050."""

import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon import InputError


def code(**keys):
    """The toy study with a code from 2026 on."""
    return toy.study(actions=[{"do": "code", "year": 2026, **keys}])


def test_windows_meet_it_at_their_renewal_and_not_before():
    glass = toy.embodied(code(window_u=1)).query("item == 'glass'")
    assert set(glass["module"]) == {"B4"}
    assert glass.set_index("year")["quantity"].to_dict() == approx(
        {2020: 1080, 2040: 1620, 2060: 1620}, rel=1e-5
    )


def test_a_wall_is_insulated_when_its_own_layers_fall_due():
    foam = (
        toy.embodied(code(wall_u=0.25))
        .query("part == 'wall' and item == 'foam'")
        .groupby("year")["quantity"]
        .sum()
    )
    assert foam.to_dict() == approx(
        dict.fromkeys((2030, 2060), 162 * 30 * (0.03 + (4 - 1.39) * 0.03)), rel=1e-5
    )


@pytest.mark.parametrize("keys", [{"ban": "gas"}, {"heating_efficiency": 2}])
def test_gas_goes_when_the_services_are_next_renewed(keys):
    study = code(**keys)
    assert toy.ledger(study).query("item == 'gas'")["year"].max() == 2049
    assert toy.embodied(study).query("item == 'heat pump'").set_index("year")["kgco2e"].to_dict() == approx(
        {2050: 91.8}
    )
    assert 2 < toy.states(toy.plan(study))[-1].design.parameters.heating_efficiency < 3.5


def test_what_is_built_from_its_year_on_meets_it_whole():
    houses = [
        toy.house(str(year), box(year * 30 - 60_000, 0, year * 30 - 59_990, 8), year_built=year)
        for year in (2025, 2026)
    ]
    limits = {"window_ratio": 0.1, "floor_u": 0.3, "cooling_setpoint_c": {"min": 26}, "infiltration_ach": 2}
    plan = toy.plan(toy.study(*houses, actions=[{"do": "code", "year": 2026, **limits}]))
    early, late = (
        [toy.states(plan, "b", building_id)[0].design.parameter(name) for name in limits]
        for building_id in ("2025", "2026")
    )
    assert early == approx([0.25, 1 / 0.27, 25, 0.5])
    assert late == approx([0.1, 0.3, 26, 0.5])


def test_a_code_that_is_met_changes_nothing():
    study = code(wall_u=1, window_u=3, ban="oil")
    assert toy.ledger(study, "b").equals(toy.ledger(study, "a"))
    assert "action_without_effect" in toy.findings_by_code(study)


def test_a_guessed_year_does_not_renew_windows_twice():
    """Spread over its band, a 20-year window is renewed once in 20 years; the code's window is that once."""
    actions = [{"do": "code", "window_u": 1}]
    study = toy.study(toy.house(year_built=None), actions=actions, horizons=[20])
    assert toy.embodied(study).query("item == 'glass'")["quantity"].sum() == approx(54 * 30, rel=1e-5)


def test_who_fails_the_cap_is_reported(run):
    houses = [toy.house("concrete", frame=""), toy.house("timber", box(50, 0, 60, 8))]
    actions = [
        {"do": "code", "upfront_cap_kgco2e_m2": 200},
        {"do": "structure", "system": "timber", "where": {"id": "timber"}},
    ]
    results = run(toy.study(*houses, actions=actions, stock="new"))
    table = results.compliance.set_index("building_id")
    timber = 36_385.4 - 2 * 3840 - 1920 - 2400 + 2 * 400 + 640 + 1200
    assert table["upfront_kgco2e_m2"].tolist() == approx([36_385.4 / 160, timber / 160], rel=1e-5)
    assert table["passes"].to_dict() == {"concrete": False, "timber": True}
    assert results.findings.query("code == 'upfront_cap_failed'")["building_id"].tolist() == ["concrete"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wal_u": 0.2}, "Did you mean 'wall_u'"),
        ({"occupants_m2": 0.1}, "say which way"),
        ({"wall_u": 20}, "wall_u: 20 is not allowed"),
        ({"ban": "gas", "instead": "boiler"}, "banned fuel"),
        ({}, "asks nothing"),
    ],
)
def test_a_bad_code_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        toy.plan(code(**keys))


def test_works_that_would_break_it_are_brought_up_to_it():
    actions = [
        {"do": "code", "year": 2026, "ban": "gas"},
        {"do": "system", "heating": "boiler", "year": 2030},
    ]
    study = toy.study(actions=actions)
    assert toy.ledger(study).query("item == 'gas'")["year"].max() == 2029
    assert "would break the code" in toy.findings_by_code(study)["actions_contradict"].message


@pytest.mark.parametrize(
    ("action", "cooled"),
    [
        ({"do": "code", "cooling_cop": 5}, False),
        ({"do": "system", "cooling_cop": 5}, False),
        ({"do": "system", "cooling": "chiller"}, True),
    ],
)
def test_only_a_named_plant_brings_cooling_to_a_home_without_any(action, cooled):
    lines = toy.ledger(toy.study(toy.house(cooled=0), actions=[action], columns={"cooled_share": "cooled"}))
    assert ("cooling" in set(lines["part"])) == cooled


@pytest.mark.parametrize(
    ("limit", "equipment"),
    [({"equipment_w_m2": 1}, "efficient appliances"), ({"economizer": True}, "dampers and controls")],
)
def test_a_limit_that_saves_energy_takes_its_equipment(limit, equipment):
    """The services are next renewed in 2050."""
    assert toy.embodied(code(**limit)).query("item == @equipment")["year"].min() == 2050


def test_heat_recovery_is_not_asked_of_a_building_without_fans():
    study = code(heat_recovery=0.8)
    assert toy.ledger(study, "b").equals(toy.ledger(study, "a"))
