"""A real scheduler and two workers on loopback, each in a folder of its own."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import distributed
import pandas as pd
import psutil
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.execution import demands
from urbancarbon.execution.cache import Cache

HOUSES = [toy.house(f"h{n}", box(30 * n, 0, 30 * n + 8 + n, 8)) for n in range(8)]
STUDY = toy.study(*HOUSES, horizons=[1], uncertainty={"draws": 0})
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ANOTHER_ENGINE = "import urbancarbon.execution.cluster as c; c.engine_version = lambda: '9.9.9'"


@pytest.fixture
def dask(tmp_path):
    """`start` takes a worker's extra arguments. All that it started ends with the test."""
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            folder = tmp_path / f"machine{len(list(tmp_path.glob('machine*')))}"
            folder.mkdir()
            environment = os.environ | {"TMPDIR": str(folder), "URBANCARBON_CACHE": str(folder / "cache")}
            process = stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                    cwd=folder,
                    env=environment,
                    stderr=subprocess.DEVNULL,
                )
            )
            stack.callback(process.kill)
            return process

        scheduler, file = (
            start("scheduler", "--port", "0", "--scheduler-file", tmp_path / "at.json"),
            tmp_path / "at.json",
        )
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]

        def workers(count, *arguments):
            started = [
                start("worker", address, "--nthreads", "1", "--no-nanny", *arguments) for _ in range(count)
            ]
            with distributed.Client(address) as client:
                client.wait_for_workers(count, timeout=120)
            return started

        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def after_two_runs(monkeypatch, act):
    put, stored = Cache.put, []

    def counted(cache, key, demand):
        put(cache, key, demand)
        stored.append(key)
        if len(stored) == 2:
            act()

    monkeypatch.setattr(Cache, "put", counted)
    return stored


def test_results_equal_the_local_ones_also_when_a_worker_is_killed(dask, run, monkeypatch, tmp_path):
    local, workers = run(STUDY), dask.workers(2)
    with distributed.Client(dask.address) as client:
        whole = run(STUDY, cluster=client, cache=tmp_path / "first")
        assert not [
            name
            for names in client.run(lambda dask_worker: list(dask_worker.plugins)).values()
            for name in names
            if "urbancarbon" in name
        ]
    after_two_runs(monkeypatch, workers[0].kill)
    disturbed = run(STUDY, cluster=dask.address, cache=tmp_path / "second")
    assert workers[0].poll() is not None
    for results in (whole, disturbed):
        assert results.manifest["engine_runs"] == len(HOUSES)
        pd.testing.assert_frame_equal(results.buildings, local.buildings, rtol=1e-6)
    assert not list(tmp_path.glob("machine*/cache"))


def test_a_lost_scheduler_loses_no_finished_run(dask, run, monkeypatch, tmp_path):
    monkeypatch.setattr(demands, "LONGEST_PACK_S", 1)
    dask.workers(1)
    stored = after_two_runs(monkeypatch, dask.scheduler.kill)
    with pytest.raises(urbancarbon.InputError, match=r"The cluster was lost.*Finished runs are kept"):
        run(STUDY, cluster=dask.address, cache=tmp_path / "cache")
    kept = len(stored)
    assert (
        run(STUDY, cache=tmp_path / "cache").manifest["engine_runs"] == len(HOUSES) - kept < len(HOUSES) - 1
    )


def test_no_worker_and_a_worker_with_another_engine_are_refused(dask, run, monkeypatch, tmp_path):
    monkeypatch.setenv("URBANCARBON_CLUSTER_WAIT_S", "1")
    with pytest.raises(urbancarbon.InputError, match="has had no worker"):
        run(STUDY, cluster=dask.address, cache=tmp_path / "cache")
    dask.workers(1, "--preload", ANOTHER_ENGINE)
    with pytest.raises(urbancarbon.InputError, match=r"is refused: it has EnergyPlus 9\.9\.9"):
        run(STUDY, cluster=dask.address, cache=tmp_path / "cache")


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and never listened on
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        command = [sys.executable, "-m", "urbancarbon", "run", toy.study_file(tmp_path), "--cluster", address]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: No Dask scheduler answers at '{address}'")
    assert "Traceback" not in done.stderr


def test_without_the_flag_nothing_listens(run, monkeypatch, tmp_path):
    def listening():
        this = psutil.Process()
        return {
            each.laddr
            for process in (this, *this.children(True))
            for each in process.net_connections()
            if each.status == "LISTEN"
        }

    before, during = listening(), []
    after_two_runs(monkeypatch, lambda: during.append(listening()))
    run(toy.study(*HOUSES[:2]), cache=tmp_path / "cache")
    assert during == [before]
