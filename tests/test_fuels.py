"""A fuel is one row of fuels.toml."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import urbancarbon
from tests.toy import footprints, house
from urbancarbon import InputError
from urbancarbon.fuels import read_fuels
from urbancarbon.shipped import shipped_folder

ROW = """
[hydrogen]
is_burnt = true
kgco2e_kwh = 0.01
upstream_kgco2e_kwh = 0.3
source = "Made up"
uncertainty = "fuels"
price_usd_kwh = 0.2
words = 'wasserstoff'
kwh_per = { kg = 39.4 }
gross_over_net = 1.18
"""
STUDY = """
footprints = "house.gpkg"
weather = "chicago"
start_year = 2030
horizons = [1, 3]
warming = false
money = { discount_rate = 0 }

[[scenario]]
name = "As it is"

[[scenario]]
name = "Hydrogen"
action = [{ do = "system", heating_fuel = "hydrogen" }]
"""


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The command line of a copy of the package that has the row, in a folder with a study."""
    folder = tmp_path_factory.mktemp("with-hydrogen")
    shutil.copytree(Path(urbancarbon.__file__).parent, folder / "urbancarbon")
    for name in ("archetypes", "weather"):
        shutil.copytree(shipped_folder(name), folder / name)
    with (folder / "archetypes" / "fuels.toml").open("a", encoding="utf-8") as file:
        file.write(ROW)
    footprints(house()).to_crs(4326).to_file(folder / "house.gpkg")
    (folder / "study.toml").write_text(STUDY)

    def command(*arguments):
        words = [sys.executable, "-m", "urbancarbon", *arguments, "--out", arguments[0]]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return folder / arguments[0]

    command.folder = folder
    return command


def test_a_new_row_is_burnt_counted_priced_and_reported(command):
    out = command("run", "study.toml", "--workers", "1")
    by_scenario = pd.read_csv(out / "annual.csv").groupby("scenario")["hydrogen_kwh"].sum()
    kwh = by_scenario["Hydrogen"]
    assert kwh > 10_000 and by_scenario["As it is"] == 0
    ledger = pd.read_parquet(out / "ledger.parquet").query("scenario == 'Hydrogen'")
    assert ledger.query("item == 'hydrogen'")["kgco2e"].sum() == pytest.approx(0.31 * kwh, rel=1e-5)
    assert ledger.query("item == 'boiler' and module == 'B5'")["kgco2e"].sum() > 0
    costs = pd.read_parquet(out / "costs.parquet").query("scenario == 'Hydrogen' and item == 'hydrogen'")
    assert costs["cost"].sum() == pytest.approx(0.2 * kwh, rel=1e-5)
    assert "Made up" in (out / "report.html").read_text(encoding="utf-8")


def test_a_new_row_is_read_from_meters(command):
    (command.folder / "bills.csv").write_text("building_id,year,Wasserstoff (kg)\na,2024,500\n")
    meters = pd.read_csv(command("check", "study.toml", "--metered", "bills.csv") / "meters.csv")
    assert meters[["carrier", "kwh"]].to_numpy().tolist() == [["hydrogen", pytest.approx(500 * 39.4)]]


@pytest.mark.parametrize(
    ("key", "fix"),
    [
        ("kgco2e_kwh", "no emission factor. Add kgco2e_kwh"),
        ("upstream_kgco2e_kwh", "no emission factor. Add kgco2e_kwh and upstream_kgco2e_kwh"),
        ("price_usd_kwh", "'price_usd_kwh' is missing. Add it"),
        ("gross_over_net", "Add gross_over_net"),
    ],
)
def test_a_row_that_lacks_a_number_is_refused(tmp_path, key, fix):
    (tmp_path / "fuels.toml").write_text(ROW.replace(f"\n{key}", f"\n# {key}"))
    with pytest.raises(InputError, match=rf"fuels.toml: \[hydrogen\]: .*{fix}"):
        read_fuels(tmp_path / "fuels.toml")
