"""No command loses a file of the user's, an input, another study's results or a calibration."""

import getpass
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import urbancarbon
from tests import toy
from tests.results.test_folder import contents
from urbancarbon import InputError

RELEASED = Path(__file__).parents[1] / "released"
OPTION = 'money = {}\noption = [{ name = "Seal", action = [{ do = "retrofit", wall_u = 0.2 }] }]\n'


def test_a_check_never_replaces_its_own_input(cli, tmp_path):
    toy.study_file(tmp_path)
    assert cli("check", "site.geojson", "--out", "site")[0] == 0
    with Path("site/site.gpkg").open("ab") as file:
        file.write(bytes(4096))
    Path("link.gpkg").symlink_to("site/site.gpkg")
    before = contents(tmp_path)
    for arguments in (["site/site.gpkg"], ["link.gpkg"], ["site.geojson", "--context", "site/site.gpkg"]):
        code, printed = cli("check", *arguments, "--out", "site")
        assert code == 2 and "is an input of this command" in printed
    assert contents(tmp_path) == before


def test_an_input_that_the_user_put_among_the_results_keeps_its_name(cli, tmp_path):
    toy.study_file(tmp_path)
    cli("check", "study.toml", "--out", "site")
    Path("site/meters.csv").write_text("building_id,year,gas_kwh\na,2019,20000\n")
    before = contents(tmp_path)
    code, printed = cli("check", "study.toml", "--metered", "site/meters.csv", "--out", "site")
    assert code == 2 and "meters.csv is an input" in printed
    assert contents(tmp_path) == before


def test_a_take_off_never_replaces_its_own_schedule(tmp_path):
    folder = shutil.copytree(RELEASED / "every-kind" / "frame", tmp_path / "frame")
    shutil.copy(RELEASED / "every-kind" / "frame.csv", folder / "quantities.csv")
    before = contents(folder)
    with pytest.raises(InputError, match="is an input"):
        urbancarbon.takeoff(folder / "quantities.csv", out=folder)
    assert contents(folder) == before


def test_edited_files_are_kept_and_the_user_is_told_where(cli, tmp_path):
    toy.study_file(tmp_path, "horizons = [5]\nuncertainty.draws = 0")
    out = tmp_path / "results" / "study"
    assert cli("run", "study.toml")[0] == 0
    for name in ("summary.csv", "results.xlsx"):
        (out / name).write_bytes(b"\xef\xbb\xbf" + (out / name).read_bytes())
    edited = contents(out)
    (out / "report.html").write_text("mine")
    printed = cli("report", out)[1]
    assert f"Your report.html is kept as {out / 'report-yours.html'}" in printed
    assert "You have changed summary.csv" in printed
    code, printed = cli("run", "study.toml", "--no-report")
    assert code == 0 and f"Your summary.csv is kept as {out / 'summary-yours.csv'}" in printed
    now = contents(out)
    assert {name: now[name] for name in now.keys() - set(urbancarbon.load(out).manifest["files"])} == {
        "summary-yours.csv": edited["summary.csv"],
        "results-yours.xlsx": edited["results.xlsx"],
        "report-yours.html": b"mine",
    }
    (out / "summary.csv").write_text("again")
    cli("run", "study.toml", "--no-report")
    assert (out / "summary-yours-2.csv").read_text() == "again"
    assert (out / "summary-yours.csv").read_bytes() == edited["summary.csv"]


def test_an_edited_plan_is_kept_and_a_plan_is_never_its_own_input(cli, tmp_path):
    toy.study_file(tmp_path, OPTION + "optimise.draws = 0")
    command = ("optimise", "study.toml", "--out", "plan", "--no-report")
    assert cli(*command)[0] == 0
    edited = Path("plan/plan.toml").read_text() + "# agreed on Monday\n"
    Path("plan/plan.toml").write_text(edited)
    code, printed = cli("optimise", "plan/plan.toml", "--out", "plan")
    assert code == 2 and "is an input" in printed
    assert "plan-yours.toml" in cli(*command)[1]
    assert Path("plan/plan-yours.toml").read_text() == edited


def test_results_without_hashes_are_kept_whole_once(run, tmp_path):
    home = shutil.copytree(RELEASED / "format-1", tmp_path / "home")
    stored = contents(home / "results")
    for _ in range(2):
        run(toy.study(name=urbancarbon.load(home / "results").name) | {"horizons": [1]}, out=home / "results")
    assert contents(home / "results" / "earlier") == stored
    assert [path.name for path in (home / "results").iterdir() if path.is_dir()] == ["earlier"]


def test_a_copy_of_a_study_leaves_the_first_ones_results_alone(cli, tmp_path):
    text = toy.study_file(tmp_path, 'name = "Ward"\n').read_text()

    def horizons(study, years, folder, *options):
        Path(study).write_text(f"{text}horizons = [{years}]")
        code, printed = cli("run", study, "--no-report", *options)
        return code, list(urbancarbon.load(folder).summary["horizon_years"]), printed

    assert horizons("study.toml", 1, "results/ward")[:2] == (0, [1])
    first = contents(tmp_path / "results" / "ward")
    code, years, printed = horizons("copy.toml", 2, "results/ward-2")
    assert (code, years) == (0, [2]) and "another study of the same name" in printed
    assert horizons("copy.toml", 3, "results/ward-2")[:2] == (0, [3])
    code, _, printed = horizons("copy.toml", 3, "results/ward", "--out", "results/ward")
    assert code == 2 and "results of another study" in printed
    assert contents(tmp_path / "results" / "ward") == first
    Path("study.toml").unlink()  # as when it is renamed
    assert horizons("renamed.toml", 4, "results/ward")[:2] == (0, [4])
    assert sorted(path.name for path in Path("results").iterdir()) == ["ward", "ward-2"]


def test_a_copied_folder_keeps_its_own_results_and_not_the_originals(run, tmp_path):
    (tmp_path / "first").mkdir()
    run(toy.study_file(tmp_path / "first"), out=tmp_path / "first" / "out")
    copy = shutil.copytree(tmp_path / "first", tmp_path / "second")
    assert run(copy / "study.toml", out=copy / "out").folder == copy / "out"
    with pytest.raises(InputError, match="another study"):
        run(copy / "study.toml", out=tmp_path / "first" / "out")


@pytest.mark.parametrize("command", ["run", "report"])
def test_links_are_not_followed(command, cli, tmp_path):
    toy.study_file(tmp_path, "horizons = [1]\nuncertainty.draws = 0")
    cli("check", "study.toml", "--out", "out")
    mine = Path(shutil.move("out/figures", "mine"))
    if command == "report":
        cli("run", "study.toml", "--out", "out", "--no-report")
    for name in ("cumulative.png", "holiday.png", "table.csv"):
        (mine / name).write_text("mine")
    Path("out/figures").symlink_to(mine.resolve())
    Path("out/report.html").symlink_to(mine.resolve() / "table.csv")
    Path("out/brief.pdf").symlink_to(mine.resolve() / "absent.pdf")
    before = contents(mine)
    code, printed = cli(*(("run", "study.toml", "--out", "out") if command == "run" else ("report", "out")))
    assert code == 0 and "Your figures is kept as" in printed
    assert contents(mine) == before
    assert Path("out/figures-yours").resolve() == mine.resolve()
    assert Path("out/figures/cumulative.png").read_bytes().startswith(b"\x89PNG")


def test_the_later_of_two_commands_on_one_folder_is_refused(run, tmp_path):
    study, out, others = toy.study_file(tmp_path, OPTION), tmp_path / "out", []

    def meanwhile(model):
        command = [sys.executable, "-m", "urbancarbon", "optimise", study, "--out", out]
        others.append(subprocess.run(command, capture_output=True, text=True, cwd=toy.LIBRARY.parents[1]))

    assert run(study, out=out, measure=meanwhile).manifest["kind"] == "run"
    assert others[0].returncode == 2 and "Another command is writing" in others[0].stderr
    assert not list(tmp_path.glob(".*"))


def test_a_calibration_stays_until_the_user_takes_the_new_one(run, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("urbancarbon.reporting.pages.simple.draw_figures", lambda *arguments: {})
    houses = [toy.house(name, toy.box(30 * at, 0, 30 * at + 10, 8)) for at, name in enumerate("abc")]
    options = 'calibration = { metered = "meters.csv", parameters = ["equipment_w_m2"], folds = 2 }'
    study, folders = toy.study_file(tmp_path, options, houses), []
    for gas_kwh in (20_000, 30_000, 30_000):
        meters = {"building_id": [*"abc"], "year": 2019, "gas_kwh": [gas_kwh, 21_000, 25_000]}
        pd.DataFrame(meters).to_csv(tmp_path / "meters.csv", index=False)
        folders.append(urbancarbon.calibrate(study, out=tmp_path / "fit").folder.name)
    assert folders == ["fit", "fit-2", "fit-2"]
    assert "holds another calibration, which stays" in capsys.readouterr().err
    for folder, gas_kwh in (("fit", 20_000), ("fit-2", 30_000)):
        energy = run(study, library=tmp_path / folder).energy.query("building_id == 'a' and carrier == 'gas'")
        assert energy["kwh"].sum() == pytest.approx(gas_kwh, rel=0.03)
    assert json.loads((tmp_path / "fit" / "manifest.json").read_text())["private"]["buildings"] == [*"abc"]
    assert_no_full_paths(tmp_path / "fit", tmp_path)
    packed = urbancarbon.pack(study, library=tmp_path / "fit-2", out=tmp_path / "fit.zip", show_meters=True)
    shutil.unpack_archive(packed, tmp_path / "bob")
    elsewhere = run(tmp_path / "bob" / "study.toml").energy.query("building_id == 'a' and carrier == 'gas'")
    assert elsewhere["kwh"].sum() == pytest.approx(energy["kwh"].sum())


def assert_no_full_paths(folder, root):
    for name, content in contents(folder).items():
        if name.endswith(".xlsx"):
            with zipfile.ZipFile(folder / name) as book:
                content = b"".join(map(book.read, book.namelist()))
        elif name.endswith(".parquet"):
            content = (
                pd.read_parquet(folder / name)
                .select_dtypes(exclude="number")
                .to_csv()
                .encode(errors="ignore")
            )
        for text in (root.name, "rosalind", f"-of-{getpass.getuser()}", str(toy.LIBRARY.parents[1])):
            assert text.encode() not in content, name


def test_nothing_stored_holds_a_full_path_or_the_users_name(cli, tmp_path, monkeypatch):
    home = tmp_path / "rosalind"
    for name in ("ward", "data"):
        (home / name).mkdir(parents=True)
    monkeypatch.setenv("HOME", str(home))
    shutil.copytree(toy.LIBRARY, home / "data" / "own")
    toy.footprints(toy.house(use="unheard of", remark="x")).to_file(home / "data" / "site.shp")
    (home / "ward" / "grid.csv").write_text("year,kgco2e_kwh\n2020,0.4\n2021,0.3\n")
    (home / "ward" / "meters.csv").write_text("building_id,year,gas_kwh,remark\na,2019,20000,x\nz,2019,5,x\n")
    (study := home / "ward" / "study.toml").write_text(
        f'footprints = "{home}/data/site.shp"\nweather = "chicago"\nstart_year = 2020\nhorizons = [5]\n'
        f'carbon.electricity = "grid.csv"\nuncertainty.draws = 0\noptimise.draws = 0\n{OPTION}'
    )
    library = ("--library", home / "data" / "own")
    for command in (
        ("run", study, *library),
        ("optimise", study, *library),
        ("check", study, *library, "--metered", home / "ward" / "meters.csv"),
        ("takeoff", shutil.copy(RELEASED / "every-kind" / "frame.csv", home / "data")),
    ):
        code, printed = cli(*command, "--out", tmp_path / command[0])
        assert code == 0, printed
        assert_no_full_paths(tmp_path / command[0], tmp_path)
    manifest = urbancarbon.load("run").manifest
    assert manifest["study"]["footprints"] == "../data/site.shp"
    assert manifest["command"] == "urbancarbon run study.toml --library ../data/own"
    assert cli("explain", "run", "--building", "a")[0] == cli("check", "optimise/plan.toml")[0] == 0


def test_a_redrawn_folder_of_an_earlier_release_loses_its_full_paths(tmp_path):
    folder = shutil.copytree(RELEASED / "edition-2" / "plan", tmp_path / "plan")
    home = str(Path(urbancarbon.load(folder).manifest["study"]["footprints"]).parent)
    page = urbancarbon.report(folder)
    assert Path(home).is_absolute()
    assert home not in page.read_text(encoding="utf-8") + (folder / "manifest.json").read_text()
