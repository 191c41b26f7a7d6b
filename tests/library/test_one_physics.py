"""Every library gets the same physics and today's data, whatever it leaves out or names."""

import shutil
import tomllib

import pytest
from pytest import approx

from tests import toy
from urbancarbon import InputError
from urbancarbon.library.fitted_base import write_base
from urbancarbon.library.load import load_library
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.parameters import HABITS_AT_HOME

MODEL = ("thermostat", "terrain", "floats", "fan_heat_share", "heat_pump_capacity", "sizing_hours")
FABRIC_HABITS = ("in_use_factor", "performance_gap")
HOUSE = '[archetypes."house pre-1980"]\nextends = "house pre-1980"\n'


def mine(folder, header='extends = "us"', **files):
    folder.mkdir(exist_ok=True)
    (folder / "library.toml").write_text(f"format = 1\n{header}\n")
    for name, text in files.items():
        (folder / f"{name}.toml").write_text(text)
    return folder


def bare_toy(folder, *without, more=""):
    """The toy library as a user would write it, with none of the keys that have a default."""
    shutil.copytree(toy.LIBRARY, folder, dirs_exist_ok=True)
    (folder / "prices.toml").unlink()
    lines = (toy.LIBRARY / "archetypes.toml").read_text().splitlines()
    kept = [line for line in lines if line.split(" ")[0] not in (*MODEL, *FABRIC_HABITS, *without)]
    header = 'default_use = "house"\ninsulation = "foam"\ncarbon.electricity.kgco2e_kwh = 0.5'
    return mine(folder, header, archetypes="\n".join([*kept, more]))


def building(library, house=None, **keys):
    return toy.plan(toy.study(house or toy.house(year_built=1955), library=library, **keys)).stock[0]


def values(found, names):
    return [found.design.parameter(name) for name in names]


@pytest.mark.parametrize(
    "header",
    [
        'extends = "us"',
        'extends = "us"\nedition = 1\nlocal_prices = false',
        'extends = "edition-1/us"\nedition = 2',
        'extends = "us"\n[retrofit]\nwindows_bring_shgc = false',
    ],
)
def test_a_library_that_extends_us_gives_the_buildings_and_the_works_of_us(tmp_path, header):
    actions = [{"do": "retrofit", "year": 2025, "wall_u": 0.25, "roof_u": 0.18, "window_u": 1}]
    own, shipped = (
        toy.states(toy.plan(toy.study(toy.house(year_built=1955), library=library, actions=actions)))
        for library in (mine(tmp_path, header), "us")
    )
    assert [state.design for state in own] == [state.design for state in shipped]
    assert len(own) == 2


@pytest.mark.parametrize(("name", "today"), [("edition-1/us", "us"), ("edition-1/europe", "europe")])
def test_a_study_that_names_an_edition_gets_todays_library_and_is_told(name, today):
    assert building(name).design == building(today).design
    assert today in toy.findings_by_code(toy.study(library=name))["library_edition"].message


def test_a_key_that_changes_nothing_is_named(tmp_path):
    library = mine(tmp_path, 'extends = "us"\nedition = 1')
    assert "edition" in toy.findings_by_code(toy.study(library=library))["library_key_unused"].message
    assert "library_key_unused" not in toy.findings_by_code(toy.study(library="europe/DE"))


@pytest.mark.parametrize("library", ["kuwait", None])
def test_choices_of_model_are_those_of_the_shipped_stock(tmp_path, library):
    house = toy.house(year_built=2012)
    found, usual = building(library or bare_toy(tmp_path), house), building("us", house)
    assert values(found, (*MODEL, *FABRIC_HABITS)) == values(usual, (*MODEL, *FABRIC_HABITS))
    assert found.spreads_renewals
    assert values(found, HABITS_AT_HOME) == [0, 0, 0, 0]


def test_a_tower_stands_in_a_citys_wind_and_an_uncooled_home_opens_its_windows(tmp_path):
    library = bare_toy(tmp_path, "use", more='use = "apartments"\ncooled_share = 0')
    mine(library, 'insulation = "foam"\ncarbon.electricity.kgco2e_kwh = 0.5')
    low, tall = (building(library, toy.house(use="apartments", storeys=storeys)) for storeys in (2, 12))
    assert (low.design.parameters.terrain, tall.design.parameters.terrain) == ("suburbs", "city")
    assert low.design.parameters.open_windows_ach == 2


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"archetypes": HOUSE + "wall_u = 0.5"}, [0.8, 4]),
        ({"archetypes": HOUSE + "heating_setpoint_c = 18"}, [0, 0]),
        ({"archetypes": HOUSE + "zones.5A.heating_setpoint_c = 18"}, [0, 0]),
        ({"archetypes": HOUSE + "heating_setpoint_c = 18\nunheated_share = 0.3"}, [0.3, 0]),
        ({"schedules": (toy.LIBRARY / "schedules.toml").read_text().replace("always", "dwelling")}, [0, 0]),
    ],
)
def test_own_set_points_and_schedules_get_no_habits_of_heating_on_top(tmp_path, files, expected):
    found = building(mine(tmp_path, **files))
    assert values(found, ("unheated_share", "leaky_setback_k", "in_use_factor")) == [*expected, 0.35]


@pytest.mark.parametrize(("place", "shipped"), [("US-IL", "us"), ("CH", "europe/DE"), ("KW", "world/gulf")])
def test_an_archetype_with_no_set_points_or_schedules_is_used_as_homes_of_its_place_are(
    tmp_path, place, shipped
):
    library = bare_toy(tmp_path, "schedules", "heating_setpoint_c", "cooling_setpoint_c")
    own, local = (building(each, place=place, start_year=2027) for each in (library, shipped))
    names = ("heating_setpoint_c", "cooling_setpoint_c", "heating_setback_k", *HABITS_AT_HOME)
    assert values(own, names) == approx(values(local, names))
    assert own.design.schedules == local.design.schedules
    assert own.design.parameters.unheated_share > 0


def test_a_use_that_the_place_lacks_must_give_its_set_points(tmp_path):
    library = bare_toy(tmp_path, "use", "heating_setpoint_c", more='use = "stable"')
    with pytest.raises(InputError, match=r"'stable'.*Give its schedules, heating_setpoint_c"):
        building(mine(library, "carbon.electricity.kgco2e_kwh = 0.5"))


def test_a_library_with_its_own_modes_of_freight_can_carry_what_works_take(tmp_path):
    library = bare_toy(tmp_path)
    shutil.copy(toy.LIBRARY / "whole_life" / "library.toml", library)
    actions = [{"do": "retrofit", "year": 2025, "wall_u": 0.2, "insulation": "foam"}]
    lines = toy.embodied(toy.study(library=library, actions=actions, carbon={"electricity": 0.5}))
    assert lines.query("item == 'adhesive and render' and stage == 'transport'")["kgco2e"].sum() > 0
    assert load_library([library]).materials["steel"].a1a3_kgco2e_kg == 2


def physics(library):
    return toy.job(toy.study(toy.house(year_built=1955), library=library)).physics


def calibration_of(library, folder):
    """A calibration that moves nothing, with the base of `library` as it is in Chicago."""
    mine(folder, f'calibrated = true\ninherit_archetypes = false\nextends = "{library}"')
    (folder / "calibration.toml").write_text("format = 2\n[steps]\n")
    write_base(vars(toy.plan(toy.study(library=library)).library), folder)
    return folder


@pytest.mark.parametrize("name", ["us", "europe/GB", "kuwait", None])
def test_a_calibrations_base_gives_the_buildings_that_were_fitted(tmp_path, name):
    """The library of the user's leaves its schedules and set points to the place."""
    library = name or bare_toy(tmp_path / "own", "schedules", "heating_setpoint_c")
    stored = calibration_of(name or library.as_posix(), tmp_path / "fit")
    assert physics(stored) == physics(library)
    assert building(stored).design.parameters == building(library).design.parameters


def test_a_calibrations_base_outlasts_a_change_to_the_library(tmp_path):
    library = bare_toy(tmp_path / "own")
    stored, before = calibration_of(library.as_posix(), tmp_path / "fit"), physics(library)
    bare_toy(library, "infiltration_ach", more="infiltration_ach = 3")
    assert physics(stored) == before != physics(library)


def test_the_kuwait_example_states_de_wolfs_assumptions():
    path = shipped_folder("scenarios") / "kuwait.toml"
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    stated = {key: keys[key] for key in ("library", "stock", "warming", "habits", "carbon")}
    plan = toy.plan(toy.study(toy.house(archetype="1983 code"), place="KW", **stated))
    assert values(plan.stock[0], (*FABRIC_HABITS, *HABITS_AT_HOME)) == [0] * 6
    assert len(plan.checked.climates.weathers) == 1
    lines = toy.accounts(plan, "a")["a"].table("ledger").query("module == 'B6'")
    counted = lines[lines["kgco2e"] > 0]
    assert counted["year"].nunique() == 50
    assert counted["kgco2e_per_unit"].to_numpy() == approx(0.672)
