import pytest
from pytest import approx

from tests import surveyed, toy
from urbancarbon import InputError
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.library.load import load_library

HEADER = "aspect,forms,from,to,shares\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (HEADER + "wall,,,,poor = 0.5; good = 0.2", "row 2: its shares add up to 0.7"),
        (HEADER + "wall,,,,pore = 1", "row 2: survey.toml has no wall called 'pore'.*'poor'"),
        (HEADER + "wall,,,,poor 1", "row 2: 'poor 1' is no share"),
        (HEADER + "wall,,,,poor = 50; good = 50", "'poor = 50' is no share"),
        (HEADER + "walls,,,,poor = 1", "'walls' is not known. Did you mean 'wall'"),
        (HEADER + "wall,semi,,,poor = 1", "'semi' is not known"),
        (HEADER + "wall,,2000,1990,poor = 1", "`from` is after `to`"),
        ("aspect,form,shares\nwall,row,poor = 1", "the column 'form' would not be read"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"survey.csv.*{message}"):
        load_library([surveyed.library(tmp_path, rows=rows)])


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ('[roof.odd]\nfuel = "gas"', "roof > odd: this takes only"),
        ('[heating.odd]\nfuel = "gas"', "a fuel needs an efficiency"),
        ('[roof.odd]\nconstruction = "thatch"', "unknown construction 'thatch'"),
        ("[rof.odd]\nu = 1", "unknown key 'rof'"),
    ],
)
def test_a_bad_kind_is_refused(tmp_path, kind, message):
    with pytest.raises(InputError, match=f"survey.toml.*{message}"):
        load_library([surveyed.library(tmp_path, kinds=surveyed.KINDS + kind)])


def design(library, **keys):
    return toy.plan(toy.study(toy.house(year_built=1930), library=library, **keys)).stock[0].design


def mine(folder, header, archetypes=""):
    (folder / "library.toml").write_text(f"format = 1\n{header}")
    (folder / "archetypes.toml").write_text(archetypes)
    return folder


OVERRIDE = '[archetypes."house pre-1980"]\nextends = "house pre-1980"\nwall_u = 0.3\n'


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_library_keeps_what_it_sets_and_has_the_survey_for_the_rest(tmp_path, is_listed):
    new = design(
        [mine(tmp_path, "", OVERRIDE), "us"] if is_listed else mine(tmp_path, 'extends = "us"', OVERRIDE)
    )
    assert new.u_value("wall") == approx(0.3)
    assert {"roof", "window", "heating"} <= new.mixes.keys() - {"wall"} == new.mixes.keys()


def test_a_folder_of_materials_leaves_a_listed_library_as_it_is_today(tmp_path):
    assert design([mine(tmp_path, ""), "us"]).mixes


def test_the_states_row_comes_before_that_for_anywhere(tmp_path):
    assert fuel_shares(design(surveyed.library(tmp_path), place="US-VT", carbon={"oil": 0.3}), "heating") == {
        "oil": 1
    }


def test_vermont_burns_oil_and_florida_is_electric():
    """Well-known facts of the American Community Survey."""
    vermont, florida, illinois = (
        fuel_shares(design("us", place=f"US-{state}"), "heating") for state in ("VT", "FL", "IL")
    )
    assert max(vermont, key=vermont.get) == "oil"
    assert florida["electricity"] > 0.8 < illinois["gas"]
