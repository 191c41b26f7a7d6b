"""List what is shipped."""

import pandas as pd

from urbancarbon.climate.stations import stations
from urbancarbon.library.folders import shipped_libraries
from urbancarbon.library.load import load_library
from urbancarbon.quantity_takeoff.settings import shipped_takeoffs
from urbancarbon.scenario.presets import presets
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.load import shipped_examples
from urbancarbon.tables.toml import read_toml


def list_shipped() -> pd.DataFrame:
    """List the shipped examples, libraries, presets and weather: `kind`, `name`, `description`, `path`."""
    rows = [("example", name, read_toml(path)["name"], path) for name, path in shipped_examples().items()]
    rows += [("takeoff", name, read_toml(path)["name"], path) for name, path in shipped_takeoffs().items()]
    for name, folder in shipped_libraries().items():
        rows.append(("library", name, load_library([name]).settings.description, folder))
    laws = shipped_folder("archetypes") / "laws.toml"
    rows += [(preset.do, name, preset.description, laws) for name, preset in presets().items()]
    rows += [
        ("weather", station.name, f"{station.label}; climate zone {station.climate_zone}", station.path)
        for station in stations()
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "description", "path"])
