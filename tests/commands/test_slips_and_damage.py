"""Inputs that would give a plausible wrong number, or a traceback."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.accounting.factors.files import read_factors
from urbancarbon.climate.epw import read_epw
from urbancarbon.findings import Findings

CASES = Path(__file__).parents[1] / "cases" / "other"


def test_a_factor_column_that_is_not_understood():
    with pytest.raises(InputError, match=r"'GWP'.*a1a3_kgco2e"):
        toy.plan(CASES / "materials-gwp.toml")


def slipped(gas=0.18, density=2400, pump=3.2, boiler=0.95):
    plant = [
        {"do": "system", "heating": "heat pump", "heating_efficiency": pump},
        {"do": "system", "heating": "boiler", "heating_efficiency": boiler, "year": 2030},
    ]
    materials = pd.DataFrame({"name": ["concrete"], "density_kg_m3": density})
    study = toy.study(library="us", actions=plant, carbon={"gas": gas}, embodied={"materials": materials})
    return toy.findings_by_code(study).get("unit_doubtful")


def test_a_slip_of_units_is_questioned_with_the_likely_unit():
    assert slipped() is None
    assert "gas = 2.02 is far more than a kWh of it emits. Is it for a m³" in slipped(gas=2.02).message
    assert "heating_efficiency = 11 is beyond real plant. Is it an HSPF" in slipped(pump=11).message
    assert "heating_efficiency = 1.08 is over 100%" in slipped(boiler=1.08).message
    with pytest.raises(InputError, match=r"density_kg_m3 = 2.4 .* write 2400"):
        slipped(density=2.4)


def test_an_ifc_property_set_with_no_name(tmp_path):
    results = urbancarbon.takeoff(CASES / "door-lining.ifc", floor_area_m2=10, out=tmp_path / "out")
    assert sorted(results.quantities["volume_m3"]) == approx([0.08, 2])


@pytest.mark.parametrize(
    ("header", "shift_h"), [("Datetime (UTC)", -6), ("period_start", 0), ("timestamp", 0)]
)
@pytest.mark.parametrize(("first", "count"), [("2022-07-01", 8760), ("2023-07-01", 8784)])
def test_a_grids_timestamps_decide_its_order(header, shift_h, first, count):
    times = pd.date_range(first, periods=count, freq="h")
    table = pd.DataFrame({header: times, "kgco2e_kwh": times.month / 10 + times.hour / 1000})
    hours = read_factors(table.sample(frac=1, random_state=0), -6, Findings())[0]
    usual = pd.date_range("2017", periods=8760, freq="h")
    is_midmonth = usual.day == 15
    assert hours[is_midmonth] == approx(
        np.array(usual.month / 10 + (usual.hour - shift_h) % 24 / 1000)[is_midmonth]
    )


def test_weather_in_a_zip_or_with_more_on_its_first_line(tmp_path):
    bare = toy.plan(toy.study()).weather
    first, rest = bare.epw.split(b"\n", 1)
    for more in (b",TMY3", b",0"):
        with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
            archive.writestr("w.epw", first.strip() + more + b"\n" + rest)
            archive.writestr("w.stat", "")
        weather = read_epw(tmp_path / "w.zip", Findings())
        assert (weather.latitude_deg, weather.elevation_m) == (bare.latitude_deg, bare.elevation_m)
        assert weather.hourly["dry_bulb_c"].equals(bare.hourly["dry_bulb_c"])


@pytest.mark.parametrize("depth", [60, 2000])
def test_deep_nesting(cli, tmp_path, depth):
    (tmp_path / "deep.toml").write_text(f"horizons = {'[' * depth}1{']' * depth}")
    code, printed = cli("check", "deep.toml")
    assert (code, "deep.toml: its lists or tables are nested" in printed) == (2, True)


def test_a_job_beyond_the_limit_is_refused_with_its_counts():
    sweep = {"sweep": {"wall_u": {"from": 0.1, "to": 2.09, "step": 0.01}}, "action": [{"do": "retrofit"}]}
    study = toy.study(
        scenario=[{"name": "a"}, *({"name": f"s{number}"} | sweep for number in range(40))],
        future=[{"name": f"f{number}"} for number in range(50)],
        horizons=list(range(1, 201)),
    )
    with pytest.raises(InputError, match="8,001 scenarios, 50 futures and 200 horizons"):
        toy.plan(study)


def test_a_table_that_is_cut_short_is_named(run, cli, tmp_path):
    whole = run(toy.study(actions=[{"do": "pv"}])).folder
    for name, cut in (
        ("summary.csv", lambda data: data[: data.index(b"\n") + 1]),
        ("buildings.csv", lambda data: data[:-20]),
        ("ledger.parquet", lambda data: data[: len(data) // 2]),
    ):
        folder = Path(shutil.copytree(whole, tmp_path / name))
        (folder / name).write_bytes(cut((folder / name).read_bytes()))
        with pytest.raises(InputError, match=f"{name}: .* damaged"):
            getattr(urbancarbon.load(folder), Path(name).stem)
        for command in (["report", folder], ["explain", folder, "--building", "a"]):
            code, printed = cli(*command)
            assert (code, f"{name}: this part" in printed) == (2, True)
