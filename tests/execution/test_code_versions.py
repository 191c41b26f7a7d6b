"""The cache's key follows all the code that builds a model, and no other."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import urbancarbon
from urbancarbon.execution import code_versions


def test_every_module_that_a_worker_loads_is_in_the_key():
    script = "import sys, urbancarbon.execution.worker; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    modules = {name for name in loaded if name.startswith("urbancarbon.") and name.count(".") > 1}
    assert "urbancarbon.energyplus.shading" in modules
    assert modules <= code_versions.builder_modules().keys()


@pytest.mark.parametrize(
    ("file", "old", "new", "is_another"),
    [
        ("energyplus/ground.py", "SOIL_W_MK = 2.0", "SOIL_W_MK = 1.5", True),
        ("site/massing.py", "self.outline.area * self.storeys", "self.outline.area", True),
        ("accounting/carbon/biogenic.py", "0.44", "0.5", False),
    ],
)
def test_only_a_change_to_that_code_gives_other_keys(file, old, new, is_another, tmp_path, monkeypatch):
    today = code_versions.builder_version()
    copy = shutil.copytree(Path(urbancarbon.__file__).parent, tmp_path / "urbancarbon")
    text = (copy / file).read_text(encoding="utf-8")
    assert old in text
    (copy / file).write_text(text.replace(old, new), encoding="utf-8")
    monkeypatch.setattr(code_versions, "_PACKAGE", copy)
    assert (code_versions.builder_version.__wrapped__() != today) == is_another
