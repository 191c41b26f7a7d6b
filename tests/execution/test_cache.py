import errno
import os
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.stored_demand import pack_demand


def test_only_a_change_of_physics_runs_the_engine(run, tmp_path):
    def engine_runs(*houses, **keys):
        return run(toy.study(*houses, **keys), cache=tmp_path / "cache").manifest["engine_runs"]

    assert engine_runs() == 1
    assert engine_runs() == 0
    assert engine_runs(carbon={"electricity": 0.1}, stock="new", horizons=[30]) == 0
    assert (
        engine_runs(toy.house("renamed", cop=5), columns={"cooling_cop": "cop"}, actions=[{"do": "pv"}]) == 0
    )
    assert engine_runs(actions=[{"do": "retrofit", "wall_u": 0.2, "year": 2040}]) == 1
    assert engine_runs(weather="miami") == 1
    assert engine_runs(context=toy.footprints(toy.house("next", box(0, -20, 10, -10)))) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: b"", lambda data: data[:99] + bytes(8) + data[107:]]
)
def test_a_damaged_entry_is_run_again(run, tmp_path, damage):
    first = run(toy.study(), cache=tmp_path / "cache")
    [entry] = (tmp_path / "cache").rglob("*.demand")
    entry.write_bytes(damage(entry.read_bytes()))
    second = run(toy.study(), cache=tmp_path / "cache")
    assert second.manifest["engine_runs"] == 1
    assert second.summary.equals(first.summary)


def test_an_entry_that_another_job_removes_meanwhile_is_run_again(run, tmp_path, monkeypatch):
    expected = run(toy.study(), cache=tmp_path / "other").summary  # in the shared one, it may have had a pack
    monkeypatch.setattr(Cache, "put", lambda self, key, demand: None)
    assert run(toy.study(), cache=tmp_path / "cache").summary.equals(expected)


def test_a_full_disk_is_a_clear_error_and_leaves_no_half_entry(run, tmp_path, monkeypatch):
    write_bytes = Path.write_bytes

    def fill(path, data):
        if path.suffix != ".partial":
            return write_bytes(path, data)
        write_bytes(path, data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(urbancarbon.InputError, match=r"No space left.*finished runs are kept"):
        run(toy.study(), cache=tmp_path / "cache")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_limit_drops_the_least_recent_and_clearing_spares_other_files(tmp_path):
    cache, keys = Cache(tmp_path), [digit * 64 for digit in "123"]
    for age, key in enumerate(keys):
        cache.put(key, pack_demand(key, Demand(*np.ones((2, 8760), np.float32))))
        os.utime(next(tmp_path.rglob(f"{key}*")), (0, 1000 - age))
    (tmp_path / "11" / "thesis.txt").write_text("mine")
    cache.trim(sum(stat.st_size for _, stat in cache.entries()) - 1)
    assert [cache.get(key) is not None for key in keys] == [True, True, False]
    assert urbancarbon.cache(cache=tmp_path, clear=True).runs == 0
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["thesis.txt"]
