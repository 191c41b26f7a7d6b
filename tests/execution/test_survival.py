"""Workers and whole jobs are really killed here."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.execution.pool import Pool, Task
from urbancarbon.execution.stored_demand import unpack_demand

COUNT = 10
needs_proc = pytest.mark.skipif(
    not Path("/proc/self/task").exists(), reason="processes are found through /proc"
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    houses = [toy.house(str(n), box(30 * n, 0, 30 * n + 10 + n, 8), storeys=3) for n in range(COUNT)]
    return toy.study_file(tmp_path_factory.mktemp("study"), houses=houses)


@pytest.fixture(scope="module")
def undisturbed(study):
    return urbancarbon.run(study, out=study.parent / "out", report=False, quiet=True).buildings


def assert_same(buildings, undisturbed):
    """Buildings that share an engine run with others differ by rounding."""
    pd.testing.assert_frame_equal(buildings, undisturbed, rtol=1e-6)


def start(study, folder, out="out"):
    (folder / "tmp").mkdir(exist_ok=True)
    options = ["--out", folder / out, "--cache", folder / "cache", "--workers", "1", "--no-report"]
    return subprocess.Popen(
        [sys.executable, "-m", "urbancarbon", "run", study, *options],
        cwd=Path(urbancarbon.__file__).parents[1],
        env=os.environ | {"TMPDIR": str(folder / "tmp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def worker_in_mid_job(job, folder):
    wait_for(lambda: len(list(folder.glob("cache/*/*.demand"))) >= 2)
    for stat in Path("/proc").glob("[0-9]*/stat"):
        if fields(stat.parent.name)[1:2] == [str(job.pid)]:
            return int(stat.parent.name)
    raise AssertionError("the job has no worker")


def fields(pid):
    """Its state and its parent come first."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ["Z"]


@needs_proc
def test_a_killed_worker_changes_no_result(study, undisturbed, tmp_path):
    job = start(study, tmp_path)
    os.kill(worker_in_mid_job(job, tmp_path), signal.SIGKILL)
    printed, _ = job.communicate()
    assert job.returncode == 0, printed
    assert_same(urbancarbon.load(tmp_path / "out").buildings, undisturbed)


@needs_proc
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_stopped_job_leaves_nothing_behind_and_resumes(study, undisturbed, tmp_path, name):
    job = start(study, tmp_path)
    worker = worker_in_mid_job(job, tmp_path)
    job.send_signal(getattr(signal, name))
    printed, _ = job.communicate()
    assert "Traceback" not in printed
    assert job.returncode == {"SIGKILL": -9, "SIGINT": 130}[name]
    wait_for(lambda: fields(worker)[0] == "Z")
    lock = [".out.urbancarbon-lock"] * (name == "SIGKILL")  # which the next command clears
    assert sorted(path.name for path in tmp_path.iterdir()) == [*lock, "cache", "tmp"]
    assert not list((tmp_path / "tmp").iterdir())

    kept = len(list(tmp_path.glob("cache/*/*.demand")))
    start(study, tmp_path).communicate()
    results = urbancarbon.load(tmp_path / "out")
    assert results.manifest["engine_runs"] == COUNT - kept > 0
    assert_same(results.buildings, undisturbed)
    assert not list(tmp_path.glob(".*"))


def test_two_jobs_share_one_cache(study, undisturbed, tmp_path):
    for job in [start(study, tmp_path, out) for out in "ab"]:
        printed, _ = job.communicate()
        assert job.returncode == 0, printed
    for out in "ab":
        assert_same(urbancarbon.load(tmp_path / out).buildings, undisturbed)


def test_a_model_that_the_engine_refuses_is_tried_on_a_simpler_zoning():
    job = toy.job(toy.study())
    refused = replace(job, resolution=replace(job.resolution, steps_per_hour=1000))
    with Pool(1) as pool:
        [outcome] = pool.run([[Task("key", refused, toy.plan(toy.study()).weather.epw, 1)]])
    demand = unpack_demand(outcome.packed_demand)
    assert "number_of_timesteps_per_hour" in demand.simplified_after
    assert demand.heating_kwh.sum() > 0


def test_a_building_that_fails_in_one_scenario_leaves_the_totals_of_all(run):
    def spoil(idf):
        if idf.building_id == "b" and idf.idfobjects["Lights"][0].Watts_per_Floor_Area == 1:
            idf.idfobjects["BuildingSurface:Detailed"][0].Construction_Name = "nonesuch"

    houses = [toy.house("a"), toy.house("b", box(900, 0, 920, 8))]
    results = run(toy.study(*houses, actions=[{"do": "retrofit", "lighting_w_m2": 1}]), measure=spoil)
    assert list(results.buildings["source"]) == ["simulated", "simulated", "simulated", "failed"]
    assert list(results.buildings["total_kgco2e_50y"].notna()) == [True, False, True, False]
    assert set(results.ledger["building_id"]) == {"a"}
    assert (results.summary[["buildings_counted", "buildings_failed"]] == 1).all(axis=None)
    assert (results.summary["floor_area_m2"].round() == 160).all()
    [finding] = results.findings.query("severity == 'error'").itertuples()
    assert finding.building_id == "b"
    assert "NONESUCH" in finding.message


def test_a_hung_engine_is_reported_with_exit_3(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("URBANCARBON_TIMEOUT_S", "0.01")
    code, printed = cli("run", toy.study_file(tmp_path), "--out", "out", "--cache", "cache")
    assert code == 3
    assert "did not finish" in printed
    assert urbancarbon.load("out").summary["total_kgco2e"].isna().all()
