"""Models that users export, load into eppy, or change with a measure."""

import json

import numpy as np
import pandas as pd
import pytest
from eppy.runner.run_functions import EnergyPlusRunError
from pytest import approx

import urbancarbon
from tests import toy
from urbancarbon.energyplus.engine import simulate


def test_exported_files_give_the_pipelines_loads(run, tmp_path):
    study = toy.study(toy.house("../a/b", storeys=5, use="office"), library="us")
    row = run(study).buildings.iloc[0]
    idf, epjson, epw = urbancarbon.export(study, "../a/b", out=tmp_path / "models")
    assert idf.parent == tmp_path / "models"
    for model in (idf.read_text(), json.loads(epjson.read_text())):
        demand = simulate(model, epw, tmp_path)
        loads = [np.sum(demand.heating_kwh, dtype=float), np.sum(demand.cooling_kwh, dtype=float)]
        assert loads == approx([row["heating_demand_kwh"], row["cooling_demand_kwh"]], rel=5e-4)


def test_export_keeps_a_file_that_the_user_edited(tmp_path):
    idf, *_ = urbancarbon.export(toy.study(), "a", out=tmp_path)
    assert urbancarbon.export(toy.study(), "a", out=tmp_path)[0] == idf
    idf.write_text("mine")
    assert urbancarbon.export(toy.study(), "a", out=tmp_path)[0].name == "a-2.idf"
    assert idf.read_text() == "mine"


def test_a_model_comes_as_eppy_for_a_scenario_and_a_year():
    study = toy.study(actions=[{"do": "retrofit", "year": 2030, "lighting_w_m2": 1}])
    for year, w_m2 in ((2029, 2), (2030, 1)):
        idf = urbancarbon.model(study, "a", scenario="b", year=year)
        assert {lights.Watts_per_Floor_Area for lights in idf.idfobjects["Lights"]} == {w_m2}
    walls = [
        surface
        for surface in idf.idfobjects["BuildingSurface:Detailed"]
        if surface.Construction_Name == "wall"
    ]
    assert sum(wall.area for wall in walls) == approx(216, rel=1e-4)


def test_a_model_runs_as_in_eppy_and_gives_the_studys_loads(run, tmp_path, monkeypatch):
    row, idf = run(toy.study()).buildings.iloc[0], urbancarbon.model(toy.study(), "a")
    text = idf.idfstr()
    idf.run(
        output_directory=tmp_path / "a year", output_prefix="mine", readvars=True, annual=True, verbose="q"
    )
    hours = pd.read_csv(tmp_path / "a year" / "mineout.csv")
    loads_kwh = [hours.filter(like=meter).sum(axis=None) / 3.6e6 for meter in ("Heating", "Cooling")]
    assert len(hours) == 8760
    assert loads_kwh == approx([row["heating_demand_kwh"], row["cooling_demand_kwh"]], rel=5e-4)
    assert idf.idfstr() == text

    monkeypatch.chdir(tmp_path)
    idf.run(design_day=True, readvars=True)
    days = pd.read_csv("eplusout.csv").groupby(lambda hour: hour // 24).sum(numeric_only=True)
    assert (days.filter(like="Heating").squeeze() > days.filter(like="Cooling").squeeze()).tolist() == [
        True,
        False,
    ]


def test_a_model_that_cannot_run_says_why(tmp_path):
    idf = urbancarbon.model(toy.study(), "a")
    with pytest.raises(EnergyPlusRunError, match=r"no weather file 'none\.epw'"):
        idf.run(weather="none.epw", output_directory=tmp_path)
    idf.idfobjects["BuildingSurface:Detailed"][0].Construction_Name = "nonesuch"
    with pytest.raises(EnergyPlusRunError, match="NONESUCH"):
        idf.run(output_directory=tmp_path, verbose="s")
    idf.newidfobject("HVACTemplate:Thermostat", Name="Mine")
    with pytest.raises(urbancarbon.InputError, match="HVACTemplate"):
        idf.run(output_directory=tmp_path)


def test_a_measure_changes_the_loads_and_the_cache_key(run, tmp_path):
    def dim(idf):
        assert idf.building_id == "a"
        for lights in idf.idfobjects["Lights"]:
            lights.Watts_per_Floor_Area = 1

    runs = [
        run(toy.study(), measure=measure, cache=tmp_path / "cache")
        for measure in (None, lambda idf: idf.removeallidfobjects("Output:Meter"), dim, dim)
    ]
    assert [results.manifest["engine_runs"] for results in runs] == [1, 1, 1, 0]
    plain, same, dimmed, _ = (results.energy.groupby("end_use")["kwh"].sum() for results in runs)
    assert same.to_dict() == approx(plain.to_dict(), rel=5e-4)
    assert dimmed["lighting"] == approx(160 * 8.76, rel=1e-4)
    assert dimmed["heating"] > plain["heating"]
    assert dimmed["cooling"] < plain["cooling"]


def test_an_error_in_a_measure_is_the_users_to_see(run):
    with pytest.raises(ZeroDivisionError, match="on building a"):
        run(toy.study(), measure=lambda idf: 1 / 0)
