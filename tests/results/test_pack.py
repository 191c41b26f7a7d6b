"""A packed study runs elsewhere to the same numbers, and holds no meter unless it is asked to."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.library.calibrated import read_calibration

RELEASED = Path(__file__).parents[1] / "released"


def unpacked(archive, folder):
    shutil.unpack_archive(archive, folder)
    [study] = folder.glob("*.toml")
    return study


def test_a_study_with_scattered_inputs_runs_elsewhere_to_the_same_numbers(cli, run, tmp_path):
    home = tmp_path / "alice"
    for name in ("ward", "gis", "own"):
        (home / name).mkdir(parents=True)
    shutil.copytree(toy.LIBRARY, home / "base")
    (home / "own" / "library.toml").write_text(f'format = 1\nextends = ["{(home / "base").as_posix()}"]\n')
    toy.footprints().to_file(home / "gis" / "site.shp")
    toy.footprints(toy.house("new", toy.box(400, 0, 410, 8))).to_file(home / "gis" / "new.gpkg")
    (home / "ward" / "grid.csv").write_text("year,kgco2e_kwh\n2020,0.4\n2021,0.3\n")
    (home / "ward" / "diary.txt").write_text("no input")
    (study := home / "ward" / "study.toml").write_text(
        f'# agreed on Monday\nfootprints = "{home.as_posix()}/gis/site.shp"\nlibrary = "../own"\n'
        'weather = "chicago"\nwarming = false\nhorizons = [5]\ncarbon.electricity = "grid.csv"\n'
        '[[scenario]]\nname = "a"\n[[scenario]]\nname = "b"\n'
        'action = [{ do = "build", footprints = "../gis/new.gpkg" }]\n'
    )
    summary = run(study).summary
    assert cli("pack", study, "--out", "ward.zip") == (0, "Wrote ward.zip\n")
    code, printed = cli("pack", study, "--out", "ward.zip")
    assert code == 2 and "is there already" in printed
    shutil.rmtree(home)
    moved = unpacked("ward.zip", tmp_path / "bob")
    pd.testing.assert_frame_equal(run(moved).summary, summary)
    assert "# agreed on Monday" in moved.read_text() and "start_year" in moved.read_text()
    with zipfile.ZipFile("ward.zip") as archive:
        assert not any("diary" in name or b"alice" in archive.read(name) for name in archive.namelist())


def test_a_study_from_python_is_packed_with_its_tables(run, tmp_path):
    study = toy.study(horizons=[5])
    moved = unpacked(urbancarbon.pack(study, out=tmp_path / "study.zip"), tmp_path / "bob")
    assert run(moved).summary["total_kgco2e"][0] == pytest.approx(run(study).summary["total_kgco2e"][0])


def test_meters_and_offsets_are_packed_only_when_asked_for(cli, run, tmp_path):
    home = shutil.copytree(RELEASED / "edition-2", tmp_path / "home")
    study = home / "calibrated.toml"
    study.write_text('warming = false\ncalibration.metered = "meters.csv"\n' + study.read_text())
    summary = run(study).summary

    code, printed = cli("pack", study, "--out", "open.zip")
    assert code == 0 and "the numbers differ" in " ".join(printed.split())
    with zipfile.ZipFile("open.zip") as archive:
        assert b"the numbers differ" in archive.read("ABOUT.txt")
        content = b"".join(map(archive.read, archive.namelist()))
        assert not {"meters.csv", "buildings.csv", "predictions.csv", "bills.csv"} & {
            Path(name).name for name in archive.namelist()
        }
    assert b"24500" not in content and b"0.95865" not in content  # h1's gas, and h0's offset
    without = run(unpacked("open.zip", tmp_path / "open"))
    assert without.private_buildings == []
    assert without.summary["total_kgco2e"][0] != pytest.approx(summary["total_kgco2e"][0], rel=1e-3)

    assert cli("pack", study, "--out", "whole.zip", "--show-meters") == (0, "Wrote whole.zip\n")
    shutil.rmtree(home)
    pd.testing.assert_frame_equal(run(unpacked("whole.zip", tmp_path / "whole")).summary, summary)
    assert (tmp_path / "whole" / "meters.csv").exists()


def test_a_stored_calibration_keeps_the_weather_of_its_meters(tmp_path):
    home = shutil.copytree(RELEASED / "edition-2", tmp_path / "home")
    manifest = home / "calibrated" / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"metered":', '"weather": "2023.epw", "metered":'))
    unpacked(urbancarbon.pack(home / "calibrated.toml", out=tmp_path / "a.zip", quiet=True), tmp_path / "bob")
    stored, packed = (read_calibration(folder / "calibrated") for folder in (home, tmp_path / "bob"))
    assert stored.own_weather_sha256 and packed.header == stored.header


def test_meters_among_the_footprints_are_not_packed(tmp_path):
    study = toy.study_file(tmp_path, 'calibration.metered = "site.geojson"', [toy.house(gas_kwh=20_000)])
    with pytest.raises(InputError, match="holds the meters"):
        urbancarbon.pack(study, out=tmp_path / "a.zip")
    assert not (tmp_path / "a.zip").exists()


def test_a_file_that_a_calibration_took_as_its_meters_is_not_packed_as_something_else(cli, tmp_path):
    home = shutil.copytree(RELEASED / "edition-2", tmp_path / "home")
    manifest = json.loads((home / "calibrated/manifest.json").read_text())
    manifest["inputs"]["metered: site.geojson"] = hashlib.sha256(
        (home / "site.geojson").read_bytes()
    ).hexdigest()
    (home / "calibrated/manifest.json").write_text(json.dumps(manifest))
    code, printed = cli("pack", home / "calibrated.toml")
    assert code == 2 and "site.geojson holds the meters" in printed
