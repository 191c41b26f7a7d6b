import itertools
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import urbancarbon
from urbancarbon.cli import main

settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared_data():
    """Real data that belongs to others, and so is not part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("URBANCARBON_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the reference data is not here; set URBANCARBON_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One cache of engine runs for the session. A test that counts runs needs a `cache=` of its own."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:  # each process has a folder within the session's
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("URBANCARBON_CACHE", str(folder / "engine-runs"))
        yield


@pytest.fixture
def run(tmp_path):
    """`urbancarbon.run` into a new folder each time, without the seconds that the report takes."""
    numbers = itertools.count()

    def run(study, **options):
        usual = {"out": tmp_path / f"out{next(numbers)}", "quiet": True, "report": False}
        return urbancarbon.run(study, **usual | options)

    return run


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """The command line, in this process and in a new folder: its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)

    def cli(*arguments):
        monkeypatch.setattr("sys.argv", ["urbancarbon", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        return stopped.value.code, printed.err + printed.out

    return cli
