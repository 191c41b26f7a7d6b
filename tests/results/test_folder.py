import errno
import subprocess
import sys
from pathlib import Path

import pytest

import urbancarbon
from tests import toy
from urbancarbon import InputError


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_a_folder_that_is_not_ours_is_refused_before_any_run(run, tmp_path):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis" / "manifest.json").write_text('{"format": 1}')
    with pytest.raises(InputError, match="not urbancarbon's results"):
        run(toy.study(), out=tmp_path / "thesis", cache=tmp_path / "cache")
    assert contents(tmp_path) == {"thesis/manifest.json": b'{"format": 1}'}


def test_a_new_run_replaces_our_files_and_keeps_the_users(run, tmp_path):
    out = tmp_path / "out"
    first = run(toy.study(), out=out, cache=out / "cache", hourly=True, report=True)
    for name in ("notes.txt", "figures/mine.png"):
        (out / name).write_text("mine")
    second = run(toy.study(horizons=[5]), out=out, cache=out / "cache")
    assert (second.manifest["engine_runs"], list(second.summary["horizon_years"])) == (0, [5])
    assert {name for name in contents(out) if "cache" not in name} == {
        *second.manifest["files"],
        *("notes.txt", "figures/mine.png"),
    }
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    with pytest.raises(InputError, match="was replaced"):
        first.ledger  # noqa: B018


def test_a_full_disk_leaves_the_earlier_results_whole(run, tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(toy.study(), out=tmp_path / "out")
    before = contents(tmp_path)
    monkeypatch.setattr("urbancarbon.commands.run.write_massing", fail)
    with pytest.raises(InputError, match="No space left"):
        run(toy.study(horizons=[5]), out=tmp_path / "out")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("renames", [0, 1, 2, 3])
def test_a_job_killed_in_the_swap_loses_nothing(tmp_path, renames):
    out = tmp_path / "out"
    urbancarbon.check(toy.footprints(), out=out)
    for name in ("notes.txt", "site.csv"):
        (out / name).write_text("mine")
    killed = f"""
import os, pathlib, shutil, sys
from urbancarbon.results.folder import locked, replacing
rename, left = pathlib.Path.rename, iter(range({renames}))
pathlib.Path.rename = lambda a, b: os._exit(9) if next(left, None) is None else rename(a, b)
out = pathlib.Path(sys.argv[1])
with locked(out), replacing(out, (), print) as new:
    shutil.copy(out / "manifest.json", new)
"""
    root = Path(urbancarbon.__file__).parents[1]
    assert subprocess.run([sys.executable, "-c", killed, out], cwd=root).returncode == 9
    urbancarbon.check(toy.footprints(), out=out)
    assert (out / "notes.txt").read_text() == (out / "site-yours.csv").read_text() == "mine"
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_check_never_replaces_a_run(run, tmp_path):
    run(toy.study(), out=tmp_path / "out")
    with pytest.raises(InputError, match="holds the results of a run"):
        urbancarbon.check(toy.study(), out=tmp_path / "out")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"program": "urbancarbon", "format": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        urbancarbon.load(tmp_path)
