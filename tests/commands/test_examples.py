"""The planner's examples run from any folder, and their pages say what their studies ask."""

from pathlib import Path

import geopandas as gpd
import pytest

import urbancarbon
from tests import toy


def on_one_house(name, folder):
    """A copy of an example with one house of its street, since each point of a sweep runs every house."""
    study = Path(urbancarbon.list().set_index("name").at[name, "path"])
    street = "../gis_inputs/street.geojson"
    gpd.read_file(study.parent / street).query("id == 'house 1'").to_file(folder / "house.gpkg")
    text = study.read_text(encoding="utf-8").replace(street, "house.gpkg")
    (folder / study.name).write_text(text, encoding="utf-8")
    return folder / study.name


@pytest.mark.parametrize(
    ("name", "phrases", "figure"),
    [
        (
            "retrofit-or-rebuild",
            ["The futures compared", "a dwelling-year", "The budget of 8,000"],
            "futures",
        ),
        ("building-code", ["a tonne, to society", "SHIPPED EXAMPLES", "upfront carbon cap"], "abatement"),
        ("more-homes", ["a dwelling-year", "Who pays"], "end_uses"),
        ("performance-standard", ["The performance standard", "The targets"], "yearly"),
        ("gas-ban", ["Of that, grants", "yearly energy bills"], "yearly"),
        ("insulation-sweep", ["The lowest point of each sweep"], "sweep_1"),
    ],
)
def test_an_example(cli, tmp_path, name, phrases, figure):
    study = on_one_house(name, tmp_path) if name == "insulation-sweep" else name
    code, printed = cli("run", study, "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert code == 0
    assert all(phrase in printed and phrase in page for phrase in phrases)
    assert (tmp_path / "out" / "figures" / f"{figure}.png").is_file()
    results = urbancarbon.load(tmp_path / "out")
    assert results.summary.query("horizon_years == horizon_years.max()")["change_kgco2e"].min() < 0
    assert not {"action_without_effect", "actions_contradict", "engine_severe"} & set(
        results.findings["code"]
    )


def test_the_report_of_a_site_that_is_cleared(tmp_path):
    study = toy.study(actions=[{"do": "demolish"}], money={}, library=toy.WHOLE_LIFE, horizons=[1])
    results = urbancarbon.run(study, out=tmp_path / "out", quiet=True)
    assert results.summary["floor_area_m2"].tolist() == [pytest.approx(160, rel=1e-5), 0]
    assert ">nan<" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
