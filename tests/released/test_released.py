"""What users stored with a release must open in every later one. Never edit the files in these folders."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from tests.released import bases
from urbancarbon.library.load import load_library

HERE = Path(__file__).parent
FOLDERS = sorted(HERE.glob("format-*"))
EVERY_KIND, SECOND = HERE / "every-kind", HERE / "edition-2"
MERGED_COLUMNS = {"fines_with_scatter", "chance_with_scatter"}  # `fines` and `chance_of_failing` hold them


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_stored_results_open_whole(folder):
    results = urbancarbon.load(folder / "results")
    for name in results.manifest["files"]:
        if name.endswith((".csv", ".parquet")):
            assert len(getattr(results, Path(name).stem).columns) > 1
    ledger = results.ledger.query("module not in ('D', 'biogenic')").groupby("scenario")["kgco2e"].sum()
    totals = results.summary.query("horizon_years == 10").set_index("scenario")["total_kgco2e"]
    assert ledger.to_dict() == approx(totals.to_dict())
    assert "007" in set(results.buildings["building_id"])
    assert all(getattr(results, name)().axes for name in dir(results) if name.startswith("plot_"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_study_and_library_run_and_give_every_column(folder, run):
    stored, now = urbancarbon.load(folder / "results"), run(folder / "study.toml")
    for name in ("summary", "annual", "buildings", "states", "site", "ledger", "energy", "costs"):
        assert set(getattr(stored, name)) <= set(getattr(now, name))
    keys = ["scenario", "building_id", "first_year"]
    assert now.states[keys].equals(stored.states[keys])


def assert_same_columns(stored, now):
    """These folders pin the columns of every table."""
    for name in stored.manifest["files"]:
        if name.endswith((".csv", ".parquet")):
            assert name in now.manifest["files"]
            read = pd.read_csv if name.endswith(".csv") else pd.read_parquet
            assert set(read(stored.folder / name)) - MERGED_COLUMNS <= set(read(now.folder / name))


def test_a_stored_calibration_and_take_off_serve_a_study_as_they_did(run):
    stored, now = (
        urbancarbon.load(EVERY_KIND / "results"),
        run(EVERY_KIND / "study.toml", sample=12, hourly=False),
    )
    assert_same_columns(stored, now)
    for name in ("equipment_w_m2", "heating_offset"):
        assert now.states[name].tolist() == approx(stored.states[name].tolist())
    ours, theirs = (results.inventory.query("item == 'steel'")["mass_kg"].sum() for results in (now, stored))
    assert ours == approx(theirs)


def test_a_calibration_and_a_take_off_give_every_column_again(tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.simple.draw_figures", lambda *arguments: {})
    fit = urbancarbon.calibrate(EVERY_KIND / "study.toml", out=tmp_path / "fit", quiet=True)
    assert_same_columns(urbancarbon.load(EVERY_KIND / "calibrated"), fit)
    edits = {
        name: EVERY_KIND / "frame" / file
        for name, file in (("mapping", "mapping.csv"), ("rates", "construction.toml"))
    }
    frame = urbancarbon.takeoff(
        EVERY_KIND / "frame.csv", out=tmp_path / "frame", library=EVERY_KIND / "calibrated", **edits
    )
    assert_same_columns(urbancarbon.load(EVERY_KIND / "frame"), frame)


@pytest.mark.parametrize(
    "name",
    [
        "format-1/results",
        "every-kind/calibrated",
        "every-kind/frame",
        "edition-2/results",
        "edition-2/plan",
        "edition-2/calibrated",
    ],
)
def test_a_stored_folder_is_redrawn(name, tmp_path):
    page = urbancarbon.report(shutil.copytree(HERE / name, tmp_path / "copy"), show_meters=True)
    assert page.read_text(encoding="utf-8").count('<img src="data:') >= (2 if name.endswith("plan") else 6)


def stored_study(path):
    """The study of a file, in the weather that it names: the releases did not warm it."""
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    return study | {key: path.parent / study[key] for key in ("footprints", "library")} | {"warming": False}


@pytest.mark.parametrize(
    ("study", "energy"),
    [
        ("us-calibration/study.toml", "energy.csv"),
        ("edition-2/calibrated.toml", "energy.csv"),
        ("edition-2/german-calibrated.toml", "german-energy.csv"),
    ],
)
def test_a_stored_calibration_gives_each_carrier_as_it_did(study, energy, run):
    """The tables are what the releases gave."""
    then = pd.read_csv((HERE / study).with_name(energy))
    keys = list(then.columns[:-1])
    now = run(stored_study(HERE / study)).energy.groupby(keys, observed=True)["kwh"].sum()
    # The promise is 3%. The libraries are held exactly, below; the engine's warm-up, zones and mass differ.
    assert now.to_dict() == approx(then.set_index(keys)["kwh"].to_dict(), rel=0.02)


BASES = json.loads((HERE / "bases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("edition", "name"), [(edition, name) for edition in (1, 2) for name in BASES[f"edition {edition}"]]
)
def test_a_calibration_of_format_1_keeps_the_base_that_its_release_gave(edition, name, tmp_path):
    """The digests are the release's. If a change to a library fails this, run derive.earlier_bases."""
    library = load_library([bases.write_calibration(tmp_path, f'edition = {edition}\nextends = "{name}"')])
    assert bases.digest(library, BASES["keys"].split()) == BASES[f"edition {edition}"][name]


def test_a_calibration_that_names_the_first_edition_has_its_base(tmp_path):
    library = load_library(
        [bases.write_calibration(tmp_path, 'edition = 2\nextends = "edition-1/europe/GB"')]
    )
    assert bases.digest(library, BASES["keys"].split()) == BASES["edition 1"]["europe/GB"]


def test_a_calibration_of_format_1_on_a_users_library_keeps_the_defaults_that_it_was_fitted_to():
    """The copy in the folder leaves these keys out, and the release took them so."""
    house = load_library([EVERY_KIND / "calibrated"]).archetypes["home"]
    assert (house.thermostat, house.terrain, house.fan_heat_share, house.performance_gap) == (
        "air",
        "city",
        0,
        0,
    )
    assert load_library([EVERY_KIND / "calibrated" / "base-1"]).archetypes["home"].thermostat == "operative"


def test_a_calibration_of_format_1_keeps_the_habits_on_top_of_a_users_set_point(tmp_path):
    folder = shutil.copytree(SECOND / "calibrated", tmp_path / "copy")
    with (folder / "base-1" / "archetypes.toml").open("a") as file:
        file.write("heating_setpoint_c = 19\n")
    assert load_library([folder]).archetypes["house pre-1980"].unheated_share == 0.72
    assert load_library([folder / "base-1"]).archetypes["house pre-1980"].unheated_share == 0


def test_a_calibration_of_format_1_keeps_the_storeys_that_were_guessed_for_it():
    """A format-1 fit's offsets are for two guessed storeys. 48 flats of 85 m² take six of 700 m²."""
    flats = {"id": "a", "use": "residential", "dwellings": 48, "geometry": box(0, 0, 50, 14)}
    storeys = [
        toy.plan(toy.study(flats, library=library)).stock[0].massing.storeys
        for library in (SECOND / "calibrated", "us")
    ]
    assert storeys == [2, 6]


def test_calibrating_again_starts_from_todays_base(tmp_path, monkeypatch):
    def stop(meters, survey, *others):
        raise StopIteration(survey.archetypes.library.archetypes["home"].thermostat)

    monkeypatch.setattr("urbancarbon.calibration.fit.fit_library", stop)
    with pytest.raises(StopIteration, match="operative"):
        urbancarbon.calibrate(EVERY_KIND / "study.toml", out=tmp_path / "fit", quiet=True)


@pytest.mark.parametrize(
    ("name", "year"),
    [("us-calibration/calibrated", 2025), ("every-kind/calibrated", 2019), ("edition-2/calibrated", 2023)],
)
def test_a_stored_calibration_tells_the_year_of_its_meters(name, year):
    calibration = load_library([HERE / name]).calibration
    assert (calibration.meter_year, calibration.own_weather_sha256) == (year, None)


@pytest.mark.parametrize("name", ["results", "plan", "calibrated", "german-calibrated"])
def test_a_folder_of_the_second_release_opens_whole(name):
    stored = urbancarbon.load(SECOND / name)
    tables = {Path(file).stem for file in stored.manifest["files"] if file.endswith((".csv", ".parquet"))}
    # The rest are the library's and the map's.
    for table in tables - {"shapes", "posterior", *["buildings"] * name.endswith("calibrated")}:
        assert len(getattr(stored, table).columns) > 1


def test_a_study_of_the_second_release_runs_on_its_library_and_gives_every_column(run):
    assert_same_columns(urbancarbon.load(SECOND / "results"), run(SECOND / "study.toml"))
