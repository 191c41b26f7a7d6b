"""The package imports cleanly, and its help is quick."""

import pkgutil
import subprocess
import sys

import urbancarbon


def test_no_package_hides_a_public_function():
    assert not {module.name for module in pkgutil.iter_modules(urbancarbon.__path__)} & set(
        urbancarbon.__all__
    )


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "urbancarbon", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "calibrate" in done.stdout
    assert not loaded & {
        "numpy",
        "pandas",
        "matplotlib",
        "shapely",
        "jax",
        "sklearn",
        "distributed",
        "ifcopenshell",
    }
