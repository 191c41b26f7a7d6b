import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from shapely import box

import urbancarbon
from tests import toy

ACTION = '[[scenario]]\nname = "a"\n[[scenario.action]]\n'


def test_run_prints_the_comparison_and_writes_the_report(cli, tmp_path):
    text = f'name = "My [/b] site"\n{ACTION}do = "pv"\nyear = 2400\n[[scenario]]\nname = "[/red]"\n'
    code, printed = cli("run", toy.study_file(tmp_path, text))
    assert code == 0
    for expected in ("My [/b] site", "[/red]", "tCO2e", "rests on a guess", "after the study's last year"):
        assert expected in printed
    assert (tmp_path / "results" / "my-b-site" / "report.html").stat().st_size > 100_000


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("horizon = [5]", "unknown key 'horizon'. Did you mean 'horizons'?"),
        ("horizons = [5000]", "less than or equal to 200"),
        ("format = 2", "Upgrade"),
        ("name = oops", "not valid TOML"),
        ('context = "gone.geojson"', "gone.geojson does not exist"),
        ('context = "https://example.org/a.geojson"', "nothing is fetched"),
        ("[carbon]\nelectricity = 400", "Divide grams by 1000"),
        ('[columns]\nheight = "heigth_m"', "Did you mean 'height_m'?"),
        ('[columns]\narchetype = "use"', "unknown archetype 'house'"),
        ('[columns]\nwindow_ratio = "storeys"', "building a, from its columns: window_ratio"),
        (f'{ACTION}do = "retrofitt"', "Did you mean 'retrofit'?"),
        (
            f'{ACTION}do = "retrofit"\nwal_u = 0.2',
            "scenario 1 > action 1: unknown key 'wal_u'. Did you mean 'wall_u'?",
        ),
        (
            f'{ACTION}do = "substitute"\nfrom = "brik"\nto = "earth"',
            "unknown material 'brik'. Did you mean 'brick'?",
        ),
        (
            f'{ACTION}do = "substitute"\nfrom = "brick"\nto = "earth"\nthickness_m = 2',
            "earth, 2.00 m, is too thick",
        ),
        (f'{ACTION}do = "pv"\nwhere = {{ use = "ofice" }}', "Did you mean 'office'?"),
        (f'{ACTION}do = "pv"\nwhere = {{ yearbuilt = 1 }}', "Did you mean 'year_built'?"),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_exits_2_with_one_message_and_writes_nothing(cli, tmp_path, command, text, expected):
    code, printed = cli(command, toy.study_file(tmp_path, text))
    assert code == 2
    assert len(printed.splitlines()) == 1
    assert expected in printed
    assert sorted(path.name for path in tmp_path.iterdir()) == ["site.geojson", "study.toml"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["kuwiat"], "Did you mean 'kuwait'?"),
        (["gone.toml"], "gone.toml"),
        (["site.geojson", "--library", "us"], "--weather chicago"),
        (["site.geojson", "--weather", "chicago", "--library", "eurpe"], "Did you mean 'europe'?"),
        (["study.toml", "--weather", "chicgo"], "Did you mean 'chicago'?"),
        (["study.toml", "--weather", "broken.epw"], "broken.epw"),
        (["study.toml", "--workers", "0"], "Give 1 or more"),
        (["no_crs.shp", "--weather", "chicago", "--library", "us"], "[site] crs"),
    ],
)
def test_bad_options_leave_earlier_results_alone(cli, tmp_path, arguments, expected):
    earlier = urbancarbon.check(toy.study_file(tmp_path), out="out").manifest
    Path("broken.epw").write_text("LOCATION,x")
    toy.footprints().to_crs(32616).to_file("no_crs.shp")
    Path("no_crs.prj").unlink()
    code, printed = cli("run", *arguments, "--out", "out")
    assert (code, len(printed.splitlines())) == (2, 1)
    assert expected in printed
    assert urbancarbon.load("out").manifest == earlier


def test_check_needs_no_weather_or_library(cli, tmp_path):
    toy.study_file(tmp_path, houses=[toy.house(), toy.house("b", box(10, 0, 20, 8), year_built=None)])
    code, printed = cli("check", "site.geojson", "--out", "out")
    assert code == 0
    assert 'height = "height_m"' in printed
    assert "year 50%" in printed
    assert urbancarbon.load("out").site["party_wall_area_m2"].tolist() == pytest.approx([48, 48], rel=1e-4)
    assert Path("out/figures/findings_map.png").is_file()


def test_init_writes_a_study_that_runs_and_never_overwrites_it(cli, run, tmp_path):
    toy.study_file(tmp_path)
    assert cli("init", "site.geojson", "--out", "studies/mine.toml")[0] == 0
    text = Path("studies/mine.toml").read_text(encoding="utf-8")
    assert [tomllib.loads(text)[key] for key in ("footprints", "weather")] == ["../site.geojson", "chicago"]
    assert run("studies/mine.toml").summary["scenario"].nunique() == 2
    assert cli("init", "site.geojson", "--out", "studies/mine.toml")[0] == 2
    # As Notepad saves it
    Path("studies/mine.toml").write_text(text, encoding="utf-16", newline="\r\n")
    assert run("studies/mine.toml").manifest["engine_runs"] == 0


def test_init_far_from_any_station_says_where_to_get_weather(cli):
    toy.footprints().set_crs("+proj=tmerc +lat_0=60 +lon_0=25", allow_override=True).to_file("far.gpkg")
    code, printed = cli("init", "far.gpkg")
    assert code == 2
    assert "climate.onebuilding.org" in printed
    assert not Path("far.toml").exists()


def test_list_shows_what_is_shipped(cli):
    code, printed = cli("list")
    assert code == 0
    assert all(name in printed for name in ("kuwait", "us", "phoenix"))
    assert urbancarbon.list()["kind"].value_counts()["weather"] == 16


def test_the_kuwait_example_is_sound(cli):
    assert cli("check", "kuwait", "--out", "out")[0] == 0
    results = urbancarbon.load("out")
    assert list(results.site["status"]) == ["modelled"] * 194
    assert set(results.findings.query("severity != 'info'")["code"]) == {"weather_far"}


def test_an_edited_copy_of_a_library_is_used(run, tmp_path):
    shutil.copytree(toy.LIBRARY, tmp_path / "mine")
    materials = tmp_path / "mine" / "materials.csv"
    text = materials.read_text().replace("750,1.5", "750,2.5").replace(",", ";").replace(".", ",")
    materials.write_text(text, encoding="utf-8-sig")
    lines = toy.embodied(toy.study(library=tmp_path / "mine"), "a")
    assert set(lines.query("item == 'glass'")["kgco2e_per_unit"]) == {2.5}


def test_help_loads_no_heavy_library_and_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(Path(urbancarbon.__file__).parents[1])!r})\n"
        "import urbancarbon.cli\n"
        "assert not {'pandas', 'numpy', 'shapely', 'matplotlib'} & set(sys.modules)\n"
        f"results = urbancarbon.run({str(toy.study_file(tmp_path))!r}, quiet=True)\n"
        "print(results.summary['buildings_counted'][0])"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1\n", "")


def test_every_public_name_is_there():
    assert all(callable(getattr(urbancarbon, name)) for name in urbancarbon.__all__)


def test_tables_typed_in_other_ways_still_join(tmp_path):
    wkt = "POLYGON\u00a0((8 47, 8.001 47, 8.001 47.001, 8 47))"
    (tmp_path / "site.csv").write_text(f'id,wkt\nCaf\u00e9,"{wkt}"\n', encoding="utf-8")
    (tmp_path / "more.csv").write_text("id,height\nCafe\u0301,\uff17.\uff15\n", encoding="utf-8")
    study = {"footprints": tmp_path / "site.csv", "site": {"attributes": tmp_path / "more.csv"}}
    site = urbancarbon.check(study, out=tmp_path / "out").site
    assert site.loc[0, ["status", "height_m"]].tolist() == ["modelled", 7.5]
