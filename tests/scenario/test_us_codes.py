"""The presets of US energy codes, against their printed tables. Chicago is in zone 5A."""

import pytest
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.building.plant import plant_of

BTU = 5.678  # W/(m² K) for one Btu/(h ft² °F)
FT2 = 10.764
POOR = {"wall_u": 1.2, "roof_u": 1, "window_u": 5, "shgc": 0.7, "lighting_w_m2": 20, "cooling_cop": 2}
POOR |= {"heating_fuel": "gas", "heating_efficiency": 0.6}


def building(use, storeys=4, **columns):
    return toy.house("a", box(0, 0, 50, 30) if use != "house" else None, use=use, storeys=storeys, **columns)


def study(of, code, **keys):
    columns = {name: name for name in of if name in POOR}
    usual = {"library": "us", "stock": "new", "start_year": 2027, "columns": columns}
    return toy.study(of, actions=[{"do": "code"} | code], **usual | keys)


def built(of, code, scenario="b"):
    return toy.states(toy.plan(study(of, code)), scenario)[-1].design


def values(design, *names):
    return [design.parameter(name) for name in names]


@pytest.mark.parametrize(("use", "storeys"), [("house", 2), ("apartments", 3)])
def test_houses_and_low_flats_get_the_residential_table(use, storeys):
    # Table R402.1.2 of 2021. The commercial one has 0.051, 0.021, 0.45 and 0.33.
    design = built(building(use, storeys, **POOR), {"preset": "IECC 2021"})
    assert values(design, "wall_u", "roof_u", "window_u", "shgc") == approx(
        [0.045 * BTU, 0.024 * BTU, 0.30 * BTU, 0.4], rel=0.005
    )


def test_the_iecc_saves_in_a_house_what_its_residential_limits_do():
    by_hand = {"do": "code", "wall_u": 0.256, "roof_u": 0.136, "window_u": 1.7, "shgc": 0.4}
    scenarios = [
        {"name": "no code"},
        {"name": "preset", "action": [{"do": "code", "preset": "IECC 2021"}]},
        {"name": "by hand", "action": [by_hand]},
    ]
    keys = {"scenario": scenarios, "horizons": [50], "warming": False}
    summary = urbancarbon.Workspace(study(building("house", 2), by_hand, **keys)).assess().summary
    plain, preset, typed = summary["total_kgco2e"]
    assert preset < plain and plain - preset == approx(plain - typed, rel=0.02)


def test_standard_90_1_leaves_a_house_alone_and_says_so():
    house, code = building("house", 2, **POOR), {"preset": "ASHRAE 90.1-2019"}
    assert built(house, code) == built(house, code, "a")
    assert "IECC 2021" in toy.findings_by_code(study(house, code))["outside_preset"].message


@pytest.mark.parametrize(
    ("edition", "wall_u", "roof_u", "window_u", "lighting_w_ft2", "boiler", "eer"),
    [
        (2004, 0.084, 0.063, 0.57, 1.0, 0.75, 10.1),
        (2019, 0.055, 0.032, 0.36, 0.64 * 0.76, 0.8, 14.6),  # with occupancy sensors
    ],
)
def test_an_edition_limits_the_envelope_the_lighting_and_the_plant(
    edition, wall_u, roof_u, window_u, lighting_w_ft2, boiler, eer
):
    # Tables 5.5-5, 9.5.1 and 6.8.1. The office's steel studs are clad in brick, which makes no mass wall.
    design = built(building("office", **POOR), {"preset": f"ASHRAE 90.1-{edition}"})
    assert values(design, "wall_u", "roof_u", "window_u") == approx(
        [wall_u * BTU, roof_u * BTU, window_u * BTU], rel=0.005
    )
    assert values(design, "lighting_w_m2", "heating_efficiency", "cooling_cop") == approx(
        [lighting_w_ft2 * FT2, boiler, eer * 3.3 / 13], rel=0.005
    )


def test_from_2016_to_2019_an_office_saves_about_what_doe_found():
    scenarios = [
        {"name": str(year), "action": [{"do": "code", "preset": f"ASHRAE 90.1-{year}"}]}
        for year in (2016, 2019)
    ]
    keys = {"scenario": scenarios, "horizons": [1], "warming": False}
    older, newer = (
        urbancarbon.Workspace(study(building("office", 3), {}, **keys)).assess().buildings["energy_kwh"]
    )
    # DOE found 4.7% of site energy, with fans and outdoor lighting too.
    assert 0.047 / 2 < 1 - newer / older < 0.047 * 1.5


@pytest.mark.parametrize("preset", ["ASHRAE 90.1-2004", "ASHRAE 90.1-2025", "IECC 2006", "IECC 2024"])
def test_a_code_never_relaxes_what_a_building_beats(preset):
    good = {"wall_u": 0.1, "roof_u": 0.08, "window_u": 0.8, "shgc": 0.2, "lighting_w_m2": 2, "cooling_cop": 6}
    office = building("office", **good, heating_fuel="gas", heating_efficiency=0.95)
    assert built(office, {"preset": preset}) == built(office, {"preset": preset}, "a")


def test_windows_renewed_to_a_u_value_let_in_no_more_sun():
    office = building("office", window_u=5, shgc=0.2)
    design = toy.states(toy.plan(study(office, {"window_u": 1.5}, stock="existing")))[-1].design
    assert values(design, "window_u", "shgc") == approx([1.5, 0.2])


def test_each_kind_of_plant_meets_the_limit_of_its_own_fuel():
    planned = toy.plan(study(building("apartments", 6), {"preset": "ASHRAE 90.1-2019"}, stock="existing"))
    before, after = (plant_of(toy.states(planned, name)[-1].design, "heating") for name in "ab")
    least = {"gas": 0.84, "propane": 0.84, "oil": 0.86}
    assert len(before) > 2
    assert [(kind.values["heating_fuel"], kind.values["heating_efficiency"]) for kind in after] == [
        (fuel := kind.values["heating_fuel"], max(kind.values["heating_efficiency"], least.get(fuel, 0)))
        for kind in before
    ]


def test_a_house_that_a_code_seals_gets_its_fresh_air():
    house = building("house", 2, year_built=1950)
    design = toy.states(toy.plan(study(house, {"infiltration_ach": 0.1}, stock="existing")))[-1].design
    assert design.parameters.infiltration_ach == approx(0.1)
    assert design.parameters.ventilation_l_s_m2 == approx((0.35 - 0.1) * 3 / 3.6, abs=0.005)


@pytest.mark.parametrize(("old", "new"), [("office", "apartments"), ("apartments", "office")])
def test_a_conversion_under_a_ban_has_no_gas(old, new):
    actions = [{"do": "code", "ban": ["gas"]}, {"do": "convert", "use": new, "year": 2033}]
    converted = toy.study(building(old), actions=actions, library="us", start_year=2027, horizons=[10])
    state = toy.states(toy.plan(converted))[-1]
    fuels = {
        kind.values[f"{service}_fuel"]
        for service in ("heating", "hot_water")
        for kind in plant_of(state.design, service)
    }
    assert state.use == new and "gas" not in fuels
    assert "actions_contradict" not in toy.findings_by_code(converted)


def test_the_editions_are_listed_and_named_in_the_error():
    shipped = urbancarbon.list()
    names = shipped.loc[shipped["kind"] == "code", "name"].tolist()
    assert {"ASHRAE 90.1-2004", "ASHRAE 90.1-2025", "IECC 2006", "IECC 2024", "Denmark BR18"} <= set(names)
    with pytest.raises(InputError) as error:
        toy.plan(study(building("office"), {"preset": "ASHRAE 90.1-2001"}))
    assert all(name in str(error.value) for name in names)
