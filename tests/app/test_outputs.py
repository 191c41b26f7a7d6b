"""Which result folder the app takes for a study's own."""

import json

import pytest

from urbancarbon.app.folder import Folder
from urbancarbon.app.outputs import result_folder


@pytest.mark.parametrize(
    ("held", "command", "latest", "following"),
    [
        ({}, "run", "a-b", "a-b"),
        ({"a-b": ("run", "a b.toml")}, "run", "a-b", "a-b"),
        ({"a-b": ("run", "a-b.toml")}, "run", "a-b-2", "a-b-2"),
        ({"a-b": ("check", "a b.toml")}, "run", "a-b-2", "a-b-2"),
        ({"a-b": ("run", "other.toml"), "a-b-2": ("run", "a b.toml")}, "run", "a-b-2", "a-b-2"),
        ({"a-b": ("run", "a b.toml"), "a-b-2": ("run", "a-b-2.toml")}, "run", "a-b", "a-b"),
        ({"a-b-plan": ("run", "a-b-plan.toml")}, "optimise", "a-b-plan-2", "a-b-plan-2"),
        ({"a-b-calibrated": ("calibrate", "a b.toml")}, "calibrate", "a-b-calibrated", "a-b-calibrated-2"),
    ],
)
def test_another_studys_results_and_an_earlier_calibration_are_passed_over(
    tmp_path, held, command, latest, following
):
    for name, (kind, study) in held.items():
        (tmp_path / "results" / name).mkdir(parents=True)
        manifest = {"program": "urbancarbon", "kind": kind, "inputs": {f"study: {study}": ""}}
        (tmp_path / "results" / name / "manifest.json").write_text(json.dumps(manifest))
    arguments = Folder(tmp_path, None), tmp_path / "a b.toml", command
    assert result_folder(*arguments).name == latest
    assert result_folder(*arguments, for_new_job=True).name == following
