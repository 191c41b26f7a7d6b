import pytest
from pytest import approx

from benchmarks.materials import structures
from tests import toy
from urbancarbon import InputError
from urbancarbon.assessment.notes.materials import material_notes
from urbancarbon.library.factor_sets import factor_set
from urbancarbon.library.load import load_library
from urbancarbon.study.embodied import FACTOR_SETS, Embodied


def materials(**keys):
    return toy.plan(toy.study(**{"library": "us"} | keys)).library.materials


@pytest.mark.parametrize(
    ("place", "kgco2e_kg"),
    [("US-IL", 0.854), ("CA", 0.854), ("DE", 0.61), ("FI", 0.56), ("CH", 0.773), ("IN", 2.6)],
)
def test_the_place_chooses_the_factor_of_rebar(place, kgco2e_kg):
    assert materials(place=place)["rebar"].a1a3_kgco2e_kg == approx(kgco2e_kg)
    assert "factors_elsewhere" not in toy.findings_by_code(toy.study(library="us", place=place))


@pytest.mark.parametrize(("place", "name"), [("FR", "germany"), ("BR", "north-america"), ("NP", "india")])
def test_another_place_borrows_a_set_and_is_told(place, name):
    assert (
        f"'{name}'" in toy.findings_by_code(toy.study(library="us", place=place))["factors_elsewhere"].message
    )


def test_a_named_set_wins_and_an_unknown_one_is_an_error():
    assert materials(embodied={"factors": "The Nordics"})["concrete"].a1a3_kgco2e_kg == 0.12
    with pytest.raises(InputError, match=r"factors.*germany"):
        materials(embodied={"factors": "german"})


@pytest.mark.parametrize("name", FACTOR_SETS)
def test_no_set_nets_biogenic_carbon_in(name):
    assert factor_set(name).keys() <= load_library(["us"]).materials.keys()
    for material in materials(embodied={"factors": name}).values():
        assert 0 < material.a1a3_low_kgco2e_kg <= material.a1a3_kgco2e_kg <= material.a1a3_high_kgco2e_kg
        assert material.category != "timber" or 1.3 < material.biogenic_kgco2_kg < 1.84


def test_indias_timber_has_its_uptake_taken_apart():
    softwood = materials(place="IN")["softwood"]
    assert softwood.a1a3_kgco2e_kg - softwood.biogenic_kgco2_kg == approx(-0.43)


def test_what_a_set_lacks_is_borrowed_and_named():
    planned = toy.plan(toy.study(library="us", place="IN"))
    assert planned.library.materials["osb"].source.startswith("Not in the set 'india'")
    note = next(material_notes([planned.stock[0].design], planned.library, Embodied()))
    assert "osb" in note and "rebar" not in note and "clt" not in note


def test_a_users_materials_keep_their_factors(tmp_path):
    (tmp_path / "library.toml").write_text("format = 1")
    (tmp_path / "materials.csv").write_text(
        "name,category,unit,density_kg_m3,conductivity_w_mk,specific_heat_j_kgk,life_years,a1a3_kgco2e\n"
        "rebar,metal,kg,7850,45,500,100,1.5\n"
    )
    mixed = materials(library=[tmp_path, "us"])
    assert (mixed["rebar"].a1a3_kgco2e_kg, mixed["concrete"].a1a3_kgco2e_kg) == (1.5, 0.159)


def test_four_in_five_of_the_clfs_groups_are_near_in_mass(shared_data):
    near = structures.clf_groups().query("not fitted")["near"]
    assert len(near) >= 10 and near.mean() >= 0.8


def test_houses_weigh_what_real_ones_do(shared_data):
    assert structures.houses()["inside"].all()


def test_offices_and_apartments_lie_in_the_clfs_quartiles(shared_data):
    for row in structures.whole_buildings().itertuples():
        assert row.clf_quartiles[0] < row.clf_scope_kgco2e_m2 < row.clf_quartiles[2]
        assert row.structure_kgco2e_m2 == approx(row.their_masses_kgco2e_m2, rel=0.25)
