"""What is printed needs none of the libraries that draw."""

import subprocess
import sys

import urbancarbon
from tests import toy
from urbancarbon.reporting.text import command_output


def test_printing_imports_no_drawing_library():
    code = (
        "import sys\n"
        "from urbancarbon.reporting.text import command_output, headline\n"
        "print([name for name in ('matplotlib', 'jinja2', 'openpyxl', 'PIL') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_run_points_to_its_report_only_if_it_has_one(make_results, tmp_path, capsys):
    results = make_results()
    _ = results.findings, results.summary, results.buildings, results.annual  # read before it has a folder
    results._folder = tmp_path / "my run"
    results.summary = results.summary.assign(buildings_counted=3, buildings_failed=0)
    results.manifest |= {"coverage": {}, "engine_runs": 0, "files": []}
    command_output.print_run(results)
    printed = capsys.readouterr().out
    assert f'urbancarbon report "{results.folder}"' in printed
    assert "report.html" not in printed
    results.manifest["files"] = ["report.html"]
    command_output.print_run(results)
    assert f"Report: {results.folder / 'report.html'}" in capsys.readouterr().out


def test_a_users_control_codes_do_not_reach_the_terminal(make_results, tmp_path, capsys):
    results = make_results(("Base", "Bet\x1b[2Jter"))
    results.summary = results.summary.assign(buildings_counted=3, buildings_failed=0)
    results.manifest["study"] |= {"name": "\x1b]0;title", "description": "\x9b31m"}
    results.manifest |= {"coverage": {}, "engine_runs": 0}
    _ = results.findings, results.buildings, results.annual
    results._folder = tmp_path
    command_output.print_run(results)
    printed = capsys.readouterr().out
    assert printed.count("Bet [2Jter") > 3
    assert not {"\x1b", "\x9b"} & set(printed)


def test_a_run_with_no_report_draws_nothing_and_the_report_command_adds_the_rest(cli, tmp_path):
    study = toy.study_file(tmp_path)
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "urbancarbon",
        "run",
        study,
        "--out",
        "later",
        "--no-report",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert " matplotlib" not in done.stderr
    tables = set(urbancarbon.load("later").manifest["files"])
    assert {name.rpartition(".")[2] for name in tables} == {"csv", "parquet", "gpkg", "json"}
    assert cli("report", "later")[0] == cli("run", study, "--out", "at-once")[0] == 0
    assert urbancarbon.load("later").manifest["files"] == urbancarbon.load("at-once").manifest["files"]
