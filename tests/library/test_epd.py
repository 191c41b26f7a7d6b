import json
import zipfile
from pathlib import Path

import lcax
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.library.epd.conversion import material_row
from urbancarbon.library.epd.declaration import Declaration
from urbancarbon.library.load import load_library

FACTORS = ["a1a3_kgco2e", "biogenic_kgco2", "c3_kgco2e", "c4_kgco2e"]
BRICK = load_library(["us"]).materials["brick"]


@pytest.fixture
def read(tmp_path):
    def read(file, like="brick", **options):
        return urbancarbon.import_epd(file, like, out=tmp_path / "materials.csv", **options).iloc[0]

    return read


@pytest.fixture
def samples(shared_data):
    return shared_data / "lca" / "epd-samples"


def test_a_curtain_by_the_m2_takes_its_weight_from_its_flow(read, samples):
    row = read(samples / "ilcd_epd_oekobaudat.zip", "steel sheet")
    assert row["name"].endswith("Fire curtain")
    assert row[[*FACTORS, "d_kgco2e"]].tolist() == approx(
        [x / 13.17 for x in (30.1, 0, 0.0548, 0.11, -20.59)]
    )


def test_a_board_without_a_weight_is_refused_until_one_is_given(read, samples):
    with pytest.raises(InputError, match=r"Plasterboard Knauf A-ZERO.*1 m2.*no mass.*--unit-kg"):
        read(samples / "ilcd_epd_environdec.zip", "gypsum board")
    row = read(samples / "ilcd_epd_environdec.zip", "gypsum board", unit_kg=10)
    assert row[FACTORS].tolist() == approx([0.279, 0, 0, 0.00497])


def test_timber_that_nets_its_uptake_in_has_it_taken_apart(read, samples):
    row, stored = read(samples / "ilcd_epd_soda4lca.json", "clt"), 219.94 * 44 / 12
    by_hand = [-647.42014 + stored, stored, 810.11624 - stored, 0]
    assert row[FACTORS].tolist() == approx([kg / 510.45 for kg in by_hand], rel=1e-4)
    theirs = json.loads(lcax.convert_ilcd((samples / "ilcd_epd_soda4lca.json").read_text("utf-8")).dumps())
    net_kgco2e_m3 = (row["a1a3_kgco2e"] - row["biogenic_kgco2"]) * row["density_kg_m3"]
    assert net_kgco2e_m3 == approx(theirs["impacts"]["gwp"]["a1a3"])


def test_a_process_without_its_flow_is_refused_until_its_mass_is_given(read, samples):
    """The example's numbers are random. Its default end of life is recycling."""
    with pytest.raises(InputError, match=r"'Wood panel' does not tell its declared unit"):
        read(samples / "ilcd_epd_v1.3_example.xml", "plywood")
    row = read(samples / "ilcd_epd_v1.3_example.xml", "plywood", unit_kg=100)
    assert row[FACTORS].tolist() == approx(
        [0.097125 + 0.406089, 0, 0.412493 + 0.229435, 0.323262 + 0.196822], rel=1e-4
    )


def test_an_unpacked_archive_reads_as_the_zip_does(read, samples, tmp_path):
    zipfile.ZipFile(samples / "ilcd_epd_oekobaudat.zip").extractall(tmp_path)
    assert read(next(tmp_path.glob("ILCD/processes/*.xml")), "steel sheet")["a1a3_kgco2e"] == approx(
        30.1 / 13.17
    )


def test_one_product_of_the_oekobaudat_export(read, shared_data):
    export = shared_data / "lca/oekobaudat/export_2020_II_generic.csv"
    row = read(export, "mineral wool", product="Mineral wool (facade insulation)")
    assert row[["density_kg_m3", *FACTORS]].tolist() == approx(
        [46.25, 1.52198, 0, 0.027453, 0.015210], rel=1e-4
    )
    for product, error in (
        (None, "EPDs, such as.*--product"),
        (
            "fa5119d5-b0b8-4774-9c23-928f6894bd50",
            "Electricity grid mix 2018.*'MJ', which is no unit of a material",
        ),
        ("Fibre cement facade panel", "Fibre cement facade panel.*no mass"),
    ):
        with pytest.raises(InputError, match=error):
            read(export, product=product)


def lcax_file(folder, **keys):
    epd = {"id": "1", "name": "Eco brick", "declaredUnit": "m3", "conversions": [{"to": "kg", "value": 1500}]}
    epd |= {"impacts": {"gwp": {"a1a3": 150, "c3": None, "c4": 15}}} | keys
    (folder / "brick.json").write_text(json.dumps({"assemblies": [{"products": [{"impactData": [epd]}]}]}))
    return folder / "brick.json"


def test_an_imported_product_serves_a_study(cli, tmp_path):
    code, printed = cli("import-epd", lcax_file(tmp_path), "--like", "brick")
    assert code == 0 and "0.1 kgCO2e/kg" in printed
    assert cli("import-epd", tmp_path / "brick.json", "--like", "brick", "--name", "brick")[0] == 0
    assert "already" in cli("import-epd", tmp_path / "brick.json", "--like", "brick")[1]
    materials = toy.plan(
        toy.study(library="us", embodied={"materials": tmp_path / "materials.csv"})
    ).library.materials
    for material in (materials["Eco brick"], materials["brick"]):
        assert (material.a1a3_kgco2e_kg, material.c4_kgco2e_kg, material.density_kg_m3) == (0.1, 0.01, 1500)
        assert (material.category, material.conductivity_w_mk) == ("masonry", 0.89)


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"conversions": None}, "no density"),
        ({"declaredUnit": "unknown"}, "no unit of a material"),
        ({"impacts": {"gwp": {"c3": 1}}}, "no global warming potential"),
        ({"impacts": {"gwp": {"a1a3": -700}}}, "negative A1-A3"),
        ({"impacts": {"gwp": {"a1a3": "much"}}}, "not a number"),
        ({"conversions": [{"to": "kg", "value": 1.5}]}, "lighter than foam"),
    ],
)
def test_a_refusal_names_the_epd_and_writes_nothing(read, tmp_path, keys, error):
    with pytest.raises(InputError, match=f"Eco brick.*{error}"):
        read(lcax_file(tmp_path, **keys))
    assert not (tmp_path / "materials.csv").exists()


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"PK\x03\x04 cut",
        b"<a>",
        b"{",
        b"[1]",
        b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
        b'{"processInformation": 1}',
    ],
)
def test_a_damaged_file_is_named(read, tmp_path, content):
    (tmp_path / "product.zip").write_bytes(content)
    with pytest.raises(InputError, match=r"product\.zip"):
        read(tmp_path / "product.zip")


@given(st.floats(0.01, 1000), st.floats(20, 8000), st.floats(0.001, 0.5), st.floats(0.01, 3))
def test_one_product_has_one_factor_in_whichever_unit_it_is_declared(amount, density, thickness_m, kgco2e_kg):
    for unit, unit_kg in {"kg": 1, "t": 1000, "m³": density, "qm": density * thickness_m}.items():
        declaration = Declaration(
            "x", unit=unit, amount=amount, density_kg_m3=density, thickness_m=thickness_m
        )
        for module in ("A1", "A2", "A3"):
            declaration.add("total", module, kgco2e_kg * unit_kg * amount / 3)
        row = material_row(declaration, BRICK, "", unit_kg=None)
        assert (row["a1a3_kgco2e"], row["density_kg_m3"]) == approx((kgco2e_kg, density))


@pytest.mark.parametrize("library", ["us", toy.LIBRARY])
def test_an_exported_building_has_the_same_total_in_lcax_itself(run, cli, library):
    actions = [{"do": "pv"}, {"do": "retrofit", "wall_u": 0.2, "year": 2025}]
    results = run(toy.study(library=library, stock="new", actions=actions, carbon={"water": True}))
    assert cli("export-lcax", results.folder, "--building", "a", "--scenario", "b", "--horizon", 10)[0] == 0
    project = lcax.Project.loads(json.dumps(json.loads(Path("a.lcax.json").read_bytes()) | {"results": None}))
    theirs = lcax.get_impact_total(
        lcax.calculate_project(project).results, lcax.ImpactCategoryKey.GWP, [lcax.LifeCycleModule.D]
    )
    ours = results.summary.query("scenario == 'b' and horizon_years == 10").fillna({"end_of_life_kgco2e": 0})
    assert theirs == approx(ours["total_kgco2e"].item() + ours["end_of_life_kgco2e"].item())
    assert "there already" in cli("export-lcax", results.folder, "--building", "a")[1]
